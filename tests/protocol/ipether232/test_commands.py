"""Commands and replies, pinned to the command reference."""

from hypothesis import given, strategies as st
import pytest

from custom_components.ethernet_io.protocol.errors import InvalidValueError
from custom_components.ethernet_io.protocol.ipether232 import Mode, Setting, commands
from custom_components.ethernet_io.protocol.ipether232.commands import words

DEFAULTS = {
    Setting.SAMPLE_RATE: "SampleRate 10",
    Setting.TRANSMIT_RATE: "TransmitRate 2000",
    Setting.DEBOUNCE: "Debounce 3",
    Setting.ON_CHANGE: "OnChange 1",
    Setting.SEND_COUNTERS: "Counter 1",
    Setting.SEND_EVENTS: "Events 1",
    Setting.HAS_OUTPUT: "HasOutput 0",
    Setting.FIRE_AND_FORGET: "FAF 1",
    Setting.RX_RATE: "RXRate 300",
    Setting.CHAR_TIMEOUT: "CharTimeout 0",
}


@pytest.mark.parametrize("setting", Setting)
def test_setting_reads_only_its_own_reply(setting):
    text = DEFAULTS[setting]
    value = int(text.split()[1])
    assert setting.encode(value) == text
    for reply in (text, text.lower() + "\r\n", text + "\0"):
        decoded = {other: other.decode(words(reply.encode())) for other in Setting}
        assert decoded == dict.fromkeys(Setting) | {setting: value}


def test_commands():
    assert commands.encode_open("", exclusive=False) == "Open"
    assert commands.encode_open("Secret", exclusive=True) == "OpenEx Secret"
    assert commands.encode_output(1, True) == "Output 1 1"
    assert commands.encode_pulse(0, 65535) == "OutPulse 0 65535"
    assert commands.encode_counter(5) == "RC 5"
    assert commands.encode_counter(0, 4294967295) == "RC 0 4294967295"
    assert Mode(9600, 8, "n", 1).encode() == "Mode 9600,8,n,1"
    assert Mode.decode(words(b"mode 115200,7,E,2")) == Mode(115200, 7, "e", 2)


@pytest.mark.parametrize(
    ("encode", "arguments"),
    [
        (Setting.SAMPLE_RATE.encode, [0]),
        (Setting.DEBOUNCE.encode, [1.5]),
        (Setting.TRANSMIT_RATE.encode, [49]),
        (Setting.CHAR_TIMEOUT.encode, [256]),
        (Setting.RX_RATE.encode, [float("nan")]),
        (commands.encode_output, [2, True]),
        (commands.encode_pulse, [0, 9]),
        (commands.encode_counter, [6]),
        (commands.encode_counter, [0, 2**32]),
        (Mode(1200, 8, "n", 1).encode, []),
    ],
)
def test_value_out_of_range(encode, arguments):
    with pytest.raises(InvalidValueError):
        encode(*arguments)


@pytest.mark.parametrize(
    ("reply", "version"),
    [
        (b"ipEther232.IO V11.01\nopen", "11.01"),
        (b"Version: 12.1", "12.1"),
        (b"Open OpenEx Close Help SampleRate 10", ""),
        (b"error", ""),
        (b"V11.0\xb01 Open OpenEx Close Help SampleRate 10", ""),
        (b"Mode 9600,8,n,1", None),
    ],
)
def test_firmware_in_the_help_text(reply, version):
    assert commands.decode_firmware(words(reply)) == version


@given(
    st.sampled_from([b"", b"Mode ", b"FAF ", b"RXRate ", b"v"]),
    st.binary() | st.from_regex(rb"[0-9neo,. ]*", fullmatch=True),
)
def test_any_reply_is_a_valid_value_or_none(start, rest):
    reply = words(start + rest)
    for setting in Setting:
        if (value := setting.decode(reply)) is not None:
            assert words(setting.encode(value).encode())[0] == reply[0]
    if (mode := Mode.decode(reply)) is not None:
        assert Mode.decode(words(mode.encode().encode())) == mode
    assert float(commands.decode_firmware(reply) or 0) >= 0
