"""Reading the board's two pages, one value at a time.

A value that is missing or not understood is None, and is listed in the page's
`problems`.
"""

from collections.abc import Callable, Container
from dataclasses import replace
from datetime import datetime
from functools import partial
import re

from ..errors import AuthenticationError, BadReplyError, UnsupportedError
from ..phrase import Phrase
from . import fields
from .family import IP_16R, IP_PLC, UNSUPPORTED, Model, recognize
from .models import (
    ANALOG_OUTPUTS,
    CHANNELS,
    FULL_SCALE,
    AnalogInput,
    Device,
    DigitalInput,
    Format,
    Output,
    Program,
    State,
    Text,
)
from .pages import split_page
from .parts import Findings, Part
from .requests import (
    FLOAT_VARIABLES,
    INTEGER_VARIABLES,
    MAX_COUNT,
    MAX_INTEGER,
    MAX_PWM,
    MIN_INTEGER,
)

_bit = partial(fields.whole, high=1)
_count = partial(fields.whole, high=MAX_COUNT)
_units = partial(fields.whole, high=FULL_SCALE)
_percent = partial(fields.whole, high=MAX_PWM)
_integer = partial(fields.whole, high=MAX_INTEGER, low=MIN_INTEGER)


def parse_state(
    body: bytes,
    form: Format,
    trusted: Container[Text] | None = None,
    model: Model | None = None,
) -> State:
    """Parse the `current_state` page, as that of a model or else as what it looks like.

    Texts that are not `trusted` are problems.
    """
    page = _page(body, form, "CurrentState", trusted)
    model, other = _choose_model(page, model, form)
    if not (other or model.is_counted):
        model = model.with_counts({k: page.count(v) for k, v in model.arrays.items()})
    page.found.may_lack = lacks = set(model.lacks)

    arrays = {name: page.items(array) for name, array in model.arrays.items()}
    items = [item for array in arrays.values() for item in array]
    device = page.part("Device")
    if not other:
        # What a board has shown once is missed from then on.
        parts = (page, device, *items)
        lacks -= {key for key in lacks if any(key in part for part in parts)}
    relays = arrays.get("relays", [])
    relay_field = "State" if any("State" in item for item in relays) else "Value"
    return State(
        inputs=tuple(map(_input, arrays.get("inputs", ()))),
        analog_inputs=tuple(
            _analog_input(item, n >= model.first_probe)
            for n, item in enumerate(arrays.get("analog_inputs", ()), 1)
        ),
        probes=tuple(map(_probe, arrays.get("probes", ()))),
        relays=_outputs(relays, _bit, relay_field),
        analog_outputs=_outputs(arrays.get("analog_outputs", []), _units),
        pwm=_outputs(arrays.get("pwm", []), _percent),
        program_state=device.read("ProgramState", fields.program_state)
        if model.has_program
        else None,
        device=_device(device),
        model=replace(model, lacks=frozenset(lacks)),
        other_model=other,
        problems=page.found.problems,
        texts=page.found.texts,
    )


def _choose_model(
    page: Part, expected: Model | None, form: Format
) -> tuple[Model, Model | None]:
    """Return the model to read a page as, and the one it looks like if that differs."""
    arrays, device = set(page.lengths), page.node("Device")
    has_program = isinstance(device, dict) and "programstate" in device
    seen = IP_PLC if has_program else recognize(arrays)
    for pattern, name in UNSUPPORTED.items():
        has_key = any(re.fullmatch(pattern, key) for key in page.content or ())
        # An Opener has relays, and nothing else that is known.
        if has_key and seen in (None, IP_16R):
            raise UnsupportedError(Phrase(f"it is a {name}", "other_model", model=name))
    if expected and seen:
        # One array more or fewer is an odd value, and not another board.
        is_other = seen.likeness(arrays) - expected.likeness(arrays) > 2
        return expected, seen if is_other else None
    if (model := expected or seen) is None or not model.shared(arrays):
        raise BadReplyError(
            Phrase(
                f"the {form.name} page has no known smartDEN's channels",
                "unknown_channels",
            )
        )
    return model, None


def parse_program(
    body: bytes, form: Format, trusted: Container[Text] | None = None
) -> Program:
    """Parse the `program` page. Texts that are not `trusted` are problems."""
    page = _page(body, form, "Program", trusted)
    values = page.part("Variables")
    relay = "REL" if "rel" in values.lengths else "OUT"
    day = values.read("DATE", fields.day)
    time = values.read("TIME", fields.time_of_day)
    return Program(
        program_state=page.read("ProgramState", fields.program_state),
        variables={name: values.read(name, _integer) for name in INTEGER_VARIABLES}
        | {name: values.read(name, fields.real) for name in FLOAT_VARIABLES},
        relays=tuple(values.read(f"{relay}{n}", fields.on_off) for n in CHANNELS),
        analog_outputs=tuple(values.read(f"AOUT{n}", _units) for n in ANALOG_OUTPUTS),
        device=_device(page.part("Device")),
        clock=datetime.combine(day, time) if day and time else None,
        problems=page.found.problems,
        texts=page.found.texts,
    )


def _page(
    body: bytes, form: Format, root: str, trusted: Container[Text] | None
) -> Part:
    document = split_page(body, form)
    if any(isinstance(page, dict) and "loginkey" in page for page in document.values()):
        raise AuthenticationError(
            Phrase(
                "wrong password, or Encrypt Password is switched on",
                "smartden_password",
            )
        )
    if not isinstance(page := document.get(root.lower()), dict):
        raise BadReplyError(
            Phrase(
                f"the reply is another device's page, not a smartDEN's {form.name}",
                "other_page",
            )
            if body.strip()
            else f"the {form.name} page is empty"
        )
    # A stray bracket may have ended the page early, and left the rest beside it.
    return Part(Findings(trusted), "", document | page)


def _input(item: Part) -> DigitalInput:
    return DigitalInput(
        item.name(), item.read("Value", fields.on_off), item.read("Count", _count)
    )


def _analog_input(item: Part, is_probe: bool) -> AnalogInput:
    measure = item.read("Measure", fields.temperature if is_probe else fields.measure)
    if measure is None or not item.trusts("Measure", measure[1]):
        measure = None, ""
    return AnalogInput(item.name(), item.read("Value", _units), *measure)


def _probe(item: Part) -> AnalogInput:
    measure = item.read("Value", partial(fields.temperature, needs_unit=False))
    return AnalogInput(item.name(), None, *(measure or (None, "")))


def _outputs(
    items: list[Part], parse: Callable[[str], int], key: str = "Value"
) -> tuple[Output, ...]:
    return tuple(Output(item.name(), item.read(key, parse)) for item in items)


def _device(item: Part) -> Device:
    return Device(
        item.name(), item.read("MAC", fields.mac), item.read("sysUpTime", fields.uptime)
    )
