"""Candidate designs for the whole flowsheet, and how they become GDPopt's starts."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
from pyomo.gdp import Disjunct

from idaes_hen_steam.flowsheet.connections import aim_pressures, estimate_steam, plant_of
from idaes_hen_steam.search.exchange import Proposal
from idaes_hen_steam.solve.gdpopt import Start
from idaes_hen_steam.solve.harvest import Solution
from idaes_hen_steam.solve.pricing import Pricing
from idaes_hen_steam.solve.workspace import EVERYWHERE, Values, networks_of, restore
from idaes_hen_steam.unit_models.network.exchanger import set_free
from idaes_hen_steam.unit_models.network.layout import Load, Slot, Structure

# The share of a stream's duty that an exchanger starts with when it is added to a draft.
TOKEN_SHARE = 1e-3


class Draft(NamedTuple):
    """A structure for each network, with its levels' temperatures (K) where they are to be set."""

    structures: tuple[Structure, ...]
    temperatures: tuple[tuple[float, ...], ...] = ()
    values: Values | None = None


def from_proposals(networks: Sequence[Any], proposals: Sequence[Proposal]) -> Draft:
    structures, temperatures = [], []
    for network, proposal in zip(networks, proposals, strict=True):
        loads = {
            (u.hot, u.cold, u.position): Load(u.duty, u.hot_fraction, u.cold_fraction) for u in proposal.units
        }
        structure = Structure(proposal.stages, loads)
        if not network.is_open:
            structure = _adding(
                network, structure.with_stages(network.stages.value), fixed_slots(network, True)
            )
        structures.append(structure)
        temperatures.append(tuple(t + network.case.kelvin_offset for t in proposal.level_temperatures))
    return Draft(tuple(structures), tuple(temperatures))


def fixed_slots(network: Any, built: bool) -> set[Slot]:
    """The candidates that the user has fixed as built, or as absent."""

    def decided(disjunct: Any, holds: bool) -> bool:
        return disjunct.indicator_var.fixed and disjunct.indicator_var.value == holds

    return {
        s
        for s, unit in network.exchanger.items()
        if decided(unit.built, built) or decided(unit.absent, not built)
    }


def _adding(network: Any, structure: Structure, slots: set[Slot]) -> Structure:
    added = {
        slot: Load(
            TOKEN_SHARE * min(network.duty[name].value for name in slot[:2] if name in network.streams)
        )
        for slot in sorted(slots)
    }
    return Structure(structure.stages, added | dict(structure.loads))


def loosened(networks: Sequence[Any], draft: Draft) -> Draft:
    """With a heater or cooler at the end of each stream that has none, so that the process can move."""
    structures = []
    for network, structure in zip(networks, draft.structures, strict=True):
        served = {
            name
            for slot in structure.loads
            if network.layout.unit_class(*slot[:2]) != "process"
            for name in slot[:2]
        }
        slots = (
            _end_utility(network, name, structure.stages) for name in network.streams if name not in served
        )
        structures.append(_adding(network, structure, set(filter(None, slots))))
    return draft._replace(structures=tuple(structures))


def _end_utility(network: Any, name: str, stages: int) -> Slot | None:
    """The mildest utility that can bring the stream to its target."""
    case, is_hot = network.case, network.layout.streams[name].kind == "hot"
    mildest = {level: network.level_temperature[level].value for level in network.levels}
    mildest |= {utility.name: utility.t_target + case.kelvin_offset for utility in case.utilities}
    margins = {}
    for utility, temperature in mildest.items():
        slot = (name, utility, 2 * stages) if is_hot else (utility, name, 0)
        margin = (network.t_target[name].value - temperature) * (1 if is_hot else -1)
        if margin > case.min_approach and network.layout.allows(slot, stages):
            margins[slot] = margin
    if not network.is_open:
        margins = {
            slot: margins[slot]
            for slot in (margins.keys() & set(network.candidates)) - fixed_slots(network, False)
        }
    return min(sorted(margins), key=margins.__getitem__, default=None)


def tidied(solution: Solution) -> Draft:
    """The solution without its vanishing exchangers."""
    structures = (
        Structure(
            structure.stages, {slot: load for slot, load in structure.loads.items() if slot not in idle}
        )
        for structure, idle in zip(solution.structures, solution.vanishing(), strict=True)
    )
    return Draft(tuple(structures), values=solution.values)


def candidates_of(drafts: Sequence[Draft]) -> list[tuple[list[Slot], int]]:
    """For each network, every exchanger of these drafts, and the stages that they need."""
    candidates = []
    for structures in zip(*(draft.structures for draft in drafts), strict=True):
        stages = max(structure.stages for structure in structures)
        slots = {slot: None for structure in structures for slot in structure.with_stages(stages).loads}
        candidates.append((list(slots), stages))
    return candidates


def starts_for(model: Any, draft: Draft, pricing: Pricing) -> Iterator[Start]:
    """Put a draft on `model`, with the choices outside the networks that suit it, the likeliest first."""
    networks = networks_of(model)
    restore(model, draft.values or {})
    for network, structure, temperatures in zip_longest(networks, draft.structures, draft.temperatures):
        if temperatures:
            aim_pressures(network, temperatures)
        network.set_structure(structure)
        estimate_steam(network)
        network.set_structure(structure)  # Again, at the steam temperatures that the plant now has.
    disjuncts = _outside(model, networks)
    loads = np.array([network.level_duty[level].value for network in networks for level in network.levels])
    planned = pricing.choice_for(loads)
    by_price = {disjunct: disjunct.name in planned for disjunct in disjuncts}
    # A plant as the case describes it has just set its own mode, for whatever pressures the draft has.
    plants = (plant for network in networks if (plant := plant_of(network)) is not None and not plant.options)
    by_plant = by_price | {d: d.indicator_var.value for plant in plants for d in _outside(plant, [])}
    for choice in [by_plant] if by_plant == by_price else [by_plant, by_price]:
        for disjunct, holds in choice.items():
            set_free(disjunct.indicator_var, holds)
        yield Start.of(model)


def _outside(block: Any, networks: Sequence[Any]) -> list[Any]:
    """The disjuncts in `block` that are not those of the networks' exchangers."""
    exchangers = {unit for network in networks for unit in network.exchanger.values()}
    disjuncts = block.component_data_objects(Disjunct, active=True, descend_into=EVERYWHERE)
    return [disjunct for disjunct in disjuncts if disjunct.parent_block() not in exchangers]
