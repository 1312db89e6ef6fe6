"""From a workbook to numbered rows of cells.

openpyxl reads xlsx, because it tells an error or an uncalculated formula from an empty cell. Calamine reads
the forms that openpyxl cannot: xlsb, xls and ods.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from itertools import islice
from typing import Any, NamedTuple
from xml.etree import ElementTree

from idaes_hen_steam.case import limits
from idaes_hen_steam.case.hints import suggestion
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.cells.sheets import (
    DEEPEST_HEADER,
    EXCEL_ROWS,
    Merge,
    Sheet,
    Uncalculated,
    filled_rows,
)

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
# The end of a formula with no value after it.
_UNCALCULATED = re.compile(rb"(?:[/:]f>|[<:]f(?: [^>]*)?/>)(?!\s*<(?:\w+:)?v>[^<])")
# A program that cannot calculate asks Excel to, and meanwhile stores 0 as each formula's value.
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_ZERO_FORMULA = re.compile(rb"(?:[/:]f>|[<:]f(?: [^>]*)?/>)\s*<(?:\w+:)?v>0<")
# Strict Open XML differs from the usual form, as far as cells go, only in these names.
_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": (
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}
_ODF_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class _Page(NamedTuple):
    """A sheet that is not read yet."""

    is_visible: bool
    lines: Callable[[], Iterable[Iterable[Any]]]
    merges: Callable[[], list[Merge]]


_Pages = dict[str, _Page]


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
            names = [name for name, page in contents.items() if page.is_visible or name == wanted]
            return [_sheet(name, contents[name], is_needed) for name in names]
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # A damaged workbook fails in zipfile, zlib or XML, each in its own way; a Rust panic is no Exception.
        raise InputError(
            f"it cannot be read as a workbook ({error}); save it again as xlsx or CSV, with no password"
        ) from None


def _sheet(name: str, page: _Page, is_needed: Callable[[Sheet], bool]) -> Sheet:
    rows = filled_rows(enumerate(islice(page.lines(), EXCEL_ROWS), 1))
    head = Sheet(list(islice(rows, DEEPEST_HEADER + 1)), name)
    return Sheet([*head.rows, *rows], name, merges=page.merges()) if is_needed(head) else head


def _open(content: bytes) -> _Pages:
    if not content.startswith(_ZIP):
        return _open_with_calamine(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED_MEGABYTES * 2**20:
            raise InputError(
                f"unpacked, the workbook is larger than the limit of {limits.MAX_UNPACKED_MEGABYTES} MB; "
                "copy the sheets that are needed to a workbook of their own"
            )
        members = {name: archive.read(name) for name in archive.namelist()}
    if "content.xml" in members:
        pages = _open_with_calamine(content)
        return {
            name: page._replace(merges=partial(_opendocument_merges, members["content.xml"], name))
            for name, page in pages.items()
        }
    if "xl/workbook.bin" in members:
        return _open_with_calamine(content)
    book, cells = (
        members.get("xl/workbook.xml", b""),
        [xml for name, xml in members.items() if "sheet" in name.lower()],
    )
    if any(name in book for name in _STRICT):
        content = _as_transitional(members)
    doubts_zeros = bool(_TO_BE_CALCULATED.search(book)) and any(map(_ZERO_FORMULA.search, cells))
    pages = _open_with_openpyxl(content, doubts_zeros or any(map(_UNCALCULATED.search, cells)), doubts_zeros)
    if not any(b"mergeCell " in xml for xml in cells):
        return pages
    # openpyxl knows of merged cells only if it holds the whole workbook in memory.
    others = cache(partial(_open_with_calamine, content))
    return {
        name: page._replace(merges=partial(lambda name: others()[name].merges(), name))
        for name, page in pages.items()
    }


def _as_transitional(members: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, xml in members.items():
            archive.writestr(name, re.sub(b"|".join(_STRICT), lambda found: _STRICT[found[0]], xml))
    return content.getvalue()


def _opendocument_merges(xml: bytes, name: str) -> list[Merge]:
    """Calamine does not tell them."""
    merges, number = [], 1
    tables = ElementTree.fromstring(xml).iter(f"{_ODF_TABLE}table") if b"number-rows-spanned" in xml else ()
    for row in (
        r for t in tables if t.get(f"{_ODF_TABLE}name") == name for r in t.iter(f"{_ODF_TABLE}table-row")
    ):
        index = 0
        for cell in row:
            if (rows := int(cell.get(f"{_ODF_TABLE}number-rows-spanned", 1))) > 1:
                merges.append(Merge(number, number + rows - 1, index))
            index += int(cell.get(f"{_ODF_TABLE}number-columns-repeated", 1))
        number += int(row.get(f"{_ODF_TABLE}number-rows-repeated", 1))
    return merges


def _open_with_openpyxl(content: bytes, needs_formulas: bool, doubts_zeros: bool) -> _Pages:
    import openpyxl

    def load(computed: bool) -> Any:
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=computed, keep_links=False
        )
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some programs record the wrong extent.
        return book

    def lacks_value(cell: Any) -> bool:
        return bool(cell.data_type == "n" and (cell.value is None or (doubts_zeros and cell.value == 0)))

    def lines(name: str) -> Iterator[Iterable[Any]]:
        """A formula that was never calculated is kept, or it would pass for an empty cell or a zero."""
        if formulas is None:
            yield from values[name].iter_rows(values_only=True)
            return
        pairs = zip(values[name].iter_rows(), formulas[name].iter_rows(), strict=True)
        for computed, written in pairs:
            yield [
                Uncalculated(getattr(formula.value, "text", formula.value))
                if formula.data_type == "f" and lacks_value(cell)
                else cell.value
                for cell, formula in zip(computed[: limits.MAX_TABLE_COLUMNS], written, strict=False)
            ]

    values, formulas = load(True), load(False) if needs_formulas else None
    return {
        s.title: _Page(s.sheet_state == "visible", partial(lines, s.title), list) for s in values.worksheets
    }


def _open_with_calamine(content: bytes) -> _Pages:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    def lines(name: str) -> Iterable[Iterable[Any]]:
        return book.get_sheet_by_name(name).to_python(skip_empty_area=False)

    def merges(name: str) -> list[Merge]:
        ranges = book.get_sheet_by_name(name).merged_cell_ranges or ()
        return [Merge(top + 1, bottom + 1, left) for (top, left), (bottom, _) in ranges if bottom > top]

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {
        sheet.name: _Page(
            sheet.visible == SheetVisibleEnum.Visible, partial(lines, sheet.name), partial(merges, sheet.name)
        )
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }
