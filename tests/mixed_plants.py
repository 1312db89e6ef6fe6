"""Seeded random plants that mix the keys of every format, and retrofits of their own designs.

Hot oil and water can serve every stream, so each plant has a design unless its rules or limits bar one.
Run as a program, it designs many and prints what goes wrong: python tests/mixed_plants.py FIRST LAST
"""

import copy
import random
import sys
import traceback

from random_plants import UTILITIES, curved_stream

from idaes_hen_steam import load_case, synthesize
from idaes_hen_steam.errors import InfeasibleError

YEARS_OF_CAPITAL = 5


def some(rng, chance, **keys):
    return keys if rng.random() < chance else {}


def _stream(rng, number):
    name, is_hot = f"S{number}", number % 2 == 0
    if rng.random() < 0.2:
        row = curved_stream(rng, name, is_hot)
    else:
        low = rng.randint(30, 170)
        ends = (low + rng.randint(20, 100), low)[:: 1 if is_hot else -1]
        row = {"name": name, "t_supply": ends[0], "t_target": ends[1], "cp": rng.randint(5, 60)}
        row |= {"h": rng.choice([0.4, 1, 2])} | some(rng, 0.12 * is_hot, soft=True)
        row |= some(rng, 0.15, t_limit=ends[1] + rng.choice([0, 8]) * (-1 if is_hot else 1))
    return row | some(rng, 0.2, fouling=0.3) | some(rng, 0.1, approach=2)


def _law(rng, capital):
    law = {"fixed_cost": capital * rng.choice([0, 2000, 8000]), "area_cost": capital * 300}
    law |= {"area_exponent": rng.choice([0.6, 0.8, 1])} | some(rng, 0.2, max_area=rng.choice([60, 200]))
    return law | some(rng, 0.25, arrangement="1-2", **some(rng, 0.3, min_ft=0.9))


def _steam(rng, capital):
    high = (
        {"name": "HP", "pressure": 16, "h": 5}
        | some(rng, 0.3, temperature=260)
        | some(rng, 0.3, flash_to="LP")
    )
    low = {"name": "LP", "pressure": 3, "h": 5} | some(rng, 0.12, pressure={"min": 2, "max": 6})
    for level in (high, low):
        level |= some(rng, 0.5, demand=rng.choice([0.3, 2])) | some(rng, 0.3, condensate_return=0.7)
        level |= some(rng, 0.3, return_temperature=80) | some(
            rng, 0.4, generation=True, **some(rng, 0.5, economiser=True)
        )
    boiler = {"name": "package", "level": "HP", "efficiency": 0.88, "fuel_price": 22, "co2": 200}
    boiler |= some(rng, 0.3, blowdown=0.03) | some(rng, 0.4, fixed_cost=9000 * capital, flow_cost=2 * capital)
    steam = {
        "levels": [high, low],
        "deaerator": {"pressure": 1.5, "vent": True},
        "let_down": True,
        "boilers": [boiler],
    }
    machine = {"isentropic_efficiency": 0.7, "generator_efficiency": 0.95, "power_cost": 40 * capital}
    turbine = {"name": "BP", "inlet": "HP", "outlet": "LP", "max_flow": 6} | machine
    steam |= some(rng, 0.4, turbines=[turbine | some(rng, 0.5, min_flow=0.8)])
    gas = {
        "name": "GT",
        "level": "HP",
        "efficiency": 0.33,
        "exhaust_temperature": 500,
        "fuel_price": 22,
        "co2": 200,
    }
    steam |= some(rng, 0.25, gas_turbines=[gas | {"max_power": 2000, "power_cost": 120 * capital}])
    main = {
        "pressure": 45,
        "temperature": 420,
        "efficiency": 0.9,
        "fuel_price": 0.25,
        "fuel_heating_value": 45000,
    }
    return steam | some(rng, 0.3, boiler=main | {"flow_cost": capital, "co2": 2.7}, turbine=machine)


def _pump(rng, capital):
    pump = {"name": "pump", "h": 3, "fixed_cost": 3000 * capital, "heat_cost": 30 * capital}
    pump |= {"evaporating": rng.choice([40, {"min": 0, "max": 70}]), "condensing": {"min": 75, "max": 120}}
    cycle = (
        {"fluid": "n-Pentane", "isentropic_efficiency": 0.75}
        if rng.random() < 0.3
        else {"carnot_efficiency": 0.55}
    )
    return (
        pump
        | cycle
        | some(rng, 0.3, max_heat=500)
        | some(rng, 0.3, max_lift=60)
        | some(rng, 0.15, sink="water")
    )


def _periods(rng, case):
    names = [stream["name"] for stream in case["streams"]]
    periods = [{"name": "high", "share": 0.6}, {"name": "low", "share": 0.4, "load": rng.choice([0.5, 0.8])}]
    periods[1] |= some(rng, 0.5, streams={rng.choice(names): {"load": rng.choice([0, 1.7])}})
    periods[1] |= some(rng, 0.4, utilities={"oil": {"price": 90}})
    if "power" in case:
        periods[0] |= some(rng, 0.5, power={"buy_price": 0.14})
    outage = {"name": "outage", "share": 0, "streams": {rng.choice(names): {"load": 0}}}
    return periods + [outage] * (rng.random() < 0.3)


