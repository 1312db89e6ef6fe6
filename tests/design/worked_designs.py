"""Cases, and designs for them worked out from their duties alone."""

import math
from collections import defaultdict
from pathlib import Path

from CoolProp.CoolProp import PropsSI

from idaes_hen_steam.audit.steam_cycle import balance_cycle
from idaes_hen_steam.case import load_case
from idaes_hen_steam.design.record import DesignRecord

CASES = Path(__file__).parents[2] / "benchmarks" / "cases"
LAW = {"fixed_cost": 1000, "area_cost": 100, "area_exponent": 0.8, "u": 0.5}
OIL = {"name": "Oil", "kind": "hot", "t_supply": 300, "t_target": 280, "price": 200}
WATER = {"name": "CW", "kind": "cold", "t_supply": 10, "t_target": 20, "price": 20}


def stored_case(name):
    return load_case(CASES / f"{name}.toml")


def stream(name, t_supply, t_target, cp):
    return {"name": name, "t_supply": t_supply, "t_target": t_target, "cp": cp}


def phase_change(name, kind, temperature, duty):
    return {"name": name, "kind": kind, "t_supply": temperature, "t_target": temperature, "duty": duty}


def make_case(streams, utilities=(OIL, WATER), **keys):
    laws = dict.fromkeys(("process", "heater", "cooler"), LAW)
    return load_case(
        {"min_approach": 10, "streams": streams, "utilities": utilities, "exchangers": laws} | keys
    )


def condensing_temperature(case, bar):
    return PropsSI("T", "P", bar * 1e5, "Q", 0, "Water") - case.kelvin_offset


def work_out(case, matches, stages=1, pressures=None):
    """The contents of design.json for rows of (hot, cold, position, duty[, hot fraction, cold fraction])."""
    levels = case.steam.levels if case.steam else ()
    pressures = {level.name: level.pressure_bounds[1] for level in levels} | (pressures or {})
    fluids = {fluid.name: fluid for fluid in (*case.streams, *case.utilities, *levels)}
    streams = {s.name for s in case.streams}
    keys = ("hot", "cold", "position", "duty", "hot_fraction", "cold_fraction")
    units = [
        {"name": f"E{i}", **dict(zip(keys, (*row, 1, 1), strict=False))} for i, row in enumerate(matches, 1)
    ]
    costs, duties = defaultdict(float), defaultdict(float)
    for unit in units:
        for side, sign in (("hot", -1), ("cold", 1)):
            fluid = fluids[unit[side]]
            if fluid.name in streams:
                upstream = [
                    u
                    for u in units
                    if u[side] == fluid.name and sign * (u["position"] - unit["position"]) > 0
                ]
                inlet = fluid.t_supply + sign * sum(u["duty"] for u in upstream) / fluid.cp
                outlet = inlet + sign * unit["duty"] / fluid.cp / unit[f"{side}_fraction"]
            elif fluid.name in pressures:
                inlet = outlet = condensing_temperature(case, pressures[fluid.name])
                duties[fluid.name] += unit["duty"]
            else:
                inlet, outlet = fluid.t_supply, fluid.t_target
                costs["utilities"] += fluid.price * unit["duty"]
            unit |= {f"{side}_in": inlet, f"{side}_out": outlet}
        kind = (
            "heater" if unit["hot"] not in streams else "cooler" if unit["cold"] not in streams else "process"
        )
        law = case.exchangers.law(kind)
        u = law.u or 1 / sum(1 / fluids[unit[side]].h for side in ("hot", "cold"))
        unit["area"] = unit["duty"] / u / _mean_difference(unit, case.network.lmtd)
        costs["exchangers"] += law.fixed_cost + law.area_cost * unit["area"] ** law.area_exponent
    steam = None
    if case.steam:
        cycle = balance_cycle(case.steam, case.kelvin_offset, pressures, duties)
        costs |= cycle.costs
        steam = {key: getattr(cycle, key) for key in ("boiler_flow", "exhaust_flow", "fuel_flow", "power")}
        steam["levels"] = [
            {"name": name, "pressure": bar, "duty": duties[name]} for name, bar in pressures.items()
        ]
    total = sum(-cost if item == "power_revenue" else cost for item, cost in costs.items())
    return {
        "stages": stages,
        "total_annual_cost": total,
        "costs": dict(costs),
        "units": units,
        "steam": steam,
    }


def _mean_difference(unit, form):
    a, b = max(unit["hot_in"] - unit["cold_out"], 1e-6), max(unit["hot_out"] - unit["cold_in"], 1e-6)
    if form == "chen" or math.isclose(a, b, rel_tol=1e-6):
        return (a * b * (a + b) / 2) ** (1 / 3)
    return (a - b) / math.log(a / b)


def as_record(document):
    return DesignRecord.model_validate(document)


def steam_example():
    """Splits, a condenser and reboilers, a used and an idle steam level, and a cooler."""
    case = stored_case("edge/phase_change")
    matches = [
        ("Condenser", "Reboiler A", 1, 4200, 0.84, 1),
        ("Condenser", "C3", 1, 800, 0.16, 0.5),
        ("H2", "C3", 1, 1200, 1, 0.5),
        ("MPS", "C3", 0, 400),
        ("MPS", "Reboiler B", 0, 3000),
        ("H2", "CW", 2, 2300),
    ]
    return case, work_out(case, matches)
