"""Other integrations on the board's RS232 port, through serialx."""

import asyncio
import gc
import random

from homeassistant.components import usb
from homeassistant.exceptions import ServiceValidationError
import pytest
import serialx

from ethernet_io_emulator import DAEnetIP3
from tests.integration.common import (
    act,
    act_on_board,
    add_board,
    state,
    until,
    until_state,
)


async def picker(hass):
    ports = await usb.async_scan_serial_ports(hass)
    return [port for port in ports if port.manufacturer == "ipcas"]


@pytest.fixture(autouse=True)
def _no_local_ports(monkeypatch):
    monkeypatch.setattr(usb, "scan_serial_ports", list)


@pytest.fixture
def offer(hass, add):
    """Give a function that adds a board, and also returns its port from the picker."""

    async def add_and_pick(**settings):
        board, entry = await add(**settings)
        (port,) = await picker(hass)
        return board, entry, port.device

    return add_and_pick


async def test_picker_lists_the_port_while_the_board_answers(hass, add, impatient):
    board, entry = await add()
    (port,) = await picker(hass)
    assert port.device == f"ipether232://rs232/{entry.entry_id}"
    assert port.description == "ipEther232.IO RS232 (127.0.0.1)"
    async with serialx.async_serial_for_url(port.device, baudrate=9600) as serial:
        await board.unplug()
        await until_state(hass, entry, "input_2", "unavailable")
        assert not await picker(hass)
        await serial.write(b"?")
        with pytest.raises(OSError, match="no reply"):
            await serial.read(1)


async def test_speed_and_framing_follow_the_user(hass, offer, impatient):
    board, entry, url = await offer(loopback=True, keeps_settings=False)
    async with serialx.async_serial_for_url(
        url, baudrate=19200, parity="E", byte_size=7, stopbits=2
    ) as serial:
        assert board.settings.mode == "19200,7,e,2"
        assert state(hass, entry, "parity") == "even"
        await serial.set_modem_pins(dtr=True)
        assert (await serial.get_modem_pins()).cts is serialx.PinState.UNDEFINED
        await serial.write(b"ping\n")
        assert await serial.readline() == b"ping\n"
        await serial.flush()
        await serial.reconfigure_port(baudrate=115200)
        assert board.settings.mode == "115200,7,e,2"

        await board.reboot()
        assert board.settings.mode == "9600,8,n,1"
        await until(lambda: board.settings.mode == "115200,7,e,2")
        await serial.write(b"again\n")
        assert await serial.readline() == b"again\n"
    assert state(hass, entry, "rs232_line") == "unknown"


async def test_port_has_one_user(hass, offer):
    board, entry, url = await offer()
    async with serialx.async_serial_for_url(url, baudrate=9600) as serial:
        with pytest.raises(serialx.SerialException, match="in use"):
            await serialx.open_serial_connection(url=url, baudrate=2400)
        with pytest.raises(ServiceValidationError, match="Another integration"):
            await act_on_board(hass, entry, "send_rs232", text="a")
        with pytest.raises(ServiceValidationError, match="Another integration"):
            await act(hass, entry, "baud_rate", "set_value", value=2400)
        serial.write_nowait(b"last words")
    await act_on_board(hass, entry, "send_rs232", text="!")
    await until(lambda: board.serial_out == b"last words!")
    assert board.settings.mode == "9600,8,n,1"


async def test_what_cannot_be_opened_says_why(hass, offer, impatient):
    board, _, url = await offer()
    for settings in ({"baudrate": 300}, {"baudrate": 9600, "stopbits": 1.5}):
        with pytest.raises(serialx.UnsupportedSetting, match="RS232 port takes"):
            await serialx.open_serial_connection(url=url, **settings)
    with pytest.raises(OSError, match="is set up for"):
        await serialx.open_serial_connection(url=f"{url}x", baudrate=9600)
    with pytest.raises(OSError, match="event loop"):
        serialx.serial_for_url(url).open()
    board.faults.next("lost_request", 4, match="Mode 2400")
    with pytest.raises(OSError, match="did not take Mode 2400,8,n,1"):
        await serialx.open_serial_connection(url=url, baudrate=2400)


async def test_unload_ends_the_users_connection(hass, offer):
    _, entry, url = await offer()
    async with serialx.async_serial_for_url(url, baudrate=2400) as serial:
        serial.write_nowait(bytes(10000))
        too_late = serialx.serial_for_url(url).prepare()
        assert await hass.config_entries.async_unload(entry.entry_id)
        with pytest.raises(OSError, match="unloaded"):
            await serial.read(1)
    with pytest.raises(OSError, match="unloaded"):
        await asyncio.wrap_future(too_late.open())


