"""Works a proposal through by the rules of the design file, sharing no arithmetic with the search."""

import math
from collections import Counter, defaultdict
from itertools import accumulate, pairwise

import numpy as np
import pytest
from ht import F_LMTD_Fakheri

from idaes_hen_steam.core import water
from idaes_hen_steam.core.cycle import heating_cop
from idaes_hen_steam.core.network import as_built, units_in, upstream_pairs
from idaes_hen_steam.core.saturation import saturation_pressure
from idaes_hen_steam.search import StructureSearch
from idaes_hen_steam.site.cost_curve import DRAWN_POWER, INVESTED, UTILITY_CO2, Service

KELVIN = 2e-6
SHARE = 1e-7
BALANCE = 2e-4  # of a pump or loop


def searched(case, curve=None, *, steps=1, **options):
    search = StructureSearch(case, curve, **{"seed": 0, "workers": 1, "seconds": None} | options)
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


def recount(case, proposal, curve=None, capital_weight=1):
    """Assert that a proposal breaks no rule, and return its cost."""
    network, rules = proposal.network, case.network
    assert len(network.units) <= (rules.max_units or math.inf)
    assert set(rules.required_matches) <= set(matches(proposal))
    if not case.is_free:
        _check_stages(case, network)
    for stream in case.streams:
        _check_route(case, stream, network)
    year = [Period(case, number, proposal) for number in range(len(case.year))]
    purchases = [_purchase(case, network, index, year) for index in range(len(network.units))]
    prices, changes = [price for price, _ in purchases], [is_change for _, is_change in purchases]
    if case.existing:
        assert case.existing.max_changes is None or sum(changes) <= case.existing.max_changes
        _check_order(case, network)
    capital = sum(prices) + sum(_pump_capital(pump, year) for pump in case.heat_pumps)
    capital += sum(_loop_capital(case, loop, year) for loop in case.loops)
    assert proposal.capital == pytest.approx(capital, rel=BALANCE, abs=1e-3)
    if case.capital_limit is not None:
        assert proposal.capital <= case.capital_limit * (1 + SHARE) + 1e-2
        year[0].asked[INVESTED] = capital
    for period, stated in zip(year, proposal.loads, strict=True):
        slack = BALANCE * sum(period.heats.values()) + 1e-9
        assert stated == pytest.approx({key: period.asked[key] for key in stated}, rel=BALANCE, abs=slack)
    bought = sum(period.share * period.bought for period in year)
    return capital_weight * capital + bought + (_site_cost(curve, year) if curve else 0)


