"""Home Assistant's own check of what the Energy dashboard is given."""

from datetime import timedelta

from homeassistant.components.energy import data as energy, validate
from homeassistant.components.recorder.statistics import statistics_during_period
from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
    do_adhoc_statistics,
)

from tests.integration.common import quiet_recorder


@pytest.fixture
def mock_recorder_before_hass(async_test_recorder, caplog):
    """Prepare a quiet recorder ahead of Home Assistant, as its fixture demands."""
    quiet_recorder(caplog)


@pytest.fixture
def recorder_config():
    return {
        "include": {
            "entities": [
                "sensor.energy",
                "sensor.energy_dial_reading",
                "sensor.gas",
                "sensor.water",
            ]
        },
        "exclude": {"event_types": ["entity_registry_updated", "service_registered"]},
    }


async def test_meters_are_accepted(recorder_mock, hass, rig):
    meters = {
        kind: rig.entity_id(await rig.add(kind, kind, counter="counter_4", factor=1))
        for kind in ("energy", "gas", "water")
    }
    manager = await energy.async_get_manager(hass)
    await manager.async_update(
        {
            "device_consumption": [{"stat_consumption": meters.pop("energy")}],
            "energy_sources": [
                {"type": kind, "stat_energy_from": meter}
                for kind, meter in meters.items()
            ],
        }
    )
    found = (await validate.async_validate(hass)).as_dict()
    results = found["energy_sources"] + found["device_consumption"]
    # The first statistics are compiled five minutes later.
    assert [[i["type"] for i in r] for r in results] == [["statistics_not_defined"]] * 3


async def test_a_correction_is_no_consumption(recorder_mock, hass, rig):
    now = dt_util.utcnow()
    start = now.replace(minute=now.minute - now.minute % 5, second=0, microsecond=0)
    fields = {"counter": "counter_4", "update_interval": 0}
    for count, reading in ((3, 9000), (5, 10)):
        meter = await rig.add("energy", "energy", factor=1, reading=5000, **fields)
        rig.board.set_counter(4, count)
        await rig.until(meter, f"{count}.0")
        await rig.act(meter, "ethernet_io.set_meter", value=reading)
        assert rig.state(f"{meter}_reading") == f"{reading}.0"
        if count == 3:
            hass.config_entries.async_remove_subentry(rig.entry, meter)
            await hass.async_block_till_done()

    await async_wait_recording_done(hass)
    for minutes in (0, 5):
        do_adhoc_statistics(hass, start=start + timedelta(minutes=minutes))
    await async_wait_recording_done(hass)
    found = await recorder_mock.async_add_executor_job(
        statistics_during_period, hass, start, None, None, "5minute", None, {"sum"}
    )
    assert {key: rows[-1]["sum"] for key, rows in found.items()} == {"sensor.energy": 5}
