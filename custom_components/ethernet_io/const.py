"""Constants of the Ethernet I/O integration."""

import logging
from typing import Final

DOMAIN: Final = "ethernet_io"
LOGGER = logging.getLogger(__package__)

CONF_COUNTER_EDGE: Final = "counter_edge"
CONF_DEADBAND: Final = "deadband"
CONF_GATEWAY_MAC: Final = "gateway_mac"
CONF_INVERTED_INPUTS: Final = "inverted_inputs"
CONF_OTHER_BOARD: Final = "other_board"
"""The `mac` and `host` of a board that discovery has seen at the entry's address."""
CONF_REPLACEMENTS: Final = "replacements"
"""How often the entry's board has been replaced."""
CONF_WEB_PORT: Final = "web_port"

COUNTER_RANGE: Final = 2**32
DEFAULT_DEADBAND: Final = 1
# How long a request that got no reply may still be on its way to the board.
LATE_REQUEST: Final = 5.0
