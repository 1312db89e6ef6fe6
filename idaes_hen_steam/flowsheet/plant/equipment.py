"""The unit model of each kind of equipment: specified from the case, joined to the mains, and priced."""

from functools import singledispatch
from typing import Any

from idaes.models.unit_models import Feed, Product
from pyomo.environ import Block, units

from idaes_hen_steam.core.water import ATMOSPHERE
from idaes_hen_steam.costing import methods
from idaes_hen_steam.flowsheet.plant import wiring
from idaes_hen_steam.flowsheet.plant.wiring import (
    Installed,
    Place,
    connect,
    deliver,
    draw,
    header,
    numbered,
)
from idaes_hen_steam.site.equipment.base import Equipment
from idaes_hen_steam.site.equipment.boilers import LevelBoiler, MainBoiler
from idaes_hen_steam.site.equipment.compressor import Compressor
from idaes_hen_steam.site.equipment.condensate import Condenser, Deaerator
from idaes_hen_steam.site.equipment.export import Export
from idaes_hen_steam.site.equipment.turbines import LevelTurbine, MainTurbine
from idaes_hen_steam.site.equipment.valve import Valve
from idaes_hen_steam.unit_models.machines import LetDownValve, SteamCompressor, SteamTurbine
from idaes_hen_steam.unit_models.states import guess_property, thermal_variable
from idaes_hen_steam.unit_models.steam_raiser import SteamRaiser


@singledispatch
def install(piece: Equipment, plant: Block) -> Installed:
    """Add a piece's unit model to the plant. What it draws from or delivers to is there already."""
    raise NotImplementedError(f"{type(piece).__name__} has no unit model")


def _own(plant: Block, piece: Equipment, kind: Any, **arguments: Any) -> Installed:
    """A unit of which the plant has one, and that a user may replace."""
    plant.add_component(kind, unit := wiring.unit_class(plant, kind)(**arguments, **wiring.water(plant)))
    return Installed(piece.name, kind, unit, wiring.origin(plant, kind))


def _member(plant: Block, piece: Equipment, kind: Any, component: str, block_class: Any) -> Installed:
    """One of the plant's units of this class."""
    names = [other.name for other in plant.data.equipment if type(other) is type(piece)]
    return Installed(piece.name, kind, wiring.members(plant, component, block_class, names)[piece.name])


def _feed(plant: Block, installed: Installed, place: Place) -> None:
    """Join the only inlet, whose flow is the piece's."""
    installed.paths[None] = installed.metered = draw(plant, installed, installed.unit.inlet, place)


def _price(installed: Installed, method: Any, table: Any, keys: str, **more: Any) -> None:
    installed.costed, installed.costing_method = installed.unit, method
    installed.prices = {key: getattr(table, key) for key in keys.split()} | more


def _hours(plant: Block) -> dict[str, float]:
    return {"operating_hours": plant.config.steam.operating_hours}


@install.register
def _main_boiler(piece: MainBoiler, plant: Block) -> Installed:
    own_feeds = {} if plant.config.steam.deaerator else {n: numbered(plant, "inlet", n) for n in plant.levels}
    installed = _own(plant, piece, "boiler", inlet_list=list(own_feeds.values()) or ["inlet"])
    boiler, table = installed.unit, piece.table
    boiler.outlet.pressure.fix(table.pressure * units.bar)
    boiler.steam_temperature.fix(table.temperature + plant.config.kelvin_offset)
    boiler.efficiency.fix(table.efficiency)
    boiler.fuel_heating_value.fix(table.fuel_heating_value * units.kJ / units.kg)
    for level, port in own_feeds.items():
        installed.paths[level], installed.places[port] = boiler.component(port), wiring.condensate(level)
        connect(plant, plant.header[level].condensate_outlet, boiler.component(port))
    if own_feeds:
        # Round a closed loop one material balance follows from all the others.
        boiler.material_balance.deactivate()
    else:
        _feed(plant, installed, wiring.FEEDWATER)
    connect(plant, boiler.outlet, plant.live_steam_main.inlet)
    installed.metered, installed.places["outlet"] = boiler.outlet, wiring.LIVE_STEAM
    _price(installed, methods.cost_boiler, table, "fixed_cost flow_cost fuel_price co2", **_hours(plant))
    return installed


