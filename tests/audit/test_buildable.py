"""The audit of shells, fouling, limits on branches, groups and zones."""

import math

import ht
import pytest
from audit.tampering import changed, faults
from design.routed_designs import split, unit, work_out_routes
from design.worked_designs import LAW, as_record, condensing_temperature, make_case, stream
from design.worked_site import FEED, LIQUID, STEAM, VAPOUR
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from idaes_hen_steam.audit.network.sizing import correction
from idaes_hen_steam.audit.whole import audit
from idaes_hen_steam.case import override

FREE = {"superstructure": "free"}
# 1000 kW over 20 K at U = 0.5 is 100 m² in counter-current.
PAIR, ROUTES = [stream("H", 150, 50, 10), stream("C", 30, 130, 10)], {"H": ["E"], "C": ["E"]}
SHELLS = {"process": LAW | {"arrangement": "1-2"}, "heater": LAW, "cooler": LAW}
FILMS = dict.fromkeys(SHELLS, LAW | {"u": None})


def one_unit(area, cost, **keys):
    ends = {"hot_in": 150, "hot_out": 50, "cold_in": 30, "cold_out": 130, "area": area}
    design = {"format": 3, "stages": 1, "total_annual_cost": cost, "costs": {"exchangers": cost}}
    return design | {"units": [unit("E", "H", "C", 1000, **ends, **keys)], "routes": ROUTES}


def price(area, shells=1):
    return shells * (1000 + 100 * (area / shells) ** 0.8)


def in_shells(shells, cost=price, **keys):
    ft = ht.F_LMTD_Fakheri(150, 50, 30, 130, shells)
    return one_unit(100 / ft, cost(100 / ft, shells), shells=shells, ft=ft, u=0.5, lmtd=20, **keys)


def standing(area, **keys):
    return {"units": [{"name": "E", "hot": "H", "cold": "C", "area": area, **keys}], "routes": ROUTES}


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(5, 60), st.integers(5, 60), st.integers(1, 4))
def test_ft_agrees_with_ht(fall, rise, shells):
    ends = 200, 200 - fall, 90, 90 + rise
    assert correction(*ends, shells) == approx(ht.F_LMTD_Fakheri(*ends, shells), rel=1e-5)


CASE = make_case(PAIR, exchangers=SHELLS, network=FREE)


@pytest.mark.parametrize(
    ("design", "changes", "fault"),
    [
        (in_shells(5), {}, ""),
        (in_shells(4), {}, "E: its Ft is 0.6"),
        (in_shells(5), {"units.0.shells": 1}, "its temperatures cross too far for 1 shell"),
        (in_shells(5), {"units.0.shells": 6}, "E: its area"),
        (in_shells(5), {"units.0.shells": 0}, "it cannot have 0 shells"),
        (in_shells(5), {"units.0.ft": 0.9}, "its ft is 0.9000"),
        (in_shells(5), {"units.0.u": 0.51}, "its u is 0.51"),
        (in_shells(5), {"units.0.lmtd": 21}, "not its duty of 1000 kW"),
        (in_shells(5, lambda area, _: price(area)), {}, "costs.exchangers"),
    ],
)
def test_shells_are_sized_and_priced(design, changes, fault):
    found = faults(CASE, changed(design, changes))
    assert fault in found and bool(found) == bool(fault)


def test_shells_hold_their_area_and_need_their_law():
    assert "do not fit 5 shells" in faults(
        override(CASE, "exchangers.process.max_area", 24), as_record(in_shells(5))
    )
    plain = make_case(PAIR, network=FREE)
    assert 'is not "1-2"' in faults(plain, as_record(one_unit(100, price(100), shells=3)))


def test_an_existing_unit_gains_shells_and_min_ft_binds_it_only_then():
    def verdict(existing, design):
        return faults(make_case(PAIR, exchangers=SHELLS, existing=existing), as_record(design))

    assert verdict(standing(160, shells=4), in_shells(4, lambda *_: 0, reuses="E")) == ""
    assert "its Ft is" in verdict(
        standing(100, shells=4), in_shells(4, lambda a, _: price(a - 100), reuses="E")
    )
    assert verdict(standing(100, shells=3), in_shells(5, lambda a, _: price(a - 100, 2), reuses="E")) == ""
    assert verdict(standing(200, shells=3), in_shells(5, lambda *_: 2000, reuses="E")) == ""
    assert "may lose none" in verdict(standing(200, shells=6), in_shells(5, lambda *_: 0, reuses="E"))


