"""The manual's own examples, byte for byte."""

import pytest

from custom_components.ethernet_io.protocol.ed549 import (
    Calibration,
    Configuration,
    Format,
    Watchdog,
    commands as c,
)
from custom_components.ethernet_io.protocol.ed549.framing import (
    with_checksum,
    without_checksum,
)
from custom_components.ethernet_io.protocol.errors import (
    InvalidValueError,
    RejectedError,
)

ENGINEERING = "+00.156+00.165-00.038+00.049+00.078+00.111+00.015+00.004"
PERCENT = "+000.69-001.39+002.30+004.59+009.17+023.14-046.10+092.00"
SAMPLE = "00E2FE3802F105E00BBC1D9EC4FD75C2"
WIDE = "200004E42000055C200005D42000064C200006C42000073C200007B42000082C"
WORDS = tuple(range(0x200004E4, 0x2000082D, 0x78))

# Section, command, request, reply, meaning.
EXAMPLES = [
    ("8.3", c.configure(2, Configuration(8, 6, 0x82)), "%0102080682", "!02", None),
    ("8.3", c.configure(1, Configuration(8, 10, 0x82)), "%0101080A82", "!01", None),
    ("8.5", c.READ_ALL, "#01", f">{ENGINEERING}", ENGINEERING),
    ("8.5", c.READ_ALL, "#01", f">{PERCENT}", PERCENT),
    ("8.6", c.read_channel(0), "#010", ">+00.144", "+00.144"),
    ("8.6", c.read_channel(4), "#014", ">0BBC", "0BBC"),
    ("8.7", c.calibrate(0, Calibration.ZERO), "$010C0", "!01", None),
    ("8.8", c.calibrate(0, Calibration.SPAN), "$011C0", "!01", None),
    ("8.9", c.CONFIGURATION, "$012", "!01080600", Configuration(8, 6, 0)),
    ("8.10", c.READ_SAMPLE, "$014", f">011{SAMPLE}", (True, SAMPLE)),
    ("8.11", c.set_enabled(0x01), "$01501", "!01", None),
    ("8.11", c.set_enabled(0xFF), "$015FF", "!01", None),
    ("8.12", c.ENABLED, "$016", "!01FF", 0xFF),
    ("8.13", c.set_type_code(0, 0x09), "$017C0R09", "!01", None),
    ("8.13", c.set_type_code(3, 0x0B), "$017C3R0B", "!01", None),
    ("8.14", c.type_code(0), "$018C0", "!01C0R09", 0x09),
    ("8.14", c.type_code(3), "$018C3", "!01C3R0B", 0x0B),
    ("8.15", c.READ_ALL_HEX, "$01A", f">{WIDE}", WORDS),
    ("8.16", c.FAULTS, "$01B", "!0100", 0),
    ("8.17", c.FIRMWARE, "$01F", "!013.65", "3.65"),
    ("8.18", c.NAME, "$01M", "!01ED-549", "ED-549"),
    ("8.19", c.MODEL, "$01M0", "!01ED-549", "ED-549"),
    ("8.20", c.LOCATION, "$01M1", "!01machine1", "machine1"),
    ("8.22", c.CALIBRATE_INTERNALLY, "$01S0", "!01", None),
    ("8.23", c.RESTORE_FACTORY_CALIBRATION, "$01S1", "!01", None),
    ("8.24", c.UNLOCK_CALIBRATION, "~01E1", "!01", None),
    ("8.24", c.LOCK_CALIBRATION, "~01E0", "!01", None),
    ("8.25", c.set_location("Room1"), "~01LRoom1", "!01", None),
    ("8.26", c.set_name("549Device"), "~01O549Device", "!01", None),
    ("8.28", c.WATCHDOG_EXPIRED, "~010", "!0100", False),
    ("8.28", c.WATCHDOG_EXPIRED, "~010", "!0104", True),
    ("8.29", c.RESET_WATCHDOG, "~011", "!01", None),
    ("8.30", c.WATCHDOG, "~012", "!011FF", Watchdog(True, 25.5)),
    ("8.31", c.set_watchdog(Watchdog(True, 25.5)), "~0131FF", "!01", None),
    ("summary", c.CONFIGURATION, "$012", "!0101080600", Configuration(8, 6, 0)),
    ("summary", c.WATCHDOG, "~012", "!010A", Watchdog(True, 1)),
    ("variant", c.ENABLED, "$016", "!01003A", 0x3A),
    ("variant", c.READ_ALL_HEX, "$01A", ">04E4055C", (0x04E4, 0x055C)),
]


@pytest.mark.parametrize(
    ("command", "request_", "reply", "meaning"),
    [pytest.param(*row[1:], id=f"{row[0]} {row[2]}") for row in EXAMPLES],
)
def test_example(command, request_, reply, meaning):
    assert c.frame(command.text, 1) == request_.encode()
    assert command.parse(command.data(1, reply.encode())) == meaning


def test_examples_without_a_reply():
    frames = [c.frame(text, 1) for text in (c.SAMPLE_ALL, c.RESTART, c.HOST_OK)]
    assert frames == [b"#**", b"$01RS", b"~**"]


def test_example_of_a_refusal():
    command = c.configure(1, Configuration(8, 0xFF, 0x82))
    assert c.frame(command.text, 1) == b"%010108FF82"
    with pytest.raises(RejectedError, match="%010108FF82"):
        command.data(1, b"?01")


def test_checksum():
    assert with_checksum(b"$012") == b"$012B7"
    assert without_checksum(b"!01200600AA") == b"!01200600"
    assert without_checksum(b"!01200601AA") is None


def test_format_is_in_the_lowest_flags():
    formats = [Configuration(8, 6, flags).format for flags in (0x40, 0x21, 0x82, 0x03)]
    assert formats == [Format.ENGINEERING, Format.PERCENT, Format.HEX, Format.HEX]


@pytest.mark.parametrize(
    ("command", "reply"),
    [
        (c.ENABLED, b"!02FF"),
        (c.ENABLED, b"?02"),
        (c.ENABLED, b"!01080600"),
        (c.type_code(0), b"!01C1R08"),
        (c.READ_ALL, b">+00.1\xb556"),
        (c.READ_SAMPLE, b">021" + SAMPLE.encode()),
        (c.LOCK_CALIBRATION, b"!01FF"),
        (c.configure(0xAA, Configuration(8, 6, 0)), b"!01"),
    ],
)
def test_another_reply_is_not_taken(command, reply):
    assert command.data(1, reply) is None


@pytest.mark.parametrize(
    ("build", "value"),
    [
        (c.set_name, "elevenchars"),
        (c.set_name, "a\r$01S1"),
        (c.set_location, "a$01S1"),
        (c.set_location, "Küche"),
        (c.read_channel, 8),
        (c.set_enabled, 256),
        (c.set_watchdog, Watchdog(True, 25.6)),
        (c.set_watchdog, Watchdog(True, float("nan"))),
    ],
)
def test_what_the_board_cannot_take_is_refused(build, value):
    with pytest.raises(InvalidValueError):
        build(value)
