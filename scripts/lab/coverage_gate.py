"""Fail unless the tests ran 95% of each module's lines, and all of the flows'."""

from pathlib import Path
import sys

from coverage import Coverage

from . import INTEGRATION

FLOWS = ("config_flow.py", "forms/schemas.py", "subentries/flow.py")


def main() -> int:
    """Read the last test run's coverage, and list the modules that fall short."""
    coverage = Coverage()
    coverage.load()
    needed: dict[Path, int] = dict.fromkeys(sorted(INTEGRATION.rglob("*.py")), 95)
    needed |= {INTEGRATION / name: 100 for name in FLOWS}
    short = 0
    for path, minimum in needed.items():
        _, lines, _, missed, where = coverage.analysis2(str(path))
        if len(missed) * 100 > len(lines) * (100 - minimum):
            short += 1
            print(f"{path.relative_to(INTEGRATION)} is below {minimum}%: lines {where}")
    print(f"{len(needed) - short} of {len(needed)} modules are covered well enough.")
    return bool(short)


if __name__ == "__main__":
    sys.exit(main())
