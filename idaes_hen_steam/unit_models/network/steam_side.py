"""Where a network meets its steam plant."""

from typing import Any

from pyomo.environ import Set, Var
from pyomo.environ import units as u
from pyomo.network import Port

from idaes_hen_steam.core.saturation import saturation_temperature
from idaes_hen_steam.unit_models.steam_load import SteamLoad

# K: the triple and critical points of water, rounded outwards.
SATURATION_RANGE = (273.0, 648.0)


def add_steam_side(network: Any) -> None:
    levels = network.case.steam.descending_levels if network.case.steam else ()
    network.levels = Set(initialize=[level.name for level in levels])
    network.level_duty = Var(network.levels, initialize=0, units=u.kW)
    network.level_generation = Var(network.levels, initialize=0, units=u.kW, doc="Heat from generators")
    for level in levels:
        network.level_generation[level.name].fixed = not level.generation
    network.utility_co2 = Var(initialize=0, units=u.tonne / u.year, doc="From the bought utilities")
    network.level_temperature = Var(
        network.levels,
        bounds=SATURATION_RANGE,
        initialize={level.name: saturation_temperature(level.pressure_bounds[1]) for level in levels},
        units=u.K,
    )
    if not network.levels:
        return
    network._get_property_package()
    network.steam_load = SteamLoad(network.levels, property_package=network.config.property_package)
    network.steam_inlet = Port(
        network.levels, rule=lambda _, level: dict(network.steam_load[level].inlet.vars)
    )
    network.condensate_outlet = Port(
        network.levels, rule=lambda _, level: dict(network.steam_load[level].outlet.vars)
    )
    time = network.flowsheet().time.first()

    @network.Constraint(network.levels)
    def steam_duty(_: Any, level: str) -> Any:
        return u.convert(network.steam_load[level].heat_duty[time], u.kW) == network.level_duty[level]

    @network.Constraint(network.levels)
    def steam_temperature(_: Any, level: str) -> Any:
        return network.level_temperature[level] == u.convert(network.steam_load[level].temperature[time], u.K)
