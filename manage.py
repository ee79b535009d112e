#!/usr/bin/env python
"""The same program as the `ediary` command."""

from ediary.cli.main import main

if __name__ == "__main__":
    main()
