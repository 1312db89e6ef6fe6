"""From a workbook to numbered rows of cells.

openpyxl reads xlsx, because it tells an error or an uncalculated formula from an empty cell. Calamine reads
the forms that openpyxl cannot: xlsb, xls and ods.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Any

from idaes_hen_steam.case import limits
from idaes_hen_steam.case.consistency import suggestion
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.tables.sheets import DEEPEST_HEADER, EXCEL_ROWS, Sheet, filled_rows

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
# The end of a formula with no value after it.
_UNCALCULATED = re.compile(rb"(?:[/:]f>|[<:]f(?: [^>]*)?/>)(?!\s*<(?:\w+:)?v>[^<])")

Contents = dict[str, tuple[bool, Callable[[], Iterable[Iterable[Any]]]]]
"""For each sheet's name: whether it is visible, and a way to its rows."""


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_OFFICE))


def read_sheets(content: bytes, wanted: str | None, is_needed: Callable[[Sheet], bool]) -> list[Sheet]:
    """Every visible sheet, and the one named `wanted`.

    `is_needed` sees a sheet's first rows. Unless it accepts them the rest is left unread, so that a long
    log beside the streams costs no time.
    """
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions it would lose on saving.
            warnings.simplefilter("ignore")
            contents = _open(content)
            if wanted is not None and wanted not in contents:
                raise InputError(f"no sheet is named {wanted!r}; {suggestion(wanted, contents)}")
            names = [name for name, (visible, _) in contents.items() if visible or name == wanted]
            return [_sheet(name, contents[name][1](), is_needed) for name in names]
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # A damaged workbook fails in zipfile, zlib or XML, each in its own way; a Rust panic is no Exception.
        raise InputError(
            f"it cannot be read as a workbook ({error}); save it again as xlsx or CSV, with no password"
        ) from None


def _sheet(name: str, lines: Iterable[Iterable[Any]], is_needed: Callable[[Sheet], bool]) -> Sheet:
    rows = filled_rows(enumerate(islice(lines, EXCEL_ROWS), 1))
    head = Sheet(list(islice(rows, DEEPEST_HEADER + 1)), name)
    return Sheet([*head.rows, *rows], name) if is_needed(head) else head


def _open(content: bytes) -> Contents:
    if not content.startswith(_ZIP):
        return _open_with_calamine(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED_MEGABYTES * 2**20:
            raise InputError(
                f"unpacked, the workbook is larger than the limit of {limits.MAX_UNPACKED_MEGABYTES} MB; "
                "copy the sheets that are needed to a workbook of their own"
            )
        names = archive.namelist()
        if "xl/workbook.bin" in names or "content.xml" in names:
            return _open_with_calamine(content)
        needs_formulas = any(
            _UNCALCULATED.search(archive.read(name)) for name in names if "sheet" in name.lower()
        )
    return _open_with_openpyxl(content, needs_formulas)


def _open_with_openpyxl(content: bytes, needs_formulas: bool) -> Contents:
    import openpyxl

    def load(computed: bool) -> Any:
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=computed, keep_links=False
        )
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some programs record the wrong extent.
        return book

    def lines(name: str) -> Iterator[Iterable[Any]]:
        """A formula that was never calculated is kept, or it would pass for an empty cell."""
        if formulas is None:
            yield from values[name].iter_rows(values_only=True)
            return
        pairs = zip(values[name].iter_rows(), formulas[name].iter_rows(values_only=True), strict=True)
        for computed, written in pairs:
            yield [
                formula if cell.value is None and cell.data_type == "n" else cell.value
                for cell, formula in zip(computed[: limits.MAX_TABLE_COLUMNS], written, strict=False)
            ]

    values, formulas = load(True), load(False) if needs_formulas else None
    return {s.title: (s.sheet_state == "visible", partial(lines, s.title)) for s in values.worksheets}


def _open_with_calamine(content: bytes) -> Contents:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    def lines(name: str) -> Iterable[Iterable[Any]]:
        return book.get_sheet_by_name(name).to_python(skip_empty_area=False)

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {
        sheet.name: (sheet.visible == SheetVisibleEnum.Visible, partial(lines, sheet.name))
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }
