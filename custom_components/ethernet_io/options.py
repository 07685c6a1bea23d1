"""An entry's options, with defaults for those that it lacks."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigEntry

from .const import CONF_DEADBAND, CONF_INVERTED_INPUTS, DEFAULT_DEADBAND


def common_options(entry: ConfigEntry) -> Mapping[str, Any]:
    """Return the stored options, with defaults for those that every board has."""
    return {CONF_DEADBAND: DEFAULT_DEADBAND, CONF_INVERTED_INPUTS: []} | {
        # A stored NaN comes back as None.
        name: value
        for name, value in entry.options.items()
        if value is not None
    }
