"""The command `separoid`."""

import sys

from . import _native


def main() -> int:
    """Runs the command on this process's arguments, and gives its exit code."""
    return _native.main(["separoid", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
