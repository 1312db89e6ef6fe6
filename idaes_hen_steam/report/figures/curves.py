"""The composite and grand composite curves, with the steam levels and bought utilities on them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from idaes_hen_steam.report.drawing.chart import WIDTH, Chart
from idaes_hen_steam.report.drawing.figure import NO_STREAMS, Figure, remark
from idaes_hen_steam.report.drawing.shapes import (
    COLD,
    DASH,
    HOT,
    INK,
    MUTED,
    PINCH,
    STEAM,
    Circle,
    Line,
    Shape,
)
from idaes_hen_steam.report.facts.design import Facts, Supply, supply_type
from idaes_hen_steam.report.text import degrees, number, shorten
from idaes_hen_steam.targets.pinch import Curve, composite_curves, grand_composite

_HOT_CURVE = Line((), HOT, 2.2)
_COLD_CURVE = Line((), COLD, 2.2)
_GRAND_CURVE = Line((), INK, 2.2)
_LEVEL = Line((), STEAM, 0.9, DASH)
_LOAD = Line((), STEAM, 4)
_NAME_WIDTH = 110.0


def draw_composite(facts: Facts) -> Figure:
    if not facts.case.streams:
        return remark("Composite curves", NO_STREAMS)
    hot, cold = composite_curves(facts.case.streams, facts.case.min_approach)
    temperatures = [*hot.temperature, *cold.temperature]
    supplies = [s for s in _in_view(facts.supplies, temperatures) if supply_type(s.side) != "steam raised"]
    chart = Chart([*hot.heat, *cold.heat], [*temperatures, *(supply.t_supply for supply in supplies)])
    drawn = list(chart.axes("Heat, kW", f"Temperature, {facts.degree}"))
    notes = []
    for supply in supplies:
        drawn.append(_across(chart, supply.t_supply, _colour(supply)))
        text = f"{shorten(supply.side.name, 11, _NAME_WIDTH)}, {degrees(supply.t_supply)} {facts.degree}"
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
    if not facts.case.streams:
        return remark("Grand composite curve", NO_STREAMS)
    curve = grand_composite(facts.case.streams, facts.case.min_approach)
    supplies = [_shifted(s) for s in _in_view(facts.supplies, curve.temperature)]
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
        raised = " raised" if supply_type(supply.side) == "steam raised" else ""
        text = f"{shorten(supply.side.name, 11, _NAME_WIDTH)}{raised}: {load}"
        text += "" if supply.target is None else f" (target {number(supply.target)})"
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
        supply
        for supply in supplies
        if supply.side.role == "steam" or low - reach <= supply.t_supply <= high + reach
    ]


def _shifted(supply: Supply) -> Supply:
    side = supply.side
    shift = side.approach * (-1 if side.kind == "hot" else 1)
    profile = replace(side.profile, temperature=tuple(t + shift for t in side.profile.temperature))
    return replace(supply, side=replace(side, profile=profile))


def _stack(supplies: Sequence[Supply]) -> Iterator[Curve]:
    """Each load as a segment that starts where those nearer the pinch end. `supplies` are hottest first."""
    for index, supply in enumerate(supplies):
        nearer = supplies[index + 1 :] if supply.side.kind == "hot" else supplies[:index]
        start = sum(_length(other) for other in nearer if other.side.kind == supply.side.kind)
        yield Curve((start, start + _length(supply)), (supply.t_target, supply.t_supply))


def _length(supply: Supply) -> float:
    """The load, within what an axis can show: a design that fails its audit may state any number."""
    return min(max(supply.load, 0.0), 1e15)


def _heat_at_pinch(facts: Facts) -> float:
    """Counted on the cold streams, since the curves leave out what a soft hot one keeps below the pinch."""
    cold = (stream for stream in facts.case.streams if stream.kind == "cold")
    return facts.targets.cold_utility + sum(stream.duty - facts.heat_above_pinch(stream) for stream in cold)


def _across(chart: Chart, temperature: float, colour: str, start: float = 0.0) -> Shape:
    y = chart.y(temperature)
    return replace(_LEVEL, points=[(start, y), (WIDTH, y)], colour=colour)


def _colour(supply: Supply) -> str:
    return STEAM if supply.side.role == "steam" else HOT if supply.side.kind == "hot" else COLD


def _supply_legend(supplies: Sequence[Supply]) -> list[tuple[str, Line]]:
    kinds = {
        "steam level" if supply.side.role == "steam" else f"{supply.side.kind} utility": replace(
            _LEVEL, colour=_colour(supply)
        )
        for supply in supplies
    }
    return list(kinds.items())
