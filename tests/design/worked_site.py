"""A site with every kind of equipment but the main boiler and turbine, balanced by hand on CoolProp."""

from CoolProp.CoolProp import PropsSI
from design.routed_designs import unit, work_out_routes
from design.worked_designs import make_case, stream

BARS, HOURS = {"HP": 20, "LP": 4}, 8000
TONNES = 3.6 * HOURS
STEAM = {
    "operating_hours": HOURS,
    "let_down": True,
    "makeup_price": 1.5,
    "levels": [
        {"name": "HP", "pressure": 20, "export_price": 30, "max_export": 0.5},
        {"name": "LP", "pressure": 4, "generation": True, "demand": 4, "condensate_return": 0.75},
    ],
    "deaerator": {"pressure": 3, "vent": True},
    "boilers": [
        {"name": "gas", "level": "HP", "efficiency": 0.9, "fuel_price": 30, "co2": 200, "fixed_cost": 5e4}
    ],
    "turbines": [
        {
            "name": "T",
            "inlet": "HP",
            "outlet": "LP",
            "isentropic_efficiency": 0.7,
            "generator_efficiency": 0.95,
        }
        | {"power_cost": 40, "max_flow": 2}
    ],
    "compressors": [
        {"name": "K", "inlet": "LP", "outlet": "HP", "isentropic_efficiency": 0.75, "motor_efficiency": 0.96}
        | {"fixed_cost": 2e4}
    ],
    "power": {"demand": 900, "sell_price": 0.05, "buy_price": 0.1, "co2": 300},
}
CASE = make_case(
    [stream("H", 260, 160, 20), stream("C", 100, 200, 30)],
    [],
    steam=STEAM,
    carbon={"price": 50},
    network={"superstructure": "free"},
)


def water(output, bar, name, number):
    return PropsSI(output, "P", bar * 1e5, name, number, "Water")


LIQUID, VAPOUR = ({name: water("H", bar, "Q", q) / 1e3 for name, bar in BARS.items()} for q in (0, 1))
FEED, MAKEUP = water("H", 3, "Q", 0) / 1e3, water("H", 1.01325, "T", 293.15) / 1e3


def ideal_change(inlet, outlet):
    return water("H", BARS[outlet], "S", water("S", BARS[inlet], "Q", 1)) / 1e3 - VAPOUR[inlet]


def port(direction, place, flow, enthalpy):
    """`place` is a level for its header, "<level> condensate", or another node."""
    level, _, node = place.partition(" ")
    node, level = (node or "header", level) if level in BARS else (place, None)
    state = {"flow": flow, "pressure": BARS.get(level, 3), "enthalpy": enthalpy}
    return {"name": f"{direction}let", "direction": direction, "node": node, "level": level, **state}


def piece(name, kind, inlets, outlets, **figures):
    ports = [port("in", *row) for row in inlets] + [port("out", *row) for row in outlets]
    named = {"name": name, "kind": kind, "built": True, "source": "", "destination": ""}
    return named | {"flow": sum(row[1] for row in inlets), "ports": ports, **figures}


def passing(name, kind, flow, inlet, outlet, **figures):
    return piece(name, kind, [(inlet[0], flow, inlet[1])], [(outlet[0], flow, outlet[1])], **figures)


