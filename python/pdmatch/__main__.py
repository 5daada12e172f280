"""`python -m pdmatch` is the `pdmatch` command."""

import sys

from pdmatch._cli import main

if __name__ == "__main__":
    sys.exit(main())
