"""Saturated water, also on a property package that does not offer it by name."""

from functools import partial

from idaes.core import StateBlock, StateBlockData
from pyomo.common.modeling import unique_component_name
from pyomo.environ import Block, Constraint, Expression, units, value

from idaes_hen_steam.core import water
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.unit_models.states import (
    guess_flow,
    guess_like,
    guess_property,
    offers,
    solve_for,
    thermal_variable,
)

_NAMES = ("enth_mol_sat_phase", "temperature_sat")
# Vapour fractions clear of the corners of the wet region, across which enthalpy is a straight line.
_QUALITIES = (0.25, 0.75)
# K from saturation, where a package can tell its phases apart by temperature alone.
_OFFSETS = (-0.01, 0.01)
_PROBES = "saturation_probes"
# K: liquid at any pressure of a plant.
_COLD = 280.0
_GRAMS_A_MOLE = 18.015


class _Probes:
    """Two more states at the pressure of `state`, from which its saturated properties follow."""

    def __init__(self, state: StateBlockData, user: str) -> None:
        self._state, owner = state, state.parent_block()
        self._has_enthalpies, self._has_temperature = (offers(state, name) for name in _NAMES)
        self._by_quality = self._has_enthalpies or offers(state, "vapor_frac") or offers(state, "phase_frac")
        can_be_wet = thermal_variable(state).local_name != "temperature"
        if not (can_be_wet and offers(state, "temperature") and (self._by_quality or self._has_temperature)):
            missing = ", ".join(name for name in _NAMES if not offers(state, name))
            raise InputError(
                f"{user} needs {missing}, which the property package {state.params.name} does not offer; "
                "nor has it wet states, with a vapour fraction, from which to work that out"
            )
        self.states = state.params.build_state_block([0, 1], defined_state=False, has_phase_equilibrium=False)
        owner.add_component(unique_component_name(owner, "saturation_state"), self.states)
        owner.add_component(unique_component_name(owner, "saturation_equations"), block := Block())
        block.flow = Constraint([0, 1], rule=lambda _, n: self.states[n].flow_mol == units.mol / units.s)
        block.pressure = Constraint([0, 1], rule=lambda _, n: self.states[n].pressure == state.pressure)
        block.place = Constraint([0, 1], rule=lambda _, n: self._measure(n) == self._target(n))
        self._add_properties()

    def _measure(self, n: int) -> Expression:
        probe = self.states[n]
        if self._has_enthalpies:
            liquid, vapour = (probe.enth_mol_sat_phase[phase] for phase in ("Liq", "Vap"))
            return (probe.enth_mol - liquid) / (vapour - liquid)
        if self._by_quality:
            return probe.vapor_frac if offers(probe, "vapor_frac") else probe.phase_frac["Vap"]
        return (probe.temperature - probe.temperature_sat) / units.K

    def _target(self, n: int) -> float:
        return (_QUALITIES if self._by_quality else _OFFSETS)[n]

    def _miss(self, n: int) -> float:
        return value(self._measure(n)) - self._target(n)

    def _add_properties(self) -> None:
        wet, dry = self.states.values()
        if not self._has_temperature:
            self._state.temperature_sat = Expression(expr=wet.temperature, doc="Saturation temperature")
        if not self._has_enthalpies:
            beyond = 0.5 * (dry.enth_mol - wet.enth_mol) if self._by_quality else 0
            self._state.enth_mol_sat_phase = Expression(
                ["Liq", "Vap"],
                initialize={"Liq": wet.enth_mol - beyond, "Vap": dry.enth_mol + beyond},
                doc="Saturated enthalpy",
            )

    def estimate(self) -> None:
        bar = value(units.convert(self._state.pressure, units.bar))
        for n, probe in self.states.items():
            guess_like(probe, self._state)
            guess_flow(probe, 1)
            # The package may count enthalpy from another zero, so count from its cold liquid.
            guess_property(probe, "enth_mol", 0.0)
            guess_property(probe, "temperature", _COLD)
            quality = _QUALITIES[n] if self._by_quality else (-0.01, 1.01)[n]
            rise = water.wet_steam(bar, quality) - water.water_enthalpy(bar, _COLD)
            guess_property(probe, "enth_mol", value(probe.enth_mol) + _GRAMS_A_MOLE * rise)
            solve_for(thermal_variable(probe), partial(self._miss, n))


def require_saturation(states: StateBlock, user: str) -> None:
    """Give each state `enth_mol_sat_phase` and `temperature_sat`, unless its package does."""
    for state in states.values():
        if not all(offers(state, name) for name in _NAMES):
            setattr(state, _PROBES, _Probes(state, user))


def estimate_saturation(state: StateBlockData) -> None:
    """Bring the saturated properties of `state` up to its present pressure."""
    if (probes := vars(state).get(_PROBES)) is not None:
        probes.estimate()


def guess_saturated(state: StateBlockData, phase: str) -> None:
    """Start `state` as saturated "Liq" or "Vap" at its pressure."""
    estimate_saturation(state)
    guess_property(state, "enth_mol", state.enth_mol_sat_phase[phase])
