# Sourced by the other scripts: enters the checkout and its virtual environment, making it if needed.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
if [ ! -x .venv/bin/pip ]; then
  "${PYTHON:-python3}" -m venv .venv
  .venv/bin/python -m pip install --quiet 'pip>=25.1' # for dependency groups
fi
source .venv/bin/activate
