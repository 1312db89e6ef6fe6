"""A design as units that are sized on their two ends, and the streams that pass through them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from idaes_hen_steam.case.exchangers import CostLaw
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.matches import Matches, class_of
from idaes_hen_steam.core.network import SIDES, Route
from idaes_hen_steam.core.profile import Cut, Profile, Span, cuts
from idaes_hen_steam.core.sides import Side, level_profile
from idaes_hen_steam.core.sizing import mean_difference
from idaes_hen_steam.design.record import DesignRecord, Unit

# An exchanger is cut where its temperature difference departs by this share from the line between its ends.
BEND = 0.1
# A duty in kW, or a share of a stream or of a duty, that is as good as none.
NEGLIGIBLE = 1e-6


class Section(NamedTuple):
    """An exchanger, or a length of it. `spans` says where each stream in it enters and leaves, in kW.

    `unit` names the design's exchanger. If that is built of 1-2 shells, `shells` is their number.
    """

    name: str
    unit: str
    shells: int | None
    duty: float
    area: float
    hot: str | None
    cold: str | None
    spans: dict[str, Span]

    @property
    def is_heater(self) -> bool:
        """Whether one side is a utility that is left out."""
        return self.hot is None or self.cold is None


class Branch(NamedTuple):
    share: float
    sections: list[Section]  # none in a bypass

    @property
    def duty(self) -> float:
        return sum(section.duty for section in self.sections)


@dataclass
class Line:
    """A stream: its profile in K and kW, and the parallel branches of each step of its route."""

    name: str
    is_hot: bool
    profile: Profile
    steps: list[list[Branch]]
    flow: float | None = None  # kg/s
    pressure: float | None = None  # bar


def lay_out(case: Case, record: DesignRecord, with_utilities: bool) -> tuple[list[Section], list[Line]]:
    """`with_utilities` gives each heater, cooler and generator a stream of its own for its other side."""
    kept = [index for index, unit in enumerate(record.units) if unit.duty > NEGLIGIBLE]
    units, network, matches = [record.units[i] for i in kept], record.network(case).only(kept), Matches(case)
    parts, lines, taken = [], [], {*matches.streams, *(unit.name for unit in units)}
    for unit, spans in zip(units, network.spans(), strict=True):
        sides = {"hot": matches.hot[unit.hot], "cold": matches.cold[unit.cold]}
        names: dict[str, str | None] = {end: side.name for end, side in sides.items()}
        utility = next((end for end, side in sides.items() if not side.is_stream), None)
        if utility:
            sides[utility], spans[utility] = _as_used(case, sides[utility], unit), (0.0, unit.duty)
            names[utility] = _new_name(f"{names[utility]} to {unit.name}", taken) if with_utilities else None
        part = list(_sections(_law(matches, unit), unit, sides, names, spans))
        if len(part) > 1:
            part = [s._replace(name=_new_name(f"{s.name}.{n}", taken)) for n, s in enumerate(part, start=1)]
        parts.append(part)
        if utility and (name := names[utility]):
            passed = part if utility == "hot" else part[::-1]
            profile = _in_kelvin(sides[utility].profile, case)
            lines.append(Line(name, utility == "hot", profile, [[Branch(1.0, passed)]]))
    for stream in case.streams:
        steps = list(_steps(network.routes[stream.name], stream.kind, units, parts))
        profile = _in_kelvin(Profile.of(stream), case)
        lines.append(Line(stream.name, stream.kind == "hot", profile, steps, stream.flow, stream.pressure))
    return [section for part in parts for section in part], lines


def _new_name(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "'"
    taken.add(name)
    return name


def _in_kelvin(profile: Profile, case: Case) -> Profile:
    return replace(profile, temperature=tuple(t + case.kelvin_offset for t in profile.temperature))


def _as_used(case: Case, utility: Side, unit: Unit) -> Side:
    """At this unit's duty and temperatures, which for steam, pumps and loops the design has chosen."""
    ends = (unit.hot_in, unit.hot_out) if utility.kind == "hot" else (unit.cold_in, unit.cold_out)
    profile = Profile((0.0, 1.0), ends, utility.profile.film[:1])
    if utility.role == "steam" and case.steam:  # An economiser bends its line.
        level = next(level for level in case.steam.levels if level.name == utility.name)
        profile = level_profile(case, level, utility.kind, ends[1])
    return replace(utility, profile=replace(profile, heat=tuple(unit.duty * q for q in profile.heat)))


def _law(matches: Matches, unit: Unit) -> CostLaw:
    if (match := matches.get(unit.hot, unit.cold, unit.reuses)) is not None:
        return match.law  # With an existing unit's own U.
    unit_class = class_of(matches.hot[unit.hot], matches.cold[unit.cold])
    return matches.case.exchangers.law(unit_class, unit.hot, unit.cold)


def _steps(route: Route, side: str, units: list[Unit], parts: list[list[Section]]) -> Iterator[list[Branch]]:
    direction = 1 if side == "hot" else -1
    for step in route:
        branches = [
            Branch(
                getattr(units[branch[0]], f"{side}_fraction"),
                [section for index in branch for section in parts[index][::direction]],
            )
            for branch in step
        ]
        taken = sum(branch.share for branch in branches)
        if taken < 1 - NEGLIGIBLE:
            yield [*branches, Branch(1 - taken, [])]
        else:
            yield [branch._replace(share=branch.share / taken) for branch in branches]


def _sections(
    law: CostLaw, unit: Unit, sides: dict[str, Side], names: dict[str, str | None], spans: dict[str, Span]
) -> Iterator[Section]:
    """From the hot end. They share the unit's area as the pieces between its corners do."""
    places = cuts(sides["hot"].profile, spans["hot"], sides["cold"].profile, spans["cold"])

    def heat(side: str, along: float) -> float:
        start, end = spans[side] if side == "hot" else spans[side][::-1]
        return start + along * (end - start)

    def size(first: Cut, last: Cut) -> float:
        films = (sides[side].profile.film_at(heat(side, (first.along + last.along) / 2)) for side in SIDES)
        flux = law.overall_u(*films) * mean_difference(first.approach, last.approach)
        return (last.along - first.along) / flux

    sizes = [size(*piece) for piece in pairwise(places)]
    last = len(places) - 1
    stops = [0, *(() if None in names.values() else _bends(places, 0, last)), last]
    for start, end in pairwise(stops):
        near, far = places[start].along, places[end].along
        passed = {
            "hot": (heat("hot", near), heat("hot", far)),
            "cold": (heat("cold", far), heat("cold", near)),
        }
        yield Section(
            unit.name,
            unit.name,
            (unit.shells or 1) if law.arrangement == "1-2" else None,
            unit.duty * (far - near),
            unit.area * sum(sizes[start:end]) / sum(sizes),
            names["hot"],
            names["cold"],
            {name: passed[side] for side, name in names.items() if name is not None},
        )


def _bends(places: Sequence[Cut], start: int, end: int) -> list[int]:
    """The places between two at which to cut, by Ramer, Douglas and Peucker's method."""
    first, last = places[start], places[end]

    def departure(index: int) -> float:
        place = places[index]
        if min(place.along - first.along, last.along - place.along) < NEGLIGIBLE:
            return 0.0
        share = (place.along - first.along) / (last.along - first.along)
        return abs((first.approach + share * (last.approach - first.approach)) / place.approach - 1)

    worst = max(range(start + 1, end), key=departure, default=None)
    if worst is None or departure(worst) <= BEND:
        return []
    return [*_bends(places, start, worst), worst, *_bends(places, worst, end)]
