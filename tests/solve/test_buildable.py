"""Designs in 1-2 shells, within limits on temperatures, shares and investment."""

import ht
import numpy as np
import pytest
from small_cases import LAW, small_case, stream, three_streams

from idaes_hen_steam import synthesize

pytestmark = [pytest.mark.integration, pytest.mark.usefixtures("brief")]

ENDS = {"stages": 1, "heater_placement": "ends", "cooler_placement": "ends"}


def price(area, shells=1):
    return shells * (2000 + 300 * (area / shells) ** 0.8)


def cost_in_shells(shells, duty):
    """H falls from 150 degC and C rises from 70. Utilities take them on to 50 and 170."""
    hot, cold = 150 - duty / 10, 70 + duty / 12
    try:
        ft = ht.F_LMTD_Fakheri(150, hot, 70, cold, shells)
    except ValueError:
        return np.inf
    heater, cooler = ht.LMTD(320, 300, cold, 170), ht.LMTD(hot, 50, 15, 25)
    areas = (1200 - duty) / (0.5 * heater), (1000 - duty) / (0.5 * cooler)
    trims = sum(map(price, areas)) + 100 * (1200 - duty) + 10 * (1000 - duty)
    return price(duty / (0.5 * ht.LMTD(150, hot, 70, cold) * ft), shells) + trims if ft >= 0.8 else np.inf


@pytest.mark.parametrize("search", [True, False])
def test_the_number_of_shells_is_the_cheapest_and_ft_keeps_its_limit(search):
    case = small_case([stream("H", 150, 50, 10), stream("C", 70, 170, 12)], **ENDS)
    case["exchangers"] = case["exchangers"] | {"process": LAW | {"arrangement": "1-2"}}
    cost, shells = min((cost_in_shells(n, q), n) for n in range(1, 9) for q in np.arange(300, 700.1, 0.25))
    design = synthesize(case, workers=1, search=search)
    unit = next(unit for unit in design.record.units if unit.name == "E1")
    assert unit.shells == shells > 1 and design.total_annual_cost == pytest.approx(cost, rel=3e-4)
    ends = unit.hot_in, unit.hot_out, unit.cold_in, unit.cold_out
    assert unit.ft == pytest.approx(ht.F_LMTD_Fakheri(*ends, shells), rel=1e-5) and unit.ft > 0.8 - 1e-5
    assert (unit.u, unit.lmtd) == pytest.approx((0.5, ht.LMTD(*ends)), rel=1e-5)


def test_no_branch_passes_its_limit_or_carries_less_than_the_least_share():
    """Left free, the branch that H heats would be a fifth of C, and far hotter than its target."""
    mild = {"name": "mild", "kind": "hot", "t_supply": 140, "t_target": 140, "price": 100}
    water = {"name": "water", "kind": "cold", "t_supply": 15, "t_target": 25, "price": 900}
    for cold, rule in (({"t_limit": 200}, {}), ({}, {"min_share": 0.28})):
        streams = [stream("H", 300, 40, 2), stream("C", 20, 150, 10) | cold]
        unit = synthesize(small_case(streams, [mild, water], stages=1, **rule), workers=1).units
        assert unit.cold_fraction["E1"] == pytest.approx(0.28 if rule else 52 / 180, rel=1e-4)


def test_the_investment_is_stated_and_keeps_to_its_limit():
    economics = {"interest": 0.1, "years": 2}
    free = synthesize(three_streams() | {"economics": economics}, workers=1)
    assert free.investment == pytest.approx(sum(price(area) for area in free.units.area), rel=1e-5)
    limit = {"economics": economics | {"max_investment": 0.8 * free.investment}}
    held = synthesize(three_streams() | limit, workers=1)
    assert held.investment <= 0.80001 * free.investment and held.total_annual_cost > free.total_annual_cost
