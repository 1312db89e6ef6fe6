"""The units of the steam plant, their specifications from the case, and the Arcs between them."""

from typing import Any

from pyomo.environ import Block, TransformationFactory, units
from pyomo.network import Arc, Port

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.unit_models.boiler import Boiler
from idaes_hen_steam.unit_models.condenser import Condenser
from idaes_hen_steam.unit_models.deaerator import Deaerator
from idaes_hen_steam.unit_models.desuperheater import Desuperheater
from idaes_hen_steam.unit_models.extraction_turbine import ExtractionTurbine
from idaes_hen_steam.unit_models.header import Header
from idaes_hen_steam.unit_models.splitter import Splitter

_REPLACEABLE = {
    "boiler": Boiler,
    "turbine": ExtractionTurbine,
    "desuperheater": Desuperheater,
    "deaerator": Deaerator,
    "condenser": Condenser,
}


def numbered(plant: Block, prefix: str, level: str) -> str:
    """The name of a level's port. It has the level's number, because its name may be any text."""
    return f"{prefix}_{plant.levels.ord(level)}"


def add_units(plant: Block) -> None:
    classes, steam = _unit_classes(plant), plant.config.steam
    water = {key: plant.config[key] for key in ("property_package", "property_package_args")}
    feeds = ["inlet"] if steam.deaerator else [numbered(plant, "inlet", level) for level in plant.levels]
    plant.boiler = classes["boiler"](inlet_list=feeds, **water)
    _specify_boiler(plant)
    _add_turbine(plant, classes["turbine"], water)
    plant.desuperheater = classes["desuperheater"](plant.levels, **water)
    plant.header = Header(plant.levels, **water)
    if not steam.deaerator:
        plant.condensate_splitter = Splitter(plant.levels, **water)
        return
    inlets = [numbered(plant, "condensate_inlet", level) for level in plant.levels]
    inlets += [numbered(plant, "steam_inlet", level) for level in plant.heating_levels]
    sprays = [numbered(plant, "branch", level) for level in plant.levels]
    plant.heating_splitter = Splitter(plant.heating_levels, **water)
    plant.condenser = classes["condenser"](**water)
    plant.deaerator = classes["deaerator"](inlet_list=[*inlets, "cooling_inlet"], **water)
    plant.deaerator.outlet.pressure.fix(steam.deaerator.pressure * units.bar)
    plant.feedwater_splitter = Splitter(branch_list=sprays, **water)


def _unit_classes(plant: Block) -> dict[str, Any]:
    replacements = plant.config.units or {}
    for name, replacement in replacements.items():
        if name not in _REPLACEABLE:
            raise InputError(f"units: {name!r} cannot be replaced; choose from {', '.join(_REPLACEABLE)}")
        base = _REPLACEABLE[name]._ComponentDataClass  # type: ignore[attr-defined]
        if not issubclass(getattr(replacement, "_ComponentDataClass", object), base):
            raise InputError(
                f"units: {name!r} needs the class that declare_process_block_class makes from a "
                f"subclass of {base.__name__}, not {replacement!r}"
            )
    return _REPLACEABLE | replacements


def _specify_boiler(plant: Block) -> None:
    boiler, given = plant.boiler, plant.config.steam.boiler
    boiler.outlet.pressure.fix(given.pressure * units.bar)
    boiler.steam_temperature.fix(given.temperature + plant.config.kelvin_offset)
    boiler.efficiency.fix(given.efficiency)
    boiler.fuel_heating_value.fix(given.fuel_heating_value * units.kJ / units.kg)


