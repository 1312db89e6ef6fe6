"""What each column of a stream table holds, and in which unit, as far as its heading tells."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

from idaes_hen_steam.case import units
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.cells.headings import Heading, squash, unit_in
from idaes_hen_steam.readers.cells.sheets import address
from idaes_hen_steam.readers.tables.header.vocabulary import (
    AREA,
    HEAT,
    REMARKS,
    STREAMS,
    TEMPERATURES,
    Role,
    side_in,
)

# The first is the case file's unit. A column may also be in any unit that converts to one of the others.
BASES: dict[Role, tuple[str, ...]] = {
    "cp": ("kW/K",),
    "duty": ("kW",),
    "flow": ("kg/s", "kmol/s", "m3/s"),
    "specific_heat": ("kJ/(kg K)", "kJ/(kmol K)", "kJ/(m3 K)"),
    "latent_heat": ("kJ/kg", "kJ/kmol", "kW"),
    "enthalpy_in": ("kW", "kJ/kg", "kJ/kmol"),
    "enthalpy_out": ("kW", "kJ/kg", "kJ/kmol"),
    "h": ("kW/(m2 K)",),
    "fouling": ("m2 K/kW",),
    "approach": ("K",),
    "min_approach": ("K",),
    "price": ("$/(kW y)", "$/kW", "$/kWh", "$/kg", "$/m3"),
    "co2": ("t/(kW y)", "t/kWh"),
}
# Roles that several columns may have.
_SHARED: tuple[Role, ...] = (
    "kind",
    "price",
    "place",
    "difference",
    "time",
    "share",
    "count",
    "capacity",
    "temperature",
)
ENTHALPIES: tuple[Role, ...] = ("enthalpy_in", "enthalpy_out")
# What a unit alone can tell: a stream's heat, and what only one kind of column is measured in.
_HEAT_FORMS: tuple[Role, ...] = ("cp", "duty", "specific_heat", "flow")
_TOLD_BY_UNIT: tuple[Role, ...] = (*_HEAT_FORMS, "h", "fouling")
_BY_UNIT_RANK = 1000
_NOT_A_FILM = re.compile("u|k$|.*overall")


@dataclass(frozen=True)
class SheetColumn:
    index: int
    label: str
    rank: int = 0
    unit: str = ""

    @property
    def is_told_by_unit(self) -> bool:
        return self.rank == _BY_UNIT_RANK


class Unreadable(NamedTuple):
    """A known heading with a unit that does not fit it."""

    column: SheetColumn
    role: Role
    reason: str


@dataclass
class Layout:
    """The columns by role: `columns` for a role that only one can have, and `shared` for the rest."""

    columns: dict[Role, SheetColumn] = field(default_factory=dict)
    shared: dict[Role, list[SheetColumn]] = field(default_factory=dict)
    unreadable: list[Unreadable] = field(default_factory=list)

    def all_of(self, role: Role) -> list[SheetColumn]:
        return [self.columns[role]] if role in self.columns else self.shared.get(role, [])

    @property
    def used(self) -> list[tuple[Role, SheetColumn]]:
        roles: tuple[Role, ...] = ("kind", "price", "share", "time")
        pairs = [*self.columns.items(), *((role, column) for role in roles for column in self.shared[role])]
        return sorted(pairs, key=lambda pair: pair[1].index)

    @property
    def quantities(self) -> list[tuple[Role, SheetColumn]]:
        return [(role, column) for role, column in self.used if role in (*TEMPERATURES, "t_limit", *BASES)]


def roles_in(labels: list[str]) -> set[Role]:
    return {role for label in labels if (role := STREAMS.role(label) or role_by_unit(label))}


@lru_cache(maxsize=1024)
def role_by_unit(label: str) -> Role | None:
    """What a column holds by its unit alone, as "CPSPEC [kJ/kgK]" does."""
    if not (unit := unit_in(label)) or REMARKS.match(squash(label)):
        return None
    try:
        role = _first_fit(unit, _TOLD_BY_UNIT)[0]
    except units.UnitError:
        return None
    return None if role == "h" and _NOT_A_FILM.match(squash(label.partition(unit)[0])) else role


def is_header(labels: list[str]) -> bool:
    """Whether both temperatures are named. A misspelt one counts, so that it is reported and not missed."""
    if {"hot", "cold"} <= set(map(side_in, labels)) and any(AREA.fullmatch(squash(each)) for each in labels):
        return False  # Exchangers, with the temperatures of both their sides.
    roles = {role for label in labels if (role := STREAMS.role(label))}
    missing = [role for role in TEMPERATURES if role not in roles]
    if roles >= {"temperature", "price"} and len(missing) == 2 and not roles & set(HEAT):
        return True  # Utilities, with one temperature each.
    if not missing or not roles & {*TEMPERATURES, *HEAT}:
        return not missing
    nearest = (STREAMS.nearest(label, TEMPERATURES) for label in labels if not STREAMS.read(label))
    return {near[0] for near in nearest if near} >= set(missing)


def read_layout(labels: list[str], number: int) -> Layout:
    """Give each role its column. Raises InputError where two in row `number` have an equal claim."""
    layout = Layout()
    claims: dict[Role, list[SheetColumn]] = defaultdict(list)
    for index, label in enumerate(labels):
        if heading := STREAMS.read(label):
            try:
                role, unit = _role_and_unit(heading)
            except units.UnitError as error:
                column = SheetColumn(index, label, unit=heading.unit)
                layout.unreadable.append(Unreadable(column, heading.roles[0], f"column {label!r}: {error}"))
            else:
                # "Ts*" is the trade's sign for a shifted temperature, where "Ts" stands beside it.
                is_starred = re.search(r"[*'′]", label) is not None
                claims[role].append(SheetColumn(index, label, 2 * heading.rank + is_starred, unit))
    _adopt_by_unit(labels, claims, layout)
    layout.shared = {role: claims.pop(role, []) for role in _SHARED}
    _settle_bare_cp(claims, number)
    if not (claims["enthalpy_out"] or claims["duty"]):
        # "Enthalpy in kW" states a unit, and no inlet.
        claims["duty"] = [c for c in claims["enthalpy_in"] if re.search(r"(?i) in [kMG]?W$", c.label)]
    if claims["cp"] or claims["duty"] or not all(claims[role] for role in ENTHALPIES):
        claims["enthalpy_in"] = claims["enthalpy_out"] = []
    if not (claims["specific_heat"] or claims["latent_heat"] or claims["enthalpy_in"]):
        claims["flow"] = []
    if not (claims["t_supply"] or claims["t_target"]):
        claims["t_supply"] = claims["t_target"] = layout.shared["temperature"][:1]
    layout.columns = {role: _surest(role, columns, number) for role, columns in claims.items() if columns}
    _share_temperature_unit(layout.columns)
    return layout


def _adopt_by_unit(labels: list[str], claims: dict[Role, list[SheetColumn]], layout: Layout) -> None:
    """Give a role that is still needed to a column whose heading is not known, or does not fit its unit."""
    misfits = {each.column.index for each in layout.unreadable if each.role in _HEAT_FORMS}
    found: dict[Role, list[SheetColumn]] = defaultdict(list)
    for index, label in enumerate(labels):
        if (
            (index in misfits or not STREAMS.read(label))
            and (role := role_by_unit(label))
            and not claims[role]
        ):
            found[role].append(SheetColumn(index, label, _BY_UNIT_RANK, unit_in(label)))
    wanted: list[Role] = ["h", "fouling"]
    has_product = claims["flow"] and (claims["specific_heat"] or claims["latent_heat"])
    if not (claims["cp"] or claims["duty"] or claims["enthalpy_out"] or has_product):
        wanted += ["cp", "specific_heat", "flow"] if claims["price"] else _HEAT_FORMS
    elif (
        any(not column.unit and _may_be_specific(column.label) for column in claims["cp"])
        and not claims["duty"]
    ):
        wanted.append("flow")
    claims.update({role: found[role] for role in wanted if found[role]})
    taken = {column.index for role in wanted for column in found[role]}
    layout.unreadable = [each for each in layout.unreadable if each.column.index not in taken]


def basis_of(unit: str, role: Role) -> str:
    """The one of the role's bases that `unit` converts to. Raises UnitError if there is none."""
    return _first_fit(unit, (role,))[1]