class Period:
    """`areas` and `fts` are those of the units that run, and `asked` is what is asked of the site."""

    def __init__(self, whole, number, proposal):
        period, self._whole = whole.year[number], whole
        self.case, self.share, self.temperatures = period.case, period.share, proposal.temperatures[number]
        case, network = period.case, proposal.network.in_period(number)
        levels = case.steam.levels if case.steam else ()
        self.rows = {
            r.name: r for r in (*case.streams, *case.utilities, *levels, *case.heat_pumps, *case.loops)
        }
        self.areas, self.fts, self.duties = {}, {}, defaultdict(float)
        self.asked, self.bought, self.heats = defaultdict(float), 0, proposal.pump_heats[number]
        spans = {}
        for stream in case.streams:
            spans |= _walk(case, stream, network)
        for index, unit in enumerate(network.units):
            if unit.duty:
                self._size(index, unit, [spans.get((index, side), (0, 1)) for side in ("hot", "cold")])
                for key in (("hot", unit.hot), ("cold", unit.cold)):
                    self.duties[key] += unit.duty
                    self._ask(*key, unit.duty)
        for pump in case.heat_pumps:
            self._run(pump)

    def _ask(self, kind, name, duty):
        row = self.rows[name]
        if row in self.case.utilities:
            self.bought += row.price * duty
            self.asked[UTILITY_CO2] += row.co2 * duty
            self.asked[Service("utility", name)] += duty
        elif hasattr(row, "generation"):
            self.asked[Service("used" if kind == "hot" else "raised", name)] += duty

    def _points(self, kind, name):
        row = self.rows[name]
        if row in self.case.streams:
            return row.points
        first, last = self.temperatures.get((kind, name)) or (row.t_supply, row.t_target)
        if kind == "hot" or not getattr(row, "economiser", False):
            return (first, 0), (last, 1)
        feed, bar = self.case.steam.deaerator.pressure, saturation_pressure(last + 273.15)
        warming, whole = (
            h(bar) - water.saturated_liquid(feed) for h in (water.saturated_liquid, water.saturated_vapour)
        )
        return (water.boiling_point(feed) - 273.15, 0), (last, warming / whole), (last, 1)

    def _size(self, index, unit, spans):
        case, rows = self.case, (self.rows[unit.hot], self.rows[unit.cold])
        curves, spans = (
            (self._points("hot", unit.hot), self._points("cold", unit.cold)),
            (spans[0], spans[1][::-1]),
        )
        law, old = (
            case.exchangers.law(_class_of(case, unit), unit.hot, unit.cold),
            _standing(self._whole, unit),
        )

        def states(along):
            sides = zip(rows, curves, spans, strict=True)
            return [_state(row, curve, a + along * (b - a)) for row, curve, (a, b) in sides]

        def resistance(along):
            if stated := (old and old.u) or law.u:
                return 1 / stated
            return sum(1 / h for _, h in states(along)) + sum(getattr(row, "fouling", 0) for row in rows)

        corners = (
            (q - a) / (b - a) for curve, (a, b) in zip(curves, spans, strict=True) for _, q in curve[1:-1]
        )
        cuts = [0, *sorted(x for x in corners if 0 < x < 1), 1]
        gaps = [hot - cold for (hot, _), (cold, _) in map(states, cuts)]
        assert min(gaps) >= sum(map(case.approach_of, rows)) - KELVIN
        ((hot_in, _), (cold_out, _)), ((hot_out, _), (cold_in, _)) = states(0), states(1)
        assert (unit.shells is not None) == (law.arrangement == "1-2")
        is_crossflow = unit.shells and min(hot_in - hot_out, cold_out - cold_in) > 1e-6
        self.fts[index] = (
            F_LMTD_Fakheri(hot_in, hot_out, cold_in, cold_out, unit.shells) if is_crossflow else 1
        )
        self.areas[index] = (unit.duty / self.fts[index]) * sum(
            (end - start) * resistance((start + end) / 2) / _mean(*pair, case.network.lmtd)
            for (start, end), pair in zip(pairwise(cuts), pairwise(gaps), strict=True)
        )

    def _run(self, pump):
        heat = self.heats.get(pump.name, 0)
        given, taken = (self.duties[kind, pump.name] for kind in ("hot", "cold"))
        if not heat:
            assert given == taken == 0
            return
        (hot, _), (cold, _) = (self.temperatures[kind, pump.name] for kind in ("hot", "cold"))
        assert _within(hot, pump.condensing_bounds) and _within(cold, pump.evaporating_bounds)
        assert _within(hot - cold, (5, pump.max_lift or math.inf))
        assert heat <= (pump.max_heat or math.inf) * (1 + SHARE)
        self.asked[pump.name] = power = heat / heating_cop(pump, cold + 273.15, hot + 273.15)
        self.asked[DRAWN_POWER] += power
        for kind, other, left in (
            ("cold", pump.sink, heat - given),
            ("hot", pump.source, heat - power - taken),
        ):
            assert left >= -BALANCE * heat
            if left > BALANCE * heat:
                outside = self._points(kind, other)[-1][0]
                gap = hot - outside if kind == "cold" else outside - cold
                assert gap >= self.case.approach_of(pump) + self.case.approach_of(self.rows[other]) - KELVIN
            if other:
                self._ask(kind, other, max(left, 0))


def _within(value, bounds):
    return bounds[0] - KELVIN <= value <= bounds[1] + KELVIN


def _pump_capital(pump, year):
    heat, power = max(p.heats.get(pump.name, 0) for p in year), max(p.asked[pump.name] for p in year)
    return pump.fixed_cost + pump.heat_cost * heat + pump.power_cost * power if heat else 0


def _loop_capital(case, loop, year):
    given, taken = (np.array([period.duties[kind, loop.name] for period in year]) for kind in ("hot", "cold"))
    if not (most := max(*given, *taken)):
        return 0
    ((hot, cold),) = {period.temperatures["hot", loop.name] for period in year}
    assert {period.temperatures["cold", loop.name] for period in year} == {(cold, hot)}
    assert _within(hot, loop.t_hot_bounds) and _within(cold, loop.t_cold_bounds) and hot >= cold + 5 - KELVIN
    shares = np.array([period.share * (loop.storage_cost is not None) for period in year])
    stored = [0, *accumulate(shares * (taken - given))]
    assert np.abs([stored[-1], *(taken - given)[shares == 0]]).max() <= BALANCE * most
    tank = np.ptp(stored[:-1]) * (case.cycle_hours or 0)
    return loop.fixed_cost + loop.heat_cost * most + (loop.storage_cost or 0) * tank


def _site_cost(curve, year):
    cost, ceiling = curve.cost([period.asked for period in year]), math.inf
    for level in curve.levels:
        ((temperature, _),) = {period.temperatures["hot", level.name] for period in year}
        assert _within(temperature, (level.temperatures[0], min(level.temperatures[-1], ceiling)))
        means = (
            sum(p.share * p.asked[Service(kind, level.name)] for p in year) for kind in ("used", "raised")
        )
        cost, ceiling = cost + level.extra_cost(temperature, *means), temperature
    return cost


