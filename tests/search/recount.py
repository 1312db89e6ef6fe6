"""Works a proposal through by the rules of the design file, sharing no arithmetic with the search."""

import math
from collections import Counter

import numpy as np
import pytest

from idaes_hen_steam.search import StructureSearch

KELVIN = 2e-6


def searched(case, steam=None, *, steps=1, **options):
    search = StructureSearch(case, steam, **{"seed": 0, "workers": 1, "seconds": None} | options)
    for _ in range(steps):
        search.step()
    return search


def matches(proposal):
    return sorted((unit.hot, unit.cold) for unit in proposal.units)


def recount(case, proposal, steam=None):
    """Assert that a proposal breaks no rule, and return its cost."""
    levels = list(zip(steam.levels, proposal.level_temperatures, strict=True)) if steam else []
    utilities = {u.name: (u.t_supply, u.t_target, u.price) for u in case.utilities}
    for level, temperature in levels:
        assert level.temperatures[0] - KELVIN <= temperature <= level.temperatures[-1] + KELVIN
        utilities[level.name] = (
            temperature,
            temperature,
            np.interp(temperature, level.temperatures, level.surcharges),
        )
    assert list(proposal.level_temperatures) == sorted(proposal.level_temperatures, reverse=True)

    _check_places(case, proposal, utilities)
    ends = {}
    for stream in case.streams:
        ends |= _walk(stream, [unit for unit in proposal.units if stream.name in (unit.hot, unit.cold)])
    film = {row.name: row.h for row in (*case.streams, *case.utilities, *(level for level, _ in levels))}
    cost = 0.0
    for unit in proposal.units:
        hot_in, hot_out, hot_price = utilities.get(unit.hot) or ends[unit, "hot"]
        cold_in, cold_out, cold_price = utilities.get(unit.cold) or ends[unit, "cold"]
        one, other = hot_in - cold_out, hot_out - cold_in
        assert min(one, other) >= case.min_approach - KELVIN
        law = case.exchangers.law(_class_of(unit, utilities))
        area = (
            unit.duty / law.overall_u(film[unit.hot], film[unit.cold]) / _mean(one, other, case.network.lmtd)
        )
        cost += (
            law.fixed_cost + law.area_cost * area**law.area_exponent + (hot_price + cold_price) * unit.duty
        )
    loads = [sum(unit.duty for unit in proposal.units if unit.hot == level.name) for level, _ in levels]
    if any(loads):
        cost += min(
            max(tariff.offset + np.dot(tariff.prices, loads) for tariff in plan) for plan in steam.plans
        )
    return cost


def _class_of(unit, utilities):
    return "heater" if unit.hot in utilities else "cooler" if unit.cold in utilities else "process"


def _mean(one, other, form):
    if form == "chen" or math.isclose(one, other, rel_tol=1e-6):
        return (one * other * (one + other) / 2) ** (1 / 3)
    return (one - other) / math.log(one / other)


def _check_places(case, proposal, utilities):
    rules, last = case.network, 2 * proposal.stages
    assert proposal.stages <= (rules.stages or math.inf)
    open_positions = {
        "process": range(1, last, 2),
        "heater": [0] if rules.heater_placement == "ends" else range(last + 1),
        "cooler": [last] if rules.cooler_placement == "ends" else range(last + 1),
    }
    places = Counter()
    for unit in proposal.units:
        assert unit.duty > 0
        assert unit.position in open_positions[_class_of(unit, utilities)]
        assert (unit.hot, unit.cold) not in rules.forbidden_matches
        places[unit.position, *(None if name in utilities else name for name in (unit.hot, unit.cold))] += 1
    assert max(places.values()) == 1


def _walk(stream, units):
    assert sum(unit.duty for unit in units) == pytest.approx(stream.duty, rel=1e-7)
    sign, temperature, ends = (1 if stream.kind == "cold" else -1), stream.t_supply, {}
    for position in sorted({unit.position for unit in units})[::-sign]:
        shares = {
            unit: getattr(unit, f"{stream.kind}_fraction") for unit in units if unit.position == position
        }
        assert sum(shares.values()) <= 1 + 1e-12
        for unit, share in shares.items():
            ends[unit, stream.kind] = (temperature, temperature + sign * unit.duty / (share * stream.cp), 0.0)
        temperature += sign * sum(unit.duty for unit in shares) / stream.cp
    return ends
