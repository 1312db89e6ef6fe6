"""Shells in series, fouling, limits on branches, economisers and capital, against hand calculations."""

import pytest
from ht import F_LMTD_Fakheri
from search.curves import LEVELS, STEAM, TWO_LEVELS, case_of, flat
from search.recount import matches, recount, searched, settle
from search.test_networks import unit_cost
from search.test_rules import PAIR
from small_cases import stream

from idaes_hen_steam.core import sizing
from idaes_hen_steam.core.matches import Matches
from idaes_hen_steam.site.cost_curve import Service

pytestmark = pytest.mark.component

SHELLS = {"arrangement": "1-2"}
# They cross by 40 K. At 30 K all along, counter-current flow needs 46.7 m2.
CROSSING = stream("H", 150, 80, 10), stream("C", 50, 120, 10)
AREA = 700 / 0.5 / 30
BRANCHES = stream("H", 200, 100, 10), stream("A", 110, 185, 4), stream("B", 30, 170, 5)


def standing(area, **keys):
    unit = {"name": "E", "hot": "H", "cold": "C", "area": area} | keys
    return {"existing": {"units": [unit], "routes": {"H": ["E"], "C": ["E"]}}}


@pytest.mark.parametrize(("law", "shells"), [({"min_ft": 0.7}, 2), ({}, 3), ({"max_area": 13}, 4)])
def test_the_fewest_shells_that_keep_to_ft_and_the_largest_area_are_bought(law, shells):
    """Ft is 0.71 with two shells and 0.89 with three. One cannot do the duty."""
    best = searched(case_of(*CROSSING, utilities=(), law=SHELLS | law, stages=1)).best
    each = AREA / F_LMTD_Fakheri(150, 80, 50, 120, shells) / shells
    assert best.network.units[0].shells == shells
    assert best.cost == pytest.approx(shells * (2000 + 300 * each**0.8))


@pytest.mark.parametrize("lmtd", ["exact", "chen"])
@pytest.mark.parametrize("law", [{"u": None}, SHELLS, SHELLS | {"max_area": 9, "u": None}, {"max_area": 9}])
def test_the_compiled_laws_are_the_plain_ones(law, lmtd):
    bent = {"name": "H", "curve": [[170, 0], [120, 200], [90, 700]], "h": [0.4, 2], "fouling": 0.3}
    case = case_of(bent, CROSSING[1] | {"h": 1}, utilities=(), law=law, lmtd=lmtd, stages=1)
    best, table = searched(case).best, Matches(case)
    (unit,), (spans,) = best.network.units, best.network.spans()
    area = sizing.size(table.of(unit), unit.duty, spans, unit.shells).area
    assert best.cost == pytest.approx(table.purchase(table.of(unit)).cost(area, unit.shells), rel=1e-10)


def test_an_existing_unit_keeps_a_poor_ft_until_it_gains_a_shell():
    def best(area):
        return searched(
            case_of(*CROSSING, utilities=(), law=SHELLS, tables=standing(area, shells=2)), steps=2
        ).best

    assert (best(70).cost, best(70).network.units[0].shells) == (0, 2)
    added = AREA / F_LMTD_Fakheri(150, 80, 50, 120, 3) - 50
    assert best(50).network.units[0].shells == 3
    assert best(50).cost == pytest.approx(2000 + 300 * added**0.8)


def test_an_existing_unit_has_its_own_u_and_may_stay_between_zones():
    streams = CROSSING[0] | {"zone": "north"}, CROSSING[1]
    best = searched(case_of(*streams, utilities=(), tables=standing(AREA, u=0.4)), steps=2).best
    assert best.cost == pytest.approx(2000 + 300 * (AREA / 4) ** 0.8)


@pytest.mark.parametrize(
    ("keys", "rules", "share"), [({"t_limit": 85}, {}, 70 / 115), ({}, {"min_share": 0.49}, 0.51)]
)
def test_a_split_keeps_to_a_temperature_limit_and_a_least_share(keys, rules, share):
    """Left free, B's branch would take less of H than the first allows, and more than the second."""
    best = searched(case_of(BRANCHES[0] | keys, *BRANCHES[1:], utilities=(), stages=1, **rules), steps=2).best
    assert best.network.units[1].hot_fraction == pytest.approx(share, abs=1e-5)


def test_an_economiser_takes_heat_from_below_the_boiling_point():
    """Water at 150 degC holds 632.2 kJ/kg, steam 2,745.9, the feed 417.5. H has 1,000 kW to boil it."""
    steam = STEAM | {"levels": [LEVELS[0], LEVELS[1] | {"economiser": True}]}
    curve = flat(TWO_LEVELS[1:], LP=300, raised={"LP": -200})
    best = searched(case_of(stream("H", 260, 60, 10), tables={"steam": steam}), curve).best
    assert best.loads[0][Service("raised", "LP")] == pytest.approx(1000 * 2328.4 / 2113.7, rel=2e-4)


def test_dear_capital_gives_up_the_recovery():
    best = searched(case_of(*PAIR), capital_weight=100).best
    assert matches(best) == [("H", "water"), ("oil", "C")]
    assert best.cost == pytest.approx(100 * (unit_cost(1000, 170, 250) + unit_cost(1000, 125, 35)) + 110_000)


def test_the_investment_stops_at_its_limit_or_the_limit_is_named():
    def limited(most):
        return case_of(*PAIR, tables={"economics": {"interest": 0, "years": 1, "max_investment": most}})

    best = searched(limited(15_000), steps=2).best
    assert best.capital == pytest.approx(15_000, rel=1e-5)
    assert best.cost == pytest.approx(recount(limited(15_000), best))
    assert "economics.max_investment" in settle(searched(limited(3000))).shortfall()
