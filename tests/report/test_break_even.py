"""The price of power at which a pump would be built, against a hand calculation."""

import pytest
from report.routed_designs import FREE, routed
from report.seasonal_design import COP, PUMP

from idaes_hen_steam.case import load_case
from idaes_hen_steam.design.costs import Costs
from idaes_hen_steam.design.plant_record import HeatPumpState
from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.solve.run.break_even import with_break_even_prices
from idaes_hen_steam.solve.run.clock import Clock
from idaes_hen_steam.solve.run.settings import Settings

pytestmark = pytest.mark.component

SETTINGS = Settings(0, 1, True, None, None, lambda stage, cost: None)
LIFTED = 1000 * (1 - 1 / COP)
COLUMN = FREE | {
    "operating_hours": 8000,
    "power": {"buy_price": 0.2},
    "streams": [
        {"name": "Vapour", "kind": "hot", "t_supply": 60, "t_target": 60, "duty": LIFTED},
        {"name": "Reboiler", "kind": "cold", "t_supply": 80, "t_target": 80, "duty": 1000},
    ],
}


def break_even_price(fixed_cost, seconds=None, **keys):
    case = load_case(COLUMN | {"heat_pumps": [{"name": "HP", "fixed_cost": fixed_cost} | PUMP]} | keys)
    rows = [("K1", "Vapour", "Water", LIFTED), ("F1", "Oil", "Reboiler", 1000)]
    pumps = [HeatPumpState(name="HP", built=False)]
    design = routed(case, rows, {"Vapour": ["K1"], "Reboiler": ["F1"]}, heat_pumps=pumps)
    record = with_break_even_prices(case, design.record, Clock(seconds), SETTINGS)
    return record.heat_pumps[0].break_even_price


SEASONS = [
    {"name": "winter", "share": 0.5, "power": {"buy_price": 0.1}},
    {"name": "summer", "share": 0.5, "power": {"buy_price": 0.06}},
]


def test_it_is_the_price_at_which_the_power_eats_up_the_saving():
    """The pump saves all the oil and water. Its two exchangers work over 10 K, in place of 360 and 50 K."""
    more_area = 1000 / 10 + LIFTED / 10 - 1000 / 360 - LIFTED / 49.8
    saving = 1000 * 100 + LIFTED * 10 - 100 * more_area - 20_000
    expected = saving / (8000 * 1000 / COP)
    assert 0.95 * expected < break_even_price(20_000, periods=SEASONS) <= expected


@pytest.mark.parametrize("sales", [{}, {"export_price": 10}])
def test_with_no_streams_a_pump_is_weighed_against_the_boiler(sales):
    """A kWh of steam costs 0.03 / 0.9 in gas, and 60 / 8,000 in the pump's capital.

    With free power, sales would pay without end.
    """
    steam = {
        "deaerator": {"pressure": 1.5, "vent": True},
        "levels": [{"name": "LPS", "pressure": 2.5, "demand": 2} | sales],
        "boilers": [{"name": "Gas", "level": "LPS", "efficiency": 0.9, "fuel_price": 30}],
    }
    pump = PUMP | {"name": "HP", "evaporating": 75, "condensing": 138, "source": "Waste", "sink": "LPS"}
    waste = {"name": "Waste", "kind": "hot", "t_supply": 90, "t_target": 85, "price": 0}
    case = load_case(
        COLUMN
        | {"streams": [], "utilities": [waste], "steam": steam, "heat_pumps": [pump | {"heat_cost": 60}]}
    )
    unbuilt = [HeatPumpState(name="HP", built=False)]
    record = DesignRecord(stages=1, total_annual_cost=0, costs=Costs(), units=(), heat_pumps=unbuilt)
    (state,) = with_break_even_prices(case, record, Clock(None), SETTINGS).heat_pumps
    expected = (0.03 / 0.9 - 60 / 8000) * 0.5 * 411.15 / 63
    assert 0.95 * expected < state.break_even_price <= expected


def test_a_pump_that_costs_more_than_it_saves_has_none():
    assert break_even_price(100_000) == 0


def test_a_search_that_fails_gives_no_price_and_no_error(monkeypatch):
    monkeypatch.setattr("idaes_hen_steam.solve.run.break_even.OwnPrices", lambda case: 1 / 0)
    assert break_even_price(20_000) is None


def test_a_run_that_has_no_time_left_gives_no_price():
    assert break_even_price(20_000, seconds=1e-3) is None
