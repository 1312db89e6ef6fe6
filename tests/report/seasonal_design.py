"""A day of three periods with a heat pump, a loop and its tank, worked out by hand."""

from report.routed_designs import FREE, routed

from idaes_hen_steam.case import load_case
from idaes_hen_steam.design.costs import Costs
from idaes_hen_steam.design.plant_record import HeatPumpState, LoopState, PowerBalance
from idaes_hen_steam.design.record import DesignRecord, PeriodState, RunningUnit
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.design.totals import completed, over_year

COP = 0.5 * 363.15 / 40
SERVED = {
    ("hot", "HP"): (90, 90),
    ("cold", "HP"): (50, 50),
    ("hot", "Loop"): (70, 30),
    ("cold", "Loop"): (30, 70),
}
ROUTES = {
    "Vapour": ["E-10", "K-1"],
    "Reboiler": ["E-11"],
    "Condensate": ["E-20"],
    "Wash": ["E-21"],
    "H": ["E-2"],
    "C": ["E-2"],
}
PUMP = {"evaporating": 50, "condensing": 90, "carnot_efficiency": 0.5}
CASE = FREE | {
    "name": "A day",
    "currency": "EUR",
    "operating_hours": 8000,
    "cycle_hours": 24,
    "economics": {"interest": 0, "years": 10},
    "power": {"buy_price": 0.1, "co2": 500},
    "streams": [
        {"name": "Vapour", "kind": "hot", "t_supply": 60, "t_target": 60, "duty": 800},
        {"name": "Condensate", "t_supply": 90, "t_target": 50, "cp": 10},
        {"name": "H", "t_supply": 150, "t_target": 100, "cp": 10},
        {"name": "Reboiler", "kind": "cold", "t_supply": 80, "t_target": 80, "duty": 1000},
        {"name": "Wash", "t_supply": 10, "t_target": 30, "cp": 80},
        {"name": "C", "t_supply": 40, "t_target": 90, "cp": 10},
    ],
    "heat_pumps": [{"name": "HP", "heat_cost": 300} | PUMP, {"name": "Spare", "fixed_cost": 9e6} | PUMP],
    "loops": [{"name": "Loop", "t_hot": 70, "t_cold": 30, "storage_cost": 10}],
    "periods": [
        {"name": "day", "share": 0.5, "streams": {"Wash": {"load": 0}}},
        {"name": "night", "share": 0.25, "load": 0.5, "streams": {"Condensate": {"load": 0}}},
        {"name": "rest", "share": 0.25, "load": 0},
    ],
}


def seasonal_design(break_even_price=None, **keys):
    """By day the loop takes 400 kW for 12 h, and by night gives 800 kW for 6 h: a tank of 4,800 kWh.

    The pump gives the reboiler all its heat. E-2 passes 500 kW over 60 K by day, in 8.333 m², and half as
    much at night. A year is charged a tenth of each investment.
    """
    case = load_case(CASE | keys)
    loads = {"day": (1, 400, 0, 4800), "night": (0.5, 0, 800, 0), "rest": (0, 0, 0, 0)}
    runs = {name: _units(case.in_period(name), *load[:3]) for name, load in loads.items()}
    built = {unit.name: unit for unit in sorted(sum(runs.values(), ()), key=lambda unit: unit.area)}
    capital = {
        "exchangers": sum(100 + 10 * unit.area for unit in built.values()),
        "heat_pump": 3e4,
        "loop": 4800,
    }
    periods = []
    for name, share, _ in case.year:
        load, taken, given, level = loads[name]
        power, pump = 1000 * load / COP, HeatPumpState(name="HP", hours=0, annual_cost=3e4)
        if load:
            cycle = {"evaporating": 50, "condensing": 90, "cop": COP, "hours": 8000 * share}
            pump = pump.model_copy(update={"heat": 1000 * load, "power": power} | cycle)
        loop = {"heat": 800, "taken": taken, "given": given, "storage": 4800, "level": level}
        cooling = sum(unit.duty for unit in runs[name] if unit.cold == "Water")
        state = PeriodState(
            name=name,
            share=share,
            units=list(map(RunningUnit.of, runs[name])),
            heat_pumps=[pump, HeatPumpState(name="Spare", built=False, break_even_price=break_even_price)],
            loops=[LoopState(name="Loop", t_hot=70, t_cold=30, annual_cost=4800, **loop).as_water()],
            power_balance=PowerBalance(bought=power, drawn=power),
            costs=Costs(utilities=10 * cooling, power_purchase=800 * power, **capital),
            co2=4 * power,
        )
        periods.append(state)
    record = DesignRecord(
        stages=1, total_annual_cost=0, costs=Costs(), units=list(built.values()), routes=ROUTES
    )
    return Design(case, completed(case, over_year(record, periods)))


def _units(case, load, taken, given):
    lifted = 1000 * load * (1 - 1 / COP)
    rows = [
        ("E-10", "Vapour", "HP", lifted),
        ("K-1", "Vapour", "Water", 800 * load - lifted),
        ("E-11", "HP", "Reboiler", 1000 * load),
        ("E-20", "Condensate", "Loop", taken),
        ("E-21", "Loop", "Wash", given),
        ("E-2", "H", "C", 500 * load),
    ]
    routes = {stream.name: ROUTES[stream.name] for stream in case.streams}
    return routed(case, [row for row in rows if row[3]], routes, served=SERVED).record.units
