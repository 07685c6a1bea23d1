"""An ED board's entities, and their values in a scan."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from homeassistant.components.binary_sensor import BinarySensorDeviceClass
from homeassistant.components.button import ButtonDeviceClass
from homeassistant.components.number import NumberDeviceClass, NumberMode
from homeassistant.const import EntityCategory, UnitOfTime

from ...descriptions import (
    BinarySensor,
    BoardDescription,
    Button,
    Number,
    Select,
    Switch,
    Text,
    analog,
)
from ...protocol.ed549 import CHANNELS, RANGES, Feature, Flag, Layout, Scan
from ...protocol.ed549.commands import MAX_WATCHDOG, MIN_WATCHDOG
from ...protocol.ed549.thermometer import ThermometerLayout
from ...values import Sample, Value

RANGE_BY_NAME = {scale.name: scale for scale in RANGES}
UNKNOWN_RANGE_DECIMALS = 3
# By key, a flag and its entity's values when it is clear and when it is set.
FLAGS: dict[str, tuple[Flag, Value, Value]] = {
    "mains_filter": (Flag.FILTER_50_HZ, "60_hz", "50_hz"),
    "fast_mode": (Flag.FAST_MODE, False, True),
}

_BY_FEATURE: dict[Feature, tuple[BoardDescription, ...]] = {
    Feature.WATCHDOG: (
        Switch(
            key="watchdog",
            translation_key="host_watchdog",
            entity_category=EntityCategory.CONFIG,
        ),
        Number(
            key="watchdog_timeout",
            translation_key="host_watchdog_timeout",
            entity_category=EntityCategory.CONFIG,
            device_class=NumberDeviceClass.DURATION,
            mode=NumberMode.BOX,
            native_unit_of_measurement=UnitOfTime.SECONDS,
            native_min_value=MIN_WATCHDOG,
            native_max_value=MAX_WATCHDOG,
            native_step=0.1,
        ),
        BinarySensor(
            key="watchdog_expired",
            translation_key="host_watchdog_expired",
            entity_category=EntityCategory.DIAGNOSTIC,
            device_class=BinarySensorDeviceClass.PROBLEM,
        ),
        Button(
            key="watchdog_reset",
            translation_key="host_watchdog_reset",
            entity_category=EntityCategory.CONFIG,
            press_fn=lambda board: board.async_reset_watchdog(),
        ),
    ),
    Feature.ED549: (
        Text(
            key="name",
            translation_key="module_name",
            entity_category=EntityCategory.CONFIG,
        ),
        Text(
            key="location",
            translation_key="module_location",
            entity_category=EntityCategory.CONFIG,
        ),
        Select(
            key="mains_filter",
            translation_key="mains_filter",
            entity_category=EntityCategory.CONFIG,
            entity_registry_enabled_default=False,
            options=["50_hz", "60_hz"],
        ),
        Switch(
            key="fast_mode",
            translation_key="fast_mode",
            entity_category=EntityCategory.CONFIG,
            entity_registry_enabled_default=False,
        ),
        Button(
            key="restart",
            entity_category=EntityCategory.CONFIG,
            device_class=ButtonDeviceClass.RESTART,
            press_fn=lambda board: board.client.restart(),
        ),
    ),
}


def describe(
    layout: Layout, features: Collection[Feature]
) -> Iterator[BoardDescription]:
    """List the entities of a module with these features."""
    is_thermometer = isinstance(layout, ThermometerLayout)
    for n in layout.channels:
        if is_thermometer:
            yield replace(analog(n, layout.unit(n), 1), translation_key="temperature")
        elif (scale := layout.ranges[n]) is None:
            yield analog(n, None, UNKNOWN_RANGE_DECIMALS)
        else:
            yield replace(analog(n, scale.unit, scale.decimals), lowest=scale.low)
        yield BinarySensor(
            key=f"fault_{n}",
            translation_key="analog_fault",
            channel=n,
            entity_category=EntityCategory.DIAGNOSTIC,
            device_class=BinarySensorDeviceClass.PROBLEM,
        )
        yield Switch(
            key=f"enabled_{n}",
            translation_key="analog_enabled",
            channel=n,
            entity_category=EntityCategory.CONFIG,
        )
    selects = CHANNELS if Feature.RANGES in features else (None,)
    for channel in () if is_thermometer else selects:
        yield Select(
            key="range" if channel is None else f"range_{channel}",
            translation_key="common_range" if channel is None else "analog_range",
            channel=channel,
            entity_category=EntityCategory.CONFIG,
            options=list(RANGE_BY_NAME),
        )
    for feature, descriptions in _BY_FEATURE.items():
        if feature in features:
            yield from descriptions


def scan_values(scan: Scan, features: Collection[Feature]) -> dict[str, Value | Sample]:
    """Return the values of the channels' entities, and of the flags."""
    values: dict[str, Value | Sample] = {}
    has_mask = scan.layout.enabled is not None
    for n, (value, fault) in enumerate(scan.readings):
        scale = scan.layout.ranges[n]
        values[f"analog_{n}"] = (
            value if value is None or not scale else Sample(value, scale.step(value))
        )
        values[f"fault_{n}"] = fault
        values[f"enabled_{n}"] = scan.layout.is_enabled(n) if has_mask else None
        key = f"range_{n}" if Feature.RANGES in features else "range"
        values[key] = scale.name if scale else None
    if Feature.ED549 in features:
        for key, (flag, when_clear, when_set) in FLAGS.items():
            values[key] = when_set if scan.layout.flags & flag else when_clear
    return values
