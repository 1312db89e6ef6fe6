"""Reading a solved steam plant in the units of its case."""

from typing import Any

from pyomo.environ import Block, units, value

from idaes_hen_steam.case.steam import Level
from idaes_hen_steam.design.plant_record import LevelState, SteamState
from idaes_hen_steam.flowsheet.steam_plant_choices import TRICKLE
from idaes_hen_steam.unit_models.base import ENTHALPY, FLOW
from idaes_hen_steam.unit_models.states import mass_flow


def _number(quantity: Any, unit: Any) -> float:
    return value(units.convert(quantity, unit))


def _flows(state: Block) -> bool:
    """Whether more passes than the trickle that the disjunctions allow."""
    return _number(state.flow_mol, FLOW) > 2 * TRICKLE


def _flow(state: Block) -> float:
    return mass_flow(state) if _flows(state) else 0.0


def heat_per_mole(plant: Block, level: str) -> float:
    """What a level's steam gives up to its heaters, in kJ/mol."""
    header, now = plant.header[level], plant.now
    return _number(
        header.steam_outlet_state[now].enth_mol - header.condensate_inlet_state[now].enth_mol, ENTHALPY
    )


def level_load(plant: Block, level: str) -> float:
    """The heat that a level supplies, in kW."""
    steam = plant.header[level].steam_outlet_state[plant.now]
    return _number(steam.flow_mol, FLOW) * heat_per_mole(plant, level) if _flows(steam) else 0.0


def plant_state(plant: Block) -> SteamState:
    now, steam = plant.now, plant.config.steam
    running = _flows(plant.boiler.outlet_state[now])
    figures = {"exhaust_flow": 0.0}
    if steam.deaerator:
        exhaust = _flow(plant.turbine.outlet_state[now])
        figures = {
            "exhaust_flow": exhaust,
            "condenser_duty": _number(plant.condenser.heat_duty[now], units.kW) if exhaust else 0.0,
            "deaerator_steam_flow": sum(
                _flow(tap.branch_state[now]) for tap in plant.heating_splitter.values()
            ),
        }
    return SteamState(
        boiler_flow=_flow(plant.boiler.outlet_state[now]),
        fuel_flow=value(plant.boiler.fuel_flow[now]) if running else 0.0,
        power=_number(plant.turbine.power[now], units.kW) if running else 0.0,
        levels=tuple(_level_state(plant, level) for level in steam.descending_levels),
        **figures,
    )


def _level_state(plant: Block, level: Level) -> LevelState:
    now, desuperheater = plant.now, plant.desuperheater[level.name]
    pressure = _number(plant.level_pressure[level.name], units.bar)
    # A solver may end just outside a bound, and a change of units leaves rounding.
    pressure = next((end for end in level.pressure_bounds if abs(pressure - end) <= 1e-7 * end), pressure)
    return LevelState(
        name=level.name,
        pressure=pressure,
        duty=level_load(plant, level.name),
        temperature=_number(desuperheater.outlet_state[now].temperature_sat, units.K)
        - plant.config.kelvin_offset,
        h=level.h,
        flow=_flow(plant.header[level.name].steam_outlet_state[now]),
        extraction_flow=_flow(desuperheater.steam_inlet_state[now]),
        spray_flow=_flow(desuperheater.water_inlet_state[now]),
    )
