"""Drawings and tables of a design: `report.html`, `design.xlsx`, and each figure on its own."""

import logging
from collections.abc import Iterable
from pathlib import Path

from idaes_hen_steam.design.result import Design
from idaes_hen_steam.design.storage import DESIGN_FILE
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.files import (
    PAGE_FILE,
    REPLACEMENT,
    WORKBOOK_FILE,
    can_replace,
    check_writable,
    remove_outdated,
    uninterrupted,
    write_atomically,
)
from idaes_hen_steam.report.drawing.figure import Figure
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.figures.balance import draw_balance
from idaes_hen_steam.report.figures.curves import draw_composite, draw_grand_composite
from idaes_hen_steam.report.figures.grid.diagram import draw_grid
from idaes_hen_steam.report.figures.plant import draw_plant
from idaes_hen_steam.report.figures.profiles import draw_profiles

__all__ = [
    "Figure",
    "composite_curves",
    "exchanger_profiles",
    "grand_composite_curve",
    "grid_diagram",
    "steam_balance_diagram",
    "steam_plant_diagram",
    "write_report",
    "write_result",
]

_log = logging.getLogger("idaes_hen_steam.files")


def write_result(design: Design, directory: str | Path) -> list[Path]:
    """Store a design with its alternatives, page and workbook, in place of an earlier run's.

    Returns the paths of `design.json`, the page and the workbook. The earlier report goes as the design is
    stored, so whatever stops the new report leaves the new design alone. If `design.json` cannot be
    replaced, the earlier run stays whole and this one goes into the folder `replacement` beside it.
    """
    folder = Path(directory)
    check_writable(folder)
    while not can_replace(folder / DESIGN_FILE):
        _log.warning(f"{folder / DESIGN_FILE} cannot be replaced, so this run is in {folder / REPLACEMENT}.")
        check_writable(folder := folder / REPLACEMENT)
    with uninterrupted():
        remove_outdated(folder / PAGE_FILE, folder / WORKBOOK_FILE)
        stored = design.save(folder)
    return [stored, *write_files(Facts(design), folder)]


def write_report(design: Design, directory: str | Path) -> Path:
    """Write `report.html` and `design.xlsx` into `directory`. Returns the path of the page.

    The design is audited, and both files give the verdict. A design that fails is written too.
    """
    return write_files(Facts(design), Path(directory))[0]


def write_files(facts: Facts, folder: Path) -> list[Path]:
    """The page and the workbook. Both are made first, so that a failure leaves an earlier pair as it was."""
    from idaes_hen_steam.report.page import render_page
    from idaes_hen_steam.report.tables.overview import all_tables
    from idaes_hen_steam.report.workbook import render_workbook

    check_writable(folder)
    tables = all_tables(facts)
    page, workbook = render_page(facts, tables), render_workbook(tables.values())
    try:
        with uninterrupted():
            return [
                write_atomically(folder / PAGE_FILE, page),
                write_atomically(folder / WORKBOOK_FILE, workbook),
            ]
    except OSError as error:
        raise InputError(f"Cannot write the report to {folder}: {error.strerror or error}.") from error


def grid_diagram(design: Design, streams: Iterable[str] | None = None) -> Figure:
    """The grid diagram of the whole network, or of the named `streams` alone."""
    return draw_grid(Facts(design), streams)


def exchanger_profiles(design: Design, units: Iterable[str] | None = None) -> Figure:
    """Temperature against heat in every exchanger, or in the named `units`, with the closest point."""
    return draw_profiles(Facts(design), units)


def steam_plant_diagram(design: Design) -> Figure:
    """The headers and the equipment between them, with its flows and power."""
    return draw_plant(Facts(design))


def steam_balance_diagram(design: Design) -> Figure:
    """What arrives at each header, and what leaves it."""
    return draw_balance(Facts(design))


def composite_curves(design: Design) -> Figure:
    """The hot and cold composite curves, with the steam levels."""
    return draw_composite(Facts(design))


def grand_composite_curve(design: Design) -> Figure:
    """The grand composite curve, with the design's load on each steam level and utility."""
    return draw_grand_composite(Facts(design))
