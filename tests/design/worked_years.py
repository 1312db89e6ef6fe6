"""Designs with periods, a heat pump and a tank, worked out by hand."""

import math

from design.routed_designs import unit
from design.worked_designs import as_record, make_case, phase_change, stream

from idaes_hen_steam.design.costs import Costs
from idaes_hen_steam.design.record import PeriodState, RunningUnit, Unit
from idaes_hen_steam.design.totals import completed, over_year

FREE = {"superstructure": "free"}


def sized(name, hot, cold, duty, hot_ends, cold_ends):
    """At U = 0.5."""
    a, b = hot_ends[0] - cold_ends[1], hot_ends[1] - cold_ends[0]
    ends = dict(zip(("hot_in", "hot_out", "cold_in", "cold_out"), (*hot_ends, *cold_ends), strict=True))
    return unit(name, hot, cold, duty, area=2 * duty / (a if a == b else (a - b) / math.log(a / b)), **ends)


def year(case, routes, periods, capital=()):
    """The contents of design.json, from each period's units, running costs and other keys."""
    built = {}
    for row in (row for units, *_ in periods for row in units):
        built[row["name"]] = max(built.get(row["name"], row), row, key=lambda each: each["area"])
    fixed = {"exchangers": sum(1000 + 100 * row["area"] ** 0.8 for row in built.values()), **dict(capital)}
    states = [
        PeriodState(
            name=name,
            share=share,
            units=[RunningUnit.of(Unit(**row)) for row in units],
            costs=Costs(**fixed, **costs),
            **keys,
        )
        for (name, share, _), (units, costs, keys) in zip(case.year, periods, strict=True)
    ]
    shell = {
        "stages": 1,
        "total_annual_cost": 0,
        "costs": {},
        "units": list(built.values()),
        "routes": routes,
    }
    return completed(case, over_year(as_record(shell), states)).model_dump(mode="json")


SEASONS = make_case(
    [stream("H", 150, 50, 10), stream("C", 30, 130, 10)],
    network=FREE,
    periods=[
        {"name": "full", "share": 0.6},
        {"name": "half", "share": 0.4, "streams": {"H": {"load": 0.5}}, "utilities": {"Oil": {"price": 300}}},
        {"name": "trip", "share": 0, "streams": {"H": {"load": 0}}},
    ],
)
SEASONS_DESIGN = year(
    SEASONS,
    {"H": ["E"], "C": ["E", "HU"]},
    [
        ([sized("E", "H", "C", 1000, (150, 50), (30, 130))], {}, {}),
        (
            [
                sized("E", "H", "C", 500, (150, 50), (30, 80)),
                sized("HU", "Oil", "C", 500, (300, 280), (80, 130)),
            ],
            {"utilities": 150000},
            {},
        ),
        ([sized("HU", "Oil", "C", 1000, (300, 280), (30, 130))], {"utilities": 200000}, {}),
    ],
)

PUMP = {"name": "HP", "evaporating": {"min": 0, "max": 60}, "condensing": {"min": 80, "max": 110}}
PUMP |= {"carnot_efficiency": 0.5, "fixed_cost": 5000, "heat_cost": 10, "power_cost": 20, "sink": "CW"}
COLUMN = make_case(
    [phase_change("Top", "hot", 60, 1000), phase_change("Bottom", "cold", 90, 1200)],
    network=FREE,
    heat_pumps=[PUMP],
    operating_hours=8000,
    power={"buy_price": 0.1, "co2": 250},
    periods=[{"name": "on", "share": 0.75}, {"name": "off", "share": 0.25, "load": 0}],
)


def column_design(cop=0.5 * 373.15 / 50):
    """The pump lifts all of the top's heat from 50 to 100 °C. Its sink takes what the bottom leaves."""
    power = 1000 / (cop - 1)
    capital, sunk = 5000 + 10 * (1000 + power) + 20 * power, power - 200
    pump = {"name": "HP", "annual_cost": capital}
    cycle = {"heat": 1000 + power, "power": power, "cop": cop, "evaporating": 50, "condensing": 100}
    units = [
        sized("EV", "Top", "HP", 1000, (60, 60), (50, 50)),
        sized("CO", "HP", "Bottom", 1200, (100, 100), (90, 90)),
    ]
    on = {"heat_pumps": [pump | cycle | {"sink_heat": sunk, "hours": 6000}], "co2": 2 * power}
    on["power_balance"] = {"drawn": power, "bought": power}
    periods = [
        (units, {"utilities": 20 * sunk, "power_purchase": 800 * power}, on),
        ([], {}, {"heat_pumps": [pump | {"hours": 0}], "power_balance": {}, "co2": 0}),
    ]
    return year(COLUMN, {"Top": ["EV"], "Bottom": ["CO"]}, periods, {"heat_pump": capital})


SHIFTS = make_case(
    [stream("H", 150, 70, 5), stream("C", 20, 80, 20)],
    network=FREE,
    loops=[
        {"name": "Loop", "t_hot": {"min": 80, "max": 120}, "t_cold": 50, "heat_cost": 2, "storage_cost": 1}
    ],
    cycle_hours=24,
    periods=[
        {"name": "day", "share": 0.75, "streams": {"C": {"load": 0}}},
        {"name": "night", "share": 0.25, "streams": {"H": {"load": 0}}},
    ],
)
# 400 kW for 18 h fill 7200 kWh, which is 123.7 m³ of water over 50 K.
LOOP = {"name": "Loop", "t_hot": 100, "t_cold": 50, "heat": 1200, "storage": 7200, "annual_cost": 9600}
LOOP |= {"flow": 5.728, "volume": 123.72}
SHIFTS_DESIGN = year(
    SHIFTS,
    {"H": ["A"], "C": ["B"]},
    [
        (
            [sized("A", "H", "Loop", 400, (150, 70), (50, 100))],
            {},
            {"loops": [LOOP | {"taken": 400, "given": 0, "level": 7200}]},
        ),
        (
            [sized("B", "Loop", "C", 1200, (100, 50), (20, 80))],
            {},
            {"loops": [LOOP | {"taken": 0, "given": 1200, "level": 0}]},
        ),
    ],
    {"loop": 9600},
)
