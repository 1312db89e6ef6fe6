"""Holds one period's list of equipment to the case's own steam plant, piece by piece."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from idaes_hen_steam.audit.periods import Period
from idaes_hen_steam.audit.site.balances import Place, place_of, spoken
from idaes_hen_steam.audit.site.equipment import KINDS
from idaes_hen_steam.audit.site.equipment.piece import Duty, Flow, Piece, Plant, Running
from idaes_hen_steam.audit.site.levels import pressures_of
from idaes_hen_steam.audit.site.states import States
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.steam import Level, Steam
from idaes_hen_steam.case.tolerances import differs
from idaes_hen_steam.design.plant_record import EquipmentState, PortState, SteamState


class Working(NamedTuple):
    """A piece that is built: as the case offers it, as the design lists it, and as it then runs."""

    piece: Piece
    row: EquipmentState
    duty: Duty
    running: Running


class Conformity:
    """For a plant whose balances hold. ValueError if the case's plant has no states at its pressures."""

    def __init__(self, period: Period, steam: Steam, stated: SteamState) -> None:
        self.period, self.stated = period, stated
        self.plant = Plant(period.case, States(steam, period.case.kelvin_offset, pressures_of(period)))
        self.offered = [piece for kind in KINDS for piece in kind.offered(self.plant)]
        self.working: list[Working] = []
        self.faults = [f"{row.name}: {fault}" for row in stated.equipment for fault in self._check_row(row)]
        self.faults += (*self._check_repeats(), *self._check_totals(), *self._check_pumps())
        self.faults += (f"{v.name}: {fault}" for v in steam.levels for fault in self._check_level(v))

    def _check_row(self, row: EquipmentState) -> Iterator[str]:
        own = [p for p in self.offered if p.kind == row.kind and row.origin != "added" and not row.own_tariff]
        piece = next((piece for piece in own if piece.is_listed_as(row)), None)
        if piece is None:
            if row.built or (own and row.origin == "case" and own[0].name is None):
                yield "the case has no such piece of equipment"
            return
        if not row.ports and not piece.has_labels_of(row):
            yield f"the case does not let it lead from {row.source} to {row.destination}"
        if not row.built:
            return
        for port in row.ports:
            yield from self._check_port(port, piece.inlets if port.direction == "in" else piece.outlets)
        duty = Duty([_true_flow(piece, port) for port in row.ports], row.power)
        running = piece.run(duty)
        self.working.append(Working(piece, row, duty, running))
        yield from (*_limit_faults(piece, running), *_share_faults(piece, duty), *piece.faults(duty))
        for key in ("heat", "work", "power", "fuel"):
            stated, true = getattr(row, key), getattr(running, key)
            room = tolerances.STEAM_FLOW * abs(true) + tolerances.ENTHALPY * row.flow * bool(true)
            if differs(stated, true, room + tolerances.BALANCE * row.flow + 0.01):
                yield f"its {key} is {stated:.6g} kW, but works out at {true:.6g} kW"
        if differs(row.co2, running.co2, tolerances.CO2 * running.co2 + tolerances.LEAST_CO2):
            yield f"its co2 is {row.co2:,.1f} t/y, but works out at {running.co2:,.1f} t/y"

    def _check_port(self, port: PortState, allowed: dict[Place, float | None]) -> Iterator[str]:
        place, steam = place_of(port), self.plant.steam
        if place not in allowed:
            way = "draw from" if port.direction == "in" else "deliver to"
            yield f"the case does not let it {way} the {spoken(place)}"
            return
        if (true := allowed[place]) is not None and differs(port.enthalpy, true, tolerances.ENTHALPY):
            yield f"its {port.name} has {port.enthalpy:.2f} kJ/kg, but the case gives it {true:.2f} kJ/kg"
        table = {"live steam": steam.boiler, "exhaust": steam.condenser}.get(port.node)
        bar = table.pressure if table else None
        if port.node == "header" and port.level and port.enthalpy > self.plant.at.feed(port.level) + 1:
            bar = self.plant.at.pressures[port.level]
        if bar and differs(port.pressure, bar, 2 * tolerances.PRESSURE * bar):
            yield f"its {port.name} is at {port.pressure:.6g} bar, not at the case's {bar:g} bar"

    def _check_repeats(self) -> Iterator[str]:
        listed = [work for work in self.working if work.piece.name or work.row.ports]
        names = {work.piece.key: work.row.name for work in listed}
        for key, count in Counter(work.piece.key for work in listed).items():
            if count > 1:
                yield f"steam: the {key[0]} {names[key]} is listed {count} times"

    def _check_level(self, level: Level) -> Iterator[str]:
        at, name, flow_at = self.plant.at, level.name, self.stated.flow_at
        if differs(users := flow_at("users", "in", "header", name), level.demand, _flow_room(level.demand)):
            yield f"its other users get {users:.6g} kg/s, but the case gives {level.demand:.6g} kg/s"
        # A superheated main has no drain, so there its balance alone decides the spray.
        if name not in at.superheated:
            arriving = [
                port
                for work in self.working
                for port in work.row.ports
                if work.piece.kind != "spray" and (port.direction, *place_of(port)) == ("out", "header", name)
            ]
            vapour, spray = at.vapour[name], flow_at("spray", "out", "header", name)
            needed = sum(p.flow * max(p.enthalpy - vapour, 0.0) for p in arriving) / (vapour - at.feed(name))
            blur = sum(p.flow for p in arriving) * tolerances.ENTHALPY / (vapour - at.liquid[name])
            if differs(spray, needed, _flow_room(needed) + blur):
                yield f"its spray is {spray:.6g} kg/s, but the case gives {needed:.6g} kg/s"
        parts = [work.running.returned.get(name, 0.0) for work in self.working]
        left, room = sum(parts), _flow_room(sum(map(abs, parts)))
        if left < -room:
            yield f"{-left:.6g} kg/s more are flashed or cooled than its heaters and users return"
        elif level.return_temperature is not None and left > room:
            yield f"{left:.6g} kg/s of its condensate return without cooling to its return_temperature"

    def _check_pumps(self) -> Iterator[str]:
        raised: dict[str, float] = defaultdict(float)
        for work in self.working:
            raised[work.row.name] += work.running.heat * (work.piece.kind == "heat_pump")
        given = {row.name: row.sink_heat for row in self.period.record.heat_pumps}
        for name in (piece.name for piece in self.offered if piece.kind == "heat_pump" and piece.name):
            heat = given.get(name, 0.0)
            if differs(raised[name], heat, tolerances.STEAM_FLOW * abs(heat) + 0.05):
                yield f"{name}: its sink_heat is {heat:.6g} kW, but its steam takes {raised[name]:.6g} kW"

    def _check_totals(self) -> Iterator[str]:
        stated, boiler, flow_at = self.stated, self.plant.steam.boiler, self.stated.flow_at
        main = [work.running for work in self.working if boiler and work.piece.key == ("boiler", "boiler")]
        heating_value = (boiler and boiler.fuel_heating_value) or math.inf
        condensed = -sum(row.heat for row in stated.equipment if row.kind == "condenser")
        figures: dict[str, tuple[float | None, float]] = {
            "steam.boiler_flow": (stated.boiler_flow, sum(running.throughput for running in main)),
            "steam.fuel_flow": (stated.fuel_flow, sum(running.fuel for running in main) / heating_value),
            "steam.exhaust_flow": (stated.exhaust_flow, flow_at("condenser", "in", "exhaust")),
            "steam.condenser_duty": (stated.condenser_duty, condensed),
            "steam.deaerator_steam_flow": (stated.deaerator_steam_flow, flow_at("deaerator", "in", "header")),
        }
        for level, listed in zip(stated.levels, stated.with_flows().levels, strict=True):
            for key in ("flow", "extraction_flow", "spray_flow"):
                figures[f"{level.name}: {key}"] = getattr(level, key), getattr(listed, key) or 0.0
        for label, (value, true) in figures.items():
            room = tolerances.STEAM_FLOW * true + tolerances.LEAST_FLOW
            if value is not None and differs(value, true, room):
                yield f"{label} is {value:.7g}, but the equipment and the case give {true:.7g}"


