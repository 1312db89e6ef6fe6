"""Seeded random plants with curved streams, and a walk along a design without the package's code."""

import math
import random
from itertools import accumulate

import numpy as np

LAW = {"fixed_cost": 3000, "area_cost": 400, "area_exponent": 0.8}
UTILITIES = [
    {"name": "oil", "kind": "hot", "t_supply": 330, "t_target": 310, "price": 160, "h": 1},
    {"name": "water", "kind": "cold", "t_supply": 5, "t_target": 12, "price": 15, "h": 2},
]


def curved_stream(rng, name, is_hot):
    """Up to five segments, some of them level, each with its own film coefficient."""
    count = rng.randint(1, 5)
    steps = [
        rng.uniform(10, 45),
        *(rng.choice([0, rng.uniform(5, 40), rng.uniform(5, 40)]) for _ in range(count - 1)),
    ]
    rng.shuffle(steps)
    low = rng.uniform(40, 270 - sum(steps))
    temperatures = [round(t, 1) for t in accumulate([low, *steps])][:: -1 if is_hot else 1]
    heat = [0, *accumulate(round(rng.uniform(100, 900)) for _ in steps)]
    row = {"name": name, "curve": list(map(list, zip(temperatures, heat, strict=True)))}
    row |= {"h": [round(rng.uniform(0.2, 2), 2) for _ in steps], "soft": is_hot and rng.random() < 0.25}
    return row | ({"approach": rng.choice([1, 9])} if rng.random() < 0.3 else {})


def curved_plant(seed, **network):
    rng = random.Random(seed)
    streams = [curved_stream(rng, f"S{n}", n % 2 == 0) for n in range(rng.randint(3, 5))]
    laws = dict.fromkeys(("process", "heater", "cooler"), LAW)
    return {
        "min_approach": 10,
        "streams": streams,
        "utilities": UTILITIES,
        "network": network,
        "exchangers": laws,
    }


def _steps(stream, is_hot, stored):
    """Each step of a stream's route in design.json, as branches of names."""
    if "routes" in stored:
        return [[[step]] if isinstance(step, str) else step["split"] for step in stored["routes"][stream]]
    own = [unit for unit in stored["units"] if stream in (unit["hot"], unit["cold"])]
    places = sorted({unit["position"] for unit in own}, reverse=not is_hot)
    return [[[unit["name"]] for unit in own if unit["position"] == place] for place in places]


def along_each_unit(case, stored, points=200):
    """By unit and side: the temperature and film coefficient at even shares of the duty from the hot end."""
    shares, units = np.linspace(0, 1, points), {unit["name"]: unit for unit in stored["units"]}
    sides = {name: {} for name in units}
    for stream in case["streams"]:
        temperatures, heats = np.array(stream["curve"]).T
        side, mixed = ("hot" if temperatures[0] > temperatures[-1] else "cold"), 0.0
        for step in _steps(stream["name"], side == "hot", stored):
            assert sum(units[branch[0]][f"{side}_fraction"] for branch in step) <= 1 + 1e-6
            arriving = mixed
            for branch in step:
                reached = arriving
                for name in branch:
                    heat = reached + shares * units[name]["duty"] / units[name][f"{side}_fraction"]
                    reached, mixed = heat[-1], mixed + units[name]["duty"]
                    films = np.array(stream["h"])[np.searchsorted(heats[1:-1], heat)]
                    sides[name][side] = np.array([np.interp(heat, heats, temperatures), films])
                assert reached <= heats[-1] * (1 + 1e-4)
        assert mixed <= heats[-1] * (1 + 1e-6) and (
            stream["soft"] or math.isclose(mixed, heats[-1], rel_tol=1e-6)
        )
    for utility in case["utilities"]:
        line = np.array(
            [np.linspace(utility["t_supply"], utility["t_target"], points), [utility["h"]] * points]
        )
        for name in (name for name, unit in units.items() if unit[utility["kind"]] == utility["name"]):
            sides[name][utility["kind"]] = line
    return {name: (both["hot"], both["cold"][:, ::-1]) for name, both in sides.items()}
