"""The cost curve of a case's own site, from its linear form. It needs neither IDAES nor CoolProp."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core import water
from idaes_hen_steam.core.polynomials import Array
from idaes_hen_steam.core.sides import Temperatures
from idaes_hen_steam.site.cost_curve import (
    DRAWN_POWER,
    INVESTED,
    UTILITY_CO2,
    CostCurve,
    Loads,
    Service,
    as_vector,
    by_service,
)
from idaes_hen_steam.site.dispatcher import PENALTY, Dispatch, Dispatcher, Setup
from idaes_hen_steam.site.faults import SEVERE, check_site, shortfall
from idaes_hen_steam.site.model import Site
from idaes_hen_steam.site.pressures import scan_levels
from idaes_hen_steam.site.sampling import SampledCurve

# Equipment is chosen at this many trial loads, divided by one more than the number of its choices.
_CHOOSING_EFFORT, _FEWEST_TRIALS = 160, 4
# A plant with few choices needs no more than this many for each combination of them.
_TRIALS_A_COMBINATION = 4
_CHECKED_TRIALS = 120
# What it costs to move a load while equipment is chosen, as shares of the dearest steam's price. Some
# equipment pays only where the loads just balance, as when generators make a boiler unnecessary.
_INERTIAS = (0.2, 0.8, 3.0)
# Equipment is chosen again once the loads are this share of their total from all earlier ones.
_NEAR = 0.03
# Errors that are left in the planes, as shares of the plant's cost: at trial loads, and at the search's.
_ROUGH, _FINE = 3e-3, 1e-5
# The same where the search's best has other pressures than the planes, and how often these may follow it.
_OFF_PRESSURE, _MOST_MOVES = 1e-4, 24
# Plants that cost up to this share more are tried too when the pressures are scanned, and at most so many.
_RIVAL, _MOST_RIVALS = 0.05, 3
_GAP = 1e-3
# The share of the cold streams' duty that steam usually supplies.
_LIKELY_SHARE = 0.3
# A plan holds the periods' own choices only if they are this few. More would call for too many plans.
_FEW_MODES = 2
# The search's time goes with the planes times the periods.
_MOST_PLANES, _MOST_PLANES_OF_A_YEAR = 256, 64
# The most that a pump gives for each kW that it takes.
_MOST_GAIN = 3.0
# kJ/kg that raise any steam.
_MOST_HEAT = 3000.0


class _Choice(NamedTuple):
    """What a plan builds, and each period's own choices unless they are left open."""

    built: frozenset[str]
    setups: tuple[Setup, ...] | None


class _Reading(NamedTuple):
    loads: Array
    cost: float
    penalty: float
    slopes: Array


