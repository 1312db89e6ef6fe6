"""The composite and grand composite curves, with the steam levels and bought utilities on them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from idaes_hen_steam.report.chart import WIDTH, Chart
from idaes_hen_steam.report.facts import Facts, Supply
from idaes_hen_steam.report.figure import Figure
from idaes_hen_steam.report.shapes import COLD, DASH, HOT, INK, MUTED, PINCH, STEAM, Circle, Line, Shape
from idaes_hen_steam.report.text import degrees, number, shorten
from idaes_hen_steam.targets.pinch import Curve, composite_curves, grand_composite

_HOT_CURVE = Line((), HOT, 2.2)
_COLD_CURVE = Line((), COLD, 2.2)
_GRAND_CURVE = Line((), INK, 2.2)
_LEVEL = Line((), STEAM, 0.9, DASH)
_LOAD = Line((), STEAM, 4)
_NAME_WIDTH = 110.0


def draw_composite(facts: Facts) -> Figure:
    hot, cold = composite_curves(facts.case.streams, facts.case.min_approach)
    temperatures = [*hot.temperature, *cold.temperature]
    supplies = _in_view(facts.supplies, temperatures)
    chart = Chart([*hot.heat, *cold.heat], [*temperatures, *(supply.t_supply for supply in supplies)])
    drawn = list(chart.axes("Heat, kW", f"Temperature, {facts.degree}"))
    notes = []
    for supply in supplies:
        drawn.append(_across(chart, supply.t_supply, _colour(supply)))
        text = f"{shorten(supply.name, 11, _NAME_WIDTH)}, {degrees(supply.t_supply)} {facts.degree}"
        notes.append((supply.t_supply, text, _colour(supply)))
    for curve, style in ((hot, _HOT_CURVE), (cold, _COLD_CURVE)):
        if curve.heat:
            drawn.append(replace(style, points=chart.points(*curve)))
    if pinch := facts.pinch:
        x = chart.x(_heat_at_pinch(facts))
        middle = (pinch.hot + pinch.cold) / 2
        drawn += [_across(chart, middle, PINCH, x), Circle(x, chart.y(middle), 3, PINCH)]
        notes.append((middle, f"Pinch, {degrees(pinch.hot)} / {degrees(pinch.cold)} {facts.degree}", PINCH))
    legend = [("hot streams", _HOT_CURVE), ("cold streams", _COLD_CURVE), *_supply_legend(supplies)]
    return Figure("Composite curves", [*drawn, *chart.notes(notes), *chart.legend(legend)])


def draw_grand_composite(facts: Facts) -> Figure:
    curve = grand_composite(facts.case.streams, facts.case.min_approach)
    supplies = [_shifted(s, facts.case.min_approach) for s in _in_view(facts.supplies, curve.temperature)]
    bars = list(_stack(supplies))
    chart = Chart(
        [*curve.heat, *(heat for bar in bars for heat in bar.heat)],
        [*curve.temperature, *(t for supply in supplies for t in (supply.t_supply, supply.t_target))],
    )
    drawn = list(chart.axes("Net heat flow, kW", f"Shifted temperature, {facts.degree}"))
    notes = []
    for supply, bar in zip(supplies, bars, strict=True):
        drawn.append(_across(chart, supply.t_supply, _colour(supply)))
        if supply.load > 0:
            drawn.append(replace(_LOAD, points=chart.points(*bar), colour=_colour(supply)))
        load = f"{number(supply.load)} kW" if supply.load > 0 else "unused"
        text = f"{shorten(supply.name, 11, _NAME_WIDTH)}: {load} (target {number(supply.target)})"
        notes.append((supply.t_supply, text, _colour(supply)))
    drawn.append(replace(_GRAND_CURVE, points=chart.points(*curve)))
    for pinch in facts.targets.pinches:
        drawn.append(Circle(0, chart.y((pinch.hot + pinch.cold) / 2), 3, PINCH))
    if facts.pinch:
        middle = (facts.pinch.hot + facts.pinch.cold) / 2
        drawn.append(_across(chart, middle, PINCH, 3))
        notes.append((middle, f"Pinch, {degrees(middle)} {facts.degree}", PINCH))
    legend = [("process", _GRAND_CURVE), *_supply_legend(supplies)]
    legend.append(("load in this design", replace(_LOAD, colour=MUTED)))
    return Figure("Grand composite curve", [*drawn, *chart.notes(notes), *chart.legend(legend)])


def _in_view(supplies: Sequence[Supply], temperatures: Sequence[float]) -> list[Supply]:
    """Every steam level, and the bought utilities near enough not to flatten the curves."""
    low, high = min(temperatures), max(temperatures)
    reach = max(high - low, 100.0)
    return [
        supply for supply in supplies if supply.is_steam or low - reach <= supply.t_supply <= high + reach
    ]


def _shifted(supply: Supply, min_approach: float) -> Supply:
    shift = min_approach / 2 * (-1 if supply.kind == "hot" else 1)
    return replace(supply, t_supply=supply.t_supply + shift, t_target=supply.t_target + shift)


def _stack(supplies: Sequence[Supply]) -> Iterator[Curve]:
    """Each load as a segment that starts where those nearer the pinch end. `supplies` are hottest first."""
    for index, supply in enumerate(supplies):
        nearer = supplies[index + 1 :] if supply.kind == "hot" else supplies[:index]
        start = sum(_length(other) for other in nearer if other.kind == supply.kind)
        yield Curve((start, start + _length(supply)), (supply.t_target, supply.t_supply))


def _length(supply: Supply) -> float:
    """The load, within what an axis can show: a design that fails its audit may state any number."""
    return min(max(supply.load, 0.0), 1e15)


def _heat_at_pinch(facts: Facts) -> float:
    """The heat of the hot streams below the pinch."""
    pinch, heat = facts.targets.pinches[0], 0.0
    for stream in facts.case.streams:
        if stream.kind == "cold":
            continue
        if stream.t_supply > stream.t_target:
            heat += min(max(pinch.hot - stream.t_target, 0.0) * stream.cp, stream.duty)
        elif stream.t_supply < pinch.hot + (-1e-6 if pinch.phase_change_above else 1e-6):
            heat += stream.duty
    return heat


def _across(chart: Chart, temperature: float, colour: str, start: float = 0.0) -> Shape:
    y = chart.y(temperature)
    return replace(_LEVEL, points=[(start, y), (WIDTH, y)], colour=colour)


def _colour(supply: Supply) -> str:
    return STEAM if supply.is_steam else HOT if supply.kind == "hot" else COLD


def _supply_legend(supplies: Sequence[Supply]) -> list[tuple[str, Line]]:
    kinds = {
        "steam level" if supply.is_steam else f"{supply.kind} utility": replace(
            _LEVEL, colour=_colour(supply)
        )
        for supply in supplies
    }
    return list(kinds.items())