def site_design():
    """The turbine takes 2 kg/s, the compressor 0.3 and the export 0.5; the valve and the boiler close."""
    hp, lp, feed = ("HP", VAPOUR["HP"]), ("LP", VAPOUR["LP"]), ("feedwater", FEED)
    latent = {name: VAPOUR[name] - LIQUID[name] for name in BARS}
    heaters, raised = 3000 / latent["HP"], 2000 / (VAPOUR["LP"] - FEED)
    drop, rise = -0.7 * ideal_change("HP", "LP"), ideal_change("LP", "HP") / 0.75
    drain = 2 * (VAPOUR["LP"] - (VAPOUR["HP"] - drop)) / latent["LP"]
    returned, lost = 3 + drain, 1.5
    surplus = heaters * (LIQUID["HP"] - FEED) + returned * (LIQUID["LP"] - FEED) + lost * (MAKEUP - FEED)
    heating = -surplus / (VAPOUR["LP"] - FEED)
    spray_share = (VAPOUR["HP"] - VAPOUR["LP"]) / (VAPOUR["LP"] - FEED)
    valve = (4 + 0.3 + heating - raised - 2 + drain) / (1 + spray_share)
    hp_spray = 0.3 * (VAPOUR["LP"] + rise - VAPOUR["HP"]) / (VAPOUR["HP"] - FEED)
    boiler = heaters + 2 + valve + 0.5 - 0.3 - hp_spray
    fired, generated, drawn = boiler * (VAPOUR["HP"] - FEED), 2 * drop * 0.95, 0.3 * rise / 0.96
    bought, fuel = 900 + drawn - generated, fired / 0.9 * HOURS / 1e3
    costs = {"fuel": 30 * fuel, "boiler": 5e4, "turbine": 40 * generated, "compressor": 2e4}
    costs |= {"water": 1.5 * lost * TONNES, "power_purchase": 0.1 * bought * HOURS}
    co2, sales = 0.2 * fuel + 0.3 * bought * HOURS / 1e3, 30 * 0.5 * TONNES
    to_deaerator = [("HP condensate", heaters, LIQUID["HP"]), ("LP condensate", returned, LIQUID["LP"])]
    to_deaerator += [("LP", heating, VAPOUR["LP"]), ("outside", lost, MAKEUP)]
    fed = [("feedwater", sum(row[1] for row in to_deaerator), FEED)]
    used = [("LP condensate", 3, LIQUID["LP"]), ("outside", 1, LIQUID["LP"])]
    burning = {"heat": fired, "fuel": fired / 0.9, "co2": 0.2 * fuel, "annual_cost": 30 * fuel + 5e4}
    expanding = {"work": -2 * drop, "power": generated, "annual_cost": costs["turbine"]}
    compressing = {"work": 0.3 * rise, "power": -drawn, "annual_cost": 2e4}
    equipment = [
        passing("gas", "boiler", boiler, feed, hp, **burning),
        passing("T", "turbine", 2, hp, ("LP", VAPOUR["HP"] - drop), **expanding),
        passing("K", "compressor", 0.3, lp, ("HP", VAPOUR["LP"] + rise), **compressing),
        passing("valve", "valve", valve, hp, ("LP", VAPOUR["HP"])),
        passing("export", "export", 0.5, hp, ("outside", VAPOUR["HP"]), annual_cost=-sales),
        piece("deaerator", "deaerator", to_deaerator, fed, annual_cost=costs["water"]),
        piece("users", "users", [("LP", 4, VAPOUR["LP"])], used, heat=-4 * latent["LP"]),
        passing("heaters", "heaters", heaters, hp, ("HP condensate", LIQUID["HP"]), heat=-3000),
        passing("generators", "generators", raised, feed, lp, heat=2000),
        passing("HP spray", "spray", hp_spray, feed, ("HP", FEED)),
        passing("LP spray", "spray", valve * spray_share, feed, ("LP", FEED)),
        passing("LP drain", "drain", drain, ("LP", LIQUID["LP"]), ("LP condensate", LIQUID["LP"])),
    ]
    units = [unit("G", "H", "LP", 2000), unit("HU", "HP", "C", 3000)]
    design, _ = work_out_routes(CASE, units, {"H": ["G"], "C": ["HU"]})
    costs = design["costs"] | costs | {"carbon": 50 * co2}
    steam = {"boiler_flow": 0, "exhaust_flow": 0, "fuel_flow": 0, "power": generated, "equipment": equipment}
    steam["power_balance"] = {"generated": generated, "drawn": drawn, "demand": 900, "bought": bought}
    steam["levels"] = [
        {"name": "HP", "pressure": 20, "duty": 3000},
        {"name": "LP", "pressure": 4, "duty": 0, "generation": 2000},
    ]
    money = {"costs": costs | {"steam_revenue": sales}, "total_annual_cost": sum(costs.values()) - sales}
    return design | money | {"steam": steam, "co2": co2}
