"""Added units that do more than pass steam, or that have a least size, with figures worked by hand."""

import pytest
from idaes.core import UnitModelBlockData, UnitModelCostingBlock, declare_process_block_class
from idaes.models.unit_models import Heater
from plant.plant_rig import FEED, GAS, enthalpy, near, site_case
from pyomo.environ import Constraint, NonNegativeReals, Var, units

from idaes_hen_steam import build_flowsheet, synthesize
from idaes_hen_steam.errors import InputError

pytestmark = pytest.mark.integration
LEVEL = {"name": "LP", "pressure": 1.5}
# At the deaerator's own pressure, a kW of steam is just this much fuel a year.
STEAM_PRICE = 8 * 30 / 0.8


@declare_process_block_class("Machine")
class MachineData(UnitModelBlockData):
    def build(self):
        super().build()
        self.load = Var(initialize=0, bounds=(0, 400), units=units.kW)


def cost(m, unit, capital):
    def method(block):
        block.capital_cost = Var(domain=NonNegativeReals, units=units.USD_2020)
        block.law = Constraint(expr=block.capital_cost == capital * units.USD_2020)

    unit.costing = UnitModelCostingBlock(flowsheet_costing_block=m.fs.costing, costing_method=method)


def steam_site(demand=2, **more):
    return site_case(levels=[LEVEL | {"demand": demand}], boilers=[GAS | {"level": "LP"}], **more)


def cooling(case):
    return case | {
        "streams": [{"name": "milk", "t_supply": 30, "t_target": 20, "cp": 50}],
        "utilities": [{"name": "ice", "kind": "cold", "t_supply": 1, "t_target": 6, "price": 700, "co2": 1}],
    }


@pytest.mark.parametrize(
    ("price", "built", "sized"), [(1e6, True, "least"), (9e7, False, "least"), (9e7, False, "fixed")]
)
def test_a_unit_with_a_least_size_and_a_six_tenths_law_is_built_in_full_or_not_at_all(price, built, sized):
    m = build_flowsheet(steam_site())
    m.fs.steam_plant.solar = field = Heater(property_package=m.fs.steam_properties)
    field.outlet.enth_mol.fix(m.fs.steam_properties.htpx(p=1.5e5, x=1))
    if sized == "fixed":
        field.heat_duty.fix(3e6)
    else:
        field.heat_duty[0].bounds = 1e6, 3e6
    cost(m, field, price * (field.heat_duty[0] / (3e6 * units.W)) ** 0.6)
    m.fs.steam_plant.add_option(field, "LP")
    design = synthesize(m, workers=1)
    fired = 2 * (enthalpy(1.5) - FEED) - 3000 * built
    assert design.total_annual_cost == near(STEAM_PRICE * fired + 0.1 * price * built)
    assert design.added_units.built["solar"] == built


def test_an_engine_makes_only_power_and_declares_its_fuel():
    m = build_flowsheet(steam_site(0, power={"demand": 1000, "buy_price": 0.2}) | {"carbon": {"price": 50}})
    m.fs.steam_plant.engine = engine = Machine()  # noqa: F821
    cost(m, engine, 100_000)
    m.fs.steam_plant.add_option(
        engine, power=engine.load, fuel=engine.load / 0.4, fuel_price=30, fuel_co2=200
    )
    design = synthesize(m, workers=1)
    row = next(row for row in design.record.steam.equipment if row.name == "engine")
    assert (row.power, row.fuel, row.co2, design.record.co2) == near((400, 1000, 1600, 1600))
    assert design.total_annual_cost == near(1600 * 600 + 10_000 + 240 * 1000 + 50 * 1600)
    assert design.audit() == []


def test_an_absorption_chiller_turns_steam_into_a_utility():
    m = build_flowsheet(cooling(steam_site(0)))
    m.fs.steam_plant.chiller = chiller = Heater(property_package=m.fs.steam_properties)
    chiller.outlet.enth_mol.fix(m.fs.steam_properties.htpx(p=1.5e5, x=0))
    cost(m, chiller, 100_000)
    m.fs.steam_plant.add_option(
        chiller, "LP", steam_from="LP", supplies={"ice": -0.75 * chiller.heat_duty[0]}
    )
    design = synthesize(m, workers=1)
    (row,) = design.record.added_units
    assert row.supplies == near({"ice": 500})
    assert design.costs["utilities"] == pytest.approx(0, abs=1)
    assert (design.costs["fuel"], design.record.co2) == near(
        (STEAM_PRICE * 500 / 0.75, 1.6 * 500 / 0.75 / 0.8)
    )
    assert design.audit() == []


def test_without_steam_a_unit_takes_part_of_the_heat_and_the_rest_is_bought():
    case = cooling(steam_site())
    del case["steam"]
    m = build_flowsheet(case | {"operating_hours": 8000, "power": {"buy_price": 0.1}})
    m.fs.chiller = chiller = Machine()  # noqa: F821
    cost(m, chiller, 100_000)
    m.fs.utility_system.add_option(chiller, power=-chiller.load / 4, supplies={"ice": chiller.load})
    design = synthesize(m, workers=1)
    assert (design.costs["utilities"], design.costs["power_purchase"], design.record.co2) == near(
        (70_000, 80_000, 100)
    )
    assert design.audit() == []


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (lambda kw: {}, "does nothing"),
        (lambda kw: {"supplies": {"brine": kw}}, "no utility 'brine' to supply; it has ice"),
        (lambda kw: {"supplies": {"ice": 5}}, r"supplies\['ice'\] must be one expression, in units of power"),
        (lambda kw: {"power": kw, "fuel_price": 3}, "need fuel"),
        (lambda kw: {"power": kw, "steam_from": "LP"}, "needs the level"),
    ],
)
def test_what_makes_no_sense_is_refused_and_leaves_no_trace(arguments, reason):
    m = build_flowsheet(cooling(steam_site()), candidates=())
    m.fs.steam_plant.machine = machine = Machine()  # noqa: F821
    cost(m, machine, 1)
    with pytest.raises(InputError, match=reason):
        m.fs.steam_plant.add_option(machine, **arguments(machine.load))
    m.fs.steam_plant.add_option(machine, power=machine.load)
