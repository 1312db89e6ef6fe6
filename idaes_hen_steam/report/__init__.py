"""Drawings and tables of a design: `report.html`, `design.xlsx`, and each figure on its own."""

from collections.abc import Iterable
from pathlib import Path

from idaes_hen_steam.design.result import Design
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.files import write_atomically
from idaes_hen_steam.report.curves import draw_composite, draw_grand_composite
from idaes_hen_steam.report.facts import Facts
from idaes_hen_steam.report.figure import Figure
from idaes_hen_steam.report.grid import draw_grid
from idaes_hen_steam.report.plant import draw_plant

__all__ = [
    "Figure",
    "composite_curves",
    "grand_composite_curve",
    "grid_diagram",
    "steam_plant_diagram",
    "write_report",
]


def write_report(design: Design, directory: str | Path) -> Path:
    """Write `report.html` and `design.xlsx` into `directory`. Returns the path of the page.

    The design is audited, and both files give the verdict. A design that fails is written too.
    """
    from idaes_hen_steam.report.page import render_page
    from idaes_hen_steam.report.tables import all_tables
    from idaes_hen_steam.report.workbook import render_workbook

    facts = Facts(design)
    tables = all_tables(facts)
    page = Path(directory) / "report.html"
    # Both are made before either is written, so that a failure leaves an earlier pair as it was.
    contents: dict[Path, str | bytes] = {
        page: render_page(facts, tables),
        page.with_name("design.xlsx"): render_workbook(tables.values()),
    }
    for path, content in contents.items():
        try:
            write_atomically(path, content)
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
    return page


def grid_diagram(design: Design, streams: Iterable[str] | None = None) -> Figure:
    """The grid diagram of the whole network, or of the named `streams` alone."""
    return draw_grid(Facts(design), streams)


def steam_plant_diagram(design: Design) -> Figure:
    """The boiler, turbine and headers, with their flows and the power."""
    return draw_plant(Facts(design))


def composite_curves(design: Design) -> Figure:
    """The hot and cold composite curves, with the steam levels."""
    return draw_composite(Facts(design))


def grand_composite_curve(design: Design) -> Figure:
    """The grand composite curve, with the design's load on each steam level and utility."""
    return draw_grand_composite(Facts(design))
