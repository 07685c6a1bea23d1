"""Adding, changing and deleting subentries, and who may switch their outputs."""

import asyncio
import json
from pathlib import Path

from homeassistant.data_entry_flow import FlowResultType
from homeassistant.helpers import device_registry as dr, entity_registry as er
import pytest

from custom_components import ethernet_io
from tests.integration.common import act_on_board, device_id, overview, raises

from .common import on_boards, suggested, with_relays

pytestmark = pytest.mark.parametrize("options", [{}], ids=[""])

BLIND = {"open_relay": "relay_2", "close_relay": "relay_3"}
SCALE = {"input": "analog_1", "input_low": 2, "input_high": 10}
THERMOSTAT = {"setpoint": "var_f_1", "probe": "analog_8", "relay": "relay_8"}
EVERY_KIND = {
    "garage_door": {"relay": "relay_1", "closed_input": "input_1"},
    "blind": BLIND,
    "blind_with_direction": {
        "power_relay": "relay_6",
        "direction_relay": "relay_7",
        "tilt_time": 1.5,
    },
    "button": {"input": "input_2"},
    "valve": {"relay": "relay_4"},
    "light": {"relay": "relay_5", "output": "analog_output_1"},
    "energy": {"counter": "counter_4", "factor": 0.001},
    "water": {"counter": "counter_5", "factor": 10},
    "gas": {"counter": "counter_6", "factor": 0.01},
    "scaled_sensor": SCALE | {"unit": "bar"},
    "thermostat": THERMOSTAT,
}
TEXTS = json.loads(
    (Path(ethernet_io.__file__).parent / "translations/en.json").read_text()
)["config_subentries"]


def choices(form, field):
    options = form["data_schema"].schema[field].config["options"]
    return {option["value"]: option["label"] for option in options}


@pytest.mark.parametrize(
    "settings", [{"analog": {1: 6, 8: 20}, "program": "delay(1);"}], ids=[""]
)
async def test_every_kind(hass, rig, snapshot):
    keys = {kind: await rig.add(kind, kind, **f) for kind, f in EVERY_KIND.items()}

    shown = {
        key.replace(id_, kind): line
        for key, line in overview(hass, rig.entry).items()
        for kind, id_ in keys.items()
        if key.startswith(id_)
    }
    stored = {item.title: dict(item.data) for item in rig.entry.subentries.values()}
    assert shown == snapshot(name="entities")
    assert stored == snapshot(name="stored")
    assert rig.moves == []
    for kind, key in keys.items():
        entity = er.async_get(hass).async_get(rig.entity_id(key))
        device = dr.async_get(hass).async_get(entity.device_id)
        assert (device.name, entity.config_subentry_id) == (kind, key)
        assert device.via_device_id == device_id(hass, rig.entry)

        form = await rig.open_reconfigure(key)
        texts = TEXTS[form["handler"][1]]["step"][form["step_id"]]
        fields = set(map(str, form["data_schema"].schema))
        assert fields == set(texts["data"]) - {"reading", "insist"}
        assert suggested(form).items() >= (EVERY_KIND[kind] | {"name": kind}).items()


@pytest.mark.parametrize(
    ("form", "types"),
    [
        ("smartden", "cover valve light button meter scaled_sensor thermostat"),
        ("daenetip3_tcp", "cover valve light button scaled_sensor"),
        ("ed549", "scaled_sensor"),
        ("ipether232", "cover valve light button meter"),
    ],
)
async def test_a_board_offers_what_it_has_channels_for(rig, types):
    assert rig.entry.supported_subentry_types == {
        name: {"supports_reconfigure": True} for name in types.split()
    }


@on_boards("ipether232")
@pytest.mark.parametrize("settings", [{"has_output": False}])
async def test_no_output_module(rig):
    for kind in ("blind", "valve", "light"):
        assert (await rig.open_form(kind))["reason"] == "no_channels"


@on_boards("ipether232")
async def test_no_dimmer_fields_without_analog_outputs(rig):
    form = await rig.open_form("light")
    assert list(form["data_schema"].schema) == [
        "name",
        "relay",
        "feedback_input",
        "pulse_time",
    ]


@pytest.mark.parametrize("settings", [{"relays": {2: {"name": "Pump"}}}])
async def test_channels_have_the_names_that_the_user_knows(hass, rig):
    er.async_get(hass).async_update_entity(rig.entity_id("relay_3"), name="Boiler")
    form = await rig.open_form("thermostat")
    labels = list(choices(form, "relay").values())
    assert labels[:3] == ["Relay 1", "2: Pump", "3: Boiler"]
    assert choices(form, "probe") == {
        f"analog_{n}": f"Temperature {n} (°C)" for n in (5, 6, 7, 8)
    }


async def test_nothing_is_chosen_for_the_user(rig):
    assert suggested(await rig.open_form("garage_door")) == {"relay": ""}


