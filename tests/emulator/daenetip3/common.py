"""What several of these test files need."""


def page(body):
    return 200, f"<!DOCTYPE html><html><body>{body}</body></html>"


def high(*numbers):
    return dict.fromkeys(numbers, True)


def moves(board, output=0):
    """Return when an output went to which level."""
    return [(c.time, c.value) for c in board.history if c.output == output]
