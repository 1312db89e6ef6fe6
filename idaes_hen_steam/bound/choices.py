"""The discrete choices of the site in the bound: what is built, what runs, and the deaerator's mode."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.case import tolerances
from idaes_hen_steam.core.highs import Array, LinearProgramme

# A flow under this (kg/s or kW) calls for no choice.
_IDLE = 1e-6

Reaches = Mapping[tuple[int, int], float]
"""By a choice's column and value: the most that the flows which it then shuts can otherwise be."""


class _Rule(NamedTuple):
    """The flows in `row` are zero while the choice in `column` has the value `when`.

    Where the case gives them no limit, the rule `is_open`: the programme has no entry for it.
    """

    row: int
    column: int
    when: int
    is_open: bool


class Choices:
    def __init__(self, programme: LinearProgramme, costs: Mapping[int, float]) -> None:
        self._programme, self._costs = programme, costs
        self._rules: list[_Rule] = []
        self._floors: dict[int, tuple[int, float]] = {}
        self._flows: dict[int, dict[int, float]] = defaultdict(dict)

    def add(self, row: int, column: int, when: int, is_open: bool) -> None:
        self._rules.append(_Rule(row, column, when, is_open))

    def add_floor(self, row: int, column: int, least: float) -> None:
        """While the choice is 1, the flows in `row`, which count as negative, are at least this."""
        self._floors[column] = row, least

    def _flow(self, row: int, solution: Array) -> float:
        return sum(entry * solution[column] for column, entry in self._flows[row].items())

    def note_flow(self, row: int, column: int, entry: float) -> None:
        self._flows[row][column] = entry

    def hold(self, chosen: Mapping[int, int]) -> None:
        """Hold these columns at 0 or 1, and leave the other choices open."""
        columns = list({rule.column for rule in self._rules})
        if columns:
            least, most = ([chosen.get(column, default) for column in columns] for default in (0, 1))
            self._programme.limit_columns(columns, least, most)
        if rules := [rule for rule in self._rules if rule.is_open]:
            limits = [0.0 if chosen.get(rule.column) == rule.when else math.inf for rule in rules]
            self._programme.limit_rows([rule.row for rule in rules], -math.inf, limits)

    def either_or(self, chosen: Mapping[int, int]) -> int | None:
        """An open choice that shuts some flows either way, if there is one."""
        return next((rule.column for rule in self._rules if rule.when and rule.column not in chosen), None)

    def evaded(self, chosen: Mapping[int, int], solution: Array) -> Iterator[tuple[float, int]]:
        """The open choices that the solution evades, each with the $/y that it saves so."""
        called_for: dict[int, set[int]] = defaultdict(set)
        for row, column, when, _ in self._rules:
            if column not in chosen and self._flow(row, solution) > _IDLE:
                called_for[column].add(1 - when)
        for column, values in called_for.items():
            unpaid = self._costs[column] * (1 - solution[column])
            if len(values) > 1 or (1 in values and unpaid > tolerances.LEAST_COST):
                yield math.inf if len(values) > 1 else unpaid, column
            elif (
                1 in values
                and (floor := self._floors.get(column))
                and self._flow(floor[0], solution) + floor[1] > _IDLE
            ):
                yield tolerances.LEAST_COST, column  # What it saves is not known, so it comes last.

    def reaches(self, ceilings: Array, is_over: Callable[[], bool]) -> Reaches:
        """Of the open rules, dearest choice first, for as long as there is time and they have an end."""
        self.hold({})
        flows: dict[tuple[int, int], Array] = {}
        for row, column, when, is_open in sorted(self._rules, key=lambda rule: -self._costs[rule.column]):
            if is_open:
                sums = flows.setdefault((column, when), np.zeros(self._programme.width))
                sums[list(self._flows[row])] += list(self._flows[row].values())
        found = {}
        for key, sums in flows.items():
            if is_over():
                break
            try:
                least = self._programme.least(-sums, ceilings)
            except ArithmeticError:
                continue
            if least is not None:
                found[key] = max(-least[0], 0.0) * 1.001 + _IDLE
        return found

    def enforce(self, reaches: Reaches) -> None:
        """Give the open rules entries, where the choices are whole numbers. Call it last."""
        known = [(rule, reaches.get((rule.column, rule.when))) for rule in self._rules if rule.is_open]
        for rule, reach in known:
            self._programme.add_entries(rule.row, rule.column, (reach or 0.0) * (1 if rule.when else -1))
        if known:
            limits = [math.inf if reach is None else reach * rule.when for rule, reach in known]
            self._programme.limit_rows([rule.row for rule, _ in known], -math.inf, limits)
