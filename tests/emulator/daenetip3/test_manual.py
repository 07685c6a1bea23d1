"""The manual's conversations, byte for byte, with its misprints corrected."""

import pytest

from .common import high, page

PORT_0F0F = high(0, 1, 2, 3, 8, 9, 10, 11)
PLAIN = [
    ("00ASG=?;", "00ASG=0F0F;"),
    ("01ASG=FFFF;", "01ASG=FFFF;"),
    ("02ASG=0000;", "02ASG=0000;"),
]
PLAIN_CRC = [
    ("00ASG=?;", "00ASG=0F0F959B;"),
    ("01ASG=FFFF;", "01ASG=FFFF2DAA;"),
    ("02ASG=0000;", "02ASG=0000C9E2;"),
]
RC4 = [
    ("09 76 41 78 7B 88 76 D1", "09 76 41 78 7B 88 79 AC 60 57 08"),
    ("09 77 41 78 7B 88 0F AC 16 57 08", "09 77 41 78 7B 88 0F AC 16 57 08"),
    ("09 74 41 78 7B 88 79 DA 60 21 08", "09 74 41 78 7B 88 79 DA 60 21 08"),
]
RC4_CRC = [
    (RC4[0][0], "09 76 41 78 7B 88 79 AC 60 57 0A EF 71 74 BF"),
    (RC4[1][0], "09 77 41 78 7B 88 0F AC 16 57 01 9E 09 77 BF"),
    (RC4[2][0], "09 74 41 78 7B 88 79 DA 60 21 70 E3 0D 04 BF"),
]
SERIAL_CRC = [
    ("00ASG=?2DE3;", "00ASG=0F0F959B;"),
    ("01ASG=FFFF2DAA;", "01ASG=FFFF2DAA;"),
    ("02ASG=0000C9E2;", "02ASG=0000C9E2;"),
]


@pytest.mark.parametrize(
    ("port", "rc4", "crc", "conversation"),
    [
        ("tcp", False, False, PLAIN),
        ("tcp", True, False, RC4),
        ("tcp", False, True, PLAIN_CRC),
        ("tcp", True, True, RC4_CRC),
        ("pty", False, False, PLAIN),
        ("pty", False, True, SERIAL_CRC),
        ("cable", False, True, SERIAL_CRC),
    ],
)
async def test_three_boards_17_1_and_17_3(start, connect, port, rc4, crc, conversation):
    first = await start(bus="a", crc=crc, rc4=rc4, tcp_crc=True, outputs=PORT_0F0F)
    second = await start(bus="a", crc=crc, address=1)
    third = await start(bus="a", crc=crc, address=2, outputs=PORT_0F0F)
    line = await connect(first, port)
    for exchange in conversation:
        await line.check(*(map(bytes.fromhex, exchange) if rc4 else exchange))
    assert [sum(b.outputs.values()) for b in (first, second, third)] == [8, 16, 0]


async def test_the_whole_port_17(start, connect):
    board = await start(address=1, crc=True)
    line = await connect(board, "cable")
    await line.check("01ASG=1111EC86;", "01E36E2C;")  # the CRC as it is misprinted
    await line.check("01ASG=11115566;", "01ASG=11115566;")
    assert [n for n, level in board.outputs.items() if level] == [0, 4, 8, 12]


async def test_telnet_17_2(start, connect):
    board = await start(analog={0: 0.83}, telnet_options=False)
    line = await connect(board, "telnet")
    await line.hear("Password:")
    for typed, answer in [
        ("admin", "WELCOME ?"),
        ("ASG=0000;", "ASG=0000;"),
        ("CV0=?;", "CV0=415;"),
        ("BVG=?;", "BVG=00;"),
        ("ASG=FFFF;", "ASG=FFFF;"),
    ]:
        await line.check(f"{typed}\r\n", f"\r\nDAEnetIP3: {answer}\r\n-> ")


async def test_http_17_5(start, get):
    board = await start(
        outputs=high(*range(16)), inputs=high(0, 1, 2, 3), analog={0: 0.024}
    )
    assert await get(board, "P=admin&ASG=?&") == page(" ASG=FFFF;")
    assert await get(board, "P=admin&ASG=?&BVG=?&CV0=?&") == page(
        " ASG=FFFF;BVG=0F;CV0=12;"
    )


@pytest.fixture
def bridge(start, connect):
    """Give a board's socket and its serial line; the test plays the other boards."""

    async def bridge(**settings):
        board = await start(**{"crc": True, **settings})
        socket = await connect(board)
        await socket.ask("00MFV=?;")  # now the board has accepted the connection
        return socket, await connect(board, "cable")

    return bridge


