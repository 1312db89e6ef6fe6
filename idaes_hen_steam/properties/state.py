"""The state block of the CoolProp steam property package."""

from idaes.core import (
    EnergyBalanceType,
    MaterialBalanceType,
    MaterialFlowBasis,
    StateBlockData,
    declare_process_block_class,
)
from idaes.core.util.math import smooth_max, smooth_min
from pyomo.core.expr.numvalue import NumericValue
from pyomo.environ import Expression, Var, sqrt, value
from pyomo.environ import units as pyunits

from idaes_hen_steam.core import water
from idaes_hen_steam.core.correlations import (
    ENTHALPY_SCALE,
    PRESSURE_RANGE,
    correlations,
    pressure_fraction,
    pressure_root,
)
from idaes_hen_steam.properties.methods import SteamInitializer, SteamScaler, SteamStateMethods

_PHASES = ("Liq", "Vap")
_ENTHALPY = pyunits.J / pyunits.mol
_ENTROPY = pyunits.J / pyunits.mol / pyunits.K
_VOLUME = pyunits.m**3 / pyunits.mol

_OF_PRESSURE = {"scaled_pressure": 1, "temperature_sat": pyunits.K, "enth_mol_sat_phase": _ENTHALPY}

# Rounds the corners at the phase boundaries over 0.05 J/mol, which moves a temperature by under 0.001 K.
_SMOOTHING = 0.05 / ENTHALPY_SCALE


def _scaled(enthalpy: NumericValue) -> NumericValue:
    return enthalpy / (ENTHALPY_SCALE * _ENTHALPY)


