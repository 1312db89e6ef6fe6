"""Designs with curves, free routes and retrofits. They are sized by sampling, apart from the product."""

import random

import numpy as np
from report.sample_designs import EXCHANGERS, LAW

from idaes_hen_steam.case import load_case
from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.design.result import Design

UTILITIES = [
    {"name": "Oil", "kind": "hot", "t_supply": 450, "t_target": 430, "price": 100, "co2": 2},
    {"name": "Water", "kind": "cold", "t_supply": 5, "t_target": 15, "price": 10},
]
FREE = {
    "min_approach": 10,
    "utilities": UTILITIES,
    "exchangers": EXCHANGERS,
    "network": {"superstructure": "free"},
}
_ALONG = np.linspace(0, 1, 2001)


def routed(case, rows, routes, capital=None, served=None, **more):
    """From rows of (name, hot, cold, duty, further keys). `capital` stands in for the price of new units.

    `served` has the inlet and outlet temperatures of each side of a heat pump or a loop.
    """
    units = {
        name: {"name": name, "hot": hot, "cold": cold, "duty": duty, "position": 0}
        | {"hot_fraction": 1, "cold_fraction": 1, **(keys[0] if keys else {})}
        for name, hot, cold, duty, *keys in rows
    }
    along = {}
    for stream in case.streams:
        side, mixed = stream.kind, 0
        beyond = (2 * stream.t_target - stream.t_supply, 2 * stream.duty)  # where a branch may overshoot to
        temperatures, heats = zip(*stream.points, beyond, strict=True)
        for step in routes[stream.name]:
            arriving = mixed
            for branch in [[step]] if isinstance(step, str) else step["split"]:
                heat = arriving
                for name in branch:
                    span = units[name]["duty"] / units[name][f"{side}_fraction"]
                    along[name, side] = np.interp(heat + span * _ALONG, heats, temperatures)
                    heat, mixed = heat + span, mixed + units[name]["duty"]
    bought = co2 = 0
    for name, unit in units.items():
        for row in (row for row in case.utilities if row.name == unit[row.kind]):
            along[name, row.kind] = row.t_supply + (row.t_target - row.t_supply) * _ALONG
            bought, co2 = bought + row.price * unit["duty"], co2 + row.co2 * unit["duty"]
        for (side, machine), (first, last) in (served or {}).items():
            if unit[side] == machine:
                along[name, side] = first + (last - first) * _ALONG
        hot, cold = along[name, "hot"], along[name, "cold"]
        inverse = 1 / (hot - cold[::-1])
        unit["area"] = float(unit["duty"] * (inverse[1:] + inverse[:-1]).mean() / 2)
        unit |= {"hot_in": hot[0], "hot_out": hot[-1], "cold_in": cold[0], "cold_out": cold[-1]}
    if capital is None:
        capital = sum(LAW["fixed_cost"] + LAW["area_cost"] * unit["area"] for unit in units.values())
    costs = {"exchangers": capital, "utilities": bought}
    record = {"format": 2, "stages": 1, "units": list(units.values()), "routes": routes, "co2": co2}
    return Design(case, DesignRecord(total_annual_cost=capital + bought, costs=costs, **record, **more))


def curved_design():
    """The vapour cools from 200 to 120 °C in 400 kW, and condenses there. The flue gas is soft.

    In E1 the feed runs from 60 to 130 °C, so the ends are 70 and 60 K apart. At the dew point, 400 kW from
    the hot end, it stands at 110 °C: 10 K. The flue gas gives 300 of its 1,000 kW, and leaves at 240 °C.
    """
    streams = [
        {"name": "Vapour", "curve": [[200, 0], [120, 400], [120, 1400]], "zone": "North"},
        {"name": "Flue", "t_supply": 300, "t_target": 100, "cp": 5, "soft": True, "approach": 20},
        {"name": "Feed", "t_supply": 60, "t_target": 150, "cp": 20, "zone": "North"},
    ]
    network = {"superstructure": "free", "cross_zone_cost": 0}
    rows = [("E1", "Vapour", "Feed", 1400), ("E2", "Flue", "Feed", 300), ("H1", "Oil", "Feed", 100)]
    routes = {"Vapour": ["E1"], "Flue": ["E2"], "Feed": ["E1", "E2", "H1"]}
    return routed(load_case(FREE | {"streams": streams, "network": network}), rows, routes)


