"""Between the event loop's clock, which never steps, and the one that can be stored."""

import time

from homeassistant.core import HomeAssistant


def to_system_time(hass: HomeAssistant, when: float) -> float:
    """Return a time of the event loop in seconds since the epoch."""
    return time.time() + when - hass.loop.time()


def to_loop_time(hass: HomeAssistant, stored: float) -> float:
    """Return a time in seconds since the epoch as a time of the event loop."""
    return hass.loop.time() + stored - time.time()