@install.register
def _main_turbine(piece: MainTurbine, plant: Block) -> Installed:
    steam, table = plant.config.steam, piece.table
    temperatures = {
        section: level.extraction_temperature + plant.config.kelvin_offset
        for section, level in enumerate(plant.data.levels, start=1)
        if level.extraction_temperature is not None
    }
    # Without a condenser the turbine exhausts into the lowest level.
    last = len(plant.levels) + bool(steam.condenser)
    quality = steam.condenser.exhaust_quality if steam.condenser else None
    stated = dict.fromkeys(temperatures, "temperature") | ({} if quality is None else {last: "quality"})
    installed = _own(plant, piece, "turbine", num_extractions=last - 1, stated_outlets=stated)
    turbine = installed.unit
    turbine.generator_efficiency.fix(table.generator_efficiency)
    for section, temperature in temperatures.items():
        turbine.outlet_temperature[:, section].fix(temperature)
    if quality is not None:
        turbine.outlet_quality.fix(quality)
    if len(stated) < last:
        turbine.efficiency_isentropic.fix(table.isentropic_efficiency)
    installed.metered = draw(plant, installed, turbine.inlet, wiring.LIVE_STEAM)
    _extract(plant, installed)
    if steam.condenser:
        _exhaust(plant, installed)
        installed.paths[None] = turbine.outlet
    installed.outlets, installed.power = installed.paths, turbine.power[plant.now]
    _price(installed, methods.cost_turbine, table, "fixed_cost power_cost")
    return installed


def _extract(plant: Block, installed: Installed) -> None:
    """Lead each section's steam through a desuperheater to its header."""
    turbine, origin = installed.unit, wiring.origin(plant, "desuperheater")
    plant.desuperheater = wiring.unit_class(plant, "desuperheater")(plant.levels, **wiring.water(plant))
    for level, unit in plant.desuperheater.items():
        installed.paths[level] = port = turbine.component(turbine.section_port(plant.levels.ord(level)))
        connect(plant, port, unit.steam_inlet)
        spray = Installed(f"{level} desuperheater", "desuperheater", unit, origin)
        draw(plant, spray, unit.water_inlet, wiring.spray_water(plant, level))
        deliver(plant, spray, unit.outlet, level, superheated=origin != "case")
        # The record counts the plant's own desuperheater as part of its header's spray.
        between = header(level) if origin == "case" else Place("extraction", level)
        installed.places[port.local_name] = spray.places["steam_inlet"] = between
        plant.desuperheaters.append(spray)


def _exhaust(plant: Block, installed: Installed) -> None:
    installed.unit.outlet.pressure.fix(plant.config.steam.condenser.pressure * units.bar)
    installed.places["outlet"] = wiring.EXHAUST
    installed.outlets[None] = installed.unit.outlet


@install.register
def _level_boiler(piece: LevelBoiler, plant: Block) -> Installed:
    installed, table = _member(plant, piece, "boiler", "boilers", SteamRaiser), piece.table
    installed.unit.efficiency.fix(table.efficiency)
    _feed(plant, installed, wiring.FEEDWATER)
    deliver(plant, installed, installed.unit.outlet, table.level, superheated=False)
    _price(
        installed, methods.cost_level_boiler, table, "fixed_cost flow_cost fuel_price co2", **_hours(plant)
    )
    return installed


@install.register
def _level_turbine(piece: LevelTurbine, plant: Block) -> Installed:
    installed, table = _member(plant, piece, "turbine", "turbines", SteamTurbine), piece.table
    turbine = installed.unit
    turbine.efficiency_isentropic.fix(table.isentropic_efficiency)
    turbine.generator_efficiency.fix(table.generator_efficiency)
    _feed(plant, installed, header(table.inlet))
    if piece.outlet is None:
        _exhaust(plant, installed)
    else:
        deliver(plant, installed, turbine.outlet, piece.outlet)
    installed.outlets[None], installed.power = turbine.outlet, turbine.power[plant.now]
    _price(installed, methods.cost_turbine, table, "fixed_cost power_cost")
    return installed


