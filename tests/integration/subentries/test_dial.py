"""A meter takes its label's number and its dial's reading, and spares the recorder."""

from datetime import timedelta

from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.common import async_fire_time_changed

from tests.integration.common import raises, record, until

from .common import suggested, with_counters

pytestmark = pytest.mark.parametrize("options", [{"scan_interval": 0.05}], ids=[""])


async def add_meter(rig, kind="energy", **fields):
    return await rig.add(kind, counter="counter_4", update_interval=0, **fields)


def pulse(rig, times=1):
    for level in (True, False) * times:
        rig.set_input(4, level)


async def set_meter(rig, key, value):
    await rig.act(key, "ethernet_io.set_meter", value=value)


@with_counters
@pytest.mark.parametrize(
    ("label", "total"),
    [
        ({"pulses_per_unit": 1000}, "0.003"),
        ({"factor": 0.001}, "0.003"),
        ({"pulses_per_unit": 3}, "1.0"),
    ],
)
async def test_either_number_from_the_label(rig, label, total):
    meter = await add_meter(rig, **label)
    pulse(rig, 3)
    await rig.until(meter, total)
    assert rig.state(f"{meter}_reading") == "unknown"


@pytest.mark.parametrize(
    ("kind", "label"),
    [
        ("energy", {"factor": 1000}),
        ("energy", {"pulses_per_unit": 0.001}),
        ("energy", {"pulses_per_unit": 1000, "unit": "Wh"}),
        ("water", {"factor": 450}),
        ("gas", {"factor": 100}),
        ("gas", {"pulses_per_unit": 0.01}),
    ],
)
async def test_an_unusual_number_is_queried(rig, kind, label):
    entered = {"name": "Meter", "counter": "counter_4"} | label
    form = await rig.submit(await rig.open_form(kind), **entered)
    assert form["errors"] == {"base": "unusual_constant"}
    assert suggested(form).items() >= entered.items()
    form = await rig.submit(form, **entered)
    assert form["errors"] == {"base": "unusual_constant"}
    assert "insist" not in (await rig.submit(form, insist=True, **entered))["data"]


@with_counters
async def test_the_dial_is_followed_and_corrected(rig):
    rig.board.set_counter(4, 77)
    meter = await add_meter(rig, pulses_per_unit=100, reading=1234.5)
    dial = f"{meter}_reading"
    pulse(rig, 2)
    await rig.until(dial, "1234.52")
    await set_meter(rig, meter, 1000)
    assert (rig.state(meter), rig.state(dial)) == ("0.79", "1000.0")

    assert "reading" not in (await rig.open_reconfigure(meter))["data_schema"].schema
    await rig.restart()
    pulse(rig)
    await rig.until(dial, "1000.01")
    await rig.change(meter, unit="Wh", pulses_per_unit=0.1)
    assert (rig.state(meter), rig.state(dial)) == ("0.8", "1000.01")


async def test_a_correction_is_on_disk_at_once(rig):
    meter = await add_meter(rig, factor=1)
    await set_meter(rig, f"{meter}_reading", 50)
    async with rig.crashed():
        pulse(rig)
    assert rig.state(f"{meter}_reading") == "51.0"


async def test_the_reading_is_in_the_unit_that_is_shown(hass, rig):
    meter = await add_meter(rig, "water", factor=10)
    dial = f"{meter}_reading"
    er.async_get(hass).async_update_entity_options(
        rig.entity_id(meter), "sensor", {"unit_of_measurement": "m³"}
    )
    await set_meter(rig, meter, 12.345)
    assert rig.state(dial) == "12345.0"


async def test_targets(hass, rig):
    one, two = [await add_meter(rig, factor=1) for _ in range(2)]

    async def call(**target):
        data = {"value": 5} | target
        await hass.services.async_call("ethernet_io", "set_meter", data, True)

    for key in ("counter_4", f"{one}_rate"):
        with raises("not_a_meter"):
            await set_meter(rig, key, 5)
    with raises("several_meters"):
        await call(entity_id=[rig.entity_id(one), rig.entity_id(two)])
    await call(device_id=er.async_get(hass).async_get(rig.entity_id(one)).device_id)
    assert [rig.state(f"{key}_reading") for key in (one, two)] == ["5.0", "unknown"]


@with_counters
async def test_pulses_are_written_together_and_are_no_presses(hass, rig):
    meter = await rig.add("water", counter="counter_4", factor=1, reading=0)
    keys = (meter, f"{meter}_rate", f"{meter}_reading", "counter_4", "input_4")
    seen = record(hass, rig.entry, *keys, "input_event_4", view=lambda key, _: key)
    values = rig.entry.runtime_data.data
    for count in range(1, 11):
        for level in (True, False):
            rig.set_input(4, level)
            await until(lambda level=level: values["input_4"] is level)
        await until(lambda count=count: values["counter_4"] == count)
    async_fire_time_changed(hass, dt_util.utcnow() + timedelta(seconds=7))
    await hass.async_block_till_done()
    assert [rig.state(key) for key in keys[2:]] == ["10.0", "10", "off"]
    assert rig.state(meter) == "10.0"
    assert set(seen) == set(keys)
    assert max(map(seen.count, keys)) <= 3


async def test_a_write_and_an_outage_are_not_held_back(rig):
    meter = await rig.add("water", counter="counter_4", factor=1, update_interval=3600)
    pulse(rig)
    await rig.until("counter_4", "1")
    await rig.act("counter_4", "ethernet_io.set_counter", value=40)
    assert rig.state("counter_4") == "40"
    await rig.board.stop()
    await rig.until(meter, "unavailable")
