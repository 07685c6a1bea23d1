"""Helpers for the DAEnetIP3 tests."""


def page(body):
    return 200, f"<!DOCTYPE html><html><body>{body}</body></html>"


def high(*numbers):
    return dict.fromkeys(numbers, True)


def moves(board, output=0):
    """Return the time and level of each change of an output."""
    return [(c.time, c.value) for c in board.history if c.output == output]
