"""`python -m arclp_fast`, which is the `arclp` command."""

import sys

from arclp_fast.cli import main

if __name__ == "__main__":
    sys.exit(main())
