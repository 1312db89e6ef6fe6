"""`rate`, against effectiveness and NTU, and against designs at their own conditions."""

import json
import math
import random
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from rating.plants import LAW, plant, split, stream, textbook, unit
from scipy.integrate import quad

from idaes_hen_steam.case import load_case, override
from idaes_hen_steam.cli.rate import rate as command
from idaes_hen_steam.design.rated import rate
from idaes_hen_steam.design.record import ENDS
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.rating.installation import Installation
from idaes_hen_steam.rating.tanks import simulate_year

RELEASED = Path(__file__).parents[1] / "design" / "data"
H, C = stream("H", 200, 40, 10), stream("C", 30, 250, 16)
ONE = [unit("E", "H", "C", 40)], {"H": ["E"], "C": ["E"]}


def duties(rating):
    return {row.name: row.duty for row in rating.record.units}


@pytest.mark.parametrize("cp", [4, 10, 16])
def test_one_exchanger_follows_effectiveness_whatever_min_approach_says(cp):
    rating = rate(plant([H, C | {"cp": cp}], *ONE, trims="HC", min_approach=60))
    duty = textbook(20, (200, 10), (30, cp))
    assert duties(rating) == approx({"E": duty, "H trim": 1600 - duty, "C trim": 220 * cp - duty})
    assert rating.units.loc["E", ["hot_out", "area"]].tolist() == approx([200 - duty / 10, 40])
    assert rating.utilities.loc["Oil", "given"] == approx(220 * cp - duty)
    assert rating.missed == [] and not rating.units["bypassed"].any()


@pytest.mark.parametrize("shells", [1, 2, 3])
def test_shells_follow_their_effectiveness(shells):
    case = plant([H, C], [unit("E", "H", "C", 60, shells=shells)], ONE[1], "HC", LAW | {"arrangement": "1-2"})
    assert duties(rate(case))["E"] == approx(textbook(30, (200, 10), (30, 16), "S&T", shells))


def test_a_units_own_u_and_the_fouling_count():
    streams = [H | {"h": 1, "fouling": 0.5}, C | {"h": 2}]
    for own, u in (({}, 0.5), ({"u": 0.2}, 0.2)):
        case = plant(streams, [unit("E", "H", "C", 40, **own)], ONE[1], "HC", LAW | {"u": None})
        assert duties(rate(case))["E"] == approx(textbook(40 * u, (200, 10), (30, 16)))


def test_fifty_units_in_counter_current_are_one_of_their_whole_area():
    names = [f"E{n}" for n in range(50)]
    units = [unit(name, "H", "C", 4) for name in names]
    found = duties(rate(plant([H, C | {"cp": 10}], units, {"H": names, "C": names[::-1]}, "HC")))
    assert sum(found[name] for name in names) == approx(textbook(100, (200, 10), (30, 10)))


def test_a_split_stays_as_it_is():
    units = [unit("A", "H", "C", 20, cold_fraction=0.25), unit("B", "G", "C", 30)]
    routes = {"H": ["A"], "G": ["B"], "C": [split("A", "B")]}
    rating = rate(plant([H, H | {"name": "G"}, C], units, routes, "HGC"))
    assert duties(rating)["A"] == approx(textbook(10, (200, 10), (30, 4)))
    assert duties(rating)["B"] == approx(textbook(15, (200, 10), (30, 12)))
    assert rating.warnings == ()
    units[0].pop("cold_fraction")
    rating = rate(plant([H, H | {"name": "G"}, C], units, routes, "HGC"))
    assert rating.units.loc["A", "cold_fraction"] == 0.5 and "share it equally" in rating.warnings[0]


def test_only_the_unit_that_would_pass_a_target_is_bypassed():
    units = [unit("A", "H", "C", 10), unit("B", "G", "C", 200)]
    routes = {"H": ["A"], "G": ["B"], "C": ["A", "B"]}
    rating = rate(plant([H, H | {"name": "G"}, C | {"t_target": 100}], units, routes, "HGC"))
    first = textbook(5, (200, 10), (30, 16))
    assert [duties(rating)[name] for name in ("A", "B", "C trim")] == approx([first, 1120 - first, 0])
    assert rating.units.index[rating.units["bypassed"]].tolist() == ["B"]
    whole = textbook(100, (200, 10), (30 + first / 16, 16))
    assert rating.units.loc["B", "spare"] == approx(whole - (1120 - first))


