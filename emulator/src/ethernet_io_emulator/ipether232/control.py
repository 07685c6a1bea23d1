"""The commands of the control port, in both firmware dialects."""

from collections.abc import Callable
import re
from typing import TYPE_CHECKING

from ..errors import SettingError
from ..listeners import Address
from .settings import MAX_COUNT

if TYPE_CHECKING:
    from .board import IpEther232

MAX_COMMAND = 128
ERROR = "error"

# Each of these commands reads or sets one setting.
_SETTINGS = {
    "SampleRate": "sample_rate",
    "TransmitRate": "transmit_rate",
    "Debounce": "debounce",
    "OnChange": "on_change",
    "Counter": "counter",
    "Events": "events",
    "HasOutput": "has_output",
    "Mode": "mode",
    "FAF": "faf",
    "RXRate": "rx_rate",
    "CharTimeout": "char_timeout",
}
_GENERAL = ("Open [password]", "OpenEx [password]", "Close", "Help")
_NEW_IN_12 = ("HasOutput", "Output", "OutPulse")


def _setting(board: "IpEther232", name: str, argument: str = "") -> str:
    key = _SETTINGS[name]
    if argument:
        if name != "Mode" and not re.fullmatch("[0-9]+", argument):
            return ERROR
        try:
            board.configure(
                **{key: argument.lower() if name == "Mode" else int(argument)}
            )
        except SettingError:
            return ERROR
        if name == "Mode" and board.old_firmware:
            return "ok"
    value = getattr(board.settings, key)
    return f"{name} {value if name == 'Mode' else int(value)}"


def _reset_counter(board: "IpEther232", pin: int, value: int | None = None) -> str:
    counters = board.pins.counters
    if (value or 0) > MAX_COUNT:
        return ERROR
    if value is None or board.old_firmware:
        counters[pin] = value or 0
    else:
        counters[pin] = max(counters[pin] - value, 0)
    return f"RC {pin} {value or 0}"


def _output(board: "IpEther232", pin: int, state: int) -> str:
    if not board.has_output:
        return ERROR
    board.pins.switch(pin, bool(state), "command")
    return f"Output {pin} {state}"


def _pulse(board: "IpEther232", pin: int, milliseconds: int) -> str:
    if not (board.has_output and 10 <= milliseconds <= 65535):
        return ERROR
    board.pins.pulse(pin, milliseconds)
    return f"OutPulse {pin} {milliseconds}"


# Command: its arguments in words and as a pattern, and what it does.
_ACTIONS: dict[str, tuple[str, str, Callable[..., str]]] = {
    "RC": ("counter [value]", "([0-5])(?: ([0-9]+))?", _reset_counter),
    "Output": ("pin value", "([01]) ([01])", _output),
    "OutPulse": ("pin ms", "([01]) ([0-9]+)", _pulse),
}


def _known(board: "IpEther232") -> dict[str, str]:
    """Return the firmware's commands for clients, by their lower-case names."""
    lacking = _NEW_IN_12 if board.old_firmware else ()
    return {n.lower(): n for n in (*_SETTINGS, *_ACTIONS) if n not in lacking}


def _help(board: "IpEther232") -> str:
    lines = [f"{board.model} V{board.settings.firmware}", *_GENERAL]
    lines += (
        _setting(board, name) if name in _SETTINGS else f"{name} {_ACTIONS[name][0]}"
        for name in _known(board).values()
    )
    return "".join(f"{line}\n" for line in lines)


def _for_clients(board: "IpEther232", word: str, argument: str) -> str | None:
    if not (name := _known(board).get(word)):
        return None if board.settings.ignores_unknown else ERROR
    if name in _SETTINGS:
        return _setting(board, name, argument)
    _, pattern, run = _ACTIONS[name]
    if not (match := re.fullmatch(pattern, argument)):
        return ERROR
    return run(board, *(int(number) for number in match.groups() if number))


def _run(board: "IpEther232", line: str, peer: Address) -> str | None:
    word, _, argument = line.partition(" ")
    word = word.lower()
    if word in ("open", "openex"):
        allowed = board.password in ("", argument)
        opened = allowed and board.clients.open(peer, exclusive=word == "openex")
        return "ok" if opened else ERROR
    if word == "close":
        board.clients.close(peer)
        return "closed"
    if word in ("?", "help"):
        return _help(board)
    if peer not in board.clients:
        return None
    return _for_clients(board, word, argument.strip(" "))


def execute(board: "IpEther232", datagram: bytes, peer: Address) -> bytes | None:
    """Run the one command that a datagram holds; None is silence."""
    line = datagram.rstrip(b"\r\n")
    unfinished = board.settings.needs_terminator and line == datagram
    if unfinished or len(datagram) > MAX_COMMAND:
        return None
    if (reply := _run(board, line.decode(errors="replace"), peer)) is None:
        return None
    return (reply.lower() if board.old_firmware else reply).encode()
