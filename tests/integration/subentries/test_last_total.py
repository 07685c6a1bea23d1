"""With a real recorder, a meter goes on from the last total that it has shown."""

from homeassistant.components.recorder import history
from homeassistant.helpers import restore_state
import pytest
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
)
from sqlalchemy.exc import OperationalError

from tests.integration.common import quiet_recorder, until

from .common import unpolled
from .test_meter import add_meter, pulse, until_total

pytestmark = unpolled


@pytest.fixture
def mock_recorder_before_hass(async_test_recorder, caplog):
    """Prepare a quiet recorder ahead of Home Assistant, as its fixture demands."""
    quiet_recorder(caplog)


@pytest.fixture
def recorder_config():
    return {
        "include": {"entities": ["sensor.thing"]},
        "exclude": {"event_types": ["entity_registry_updated", "service_registered"]},
    }


async def show(rig, meter, total):
    await rig.refresh()
    await until_total(rig, meter, total)
    await async_wait_recording_done(rig.hass)


async def test_board_and_host_lose_power_together(recorder_mock, rig):
    meter = await add_meter(rig, 100)
    await until(lambda: rig.stored("things"))
    pulse(rig, 5)
    await show(rig, meter, 105)
    async with rig.crashed():
        await rig.board.reboot()
    pulse(rig, 2)
    await show(rig, meter, 107)


async def test_nothing_but_the_recorder_is_left(recorder_mock, hass, rig):
    meter = await add_meter(rig, 100)
    await rig.act("counter_4", "ethernet_io.set_counter", value=5000)
    await show(rig, meter, 100)
    await rig.unload()
    rig.disk.clear()
    restore_state.async_get(hass).last_states.clear()
    await rig.load()
    pulse(rig, 2)
    await show(rig, meter, 102)


async def test_a_new_meter_of_the_same_name_starts_afresh(recorder_mock, hass, rig):
    old = await add_meter(rig, 100)
    await show(rig, old, 100)
    hass.config_entries.async_remove_subentry(rig.entry, old)
    await hass.async_block_till_done()
    meter = await add_meter(rig, 3)
    await rig.restart()
    assert rig.entity_id(meter) == "sensor.thing"
    await show(rig, meter, 3)


async def test_a_database_that_cannot_be_read(recorder_mock, rig, monkeypatch, caplog):
    def fail(*_):
        raise OperationalError("", (), Exception("database is locked"))

    meter = await add_meter(rig, 100)
    monkeypatch.setattr(history, "get_last_state_changes", fail)
    await rig.restart()
    await until_total(rig, meter, 100)
    assert "database is locked" in caplog.text
