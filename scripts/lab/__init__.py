"""A real Home Assistant and the emulator, for the demo, benchmarks and tests."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
DOMAIN = "ethernet_io"
HOST = "127.0.0.1"
INTEGRATION = ROOT / "custom_components" / DOMAIN


class LabError(Exception):
    """A script failed; the message says why."""
