"""Cases small enough to work out by hand, for the tests of the network, the driver and the commands."""

import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
LAW = {"fixed_cost": 2000, "area_cost": 300, "area_exponent": 0.8, "u": 0.5}
HOT_OIL = {"name": "oil", "kind": "hot", "t_supply": 320, "t_target": 300, "price": 100}
WATER = {"name": "water", "kind": "cold", "t_supply": 15, "t_target": 25, "price": 10}


def stream(name, t_supply, t_target, cp):
    return {"name": name, "t_supply": t_supply, "t_target": t_target, "cp": cp}


def small_case(streams, utilities=(HOT_OIL, WATER), **network):
    return {
        "min_approach": 10,
        "streams": list(streams),
        "utilities": list(utilities),
        "network": network,
        "exchangers": {"process": LAW, "heater": LAW, "cooler": LAW},
    }


def three_streams(**network):
    streams = [stream("H", 200, 60, 10), stream("A", 40, 180, 5), stream("B", 50, 150, 9)]
    return small_case(
        streams, **{"stages": 1, "heater_placement": "ends", "cooler_placement": "ends"} | network
    )


def paper_steam(name="scenario4"):
    return tomllib.loads((ROOT / "benchmarks/cases/paper" / f"{name}.toml").read_text())["steam"]


def with_steam(name="scenario4"):
    """H can give C 3,000 of its 6,000 kW, from 40 to 100 degC; steam must do the rest."""
    streams = [stream("H", 120, 60, 50), stream("C", 40, 160, 50)]
    return small_case(streams, [WATER], stages=1) | {"steam": paper_steam(name)}
