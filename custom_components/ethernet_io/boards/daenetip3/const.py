"""Constants of the DAEnetIP3."""

from typing import Final

MODEL: Final = "DAEnetIP3"

TCP: Final = "daenetip3_tcp"
HTTP: Final = "daenetip3_http"
TELNET: Final = "daenetip3_telnet"
SERIAL: Final = "daenetip3_serial"

CONF_ANALOG_INTERVAL: Final = "analog_interval"
CONF_BAUD_RATE: Final = "baud_rate"
CONF_DATA_BITS: Final = "data_bits"
CONF_FOUND_GAP: Final = "found_gap"
CONF_GAP: Final = "gap"
CONF_PARITY: Final = "parity"
CONF_RC4: Final = "rc4"

TIMEOUT: Final = 1.5
HTTP_TIMEOUT: Final = 3.0
