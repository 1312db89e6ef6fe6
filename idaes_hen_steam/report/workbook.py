"""`design.xlsx`: a sheet for each table, with numbers at full precision."""

import io
import math
from collections.abc import Callable, Iterable
from functools import cache

from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from idaes_hen_steam.report.tables.table import Table
from idaes_hen_steam.report.text import printable

_WIDEST_COLUMN = 60


def render_workbook(tables: Iterable[Table]) -> bytes:
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"author": "idaes-hen-steam"})
        style = cache(lambda **properties: book.add_format(properties))
        for table in tables:
            _fill(book.add_worksheet(table.title), table, style)
    return buffer.getvalue()


def _fill(sheet: Worksheet, table: Table, style: Callable[..., Format]) -> None:
    for index, column in enumerate(table.columns):
        alignment = "left" if column.decimals is None else "right"
        sheet.write_string(0, index, column.heading, style(bold=True, align=alignment))
        values = [row[index] for row in table.rows]
        form = "#,##0" + ("." + "0" * column.decimals if column.decimals else "")
        for row, value in enumerate(values, 1):
            bold = row - 1 in table.sums
            if isinstance(value, str) and value:
                # The prefix keeps "=1+1" text when its cell is edited.
                look = style(
                    bold=bold, quote_prefix=not value[0].isalpha(), text_wrap=len(value) > _WIDEST_COLUMN
                )
                _write_text(sheet, row, index, printable(value), look)
            elif isinstance(value, int | float) and math.isfinite(value):
                look = style(bold=bold, num_format="#,##0" if isinstance(value, int) else form)
                sheet.write_number(row, index, value, look)
        longest = max(len(text) for text in [column.heading, *values] if isinstance(text, str))
        sheet.set_column(index, index, min(max(longest, 12), _WIDEST_COLUMN) + 3)
    sheet.freeze_panes(1, 0)


def _write_text(sheet: Worksheet, row: int, column: int, text: str, look: Format) -> None:
    if text.startswith("<r>"):
        # XlsxWriter takes such a string for its own XML. In three runs it is escaped like any other.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], look)
    else:
        sheet.write_string(row, column, text, look)
