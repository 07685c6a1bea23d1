"""Boards that announce themselves."""

from homeassistant.data_entry_flow import FlowResultType
from homeassistant.setup import async_setup_component
import pytest

from custom_components.ethernet_io.const import DOMAIN
from ethernet_io_emulator import DAEnetIP3

from .common import HOST, add_board, add_smartden, board_id, entity_id, state
from .discovery import dhcp, ignore, offered, ssdp

OLD_HOST = "127.0.0.2"


async def confirm(hass, form, **fields):
    result = await hass.config_entries.flow.async_configure(form["flow_id"], fields)
    await hass.async_block_till_done()
    assert result["type"] is FlowResultType.CREATE_ENTRY, result
    return result["result"]


async def park(hass, entry, host):
    """Give an entry an address of the past, without anything connecting to it."""
    await hass.config_entries.async_unload(entry.entry_id)
    hass.config_entries.async_update_entry(entry, data=entry.data | {"host": host})


async def test_a_smartden_is_left_alone_until_the_user_confirms(hass, smartden):
    form = await dhcp(hass, smartden.mac)
    assert form["step_id"] == "smartden"
    assert not smartden.log
    assert (await dhcp(hass, smartden.mac))["reason"] == "already_in_progress"
    entry = await confirm(hass, form, port=smartden.ports["http"])
    assert (entry.data["host"], entry.unique_id) == (HOST, smartden.mac.lower())


async def test_an_ipether232_is_known_by_the_mac_it_was_seen_with(hass, ipether232):
    form = await dhcp(hass, "00:09:8E:00:00:01")
    entry = await confirm(hass, form, port=ipether232.ports["control"])
    assert entry.unique_id == "00:09:8e:00:00:01"
    assert board_id(entry) == entry.entry_id
    assert entity_id(hass, entry, "input_2")


async def test_an_ipether232_added_by_hand_learns_its_mac(hass, ipether232):
    entry = await add_board(hass, "ipether232", port=ipether232.ports["control"])
    before = entity_id(hass, entry, "input_2")
    assert (await dhcp(hass, "00:09:8E:00:00:01"))["reason"] == "already_configured"
    assert entity_id(hass, entry, "input_2") == before
    await park(hass, entry, OLD_HOST)
    await dhcp(hass, "00:09:8E:00:00:01")
    assert entry.data["host"] == HOST


async def test_an_ed549_by_ssdp(hass, ed549):
    mac = ed549.mac.replace(":", "")
    form = await ssdp(hass, serialNumber=mac, modelName="ED-549")
    ports = ed549.ports
    entry = await confirm(hass, form, port=ports["tcp"], web_port=ports["http"])
    assert entry.unique_id == ed549.mac.lower()


@pytest.mark.parametrize(
    "upnp", [{"serialNumber": "000A4F000001", "modelName": "ED-588"}, {}]
)
async def test_other_brainboxes_devices_are_not_offered(hass, upnp):
    assert (await ssdp(hass, **upnp))["reason"] == "not_supported"


async def test_other_makers_are_not_offered(hass):
    assert (await dhcp(hass, "02:00:00:00:00:01"))["reason"] == "not_supported"


async def test_a_board_that_moved_is_followed(emulator, hass):
    board, entry = await add_smartden(emulator, hass)
    await park(hass, entry, OLD_HOST)
    assert (await dhcp(hass, board.mac))["reason"] == "already_configured"
    await hass.config_entries.async_setup(entry.entry_id)
    assert entry.data["host"] == HOST
    assert state(hass, entry, "relay_1") == "off"


async def test_a_host_name_stays(emulator, hass):
    board, entry = await add_smartden(emulator, hass)
    await park(hass, entry, "localhost")
    await dhcp(hass, board.mac)
    assert entry.data["host"] == "localhost"


@pytest.mark.parametrize(("gone", "host"), [(True, OLD_HOST), (False, HOST)])
async def test_a_chain_moves_only_with_its_bridge(emulator, hass, gone, host):
    boards = [await emulator.start(DAEnetIP3(bus="a", address=n)) for n in (0, 1)]
    port = boards[0].ports["tcp"]
    entries = [
        await add_board(hass, "daenetip3_tcp", port=port, address=n) for n in "01"
    ]
    for entry in entries:
        await hass.config_entries.async_unload(entry.entry_id)
    if gone:
        await boards[0].stop()
    await dhcp(hass, boards[0 if gone else 1].mac, OLD_HOST)
    assert [entry.data["host"] for entry in entries] == [host, host]


async def test_an_ignored_board_can_be_listed_and_offered_again(
    hass, hass_ws_client, smartden
):
    assert await async_setup_component(hass, "config", {})
    client = await hass_ws_client(hass)
    await ignore(client, await dhcp(hass, smartden.mac))
    await client.send_json_auto_id({"type": "config_entries/get", "domain": DOMAIN})
    (listed,) = (await client.receive_json())["result"]
    assert listed["source"] == "ignore"
    assert not listed["supports_options"]
    assert listed["supported_subentry_types"] == {}
    assert (await dhcp(hass, smartden.mac))["reason"] == "already_configured"
    assert not offered(hass)

    await hass.config_entries.async_remove(listed["entry_id"])
    assert (await dhcp(hass, smartden.mac))["step_id"] == "smartden"


async def test_an_ignored_board_can_be_added_by_hand(hass, hass_ws_client, smartden):
    assert await async_setup_component(hass, "config", {})
    await ignore(await hass_ws_client(hass), await dhcp(hass, smartden.mac))
    entry = await add_board(hass, "smartden", port=smartden.ports["http"])
    assert hass.config_entries.async_entries(DOMAIN) == [entry]