def _class_of(case, unit):
    streams = {row.name for row in case.streams}
    if unit.hot not in streams:
        return "heater"
    is_steam = case.steam and unit.cold in {level.name for level in case.steam.levels}
    return "process" if unit.cold in streams else "generator" if is_steam else "cooler"


def _state(row, curve, heat):
    """The temperature and the film coefficient. The last segment goes on past the target."""
    segment = sum(q <= heat for _, q in curve[1:-1])
    (t0, q0), (t1, q1) = curve[segment : segment + 2]
    return t0 + (t1 - t0) * (heat - q0) / (q1 - q0), row.h[segment] if isinstance(row.h, tuple) else row.h


def _mean(one, other, form):
    if form == "chen" or math.isclose(one, other, rel_tol=1e-6):
        return (one * other * (one + other) / 2) ** (1 / 3)
    return (one - other) / math.log(one / other)


def _price(law, area, shells):
    shells = shells or law.shells(area)
    assert area <= shells * (law.max_area or math.inf) * (1 + 1e-4)
    return shells * (law.fixed_cost + law.area_cost * (area / shells) ** law.area_exponent)


def _existing(case, unit):
    return next(row for row in case.existing.units if row.name == unit.reuses) if unit.reuses else None


def _standing(case, unit):
    old = _existing(case, unit)
    return old if old and (old.hot, old.cold) == (unit.hot, unit.cold) else None


def _piping(case, unit):
    zones = {row.name: row.zone for row in (*case.streams, *case.heat_pumps)}
    if (
        _standing(case, unit)
        or not {unit.hot, unit.cold} <= set(zones)
        or zones[unit.hot] == zones[unit.cold]
    ):
        return 0
    pumps = [pump for pump in case.heat_pumps if pump.name in (unit.hot, unit.cold)]
    assert all(pump.zone is None for pump in pumps)
    return 0 if pumps else case.network.cross_zone_cost


def _purchase(case, network, index, year):
    """What a unit costs, and whether it is a change."""
    unit, rules = network.units[index], case.network
    unit_class, old = _class_of(case, unit), _existing(case, unit)
    assert unit.duty >= (rules.min_duty or 0) * (1 - SHARE)
    assert (unit.hot, unit.cold) not in case.forbidden_pairs
    if getattr(rules, f"{unit_class}_placement", None) == "ends":
        assert network.routes[unit.cold if unit_class == "heater" else unit.hot][-1] == ((index,),)
    law, cost = case.exchangers.law(unit_class, unit.hot, unit.cold), _piping(case, unit)
    area = max(period.areas[index] for period in year if index in period.areas)
    if old is None:
        cost, is_change = cost + _price(law, area, unit.shells), True
    else:
        sides, added = (
            (old.hot != unit.hot) + (old.cold != unit.cold),
            (unit.shells or old.shells) - old.shells,
        )
        cost += sides * case.existing.repipe_cost if sides else case.existing.move_cost if unit.moved else 0
        assert added >= 0
        if is_enlarged := area > old.area * (1 + 1e-4) or added > 0:
            cost += _price(case.existing.added_area or law, max(area - old.area, 0), added)
        is_change = bool(is_enlarged or sides or unit.moved)
    assert not is_change or min(period.fts.get(index, 1) for period in year) >= law.min_ft - SHARE
    return cost, is_change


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


def _check_route(case, stream, network):
    route, own = network.routes[stream.name], (stream.name in (u.hot, u.cold) for u in network.units)
    assert sorted(units_in(route)) == [index for index, is_own in enumerate(own) if is_own]
    assert max(map(len, route), default=0) <= (stream.max_branches or case.network.max_branches or math.inf)


def _walk(case, stream, network):
    """Where on its curve the stream enters and leaves each unit that runs."""
    units, spans, mixed = network.units, {}, 0
    for step in network.routes[stream.name]:
        running = [own for branch in step if (own := [index for index in branch if units[index].duty])]
        assert sum(units[branch[0]].fraction(stream.name) for branch in running) <= 1 + 1e-12
        for branch in running:
            (share,), heat = {units[index].fraction(stream.name) for index in branch}, mixed
            assert share >= case.network.min_share - SHARE
            for index in branch:
                spans[index, stream.kind] = heat, (heat := heat + units[index].duty / share)
            if stream.curve or stream.soft or stream.t_supply == stream.t_target:
                assert heat <= stream.duty * (1 + SHARE)
            if stream.t_limit is not None:
                beyond = _state(stream, stream.points, heat)[0] - stream.t_limit
                assert (beyond if stream.kind == "cold" else -beyond) <= 1e-4
        mixed += sum(units[index].duty for index in units_in([step]))
    assert (0 if stream.soft else 1 - 3 * SHARE) <= mixed / stream.duty <= 1 + 3 * SHARE
    return spans
