"""Makes a case's utilities of the entries that are marked as such, with their prices for each kW and year."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from idaes_hen_steam.case import currencies, units
from idaes_hen_steam.case.fields import kelvin_offset
from idaes_hen_steam.case.streams import Kind
from idaes_hen_steam.case.utilities import Utility
from idaes_hen_steam.readers.cells.numerals import is_blank
from idaes_hen_steam.readers.tables.header.columns import basis_of
from idaes_hen_steam.readers.tables.header.vocabulary import Role, medium_named, read_marks
from idaes_hen_steam.readers.tables.rows.entries import PHASE_CHANGE_SPAN, CellError, Entry, Quantity

ASSUMED_HOURS = 8000.0
_STEAM = re.compile(r"(?i)steam|dampf|vapeur|\bvapor\b|\bv?[lmh]{1,2}ps?\b")
_WATER = re.compile(r"(?i)water|wasser|\b(eau|agua|ch?w|[hlm]thw)\b")
_COOLANT = re.compile(
    r"(?i)cool|cold|chill|river|tower|\bsea|\bice|glycol|refrig|brine|k[üu]hl|\bch?w\b|rais|generat"
)
_HEATING = re.compile(r"(?i)\bhot|\boil|flue|furnace|fired|heat|hei[sß]|thermal|\b[hlm]thw\b")
# Of the streams' heat: how closely loads that were worked out for utilities close its balance.
_CLOSURE = 2e-3
_WATER_HEAT = 4.18  # kJ/(kg K)
_WATER_DENSITY = 1000.0
_BOILING_RANGE = (273.16, 647.0)  # K: from water's triple point to just under its critical point.


@dataclass
class Utilities:
    """`origins` says how a price came about. `faults` matter only to a case that takes these utilities."""

    scale: str
    hours: float | None
    rows: list[dict[str, Any]] = field(default_factory=list)
    currencies: list[str] = field(default_factory=list)
    origins: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def add(self, entry: Entry) -> list[dict[str, Any]]:
        """Returns the rows that the entry became. Where its kind cannot be told, a row has none."""
        row = {"name": entry.name, **entry.values}
        if kind := _kind(entry):
            if entry.kind not in (None, kind) and not (entry.heats_and_cools or entry.is_range):
                self.notes.append(f"{entry.name} is a {kind} utility, so its two temperatures are swapped.")
            row |= _running(row, kind)
        self.faults += _unusable_cells(entry)
        self._take_currency(entry)
        roles: tuple[Role, ...] = ("price", "co2")
        for role in roles:
            try:
                if quoted := entry.quoted.get(role):
                    row[role] = self._yearly(entry, role, quoted)
            except ValueError as error:
                self.faults.append(entry.fault(str(error), entry.quoted[role].column))
        rows = [row]
        if entry.heats_and_cools:
            taking = {key: value for key, value in row.items() if key != "co2"} | _running(row, "cold")
            rows.append(taking | {"name": f"{entry.name} (raised)", "price": 0.0})
            self.origins[rows[1]["name"]] = "assumed to be neither paid for nor credited"
            self.notes.append(
                f"{entry.name} both heats and cools. The heat that it takes, as {rows[1]['name']!r}, "
                f"is {self.origins[rows[1]['name']]}."
            )
        self.rows += rows
        return rows

    def _take_currency(self, entry: Entry) -> None:
        common = [each for each in self.currencies or entry.currencies if each in entry.currencies]
        if entry.currencies and not common:
            cause = f"its price is in {entry.currencies[0]}, and an earlier one in {self.currencies[0]}"
            self.faults.append(entry.fault(f"{cause}; nothing is converted", entry.quoted["price"].column))
        self.currencies = common or self.currencies

    def _yearly(self, entry: Entry, role: Role, quoted: Quantity) -> float:
        unit = f"${quoted.unit}" if quoted.unit.startswith("/") else quoted.unit
        basis = basis_of(unit, role)
        amount = units.convert(quoted.number, unit, basis)
        if basis.endswith(("y)", "/kW")):
            if role == "price" and (basis == "$/kW" or (unit == basis and not quoted.column.unit)):
                self.origins[entry.name] = "the table's, assumed to be for each kW and year"
            return amount
        sign = entry.currencies[0] if entry.currencies[:1] not in ([], [currencies.DEFAULT]) else "$"
        origin = f"{quoted.number:g} {unit.replace('$', sign)}"
        if not basis.endswith("kWh"):
            heat = self._heat_of_a_kilogram(entry)
            amount *= 3600 / heat / (_WATER_DENSITY if basis == "$/m3" else 1)
            origin += f" at {heat:.4g} kJ/kg"
        hours = self.hours or ASSUMED_HOURS
        origin += f" for {hours:g} h a year{', hours assumed' * (self.hours is None)}"
        if role == "price":
            self.origins[entry.name] = origin
            self.notes.append(f"{entry.name} costs {amount * hours:.5g} {sign}/(kW y): {origin}.")
        return float(f"{amount * hours:.10g}")

    def _heat_of_a_kilogram(self, entry: Entry) -> float:
        """kJ, as the row states it, or else that of steam or water."""
        stated = {"latent_heat": ("kJ/kg", 1.0), "specific_heat": ("kJ/(kg K)", entry.span)}
        heat = sum(
            units.convert(quoted.number, quoted.unit, stated[role][0]) * stated[role][1]
            for role, quoted in entry.quoted.items()
            if role in stated
        )
        if heat > 0:
            return heat
        kelvin = max(entry.values["t_supply"], entry.values["t_target"]) + kelvin_offset(self.scale)
        can_boil = entry.span <= PHASE_CHANGE_SPAN and _BOILING_RANGE[0] < kelvin < _BOILING_RANGE[1]
        if _STEAM.search(entry.name) and can_boil:
            from CoolProp.CoolProp import PropsSI  # It takes seconds, which other tables need not wait.

            return (
                PropsSI("H", "T", kelvin, "Q", 1, "Water") - PropsSI("H", "T", kelvin, "Q", 0, "Water")
            ) / 1e3
        if _WATER.search(entry.name) and entry.span:
            return _WATER_HEAT * entry.span
        raise CellError(
            "its price is by amount, and it is not named as saturated steam or as water; add a column "
            "'Latent heat (kJ/kg)' or 'Specific heat (kJ/kg K)', or give the price for each MWh",
            entry.quoted["price"].column,
        )


def find_unmarked(entries: list[Entry]) -> list[str]:
    """Rows named as "Steam" or "CW" are, that have a cp. They are utilities if they close the heat balance.

    Returns notes.
    """
    streams = [entry for entry in entries if not entry.is_utility]
    named = [
        e for e in streams if not e.is_marked and (kind := medium_named(e.name)) and e.kind in (None, kind)
    ]
    if not named:
        return []
    heat = {"hot": 0.0, "cold": 0.0}
    for entry in streams:
        heat[entry.kind or medium_named(entry.name) or "hot"] += entry.heat
    names = ", ".join(dict.fromkeys(entry.name for entry in named))
    if len(named) == len(streams) or abs(heat["hot"] - heat["cold"]) > _CLOSURE * heat["hot"]:
        return [f"Warning: taken for process streams, as they have heat: {names}. Type a utility HU or CU."]
    for entry in named:
        entry.is_utility = True
        entry.values = {
            key: value
            for key, value in entry.values.items()
            if key in (*Utility.model_fields, "min_approach")
        }
    return [f"Taken for utilities, by their names and since their heat closes the balance: {names}."]


def _running(row: dict[str, Any], kind: Kind) -> dict[str, Any]:
    supply, target = sorted((row["t_supply"], row["t_target"]), reverse=kind == "hot")
    return {"kind": kind, "t_supply": supply, "t_target": target}


def _kind(entry: Entry) -> Kind | None:
    if entry.heats_and_cools:
        return "hot"
    if entry.is_range:  # A range is written rising, whichever way it runs.
        return entry.values.get("kind") or _kind_by_name(entry) or ("hot" if entry.kind == "hot" else None)
    return entry.values.get("kind") or entry.kind or _kind_by_name(entry)


def _kind_by_name(entry: Entry) -> Kind | None:
    if (marks := read_marks(entry.name)) and marks.kind:
        return marks.kind
    if _COOLANT.search(entry.name):
        return "cold"
    return "hot" if _STEAM.search(entry.name) or _HEATING.search(entry.name) else None


def _unusable_cells(entry: Entry) -> Iterator[str]:
    for column in entry.layout.shared["capacity"]:
        if not is_blank(entry.row.cell(column.index)):
            cause = f"a case cannot limit a bought utility, as {column.label!r} does"
            yield entry.fault(f"{cause}; if no design will reach it, begin the heading with 'Note'", column)
    for column, role, reason in entry.layout.unreadable:
        if (
            role in ("price", "co2")
            and role not in entry.quoted
            and not is_blank(entry.row.cell(column.index))
        ):
            yield entry.fault(reason, column)
