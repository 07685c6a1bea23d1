"""Hosts and bus addresses, as people type them."""

import re
from typing import NamedTuple

from homeassistant.util.network import is_ip_address
from yarl import URL

_HOST_NAME = re.compile(r"(?!-)[\w-]{1,63}(\.[\w-]{1,63})*\.?")
_BUS_ADDRESS = re.compile(r"(?:0x)?([0-9a-f]{1,2})h?")


class Host(NamedTuple):
    """A host, with the port that was typed along with it."""

    name: str
    port: int | None
    is_url: bool


def parse_host(text: str) -> Host:
    """Read `host`, `host:port` or a URL. Raises `ValueError`."""
    text = re.sub(r"\s*:\s*", ":", text.strip().lower())
    if is_ip_address(text):
        return Host(text, None, False)
    is_url = "://" in text
    url = URL(text if is_url else f"//{text}")
    name = url.host or ""
    # A typo in an IP address is not a name: resolvers would read 10.0.1 as 10.0.0.1.
    is_name = _HOST_NAME.fullmatch(name) and not re.fullmatch(r"[\d.]+", name)
    if not (is_ip_address(name) or is_name) or url.explicit_port == 0:
        raise ValueError(text)
    return Host(name, url.explicit_port, is_url)


def parse_bus_address(text: str) -> int:
    """Read a hexadecimal address such as `1`, `01` or `0x01`. Raises `ValueError`."""
    if (match := _BUS_ADDRESS.fullmatch(text.strip().lower())) is None:
        raise ValueError(text)
    return int(match[1], 16)
