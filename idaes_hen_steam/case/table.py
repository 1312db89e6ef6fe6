"""The base of every table of a case, and the marks that a key may carry."""

from collections.abc import Iterator
from enum import Enum
from functools import cache
from typing import Any, Self, get_args

from pydantic import BaseModel, ConfigDict


class Mark(Enum):
    VARIES = "a period may give it another value"
    CAPITAL = "a sum a year, or under [economics] an investment"
    SINCE_3 = "a design that depends on it needs format 3"


VARIES, CAPITAL, SINCE_3 = Mark.VARIES, Mark.CAPITAL, Mark.SINCE_3


def parts(annotation: Any) -> Iterator[Any]:
    """An annotation, and all that is nested in it."""
    yield annotation
    for part in get_args(annotation):
        yield from parts(part)


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def written(cls) -> type["Table"]:
        """The table whose keys a user writes, where that differs from what is kept."""
        return cls

    @classmethod
    def marked(cls, mark: Mark) -> tuple[str, ...]:
        return _marked(cls, mark)

    @classmethod
    def inner_table(cls, key: str) -> type["Table"] | None:
        """The table, or the kind of row, that `key` holds."""
        nested = parts(cls.model_fields[key].annotation)
        return next((part for part in nested if isinstance(part, type) and issubclass(part, Table)), None)

    def uses(self, mark: Mark) -> bool:
        """Whether any key with that mark, here or below, differs from its default."""
        keys = type(self).model_fields
        if any(getattr(self, key) != keys[key].default for key in self.written().marked(mark)):
            return True
        rows = (row for _, value in self for row in (value if isinstance(value, tuple) else (value,)))
        return any(row.uses(mark) for row in rows if isinstance(row, Table))

    def with_capital_times(self, factor: float, digits: int = 17) -> Self:
        """A copy with every cost of equipment, here or below, multiplied and rounded."""
        changes = {key: with_capital_times(value, factor, digits) for key, value in self}
        for key in self.marked(CAPITAL):
            if changes[key] is not None:
                changes[key] = float(f"{changes[key] * factor:.{digits}g}")
        return self.model_copy(update=changes)


def with_capital_times(value: Any, factor: float, digits: int = 17) -> Any:
    """As the method, for whatever a key may hold."""
    if isinstance(value, tuple):
        return tuple(with_capital_times(row, factor, digits) for row in value)
    return value.with_capital_times(factor, digits) if isinstance(value, Table) else value


@cache
def _marked(table: type[Table], mark: Mark) -> tuple[str, ...]:
    keys = table.model_fields.items()
    return tuple(
        key for key, field in keys if any(p is mark for p in (*field.metadata, *parts(field.annotation)))
    )