@pytest.mark.parametrize(
    ("crc", "passed_on", "on_the_line"),
    [(True, "00ASG=?2DE3;", "00ASG=0000A9FB;"), (False, "00ASG=?;", "00ASG=0000;")],
)
async def test_own_requests_go_on_the_line_table_16(
    bridge, crc, passed_on, on_the_line
):
    socket, serial = await bridge(crc=crc)
    await socket.check("00ASG=?;", "00ASG=0000;")
    await socket.check("00ASG=0000;", "00ASG=0000;")
    await serial.hear(passed_on + on_the_line)


@pytest.mark.parametrize(
    ("settings", "passed_on", "from_01", "to_client"),
    [
        ({}, "01ASG=?FCE2;", "01ASG=000039F6;", "01ASG=0000;"),
        ({"tcp_crc": True}, "01ASG=?FCE2;", "01ASG=000139F6;", "01E36E2C;"),
        ({"tcp_crc": True}, "01ASG=?FCE2;", "01E36E2C;", "01E36E2C;"),
        ({"crc": False}, "01ASG=?;", "01E36E2C;", "01E36E2C;"),
        ({}, "01ASG=?FCE2;", "01ASG=FF00AB0D;", "01ASG=FF00;"),
        ({}, "01ASG=?FCE2;", "01E36E2C;", "01E3;"),
    ],
    ids=["table 3", "table 4", "table 5", "table 6", "17.6.2 2", "17.6.2 3"],
)
async def test_replies_pass_the_bridge_17_6(
    bridge, settings, passed_on, from_01, to_client
):
    socket, serial = await bridge(**settings)
    socket.send("01ASG=?;")
    await serial.hear(passed_on)
    serial.send(from_01)
    await socket.hear(to_client)


@pytest.mark.parametrize(
    ("request_", "to_client", "reply"),
    [
        ("00ASG=?2DE3;", "00ASG=?;00ASG=0000;", "00ASG=0000A9FB;"),
        ("02ASG=?CFE2;", "02ASG=?;", ""),
        ("00BSG=?2DE3;", "00BSG=?;00E3;", "00E3AE7D;"),
        ("05ASG=?2DE3;", "05ASG=?;", ""),
    ],
    ids=["table 7", "table 8", "17.6.3 2", "17.6.3 3"],
)
async def test_requests_from_the_line_17_6(bridge, request_, to_client, reply):
    socket, serial = await bridge()
    await serial.check(request_ + "00CV0=?3B2A;", reply + "00CV0=0")
    await socket.hear(to_client + "00CV0=?;")


async def test_damaged_requests_at_the_far_board_17_6(start, connect):
    serial = await connect(await start(address=1, crc=True), "cable")
    for damaged in ("01ASG=000139F6;", "01ASG=?;", "01BSG=?FCE2;"):
        await serial.check(damaged, "01E36E2C;")
    await serial.check("05ASG=?FCE2;01ASG=?FCE2;", "01ASG=000039F6;")


@pytest.fixture
def chapter_27(start):
    return lambda **settings: start(
        outputs=high(*range(8)),
        inputs=high(4, 5, 6, 7),
        analog={0: 1.024, 7: 2.004},
        **settings,
    )


async def test_socket_27(chapter_27, connect):
    line = await connect(await chapter_27())
    for reply in ("ASG=00FF", "BV0=0", "BV7=1", "BVG=F0", "CV0=512", "CV7=1002"):
        await line.check(f"00{reply[:3]}=?;", f"00{reply};")
    for write, port in [
        ("AS0=0", "00FE"),
        ("AS0=1", "00FF"),
        ("ASB=0", "00FF"),
        ("ASB=1", "08FF"),
        ("ASG=FFFF", "FFFF"),
        ("ASG=0000", "0000"),
    ]:
        await line.check(f"00{write};00ASG=?;", f"00{write};00ASG={port};")
    await line.check("00AS0=?;", "00AS0=0;")


async def test_telnet_27(chapter_27, log_in):
    line = await log_in(await chapter_27())
    for reply in ("ASG=00FF", "BVG=F0", "CV0=512"):
        await line.check(f"{reply[:3]}=?;", f"\r\nDAEnetIP3: {reply};\r\n-> ")


async def test_serial_27(chapter_27, connect):
    line = await connect(await chapter_27(), "pty")
    await line.check("00ASG=?;", "00ASG=00FF;")
    await line.check("00BVG=?;", "00BVG=F0;")
    await line.check("00CV0=?;", "00CV0=512;")
    line = await connect(await chapter_27(crc=True), "pty")
    await line.check("00ASG=?2DE3;", "00ASG=00FF2F5C;")
    await line.check("00BVG=?E1A7;", "00BVG=F03E83;")
    await line.check("00CV0=?3B2A;", "00CV0=512F4EA;")


async def test_http_27(chapter_27, get):
    board = await chapter_27(http_space=False)
    for write in ("AS0=0", "AS0=1"):
        assert await get(board, f"P=admin&{write}&") == page(f"{write};")
    for reply in ("BVG=F0", "BV7=1", "CV0=512", "CV7=1002"):
        assert await get(board, f"P=admin&{reply[:3]}=?&") == page(f"{reply};")
