"""Runs the command for `python -m ethernet_io_emulator`."""

import sys

from .cli import main

sys.exit(main())
