"""Feasible designs to draw: a small one worked out by hand, and generated ones of any size."""

import math
import random
from collections import defaultdict
from functools import cache
from pathlib import Path

from idaes_hen_steam.case import load_case
from idaes_hen_steam.case.utilities import Utility
from idaes_hen_steam.core.saturation import saturation_temperature
from idaes_hen_steam.design.costs import Costs
from idaes_hen_steam.design.plant_record import LevelState, SteamState
from idaes_hen_steam.design.record import DesignRecord, Unit
from idaes_hen_steam.design.result import Design

CASES = Path(__file__).parents[2] / "benchmarks" / "cases"
LAW = {"fixed_cost": 1000, "area_cost": 100, "area_exponent": 1, "u": 1}
EXCHANGERS = dict.fromkeys(("process", "heater", "cooler"), LAW)
AWKWARD_NAMES = [
    "<script>alert(1)</script>",
    "=1+1",
    "$x$ & $\\frac$",
    "bell\x07 and\nnewline",
    "蒸気 Ωμέγα пар",
    "#N/A",
    '"><img src=x onerror=alert(1)>',
    "{{ 7 * 7 }}",
    "Weak black liquor to the second effect of the evaporation plant, train A",
]


def small_design():
    """Pinch at 90 / 80 °C, with targets of 90 kW of heating and 300 kW of cooling.

    The hot stream splits 60 : 40 and leaves both branches at 100 °C, so the cooler takes 100 kW from
    above the pinch. A fifth of the second cold stream goes through a heater in parallel.
    """
    case = load_case(
        {
            "name": "Small",
            "min_approach": 10,
            "streams": [
                {"name": "H", "t_supply": 180, "t_target": 60, "cp": 10},
                {"name": "A", "t_supply": 80, "t_target": 170, "cp": 7},
                {"name": "B", "t_supply": 80, "t_target": 140, "cp": 6},
            ],
            "utilities": [
                {"name": "Oil", "kind": "hot", "t_supply": 250, "t_target": 230, "price": 100},
                {"name": "Water", "kind": "cold", "t_supply": 20, "t_target": 30, "price": 10},
            ],
            "exchangers": EXCHANGERS,
        }
    )
    matches = [
        ("E1", "H", "A", 1, 480, 0.6, 1),
        ("E2", "H", "B", 1, 320, 0.4, 0.8),
        ("H1", "Oil", "A", 0, 150, 1, 1),
        ("H2", "Oil", "B", 1, 40, 1, 0.2),
        ("C1", "H", "Water", 2, 400, 1, 1),
    ]
    return complete(case, matches, stages=1)


def generated_design(size, seed, stages=4):
    """Streams of all sizes, some of which boil or condense, with three bought utilities."""
    rng = random.Random(seed)
    streams = []
    for index in range(size):
        kind = ("hot", "cold")[index % 2]
        low = round(rng.uniform(45, 220), 1)
        high = low if rng.random() < 0.15 else round(low + rng.uniform(5, 150), 1)
        ends = (high, low) if kind == "hot" else (low, high)
        name = f"{kind[0].upper()}{index // 2 + 1}"
        duty = round(10 ** rng.uniform(2, 4.7))
        streams.append({"name": name, "kind": kind, "t_supply": ends[0], "t_target": ends[1], "duty": duty})
    utilities = [
        {"name": "Furnace", "kind": "hot", "t_supply": 450, "t_target": 420, "price": 100},
        {"name": "Oil", "kind": "hot", "t_supply": 240, "t_target": 239, "price": 60},
        {"name": "Water", "kind": "cold", "t_supply": 15, "t_target": 25, "price": 10},
    ]
    case = load_case(
        {"min_approach": 10, "streams": streams, "utilities": utilities, "exchangers": EXCHANGERS}
    )
    return any_design(case, seed, stages)


@cache
def steam_design(name):
    """A design for one of the benchmark cases, with its steam plant balanced."""
    case = load_case(CASES / f"{name}.toml")
    return next(
        design
        for seed in range(100)
        if not (design := any_design(case, seed, case.network.stages or 3)).audit()
    )


def any_design(case, seed=0, stages=4):
    """Match streams at random from the hot end, with splits; utilities do the rest."""
    rng = random.Random(seed)
    hots, colds = ([s for s in case.streams if s.kind == kind] for kind in ("hot", "cold"))
    left = {s.name: s.duty for s in case.streams}
    heating = sorted(
        (u for u in [*steam_utilities(case), *case.utilities] if u.kind == "hot"), key=lambda u: u.t_supply
    )
    matches = []

    def temperature(stream):
        return min(stream.t_supply, stream.t_target) + left[stream.name] / stream.cp

    def heater_for(t):
        return next((u for u in heating if u.t_target >= t + case.min_approach + 0.1), heating[-1]).name

    def add(hot, cold, position, duty, hot_share=1, cold_share=1):
        prefix = "E" if hot in left and cold in left else "K" if hot in left else "H"
        matches.append((f"{prefix}{len(matches) + 1}", hot, cold, position, duty, hot_share, cold_share))

    for position in range(1, 2 * stages, 2):
        pairs = [(h, c) for h in hots for c in colds if min(left[h.name], left[c.name]) > 1e-6]
        pairs = [(h, c) for h, c in pairs if temperature(h) - temperature(c) > case.min_approach + 1]
        pairs = rng.sample(pairs, min(len(pairs), math.ceil(len(case.streams) / stages)))
        branches = defaultdict(int)
        for hot, cold in pairs:
            branches[hot.name] += 1
            branches[cold.name] += 1
        duties = []
        for hot, cold in pairs:
            # A hot stream that stays above its hottest partner keeps every approach.
            hottest = max(temperature(c) for h, c in pairs if h is hot)
            slack = (temperature(hot) - hottest - case.min_approach - 0.5) * hot.cp
            duties.append(
                min(min(left[hot.name], slack) / branches[hot.name], left[cold.name] / branches[cold.name])
            )
        totals = defaultdict(float)
        for (hot, cold), duty in zip(pairs, duties, strict=True):
            totals[hot.name] += duty
            totals[cold.name] += duty
        for (hot, cold), duty in zip(pairs, duties, strict=True):
            add(hot.name, cold.name, position, duty, duty / totals[hot.name], duty / totals[cold.name])
        for name, duty in totals.items():
            left[name] -= duty
    for stream in case.streams:
        if left[stream.name] > 1e-6 and stream.kind == "cold":
            add(heater_for(temperature(stream)), stream.name, 2 * stages, left[stream.name])
        elif left[stream.name] > 1e-6:
            add(stream.name, case.utilities[-1].name, 2 * stages, left[stream.name])
    return complete(case, matches, stages)


