"""Constants of the Ethernet I/O integration."""

import logging
from typing import Final

DOMAIN: Final = "ethernet_io"
LOGGER = logging.getLogger(__package__)

CONF_COUNTER_EDGE: Final = "counter_edge"
CONF_DEADBAND: Final = "deadband"
CONF_INVERTED_INPUTS: Final = "inverted_inputs"
CONF_WEB_PORT: Final = "web_port"

COUNTER_RANGE: Final = 2**32
DEFAULT_DEADBAND: Final = 1
