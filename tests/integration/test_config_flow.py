"""Adding a board, and changing how it is reached."""

from dataclasses import replace

from homeassistant.config_entries import ConfigEntryState
from homeassistant.data_entry_flow import FlowResultType
import pytest

from custom_components.ethernet_io.boards import FORMS
from ethernet_io_emulator import ED549, DAEnetIP3, SmartDEN

from .common import (
    HOST,
    act,
    add_board,
    add_smartden,
    entity_id,
    open_form,
    refresh,
    requests,
    set_options,
    state,
    submit,
    until_state,
)


async def answer(hass, flow, **fields):
    result = await hass.config_entries.flow.async_configure(flow["flow_id"], fields)
    await hass.async_block_till_done()
    return result


@pytest.mark.parametrize("step", FORMS)
async def test_only_the_host_or_device_is_required(hass, step):
    form = await open_form(hass, step)
    first = "device" if step.endswith("serial") else "host"
    assert form["step_id"] == step
    assert form["data_schema"]({first: "x"})[first] == "x"


@pytest.mark.parametrize(
    "typed",
    ["http://127.0.0.1:{}/", " 127.0.0.1 : {} ", "HTTP://127.0.0.1:{}/Index.htm"],
)
async def test_a_host_as_people_type_it(hass, smartden, typed):
    port = smartden.ports["http"]
    entry = await add_board(hass, "smartden", host=typed.format(port))
    assert (entry.data["host"], entry.data["port"]) == (HOST, port)
    assert (entry.title, entry.unique_id) == ("smartDEN IP-PLC", smartden.mac.lower())


async def test_the_port_in_a_url_may_be_the_web_pages(hass, daenetip3):
    ports = daenetip3.ports
    url = f"http://{HOST}:{ports['http']}/"
    entry = await add_board(hass, "daenetip3_tcp", host=url, port=ports["tcp"])
    assert entry.data["port"] == ports["tcp"]


@pytest.mark.parametrize("typed", ["1", "01", " 0X01 "])
async def test_a_bus_address_as_people_type_it(emulator, hass, typed):
    board = await emulator.start(DAEnetIP3(address=1))
    entry = await add_board(
        hass, "daenetip3_tcp", port=board.ports["tcp"], address=typed
    )
    assert entry.data["address"] == 1


@pytest.mark.parametrize(
    ("fields", "errors"),
    [
        ({"host": "127.0.1"}, {"host": "invalid_host"}),
        ({"host": "my board"}, {"host": "invalid_host"}),
        ({"host": "127.0.0.1:99999"}, {"host": "invalid_host"}),
        ({"host": HOST, "address": "100"}, {"address": "invalid_address"}),
    ],
)
async def test_what_cannot_be_read_is_shown_again(hass, fields, errors):
    result = await submit(hass, "daenetip3_tcp", **fields)
    assert result["errors"] == errors
    shown = {key: key.description for key in result["data_schema"].schema}
    assert shown["host"] == {"suggested_value": fields["host"]}


@pytest.mark.parametrize(
    ("settings", "error"),
    [
        ({"password": "other"}, "invalid_auth"),
        ({"encrypt_password": True}, "invalid_auth"),
        ({"busy": True}, "busy"),
        ({"enable_access": False}, "bad_reply"),
        ({"faults": {"dropped_connection": 1}}, "cannot_connect"),
    ],
)
async def test_each_failure_has_its_message(emulator, hass, smartden, settings, error):
    board = await emulator.start(SmartDEN(**settings))
    result = await submit(hass, "smartden", host=HOST, port=board.ports["http"])
    assert result["errors"] == {"base": error}
    result = await answer(hass, result, host=HOST, port=smartden.ports["http"])
    assert result["type"] is FlowResultType.CREATE_ENTRY


async def test_another_kind_of_board(emulator, hass):
    board = await emulator.start(ED549())
    result = await submit(hass, "smartden", host=HOST, port=board.ports["http"])
    assert result["errors"] == {"base": "bad_reply"}


async def test_a_bug_does_not_end_the_flow(hass, monkeypatch):
    monkeypatch.setitem(FORMS, "smartden", replace(FORMS["smartden"], probe=None))
    result = await submit(hass, "smartden", host=HOST)
    assert result["errors"] == {"base": "unknown"}


async def test_the_board_gives_the_title(emulator, hass):
    _, entry = await add_smartden(emulator, hass, device_name="Garage")
    assert entry.title == "Garage"


async def test_a_board_is_added_once(emulator, hass):
    board, entry = await add_smartden(emulator, hass)
    result = await submit(hass, "smartden", host=HOST, port=board.ports["http"])
    assert result["reason"] == "already_configured"

    moved = await emulator.start(SmartDEN(mac=board.mac))
    result = await submit(hass, "smartden", host=HOST, port=moved.ports["http"])
    assert result["reason"] == "already_configured"
    assert entry.data["port"] == moved.ports["http"]


