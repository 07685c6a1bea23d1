"""Run one part of a measure with one version of the integration.

Home Assistant starts once a process, so `scripts/bench` runs this module for each.
Usage: worker MEASURE PART INTEGRATION EFFORT YAML
"""

import logging
from pathlib import Path
import signal
import sys

from homeassistant.core import HomeAssistant
from homeassistant.loader import async_get_integration

from .. import DOMAIN, LabError
from ..network import isolate
from .embedded import run_inside
from .measures import MEASURES


async def _check_source(hass: HomeAssistant, folder: Path) -> None:
    """Raise if another copy on Python's path would be measured in place of this one."""
    integration = await async_get_integration(hass, DOMAIN)
    source = await hass.async_add_executor_job(integration.file_path.resolve)
    if source != folder:
        raise LabError(f"Home Assistant loaded {source} in place of {folder}")


def main(measure: str, part: str, integration: str, effort: str, yaml: str) -> int:
    """Print the part's figures, one a line."""
    folder = Path(integration).resolve()

    async def work(hass: HomeAssistant) -> None:
        await _check_source(hass, folder)
        await MEASURES[measure].parts[int(part)](hass, float(effort))

    # Stop as after Ctrl-C, which also stops the emulator.
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    isolate()
    logging.disable(logging.ERROR)
    try:
        run_inside(work, yaml, folder)
    except LabError as err:
        print(f"error: {err}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
