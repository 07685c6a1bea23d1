"""Adding an ED-549, and telling it from what else may answer."""

from homeassistant.config_entries import ConfigEntryState
from homeassistant.helpers import device_registry as dr
import pytest

from custom_components.ethernet_io.boards import ed549
from custom_components.ethernet_io.boards.ed549 import web
from custom_components.ethernet_io.diagnostics import async_get_config_entry_diagnostics
from ethernet_io_emulator import ED549
from tests.integration.common import (
    HOST,
    add_board,
    device_id,
    overview,
    refresh,
    state,
    submit,
    until,
    until_state,
)

from .common import add, numbers, place, sent

MAC = "00:0a:4f:05:22:78"
OTHER_MAC = "00:0a:4f:05:22:79"


@pytest.mark.parametrize(
    "settings", [{"mac": MAC, "ranges": {1: "07", 2: "0B"}, "enabled": 0x7F}]
)
async def test_entities_and_device(hass, board, snapshot):
    board.set_analog(2, 0.125)
    entry = await add(hass, board)

    assert overview(hass, entry) == snapshot
    device = dr.async_get(hass).async_get(device_id(hass, entry))
    assert (entry.title, entry.unique_id) == ("ED-549", MAC)
    assert (device.manufacturer, device.model) == ("Brainboxes", "ED-549")
    assert device.sw_version == "3.65"
    assert device.connections == {(dr.CONNECTION_NETWORK_MAC, MAC)}
    assert device.configuration_url == f"http://{HOST}:{board.ports['http']}"


async def test_setting_up_only_reads(hass, board, entry):
    await hass.config_entries.async_unload(entry.entry_id)

    reads = {"#01", "$012", "$016", "$01B", "$01F", "$01M", "$01M0", "$01M1"}
    reads |= {"~010", "~012", *(f"$018C{n}" for n in range(8))}
    assert set(sent(board)) == reads


@pytest.mark.parametrize("settings", [{"address": 0xAA, "device_name": "Boiler"}])
async def test_takes_the_name_of_the_board(hass, board):
    entry = await add(hass, board, address="0xaa")

    assert entry.title == "Boiler"
    assert numbers(hass, entry) == [1, 2, 3, 4, 5, 6, 7, 8]


@pytest.mark.parametrize("page", ["not_found", "silent", "closed"])
async def test_works_without_the_web_page(hass, emulator, page):
    board = await emulator.start(ED549(web=page))
    board.set_analog(0, 2.5)

    entry = await add_board(hass, "ed549", **place(board))

    assert entry.unique_id is None
    assert state(hass, entry, "analog_0") == "2.5"


@pytest.mark.parametrize("fault", ["dropped_connection", "garbage"])
async def test_one_failed_page_does_not_cost_the_mac(hass, board, fault):
    board.faults.next(fault, port="http")

    assert (await add(hass, board)).unique_id == board.mac.lower()
    assert board.faults.injected[fault] == 1


async def test_default_web_port_may_lead_to_another_board(hass, emulator, monkeypatch):
    ours = await emulator.start(ED549(mac=MAC))
    other = await emulator.start(ED549(mac=OTHER_MAC))
    monkeypatch.setattr(web, "DEFAULT_WEB_PORT", other.ports["http"])

    entry = await add_board(
        hass, "ed549", port=ours.ports["tcp"], web_port=other.ports["http"]
    )

    assert entry.unique_id is None


def replies(match, reply):
    return {"quirks": [{"match": match, "reply": reply}]}


ED560 = [{"match": "#01", "reply": ""}, {"match": "M", "reply": "!01ED-560"}]


@pytest.mark.parametrize(
    ("settings", "fields", "error", "cause"),
    [
        ({"protocol": "modbus"}, {}, "modbus_mode", "Modbus"),
        ({}, {"address": "09"}, "cannot_connect", "nothing answers at bus address 09"),
        ({}, {"port": "http"}, "cannot_connect", "says that the ASCII port is"),
        (
            {"web": "closed"},
            {"port": "http", "web_port": "tcp"},
            "cannot_connect",
            "Nothing listens",
        ),
        (replies("012", "HTTP/1.1 400 Bad"), {}, "bad_reply", "port of a web page"),
        (replies("012", "Login:"), {}, "bad_reply", "not in the ASCII protocol"),
        ({"quirks": ED560}, {}, "unsupported", "Its model is ED-560"),
        (replies("#01", ""), {}, "bad_reply", "ED-549 gives no analog readings"),
        (replies("#01", ">" + "+01.000" * 10), {}, "unsupported", "ED-549 has 10"),
    ],
)
async def test_each_failure_names_its_cause(
    hass, board, monkeypatch, fields, error, cause
):
    monkeypatch.setattr(ed549, "DEFAULT_TIMEOUT", 0.1)
    monkeypatch.setattr(web, "MIN_TIMEOUT", 0.3)
    fields = {key: board.ports.get(value, value) for key, value in fields.items()}

    result = await submit(hass, "ed549", host=HOST, **place(board) | fields)

    assert result["errors"] == {"base": error}
    assert cause in result["description_placeholders"]["error"]


async def test_modbus_mode_explains_a_failed_set_up(hass, board, entry):
    board.configure(protocol="modbus")
    await board.reboot()
    await hass.config_entries.async_reload(entry.entry_id)

    assert entry.state is ConfigEntryState.SETUP_RETRY
    assert entry.error_reason_translation_key == "modbus_mode"


@pytest.mark.parametrize("settings", [{"checksum": True}])
async def test_checksum_is_detected_and_followed(hass, board):
    entry = await add(hass, board, scan_interval=0.05)
    assert entry.data["checksum"] is True
    assert state(hass, entry, "analog_0") == "1.0"

    entry.runtime_data.link.timeout = 0.1
    board.configure(checksum=False)
    board.set_analog(0, 2)
    await until_state(hass, entry, "analog_0", "2.0")

    diagnostics = await async_get_config_entry_diagnostics(hass, entry)
    assert diagnostics["board"]["checksum"] is False
    assert "#01" in [exchange["sent"] for exchange in diagnostics["exchanges"]]


@pytest.mark.parametrize("pages_lost", [0, 2, 3])
@pytest.mark.parametrize("settings", [{"mac": MAC}])
async def test_another_mac_is_not_taken_for_the_board(
    hass, emulator, board, entry, pages_lost
):
    await board.stop()
    other = await emulator.start(ED549(mac=OTHER_MAC, ports=board.ports))
    if pages_lost:
        other.faults.next("dropped_connection", pages_lost, port="http")

    for _ in range(4):
        await refresh(entry)
    await until(lambda: other.faults.settings.next == [])
    await until_state(hass, entry, "analog_0", "unavailable")

    assert entry.runtime_data.last_exception.translation_key == "wrong_board"
    assert pages_lost == web.ATTEMPTS or "#01" not in sent(other)


async def test_the_port_in_a_pasted_url_is_the_web_port(hass, board):
    url = f"http://{HOST}:{board.ports['http']}/"
    entry = await add_board(hass, "ed549", host=url, port=board.ports["tcp"])
    assert entry.unique_id == board.mac.lower()
