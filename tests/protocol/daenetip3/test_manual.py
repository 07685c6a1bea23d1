"""Every wire example of the manual, played to the client by a scripted server."""

import asyncio
from contextlib import asynccontextmanager, suppress

import aiohttp
import pytest

from custom_components.ethernet_io.protocol.daenetip3 import (
    BusWire,
    ChecksumError,
    DAEnetIP3,
    HttpWire,
    InvalidDataError,
    SerialPort,
    Socket,
    Telnet,
    TelnetWire,
    UnknownCodeError,
    settings,
)
from custom_components.ethernet_io.protocol.daenetip3.codes import CODES, FUNCTIONS
from custom_components.ethernet_io.protocol.daenetip3.frames import checksum
from custom_components.ethernet_io.protocol.errors import (
    AuthenticationError,
    BadReplyError,
    InvalidValueError,
    NoReplyError,
    RejectedError,
)

from .examples import READS, WRITES

HOST = "127.0.0.1"
h = bytes.fromhex


@asynccontextmanager
async def scripted(script):
    """Serve (request, reply) pairs, and check that exactly these requests came."""
    left, heard = list(script), []

    async def serve(reader, writer):
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            while left:
                request, reply = left[0]
                heard.append(await reader.readexactly(len(request)))
                del left[0]
                writer.write(reply)
                if reply.startswith(b"HTTP"):
                    await reader.readuntil(b"\r\n\r\n")
                    break
            else:
                await reader.read()
        writer.close()

    async with await asyncio.start_server(serve, HOST, 0) as server:
        yield server.sockets[0].getsockname()[1]
    assert heard == [request for request, _ in script]


@asynccontextmanager
async def on_bus(script, dialect=lambda port: Socket(HOST, port), timeout=10):
    async with scripted(script) as port:
        client = DAEnetIP3(BusWire({}, dialect(port), 0, timeout=timeout))
        try:
            await client.link.open()
            yield client
        finally:
            await client.link.close()


def serial(port):
    return SerialPort(f"socket://{HOST}:{port}")


async def read(client, code):
    return (await client.read([code]))[code]


async def test_every_function_code():
    script = [(f"00{pdu[:3]}=?;", f"00{pdu};") for pdu in READS]
    script += [(f"00{pdu};", f"00{pdu};") for pdu in WRITES]
    script += [("00RNT=1;", "00RNT=OK;")]
    async with on_bus([(a.encode(), b.encode()) for a, b in script]) as client:
        assert {pdu: await read(client, pdu[:3]) for pdu in READS} == READS
        assert {p: await client.write(p[:3], v) for p, v in WRITES.items()} == WRITES
        assert await client.write("RNT", 1) == "OK"
        with pytest.raises(InvalidValueError):
            await client.read(["YRT"])
    assert {CODES[request[2:5]].prefix for request, _ in script} == set(FUNCTIONS)
    assert "secret" not in str([client.known, client.link.trace.dump()])


PLAIN = [b"00ASG=?;", b"01ASG=FFFF;", b"02ASG=0000;"]
CHECKED = [b"00ASG=0F0F959B;", b"01ASG=FFFF2DAA;", b"02ASG=0000C9E2;"]
ENCRYPTED = [
    h("09 76 41 78 7B 88 76 D1"),
    h("09 77 41 78 7B 88 0F AC 16 57 08"),
    h("09 74 41 78 7B 88 79 DA 60 21 08"),
]
ENCRYPTED_CHECKED = [
    h("09 76 41 78 7B 88 79 AC 60 57 0A EF 71 74 BF"),
    h("09 77 41 78 7B 88 0F AC 16 57 01 9E 09 77 BF"),
    h("09 74 41 78 7B 88 79 DA 60 21 70 E3 0D 04 BF"),
]


