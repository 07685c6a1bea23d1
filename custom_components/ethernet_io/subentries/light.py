"""Lights on a relay, a 0-10 V dimmer or both, and lights on an impulse relay."""

import asyncio
from contextlib import suppress
from typing import Any, override

from homeassistant.components.light import ATTR_BRIGHTNESS, ColorMode, LightEntity
from homeassistant.core import callback
from homeassistant.exceptions import HomeAssistantError

from ..errors import failure, invalid, is_uncertain
from ..tasks import shielded
from ..values import Pulse, Update, Value
from .const import (
    CONF_FEEDBACK_INPUT,
    CONF_MAX_VOLTAGE,
    CONF_MIN_VOLTAGE,
    CONF_OUTPUT,
    CONF_PULSE_TIME,
    CONF_RELAY,
)
from .entity import Subentry, SubentryEntity

FULL = 255
# The least that does not read back as "off".
MIN_VOLTS = 0.02
SAVE_WITHIN = 60.0
# An impulse relay needs this long between two pulses.
REST_TIME = 0.2
# How long after the end of a pulse its feedback may take, and how often it is read.
FEEDBACK_TIME = 2.0
FEEDBACK_INTERVAL = 0.1


def create_light(subentry: Subentry) -> LightEntity:
    """Return the entity that suits the light's channels."""
    if CONF_FEEDBACK_INPUT in subentry.settings:
        return ImpulseLight(subentry)
    return (
        Dimmer(subentry) if CONF_OUTPUT in subentry.settings else RelayLight(subentry)
    )


class RelayLight(SubentryEntity, LightEntity):
    """A light that is on or off."""

    _attr_color_mode = ColorMode.ONOFF

    def __init__(self, subentry: Subentry) -> None:
        """Use the subentry's relay."""
        super().__init__(subentry)
        self._attr_supported_color_modes = {ColorMode.ONOFF}
        self._relay: str = subentry.settings[CONF_RELAY]

    @property
    @override
    def is_on(self) -> bool | None:
        """Return whether the relay is on."""
        return self.subentry.is_on(self._relay)

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        """Switch on."""
        await self.subentry.async_write({self._relay: True})

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        """Switch off."""
        await self.subentry.async_write({self._relay: False})


class ImpulseLight(RelayLight):
    """A light that each pulse toggles, and whose state an input tells."""

    def __init__(self, subentry: Subentry) -> None:
        """Use the subentry's relay and feedback input."""
        super().__init__(subentry)
        self._pulse_time = round(subentry.settings[CONF_PULSE_TIME], 1)
        self._lock = asyncio.Lock()
        self._ready_at = 0.0

    @property
    @override
    def is_on(self) -> bool | None:
        """Return whether the feedback input is on."""
        return self.subentry.is_on(self.subentry.settings[CONF_FEEDBACK_INPUT])

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        """Give a pulse, if the light is off."""
        await self._async_switch(True)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        """Give a pulse, if the light is on."""
        await self._async_switch(False)

    @override
    async def async_toggle(self, **kwargs: Any) -> None:
        """Give a pulse, also if the last one has not shown yet."""
        await self._async_switch(None)

    @shielded
    async def _async_switch(self, on: bool | None) -> None:
        board, name, now = self.coordinator, self.subentry.name, self.hass.loop.time
        async with self._lock:
            # The last pulse must have had its effect, also one that arrives late.
            rest = self._ready_at - now()
            await asyncio.sleep(max(rest, board.values.settles_in(self._relay)))
            await board.timed_runs.async_wait_if_ending(self._relay)
            if self.subentry.is_on(self._relay):
                await board.async_read_output(self._relay)
            await board.async_read_now()
            if self.is_on is None:
                raise failure("feedback_unknown", name=name)
            if self.is_on == on:
                return
            on = not self.is_on
            if self.subentry.is_on(self._relay):
                raise invalid("door_button_held", name=name)
            error = failure("no_feedback", name=name)
            try:
                await self.subentry.async_write({self._relay: Pulse(self._pulse_time)})
            except HomeAssistantError as err:
                if not is_uncertain(err):
                    raise
                error = err
            self._ready_at = now() + self._pulse_time + REST_TIME
            if not await self._async_follows(on):
                raise error

    async def _async_follows(self, on: bool) -> bool:
        """Wait for the feedback input. Raises if the board cannot be read by then."""
        board, now = self.coordinator, self.hass.loop.time
        deadline = now() + self._pulse_time + FEEDBACK_TIME
        while self.is_on != on:
            await asyncio.sleep(FEEDBACK_INTERVAL)
            if now() > deadline:
                await board.async_read_now()
                break
            with suppress(HomeAssistantError):
                await board.async_read_now()
        return self.is_on == on


class Dimmer(SubentryEntity, LightEntity):
    """A light whose brightness is a voltage. Without a relay, 0 V is off."""

    _attr_color_mode = ColorMode.BRIGHTNESS

    def __init__(self, subentry: Subentry) -> None:
        """Use the subentry's analog output, and its relay if it has one."""
        super().__init__(subentry)
        self._attr_supported_color_modes = {ColorMode.BRIGHTNESS}
        self._output: str = subentry.settings[CONF_OUTPUT]
        self._relay: str | None = subentry.settings.get(CONF_RELAY)
        self._low: float = subentry.settings[CONF_MIN_VOLTAGE]
        self._span: float = subentry.settings[CONF_MAX_VOLTAGE] - self._low

    @property
    @override
    def is_on(self) -> bool | None:
        """Return whether the light has power."""
        if self._relay is not None:
            return self.subentry.is_on(self._relay)
        volts = self.subentry.number(self._output)
        return None if volts is None else volts > 0

    @property
    @override
    def brightness(self) -> int | None:
        """Return the brightness that the output's voltage stands for."""
        if (volts := self.subentry.number(self._output)) is None:
            return None
        return min(max(round((volts - self._low) / self._span * FULL), 1), FULL)

    @override
    async def async_added_to_hass(self) -> None:
        """Note how bright the light is already."""
        await super().async_added_to_hass()
        self._async_remember()

    @callback
    @override
    def _async_on_update(self, update: Update) -> None:
        self._async_remember()

    @callback
    def _async_remember(self) -> None:
        if self.subentry.number(self._output):
            self.subentry.async_set_record({"brightness": self.brightness}, SAVE_WITHIN)

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        """Switch on, as bright as asked or else as last time."""
        writes: dict[str, Value] = {}
        brightness = kwargs.get(ATTR_BRIGHTNESS)
        if not brightness and not self.subentry.number(self._output):
            brightness = self.subentry.get_record().get("brightness", FULL)
        if brightness:
            volts = round(self._low + self._span * brightness / FULL, 2)
            writes[self._output] = max(volts, MIN_VOLTS)
        if self._relay is not None:
            writes[self._relay] = True
        await self.subentry.async_write(writes)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        """Switch off."""
        await self.subentry.async_write(
            {self._relay: False} if self._relay else {self._output: 0.0}
        )
