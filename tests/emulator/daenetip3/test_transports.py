"""Passwords, limits and variants of the four transports."""

from Crypto.Cipher import ARC4
import pytest

from ..toy import until
from .common import page

LOGIN_PAGE = page('<form>Password: <input type="password"></form>')


def rc4(key, text):
    return ARC4.new(key.encode()).encrypt(text.encode())


@pytest.mark.parametrize("key", ["x", "0123456789"])
async def test_encrypted_frames_may_run_together(start, connect, key):
    board = await start(rc4=True, password=key)
    line = await connect(board)
    await line.check(
        rc4(key, "00AS0=1;") + rc4(key, "00ASG=?;"),
        rc4(key, "00AS0=1;") + rc4(key, "00ASG=0001;"),
    )
    assert [c.request for c in board.commands] == [b"00AS0=1;", b"00ASG=?;"]


async def test_a_new_key_holds_from_the_next_frame(start, connect):
    line = await connect(await start(rc4=True))
    await line.check(rc4("admin", "00MP4=new;"), rc4("admin", "00MP4=new;"))
    await line.check(rc4("new", "00ME4=0;"), rc4("new", "00ME4=0;"))
    await line.check("00ME4=?;", "00ME4=0;")


@pytest.mark.parametrize("wrong", [rc4("other", "00AS0=1;"), b"00AS0=1;"])
@pytest.mark.parametrize(
    ("variant", "reply"), [("ask_again", b""), ("error", rc4("admin", "00E1;"))]
)
async def test_a_wrong_key(start, connect, wrong, variant, reply):
    board = await start(rc4=True, wrong_password=variant)
    line = await connect(board)
    line.send(wrong)
    await until(lambda: board.commands)
    await line.check(rc4("admin", "00AS0=?;"), reply + rc4("admin", "00AS0=0;"))


async def test_hanging_up_on_a_wrong_password(start, connect, get):
    board = await start(rc4=True, wrong_password="hang_up")
    for port, rest in (("tcp", ""), ("telnet", "\xff\xfb\x03\xff\xfd\x18Password:")):
        line = await connect(board, port)
        line.send("wrong\r\n")
        assert await line.rest() == rest
    assert await get(board, "P=wrong&AS0=1&") is None


@pytest.mark.parametrize(
    ("variant", "http", "telnet"),
    [
        ("ask_again", LOGIN_PAGE, "\r\nPassword:"),
        ("error", page("E2;"), "\r\nDAEnetIP3: E2;\r\nPassword:"),
        ("empty", page(""), "\r\n"),
    ],
)
async def test_a_wrong_password(start, connect, get, variant, http, telnet):
    board = await start(wrong_password=variant, telnet_options=False)
    assert await get(board, "P=Admin&AS0=1&") == http
    line = await connect(board, "telnet")
    await line.check("AS0=1;admin\r", f"Password:{telnet}\r\nDAEnetIP3: WELCOME")
    assert not board.history


async def test_silence_on_a_wrong_password(start, connect):
    board = await start(wrong_password="silence", telnet_options=False)
    (await connect(board, "http")).send("GET /command.html?P=x&ASG=?& HTTP/1.1\r\n\r\n")
    await until(lambda: board.commands)
    assert [frame.direction for frame in board.log] == ["in"]
    line = await connect(board, "telnet")
    await line.check("x\radmin\r", "Password:\r\nDAEnetIP3: WELCOME")


async def test_each_transport_has_its_own_password(start, connect, log_in, get):
    board = await start(rc4=True, codes={"MPT": "t", "MPA": "a", "MP4": "r"})
    for telnet, http, key in ("tar", "nnn"):
        assert board.password == key
        await log_in(board, telnet)
        assert await get(board, f"P={http}&AS0=?&") == page(" AS0=0;")
        await (await connect(board)).check(rc4(key, "00AS0=?;"), rc4(key, "00AS0=0;"))
        board.password = "n"


async def test_the_faults_that_change_who_the_board_is(start, connect, get):
    board = await start(rc4=True, mac="00:07:01:01:01:01")
    board.faults.next("changed_password", 2)
    assert await get(board, "P=admin&AS0=1&") == LOGIN_PAGE
    line = await connect(board)
    await line.check(
        rc4("admin", "00AS0=1;") + rc4("admin", "00AS0=?;"), rc4("admin", "00AS0=0;")
    )
    board.faults.next("other_board")
    assert await get(board, "P=admin&MMC=?&") == page(" MMC=00:07:01:FE:01:01;")