@pytest.mark.parametrize(
    ("way", "sent", "received"),
    [
        ("socket", PLAIN, [b"00ASG=0F0F;", *PLAIN[1:]]),
        ("socket", PLAIN, CHECKED),
        ("rc4", ENCRYPTED, [h("09 76 41 78 7B 88 79 AC 60 57 08"), *ENCRYPTED[1:]]),
        ("rc4", ENCRYPTED, ENCRYPTED_CHECKED),
        ("serial", PLAIN, [b"00ASG=0F0F;", *PLAIN[1:]]),
        ("serial with crc", [b"00ASG=?2DE3;", *CHECKED[1:]], CHECKED),
    ],
)
async def test_three_boards_of_17_1_and_17_3(way, sent, received):
    def dialect(port):
        if way.startswith("serial"):
            return serial(port)
        return Socket(HOST, port, "admin" if way == "rc4" else None)

    async with on_bus(list(zip(sent, received, strict=True)), dialect) as client:
        client.wire.crc = way.endswith("crc")
        assert await read(client, "ASG") == 0x0F0F
        client.wire.address = 1
        assert await client.write("ASG", 0xFFFF) == 0xFFFF
        client.wire.address = 2
        assert await client.write("ASG", 0) == 0


async def test_serial_checksums_of_17_6_and_27():
    script = [
        (b"00ASG=?;", b"00E3AE7D;"),
        (b"00ASG=?2DE3;", b"00ASG=0000A9FB;"),
        (b"00ASG=?2DE3;", b"00ASG=00FF2F5C;"),
        (b"00BVG=?E1A7;", b"00BVG=F03E83;"),
        (b"00CV0=?3B2A;", b"00CV0=512F4EA;"),
        (b"01ASG=?FCE2;", b"00ASG=0000A9FB;01ASG=FF00AB0D;"),
        (b"01ASG=11115566;", b"01ASG=11115566;"),
        (b"01ASG=?FCE2;", b"01E36E2C;"),
        (b"01ASG=?FCE2;", b"01ASG=000139F6;"),
    ]
    async with on_bus(script, serial) as client:
        with pytest.raises(ChecksumError):
            await read(client, "ASG")
        values = [await read(client, code) for code in ("ASG", "ASG", "BVG", "CV0")]
        assert values == [0, 0xFF, 0xF0, 512]
        client.wire.address = 1
        assert await read(client, "ASG") == 0xFF00
        assert await client.write("ASG", 0x1111) == 0x1111
        for _ in range(2):
            with pytest.raises(ChecksumError):
                await read(client, "ASG")


async def test_socket_replies_of_17_6():
    others = b"00ASG=?;02ASG=?;00ASG=0000;"
    script = [(b"01ASG=?;", others + b"01ASG=FF00;")]
    errors = {
        b"01E1;": UnknownCodeError,
        b"01E2;": InvalidDataError,
        b"01E3;": ChecksumError,
        b"01E36E2C;": ChecksumError,
    }
    async with on_bus(script + [(b"01ASG=?;", reply) for reply in errors]) as client:
        client.wire.address = 1
        assert await read(client, "ASG") == 0xFF00
        for error in errors.values():
            with pytest.raises(error, match="ASG"):
                await read(client, "ASG")


async def test_misprinted_replies():
    script = [
        (b"00BVG=?;", b"00BV0=1;00BV0=FF;"),
        (b"00CD0=?;", b"00CC1=45.27Volts;"),
        (b"00ASB=1;", b"00AS0=1;"),
    ]
    async with on_bus(script) as client:
        assert await client.read(["BVG", "CD0"]) == {"BVG": 255, "CD0": 45.27}
        assert await client.switch({11: True}) == {}


async def test_a_value_that_looks_like_a_checksum():
    script = [(b"00ASG=?;", b"00ASG=%s;" % checksum(b"00ASG="))]
    async with on_bus(script) as client:
        assert await read(client, "ASG") == int(checksum(b"00ASG="), 16)