def _first_fit(unit: str, roles: tuple[Role, ...]) -> tuple[Role, str]:
    options = [(role, base) for role in roles for base in BASES[role]]
    failures = []
    for role, base in sorted(options, key=lambda option: not units.is_spelling_of(unit, option[1])):
        try:
            units.convert(1, unit, base)
        except units.UnitError as error:
            failures.append(error)
        else:
            return role, base
    raise failures[0]


def _role_and_unit(heading: Heading[Role]) -> tuple[Role, str]:
    """The role that the unit fits. A choice of units, as in "C or K", states none unless they are equal."""
    first = heading.roles[0]
    if first == "capacity" and units.is_spelling_of(heading.unit, "K"):
        first = "t_limit"
    if not heading.unit or (first not in BASES and first not in (*TEMPERATURES, "temperature", "t_limit")):
        return first, ""
    if first == "h" and units.is_spelling_of(heading.unit, "d"):
        return "time", ""  # "h/d" reads as h in days.
    choices = re.split(r"(?i) or ", heading.unit)
    if first not in BASES:
        if "h:m" in heading.unit.lower() or any(
            units.is_spelling_of(heading.unit, t) for t in ("h", "min", "s")
        ):
            # The "t start (h)" of a batch.
            return "start" if first == "t_supply" else "end" if first == "t_target" else "time", ""
        readings = {units.convert_temperature(1, choice, "K") for choice in choices}
        return first, choices[0] if len(readings) == 1 else ""
    if not all(choice == choices[0] or units.is_spelling_of(choice, choices[0]) for choice in choices):
        raise units.UnitError(f"{heading.unit!r} leaves the unit open")
    return _first_fit(choices[0], heading.roles)[0], choices[0]


