"""Sharing one connection, against a server that sends each line back."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass
import time

import pytest

from custom_components.ethernet_io.protocol import stream
from custom_components.ethernet_io.protocol.errors import (
    BadReplyError,
    NoReplyError,
    RejectedError,
    UnreachableError,
)
from custom_components.ethernet_io.protocol.stream import (
    ClosedError,
    Dialect,
    NoiseError,
    StreamLink,
    connect_tcp,
    dialect_in_use,
)
from custom_components.ethernet_io.protocol.trace import Trace
from tests.integration.common import until

LONG = 30


class Lines:
    rest = b""

    def encode(self, frame):
        return frame + b"\n"

    def feed(self, data):
        if b"!" in data:
            raise BadReplyError("the framer gives up")
        *frames, self.rest = (self.rest + data).split(b"\n")
        return frames


@dataclass(frozen=True)
class Tcp(Dialect):
    port: int
    key: str = ""

    @property
    def address(self):
        return self.port

    async def connect(self, protocol):
        return await connect_tcp("127.0.0.1", self.port, protocol)

    def framer(self):
        return Lines()


class Server:
    def __init__(self):
        self.pool, self.links, self.writers, self.heard = {}, [], [], []
        self.replies = {b"dead": b""}
        self.open = 0

    async def serve(self, reader, writer):
        self.writers.append(writer)
        self.open += 1
        with suppress(ConnectionError):
            async for line in reader:
                self.heard.append(line.strip())
                if (reply := self.replies.get(line.strip(), line)) is None:
                    break
                writer.write(reply)
        writer.close()
        self.open -= 1

    async def link(self, key="", **options):
        options = {"trace": Trace(), "timeout": LONG} | options
        self.links.append(link := StreamLink(self.pool, Tcp(self.port, key), **options))
        await link.open()
        return link


@pytest.fixture
async def server(monkeypatch):
    monkeypatch.setattr(stream, "MIN_PATIENCE", 0.02)
    served = Server()
    async with await asyncio.start_server(served.serve, "127.0.0.1", 0) as listener:
        served.port = listener.sockets[0].getsockname()[1]
        yield served
        for link in served.links:
            await link.close()


async def ask(link, request):
    return await link.exchange(request, lambda frame: frame == request or None)


async def test_links_share_a_connection_until_the_last_one_leaves(server):
    first, second = await server.link(), await server.link()
    assert dialect_in_use(server.pool, server.port) is None
    assert await asyncio.gather(ask(first, b"a"), ask(second, b"b")) == [True, True]
    assert dialect_in_use(server.pool, server.port) == first.dialect

    await first.close()
    await first.close()
    assert await ask(second, b"c")
    assert len(server.writers) == 1
    await second.close()

    await until(lambda: not server.open)
    assert server.pool == {}
    with pytest.raises(UnreachableError, match="closed"):
        await first.open()


async def test_a_link_closed_while_it_connects_leaves_no_socket(server):
    link = StreamLink(server.pool, Tcp(server.port), trace=Trace(), timeout=LONG)
    opening = asyncio.create_task(link.open())
    await asyncio.sleep(0)
    await link.close()

    with pytest.raises(UnreachableError, match="closed"):
        await opening
    await until(lambda: server.writers and not server.open)


async def test_nobody_listens(server):
    link = await server.link()
    link.dialect = Tcp(0)
    with pytest.raises(UnreachableError, match=r"^nothing listens on that port$"):
        await link.open()
    link.dialect = Tcp(server.port)
    assert "nothing listens" in link.trace.dump()[-1]["error"]


async def test_another_dialect_takes_the_connection_and_shows_in_the_session(server):
    first = await server.link()
    session = first.session
    await server.link("other key")

    with pytest.raises(UnreachableError):
        await ask(first, b"a")
    await first.open()
    assert first.session != session
    assert server.heard == []


async def test_foreign_frames_are_dropped_and_a_secret_is_not_traced(server):
    server.replies[b"secret"] = b"x\ny\nok\nz\n"
    link = await server.link(gap=0.01)
    await link.send(b"dead")

    assert await link.exchange(b"secret", {b"ok": 7}.get, shown=b"***") == 7

    assert [item["sent"] for item in link.trace.dump()] == ["dead", "***"]


async def test_a_greeting_is_kept_for_an_empty_request(server):
    link = await server.link()
    await until(lambda: server.writers)
    server.writers[0].write(b"hello\n")
    await until(lambda: server.pool[server.port].connection._greeting)  # noqa: SLF001
    assert await link.exchange(b"", {b"hello": 1}.get) == 1


async def test_a_refusal_keeps_the_connection(server):
    def refuse(frame):
        raise RejectedError("no")

    link = await server.link()
    with pytest.raises(RejectedError):
        await link.exchange(b"a", refuse)
    assert await ask(link, b"b")


@pytest.mark.parametrize(
    ("reply", "timeout", "error"),
    [
        (b"", 0.02, NoReplyError),
        (None, LONG, ClosedError),
        (b"!", LONG, BadReplyError),
        pytest.param(b"x" * (stream.MAX_REPLY + 1), LONG, BadReplyError, id="endless"),
    ],
)
async def test_a_lone_board_that_misses_a_reply_is_hung_up_on(
    server, reply, timeout, error
):
    server.replies[b"a"] = reply
    link = await server.link()
    link.timeout = timeout

    with pytest.raises(NoReplyError) as caught:
        await ask(link, b"a")

    assert caught.type is error
    await until(lambda: server.heard and not server.open)
    with pytest.raises(UnreachableError):
        await ask(link, b"b")
    assert server.heard == [b"a"]


@pytest.mark.parametrize(
    ("reply", "error"), [(b"text", BadReplyError), (b"\x93", NoiseError)]
)
async def test_text_is_told_from_noise(server, reply, error):
    server.replies[b"a"] = reply + b"\n"
    link = await server.link()
    for timeout in (0.05, 0.5, 5):
        link.timeout = LONG
        await link.open()
        link.timeout = timeout
        with pytest.raises(NoReplyError) as caught:
            await ask(link, b"a")
        if caught.type is not NoReplyError:
            break
    assert caught.type is error


async def test_the_reply_to_a_cancelled_request_cannot_come_later(server):
    link = await server.link()
    asking = asyncio.create_task(ask(link, b"dead"))
    await until(lambda: server.heard)
    asking.cancel()

    await asyncio.wait([asking])
    await until(lambda: not server.open)


async def test_a_dead_board_gets_little_time_and_then_rests(server, monkeypatch):
    alive, dead = await server.link(), await server.link()
    await ask(alive, b"a")
    monkeypatch.setattr(stream, "PATIENCE_IN_ROUND_TRIPS", 0)
    monkeypatch.setattr(stream, "MIN_PATIENCE", 0.1)

    with dead.line.polling():
        for _ in range(stream.DEAD_AFTER):
            with pytest.raises(NoReplyError, match=r"within 0\.1 s"):
                await ask(dead, b"dead")
    with pytest.raises(UnreachableError, match="silent"):
        await ask(dead, b"dead")

    assert await ask(alive, b"a")
    assert server.heard.count(b"dead") == stream.DEAD_AFTER
    assert len(server.writers) == 1


async def test_a_new_connection_ends_a_rest(server, monkeypatch):
    alive, dead = await server.link(), await server.link()
    await ask(alive, b"a")
    with monkeypatch.context() as patch, dead.line.polling():
        patch.setattr(stream, "PATIENCE_IN_ROUND_TRIPS", 0)
        for _ in range(stream.DEAD_AFTER):
            with pytest.raises(NoReplyError):
                await ask(dead, b"dead")
    await alive.hang_up()
    await alive.open()
    assert await ask(dead, b"a")


async def test_a_late_reply_is_nobodys_value_and_lengthens_the_wait(server):
    alive, slow = await server.link(), await server.link()
    await ask(alive, b"a")
    with slow.line.polling(), pytest.raises(NoReplyError):
        await ask(slow, b"dead")
    assert slow.round_trip is None

    server.replies[b"b"] = b"dead\nb\n"
    assert await ask(alive, b"b")

    assert slow.round_trip >= stream.MIN_PATIENCE


@pytest.mark.parametrize("earlier", [0.3, LONG])
async def test_each_request_gets_its_own_whole_time_out(server, earlier):
    link = await server.link()
    link.timeout = earlier
    await ask(link, b"a")
    await asyncio.sleep(0.15)
    link.timeout, began = 0.3, time.monotonic()

    with pytest.raises(NoReplyError, match=r"within 0\.3 s"):
        await ask(link, b"dead")

    assert 0.29 < time.monotonic() - began < LONG / 2


async def test_a_time_out_that_passes_between_requests_does_nothing(server):
    link = await server.link()
    link.timeout = 0.3
    await ask(link, b"a")
    await asyncio.sleep(0.4)

    assert await ask(link, b"b")
    with pytest.raises(NoReplyError, match="no reply"):
        await ask(link, b"dead")