async def test_no_password_leaves_through_the_wire_log(start, log_in, get):
    board = await start(wifi=True, codes={"MPT": "hush1", "MPA": "hush2"})
    line = await log_in(board, "hush1")
    await line.ask("MSP=hush3;", "-> ")
    await get(board, "P=hush2&WEP=hush4&MPT=?&")
    shown = b"".join(board.redact(frame.data) for frame in board.log)
    assert b"hush" not in shown
    assert b"P=***&WEP=***&MPT=?&" in shown


@pytest.mark.parametrize("port", ["tcp", "pty"])
async def test_noise_and_overlong_frames_get_silence(start, connect, port):
    line = await connect(await start(), port)
    noise = f"\xfe\x00;;0;zzAS0=1;00MSP={'x' * 58};"
    await line.check(f"{noise}00AS0=?;", "00AS0=0;")


async def test_an_adapter_echoes_even_what_nobody_answers(start, connect):
    line = await connect(await start(echo=True), "pty")
    await line.check("05ASG=?;00ASG=?;", "05ASG=?;00ASG=?;00ASG=0000;")


async def test_the_serial_port_needs_no_network_but_power(start, connect):
    board = await start()
    line = await connect(board, "cable")
    await board.stop()
    line.send("00AS0=1;")
    await board.start()
    await board.unplug()
    await line.check("00AS0=?;", "00AS0=0;")


async def test_the_misprinted_replies(start, connect):
    line = await connect(await start(misprinted_replies=True))
    await line.check("00ASB=1;00BVG=?;00CD0=?;", "00AS0=1;00BV0=00;00CC1=0.00[Units];")


async def test_telnet_skips_option_bytes_and_may_echo(start, connect):
    line = await connect(await start(echo=True), "telnet")
    await line.hear("\xff\xfb\x03\xff\xfd\x18\xff\xfb\x01Password:")
    await line.ask("\xff\xfd\x03\xff\xfa\x18\0vt;\xff\xf0ad\xff\xf1min\r\0", "-> ")
    await line.check("AS0=?;\r\n", "AS0=?;\r\nDAEnetIP3: AS0=0;\r\n-> ")


async def test_telnet_wants_a_delimiter_and_no_address(start, log_in):
    line = await log_in(await start())
    for typed in ("AS0=1\r\n", "00AS0=1;", "x" * 256):
        await line.check(typed, "\r\nDAEnetIP3: E1;\r\n-> ")


async def test_disabled_telnet_hangs_up(start, connect):
    line = await connect(await start(codes={"MET": 0}), "telnet")
    assert await line.rest() == ""


async def test_http_is_literal(start, get):
    board = await start(http_space=False)
    query = "P=admin&AS0=%3F&XYZ=?&AS1=1&AS2=1"
    assert await get(board, query, "/Command.html") == page("E2;E1;AS1=1;")
    assert await get(board, "AS3=1&P=admin&") == LOGIN_PAGE
    assert await get(board, "", "/") == LOGIN_PAGE
    assert await get(board, "P=admin&AS3=1&", "/other.html") == (404, "")
    assert await get(board, "P=admin&AS3=1&", method="POST") == (405, "")
    assert board.ask("ASG=?") == "ASG=0002"


async def test_http_takes_245_characters(start, get):
    board, query = await start(), "P=admin&" + "AS0=1&" * 38 + "AC0=door&"
    assert len(query) == 245
    assert await get(board, query.replace("door", "doors")) == (414, "")
    assert not board.history
    assert await get(board, query) == page(" " + "AS0=1;" * 38 + "AC0=door;")


async def test_ip_protection_starts_with_the_next_boot(start, connect, get):
    board = await start(codes={"MIR": "127.0.0.1"})
    for _ in range(2):
        assert await get(board, "P=admin&MIR=10.0.0.1&") == page(" MIR=10.0.0.1;")
    await board.reboot()
    assert await get(board, "P=admin&ASG=?&") is None
    for port in ("tcp", "telnet"):
        assert await (await connect(board, port)).rest() == ""
    await (await connect(board, "cable")).check("00ASG=?;", "00ASG=0000;")
