"""Every proposal for a seeded random plant, with any mix of keys, passes an independent recount."""

import random

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from search.curves import LEVELS, STEAM, case_of, plane
from search.recount import BALANCE, matches, recount, searched, settle
from small_cases import HOT_OIL, LAW, WATER

from idaes_hen_steam.site.cost_curve import CostCurve, LevelPrices

pytestmark = pytest.mark.component


def sometimes(rng, **keys):
    return {key: value for key, value in keys.items() if rng.random() < 0.25}


def random_stream(rng, name):
    # Round temperatures, so that streams often lie exactly one approach apart.
    temperatures = sorted(5 * rng.randint(9, 48) for _ in range(rng.choice([2, 2, 3, 5])))
    if rng.random() < 0.3:
        temperatures[1] = temperatures[0]
    kind, heat, curve = rng.choice(["hot", "cold"]), 0, []
    for temperature in temperatures[:: -1 if kind == "hot" else 1]:
        curve.append([temperature, heat])
        heat += rng.uniform(100, 1500)
    row = {"name": name, "kind": kind, "curve": curve, "h": [rng.uniform(0.2, 3) for _ in curve[1:]]}
    if len(curve) == 2:
        (t_supply, _), (t_target, duty) = row.pop("curve")
        row |= {"t_supply": t_supply, "t_target": t_target, "duty": duty, "h": row["h"][0]}
        row |= sometimes(rng, t_limit=t_target + rng.choice([0, 8]) * (1 if kind == "cold" else -1))
    return row | sometimes(
        rng, soft=True, approach=rng.choice([0.5, 15]), zone="far", max_branches=1, fouling=0.4
    )


def random_periods(rng, streams):
    shares = rng.choice([(0.5, 0.5), (0.7, 0.3, 0), (0.25, 0.1, 0.4, 0.25)])
    return [
        {
            "name": f"P{number}",
            "share": share,
            "streams": {
                row["name"]: {"load": rng.choice([0, 0.6, 1, 1.3]) if number else 1} for row in streams
            },
            "utilities": {"water": sometimes(rng, price=40, t_supply=5), "oil": sometimes(rng, co2=0.5, h=3)},
        }
        for number, share in enumerate(shares)
    ]


def random_circuits(rng):
    pump = {"name": "pump", "evaporating": {"min": 5, "max": 150}, "condensing": {"min": 60, "max": 260}}
    pump |= {"carnot_efficiency": 0.7, "h": 3, "fixed_cost": 500, "heat_cost": 2, "power_cost": 5}
    pump |= sometimes(rng, max_lift=40, max_heat=300, evaporating=70, source="oil")
    pump |= rng.choice([{}, {"sink": "water"}, {"sink": "LP"}])
    loop = {"name": "loop", "t_hot": {"min": 60, "max": 230}, "t_cold": {"min": 40, "max": 200}, "h": 5}
    loop |= {"fixed_cost": 300, "heat_cost": 1} | rng.choice([{}, {"storage_cost": 0.1}])
    return rng.choice(
        [{}, {}, {"heat_pumps": [pump]}, {"loops": [loop]}, {"heat_pumps": [pump], "loops": [loop]}]
    )


def random_curve(rng, case):
    # An economiser's corner is interpolated between a level's temperatures, and so is exact only at them.
    free = LevelPrices("LP", (110.0, 180.0), (-20.0, 50.0), offsets=(900.0, 0.0))
    levels = (
        LevelPrices("HP", (150.0, 170.0, 200.0), (0.0, 30.0, 40.0), (0.0, -10.0, -35.0)),
        rng.choice([LevelPrices("LP", (160.0,)), *([] if case.steam.levels[1].economiser else [free])]),
    )

    def any_plane():
        used = {"HP": rng.uniform(-50, 300), "LP": rng.uniform(0, 300)}
        raised = {name: -rng.random() * price for name, price in used.items()}
        prices = {"co2": rng.uniform(0, 50), "power": rng.uniform(150, 400)}
        return plane(rng.uniform(0, 1e5), raised, shares=[p.share for p in case.year], **prices, **used)

    return CostCurve(levels, ((any_plane(), any_plane()), (any_plane(),)))


