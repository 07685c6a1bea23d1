"""Boards that announce themselves."""

import socket

from aiohttp import ThreadedResolver
from homeassistant.config_entries import ConfigEntryState
from homeassistant.data_entry_flow import FlowResultType
from homeassistant.helpers import aiohttp_client, issue_registry as ir
from homeassistant.setup import async_setup_component
import pytest
from pytest_socket import socket_allow_hosts

from custom_components.ethernet_io.const import DOMAIN
from ethernet_io_emulator import ED549, DAEnetIP3, IpEther232, SmartDEN

from .common import (
    HOST,
    act,
    add_board,
    add_smartden,
    board_id,
    entity_id,
    moves,
    place,
    raises,
    reconfigure,
    requests,
    state,
    submit,
    until,
)
from .discovery import dhcp, ignore, offered, ssdp
from .subentries.common import Rig

NEW_HOST = "127.0.0.2"
MACS = ("00:09:8e:00:00:01", "00:09:8e:00:00:02")


@pytest.fixture(autouse=True)
async def _addresses(_real_sockets, monkeypatch):
    """Allow a second loopback address, and let the system resolve `localhost`."""
    resolver = ThreadedResolver()
    resolver.real_close = resolver.close
    monkeypatch.setattr(aiohttp_client, "_async_make_resolver", lambda _: resolver)
    socket_allow_hosts([HOST, NEW_HOST], allow_unix_socket=True)


async def confirm(hass, form, **fields):
    result = await hass.config_entries.flow.async_configure(form["flow_id"], fields)
    await hass.async_block_till_done()
    assert result["type"] is FlowResultType.CREATE_ENTRY, result
    return result["result"]


async def move(board, host):
    """Give an emulated board another address, with the same ports."""
    await board.unplug()
    board.host = host
    await board.plug()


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
    await move(ipether232, NEW_HOST)
    await dhcp(hass, "00:09:8E:00:00:01", NEW_HOST)
    assert entry.data["host"] == NEW_HOST
    assert entry.state is ConfigEntryState.LOADED


async def test_an_ed549_by_ssdp(hass, ed549):
    mac = ed549.mac.replace(":", "")
    form = await ssdp(hass, serialNumber=mac, modelName="ED-549")
    ports = ed549.ports
    entry = await confirm(hass, form, port=ports["tcp"], web_port=ports["http"])
    assert entry.unique_id == ed549.mac.lower()


@pytest.mark.parametrize(
    ("upnp", "name"),
    [({"modelName": "Brainboxes ED-593"}, "ED-593"), ({}, "Brainboxes ED")],
)
async def test_an_ed_board_is_offered_under_its_model(hass, upnp, name):
    await ssdp(hass, serialNumber="000A4F000001", **upnp)
    (flow,) = hass.config_entries.flow.async_progress()
    assert flow["context"]["title_placeholders"] == {"name": f"{name} ({HOST})"}


@pytest.mark.parametrize(
    "upnp", [{"serialNumber": "000A4F000001", "modelName": "ED-588"}, {}]
)
async def test_other_brainboxes_devices_are_not_offered(hass, upnp):
    assert (await ssdp(hass, **upnp))["reason"] == "not_supported"


async def test_other_makers_are_not_offered(hass):
    assert (await dhcp(hass, "02:00:00:00:00:01"))["reason"] == "not_supported"


async def test_a_board_that_moved_is_followed(emulator, hass):
    board, entry = await add_smartden(emulator, hass)
    await move(board, NEW_HOST)
    assert (await dhcp(hass, board.mac, NEW_HOST))["reason"] == "already_configured"
    assert entry.data["host"] == NEW_HOST
    assert state(hass, entry, "relay_1") == "off"


async def test_a_host_name_stays(hass, smartden):
    entry = await add_board(
        hass, "smartden", host="localhost", port=smartden.ports["http"]
    )
    await dhcp(hass, smartden.mac, NEW_HOST)
    assert entry.data["host"] == "localhost"


