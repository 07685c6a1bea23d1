"""A thermostat. The board's own program regulates, with or without Home Assistant.

The board forgets its variables when it restarts. So the target and the mode are stored
as they were last seen, and written back after a restart.
"""

import asyncio
from contextlib import suppress
from math import inf, isfinite
from typing import Any, override

from homeassistant.components.climate import (
    ATTR_HVAC_MODE,
    ClimateEntity,
    ClimateEntityFeature,
    HVACAction,
    HVACMode,
)
from homeassistant.const import (
    ATTR_TEMPERATURE,
    CONF_MODE,
    EntityCategory,
    Platform,
    UnitOfTemperature,
)
from homeassistant.core import callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.translation import async_translate_state

from ..clock import to_loop_time, to_system_time
from ..const import CONF_REPLACEMENTS, LOGGER
from ..coordinator.value_store import RESTART
from ..errors import failure, invalid, is_uncertain
from ..tasks import shielded
from ..values import Update, Value
from .const import (
    CONF_ENABLE,
    CONF_MAX_TEMP,
    CONF_MIN_TEMP,
    CONF_PROBE,
    CONF_RELAY,
    CONF_RESTORE,
    CONF_SETPOINT,
    PROGRAM,
)
from .entity import Subentry, SubentryEntity

PROGRAM_PROBLEM = "program_problem"
RETRY_DELAY = 1.0
# How often and how far apart the relay is read, while the program reacts to "off".
OFF_CHECKS = 8
OFF_CHECK_DELAY = 0.25
# A target that the program itself keeps changing must not wear the disk out.
SAVE_WITHIN = 10.0
RENEW_AFTER = 90.0

_ACTIONS = {HVACMode.HEAT: HVACAction.HEATING, HVACMode.COOL: HVACAction.COOLING}