async def test_a_second_transport_is_the_same_board(hass, daenetip3):
    entry = await add_board(hass, "daenetip3_tcp", port=daenetip3.ports["tcp"])
    result = await submit(
        hass, "daenetip3_http", host=HOST, port=daenetip3.ports["http"]
    )
    assert result["reason"] == "already_configured"
    assert entry.data["port"] == daenetip3.ports["tcp"]


@pytest.mark.parametrize("at_start", [False, True])
async def test_a_new_password(emulator, hass, at_start):
    board, entry = await add_smartden(emulator, hass)
    board.password = "changed"
    if at_start:
        await hass.config_entries.async_reload(entry.entry_id)
    else:
        for _ in range(3):
            await refresh(entry)
    await hass.async_block_till_done()
    (flow,) = hass.config_entries.flow.async_progress()
    assert flow["step_id"] == "reauth_confirm"
    result = await answer(hass, flow, password="wrong")
    assert result["errors"] == {"base": "invalid_auth"}
    result = await answer(hass, flow, password="changed")
    assert result["reason"] == "reauth_successful"
    await act(hass, entry, "relay_1", "turn_on")
    assert board.outputs[1]


async def test_the_question_goes_when_the_old_password_works_again(emulator, hass):
    board, entry = await add_smartden(emulator, hass, {"scan_interval": 0.05})
    board.password = "changed"
    await until_state(hass, entry, "relay_1", "unavailable")
    await refresh(entry)
    await hass.async_block_till_done()
    assert hass.config_entries.flow.async_progress()
    board.password = "admin"
    await until_state(hass, entry, "relay_1", "off")
    assert not hass.config_entries.flow.async_progress()


async def test_reconfigure_keeps_password_and_entities(emulator, hass):
    board, entry = await add_smartden(emulator, hass, password="s3cret")
    relay = entity_id(hass, entry, "relay_1")
    moved = await emulator.start(SmartDEN(mac=board.mac, password="s3cret"))
    await board.stop()
    form = await reconfigure(hass, entry)
    assert "password" not in form["data_schema"]({})
    result = await answer(hass, form)
    assert result["errors"] == {"base": "cannot_connect"}
    result = await answer(hass, form, port=moved.ports["http"])
    assert result["reason"] == "reconfigure_successful"
    await hass.services.async_call("switch", "turn_on", {"entity_id": relay}, True)
    assert moved.outputs[1]


async def reconfigure(hass, entry):
    context = {"source": "reconfigure", "entry_id": entry.entry_id}
    return await hass.config_entries.flow.async_init(entry.domain, context=context)


async def test_reconfigure_asks_before_it_takes_another_board(emulator, hass, smartden):
    board, entry = await add_smartden(emulator, hass)
    result = await answer(
        hass, await reconfigure(hass, entry), port=smartden.ports["http"]
    )
    assert result["step_id"] == "replace"
    assert entry.data["port"] == board.ports["http"]


async def test_reconfigure_a_board_on_a_serial_port(emulator, hass):
    board = await emulator.start(DAEnetIP3(address=0x1A))
    entry = await add_board(hass, "daenetip3_serial", device=board.device, address="1a")
    form = await reconfigure(hass, entry)
    assert form["data_schema"]({})["address"] == "1A"
    result = await answer(hass, form, device=f" {board.device} ")
    assert result["reason"] == "reconfigure_successful"
    assert entry.data["device"] == board.device


async def test_options_of_a_board_that_is_away(emulator, hass):
    board, entry = await add_smartden(emulator, hass, {"inverted_inputs": ["2"]})
    assert state(hass, entry, "input_2") == "on"
    await board.stop()
    await hass.config_entries.async_reload(entry.entry_id)
    assert entry.state is ConfigEntryState.SETUP_RETRY
    form = await hass.config_entries.options.async_init(entry.entry_id)
    await hass.config_entries.options.async_configure(form["flow_id"], {"timeout": 9})
    assert (entry.options["timeout"], entry.options["inverted_inputs"]) == (9, ["2"])


async def test_an_option_without_a_default_can_be_cleared(emulator, hass):
    board, entry = await add_smartden(emulator, hass, {"format": "xml"})
    form = await hass.config_entries.options.async_init(entry.entry_id)
    shown = {key: key.description for key in form["data_schema"].schema}
    assert shown["format"] == {"suggested_value": "xml"}
    assert b".xml" in requests(board)[-1]
    await set_options(hass, entry)
    assert b".json" in requests(board)[-1]


async def test_new_options_are_tried_at_once_on_a_board_that_was_away(emulator, hass):
    board, entry = await add_smartden(emulator, hass)
    await board.stop()
    await hass.config_entries.async_reload(entry.entry_id)
    await board.start()
    await set_options(hass, entry, timeout=9)
    assert entry.state is ConfigEntryState.LOADED
