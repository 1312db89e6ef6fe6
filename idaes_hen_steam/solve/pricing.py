"""The flowsheet's cost as planes in the steam loads, which is all that the search sees of it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from typing import Any

import numpy as np

from idaes_hen_steam.core.offer import LevelOffer, SteamOffer, Tariff
from idaes_hen_steam.errors import InfeasibleError, InputError
from idaes_hen_steam.flowsheet.connections import free_pressures
from idaes_hen_steam.solve.choices import Choice
from idaes_hen_steam.solve.probe import Probe, Reading, Vector
from idaes_hen_steam.solve.subsolvers import SubSolvers
from idaes_hen_steam.solve.workspace import Workspace, restore, snapshot
from idaes_hen_steam.targets.pinch import pinch_targets

# Where free pressures are read, as shares of their range on a log scale. Tariffs hold at the middle one.
PRESSURE_SCAN = (0.0, 0.25, 0.5, 0.75, 1.0)
# Prices are read again once the loads are this share of their total away from every earlier reading.
NEAR = 0.05
MOST_REFINEMENTS = 12
# At no load at all a level has no definite price, so it is read at this share of the total.
LEAST_SHARE = 1e-3
SAME_COST = 1e-4


class Plan:
    """One choice of disjuncts, over loads where its cost is convex: the highest of its planes."""

    def __init__(self, choice: Choice, reading: Reading) -> None:
        self.choice, self.readings = choice, [reading]

    def cost(self, loads: Vector) -> float:
        return max(reading.at(loads) for reading in self.readings)


class Pricing:
    def __init__(self, workspace: Workspace, solvers: SubSolvers) -> None:
        """Also brings the workspace's live streams to a feasible point, and its objective to $ a year."""
        self._probe = probe = Probe(workspace, solvers)
        ends = [0, *accumulate(len(network.levels) for network in probe.networks)]
        self._parts = [slice(start, end) for start, end in zip(ends, ends[1:], strict=False)]
        self._plans: list[Plan] = []
        self._scans: list[Reading] = []
        self._asked: list[Vector] = []
        self._loads = self._likely_loads()
        if not (self._loads.size or workspace.is_live or probe.chooser.options):
            self._plans = [Plan(Choice(), Reading(self._loads, 0.0, self._loads, self._loads, self._loads))]
            return
        with self._pressures_at(0.5):
            if workspace.is_live:
                self._settle(workspace)
            choices = self._read_choices()
        self._scan_pressures(choices)
        workspace.rescale(probe.weights[0])

    def _likely_loads(self) -> Vector:
        """A little more heat than the pinch asks for, shared equally among the levels."""
        loads: list[float] = []
        for network in self._probe.networks:
            case = network.current_case()
            least = pinch_targets(case.streams, case.min_approach).hot_utility
            demand = sum(stream.duty for stream in case.streams if stream.kind == "cold")
            total = min(least + 0.02 * demand, demand) or 1.0
            loads += [total / len(network.levels) for _ in network.levels]
        return np.array(loads)

    def _settle(self, workspace: Workspace) -> None:
        if not any(self._probe.read(choice, self._loads) for choice in self._probe.chooser.combinations()):
            raise InfeasibleError(self._probe.failure())
        self._probe.settle()
        restore(workspace.model, snapshot(self._probe.model))
        self._loads = self._likely_loads()

    def _read_choices(self) -> list[Choice]:
        """Make the plans. Returns the choices that may supply steam."""
        supplying = []

        def cost(choice: Choice) -> float:
            reading = self._add_reading(choice, self._loads)
            if reading is None or reading.met.sum() > LEAST_SHARE * self._loads.sum():
                supplying.append(choice)
                if reading and not _is_met(reading) and self._loads.size > 1:
                    # It serves some mixes of loads only, so look for them.
                    for corner in np.eye(self._loads.size):
                        self._add_reading(choice, self._floored(corner * self._loads.sum()))
            return math.inf if reading is None else reading.cost

        self._probe.chooser.explore(cost)
        if not self._plans:
            raise InfeasibleError(self._probe.failure())
        self._asked.append(self._loads)
        return supplying

    def _floored(self, loads: Vector) -> Vector:
        return np.maximum(loads, LEAST_SHARE * loads.sum())

    def _add_reading(self, choice: Choice, loads: Vector) -> Reading | None:
        reading = self._probe.read(choice, loads)
        if reading is None:
            return None
        plan = min((p for p in self._plans if p.choice == choice), key=lambda p: p.cost(loads), default=None)
        tolerance = SAME_COST * float(np.abs(reading.prices) @ reading.met) + 1e-8 * abs(reading.cost)
        if plan is None or plan.cost(loads) > reading.cost + tolerance:
            self._plans.append(Plan(choice, reading))
        elif plan.cost(loads) < reading.cost - tolerance:
            plan.readings.append(reading)
        return reading

    @contextmanager
    def _pressures_at(self, share: float) -> Iterator[None]:
        """Fix each free pressure at this share of its range, in an order that keeps the levels apart."""
        fixed: list[Any] = []
        for network in self._probe.networks:
            for pressure, (low, high) in _ordered_ranges(network):
                pressure.fix(min(max(low * (high / low) ** share, low), high))
                fixed.append(pressure)
        try:
            yield
        finally:
            for pressure in fixed:
                pressure.unfix()

    def _scan_pressures(self, choices: Sequence[Choice]) -> None:
        if not any(free_pressures(network) for network in self._probe.networks):
            return
        for share in PRESSURE_SCAN:
            with self._pressures_at(share):
                readings = [self._probe.read(choice, self._loads) for choice in choices]
            if met := [reading for reading in readings if reading and _is_met(reading)]:
                self._scans.append(min(met, key=lambda reading: reading.cost))

    def refine(self, loads: Vector) -> bool:
        """Read the plant again at the loads of the search's best. True if that changed the offers."""
        total = loads.sum()
        if total <= 0 or len(self._asked) > MOST_REFINEMENTS:
            return False
        if any(np.abs(loads - asked).sum() < NEAR * total for asked in self._asked):
            return False
        planes = self._plane_count()
        with self._pressures_at(0.5):
            for _ in self._plans[:]:
                choice = self.choice_for(loads)
                self._add_reading(choice, self._floored(loads))
                if self.choice_for(loads) == choice:
                    break
        self._asked.append(loads)
        return self._plane_count() != planes

    def _plane_count(self) -> int:
        return sum(len(plan.readings) for plan in self._plans)

    def choice_for(self, loads: Vector) -> Choice:
        return min(self._plans, key=lambda plan: plan.cost(loads)).choice

    def likely_prices(self, index: int) -> dict[str, float]:
        """$/(kW y) for each level of one network."""
        plan = min(self._plans, key=lambda plan: plan.cost(self._loads))
        prices = plan.readings[0].prices[self._parts[index]]
        return dict(zip(self._probe.networks[index].levels, map(float, prices), strict=True))

    def offer(self, index: int) -> SteamOffer | None:
        """What steam costs one network, with the others at their likely loads."""
        network, part = self._probe.networks[index], self._parts[index]
        if not network.levels:
            return None
        idle = self._loads.copy()
        idle[part] = 0
        baseline = min(plan.cost(idle) for plan in self._plans)
        scale = self._probe.weights[0] / self._probe.weights[index]
        plans = tuple(
            tuple(
                Tariff(scale * (reading.at(idle) - baseline), tuple(map(float, scale * reading.prices[part])))
                for reading in plan.readings
            )
            for plan in self._plans
        )
        levels = (
            self._level_offer(network, name, part.start + n, scale) for n, name in enumerate(network.levels)
        )
        return SteamOffer(tuple(levels), plans)

    def _level_offer(self, network: Any, name: str, column: int, scale: float) -> LevelOffer:
        offset, h = network.case.kelvin_offset, network.layout.film[name]
        middle = self._plans[0].readings[0].temperatures[column]
        prices = {float(scan.temperatures[column]): scale * scan.prices[column] for scan in self._scans}
        if name not in free_pressures(network) or not prices or max(prices) - min(prices) < 1e-3:
            return LevelOffer(name, h, (float(middle) - offset,))
        temperatures = sorted(prices)
        base = np.interp(middle, temperatures, [prices[t] for t in temperatures])
        surcharges = tuple(float(prices[t] - base) for t in temperatures)
        return LevelOffer(name, h, tuple(t - offset for t in temperatures), surcharges)


def _is_met(reading: Reading) -> bool:
    return bool(np.abs(reading.met - reading.loads).sum() <= 1e-5 * reading.loads.sum())


def _ordered_ranges(network: Any) -> list[tuple[Any, tuple[float, float]]]:
    """Each free pressure with its bounds, narrowed to what the levels above and below it leave."""
    free = free_pressures(network)
    for pressure in free.values():
        if None in pressure.bounds:
            raise InputError(f"{pressure.name} is not fixed, so it needs both bounds")
    if not free:
        return []
    pressures = list(next(iter(free.values())).parent_component().values())
    bounds = [(p.value, p.value) if p.fixed else p.bounds for p in pressures]
    highs = accumulate((high for _, high in bounds), min)
    lows = list(accumulate((low for low, _ in reversed(bounds)), max))[::-1]
    return [(p, (low, high)) for p, low, high in zip(pressures, lows, highs, strict=True) if not p.fixed]
