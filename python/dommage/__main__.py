"""The `dommage` program."""

import sys

from dommage import _native


def main() -> int:
    return _native.main(["dommage", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
