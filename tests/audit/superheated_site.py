"""A superheated main, blowdown, flash steam, cooled condensate and a gas turbine, balanced by hand."""

from design.worked_site import FEED, HOURS, LIQUID, MAKEUP, TONNES, VAPOUR, passing, piece, water

from idaes_hen_steam.case import load_case

GAS_TURBINE = {"name": "GT", "level": "HP", "efficiency": 0.3, "exhaust_temperature": 500, "fuel_price": 20}
CASE = load_case(
    {
        "operating_hours": HOURS,
        "power": {"demand": 3000, "buy_price": 0.15, "sell_price": 0.02, "co2": 300},
        "steam": {
            "let_down": True,
            "makeup_price": 1.5,
            "levels": [
                {"name": "HP", "pressure": 20, "temperature": 300, "demand": 3, "flash_to": "LP"}
                | {"condensate_return": 0.8},
                {"name": "LP", "pressure": 4, "demand": 2, "return_temperature": 80},
            ],
            "deaerator": {"pressure": 3, "vent": True},
            "boilers": [
                {"name": "gas", "level": "HP", "efficiency": 0.9, "fuel_price": 30, "co2": 200}
                | {"blowdown": 0.05, "min_flow": 1, "fixed_cost": 5e4, "flow_cost": 2}
            ],
            "gas_turbines": [GAS_TURBINE | {"max_power": 2000, "co2": 200, "power_cost": 100}],
        },
        "economics": {"interest": 0, "years": 1},
    }
)
HELD, COOLED = water("H", 20, "T", 573.15) / 1e3, water("H", 4, "T", 353.15) / 1e3
# The exhaust has 2000 × 0.7 / 0.3 kW between 500 and 15 °C, and is cooled to 15 K above 212.38 °C.
RECOVERED = 2000 * 0.7 / 0.3 * (500 - 227.377) / 485 / (HELD - LIQUID["HP"])


def design(high=3.0, low=2.0, recovered=RECOVERED):
    """For these demands. All of HP's condensate is flashed; the valve and the boiler close the balances."""
    hp, lp, feed = ("HP", HELD), ("LP", VAPOUR["LP"]), ("feedwater", FEED)
    back = 0.8 * high
    flashed = back * (LIQUID["HP"] - LIQUID["LP"]) / (VAPOUR["LP"] - LIQUID["LP"])
    spray_share, boiler = (HELD - VAPOUR["LP"]) / (VAPOUR["LP"] - FEED), 0.0
    for _ in range(30):
        blown = boiler * 0.05 / 0.95
        makeup = 0.2 * high + blown
        surplus = (back - flashed) * (LIQUID["LP"] - FEED) + low * (COOLED - FEED) + makeup * (MAKEUP - FEED)
        heating = -surplus / (VAPOUR["LP"] - FEED)
        valve = (low + heating - flashed) / (1 + spray_share)
        boiler = high + valve - recovered
    fired = boiler * (HELD - FEED) + blown * (LIQUID["HP"] - FEED)
    burnt, jet = fired / 0.9 * HOURS / 1e3, 2000 / 0.3 * HOURS / 1e3
    costs = {"fuel": 30 * burnt + 20 * jet, "boiler": 5e4 + 2 * 3600 * boiler, "turbine": 2e5}
    costs |= {"water": 1.5 * makeup * TONNES, "power_purchase": 0.15 * 1000 * HOURS}
    emissions = {"gas": 0.2 * burnt, "GT": 0.2 * jet, "power bought": 0.3 * HOURS}
    mixed = [("LP condensate", back - flashed, LIQUID["LP"]), ("LP return", low, COOLED)]
    mixed += [("LP", heating, VAPOUR["LP"]), ("outside", makeup, MAKEUP)]
    firing = {"heat": fired, "fuel": fired / 0.9, "co2": 0.2 * burnt, "capital_cost": costs["boiler"]}
    jetting = {"heat": recovered * (HELD - FEED), "power": 2000, "fuel": 2000 / 0.3, "co2": 0.2 * jet}
    jetting["capital_cost"] = 2e5
    raised = [("HP", boiler, HELD), ("outside", blown, LIQUID["HP"])]
    used = [("HP condensate", back, LIQUID["HP"]), ("outside", high - back, LIQUID["HP"])]
    parted = [("LP", flashed, VAPOUR["LP"]), ("LP condensate", back - flashed, LIQUID["LP"])]
    saturated, fed = ("LP condensate", LIQUID["LP"]), sum(row[1] for row in mixed)
    equipment = [
        piece("gas", "boiler", [("feedwater", boiler + blown, FEED)], raised, **firing)
        | {"annual_cost": 30 * burnt + costs["boiler"]},
        passing("GT", "gas_turbine", recovered, feed, hp, **jetting, annual_cost=20 * jet + 2e5),
        passing("valve", "valve", valve, hp, ("LP", HELD)) | {"source": "HP", "destination": "LP"},
        passing("LP spray", "spray", valve * spray_share, feed, ("LP", FEED)),
        piece("HP users", "users", [("HP", high, HELD)], used, heat=high * (LIQUID["HP"] - HELD)),
        passing("LP users", "users", low, lp, saturated, heat=low * (LIQUID["LP"] - VAPOUR["LP"])),
        piece("flash", "flash", [("HP condensate", back, LIQUID["HP"])], parted),
        passing(
            "return", "return", low, saturated, ("LP return", COOLED), heat=low * (COOLED - LIQUID["LP"])
        ),
        piece("deaerator", "deaerator", mixed, [("feedwater", fed, FEED)], annual_cost=costs["water"]),
    ]
    steam = {"boiler_flow": 0, "exhaust_flow": 0, "fuel_flow": 0, "power": 2000, "equipment": equipment}
    steam["power_balance"] = {"generated": 2000, "demand": 3000, "bought": 1000}
    steam["emissions"] = [{"source": source, "co2": co2} for source, co2 in emissions.items()]
    steam["levels"] = [
        {"name": "HP", "pressure": 20, "duty": 0, "steam_temperature": 300},
        {"name": "LP", "pressure": 4, "duty": 0},
    ]
    totals = {"total_annual_cost": sum(costs.values()), "investment": costs["boiler"] + 2e5}
    totals["co2"] = sum(emissions.values())
    return {"format": 3, "stages": 0, "units": [], "costs": costs, "steam": steam, **totals}


def marginal_cost(**more):
    return (design(**more)["total_annual_cost"] - design()["total_annual_cost"]) / (0.01 * TONNES)
