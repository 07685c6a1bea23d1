"""Print what Home Assistant would install at start, so that it can start offline.

Usage: requirements.py [MANIFEST]
"""

import json
from pathlib import Path
import sys

import homeassistant
from homeassistant.bootstrap import CORE_INTEGRATIONS, DEFAULT_INTEGRATIONS

PACKAGE = Path(homeassistant.__file__).parent
MANIFEST = Path(__file__).parents[2] / "custom_components/ethernet_io/manifest.json"
# What the demo, the benchmarks and the tests add to the configuration.
CONFIGURED = (
    "dhcp",
    "energy",
    "history",
    "logbook",
    "rest",
    "rest_command",
    "template",
)


def requirements(manifest: Path) -> set[str]:
    """Follow the dependencies of an integration and of Home Assistant's defaults."""
    domains = {*CORE_INTEGRATIONS, *DEFAULT_INTEGRATIONS, *CONFIGURED}
    found: set[str] = set()
    seen: set[str] = set()
    path = manifest
    while True:
        facts = json.loads(path.read_text(encoding="utf-8"))
        found.update(facts.get("requirements", ()))
        domains.update(facts.get("dependencies", ()))
        domains.update(facts.get("after_dependencies", ()))
        if not (waiting := domains - seen):
            return found
        seen.add(domain := waiting.pop())
        path = PACKAGE / "components" / domain / "manifest.json"


if __name__ == "__main__":
    print(f"-c {(PACKAGE / 'package_constraints.txt').as_uri()}")
    print(
        *sorted(requirements(Path(sys.argv[1]) if sys.argv[1:] else MANIFEST)), sep="\n"
    )
