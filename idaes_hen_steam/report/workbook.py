"""`design.xlsx`: a sheet for each table, with numbers at full precision."""

import io
import math
from collections.abc import Iterable

from openpyxl import Workbook
from openpyxl.cell import Cell as SheetCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from idaes_hen_steam.report.tables import Cell, Column, Table
from idaes_hen_steam.report.text import printable

_BOLD = Font(name="Calibri", size=11, bold=True)
_RIGHT = Alignment(horizontal="right")
_WIDEST_COLUMN = 60


def render_workbook(tables: Iterable[Table]) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "idaes-hen-steam"
    for table in tables:
        _fill(book.create_sheet(table.title), table)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _fill(sheet: Worksheet, table: Table) -> None:
    for index, column in enumerate(table.columns):
        heading = sheet.cell(1, index + 1, column.heading)
        heading.font = _BOLD
        if column.decimals is not None:
            heading.alignment = _RIGHT
        values = [row[index] for row in table.rows]
        for row, value in enumerate(values, 2):
            _write(sheet.cell(row, index + 1), value, column)
        longest = max(len(text) for text in [column.heading, *values] if isinstance(text, str))
        sheet.column_dimensions[get_column_letter(index + 1)].width = (
            min(max(longest, 12), _WIDEST_COLUMN) + 3
        )
    if table.has_total:
        for cell in sheet[sheet.max_row]:
            cell.font = _BOLD
    sheet.freeze_panes = "A2"


def _write(cell: SheetCell, value: Cell, column: Column) -> None:
    if isinstance(value, str):
        cell.value = printable(value)
        # openpyxl takes "=1+1" for a formula and "#N/A" for an error. The prefix keeps it text when edited.
        cell.data_type = "s"
        if not value[:1].isalpha():
            cell.quotePrefix = True
    elif value is not None and math.isfinite(value):
        cell.value = value
        decimals = 0 if isinstance(value, int) else column.decimals or 0
        cell.number_format = "#,##0" + ("." + "0" * decimals if decimals else "")
