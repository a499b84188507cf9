#!/usr/bin/env python
"""Django's commands. The same as ``holtera manage``."""

import sys

from holtera.cli import main

if __name__ == "__main__":
    sys.exit(main(["manage", *sys.argv[1:]]))
