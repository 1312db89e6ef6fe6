"""The plots of a sweep and of a front, drawn from their tables."""

import io
import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

Rows = list[dict[str, Any]]
Drawing = Callable[[Any, Rows], None]
"""Draws a table on a matplotlib figure."""

CHANGES = "existing.max_changes"
_MOST_LABELS = 16


def render(draw: Drawing, rows: Rows) -> bytes:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    buffer = io.BytesIO()
    # Users' text is not TeX, and a letter that the font lacks is no reason for a warning.
    with rc_context({"text.parse_math": False, "text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(7, 4.5), dpi=150, layout="constrained")
        draw(figure, rows)
        for axes in figure.axes:
            axes.margins(y=0.15)
            axes.yaxis.set_major_formatter("{x:,.0f}")
            axes.grid(alpha=0.3)
            axes.set_axisbelow(True)
        figure.savefig(buffer, format="png")
    return buffer.getvalue()


def draw_sweep(figure: Any, rows: Rows, keys: Sequence[str], currency: str) -> None:
    """Cost against the first key, with a line for each combination of any others."""
    key, *others = keys
    numeric = all(isinstance(row[key], int | float) for row in rows)
    if numeric and list(keys) == [CHANGES]:
        axes, below = _two_plots(figure)
        _draw_steps(below, rows, currency)
    else:
        axes = figure.subplots()
        axes.set(xlabel=key)
    labels = list(dict.fromkeys(str(row[key]) for row in rows))
    lines: dict[str, list[tuple[float, ...]]] = defaultdict(list)
    missing = []
    for row in rows:
        x = row[key] if numeric else labels.index(str(row[key]))
        name = ", ".join(f"{other} = {row[other]}" for other in others) or "Design"
        ys = (row["total_annual_cost"], row["lower_bound"])
        lines[name].append((x, *(math.nan if y is None else y for y in ys)))
        missing += [x] * (row["status"] != "designed")
    for name, line in lines.items():
        xs, costs, bounds = zip(*sorted(line), strict=True)
        axes.plot(xs, costs, "o-" if numeric else "o", label=name)
        if not others and any(row["lower_bound"] is not None for row in rows):
            axes.plot(xs, bounds, "_--" if numeric else "_", color="grey", label="Lower bound")
    _mark_missing(axes, missing)
    if not numeric:
        axes.set_xticks(range(len(labels)), [label[:30] for label in labels], rotation=30, ha="right")
    axes.set(ylabel=f"Total annual cost ({currency}/y)")
    axes.legend(fontsize="small")


def draw_front(figure: Any, rows: Rows, currency: str) -> None:
    """Cost against CO2, and under it the cost of each tonne avoided between two designs."""
    axes, below = _two_plots(figure)
    designed = [row for row in rows if row["status"] == "designed"]
    costs = [row["total_annual_cost"] for row in designed]
    axes.plot([row["co2"] for row in designed], costs, "o-", label="Design")
    limits = (row["carbon.limit"] for row in rows if row["status"] != "designed")
    _mark_missing(axes, [limit for limit in limits if limit is not None])
    steps = [(last["co2"], row["co2"], row["cost_per_tonne"]) for last, row in pairwise(designed)]
    _bars(below, [((start + end) / 2, start - end, cost) for start, end, cost in steps if cost is not None])
    axes.set(ylabel=f"Total annual cost ({currency}/y)")
    axes.legend(fontsize="small")
    below.set(xlabel="CO₂ (t/y)", ylabel=f"Cost of a tonne avoided ({currency}/t)")
    below.xaxis.set_major_formatter("{x:,.0f}")


def _draw_steps(axes: Any, rows: Rows, currency: str) -> None:
    costs = sorted((row[CHANGES], row["total_annual_cost"]) for row in rows if row["status"] == "designed")
    _bars(axes, [(changes, 0.6, last - cost) for (_, last), (changes, cost) in pairwise(costs)])
    axes.set(xlabel=f"Changes allowed ({CHANGES})", ylabel=f"Further net saving ({currency}/y)")
    axes.xaxis.get_major_locator().set_params(integer=True)


def _two_plots(figure: Any) -> Any:
    figure.set_figheight(6.5)
    return figure.subplots(2, sharex=True, height_ratios=(3, 2))


def _bars(axes: Any, bars: Sequence[tuple[float, float, float]]) -> None:
    """Each is its middle, its width and its height."""
    if bars:
        middles, widths, heights = zip(*bars, strict=True)
        drawn = axes.bar(middles, heights, widths, color="tab:green", edgecolor="white")
        if len(bars) <= _MOST_LABELS:
            axes.bar_label(drawn, fmt="{:,.0f}", fontsize="small")


def _mark_missing(axes: Any, xs: Sequence[float]) -> None:
    if xs:
        on_axis = {"transform": axes.get_xaxis_transform(), "clip_on": False, "zorder": 3}
        axes.plot(xs, [0] * len(xs), "x", color="firebrick", label="No design", **on_axis)
