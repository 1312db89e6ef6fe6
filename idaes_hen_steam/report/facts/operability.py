"""Notes on operation: what an engineer should look at before the design is built."""

from collections.abc import Iterator
from typing import NamedTuple

from idaes_hen_steam.case.streams import Kind
from idaes_hen_steam.core.network import units_in
from idaes_hen_steam.core.sizing import fewest_shells
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.exchangers import KINDS, BuiltUnit, Bypass
from idaes_hen_steam.report.facts.operation import Operation
from idaes_hen_steam.report.text import counted, during, listing, number, percent

# A film coefficient goes with about the 0.8th power of the flow, so this fall costs it a quarter.
DOUBTFUL_FALL = 0.3
LEAST_BYPASS = 0.005
_LEAST_CROSS = 0.1  # K
# K. Stream tables often give condensing steam a fall of one degree.
_STEAM_GLIDE = 1.01


class Note(NamedTuple):
    """`advice` holds for each of the `cases`, which name the units or streams concerned."""

    subject: str
    cases: list[str]
    advice: str


def notes_on_operation(facts: Facts) -> list[Note]:
    bypasses = {built.name: bypass for built in facts.units if (bypass := bypass_of(facts, built))}
    notes = [
        Note(
            "Nothing holds the target",
            list(_uncontrolled(facts)),
            "With no heater, cooler or bypass, an outlet drifts with fouling and with the other streams.",
        ),
        Note(
            "A bypass is needed",
            [f"{name}, for {bypass}" for name, bypass in bypasses.items()],
            "Without one, such a unit passes more heat than this design counts on.",
        ),
        Note(
            "U is in doubt",
            list(_slowed(facts)),
            "The design keeps U as it is, but a slower flow transfers heat less well, and fouls sooner.",
        ),
        Note(
            "The temperatures cross",
            list(_crossed(facts)),
            "Each is priced as truly counter-current, as a plate or double-pipe exchanger can be. "
            "Built of 1-2 shells, it would need as many as shown.",
        ),
    ]
    return [note for note in notes if note.cases]


def bypass_of(facts: Facts, built: BuiltUnit) -> str | None:
    """The greatest flow that must go round a unit, in words."""
    found = [(bypass, op.name) for op in facts.operations if (bypass := bypass_in(facts, built, op))]
    if not found:
        return None
    most, period = max(found, key=lambda pair: pair[0].share)
    return f"{'all' if most.share == 1 else percent(most.share)} of {most.stream}{during(period)}"


def bypass_in(facts: Facts, built: BuiltUnit, operation: Operation) -> Bypass | None:
    """What goes round a unit between two streams: for its spare area, by its route, or while it is idle."""
    if built.peak.role != "stream":
        return None
    if (run := built.runs.get(operation.name)) is None:
        both_flow = {built.unit.hot, built.unit.cold} <= set(operation.matches.streams)
        return (
            Bypass(1.0, "cold", built.unit.cold) if both_flow and not _is_on_a_branch(facts, built) else None
        )
    spare, found = built.bypasses.get(operation.name), []
    for kind in KINDS:
        through = 1 - spare.share if spare and spare.kind == kind else 1.0
        if run.fraction(kind) < 1 - LEAST_BYPASS and not _is_on_a_branch(facts, built, kind):
            through *= run.fraction(kind)
        if through < 1 - LEAST_BYPASS and run.heat_capacity_flow(kind):
            found.append(Bypass(1 - through, kind, run.name_of(kind)))
    return max(found, default=None)


def _is_on_a_branch(facts: Facts, built: BuiltUnit, *kinds: Kind) -> bool:
    """Whether units in parallel can take its flow on one of these sides; by default on either."""
    routes, units = facts.structure.network.routes, facts.record.units
    return any(
        len(step) > 1 and any(units[index] is built.unit for index in units_in((step,)))
        for kind in kinds or KINDS
        for step in routes.get(built.peak.name_of(kind), ())
    )


def _uncontrolled(facts: Facts) -> Iterator[str]:
    held: set[str] = set()
    for built in facts.units:
        if built.peak.role != "stream" or bypass_of(facts, built):
            held |= {built.unit.hot, built.unit.cold}
    for operation in facts.operations:
        held |= _with_open_branch(operation)
    running = {stream.name for operation in facts.operations for stream in operation.case.streams}
    if loose := [s.name for s in facts.case.streams if s.name in running - held and not s.soft]:
        yield listing(loose)


def _with_open_branch(operation: Operation) -> set[str]:
    """The streams of which a part passes a split by."""
    units = operation.network.units
    return {
        stream
        for stream, route in operation.network.routes.items()
        for step in route
        if sum(units[branch[0]].fraction(stream) for branch in step) < 1 - LEAST_BYPASS
    }


def _slowed(facts: Facts) -> Iterator[str]:
    """Kept units, against their flows in the same period as the plant stands."""
    today = {built.unit.reuses: built for built in facts.before.units} if facts.before else {}
    for built in facts.units:
        if (old := today.get(built.unit.reuses or "")) is None:
            continue
        falls = [
            (1 - now / then, built.runs[period].name_of(kind), period)
            for period in built.runs
            for kind in KINDS
            if period in old.runs and built.runs[period].name_of(kind) == old.runs[period].name_of(kind)
            if (now := _flow_through(built, period, kind)) and (then := _flow_through(old, period, kind))
        ]
        fall, side, period = max(falls, key=lambda found: found[0], default=(0.0, "", ""))
        if fall > DOUBTFUL_FALL:
            yield f"{built.name}, whose flow of {side} falls by {percent(fall)}{during(period)}"


def _flow_through(built: BuiltUnit, period: str, kind: Kind) -> float | None:
    """In a measure of its own for each side. None for one that boils or condenses."""
    run, bypass = built.runs[period], built.bypasses.get(period)
    side = run.sides[kind]
    if side is None or run.heat_capacity_flow(kind) is None:
        return None
    if not side.is_stream:
        condenses = kind == "hot" and run.change(kind) <= _STEAM_GLIDE
        return None if condenses else run.heat_capacity_flow(kind)
    return run.fraction(kind) * (1 - bypass.share if bypass and bypass.kind == kind else 1.0)


def _crossed(facts: Facts) -> Iterator[str]:
    for built in facts.units:
        runs = [run for run in built.runs.values() if run.match and run.sizing and not run.match.has_shells]
        cross = max((run.unit.cold_out - run.unit.hot_out for run in runs), default=0.0)
        if cross > _LEAST_CROSS:
            needed = [fewest_shells(r.sizing.ends, r.match.law.min_ft) for r in runs if r.sizing and r.match]
            shells = max(filter(None, needed), default=0)
            in_shells = f" ({counted(shells, 'shell')})" if all(needed) else ""
            yield f"{built.name} by {number(cross)} K{in_shells}"
