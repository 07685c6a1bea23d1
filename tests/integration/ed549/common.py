"""Helpers for the ED-549's tests."""

from tests.integration import common
from tests.integration.common import add_board, entity_id, state


def place(board):
    """Return the form's fields that lead to an emulated board."""
    return {"port": board.ports["tcp"], "web_port": board.ports["http"]}


async def add(hass, board, address="01", **options):
    """Add the board or a module."""
    return await add_board(hass, "ed549", options, address=address, **place(board))


def numbers(hass, entry):
    """Return the eight analog states, with None for those that are no number."""
    states = (state(hass, entry, f"analog_{n}") for n in range(8))
    return [None if s in ("unknown", "unavailable") else float(s) for s in states]


def shown(hass, entry, key):
    """Return a sensor's state and unit."""
    return _with_unit(key, hass.states.get(entity_id(hass, entry, key)))


def _with_unit(_, now):
    return now.state, now.attributes.get("unit_of_measurement")


def record(hass, entry, key):
    """Return a list that gets every state and unit that an entity goes through."""
    return common.record(hass, entry, key, view=_with_unit)


def sent(board, since=0):
    """Return the ASCII commands that reached the board, from the `since`th on."""
    requests = [c.request for c in board.commands if c.port == "tcp"]
    return [request.decode().rstrip("\r") for request in requests[since:]]
