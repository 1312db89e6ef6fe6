"""A table, as the page, the workbook and the summary show it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from idaes_hen_steam.report.text import estimate, number

Cell = str | float | None
Cells = Sequence[Cell]


class Money(float):
    """A sum that people read to four figures. The workbook has it in full."""


def money(amount: float | None) -> Money | None:
    return None if amount is None else Money(amount)


def unless_zero(value: float | None) -> float | None:
    """A solver's zero is left blank."""
    return value if value is not None and abs(value) > 1e-6 else None


class Column(NamedTuple):
    heading: str
    decimals: int | None = None  # None for text
    optional: bool = False  # left out where it has no value

    def show(self, value: Cell) -> str:
        if value is None:
            return "–"
        if isinstance(value, str):
            return value
        return estimate(value) if isinstance(value, Money) else number(value, self.decimals or 0)


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Cells]
    sums: Collection[int] = ()  # the rows that add others up

    def with_total(self, total: Cells) -> "Table":
        """A table with no rows gets none."""
        return (
            replace(self, rows=[*self.rows, total], sums=[*self.sums, len(self.rows)]) if self.rows else self
        )

    def trimmed(self) -> "Table":
        """Without the optional columns that are empty."""
        return self._only(
            index
            for index, column in enumerate(self.columns)
            if not column.optional or any(row[index] is not None for row in self.rows)
        )

    def without(self, *names: str) -> "Table":
        """Less the columns of these names, whatever their units."""
        return self._only(
            i for i, column in enumerate(self.columns) if column.heading.split(",")[0] not in names
        )

    def _only(self, indices: Iterable[int]) -> "Table":
        kept = list(indices)
        if len(kept) == len(self.columns):
            return self
        rows = [[row[index] for index in kept] for row in self.rows]
        return replace(self, columns=[self.columns[index] for index in kept], rows=rows)


def texts(*headings: str) -> list[Column]:
    return [Column(heading) for heading in headings]


def optional(decimals: int | None, *headings: str) -> list[Column]:
    return [Column(heading, decimals, optional=True) for heading in headings]


def figures(title: str, decimals: int, rows: Iterable[Cells]) -> Table:
    """Rows of an item, its value and its unit."""
    return Table(title, [Column("Item"), Column("Value", decimals), Column("Unit")], list(rows))


def stacked(by_period: Mapping[str, Table]) -> Table:
    """Tables with the same columns as one, which names each row's period."""
    first = next(iter(by_period.values()))
    rows: list[Cells] = []
    sums: list[int] = []
    for period, table in by_period.items():
        sums += (len(rows) + index for index in table.sums)
        rows += ((period, *row) for row in table.rows)
    return Table(f"{first.title} by period", [Column("Period"), *first.columns], rows, set(sums))