async def test_user_can_still_switch_off_when_home_assistant_stops(hass, offer):
    board, entry, url = await offer()
    async with serialx.async_serial_for_url(url, baudrate=9600) as serial:
        stopping = hass.async_create_task(entry.runtime_data.async_shutdown())
        await serial.write(b"off")
    await stopping
    await until(lambda: board.serial_out == b"off")


async def test_flow_control_towards_the_user(hass, offer):
    board, _, url = await offer(loopback=True)
    async with serialx.async_serial_for_url(url, baudrate=115200) as serial:
        transport = serial.transport
        transport.set_write_buffer_limits(100)
        assert transport.get_write_buffer_limits() == (25, 100)
        assert not transport.can_write_eof()
        transport.pause_reading()
        await serial.write(bytes(1000))
        assert transport.get_write_buffer_size() == 0
        await until(lambda: transport.serial.num_unread_bytes() == 1000)
        transport.resume_reading()
        assert await serial.readexactly(1000) == bytes(1000)
        serial.write_nowait(bytes(10**6))
        await until(lambda: len(board.serial_out) > 1000)
        transport.serial.reset_write_buffer()
        await serial.write(b"!")
        await until(lambda: board.serial_out.endswith(b"!"))
        serial.write_nowait(bytes(10**6))
        serial.abort()
    assert len(board.serial_out) < 10**6


async def test_blocking_user_in_a_thread(hass, offer):
    board, entry, url = await offer(loopback=True)
    hass.loop.set_debug(True)  # Has asyncio refuse calls from the wrong thread.

    def talk():
        with serialx.serial_for_url(url, baudrate=57600, read_timeout=20) as serial:
            with pytest.raises(OSError, match="open already"):
                serial.prepare()
            assert serial.readinto(bytearray(1), timeout=0) == 0
            serial.reconfigure_port(baudrate=38400)
            serial.write(b"ping\nrest")
            serial.flush()
            answer = serial.read_until(b"\n"), serial.readexactly(4)
            serial.write(bytes(10**6), timeout=0)
            serial.reset_write_buffer()
            serial.reset_read_buffer()
        with pytest.raises(OSError, match="closed"):
            serial.read(1)
        return answer

    def drop_without_closing():
        serialx.serial_for_url(url, baudrate=38400).open()
        gc.collect(0)

    def wait_for_data():
        with serialx.serial_for_url(url, baudrate=2400) as serial:
            while serial.read(1):
                pass

    assert await hass.async_add_executor_job(talk) == (b"ping\n", b"rest")
    assert board.settings.mode == "38400,8,n,1"
    await hass.async_add_executor_job(drop_without_closing)
    waiting = hass.loop.run_in_executor(None, wait_for_data)
    await until_state(hass, entry, "baud_rate", "2400")
    assert await hass.config_entries.async_unload(entry.entry_id)
    with pytest.raises(OSError, match="unloaded"):
        await waiting


async def test_user_with_an_event_loop_of_its_own(hass, offer):
    _, _, url = await offer(loopback=True)
    hass.loop.set_debug(True)

    async def talk():
        async with serialx.async_serial_for_url(url, baudrate=9600) as serial:
            await serial.write(b"ping\n")
            return await serial.readline()

    def run():
        with asyncio.Runner(
            debug=True, loop_factory=asyncio.SelectorEventLoop
        ) as runner:
            return runner.run(talk())

    assert await hass.async_add_executor_job(run) == b"ping\n"


async def test_64_kb_cross_intact_on_a_bad_network(hass, offer):
    board, entry, url = await offer(faf=False, rx_rate=50, position=0x6F00)
    data = random.Random(5).randbytes(65536)
    async with serialx.async_serial_for_url(url, baudrate=115200) as serial:
        board.faults.set(seed=5, udp_loss=0.1, udp_repeat=0.1, lost_request=0.1)
        board.feed_serial(data)
        received = await serial.readexactly(len(data))
        board.faults.clear()
    assert received == data
    hit = {fault for f in board.log if f.port == "rs232" for fault in f.faults}
    assert hit == {"udp_loss", "udp_repeat", "lost_request"}
    assert state(hass, entry, "rs232_overruns") == "0"


async def test_daenetip3_works_through_the_port(hass, emulator, offer):
    far = await emulator.start(DAEnetIP3(name="far", filters=False))
    _, _, url = await offer(cable="far")
    entry = await add_board(hass, "daenetip3_serial", device=url)
    await act(hass, entry, "relay_3", "turn_on")
    assert far.outputs[3]
    assert state(hass, entry, "relay_3") == "on"
    far.set_input(2, True)
    await until_state(hass, entry, "input_2", "on")
    assert await hass.config_entries.async_unload(entry.entry_id)
