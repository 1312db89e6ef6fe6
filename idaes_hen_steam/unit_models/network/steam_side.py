"""Where a network meets its steam plant."""

from typing import TYPE_CHECKING

import numpy as np
from idaes.core import StateBlockData, UnitModelBlockData
from pyomo.environ import Block, Set, Var, value
from pyomo.environ import units as u
from pyomo.network import Port

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.steam import Level
from idaes_hen_steam.core.saturation import saturation_temperature
from idaes_hen_steam.core.sides import level_profile
from idaes_hen_steam.unit_models.base import PRESSURE, equal
from idaes_hen_steam.unit_models.network.sides import Economiser, UtilitySide
from idaes_hen_steam.unit_models.network.sizing import Term
from idaes_hen_steam.unit_models.network.values import ANY_LOAD
from idaes_hen_steam.unit_models.states import guess, guess_flow
from idaes_hen_steam.unit_models.steam_load import SteamLoad
from idaes_hen_steam.unit_models.steam_raiser import SteamRaiser

if TYPE_CHECKING:
    from idaes_hen_steam.unit_models.network.block import HeatExchangerNetworkData

# K: the triple and critical points of water, rounded outwards.
SATURATION_RANGE = (273.0, 648.0)
# Of the polynomial that places an economiser's corner at a free pressure.
_DEGREE = 8


def add_steam_side(network: "HeatExchangerNetworkData") -> None:
    """The loads on each level, and one unit for all its heaters and one for all its generators."""
    levels = network.case.steam.descending_levels if network.case.steam else ()
    network.levels = Set(initialize=[level.name for level in levels], doc="From high pressure to low")
    network.generating_levels = Set(
        initialize=[level.name for level in levels if level.generation], doc="Those that may have generators"
    )
    loads = {"bounds": (-ANY_LOAD, ANY_LOAD), "initialize": 0, "units": u.kW}
    network.level_duty = Var(network.levels, doc="Heat to heaters", **loads)
    network.level_generation = Var(network.levels, doc="Heat from generators", **loads)
    network.level_temperature = Var(
        network.levels,
        bounds=SATURATION_RANGE,
        initialize={level.name: saturation_temperature(level.pressure_bounds[1]) for level in levels},
        units=u.K,
        doc="At which the level's steam condenses",
    )
    for level in levels:
        _add_sides(network, level)
    if network.levels and network.config.steam_ports:
        network._get_property_package()
        _add_heaters(network)
        if network.generating_levels:
            _add_generators(network)


def _add_sides(network: "HeatExchangerNetworkData", level: Level) -> None:
    name, matches = level.name, network.matches
    saturation, raised = network.level_temperature[name], network.level_generation[name]
    network.add_side(
        UtilitySide(matches.hot[name], saturation, saturation, network.level_duty[name], SATURATION_RANGE)
    )
    if not level.generation:
        raised.fix()
        return
    side, offset = matches.cold[name], network.case.kelvin_offset
    hottest = level_profile(network.case, level, "cold", saturation.value - offset)
    if hottest.is_straight:
        network.add_side(UtilitySide(side, saturation, saturation, raised, SATURATION_RANGE))
    else:
        feedwater = (hottest.temperature[0] + offset) * u.K
        boils_from = _boils_from(network.case, level, saturation / u.K)
        network.add_side(Economiser(side, feedwater, saturation, raised, SATURATION_RANGE, boils_from))


def _boils_from(case: Case, level: Level, kelvin: Term) -> Term:
    """The share of an economised generator's heat that brings its water to saturation at `kelvin`."""
    low, high = map(saturation_temperature, level.pressure_bounds)
    if high - low < 1e-6:
        return level_profile(case, level, "cold", low - case.kelvin_offset).heat[1]
    places = np.polynomial.chebyshev.chebpts2(_DEGREE + 1)
    temperatures = (low + high + places * (high - low)) / 2 - case.kelvin_offset
    profiles = (level_profile(case, level, "cold", t) for t in temperatures.tolist())
    shares = [1e-6 if profile.is_straight else profile.heat[1] for profile in profiles]
    place, share = (2 * kelvin - low - high) / (high - low), 0.0
    for coefficient in np.polyfit(places, shares, _DEGREE).tolist():
        share = share * place + coefficient
    return share


def _ports(units: Block, port: str) -> Port:
    return Port(units.index_set(), rule=lambda _, level: dict(units[level].component(port).vars))


def _add_heaters(network: "HeatExchangerNetworkData") -> None:
    time = network.flowsheet().time.first()
    network.steam_load = loads = SteamLoad(network.levels, property_package=network.config.property_package)
    network.steam_inlet, network.condensate_outlet = _ports(loads, "inlet"), _ports(loads, "outlet")

    @network.Constraint(network.levels, doc="The steam condensed gives the heaters' duty")
    def steam_duty(_: Block, level: str) -> Term:
        return u.convert(loads[level].heat_duty[time], u.kW) == network.level_duty[level]

    @network.Constraint(network.levels, doc="Steam condenses, and is raised, at saturation")
    def steam_temperature(_: Block, level: str) -> Term:
        return network.level_temperature[level] == u.convert(loads[level].temperature[time], u.K)


def _add_generators(network: "HeatExchangerNetworkData") -> None:
    time, levels = network.flowsheet().time.first(), network.generating_levels
    network.steam_generator = raisers = SteamRaiser(levels, property_package=network.config.property_package)
    network.feedwater_inlet, network.steam_outlet = _ports(raisers, "inlet"), _ports(raisers, "outlet")

    @network.Constraint(levels, doc="The generators' duty raises steam from feedwater")
    def generator_duty(_: Block, level: str) -> Term:
        return u.convert(raisers[level].heat_duty[time], u.kW) == network.level_generation[level]

    @network.Constraint(levels, doc="Steam is raised at the level's pressure")
    def generator_pressure(_: Block, level: str) -> Term:
        raised = raisers[level].control_volume.properties_out[time]
        return equal(raised.pressure, network.steam_load[level].properties_in[time].pressure, PRESSURE)


def water_inlets(network: "HeatExchangerNetworkData") -> list[Port]:
    """The ports by which steam and feedwater enter."""
    if not network.config.steam_ports:
        return []
    steam = [network.steam_inlet[level] for level in network.levels]
    return steam + [network.feedwater_inlet[level] for level in network.generating_levels]


def estimate_steam_side(network: "HeatExchangerNetworkData") -> None:
    """Give the steam side the values that suit the levels' loads and the conditions at `water_inlets`."""
    if not network.config.steam_ports:
        return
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


def _estimate_at_duty(
    unit: UnitModelBlockData, entering: StateBlockData, leaving: StateBlockData, kilowatts_gained: float
) -> None:
    unit.estimate()
    gain = value(leaving.enth_mol - entering.enth_mol)
    guess_flow(entering, 1e3 * kilowatts_gained / gain if gain else 0.0)
    unit.estimate()
