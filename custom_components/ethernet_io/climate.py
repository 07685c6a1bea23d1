"""Thermostats. The board's own program regulates, with or without Home Assistant."""

from typing import Any, override

from homeassistant.components.climate import (
    ATTR_HVAC_MODE,
    ClimateEntity,
    ClimateEntityFeature,
    HVACAction,
    HVACMode,
)
from homeassistant.const import ATTR_TEMPERATURE, CONF_MODE, UnitOfTemperature
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import BoardConfigEntry
from .things.const import (
    CONF_ENABLE,
    CONF_MAX_TEMP,
    CONF_MIN_TEMP,
    CONF_PROBE,
    CONF_RELAY,
    CONF_SETPOINT,
)
from .things.fields import unit_of
from .things.thing import Thing, ThingEntity, async_add_things
from .values import Value

# The coordinator queues writes itself, and merges those that arrive together.
PARALLEL_UPDATES = 0

PROGRAM = "program"
_ACTIONS = {HVACMode.HEAT: HVACAction.HEATING, HVACMode.COOL: HVACAction.COOLING}


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BoardConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the board's thermostats."""
    async_add_things(
        entry, async_add_entities, "thermostat", lambda thing: [Thermostat(thing)]
    )


class Thermostat(ThingEntity, ClimateEntity):
    """Shows a program's probe and relay, sets its set-point, and starts or stops it."""

    _attr_supported_features = (
        ClimateEntityFeature.TARGET_TEMPERATURE
        | ClimateEntityFeature.TURN_ON
        | ClimateEntityFeature.TURN_OFF
    )

    def __init__(self, thing: Thing) -> None:
        """Offer "off", and the one thing that the program does."""
        super().__init__(thing, also=(PROGRAM,))
        settings = thing.settings
        self._mode = HVACMode(settings[CONF_MODE])
        self._setpoint: str = settings[CONF_SETPOINT]
        self._enable: str | None = settings.get(CONF_ENABLE)
        self._is_whole = self._setpoint.startswith("var_i_")
        self._attr_hvac_modes = [HVACMode.OFF, self._mode]
        self._attr_min_temp = settings[CONF_MIN_TEMP]
        self._attr_max_temp = settings[CONF_MAX_TEMP]
        self._attr_target_temperature_step = 1 if self._is_whole else 0.5

    @property
    def native_temperature_unit(self) -> str:
        """Return the probe's unit, which the program also compares in."""
        unit = unit_of(self.coordinator, self.thing.settings[CONF_PROBE])
        return unit or UnitOfTemperature.CELSIUS

    @property
    def native_current_temperature(self) -> float | None:
        """Return the probe's reading."""
        return self.thing.number(self.thing.settings[CONF_PROBE])

    @property
    def native_target_temperature(self) -> float | None:
        """Return the set-point."""
        return self.thing.number(self._setpoint)

    if not hasattr(ClimateEntity, "native_temperature_unit"):
        # Home Assistant 2026.10 asks by these names; 2026.12 warns of them.
        temperature_unit = native_temperature_unit
        current_temperature = native_current_temperature
        target_temperature = native_target_temperature

    @property
    @override
    def hvac_mode(self) -> HVACMode | None:
        """Tell whether the program runs, and is told to regulate."""
        running = self.thing.is_on(PROGRAM)
        active = running and (self._enable is None or self.thing.number(self._enable))
        if active is None:
            return None
        return self._mode if active else HVACMode.OFF

    @property
    @override
    def hvac_action(self) -> HVACAction:
        """Tell what the relay does, even if no program is in charge of it."""
        if self.thing.is_on(self.thing.settings[CONF_RELAY]):
            return _ACTIONS[self._mode]
        return HVACAction.OFF if self.hvac_mode is HVACMode.OFF else HVACAction.IDLE

    @override
    async def async_set_temperature(self, **kwargs: Any) -> None:
        """Change the set-point, and then the mode if one is given."""
        if (mode := kwargs.get(ATTR_HVAC_MODE)) is not None:
            self._valid_mode_or_raise("hvac", mode, self.hvac_modes)
        digits = None if self._is_whole else 2
        setpoint = round(kwargs[ATTR_TEMPERATURE], digits)
        await self.thing.async_write({self._setpoint: setpoint})
        if mode is not None:
            await self.async_set_hvac_mode(mode)

    @override
    async def async_set_hvac_mode(self, hvac_mode: HVACMode) -> None:
        """Switch on or off. Without a variable for it, off stops the whole program."""
        on = hvac_mode != HVACMode.OFF
        writes: dict[str, Value] = {}
        if self._enable is not None:
            writes[self._enable] = int(on)
        if on or self._enable is None:
            writes[PROGRAM] = on
        await self.thing.async_write(writes)
