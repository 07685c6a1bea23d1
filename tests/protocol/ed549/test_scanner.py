"""Readings stay right, and cheap, whatever is set on the board."""

import asyncio
from itertools import combinations, product

import pytest

from custom_components.ethernet_io.protocol.ed549 import Feature, Scanner, commands
from custom_components.ethernet_io.protocol.errors import NoReplyError
from ethernet_io_emulator import ED549

FORMATS = ("engineering", "percent", "hex")
STYLES = ("omitted", "zeros", "blanks")
# Type codes, and their range's ends and unit (manual, 7.3).
RANGES = {
    code: ends
    for codes, *ends in (
        ("08", -10, 10, "V"),
        ("09", -5, 5, "V"),
        ("05", -2.5, 2.5, "V"),
        ("04 0A", -1, 1, "V"),
        ("03 0B", -500, 500, "mV"),
        ("3B", -250, 250, "mV"),
        ("0C", -150, 150, "mV"),
        ("3A", -75, 75, "mV"),
        ("06 0D", -20, 20, "mA"),
        ("1A", 0, 20, "mA"),
        ("07", 4, 20, "mA"),
    )
    for code in codes.split()
}
VOLTAGE_CODES = [code for code, (*_, unit) in RANGES.items() if unit != "mA"]
# Where in its range each channel's signal lies; channels 0, 3 and 6 are disabled.
SHARES = (0.3, 0.001, 0.21, 0.4, 0.499, 0.777, 0.6, 0.999)
MASK = 0b10110110


def values(scanner):
    return [reading.value for reading in scanner.scan.readings]


def volts(scanner, channel):
    scale = scanner.scan.layout.ranges[channel]
    return values(scanner)[channel] / (1000 if scale.unit == "mV" else 1)


async def poll(scanner, board):
    """Poll once, and return the commands that it took."""
    before = len(board.commands)
    await scanner.read()
    await scanner.audit()
    return [c.request.decode().strip() for c in list(board.commands)[before:]]


@pytest.fixture
async def board(emulator):
    board = await emulator.start(ED549())
    for n in range(8):
        board.set_analog(n, n + 1)
    return board


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("checksum", [False, True])
@pytest.mark.parametrize("form", FORMATS)
async def test_every_range_format_checksum_and_disabled_style(
    emulator, connect, form, checksum, style
):
    board = await emulator.start(
        ED549(data_format=form, checksum=checksum, disabled_style=style, enabled=MASK)
    )
    client = await connect(board, checksum=checksum)

    codes = list(RANGES) * 2
    # The ranges move along the channels, so each is read at several of its points.
    for first in range(0, len(RANGES), 2):
        ranges = dict(enumerate(codes[first : first + 8]))
        board.configure(ranges=ranges)
        expected = []
        for n, code in ranges.items():
            low, high, unit = RANGES[code]
            signal = low + SHARES[n] * (high - low)
            board.set_analog(n, signal / 1000 if unit == "mV" else signal)
            # The coarsest format has 0.01 % of full scale.
            value = pytest.approx(signal, abs=high * 1e-4) if MASK >> n & 1 else None
            expected.append((value, unit))
        scanner = Scanner(client, set(Feature))
        await scanner.load()

        units = [scale.unit for scale in scanner.scan.layout.ranges]
        assert list(zip(values(scanner), units, strict=True)) == expected, ranges


@pytest.mark.parametrize("form", FORMATS)
async def test_a_changed_range_never_gives_a_wrong_value(board, scan, form):
    board.configure(data_format=form)
    board.set_analog(0, 0.06)
    scanner = await scan(board)

    codes = [code for code in VOLTAGE_CODES if code not in ("03", "04")]
    for pair in combinations(codes, 2):
        for code in pair:
            board.configure(ranges={0: code})
            await scanner.read()
            assert volts(scanner, 0) == pytest.approx(0.06, abs=0.002), pair
            await scanner.audit()


@pytest.mark.parametrize("code", ["08", "0B", "07"])
async def test_a_changed_format_never_gives_a_wrong_value(board, scan, code):
    board.configure(range=code, enabled=1)
    board.set_analog(0, 8 if code == "07" else 0.25)
    scanner = await scan(board)
    before = values(scanner)

    for pair in product(FORMATS, repeat=2):
        for form in pair:
            board.configure(data_format=form)
            await scanner.read()
            assert values(scanner) == pytest.approx(before, rel=0.002), pair


async def test_range_and_signal_changed_together_are_right_in_one_poll(board, scan):
    scanner = await scan(board)

    board.configure(ranges={0: "0D"})
    board.set_analog(0, 7)
    await poll(scanner, board)

    assert (values(scanner)[0], scanner.scan.layout.ranges[0].unit) == (7, "mA")


