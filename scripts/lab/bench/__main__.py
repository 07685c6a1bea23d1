"""Measure inside a real Home Assistant, with the emulator in another process.

`scripts/bench faults` runs the fault trial, and has its own --help.
"""

import argparse
import asyncio
from math import inf
import os
from pathlib import Path
import platform
import sys
import tempfile

from homeassistant.const import __version__

from .. import INTEGRATION, LabError
from ..processes import child
from .commits import extract
from .figures import Figure, table
from .measures import MEASURES


def _parse_arguments() -> argparse.Namespace:
    summaries = (f"  {name:<10}{item.summary}" for name, item in MEASURES.items())
    parser = argparse.ArgumentParser(
        prog="scripts/bench",
        description=__doc__,
        epilog="\n".join(["measures:", *summaries]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "measures",
        nargs="*",
        choices=MEASURES,
        metavar="MEASURE",
        help="without one, all but memory run",
    )
    parser.add_argument(
        "--against", metavar="COMMIT", help="also measure this commit's integration"
    )
    parser.add_argument(
        "--effort", type=float, default=1, help="scales the samples and durations (1)"
    )
    parser.add_argument("--no-recorder", action="store_true", help="keep no history")
    options = parser.parse_args()
    if not 0 < options.effort < inf:
        parser.error("--effort must be a number above 0")
    return options


async def _run_part(*arguments: str) -> tuple[list[Figure], bool]:
    """Return the figures of a worker, and whether it got to its end."""
    # -P keeps the current directory, and so its integration, off Python's path.
    command = (sys.executable, "-P", "-m", f"{__package__}.worker", *arguments)
    async with child(*command, stdout=asyncio.subprocess.PIPE) as process:
        assert process.stdout is not None
        lines = [line.decode() async for line in process.stdout]
        figures = [figure for line in lines if (figure := Figure.decode(line))]
        return figures, await process.wait() == 0


async def _run_measure(
    name: str, versions: dict[str, Path], options: argparse.Namespace
) -> bool:
    """Print a measure's table, and return whether every run got to its end."""
    measure = MEASURES[name]
    settings = (str(options.effort), "" if options.no_recorder else "recorder:")
    slots = asyncio.Semaphore(1 if measure.needs_quiet else len(versions))
    runs: dict[str, list[Figure]] = {version: [] for version in versions}

    async def run(version: str) -> bool:
        async with slots:
            results = await asyncio.gather(
                *(
                    _run_part(name, str(part), str(versions[version]), *settings)
                    for part in range(len(measure.parts))
                )
            )
        runs[version] = [figure for figures, _ in results for figure in figures]
        if not (finished := all(finished for _, finished in results)):
            print(f"error: {name} did not finish for {version}", file=sys.stderr)
        return finished

    print(
        f"{name}: Home Assistant {__version__}, "
        f"Python {platform.python_version()}, {os.cpu_count()} cores",
        flush=True,
    )
    finished = await asyncio.gather(*map(run, versions))
    print(table(runs), flush=True)
    return all(finished)


def main() -> int:
    """Print each measure's figures as a table."""
    options = _parse_arguments()
    names = options.measures or [name for name in MEASURES if name != "memory"]
    with tempfile.TemporaryDirectory(prefix="ethernet-io-commit-") as folder:
        versions = {"working tree": INTEGRATION}
        try:
            if options.against is not None:
                commit, integration = extract(options.against, Path(folder))
                versions = {commit: integration} | versions
            finished = [asyncio.run(_run_measure(n, versions, options)) for n in names]
        except LabError as err:
            print(f"error: {err}", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            return 130
    return 0 if all(finished) else 1


if __name__ == "__main__":
    sys.exit(main())
