"""Home Assistant's own check of what the Energy dashboard is given."""

from homeassistant.components.energy import data as energy, validate
import pytest

from tests.integration.common import quiet_recorder


@pytest.fixture
def mock_recorder_before_hass(async_test_recorder, caplog):
    """Prepare a quiet recorder ahead of Home Assistant, as its fixture demands."""
    quiet_recorder(caplog)


@pytest.fixture
def recorder_config():
    return {
        "include": {"entities": ["sensor.energy", "sensor.gas", "sensor.water"]},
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
