"""`report.html`: one page that needs no other file, no network and no script."""

from collections.abc import Mapping
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from idaes_hen_steam.report.drawing.figure import Figure
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.retrofit import Retrofit
from idaes_hen_steam.report.figures.balance import draw_balance
from idaes_hen_steam.report.figures.curves import draw_composite, draw_grand_composite
from idaes_hen_steam.report.figures.grid.diagram import draw_grid, draw_narrow_grid
from idaes_hen_steam.report.figures.grid.sheets import draw_sheets
from idaes_hen_steam.report.figures.plant import draw_plant
from idaes_hen_steam.report.figures.profiles import draw_profile_rows
from idaes_hen_steam.report.tables.table import Table
from idaes_hen_steam.report.text import degrees, number, printable


def render_page(facts: Facts, tables: Mapping[str, Table]) -> str:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_finalize,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=number, degrees=degrees, svg=_svg)
    retrofit = Retrofit.of(facts)
    return environment.get_template("page.html.jinja").render(
        facts=facts,
        design=facts.design,
        tables=tables,
        retrofit=retrofit,
        pair=_before_and_after(retrofit) if retrofit else None,
        grid=draw_grid(facts),
        sheets=draw_sheets(facts),
        profiles=draw_profile_rows(facts),
        plant=draw_plant(facts),
        balance=draw_balance(facts),
        composite=draw_composite(facts),
        grand_composite=draw_grand_composite(facts),
    )


def _before_and_after(retrofit: Retrofit) -> list[Figure]:
    before = retrofit.before or retrofit.structure()
    return [
        draw_narrow_grid(before, "Before", bool(retrofit.before)),
        draw_narrow_grid(retrofit.after, "After"),
    ]


def _finalize(value: Any) -> Any:
    return printable(value) if type(value) is str else value


def _svg(figure: Figure) -> Markup:
    """The SVG renderer escapes every text itself."""
    return Markup(figure.to_svg())