def tangled_design(size, matches, seed, points=2):
    """Any routes: each stream meets its units in an order of its own, with series in splits and bypasses."""
    rng = random.Random(seed)
    names = [f"{'HC'[index % 2]}{index // 2 + 1}" for index in range(size)]
    pairs = [(rng.choice(names[::2]), rng.choice(names[1::2])) for _ in range(matches)]
    rows = [(f"E{n}", *pair, rng.randint(10, 900), {}) for n, pair in enumerate(pairs, 1)]
    streams, routes = [], {}
    for name in names:
        side = "hot" if name[0] == "H" else "cold"
        own = [row for row in rows if name in row[1:3]]
        rng.shuffle(own)
        duty, routes[name] = 8 * sum(row[3] for row in own) + 100, []
        last = (f"U{len(rows)}", *((name, "Water") if side == "hot" else ("Oil", name)))
        rows.append((*last, duty - sum(row[3] for row in own), {}))
        while own:
            branches = [
                [own.pop() for _ in range(rng.randint(1, 2)) if own] for _ in range(rng.randint(1, 3))
            ]
            branches = [branch for branch in branches if branch]
            share = rng.choice([1, 1, 0.7]) / len(branches)
            for row in (row for branch in branches for row in branch):
                row[4][f"{side}_fraction"] = share
            routes[name].append({"split": [[row[0] for row in branch] for branch in branches]})
        routes[name].append(last[0])
        first, rise = (rng.uniform(330, 400), -100) if side == "hot" else (rng.uniform(30, 100), 100)
        curve = [[first + rise * share**0.6, duty * share] for share in np.linspace(0, 1, points).tolist()]
        streams.append({"name": name, "curve": curve})
    return routed(load_case(FREE | {"streams": streams}), rows, routes)


def retrofit_design(rated=True, **existing):
    """Pinch at 90 / 80 °C. As it stands, cooler K1 takes 500 kW from above it.

    The retrofit adds N1, whose ends are 17 and 25 K apart: 120 / 20.744 = 5.785 m², at 1,578.5 $/y. E1 grows
    from 400 to 630 kW. Its ends are then 10 and 37 K apart, so it needs 630 / 20.637 = 30.528 m², and has 8:
    500 + 150 * 22.528 = 3,879.2 $/y. The utilities fall from 67,000 to 28,500 $/y, and F1 is left unused.
    """
    streams = [
        {"name": "H", "t_supply": 180, "t_target": 60, "cp": 10},
        {"name": "A", "t_supply": 80, "t_target": 170, "cp": 7},
        {"name": "B", "t_supply": 80, "t_target": 140, "cp": 6},
    ]
    old = [("E1", "H", "A", 8), ("K1", "H", "Water", 12), ("F1", "Oil", "A", 1), ("F2", "Oil", "B", 2)]
    old_routes = {"H": ["E1", "K1"], "A": ["E1", "F1"], "B": ["F2"]}
    existing = {
        "units": [dict(zip(("name", "hot", "cold", "area"), row, strict=True)) for row in old],
        "routes": old_routes,
        "added_area": {"fixed_cost": 500, "area_cost": 150, "area_exponent": 1},
        "capital_recovery_factor": 0.1,
    } | existing
    case = load_case(FREE | {"name": "Old plant", "streams": streams, "existing": existing})

    def reused(**duties):
        return [(*row[:3], duties[row[0]], {"reuses": row[0]}) for row in old if row[0] in duties]

    before = routed(case, reused(E1=400, K1=800, F1=230, F2=360), old_routes, capital=0).record
    rows = [*reused(E1=630, K1=450, F2=240), ("N1", "H", "B", 120)]
    routes = {"H": ["E1", "N1", "K1"], "A": ["E1"], "B": ["N1", "F2"]}
    return routed(case, rows, routes, 5457.7, before=before if rated else None)
