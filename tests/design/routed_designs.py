"""Designs on any routes and curves, worked out by sampling each exchanger along its length."""

import math

import numpy as np
from CoolProp.CoolProp import PropsSI
from design.worked_designs import condensing_temperature

ALONG = (np.arange(4000) + 0.5) / 4000


def curved(name, *points, **keys):
    return {"name": name, "curve": [list(point) for point in points], **keys}


def unit(name, hot, cold, duty, hot_fraction=1, cold_fraction=1, **keys):
    sides = {"hot": hot, "cold": cold, "hot_fraction": hot_fraction, "cold_fraction": cold_fraction}
    return {"name": name, "duty": duty, "position": 0, **sides, **keys}


def split(*branches):
    return {"split": [list(branch) for branch in branches]}


def curve_of(stream):
    """Its heats and temperatures; those of a fluid straight from CoolProp."""
    temperatures, heats = np.array(stream.points).T
    if stream.fluid:
        state = ("P", stream.pressure * 1e5, stream.fluid)
        first = PropsSI("H", "T", stream.t_supply + 273.15, *state)
        heats = np.union1d(heats, np.linspace(0, stream.duty, 150))
        change = heats * 1e3 / stream.flow * (1 if stream.kind == "cold" else -1)
        temperatures = PropsSI("T", "H", first + change, *state) - 273.15
    # A straight line goes on past its target.
    slope = (temperatures[-1] - temperatures[-2]) / (heats[-1] - heats[-2])
    return np.append(heats, 1e3 * heats[-1]), np.append(
        temperatures, temperatures[-1] + slope * 999 * heats[-1]
    )


def spans_of(units, routes):
    by_name, spans = {row["name"]: row for row in units}, {}
    for stream, route in routes.items():
        mixed = 0
        for step in route:
            start = mixed
            for branch in [[step]] if isinstance(step, str) else step["split"]:
                heat = start
                for row in map(by_name.get, branch):
                    share = row["hot_fraction" if row["hot"] == stream else "cold_fraction"]
                    spans[row["name"], stream] = heat, (heat := heat + row["duty"] / share)
                    mixed += row["duty"]
    return spans


def work_out_routes(case, units, routes):
    """The contents of design.json with every unit new, and the K by which the closest one clears."""
    levels = case.steam.levels if case.steam else ()
    sides = {side.name: side for side in (*case.streams, *case.utilities, *levels)}
    curves = {stream.name: curve_of(stream) for stream in case.streams}
    curves |= {u.name: ([0, 1], [u.t_supply, u.t_target]) for u in case.utilities}
    curves |= {level.name: ([0, 1], [condensing_temperature(case, level.pressure)] * 2) for level in levels}
    spans, rows, spare = spans_of(units, routes), [], math.inf
    costs, co2, along = {"exchangers": 0, "utilities": 0}, 0, np.r_[0, ALONG, 1]
    for row in units:
        temperatures, resistance = [], 0
        for name, run in ((row["hot"], along), (row["cold"], 1 - along)):
            start, end = spans.get((row["name"], name), (0, 1))
            heats, side = start + run * (end - start), sides[name]
            temperatures.append(np.interp(heats, *curves[name]))
            film = side.h or math.inf
            if isinstance(film, tuple):
                film = np.array(film)[np.searchsorted([q for _, q in side.points[1:-1]], heats[1:-1])]
            resistance = resistance + 1 / film
            costs["utilities"] += getattr(side, "price", 0) * row["duty"]
            co2 += getattr(side, "co2", 0) * row["duty"]
        hot, cold = temperatures
        needed = sum(case.approach_of(sides[row[side]]) for side in ("hot", "cold"))
        spare = min(spare, (hot - cold).min() - needed)
        law = case.exchangers.law(_class_of(case, row), row["hot"], row["cold"])
        area = row["duty"] * np.mean(
            (1 / law.u if law.u else resistance) / np.maximum(hot - cold, 1e-3)[1:-1]
        )
        shells = math.ceil(area / law.max_area) if law.max_area else 1
        costs["exchangers"] += shells * (
            law.fixed_cost + law.area_cost * (area / shells) ** law.area_exponent
        )
        if _class_of(case, row) == "process" and sides[row["hot"]].zone != sides[row["cold"]].zone:
            costs["exchangers"] += case.network.cross_zone_cost or 0
        ends = {"hot_in": hot[0], "hot_out": hot[-1], "cold_in": cold[-1], "cold_out": cold[0]}
        rows.append(row | ends | {"area": area})
    costs["carbon"] = co2 * (case.carbon.price if case.carbon else 0)
    design = {"format": 2, "stages": 1, "total_annual_cost": sum(costs.values()), "costs": costs, "co2": co2}
    return design | {"units": rows, "routes": routes}, spare


def _class_of(case, row):
    streams = {stream.name for stream in case.streams}
    if row["hot"] not in streams:
        return "heater"
    if row["cold"] in streams:
        return "process"
    return "cooler" if any(row["cold"] == utility.name for utility in case.utilities) else "generator"