def test_fouling_adds_to_the_films_and_not_to_a_stated_u():
    streams = [PAIR[0] | {"h": 1, "fouling": 0.3}, PAIR[1] | {"h": 1, "fouling": 0.2}]
    fouled, clean = (as_record(one_unit(area, price(area))) for area in (125, 100))
    case = make_case(streams, [], exchangers=FILMS, network=FREE)
    assert audit(case, fouled) == [] and "its area" in faults(case, clean)
    assert audit(make_case(streams, network=FREE), clean) == []


def test_a_units_own_u_holds_while_it_stands():
    case = make_case(PAIR, existing=standing(200, u=0.25))
    assert audit(case, as_record(one_unit(200, 0, reuses="E"))) == []
    assert "its area" in faults(case, as_record(one_unit(100, 0, reuses="E")))
    assert audit(case, as_record(one_unit(100, price(100)))) == []


@pytest.mark.parametrize(
    ("key", "passes", "fails", "fault"),
    [
        ("streams.C.t_limit", 130, 129.9, "A: takes C to 130.000; its t_limit is 129.9"),
        ("network.min_share", 0.2, 0.21, "A: it carries 0.2 of C; min_share is 0.21"),
        (
            "network.forbidden_matches",
            [["H", "CW"]],
            [["H", "milk"]],
            "A: the case forbids a match of H with C",
        ),
    ],
)
def test_rules_on_branches_and_groups(key, passes, fails, fault):
    case = make_case([stream("H", 200, 180, 10), stream("C", 30, 90, 10) | {"group": "milk"}], network=FREE)
    units = [unit("A", "H", "C", 200, cold_fraction=0.2), unit("B", "Oil", "C", 400, cold_fraction=0.8)]
    record = as_record(work_out_routes(case, units, {"H": ["A"], "C": [split("A", "B")]})[0])
    assert audit(override(case, key, passes), record) == []
    assert fault in faults(override(case, key, fails), record)


def test_a_standing_unit_between_zones_pays_no_piping():
    zoned = [PAIR[0] | {"zone": "north"}, PAIR[1]]
    barred = make_case(zoned, existing=standing(100))
    piped = override(barred, "network.cross_zone_cost", 700)
    kept, charged = one_unit(100, 0, reuses="E"), one_unit(100, 700, reuses="E")
    assert audit(barred, as_record(kept)) == audit(piped, as_record(kept)) == []
    assert "different zones" in faults(barred, as_record(one_unit(100, price(100))))
    assert "costs.exchangers" in faults(piped, as_record(charged))
    assert audit(piped, as_record(charged | {"format": 2})) == []


def test_an_economiser_has_its_pinch_inside():
    steam = STEAM | {"levels": [{"name": "HP", "pressure": 20, "generation": True, "economiser": True}]}
    steam |= {"turbines": [], "compressors": []}
    case = make_case([stream("H", 400, 200, 10)], [], steam=steam, network=FREE)
    feed, boiling = condensing_temperature(case, 3), condensing_temperature(case, 20)
    warming = (LIQUID["HP"] - FEED) / (VAPOUR["HP"] - FEED)
    ends, pinch = (400 - boiling, 200 - feed), 200 + 200 * warming - boiling
    parts = zip((1 - warming, warming), ends, strict=True)
    area = 4000 * sum(share * math.log(end / pinch) / (end - pinch) for share, end in parts)
    row = unit("G", "H", "HP", 2000, area=area, hot_in=400, hot_out=200, cold_in=feed, cold_out=boiling)
    levels = [{"name": "HP", "pressure": 20, "duty": 0, "generation": 2000}]
    plant = {"boiler_flow": 0, "exhaust_flow": 0, "fuel_flow": 0, "power": 0, "levels": levels}
    design = one_unit(0, price(area)) | {"units": [row], "routes": {"H": ["G"]}}
    record = as_record(design | {"steam": plant, "custom_plant": True})
    assert audit(override(case, "min_approach", pinch), record) == []
    assert f"its approach is {pinch:.3f} K" in faults(override(case, "min_approach", pinch + 0.1), record)
