"""`hen-steam targets --scan`: the targets against the minimum approach, as a table and a plot."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path

import typer

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.cli.targets.problem import Problem
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.report.drawing.chart import HEIGHT, WIDTH, Chart
from idaes_hen_steam.report.drawing.figure import Figure
from idaes_hen_steam.report.drawing.shapes import COLD, DASH, HOT, INK, PINCH, STEAM, Circle, Line, Shape
from idaes_hen_steam.targets.scan import ScanPoint, scan_targets

# Each plot's title, and for each of its lines a field of ScanPoint, its name and its colour.
_PLOTS = {
    "Cost, {money}/y": (
        ("total_cost", "Total", INK),
        ("energy_cost", "Energy", STEAM),
        ("exchanger_cost", "Exchangers", COLD),
    ),
    "Utility, kW": (("hot_utility", "Hot", HOT), ("cold_utility", "Cold", COLD)),
    "Area, m²": (("area", "Area", INK),),
    "Units": (("units", "Units", INK),),
}
_HEADINGS = {
    "min_approach": "Approach K",
    "hot_utility": "Hot kW",
    "cold_utility": "Cold kW",
    "area": "Area m2",
    "units": "Units",
    "energy_cost": "Energy {money}/y",
    "exchanger_cost": "Exchangers {money}/y",
    "total_cost": "Total {money}/y",
}
_GAP = 125.0


def show_scan(problem: Problem, approaches: Sequence[float], plot: Path, as_json: bool) -> None:
    case = problem.as_case(max(approaches))
    notes = ["These are estimates by which to choose an approach, not bounds."]
    if not isinstance(problem.source, Case):
        notes.append(
            "Cost laws, and what else the table leaves open, are assumed as by `hen-steam init --from`."
        )
    if all(stream.approach is not None for stream in case.streams):
        case = _without_own_approaches(case)
        notes.append("Every stream has its own approach, so the scan sets them all aside.")
    if case.periods:
        notes.append("Utilities are means over the year; area and units are the most that a period needs.")
    if case.heat_pumps or case.loops:
        notes.append("No exchanger serves a heat pump or a loop in these figures.")
    points = scan_targets(case, approaches)
    costed = [point for point in points if point.total_cost is not None]
    best = min(costed, key=lambda point: point.total_cost or 0.0, default=None)
    if len(costed) < len(points):
        notes.append("No cost is given where the utilities cannot serve the streams, or the curves touch.")
    if as_json:
        rows = [asdict(point) | {"total_cost": point.total_cost} for point in points]
        document = {"scan": rows, "cheapest_approach": best and best.min_approach}
        typer.echo(json.dumps(document, indent=2, allow_nan=False))
    else:
        typer.echo("\n".join(_table_lines(points, best, case.currency_sign)))
    typer.echo("\n".join(notes), err=as_json)
    try:
        written = Figure(
            "Targets against the minimum approach", _shapes(points, best, case.currency_sign)
        ).save(plot)
    except OSError as error:
        raise InputError(f"{plot} cannot be written: {error.strerror}; choose another with --plot") from error
    typer.echo(f"Wrote {written}", err=as_json)


def _without_own_approaches(case: Case) -> Case:
    cleared = {
        key: tuple(side.model_copy(update={"approach": None}) for side in getattr(case, key))
        for key in ("streams", "utilities")
    }
    return case.model_copy(update=cleared)


def _table_lines(points: Sequence[ScanPoint], best: ScanPoint | None, money: str) -> Iterator[str]:
    def text(value: float | None) -> str:
        return "-" if value is None else f"{value:.4g}" if abs(value) < 100 else f"{value:,.0f}"

    headings = [heading.format(money=money) for heading in _HEADINGS.values()]
    rows = [headings, *([text(getattr(point, key)) for key in _HEADINGS] for point in points)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row, point in zip(rows, [None, *points], strict=True):
        cells = (cell.rjust(width) for cell, width in zip(row, widths, strict=True))
        yield "  ".join(cells) + "  cheapest" * (best is not None and point is best)


def _shapes(points: Sequence[ScanPoint], best: ScanPoint | None, money: str) -> Iterator[Shape]:
    """Four plots, two by two."""
    for number, (title, series) in enumerate(_PLOTS.items()):
        right, down = number % 2 * (WIDTH + _GAP), number // 2 * (HEIGHT + _GAP)
        for shape in _plot(points, best, title.format(money=money), series):
            if isinstance(shape, Line):
                yield replace(shape, points=[(x + right, y + down) for x, y in shape.points])
            else:
                yield replace(shape, x=shape.x + right, y=shape.y + down)


def _plot(
    points: Sequence[ScanPoint], best: ScanPoint | None, title: str, series: Sequence[tuple[str, str, str]]
) -> Iterator[Shape]:
    lines = {
        key: [(point.min_approach, value) for point in points if (value := getattr(point, key)) is not None]
        for key, _, _ in series
    }
    # The chart pads its range by 1, which brings the first value here to 0.
    chart = Chart(
        [point.min_approach for point in points], [1.0, *(y for line in lines.values() for _, y in line if y)]
    )
    yield from chart.axes("Minimum approach, K", title)
    legend = [(name, Line([], colour, 2)) for _, name, colour in series if len(series) > 1]
    if best:
        yield (mark := Line([(chart.x(best.min_approach), y) for y in (0, HEIGHT)], PINCH, 1.2, DASH))
        legend.append((f"Cheapest: {best.min_approach:g} K", mark))
    for key, name, colour in series:
        if lines[key]:
            yield Line([(chart.x(x), chart.y(y)) for x, y in lines[key]], colour, 2)
        for x, y in lines[key]:
            yield Circle(chart.x(x), chart.y(y), 2.5, colour, colour, f"{name} at {x:g} K: {y:,.0f}")
    yield from chart.legend(legend)
