"""Refuses a header that leaves out, or misspells, something that would change the answer."""

import re
from collections.abc import Callable, Iterable, Iterator

from idaes_hen_steam.case import units
from idaes_hen_steam.case.hints import shown
from idaes_hen_steam.readers.cells.headings import squash
from idaes_hen_steam.readers.cells.sheets import address
from idaes_hen_steam.readers.tables.header.columns import Layout, SheetColumn
from idaes_hen_steam.readers.tables.header.subtables import Subtable
from idaes_hen_steam.readers.tables.header.vocabulary import HEAT, HINTS, REMARKS, STREAMS, TEMPERATURES, Role

# Units in a title or a footnote. One after a figure, as in "dTmin 10 °F" or "20 MW plant", is that figure's.
_SCALE_REMARK = re.compile(
    r"(?<![\d ]) *(?P<unit>[°º][CF]\b|(?i:\bdeg ?[CF]\b|\bfahrenheit|\bkelvin)|(?<= in )[KF]\b|^[KF]$)"
)
_HEAT_REMARK = re.compile(r"(?<![\d /]) *\b(?P<unit>MW(?!h)|(?i:(?:MM|M|k)?Btu|[kMG]cal)|[kMG]J/h)")
_HEAT_FORMS: tuple[Role, ...] = (*HEAT, "specific_heat")
OR_REMARK = "if it does not matter, begin its heading with 'Note'"


def header_faults(
    subtable: Subtable, layout: Layout, has_cells: Callable[[SheetColumn], bool], may_lack_heat: bool
) -> Iterator[str]:
    """Columns that are needed and missing, or that matter and cannot be read."""
    columns = layout.columns
    has_heat = any(role in columns for role in (*HEAT, "latent_heat", "enthalpy_in"))
    taken = {role for role, _ in layout.used} | set(_HEAT_FORMS if has_heat else ())
    absent = [role for role in STREAMS.spellings if role not in taken]
    faults, used = [], {column.index for _, column in layout.used}
    for index, label in enumerate(subtable.labels):
        unknown = (
            label and index not in used and not STREAMS.read(label) and has_cells(SheetColumn(index, label))
        )
        if unknown and (fault := _misspelling(label, absent)):
            faults.append(f"cell {address(subtable.number, index)}: {fault}")
    for column, role, reason in layout.unreadable:
        is_needed = role in TEMPERATURES or (role in (*_HEAT_FORMS, "h") and not (has_heat or may_lack_heat))
        # "h (kJ/kg)" is an enthalpy, and no film coefficient gone wrong.
        matters = role in ("approach", "min_approach", "fouling", "t_limit") or (
            role == "h" and not units.is_unit(column.unit)
        )
        if role not in columns and (is_needed or (matters and has_cells(column))):
            faults.append(f"cell {address(subtable.number, column.index)}: {reason}")
    lacking = [f"no {role} column" for role in TEMPERATURES if role not in columns]
    if not (has_heat or may_lack_heat):
        lacking.append("no column of cp, of duty, or of mass flow with one of specific heat")
    if lacking and not faults:
        labels = ", ".join(shown(label) for label in subtable.labels if label)
        faults.append(f"row {subtable.number}: {'; '.join(lacking)}. The header reads {labels}")
    yield from faults


def _misspelling(label: str, absent: list[Role]) -> str | None:
    name = squash(label)
    if REMARKS.match(name) or name.startswith(("overall", "shifted")):
        return None
    hinted = (
        (role, STREAMS.spellings[role][0]) for role in absent if role in HINTS and HINTS[role].search(name)
    )
    if not (near := STREAMS.nearest(label, absent) or next(hinted, None)):
        return None
    advice = "" if near[0] in (*TEMPERATURES, *_HEAT_FORMS) else f" Or, {OR_REMARK}"
    return f"the heading {shown(label)} is not known; did you mean {near[1]!r}?{advice}"


def unstated_unit_faults(layout: Layout, remarks: Iterable[tuple[int, str]], scale: str) -> Iterator[str]:
    """A column's unit is not assumed where a remark elsewhere in the table speaks of another."""
    roles = (*TEMPERATURES, "cp", "duty")
    unstated = [(role, column) for role, column in layout.quantities if role in roles and not column.unit]
    for number, remark in remarks if unstated else ():
        for role, column in unstated:
            found = (_SCALE_REMARK if role in TEMPERATURES else _HEAT_REMARK).search(remark[:1000].strip())
            if found and (
                role not in TEMPERATURES or units.convert_temperature(1, found["unit"], scale) != 1
            ):
                yield (
                    f"row {number} speaks of {found['unit']}, but column {column.label!r} states no unit; "
                    "write each unit in its header, as in 'Ts (°F)' or 'Duty (MW)'"
                )
                return
