"""Fixtures for pytest. All but `manual_clock` need pytest-asyncio."""

from collections.abc import AsyncIterator
from typing import Any

import pytest

from .board import Board
from .clock import ManualClock
from .emulator import Emulator
from .kinds import board_class

try:
    from pytest_asyncio import fixture as async_fixture
except ImportError:

    def async_fixture(*_: object, name: str) -> Any:  # type: ignore[no-redef]
        """Return a stub fixture that reports the missing dependency when used."""

        def missing() -> None:
            pytest.fail(f"the {name} fixture needs pytest-asyncio", pytrace=False)

        return pytest.fixture(missing, name=name)


@pytest.fixture
def manual_clock() -> ManualClock:
    """Return a clock that only `advance` moves; the board fixtures then use it."""
    return ManualClock()


async def _emulator() -> AsyncIterator[Emulator]:
    """Yield an emulator for `await emulator.start(board)`; it stops its boards."""
    async with Emulator() as running:
        yield running


def _board_fixture(kind: str) -> object:
    async def start(emulator: Emulator, request: pytest.FixtureRequest) -> Board[Any]:
        """Return a running board with factory settings, on free loopback ports."""
        manual = "manual_clock" in request.fixturenames
        clock = request.getfixturevalue("manual_clock") if manual else None
        return await emulator.start(board_class(kind)(clock=clock))

    return async_fixture(start, name=kind)


emulator = async_fixture(_emulator, name="emulator")
daenetip3 = _board_fixture("daenetip3")
smartden = _board_fixture("smartden")
ed549 = _board_fixture("ed549")
ipether232 = _board_fixture("ipether232")