def test_a_heater_that_is_too_small_misses_the_target():
    steam = {"name": "Steam", "kind": "hot", "t_supply": 260, "t_target": 260, "price": 1}
    rating = rate(plant([C], [unit("HU", "Steam", "C", 32)], {"C": ["HU"]}, utilities=[steam]))
    outlet = 260 - 230 * math.exp(-1)
    assert rating.streams.loc["C", ["t_out", "shortfall"]].tolist() == approx([outlet, 16 * (250 - outlet)])
    assert rating.missed == ["C"] and repr(rating) == "<Rating: 1 exchanger, misses C>"


def test_a_heater_upstream_gives_only_what_the_rest_lacks():
    units = [unit("E", "H", "C", 40), unit("HU", "Oil", "C", 500)]
    found = duties(rate(plant([H, C | {"t_target": 150}], units, {"H": ["E"], "C": ["HU", "E"]}, "H")))
    assert found["E"] == approx(textbook(20, (200, 10), (30 + found["HU"] / 16, 16)))
    assert found["E"] + found["HU"] == approx(16 * 120)


def test_a_curve_is_integrated_along_the_exchanger():
    heats, temperatures = [0, 300, 1100, 1500], [180, 120, 120, 40]
    hot = {"name": "H", "curve": [list(point) for point in zip(temperatures, heats, strict=True)]}
    duty = duties(rate(plant([hot, C], *ONE, trims="HC")))["E"]
    area, _ = quad(
        lambda q: 2 / (np.interp(q, heats, temperatures) - 30 - (duty - q) / 16), 0, duty, points=heats
    )
    assert 1100 < duty < 1500 and area == approx(40)


def test_a_limit_that_is_passed_is_a_warning():
    units = [unit("E", "H", "C", 40, cold_fraction=0.1)]
    rating = rate(plant([H, C | {"t_target": 90, "t_limit": 95}], units, ONE[1], "HC"))
    assert "past its t_limit of 95" in rating.warnings[0]


def random_plant(seed):
    rng = random.Random(seed)
    hot = [stream(f"H{n}", rng.uniform(150, 400), rng.uniform(30, 140), rng.uniform(5, 30)) for n in range(3)]
    cold = [
        stream(f"C{n}", rng.uniform(20, 120), rng.uniform(130, 350), rng.uniform(5, 30)) for n in range(3)
    ]
    units = [
        unit(f"E{n}", rng.choice(hot)["name"], rng.choice(cold)["name"], 10 ** rng.uniform(0.5, 2.7))
        for n in range(rng.randint(2, 14))
    ]
    routes = {}
    for name in (row["name"] for row in hot + cold):
        own = [row["name"] for row in units if name in (row["hot"], row["cold"])]
        rng.shuffle(own)
        routes[name] = [split(own[:1], own[1:3]), *own[3:]] if len(own) > 1 and rng.random() < 0.4 else own
    trims = [name for name, route in routes.items() if not route or rng.random() < 0.7]
    return plant(hot + cold, units, routes, trims)


@pytest.mark.parametrize("seed", range(25))
def test_every_unit_is_full_or_holds_a_stream_at_its_target(seed):
    rating = rate(case := random_plant(seed))
    streams, ends = {row.name: row for row in case.streams}, {row.name: row for row in rating.record.streams}
    for row in (row for row in rating.record.units if row.name.startswith("E")):
        hot, cold = streams[row.hot], streams[row.cold]
        sides = (row.hot_in, hot.cp * row.hot_fraction), (row.cold_in, cold.cp * row.cold_fraction)
        full = max(textbook(0.5 * row.installed_area, *sides), 0)
        assert row.duty + row.spare == approx(full, abs=0.5)
        assert not row.bypassed or 0 in (ends[hot.name].shortfall, ends[cold.name].shortfall)
    for name, row in streams.items():
        passed = sum(each.duty for each in rating.record.units if name in (each.hot, each.cold))
        assert passed + ends[name].shortfall == approx(row.duty, rel=2e-4)


