"""Networks for the whole flowsheet to start from, and how they become GDPopt's starts."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from pyomo.core.base.block import BlockData
from pyomo.environ import value

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.matches import Match
from idaes_hen_steam.core.network import Network, Slot, as_built, units_in
from idaes_hen_steam.core.sides import Temperatures
from idaes_hen_steam.core.skeleton import merged, with_new_units, with_stages
from idaes_hen_steam.flowsheet.plant.system import system_of
from idaes_hen_steam.rating.installation import Installation
from idaes_hen_steam.rating.simulation import Simulation
from idaes_hen_steam.search.proposal import Proposal
from idaes_hen_steam.solve.gdp.gdpopt import Start
from idaes_hen_steam.solve.gdp.values import Values, restore
from idaes_hen_steam.solve.prices.pricing import Pricing
from idaes_hen_steam.solve.run.workspace import Workspace
from idaes_hen_steam.unit_models.network import NetworkBlock, networks_of

# The share of a stream's duty that an exchanger starts with when it is added to a network.
TOKEN_SHARE = 1e-3
# Trials share one GDPopt run, which may then mix them, while they have no more exchangers than this.
MOST_SHARED = 80


class Trial(NamedTuple):
    """A structure for each network, with its site's temperatures by period, or all values, where known."""

    structures: tuple[Network, ...]
    temperatures: tuple[Sequence[Temperatures], ...] = ()
    values: Values | None = None


def from_proposals(workspace: Workspace, proposals: Sequence[Proposal]) -> Trial:
    structures = []
    for network, freedom, proposal in zip(workspace.networks, workspace.freedoms, proposals, strict=True):
        structure = proposal.network
        if not freedom.is_open:
            structure = with_stages(structure, network.stages.value)
            missing = freedom.built - {unit.slot for unit in structure.units}
            added = (
                unit.with_load(_token_duty(network, network.matches.of(unit)))
                for unit in network.skeleton.units
                if unit.slot in missing
            )
            structure = Network.staged(structure.stages, [*structure.units, *added], network.matches.streams)
        structures.append(structure)
    return Trial(tuple(structures), tuple(proposal.temperatures for proposal in proposals))


def allowed_part(network: NetworkBlock, structure: Network) -> Network:
    """Of an existing network, the units that the case's rules let stay."""
    units = enumerate(structure.units)
    return structure.only([n for n, unit in units if network.matches.get(unit.hot, unit.cold, unit.reuses)])


def without_search(
    workspace: Workspace, skeletons: Sequence[Network], rated: Sequence[Network | None]
) -> list[Trial]:
    """The loads that are known already, if every network has some: as it stands, or as the model holds it."""
    structures = []
    for network, skeleton, stands in zip(workspace.networks, skeletons, rated, strict=True):
        structure = network.get_structure()
        if network.case.existing:
            structure = allowed_part(network, stands or _simulated(network.current_case()))
            positions = {unit.reuses: unit.position for unit in skeleton.units}
            units = tuple(unit._replace(position=positions.get(unit.reuses, 0)) for unit in structure.units)
            structure = structure._replace(units=units)
        structures.append(structure.only([n for n, unit in enumerate(structure.units) if unit.duty > 0]))
    return [Trial(tuple(structures))] if all(structure.units for structure in structures) else []


def _simulated(case: Case) -> Network:
    """The existing network with every exchanger passing what it can. That may break `min_approach`."""
    case = case.as_it_stands()
    runs = (Simulation(Installation.standing(case, period.case)) for period in case.year)
    return as_built(case).with_periods([run.network(run.duties()) for run in runs])


def falls_short(case: Case) -> bool:
    """Whether an existing network, with its splits as they are, leaves a stream short in some period."""
    year = _simulated(case) if case.existing else None
    return year is not None and any(
        sum(year.units[index].load_in(number).duty for index in units_in(year.routes[stream.name]))
        < (1 - TOKEN_SHARE) * stream.duty
        for number, period in enumerate(case.year)
        for stream in period.case.streams
        if not stream.soft
    )


