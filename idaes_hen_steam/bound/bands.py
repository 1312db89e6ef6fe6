"""Encloses the site's linear form where header pressures are free.

Each range is cut into bands, and the form is worked out at every combination of their edges. Steam's
properties are smooth, so between two edges a coefficient stays between its values there, unless it turns.
It can turn only where it bends more than it rises, and there the enclosure is widened by the difference.
"""

from collections.abc import Mapping
from itertools import accumulate, product

import numpy as np

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.highs import Array, Indices
from idaes_hen_steam.site.form import LinearForm, linear_form
from idaes_hen_steam.site.model import Site

# kg/s. The form wants a limit on every flow. No guess at one is rigorous, so this marks where there is none.
NO_LIMIT = 1e12
# Forms of one period that are worked out for each square of the bands asked for, and at most.
_FORMS_A_SQUARE, _MOST_FORMS = 6, 3**7


class NoBoundError(Exception):
    """Its message says why no rigorous bound is known for the case."""


class Enclosure:
    """`form` has the rows and columns. `edges` are those of the bands of each free level, in bar."""

    def __init__(self, case: Case, bands: int) -> None:
        self.case, self.bands, self.site = case, bands, Site.of(case)
        ranges = {name: ends for name, ends in self.site.pressure_ranges.items() if ends[0] < ends[1]}
        if 3 ** len(ranges) > _MOST_FORMS:
            raise NoBoundError("No bound is known where more than seven header pressures are free.")
        count = int((_FORMS_A_SQUARE * bands**2) ** (1 / max(len(ranges), 1)))
        self.edges = {
            name: np.geomspace(*ends, min(max(count, 3), 3 * bands // 2 + 1)) for name, ends in ranges.items()
        }
        forms = [
            self._form_at(dict(zip(ranges, bars, strict=True))) for bars in product(*self.edges.values())
        ]
        self.form = forms[-1]
        width, shape = len(self.form.columns), [len(edges) for edges in self.edges.values()]
        keys = [form.entries.rows * width + form.entries.columns for form in forms]
        places = np.unique(np.concatenate(keys))
        values = np.zeros((len(forms), places.size))
        for row, key, form in zip(values, keys, forms, strict=True):
            row[places.searchsorted(key)] = form.entries.values
        self._rows, columns = np.divmod(places, width)
        order = np.argsort(columns, kind="stable")
        self._of_column = np.split(order, columns[order].searchsorted(np.arange(1, width)))
        self._values = _Range(values.reshape(*shape, -1))
        self._cost = _Range(np.array([form.cost for form in forms]).reshape(*shape, -1))
        self._most = np.array([form.most for form in forms]).reshape(*shape, -1)

    def _form_at(self, free: Mapping[str, float]) -> LinearForm:
        """Levels keep their order, so one that would stand above the level before it stands at that."""
        wanted = self.site.pressures_at(1) | dict(free)
        pressures = dict(zip(wanted, accumulate(wanted.values(), min), strict=True))
        return linear_form(self.site, self.site.conditions(pressures), NO_LIMIT)

    def rows_of(self, column: int) -> Indices:
        return self._rows[self._of_column[column]]

    def entries(self, column: int, bands: Mapping[str, int]) -> tuple[Array, Array]:
        """The least and the most in each of its rows, with these levels in these bands."""
        return self._values.over(self._cells(bands, 1), self._of_column[column])

    def cost(self, column: int, bands: Mapping[str, int]) -> float:
        return float(self._cost.over(self._cells(bands, 1), np.array([column]))[0][0])

    def most(self, column: int, bands: Mapping[str, int]) -> float:
        return float(self._most[self._cells(bands, 2)][..., column].max())

    def _cells(self, bands: Mapping[str, int], width: int) -> tuple[slice, ...]:
        return tuple(slice(bands[n], bands[n] + width) if n in bands else slice(None) for n in self.edges)


class _Range:
    """The least and the most in each cell, from values at the edges. The last axis lists the figures."""

    def __init__(self, at_edges: Array) -> None:
        low = high = at_edges
        for axis in range(at_edges.ndim - 1):
            low, high = -_greatest(-low, axis), _greatest(high, axis)
        self._low, self._high = low, high

    def over(self, cells: tuple[slice, ...], figures: Indices) -> tuple[Array, Array]:
        low, high = (
            ends[cells][..., figures].reshape(-1, max(figures.size, 1)) for ends in (self._low, self._high)
        )
        return (low.min(axis=0), high.max(axis=0)) if figures.size else (np.empty(0), np.empty(0))


def _greatest(at_edges: Array, axis: int) -> Array:
    """In each band along one axis."""
    values = np.moveaxis(at_edges, axis, 0)
    rises = np.diff(values, axis=0)
    sags = np.maximum(-np.diff(rises, axis=0), 0.0)
    bends = np.maximum(np.concatenate([sags[:1], sags]), np.concatenate([sags, sags[-1:]]))
    return np.moveaxis(np.maximum(values[:-1], values[1:]) + np.maximum(bends - np.abs(rises), 0.0), 0, axis)
