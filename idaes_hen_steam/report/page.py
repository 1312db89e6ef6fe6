"""`report.html`: one page that needs no other file, no network and no script."""

from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from idaes_hen_steam.report.curves import draw_composite, draw_grand_composite
from idaes_hen_steam.report.facts import Facts, approach
from idaes_hen_steam.report.figure import Figure
from idaes_hen_steam.report.grid import draw_grid, draw_sheets
from idaes_hen_steam.report.plant import draw_plant
from idaes_hen_steam.report.tables import Cell, Column, Table
from idaes_hen_steam.report.text import degrees, number, printable


def render_page(facts: Facts, tables: Mapping[str, Table]) -> str:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, finalize=_finalize, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(number=number, degrees=degrees, cell=_cell, svg=_svg)
    template = files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8")
    tightest = min(facts.record.units, key=approach, default=None)
    return environment.from_string(template).render(
        facts=facts,
        design=facts.design,
        tables=tables,
        tightest=tightest,
        smallest_approach=None if tightest is None else approach(tightest),
        grid=draw_grid(facts),
        sheets=draw_sheets(facts),
        plant=draw_plant(facts),
        composite=draw_composite(facts),
        grand_composite=draw_grand_composite(facts),
    )


def _finalize(value: Any) -> Any:
    return printable(value) if type(value) is str else value


def _svg(figure: Figure) -> Markup:
    """The SVG renderer escapes every text itself."""
    return Markup(figure.to_svg())


def _cell(value: Cell, column: Column) -> str:
    if value is None:
        return "–"
    return value if isinstance(value, str) else number(value, column.decimals or 0)
