"""The plant's linear form as part of the bound's programme: what it costs at least to serve any loads."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.bound.bands import Enclosure
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.core.highs import Array, Indices, LinearProgramme
from idaes_hen_steam.core.saturation import saturation_temperature
from idaes_hen_steam.site.equipment.base import CO2, POWER, header, own_feed
from idaes_hen_steam.site.linear_form import UTILITY_CO2, Column, LinearForm, linear_form
from idaes_hen_steam.site.plant import TURBINE, Plant
from idaes_hen_steam.targets.leeway import PossibleMatches, utilities_of

# kg/s. The form wants a limit on every flow. No guess at one is rigorous, so this marks where there is none.
_NO_LIMIT = 1e12
# A flow under this (kg/s) calls for no choice.
_IDLE = 1e-6


class _Rule(NamedTuple):
    """The flows in `row` are zero while the choice in `column` has the value `when`."""

    row: int
    column: int
    when: int


class Supply:
    """Adds the plant to a programme, with its choices left open.

    `utilities` are the sides that a network may load: a level with a free pressure once for each band.
    """

    def __init__(self, programme: LinearProgramme, matches: PossibleMatches) -> None:
        self._programme, self._plant = programme, Plant.of(matches.case)
        self._margin = 0.0 if matches.strict else tolerances.PLANT
        self._rows: dict[Hashable, int] = {}
        self._terms: dict[int, dict[int, float]] = defaultdict(dict)
        self._costs: dict[int, float] = {}
        self._rules: list[_Rule] = []
        self.utilities = [side for side in utilities_of(matches) if side.role == "utility"]
        # For each of the utilities, the plant's columns whose kW add up to its load.
        self._served_by: list[list[int]] = [[] for _ in self.utilities]
        plant, steam = self._plant, self._plant.steam
        if steam and any(low < high for low, high in (level.pressure_bounds for level in plant.levels)):
            columns = self._add_bands(Enclosure(plant, steam), matches)
        else:
            form = linear_form(plant, plant.conditions(plant.pressures_at(1)) if steam else None, _NO_LIMIT)
            columns = self._add(form, list(form.columns))
            for side in (side for side in utilities_of(matches) if side.role == "steam"):
                self.utilities.append(side)
                self._served_by.append(
                    [columns[Column("used" if side.kind == "hot" else "raised", side.name)]]
                )
        self._utility_co2 = columns[UTILITY_CO2]

    def _add_bands(self, enclosure: Enclosure, matches: PossibleMatches) -> dict[Column, int]:
        """Every corner of every band is a header of its own, with its own ways in and out."""
        plant, exhaust = self._plant, Column("flow", TURBINE, None)
        forms = [linear_form(plant, at, _NO_LIMIT) for at in enclosure.exhaust]
        at_levels = {column for level in plant.levels for column in _columns_at(forms[0], level.name)}
        columns = self._add(forms[0], [column for column in forms[0].columns if column not in at_levels])
        for form in forms[1:]:
            self._add(form, [exhaust])
        for band in enclosure.bands:
            side, served_by = matches.hot[band.level], []
            for at in band.corners:
                form = linear_form(plant, at, _NO_LIMIT)
                own = dict.fromkeys((header(band.level), own_feed(band.level)), object())
                served_by.append(
                    self._add(form, _columns_at(form, band.level), own)[Column("used", band.level)]
                )
            t = saturation_temperature(band.top) - plant.kelvin_offset
            self.utilities.append(replace(side, profile=replace(side.profile, temperature=(t, t))))
            self._served_by.append(served_by)
        return columns

    def _add(self, form: LinearForm, wanted: list[Column], own: Mapping | None = None) -> dict[Column, int]:
        """These columns of the form. Rows are shared between calls, but for those tagged in `own`."""
        programme, balances, added = self._programme, list(form.rows), {}
        for name in wanted:
            index = form.columns[name]
            most = form.most[index] * (1 + self._margin * (name.kind == "flow"))
            column = added[name] = int(programme.add_columns(form.least[index], _limit(most))[0])
            # Power gets its margin in kW, since on its prices that would make it pay to buy and sell at once.
            margin = self._margin * (name.kind not in ("bought", "sold"))
            self._costs[column] = form.cost[index] - margin * abs(form.cost[index])
            for number in np.flatnonzero(form.matrix[:, index]).tolist():
                balance, entry = balances[number], form.matrix[number, index]
                if (key := (balance, (own or {}).get(balance))) not in self._rows:
                    most = form.row_most[number]
                    most = tolerances.co2_limit(most) * (1 + self._margin) if balance == CO2 else most
                    self._rows[key] = int(programme.add_rows(form.row_least[number], _limit(most))[0])
                if form.integral[index] and abs(entry) >= _NO_LIMIT:
                    self._rules.append(_Rule(self._rows[key], column, int(entry > 0)))
                else:
                    entry += margin * abs(entry) * (-1 if form.integral[index] else balance == POWER)
                    self._terms[self._rows[key]][column] = entry
                    if form.integral[index]:
                        self._rules.append(_Rule(self._rows[key], column, 0))
        return added

    def serve(self, loads: Indices | None, scale: float) -> Array:
        """Tie the plant to the utilities' `loads`, which are shares of `scale` kW, or to none at all.

        Returns the cost of each of the programme's columns. Nothing may be added to it afterwards.
        """
        programme, cost = self._programme, np.zeros(self._programme.width)
        cost[list(self._costs)] = list(self._costs.values())
        for row, terms in self._terms.items():
            programme.add_entries(row, list(terms), list(terms.values()))
        emitted = programme.add_rows(0.0, 0.0)
        programme.add_entries(emitted, self._utility_co2, 1 / scale)
        for number, (side, columns) in enumerate(zip(self.utilities, self._served_by, strict=True)):
            tie = programme.add_rows(0.0, 0.0) if columns else emitted
            if columns:
                programme.add_entries(tie, columns, 1 / scale)
            if loads is not None:
                programme.add_entries(tie, loads[number], -1.0 if columns else -side.co2)
                cost[loads[number]] = tolerances.least_cost(side.price) * scale
        return cost

    def choose(self, choices: Mapping[int, int]) -> None:
        """Hold these columns at 0 or 1, and leave the other choices open."""
        for row, column, when in self._rules:
            value = choices.get(column)
            self._programme.limit_columns(column, value or 0, 1 if value is None else value)
            if column not in self._terms[row]:
                self._programme.limit_rows(row, -np.inf, 0.0 if value == when else np.inf)

    def either_or(self, choices: Mapping[int, int]) -> int | None:
        """An open choice that shuts some flows either way, if there is one."""
        return next((rule.column for rule in self._rules if rule.when and rule.column not in choices), None)

    def open_choices(self, choices: Mapping[int, int], solution: Array) -> Iterator[tuple[float, int]]:
        """Those that the solution evades, each with the $/y that it saves so."""
        called_for: dict[int, set[int]] = defaultdict(set)
        for row, column, when in self._rules:
            flow = sum(
                entry * solution[other] for other, entry in self._terms[row].items() if other != column
            )
            if column not in choices and flow > _IDLE:
                called_for[column].add(1 - when)
        for column, values in called_for.items():
            unpaid = self._costs[column] * (1 - solution[column])
            if len(values) > 1 or (1 in values and unpaid > tolerances.LEAST_COST):
                yield np.inf if len(values) > 1 else unpaid, column


def _limit(most: float) -> float:
    return most if most < _NO_LIMIT else np.inf


def _columns_at(form: LinearForm, level: str) -> list[Column]:
    rows = [form.rows[balance] for balance in (header(level), own_feed(level)) if balance in form.rows]
    touches = np.abs(form.matrix[rows]).sum(axis=0)
    return [column for column, index in form.columns.items() if touches[index]]
