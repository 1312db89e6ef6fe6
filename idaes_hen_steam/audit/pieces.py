"""What each piece of a case's own plant must be: its ports and their states, its limit, and its figures."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from idaes_hen_steam.audit.balances import Place, flow_of, place_of
from idaes_hen_steam.audit.states import States
from idaes_hen_steam.case.steam import CONDENSER, Compressor, FurtherBoiler, FurtherTurbine, Piece, Turbine
from idaes_hen_steam.design.plant_record import EquipmentState

_LIVE, _FEED, _EXHAUST = ("live steam", None), ("feedwater", None), ("exhaust", None)
_HOTWELL, _OUTSIDE = ("hotwell", None), ("outside", None)
_SECONDS_AN_HOUR = 3600


@dataclass
class Expected:
    """`inlets` and `outlets` are where its ports may lead, with the enthalpy there if the case decides it.

    The other figures are those of `EquipmentState`, for the flows that the design states.
    """

    inlets: dict[Place, float | None]
    outlets: dict[Place, float | None]
    max_flow: float = math.inf
    heat: float = 0.0
    work: float = 0.0
    power: float = 0.0
    fuel: float = 0.0
    co2: float = 0.0
    costs: dict[str, float] = field(default_factory=dict)

    def gain(self, row: EquipmentState) -> float:
        """kW, with the true enthalpy at each port that has one."""
        total = 0.0
        for port in row.ports:
            true = (self.outlets if port.direction == "out" else self.inlets).get(place_of(port))
            total += (
                port.flow * (port.enthalpy if true is None else true) * (1 if port.direction == "out" else -1)
            )
        return total

    def charge(self, table: Piece, item: str, running: float) -> "Expected":
        self.max_flow = math.inf if table.max_flow is None else table.max_flow
        self.costs[item] = table.fixed_cost + running
        return self


def level_of(row: EquipmentState) -> str | None:
    """The first header that it touches."""
    return next((port.level for port in row.ports if port.node == "header"), None)


class Pieces:
    def __init__(self, states: States) -> None:
        self._at, self._steam = states, states.steam
        steam, self._hours = states.steam, states.steam.operating_hours
        own = {"boiler": self._main_boiler, "turbine": self._main_turbine, "condenser": self._condenser}
        self._named: dict[tuple[str, str], Callable[[EquipmentState], Expected]] = {
            **{(name, name): method for name, method in own.items() if getattr(steam, name)},
            **{("boiler", table.name): partial(self._level_boiler, table) for table in steam.boilers},
            **{("turbine", table.name): partial(self._level_turbine, table) for table in steam.turbines},
            **{("compressor", table.name): partial(self._compressor, table) for table in steam.compressors},
        }

    def expected(self, row: EquipmentState) -> Expected | None:
        """For a piece that is built. None if the case has no such piece."""
        if method := self._named.get((row.kind, row.name)):
            return method(row)
        if row.kind == "deaerator":
            return self._deaerator(row)
        if (level := level_of(row)) is None:
            return None
        return self._valve(row) if row.kind == "valve" else self._fitting(row, level)

    def _headers(self, *levels: str) -> dict[Place, float | None]:
        return {("header", level): self._at.vapour[level] for level in levels}

    def _feed(self, level: str) -> dict[Place, float | None]:
        return {_FEED if self._steam.deaerator else ("condensate", level): self._at.feed(level)}

    def _main_boiler(self, row: EquipmentState) -> Expected:
        table, at = self._steam.boiler, self._at
        assert table is not None
        inlets = {place: h for level in at.pressures for place, h in self._feed(level).items()}
        piece = Expected(inlets, {_LIVE: at.live_steam[1]})
        piece.heat = piece.gain(row)
        piece.fuel = piece.heat / table.efficiency
        kilograms = piece.fuel / table.fuel_heating_value * _SECONDS_AN_HOUR * self._hours
        piece.co2, piece.costs["fuel"] = kilograms * table.co2 / 1e3, kilograms * table.fuel_price
        return piece.charge(table, "boiler", table.flow_cost * _SECONDS_AN_HOUR * row.flow)

    def _level_boiler(self, table: FurtherBoiler, row: EquipmentState) -> Expected:
        piece = Expected(self._feed(table.level), self._headers(table.level))
        piece.heat = piece.gain(row)
        piece.fuel = piece.heat / table.efficiency
        megawatt_hours = piece.fuel * self._hours / 1e3
        piece.co2, piece.costs["fuel"] = megawatt_hours * table.co2 / 1e3, megawatt_hours * table.fuel_price
        return piece.charge(table, "boiler", table.flow_cost * _SECONDS_AN_HOUR * row.flow)

    def _main_turbine(self, row: EquipmentState) -> Expected:
        at = self._at
        assert self._steam.turbine is not None
        piece = Expected({_LIVE: at.live_steam[1]}, {("header", n): h for n, h in at.extractions.items()})
        if self._steam.condenser:
            piece.outlets[_EXHAUST] = at.exhaust
        return self._generating(piece, self._steam.turbine, row)

    def _level_turbine(self, table: FurtherTurbine, row: EquipmentState) -> Expected:
        at, condenser = self._at, self._steam.condenser
        outlet: Place
        if condenser and table.outlet == CONDENSER:
            outlet, bar = _EXHAUST, condenser.pressure
        else:
            outlet, bar = ("header", table.outlet), at.pressures[table.outlet]
        before = at.vapour[table.inlet]
        ideal = min(at.water.isentropic_change(at.pressures[table.inlet], before, bar), 0.0)
        piece = Expected(self._headers(table.inlet), {outlet: before + table.isentropic_efficiency * ideal})
        return self._generating(piece, table, row)

    def _generating(self, piece: Expected, table: Turbine | FurtherTurbine, row: EquipmentState) -> Expected:
        piece.work = piece.gain(row)
        piece.power = -piece.work * table.generator_efficiency
        return piece.charge(table, "turbine", table.power_cost * piece.power)

    def _compressor(self, table: Compressor, row: EquipmentState) -> Expected:
        at, before = self._at, self._at.vapour[table.inlet]
        ideal = max(
            at.water.isentropic_change(at.pressures[table.inlet], before, at.pressures[table.outlet]), 0.0
        )
        after = before + ideal / table.isentropic_efficiency
        piece = Expected(self._headers(table.inlet), {("header", table.outlet): after})
        piece.work = piece.gain(row)
        piece.power = -piece.work / table.motor_efficiency
        return piece.charge(table, "compressor", -table.power_cost * piece.power)

    def _condenser(self, row: EquipmentState) -> Expected:
        table = self._steam.condenser
        assert table is not None
        piece = Expected({_EXHAUST: None}, {_HOTWELL: self._at.water.saturated_enthalpy(table.pressure, 0)})
        piece.heat = piece.gain(row)
        return piece.charge(table, "condenser", -table.cooling_price * piece.heat)

    def _deaerator(self, row: EquipmentState) -> Expected | None:
        at, table = self._at, self._steam.deaerator
        if table is None:
            return None
        inlets: dict[Place, float | None] = {("condensate", level): h for level, h in at.liquid.items()}
        inlets |= self._headers(*at.heating_levels()) | {_HOTWELL: None, _OUTSIDE: at.makeup}
        piece = Expected(inlets, {_FEED: at.water.saturated_enthalpy(table.pressure, 0)})
        if table.vent:
            piece.outlets[_OUTSIDE] = at.water.saturated_enthalpy(table.pressure, 1)
        makeup = flow_of((port for port in row.ports if port.node == "outside"), "in")
        piece.costs["water"] = self._tonnes(makeup) * self._steam.makeup_price
        return piece

    def _valve(self, row: EquipmentState) -> Expected | None:
        inlets = [port for port in row.ports if port.direction == "in"]
        if not self._steam.let_down or len(inlets) != 1:
            return None
        sources = self._headers(*self._at.pressures) | {_LIVE: None}
        return Expected(sources, {("header", level): inlets[0].enthalpy for level in self._at.pressures})

    def _fitting(self, row: EquipmentState, name: str) -> Expected | None:
        """What belongs to one level."""
        at, level = self._at, next(level for level in self._steam.levels if level.name == name)
        steam, liquid, header, condensate = (
            self._headers(name),
            at.liquid[name],
            ("header", name),
            ("condensate", name),
        )
        if row.kind == "spray":
            return Expected(self._feed(name), {header: at.feed(name)})
        if row.kind == "drain":
            return Expected({header: liquid}, {condensate: liquid})
        if row.kind == "export" and level.export_price is not None:
            revenue = self._tonnes(row.flow) * level.export_price
            most = math.inf if level.max_export is None else level.max_export
            return Expected(steam, {_OUTSIDE: at.vapour[name]}, most, costs={"steam_revenue": revenue})
        if row.kind in ("heaters", "users"):
            piece = Expected(steam, {condensate: liquid, _OUTSIDE: liquid})
        elif row.kind == "generators" and level.generation:
            piece = Expected(self._feed(name), steam)
        else:
            return None
        piece.heat = piece.gain(row)
        return piece

    def _tonnes(self, flow: float) -> float:
        """In a year, of so many kg/s."""
        return flow * _SECONDS_AN_HOUR * self._hours / 1e3