async def test_an_echo_never_confirms_a_write_even_if_it_is_the_first_command():
    script = [
        (b"00MFV=?;", b"00MFV=?;00MFV=2.0.0;"),
        (b"00BVG=?;", b"00B\x93G=?;00BVG=F0;"),
        (b"00AS0=1;", b"00AS0=1;00E2;"),
        (b"00AS1=1;", b"00AS1=1;00AS1=1;"),
        (b"00AS2=1;", b"00AS2=1;"),
    ]
    async with on_bus(script[:1] + script[2:3], serial) as client:
        with pytest.raises(InvalidDataError):
            await client.write("AS0", True)
    async with on_bus(script[:2] + script[3:], serial) as client:
        await client.read(["MFV", "BVG"])
        assert await client.write("AS1", True)
        client.link.timeout = 0.05
        with pytest.raises(NoReplyError):
            await client.write("AS2", True)


async def test_telnet_of_figure_59_and_chapter_27():
    def line(pdu, reply):
        return f"{pdu};\r\n".encode(), f"DAEnetIP3: {reply};\r\n-> ".encode()

    script = [
        (b"", b"Password:"),
        (b"admin\r\n", b"DAEnetIP3: WELCOME ?\r\n-> "),
        line("CV0=?", "CV0=415"),
        line("BVG=?", "BVG=00"),
        line("ASG=0000", "ASG=0000"),
        line("ASG=FFFF", "ASG=FFFF"),
        (b"ASG=?;\r\n", b"ASG=00FF;"),
        (b"BVG=?;\r\n", b"BVG=F0;"),
        (b"CV0=?;\r\n", b"CV0=512;"),
    ]
    async with scripted(script) as port:
        client = DAEnetIP3(TelnetWire({}, Telnet(HOST, port, "admin"), timeout=10))
        await client.link.open()
        assert await client.read(["CV0", "BVG"]) == {"CV0": 415, "BVG": 0}
        assert [await client.write("ASG", n) for n in (0, 0xFFFF)] == [0, 0xFFFF]
        values = await client.read(["ASG", "BVG", "CV0"])
        assert values == {"ASG": 0xFF, "BVG": 0xF0, "CV0": 512}
        await client.link.close()


def page(query, body, path="command.html", status=200):
    return (
        f"GET /{path}?P=admin&{query} HTTP".encode(),
        f"HTTP/1.0 {status} -\r\n\r\n"
        f"<!DOCTYPE html><html><body>{body}</body></html>".encode(),
    )


async def test_http_of_17_5_and_27():
    singles = {"BVG=0F": 15, "BV7=1": True, "CV0=512": 512, "CV7=1002": 1002}
    script = [
        page("ASG=?&", " ASG=FFFF;"),
        page("ASG=?&BVG=?&CV0=?&", " ASG=FFFF;BVG=0F;CV0=12;"),
        page("AS0=0&", "AS0=0;"),
        page("AS0=1&", "AS0=1;"),
        *(page(f"{pdu[:3]}=?&", f"{pdu};") for pdu in singles),
        page("ASG=?&", "", status=404),
        *[page("ASG=?&", "ASG=0001;", "Command.html")] * 2,
        page("ASG=?&", "", "Command.html", 401),
        page("ASG=?&", "", "Command.html", 500),
    ]
    async with scripted(script) as port, aiohttp.ClientSession() as session:
        client = DAEnetIP3(HttpWire(session, HOST, port, "admin", timeout=10))
        assert await read(client, "ASG") == 0xFFFF
        values = await client.read(["ASG", "BVG", "CV0"])
        assert values == {"ASG": 0xFFFF, "BVG": 15, "CV0": 12}
        assert [await client.write("AS0", on) for on in (0, 1)] == [False, True]
        assert {pdu: await read(client, pdu[:3]) for pdu in singles} == singles
        assert [await read(client, "ASG") for _ in range(2)] == [1, 1]
        for error in (AuthenticationError, BadReplyError):
            with pytest.raises(error):
                await read(client, "ASG")


async def test_a_setting_that_the_board_answers_with_its_old_value():
    script = [(b"00MFV=?;", b"00MFV=2.0.0;"), (b"00AF0=2;", b"00AF0=10;")]
    async with on_bus(script) as client:
        with pytest.raises(RejectedError, match="keeps 10 for AF0"):
            await settings.apply(client, {"AF0": 2})
