"""What each column of a stream table holds, and in which unit."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from idaes_hen_steam.case import units
from idaes_hen_steam.case.tables.headings import Heading, squash
from idaes_hen_steam.case.tables.vocabulary import Role, read_heading
from idaes_hen_steam.errors import InputError

TEMPERATURES: tuple[Role, ...] = ("t_supply", "t_target")
PLAIN_UNITS: dict[Role, str] = {
    "cp": "kW/K",
    "duty": "kW",
    "flow": "kg/s",
    "specific_heat": "kJ/(kg K)",
    "h": "kW/(m2 K)",
    "price": "$/(kW y)",
}
_OTHER_BASES: dict[Role, tuple[str, ...]] = {
    "flow": ("kmol/s", "m3/s"),
    "specific_heat": ("kJ/(kmol K)", "kJ/(m3 K)"),
    "price": ("$/kW",),
}
_WORDS: tuple[Role, ...] = ("name", "kind", "is_utility")
# Units in a title or a footnote. One after a figure, as in "dTmin 10 °F" or "20 MW plant", is that figure's.
_SCALE_REMARK = re.compile(
    r"(?<![\d ]) *(?P<unit>[°º][CF]\b|(?i:\bdeg ?[CF]\b|\bfahrenheit|\bkelvin)|(?<= in )[KF]\b|^[KF]$)"
)
_HEAT_REMARK = re.compile(r"(?<![\d ]) *\b(?P<unit>MW|(?i:(?:MM|M|k)?Btu|[kMG]cal)|[kMG]J/h)")


@dataclass(frozen=True)
class Column:
    index: int
    label: str
    rank: int = 0
    unit: str = ""


@dataclass
class Layout:
    """The columns in use, by role. Several columns may tell a row's kind."""

    columns: dict[Role, Column] = field(default_factory=dict)
    kinds: list[Column] = field(default_factory=list)
    unreadable: list[str] = field(default_factory=list)


def is_header(labels: list[str]) -> bool:
    roles = {heading.roles[0] for heading in map(read_heading, labels) if heading}
    return roles.issuperset(TEMPERATURES)


def read_layout(labels: list[str]) -> Layout:
    """Give each role its column. Raises InputError where two have an equal claim."""
    layout = Layout()
    claims: dict[Role, list[Column]] = defaultdict(list)
    for index, label in enumerate(labels):
        if heading := read_heading(label):
            try:
                role, unit = _role_and_unit(heading)
            except units.UnitError as error:
                layout.unreadable.append(f"column {label!r}: {error}")
            else:
                claims[role].append(Column(index, label, heading.rank, unit))
    layout.kinds = claims.pop("kind", [])
    _settle_bare_cp(claims)
    if not (claims["flow"] and claims["specific_heat"]):
        claims["flow"] = claims["specific_heat"] = []
    layout.columns = {role: _surest(role, columns) for role, columns in claims.items() if columns}
    _share_temperature_unit(layout.columns)
    return layout


def check_unstated_units(columns: dict[Role, Column], remarks: Iterable[tuple[int, str]], scale: str) -> None:
    """Refuse to assume a column's unit where a remark elsewhere in the table speaks of another."""
    unstated = {role: column for role, column in columns.items() if not column.unit}
    for number, remark in remarks:
        for role, column in unstated.items():
            pattern = _SCALE_REMARK if role in TEMPERATURES else _HEAT_REMARK
            found = pattern.search(remark[:1000].strip()) if role in (*TEMPERATURES, "cp", "duty") else None
            if found and (
                role not in TEMPERATURES or units.convert_temperature(1, found["unit"], scale) != 1
            ):
                raise InputError(
                    f"row {number} speaks of {found['unit']}, but column {column.label!r} states no unit; "
                    "write each unit in its header, as in 'Ts (°F)' or 'Duty (MW)'"
                )


def _role_and_unit(heading: Heading) -> tuple[Role, str]:
    """The role that the unit fits. A choice of units, as in "C or K", states none unless they are equal."""
    first = heading.roles[0]
    if first in _WORDS or not heading.unit:
        return first, ""
    # Prices are never converted between currencies: a case is in one throughout.
    choices = re.split(r"(?i) or ", re.sub("[€£¥]|(?i:eur|gbp)", "$", heading.unit))
    if first in TEMPERATURES:
        readings = {units.convert_temperature(1, choice, "K") for choice in choices}
        return first, choices[0] if len(readings) == 1 else ""
    if not all(choice == choices[0] or units.is_spelling_of(choice, choices[0]) for choice in choices):
        raise units.UnitError(f"{heading.unit!r} leaves the unit open")
    options = [
        (role, base) for role in heading.roles for base in (PLAIN_UNITS[role], *_OTHER_BASES.get(role, ()))
    ]
    failures = []
    for role, base in sorted(options, key=lambda option: not units.is_spelling_of(choices[0], option[1])):
        try:
            units.convert(1, choices[0], base)
        except units.UnitError as error:
            failures.append(error)
        else:
            return role, choices[0]
    raise failures[0]


def _settle_bare_cp(claims: dict[Role, list[Column]]) -> None:
    """Beside a flow, "Cp" with no unit may be the specific heat or already the product."""
    bare = [c for c in claims["cp"] if not c.unit and squash(c.label) in ("cp", "heatcapacity")]
    if len(bare) != 1 or not claims["flow"] or claims["specific_heat"]:
        return
    if len(claims["cp"]) == 1:
        raise InputError(
            f"column {bare[0].label!r} is ambiguous beside {claims['flow'][0].label!r}: add its unit, "
            "(kW/K) for a heat capacity flow rate or (kJ/kg/K) for a specific heat"
        )
    claims["cp"].remove(bare[0])
    claims["specific_heat"] = bare


def _surest(role: Role, columns: list[Column]) -> Column:
    best, *others = sorted(columns, key=lambda column: column.rank)
    if others and others[0].rank == best.rank:
        raise InputError(
            f"columns {best.index + 1} ({best.label!r}) and {others[0].index + 1} ({others[0].label!r}) "
            f"both give {role}; remove or rename one"
        )
    return best


def _share_temperature_unit(columns: dict[Role, Column]) -> None:
    """A unit written over one of the two temperatures holds for both."""
    present = [role for role in TEMPERATURES if role in columns]
    stated = next((columns[role].unit for role in present if columns[role].unit), "")
    for role in present:
        columns[role] = replace(columns[role], unit=columns[role].unit or stated)
