"""Starting an emulated DAEnetIP3, and adding it by any of its transports."""

import re

import pytest

from ethernet_io_emulator import DAEnetIP3
from tests.integration import common
from tests.integration.common import add_board

TRANSPORTS = ("tcp", "http", "telnet", "serial")
each_transport = pytest.mark.parametrize("transport", TRANSPORTS)


async def start(emulator, **settings):
    """Start a board whose inputs show at once."""
    return await emulator.start(DAEnetIP3(**{"filters": False} | settings))


def place(board, transport):
    """Return the fields that tell a form where a board is."""
    return common.place(f"daenetip3_{transport}", board)


def _slow(transport):
    analog = {} if transport == "http" else {"analog_interval": 3600}
    return {"scan_interval": 3600} | analog


async def add(hass, board, transport="tcp", options=None, **fields):
    """Add a board by its form. Unless options say so, only `refresh` polls it."""
    return await add_board(
        hass,
        f"daenetip3_{transport}",
        _slow(transport) | (options or {}),
        **place(board, transport) | fields,
    )


def lose(board, fault, match, count=1):
    """Lose requests or replies along with their connection, to spare the time-out."""
    board.faults.next(fault, count, match=match)
    board.faults.next("dropped_connection", count, match=match)


def writes(board):
    """Return the commands that were not reads, in the order the board got them."""
    found = (
        re.findall(r"([A-Z][A-Z0-9]{2}=[^?;&]*)[;&]", item.request.decode("latin-1"))
        for item in board.commands
    )
    return [command for commands in found for command in commands]


def asked(board):
    """Return the codes of all commands, in the order the board got them."""
    text = b"".join(item.request for item in board.commands).decode("latin-1")
    return re.findall(r"([A-Z][A-Z0-9]{2})=", text)
