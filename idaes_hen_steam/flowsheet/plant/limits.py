"""Bounds on the variables of a site, and the flow that counts as none."""

import contextlib
from typing import NamedTuple

from idaes.core import StateBlockData
from pyomo.core.base.units_container import UnitsError
from pyomo.core.base.var import VarData
from pyomo.environ import Block, Var, units, value

from idaes_hen_steam.unit_models.base import Quantity
from idaes_hen_steam.unit_models.states import flow_in_state_units, flow_variable

# A flow that counts as none: 0.1 mg/s. Allowing it either way leaves an interior-point solver an interior.
TRICKLE = 5e-6  # mol/s
# kW that count as none, and that no site's machine or grid connection reaches.
TRICKLE_OF_POWER, MOST_POWER = 1e-4, 1e7
# Keeps a pressure on its side of another by more than a solver's tolerance.
CLEARANCE = 1e-6
# J/kg that no water gains or loses in one unit, and Pa and a ratio that no change of pressure reaches.
MOST_ENTHALPY, _MOST_PRESSURE, _MOST_RATIO = 1e7, 1e8, 1e6
_MOLES_A_KILOGRAM = 56.0
_MEASURES: dict[str, tuple[str, float]] = {}


class Meter(NamedTuple):
    """The variable on which a piece's limits act. `scale` turns the case's kg/s or kW into its units."""

    variable: VarData
    scale: float
    trickle: float

    @classmethod
    def of_flow(cls, state: StateBlockData) -> "Meter":
        per_mole = flow_in_state_units(state, 1.0)
        return cls(flow_variable(state), per_mole / value(state.mw), per_mole * TRICKLE)

    @classmethod
    def of_power(cls, power: VarData) -> "Meter":
        scale = units.convert_value(1.0, units.kW, units.get_units(power))
        return cls(power, scale, scale * TRICKLE_OF_POWER)

    @property
    def reading(self) -> float:
        """In kg/s or kW."""
        return self.variable.value / self.scale

    def is_shut(self) -> Quantity:
        return self.variable <= self.trickle * self.variable.get_units()

    def passes(self, least: float, trickles: float = 0.0) -> Quantity:
        return self.variable >= (least * self.scale + trickles * self.trickle) * self.variable.get_units()

    def forbid_backflow(self) -> None:
        self.variable.setlb(-self.trickle)

    def cap(self, most: float) -> None:
        self.variable.setub(max(most * self.scale, self.trickle))


def bound_flow(state: StateBlockData, flow_limit: float) -> None:
    """Bound a flow on both sides, clear of any solution.

    Only the flows that are decisions are kept from going negative. Bounds at zero on the others would
    repeat that, and leave the multipliers, and so the price of steam, undetermined.
    """
    limit = flow_in_state_units(state, flow_limit / value(state.mw))
    flow_variable(state).bounds = -limit, limit


def bound_all(block: Block, flow_limit: float) -> None:
    """Bound every flow in `block`, and every other variable without bounds, as a global solver needs."""
    widest = {
        "W": flow_limit * MOST_ENTHALPY,
        "mol/s": flow_limit * _MOLES_A_KILOGRAM,
        "kg/s": 10 * flow_limit,
        "Pa": _MOST_PRESSURE,
    }
    for part in block.block_data_objects():
        if isinstance(part, StateBlockData):
            bound_flow(part, flow_limit)
            continue
        for component in part.component_map(Var).values():
            if not component.is_reference():
                name, size = measure_of(component)
                _bound_loosely(component, widest.get(name, _MOST_RATIO) / size)


def measure_of(variable: Var | VarData) -> tuple[str, float]:
    """Which of W, mol/s, kg/s and Pa it is measured like, and how many its unit is; else "" and 1."""
    unit = variable.get_units()
    if (written := str(unit)) not in _MEASURES:
        _MEASURES[written] = "", 1.0
        known = {"W": units.W, "mol/s": units.mol / units.s, "kg/s": units.kg / units.s, "Pa": units.Pa}
        for name, other in known.items() if unit is not None else ():
            with contextlib.suppress(UnitsError):
                _MEASURES[written] = name, units.convert_value(1.0, unit, other)
    return _MEASURES[written]


def _bound_loosely(component: Var, limit: float) -> None:
    for variable in component.values():
        if not variable.fixed:
            low, high = variable.bounds
            variable.bounds = -limit if low is None else low, limit if high is None else high
