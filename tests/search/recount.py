"""Works a proposal through by the rules of the design file, sharing no arithmetic with the search."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from idaes_hen_steam.core.network import as_built, units_in, upstream_pairs
from idaes_hen_steam.search import StructureSearch

KELVIN = 2e-6
SHARE = 1e-7


def searched(case, steam=None, *, steps=1, **options):
    search = StructureSearch(case, steam, **{"seed": 0, "workers": 1, "seconds": None} | options)
    for _ in range(steps):
        search.step()
    return search


def settle(search):
    for _ in range(2000):
        if search.settled:
            return search
        search.step()
    pytest.fail("the search never settled")


def matches(proposal):
    return sorted((unit.hot, unit.cold) for unit in proposal.network.units)


def recount(case, proposal, steam=None):
    """Assert that a proposal breaks no rule, and return its cost."""
    network, rules = proposal.network, case.network
    rows = {
        row.name: row for row in (*case.streams, *case.utilities, *(case.steam.levels if case.steam else ()))
    }
    curves = {stream.name: stream.points for stream in case.streams}
    curves |= {row.name: ((row.t_supply, 0), (row.t_target, 1)) for row in case.utilities}
    levels = list(zip(steam.levels, proposal.level_temperatures, strict=True)) if steam else []
    for level, temperature in levels:
        assert level.temperatures[0] - KELVIN <= temperature <= level.temperatures[-1] + KELVIN
        curves[level.name] = (temperature, 0), (temperature, 1)
    assert list(proposal.level_temperatures) == sorted(proposal.level_temperatures, reverse=True)
    assert len(network.units) <= (rules.max_units or math.inf)
    assert set(rules.required_matches) <= set(matches(proposal))
    if not case.is_free:
        _check_stages(case, network)
    spans = {}
    for stream in case.streams:
        spans |= _walk(case, stream, network)

    cost = changes = co2 = 0
    for index, unit in enumerate(network.units):
        hot, cold, unit_class = rows[unit.hot], rows[unit.cold], _class_of(case, unit)
        assert unit.duty > 0
        assert unit.duty >= (rules.min_duty or 0) * (1 - SHARE)
        assert (unit.hot, unit.cold) not in rules.forbidden_matches
        if getattr(rules, f"{unit_class}_placement", None) == "ends":
            assert network.routes[unit.cold if unit_class == "heater" else unit.hot][-1] == ((index,),)
        if unit_class == "process" and hot.zone != cold.zone:
            cost += rules.cross_zone_cost
        law = case.exchangers.law(unit_class, unit.hot, unit.cold)
        hot_span, cold_span = (spans.get((index, side), (0, 1)) for side in ("hot", "cold"))
        area = unit.duty * _area_for_each_kw(case, law, (hot, cold), curves, (hot_span, cold_span[::-1]))
        price, is_change = _purchase(case, unit, law, area)
        cost += price + unit.duty * sum(getattr(side, "price", 0) for side in (hot, cold))
        co2 += unit.duty * sum(getattr(side, "co2", 0) for side in (hot, cold))
        changes += is_change
    if case.existing:
        assert case.existing.max_changes is None or changes <= case.existing.max_changes
        _check_order(case, network)
    return cost + _plant_cost(proposal, steam, levels, co2)


def _plant_cost(proposal, steam, levels, co2):
    used, raised = (
        [sum(u.duty for u in proposal.network.units if getattr(u, side) == level.name) for level, _ in levels]
        for side in ("hot", "cold")
    )
    assert [*proposal.loads.used, *proposal.loads.raised, proposal.loads.co2] == pytest.approx(
        [*used, *raised, co2]
    )
    if not steam:
        return 0
    surcharges = sum(
        load * np.interp(t, level.temperatures, np.broadcast_to(rates, len(level.temperatures)))
        for (level, t), *loads in zip(levels, used, raised, strict=True)
        for load, rates in zip(loads, (level.surcharges, level.raised_surcharges), strict=True)
    )

    def at(plane):
        return (
            plane.offset
            + np.dot(plane.prices, used)
            + sum(np.multiply(plane.raised or 0, raised))
            + plane.co2 * co2
        )

    return surcharges + min(max(map(at, plan)) for plan in steam.plans)


def _class_of(case, unit):
    streams, bought = ({row.name for row in rows} for rows in (case.streams, case.utilities))
    if unit.hot not in streams:
        return "heater"
    return "process" if unit.cold in streams else "cooler" if unit.cold in bought else "generator"


def _state(row, curve, heat):
    """The temperature and the film coefficient. The last segment goes on past the target."""
    segment = sum(q <= heat for _, q in curve[1:-1])
    (t0, q0), (t1, q1) = curve[segment : segment + 2]
    return t0 + (t1 - t0) * (heat - q0) / (q1 - q0), row.h[segment] if isinstance(row.h, tuple) else row.h


def _area_for_each_kw(case, law, rows, curves, spans):
    def states(along):
        return [
            _state(row, curves[row.name], a + along * (b - a))
            for row, (a, b) in zip(rows, spans, strict=True)
        ]

    corners = (
        (q - a) / (b - a) for row, (a, b) in zip(rows, spans, strict=True) for _, q in curves[row.name][1:-1]
    )
    cuts = [0, *sorted(x for x in corners if 0 < x < 1), 1]
    gaps = [hot - cold for (hot, _), (cold, _) in map(states, cuts)]
    assert min(gaps) >= sum(map(case.approach_of, rows)) - KELVIN
    return sum(
        (end - start)
        / law.overall_u(*(h for _, h in states((start + end) / 2)))
        / _mean(*pair, case.network.lmtd)
        for (start, end), pair in zip(pairwise(cuts), pairwise(gaps), strict=True)
    )


def _mean(one, other, form):
    if form == "chen" or math.isclose(one, other, rel_tol=1e-6):
        return (one * other * (one + other) / 2) ** (1 / 3)
    return (one - other) / math.log(one / other)


def _price(law, area):
    shells = law.shells(area)
    return shells * (law.fixed_cost + law.area_cost * (area / shells) ** law.area_exponent)


def _purchase(case, unit, law, area):
    if unit.reuses is None:
        return _price(law, area), True
    existing = case.existing
    old = next(row for row in existing.units if row.name == unit.reuses)
    sides = (old.hot != unit.hot) + (old.cold != unit.cold)
    cost = sides * existing.repipe_cost if sides else existing.move_cost if unit.moved else 0
    if area > old.area * (1 + 1e-4):
        return cost + _price(existing.added_area or law, area - old.area), True
    return cost, bool(sides or unit.moved)


def _check_order(case, network):
    built, reused = as_built(case), [unit.reuses for unit in network.units if unit.reuses]
    assert len(reused) == len(set(reused))
    kept = {(u.reuses, u.hot, u.cold) for u in network.units if not u.moved}
    kept = {u.reuses for u in built.units if (u.reuses, u.hot, u.cold) in kept}

    def pairs(of, stream):
        named = {(of.units[a].reuses, of.units[b].reuses) for a, b in upstream_pairs(of.routes[stream])}
        return {pair for pair in named if set(pair) <= kept}

    assert all(pairs(network, stream) == pairs(built, stream) for stream in built.routes)


def _check_stages(case, network):
    streams, last = {stream.name for stream in case.streams}, 2 * network.stages
    assert network.stages <= (case.network.stages or math.inf)
    assert network == network.staged(network.stages, network.units, streams)
    for unit in network.units:
        assert unit.position in (range(1, last, 2) if _class_of(case, unit) == "process" else range(last + 1))
    places = Counter(
        (u.position, *(n if n in streams else None for n in (u.hot, u.cold))) for u in network.units
    )
    assert all(count == 1 for count in places.values())


def _walk(case, stream, network):
    units, route, spans, mixed = network.units, network.routes[stream.name], {}, 0
    assert sorted(units_in(route)) == [
        n for n, unit in enumerate(units) if stream.name in (unit.hot, unit.cold)
    ]
    for step in route:
        assert len(step) <= (stream.max_branches or case.network.max_branches or math.inf)
        assert sum(units[branch[0]].fraction(stream.name) for branch in step) <= 1 + 1e-12
        for branch in step:
            (share,), heat = {units[index].fraction(stream.name) for index in branch}, mixed
            for index in branch:
                spans[index, stream.kind] = heat, (heat := heat + units[index].duty / share)
            if stream.curve or stream.soft or stream.t_supply == stream.t_target:
                assert heat <= stream.duty * (1 + SHARE)
        mixed += sum(units[index].duty for index in units_in([step]))
    assert (
        mixed <= stream.duty * (1 + SHARE)
        if stream.soft
        else mixed == pytest.approx(stream.duty, rel=3 * SHARE)
    )
    return spans
