"""Every wire example of the manual, played to the client by a scripted server."""

import asyncio
from contextlib import asynccontextmanager, suppress
from datetime import datetime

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

HOST = "127.0.0.1"
NOON = datetime(2011, 8, 8, 12, 30)
MAC = "00:12:34:56:78:90"
h = bytes.fromhex

# Section 17.8: what is written and echoed, and what that means.
WRITES = {
    "AS0=1": True,
    "AM0=1": "on_off_input",
    "AN0=10": 10,
    "AF0=2": 2,
    "AD1=5": 5,
    "A11=12:00:00": "12:00:00",
    "A21=12:00:00": "12:00:00",
    "AC1=DO1": "DO1",
    "AT1=0": "seconds",
    "BM0=1": "rising",
    "BP0=F": 15,
    "BR0=1": True,
    "BC1=DI1": "DI1",
    "CF0=1": 1,
    "CL0=512": 512,
    "CH0=900": 900,
    "CO2=10": 10,
    "CG2=10": 10,
    "CM3=1": "low",
    "CP0=F": 15,
    "CR0=1": True,
    "CC1=AI1": "AI1",
    "CS1=Volts": "Volts",
    "CI1=-19.12": -19.12,
    "CA1=119.12": 119.12,
    "RTC=08.08.2011/12:30:00": NOON,
    "RZO=+2": 2,
    "SAD=0A": "0A",
    "SBR=9600": "9600",
    "SPT=1": "none",
    "SDB=7": 7,
    "SCL=1": 1,
    "SDM=1": 1,
    "S16=1": True,
    "MPT=admin": "admin",
    "MPW=admin": "admin",
    "MP4=admin": "admin",
    "MPR=1005": 1005,
    "MPN=37": 37,
    "MPH=80": 80,
    "MPL=1005": 1005,
    "MPU=1010": 1010,
    "MIP=192.168.0.5": "192.168.0.5",
    "MIR=192.168.0.1": "192.168.0.1",
    "MSR=192.168.0.10": "192.168.0.10",
    "MSN=192.168.0.10": "192.168.0.10",
    "MMA=255.255.255.0": "255.255.255.0",
    "MGW=192.168.0.1": "192.168.0.1",
    "MET=1": True,
    "ME4=1": True,
    "MWM=0": "ethernet",
    "MNA=Module1": "Module1",
    "MEN=0": False,
    "MPA=test": "test",
    "MSS=192.168.0.30": "192.168.0.30",
    "MPS=25": 25,
    "MSE=test@yahoo.com": "test@yahoo.com",
    "MSP=pass1": "pass1",
    "MSV=test@yahoo.com": "test@yahoo.com",
    "MSU=username1": "username1",
    "MN1=0": False,
    "MN2=0": False,
    "MN3=0": False,
    "MN4=0": False,
    "MN5=99": 99,
    "WIP=192.168.0.1": "192.168.0.1",
    "WNM=255.255.255.0": "255.255.255.0",
    "WDG=192.168.0.1": "192.168.0.1",
    "WRG=0": "fcc",
    "WRG=1": "eu",
    "WSI=Network": "Network",
    "WOD=2": "wpa",
    "WEP=admin": "admin",
    "YRT=1": "1",
    "YDF=1": "1",
    # Chapter 27, and figure 59.
    "AS0=0": False,
    "ASB=0": False,
    "ASB=1": True,
    "ASG=FFFF": 0xFFFF,
    "ASG=0000": 0,
}
# The same for the replies to `?`, with the manual's stray spaces.
READS = {
    "ASF=0": False,
    "AMA=0": "on_off",
    "ANB=10": 10,
    "AFC=10": 10,
    "ADC=10": 10,
    "A11=01:00:30": "01:00:30",
    "A21=01:00:30": "01:00:30",
    "ACC=DO12": "DO12",
    "ATC=2": "hours",
    "BV0=1": True,
    "BVG=FF": 255,
    "BM1=0": "none",
    "BP0=A": 10,
    "BR1=0": False,
    "BC7=DI7": "DI7",
    "CV0=1023": 1023,
    "CF1=1": 1,
    "CL1=100": 100,
    "CH1=800": 800,
    "CO3=12": 12,
    "CG3=12": 12,
    "CM4=4": "acc",
    "CP0=A": 10,
    "CR1=0": False,
    "CC7=AI7": "AI7",
    "CD0=45.27Volts": 45.27,
    "CS7=cm": "cm",
    "CD0=45.27[Volts]": 45.27,
    "CI7=123.00": 123,
    "CA7=1721.12": 1721.12,
    "RTC=08.08.2011/12:30:05": NOON.replace(second=5),
    "RZO=-3": -3,
    "RLS=14:39:45/16.09.2013": datetime(2013, 9, 16, 14, 39, 45),
    "SAD=1E": "1E",
    "SBR=256000": "256000",
    "SPT=2": "even",
    "SDB=8": 8,
    "SCL=2": 2,
    "SDM=2": 2,
    "S16=0": False,
    "MPT=secret": "secret",
    "MPW =secret": "secret",
    "MPN =37": 37,
    "MP4=secret": "secret",
    "MPR=1005": 1005,
    "MPH =80": 80,
    "MPU =1010": 1010,
    "MIP =192.168.0.10": "192.168.0.10",
    "MIR =192.168.0.2": "192.168.0.2",
    "MSR =192.168.0.10": "192.168.0.10",
    "MSN =192.168.0.50": "192.168.0.50",
    "MMA=255.255.255.0": "255.255.255.0",
    "MGW =192.168.0.1": "192.168.0.1",
    f"MMC={MAC}": MAC,
    f"WMC={MAC}": MAC,
    "MET=0": False,
    "ME4=0": False,
    "MWM =1": "wifi",
    "MFV =1.0.0": "1.0.0",
    "MNA=DAEnetIP3": "DAEnetIP3",
    "MEN=1": True,
    "MPA=admin": "admin",
    "MSS=192.168.0.30": "192.168.0.30",
    "MSE=test@gmail.com": "test@gmail.com",
    "MSV=test@gmail.com": "test@gmail.com",
    "MPS=26": 26,
    "MSU=username": "username",
    "MSP=pass": "pass",
    "MN1=1": True,
    "MN2=1": True,
    "MN3=1": True,
    "MN4=1": True,
    "MN5=1": 1,
    "MPL =1005": 1005,
    "WIP =192.168.0.1": "192.168.0.1",
    "WNM =255.255.255.0": "255.255.255.0",
    "WDG =192.168.0.1": "192.168.0.1",
    "WSI = Network": "Network",
    "WOD=1": "wep128",
    "WHS=NOSIGNAL": None,
    "WHS = 176": 176,
    "WEP = admin": "admin",
    "AS0=0": False,
    "ASG=00FF": 255,
    "BV0=0": False,
    "BV7=1": True,
    "BVG=F0": 0xF0,
    "CV0=512": 512,
    "CV7=1002": 1002,
}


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
