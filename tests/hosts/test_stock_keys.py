"""Handing on designs with shells, fouling, a unit's own U, economisers, periods, pumps and loops."""

import math

import ht
import pytest
from CoolProp.CoolProp import PropsSI
from hosts.hand_designs import hand_design
from hosts.host_rigs import solve
from idaes.core.util.model_statistics import degrees_of_freedom
from pyomo.environ import value
from pyomo.util.check_units import assert_units_consistent
from pytest import approx
from small_cases import LAW, small_case, stream

from idaes_hen_steam import Design, build_stock_flowsheet, load_case
from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.errors import InputError

pytestmark = pytest.mark.component
U = LAW["u"]
FILMS = {key: number for key, number in LAW.items() if key != "u"}


def coefficients(stock):
    return {name: value(e.overall_heat_transfer_coefficient[0]) / 1e3 for name, e in stock.exchangers.items()}


def row(name, hot, cold, duty, area, *ends):
    figures = dict(zip(("hot_in", "hot_out", "cold_in", "cold_out"), ends, strict=True))
    whole = {"position": 0, "hot_fraction": 1, "cold_fraction": 1}
    return {"name": name, "hot": hot, "cold": cold, "duty": duty, "area": area, **figures, **whole}


def design_of(case, units, routes, **more):
    record = {"stages": 1, "total_annual_cost": 0, "costs": {}, "units": units, "routes": routes, **more}
    return Design(load_case(case), DesignRecord.model_validate(record, strict=False))


@pytest.mark.parametrize(("shells", "cold_cp"), [(1, 20), (3, 10)])
def test_shells_in_series_keep_their_own_u_and_follow_ft_off_design(shells, cold_cp):
    ends = 200, 100, 60, 60 + 1000 / cold_cp
    case = small_case([stream("H", *ends[:2], 10), stream("C", *ends[2:], cold_cp)], superstructure="free")
    case["exchangers"] = case["exchangers"] | {"process": LAW | {"arrangement": "1-2"}}
    nudged = *ends[:3], ends[3] + 1e-6  # ht divides by zero at equal heat capacity flows.
    area = 1000 / (U * ht.LMTD(*nudged) * ht.F_LMTD_Fakheri(*nudged, shells=shells))
    unit = row("E", "H", "C", 1000, area, *ends) | {"shells": shells}
    model = build_stock_flowsheet(design_of(case, [unit], {"H": ["E"], "C": ["E"]}))
    stock = model.fs.stock
    assert_units_consistent(model)
    assert degrees_of_freedom(stock) == 0 and coefficients(stock) == approx({"E": U}, rel=1e-4)
    stock.feeds["H"].flow_mass.fix(0.6)
    assert solve(stock)
    share = ht.effectiveness_from_NTU(U * area / 6, 6 / cold_cp, "S&T", n_shell_tube=shells)
    assert value(stock.exchangers["E"].heat_duty[0]) / 1e3 == approx(share * 6 * 140, rel=1e-4)


@pytest.mark.parametrize(("own", "expected"), [(None, (1 / 3, 1 / 2.2)), (0.25, (0.25, 0.25))])
def test_sections_have_the_fouled_u_or_the_units_own(own, expected):
    """C warms from 20 to 100 at h = 1 and boils at h = 5. H has h = 1, and fouls by 1 m2 K/kW."""
    streams = [
        stream("H", 200, 120, 10) | {"h": 1, "fouling": 1},
        {"name": "C", "curve": [[20, 0], [100, 400], [100, 800]], "h": [1, 5]},
    ]
    case = small_case(streams, [], superstructure="free")
    case["exchangers"] = dict.fromkeys(case["exchangers"], FILMS)
    area = 400 / (expected[0] * ht.LMTD(160, 120, 20, 100)) + 400 / (
        expected[1] * ht.LMTD(200, 160, 100, 100)
    )
    unit, routes = row("E", "H", "C", 800, area, 200, 120, 20, 100), {"H": ["E"], "C": ["E"]}
    if own:
        old = {"name": "E", "hot": "H", "cold": "C", "area": area, "u": own}
        case["existing"], unit["reuses"] = {"units": [old], "routes": routes}, "E"
    stock = build_stock_flowsheet(design_of(case, [unit], routes)).fs.stock
    assert coefficients(stock) == approx({"E.1": expected[1], "E.2": expected[0]}, rel=1e-4)


