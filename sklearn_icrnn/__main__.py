"""`python -m sklearn_icrnn` is the icrnn command."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