async def test_a_change_that_moves_no_reading_is_found_in_turn(board, scan):
    scanner = await scan(board)

    board.configure(ranges={7: "0D"})
    for count in range(10):
        # Another channel's moves must not use up the turns.
        board.set_analog(0, 2 + count / 2)
        await poll(scanner, board)

    assert scanner.scan.layout.ranges[7].unit == "mA"


@pytest.mark.parametrize(
    ("before", "signal", "change"),
    [
        ({}, 5, {"ranges": {7: "0D"}}),
        ({"data_format": "hex"}, 0.001, {"ranges": {7: "09"}}),
        ({"range": "0C"}, 0.0001, {"data_format": "percent"}),
        (
            {"range": "0C", "data_format": "percent"},
            0.0001,
            {"data_format": FORMATS[0]},
        ),
        ({"disabled_style": "zeros"}, 0.004, {"enabled": 0x7F}),
    ],
)
async def test_noise_gives_no_new_value_under_old_settings(
    board, scan, before, signal, change
):
    board.configure(**before)
    for n in range(8):
        board.set_analog(n, signal)
    scanner = await scan(board)
    # The turns of the format and the mask pass, so these come last.
    for _ in range(2):
        await poll(scanner, board)
    old = scanner.scan

    board.configure(**change)
    for count in range(8):
        for n in range(8):
            board.set_analog(n, signal * (1.0002 + count % 3 / 5000))
        for step in (scanner.read, scanner.audit):
            await step()
            if scanner.scan.layout == old.layout:
                assert values(scanner)[7] == old.readings[7].value

    assert scanner.scan.layout != old.layout


async def test_noise_on_every_channel_is_cheap_and_shown_in_turn(board, scan):
    scanner = await scan(board)

    for count in range(8):
        for n in range(8):
            board.set_analog(n, n + 1.001 + count / 1000)
        assert len(await poll(scanner, board)) <= 4

    assert values(scanner) == pytest.approx([n + 1.001 + n / 1000 for n in range(8)])


@pytest.mark.parametrize("style", STYLES)
async def test_other_enabled_channels_shift_no_value(board, scan, style):
    board.configure(disabled_style=style, mask_digits=4)
    scanner = await scan(board)

    for mask in (0x03, 0x05, 0x06, 0x80, 0x00, 0x7F, 0xFE, 0xFF):
        board.configure(enabled=mask)
        own = [n + 1 if mask >> n & 1 else None for n in range(8)]
        # A newly enabled channel may be found only when the mask's turn comes.
        for _ in range(11):
            await scanner.read()
            assert all(v in (None, own[n]) for n, v in enumerate(values(scanner)))
            await scanner.audit()
            if values(scanner) == own:
                break
        assert values(scanner) == own


async def test_polls_are_cheap(board, scan):
    scanner = await scan(board)
    before = scanner.scan
    assert await poll(scanner, board) == ["#01", "$01B", "$012"]
    assert scanner.scan is before

    board.set_analog(4, 5.003)
    assert await poll(scanner, board) == ["#01", "$01B", "$018C4", "$016"]
    assert values(scanner)[4] == 5.003

    board.set_analog(4, 6.5)
    await scanner.read()
    assert values(scanner)[4] == 6.5
    assert board.commands[-1].request.strip() == b"#01"
    await scanner.audit()
    last = [c.request.strip() for c in list(board.commands)[-3:]]
    assert last == [b"$01B", b"$018C4", b"$018C0"]
    assert await poll(scanner, board) == ["#01", "$01B", "$018C1"]


async def test_a_failed_audit_is_made_up_for_before_the_next_value(board, scan):
    scanner = await scan(board)
    board.configure(ranges={0: "0D"})
    board.set_analog(0, 7)
    await scanner.read()

    await scanner.read()

    assert scanner.scan.layout.ranges[0].unit == "mA"


async def test_a_reading_that_never_fits_is_odd(emulator, connect):
    board = await emulator.start(ED549(ranges={1: "09"}))
    client = await connect(board)
    scanner = Scanner(client, features=())

    await scanner.load()

    assert values(scanner) == [0, None, 0, 0, 0, 0, 0, 0]
    assert "does not fit" in client.link.odd_values.problems["#01 channel 1"]


async def test_a_sample_is_read_once(board, connect):
    client = await connect(board)
    scanner = Scanner(client, set(Feature))
    await scanner.load()
    await client.tell(commands.SAMPLE_ALL)

    assert (await scanner.sample()).readings[2].value == pytest.approx(3, abs=0.001)
    with pytest.raises(NoReplyError, match="missed"):
        await scanner.sample()


async def test_a_reading_under_check_does_not_replace_a_later_one(board, scan):
    scanner = await scan(board)
    # Zero may be a disabled channel's, so the settings are checked before it is shown.
    board.set_analog(0, 0)
    board.quirks.watchers.append(lambda *_: board.set_analog(0, 1))
    await asyncio.gather(scanner.read(), scanner.read())
    assert values(scanner)[0] == 1
