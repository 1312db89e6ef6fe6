"""GDPopt's master problem: how it is made, and what helps it without being part of the model."""

from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr import identify_variables
from pyomo.environ import Constraint, ConstraintList, ExternalFunction, Transformation, TransformationFactory
from pyomo.gdp import Disjunct
from pyomo.repn import generate_standard_repn

from idaes_hen_steam.core.network import units_in
from idaes_hen_steam.flowsheet.plant.connections import hottest_steam
from idaes_hen_steam.solve.gdp.values import EVERYWHERE
from idaes_hen_steam.unit_models.network import HeatExchangerNetworkData, networks_of
from idaes_hen_steam.unit_models.network.passage import Passage

BIG_M = "idaes_hen_steam.bigm"


@TransformationFactory.register(BIG_M, doc="Big-M for a master problem, which may be a relaxation")
class _BigM(Transformation):
    """Leaves out the rows of disjuncts that have no M for want of bounds. The subproblems hold them."""

    def _apply_to(self, model: BlockData, **options: object) -> None:
        if any(True for _ in model.component_objects(ExternalFunction)):
            for row in model.component_data_objects(Constraint, active=True):
                _fold_constants(row)
        ours = {id(u) for n in networks_of(model) for block in (n, *n.periods) for u in block.units}
        for disjunct in model.component_data_objects(Disjunct, active=True, descend_into=EVERYWHERE):
            if id(disjunct.parent_block()) not in ours:
                for row in disjunct.component_data_objects(Constraint, active=True):
                    if is_bounded(row):
                        _fold_constants(row)
                    else:
                        row.deactivate()
        TransformationFactory("gdp.bigm").apply_to(model, assume_fixed_vars_permanent=True, **options)


def _fold_constants(row: ConstraintData) -> None:
    """A function of fixed variables is a constant to GDPopt, but not to its big-M or to a MILP solver."""
    form = generate_standard_repn(row.body, quadratic=False)
    if form.is_constant():
        row.deactivate()
    else:
        row.set_value((row.lb, form.to_expression(), row.ub))


def is_bounded(row: ConstraintData) -> bool:
    variables = identify_variables(row.body, include_fixed=False)
    return all(variable.has_lb() and variable.has_ub() for variable in variables)


def guide_master(period: HeatExchangerNetworkData) -> ConstraintList:
    """Tell the master problem, which has no nonlinear equations, about saturation, branches and curves.

    It also gets to suggest first the structures that work with all branches of a split leaving in one
    state, which are likeliest to be feasible. Returns those constraints, to be dropped when they run out.
    """
    for level, temperature in hottest_steam(period).items():
        period.level_temperature[level].setub(temperature)
    period.master_cuts = cuts = ConstraintList(doc="Linear limits that every solution keeps")
    period.isothermal_mixing = mixing = ConstraintList(doc="The branches of a split leave in one state")
    units = period.units
    for name, route in period.skeleton.routes.items():
        stream = period.stream_sides[name]
        if stream.is_level or stream.has_vanished:
            continue
        lines, duty = stream.best_lines() if stream.bends else [], stream.duty.value
        for step in route:
            mixed = sum(units[index].duty for index in units_in((step,))) / duty
            for indices in step:
                branches = [(units[index], units[index].passages[stream.kind]) for index in indices]
                advance = sum(branch.advance for _, branch in branches)
                for unit, branch in branches:
                    cuts.add(branch.advance >= unit.duty / duty)
                    mixing.add(advance >= mixed - unit.absent.binary_indicator_var)
                    _add_lines(cuts, branch, lines)
    for unit in (unit for unit in units if unit.has_sections):
        unit.built.coefficient.fix()
    return mixing


def _add_lines(cuts: ConstraintList, branch: Passage, lines: list[tuple[float, float]]) -> None:
    for temperature, progress in (
        (branch.inlet, branch.start),
        (branch.outlet, branch.start + branch.advance),
    ):
        for kelvin, slope in lines:
            excess = temperature - (kelvin + slope * progress)
            cuts.add(excess <= 0 if branch.kind == "hot" else excess >= 0)
