# Sourced by the other scripts: enters the checkout and its virtual environment, making it if needed.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
venv=${venv:-.venv}
if [ ! -x "$venv/bin/pip" ]; then
  "${PYTHON:-python3}" -m venv "$venv"
  "$venv/bin/python" -m pip install --quiet 'pip>=25.1' # for dependency groups
fi
source "$venv/bin/activate"

# Sets $wheel, unless PDMATCH_WHEEL names one. Every script builds it by this one command, so cargo
# compiles the optimised crate once for all of them.
build_wheel() {
  wheel=${PDMATCH_WHEEL:-}
  if [ -z "$wheel" ]; then
    echo "Building pdmatch; the first time takes a few minutes." >&2
    pip install --quiet 'maturin>=1.9.4,<2'
    rm -rf target/wheels
    maturin build --quiet --release --locked --out target/wheels
    wheel=$(echo "$PWD"/target/wheels/*.whl)
  fi
}

# Installs that wheel, with extras such as [plot] if they are given.
install_pdmatch() {
  build_wheel
  pip install --quiet --force-reinstall --no-deps "$wheel" # its version may not have changed
  pip install --quiet --prefer-binary "$wheel${1:-}"
}
