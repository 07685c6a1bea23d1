"""The two pages, as JSON and as XML (manual, figures 10.2, 10.3 and 11.2)."""

from collections.abc import Iterator, Mapping
import json
from typing import TYPE_CHECKING, Any
from xml.sax.saxutils import escape

from ..channels import Group
from .inputs import PROBES

if TYPE_CHECKING:
    from .board import SmartDEN

Page = Mapping[str, Any]

_NOT_ON_PROGRAM_PAGE = ("YEAR", "MONTH", "DAY", "HOUR", "MIN", "TIMER")


def current_state(board: "SmartDEN") -> Page:
    """Return the content of current_state.json and current_state.xml."""

    def row(group: Group, number: int, value: int, **more: str) -> Page:
        name = _padded(board, board.label(group, number), 7)
        return {"Name": name, "Value": f"{value:d}", **more}

    return {
        "DigitalInput": [
            row("inputs", n, level, Count=str(board.counters[n]))
            for n, level in board.digital.levels.items()
        ],
        "AnalogInput": [
            row("analog", n, board.measurements.units(n), Measure=_measure(board, n))
            for n in board.analog_numbers
        ],
        board.settings.relay_list: [
            row("outputs", n, on) for n, on in board.outputs.items()
        ],
        "AnalogOutput": [
            row("analog_outputs", n, units) for n, units in board.dac.units.items()
        ],
        "Device": {**_device(board), "ProgramState": f"{board.program.state:d}"},
    }


def program(board: "SmartDEN") -> Page:
    """Return the content of program.json and program.xml."""
    settings = board.settings
    return {
        "ProgramState": f"{board.program.state:d}",
        "Variables": {
            name.replace("REL", settings.program_relays): (
                f"{value:.{settings.decimals}f}"
                if isinstance(value, float)
                else str(value)
            )
            for name, value in board.variables.items()
            if name not in _NOT_ON_PROGRAM_PAGE
        },
        "Device": _device(board),
    }


def _padded(board: "SmartDEN", name: str, width: int) -> str:
    return name.ljust(width) if board.settings.pad_names else name


def _measure(board: "SmartDEN", number: int) -> str:
    settings = board.settings
    unit = settings.analog_inputs[number].label
    if number in PROBES:
        unit = "degF" if settings.fahrenheit else "degC"
    if not board.measurements.connected(number) and settings.no_probe != "-273.1":
        return settings.no_probe
    return f"{board.measurements.measure(number):.1f} {_padded(board, unit, 4)}"


def _device(board: "SmartDEN") -> Page:
    hours, minutes = divmod(int(board.clock.now() - board.booted_at) // 60, 60)
    return {
        "Name": _padded(board, board.settings.device_name, 15),
        "MAC": board.mac,
        "sysUpTime": f"{hours // 24} days, {hours % 24} hours, {minutes} mins",
    }


def as_json(page: Page) -> str:
    """Write a page as JSON, in which every value is a string."""
    return json.dumps(page, ensure_ascii=False)


def as_xml(page: Page) -> str:
    """Write a page as XML: no declaration, one element a line, CRLF."""
    return "".join(f"{line}\r\n" for line in _xml_lines(page))


def _xml_lines(page: Page) -> Iterator[str]:
    for tag, content in page.items():
        if isinstance(content, str):
            yield f"<{tag}>{escape(content)}</{tag}>"
        elif isinstance(content, list):
            yield from _xml_lines({f"{tag}{n}": x for n, x in enumerate(content, 1)})
        else:
            yield from (f"<{tag}>", *_xml_lines(content), f"</{tag}>")
