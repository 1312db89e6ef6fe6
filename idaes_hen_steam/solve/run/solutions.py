"""Turns each solved subproblem into audited records, and keeps the best that differ."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, replace

import idaes.logger as idaeslog
from pyomo.core.base.block import BlockData
from pyomo.environ import value

from idaes_hen_steam.audit.whole import audit, audit_plant, scope
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.network import Exchanger, Load, Network, Slot
from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.solve.gdp.values import Values, snapshot
from idaes_hen_steam.solve.run.recording import read_record
from idaes_hen_steam.solve.run.starts import Trial
from idaes_hen_steam.solve.run.workspace import Workspace
from idaes_hen_steam.unit_models.network import NetworkBlock, networks_of

_log = idaeslog.getLogger("idaes_hen_steam.solve")

# An exchanger with less than this share of the most that it could carry is on its way out.
VANISHING = 1e-6


def units_of(network: Network) -> Hashable:
    """Equal for networks that have the same units, wherever these stand."""
    return frozenset(Counter((u.hot, u.cold, u.reuses, u.moved) for u in network.units).items())


@dataclass(frozen=True)
class Solution:
    """A solution of the whole flowsheet, with a case, a structure and a record for each network."""

    objective: float
    values: Values
    cases: tuple[Case, ...]
    structures: tuple[Network, ...]
    records: tuple[DesignRecord, ...]
    # For each network, its units that do something or that the user has fixed as built, when they do.
    working: tuple[Network, ...]

    @property
    def matches(self) -> Hashable:
        """Equal for solutions that build the same exchangers and added units."""
        added = tuple(unit.name for record in self.records for unit in record.added_units if unit.built)
        return (added, *map(units_of, self.structures))

    @property
    def is_untidy(self) -> bool:
        """Whether it is worth solving again without its idle units, or in other shells."""
        return self.working != self.structures

    @property
    def idle_units(self) -> int:
        """Counted in each period in which one is marked as running."""
        return sum(map(_runs, self.structures)) - sum(map(_runs, self.working))

    @property
    def annual_cost(self) -> float:
        return sum(record.total_annual_cost for record in self.records)

    @property
    def rank(self) -> float:
        """The objective, with a token charge that prefers the same design without its idle exchangers."""
        return self.objective + 1e-5 * abs(self.records[0].total_annual_cost) * self.idle_units

    def as_trial(self) -> Trial:
        """Without its idle exchangers, and in the cheapest shells for its loads."""
        return Trial(self.working, values=self.values)


class Solutions:
    def __init__(self, workspace: Workspace, improved: Callable[[Solution], None]) -> None:
        self._workspace, self._improved = workspace, improved
        self._best: dict[Hashable, Solution] = {}
        self.faults: list[str] = []
        # The cheapest that failed its audit. It may only have bought more than its final areas need.
        self.rejected: Solution | None = None

    @property
    def ranked(self) -> list[Solution]:
        return sorted(self._best.values(), key=lambda solution: solution.rank)

    @property
    def best(self) -> Solution | None:
        return next(iter(self.ranked), None)

    def clear(self) -> None:
        self._best.clear()
        self.rejected = None

    def take(self, model: BlockData) -> None:
        solution = self._read(model)
        pairs = zip(solution.cases, solution.records, strict=True)
        if faults := [fault for case, record in pairs for fault in audit(case, record, checked_only=True)]:
            _log.debug(f"A solution fails its audit: {faults}")
            if self.rejected is None or solution.rank < self.rejected.rank:
                self.faults, self.rejected = faults, solution
        else:
            self.keep(solution)

    def keep(self, solution: Solution) -> None:
        known = self._best.get(solution.matches)
        if known is None or solution.rank < known.rank - 1e-9 * abs(known.rank):
            self._best[solution.matches] = solution
            self._improved(self.ranked[0])

    def adopt(self, others: Sequence[Solution]) -> bool:
        """Keep the solution of a flowsheet with fewer rules, for the one network, if it keeps ours too."""
        if self._workspace.is_users:
            return False
        (other,), case = others, self._workspace.networks[0].current_case()
        if audit(case, other.records[0], checked_only=True):
            return False
        self.keep(replace(other, cases=(case,)))
        return True

    def _read(self, model: BlockData) -> Solution:
        cases, structures, records, working = [], [], [], []
        for index, network in enumerate(networks_of(model)):
            case, solved = network.current_case(), network.get_structure()
            streams = (stream.name for stream in case.streams)
            solved = solved._replace(routes={name: solved.routes.get(name, ()) for name in streams})
            final = self._workspace.final_form(index, solved)
            cases.append(case)
            structures.append(final)
            records.append(self._as_custom_if_need_be(case, read_record(network, case, solved, final)))
            working.append(_working(network, solved, final, self._workspace.freedoms[index].built))
        objective, values = value(model.hen_steam_goal), snapshot(model)
        return Solution(objective, values, tuple(cases), tuple(structures), tuple(records), tuple(working))

    def _as_custom_if_need_be(self, case: Case, record: DesignRecord) -> DesignRecord:
        """The plant of a user's model need not be the one that its case describes."""
        extended = any(unit.built for unit in record.added_units) or record.costs.added_units
        if not (self._workspace.is_users and (extended or audit_plant(case, record))):
            return record
        record = record.model_copy(update={"custom_plant": True})
        return record.model_copy(update={"warnings": (*record.warnings, *filter(None, [scope(record)]))})


def _working(network: NetworkBlock, solved: Network, final: Network, kept: Collection[Slot]) -> Network:
    """`final` without the loads that are next to nothing, and without the units that have no others.

    Each 1-2 unit is in the shells that are cheapest at its loads.
    """

    def load(unit: Exchanger, number: int) -> Load:
        own, period = unit.load_in(number), network.periods[number]
        if not own.duty or unit.slot in kept:
            return own
        return own if own.duty >= VANISHING * period.exchanger[unit.slot].max_duty.value else Load()

    def shells(unit: Exchanger) -> int | None:
        return unit.shells and capital[unit.slot].cheapest_shells()

    capital = {unit.slot: each for unit, each in zip(network.skeleton.units, network.capital, strict=True)}
    units = tuple(
        placed._replace(loads=tuple(load(unit, n) for n in range(len(network.periods))), shells=shells(unit))
        for unit, placed in zip(solved.units, final.units, strict=True)
    )
    return final._replace(units=units).only([n for n, unit in enumerate(units) if unit.duty > 0])


def _runs(network: Network) -> int:
    return sum(max(sum(load.duty > 0 for load in unit.loads), 1) for unit in network.units)
