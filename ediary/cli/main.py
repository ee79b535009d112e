"""`ediary` and `manage.py`."""

import sys


def main() -> None:
    if sys.argv[1:2] == ["analyse"]:
        from ediary.cli import analyse

        sys.exit(analyse.main(sys.argv[2:]))