class SitePrices:
    """Prices the levels, power, CO2 and the capital limit. The search prices heat pumps and loops itself."""

    def __init__(self, case: Case, check: bool = True) -> None:
        """With `check`, raises InfeasibleError if the site fails whatever the network."""
        self.site = site = Site.of(case)
        levels = site.pressure_ranges
        self.services = tuple(
            service for service in site.services if not service.name or service.name in levels
        )
        self._priced = np.tile([service in self.services for service in site.services], len(site.periods))
        self._ceiling = [_ceiling(period.case, is_first=not n) for n, period in enumerate(case.year)]
        self._is_loaded = any(most for ceiling in self._ceiling for most in ceiling.values())
        if check:
            check_site(site, self._ceiling)
        if case.streams:
            self.site = site = site.with_idle_pumps()
        self.likely: Sequence[Loads] = [
            {s: most * _LIKELY_SHARE / len(levels) for s, most in ceiling.items() if s.kind == "used"}
            for ceiling in self._ceiling
        ]
        self._flow_limit = site.flow_limit([_largest(ceiling) for ceiling in self._ceiling])
        self._pressures, self._moves = site.pressures_at(0.5), 0
        self._dispatcher = self._dispatcher_at(self._pressures)
        self.steep = 0.1 * PENALTY * self._dispatcher.dearest
        self._curve: SampledCurve[_Choice] = SampledCurve(self._read)
        self._asked: list[Array] = []
        first, likely = self._dispatcher.choose(self.likely, gap=_GAP), self._vector(self.likely)
        heat = float(np.dot(site.shares, [sum(loads.values()) for loads in self.likely]))
        self._size = max(abs(first.cost - first.penalty), self._dispatcher.dearest * heat, 1.0)
        self._include(first, 0.0)
        self._trials = [likely]
        if self._is_loaded:
            self._explore()
        self._scan(likely)

    def _vector(self, year: Sequence[Loads]) -> Array:
        return as_vector(self.services, year)

    def _year(self, loads: Array) -> Sequence[Loads]:
        return by_service(self.services, loads)

    def _dispatcher_at(self, pressures: Mapping[str, float]) -> Dispatcher:
        return Dispatcher(self.site, self.site.conditions(pressures), self._flow_limit)

    def _dispatch(self, choice: _Choice, loads: Array) -> Dispatch:
        if choice.setups is None:
            return self._dispatcher.operate(choice.built, self._year(loads), _FINE)
        return self._dispatcher.run(choice.setups, self._year(loads))

    def _read(self, choice: _Choice, loads: Array) -> _Reading:
        dispatch = self._dispatch(choice, loads)
        return _Reading(loads, dispatch.cost, dispatch.penalty, dispatch.slopes[self._priced])

    def _include(self, found: Dispatch, tolerance: float) -> bool:
        choice = _Choice(found.built, found.setups if self._dispatcher.modes.size <= _FEW_MODES else None)
        loads = found.vector[self._priced]
        reading = _Reading(loads, found.cost, found.penalty, found.slopes[self._priced])
        # Slopes at fixed choices would make a wall of every change of choice.
        is_open = choice.setups is None and self._is_loaded
        return self._curve.include(choice, self._read(choice, loads) if is_open else reading, tolerance)

    def _explore(self) -> None:
        trials = [0 * self._trials[0], *self._trial_loads()]
        choices, effort = len(self.site.switches), _CHOOSING_EFFORT / len(self.site.periods) ** 0.5
        count = max(min(int(effort / (choices + 1)), _TRIALS_A_COMBINATION * 2**choices), _FEWEST_TRIALS)
        for number, loads in enumerate(trials[:count]):
            self._choose(loads, (None, *_INERTIAS)[number % (len(_INERTIAS) + 1)], _ROUGH)
        self._trials += trials
        self._curve.tighten(self._trials, _ROUGH * self._size, leniency=0.7)
        self._thin(self._trials[0])

    def _trial_loads(self) -> Iterator[Array]:
        """Small and large totals, mostly on a few levels. One network loads all periods much alike."""
        random, ceiling = (
            np.random.default_rng(0),
            self._vector(self._ceiling).reshape(-1, len(self.services)),
        )
        kinds = np.array([service.kind for service in self.services])
        for _ in range(max(int(_CHECKED_TRIALS / len(ceiling) ** 0.5), 2 * _FEWEST_TRIALS)):
            shares = np.zeros(kinds.size)
            for kind in dict.fromkeys(kinds):
                weights = random.random((kinds == kind).sum()) ** 4 * ceiling[:, kinds == kind].any(axis=0)
                shares[kinds == kind] = random.random() ** 2 * weights / (weights.sum() or 1)
            yield (ceiling * shares).ravel()

    def _choose(self, loads: Array, inertia: float | None, tolerance: float) -> bool:
        """Add the plan that is cheapest at these loads, or, with an `inertia`, near them."""
        dispatcher, year = self._dispatcher, self._year(loads)
        if inertia is None:
            found = dispatcher.choose(year, gap=_GAP)
        else:
            found = dispatcher.choose(
                year, ceiling=self._ceiling, inertia=inertia * dispatcher.dearest, gap=_GAP
            )
        changed = self._curve.tighten([found.vector[self._priced]], tolerance * self._size)
        if self._include(found, tolerance * self._size):
            self._trials.append(found.vector[self._priced])
            return True
        return changed

    def _thin(self, here: Array) -> None:
        most = _MOST_PLANES if len(self.site.periods) == 1 else _MOST_PLANES_OF_A_YEAR
        self._curve.thin([*self._trials, *self._asked, here], most)

    def _scan(self, loads: Array) -> None:
        """Price the free pressures around the present ones, at these loads."""
        most = self._curve.cost(loads) + _RIVAL * self._size
        rivals = sorted((p for p in self._curve.plans if p.cost(loads) <= most), key=lambda p: p.cost(loads))
        plants = list(dict.fromkeys(plan.choice.built for plan in rivals))[:_MOST_RIVALS]
        self._levels = scan_levels(self.site, self._pressures, self._year(loads), plants, self._flow_limit)
        self._scanned = loads

    def curve(self) -> CostCurve:
        return CostCurve(self._levels, self._curve.plans_for(self.services, self.steep))

    def refine(self, year: Sequence[Loads], temperatures: Sequence[Temperatures] | None = None) -> bool:
        """Make the curve exact at the loads and the pressures of the search's best. True if it changed."""
        here = self._vector(year)
        changed = self._refine(here)
        if temperatures is not None and self._is_misled(
            here, pressures := self.site.pressures_of(temperatures)
        ):
            self._pressures, self._moves = pressures, self._moves + 1
            self._dispatcher = self._dispatcher_at(pressures)
            self._curve.read_again()
            self._choose(here, None, _FINE)
            # A plane that touched the edge of what its plant can do may now lie beyond it.
            self._curve.tighten([*self._trials, *self._asked], _ROUGH * self._size, leniency=0.7)
            self._refine(here)
            self._scan(here)
            return True
        return changed

    def _refine(self, here: Array) -> bool:
        plans, changed = len(self._curve.plans), False
        if not any(self._is_near(here, asked) for asked in self._asked):
            self._asked.append(here)
            changed = sum(self._choose(here, inertia, _FINE) for inertia in (None, *_INERTIAS)) > 0
        if len(self._curve.plans) > plans:
            self._curve.tighten([*self._trials, *self._asked], _ROUGH * self._size, leniency=0.7)
        changed = self._curve.tighten([here], _FINE * self._size) or changed
        if (choice := self._curve.cheapest(here).choice).setups is None:
            changed = self._curve.include(choice, self._read(choice, here), _FINE * self._size) or changed
        self._thin(here)
        return changed

    def _is_near(self, loads: Array, other: Array) -> bool:
        # A dollar of capital is worth far less than a kW or a tonne.
        weights = np.tile(
            [1e-2 if service == INVESTED else 1.0 for service in self.services], len(self._ceiling)
        )
        return bool(weights @ np.abs(loads - other) <= _NEAR * (weights @ loads))

    def _is_misled(self, here: Array, pressures: Mapping[str, float]) -> bool:
        """Whether the levels were priced at other loads, or miss the cost at these pressures."""
        is_free = any(len(level.temperatures) > 1 for level in self._levels)
        if not is_free or self._moves >= _MOST_MOVES / len(self.site.periods) ** 0.5:
            return False
        if not self._is_near(here, self._scanned):
            return True
        means = dict(
            zip(self.services, np.dot(self.site.shares, here.reshape(-1, len(self.services))), strict=True)
        )
        expected = self._curve.cost(here) + sum(
            level.extra_cost(
                water.boiling_point(pressures[level.name]) - self.site.kelvin_offset,
                means[Service("used", level.name)],
                means[Service("raised", level.name)],
            )
            for level in self._levels
        )
        true = self._dispatcher_at(pressures).operate(
            self._curve.cheapest(here).choice.built, self._year(here), _FINE
        )
        return abs(true.cost - expected) > _OFF_PRESSURE * self._size

    def exact(self, year: Sequence[Loads], temperatures: Sequence[Temperatures]) -> Dispatch:
        """What the curve stands for: the cheapest site for these loads, at the levels' own pressures."""
        pressures = self.site.pressures_of(temperatures)
        dispatcher = self._dispatcher if pressures == self._pressures else self._dispatcher_at(pressures)
        return dispatcher.choose(self._year(self._vector(year)), gap=_FINE)

    def setups_for(self, year: Sequence[Loads]) -> tuple[Setup, ...]:
        """What the curve says to build for these loads, and how to run it. Loaded pumps and loops count."""
        self._curve.tighten([loads := self._vector(year)], _FINE * self._size)
        busy = {service.name for period in year for service, kw in period.items() if kw > 0}
        machines = (busy - self._pressures.keys()) & self.site.switches.keys()
        setups = self._setups(self._curve.cheapest(loads).choice, loads)
        return tuple(setup._replace(built=setup.built | machines) for setup in setups)

    def _setups(self, choice: _Choice, loads: Array) -> tuple[Setup, ...]:
        return choice.setups or self._dispatch(choice, loads).setups

    def known_setups(self) -> list[tuple[tuple[Setup, ...], Sequence[Loads]]]:
        """The choices of each plan, and loads for which they are the cheapest."""
        return [
            (self._setups(plan.choice, plan.origin), self._year(plan.origin)) for plan in self._curve.plans
        ]

    def nearest(self, year: Sequence[Loads]) -> Dispatch:
        """The cheapest at these loads, or if the site cannot serve them, at the nearest that it can."""
        loads = self._vector(year)
        ceiling = self._year(np.maximum(self._vector(self._ceiling), loads))
        return self._dispatcher.choose(
            self._year(loads), ceiling=ceiling, inertia=5 * self.steep, severity=SEVERE, gap=_GAP
        )

    def likely_prices(self) -> dict[str, float]:
        """$/y for a kW of each level all year."""
        likely = self._vector(self.likely)
        prices = self._year(self._curve.cheapest(likely).slopes(likely))
        return {name: sum(own[Service("used", name)] for own in prices) for name in self._pressures}

    def shortfall(self, year: Sequence[Loads]) -> str:
        """What the site cannot do at these loads, in words; empty if it can serve them."""
        return shortfall(self.site, self._pressures, self._year(self._vector(year)))


