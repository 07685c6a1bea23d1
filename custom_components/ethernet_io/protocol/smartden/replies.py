"""Parsing the board's pages.

JSON and XML are first brought into one shape, nested mappings of strings in which
`<Relay3>` and the third item of `"Relay": [...]` are both `Relay3`.
"""

from collections.abc import Callable, Mapping
from datetime import timedelta
import json
import math
import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from ..errors import AuthenticationError, BadReplyError
from .models import (
    ANALOG_OUTPUTS,
    CHANNELS,
    FULL_SCALE,
    PROBES,
    AnalogInput,
    Device,
    DigitalInput,
    Format,
    Output,
    Program,
    ProgramState,
    State,
)
from .requests import (
    FLOAT_VARIABLES,
    INTEGER_VARIABLES,
    MAX_COUNT,
    MAX_INTEGER,
    MIN_INTEGER,
)

type _Tree = Mapping[str, Any]

_MAC = re.compile(r"[0-9A-Fa-f]{2}(:[0-9A-Fa-f]{2}){5}")
_MEASURE = re.compile(
    r"(?:-{2,}|(?P<value>[-+]?\d{1,9}(?:\.\d+)?))?\s*(?P<label>.*)", re.ASCII
)
_MAX_LABEL = 4
_UPTIME = re.compile(r"(\d{1,5}) days?, *(\d{1,2}) hours?, *(\d{1,2}) min")
# A probe that is not there reads absolute zero; the real ones end at -70 °F.
_COLDEST = -200


def parse_state(body: bytes, form: Format) -> State:
    """Parse the `current_state` page."""
    return _parse(body, form, "CurrentState", _state)


def parse_program(body: bytes, form: Format) -> Program:
    """Parse the `program` page."""
    return _parse(body, form, "Program", _program)


def _parse[T](body: bytes, form: Format, root: str, build: Callable[[_Tree], T]) -> T:
    try:
        text = body.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = body.decode("latin-1")
    try:
        document = _from_json(text) if form is Format.JSON else _from_xml(text)
        if any("LoginKey" in page for page in document.values()):
            raise AuthenticationError(
                "wrong password, or Encrypt Password is switched on"
            )
        return build(document[root])
    except KeyError as err:
        raise BadReplyError(f"the reply has no {err}") from None
    except AttributeError, ParseError, RecursionError, TypeError, ValueError:
        raise BadReplyError(f"the reply is not the board's {form.name} page") from None


def _from_json(text: str) -> _Tree:
    document: _Tree = json.loads(text, strict=False)
    for page in document.values():
        for name, items in list(page.items()):
            if isinstance(items, list):
                page.update({f"{name}{n}": item for n, item in enumerate(items, 1)})
    return document


def _from_xml(text: str) -> _Tree:
    def content(element: Element) -> _Tree | str:
        return {child.tag: content(child) for child in element} or element.text or ""

    root = fromstring(text.lstrip(), forbid_dtd=True)
    return {root.tag: content(root)}


def _state(page: _Tree) -> State:
    relay = "Output" if "Output1" in page else "Relay"
    return State(
        inputs=tuple(_input(page[f"DigitalInput{n}"]) for n in CHANNELS),
        analog_inputs=tuple(
            _analog_input(page[f"AnalogInput{n}"], n in PROBES) for n in CHANNELS
        ),
        relays=tuple(_output(page[f"{relay}{n}"], 1) for n in CHANNELS),
        analog_outputs=tuple(
            _output(page[f"AnalogOutput{n}"], FULL_SCALE) for n in ANALOG_OUTPUTS
        ),
        program_state=ProgramState(int(page["Device"]["ProgramState"])),
        device=_device(page["Device"]),
    )


def _program(page: _Tree) -> Program:
    values = page["Variables"]
    relay = "REL" if "REL1" in values else "OUT"
    return Program(
        program_state=ProgramState(int(page["ProgramState"])),
        variables={
            name: _whole(values[name], MAX_INTEGER, MIN_INTEGER)
            for name in INTEGER_VARIABLES
        }
        | {name: _float(values[name]) for name in FLOAT_VARIABLES},
        relays=tuple(bool(_whole(values[f"{relay}{n}"], 1)) for n in CHANNELS),
        analog_outputs=tuple(
            _whole(values[f"AOUT{n}"], FULL_SCALE) for n in ANALOG_OUTPUTS
        ),
        device=_device(page["Device"]),
    )


def _input(item: _Tree) -> DigitalInput:
    return DigitalInput(
        item["Name"].strip(),
        bool(_whole(item["Value"], 1)),
        _whole(item["Count"], MAX_COUNT),
    )


def _analog_input(item: _Tree, is_probe: bool) -> AnalogInput:
    measure = _MEASURE.fullmatch(item["Measure"].strip())
    if measure is None or not (measure["value"] or is_probe):
        raise ValueError
    # A label may be "m³". A longer one is noise, which may cut the number short.
    if len(measure["label"]) > _MAX_LABEL and not measure["label"].isascii():
        raise ValueError
    value = float(measure["value"]) if measure["value"] else None
    if is_probe and value is not None and value < _COLDEST:
        value = None
    return AnalogInput(
        item["Name"].strip(), _whole(item["Value"], FULL_SCALE), value, measure["label"]
    )


def _output(item: _Tree, high: int) -> Output:
    return Output(item["Name"].strip(), _whole(item["Value"], high))


def _device(item: _Tree) -> Device:
    if not _MAC.fullmatch(mac := item["MAC"].strip()):
        raise ValueError
    uptime = None
    if match := _UPTIME.match(item.get("sysUpTime", "").strip()):
        days, hours, minutes = map(int, match.groups())
        uptime = timedelta(days=days, hours=hours, minutes=minutes)
    return Device(item["Name"].strip(), mac, uptime)


def _whole(text: str, high: int, low: int = 0) -> int:
    if not low <= (value := int(str(text))) <= high:
        raise ValueError
    return value


def _float(text: str) -> float | None:
    value = float(str(text))
    return value if math.isfinite(value) else None
