"""Runs a PDU, which is the same on all four transports (section 17.8)."""

from collections.abc import Callable
from datetime import datetime
from typing import TYPE_CHECKING

from .codes import READ_ONLY, WRITE_ONLY, Code
from .formats import RTC_FORMAT
from .outputs import Event, Source

if TYPE_CHECKING:
    from .board import DAEnetIP3

BAD_CODE, BAD_DATA, BAD_CRC = "E1", "E2", "E3"

_WIFI_MAC_PREFIX = "00:24:23"
_MISPRINTS = {"ASB": "AS0", "BVG": "BV0", "CD0": "CC1"}


def _bits(levels: list[int], digits: int) -> str:
    return f"{sum(level << n for n, level in enumerate(levels)):0{digits}X}"


def _levels(board: "DAEnetIP3") -> list[int]:
    return [line.value for line in board.controller.digital]


def _count(board: "DAEnetIP3", n: int) -> int:
    return board.controller.analog[n].value


def _time(board: "DAEnetIP3", _: int) -> str:
    return board.controller.rtc.now().strftime(RTC_FORMAT)


def _set_time(board: "DAEnetIP3", _: int, data: str) -> None:
    board.controller.set_time(datetime.strptime(data, RTC_FORMAT))


def _synchronize(board: "DAEnetIP3", *_: object) -> None:
    board.controller.synchronize()


def _scaled(board: "DAEnetIP3", n: int) -> str:
    line = board.controller.analog[n]
    label = line.setting("S")
    unit = f"[{label}]" if board.settings.label_brackets else label
    return f"{line.scaled():z.2f}{unit}"


def _switch(board: "DAEnetIP3", n: int, data: str) -> None:
    board.controller.outputs[n].trigger(Source.COMMAND, Event(data == "1"))


def _switch_all(board: "DAEnetIP3", _: int, data: str) -> None:
    for n, bit in enumerate(reversed(f"{int(data, 16):016b}")):
        _switch(board, n, bit)


# The codes whose value is live. Every other one reads and writes the memory.
_READS: dict[str, Callable[["DAEnetIP3", int], object]] = {
    "AS": lambda board, n: int(board.outputs[n]),
    "ASG": lambda board, _: _bits([*board.outputs.values()], 4),
    "BV": lambda board, n: _levels(board)[n],
    "BVG": lambda board, _: _bits(_levels(board), 2),
    "CV": _count,
    "CD": _scaled,
    "RTC": _time,
    "MMC": lambda board, _: board.mac,
    "WMC": lambda board, _: _WIFI_MAC_PREFIX + board.mac[len(_WIFI_MAC_PREFIX) :],
}
_WRITES: dict[str, Callable[["DAEnetIP3", int, str], None]] = {
    "AS": _switch,
    "ASG": _switch_all,
    "RTC": _set_time,
    "RNT": _synchronize,
    "YRT": lambda board, *_: board.restart(),
    "YDF": lambda board, *_: board.factory_reset(),
}


def run(board: "DAEnetIP3", pdu: str) -> str:
    """Return the answer or the error code; neither has a delimiter."""
    name, _, data = pdu.partition("=")
    if (code := board.memory.find(name)) is None:
        return BAD_CODE
    try:
        answer = _read(board, code) if data == "?" else _write(board, code, data)
    except ValueError:
        return BAD_DATA
    if board.settings.misprinted_replies:
        name = _MISPRINTS.get(name, name)
    return f"{name}={answer}"


def _read(board: "DAEnetIP3", code: Code) -> object:
    if WRITE_ONLY in code.traits:
        raise ValueError
    if read := _READS.get(code.family):
        return read(board, code.channel)
    return board.memory[code.name]


def _write(board: "DAEnetIP3", code: Code, data: str) -> str:
    if code.format is None or READ_ONLY in code.traits:
        raise ValueError
    value = code.format.parse(data)
    if write := _WRITES.get(code.family):
        write(board, code.channel, value)
    else:
        board.controller.store({code.name: value})
    return "OK" if code.name == "RNT" else data
