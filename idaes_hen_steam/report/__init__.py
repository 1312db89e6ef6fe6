"""Drawings and tables of a design: `report.html`, `design.xlsx`, and each figure on its own."""

import logging
from collections.abc import Iterable
from pathlib import Path

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.design.storage import DESIGN_FILE
from idaes_hen_steam.errors import InputError, StorageError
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
from idaes_hen_steam.report.facts.machines import captions_of
from idaes_hen_steam.report.facts.operation import Operation
from idaes_hen_steam.report.facts.pinch import Process, supplies_at_target
from idaes_hen_steam.report.figures.balance import draw_balance
from idaes_hen_steam.report.figures.curves import draw_composite, draw_grand_composite
from idaes_hen_steam.report.figures.grid.diagram import draw_grid
from idaes_hen_steam.report.figures.plant import draw_plant
from idaes_hen_steam.report.figures.profiles import draw_profiles
from idaes_hen_steam.report.notation import degree_sign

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
    from idaes_hen_steam.report.tables.book import Book
    from idaes_hen_steam.report.workbook import render_workbook

    check_writable(folder)
    book = Book.of(facts)
    page, workbook = render_page(facts, book), render_workbook(book.sheets.values())
    try:
        with uninterrupted():
            return [
                write_atomically(folder / PAGE_FILE, page),
                write_atomically(folder / WORKBOOK_FILE, workbook),
            ]
    except OSError as error:
        raise StorageError(f"Cannot write the report to {folder}: {error.strerror or error}.") from error


def grid_diagram(
    design: Design, streams: Iterable[str] | None = None, *, period: str | None = None
) -> Figure:
    """The grid diagram of the whole network, or of the named `streams` alone.

    A design with periods is drawn as it runs in `period`, or otherwise as it is built.
    """
    facts = Facts(design)
    return draw_grid(facts, facts.structure if period is None else _operation(facts, period), streams)


def exchanger_profiles(design: Design, units: Iterable[str] | None = None) -> Figure:
    """Temperature against heat in every exchanger, or in the named `units`, in the period that sizes it."""
    return draw_profiles(Facts(design), units)


def steam_plant_diagram(design: Design, *, period: str | None = None) -> Figure:
    """The headers and the equipment between them, with its flows and power."""
    facts = Facts(design)
    return draw_plant(_operation(facts, period), facts.notation)


def steam_balance_diagram(design: Design, *, period: str | None = None) -> Figure:
    """What arrives at each header, and what leaves it."""
    facts = Facts(design)
    return draw_balance(_operation(facts, period), facts.notation)


def composite_curves(design: Design | Case, *, period: str | None = None) -> Figure:
    """The hot and cold composite curves, with the steam levels. A case will do for a design."""
    if isinstance(design, Case):
        case = _case_in(design, period)
        process, supplies = Process(case.streams, case.min_approach), supplies_at_target(case)
    else:
        operation = _operation(Facts(design), period)
        case, process, supplies = operation.case, operation.process, operation.supplies
    return draw_composite(process, supplies, degree_sign(case.temperature_unit))


def grand_composite_curve(design: Design | Case, *, period: str | None = None) -> Figure:
    """The grand composite curve, with a design's loads and heat pumps, or a case's targets."""
    if isinstance(design, Case):
        case = _case_in(design, period)
        process, degree = Process(case.streams, case.min_approach), degree_sign(case.temperature_unit)
        return draw_grand_composite(process, supplies_at_target(case), degree)
    facts = Facts(design)
    operation, notation = _operation(facts, period), facts.notation
    return draw_grand_composite(
        operation.process, operation.supplies, notation.degree, captions_of(operation, notation)
    )


def _case_in(case: Case, period: str | None) -> Case:
    if period is None and case.periods:
        names = ", ".join(repr(row.name) for row in case.periods)
        raise InputError(f"This figure is that of one period. Give period= one of {names}.")
    return case.in_period(period or "")


def _operation(facts: Facts, period: str | None) -> Operation:
    _case_in(facts.case, period)
    return next((operation for operation in facts.operations if operation.name == period), facts.structure)
