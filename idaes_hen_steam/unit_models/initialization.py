"""Initializers that need only the solvers that pip installs."""

import idaes.logger as idaeslog
import pyomo_pounce  # noqa: F401  (registers the solver)
from idaes.core import UnitModelCostingBlock
from idaes.core.base.costing_base import DefaultCostingComponents
from idaes.core.initialization import InitializerBase, ModularInitializerBase
from pyomo.core.expr.calculus.derivatives import differentiate
from pyomo.environ import Block
from pyomo.opt import SolverResults
from pyomo.util.calc_var_value import calculate_variable_from_constraint


def costing_of(unit: Block) -> UnitModelCostingBlock | None:
    """The unit's UnitModelCostingBlock, or None."""
    blocks = unit.component_objects(Block, descend_into=False)
    return next((block for block in blocks if isinstance(block, UnitModelCostingBlock)), None)


def initialize_unit_costing(block: Block) -> None:
    """Calculate the costs that have a constraint of IDAES's usual name. IDAES's own method demands one."""
    for name in DefaultCostingComponents:
        cost, constraint = block.component(name), block.component(f"{name}_constraint")
        if cost is not None and constraint is not None and not cost.fixed:
            calculate_variable_from_constraint(
                cost, constraint, diff_mode=differentiate.Modes.reverse_numeric
            )


class PipInitializer(ModularInitializerBase):
    """Base for Initializers whose solver is POUNCE, unless another is named."""

    CONFIG = ModularInitializerBase.CONFIG()
    CONFIG.get("solver").set_default_value("pounce_v2")

    def solve(self, model: Block) -> SolverResults:
        """Solve `model`, sending the solver's output to the IDAES log."""
        log = idaeslog.getSolveLogger(model.name, self.get_output_level(), tag="unit")
        with idaeslog.solver_log(log, idaeslog.DEBUG) as capture:
            results = self._get_solver().solve(model, tee=capture.tee)
        self.get_logger(model).info(f"Initialization: {idaeslog.condition(results)}.")
        return results


class CalculatingInitializer(InitializerBase):
    """For a unit whose `estimate()` is its solution. It needs no solver."""

    def precheck(self, model: Block) -> None:
        """Sizes are set by inequalities, so the degrees of freedom say nothing."""

    def initialization_routine(self, model: Block) -> None:
        model.estimate()
        if (costing := costing_of(model)) is not None:
            initialize_unit_costing(costing)


class WaterUnitInitializer(PipInitializer):
    """Starts a unit from its own `estimate()` and solves it, with its costing if it has any."""

    def initialization_routine(self, model: Block) -> SolverResults:
        model.estimate()
        if (costing := costing_of(model)) is not None:
            initialize_unit_costing(costing)
        self.get_logger(model).info_high("Outlet states estimated.")
        return self.solve(model)