@pytest.mark.parametrize(
    ("first", "second"), [("localhost", HOST), (HOST, "localhost")]
)
@pytest.mark.parametrize("form", ["ipether232", "module"])
async def test_a_name_and_its_address_are_one_board(
    emulator, hass, form, first, second
):
    if form == "module":
        board = await emulator.start(
            ED549(modules=[{"address": 2, "refuses_missing": True}])
        )
        step, fields = "ed549", place("ed549", board) | {"address": "02"}
    else:
        board = await emulator.start(IpEther232())
        step, fields = form, place(form, board)
    await add_board(hass, step, **fields | {"host": first})
    result = await submit(hass, step, **fields | {"host": second})
    assert result["reason"] == "already_configured"
    assert (await dhcp(hass, board.mac))["reason"] == "already_configured"


async def test_a_name_that_cannot_be_resolved(hass, ipether232, monkeypatch):
    await add_board(
        hass, "ipether232", host="localhost", port=ipether232.ports["control"]
    )

    def fail(*_):
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", fail)
    assert (await dhcp(hass, MACS[0], NEW_HOST))["step_id"] == "ipether232"


async def two_at_one_port(emulator, kind, **settings):
    first = await emulator.start(kind(**settings))
    second = await emulator.start(kind(host=NEW_HOST, ports=first.ports, **settings))
    return first, second


async def trade_addresses(first, second):
    await second.unplug()
    await move(first, NEW_HOST)
    await move(second, HOST)


@pytest.mark.parametrize("known", [1, 2], ids=["one MAC known", "both known"])
async def test_two_ipether232_swap_addresses(emulator, hass, known):
    boards = await two_at_one_port(emulator, IpEther232, has_output=True, greets=True)
    port = boards[0].ports["control"]
    entries = [
        await add_board(hass, "ipether232", host=b.host, port=port) for b in boards
    ]
    for mac, board in zip(MACS[:known], boards, strict=False):
        await dhcp(hass, mac, board.host)
    # Too long for the board, so each entry has an "off" to send.
    for entry, key in zip(entries, ("relay_0", "relay_1"), strict=True):
        await act(hass, entry, key, "ethernet_io.pulse", duration=600)
    await trade_addresses(*boards)

    await dhcp(hass, MACS[0], NEW_HOST)
    await until(lambda: moves(boards[0]) == [(0, True), (0, False)])
    await act(hass, entries[1], "relay_1", "turn_on")
    assert state(hass, entries[1], "relay_1") == "unavailable"
    assert not ir.async_get(hass).issues

    if known == 2:
        await dhcp(hass, MACS[1], HOST)
    else:
        await reconfigure(hass, entries[1], host=HOST)
    await until(lambda: moves(boards[1]) == [(1, True), (1, False)])
    assert [entry.data["host"] for entry in entries] == [NEW_HOST, HOST]
    assert not requests(boards[0], b"Output 1") + requests(boards[1], b"Output 0")
    assert moves(boards[0]) == [(0, True), (0, False)]


async def test_boards_that_were_seen_before_they_were_added(emulator, hass):
    boards = await two_at_one_port(emulator, IpEther232, greets=True)
    for mac, board in zip(MACS, boards, strict=True):
        await dhcp(hass, mac, board.host)
    port = boards[0].ports["control"]
    entries = [
        await add_board(hass, "ipether232", host=b.host, port=port) for b in boards
    ]
    assert tuple(entry.unique_id for entry in entries) == MACS
    assert not offered(hass)


async def test_reconfigure_learns_the_mac_at_the_new_address(hass, ipether232):
    entry = await add_board(hass, "ipether232", port=ipether232.ports["control"])
    await move(ipether232, NEW_HOST)
    await dhcp(hass, MACS[0], NEW_HOST)
    await reconfigure(hass, entry, host=NEW_HOST)
    assert (entry.unique_id, offered(hass)) == (MACS[0], [])


@pytest.mark.parametrize("host", [HOST, "localhost"])
async def test_an_entry_keeps_away_until_the_other_board_has_left(
    hass, ipether232, host
):
    entry = await add_board(
        hass, "ipether232", host=host, port=ipether232.ports["control"]
    )
    await dhcp(hass, MACS[0])
    await dhcp(hass, MACS[1])
    if host == "localhost":
        await dhcp(hass, MACS[0], NEW_HOST)  # The name still leads to the other board.
    assert entry.state is ConfigEntryState.SETUP_RETRY
    await dhcp(hass, MACS[1], "127.0.0.3")
    assert entry.state is ConfigEntryState.LOADED


