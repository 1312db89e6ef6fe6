"""A property package for a stream of which only the temperature against the heat is known."""

from typing import Any

from idaes.core import (
    Component,
    EnergyBalanceType,
    MaterialBalanceType,
    MaterialFlowBasis,
    Phase,
    PhysicalParameterBlock,
    StateBlock,
    StateBlockData,
    declare_process_block_class,
)
from idaes.core.util.initialization import fix_state_vars, revert_state_vars
from idaes.core.util.math import smooth_max
from pyomo.common.config import ConfigValue
from pyomo.environ import Expression, Var, units

from idaes_hen_steam.core.profile import Profile

# K by which a corner is rounded, so that a solver can pass it.
ROUNDING = 0.002
_ENTHALPY = units.J / units.kg


@declare_process_block_class("ProfileParameterBlock")
class ProfileParameterData(PhysicalParameterBlock):
    """One component in one phase, whose enthalpy counts from the supply. Pressure has no effect."""

    CONFIG = PhysicalParameterBlock.CONFIG()
    CONFIG.declare("profile", ConfigValue(description="K against the J/kg exchanged since the supply"))
    CONFIG.declare("is_hot", ConfigValue(domain=bool, description="Whether the stream gives that heat"))

    def build(self) -> None:
        super().build()
        self._state_block_class = ProfileStateBlock  # type: ignore[name-defined]  # noqa: F821
        self.Mix = Phase()
        self.stream = Component()

    def temperature_at(self, enthalpy: Any) -> Any:
        """K, for plain J/kg."""
        profile: Profile = self.config.profile
        heat = -enthalpy if self.config.is_hot else enthalpy
        temperature = profile.temperature[0] + profile.slope(0) * heat
        for segment, corner in enumerate(profile.heat[1:-1], start=1):
            if bend := profile.slope(segment) - profile.slope(segment - 1):
                past = smooth_max(abs(bend) * (heat - corner), 0, 2 * ROUNDING)
                temperature += past if bend > 0 else -past
        return temperature

    @classmethod
    def define_metadata(cls, obj: Any) -> None:
        obj.add_default_units(
            {
                "time": units.s,
                "length": units.m,
                "mass": units.kg,
                "amount": units.mol,
                "temperature": units.K,
            }
        )
        names = ("flow_mass", "enth_mass", "pressure", "temperature")
        obj.add_properties({name: {"method": None} for name in names})


class ProfileStateMethods(StateBlock):
    """What IDAES's units call to initialize a state. It has no equations to solve."""

    def fix_initialization_states(self) -> None:
        fix_state_vars(self)

    def initialize(self, state_args: Any = None, hold_state: bool = False, **_: Any) -> Any:
        flags = fix_state_vars(self, state_args)
        return flags if hold_state else self.release_state(flags)

    def release_state(self, flags: Any, outlvl: Any = None) -> Any:
        if flags is not None:
            revert_state_vars(self, flags)


@declare_process_block_class("ProfileStateBlock", block_class=ProfileStateMethods)
class ProfileStateData(StateBlockData):
    def build(self) -> None:
        super().build()
        self.flow_mass = Var(initialize=1.0, bounds=(0, None), units=units.kg / units.s, doc="Mass flow")
        self.enth_mass = Var(initialize=0.0, units=_ENTHALPY, doc="Enthalpy above the supply's")
        self.pressure = Var(initialize=101325.0, units=units.Pa, doc="Pressure")
        self.temperature = Expression(
            expr=self.params.temperature_at(self.enth_mass / _ENTHALPY) * units.K, doc="Temperature"
        )

    def define_state_vars(self) -> dict[str, Var]:
        return {"flow_mass": self.flow_mass, "enth_mass": self.enth_mass, "pressure": self.pressure}

    def define_display_vars(self) -> dict[str, Any]:
        return {"Mass Flow": self.flow_mass, "Temperature": self.temperature, "Pressure": self.pressure}

    def get_material_flow_basis(self) -> MaterialFlowBasis:
        return MaterialFlowBasis.mass

    def default_material_balance_type(self) -> MaterialBalanceType:
        return MaterialBalanceType.componentTotal

    def default_energy_balance_type(self) -> EnergyBalanceType:
        return EnergyBalanceType.enthalpyTotal

    def get_material_flow_terms(self, p: str, j: str) -> Any:
        return self.flow_mass

    def get_enthalpy_flow_terms(self, p: str) -> Any:
        return self.flow_mass * self.enth_mass
