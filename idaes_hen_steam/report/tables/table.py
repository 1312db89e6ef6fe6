"""A table, as the page, the workbook and the summary show it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from idaes_hen_steam.report.text import number

Cell = str | float | None


class Column(NamedTuple):
    heading: str
    decimals: int | None = None  # None for text
    optional: bool = False  # left out where it has no value

    def show(self, value: Cell) -> str:
        if value is None:
            return "–"
        return value if isinstance(value, str) else number(value, self.decimals or 0)


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    has_total: bool = False  # whether the last row sums the others

    def trimmed(self) -> "Table":
        """Without the optional columns that are empty."""
        kept = [
            index
            for index, column in enumerate(self.columns)
            if not column.optional or any(row[index] is not None for row in self.rows)
        ]
        if len(kept) == len(self.columns):
            return self
        rows = [[row[index] for index in kept] for row in self.rows]
        return replace(self, columns=[self.columns[index] for index in kept], rows=rows)


def texts(*headings: str) -> list[Column]:
    return [Column(heading) for heading in headings]


def figures(title: str, decimals: int, rows: Iterable[Sequence[Cell]]) -> Table:
    """Rows of an item, its value and its unit."""
    return Table(title, [Column("Item"), Column("Value", decimals), Column("Unit")], list(rows))
