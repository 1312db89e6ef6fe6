"""The network's Initializer."""

from idaes.core.initialization import InitializationStatus
from idaes.core.util.exceptions import InitializationError
from pyomo.environ import Block, Constraint, Var, value
from pyomo.gdp import Disjunct

from idaes_hen_steam.unit_models.initialization import PipInitializer
from idaes_hen_steam.unit_models.network.first_guess import first_guess
from idaes_hen_steam.unit_models.network.steam_side import estimate_steam_side
from idaes_hen_steam.unit_models.network.values import holds


class NetworkInitializer(PipInitializer):
    """Puts a network at a feasible point. It is a start for `synthesize` or GDPopt, not a cheap design.

    If the exchangers marked as built already have feasible loads, they keep them. Otherwise a small
    linear model chooses among the candidates, obeying the disjuncts that are fixed.
    """

    def precheck(self, model: Block) -> None:
        """A network is a design problem, so it need not be square."""
        if model.is_period:
            raise InitializationError(
                f"{model.name} is one period's, so it cannot choose its exchangers alone"
            )
        if not model.candidates:
            self._update_summary(model, "status", InitializationStatus.Error)
            raise InitializationError(f"{model.name} has no candidates: give it some, or call synthesize")

    def initialization_routine(self, model: Block) -> None:
        estimate_steam_side(model)
        model.update_bounds()
        model.set_structure(model.get_structure())
        for recover in (True, False):
            if self._violations(model):
                structure = first_guess(model, recover=recover)
                if structure is None:
                    self._update_summary(model, "status", InitializationStatus.Failed)
                    raise InitializationError(
                        f"{model.name}: no feasible choice among its candidates was found"
                    )
                model.set_structure(structure)
        estimate_steam_side(model)
        for plugin in model.initialization_order:
            if plugin is not model:
                plugin.initialize()
        self.get_logger(model).info(f"Initialization: {len(model.get_structure().units)} exchangers built.")

    def _violations(self, model: Block) -> list[str]:
        """The constraints of the exchangers and streams that the present values break."""
        tolerance = self.config.constraint_tolerance
        disjuncts = (d for unit in model.exchanger.values() for d in unit.component_data_objects(Disjunct))
        blocks = [model.balances, model.rules, *filter(holds, disjuncts)]
        return [
            constraint.name
            for block in blocks
            for constraint in block.component_data_objects(Constraint, active=True)
            if min(constraint.lslack(), constraint.uslack())
            < -tolerance * max(1, abs(value(constraint.expr.args[0])))
        ] + [
            variable.name
            for block in blocks
            for variable in block.component_data_objects(Var)
            if "approach" in variable.local_name and variable.value < variable.lb - tolerance
        ]

    def postcheck(
        self, model: Block, results_obj: object = None, exclude_unused_vars: bool = False
    ) -> InitializationStatus:
        """IDAES's own check does not look inside disjuncts."""
        broken = self._violations(model)
        self._update_summary(model, "unconverged_constraints", broken)
        status = InitializationStatus.Failed if broken else InitializationStatus.Ok
        self._update_summary(model, "status", status)
        if broken:
            raise InitializationError(
                f"{model.name}: the fixed values do not satisfy {', '.join(broken[:3])}"
            )
        return status
