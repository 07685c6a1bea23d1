"""The DAEnetIP3's entities, and their values in the board's replies."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

from homeassistant.components.button import ButtonDeviceClass
from homeassistant.components.number import NumberMode
from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.const import PERCENTAGE, EntityCategory
from homeassistant.util import dt as dt_util

from ...descriptions import (
    CLOCK_DRIFT,
    BoardDescription,
    Button,
    Number,
    Select,
    Sensor,
    analog,
    digital_input,
    relay,
)
from ...protocol.daenetip3 import Info, Scale
from ...protocol.daenetip3.codes import INPUTS, OUTPUT_MODES, OUTPUTS, code_of
from ...protocol.daenetip3.models import FACTORY_LABEL
from ...values import Sample, Value

type Known = Mapping[str, Any]
type Scales = Sequence[Scale | None]
"""By analog input. None if its scaling is odd."""

FULL_SIGNAL = 256
# What the clock starts from, and so the last sync of a board that has had none.
EPOCH = datetime(2000, 1, 1)  # noqa: DTZ001

_THRESHOLDS = {"low_threshold": "CL", "high_threshold": "CH"}
RELAY_KEYS = [f"relay_{n}" for n in OUTPUTS]
INPUT_KEYS = [f"input_{n}" for n in INPUTS]

MODE_CODES = {f"output_mode_{n}": code_of("AM", n) for n in OUTPUTS}
THRESHOLD_CODES = {
    f"{name}_{n}": code_of(prefix, n)
    for name, prefix in _THRESHOLDS.items()
    for n in INPUTS
}
DIAGNOSTIC_CODES = {"wifi_signal": "WHS", "clock_drift": "RTC", "last_ntp_sync": "RLS"}

_OPTIONAL: dict[str, Any] = {"entity_registry_enabled_default": False}
_DIAGNOSTIC: dict[str, Any] = _OPTIONAL | {"entity_category": EntityCategory.DIAGNOSTIC}
_CONFIG: dict[str, Any] = _OPTIONAL | {"entity_category": EntityCategory.CONFIG}

_DIAGNOSTICS = (
    Sensor(
        key="wifi_signal",
        translation_key="wifi_signal",
        native_unit_of_measurement=PERCENTAGE,
        state_class=SensorStateClass.MEASUREMENT,
        **_DIAGNOSTIC,
    ),
    CLOCK_DRIFT,
    Sensor(
        key="last_ntp_sync",
        translation_key="last_ntp_sync",
        device_class=SensorDeviceClass.TIMESTAMP,
        **_DIAGNOSTIC,
    ),
)

_BUTTONS = (
    Button(
        key="restart",
        device_class=ButtonDeviceClass.RESTART,
        entity_category=EntityCategory.CONFIG,
        press_fn=lambda board: board.async_restart("YRT"),
    ),
    Button(
        key="set_clock",
        translation_key="set_clock",
        entity_category=EntityCategory.CONFIG,
        press_fn=lambda board: board.async_set_clock("RTC", dt_util.now()),
    ),
    Button(
        key="sync_ntp",
        translation_key="sync_ntp",
        entity_category=EntityCategory.CONFIG,
        press_fn=lambda board: board.async_set_clock("RNT", 1),
    ),
)


def describe(info: Info, known: Known, scales: Scales) -> Iterator[BoardDescription]:
    """List the board's entities."""
    for n in OUTPUTS:
        label = _own(known[code_of("AC", n)], f"DO{n}")
        yield relay(n, label)
        yield Select(
            key=f"output_mode_{n}",
            translation_key="output_mode",
            channel=n,
            label=label,
            options=OUTPUT_MODES,
            **_CONFIG,
        )
    for n in INPUTS:
        yield from digital_input(n, _own(known[code_of("BC", n)], f"DI{n}"))
    for n in INPUTS:
        yield from _analog(n, scales[n], _own(known[code_of("CC", n)], f"AI{n}"))
    yield from (item for item in _DIAGNOSTICS if info.has(DIAGNOSTIC_CODES[item.key]))
    yield from _BUTTONS


def _analog(
    n: int, scale: Scale | None, label: str | None
) -> Iterator[BoardDescription]:
    unit = scale.label if scale and scale.label != FACTORY_LABEL else None
    yield analog(n, unit, scale.decimals if scale else 0, label)
    yield Sensor(
        key=f"analog_raw_{n}",
        translation_key="analog_raw",
        channel=n,
        label=label,
        state_class=SensorStateClass.MEASUREMENT,
        **_DIAGNOSTIC,
    )
    for name in _THRESHOLDS:
        yield Number(
            key=f"{name}_{n}",
            translation_key=name,
            channel=n,
            label=label,
            mode=NumberMode.BOX,
            native_min_value=1,
            native_max_value=1023,
            native_step=1,
            **_CONFIG,
        )


def _own(name: str | None, factory_name: str) -> str | None:
    """Return a channel's name if the user chose it. The board allows no space in it."""
    if name is None or name.upper() == factory_name:
        return None
    return name.replace("_", " ").strip() or None


def port_values(keys: Sequence[str], bits: int) -> dict[str, Value]:
    """Return the values in an answer to `ASG` or `BVG`."""
    return {key: bool(bits >> n & 1) for n, key in enumerate(keys)}


def analog_values(reply: Known, scales: Scales) -> dict[str, Value | Sample]:
    """Return the values in whatever answers to `CV` there are."""
    values: dict[str, Value | Sample] = {}
    for n, scale in enumerate(scales):
        if (code := f"CV{n}") in reply:
            raw = reply[code]
            values[f"analog_raw_{n}"] = None if raw is None else Sample(raw, raw)
            values[f"analog_{n}"] = (
                None if raw is None or scale is None else Sample(scale.value(raw), raw)
            )
    return values


def setting_values(known: Known) -> dict[str, Value]:
    """Return the values of the entities that show a setting."""
    codes = MODE_CODES | THRESHOLD_CODES
    return {key: known[code] for key, code in codes.items() if code in known}


def diagnostic_values(reply: Known) -> dict[str, Value | Sample]:
    """Return the values in fresh answers about Wi-Fi and the clock, which is local."""
    values: dict[str, Value | Sample] = {}
    now = dt_util.now()
    if "WHS" in reply:
        signal = reply["WHS"]
        values["wifi_signal"] = signal and round(100 * signal / FULL_SIGNAL)
    if "RTC" in reply:
        values["clock_drift"] = None
    if reply.get("RTC"):
        drift = int(
            (reply["RTC"] - now.replace(tzinfo=None, microsecond=0)).total_seconds()
        )
        values["clock_drift"] = Sample(drift, drift)
    if "RLS" in reply:
        synced = None if reply["RLS"] == EPOCH else reply["RLS"]
        values["last_ntp_sync"] = synced and synced.replace(tzinfo=now.tzinfo)
    return values
