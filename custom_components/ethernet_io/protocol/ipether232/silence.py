"""Finding out why an address is silent."""

import asyncio
import socket

from ..os_errors import in_words
from ..phrase import Phrase


async def explain_silence(host: str, port: int, timeout: float) -> Phrase | None:
    """Return what the network says of a UDP port, if anything.

    Only a connected socket is told, and a link's is not, since it hears three ports.
    """
    loop = asyncio.get_running_loop()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        sock.setblocking(False)
        try:
            async with asyncio.timeout(timeout):
                await loop.sock_connect(sock, (host, port))
                await loop.sock_sendall(sock, b"Close")
                await loop.sock_recv(sock, 1)
        except TimeoutError:
            pass
        except OSError as err:
            return in_words(err)
    return None
