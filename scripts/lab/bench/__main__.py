"""Measure inside a real Home Assistant, with the emulator in another process.

`scripts/bench faults` runs the fault campaign, and has its own --help.
"""

import argparse
from functools import partial
import logging
import os
import platform
import sys

from homeassistant.const import __version__

from .. import LabError
from ..network import isolate
from . import cpu, latency, scale
from .embedded import run_inside

MEASURES = {"latency": latency.measure, "cpu": cpu.measure, "scale": scale.measure}


def main() -> int:
    """Print one measure's figures as a table."""
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("measure", choices=MEASURES, help="without one, all three run")
    parser.add_argument(
        "--effort", type=float, default=1, help="scales the samples and durations (1)"
    )
    parser.add_argument("--no-recorder", action="store_true", help="keep no history")
    options = parser.parse_args()
    isolate()
    logging.disable(logging.ERROR)
    print(
        f"{options.measure}: Home Assistant {__version__}, "
        f"Python {platform.python_version()}, {os.cpu_count()} cores"
    )
    try:
        run_inside(
            partial(MEASURES[options.measure], effort=options.effort),
            "" if options.no_recorder else "recorder:",
        )
    except LabError as err:
        print(f"error: {err}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
