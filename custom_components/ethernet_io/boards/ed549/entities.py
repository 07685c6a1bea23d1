"""The ED-549's entities, and their values in a scan."""

from collections.abc import Collection, Iterator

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
from ...protocol.ed549 import CHANNELS, RANGES, Feature, Layout, Scan
from ...protocol.ed549.commands import MAX_WATCHDOG, MIN_WATCHDOG
from ...values import Sample, Value

RANGE_BY_NAME = {scale.name: scale for scale in RANGES}
UNKNOWN_RANGE_DECIMALS = 3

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
    for n, scale in enumerate(layout.ranges):
        if scale is None:
            yield analog(n, None, UNKNOWN_RANGE_DECIMALS)
        else:
            yield analog(n, scale.unit, scale.decimals)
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
    for channel in CHANNELS if Feature.RANGES in features else (None,):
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
    """Return the values of the channels' entities."""
    values: dict[str, Value | Sample] = {}
    for n, (value, fault) in enumerate(scan.readings):
        scale = scan.layout.ranges[n]
        values[f"analog_{n}"] = (
            value if value is None or not scale else Sample(value, scale.step(value))
        )
        values[f"fault_{n}"] = fault
        values[f"enabled_{n}"] = scan.layout.is_enabled(n)
        key = f"range_{n}" if Feature.RANGES in features else "range"
        values[key] = scale.name if scale else None
    return values
