"""NaN passes Home Assistant's own range checks, so each place refuses it itself."""

from homeassistant.exceptions import ServiceValidationError
import probatio
import pytest

from custom_components.ethernet_io.const import DOMAIN

from .common import (
    act,
    act_on_board,
    add_smartden,
    enable,
    place,
    raises,
    state,
    submit,
)
from .house import add_boards, add_subentries, start_boards

NAN = float("nan")


async def test_every_number_entity(hass, emulator):
    boards = await start_boards(emulator)
    entries = await add_boards(hass, boards)
    await enable(hass, entries["daenetip3_tcp"], "low_threshold_0")
    numbers = hass.states.async_entity_ids("number")
    assert len(numbers) > 20
    for number in numbers:
        with raises("not_a_number"):
            await hass.services.async_call(
                "number", "set_value", {"entity_id": number, "value": "nan"}, True
            )


@pytest.mark.parametrize("value", ["nan", "inf", "-inf"])
async def test_actions(hass, emulator, value):
    boards = await start_boards(emulator)
    entries = await add_boards(hass, boards)
    await add_subentries(hass, smartden := entries["smartden"])
    subentries = {subentry.title: key for key, subentry in smartden.subentries.items()}
    number, daenetip3 = float(value), entries["daenetip3_tcp"]
    for call in (
        lambda: act(hass, smartden, "relay_6", f"{DOMAIN}.pulse", duration=number),
        lambda: act(hass, smartden, "counter_1", f"{DOMAIN}.set_counter", value=number),
        lambda: act(
            hass,
            smartden,
            subentries["thermostat"],
            "set_temperature",
            temperature=number,
        ),
        lambda: act_on_board(hass, smartden, "set_relays", turn_on=[number]),
        lambda: act_on_board(
            hass, smartden, "set_variables", variables={"VAR_I1": number}
        ),
        lambda: act_on_board(hass, entries["ed549"], "calibrate_zero", channel=number),
        lambda: act_on_board(
            hass, entries["ipether232"], "send_rs232", text="a", timeout=number
        ),
        lambda: act_on_board(
            hass, daenetip3, "configure_analog_input", channel=0, minimum=number
        ),
        lambda: act_on_board(hass, daenetip3, "configure_output", channel=number),
    ):
        with pytest.raises((ServiceValidationError, probatio.Invalid)) as caught:
            await call()
        assert "not a valid option" not in str(caught.value)
    assert not boards["smartden"].history


async def test_options(hass, emulator):
    _, entry = await add_smartden(emulator, hass)
    before, flow = dict(entry.options), hass.config_entries.options
    form = await flow.async_init(entry.entry_id)
    form = await flow.async_configure(
        form["flow_id"], {"timeout": "nan", "deadband": 7}
    )
    assert (form["errors"], entry.options) == ({"timeout": "not_a_number"}, before)
    await flow.async_configure(form["flow_id"], {})
    assert entry.options == before | {"deadband": 7}


async def test_options_that_were_stored_as_nan(hass, emulator):
    _, entry = await add_smartden(emulator, hass)
    # JSON has no NaN, so it was written as null.
    options = dict.fromkeys(("scan_interval", "timeout", "deadband"))
    hass.config_entries.async_update_entry(entry, options=options)
    await hass.async_block_till_done()
    await act(hass, entry, "relay_1", "turn_on")
    assert state(hass, entry, "relay_1") == "on"


@pytest.mark.parametrize("field", ["port", "web_port"])
async def test_ports(hass, ed549, field):
    form = await submit(hass, "ed549", **place("ed549", ed549) | {field: NAN})
    assert form["errors"] == {field: "not_a_number"}
