"""GDPopt's master problem: how it is made, and what helps it without being part of the model."""

from typing import Any

from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr import identify_variables
from pyomo.environ import Constraint, ConstraintList, Transformation, TransformationFactory, value
from pyomo.gdp import Disjunct

from idaes_hen_steam.core.network import units_in
from idaes_hen_steam.flowsheet.plant.connections import hottest_steam
from idaes_hen_steam.solve.gdp.values import EVERYWHERE
from idaes_hen_steam.solve.run.workspace import networks_of
from idaes_hen_steam.unit_models.network.sizing import has_sections
from idaes_hen_steam.unit_models.network.streams import best_lines

BIG_M = "idaes_hen_steam.bigm"


@TransformationFactory.register(BIG_M, doc="Big-M for a master problem, which may be a relaxation")
class _BigM(Transformation):
    """Leaves out the rows of disjuncts that have no M for want of bounds. The subproblems hold them."""

    def _apply_to(self, model: BlockData, **options: object) -> None:
        ours = {id(unit) for network in networks_of(model) for unit in network.units}
        for disjunct in model.component_data_objects(Disjunct, active=True, descend_into=EVERYWHERE):
            if id(disjunct.parent_block()) not in ours:
                for row in disjunct.component_data_objects(Constraint, active=True):
                    if not is_bounded(row):
                        row.deactivate()
        TransformationFactory("gdp.bigm").apply_to(model, assume_fixed_vars_permanent=True, **options)


def is_bounded(row: ConstraintData) -> bool:
    variables = identify_variables(row.body, include_fixed=False)
    return all(variable.has_lb() and variable.has_ub() for variable in variables)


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
