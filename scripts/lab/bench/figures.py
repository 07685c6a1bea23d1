"""The figures that a measure reports, and the table that shows them."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
import json

# Marks a figure among whatever else a worker prints.
PREFIX = "figure "
NAME_WIDTH = 56
COLUMN_WIDTH = 22


@dataclass(frozen=True)
class Figure:
    """One result. Its section and name are the same in every run."""

    section: str
    name: str
    text: str
    value: float | None = None
    """The number to compare between commits, if a ratio means something."""

    def encode(self) -> str:
        """Return the line that carries the figure from a worker to its parent."""
        return PREFIX + json.dumps(asdict(self))

    @classmethod
    def decode(cls, line: str) -> Figure | None:
        """Return the figure in a worker's line, if there is one."""
        if not line.startswith(PREFIX):
            return None
        return cls(**json.loads(line.removeprefix(PREFIX)))


@dataclass(frozen=True)
class Section:
    """Reports figures under one heading."""

    title: str

    def number(
        self,
        name: str,
        value: float,
        unit: str = "",
        *,
        digits: int = 2,
        ratio: bool = True,
    ) -> None:
        """Report a number. Pass `ratio=False` if it may be about zero or negative."""
        text = f"{value:.{digits}f} {unit}".rstrip()
        figure = Figure(self.title, name, text, value if ratio else None)
        print(figure.encode(), flush=True)

    def text(self, name: str, text: str) -> None:
        """Report a result that is not a single number."""
        print(Figure(self.title, name, text).encode(), flush=True)


def _ratio(old: Figure | None, new: Figure | None) -> str:
    if old is None or new is None or not old.value or new.value is None:
        return ""
    return f"{new.value / old.value:.2f}"


def _row(name: str, cells: Sequence[str]) -> str:
    columns = "".join(f"{cell:<{COLUMN_WIDTH - 2}}  " for cell in cells)
    return f"{name:<{NAME_WIDTH}}  {columns}".rstrip()


def table(runs: Mapping[str, Sequence[Figure]]) -> str:
    """Return a column for each run. Two runs also get the second over the first."""
    sections: dict[str, dict[str, dict[str, Figure]]] = {}
    for run, figures in runs.items():
        for figure in figures:
            rows = sections.setdefault(figure.section, {})
            rows.setdefault(figure.name, {})[run] = figure
    is_comparison = len(runs) == 2
    lines = [_row("", [*runs, "ratio"])] if is_comparison else []
    for title, rows in sections.items():
        lines.append(title)
        for name, by_run in rows.items():
            found = [by_run.get(run) for run in runs]
            cells = [figure.text if figure else "-" for figure in found]
            if is_comparison:
                cells.append(_ratio(*found))
            lines.append(_row(f"  {name}", cells))
    return "\n".join(lines)
