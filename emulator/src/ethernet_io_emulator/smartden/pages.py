"""The content of the two pages (manual, figures 10.2, 10.3 and 11.2), on each model."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

from ..channels import Group
from .models import Block
from .notation import Page, as_json, as_xml

if TYPE_CHECKING:
    from .board import SmartDEN

__all__ = ["Page", "as_json", "as_xml", "current_state", "program"]

_NOT_ON_PROGRAM_PAGE = ("YEAR", "MONTH", "DAY", "HOUR", "MIN", "TIMER")
# Each form's units for Celsius and for Fahrenheit.
_TEMPERATURE_UNITS = {
    "degC": ("degC", "degF"),
    "C": ("C", "F"),
    "℃": ("℃", "℉"),
    "bare": ("", ""),
}


def current_state(board: "SmartDEN", form: str = "json") -> Page:
    """Return the content of current_state.json or current_state.xml."""
    blocks = (form == "xml" and board.spec.xml_page) or board.spec.page
    return {key: x for block in blocks for key, x in _BLOCKS[block](board).items()}


def program(board: "SmartDEN", _: str = "json") -> Page:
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
        **_device(board),
    }


def _padded(board: "SmartDEN", name: str, width: int) -> str:
    return name.ljust(width) if board.settings.pad_names else name


def _spelled(board: "SmartDEN", key: str) -> str:
    return key.title() if board.settings.title_case_keys else key


def _row(board: "SmartDEN", group: Group, number: int, **fields: str) -> Page:
    return {"Name": _padded(board, board.label(group, number), 7), **fields}


def _rows(
    board: "SmartDEN", group: Group, values: Mapping[int, int], key: str = "Value"
) -> list[Page]:
    return [_row(board, group, n, **{key: f"{x:d}"}) for n, x in values.items()]


def _inputs(board: "SmartDEN") -> list[Page]:
    return [
        {**row, "Count": str(board.counters[n])} if board.settings.show_count else row
        for n, row in enumerate(_rows(board, "inputs", board.digital.levels), 1)
    ]


def _analog(
    board: "SmartDEN", numbers: Iterable[int], key: str = "Measure"
) -> list[Page]:
    return [
        _row(
            board,
            "analog",
            n,
            Value=str(board.measurements.units(n)),
            **{key: _measure(board, n)} if board.settings.show_measure else {},
        )
        for n in numbers
    ]


def _voltages(board: "SmartDEN", key: str = "Measure") -> list[Page]:
    return _analog(board, board.analog_numbers[: len(board.spec.voltages)], key)


def _probes(board: "SmartDEN") -> list[Page]:
    numbers = board.spec.probe_numbers
    return [_row(board, "analog", n, Value=_measure(board, n)) for n in numbers]


def _measure(board: "SmartDEN", number: int) -> str:
    settings = board.settings
    if not board.measurements.connected(number) and settings.no_probe != "-273.1":
        return settings.no_probe
    value = f"{board.measurements.measure(number):.1f}"
    if number not in board.spec.probe_numbers:
        label = settings.analog_inputs[number].label or ""
        return f"{value} {_padded(board, label, 4)}"
    unit = _TEMPERATURE_UNITS[settings.temperature_form][settings.fahrenheit]
    return f"{value} {unit}".rstrip()


def _opener(board: "SmartDEN") -> Page:
    return {
        "Main": {"Name": "DOOR", "State": "0", "LastOpened": "-", "LastClosed": "-"},
        "DI": _rows(board, "inputs", board.digital.levels, "State"),
        "AI": _voltages(board, "Scaled_Value"),
        "TI": _probes(board),
    }


def _device(board: "SmartDEN", **more: str) -> Page:
    settings = board.settings
    hours, minutes = divmod(int(board.clock.now() - board.booted_at) // 60, 60)
    now = board.clock.wall() + board.clock_offset
    padded = settings.pad_names or settings.pad_device_name
    known = {
        "Name": settings.device_name.ljust(15 if padded else 0),
        "MAC": board.mac,
        "sysUpTime": f"{hours // 24} days, {hours % 24} hours, {minutes} mins",
        "Date": f"{now:%d/%m/%Y}",
        "Time": f"{now:%H:%M}",
    }
    fields = {
        _spelled(board, key) if key == "MAC" else key: known[key]
        for key in settings.device_fields
    } | more
    return {"Device": fields} if fields else {}


def _device_and_state(board: "SmartDEN") -> Page:
    if board.spec.programmable:
        return _device(board, ProgramState=f"{board.program.state:d}")
    return _device(board)


_BLOCKS: Mapping[Block, Callable[["SmartDEN"], Page]] = {
    "inputs": lambda b: {"DigitalInput": _inputs(b)},
    "analog": lambda b: {"AnalogInput": _analog(b, b.spec.numbers("analog"))},
    "voltages": lambda b: {"AnalogInput": _voltages(b)},
    "probes": lambda b: {"TemperatureInput": _probes(b)},
    "relays": lambda b: {b.settings.relay_list: _rows(b, "outputs", b.outputs)},
    "relay_states": lambda b: {"Relay": _rows(b, "outputs", b.outputs, "State")},
    "channels": lambda b: {"Channel": _rows(b, "outputs", b.outputs, "RelayState")},
    "analog_outputs": lambda b: {
        "AnalogOutput": _rows(b, "analog_outputs", b.dac.units)
    },
    "pwm": lambda b: {"PWM": _rows(b, "analog_outputs", b.dac.units)},
    "auto_reboot": lambda b: {
        _spelled(b, "Auto-reboot"): {"RebootsNumber": "0", "LastReboot": "-"}
    },
    "opener": _opener,
    "device": _device_and_state,
}
