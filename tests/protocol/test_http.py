"""Requests to a web server that misbehaves."""

import asyncio
from contextlib import suppress
import traceback

import aiohttp
import pytest

from custom_components.ethernet_io.protocol.errors import (
    BadReplyError,
    NoReplyError,
    UnreachableError,
)
from custom_components.ethernet_io.protocol.http import HttpLink
from custom_components.ethernet_io.protocol.trace import Trace

TARGET = "/page?pw=s3cret&ASG=?&"


@pytest.fixture
async def web():
    """Give a link to a server whose `answer` a test sets, and that keeps `requests`."""

    async def serve(reader, writer):
        with suppress(OSError):
            link.requests.append(await reader.readuntil(b"\r\n\r\n"))
            await link.answer(reader, writer)
        writer.close()

    server = await asyncio.start_server(serve, "127.0.0.1", 0)
    async with server, aiohttp.ClientSession() as session:
        port = server.sockets[0].getsockname()[1]
        link = HttpLink(session, "127.0.0.1", port, trace=Trace(), timeout=20)
        link.requests, link.server = [], server
        yield link


def says(data):
    async def answer(reader, writer):
        writer.write(data)

    return answer


async def silent(reader, writer):
    await reader.read()


async def endless(reader, writer):
    writer.write(b"HTTP/1.1 200 OK\r\n\r\n")
    while True:
        writer.write(b"x" * 1000)
        await writer.drain()
        await asyncio.sleep(0)


async def test_the_query_goes_out_as_given_and_no_length_is_needed(web):
    web.answer = says(b"HTTP/1.1 200 OK\r\nConnection: close\r\n\r\nbody")
    assert (await web.get(TARGET)).body == b"body"
    assert web.requests[0].startswith(f"GET {TARGET} HTTP/1.1\r\n".encode())


async def test_a_redirect_is_not_followed(web):
    web.answer = says(b"HTTP/1.1 302 Found\r\nLocation: /other\r\n\r\n")
    assert (await web.get(TARGET)).location == "/other"
    assert len(web.requests) == 1


@pytest.mark.parametrize(
    ("answer", "error", "words"),
    [
        (says(b""), NoReplyError, "connection broke"),
        (says(b"00E1;\r\n\r\n"), BadReplyError, "not HTTP"),
        (endless, BadReplyError, "longer than 16384 bytes"),
    ],
)
async def test_a_failed_request_goes_once_and_quotes_no_url(web, answer, error, words):
    web.answer = answer
    with pytest.raises(error, match=words) as caught:
        await web.get(TARGET)
    assert len(web.requests) == 1
    assert "s3cret" not in "".join(traceback.format_exception(caught.value))
    assert words in web.trace.dump()[0]["error"]


async def test_silence(web):
    web.answer, web.timeout = silent, 0.1
    with pytest.raises(NoReplyError, match=r"no reply within 0\.1 s"):
        await web.get(TARGET)


async def test_a_closed_port_means_that_nothing_was_sent(web):
    web.server.close()
    with pytest.raises(UnreachableError):
        await web.get(TARGET)
