"""The way of each stream through its units, and where on its curve it meets each of them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from idaes_hen_steam.audit.network.sides import Side, Span
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.existing import NamedRoute, Split, branches_of, names_in
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.design.record import DesignRecord, Unit


def by_position(stream: Stream, units: Sequence[Unit]) -> NamedRoute:
    """The route that the stage-wise superstructure gives a stream through its own `units`."""
    places = defaultdict(list)
    for unit in units:
        places[unit.position].append(unit.name)
    groups = (places[position] for position in sorted(places, reverse=stream.kind == "cold"))
    return tuple(
        names[0] if len(names) == 1 else Split.model_construct(split=tuple((name,) for name in names))
        for names in groups
    )


def units_by_side(units: Sequence[Unit]) -> dict[str, list[Unit]]:
    own: dict[str, list[Unit]] = defaultdict(list)
    for unit in units:
        own[unit.hot].append(unit)
        own[unit.cold].append(unit)
    return own


def routes_of(case: Case, record: DesignRecord) -> dict[str, NamedRoute]:
    """By stream: as stated in a free network, and as the positions give them in a stage-wise one."""
    if case.is_free:
        return {stream.name: (record.routes or {}).get(stream.name, ()) for stream in case.streams}
    own = units_by_side(record.units)
    return {stream.name: by_position(stream, own[stream.name]) for stream in case.streams}


def naming_faults(stream: Stream, route: NamedRoute, units: Sequence[Unit]) -> Iterator[str]:
    """A route names each of the stream's own `units` once, and no other."""
    listed, own = Counter(names_in(route)), {unit.name for unit in units}
    for name, count in listed.items():
        if name not in own:
            yield f"{stream.name}: its route names {name}, which is not one of its units"
        elif count > 1:
            yield f"{stream.name}: its route names {name} {count} times"
    if missed := sorted(own - listed.keys()):
        yield f"{stream.name}: its route misses {', '.join(missed)}"


def in_series(route: NamedRoute) -> set[tuple[str, str]]:
    """Each unit with each that the stream meets after it. Units in parallel are in no pair."""
    placed = [
        (name, number, side)
        for number, step in enumerate(route)
        for side, branch in enumerate(branches_of(step))
        for name in branch
    ]
    return {(a[0], b[0]) for a, b in combinations(placed, 2) if a[1] != b[1] or a[2] == b[2]}


class Walk:
    """Follows one stream from its supply. `spans` are by unit name."""

    def __init__(self, case: Case, side: Side, route: NamedRoute, units: Sequence[Unit]) -> None:
        assert side.stream is not None
        self._side, self._stream = side, side.stream
        self._units, self._least_share = {unit.name: unit for unit in units}, case.network.min_share or 0.0
        self._is_free = case.is_free
        self.spans: dict[str, Span] = {}
        self.faults = list(self._follow(route))

    def _share(self, name: str) -> float:
        unit = self._units[name]
        return unit.hot_fraction if self._stream.kind == "hot" else unit.cold_fraction

    def _follow(self, route: NamedRoute) -> Iterator[str]:
        stream, exchanged = self._stream, 0.0
        for number, step in enumerate(route, start=1):
            branches = branches_of(step)
            place = (
                f"in step {number}"
                if self._is_free
                else f"at position {self._units[branches[0][0]].position}"
            )
            carried = sum(self._share(branch[0]) for branch in branches)
            if carried > 1 + tolerances.FRACTION:
                yield f"{stream.name}: its branches {place} add up to {carried:.7g} of it"
            for branch in branches:
                yield from self._follow_branch(branch, exchanged)
            exchanged += sum(self._units[name].duty for name in names_in((step,)))
        excess = exchanged - stream.duty
        if not (excess if stream.soft else abs(excess)) <= tolerances.duty(stream):
            yield f"{stream.name}: its units exchange {exchanged:.4f} kW of its {stream.duty:.4f} kW"

    def _follow_branch(self, branch: Sequence[str], start: float) -> Iterator[str]:
        stream, share, heat = self._stream, self._share(branch[0]), start
        for name in branch:
            if tolerances.differs(self._share(name), share, tolerances.FRACTION):
                yield f"{name}: its share of {stream.name} is not that of its branch, {share:.7g}"
            leaving = heat + self._units[name].duty / self._share(name)
            self.spans[name], heat = (heat, leaving), leaving
        if share < self._least_share - tolerances.FRACTION:
            yield f"{branch[0]}: it carries {share:.7g} of {stream.name}; min_share is {self._least_share:g}"
        if stream.t_limit is not None:
            reached = self._side.line.temperature(heat)
            beyond = reached - stream.t_limit if stream.kind == "cold" else stream.t_limit - reached
            if not beyond <= tolerances.TEMPERATURE + self._side.leeway:
                yield f"{branch[-1]}: takes {stream.name} to {reached:.3f}; its t_limit is {stream.t_limit:g}"
        if stream.soft or stream.fluid or len(stream.points) > 2:
            missed = tolerances.duty(stream)
            if heat > stream.duty + max(missed, min(missed / share, tolerances.OVERSHOOT * stream.duty)):
                yield f"{branch[-1]}: takes its branch of {stream.name} past the target"
        elif (
            stream.t_supply == stream.t_target
            and (taken := share * (heat - start) / stream.duty) > share + 1e-4
        ):
            yield f"{branch[-1]}: {share:.2%} of {stream.name} cannot carry {taken:.2%} of its duty"
