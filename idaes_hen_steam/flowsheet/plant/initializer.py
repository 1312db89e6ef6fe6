"""The steam plant's Initializer."""

from idaes.core.util.exceptions import InitializationError
from idaes.core.util.model_statistics import degrees_of_freedom
from pyomo.environ import Block, Constraint, Objective, Reference, value
from pyomo.gdp import Disjunct
from pyomo.opt import SolverResults
from pyomo.util.subsystems import TemporarySubsystemManager

from idaes_hen_steam.flowsheet.plant.record import LevelReading
from idaes_hen_steam.unit_models.initialization import PipInitializer


class SteamPlantInitializer(PipInitializer):
    """Solves a steam plant alone, for the present flows at its ports and the present pressures.

    The choices and the free flows are set to suit those, at the case's prices. Added units stay idle.
    """

    def fix_initialization_states(self, model: Block) -> None:
        mains = model.mains
        model.measure()
        levels = [LevelReading(mains, level) for level in model.levels]
        model.estimate({n.name: n.duty for n in levels}, {n.name: n.generation for n in levels})
        for header in model.header.values():
            mains.meter(header.steam_outlet).variable.fix()
            header.condensate_inlet_state.fix_initialization_states()
        for level in model.generating_levels:
            mains.meter(model.feedwater_outlet[level]).variable.fix()
            for variable in model.steam_inlet[level].iter_vars():
                variable.fix()
        for unit, level in model.options:
            if level is not None:
                mains.meter(unit.inlet).variable.fix()

    def precheck(self, model: Block) -> None:
        if (freedom := degrees_of_freedom(_chosen_equations(model))) < 0:
            raise InitializationError(f"{model.name} has {freedom} degrees of freedom with its loads given")

    def initialization_routine(self, model: Block) -> SolverResults:
        view = _chosen_equations(model)
        decisions = [meter.variable for part in model.parts for meter in part.decisions()]
        decisions.append(model.power_balance.bought)
        view.departure = Objective(expr=sum((decision - value(decision)) ** 2 for decision in decisions))
        # With periods the pressures are not the plant's own, and so not among what IDAES sets back.
        with TemporarySubsystemManager(to_fix=list(model.level_pressure.values())):
            return self.solve(view)


def _chosen_equations(plant: Block) -> Block:
    """A view of the plant's equations and those of its chosen disjuncts, which leaves it a GDP."""
    chosen = [d for d in plant.component_data_objects(Disjunct, active=True) if d.indicator_var.value]
    view = Block(concrete=True, name=plant.name)
    view.equations = Reference(
        [
            constraint
            for block in (plant, *chosen)
            for constraint in block.component_data_objects(Constraint, active=True)
            if constraint.equality
        ]
    )
    return view
