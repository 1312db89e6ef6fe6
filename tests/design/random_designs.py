"""Random cases, and random networks for them that recover heat up to the approach."""

import copy
import random

from design.routed_designs import curved, spans_of, split, unit, work_out_routes
from design.worked_designs import (
    OIL,
    WATER,
    condensing_temperature,
    make_case,
    phase_change,
    stored_case,
    stream,
    work_out,
)
from hypothesis import strategies as st

PLANTS = (
    "edge/only_cold",
    "edge/cold_condensate",
    "edge/wet_extraction",
    "paper/scenario2",
    "paper/free_pressure",
)


def random_streams(rng, most=5):
    streams = []
    for number in range(rng.randint(1, most)):
        # Round temperatures, so that streams often lie exactly one approach apart.
        t_supply, t_target = (5 * rng.randint(9, 33) for _ in range(2))
        if t_supply == t_target or rng.random() < 0.2:
            row = phase_change(f"S{number}", rng.choice(["hot", "cold"]), t_supply, 500 * rng.randint(1, 6))
        else:
            row = stream(f"S{number}", t_supply, t_target, 10 * rng.randint(1, 6))
        streams.append(row | {"h": rng.choice([0.2, 1, 3])})
    return streams


def random_case(rng):
    exponent = rng.choice([0.5, 0.8, 1, 1, 1.2])
    laws = {
        name: {
            "fixed_cost": rng.choice([0, 5000]),
            "area_cost": rng.choice([100, 1500]),
            "area_exponent": exponent if rng.random() < 0.9 else 0.6,
            "u": rng.choice([None, 0.5]),
        }
        for name in ("process", "heater", "cooler")
    }
    utilities = [
        {"name": "Oil", "kind": "hot", "t_supply": rng.choice([190, 900]), "t_target": 185, "price": 300},
        {"name": "Flue", "kind": "hot", "t_supply": 160, "t_target": 100, "price": rng.choice([5, 80])},
        {"name": "CW", "kind": "cold", "t_supply": 15, "t_target": 25, "price": 20},
        {"name": "Raise", "kind": "cold", "t_supply": 105, "t_target": 105, "price": rng.choice([0, 3])},
    ]
    streams = random_streams(rng)
    case = make_case(streams)
    hot, cold = ([s.name for s in case.streams if s.kind == kind] for kind in ("hot", "cold"))
    network = {
        "lmtd": rng.choice(["exact", "chen"]),
        "heater_placement": rng.choice(["anywhere", "ends"]),
        "forbidden_matches": [[h, c] for h in hot for c in cold if rng.random() < 0.15],
    }
    return make_case(
        streams,
        [utility | {"h": 2} for utility in utilities],
        exchangers=laws,
        network=network,
        min_approach=rng.choice([1, 10, 20]),
        steam=_random_plant(rng) if rng.random() < 0.5 else None,
    )


def _random_plant(rng):
    plant = stored_case(rng.choice(PLANTS)).steam.model_dump()
    plant["turbine"]["power_price"] = rng.choice([0, 0.076, 0.6])
    plant["levels"] = [level | {"h": 5} for level in plant["levels"]]
    if rng.random() < 0.3:
        plant["levels"] = [
            {"name": "MPS", "pressure": {"min": 6, "max": 14}, "h": 5},
            {"name": "LPS", "pressure": {"min": 2, "max": 6}, "h": 5},
        ]
        plant["turbine"]["isentropic_efficiency"] = 0.8
    return plant


def random_design(case, rng):
    """One match a stage, from the streams' hot ends; then each stream ends on a utility that can serve it."""
    left = {s.name: s.duty for s in case.streams}
    hot, cold = ([s for s in case.streams if s.kind == kind] for kind in ("hot", "cold"))
    pairs = [(h, c) for h in hot for c in cold if (h.name, c.name) not in case.network.forbidden_matches]
    # The heaters' share is set aside first, since they stand at the cold streams' hot ends.
    heated = {c.name: c.duty * rng.choice([0, 0, rng.random()]) for c in cold}
    matches = []
    for stage, (h, c) in enumerate(rng.sample(pairs, len(pairs))):
        hot_in = h.t_target + left[h.name] / h.cp
        spare = hot_in - (c.t_supply + (left[c.name] - heated[c.name]) / c.cp) - case.min_approach
        closing = 1 / h.cp - 1 / c.cp
        duty = min(left[h.name], left[c.name] - heated[c.name], spare / closing if closing > 0 else 1e9)
        if spare >= 0 and duty > 1e-3:
            matches.append((h.name, c.name, 2 * stage + 1, duty))
            left[h.name] -= duty
            left[c.name] -= duty

    levels = case.steam.levels if case.steam else ()
    pressures = {
        level.name: rng.choice([*level.pressure_bounds, rng.uniform(*level.pressure_bounds)])
        for level in levels
    }
    spans = {name: [condensing_temperature(case, bar)] * 2 for name, bar in pressures.items()}
    spans |= {utility.name: (utility.t_supply, utility.t_target) for utility in case.utilities}
    for s in case.streams:
        sign = 1 if s.kind == "cold" else -1
        inlet = s.t_target - sign * left[s.name] / s.cp
        able = [
            name
            for name, (supply, target) in spans.items()
            if min(sign * (supply - s.t_target), sign * (target - inlet)) >= case.min_approach
            and (name in ("CW", "Raise")) == (s.kind == "hot")
        ]
        if left[s.name] > 1e-6:
            pair = (
                (rng.choice(able), s.name, 0)
                if s.kind == "cold"
                else (s.name, rng.choice(able), 2 * len(pairs))
            )
            matches.append((*pair, left[s.name]))
    return work_out(case, matches, len(pairs), pressures)


