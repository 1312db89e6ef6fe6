"""Where a network meets its steam plant."""

from typing import Any

from pyomo.environ import Set, Var, value
from pyomo.environ import units as u
from pyomo.network import Port

from idaes_hen_steam.core.saturation import saturation_temperature
from idaes_hen_steam.unit_models.base import PRESSURE, equal
from idaes_hen_steam.unit_models.states import guess, guess_flow
from idaes_hen_steam.unit_models.steam_load import SteamLoad
from idaes_hen_steam.unit_models.steam_raiser import SteamRaiser

# K: the triple and critical points of water, rounded outwards.
SATURATION_RANGE = (273.0, 648.0)


def add_steam_side(network: Any) -> None:
    """The loads on each level, and one unit for all its heaters and one for all its generators."""
    levels = network.case.steam.descending_levels if network.case.steam else ()
    network.levels = Set(initialize=[level.name for level in levels], doc="From high pressure to low")
    network.generating_levels = Set(
        initialize=[level.name for level in levels if level.generation], doc="Those that may have generators"
    )
    network.level_duty = Var(network.levels, initialize=0, units=u.kW, doc="Heat to heaters")
    network.level_generation = Var(network.levels, initialize=0, units=u.kW, doc="Heat from generators")
    for level in levels:
        network.level_generation[level.name].fixed = not level.generation
    network.utility_co2 = Var(initialize=0, units=u.tonne / u.year, doc="From the bought utilities")
    network.level_temperature = Var(
        network.levels,
        bounds=SATURATION_RANGE,
        initialize={level.name: saturation_temperature(level.pressure_bounds[1]) for level in levels},
        units=u.K,
        doc="At which the level's steam condenses",
    )
    if network.levels:
        network._get_property_package()
        _add_heaters(network)
    if network.generating_levels:
        _add_generators(network)


def _ports(units: Any, port: str) -> Port:
    return Port(units.index_set(), rule=lambda _, level: dict(units[level].component(port).vars))


def _add_heaters(network: Any) -> None:
    time = network.flowsheet().time.first()
    network.steam_load = loads = SteamLoad(network.levels, property_package=network.config.property_package)
    network.steam_inlet, network.condensate_outlet = _ports(loads, "inlet"), _ports(loads, "outlet")

    @network.Constraint(network.levels, doc="The steam condensed gives the heaters' duty")
    def steam_duty(_: Any, level: str) -> Any:
        return u.convert(loads[level].heat_duty[time], u.kW) == network.level_duty[level]

    @network.Constraint(network.levels, doc="Steam condenses, and is raised, at saturation")
    def steam_temperature(_: Any, level: str) -> Any:
        return network.level_temperature[level] == u.convert(loads[level].temperature[time], u.K)


def _add_generators(network: Any) -> None:
    time, levels = network.flowsheet().time.first(), network.generating_levels
    network.steam_generator = raisers = SteamRaiser(levels, property_package=network.config.property_package)
    network.feedwater_inlet, network.steam_outlet = _ports(raisers, "inlet"), _ports(raisers, "outlet")

    @network.Constraint(levels, doc="The generators' duty raises steam from feedwater")
    def generator_duty(_: Any, level: str) -> Any:
        return u.convert(raisers[level].heat_duty[time], u.kW) == network.level_generation[level]

    @network.Constraint(levels, doc="Steam is raised at the level's pressure")
    def generator_pressure(_: Any, level: str) -> Any:
        raised = raisers[level].control_volume.properties_out[time]
        return equal(raised.pressure, network.steam_load[level].properties_in[time].pressure, PRESSURE)


def water_inlets(network: Any) -> list[Any]:
    """The ports by which steam and feedwater enter."""
    steam = [network.steam_inlet[level] for level in network.levels]
    return steam + [network.feedwater_inlet[level] for level in network.generating_levels]


def estimate_steam_side(network: Any) -> None:
    """Give the steam side the values that suit the levels' loads and the conditions at `water_inlets`."""
    time = network.flowsheet().time.first()
    for level in network.levels:
        load = network.steam_load[level]
        _estimate_at_duty(
            load, load.properties_in[time], load.properties_out[time], -network.level_duty[level].value
        )
        guess(network.level_temperature[level], load.temperature[time])
    for level in network.generating_levels:
        raiser = network.steam_generator[level]
        water, steam = raiser.control_volume.properties_in[time], raiser.control_volume.properties_out[time]
        guess(steam.pressure, network.steam_load[level].properties_in[time].pressure)
        _estimate_at_duty(raiser, water, steam, network.level_generation[level].value)


def _estimate_at_duty(unit: Any, entering: Any, leaving: Any, kilowatts_gained: float) -> None:
    unit.estimate()
    gain = value(leaving.enth_mol - entering.enth_mol)
    guess_flow(entering, 1e3 * kilowatts_gained / gain if gain else 0.0)
    unit.estimate()
