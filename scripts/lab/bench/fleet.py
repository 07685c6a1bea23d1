"""The rig of 100 boards that several measures share."""

from .bench import rig_entry

# One input of each board changes every ten seconds.
_INPUT = [{"kind": "pulse", "input": 2, "period": 20}]
_ANALOG = [
    {"kind": "wave", "analog": 2, "low": 1, "high": 2, "period": 20, "shape": "square"}
]
# Each ten boards in a row have these kinds.
MIX = 2 * ["daenetip3", "smartden", "ed549", "ipether232"] + ["daenetip3", "ed549"]
RIG = [
    rig_entry(kind, f"{kind}-{n}", keep=10, move=_ANALOG if kind == "ed549" else _INPUT)
    for n, kind in enumerate(MIX * 10)
]
NAMES: list[str] = [board["name"] for board in RIG]
