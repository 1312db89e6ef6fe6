"""Reading and setting the state of water, whichever state variables its property package has."""

import contextlib
import math
import warnings
from collections.abc import Callable

from idaes.core import StateBlockData
from idaes.core.util.exceptions import PropertyPackageError
from pyomo.environ import Var, value
from scipy.optimize import newton

from idaes_hen_steam.errors import InputError

_FLOWS = ("flow_mol", "flow_mass", "flow_mol_comp", "flow_mass_comp", "flow_mol_phase_comp")
_THERMAL = ("enth_mol", "enth_mass", "temperature", "entr_mol", "entr_mass")
# J/mol in the steam tables: about that of dry steam, and two that are never wet.
_DRY_STEAM, _ANY_STEAM, _ANY_WATER = 49_000.0, 53_000.0, 1_000.0


def offers(state: StateBlockData, name: str) -> bool:
    """Build the named property, if the package has it."""
    try:
        getattr(state, name)
    except (AttributeError, NotImplementedError, PropertyPackageError):
        return False
    return True


def require_properties(state: StateBlockData, names: tuple[str, ...], user: str) -> None:
    """Build the named properties, or say which of them the package lacks."""
    missing = [name for name in names if not offers(state, name)]
    if missing:
        raise InputError(
            f"{user} needs {', '.join(missing)}, which the property package "
            f"{state.params.name} does not offer"
        )


def _state_variable(state: StateBlockData, names: tuple[str, ...]) -> Var:
    for variable in state.define_state_vars().values():
        if variable.local_name in names:
            return next(iter(variable.values())) if variable.is_indexed() else variable
    raise InputError(f"the property package {state.params.name} needs one of {names} as a state variable")


def flow_variable(state: StateBlockData) -> Var:
    """The state variable that holds the flow, on a mole or a mass basis."""
    return _state_variable(state, _FLOWS)


def flow_in_state_units(state: StateBlockData, flow_mol: float) -> float:
    """A molar flow as a value for `flow_variable(state)`."""
    return flow_mol * value(state.mw) if "mass" in flow_variable(state).local_name else flow_mol


def guess(variable: Var, number: float) -> None:
    """Give `variable` a starting value, unless it is fixed."""
    if not variable.fixed:
        variable.set_value(value(number), skip_validation=True)


def guess_flow(state: StateBlockData, flow_mol: float) -> None:
    guess(flow_variable(state), flow_in_state_units(state, value(flow_mol)))


def guess_like(state: StateBlockData, source: StateBlockData) -> None:
    """Start `state` at the conditions of `source`. Its flow stays."""
    given = source.define_state_vars()
    for name, variable in state.define_state_vars().items():
        if variable.local_name not in _FLOWS:
            for index, member in variable.items():
                guess(member, given[name][index])


def _present(state: StateBlockData, name: str) -> float:
    """The value of a property, by the state's own `evaluate` if it has one; NaN if it has no value."""
    if hasattr(type(state), "evaluate"):
        return state.evaluate(name)
    return value(getattr(state, name), exception=False) or math.nan


def has_property(state: StateBlockData, name: str, target: float) -> bool:
    """Whether the property `name` is at `target` already, so that a costly search can be skipped."""
    return math.isclose(_present(state, name), value(target), rel_tol=1e-9)


def thermal_variable(state: StateBlockData) -> Var:
    """The state variable that heat changes: an enthalpy, the temperature or an entropy."""
    return _state_variable(state, _THERMAL)


def guess_property(state: StateBlockData, name: str, target: float) -> None:
    """Heat or cool `state` at its pressure until the property `name` has the value `target`."""
    variable, target = thermal_variable(state), value(target)
    if variable.fixed or name == variable.local_name:
        guess(variable, target)
        return
    solve_for(variable, lambda: _present(state, name) - target)


def solve_for(variable: Var, residual: Callable[[], float]) -> None:
    """Move `variable` until `residual` is zero. Where that fails it stays, and a solver starts from there."""

    def error(trial: float) -> float:
        guess(variable, trial)
        return residual()

    found = start = variable.value
    with contextlib.suppress(RuntimeError, ArithmeticError, ValueError, TypeError), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        found = float(newton(error, found, rtol=1e-10))
    guess(variable, found if math.isfinite(found) else start)


def guess_isentropic(ideal: StateBlockData, inlet: StateBlockData, pressure: float) -> None:
    """Start `ideal` at this pressure and the entropy of `inlet`."""
    entropy = _present(inlet, "entr_mol")
    guess(ideal.pressure, pressure)
    if not has_property(ideal, "entr_mol", entropy):
        guess_property(ideal, "enth_mol", inlet.enth_mol)
        guess_property(ideal, "entr_mol", entropy)


def guess_steam_temperature(state: StateBlockData, temperature: float) -> None:
    """Start `state` as superheated steam at `temperature`."""
    _guess_temperature(state, temperature, _ANY_STEAM)


def guess_water_temperature(state: StateBlockData, temperature: float) -> None:
    """Start `state` as liquid at `temperature`."""
    _guess_temperature(state, temperature, _ANY_WATER)


def _guess_temperature(state: StateBlockData, temperature: float, enthalpy: float) -> None:
    """Temperature is flat across the wet region, so the search must begin on the right side of it."""
    if has_property(state, "temperature", temperature):
        return
    if thermal_variable(state).local_name != "temperature":
        guess_property(state, "enth_mol", enthalpy + _datum(state))
    guess_property(state, "temperature", temperature)


def _datum(state: StateBlockData) -> float:
    """J/mol by which the package's enthalpies lie above those of the steam tables, roughly."""
    if not offers(state, "enth_mol_sat_phase") or hasattr(type(state), "evaluate"):
        return 0.0
    return value(state.enth_mol_sat_phase["Vap"]) - _DRY_STEAM
