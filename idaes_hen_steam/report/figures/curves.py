"""The composite and grand composite curves, with the utilities, heat pumps and loops on them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from idaes_hen_steam.report.drawing.chart import WIDTH, Chart
from idaes_hen_steam.report.drawing.figure import NO_STREAMS, Figure, remark
from idaes_hen_steam.report.drawing.shapes import (
    COLD,
    DASH,
    HOT,
    INK,
    MACHINE,
    MUTED,
    PINCH,
    STEAM,
    Circle,
    Line,
    Shape,
    arrow,
)
from idaes_hen_steam.report.facts.exchangers import ABSURD
from idaes_hen_steam.report.facts.pinch import UTILITY_ROLES, Process, Supply, supply_type
from idaes_hen_steam.report.text import degrees, number, shorten
from idaes_hen_steam.targets import pinch as targets

_HOT_CURVE = Line((), HOT, 2.2)
_COLD_CURVE = Line((), COLD, 2.2)
_GRAND_CURVE = Line((), INK, 2.2)
_LEVEL = Line((), STEAM, 0.9, DASH)
_LOAD = Line((), STEAM, 6)
_NAME_WIDTH = 110.0
_ROLE_NAMES = {"steam": "steam level", "pump": "heat pump or loop", "loop": "heat pump or loop"}

Note = tuple[float, str, str]


def draw_composite(process: Process, supplies: Sequence[Supply], degree: str) -> Figure:
    if not process.streams:
        return remark("Composite curves", NO_STREAMS)
    hot, cold = targets.composite_curves(process.drawn, process.min_approach)
    temperatures = [*hot.temperature, *cold.temperature]
    supplies = [
        supply
        for supply in _in_view(supplies, temperatures)
        if supply.side.role in UTILITY_ROLES and supply_type(supply.side) != "steam raised"
    ]
    chart = Chart([*hot.heat, *cold.heat], [*temperatures, *(supply.level for supply in supplies)])
    drawn = list(chart.axes("Heat, kW", f"Temperature, {degree}"))
    notes = []
    for supply in supplies:
        drawn.append(_across(chart, supply.level, _colour(supply)))
        text = f"{shorten(supply.side.name, 11, _NAME_WIDTH)}, {degrees(supply.level)} {degree}"
        notes.append((supply.level, text, _colour(supply)))
    for curve, style in ((hot, _HOT_CURVE), (cold, _COLD_CURVE)):
        if curve.heat:
            drawn.append(replace(style, points=chart.points(*curve)))
    if pinch := process.pinch:
        x, middle = chart.x(process.heat_at_pinch), (pinch.hot + pinch.cold) / 2
        drawn += [_across(chart, middle, PINCH, x), Circle(x, chart.y(middle), 3, PINCH)]
        notes.append((middle, f"Pinch, {degrees(pinch.hot)} / {degrees(pinch.cold)} {degree}", PINCH))
    legend = [("hot streams", _HOT_CURVE), ("cold streams", _COLD_CURVE), *_supply_legend(supplies)]
    return Figure("Composite curves", [*drawn, *chart.notes(notes), *chart.legend(legend)])


def draw_grand_composite(
    process: Process,
    supplies: Sequence[Supply],
    degree: str,
    captions: Mapping[str, Sequence[str]] | None = None,
) -> Figure:
    """Each supply is a bar as long as its load, or else its target. `captions` describe the heat pumps."""
    if not process.streams:
        return remark("Grand composite curve", NO_STREAMS)
    curve = targets.grand_composite(process.drawn, process.min_approach)
    supplies = [_shifted(supply) for supply in _in_view(supplies, curve.temperature)]
    bars = list(_stack(supplies))
    chart = Chart(
        [*curve.heat, *(heat for bar in bars for heat in bar.heat)],
        [*curve.temperature, *(t for bar in bars for t in bar.temperature)],
    )
    drawn = list(chart.axes("Net heat flow, kW", f"Shifted temperature, {degree}"))
    notes: list[Note] = []
    for supply, bar in zip(supplies, bars, strict=True):
        drawn.append(_across(chart, supply.level, _colour(supply)))
        if _length(supply) > 0:
            drawn.append(replace(_LOAD, points=chart.points(*bar), colour=_colour(supply)))
        notes.append((supply.level, _caption(supply), _colour(supply)))
    drawn.append(replace(_GRAND_CURVE, points=chart.points(*curve)))
    pump_bars = {s.side.key: bar for s, bar in zip(supplies, bars, strict=True) if s.side.role == "pump"}
    for name, caption in (captions or {}).items():
        if (low := pump_bars.get(("cold", name))) and (high := pump_bars.get(("hot", name))):
            x, t_low, t_high = max(chart.x(sum(high.heat) / 2), 8.0), low.temperature[0], high.temperature[0]
            drawn += arrow([(x, chart.y(t_low)), (x, chart.y(t_high))], MACHINE)
            notes += (((t_low + t_high) / 2, f"{caption[0]}: {line}", MACHINE) for line in caption[1:])
    for pinch in process.targets.pinches:
        drawn.append(Circle(0, chart.y((pinch.hot + pinch.cold) / 2), 3, PINCH))
    if process.pinch:
        middle = (process.pinch.hot + process.pinch.cold) / 2
        drawn.append(_across(chart, middle, PINCH, 3))
        notes.append((middle, f"Pinch, {degrees(middle)} {degree}", PINCH))
    legend = [("process", _GRAND_CURVE), *_supply_legend(supplies)]
    if supplies:
        meaning = "target" if supplies[0].load is None else "load in this design"
        legend.append((meaning, replace(_LOAD, colour=MUTED)))
    return Figure("Grand composite curve", [*drawn, *chart.notes(notes), *chart.legend(legend)])


def _caption(supply: Supply) -> str:
    side = supply.side
    name, load = shorten(side.name, 11, _NAME_WIDTH), _length(supply)
    if side.role not in UTILITY_ROLES:
        name += f" {supply_type(side).removeprefix('loop, ')}"
    elif supply_type(side) == "steam raised":
        name += " raised"
    target = "" if supply.target is None or supply.load is None else f" (target {number(supply.target)})"
    none = "no exchanger" if side.role == "pump" else "unused"
    return f"{name}: {f'{number(load)} kW' if load > 0 else none}{target}"


def _in_view(supplies: Sequence[Supply], temperatures: Sequence[float]) -> list[Supply]:
    """Every steam level, and the others that are near enough not to flatten the curves."""
    low, high = min(temperatures), max(temperatures)
    reach = max(high - low, 100.0)
    return [
        supply
        for supply in supplies
        if abs(supply.t_target) < ABSURD
        and (supply.side.role == "steam" or low - reach <= supply.t_supply <= high + reach)
    ]


def _shifted(supply: Supply) -> Supply:
    side = supply.side
    shift = side.approach * (-1 if side.kind == "hot" else 1)
    profile = replace(side.profile, temperature=tuple(t + shift for t in side.profile.temperature))
    return replace(supply, side=replace(side, profile=profile))


def _stack(supplies: Sequence[Supply]) -> Iterator[targets.Curve]:
    """Each load as a line that starts where those nearer the pinch end. `supplies` are hottest first."""
    for index, supply in enumerate(supplies):
        nearer = supplies[index + 1 :] if supply.side.kind == "hot" else supplies[:index]
        start = sum(_length(other) for other in nearer if other.side.kind == supply.side.kind)
        profile = supply.side.profile
        heats = tuple(start + _length(supply) * (1 - share) for share in profile.heat[::-1])
        yield targets.Curve(heats, profile.temperature[::-1])


def _length(supply: Supply) -> float:
    """Within what an axis can show: a design that fails its audit may state any number."""
    return min(max((supply.target or 0.0) if supply.load is None else supply.load, 0.0), 1e15)


def _across(chart: Chart, temperature: float, colour: str, start: float = 0.0) -> Shape:
    y = chart.y(temperature)
    return replace(_LEVEL, points=[(start, y), (WIDTH, y)], colour=colour)


def _colour(supply: Supply) -> str:
    if supply.side.role == "utility":
        return HOT if supply.side.kind == "hot" else COLD
    return STEAM if supply.side.role == "steam" else MACHINE


def _supply_legend(supplies: Sequence[Supply]) -> list[tuple[str, Line]]:
    kinds = {
        _ROLE_NAMES.get(supply.side.role, supply_type(supply.side)): replace(_LEVEL, colour=_colour(supply))
        for supply in supplies
    }
    return list(kinds.items())
