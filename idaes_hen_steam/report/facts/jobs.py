"""The jobs of a retrofit: what is to be done to the plant as it stands."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from idaes_hen_steam.case.existing import ExistingUnit, branches_of
from idaes_hen_steam.core.network import upstream_pairs
from idaes_hen_steam.design.record import DesignRecord, Unit
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.exchangers import KINDS, BuiltUnit
from idaes_hen_steam.report.facts.operability import bypass_of
from idaes_hen_steam.report.symbols import noun_of
from idaes_hen_steam.report.text import counted, listing, number, percent, tag_order


class Job(NamedTuple):
    unit: str
    action: str
    description: str
    area: float = 0.0  # m² to buy
    cost: float | None = 0.0  # a year; None where the case has no price for it
    is_change: bool = False  # under `existing.max_changes`


def jobs_of(facts: Facts) -> list[Job]:
    """The exchangers' in the order of their tags, and then those on other equipment."""
    old = {unit.name: unit for unit in facts.case.existing.units} if facts.case.existing else {}
    used = {built.unit.reuses for built in facts.units}
    jobs = [_unused(facts, unit) for name, unit in old.items() if name not in used]
    for built in facts.units:
        if job := _job(facts, built, old.get(built.unit.reuses or "")):
            jobs.append(job)
    return [*sorted(jobs, key=lambda job: tag_order(job.unit)), *_equipment(facts)]


def _job(facts: Facts, built: BuiltUnit, old: ExistingUnit | None) -> Job | None:
    steps = dict(_alterations(facts, built, old) if old else _installation(facts, built))
    if bypass := bypass_of(facts, built):
        fit = "Give it a bypass" if steps else f"Give {built.name} a bypass, unless it has one"
        steps["bypass"] = f"{fit}, for {bypass}."
    if not steps:
        return None
    description, cost = " ".join(steps.values()), built.cost if built.is_change else None
    return Job(built.name, listing(steps), description, built.area_bought, cost, built.is_change)


def _installation(facts: Facts, built: BuiltUnit) -> Iterator[tuple[str, str]]:
    unit, unit_class = built.unit, built.peak.unit_class
    noun = "exchanger" if unit_class == "process" else unit_class
    text = f"Install a new {noun} {unit.name} of {_area(built)}, from {unit.hot} to {unit.cold}."
    yield "new", f"{text} {_place(facts, built)}"


def _alterations(facts: Facts, built: BuiltUnit, old: ExistingUnit) -> Iterator[tuple[str, str]]:
    if repiping := " and ".join(_repiping(old, built.unit)):
        reason = f" It cannot stay: {rule}." if (rule := _barring_rule(facts, old)) else ""
        yield "repipe", f"Repipe {old.name}: {repiping}.{reason} {_place(facts, built)}"
    elif built.unit.moved:
        yield "move", f"Move {old.name} ({old.hot} to {old.cold}). {_place(facts, built)}"
    if built.shells_bought:
        yield "enlarge", f"Add {_area(built)} to the {number(old.area)} m² of {old.name}."


def _area(built: BuiltUnit) -> str:
    gained = (built.unit.shells or 0) - (built.purchase.owned_shells if built.purchase else 0)
    shells = built.shells_bought or 0
    in_shells = f" in {counted(shells, 'shell')}" if shells > 1 or gained > 0 else ""
    return f"{number(built.area_bought)} m²{in_shells}"


def _repiping(old: ExistingUnit, unit: Unit) -> Iterator[str]:
    for side in KINDS:
        if getattr(old, side) != getattr(unit, side):
            yield f"its {side} side takes {getattr(unit, side)} in place of {getattr(old, side)}"


def _place(facts: Facts, built: BuiltUnit) -> str:
    """Where a unit stands on each of its streams, by its next neighbours."""
    network, units = facts.structure.network, facts.record.units
    index = next(index for index, unit in enumerate(units) if unit is built.unit)
    unit, sentences = network.units[index], []

    def names(indices: Sequence[int]) -> str:
        return listing(units[index].name for index in indices)

    for stream in filter(None, (unit.hot, unit.cold)):
        route = network.routes[stream]
        pairs = set(upstream_pairs(route))
        earlier, later = {a for a, b in pairs if b == index}, {b for a, b in pairs if a == index}
        step = next(step for step in route if any(index in branch for branch in step))
        neighbours = {
            "after": [a for a in sorted(earlier) if not any((a, b) in pairs for b in earlier)],
            "in parallel with": [other for branch in step if index not in branch for other in branch],
            "before": [b for b in sorted(later) if not any((a, b) in pairs for a in later)],
        }
        parts = [f"{word} {names(others)}" for word, others in neighbours.items() if others]
        if len(step) > 1 and not facts.has_periods:
            parts.append(f"taking {percent(unit.fraction(stream))} of the flow")
        sentences.append(f"On {stream}: {', '.join(parts) or 'the only unit'}.")
    return " ".join(sentences)