@install.register
def _compressor(piece: Compressor, plant: Block) -> Installed:
    installed, table = _member(plant, piece, "compressor", "compressors", SteamCompressor), piece.table
    compressor = installed.unit
    compressor.efficiency_isentropic.fix(table.isentropic_efficiency)
    compressor.motor_efficiency.fix(table.motor_efficiency)
    _feed(plant, installed, header(table.inlet))
    deliver(plant, installed, compressor.outlet, table.outlet)
    installed.outlets[None], installed.power = compressor.outlet, -compressor.power[plant.now]
    _price(installed, methods.cost_compressor, table, "fixed_cost power_cost")
    return installed


@install.register
def _valve(piece: Valve, plant: Block) -> Installed:
    installed = _member(plant, piece, "valve", "let_down_valves", LetDownValve)
    _feed(plant, installed, wiring.LIVE_STEAM if piece.inlet is None else header(piece.inlet))
    deliver(plant, installed, installed.unit.outlet, piece.outlet)
    return installed


@install.register
def _export(piece: Export, plant: Block) -> Installed:
    installed = _member(plant, piece, "export", "exports", Product)
    _feed(plant, installed, header(piece.level))
    _price(installed, methods.cost_water, piece, "price", category="steam_revenue", **_hours(plant))
    return installed


@install.register
def _condenser(piece: Condenser, plant: Block) -> Installed:
    exhausts = [other.unit.outlet for other in plant.installed if wiring.EXHAUST in other.places.values()]
    inlets = ["inlet", *(f"inlet_{number + 1}" for number in range(1, len(exhausts)))]
    installed = _own(plant, piece, "condenser", further_inlets=inlets[1:])
    condenser = installed.unit
    for exhaust, port in zip(exhausts, inlets, strict=True):
        connect(plant, exhaust, condenser.component(port))
        installed.places[port] = wiring.EXHAUST
    installed.metered, installed.places["outlet"] = condenser.outlet, wiring.HOTWELL
    _price(installed, methods.cost_condenser, piece.table, "fixed_cost cooling_price")
    return installed


@install.register
def _deaerator(piece: Deaerator, plant: Block) -> Installed:
    returns = {level: numbered(plant, "condensate_inlet", level) for level in plant.levels}
    heating = {level: numbered(plant, "steam_inlet", level) for level in plant.heating_levels}
    cooling = [] if plant.component("condenser") is None else ["cooling_inlet"]
    inlets = [*returns.values(), *heating.values(), *cooling, "makeup_inlet"]
    installed = _own(plant, piece, "deaerator", inlet_list=inlets, has_vent=piece.table.vent)
    deaerator = installed.unit
    deaerator.outlet.pressure.fix(piece.table.pressure * units.bar)
    for level, port in returns.items():
        connect(plant, plant.header[level].condensate_outlet, deaerator.component(port))
        installed.places[port] = wiring.condensate(level)
    for level, port in heating.items():
        installed.paths[level] = draw(plant, installed, deaerator.component(port), header(level))
    for port in cooling:
        connect(plant, plant.condenser.outlet, deaerator.component(port))
        installed.places[port] = wiring.HOTWELL
    if piece.table.vent:
        installed.paths[None] = deaerator.vent_outlet
    connect(plant, deaerator.outlet, plant.feedwater_main.inlet)
    installed.places["outlet"] = wiring.FEEDWATER
    _add_makeup(plant, installed)
    return installed


def _add_makeup(plant: Block, deaerator: Installed) -> None:
    """Its flow is free, so it replaces every loss."""
    steam = plant.config.steam
    plant.makeup_water = feed = Feed(**wiring.water(plant))
    feed.outlet.pressure.fix(ATMOSPHERE * units.bar)
    state, near = feed.properties[plant.now], plant.conditions().makeup * units.kJ / units.kg
    guess_property(state, "enth_mol", units.convert(near * state.mw, units.J / units.mol))
    guess_property(state, "temperature", steam.makeup_kelvin(plant.config.kelvin_offset))
    thermal_variable(state).fix()
    connect(plant, feed.outlet, deaerator.unit.makeup_inlet)
    _price(
        deaerator, methods.cost_water, steam, "operating_hours", category="water", price=steam.makeup_price
    )
    deaerator.costed = feed
