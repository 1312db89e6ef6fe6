"""Heat pumps and loops in the bound's programme. Their ranges of temperature are cut into bands."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from idaes_hen_steam.bound.supply import Supply, Tap
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.heat_pumps import MIN_LIFT
from idaes_hen_steam.case.heat_pumps import HeatPump as PumpTable
from idaes_hen_steam.case.loops import Loop
from idaes_hen_steam.core.cycle import heating_cop
from idaes_hen_steam.core.sides import Side
from idaes_hen_steam.site.cost_curve import Service
from idaes_hen_steam.site.equipment.heat_pump import SINK, SOURCE, HeatPump
from idaes_hen_steam.site.terms import POWER, Column, capacity, heat_given, heat_taken, sizing
from idaes_hen_steam.targets.leeway import PossibleMatches

Band = tuple[float, float]

# K by which a design may miss a pump's lift, or the approach to its source or sink.
_LEEWAY = 3 * tolerances.STEAM_TEMPERATURE
# A pump's power and a loop's balance may be out by this many times the margin on the site.
_MARGINS = 4


def add_offers(supply: Supply, matches: Sequence[PossibleMatches]) -> None:
    """Adds their taps to the supply's."""
    for period, (plant, own) in enumerate(zip(supply.site.site.periods, matches, strict=True)):
        for pump in plant.pieces(HeatPump):
            supply.taps[period] += _pump(supply, period, pump, own)
    for loop in supply.site.case.loops:
        _add_loop(supply, loop, matches)


def _bands(low: float, high: float, count: int) -> list[Band]:
    return list(pairwise(np.linspace(low, high, 1 + (count if low < high else 1)).tolist()))


def _at(side: Side, temperature: float) -> Side:
    return replace(side, profile=replace(side.profile, temperature=(temperature, temperature)))


def _pump(supply: Supply, period: int, pump: HeatPump, matches: PossibleMatches) -> Iterator[Tap]:
    """Each pair of bands is a machine that works at their widest lift, with any power that they allow."""
    name, table, offset, form = pump.name, pump.table, matches.case.kelvin_offset, supply.site.form
    count = max(supply.site.bands // 2, 1)
    evaporating = {band: supply.equate({}) for band in _bands(*table.evaporating_bounds, count)}
    condensing = {band: supply.equate({}) for band in _bands(*table.condensing_bounds, count)}
    for cold, hot in product(evaporating, condensing):
        for power in _powers(table, cold, hot, offset, _MARGINS * supply.margin):
            loads = {capacity(name): 1.0, sizing(name, "heat"): 1.0, sizing(name, "power"): power}
            heat = supply.add_flow(period, loads | {POWER: -power})
            supply.enter(condensing[hot], heat, 1.0)
            supply.enter(evaporating[cold], heat, 1 - power)
    lowest = supply.site.site.pressures_at(0)
    ends = (
        (evaporating, matches.cold[name], pump.source, SOURCE, heat_taken(name), -1),
        (condensing, matches.hot[name], pump.sink, SINK, heat_given(name), 1),
    )
    for rows, side, partner, branch, balance, sign in ends:
        for number, (band, row) in enumerate(rows.items()):
            best, column = band[sign > 0], supply.add_flow(period, {})
            supply.enter(row, column, -1.0)
            if partner and sign * (best + offset - partner.temperature(lowest)) >= partner.approach - _LEEWAY:
                supply.copy(
                    form.columns[period, Column("flow", name, branch)], {form.rows[period, balance]: row}
                )
            yield Tap(_at(side, best), [column], (period, side.key), number)


def _powers(table: PumpTable, cold: Band, hot: Band, offset: float, margin: float) -> list[float]:
    """The least and the most kW drawn for each kW given; none if no lift between the bands is allowed.

    A COP rises with the evaporating temperature, and falls with the condensing one.
    """
    narrowest, widest = hot[0] - cold[1], hot[1] - cold[0]
    if widest < MIN_LIFT - _LEEWAY or narrowest > (table.max_lift or math.inf) + _LEEWAY:
        return []
    try:
        least = 1 / heating_cop(table, cold[1] + offset, hot[0] + offset) if narrowest > 1 else 0.0
        most = 1 / heating_cop(table, cold[0] + offset, hot[1] + offset)
    except ValueError:
        return [0.0, 1.0]
    return [min(max(least * (1 - margin), 0.0), 1.0), min(most * (1 + margin), 1.0) if most > 0 else 1.0]


def _add_loop(supply: Supply, loop: Loop, matches: Sequence[PossibleMatches]) -> None:
    """Whatever its temperatures, it gives back within each band the heat that it takes within it."""
    bands = _bands(loop.t_cold_bounds[0], loop.t_hot_bounds[1], supply.site.bands)
    spare, balances = 1 + _MARGINS * supply.margin, {}
    for period, (share, own) in enumerate(zip(supply.site.site.shares, matches, strict=True)):
        is_stored = loop.storage_cost is not None and share > 0
        for side, service in (
            (own.cold[loop.name], Service("raised", loop.name)),
            (own.hot[loop.name], Service("used", loop.name)),
        ):
            whole = supply.equate(dict.fromkeys(supply.columns_of(period, service), -1.0))
            for band in bands:
                key, column = (None if is_stored else period, band), supply.add_flow(period, {})
                if key not in balances:
                    balances[key] = {kind: supply.equate({}, -math.inf) for kind in ("hot", "cold")}
                supply.enter(whole, column, 1.0)
                for kind, row in balances[key].items():
                    supply.enter(
                        row, column, (share if is_stored else 1.0) * (1.0 if kind == side.kind else -spare)
                    )
                supply.taps[period].append(Tap(_at(side, band[side.kind == "hot"]), [column]))
