"""How far the smartDEN's clock is off."""

from datetime import datetime, timedelta
from itertools import groupby

from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.common import async_fire_time_changed

from custom_components.ethernet_io.boards.smartden.coordinator import CLOCK_INTERVAL
from custom_components.ethernet_io.boards.smartden.program import clock_drift
from ethernet_io_emulator import ManualClock
from tests.integration.common import (
    add_smartden,
    enable,
    refresh,
    requests,
    state,
    until_state,
)


async def pass_minutes(hass, minutes):
    async_fire_time_changed(hass, dt_util.utcnow() + timedelta(minutes=minutes))
    await hass.async_block_till_done(wait_background_tasks=True)


async def test_the_clock_is_read_rarely_and_only_if_enabled(emulator, hass):
    clock = ManualClock(dt_util.now().replace(tzinfo=None) + timedelta(hours=1))
    board, entry = await add_smartden(emulator, hass, clock=clock)
    await refresh(entry)
    assert not requests(board, b"/program")

    await enable(hass, entry, "clock_drift")
    assert int(state(hass, entry, "clock_drift")) == pytest.approx(3600, abs=60)
    # Home Assistant reloads once more, half a minute after an entity is enabled.
    await pass_minutes(hass, 1)
    board.commands.clear()
    clock.set_wall(dt_util.now().replace(tzinfo=None))
    await pass_minutes(hass, 9)
    assert not requests(board, b"/program")
    await pass_minutes(hass, 11)
    await until_state(hass, entry, "clock_drift", "0")


async def test_the_clock_comes_with_the_variables(emulator, hass):
    clock = ManualClock(dt_util.now().replace(tzinfo=None))
    board, entry = await add_smartden(emulator, hass, clock=clock, program="delay(9);")
    await enable(hass, entry, "clock_drift")
    board.commands.clear()
    await refresh(entry)
    assert len(requests(board, b"/program")) == 1
    assert state(hass, entry, "clock_drift") == "0"


def test_the_drift_settles_whatever_the_second():
    for drift in range(-200, 200, 5):
        shown, now = [None], datetime(2026, 12, 31, 23, 50)
        for _ in range(60):
            now += timedelta(seconds=CLOCK_INTERVAL)
            clock = (now + timedelta(seconds=drift)).replace(second=0)
            shown.append(clock_drift(clock, now, shown[-1]))
        values = [value for value, _ in groupby(shown[1:])]
        assert len(values) <= 2
        assert abs(values[-1] - drift) <= 36
        assert values == [0] or abs(drift) > 35
