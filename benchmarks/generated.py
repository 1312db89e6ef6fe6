"""Cases of any size: random streams, curves of many points, and a site of many machines."""

import json
import math
import random
import tomllib
from pathlib import Path

import numpy as np
import tomli_w
from scipy.interpolate import PchipInterpolator

CASES = Path(__file__).parent / "cases"
PLANT = CASES / "paper/isentropic.toml"
LAW = "fixed_cost = 8000\narea_cost = 800\narea_exponent = 0.8\nu = 0.5\n"


def generated_case(count: int, seed: int = 0) -> str:
    """Half the streams are hot. All lie between 40 and 250 degC, within reach of steam and water."""
    rng, rows = random.Random(f"{count} {seed}"), []
    for number in range(count):
        span = rng.uniform(20, 150)
        cool = rng.uniform(40, 250 - span)
        ends = (cool + span, cool) if number % 2 else (cool, cool + span)
        row = {"name": f"{'CH'[number % 2]}{number // 2 + 1}", "cp": round(rng.lognormvariate(3.3, 0.8), 1)}
        row |= {"t_supply": round(ends[0], 1), "t_target": round(ends[1], 1)}
        rows.append("  { " + ", ".join(f"{key} = {json.dumps(cell)}" for key, cell in row.items()) + " },")
    plant = PLANT.read_text(encoding="utf-8")
    return "\n".join(
        [
            f'format = 1\nname = "{count} generated streams"\nmin_approach = 10\nstreams = [',
            *rows,
            ']\nutilities = [{ name = "CW", kind = "cold", t_supply = 20, t_target = 30, price = 20 }]',
            *(f"[exchangers.{unit_class}]\n{LAW}" for unit_class in ("process", "heater", "cooler")),
            plant[plant.index("[steam]") :],
        ]
    )


def refined_case(factor: int) -> str:
    """The crude train with `factor` times the points on each curve, on a smooth line through its own."""
    case = tomllib.loads((CASES / "curves/crude_train.toml").read_text(encoding="utf-8"))
    for stream in case["streams"]:
        temperatures, heats = np.array(stream["curve"]).T
        places = np.linspace(0, len(heats) - 1, factor * len(heats))
        finer = np.interp(places, range(len(heats)), heats)
        stream["curve"] = (
            np.column_stack([PchipInterpolator(heats, temperatures)(finer), finer]).round(4).tolist()
        )
        if isinstance(stream["h"], list):
            stream["h"] = [stream["h"][int(place)] for place in (places[1:] + places[:-1]) / 2]
    return tomli_w.dumps(case)


def site_case(machines: int, headers: int = 10) -> str:
    """The waste heat case on more headers, with random boilers, turbines and compressors on offer."""
    rng, case = (
        random.Random(machines),
        tomllib.loads((CASES / "steam/waste_heat.toml").read_text(encoding="utf-8")),
    )
    names, steam = [f"S{number}" for number in range(headers)], case["steam"]
    steam |= {"boilers": [], "turbines": [], "compressors": [], "power": {"demand": 6000, "buy_price": 0.11}}
    steam["levels"] = [
        {
            "name": name,
            "pressure": round(bar, 2),
            "h": 5,
            "generation": True,
            "demand": round(rng.uniform(0, 3), 1),
        }
        for name, bar in zip(names, np.geomspace(60, 2, headers).tolist(), strict=True)
    ]
    for number in range(machines):
        high, low = sorted(rng.sample(names, 2), key=names.index)
        row = {
            "name": f"M{number}",
            "fixed_cost": rng.randrange(20_000, 90_000),
            "max_flow": rng.randint(2, 8),
        }
        machine = {
            "isentropic_efficiency": round(rng.uniform(0.6, 0.8), 2),
            "power_cost": rng.randint(15, 60),
        }
        if number % 4 == 0:
            steam["boilers"].append(
                row | {"level": high, "efficiency": 0.88, "fuel_price": rng.randint(22, 40)}
            )
        elif number % 4 == 1:
            steam["compressors"].append(
                row | machine | {"inlet": low, "outlet": high, "motor_efficiency": 0.95}
            )
        else:
            steam["turbines"].append(
                row | machine | {"inlet": high, "outlet": low, "generator_efficiency": 0.95}
            )
    return tomli_w.dumps(case)


def _periods(count: int) -> list[tuple[dict[str, object], float]]:
    """Equal periods, each with how far into the winter it lies, from -1 to 1."""
    return [
        ({"name": f"P{n + 1}", "share": 1 / count}, math.cos(2 * math.pi * n / count)) for n in range(count)
    ]


def seasonal_case(periods: int, streams: int = 20) -> str:
    """The generated streams, each with its own load in each period."""
    case, rng = tomllib.loads(generated_case(streams)) | {"format": 3}, random.Random(periods)
    case["periods"] = [
        row
        | {"load": round(1 + 0.15 * winter, 3)}
        | {"streams": {s["name"]: {"load": round(rng.uniform(0.85, 1.15), 2)} for s in case["streams"]}}
        for row, winter in _periods(periods)
    ]
    return tomli_w.dumps(case)


def steam_year_case(periods: int) -> str:
    """The steam system of `periods/site_seasons`, with demands and prices of power that vary."""
    case = tomllib.loads((CASES / "periods/site_seasons.toml").read_text(encoding="utf-8"))
    rng, steam, case["periods"] = random.Random(periods), case["steam"], []
    for row, winter in _periods(periods):
        demands = {
            level["name"]: {
                "demand": round(level["demand"] * (0.9 + 0.15 * winter) * rng.uniform(0.9, 1.1), 2)
            }
            for level in steam["levels"]
            if "demand" in level
        }
        price = round(steam["power"]["sell_price"] + rng.uniform(0, 0.1), 3)
        case["periods"].append(row | {"steam": {"levels": demands, "power": {"buy_price": price}}})
    return tomli_w.dumps(case)


def without_offers(name: str) -> str:
    """A case of `pumps/` or `loops/` without its heat pumps and loops."""
    case = tomllib.loads((CASES / f"{name}.toml").read_text(encoding="utf-8"))
    return tomli_w.dumps(
        {key: case[key] for key in case if key not in ("heat_pumps", "loops", "cycle_hours")}
    )
