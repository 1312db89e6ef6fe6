"""A network: its exchangers, and the route of each stream through them."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import groupby, product
from typing import NamedTuple

from idaes_hen_steam.case.exchangers import UnitClass
from idaes_hen_steam.case.existing import ExistingUnit, NamedRoute, Split, branches_of
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.profile import Span

Slot = tuple[str, str, int]
"""The hot side, the cold side and the position of an exchanger. No two of a network share one."""
Branch = tuple[int, ...]
"""Units in series, by their index in the network."""
Step = tuple[Branch, ...]
"""Branches in parallel. What their shares leave over bypasses them."""
Route = tuple[Step, ...]

SIDES = ("hot", "cold")


class Load(NamedTuple):
    """How an exchanger runs in one period: its kW, and the share of each stream that passes through it."""

    duty: float = 0.0
    hot_fraction: float = 1.0
    cold_fraction: float = 1.0


class Exchanger(NamedTuple):
    """What is built, with a load for each period. One load stands for all periods.

    It `reuses` an existing unit, or is new. It has `shells` only under a 1-2 law.
    """

    hot: str
    cold: str
    position: int
    loads: tuple[Load, ...] = (Load(),)
    reuses: str | None = None
    moved: bool = False
    shells: int | None = None

    def load_in(self, period: int) -> Load:
        return self.loads[period if len(self.loads) > 1 else 0]

    def with_load(self, duty: float, hot_fraction: float = 1.0, cold_fraction: float = 1.0) -> "Exchanger":
        return self._replace(loads=(Load(duty, hot_fraction, cold_fraction),))

    @property
    def duty(self) -> float:
        """Its greatest. The fractions are those of the same period."""
        return max(self.loads).duty

    @property
    def hot_fraction(self) -> float:
        return max(self.loads).hot_fraction

    @property
    def cold_fraction(self) -> float:
        return max(self.loads).cold_fraction

    @property
    def slot(self) -> Slot:
        return self.hot, self.cold, self.position

    def side_of(self, stream: str) -> str:
        return "hot" if self.hot == stream else "cold"

    def fraction(self, stream: str) -> float:
        return self.hot_fraction if self.hot == stream else self.cold_fraction

    def takes_all_of(self, stream: str) -> bool:
        """Whenever it runs."""
        running = [load for load in self.loads if load.duty > 0] or self.loads
        return all(getattr(load, f"{self.side_of(stream)}_fraction") > 1 - 1e-9 for load in running)


class Network(NamedTuple):
    """`routes` has every process stream. Positions run from 0 to twice `stages`.

    In the stage-wise superstructure the positions decide the routes. In a free network the routes stand
    by themselves, and a position is only a column of the grid diagram.
    """

    stages: int
    units: tuple[Exchanger, ...]
    routes: Mapping[str, Route]

    @classmethod
    def staged(cls, stages: int, units: Iterable[Exchanger], streams: Iterable[str]) -> "Network":
        """Hot streams meet the positions rising and cold ones falling, with one unit on each branch."""
        units = tuple(units)
        met: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for index, unit in enumerate(units):
            met[unit.hot].append((unit.position, index))
            met[unit.cold].append((-unit.position, index))
        routes = {
            name: tuple(
                tuple((index,) for _, index in together)
                for _, together in groupby(sorted(met[name]), key=lambda place: place[0])
            )
            for name in streams
        }
        return cls(stages, units, routes)

    @classmethod
    def routed(cls, units: Sequence[Exchanger], routes: Mapping[str, Route]) -> "Network":
        """A free network. Its units get the earliest columns that keep the order of the streams.

        Where the orders contradict each other, as in co-current flow, those of the hot streams prevail.
        """
        # For each unit, the units that must stand to its left by its hot stream, and by its cold one.
        left: list[tuple[set[int], set[int]]] = [(set(), set()) for _ in units]
        right: list[list[tuple[int, int]]] = [[] for _ in units]
        for name, route in routes.items():
            for first, then in upstream_pairs(route):
                side, one, other = (0, first, then) if units[first].hot == name else (1, then, first)
                left[other][side].add(one)
                right[one].append((other, side))
        waits_for = [[len(hot), len(cold)] for hot, cold in left]
        queue = sorted((*counts, index) for index, counts in enumerate(waits_for))
        placed: dict[int, Exchanger] = {}
        taken: set[Slot] = set()
        while queue:
            if (index := heapq.heappop(queue)[-1]) in placed:
                continue
            before = (placed[i].position + 1 for i in left[index][0] | left[index][1] if i in placed)
            unit = units[index]._replace(position=max(before, default=0))
            while unit.slot in taken:
                unit = unit._replace(position=unit.position + 1)
            placed[index] = unit
            taken.add(unit.slot)
            for other, side in right[index]:
                waits_for[other][side] -= 1
                heapq.heappush(queue, (*waits_for[other], other))
        last = max((unit.position for unit in placed.values()), default=0)
        return cls(max((last + 1) // 2, 1), tuple(placed[index] for index in range(len(units))), routes)

    def only(self, kept: Collection[int]) -> "Network":
        """Without the other units: each passes its branch on unchanged, and an empty branch is gone."""
        new = {old: index for index, old in enumerate(sorted(kept))}

        def thinned(route: Route) -> Route:
            steps = ([tuple(new[i] for i in branch if i in new) for branch in step] for step in route)
            return tuple(step for branches in steps if (step := tuple(filter(None, branches))))

        routes = {name: thinned(route) for name, route in self.routes.items()}
        return Network(self.stages, tuple(self.units[old] for old in new), routes)

    @property
    def period_count(self) -> int:
        return max((len(unit.loads) for unit in self.units), default=1)

    def in_period(self, period: int) -> "Network":
        """Every unit, idle or not, with the load of this period alone."""
        return self._replace(units=tuple(u._replace(loads=(u.load_in(period),)) for u in self.units))

    def running(self, period: int, streams: Iterable[str]) -> "Network":
        """The units that run in this period, on the routes of its streams."""
        now = self.in_period(period)
        now = now.only([index for index, unit in enumerate(now.units) if unit.duty > 0])
        return now._replace(routes={name: now.routes[name] for name in streams})

    def with_periods(self, periods: Sequence["Network"]) -> "Network":
        """With the loads that each of these has at its slots. A unit that one lacks is idle then."""
        known = [{unit.slot: unit.loads[0] for unit in period.units} for period in periods]
        units = (u._replace(loads=tuple(own.get(u.slot, Load()) for own in known)) for u in self.units)
        return self._replace(units=tuple(units))

    def spans(self) -> list[dict[str, Span]]:
        """Of one period: where on its profile each side of a unit enters and leaves; a utility, (0, 1)."""
        spans = [dict.fromkeys(SIDES, (0.0, 1.0)) for _ in self.units]
        for name, route in self.routes.items():
            mixed = 0.0
            for step in route:
                arriving = mixed
                for branch in step:
                    heat = arriving
                    for index in branch:
                        unit = self.units[index]
                        leaving = heat + unit.duty / max(unit.fraction(name), 1e-12)
                        spans[index][unit.side_of(name)] = heat, leaving
                        heat, mixed = leaving, mixed + unit.duty
        return spans

    def split_by_duty(self, streams: Iterable[str] | None = None) -> "Network":
        """With the shares at which the branches of each split of these streams leave in one state."""
        if self.period_count > 1:
            names = list(self.routes if streams is None else streams)
            return self.with_periods(
                [self.in_period(n).split_by_duty(names) for n in range(self.period_count)]
            )
        units = list(self.units)
        for name in self.routes if streams is None else streams:
            for step in self.routes[name]:
                duties = [sum(units[index].duty for index in branch) for branch in step]
                for branch, duty in zip(step, duties, strict=True):
                    share = duty / sum(duties) if sum(duties) > 0 else 1 / len(step)
                    for index in branch:
                        unit = units[index]
                        shares = {f"{unit.side_of(name)}_fraction": share}
                        units[index] = unit.with_load(*unit.loads[0]._replace(**shares))
        return self._replace(units=tuple(units))

    def named_routes(self, names: Sequence[str]) -> dict[str, NamedRoute]:
        """The routes as the files write them, given the name of each unit."""

        def written(step: Step, stream: str) -> list[str | Split]:
            branches = tuple(tuple(names[index] for index in branch) for branch in step)
            is_whole = len(step[0]) == 1 or self.units[step[0][0]].takes_all_of(stream)
            return list(branches[0]) if len(step) == 1 and is_whole else [Split(split=branches)]

        return {
            name: tuple(part for step in route for part in written(step, name))
            for name, route in self.routes.items()
        }


def units_in(route: Route) -> Iterator[int]:
    return (index for step in route for branch in step for index in branch)


def upstream_pairs(route: Route) -> Iterator[tuple[int, int]]:
    """Each unit with each that the stream meets later. Units in parallel are in no pair."""
    for number, step in enumerate(route):
        yield from product(units_in((step,)), units_in(route[number + 1 :]))
        for branch in step:
            yield from ((first, then) for n, first in enumerate(branch) for then in branch[n + 1 :])


def indexed_routes(
    routes: Mapping[str, NamedRoute], names: Sequence[str], streams: Iterable[str]
) -> dict[str, Route]:
    """The routes of a file, with each unit's name replaced by its place in `names`."""
    index = {name: number for number, name in enumerate(names)}
    return {
        stream: tuple(
            tuple(tuple(index[name] for name in branch) for branch in branches_of(step))
            for step in routes.get(stream, ())
        )
        for stream in streams
    }