def _true_flow(piece: Piece, port: PortState) -> Flow:
    true = (piece.inlets if port.direction == "in" else piece.outlets).get(place_of(port))
    return Flow(port.direction, place_of(port), port.flow, port.enthalpy if true is None else true)


def _flow_room(flow: float) -> float:
    return tolerances.BALANCE * flow + tolerances.LEAST_FLOW


def _limit_faults(piece: Piece, running: Running) -> Iterator[str]:
    (what, unit), amount = piece.throughput_unit, running.throughput
    if amount > piece.most + _flow_room(piece.most):
        yield f"its {what} is {amount:.6g} {unit}; the case allows {piece.most:g} {unit}"
    if tolerances.LEAST_FLOW < amount < piece.least - _flow_room(piece.least):
        yield f"its {what} is {amount:.6g} {unit}; the case asks for {piece.least:g} {unit} or nothing"


def _share_faults(piece: Piece, duty: Duty) -> Iterator[str]:
    entering = duty.total("in")
    for place, share in piece.shares.items():
        leaving = sum(flow.flow for flow in duty.flows if (flow.direction, flow.place) == ("out", place))
        # The share of a flash follows from enthalpies, and any other is the case's own figure.
        blur = entering * tolerances.STEAM_FLOW / 2 * (place[0] == "header")
        if differs(leaving, share * entering, _flow_room(entering) + blur):
            where = "are lost" if place[0] == "outside" else f"go to the {spoken(place)}"
            yield f"{leaving:.6g} kg/s {where}, but the case gives {share * entering:.6g} kg/s"
