"""Steam systems to draw, with no streams. Their mass balances hold; their other figures are made up."""

import random

from report.sample_designs import EXCHANGERS

from idaes_hen_steam.case import load_case
from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.design.result import Design


def piece(name, kind, flows, **figures):
    """`flows` gives the kg/s that it brings to each header, or to another node; negative where it takes."""
    ports = [
        {"name": "port", "direction": "out" if flow > 0 else "in", "flow": abs(flow), "pressure": 1.5}
        | {"enthalpy": 2000, **({"node": "header", "level": place} if place[0] == "L" else {"node": place})}
        for place, flow in flows.items()
    ]
    row = {"name": name, "kind": kind, "built": bool(flows), "source": "here", "destination": "there"}
    return row | {"flow": max(flows.values(), default=0), "ports": ports, **figures}


def site_design(headers=2, machines=0, seed=0):
    """Each header gets 3 kg/s from the turbine and 1 from its own boiler. Its users take what is left."""
    rng = random.Random(seed)
    left = {f"L{number}": 4.0 for number in range(1, headers + 1)}
    main = 3.0 * headers
    pieces = [
        piece("boiler", "boiler", {"feedwater": -main, "live steam": main}, fuel=9000, co2=700),
        piece("turbine", "turbine", {"live steam": -main} | dict.fromkeys(left, 3), power=1500),
        *(piece(f"Package {name}", "boiler", {"feedwater": -1, name: 1}, fuel=2500) for name in left),
        piece("deaerator", "deaerator", {"outside": -2, "condensate": -6, "feedwater": 8}),
        piece("Heat pump", "added", {"L2": -0.5, "L1": 0.5}, origin="added", power=-120, annual_cost=4000),
        piece("Spare", "turbine", {}),
    ]
    left["L1"], left["L2"] = 4.5, 3.5
    for number in range(machines):
        inlet, outlet = rng.sample(list(left), 2)
        flow, down = left[inlet] / 4, int(inlet[1:]) < int(outlet[1:])
        left[inlet], left[outlet] = left[inlet] - flow, left[outlet] + flow
        kind, power = ("turbine", 90) if down else ("compressor", -90)
        pieces.append(piece(f"M{number}", kind, {inlet: -flow, outlet: flow}, power=power))
    pieces += [
        piece(f"users of {name}", "users", {name: -flow, "outside": flow}) for name, flow in left.items()
    ]
    levels = [{"name": name, "pressure": 50 / number} for number, name in enumerate(left, 1)]
    boilers = [{"name": "Package L1", "level": "L1", "efficiency": 0.9, "fuel_price": 30}]
    system = {"operating_hours": 8000, "deaerator": {"pressure": 1.5, "vent": True}, "boilers": boilers}
    system["levels"] = [level | {"demand": 1} for level in levels]
    case = load_case({"min_approach": 10, "exchangers": EXCHANGERS, "steam": system})
    steam = {
        **{"boiler_flow": main, "exhaust_flow": 0, "fuel_flow": 0.2, "power": 1500, "equipment": pieces},
        "levels": [level | {"duty": 0, "marginal_cost": 21.5} for level in levels],
        "power_balance": {"generated": 1500, "bought": 620, "demand": 2000, "drawn": 120},
        "emissions": [{"source": "boiler", "co2": 700}, {"source": "power bought", "co2": 50}],
    }
    costs = {
        "fuel": 900,
        "water": 10,
        "compressor": 20,
        "power_purchase": 30,
        "carbon": 40,
        "steam_revenue": 50,
    }
    return Design(
        case, DesignRecord(stages=1, total_annual_cost=950, costs=costs, units=[], steam=steam, co2=750)
    )
