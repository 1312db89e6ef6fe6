"""A retrofit: the network as it stands, the jobs that change it, and what they earn."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from idaes_hen_steam.case.existing import Existing, ExistingUnit
from idaes_hen_steam.core.network import as_built, upstream_pairs
from idaes_hen_steam.design.plant_record import Costs
from idaes_hen_steam.design.record import DesignRecord, Unit
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.exchangers import Rating
from idaes_hen_steam.report.text import number

CANNOT_STAND = (
    "The network as it stands cannot bring every stream to its target, so there is no saving to state."
)


class Job(NamedTuple):
    unit: str
    action: str
    description: str
    area: float  # m² to buy
    cost: float | None  # $/y


class Retrofit:
    def __init__(self, after: Facts, existing: Existing) -> None:
        self.after, self.existing = after, existing
        self._old = {unit.name: unit for unit in existing.units}
        record = after.record.before
        self.before = Facts(Design(after.case, record)) if record else None

    @classmethod
    def of(cls, facts: Facts) -> "Retrofit | None":
        return cls(facts, facts.case.existing) if facts.case.existing else None

    def structure(self) -> Facts:
        """The existing network with no loads, for where it could not be rated."""
        network, names = as_built(self.after.case), list(self._old)
        temperatures: dict[str, Any] = dict.fromkeys(("hot_in", "hot_out", "cold_in", "cold_out"), 0.0)
        units = [
            Unit(
                name=old.name,
                area=old.area,
                hot=old.hot,
                cold=old.cold,
                position=unit.position,
                reuses=old.name,
                **unit.loads[0]._asdict(),
                **temperatures,
            )
            for old, unit in zip(self.existing.units, network.split_by_duty().units, strict=True)
        ]
        routes = network.named_routes(names)
        record = DesignRecord(
            stages=network.stages, total_annual_cost=0, costs=Costs(), units=tuple(units), routes=routes
        )
        return Facts(Design(self.after.case, record))

    @cached_property
    def jobs(self) -> list[Job]:
        """The dearest first, and then the existing units that are left unused."""
        ratings = self.after.ratings
        jobs = [self._job(index, rating) for index, rating in enumerate(ratings) if rating.is_change]
        used = {rating.unit.reuses for rating in ratings}
        return sorted(jobs, key=lambda job: -(job.cost or 0)) + [
            Job(name, "unused", f"Bypass {name} ({old.hot} to {old.cold}): it is no longer needed.", 0.0, 0.0)
            for name, old in self._old.items()
            if name not in used
        ]

    @property
    def changes(self) -> int:
        return sum(job.action != "unused" for job in self.jobs)

    @property
    def charge(self) -> float:
        """What the cost laws charge each year for all the jobs."""
        return sum(job.cost or 0.0 for job in self.jobs)

    def invested(self, annual_cost: float | None) -> float | None:
        factor = self.existing.capital_recovery_factor
        return annual_cost / factor if factor and annual_cost is not None else None

    @property
    def investment(self) -> float | None:
        return self.invested(self.charge)

    @property
    def net_saving(self) -> float | None:
        """$ a year, after the charge for the jobs."""
        return (
            self.before.record.total_annual_cost - self.after.record.total_annual_cost
            if self.before
            else None
        )

    @property
    def saving(self) -> float | None:
        """$ a year in everything but the jobs."""
        return None if self.net_saving is None else self.net_saving + self.charge

    @property
    def payback(self) -> float | None:
        """Years, without interest. None where nothing is invested or nothing saved."""
        return self.investment / self.saving if self.investment and self.saving and self.saving > 0 else None

    @property
    def headline(self) -> str:
        count = f"{self.changes} change{'s' * (self.changes != 1)}"
        price = f"{number(self.charge)} $/y" if self.investment is None else f"{number(self.investment)} $"
        if self.saving is None:
            return f"{CANNOT_STAND} This design makes {count}, for {price}."
        if not self.changes:
            saving = f" Other loads save {number(self.saving)} $/y." if self.saving >= 1 else ""
            return f"No exchanger is changed.{saving}"
        effect = "cut the running cost by" if self.saving >= 0 else "raise the running cost by"
        payback = "" if self.payback is None else f" The payback is {number(self.payback, 1)} years."
        return f"For {price}, {count} would {effect} {number(abs(self.saving))} $/y.{payback}"

    def _job(self, index: int, rating: Rating) -> Job:
        unit, cost = rating.unit, rating.cost
        shells = f" in {rating.shells} shells" if (rating.shells or 0) > 1 else ""
        area = f"{number(rating.area_bought)} m²{shells}"
        if (old := self._old.get(unit.reuses or "")) is None:
            noun = "exchanger" if rating.unit_class == "process" else rating.unit_class
            text = f"Install a new {noun} {unit.name} of {area}, from {unit.hot} to {unit.cold}."
            return Job(unit.name, "new", f"{text} {self._place(index)}", rating.area_bought, cost)
        steps = {}
        if repiping := " and ".join(_repiping(old, unit)):
            steps["repipe"] = f"Repipe {old.name}: {repiping}. {self._place(index)}"
        elif unit.moved:
            steps["move"] = f"Move {old.name} ({old.hot} to {old.cold}). {self._place(index)}"
        if rating.area_bought:
            steps["enlarge"] = f"Add {area} to the {number(old.area)} m² of {old.name}."
        if cost is not None and rating.match and not repiping:
            cost -= rating.match.piping  # Its pipes between two zones are there already.
        return Job(old.name, " and ".join(steps), " ".join(steps.values()), rating.area_bought, cost)

    def _place(self, index: int) -> str:
        """Where a unit stands on each of its streams, by its next neighbours."""
        network = self.after.network
        unit, sentences = network.units[index], []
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
            parts = [f"{word} {self._names(others)}" for word, others in neighbours.items() if others]
            if (share := unit.fraction(stream)) < 0.995:
                parts.append(f"taking {number(100 * share)}% of the flow")
            sentences.append(f"On {stream}: {', '.join(parts) or 'the only unit'}.")
        return " ".join(sentences)

    def _names(self, indices: Sequence[int]) -> str:
        return " and ".join(self.after.record.units[index].name for index in indices)


def _repiping(old: ExistingUnit, unit: Unit) -> Iterator[str]:
    for side in ("hot", "cold"):
        if getattr(old, side) != getattr(unit, side):
            yield f"its {side} side takes {getattr(unit, side)} in place of {getattr(old, side)}"
