"""Existing networks, and the textbook effectiveness to hold their rating against."""

import ht

from idaes_hen_steam.case import load_case

LAW = {"fixed_cost": 1000, "area_cost": 100, "area_exponent": 0.8, "u": 0.5}
OIL = {"name": "Oil", "kind": "hot", "t_supply": 600, "t_target": 580, "price": 200}
WATER = {"name": "CW", "kind": "cold", "t_supply": 5, "t_target": 10, "price": 20}


def stream(name, t_supply, t_target, cp, **keys):
    return {"name": name, "t_supply": t_supply, "t_target": t_target, "cp": cp, **keys}


def unit(name, hot, cold, area, **keys):
    return {"name": name, "hot": hot, "cold": cold, "area": area, **keys}


def split(*branches):
    return {"split": [list(branch) for branch in branches]}


def document(streams, units, routes, trims=(), law=LAW, calibrate=False, **keys):
    """Each stream named in `trims` ends in an ample heater or cooler."""
    units, routes = list(units), dict(routes)
    for row in (row for row in streams if row["name"] in trims):
        first, last = [t for t, _ in row["curve"][:: len(row["curve"]) - 1]] if "curve" in row else (
            row["t_supply"], row["t_target"]
        )  # fmt: skip
        name = row["name"]
        units.append(unit(f"{name} trim", *((name, "CW") if first > last else ("Oil", name)), 1e4))
        routes[name] = [*routes.get(name, []), f"{name} trim"]
    laws = {"process": law, "heater": LAW, "cooler": LAW}
    existing = {"units": units, "routes": routes, "calibrate": calibrate}
    tables = {"streams": streams, "utilities": [OIL, WATER], "exchangers": laws, "existing": existing}
    return {"min_approach": 10, **tables, **keys}


def plant(*parts, **keys):
    return load_case(document(*parts, **keys))


def textbook(ua, hot, cold, subtype="counterflow", shells=None):
    """kW, for sides of (inlet temperature, heat capacity flow)."""
    small, large = sorted((hot[1], cold[1]))
    effectiveness = ht.effectiveness_from_NTU(ua / small, small / large, subtype, n_shell_tube=shells)
    return effectiveness * small * (hot[0] - cold[0])