async def test_mistakes_are_named_and_lose_nothing(rig):
    for kind, change, field, error in (
        ("valve", {"name": " "}, "name", "no_name"),
        ("valve", {"max_run_time": "nan"}, "max_run_time", "not_a_number"),
        ("blind", {"close_relay": "relay_2"}, "close_relay", "same_channel"),
        ("garage_door", {"open_input": "input_1"}, "open_input", "same_channel"),
        ("light", {"relay": None, "output": None}, "base", "no_output"),
        ("light", {"min_voltage": 10}, "base", "empty_range"),
        ("light", {"feedback_input": "input_1"}, "base", "dimmer_with_feedback"),
        ("blind", {"tilt_time": 30}, "base", "slow_tilt"),
        ("gas", {"factor": None}, "base", "one_constant"),
        ("gas", {"pulses_per_unit": 100}, "base", "one_constant"),
        ("gas", {"factor": None, "pulses_per_unit": 0}, "base", "zero_factor"),
        ("gas", {"factor": 0}, "base", "zero_factor"),
        ("scaled_sensor", {"input_high": 2}, "base", "same_point"),
        ("scaled_sensor", {"value_high": 0}, "base", "same_point"),
        ("thermostat", {"min_temp": 40}, "base", "empty_range"),
    ):
        entered = {"name": "Thing"} | EVERY_KIND[kind] | change
        entered = {name: value for name, value in entered.items() if value is not None}
        form = await rig.submit(await rig.open_form(kind), **entered)
        assert form["errors"] == {field: error}
        assert error in TEXTS[form["handler"][1]]["error"]
        assert suggested(form).keys() >= entered.keys()
    assert not rig.entry.subentries


async def test_an_output_cannot_be_claimed_twice(rig):
    await rig.add("blind", "Kitchen", **BLIND)
    valve = await rig.add("valve", relay="relay_1")
    for form in (await rig.open_form("light"), await rig.open_reconfigure(valve)):
        result = await rig.submit(form, name="Other", relay="relay_3")
        assert result["errors"] == {"relay": "claimed"}
        assert result["description_placeholders"] == {"owner": "Kitchen"}


async def test_two_forms_submitted_at_once(rig):
    forms = [await rig.open_form(kind) for kind in ("valve", "light", "valve")]
    results = await asyncio.gather(
        *(
            rig.submit(form, name="Thing", relay=relay)
            for form, relay in zip(
                forms, ("relay_1", "relay_1", "relay_2"), strict=True
            )
        )
    )
    assert [result.get("errors") for result in results] == [
        None,
        {"relay": "claimed"},
        None,
    ]
    assert [rig.state(key) for key in rig.entry.subentries] == ["closed", "closed"]


@with_relays
async def test_others_can_only_switch_a_claimed_relay_off(hass, rig):
    key = await rig.add("light", "Porch", relay="relay_1")
    for action, data in (
        ("turn_on", {}),
        ("toggle", {}),
        ("ethernet_io.pulse", {"duration": 1}),
    ):
        with raises("claimed") as caught:
            await rig.act("relay_1", action, **data)
        assert "Porch" in str(caught.value)
    with raises("claimed"):
        await act_on_board(hass, rig.entry, "set_relays", turn_on=[rig.relays[1], 1])
    assert rig.moves == []

    await rig.act(key, "turn_on")
    await rig.act("relay_1", "turn_off")
    assert rig.state(key) == "off"
    assert rig.moves == [(1, True), (1, False)]


async def test_changing_and_deleting_free_the_relay(hass, rig):
    key = await rig.add("valve", "Lawn", relay="relay_1")
    entity_id = rig.entity_id(key)
    device = er.async_get(hass).async_get(entity_id).device_id
    await rig.change(key, name="Beds")
    await rig.change(key, relay="relay_2")
    assert rig.entity_id(key) == entity_id
    assert dr.async_get(hass).async_get(device).name == "Beds"
    await rig.act("relay_1", "turn_on")
    with raises("claimed"):
        await rig.act("relay_2", "turn_on")

    hass.config_entries.async_remove_subentry(rig.entry, key)
    await hass.async_block_till_done()
    await rig.act("relay_2", "turn_on")
    assert hass.states.get(entity_id) is None
    assert dr.async_get(hass).async_get(device) is None
    assert rig.moves == [(1, True), (2, True)]


async def test_a_board_that_is_not_loaded(rig):
    form = await rig.open_form("valve")
    await rig.unload()
    assert (await rig.open_form("valve"))["reason"] == "board_not_loaded"
    result = await rig.submit(form, name="Typed before", relay="relay_1")
    assert result["type"] is FlowResultType.CREATE_ENTRY


async def test_deleting_the_board_deletes_what_things_remember(hass, rig):
    await rig.add("water", counter="counter_4", factor=1)
    await rig.restart()
    assert rig.stored("things")
    await hass.config_entries.async_remove(rig.entry.entry_id)
    assert rig.stored("things") is None
