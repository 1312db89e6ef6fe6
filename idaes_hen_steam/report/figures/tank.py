"""The level of a loop's tank through the cycle of periods."""

from itertools import pairwise

from idaes_hen_steam.design.plant_record import LoopState
from idaes_hen_steam.report.drawing.chart import HEIGHT, Chart
from idaes_hen_steam.report.drawing.figure import Figure
from idaes_hen_steam.report.drawing.shapes import DASH, MACHINE, MUTED, Label, Line, Shape
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.exchangers import ABSURD
from idaes_hen_steam.report.facts.machines import tank_levels
from idaes_hen_steam.report.text import number, shorten


def draw_tanks(facts: Facts) -> list[Figure]:
    return [figure for loop in facts.record.loops if (figure := _tank(facts, loop))]


def _tank(facts: Facts, loop: LoopState) -> Figure | None:
    levels, full = tank_levels(facts, loop), loop.storage or 0.0
    if not levels or not 1e-6 < full < ABSURD or any(abs(kwh) > ABSURD for _, kwh in levels):
        return None
    hours, stored = zip(*levels, strict=True)
    chart = Chart(hours, [0.0, 1.05 * full, *(max(kwh, 0.0) for kwh in stored)], pad=0.0)
    drawn: list[Shape] = list(chart.axes("Hour of the cycle", "Heat in the tank, kWh"))
    for operation, (start, end) in zip(facts.operations, pairwise(map(chart.x, hours)), strict=False):
        if end - start > 30:
            drawn.append(Line([(end, 0), (end, HEIGHT)], MUTED, 0.6, DASH))
            name = shorten(operation.name, 10, end - start - 6)
            drawn.append(Label((start + end) / 2, -2.5, name, 10, "middle", MUTED, tooltip=operation.name))
    drawn.append(Line(chart.points(hours, stored), MACHINE, 2.2))
    volume = f", or {number(loop.volume)} m³ of water" if loop.volume else ""
    drawn += chart.notes([(full, f"Full: {number(full)} kWh{volume}", MACHINE)])
    return Figure(f"Tank of {loop.name}", drawn)
