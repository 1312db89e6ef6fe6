"""Initializers that need only the solvers that pip installs."""

from typing import Any

import idaes.logger as idaeslog
import pyomo_pounce  # noqa: F401  (registers the solver)
from idaes.core.initialization import ModularInitializerBase
from pyomo.environ import Block


class PipInitializer(ModularInitializerBase):
    """Base for Initializers whose solver is POUNCE, unless another is named."""

    CONFIG = ModularInitializerBase.CONFIG()
    CONFIG.get("solver").set_default_value("pounce_v2")

    def solve(self, model: Block) -> Any:
        """Solve `model`, sending the solver's output to the IDAES log."""
        log = idaeslog.getSolveLogger(model.name, self.get_output_level(), tag="unit")
        with idaeslog.solver_log(log, idaeslog.DEBUG) as capture:
            results = self._get_solver().solve(model, tee=capture.tee)
        self.get_logger(model).info(f"Initialization: {idaeslog.condition(results)}.")
        return results


class WaterUnitInitializer(PipInitializer):
    """Starts a unit from its own `estimate()` and solves it, with its costing if it has any."""

    def initialization_routine(self, model: Block) -> Any:
        model.estimate()
        for plugin in model.initialization_order:
            if plugin is not model:
                plugin.initialize()
        self.get_logger(model).info_high("Outlet states estimated.")
        return self.solve(model)
