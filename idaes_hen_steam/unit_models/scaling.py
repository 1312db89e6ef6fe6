"""A Scaler for any block of this package."""

from idaes.core import StateBlockData
from idaes.core.scaling import CustomScalerBase
from pyomo.common.collections import ComponentMap
from pyomo.environ import Block, Constraint, Var, units
from pyomo.gdp import Disjunct

EVERYWHERE = (Block, Disjunct)


class MagnitudeScaler(CustomScalerBase):
    """Scales variables by their units, and constraints by their largest term.

    State blocks are left to their property package's Scaler where it has one. A variable whose
    units are not listed is scaled by its present value. The magnitudes are those of a plant of
    some megawatts; factors that are already set stay, unless `overwrite` is given.
    """

    UNIT_SCALING_FACTORS = {
        "Molar flow": (units.mol / units.s, 1e-2),
        "Mass flow": (units.kg / units.s, 1.0),
        "Molar enthalpy": (units.J / units.mol, 1e-4),
        "Specific enthalpy": (units.J / units.kg, 1e-6),
        "Power": (units.W, 1e-6),
        "Pressure": (units.Pa, 1e-6),
        "Temperature": (units.K, 1e-2),
    }

    def variable_scaling_routine(
        self, model: Block, overwrite: bool = False, submodel_scalers: ComponentMap | None = None
    ) -> None:
        variables = list(model.component_data_objects(Var, descend_into=EVERYWHERE))
        for variable in variables:
            # Property packages leave the size of a flow to the model that uses them.
            in_state = isinstance(variable.parent_block(), StateBlockData)
            if not in_state or variable.local_name.startswith("flow_"):
                self._scale_variable(variable, overwrite)
        self._scale_states(model, "variable_scaling_routine", overwrite, submodel_scalers)
        for variable in variables:
            if self.get_scaling_factor(variable) is None:
                self._scale_variable(variable, overwrite)

    def constraint_scaling_routine(
        self, model: Block, overwrite: bool = False, submodel_scalers: ComponentMap | None = None
    ) -> None:
        self._scale_states(model, "constraint_scaling_routine", overwrite, submodel_scalers)
        for constraint in model.component_data_objects(Constraint, active=True, descend_into=EVERYWHERE):
            in_state = isinstance(constraint.parent_block(), StateBlockData)
            self.scale_constraint_by_nominal_value(constraint, overwrite=overwrite and not in_state)

    def _scale_variable(self, variable: Var, overwrite: bool) -> None:
        self.scale_variable_by_units(variable, overwrite=overwrite)
        if self.get_scaling_factor(variable) is None:
            self.set_variable_scaling_factor(variable, 1 / max(abs(variable.value or 0), 1))

    def _scale_states(
        self, model: Block, method: str, overwrite: bool, submodel_scalers: ComponentMap | None
    ) -> None:
        for block in model.component_objects(Block, descend_into=EVERYWHERE):
            if any(isinstance(member, StateBlockData) for member in block.values()):
                self.call_submodel_scaler_method(block, method, submodel_scalers, overwrite)
