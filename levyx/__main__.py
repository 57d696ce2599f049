"""`python -m levyx`."""

import sys

from levyx.cli import main

if __name__ == "__main__":
    sys.exit(main())
