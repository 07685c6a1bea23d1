"""Adding the board, staying its client, and letting go."""

import asyncio
from datetime import timedelta
import json
import socket

from homeassistant.config_entries import ConfigEntryState
from homeassistant.helpers import device_registry as dr
from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.common import async_fire_time_changed

from custom_components.ethernet_io.const import DOMAIN
from custom_components.ethernet_io.diagnostics import async_get_config_entry_diagnostics
from ethernet_io_emulator import IpEther232, Quirk
from tests.integration.common import (
    HOST,
    act,
    device_id,
    overview,
    reauths,
    requests,
    state,
    submit,
    until,
    until_state,
)

PASSWORD = "open sesame"


@pytest.fixture
def other_client():
    """Give a function that opens a connection as some other program would."""
    sockets = []

    async def connect(board, command=b"Open"):
        sockets.append(sock := socket.socket(type=socket.SOCK_DGRAM))
        sock.setblocking(False)
        sock.bind((HOST, 0))
        sock.sendto(command, (HOST, board.ports["control"]))
        return sock, await asyncio.get_running_loop().sock_recv(sock, 4096)

    yield connect
    for sock in sockets:
        sock.close()


async def test_entities(hass, add, snapshot):
    _, entry = await add(inputs={3: True}, counters={4: 1234})
    assert overview(hass, entry) == snapshot
    device = dr.async_get(hass).async_get(device_id(hass, entry))
    assert (device.manufacturer, device.model, device.sw_version) == (
        "ipcas",
        "ipEther232.IO",
        "12.1",
    )


@pytest.mark.parametrize("ignores_unknown", [False, True])
async def test_old_firmware_has_inputs_only(hass, add, impatient, ignores_unknown):
    _, entry = await add(
        firmware="11.01", has_output=False, ignores_unknown=ignores_unknown
    )
    keys = overview(hass, entry).keys()
    assert {f"input_{pin}" for pin in range(6)} <= keys
    assert not {"relay_0", "has_output"} & keys


async def test_set_up_and_unload_change_nothing(hass, add):
    board, entry = await add()
    assert await hass.config_entries.async_unload(entry.entry_id)
    assert not requests(board, b" ")
    assert requests(board)[-1] == b"Close"
    assert not board.clients


@pytest.mark.parametrize("rate", [0, 60000])
async def test_first_state_is_fetched_when_no_message_is_due(hass, add, rate):
    board, entry = await add(greets=False, transmit_rate=rate, inputs={2: True})
    assert state(hass, entry, "input_2") == "on"
    assert state(hass, entry, "transmit_rate") == str(rate)
    assert board.settings.transmit_rate == rate


@pytest.mark.parametrize(("meanwhile", "after"), [(50, 0), (1000, 1000)])
async def test_rate_left_changed_is_put_back_by_the_next_set_up(
    hass, hass_storage, add, impatient, meanwhile, after
):
    board, entry = await add(greets=False, transmit_rate=0)
    board.faults.next("lost_request", 1000, match="TransmitRate 0")
    assert await hass.config_entries.async_reload(entry.entry_id)
    assert await hass.config_entries.async_unload(entry.entry_id)
    assert board.settings.transmit_rate == 50

    board.faults.clear()
    board.configure(transmit_rate=meanwhile, greets=True)
    assert await hass.config_entries.async_setup(entry.entry_id)
    assert board.settings.transmit_rate == after
    assert state(hass, entry, "transmit_rate") == str(after)
    assert not [key for key in hass_storage if key.endswith("transmit_rate")]


async def test_a_stored_rate_of_version_1(hass, hass_storage, add):
    board, entry = await add(transmit_rate=50)
    key = f"ethernet_io.{entry.entry_id}.transmit_rate"
    stored = {"version": 1, "minor_version": 1, "key": key, "data": {"rate": 700}}
    hass_storage[key] = dict(stored)
    await hass.config_entries.async_reload(entry.entry_id)
    assert board.settings.transmit_rate == 700

    hass_storage[key] = stored
    await hass.config_entries.async_remove(entry.entry_id)
    assert key not in hass_storage


async def test_reloads_leave_no_task_or_socket(hass, add):
    board, entry = await add()
    for _ in range(3):
        assert await hass.config_entries.async_reload(entry.entry_id)
    (address,) = board.clients
    assert await hass.config_entries.async_unload(entry.entry_id)
    await hass.async_block_till_done()
    assert not board.clients
    assert not [task for task in asyncio.all_tasks() if DOMAIN in task.get_name()]
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.bind(address)


@pytest.mark.parametrize(
    ("others", "password", "typed", "error", "explained"),
    [
        ([b"Open"] * 4, "", "", "password_needed", "four clients already"),
        ([b"OpenEx"], "", "", "password_needed", "an exclusive connection"),
        ([], PASSWORD, "", "password_needed", "also refuses"),
        ([], PASSWORD, "wrong", "invalid_auth", "four clients already"),
        ([], PASSWORD, "a\nOutput 0 1", "invalid_value", "printable"),
    ],
)
async def test_refusals_are_explained(
    hass, emulator, other_client, others, password, typed, error, explained
):
    board = await emulator.start(IpEther232(password=password))
    for command in others:
        await other_client(board, command)
    port = board.ports["control"]
    result = await submit(hass, "ipether232", host=HOST, port=port, password=typed)
    assert result["errors"] == {"base": error}
    assert explained in result["description_placeholders"]["error"]
    assert len(board.clients) == len(others)


