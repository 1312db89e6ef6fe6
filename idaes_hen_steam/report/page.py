"""`report.html`: one page that needs no other file, no network and no script."""

from collections.abc import Mapping
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup

from idaes_hen_steam.report.drawing.figure import Figure
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.machines import captions_of, unbuilt_pumps
from idaes_hen_steam.report.facts.operability import notes_on_operation
from idaes_hen_steam.report.facts.operation import Operation
from idaes_hen_steam.report.facts.plant import equipment_of
from idaes_hen_steam.report.figures.balance import draw_balance
from idaes_hen_steam.report.figures.curves import draw_composite, draw_grand_composite
from idaes_hen_steam.report.figures.grid.diagram import draw_grid, draw_narrow_grid
from idaes_hen_steam.report.figures.grid.sheets import draw_sheets
from idaes_hen_steam.report.figures.plant import draw_plant
from idaes_hen_steam.report.figures.profiles import draw_profile_rows
from idaes_hen_steam.report.figures.tank import draw_tanks
from idaes_hen_steam.report.tables.book import Book
from idaes_hen_steam.report.tables.key_figures import design_figures, retrofit_figures
from idaes_hen_steam.report.tables.periods import loads_side_by_side
from idaes_hen_steam.report.tables.table import Table
from idaes_hen_steam.report.text import listing, number, percent, printable


class View:
    """The drawings and tables of one period. A drawing that would be empty is None."""

    def __init__(self, facts: Facts, operation: Operation, tables: Mapping[str, Table]) -> None:
        notation, process = facts.notation, operation.process
        self.operation, self.tables = operation, tables
        self.grid = self.composite = self.grand_composite = self.plant = self.balance = None
        if operation.case.streams:
            captions = captions_of(operation, notation)
            self.grid = draw_grid(facts, operation)
            self.composite = draw_composite(process, operation.supplies, notation.degree)
            self.grand_composite = draw_grand_composite(
                process, operation.supplies, notation.degree, captions
            )
        if operation.record.added_units or any(piece.built for piece in equipment_of(operation)):
            self.plant = draw_plant(operation, notation)
        if "Steam balance" in tables:
            self.balance = draw_balance(operation, notation)
        running = {stream.name for stream in operation.case.streams}
        self.stopped = [stream.name for stream in facts.case.streams if stream.name not in running]
        self.idle = [built.name for built in facts.units if operation.name not in built.runs]


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_finalize,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=number, percent=percent, listing=listing, svg=_svg)
    return environment.get_template("page.html.jinja")


def render_page(facts: Facts, book: Book) -> str:
    is_retrofit = facts.case.existing is not None
    return _template().render(
        facts=facts,
        tables=book.sheets,
        appraisal=book.appraisal,
        tiles=list(design_figures(facts, book.appraisal)),
        retrofit_tiles=list(retrofit_figures(facts, book.appraisal)) if is_retrofit else [],
        pair=_before_and_after(facts) if is_retrofit else [],
        notes=notes_on_operation(facts),
        views=[View(facts, operation, book.by_period[operation.name]) for operation in facts.operations],
        structure=draw_grid(facts, facts.structure) if facts.has_periods and facts.case.streams else None,
        loads=loads_side_by_side(facts),
        unbuilt_pumps=unbuilt_pumps(facts),
        tanks=draw_tanks(facts),
        sheets=draw_sheets(facts),
        profiles=draw_profile_rows(facts),
    )


def _before_and_after(facts: Facts) -> list[Figure]:
    pair = {"Before": facts.before or facts.simulated, "After": facts}
    return [draw_narrow_grid(own, title) for title, own in pair.items() if own and own.case.streams]


def _finalize(value: object) -> object:
    return printable(value) if type(value) is str else value


def _svg(figure: Figure) -> Markup:
    """The SVG renderer escapes every text itself."""
    return Markup(figure.to_svg())