def test_a_generator_with_an_economiser_is_cut_where_the_water_starts_to_boil():
    feed, liquid, vapour = (
        PropsSI("H", "P", p, "Q", q, "Water") for p, q in ((1.2e5, 0), (1e6, 0), (1e6, 1))
    )
    entering, boiling = (PropsSI("T", "P", p, "Q", 0, "Water") - 273.15 for p in (1.2e5, 1e6))
    warming = 5000 * (liquid - feed) / (vapour - feed)
    pinch = 200 + warming / 20
    area = warming / (U * ht.LMTD(pinch, 200, entering, boiling))
    area += (5000 - warming) / (U * ht.LMTD(450, pinch, boiling, boiling))
    level = {"name": "MPS", "pressure": 10, "generation": True, "economiser": True, "demand": 5}
    case = small_case([stream("gas", 450, 200, 20)], superstructure="free")
    case["steam"] = {
        "operating_hours": 8000,
        "levels": [level],
        "boilers": [{"name": "package", "level": "MPS", "efficiency": 0.85, "fuel_price": 40}],
        "deaerator": {"pressure": 1.2, "vent": True},
    }
    design = design_of(
        case, [row("G", "gas", "MPS", 5000, area, 450, 200, entering, boiling)], {"gas": ["G"]}
    )
    stock = build_stock_flowsheet(design, rate_utilities=True).fs.stock
    assert value(stock.exchangers["G.2"].heat_duty[0]) / 1e3 == approx(warming, rel=1e-3)
    assert coefficients(stock) == approx({"G.1": U, "G.2": U}, rel=1e-3)


def test_a_pump_and_a_loop_are_utilities_at_the_temperatures_that_the_design_chose():
    case = small_case([stream("H", 90, 50, 10), stream("C", 60, 80, 10)], superstructure="free")
    ranges = {"min": 20, "max": 120}
    pump = {"name": "pump", "evaporating": ranges, "condensing": ranges, "carnot_efficiency": 0.5}
    case |= {"heat_pumps": [pump], "loops": [{"name": "loop", "t_hot": ranges, "t_cold": ranges}]}
    case |= {"operating_hours": 8000, "power": {"buy_price": 0.1}}
    units = [
        row("taker", "H", "loop", 400, 400 / (U * ht.LMTD(90, 50, 30, 60)), 90, 50, 30, 60),
        row("giver", "pump", "C", 200, 200 / (U * 20 / math.log(3)), 90, 90, 60, 80),
    ]
    design = design_of(case, units, {"H": ["taker"], "C": ["giver"]})
    stock = build_stock_flowsheet(design, rate_utilities=True).fs.stock
    assert coefficients(stock) == approx({"taker": U, "giver": U}, rel=1e-4)
    assert value(stock.products["loop to taker"].properties[0].temperature) == approx(333.15, abs=0.01)


def test_a_design_with_periods_is_built_for_the_one_that_is_named():
    streams, routes = [stream("H", 150, 50, 10), stream("C", 30, 130, 10)], {"H": [[["E"]]], "C": [[["E"]]]}
    full = hand_design(streams, {"E": ("H", "C", 1000)}, routes).record
    running = full.units[0].model_dump(exclude={"hot", "cold", "position", "reuses", "moved", "shells"})
    states = [{"name": "day", "units": [running]}]
    states.append({"name": "night", "units": [running | {"duty": 400, "area": 40}]})
    case = small_case(streams, superstructure="free")
    case["periods"] = [{"name": "day", "share": 0.5}, {"name": "night", "share": 0.5, "load": 0.4}]
    design = design_of(case, [full.units[0]], {"H": ["E"], "C": ["E"]}, periods=states)
    exchanger = build_stock_flowsheet(design, period="night").fs.stock.exchangers["E"]
    assert (value(exchanger.heat_duty[0]), exchanger.area.value) == approx((400e3, 40))
    for period, message in ((None, "period as one of day, night"), ("dusk", "no period named 'dusk'")):
        with pytest.raises(InputError, match=message):
            build_stock_flowsheet(design, period=period)