def test_two_streams_that_nearly_balance_settle():
    units = [unit("A", "H", "C", 100), unit("B", "H", "C", 100)]
    streams = [stream("H", 200, 100, 10), stream("C", 30, 129.99, 10)]
    rating = rate(plant(streams, units, {"H": ["A", "B"], "C": ["B", "A"]}))
    assert rating.units["duty"].sum() == approx(999.9)


@pytest.mark.parametrize("folder", sorted(RELEASED.iterdir()), ids=lambda folder: folder.name)
@pytest.mark.component
def test_a_design_does_on_its_own_day_what_it_was_designed_for(folder):
    design = Design.load(folder / "case.toml", folder)
    rating = rate(design.case, design)
    if rating.missed:
        assert design.case.existing and rating.warnings[0].startswith("The design bypasses")
    elif design.case.existing is None:  # An existing unit may have area to spare.
        columns = ["duty", *ENDS]
        assert rating.units[columns].to_numpy() == approx(design.units[columns].to_numpy(), rel=1e-3)


YEAR = [
    {"name": "full", "share": 0.5},
    {"name": "half", "share": 0.3, "load": 0.5},
    {"name": "trip", "share": 0.2, "streams": {"H": {"load": 0}}},
]


def test_one_period_or_all():
    case = plant([H, C], *ONE, trims="HC", periods=YEAR)
    full, half = textbook(20, (200, 10), (30, 16)), textbook(20, (200, 5), (30, 8))
    assert duties(rate(case, period="half"))["E"] == approx(half)
    year = rate(case)
    assert duties(year.in_period("trip")) == approx({"C trim": 3520})
    assert duties(year)["E"] == approx(full)
    assert year.utilities.loc["Oil", "given"] == approx(
        0.5 * (3520 - full) + 0.3 * (1760 - half) + 0.2 * 3520
    )
    with pytest.raises(InputError, match="no period named"):
        rate(case, period="winter")


def pumped(**keys):
    """The COP is 0.5 × 373.15 / 50. The evaporator could take 10 × 50 × (1 − 1/e) kW."""
    pump = {"name": "HP", "evaporating": 50, "condensing": 100, "carnot_efficiency": 0.5, **keys}
    site = {"operating_hours": 8000, "power": {"buy_price": 0.1}}
    units = [unit("EV", "H", "HP", 20), unit("CO", "HP", "C", 64)]
    streams = [stream("H", 100, 40, 10), stream("C", 30, 95, 16)]
    return rate(plant(streams, units, {"H": ["EV"], "C": ["CO"]}, "HC", heat_pumps=[pump], **site))


def test_a_pump_gives_what_its_evaporator_takes_and_its_power():
    taken, cop = 500 * (1 - math.exp(-1)), 3.7315
    heat = taken * cop / (cop - 1)
    assert pumped().utilities.loc["HP"].tolist() == approx([heat, taken, heat / cop])
    assert pumped(max_heat=200).utilities.loc["HP"].tolist() == approx([200, 200 - 200 / cop, 200 / cop])


def test_a_loop_gives_back_what_it_takes():
    units = [unit("A", "H", "Loop", 500), unit("B", "Loop", "C", 10)]
    loop = {"name": "Loop", "t_hot": 120, "t_cold": 60}
    rating = rate(plant([H, C], units, {"H": ["A"], "C": ["B"]}, "HC", loops=[loop]))
    duty = duties(rating)["B"]
    assert duty == approx(5 * (120 - (30 + duty / 16) - 30) / math.log((120 - (30 + duty / 16)) / 30))
    assert duties(rating)["A"] == approx(duty) and rating.units.loc["A", "bypassed"]


def test_there_must_be_something_to_rate():
    folder = RELEASED / "format-2-curve"
    with pytest.raises(InputError, match="nothing to rate"):
        rate(folder / "case.toml")
    with pytest.raises(InputError, match="cannot be rated|the case has no hot side"):
        rate(load_case(RELEASED / "format-1" / "case.toml"), folder)