def random_plant(rng):
    """Arguments of `case_of`. Utilities alone can always serve it, so it has a network."""
    streams = [random_stream(rng, f"S{number}") for number in range(rng.randint(1, 5))]
    hot, cold = ([row["name"] for row in streams if row["kind"] == kind] for kind in ("hot", "cold"))
    law = LAW | {"fixed_cost": rng.choice([0, 2000]), "area_exponent": rng.choice([0.6, 1])}
    law |= (
        sometimes(rng, max_area=40) | rng.choice([{}, {"u": None}]) | rng.choice([{}, {"arrangement": "1-2"}])
    )
    special = [{"hot": name, "area_cost": 900} for name in hot[:1]]
    tables = {"exchangers": dict.fromkeys(("process", "heater", "cooler"), law) | {"special": special}}
    tables |= sometimes(rng, steam=STEAM | {"levels": [LEVELS[0], LEVELS[1] | {"economiser": True}]})
    tables |= rng.choice([{}, {"periods": random_periods(rng, streams)}]) | random_circuits(rng)
    for loop in tables.get("loops", ()):
        if "storage_cost" in loop:
            tables["cycle_hours"] = 24
    options = {
        "utilities": (HOT_OIL | {"h": 1, "co2": 2}, WATER | {"h": 2, "fouling": 0.2}),
        "tables": tables,
        "forbidden_matches": [[h, c] for h in hot for c in cold if rng.random() < 0.15],
        **rng.choice(
            [{}, {"stages": rng.randint(1, 2)}, {"superstructure": "free"}, {"superstructure": "free"}]
        ),
        **sometimes(rng, heater_placement="ends", cooler_placement="ends", lmtd="chen", cross_zone_cost=800),
        **sometimes(rng, max_units=len(streams) + 1, max_branches=2, min_duty=90, min_share=0.3),
        **sometimes(rng, required_matches=[["oil", name] for name in cold[:1]]),
    }
    return streams, options


def standing(proposal, rng):
    """The table of a network that has been built, with areas that have nothing to do with its duties."""
    network = proposal.network
    names = [f"E{number}" for number in range(len(network.units))]
    units = [
        {"name": name, "hot": unit.hot, "cold": unit.cold, "area": rng.uniform(5, 150)}
        | sometimes(rng, u=0.3, shells=2 if unit.shells else 1)
        for name, unit in zip(names, network.units, strict=True)
    ]
    return {"units": units, "routes": network.named_routes(names)}


def seeds(count):
    health = [HealthCheck.function_scoped_fixture]
    quick = settings(max_examples=count, deadline=None, derandomize=True, suppress_health_check=health)
    return lambda test: quick(given(st.integers(0, 2**32).map(random.Random))(test))


def check_proposals(case, curve, capital_weight=1, steps=2):
    search = searched(case, curve, steps=steps, capital_weight=capital_weight)
    proposals = (search if search.best else settle(search)).proposals(12)
    costs = [proposal.cost for proposal in proposals]
    assert costs == sorted(costs)
    for each in proposals:
        slack = 1e-3 + 400 * BALANCE * max(sum(heats.values()) for heats in each.pump_heats)
        assert each.cost == pytest.approx(recount(case, each, curve, capital_weight), rel=1e-7, abs=slack)
    assert len({tuple(matches(proposal)) for proposal in proposals}) == len(proposals)
    assert bool(proposals) != bool(search.shortfall())
    return proposals


def check_new_plant(rng):
    streams, options = random_plant(rng)
    case = case_of(*streams, **options)
    curve = random_curve(rng, case) if case.heat_pumps or rng.random() < 0.5 else None
    best, *_ = check_proposals(case, curve, rng.choice([1, 1, 20]))
    if rng.random() < 0.25 and best.capital:
        options["tables"]["economics"] = {"interest": 0, "years": 1, "max_investment": 0.8 * best.capital}
        check_proposals(case_of(*streams, **options), curve)


def check_retrofit(rng):
    streams, options = random_plant(rng)
    options |= {"superstructure": "free", "stages": None}
    case = case_of(*streams, **options)
    curve = random_curve(rng, case) if case.heat_pumps or rng.random() < 0.5 else None
    existing = standing(rng.choice(check_proposals(case, curve, steps=1)), rng)
    existing |= {key: rng.choice([None, 100, 1500]) for key in ("repipe_cost", "move_cost")}
    existing["max_changes"] = rng.choice([None, 0, 1, 3])
    added = {"fixed_cost": 300, "area_cost": 200, "area_exponent": 0.7, "max_area": 30}
    options["tables"]["existing"] = existing | sometimes(rng, added_area=added)
    options |= sometimes(rng, cross_zone_cost=None)
    assert check_proposals(case_of(*streams, **options), curve) or existing["max_changes"] is not None


@seeds(50)
def test_every_proposal_keeps_the_rules_and_states_its_cost(rng):
    check_new_plant(rng)


@seeds(30)
def test_so_does_every_proposal_of_a_retrofit(rng):
    check_retrofit(rng)