def _unused(facts: Facts, old: ExistingUnit) -> Job:
    reason = _barring_rule(facts, old) or _limiting_rule(facts, old) or "it is no longer needed"
    return Job(old.name, "unused", f"Take {old.name} ({old.hot} to {old.cold}) out of service: {reason}.")


def _barring_rule(facts: Facts, old: ExistingUnit) -> str | None:
    """That of the case under which a unit cannot stay as it is, whatever else is done."""
    case = facts.case
    if (old.hot, old.cold) in case.forbidden_pairs:
        return "network.forbidden_matches bars that match"
    matches = [match for op in facts.operations if (match := op.matches.get(old.hot, old.cold, old.name))]
    if not matches or case.existing is None:
        return None
    if all(match.headroom < 0 for match in matches):
        return f"its two sides cannot keep the least approach of {matches[0].approach:g} K"
    for stream in matches[0].streams if matches[0].at_end else ():
        last = case.existing.routes[stream.name][-1]
        if [list(branch) for branch in branches_of(last)] != [[old.name]]:
            return f"network.{matches[0].unit_class}_placement allows it only at the end of {stream.name}"
    return None


def _limiting_rule(facts: Facts, old: ExistingUnit) -> str | None:
    """That of the case which a unit breaks as it runs today, or which leaves no room for it."""
    rules, before = facts.case.network, facts.before
    today = next((built for built in before.units if built.unit.reuses == old.name), None) if before else None
    if today and today.runs:
        duty = max(run.unit.duty for run in today.runs.values())
        if duty < (rules.min_duty or 0.0):
            return f"its {number(duty)} kW are under network.min_duty"
        share = min(run.fraction(kind) for run in today.runs.values() for kind in KINDS)
        if share < (rules.min_share or 0.0) - 1e-6:
            return f"its branch of {percent(share)} is under network.min_share"
    routes = facts.case.existing.routes if facts.case.existing else {}
    for side in filter(None, map(facts.structure.matches.streams.get, (old.hot, old.cold))):
        for branches in map(branches_of, routes.get(side.name, ())):
            if len(branches) > side.max_branches and any(old.name in branch for branch in branches):
                return f"max_branches allows {side.name} no split into {len(branches)}"
    if rules.max_units is not None and len(facts.units) >= rules.max_units:
        return f"network.max_units leaves room for only {counted(rules.max_units, 'unit')}"
    return None


def _equipment(facts: Facts) -> Iterator[Job]:
    """What costs more capital than it would without the changes. Less capital counts as a saving."""
    before = _capital(facts.record.before) if facts.record.before else None
    for (noun, name), cost in _capital(facts.record).items():
        if before is None and noun not in ("heat pump", "loop"):
            continue
        had = (before or {}).get((noun, name), 0.0)
        if cost - had > max(1e-4 * had, 0.5):
            piece = f"the {noun}" if name == noun else f"the {noun} {name}"
            action, verb = ("enlarge", "Enlarge") if had else ("new", "Install")
            yield Job(name, action, f"{verb} {piece}.", cost=cost - had)


def _capital(record: DesignRecord) -> dict[tuple[str, str], float]:
    """A year, by the kind and the name of each piece but the exchangers."""
    steam = record.periods[0].steam if record.periods else record.steam
    pieces = [piece for piece in (steam.equipment if steam else ()) if piece.origin != "added"]
    return {
        **{(noun_of(piece), piece.name): piece.capital_cost or 0.0 for piece in pieces},
        **{("unit", unit.name): unit.capital_cost or 0.0 for unit in record.added_units},
        **{("heat pump", pump.name): pump.annual_cost for pump in record.heat_pumps},
        **{("loop", loop.name): loop.annual_cost or 0.0 for loop in record.loops},
    }
