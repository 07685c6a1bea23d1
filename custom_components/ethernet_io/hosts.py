"""Host names and the IP addresses behind them."""

import asyncio

from homeassistant.util.network import is_ip_address

RESOLVE_TIMEOUT = 5


async def async_resolve(host: str) -> set[str]:
    """Return a host together with the IP addresses that it stands for now."""
    if is_ip_address(host):
        return {host}
    try:
        async with asyncio.timeout(RESOLVE_TIMEOUT):
            found = await asyncio.get_running_loop().getaddrinfo(host, None)
    except OSError, UnicodeError:
        return {host}
    return {host, *(str(address[0]) for *_, address in found)}
