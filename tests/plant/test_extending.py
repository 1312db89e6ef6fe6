"""Adding units to the steam plant, and replacing its own."""

import pytest
from CoolProp.CoolProp import PropsSI
from idaes.core import UnitModelCostingBlock, declare_process_block_class
from idaes.models.unit_models import Compressor, Heater, Turbine
from plant.plant_rig import (
    BOILER,
    CASES,
    FEED,
    GAS,
    assert_record_balances,
    enthalpy,
    extension_script,
    loaded_plant,
    set_loads,
    site_case,
    solve,
    steam_table,
    try_every_choice,
)
from pyomo.environ import Constraint, NonNegativeReals, Var, units, value
from pyomo.util.check_units import assert_units_consistent

from idaes_hen_steam import Boiler, Condenser, ExtractionTurbine, build_flowsheet, synthesize
from idaes_hen_steam.audit.steam_cycle import balance_cycle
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


def build(choice):
    choice.built.indicator_var.set_value(True)
    choice.absent.indicator_var.set_value(False)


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
@pytest.mark.integration
def test_an_option_is_built_where_it_pays(loads, power_price, electric):
    steam = steam_table("edge/cold_condensate", deaerator=None, condenser=None)
    m = loaded_plant(steam, loads)
    unit, _ = add_electric_boiler(m, power_price)
    set_loads(m, loads)
    try_every_choice(m)

    (row,) = m.fs.costing.added_units()
    own = electric_cost(electric, power_price) if electric else 0
    assert (row.name, row.built) == ("electric", electric > 0)
    assert row.annual_cost == pytest.approx(own, rel=1e-5)
    assert row.results == pytest.approx({"Power (W)": 1e3 * electric / 0.99} if electric else {}, rel=1e-5)
    assert m.objective() == pytest.approx(
        own + fired_cost(steam, loads | {"LPS": loads["LPS"] - electric}), 2e-4
    )
    assert m.fs.plant.state().levels[1].duty == pytest.approx(loads["LPS"])
    assert_unit_balances(unit)
    assert_unit_balances(m.fs.plant.header["LPS"])


@pytest.mark.component
def test_two_options_share_a_header_and_superheat_counts_as_heat():
    steam, loads = steam_table("edge/cold_condensate"), {"LPS": 3000}
    m = loaded_plant(steam, loads)
    small, first = add_electric_boiler(m, 0.001, "small")
    _, second = add_electric_boiler(m, 0.002, "large")
    small.power.setub(1000)
    small.saturated_outlet.deactivate()
    small.outlet.enth_mol.fix(PropsSI("Hmolar", "P", 2e5, "T", 600, "Water"))
    set_loads(m, loads)
    build(first)
    build(second)
    assert_units_consistent(m.fs.plant.header)
    solve(m)
    powers = [row.results["Power (W)"] / 1e3 for row in m.fs.costing.added_units()]
    assert powers == pytest.approx([1000, 3000 / 0.99 - 1000], rel=1e-5)
    assert m.fs.plant.state().boiler_flow == 0
    assert_unit_balances(m.fs.plant.header["LPS"])


def test_a_second_turbine_between_two_headers_sells_its_power():
    steam, loads = steam_table("edge/cold_condensate"), {"MPS": 500, "LPS": 3000}
    m = loaded_plant(steam, loads)
    plant = m.fs.plant
    plant.letdown = unit = ExtractionTurbine(property_package=m.fs.water, num_extractions=0)
    unit.outlet.pressure.fix(2e5)
    unit.efficiency_isentropic.fix(0.8)
    unit.generator_efficiency.fix(1)
    prices = {"fixed_cost": 1000, "power_cost": 0, "power_price": 0.05, "operating_hours": 8000}
    unit.costing = UnitModelCostingBlock(
        flowsheet_costing_block=m.fs.costing, costing_method_arguments=prices
    )
    build(plant.add_option(unit, "LPS", steam_from="MPS"))
    unit.inlet.flow_mol.fix(20)
    solve(m)

    dry, entropy = (PropsSI(name, "P", 10e5, "Q", 1, "Water") for name in ("Hmolar", "Smolar"))
    power = 20 * 0.8 * (dry - PropsSI("Hmolar", "P", 2e5, "Smolar", entropy, "Water")) / 1e3
    assert m.fs.costing.costs().added_units == pytest.approx(1000 - 400 * power, rel=1e-3)
    state = plant.state()
    fired = state.fuel_flow * 37_700 * 0.9
    assert fired == pytest.approx(
        3500 + power + (state.power - power) / 0.97 + state.condenser_duty, rel=1e-4
    )
    assert state.power_balance.own_tariff == pytest.approx(power, rel=1e-3)
    assert m.fs.costing.costs().power_revenue == pytest.approx(608 * (state.power - power), rel=1e-3)
    assert_record_balances(state)
    for block in (plant.boiler, *plant.header.values()):
        assert_unit_balances(block)


def cost_cheap_work(block):
    block.variable_operating_cost = cost = Var(domain=NonNegativeReals, units=units.USD_2020 / units.year)
    block.variable_operating_cost_constraint = Constraint(
        expr=cost == 0.01 * block.unit_model.work_mechanical[0]
    )