@declare_process_block_class("CoolPropSteamStateBlock", block_class=SteamStateMethods)
class CoolPropSteamStateData(StateBlockData):
    """Water at a molar flow, molar enthalpy and pressure.

    Every other property is an explicit expression of these three, built when first used. A state
    therefore adds no constraint, and its intensive properties do not depend on the flow, which may be zero.

    One expression covers all phases. The enthalpy is split into the liquid's part, the part that boils
    it and the superheat, and each part adds its own correlated change in the property.
    """

    default_initializer = SteamInitializer
    default_scaler = SteamScaler

    def build(self) -> None:
        super().build()
        self.flow_mol = Var(initialize=1.0, bounds=(0, 1e6), units=pyunits.mol / pyunits.s, doc="Molar flow")
        # Starts as a liquid, because in the wet region temperature gives a solver no slope to follow.
        self.enth_mol = Var(initialize=5e3, bounds=(0, 7e4), units=_ENTHALPY, doc="Molar enthalpy")
        self.pressure = Var(initialize=1e5, bounds=PRESSURE_RANGE, units=pyunits.Pa, doc="Pressure")

    def define_state_vars(self) -> dict[str, Var]:
        return {"flow_mol": self.flow_mol, "enth_mol": self.enth_mol, "pressure": self.pressure}

    def define_display_vars(self) -> dict[str, NumericValue]:
        return {
            "Molar Flow": self.flow_mol,
            "Mass Flow": self.flow_mass,
            "T": self.temperature,
            "P": self.pressure,
            "Vapor Fraction": self.vapor_frac,
            "Molar Enthalpy": self.enth_mol,
        }

    def get_material_flow_basis(self) -> MaterialFlowBasis:
        return MaterialFlowBasis.molar

    def default_material_balance_type(self) -> MaterialBalanceType:
        return MaterialBalanceType.componentTotal

    def default_energy_balance_type(self) -> EnergyBalanceType:
        return EnergyBalanceType.enthalpyTotal

    def get_material_flow_terms(self, p: str, j: str) -> Var:
        return self.flow_mol

    def get_enthalpy_flow_terms(self, p: str) -> Expression:
        return self.flow_enth

    def get_material_density_terms(self, p: str, j: str) -> Expression:
        return self.dens_mol

    def get_energy_density_terms(self, p: str) -> Expression:
        return self.dens_energy_internal

    def evaluate(self, name: str) -> float:
        """The present value of a property. For the two longest, plain numbers are far quicker than Pyomo."""
        if name not in ("temperature", "entr_mol"):
            return value(getattr(self, name))
        per_mole = 1e3 * correlations().molar_mass
        bar, enthalpy = self.pressure.value / 1e5, self.enth_mol.value / per_mole
        return (
            water.temperature(bar, enthalpy)
            if name == "temperature"
            else per_mole * water.entropy(bar, enthalpy)
        )

    def fold_pressure(self) -> None:
        """Write as numbers what depends on pressure alone. The state is then right at this pressure only."""
        for name, units in _OF_PRESSURE.items():
            for expression in self.component(name).values() if self.component(name) is not None else ():
                expression.set_value(value(expression) * units)

    def _scaled_pressure(self) -> None:
        self.scaled_pressure = Expression(expr=pressure_root(self.pressure / pyunits.Pa))

    def _scaled_liquid_enthalpy(self) -> None:
        self.scaled_liquid_enthalpy = Expression(
            expr=smooth_min(_scaled(self.enth_mol), _scaled(self.enth_mol_sat_phase["Liq"]), _SMOOTHING)
        )

    def _scaled_subcooling(self) -> None:
        shortfall = _scaled(self.enth_mol_sat_phase["Liq"] - self.enth_mol)
        self.scaled_subcooling = Expression(expr=smooth_max(shortfall, 0, _SMOOTHING))

    def _scaled_superheat(self) -> None:
        excess = _scaled(self.enth_mol - self.enth_mol_sat_phase["Vap"])
        self.scaled_superheat = Expression(expr=smooth_max(excess, 0, _SMOOTHING))

    def _temperature_sat(self) -> None:
        self.temperature_sat = Expression(
            expr=correlations().saturation.temperature(self.scaled_pressure) * pyunits.K,
            doc="Saturation temperature",
        )

    def _enth_mol_sat_phase(self) -> None:
        curves = correlations().saturation.enthalpy
        self.enth_mol_sat_phase = Expression(
            _PHASES, rule=lambda b, p: curves[p](b.scaled_pressure) * _ENTHALPY, doc="Saturated enthalpy"
        )

    def _entr_mol_sat_phase(self) -> None:
        curves = correlations().saturation.entropy
        self.entr_mol_sat_phase = Expression(
            _PHASES, rule=lambda b, p: curves[p](b.scaled_pressure) * _ENTROPY, doc="Saturated entropy"
        )

    def _dh_vap_mol(self) -> None:
        saturated = self.enth_mol_sat_phase
        self.dh_vap_mol = Expression(expr=saturated["Vap"] - saturated["Liq"], doc="Latent heat")

    def _temperature(self) -> None:
        fit = correlations()
        cooling = fit.liquid.temperature_change(self.scaled_subcooling, self.scaled_pressure)
        heating = fit.vapor.temperature_change(self.scaled_superheat, self.scaled_pressure)
        self.temperature = Expression(
            expr=self.temperature_sat + (cooling + heating) * pyunits.K, doc="Temperature"
        )

    def _entr_mol(self) -> None:
        fit = correlations()
        liquid = fit.liquid.entropy(
            self.scaled_liquid_enthalpy, pressure_fraction(self.pressure / pyunits.Pa)
        )
        above_liquid = ENTHALPY_SCALE * (_scaled(self.enth_mol) - self.scaled_liquid_enthalpy)
        boiling = above_liquid * fit.saturation.inverse_temperature(self.scaled_pressure)
        departure = fit.vapor.entropy_departure(self.scaled_superheat, self.scaled_pressure)
        self.entr_mol = Expression(expr=(liquid + boiling + departure) * _ENTROPY, doc="Molar entropy")

    def _vapor_frac(self) -> None:
        boiled = _scaled(self.enth_mol) - self.scaled_liquid_enthalpy - self.scaled_superheat
        # Written so that interval arithmetic, as in IDAES's diagnostics, can see it is never zero.
        latent = sqrt(_scaled(self.dh_vap_mol) ** 2 + _SMOOTHING**2)
        self.vapor_frac = Expression(expr=boiled / latent, doc="Vapor fraction")

    def _vol_mol(self) -> None:
        fit, pressure = correlations(), self.pressure / pyunits.Pa
        liquid = fit.liquid.volume(self.scaled_liquid_enthalpy, pressure_fraction(pressure))
        vapor = fit.vapor.pressure_volume(self.scaled_superheat, self.scaled_pressure) / pressure
        self.vol_mol = Expression(
            expr=((1 - self.vapor_frac) * liquid + self.vapor_frac * vapor) * _VOLUME, doc="Molar volume"
        )

    def _phase_frac(self) -> None:
        fractions = {"Liq": 1 - self.vapor_frac, "Vap": self.vapor_frac}
        self.phase_frac = Expression(_PHASES, initialize=fractions, doc="Phase fraction")

    def _energy_internal_mol(self) -> None:
        self.energy_internal_mol = Expression(expr=self.enth_mol - self.pressure * self.vol_mol)

    def _dens_mol(self) -> None:
        self.dens_mol = Expression(expr=1 / self.vol_mol, doc="Molar density")

    def _dens_energy_internal(self) -> None:
        self.dens_energy_internal = Expression(expr=self.energy_internal_mol / self.vol_mol)

    def _flow_enth(self) -> None:
        self.flow_enth = Expression(expr=self.flow_mol * self.enth_mol, doc="Enthalpy flow")

    def _flow_vol(self) -> None:
        self.flow_vol = Expression(expr=self.flow_mol * self.vol_mol, doc="Volumetric flow")

    def _mw(self) -> None:
        self.mw = Expression(expr=self.params.mw, doc="Molar mass")

    def _flow_mass(self) -> None:
        self.flow_mass = Expression(expr=self.flow_mol * self.mw, doc="Mass flow")

    def _dens_mass(self) -> None:
        self.dens_mass = Expression(expr=self.mw / self.vol_mol, doc="Mass density")

    def _enth_mass(self) -> None:
        self.enth_mass = self._per_mass(self.enth_mol)

    def _entr_mass(self) -> None:
        self.entr_mass = self._per_mass(self.entr_mol)

    def _energy_internal_mass(self) -> None:
        self.energy_internal_mass = self._per_mass(self.energy_internal_mol)

    def _dh_vap_mass(self) -> None:
        self.dh_vap_mass = self._per_mass(self.dh_vap_mol)

    def _enth_mass_sat_phase(self) -> None:
        self.enth_mass_sat_phase = self._per_mass(self.enth_mol_sat_phase)

    def _entr_mass_sat_phase(self) -> None:
        self.entr_mass_sat_phase = self._per_mass(self.entr_mol_sat_phase)

    def _per_mass(self, molar: Expression) -> Expression:
        if molar.is_indexed():
            return Expression(_PHASES, initialize={p: molar[p] / self.mw for p in _PHASES})
        return Expression(expr=molar / self.mw)

    def _flow_mol_comp(self) -> None:
        self.flow_mol_comp = Expression(self.component_list, initialize=self.flow_mol)

    def _flow_mass_comp(self) -> None:
        self.flow_mass_comp = Expression(self.component_list, initialize=self.flow_mass)

    def _mole_frac_comp(self) -> None:
        self.mole_frac_comp = Expression(self.component_list, initialize=1.0)

    def _mole_frac_phase_comp(self) -> None:
        self.mole_frac_phase_comp = Expression(self.phase_component_set, initialize=1.0)