def _add_turbine(plant: Block, turbine_class: Any, water: dict[str, Any]) -> None:
    steam = plant.config.steam
    temperatures = {
        section: level.extraction_temperature + plant.config.kelvin_offset
        for section, level in enumerate(steam.descending_levels, start=1)
        if level.extraction_temperature is not None
    }
    # Without a condenser the turbine exhausts into the lowest level.
    last = len(plant.levels) + bool(steam.condenser)
    quality = steam.condenser.exhaust_quality if steam.condenser else None
    stated = dict.fromkeys(temperatures, "temperature") | ({} if quality is None else {last: "quality"})
    plant.turbine = turbine = turbine_class(num_extractions=last - 1, stated_outlets=stated, **water)
    turbine.generator_efficiency.fix(steam.turbine.generator_efficiency)
    for section, temperature in temperatures.items():
        turbine.outlet_temperature[:, section].fix(temperature)
    if quality is not None:
        turbine.outlet_quality.fix(quality)
    if len(stated) < last:
        if steam.turbine.isentropic_efficiency is None:
            raise InputError("steam.turbine.isentropic_efficiency is needed where no outlet is stated")
        turbine.efficiency_isentropic.fix(steam.turbine.isentropic_efficiency)
    if steam.condenser:
        turbine.outlet.pressure.fix(steam.condenser.pressure * units.bar)


def connect_units(plant: Block) -> None:
    plant.live_steam = Arc(source=plant.boiler.outlet, destination=plant.turbine.inlet)
    plant.extraction_steam = Arc(plant.levels, rule=_extraction_steam, directed=True)
    _connect_levels(
        plant,
        "header_steam",
        {n: (plant.desuperheater[n].outlet, plant.header[n].steam_inlet) for n in plant.levels},
    )
    if plant.config.steam.deaerator:
        _connect_through_deaerator(plant)
    else:
        _connect_straight_back(plant)
    TransformationFactory("network.expand_arcs").apply_to(plant)
    # Round a closed loop one material balance follows from all the others.
    plant.boiler.material_balance.deactivate()


def _extraction_steam(plant: Block, level: str) -> tuple[Port, Port]:
    source = plant.turbine.component(plant.turbine.section_port(plant.levels.ord(level)))
    if level in plant.heating_levels:
        return source, plant.heating_splitter[level].inlet
    return source, plant.desuperheater[level].steam_inlet


def _connect_levels(plant: Block, name: str, ends: dict[str, tuple[Port, Port]]) -> None:
    if ends:
        plant.add_component(name, Arc(list(ends), rule=lambda _, level: ends[level], directed=True))


def _ports(plant: Block, unit: Block, prefix: str) -> dict[str, Port]:
    return {level: unit.component(numbered(plant, prefix, level)) for level in plant.levels}


def _connect_straight_back(plant: Block) -> None:
    splitter, feeds = plant.condensate_splitter, _ports(plant, plant.boiler, "inlet")
    streams = {
        "condensate": {n: (plant.header[n].condensate_outlet, splitter[n].inlet) for n in plant.levels},
        "spray_water": {n: (splitter[n].branch, plant.desuperheater[n].water_inlet) for n in plant.levels},
        "feedwater": {n: (splitter[n].outlet, feeds[n]) for n in plant.levels},
    }
    for name, ends in streams.items():
        _connect_levels(plant, name, ends)


def _connect_through_deaerator(plant: Block) -> None:
    deaerator, taps, desuperheater = plant.deaerator, plant.heating_splitter, plant.desuperheater
    returns, heating = _ports(plant, deaerator, "condensate_inlet"), _ports(plant, deaerator, "steam_inlet")
    sprays = _ports(plant, plant.feedwater_splitter, "branch")
    streams = {
        "condensate": {n: (plant.header[n].condensate_outlet, returns[n]) for n in plant.levels},
        "spray_water": {n: (sprays[n], desuperheater[n].water_inlet) for n in plant.levels},
        "heating_steam": {n: (taps[n].branch, heating[n]) for n in plant.heating_levels},
        "process_steam": {n: (taps[n].outlet, desuperheater[n].steam_inlet) for n in plant.heating_levels},
    }
    for name, ends in streams.items():
        _connect_levels(plant, name, ends)
    plant.exhaust_steam = Arc(source=plant.turbine.outlet, destination=plant.condenser.inlet)
    plant.cooling_water = Arc(source=plant.condenser.outlet, destination=deaerator.cooling_inlet)
    plant.deaerated_water = Arc(source=deaerator.outlet, destination=plant.feedwater_splitter.inlet)
    plant.feedwater = Arc(source=plant.feedwater_splitter.outlet, destination=plant.boiler.inlet)
