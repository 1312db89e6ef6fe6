"""Turns each solved subproblem into audited designs, and keeps the best that differ."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import idaes.logger as idaeslog
from pyomo.environ import units, value

from idaes_hen_steam.audit.whole import audit, audit_plant
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.design.plant_record import Costs, LevelState, SteamState
from idaes_hen_steam.design.record import DesignRecord, Unit
from idaes_hen_steam.flowsheet.connections import costing_of, plant_of
from idaes_hen_steam.solve.workspace import Values, networks_of, snapshot
from idaes_hen_steam.unit_models.network.layout import Slot, Structure

_log = idaeslog.getLogger("idaes_hen_steam.solve")

PREFIXES = {"process": "E", "heater": "HU", "cooler": "CU"}
# An exchanger with less than this share of the smaller of its streams is on its way out.
VANISHING = 1e-6
CUSTOM_PLANT = (
    "The steam plant is not the one that the case describes, so the audit covers the network, "
    "the steam temperatures and the sums; the plant's figures are the flowsheet's own."
)


@dataclass(frozen=True)
class Solution:
    """A solution of the whole flowsheet, with a case, a structure and a record for each network."""

    objective: float
    values: Values
    cases: tuple[Case, ...]
    structures: tuple[Structure, ...]
    records: tuple[DesignRecord, ...]
    matches: Hashable

    def vanishing(self) -> list[set[Slot]]:
        """For each network, the exchangers that do next to nothing."""
        found = []
        for case, structure in zip(self.cases, self.structures, strict=True):
            duties = {stream.name: stream.duty for stream in case.streams}
            found.append(
                {
                    slot
                    for slot, load in structure.loads.items()
                    if load.duty < VANISHING * min(duties.get(name, math.inf) for name in slot[:2])
                }
            )
        return found

    @property
    def rank(self) -> float:
        """The objective, with a token charge that prefers the same design without its idle exchangers."""
        return self.objective + 1e-5 * abs(self.records[0].total_annual_cost) * sum(
            map(len, self.vanishing())
        )


class Harvest:
    def __init__(self, may_be_custom: bool, improved: Callable[[Solution], None]) -> None:
        """A plant that `may_be_custom` is a user's model, which need not match its case."""
        self._may_be_custom, self._improved = may_be_custom, improved
        self._solutions: dict[Hashable, Solution] = {}
        self.faults: list[str] = []

    @property
    def ranked(self) -> list[Solution]:
        return sorted(self._solutions.values(), key=lambda solution: solution.rank)

    def take(self, model: Any) -> None:
        networks = networks_of(model)
        cases = tuple(network.current_case() for network in networks)
        structures = tuple(map(_final_structure, networks))
        records = tuple(map(self._record, networks, cases, structures))
        if faults := [
            fault for case, record in zip(cases, records, strict=True) for fault in audit(case, record)
        ]:
            _log.debug(f"A solution fails its audit: {faults}")
            self.faults = faults
            return
        built = tuple(unit.name for record in records for unit in record.added_units if unit.built)
        matches = built, *(tuple(sorted(slot[:2] for slot in structure.loads)) for structure in structures)
        solution = Solution(value(model.hen_steam_goal), snapshot(model), cases, structures, records, matches)
        if matches not in self._solutions or solution.rank < self._solutions[matches].rank:
            self._solutions[matches] = solution
            self._improved(self.ranked[0])

    def _record(self, network: Any, case: Case, structure: Structure) -> DesignRecord:
        record = _read_record(network, structure)
        extended = any(unit.built for unit in record.added_units) or record.costs.added_units
        if self._may_be_custom and (extended or audit_plant(case, record)):
            return record.model_copy(update={"custom_plant": True, "warnings": (CUSTOM_PLANT,)})
        return record


def _final_structure(network: Any) -> Structure:
    structure = network.get_structure()
    stages_are_free = network.is_open and not (network.case.network.stages or network.config.stages)
    return structure.trimmed() if stages_are_free else structure


def _read_record(network: Any, final: Structure) -> DesignRecord:
    costing = costing_of(network)
    exchangers, utilities = network.exchanger_cost.value, network.utility_cost.value
    # Networks may share a costing block, so each states its own two items.
    costs = (costing.costs() if costing is not None else Costs()).model_copy(
        update={"exchangers": max(exchangers, 0.0), "utilities": max(utilities, 0.0)}
    )
    return DesignRecord(
        stages=final.stages,
        total_annual_cost=sum(costs.model_dump().values()) - 2 * costs.power_revenue,
        costs=costs,
        units=_read_units(network, final),
        steam=_read_steam(network),
        added_units=costing.added_units() if costing is not None else (),
    )


def _read_units(network: Any, final: Structure) -> tuple[Unit, ...]:
    """Named by class, from the hot end to the cold."""
    layout, rows = network.layout, []
    slots = dict(zip(final.loads, network.get_structure().loads, strict=True))
    counts = dict.fromkeys(PREFIXES, 0)
    for slot in sorted(slots, key=lambda s: (s[2], layout.hot.index(s[0]), layout.cold.index(s[1]))):
        (hot, cold, position), unit = slot, network.exchanger[slots[slot]]
        unit_class = layout.unit_class(hot, cold)
        counts[unit_class] += 1
        ends = ("hot_in", "hot_out", "cold_in", "cold_out")
        rows.append(
            Unit(
                name=f"{PREFIXES[unit_class]}{counts[unit_class]}",
                hot=hot,
                cold=cold,
                position=position,
                area=unit.area.value,
                **final.loads[slot]._asdict(),
                **{end: value(unit.component(end)) - network.case.kelvin_offset for end in ends},
            )
        )
    return tuple(rows)


def _read_steam(network: Any) -> SteamState | None:
    if not network.levels:
        return None
    if (plant := plant_of(network)) is not None:
        return plant.state()
    time = network.flowsheet().time.first()
    levels = tuple(
        LevelState(
            name=level,
            pressure=value(units.convert(load.properties_in[time].pressure, units.bar)),
            duty=max(network.level_duty[level].value, 0.0),
        )
        for level, load in network.steam_load.items()
    )
    return SteamState(boiler_flow=0, exhaust_flow=0, fuel_flow=0, power=0, levels=levels)
