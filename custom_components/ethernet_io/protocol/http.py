"""GET requests to a board's small web server."""

from dataclasses import dataclass

import aiohttp
from yarl import URL

from .errors import BadReplyError, BoardError, NoReplyError, UnreachableError
from .line import Line
from .link import Link
from .os_errors import in_words
from .phrase import Phrase
from .trace import Trace

MAX_REPLY = 16384


@dataclass(frozen=True, slots=True)
class HttpReply:
    """A whole reply. Redirects are not followed."""

    status: int
    location: str
    body: bytes


async def _send_once(
    request: aiohttp.ClientRequest, handler: aiohttp.ClientHandlerType
) -> aiohttp.ClientResponse:
    """Keep aiohttp from sending a GET again, which would fire a relay twice."""
    try:
        return await handler(request)
    except aiohttp.ClientConnectorError:
        raise
    except (aiohttp.ClientOSError, aiohttp.ServerDisconnectedError) as err:
        raise aiohttp.ClientConnectionError from err


class HttpLink(Link):
    """Sends each request exactly once, on a connection of its own."""

    def __init__(
        self,
        session: aiohttp.ClientSession,
        host: str,
        port: int,
        *,
        trace: Trace,
        timeout: float,
    ) -> None:
        """Initialize the link. The caller owns the session and closes it."""
        super().__init__(Line(), trace, timeout)
        self._session = session
        self.url = URL.build(scheme="http", host=host, port=port)
        self._origin = str(self.url)

    async def get(self, target: str) -> HttpReply:
        """Request a path with its query, which is sent exactly as given."""
        async with self.line.turn():
            await self._wait_for_gap()
            # The error is raised outside the handlers, so that aiohttp's own, which
            # quotes the URL and with it the password, is not chained to it.
            error: BoardError
            try:
                reply = await self._get(target)
            except BadReplyError as err:
                error = err
            except aiohttp.ClientConnectorError as err:
                error = UnreachableError(in_words(err.os_error))
            except TimeoutError:
                error = NoReplyError(
                    Phrase(
                        f"no reply within {self.timeout:g} s",
                        "no_reply",
                        seconds=self.timeout,
                    )
                )
            except aiohttp.ClientResponseError:
                error = BadReplyError(Phrase("the reply is not HTTP", "not_http"))
            except aiohttp.ClientError, OSError:
                error = NoReplyError(
                    Phrase("the connection broke before the reply", "connection_lost")
                )
            else:
                status = None if reply.status == 200 else f"status {reply.status}"
                self.trace.record(target.encode(), reply.body, status)
                return reply
            finally:
                self._start_gap()
            self.trace.record(target.encode(), b"", str(error))
            raise error

    async def _get(self, target: str) -> HttpReply:
        async with self._session.get(
            URL(f"{self._origin}{target}", encoded=True),
            headers={"Connection": "close"},
            allow_redirects=False,
            auto_decompress=False,
            skip_auto_headers=("Accept-Encoding",),
            middlewares=(_send_once,),
            timeout=aiohttp.ClientTimeout(total=self.timeout, ceil_threshold=3600),
        ) as response:
            body = b""
            async for chunk in response.content.iter_any():
                body += chunk
                if len(body) > MAX_REPLY:
                    raise BadReplyError(f"the reply is longer than {MAX_REPLY} bytes")
            return HttpReply(
                response.status, response.headers.get("Location", ""), body
            )