def complete(case, matches, stages):
    """A design from rows of (name, hot, cold, position, duty, hot share, cold share)."""
    fluids = {f.name: f for f in [*case.streams, *case.utilities, *steam_utilities(case)]}
    units, costs = [], defaultdict(float)
    for name, hot, cold, position, duty, *shares in matches:
        ends = {}
        for side, fluid, share in zip(("hot", "cold"), (fluids[hot], fluids[cold]), shares, strict=True):
            t_in, t_out = fluid.t_supply, fluid.t_target
            if hasattr(fluid, "cp"):
                sign = -1 if side == "hot" else 1
                before = sum(m[4] for m in matches if fluid.name in m[1:3] and sign * (m[3] - position) > 0)
                t_in += sign * before / fluid.cp
                t_out = t_in + sign * duty / (share * fluid.cp)
            else:
                costs["utilities"] += fluid.price * duty
            ends |= {f"{side}_in": t_in, f"{side}_out": t_out, f"{side}_fraction": share}
        law = case.exchangers.law(
            "heater"
            if hasattr(fluids[hot], "price")
            else "cooler"
            if hasattr(fluids[cold], "price")
            else "process"
        )
        a, b = ends["hot_in"] - ends["cold_out"], ends["hot_out"] - ends["cold_in"]
        area = duty / law.overall_u(fluids[hot].h, fluids[cold].h) / _mean(a, b, case.network.lmtd)
        costs["exchangers"] += law.fixed_cost + law.area_cost * area**law.area_exponent
        units.append(Unit(name=name, hot=hot, cold=cold, position=position, duty=duty, area=area, **ends))
    steam = _steam(case, units, costs) if case.steam else None
    total = sum(costs.values()) - 2 * costs["power_revenue"]
    record = DesignRecord(
        stages=stages, total_annual_cost=total, costs=Costs(**costs), units=units, steam=steam
    )
    return Design(case, record)


def changed(design, alternatives=(), **changes):
    return Design(design.case, design.record.model_copy(update=changes), alternatives)


def renamed(design, **names):
    """Give streams, utilities and units new names, even those that a case file would refuse."""

    def rename(rows, keys=("name",)):
        return tuple(
            row.model_copy(update={key: names.get(getattr(row, key), getattr(row, key)) for key in keys})
            for row in rows
        )

    case, units = design.case, rename(design.record.units, ("name", "hot", "cold"))
    (case,) = rename(
        [case.model_copy(update={key: rename(getattr(case, key)) for key in ("streams", "utilities")})]
    )
    return Design(case, design.record.model_copy(update={"units": units}))


def awkward_design(size):
    design = generated_design(size, seed=3)
    return renamed(
        design, **{s.name: name for s, name in zip(design.case.streams, AWKWARD_NAMES, strict=False)}
    )


def _mean(a, b, form):
    if form == "chen":
        return (a * b * (a + b) / 2) ** (1 / 3)
    return a if math.isclose(a, b) else (a - b) / math.log(a / b)


def _steam(case, units, costs):
    from idaes_hen_steam.audit.steam_cycle import balance_cycle

    pressures = {level.name: level.pressure_bounds[1] for level in case.steam.levels}
    duties = {name: sum(unit.duty for unit in units if unit.hot == name) for name in pressures}
    cycle = balance_cycle(case.steam, case.kelvin_offset, pressures, duties)
    costs.update(cycle.costs)
    header_keys = ("pressure", "flow", "extraction_flow", "spray_flow")
    levels = [
        LevelState(name=name, duty=duties[name], **{key: getattr(header, key) for key in header_keys})
        for name, header in cycle.headers.items()
    ]
    keys = ("boiler_flow", "exhaust_flow", "fuel_flow", "power", "deaerator_steam_flow", "condenser_duty")
    return SteamState(levels=levels, **{key: getattr(cycle, key) for key in keys})


def steam_utilities(case):
    """Each level as an unpriced hot utility, at its highest pressure."""
    for level in case.steam.levels if case.steam else ():
        t = saturation_temperature(level.pressure_bounds[1]) - case.kelvin_offset
        yield Utility.model_construct(
            name=level.name, kind="hot", t_supply=t, t_target=t, price=0.0, h=level.h
        )
