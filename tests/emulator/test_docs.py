"""The rig files in the emulator's manual start."""

from pathlib import Path
import re

import pytest

from ethernet_io_emulator.rig import parse_rig

DOCS = Path(__file__).parents[2] / "docs"
PAGES = [DOCS / "emulator.md", *sorted((DOCS / "emulator").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
async def test_rig_files(page):
    examples = re.findall(r"(?ms)^```toml\n(.*?)^```", page.read_text("utf-8"))
    assert examples
    for example in examples:
        rig = parse_rig(example)
        for board in rig.boards.values():
            board.settings.ports.clear()
        async with rig:
            assert all(board.running for board in rig.boards.values())
