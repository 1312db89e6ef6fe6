"""Users' own units, as equipment of the steam plant."""

from typing import Any

from idaes.core.util.misc import add_object_reference
from pyomo.core.base.units_container import UnitsError
from pyomo.environ import Block, TransformationFactory, units
from pyomo.network import Arc, Port

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant import choices, wiring
from idaes_hen_steam.flowsheet.plant.start import estimate_option
from idaes_hen_steam.unit_models.extraction_turbine import ExtractionTurbineData
from idaes_hen_steam.unit_models.initialization import costing_of
from idaes_hen_steam.unit_models.ports import work_supplied


def add_option(
    plant: Block, unit: Block, level: str, steam_from: str | None, feedwater: bool, power: Any
) -> Block:
    plant.check_levels([level] if steam_from is None else [level, steam_from])
    _check_option(plant, unit, power)
    source = _source(plant, level, steam_from, feedwater)
    plant.add_component(f"{unit.getname()}_choice", choice := Block(concrete=True))
    option = wiring.Installed(unit.getname(), "added", unit, "added", choice=choice, costed=unit)
    option.places = {"inlet": source, "outlet": wiring.header(level)}
    choice.feed = Arc(source=wiring.tap(plant, source), destination=unit.inlet)
    choice.steam = Arc(source=unit.outlet, destination=plant.header[level].add_source(at_pressure=False))
    TransformationFactory("network.expand_arcs").apply_to(choice)
    choices.add_option_choice(plant, option, level)
    if source.node == "condensate" and plant.config.steam.deaerator:
        choices.forbid_backflow(plant.header[level].condensate_outlet_state[plant.now])
    add_object_reference(unit, "built_when", choice.built)
    _count_power(plant, option, power)
    plant.installed.append(option)
    estimate_option(plant, option)
    costing_of(unit).costing_package.cost_process()
    return choice


def _source(plant: Block, level: str, steam_from: str | None, feedwater: bool) -> wiring.Place:
    if not feedwater:
        return wiring.condensate(level) if steam_from is None else wiring.header(steam_from)
    if steam_from is not None or plant.config.steam.deaerator is None:
        raise InputError("an option can draw feedwater only from a deaerator, and then takes no steam_from")
    return wiring.FEEDWATER


def _count_power(plant: Block, option: wiring.Installed, stated: Any) -> None:
    unit, costing = option.unit, costing_of(option.unit)
    if stated is not None:
        option.power = stated
    elif isinstance(unit, ExtractionTurbineData):
        option.power = unit.power[plant.now]
    elif (work := work_supplied(unit, plant.now)) is not None:
        option.power = -work
    else:
        return
    # Pricing its power again in the balance would count it twice.
    option.own_tariff = stated is None and costing.costing_package.prices_own_running(costing)
    if not option.own_tariff:
        plant.power_balance.add_either(option.power)


def _check_option(plant: Block, unit: Block, power: Any) -> None:
    if unit.parent_block() is not plant:
        raise InputError(f"{unit.name} must be attached to {plant.name} before it is added as an option")
    if any(unit is piece.unit for piece in plant.installed):
        raise InputError(f"{unit.name} is already an option of {plant.name}, or one of its own units")
    if any(unit.getname() == piece.name for piece in plant.installed):
        raise InputError(f"{unit.name}: the case already has equipment named {unit.getname()!r}")
    if costing_of(unit) is None:
        raise InputError(f"{unit.name} needs a UnitModelCostingBlock before it is added as an option")
    for name in ("inlet", "outlet"):
        if not isinstance(port := getattr(unit, name, None), Port):
            raise InputError(f"{unit.name} needs a port named {name}")
        if set(port.vars) != set(plant.steam_outlet[plant.levels.first()].vars):
            raise InputError(f"{unit.name} must use the property package of {plant.name}")
    try:
        units.convert(0 * units.W if power is None else power, units.kW)
    except (UnitsError, AttributeError, TypeError) as error:
        raise InputError(f"{unit.name}: power must be one expression, in units of power") from error