async def test_no_answer_and_no_room_for_the_ports(hass, emulator, impatient):
    board = await emulator.start(IpEther232())
    await board.unplug()
    result = await submit(hass, "ipether232", host=HOST, port=board.ports["control"])
    assert result["errors"] == {"base": "cannot_connect"}
    result = await submit(hass, "ipether232", host=HOST, port=65534)
    assert result["errors"] == {"base": "invalid_value"}


async def test_wrong_port_is_named(hass, emulator, impatient):
    board = await emulator.start(IpEther232())
    result = await submit(hass, "ipether232", host=HOST, port=board.ports["io"])
    assert result["errors"] == {"base": "cannot_connect"}
    assert "the first of" in result["description_placeholders"]["error"]

    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.bind((HOST, 0))
        # The port stays ours, and refuses datagrams from anyone else.
        sock.connect(sock.getsockname())
        result = await submit(hass, "ipether232", host=HOST, port=sock.getsockname()[1])
    assert result["errors"] == {"base": "cannot_connect"}
    assert "Nothing listens" in result["description_placeholders"]["error"]


@pytest.mark.parametrize("reply", ["hello", "ok"])
async def test_another_kind_of_device_is_refused(hass, emulator, impatient, reply):
    board = await emulator.start(IpEther232(quirks=[Quirk(reply=reply)]))
    result = await submit(hass, "ipether232", host=HOST, port=board.ports["control"])
    assert result["errors"] == {"base": "bad_reply"}


async def test_exclusive_keeps_others_off_but_not_our_own_form(hass, add, other_client):
    board, entry = await add({"exclusive": True}, password=PASSWORD)
    assert (await other_client(board, f"Open {PASSWORD}".encode()))[1] == b"error"
    flows = hass.config_entries.flow
    context = {"source": "reconfigure", "entry_id": entry.entry_id}
    form = await flows.async_init(DOMAIN, context=context)
    result = await flows.async_configure(form["flow_id"], {"host": HOST})
    assert result["reason"] == "reconfigure_successful"
    await hass.async_block_till_done()


async def test_connection_is_kept_alive_without_polling(hass, add):
    board, entry = await add(transmit_rate=0)
    hass.config_entries.async_update_entry(entry, pref_disable_polling=True)
    await hass.async_block_till_done()
    opened = requests(board).count(b"Open")
    await until(lambda: requests(board).count(b"Open") >= opened + 2)
    assert len(board.clients) == 1


async def test_dead_board_is_noticed_without_cyclic_messages(hass, add, impatient):
    board, entry = await add(transmit_rate=0, greets=False)
    await board.unplug()
    await until_state(hass, entry, "input_2", "unavailable")
    board.toggle(2)
    await board.plug()
    await until_state(hass, entry, "input_2", "on")
    assert state(hass, entry, "input_event_2") == "unknown"
    assert len(board.clients) == 1


async def test_reboot_reopens_and_fires_nothing(hass, add, impatient):
    board, entry = await add(message_number=0x4000, counters={2: 7})
    await board.reboot()
    board.toggle(2, 3)
    await until_state(hass, entry, "input_2", "on")
    await until(lambda: entry.runtime_data.connection.status.name == "ONLINE")
    assert state(hass, entry, "counter_2") == "2"
    assert state(hass, entry, "input_event_2") == "unknown"
    assert state(hass, entry, "lost_messages") == "0"
    await act(hass, entry, "relay_0", "turn_on")
    assert board.outputs[0]


async def test_blocked_messages_make_the_board_unavailable(hass, add, impatient):
    board, entry = await add(transmit_rate=50)
    board.faults.next("udp_loss", 10000, port="io")
    await until_state(hass, entry, "input_2", "unavailable")
    assert entry.runtime_data.last_exception.translation_key == "ipether232_no_messages"
    board.faults.clear()
    await until_state(hass, entry, "input_2", "off")


@pytest.mark.parametrize("before", [{}, {"password": "old one"}])
async def test_new_password_is_asked_for_and_never_shown(hass, add, caplog, before):
    board, entry = await add(**before)
    board.password = PASSWORD
    (flow,) = await until(lambda: reauths(hass))
    result = await hass.config_entries.flow.async_configure(
        flow["flow_id"], {"password": PASSWORD}
    )
    assert result["reason"] == "reauth_successful"
    await hass.async_block_till_done()
    await until_state(hass, entry, "input_2", "off")
    diagnostics = json.dumps(await async_get_config_entry_diagnostics(hass, entry))
    assert "Open **REDACTED**" in diagnostics
    assert "sesame" not in diagnostics + caplog.text


async def test_full_board_with_a_password_is_tried_again(hass, add, other_client):
    board, entry = await add(password=PASSWORD)
    assert await hass.config_entries.async_unload(entry.entry_id)
    holder, _ = await other_client(board, f"OpenEx {PASSWORD}".encode())
    assert not await hass.config_entries.async_setup(entry.entry_id)
    assert entry.state is ConfigEntryState.SETUP_RETRY
    await until(lambda: reauths(hass))

    holder.sendto(b"Close", (HOST, board.ports["control"]))
    await until(lambda: not board.clients)
    async_fire_time_changed(hass, dt_util.utcnow() + timedelta(seconds=11))
    await until(lambda: entry.state is ConfigEntryState.LOADED)
    assert not reauths(hass)
