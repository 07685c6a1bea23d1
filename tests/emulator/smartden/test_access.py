"""Passwords, sessions and the web server's limits."""

import asyncio

import pytest

from ethernet_io_emulator.listeners import HttpRequest


async def admitted(client, query):
    page = await client.json(f"/current_state.json?{query}")
    return "LoginKey" not in page["CurrentState"]


async def assert_busy(client):
    head, body = await client.raw("/current_state.json?pw=admin&Relay1=1")
    assert head.startswith("HTTP/1.1 302")
    assert "Location: /login_info.xml" in head
    assert body.startswith("304 Redirect")
    assert client.on == []


@pytest.mark.parametrize("query", ["pw=Admin&Relay1=1", "Relay1=1", "pw=&Relay1=1"])
async def test_multiple_access_wants_the_password_every_time(start, query):
    _, client = await start()
    assert await admitted(client, "pw=admin")
    assert not await admitted(client, query)
    assert client.on == []


async def test_a_password_is_url_decoded(start):
    _, client = await start(password="a&b=ä +")
    assert await admitted(client, "pw=a%26b%3D%C3%A4+%2B")


async def test_encrypt_password_always_gives_a_login_key(start):
    _, client = await start(encrypt_password=True)
    assert not await admitted(client, "pw=admin")
    _, body = await client.raw("/current_state.xml?pw=admin")
    assert body.startswith("<CurrentState>\r\n<LoginKey>")


async def test_a_single_session_lives_on_traffic_and_times_out(start):
    _, client = await start(multiple_access=False)
    assert not await admitted(client, "")
    assert await admitted(client, "pw=admin")
    for _ in range(2):
        client.advance(179)
        assert await admitted(client, "")
    assert not await admitted(client, "pw=wrong")
    client.advance(180)
    assert not await admitted(client, "")
    assert await admitted(client, "pw=admin")


async def test_expiry_may_refuse_the_right_password_once(start):
    _, client = await start(multiple_access=False, login_key_on_expiry=True)
    assert await admitted(client, "pw=admin")
    client.advance(180)
    assert not await admitted(client, "pw=admin")
    assert await admitted(client, "pw=admin")


async def test_a_reboot_ends_the_session(start):
    board, client = await start(multiple_access=False)
    assert await admitted(client, "pw=admin")
    await board.reboot()
    assert not await admitted(client, "")


async def test_single_access_is_busy_while_someone_else_is_in(start):
    board, client = await start(multiple_access=False)
    board.web_login()
    await assert_busy(client)
    board.actions()["web_logout"]()
    await board.web.handle(HttpRequest("GET", "/program.xml", "pw=admin", {}, "other"))
    await assert_busy(client)
    client.advance(180)
    assert await admitted(client, "pw=admin")


async def test_multiple_access_ends_the_browsers_session(start):
    board, client = await start()
    board.web_login()
    assert board.details()["session"] == "browser"
    assert await admitted(client, "pw=admin")
    assert board.details()["session"] is None


async def test_busy_can_be_forced(start):
    _, client = await start(busy=True)
    await assert_busy(client)


async def test_a_query_has_97_characters_at_most(start):
    _, client = await start()
    query = "pw=admin&Relay1=2&x=".ljust(97, "x")
    assert await admitted(client, query)
    head, body = await client.raw(f"/current_state.json?{query}x")
    assert head.startswith("HTTP/1.1 414")
    assert body == "414 Request-URI Too Long: Buffer overflow"
    assert client.on == [1]


@pytest.mark.parametrize(
    ("settings", "method", "path", "status"),
    [
        ({}, "GET", "/", 200),
        ({}, "GET", "/login_info.xml", 200),
        ({}, "GET", "/current_state.html", 404),
        ({}, "POST", "/current_state.json", 501),
        ({"enable_access": False}, "GET", "/current_state.json", 404),
    ],
)
async def test_other_requests(start, settings, method, path, status):
    _, client = await start(**settings)
    head, _ = await client.raw(f"{path}?pw=admin&Relay1=1", method)
    assert head.startswith(f"HTTP/1.1 {status}")
    assert client.on == []


async def test_a_third_connection_is_dropped(start):
    board, _ = await start()
    streams = [
        await asyncio.open_connection(board.host, board.ports["http"]) for _ in range(3)
    ]
    assert await streams[2][0].read() == b""
    streams[0][1].write(b"GET / HTTP/1.1\r\n\r\n")
    assert (await streams[0][0].read()).startswith(b"HTTP/1.1 200")
    for _, writer in streams:
        writer.close()
