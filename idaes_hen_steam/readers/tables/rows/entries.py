"""One row of a stream table, read into the keys and units of a case file."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from idaes_hen_steam.case import units
from idaes_hen_steam.case.streams import DUTY_TOLERANCE, Kind
from idaes_hen_steam.readers.cells.numerals import NumberReader, is_blank, range_in
from idaes_hen_steam.readers.cells.sheets import SheetRow, address
from idaes_hen_steam.readers.tables.header.columns import BASES, ENTHALPIES, Layout, SheetColumn, basis_of
from idaes_hen_steam.readers.tables.header.vocabulary import HEAT, TEMPERATURES, Role

# K. Tables often give what boils or condenses a small span, for tools that need one.
PHASE_CHANGE_SPAN = 2.0
# m2 K/kW. No service fouls less.
_CLEAN = 0.02
# What some tools write where a stream has no approach of its own.
_DEFAULTS = ("global", "default")


class Quantity(NamedTuple):
    number: float
    unit: str
    column: SheetColumn


class CellError(ValueError):
    def __init__(self, cause: str, column: SheetColumn) -> None:
        super().__init__(cause)
        self.column = column


@dataclass
class Entry:
    """One stream, segment or utility. `values` has the case file's keys; a duty may still carry a sign.

    `quoted` holds what only the whole table can settle, such as a price for each MWh.
    """

    row: SheetRow
    layout: Layout
    sheet: str
    name: str
    is_utility: bool = False
    heats_and_cools: bool = False
    # Its temperatures were written as "18-28", which need not be in the order of its flow.
    is_range: bool = False
    # The table says what it is, so that its name does not count.
    is_marked: bool = False
    period: str = ""
    currencies: list[str] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)
    quoted: dict[Role, Quantity] = field(default_factory=dict)

    @property
    def span(self) -> float:
        return abs(self.values["t_supply"] - self.values["t_target"])

    @property
    def kind(self) -> Kind | None:
        """By its temperatures, or else as it is marked."""
        drop = self.values["t_supply"] - self.values["t_target"]
        return "hot" if drop > 0 else "cold" if drop < 0 else self.values.get("kind")

    @property
    def heat(self) -> float:
        """kW."""
        return float(abs(self.values.get("duty") or self.values.get("cp", 0.0) * self.span))

    @property
    def is_stopped(self) -> bool:
        return not any(self.values.get(key) for key in ("cp", "duty"))

    @property
    def place(self) -> str:
        name = f" ({self.name[:80]})" if self.name.isprintable() and self.name else ""
        return in_sheet(self.sheet, f"row {self.row.number}{name}")

    @property
    def number_as_name(self) -> str:
        return f"Row {self.row.number}"

    def fault(self, cause: str, column: SheetColumn | None = None) -> str:
        """The cause with its place: one cell, or else all that are read in the row."""
        if column:
            return f"{self.place}: {cause} [cell {address(self.row.number, column.index)}]"
        used = self.layout.used
        cells = ":".join(address(self.row.number, used[end][1].index) for end in (0, -1))
        return f"{self.place}: {cause} [cells {cells}]"


def in_sheet(sheet: str, place: str) -> str:
    return f"sheet {sheet!r}, {place}" if sheet else place


class Figures:
    """Reads the numbers in the rows under one header."""

    def __init__(self, layout: Layout, numbers: NumberReader, scale: str) -> None:
        self._columns, self._numbers, self._scale = layout.columns, numbers, scale

    def quantity(self, row: SheetRow, column: SheetColumn | None, plain_unit: str) -> Quantity | None:
        if column is None or is_blank(cell := row.cell(column.index)) or str(cell).lower() in _DEFAULTS:
            return None
        try:
            number, unit = self._numbers.read(cell)
        except ValueError as error:
            raise CellError(f"under {column.label!r}, {error}", column) from None
        return Quantity(number, unit or column.unit or plain_unit, column)

    def fill(self, entry: Entry) -> None:
        row, values = entry.row, entry.values
        # A utility with one temperature condenses or boils at it.
        columns = [self._columns[role] for role in TEMPERATURES]
        is_one = entry.is_utility and (columns[0] == columns[1] or is_blank(row.cell(columns[1].index)))
        if is_one and (ends := range_in(row.cell(columns[0].index))):
            entry.is_range = True
            values["t_supply"], values["t_target"] = self._range(ends, columns[0])
        else:
            values["t_supply"] = self._temperature(row, "t_supply")
            values["t_target"] = values["t_supply"] if is_one else self._temperature(row, "t_target")
        self._check_fouling(row)
        roles: tuple[Role, ...] = ("h", "approach", "min_approach", "fouling")
        values.update({role: value for role in roles if (value := self._value(row, role)) is not None})
        if entry.is_utility:
            roles = ("co2", "specific_heat", "latent_heat")
            entry.quoted.update({role: found for role in roles if (found := self._quantity(row, role))})
        elif self.has_heat(row):
            self._fill_heat(entry)
            if self._quantity(row, "t_limit"):
                values["t_limit"] = self._temperature(row, "t_limit")
        else:
            raise ValueError("it has no cp or duty; if it is a utility, mark it HU or CU in a 'type' column")

    def has_heat(self, row: SheetRow) -> bool:
        columns = [self._columns[role] for role in (*HEAT, *ENTHALPIES) if role in self._columns]
        if (latent := self._columns.get("latent_heat")) and latent.unit and _is_duty(latent.unit):
            columns.append(latent)
        return not all(is_blank(row.cell(column.index)) for column in columns)

    def _quantity(self, row: SheetRow, role: Role) -> Quantity | None:
        return self.quantity(row, self._columns.get(role), BASES[role][0] if role in BASES else self._scale)

    def _temperature(self, row: SheetRow, role: Role) -> float:
        if (found := self._quantity(row, role)) is None:
            raise CellError(f"there is no value under {self._columns[role].label!r}", self._columns[role])
        try:
            return units.convert_temperature(found.number, found.unit, self._scale)
        except units.UnitError as error:
            raise CellError(str(error), found.column) from None

    def _range(self, ends: tuple[str, str], column: SheetColumn) -> list[float]:
        """A unit after the second holds for both."""
        try:
            read = [self._numbers.read(end) for end in ends]
            unit = read[1][1] or column.unit or self._scale
            return [units.convert_temperature(number, own or unit, self._scale) for number, own in read]
        except ValueError as error:
            raise CellError(str(error), column) from None

    def _check_fouling(self, row: SheetRow) -> None:
        column = self._columns.get("fouling")
        found = self.quantity(row, column, "")
        if found and not found.unit and 0 < found.number < _CLEAN:
            cause = f"{found.number:g} looks like m2 K/W or h ft2 °F/Btu, and not like m2 K/kW"
            raise CellError(f"{cause}; write the unit in the heading", found.column)

    def _value(self, row: SheetRow, role: Role) -> float | None:
        if (found := self._quantity(row, role)) is None:
            return None
        try:
            return units.convert(found.number, found.unit, BASES[role][0])
        except units.UnitError as error:
            raise CellError(str(error), found.column) from None

    def _fill_heat(self, entry: Entry) -> None:
        duty, cp = self._value(entry.row, "duty"), self._cp(entry.row) if entry.span else None
        if "enthalpy_in" in self._columns and cp is None:
            duty = self._enthalpy_change(entry)
        latent = self._quantity(entry.row, "latent_heat")
        is_sensible = cp and duty and abs(cp * entry.span - abs(duty)) <= DUTY_TOLERANCE * abs(duty)
        if latent and latent.number and not is_sensible:
            if entry.span > PHASE_CHANGE_SPAN:
                raise CellError(
                    "it has a latent heat, but no one temperature to release it at; give its cooling or "
                    "heating and its change of phase a row each, under one name",
                    latent.column,
                )
            if duty is None:
                duty = self._kilowatts(entry.row, latent) + (cp or 0.0) * entry.span
            cp = None
        entry.values.update({key: value for key, value in (("duty", duty), ("cp", cp)) if value is not None})

    def _enthalpy_change(self, entry: Entry) -> float:
        """kW. Its sign also tells the kind, which the temperatures must then fit."""
        ends = []
        for role in ENTHALPIES:
            if (found := self._quantity(entry.row, role)) is None:
                raise CellError(f"there is no value under {self._columns[role].label!r}", self._columns[role])
            if "flow" in self._columns and not found.column.unit:
                raise CellError(
                    f"beside a flow, {found.column.label!r} needs its unit: kW or kJ/kg", found.column
                )
            ends.append(self._kilowatts(entry.row, found))
        entry.values["kind"] = "hot" if ends[0] > ends[1] else "cold"
        return abs(ends[0] - ends[1])

    def _kilowatts(self, row: SheetRow, heat: Quantity) -> float:
        """Of a heat that may be stated for each kg or kmol."""
        if _is_duty(heat.unit):
            return units.convert(heat.number, heat.unit, "kW")
        if (flow := self._quantity(row, "flow")) is None:
            raise CellError(f"{heat.column.label!r} needs a flow or a duty beside it", heat.column)
        return units.convert_product(flow.number * heat.number, (flow.unit, heat.unit), "kW")

    def _cp(self, row: SheetRow) -> float | None:
        stated = self._value(row, "cp")
        flow = self._quantity(row, "flow")
        if flow is None or (heat := self._quantity(row, "specific_heat")) is None:
            return stated
        if flow.number == 0 and not stated:
            return 0.0
        if min(flow.number, heat.number) <= 0:
            raise ValueError(
                f"its flow, {flow.number:g}, and its specific heat, {heat.number:g}, must both be above 0"
            )
        product = units.convert_product(flow.number * heat.number, (flow.unit, heat.unit), "kW/K")
        if stated is not None and abs(product - stated) > DUTY_TOLERANCE * abs(stated):
            raise ValueError(f"flow times specific heat is {product:g} kW/K, but its cp is {stated:g} kW/K")
        return product if stated is None else stated


def _is_duty(unit: str) -> bool:
    return basis_of(unit, "latent_heat") == "kW"