def _settle_bare_cp(claims: dict[Role, list[SheetColumn]], number: int) -> None:
    """Beside a flow, "Cp" with no unit may be the specific heat or already the product."""
    bare = [c for c in claims["cp"] if not c.unit and _may_be_specific(c.label)]
    if len(bare) != 1 or not claims["flow"] or claims["specific_heat"]:
        return
    if len(claims["cp"]) == 1:
        raise InputError(
            f"cell {address(number, bare[0].index)}: column {bare[0].label!r} is ambiguous beside "
            f"{claims['flow'][0].label!r}: add its unit, (kW/K) for a heat capacity flow rate or (kJ/kg/K) "
            "for a specific heat"
        )
    claims["cp"].remove(bare[0])
    claims["specific_heat"] = bare


def _may_be_specific(label: str) -> bool:
    heading = STREAMS.read(label)
    return heading is not None and heading.roles == ("cp", "specific_heat")


def _surest(role: Role, columns: list[SheetColumn], number: int) -> SheetColumn:
    best, *others = sorted(columns, key=lambda column: column.rank)
    if others and others[0].rank == best.rank:
        both = " and ".join(f"{address(number, c.index)} ({c.label!r})" for c in (best, others[0]))
        raise InputError(f"cells {both} both give {role}; remove or rename one")
    return best


def _share_temperature_unit(columns: dict[Role, SheetColumn]) -> None:
    """A unit written over one of the two temperatures holds for both, and for their differences."""
    stated = next((columns[role].unit for role in TEMPERATURES if role in columns and columns[role].unit), "")
    sharing: tuple[Role, ...] = (*TEMPERATURES, "approach", "min_approach", "t_limit")
    for role in sharing:
        if role in columns:
            columns[role] = replace(columns[role], unit=columns[role].unit or stated)
