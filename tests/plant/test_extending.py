"""Adding units to the steam plant, and replacing its own."""

import pytest
from CoolProp.CoolProp import PropsSI
from idaes.core import UnitModelCostingBlock, declare_process_block_class
from idaes.models.unit_models import Heater
from plant.plant_rig import extension_script, loaded_plant, set_loads, solve, steam_table
from pyomo.environ import Constraint, SolverFactory, units
from pyomo.util.check_units import assert_units_consistent

from idaes_hen_steam import Boiler
from idaes_hen_steam.design.steam_cycle import balance_cycle
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.testing import assert_unit_balances
from idaes_hen_steam.unit_models.boiler import BoilerData

script = extension_script()
PRESSURES = {"MPS": 10, "LPS": 2}


def add_electric_boiler(m, power_price, name="electric", level="LPS"):
    m.fs.plant.add_component(name, unit := script.ElectricBoiler(property_package=m.fs.water))
    unit.costing = UnitModelCostingBlock(
        flowsheet_costing_block=m.fs.costing,
        costing_method=script.cost_electric_boiler,
        costing_method_arguments={"power_price": power_price, "operating_hours": 8000},
    )
    return unit, m.fs.plant.add_option(unit, level)


def electric_cost(duty, power_price):
    return 0.1 * 200_000 + duty / 0.99 * (0.1 * 100 + 8000 * power_price)


def fired_cost(steam, loads):
    costs = balance_cycle(steam, 273.15, PRESSURES, loads).costs
    return sum(costs.values()) - 2 * costs["power_revenue"]


@pytest.mark.parametrize(
    ("loads", "power_price", "electric"),
    [
        pytest.param({"MPS": 2000, "LPS": 3000}, 0.076, 0, id="rejected"),
        pytest.param({"MPS": 2000, "LPS": 3000}, 0.001, 3000, id="beside the fired boiler"),
        pytest.param({"LPS": 200}, 0.076, 200, id="instead of the fired boiler"),
    ],
)
def test_an_option_is_built_where_it_pays(loads, power_price, electric):
    steam = steam_table("edge/cold_condensate")
    m = loaded_plant(steam, loads)
    unit, _ = add_electric_boiler(m, power_price)
    set_loads(m, loads)
    SolverFactory("gdpopt.enumerate").solve(m, nlp_solver="pounce", mip_solver="appsi_highs")

    (row,) = m.fs.costing.added_units()
    own = electric_cost(electric, power_price) if electric else 0
    assert (row.name, row.built) == ("electric", electric > 0)
    assert row.annual_cost == pytest.approx(own, rel=1e-5)
    assert row.results == pytest.approx({"Power (kW)": electric / 0.99} if electric else {}, rel=1e-5)
    assert m.objective() == pytest.approx(
        own + fired_cost(steam, loads | {"LPS": loads["LPS"] - electric}), 2e-4
    )
    assert m.fs.plant.state().levels[1].duty == pytest.approx(loads["LPS"])
    assert_unit_balances(unit)
    assert_unit_balances(m.fs.plant.header["LPS"])


def test_two_options_share_a_header_and_superheat_counts_as_heat():
    steam, loads = steam_table("edge/cold_condensate"), {"LPS": 3000}
    m = loaded_plant(steam, loads)
    small, first = add_electric_boiler(m, 0.001, "small")
    _, second = add_electric_boiler(m, 0.002, "large")
    small.power.setub(1000)
    small.saturated_outlet.deactivate()
    small.outlet.enth_mol.fix(PropsSI("Hmolar", "P", 2e5, "T", 600, "Water"))
    set_loads(m, loads)
    m.fs.plant.deaerator_mode["cooling"].indicator_var.set_value(False)
    for choice in (first, second):
        choice.built.indicator_var.set_value(True)
        choice.absent.indicator_var.set_value(False)
    assert_units_consistent(m.fs.plant.header)
    solve(m)
    powers = [row.results["Power (kW)"] for row in m.fs.costing.added_units()]
    assert powers == pytest.approx([1000, 3000 / 0.99 - 1000], rel=1e-5)
    assert m.fs.plant.state().boiler_flow == 0
    assert_unit_balances(m.fs.plant.header["LPS"])


def test_a_plant_with_an_option_initializes_and_clones():
    m = loaded_plant(steam_table("edge/only_hot"), {"LPS": 1000})
    assert not m.fs.plant.is_custom
    add_electric_boiler(m, 0.01)
    copy = m.clone()
    copy.fs.plant.default_initializer().initialize(copy.fs.plant)
    copy.fs.costing.cost_process()
    copy.fs.plant.electric_choice.built.indicator_var.set_value(True)
    assert copy.fs.plant.is_custom
    assert copy.fs.costing.costs().added_units == pytest.approx(electric_cost(0, 0.01), abs=1)
    assert m.fs.costing.costs().added_units == 0


def test_an_option_that_cannot_be_joined_is_refused_with_the_reason():
    m = loaded_plant(steam_table("edge/only_hot"), {})
    plant = m.fs.plant
    m.fs.outside = Heater(property_package=m.fs.water)
    plant.unpriced = Heater(property_package=m.fs.water)
    unit, _ = add_electric_boiler(m, 0.01)
    for candidate, level, reason in (
        (plant.unpriced, "HPS", "no level 'HPS'; it has LPS"),
        (m.fs.outside, "LPS", "must be attached to fs.plant"),
        (plant.unpriced, "LPS", "needs a UnitModelCostingBlock"),
        (unit, "LPS", "already an option"),
    ):
        with pytest.raises(InputError, match=reason):
            plant.add_option(candidate, level)
    assert plant.options == ((unit, "LPS"),)


@declare_process_block_class("LossyBoiler")
class LossyBoilerData(BoilerData):
    def build(self):
        super().build()
        self.firing.deactivate()
        released = self.efficiency * self.fuel_heating_value * self.fuel_flow[0]
        self.firing_with_loss = Constraint(expr=released == self.heat_duty[0] + 1e5 * units.W)


def test_a_subclass_replaces_a_unit_and_is_costed_like_it():
    steam, loads = steam_table("edge/only_hot"), {"LPS": 1000}
    m = solve(loaded_plant(steam, loads, units={"boiler": LossyBoiler}))  # noqa: F821
    fuel_flow = balance_cycle(steam, 273.15, {"LPS": 8}, loads).fuel_flow + 100 / 0.9 / 37_700
    assert m.fs.costing.costs().fuel == pytest.approx(fuel_flow * 3600 * 8000 * 0.227, rel=1e-4)
    assert m.fs.plant.is_custom


@pytest.mark.parametrize(
    ("replacement", "reason"),
    [
        ({"furnace": Boiler}, "'furnace' cannot be replaced; choose from boiler"),
        ({"turbine": Boiler}, "subclass of ExtractionTurbineData"),
        ({"boiler": "Boiler"}, "subclass of BoilerData"),
    ],
)
def test_a_wrong_replacement_is_refused(replacement, reason):
    with pytest.raises(InputError, match=reason):
        loaded_plant(steam_table("edge/only_hot"), {}, units=replacement)