def _ceiling(case: Case, is_first: bool) -> dict[Service, float]:
    """The most that each load can be in a period."""
    duty = {kind: sum(s.duty for s in case.streams if s.kind == kind) for kind in ("hot", "cold")}
    served = {"hot": duty["cold"], "cold": duty["hot"]}
    co2 = sum(
        served[kind] * max((u.co2 for u in case.utilities if u.kind == kind), default=0.0) for kind in served
    )
    ceiling, levels = {UTILITY_CO2: co2}, case.steam.levels if case.steam else ()
    # A pump with a source can raise all the steam that is wanted, but only the search loads it so.
    wanted = bool(case.streams) * (duty["cold"] + _MOST_HEAT * sum(level.demand for level in levels))
    most_pumped = _MOST_GAIN * duty["hot"], max(_MOST_GAIN * duty["hot"], wanted)
    for level in levels:
        pumps = [pump for pump in case.heat_pumps if pump.sink == level.name]
        pumped = sum(min(pump.max_heat or np.inf, most_pumped[pump.source is not None]) for pump in pumps)
        ceiling[Service("used", level.name)] = duty["cold"]
        ceiling[Service("raised", level.name)] = duty["hot"] * level.generation + pumped
    if case.heat_pumps:
        ceiling[DRAWN_POWER] = max(duty.values()) / 2
    if case.capital_limit is not None and is_first and case.streams:
        ceiling[INVESTED] = 2 * case.capital_limit + 1  # The curve must show what lies beyond the limit.
    return ceiling


def _largest(ceiling: Loads) -> Loads:
    """The greatest load used and the greatest raised, since the levels share the streams' duty."""
    by_kind = ([s for s in ceiling if s.kind == kind] for kind in ("used", "raised"))
    largest = [max(own, key=ceiling.__getitem__) for own in by_kind if own]
    return {service: ceiling[service] for service in largest}