def _shells_of(case: Case, unit: ExistingUnit) -> int | None:
    streams = {stream.name for stream in case.streams}
    raises_steam = case.steam is not None and any(level.name == unit.cold for level in case.steam.levels)
    unit_class = class_of_unit(unit.hot in streams, unit.cold in streams, raises_steam)
    return unit.shells if case.exchangers.law(unit_class, unit.hot, unit.cold).arrangement == "1-2" else None


def class_of_unit(hot_is_stream: bool, cold_is_stream: bool, raises_steam: bool) -> UnitClass:
    if not hot_is_stream:
        return "heater"
    return "process" if cold_is_stream else "generator" if raises_steam else "cooler"


def as_built(case: Case) -> Network:
    """The existing network of a retrofit, with the loads that the case gives, and otherwise none."""
    if case.existing is None:
        raise ValueError("the case has no existing network")
    rows = case.existing.units
    units = [
        Exchanger(
            u.hot,
            u.cold,
            0,
            (Load(u.duty or 0.0, u.hot_fraction or 1.0, u.cold_fraction or 1.0),),
            u.name,
            shells=_shells_of(case, u),
        )
        for u in rows
    ]
    streams = (stream.name for stream in case.streams)
    return Network.routed(units, indexed_routes(case.existing.routes, [row.name for row in rows], streams))