def test_the_command_changes_keys_and_writes_json(tmp_path, capsys):
    case = RELEASED / "format-2-zones-barred" / "case.toml"
    command(case, settings=["streams.H1.t_supply=170", "streams.H1.cp=30 kW/K"], out=tmp_path, as_json=True)
    printed = json.loads(capsys.readouterr().out)
    assert printed == json.loads((tmp_path / "rating.json").read_text())
    expected = rate(override(case, "streams.H1.t_supply", 170))
    assert {row["name"]: row["duty"] for row in printed["units"]} == approx(duties(expected))
    assert [row["name"] for row in printed["streams"] if row["shortfall"]] == expected.missed != []
    command(case, settings=["streams.H1.t_supply=170"])
    assert "Targets missed: " in capsys.readouterr().out
    for setting in ("streams.H1.cp", "streams.H9.cp=3", "streams.H1.cp=-3"):
        with pytest.raises(InputError):
            command(case, settings=[setting])


def test_a_tank_carries_no_more_than_it_holds():
    """By day the loop could take 800 kW for 12 h, and by night give far more."""
    periods = [
        {"name": "day", "share": 0.5, "streams": {"C": {"load": 0}}},
        {"name": "night", "share": 0.5, "streams": {"H": {"load": 0}}},
    ]
    loop = {"name": "Loop", "t_hot": 110, "t_cold": 100, "storage_cost": 1}
    streams = [stream("H", 200, 120, 10), stream("C", 30, 90, 16)]
    units, routes = [unit("A", "H", "Loop", 500), unit("B", "Loop", "C", 500)], {"H": ["A"], "C": ["B"]}
    case = plant(streams, units, routes, loops=[loop], periods=periods, cycle_hours=24)
    for storage, duty in ((6000, 500), (20000, 800)):
        plants = [Installation.standing(case, period.case) for period in case.year]
        assert np.concatenate(simulate_year(plants, [12, 12], {"Loop": storage})) == approx([duty, duty])
    assert rate(case).missed == ["H", "C"]


@pytest.mark.parametrize("seed", [10, 20])
def test_bypasses_that_act_on_each_other_settle(seed):
    rng = random.Random(seed)
    hot = [stream(f"H{n}", rng.uniform(200, 400), rng.uniform(30, 90), rng.uniform(8, 25)) for n in range(5)]
    cold = [
        stream(f"C{n}", rng.uniform(20, 60), rng.uniform(250, 380), rng.uniform(10, 30)) for n in range(3)
    ]
    units = [unit(f"E{n}", rng.choice(hot)["name"], rng.choice(cold)["name"], 100) for n in range(50)]
    routes = {s["name"]: [u["name"] for u in units if u["hot"] == s["name"]] for s in hot}
    routes |= {s["name"]: [u["name"] for u in units[::-1] if u["cold"] == s["name"]] for s in cold}
    rating = rate(plant(hot + cold, units, routes, list(routes)))
    assert rating.units["bypassed"].any()
    assert rating.streams["t_out"].tolist() == approx(rating.streams["t_target"].tolist())


def test_a_unit_that_would_run_backwards_is_a_warning():
    rating = rate(plant([H, C | {"t_supply": 210}], *ONE, trims="HC"))
    assert duties(rating)["E"] == 0 and rating.warnings == (
        "E would pass heat backwards, and is taken as bypassed.",
    )


def test_another_day_is_not_held_against_the_measurements(tmp_path, capsys):
    text = (RELEASED / "format-2-zones-barred" / "case.toml").read_text()
    (case := tmp_path / "case.toml").write_text(text.replace('name = "E2",', 'name = "E2", duty = 2400,'))
    command(case, settings=["streams.H1.t_supply=160"])
    assert "misses what was measured" not in capsys.readouterr().err
    command(case, settings=["existing.units.E2.duty=2000"])
    assert "E2: the model misses what was measured: duty 2,000 kW" in capsys.readouterr().err


def test_steam_that_the_plant_cannot_raise_is_a_warning():
    """3520 kW condense 2.2 kg/s at 50 bar."""
    boiler = {"name": "gas", "level": "HP", "efficiency": 0.9, "fuel_price": 30, "max_flow": 2.5}
    steam = {"operating_hours": 8000, "levels": [{"name": "HP", "pressure": 50}], "boilers": [boiler]}
    steam["deaerator"] = {"pressure": 2, "vent": True}
    case = plant([C], [unit("HU", "HP", "C", 1000)], {"C": ["HU"]}, steam=steam)
    assert rate(case).warnings == ()
    (warning,) = rate(override(case, "streams.C.cp", 24)).warnings
    assert "cannot serve these loads" in warning and "HP falls short of steam" in warning