async def test_an_old_sighting_takes_no_entry_away(emulator, hass):
    board = await emulator.start(IpEther232(greets=True))
    port = board.ports["control"]
    first = await add_board(hass, "ipether232", port=port)
    await dhcp(hass, MACS[0])
    await move(board, NEW_HOST)
    await reconfigure(hass, first, host=NEW_HOST)
    await emulator.start(IpEther232(greets=True, ports=board.ports))
    second = await add_board(hass, "ipether232", port=port)
    assert (first.data["host"], second.unique_id) == (NEW_HOST, None)


async def test_a_swap_that_no_discovery_has_seen(emulator, hass):
    boards = await two_at_one_port(emulator, SmartDEN)
    port = boards[0].ports["http"]
    entries = [
        await add_board(hass, "smartden", host=b.host, port=port) for b in boards
    ]
    await Rig(hass, boards[0], entries[0]).stop_polling("off")
    await trade_addresses(*boards)
    with raises("wrong_board"):
        await act(hass, entries[0], "relay_1", "turn_on")
    for entry, board in zip(entries, boards, strict=True):
        result = await reconfigure(hass, entry, host=board.host)
        assert result["reason"] == "reconfigure_successful"
    await act(hass, entries[0], "relay_2", "turn_on")
    assert [moves(board) for board in boards] == [[(2, True)], []]


async def test_a_chained_board_with_a_cable_of_its_own_stays(emulator, hass):
    boards = [await emulator.start(DAEnetIP3(bus="a", address=n)) for n in (0, 1)]
    entry = await add_board(
        hass, "daenetip3_tcp", port=boards[0].ports["tcp"], address="1"
    )
    await dhcp(hass, boards[1].mac, NEW_HOST)
    assert entry.data["host"] == HOST


async def test_two_smartden_swap_addresses_between_polls(emulator, hass):
    boards = await two_at_one_port(emulator, SmartDEN)
    port, slow = boards[0].ports["http"], {"scan_interval": 3600}
    entries = [
        await add_board(hass, "smartden", slow, host=b.host, port=port) for b in boards
    ]
    await trade_addresses(*boards)
    await dhcp(hass, boards[0].mac, NEW_HOST)
    with raises("wrong_board"):
        await act(hass, entries[1], "relay_1", "turn_on")
    await dhcp(hass, boards[1].mac, HOST)
    await act(hass, entries[1], "relay_1", "turn_on")
    assert [moves(board) for board in boards] == [[], [(1, True)]]


@pytest.mark.parametrize(("seen", "host"), [(0, NEW_HOST), (1, HOST)])
async def test_a_chain_moves_only_with_its_bridge(emulator, hass, seen, host):
    boards = [await emulator.start(DAEnetIP3(bus="a", address=n)) for n in (0, 1)]
    port = boards[0].ports["tcp"]
    entries = [
        await add_board(hass, "daenetip3_tcp", port=port, address=n) for n in "01"
    ]
    await move(boards[seen], NEW_HOST)
    await dhcp(hass, boards[seen].mac, NEW_HOST)
    assert [entry.data["host"] for entry in entries] == [host, host]


async def test_modules_move_with_their_gateway(emulator, hass):
    board = await emulator.start(
        ED549(modules=[{"address": 2, "refuses_missing": True}])
    )
    entries = [
        await add_board(hass, "ed549", **place("ed549", board), address=n) for n in "12"
    ]
    await move(board, NEW_HOST)
    for _ in range(2):
        await dhcp(hass, board.mac, NEW_HOST)
        assert [entry.data["host"] for entry in entries] == [NEW_HOST] * 2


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


async def test_an_ignored_ipether232_added_by_hand_learns_its_mac(
    hass, hass_ws_client, ipether232
):
    assert await async_setup_component(hass, "config", {})
    await ignore(await hass_ws_client(hass), await dhcp(hass, MACS[0]))
    entry = await add_board(hass, "ipether232", port=ipether232.ports["control"])
    await dhcp(hass, MACS[0])
    assert hass.config_entries.async_entries(DOMAIN) == [entry]
    assert entry.unique_id == MACS[0]