def mixed_plant(seed):
    rng = random.Random(f"mixed {seed}")
    case = {"format": 3, "min_approach": rng.choice([5, 10])} | some(rng, 0.2, currency="EUR")
    case |= some(rng, 0.3, economics={"interest": 0.08, "years": 7} | some(rng, 0.3, max_investment=6e5))
    capital = YEARS_OF_CAPITAL if "economics" in case else 1
    streams = case["streams"] = [_stream(rng, number) for number in range(rng.randint(2, 4))]
    case["utilities"] = [UTILITIES[0] | {"co2": 2}, UTILITIES[1] | some(rng, 0.2, fouling=0.2)]
    case["exchangers"] = {name: _law(rng, capital) for name in ("process", "heater", "cooler")}
    network = case["network"] = some(rng, 0.5, superstructure="free") | some(rng, 0.15, min_share=0.25)
    network |= (
        some(rng, 0.12, min_duty=80)
        | some(rng, 0.12, max_units=len(streams) + 1)
        | some(rng, 0.1, max_branches=1)
    )
    network |= some(rng, 0.15, heater_placement="ends") | some(rng, 0.1, lmtd="chen")
    if rng.random() < 0.15:
        streams[0]["group"], network["forbidden_matches"] = "waste", [["waste", "S1"]]
    has_loop = rng.random() < 0.15
    if has_loop or rng.random() < 0.15:
        for stream in streams:
            stream["zone"] = rng.choice(["north", "south"])
        network |= some(rng, 0.4, cross_zone_cost=5000 * capital)
    case |= some(rng, 0.4, steam=_steam(rng, capital)) | some(rng, 0.2, heat_pumps=[_pump(rng, capital)])
    if "steam" in case or "heat_pumps" in case:
        case |= {"operating_hours": 8000, "power": {"buy_price": 0.07, "sell_price": 0.03, "co2": 150}}
        case["power"] |= some(rng, 0.5, demand=1500)
    case |= some(rng, 0.25, carbon={"price": 60}) | some(rng, 0.35, periods=_periods(rng, case))
    if has_loop:
        loop = {"name": "loop", "t_hot": {"min": 80, "max": 170}, "t_cold": {"min": 40, "max": 120}, "h": 4}
        case["loops"] = [loop | {"fixed_cost": 2000 * capital, "heat_cost": 2 * capital}]
        if "periods" in case and rng.random() < 0.6:
            case["cycle_hours"], case["loops"][0]["storage_cost"] = 24, capital
    return case


def retrofit_of(case, design, seed):
    """The design as a plant that stands, with some area to spare, now that heat is dearer."""
    rng, case = random.Random(f"retrofit {seed}"), copy.deepcopy(case)
    capital = YEARS_OF_CAPITAL if "economics" in case else 1
    units = [
        {"name": unit.name, "hot": unit.hot, "cold": unit.cold, "area": unit.area * rng.choice([1.001, 1.2])}
        | ({"shells": unit.shells} if unit.shells else {})
        for unit in design.record.units
    ]
    routes = design.record.network(design.case).named_routes([unit["name"] for unit in units])
    written = {
        name: [step if isinstance(step, str) else step.model_dump(mode="json") for step in route]
        for name, route in routes.items()
    }
    case["existing"] = {"units": units, "routes": written} | some(rng, 0.6, max_changes=rng.randint(0, 2))
    case["existing"] |= some(rng, 0.7, repipe_cost=2000 * capital, move_cost=1000 * capital)
    case["network"].pop("superstructure", None)
    case["utilities"][0]["price"] *= 2
    return case


def faults_of(case, design):
    faults = design.audit()
    if design.lower_bound is not None and design.lower_bound > design.total_annual_cost:
        faults.append("the bound is above the design")
    if "existing" in case:
        if (before := design.record.before) is None:
            faults.append("its own design cannot stand")
        elif design.total_annual_cost > before.total_annual_cost + 1e-4 * abs(before.total_annual_cost) + 1:
            faults.append("dearer than doing nothing")
    return faults


def designs_of(seed):
    """The plant's design and its retrofit's, each with its case. Only a limit may leave it without."""
    case = mixed_plant(seed)
    try:
        design = synthesize(load_case(case), workers=1)
    except InfeasibleError:
        if "max_investment" in case.get("economics", {}) or "min_duty" in case["network"]:
            return
        raise
    yield case, design
    if design.record.units:
        case = retrofit_of(case, design, seed)
        yield case, synthesize(load_case(case), workers=1)


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:])):
        try:
            print(
                seed,
                [fault for pair in designs_of(seed) for fault in faults_of(*pair)] or "holds",
                flush=True,
            )
        except Exception:
            print(seed, traceback.format_exc(), flush=True)