@pytest.mark.component
def test_a_stock_compressor_does_not_stall_at_zero_flow():
    m = loaded_plant(steam_table("edge/only_cold"), {"MPS": 5000})
    m.fs.plant.recompression = unit = Compressor(property_package=m.fs.water)
    unit.outlet.pressure.fix(15e5)
    unit.efficiency_isentropic.fix(0.75)
    unit.costing = UnitModelCostingBlock(flowsheet_costing_block=m.fs.costing, costing_method=cost_cheap_work)
    build(m.fs.plant.add_option(unit, "MPS", steam_from="LPS"))
    medium, low = solve(m).fs.plant.state().levels
    assert (medium.duty, medium.extraction_flow) == pytest.approx((5000, 0), abs=1e-3)
    assert low.extraction_flow > 1


def cost_capital_only(block):
    block.capital_cost = Var(domain=NonNegativeReals, units=units.USD_2020)
    block.capital_cost.fix(10_000)


def offer(m, unit_class, level, **where):
    """A stock unit on offer to a built flowsheet's plant, at 1,000 $ a year."""
    plant = m.fs.steam_plant
    plant.offered = unit = unit_class(property_package=m.fs.steam_properties)
    unit.costing = UnitModelCostingBlock(
        flowsheet_costing_block=m.fs.costing, costing_method=cost_capital_only
    )
    power = where.pop("power", lambda unit: None)(unit)
    return unit, plant.add_option(unit, level, power=power, **where)


@pytest.mark.integration
def test_steam_does_not_flow_uphill_through_an_added_pipe():
    levels = [{"name": "MPS", "pressure": 15, "demand": 1}, {"name": "LPS", "pressure": 3}]
    boilers = [GAS | {"level": "MPS"}, GAS | {"name": "cheap", "level": "LPS", "fuel_price": 1}]
    m = build_flowsheet(site_case(levels=levels, boilers=boilers))
    pipe, _ = offer(m, Heater, "MPS", steam_from="LPS")
    pipe.heat_duty.fix(0)
    design = synthesize(m, workers=1)
    assert not design.added_units.built["offered"]
    assert design.costs["fuel"] == pytest.approx(240 * (enthalpy(15) - FEED) / 0.8, rel=1e-3)


@pytest.mark.integration
def test_an_added_turbines_power_is_in_the_design_and_is_sold():
    levels = [{"name": "MPS", "pressure": 15}, {"name": "LPS", "pressure": 3, "demand": 4}]
    main = {"isentropic_efficiency": 0.7, "generator_efficiency": 1, "power_cost": 0, "power_price": 0.076}
    m = build_flowsheet(site_case(levels=levels, boiler=BOILER, turbine=main))
    turbine, choice = offer(m, Turbine, "LPS", steam_from="MPS")
    turbine.outlet.pressure.fix(3e5)
    turbine.efficiency_isentropic.fix(0.8)
    turbine.inlet.flow_mol.fix(50)
    choice.built.indicator_var.fix(True)
    design = synthesize(m, workers=1)

    dry, entropy = (PropsSI(name, "P", 15e5, "Q", 1, "Water") for name in ("Hmolar", "Smolar"))
    power = 50 * 0.8 * (dry - PropsSI("Hmolar", "P", 3e5, "Smolar", entropy, "Water")) / 1e3
    steam = design.record.steam
    (row,) = [row for row in steam.equipment if row.name == "offered"]
    assert (row.source, row.destination, row.annual_cost) == ("MPS", "LPS", pytest.approx(1000))
    assert row.power == pytest.approx(power, rel=1e-3)
    assert steam.power == pytest.approx(power + value(m.fs.steam_plant.turbine.power[0]) / 1e3, rel=1e-3)
    assert design.costs["power_revenue"] == pytest.approx(8000 * 0.076 * steam.power)
    assert design.audit() == []
    assert_record_balances(steam)


@pytest.mark.integration
def test_an_added_boiler_takes_feedwater_and_buys_its_power_from_the_balance():
    levels = [{"name": "LPS", "pressure": 3, "demand": 1, "condensate_return": 0}]
    power = {"buy_price": 0.001, "co2": 100}
    m = build_flowsheet(site_case(levels=levels, power=power, makeup_temperature=20))
    boiler, _ = offer(m, Heater, "LPS", feedwater=True, power=lambda unit: -unit.heat_duty[0])
    boiler.control_volume.pressure_balance.deactivate()
    boiler.outlet.pressure.fix(3e5)
    boiler.outlet.enth_mol.fix(PropsSI("Hmolar", "P", 3e5, "Q", 1, "Water"))
    record = synthesize(m, workers=1).record
    heat = (PropsSI("H", "P", 3e5, "Q", 1, "Water") - PropsSI("H", "P", 101325, "T", 293.15, "Water")) / 1e3
    assert record.steam.power_balance.bought == pytest.approx(heat, rel=1e-3)
    assert (record.costs.power_purchase, record.co2) == pytest.approx((8 * heat, 0.8 * heat), rel=1e-3)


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
        ({"condenser": Condenser}, "'condenser' replaces nothing"),
    ],
)
def test_a_wrong_replacement_is_refused(replacement, reason):
    with pytest.raises(InputError, match=reason):
        loaded_plant(steam_table("edge/only_hot"), {}, units=replacement)


@pytest.mark.integration
def test_the_script_rejects_the_boiler_at_one_price_and_chooses_it_at_the_other(capsys):
    script.main(CASES / "steam" / "steam_only.toml")
    printed = capsys.readouterr().out
    assert "At 0.076 $/kWh the electric boiler is rejected" in printed
    assert "At 0.01 $/kWh the electric boiler is chosen" in printed