def _token_duty(network: NetworkBlock, match: Match) -> float:
    periods = (period.stream_sides for period in network.periods)
    duties = [
        sides[side.name].duty.value for sides in periods for side in match.streams if side.name in sides
    ]
    return max(TOKEN_SHARE * min(duties, default=0.0), match.least_duty)


def loosened(workspace: Workspace, trial: Trial) -> Trial:
    """With a heater or cooler at the end of each stream that has none, so that the process can move."""
    structures = []
    for network, freedom, structure in zip(
        workspace.networks, workspace.freedoms, trial.structures, strict=True
    ):
        table = map(network.matches.of, structure.units)
        served = {match.streams[0].name for match in table if match.unit_class != "process"}
        possible = None if freedom.is_open else set(network.candidates) - freedom.absent
        unserved = (name for name in structure.routes if name not in served)
        ends = (_end_utility(network, name, structure, possible) for name in unserved)
        added = [(match, _token_duty(network, match)) for match in ends if match]
        structures.append(with_new_units(structure, added, network.case.is_free and freedom.is_open))
    return trial._replace(structures=tuple(structures))


def _end_utility(
    network: NetworkBlock, name: str, structure: Network, possible: set[Slot] | None
) -> Match | None:
    """The mildest utility or steam that can bring the stream to its target in every period."""
    matches, is_hot = network.matches, network.matches.streams[name].kind == "hot"
    periods = [period for period in network.periods if name in period.stream_sides]
    margins = {}
    for side in (matches.cold if is_hot else matches.hot).values():
        slot = (name, side.name, 2 * structure.stages) if is_hot else (side.name, name, 0)
        match = matches.get(*slot[:2])
        if not match or side.role not in ("utility", "steam") or match.unit_class == "generator":
            continue
        gaps = (value(each.t_target[name] - each.utility_sides[side.key].outlet) for each in periods)
        margin = min((gap if is_hot else -gap for gap in gaps), default=0.0)
        if margin > match.approach and (not possible or slot in possible):
            margins[slot[:2]] = margin
    return matches[min(margins, key=margins.__getitem__)] if margins else None


def in_other_shells(trial: Trial) -> Iterator[Trial]:
    """With one 1-2 unit in one shell fewer, or one more."""
    for index, structure in enumerate(trial.structures):
        for number, unit in enumerate(structure.units):
            for shells in filter(None, (unit.shells - 1, unit.shells + 1)) if unit.shells else ():
                units = (
                    *structure.units[:number],
                    unit._replace(shells=shells),
                    *structure.units[number + 1 :],
                )
                structures = list(trial.structures)
                structures[index] = structure._replace(units=units)
                yield trial._replace(structures=tuple(structures))


def may_mix(workspace: Workspace, skeletons: Sequence[Network]) -> bool:
    """Whether a master problem on these is small enough to be worth building."""
    return not workspace.has_periods and sum(len(skeleton.units) for skeleton in skeletons) <= MOST_SHARED


def batches(workspace: Workspace, trials: Sequence[Trial]) -> Iterator[tuple[list[Network], list[Trial]]]:
    """Skeletons that each hold some of the trials, with those trials at their positions."""
    batch: list[Trial] = []
    best = None
    for trial in trials:
        joined = _joined(workspace, [*batch, trial])
        fixed = all(freedom.is_whole for freedom in workspace.freedoms)
        if best and (not joined or not (fixed or may_mix(workspace, joined[0]))):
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


def starts_for(model: BlockData, trial: Trial, pricing: Pricing, other: bool = False) -> Iterator[Start]:
    """Put a trial on `model`, with the choices outside the networks that suit it, the likeliest first.

    With `other`, only choices that are cheaper than those of the trial's values.
    """
    networks = networks_of(model)
    restore(model, trial.values)
    for network, structure, temperatures in zip_longest(networks, trial.structures, trial.temperatures):
        if temperatures and (system := system_of(network)) is not None:
            system.aim(temperatures)
        network.set_structure(structure)
    for _ in pricing.start(model, other=other):
        for network, structure in zip(networks, trial.structures, strict=True):
            network.set_structure(structure)  # Again, at the temperatures that the site now has.
        yield Start.of(model)