generators = st.integers(0, 2**32).map(random.Random)


def _random_curve(rng, name):
    t = 5 * rng.randint(9, 36)
    way, heat, points = (-1 if t > 110 else 1), 0, [(t, 0)]
    for number in range(rng.randint(1, 3)):
        t, heat = t + way * 5 * rng.randint(number == 0, 5), heat + 100 * rng.randint(1, 9)
        points.append((t, heat))
    films = [rng.choice([0.2, 1, 3]) for _ in points[1:]]
    own = {"soft": rng.random() < 0.3, "approach": rng.choice([None, None, 0.5, 12])}
    return curved(name, *points, h=films, zone=rng.choice("AAAB"), **own)


def random_curved_case(rng):
    law = {"fixed_cost": rng.choice([0, 2000]), "area_cost": rng.choice([0, 200]), "u": None}
    law |= {"area_exponent": rng.choice([0.6, 1]), "max_area": rng.choice([None, 20])}
    special = {"hot": "Oil", "area_cost": 30, "fixed_cost": 0, "area_exponent": rng.choice([None, 0.5])}
    return make_case(
        [_random_curve(rng, f"S{number}") for number in range(rng.randint(1, 5))],
        [OIL | {"h": 1, "co2": 2}, WATER | {"h": 2, "price": rng.choice([20, -30]), "approach": 2}],
        exchangers=dict.fromkeys(("process", "heater", "cooler"), law)
        | {"special": [special] * rng.randint(0, 1)},
        network={"superstructure": "free", "cross_zone_cost": rng.choice([None, 500])},
        carbon={"price": rng.choice([0, 60])},
    )


def random_routed_design(case, rng):
    """Matches at random places, in series or in parallel, each as large as halving allows; then utilities."""
    hot, cold = ([s for s in case.streams if s.kind == kind] for kind in ("hot", "cold"))
    pairs = [(h, c) for h in hot for c in cold if h.zone == c.zone or case.network.cross_zone_cost]
    left, units, routes = {s.name: s.duty for s in case.streams}, [], {s.name: [] for s in case.streams}
    for number, (h, c) in enumerate(rng.sample(pairs, len(pairs))):
        rows, ways = copy.deepcopy((units, routes))
        rows.append(new := unit(f"E{number}", h.name, c.name, min(left[h.name], left[c.name])))
        for s in (h, c):
            way, place = ways[s.name], rng.randint(0, len(ways[s.name]))
            if way[place:] and isinstance(way[place], str) and rng.random() < 0.5:
                other = next(row for row in rows if row["name"] == way[place])
                other[f"{s.kind}_fraction"] = new[f"{s.kind}_fraction"] = 0.5
                way[place] = split([other["name"]], [new["name"]])
            else:
                way.insert(place, new["name"])
        for _ in range(4 * (new["duty"] > 1e-6)):
            inside = all(
                end <= s.duty
                for s in (h, c)
                for key, (_, end) in spans_of(rows, ways).items()
                if key[1] == s.name
            )
            if inside and work_out_routes(case, rows, ways)[1] > 0.1:
                units, routes = rows, ways
                left[h.name] -= new["duty"]
                left[c.name] -= new["duty"]
                break
            new["duty"] /= 2
    for s in case.streams:
        if left[s.name] > 1e-6 and not s.soft:
            sides = (s.name, "CW") if s.kind == "hot" else ("Oil", s.name)
            units.append(unit(f"U{s.name}", *sides, left[s.name]))
            routes[s.name].append(f"U{s.name}")
    return work_out_routes(case, units, routes)[0]
