"""Puts a stored design on a model, with no solver."""

from pyomo.core.base.block import BlockData

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.network import Network
from idaes_hen_steam.core.saturation import saturation_temperature
from idaes_hen_steam.core.sides import SideKey, Temperatures
from idaes_hen_steam.core.skeleton import with_stages
from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant.system import system_of
from idaes_hen_steam.unit_models.network import NetworkBlock, networks_of
from idaes_hen_steam.unit_models.network.values import set_free


def load_design(block: BlockData, case: Case, record: DesignRecord) -> None:
    """`block` is the network that is to receive the design, or holds no other. What is fixed stays fixed."""
    networks = networks_of(block)
    if len(networks) != 1:
        raise InputError(f"{block.name} holds {len(networks)} networks: give the one that the design is for")
    (network,) = networks
    _check_fit(network, case)
    structure = _placed(network, record.network(case))
    _set_streams(network, case)
    if not _has_candidates_for(network, structure):
        network.make_room_for(structure)
    network.update_bounds()
    if (system := system_of(network)) is not None:
        system.aim([_temperatures(case, record.in_period(period.name)) for period in case.year])
        network.set_structure(structure)
        built = _built(record).intersection(system.site.switches)
        system.estimate(system.dispatcher().operate(built, system.loads()).setups)
    network.set_structure(structure)


def _check_fit(network: NetworkBlock, case: Case) -> None:
    ours, theirs = ([period.name for period in each.periods] for each in (network.case, case))
    if ours != theirs:
        raise InputError(f"the design has the periods {theirs}, but {network.name} has {ours}")
    for block, period in zip(network.periods, case.year, strict=True):
        where = f" in {period.name}" if period.name else ""
        given = {stream.name: stream for stream in period.case.streams}
        if unknown := sorted(given.keys() - block.stream_sides.keys()):
            raise InputError(f"the design has the stream {unknown[0]}{where}, which {network.name} lacks")
        for name, side in block.stream_sides.items():
            numbers = side.figures_of(given.get(name))
            for variable, number in zip(side.variables, numbers, strict=True):
                if variable.fixed and abs(variable.value - number) > 1e-6 * max(abs(number), 1.0):
                    raise InputError(
                        f"{variable.name} is fixed at {variable.value:g}, but the design has {number:g}"
                    )


def _placed(network: NetworkBlock, structure: Network) -> Network:
    """At the positions that the network's candidates have, as far as it has such."""
    for unit in structure.units:
        if network.matches.get(unit.hot, unit.cold, unit.reuses) is None:
            raise InputError(f"{network.name} allows no exchanger from {unit.hot} to {unit.cold}")
    if network.case.is_free:
        return structure
    structure = with_stages(structure, max(structure.stages, network.stages.value))
    if network.has_chosen_candidates and not _has_candidates_for(network, structure):
        raise InputError(
            f"the design has exchangers that are not among the candidates given to {network.name}"
        )
    return structure


def _has_candidates_for(network: NetworkBlock, structure: Network) -> bool:
    is_staged_alike = not network.case.is_free and structure.stages == network.stages.value
    return is_staged_alike and all(unit.slot in network.candidates for unit in structure.units)


def _set_streams(network: NetworkBlock, case: Case) -> None:
    for block, period in zip(network.periods, case.year, strict=True):
        given = {stream.name: stream for stream in period.case.streams}
        for name, side in block.stream_sides.items():
            for variable, number in zip(side.variables, side.figures_of(given.get(name)), strict=True):
                set_free(variable, number)
    network.shape_hosts(case)


def _temperatures(case: Case, period: DesignRecord) -> Temperatures:
    ends: dict[SideKey, tuple[float, float]] = {}
    for level in period.steam.levels if period.steam else ():
        boiling = saturation_temperature(level.pressure) - case.kelvin_offset
        ends["hot", level.name] = ends["cold", level.name] = boiling, boiling
    for pump in period.heat_pumps:
        if pump.condensing is not None and pump.evaporating is not None:
            ends["hot", pump.name] = pump.condensing, pump.condensing
            ends["cold", pump.name] = pump.evaporating, pump.evaporating
    for loop in period.loops:
        ends["hot", loop.name], ends["cold", loop.name] = (loop.t_hot, loop.t_cold), (loop.t_cold, loop.t_hot)
    return ends


def _built(record: DesignRecord) -> frozenset[str]:
    """The names of the site's equipment."""
    steam = record.periods[0].steam if record.periods else record.steam
    machines = [row.name for row in (steam.equipment if steam else ()) if row.built]
    pumps = [row.name for row in record.heat_pumps if row.built]
    return frozenset((*machines, *pumps, *(loop.name for loop in record.loops)))
