"""Networks for the whole flowsheet to start from, and how they become GDPopt's starts."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from idaes_hen_steam.core.matches import Match
from idaes_hen_steam.core.network import Network
from idaes_hen_steam.core.skeleton import merged, standing, with_new_units, with_stages
from idaes_hen_steam.flowsheet.plant.connections import aim_pressures
from idaes_hen_steam.search.proposal import Proposal
from idaes_hen_steam.solve.gdp.gdpopt import Start
from idaes_hen_steam.solve.gdp.values import Values, restore
from idaes_hen_steam.solve.prices.pricing import Pricing
from idaes_hen_steam.solve.run.workspace import Workspace, networks_of

# The share of a stream's duty that an exchanger starts with when it is added to a network.
TOKEN_SHARE = 1e-3
# Trials share one GDPopt run, which may then mix them, while they have no more exchangers than this.
MOST_SHARED = 80


class Trial(NamedTuple):
    """A structure for each network, with its levels' temperatures (K) or all values where they are known."""

    structures: tuple[Network, ...]
    temperatures: tuple[tuple[float, ...], ...] = ()
    values: Values | None = None


def from_proposals(workspace: Workspace, proposals: Sequence[Proposal]) -> Trial:
    structures, temperatures = [], []
    for network, freedom, proposal in zip(workspace.networks, workspace.freedoms, proposals, strict=True):
        structure = proposal.network
        if not freedom.is_open:
            structure = with_stages(structure, network.stages.value)
            missing = freedom.built - {unit.slot for unit in structure.units}
            added = (
                unit.with_load(_token_duty(network, network.matches[unit.hot, unit.cold]))
                for unit in network.skeleton.units
                if unit.slot in missing
            )
            structure = Network.staged(structure.stages, [*structure.units, *added], network.streams)
        structures.append(structure)
        temperatures.append(tuple(t + network.case.kelvin_offset for t in proposal.level_temperatures))
    return Trial(tuple(structures), tuple(temperatures))


def without_search(
    workspace: Workspace, skeletons: Sequence[Network], rated: Sequence[Network | None]
) -> list[Trial]:
    """The loads that are known already, if every network has some: as it stands, or as the model holds it."""
    structures = []
    for network, skeleton, stands in zip(workspace.networks, skeletons, rated, strict=True):
        structure = network.get_structure()
        if network.case.existing:
            structure = stands or standing(network.matches)
            positions = {unit.reuses: unit.position for unit in skeleton.units}
            units = tuple(unit._replace(position=positions[unit.reuses]) for unit in structure.units)
            structure = structure._replace(units=units)
        structures.append(structure.only([n for n, unit in enumerate(structure.units) if unit.duty > 0]))
    return [Trial(tuple(structures))] if all(structure.units for structure in structures) else []


def _token_duty(network: Any, match: Match) -> float:
    return max(TOKEN_SHARE * min(network.duty[side.name].value for side in match.streams), match.least_duty)


def loosened(workspace: Workspace, trial: Trial) -> Trial:
    """With a heater or cooler at the end of each stream that has none, so that the process can move."""
    structures = []
    for network, freedom, structure in zip(
        workspace.networks, workspace.freedoms, trial.structures, strict=True
    ):
        table = (network.matches[unit.hot, unit.cold] for unit in structure.units)
        served = {match.streams[0].name for match in table if match.unit_class != "process"}
        possible = None if freedom.is_open else set(network.candidates) - freedom.absent
        ends = (
            _end_utility(network, name, structure, possible) for name in network.streams if name not in served
        )
        added = [(match, _token_duty(network, match)) for match in ends if match]
        structures.append(with_new_units(structure, added, network.case.is_free and freedom.is_open))
    return trial._replace(structures=tuple(structures))


def _end_utility(network: Any, name: str, structure: Network, possible: set[Any] | None) -> Match | None:
    """The mildest utility that can bring the stream to its target."""
    matches, is_hot = network.matches, network.matches.streams[name].kind == "hot"
    margins = {}
    for side in (matches.cold if is_hot else matches.hot).values():
        slot = (name, side.name, 2 * structure.stages) if is_hot else (side.name, name, 0)
        match = matches.get(*slot[:2])
        if not match or match.unit_class not in ("heater", "cooler") or (possible and slot not in possible):
            continue
        mildest = side.profile.temperature[-1] + network.case.kelvin_offset
        if side.role == "steam":
            mildest = network.level_temperature[side.name].value
        if (margin := (network.t_target[name].value - mildest) * (1 if is_hot else -1)) > match.approach:
            margins[slot[:2]] = margin
    return matches[min(margins, key=margins.__getitem__)] if margins else None


def batches(workspace: Workspace, trials: Sequence[Trial]) -> Iterator[tuple[list[Network], list[Trial]]]:
    """Skeletons that each hold some of the trials, with those trials at their positions."""
    batch: list[Trial] = []
    best = None
    for trial in trials:
        joined = _joined(workspace, [*batch, trial])
        fixed = all(freedom.is_whole for freedom in workspace.freedoms)
        if best and (not joined or (sum(len(s.units) for s in joined[0]) > MOST_SHARED and not fixed)):
            yield best
            batch, joined = [], _joined(workspace, [trial])
        batch.append(trial)
        best = joined
    if best:
        yield best


def _joined(workspace: Workspace, trials: Sequence[Trial]) -> tuple[list[Network], list[Trial]] | None:
    skeletons, columns = [], []
    for index, (network, freedom) in enumerate(zip(workspace.networks, workspace.freedoms, strict=True)):
        structures = [trial.structures[index] for trial in trials]
        union = (
            (network.skeleton, structures)
            if freedom.is_whole
            else merged(structures, network.case.is_free and freedom.is_open)
        )
        if union is None:
            return None
        skeletons.append(union[0])
        columns.append(union[1])
    rows = zip(trials, zip(*columns, strict=True), strict=True)
    return skeletons, [trial._replace(structures=structures) for trial, structures in rows]


def starts_for(model: Any, trial: Trial, pricing: Pricing, other: bool = False) -> Iterator[Start]:
    """Put a trial on `model`, with the choices outside the networks that suit it, the likeliest first.

    With `other`, only choices that are cheaper than those of the trial's values.
    """
    networks = networks_of(model)
    restore(model, trial.values)
    for network, structure, temperatures in zip_longest(networks, trial.structures, trial.temperatures):
        if temperatures:
            aim_pressures(network, temperatures)
        network.set_structure(structure)
    for _ in pricing.start(model, other=other):
        for network, structure in zip(networks, trial.structures, strict=True):
            network.set_structure(structure)  # Again, at the steam temperatures that the plant now has.
        yield Start.of(model)
