"""A steam package that does not offer saturated properties by name is served through its own states."""

import pytest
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
from plant.plant_rig import GAS, site_case, solve
from pyomo.environ import Expression, Var, log, sqrt, units, value

from idaes_hen_steam import build_flowsheet
from idaes_hen_steam.errors import InputError

pytestmark = pytest.mark.component
J = units.J / units.mol
# A toy water, in J/mol and K, whose enthalpy is counted from another zero than the steam tables'.
ZERO, CP, LATENT = -285_000.0, 75.0, 40_000.0


def boiling_point(bar):
    return 1 / (1 / 373 - log(bar) / 4900)


@declare_process_block_class("ToyState", block_class=StateBlock)
class ToyStateData(StateBlockData):
    def build(self):
        super().build()
        self.flow_mol = Var(initialize=1, units=units.mol / units.s)
        self.enth_mol = Var(initialize=ZERO + 5000, units=J)
        self.pressure = Var(initialize=1e5, bounds=(1e3, 2e7), units=units.Pa)
        boiling = boiling_point(self.pressure / (1e5 * units.Pa))
        liquid = ZERO + CP * (boiling - 273)
        above = self.enth_mol / J - liquid

        def positive(x):
            return (x + sqrt(x**2 + 1e-4)) / 2

        kelvin = boiling - positive(-above) / CP + positive(above - LATENT) / 35
        offered = {
            "mw": Expression(expr=0.018 * units.kg / units.mol),
            "temperature": Expression(expr=kelvin * units.K),
            "vapor_frac": Expression(expr=(positive(above) - positive(above - LATENT)) / LATENT),
            "temperature_sat": Expression(expr=boiling * units.K),
            "enth_mol_sat_phase": Expression(
                ["Liq", "Vap"], initialize={"Liq": liquid * J, "Vap": (liquid + LATENT) * J}
            ),
        }
        for name, expression in offered.items():
            if name not in self.params.lacks:
                self.add_component(name, expression)

    def define_state_vars(self):
        return {"flow_mol": self.flow_mol, "enth_mol": self.enth_mol, "pressure": self.pressure}

    def get_material_flow_terms(self, p, j):
        return self.flow_mol

    def get_enthalpy_flow_terms(self, p):
        return self.flow_mol * self.enth_mol

    def get_material_flow_basis(self):
        return MaterialFlowBasis.molar

    def default_material_balance_type(self):
        return MaterialBalanceType.componentTotal

    def default_energy_balance_type(self):
        return EnergyBalanceType.enthalpyTotal


@declare_process_block_class("ToyWater")
class ToyWaterData(PhysicalParameterBlock):
    def build(self):
        super().build()
        self._state_block_class = ToyState  # noqa: F821
        self.Mix, self.H2O = Phase(), Component()

    @classmethod
    def define_metadata(cls, obj):
        obj.add_default_units(
            {
                "time": units.s,
                "length": units.m,
                "mass": units.kg,
                "amount": units.mol,
                "temperature": units.K,
            }
        )


def toy_flowsheet(*lacks):
    package = ToyWater()  # noqa: F821
    package.lacks = lacks
    levels = [{"name": "LP", "pressure": 4, "demand": 1.8, "condensate_return": 0}]
    return build_flowsheet(
        site_case(levels=levels, boilers=[GAS | {"level": "LP"}]), property_package=package
    )


@pytest.mark.parametrize(
    "lacks",
    [
        ("temperature_sat", "enth_mol_sat_phase"),
        ("temperature_sat", "vapor_frac"),
        ("enth_mol_sat_phase", "vapor_frac"),
    ],
)
def test_saturation_is_found_from_what_the_package_has(lacks):
    m = solve(toy_flowsheet(*lacks))
    plant = m.fs.steam_plant
    assert value(m.fs.network.level_temperature["LP"]) == pytest.approx(boiling_point(4), abs=1e-3)
    # All 100 mol/s are raised from make-up water at 293.15 K.
    heat = 100 * (CP * (boiling_point(4) - 293.15) + LATENT)
    assert value(plant.boilers["gas"].heat_duty[0]) == pytest.approx(heat, rel=1e-4)


def test_a_package_that_cannot_tell_where_it_boils_is_refused():
    with pytest.raises(InputError, match="needs enth_mol_sat_phase, temperature_sat.*wet states"):
        toy_flowsheet("temperature_sat", "enth_mol_sat_phase", "vapor_frac")