class Thermostat(SubentryEntity, ClimateEntity):
    """Shows a program's probe and relay, sets its set-point, and starts or stops it."""

    _attr_supported_features = (
        ClimateEntityFeature.TARGET_TEMPERATURE
        | ClimateEntityFeature.TURN_ON
        | ClimateEntityFeature.TURN_OFF
    )

    def __init__(self, subentry: Subentry) -> None:
        """Offer "off", and the one thing that the program does."""
        super().__init__(subentry, also=(PROGRAM, RESTART))
        settings = subentry.settings
        self._mode = HVACMode(settings[CONF_MODE])
        self._setpoint: str = settings[CONF_SETPOINT]
        self._enable: str | None = settings.get(CONF_ENABLE)
        self._is_whole = self._setpoint.startswith("var_i_")
        self._attr_hvac_modes = [HVACMode.OFF, self._mode]
        self._attr_min_temp = settings[CONF_MIN_TEMP]
        self._attr_max_temp = settings[CONF_MAX_TEMP]
        self._attr_target_temperature_step = 1 if self._is_whole else 0.5
        if self._enable is None:
            # Its "off" drops every relay, so it must not answer to an area or Assist.
            self._attr_entity_category = EntityCategory.CONFIG
        self._lock = asyncio.Lock()
        self._renewal = self._create_timer(self._async_renew)
        self._restoring: asyncio.Task[None] | None = None
        record = subentry.get_record()
        is_valid = record.get("variables") == [self._setpoint, self._enable]
        self._wanted: dict[str, Any] = record["wanted"] if is_valid else {}
        """The `target`, and whether it is `on`."""
        self._wanted_at = to_loop_time(subentry.board.hass, record.get("time", 0))
        """The board has had these since then, unless it has restarted."""
        if record.get(CONF_REPLACEMENTS) != self._replacements:
            self._wanted_at = -inf

    @property
    def _replacements(self) -> int:
        return int(self.coordinator.config_entry.data.get(CONF_REPLACEMENTS, 0))

    @override
    async def async_added_to_hass(self) -> None:
        """Catch up with a restart of the board that came while we were away."""
        await super().async_added_to_hass()
        self._async_renew()
        self._async_follow()

    @callback
    def _async_renew(self) -> None:
        """Store again that the board still has the setting, ever more rarely.

        The uptime is coarse and drifts. A record from just after a boot could pass for
        one from before it.
        """
        if self._wanted and self.available and not self._is_forgotten:
            self._async_store(self._wanted, at=self.coordinator.power.last_contact)
        else:
            self._renewal.async_set(RENEW_AFTER)

    @callback
    @override
    def _async_on_update(self, update: Update) -> None:
        self._async_follow()

    @property
    def _is_forgotten(self) -> bool:
        """Return whether the board may have lost a setting that it is to get back."""
        return (
            bool(self._wanted and self.subentry.settings.get(CONF_RESTORE, True))
            and self.coordinator.power.up_since > self._wanted_at
        )

    @callback
    def _async_follow(self) -> None:
        """Note a setting, whoever has changed it, or write it back after a restart."""
        if self._is_forgotten:
            if self._restoring is None or self._restoring.done():
                entry = self.coordinator.config_entry
                self._restoring = entry.async_create_background_task(
                    self.hass, self._async_restore(), "thermostat", eager_start=False
                )
        elif (shown := self._setting()) and shown != self._wanted:
            self._async_store(shown, SAVE_WITHIN if self._wanted else 0)

    def _shown(self) -> dict[str, Any]:
        target, mode = self.native_target_temperature, self.hvac_mode
        if target is None or mode is None:
            return {}
        return {"target": target, "on": mode is not HVACMode.OFF}

    def _setting(self) -> dict[str, Any]:
        """Return what to restore. A program that has failed was not turned off."""
        return self._wanted if self.subentry.is_on(PROGRAM_PROBLEM) else self._shown()

    @callback
    def _async_store(
        self, wanted: dict[str, Any], within: float = 0, at: float | None = None
    ) -> None:
        """Store a setting that the board had at a time, by default now."""
        now = self.hass.loop.time()
        self._wanted, self._wanted_at = wanted, now if at is None else at
        record = {
            "variables": [self._setpoint, self._enable],
            "wanted": wanted,
            "time": max(to_system_time(self.hass, self._wanted_at), 0),
            CONF_REPLACEMENTS: self._replacements,
        }
        self.subentry.async_set_record(record, within)
        self._renewal.async_set(now - self.coordinator.power.up_since + RENEW_AFTER)

    async def _async_restore(self) -> None:
        while self._is_forgotten:
            try:
                async with self._lock:
                    await self._async_write_back()
            except HomeAssistantError as err:
                LOGGER.debug("Cannot restore %s yet: %s", self.subentry.name, err)
                await asyncio.sleep(RETRY_DELAY)

    async def _async_write_back(self) -> None:
        """Write what the board has forgotten. Raises if it cannot be reached."""
        board = self.coordinator
        if not self._is_forgotten:
            return
        # What is shown may still be from before the restart.
        await board.async_read_output(self._setpoint, PROGRAM)
        up_since, shown = board.power.up_since, self._shown()
        writes: dict[str, Value] = {}
        if shown.get("target") != self._wanted["target"]:
            writes[self._setpoint] = self._wanted["target"]
        if shown.get("on") != self._wanted["on"]:
            writes |= self._mode_writes(self._wanted["on"])
        try:
            if writes:
                await self.subentry.async_write(writes)
        except HomeAssistantError as err:
            if is_uncertain(err) or not board.connection.is_verified:
                raise
            LOGGER.warning(
                "%s did not get its setting back: %s", self.subentry.name, err
            )
        if board.power.up_since == up_since:
            self._async_store(self._setting())

    @property
    def native_temperature_unit(self) -> str:
        """Return the probe's unit, which the program also compares in."""
        unit = self.coordinator.values.unit_of(self.subentry.settings[CONF_PROBE])
        return unit or UnitOfTemperature.CELSIUS

    @property
    def native_current_temperature(self) -> float | None:
        """Return the probe's reading."""
        return self.subentry.number(self.subentry.settings[CONF_PROBE])

    @property
    def native_target_temperature(self) -> float | None:
        """Return the set-point."""
        return self.subentry.number(self._setpoint)

    if not hasattr(ClimateEntity, "native_temperature_unit"):
        # Home Assistant 2026.10 asks by these names; 2026.12 warns of them.
        temperature_unit = native_temperature_unit
        current_temperature = native_current_temperature
        target_temperature = native_target_temperature

    @property
    @override
    def hvac_mode(self) -> HVACMode | None:
        """Return whether the program runs, and is told to regulate."""
        running = self.subentry.is_on(PROGRAM)
        active = running and (
            self._enable is None or self.subentry.number(self._enable)
        )
        if active is None:
            return None
        return self._mode if active else HVACMode.OFF

    @property
    @override
    def hvac_action(self) -> HVACAction:
        """Tell what the relay does, even if no program is in charge of it."""
        if self.subentry.is_on(self.subentry.settings[CONF_RELAY]):
            return _ACTIONS[self._mode]
        return HVACAction.OFF if self.hvac_mode is HVACMode.OFF else HVACAction.IDLE

    @override
    async def async_set_temperature(self, **kwargs: Any) -> None:
        """Change the set-point, and the mode if one is given."""
        if (mode := kwargs.get(ATTR_HVAC_MODE)) not in (None, *self.hvac_modes):
            modes = ", ".join(
                async_translate_state(
                    self.hass, item, Platform.CLIMATE, None, None, None
                )
                for item in self.hvac_modes
            )
            raise invalid("no_such_mode", name=self.subentry.name, modes=modes)
        if not isfinite(target := kwargs[ATTR_TEMPERATURE]):
            raise invalid("not_a_number", what=self.subentry.name, value=target)
        await self._async_set(round(target, None if self._is_whole else 2), mode)

    @override
    async def async_set_hvac_mode(self, hvac_mode: HVACMode) -> None:
        """Switch on or off. Without a variable for it, off stops the whole program."""
        await self._async_set(None, hvac_mode)

    @shielded
    async def _async_set(self, target: float | None, mode: HVACMode | None) -> None:
        async with self._lock:
            # Or the part that is not set now would be stored as the board forgot it.
            await self._async_write_back()
            if target is not None:
                await self.subentry.async_write({self._setpoint: target})
                self._async_store_now(target=self.native_target_temperature)
            if mode is not None:
                await self.subentry.async_write(self._mode_writes(mode != HVACMode.OFF))
                self._async_store_now(on=mode != HVACMode.OFF)
            if mode == HVACMode.OFF:
                await self._async_switch_relay_off()

    @callback
    def _async_store_now(self, **confirmed: Any) -> None:
        """Store what the user has set, also if the board has restarted meanwhile."""
        if self._wanted:
            at = self._wanted_at if self._is_forgotten else None
            self._async_store(self._wanted | confirmed, at=at)

    def _mode_writes(self, on: bool) -> dict[str, Value]:
        writes: dict[str, Value] = {}
        if self._enable is not None:
            writes[self._enable] = int(on)
        if on or self._enable is None:
            writes[PROGRAM] = on
        return writes

    async def _async_switch_relay_off(self) -> None:
        """Make sure of the relay, which no program may be there to switch off."""
        relay = self.subentry.settings[CONF_RELAY]
        if not self.subentry.is_on(relay):
            return
        # A program that has locked the relay refuses this, and may yet drop it itself.
        with suppress(HomeAssistantError):
            await self.subentry.async_write({relay: False})
        for _ in range(OFF_CHECKS):
            await asyncio.sleep(OFF_CHECK_DELAY)
            await self.coordinator.async_read_output(relay)
            if not self.subentry.is_on(relay):
                return
        what = self.coordinator.name_of(relay)
        raise failure("relay_still_on", name=self.subentry.name, what=what)
