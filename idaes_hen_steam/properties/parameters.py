"""The parameter block of the CoolProp steam property package."""

from numbers import Real
from typing import TypeAlias

from idaes.core import Component, Phase, PhysicalParameterBlock, declare_process_block_class
from idaes.core.base.property_meta import PropertyClassMetadata
from pyomo.core.base.units_container import InconsistentUnitsError
from pyomo.core.expr.numvalue import NumericValue
from pyomo.environ import Param, value
from pyomo.environ import units as pyunits

from idaes_hen_steam.core.correlations import correlations
from idaes_hen_steam.properties.methods import SteamScaler
from idaes_hen_steam.properties.reference import Water
from idaes_hen_steam.properties.state import CoolPropSteamStateBlock  # type: ignore[attr-defined]

Measure: TypeAlias = NumericValue | float

_STATE_VARIABLES = ("flow_mol", "enth_mol", "pressure")

# Each is built, when first used, by the state block's method of the same name with a leading underscore.
_STANDARD_PROPERTIES = (
    "dens_mass",
    "dens_mol",
    "energy_internal_mass",
    "energy_internal_mol",
    "enth_mass",
    "entr_mass",
    "entr_mol",
    "flow_mass",
    "flow_mass_comp",
    "flow_mol_comp",
    "flow_vol",
    "mole_frac_comp",
    "mole_frac_phase_comp",
    "mw",
    "phase_frac",
    "temperature",
    "temperature_sat",
    "vol_mol",
)
_CUSTOM_PROPERTIES = {
    "dens_energy_internal": pyunits.J / pyunits.m**3,
    "dh_vap_mass": pyunits.J / pyunits.kg,
    "dh_vap_mol": pyunits.J / pyunits.mol,
    "enth_mass_sat_phase": pyunits.J / pyunits.kg,
    "enth_mol_sat_phase": pyunits.J / pyunits.mol,
    "entr_mass_sat_phase": pyunits.J / pyunits.kg / pyunits.K,
    "entr_mol_sat_phase": pyunits.J / pyunits.mol / pyunits.K,
    "flow_enth": pyunits.W,
    "scaled_liquid_enthalpy": pyunits.dimensionless,
    "scaled_pressure": pyunits.dimensionless,
    "scaled_subcooling": pyunits.dimensionless,
    "scaled_superheat": pyunits.dimensionless,
    "vapor_frac": pyunits.dimensionless,
}


@declare_process_block_class(
    "CoolPropSteamParameterBlock",
    doc="Water and steam correlated to CoolProp, with the state variables and property names of iapws95.",
)
class CoolPropSteamParameterData(PhysicalParameterBlock):
    """Liquid, wet and superheated water from 0.01 to 160 bar and up to 650 degC, correlated to CoolProp.

    It has the state variables (``flow_mol``, ``enth_mol``, ``pressure``), property names and reference
    state of IDAES's ``iapws95``, and needs no compiled library. Like that package by default,
    it shows unit models one mixed phase, ``Mix``.

    >>> from pyomo.environ import ConcreteModel, units, value
    >>> m = ConcreteModel()
    >>> m.water = CoolPropSteamParameterBlock()
    >>> m.state = m.water.build_state_block([0])
    >>> m.state[0].pressure.fix(8e5)
    >>> m.state[0].enth_mol.fix(m.water.htpx(p=8 * units.bar, x=0.5))
    >>> round(value(m.state[0].temperature), 2)
    443.56
    """

    def build(self) -> None:
        super().build()
        self._state_block_class = CoolPropSteamStateBlock
        self.Mix = Phase()
        self.H2O = Component()
        self.mw = Param(
            initialize=correlations().molar_mass, units=pyunits.kg / pyunits.mol, doc="Molar mass"
        )
        for name, factor in SteamScaler.DEFAULT_SCALING_FACTORS.items():
            self.set_default_scaling(name, factor)

    def htpx(
        self,
        T: Measure | None = None,
        p: Measure | None = None,
        x: Measure | None = None,
        units: NumericValue | None = None,
        with_units: bool = False,
    ) -> Measure:
        """The enthalpy at two of temperature `T`, pressure `p` and vapor fraction `x`, from CoolProp.

        `T` and `p` carry Pyomo units, or are plain numbers in K and Pa. The result is in J/mol unless
        `units` names another molar or specific enthalpy, and is a plain number unless `with_units`.
        """
        molar = Water().enthalpy(
            _magnitude(T, pyunits.K), _magnitude(p, pyunits.Pa), _magnitude(x, pyunits.dimensionless)
        )
        enthalpy = molar * pyunits.J / pyunits.mol
        units = pyunits.J / pyunits.mol if units is None else units
        try:
            number = value(pyunits.convert(enthalpy, to_units=units))
        except InconsistentUnitsError:
            number = value(pyunits.convert(enthalpy / self.mw, to_units=units))
        return number * units if with_units else number

    @classmethod
    def define_metadata(cls, obj: PropertyClassMetadata) -> None:
        obj.add_default_units(
            {
                "time": pyunits.s,
                "length": pyunits.m,
                "mass": pyunits.kg,
                "amount": pyunits.mol,
                "temperature": pyunits.K,
            }
        )
        obj.add_properties({name: {"method": None} for name in _STATE_VARIABLES})
        obj.add_properties({name: {"method": f"_{name}"} for name in _STANDARD_PROPERTIES})
        obj.define_custom_properties(
            {name: {"method": f"_{name}", "units": units} for name, units in _CUSTOM_PROPERTIES.items()}
        )


def _magnitude(quantity: Measure | None, units: NumericValue) -> float | None:
    if quantity is None:
        return None
    if isinstance(quantity, Real):
        return float(quantity)
    return float(value(pyunits.convert(quantity, to_units=units)))
