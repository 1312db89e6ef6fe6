"""The table and the plot of a sweep."""

import csv
import io
import warnings
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from idaes_hen_steam.design.plant_record import Costs
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.files import write_atomically
from idaes_hen_steam.studies.sweep_points import Point

TABLE_FILE = "sweep.csv"
PLOT_FILE = "sweep.png"

_FIGURES = (
    "total_annual_cost",
    "lower_bound",
    "units",
    "hot_utility",
    "cold_utility",
    "power",
    *(f"costs.{item}" for item in Costs.model_fields),
)


def table_rows(points: Sequence[Point]) -> list[dict[str, Any]]:
    rows = []
    for point in points:
        status, design, reason = point.outcome
        figures = dict(zip(_FIGURES, _figures(design), strict=True)) if design else dict.fromkeys(_FIGURES)
        folder = point.folder.name if design and point.folder else ""
        rows.append(
            {
                **point.values,
                "status": status,
                **figures,
                "reason": " ".join(reason.split()),
                "folder": folder,
            }
        )
    return rows


def write_table(points: Sequence[Point], directory: Path) -> None:
    rows = table_rows(points)
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(_as_cell, row) for row in [rows[0], *(row.values() for row in rows)])
    text = buffer.getvalue()
    # Excel reads UTF-8 only after a byte-order mark.
    write_atomically(directory / TABLE_FILE, text.encode("ascii" if text.isascii() else "utf-8-sig"))


def write_plot(points: Sequence[Point], directory: Path) -> None:
    """Cost against the first key, with a line for each combination of any others."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    buffer = io.BytesIO()
    # Users' text is not TeX, and a letter that the font lacks is no reason for a warning.
    with rc_context({"text.parse_math": False, "text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(7, 4.5), dpi=150, layout="constrained")
        _draw(figure.subplots(), points)
        figure.savefig(buffer, format="png")
    write_atomically(directory / PLOT_FILE, buffer.getvalue())


def _figures(design: Design) -> tuple[float | None, ...]:
    record, streams = design.record, {stream.name for stream in design.case.streams}
    return (
        record.total_annual_cost,
        record.lower_bound,
        len(record.units),
        sum(unit.duty for unit in record.units if unit.hot not in streams),
        sum(unit.duty for unit in record.units if unit.cold not in streams),
        record.steam.power if record.steam else 0.0,
        *(getattr(record.costs, item) for item in Costs.model_fields),
    )


def _as_cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; after an apostrophe it stays text."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(tuple("=+-@")) else value


def _draw(axes: Any, points: Sequence[Point]) -> None:
    key, *others = points[0].values
    numeric = all(isinstance(point.values[key], int | float) for point in points)
    labels = list(dict.fromkeys(str(point.values[key]) for point in points))
    lines: dict[str, list[tuple[float, ...]]] = defaultdict(list)
    missing = []
    for point in points:
        x = point.values[key] if numeric else labels.index(str(point.values[key]))
        design = point.outcome.design
        cost, bound = (design.total_annual_cost, design.lower_bound) if design else (None, None)
        name = ", ".join(f"{other} = {point.values[other]}" for other in others) or "Design"
        lines[name].append((x, *(float("nan") if y is None else y for y in (cost, bound))))
        missing += [] if design else [x]
    for name, line in lines.items():
        xs, costs, bounds = zip(*sorted(line), strict=True)
        axes.plot(xs, costs, "o-" if numeric else "o", label=name)
        if not others and any(p.outcome.design and p.outcome.design.lower_bound is not None for p in points):
            axes.plot(xs, bounds, "_--" if numeric else "_", color="grey", label="Lower bound")
    if missing:
        on_axis = {"transform": axes.get_xaxis_transform(), "clip_on": False, "zorder": 3}
        axes.plot(missing, [0] * len(missing), "x", color="firebrick", label="No design", **on_axis)
    if not numeric:
        axes.set_xticks(range(len(labels)), [label[:30] for label in labels], rotation=30, ha="right")
    axes.set(xlabel=key, ylabel="Total annual cost ($/y)")
    axes.margins(y=0.1)
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
