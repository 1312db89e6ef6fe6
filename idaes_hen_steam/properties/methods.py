"""Initializing and scaling steam states. Their properties are explicit, so neither needs a solver."""

from collections.abc import Iterable

from idaes.core import StateBlock, StateBlockData
from idaes.core.initialization import InitializationStatus
from idaes.core.initialization.initializer_base import InitializerBase
from idaes.core.scaling import CustomScalerBase
from idaes.core.util.exceptions import InitializationError
from idaes.core.util.initialization import fix_state_vars, revert_state_vars
from pyomo.common.collections import ComponentMap
from pyomo.environ import Var


def _check_fixed_states(states: Iterable[StateBlockData]) -> None:
    """A polynomial gives nonsense outside the range it was fitted to, so refuse a state fixed there."""
    for state in states:
        for variable in (state.pressure, state.enth_mol):
            if variable.fixed and variable.value is not None and not _within_bounds(variable):
                raise InitializationError(
                    f"{variable.name} is fixed at {variable.value:g}, outside its range of "
                    f"{variable.lb} to {variable.ub} {variable.get_units()}."
                )


def _within_bounds(variable: Var) -> bool:
    slack = 1e-6 * max(abs(variable.value), 1)  # solvers relax bounds a little
    too_low = variable.has_lb() and variable.value < variable.lb - slack
    too_high = variable.has_ub() and variable.value > variable.ub + slack
    return not (too_low or too_high)


class SteamInitializer(InitializerBase):
    """Checks that what is fixed lies in the package's range. A state has no equations to solve."""

    def initialize(self, model: StateBlock, *args: object, **kwargs: object) -> InitializationStatus:
        _check_fixed_states(model.values())
        return super().initialize(model, *args, **kwargs)

    def initialization_routine(self, model: StateBlock) -> None:
        """Every property is an expression of the state variables, so nothing is left to calculate."""


class SteamScaler(CustomScalerBase):
    """Scales the state variables, and gives hints for the properties that have been built."""

    DEFAULT_SCALING_FACTORS = {
        "flow_mol": 1e-2,
        "enth_mol": 1e-4,
        "pressure": 1e-6,
        "flow_enth": 1e-6,
        "flow_mass": 1.0,
        "flow_vol": 10.0,
        "enth_mass": 1e-6,
        "enth_mol_sat_phase": 1e-4,
        "entr_mol": 1e-2,
        "entr_mol_sat_phase": 1e-2,
        "temperature": 1e-2,
        "temperature_sat": 1e-2,
        "vapor_frac": 1.0,
    }

    def variable_scaling_routine(
        self, model: StateBlockData, overwrite: bool = False, submodel_scalers: ComponentMap | None = None
    ) -> None:
        for name in self.default_scaling_factors:
            component = model.component(name)  # unlike getattr, this builds nothing
            if component is not None:
                for member in component.values():
                    self.scale_variable_by_default(member, overwrite=overwrite)

    def constraint_scaling_routine(
        self, model: StateBlockData, overwrite: bool = False, submodel_scalers: ComponentMap | None = None
    ) -> None:
        """A state has no constraints."""


class SteamStateMethods(StateBlock):
    """What IDAES calls on an indexed steam state block as a whole."""

    default_initializer = SteamInitializer
    default_scaler = SteamScaler

    def fix_initialization_states(self) -> None:
        fix_state_vars(self)

    def initialize(
        self, state_args: dict[str, float] | None = None, hold_state: bool = False, **_: object
    ) -> dict[object, bool] | None:
        """The older IDAES interface: gives free state variables the values in `state_args`.

        With `hold_state` they stay fixed, and the result is the `flags` for `release_state`.
        """
        _check_fixed_states(self.values())
        flags = fix_state_vars(self, state_args)
        if hold_state:
            return flags
        self.release_state(flags)
        return None

    def release_state(self, flags: dict[object, bool] | None, outlvl: int | None = None) -> None:
        if flags is not None:
            revert_state_vars(self, flags)
