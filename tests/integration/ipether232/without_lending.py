"""What holds with a serialx that our port does not fit. Run by test_serialx.py."""

import logging

from homeassistant.components import usb

from tests.integration.common import act, act_on_board


async def test_all_but_lending_works(hass, add, caplog, monkeypatch):
    monkeypatch.setattr(usb, "scan_serial_ports", list)
    board, entry = await add(loopback=True)
    await act(hass, entry, "relay_0", "turn_on")
    assert board.outputs[0]
    answer = await act_on_board(
        hass, entry, "send_rs232", text="ping\n", terminator="\n", response=True
    )
    assert "ping" in answer["text"]
    assert not await usb.async_scan_serial_ports(hass)
    (warning,) = (
        record.message
        for record in caplog.records
        if record.levelno >= logging.WARNING and "ethernet_io" in record.name
    )
    assert "cannot be lent" in warning
