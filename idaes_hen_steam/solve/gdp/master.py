"""What is known about a network, and helps GDPopt's master problem without being part of the model."""

from typing import Any

from pyomo.environ import ConstraintList, value

from idaes_hen_steam.core.network import units_in
from idaes_hen_steam.flowsheet.plant.connections import hottest_steam
from idaes_hen_steam.unit_models.network.sizing import has_sections
from idaes_hen_steam.unit_models.network.streams import best_lines


def guide_master(network: Any) -> Any:
    """Tell the master problem, which has no nonlinear equations, about saturation, branches and curves.

    It also gets to suggest first the structures that work with all branches of a split leaving in one
    state, which are likeliest to be feasible. Returns those constraints, to be dropped when they run out.
    """
    for level, temperature in hottest_steam(network).items():
        network.level_temperature[level].setub(temperature)
    network.master_cuts = ConstraintList(doc="Linear limits that every solution keeps")
    network.isothermal_mixing = ConstraintList(doc="The branches of a split leave in one state")
    units = network.units
    for name, route in network.skeleton.routes.items():
        side, duty = network.matches.streams[name].kind, value(network.duty[name])
        lines = best_lines(network, name) if name in network.curved_streams else []
        for step in route if name not in network.level_streams else ():
            mixed = sum(units[index].duty for index in units_in((step,))) / duty
            for branch in step:
                advances = [units[index].component(f"{side}_advance") for index in branch]
                for index, advance in zip(branch, advances, strict=True):
                    unit = units[index]
                    network.master_cuts.add(advance >= unit.duty / duty)
                    network.isothermal_mixing.add(sum(advances) >= mixed - unit.absent.binary_indicator_var)
                    _add_lines(network, unit, side, lines)
    for unit in filter(has_sections, units):
        unit.built.coefficient.fix()
    return network.isothermal_mixing


def _add_lines(network: Any, unit: Any, side: str, lines: list[tuple[float, float]]) -> None:
    start, advance = unit.component(f"{side}_start"), unit.component(f"{side}_advance")
    for end, progress in (("in", start), ("out", start + advance)):
        temperature = unit.component(f"{side}_{end}")
        for kelvin, slope in lines:
            excess = temperature - (kelvin + slope * progress)
            network.master_cuts.add(excess <= 0 if side == "hot" else excess >= 0)
