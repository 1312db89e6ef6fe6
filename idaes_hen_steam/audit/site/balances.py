"""Mass, energy and pressure across every piece of a steam plant and at every node, whoever made it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from idaes_hen_steam.audit import water
from idaes_hen_steam.audit.periods import Period
from idaes_hen_steam.audit.site.levels import pressures_of, stated_levels
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.tolerances import differs
from idaes_hen_steam.design.plant_record import EquipmentState, PortState

Place = tuple[str, str | None]  # a node, and its level if it has one

# kJ/kg: more than water holds anywhere in a plant. It turns the least flow into the least heat.
_MOST_ENTHALPY = 4000.0
# Less vapour than this is water, whose pumps are neglected.
_WET = 0.01
_OF_A_LEVEL = ("header", "condensate", "return", "extraction")


def place_of(port: PortState) -> Place:
    return port.node, port.level


def spoken(place: Place) -> str:
    return place[0] if place[1] is None else f"{place[1]} {place[0]}"


def label_of(places: Iterable[Place]) -> set[str]:
    """The words by which a design tells people where water comes from, or goes to."""
    forms = {"header": "{}", "extraction": "{}", "exhaust": "condenser"}
    forms |= dict.fromkeys(("condensate", "return"), "{} condensate")
    names = {forms.get(node, node).format(level) for node, level in places} - {"outside"} or {"outside"}
    return {word for name in names for word in name.split(", ")}


def flow_of(ports: Iterable[PortState], direction: str) -> float:
    return sum(port.flow for port in ports if port.direction == direction)


def gained(ports: Iterable[PortState]) -> float:
    """The kW that leave by these ports, less those that enter."""
    return sum(port.flow * port.enthalpy * (1 if port.direction == "out" else -1) for port in ports)


class Balances:
    """A `custom` plant may stand on another package for water, with its own datum and small differences."""

    def __init__(self, period: Period, custom: bool) -> None:
        case, record = period.case, period.record
        self._period, self._pressures, self._custom = period, pressures_of(period), custom
        self._rows = record.steam.equipment if record.steam else ()
        held = {level.name: level.temperature for level in (case.steam.levels if case.steam else ())}
        held |= {v.name: v.steam_temperature for v in stated_levels(record) if custom and v.steam_temperature}
        self._kelvin = {name: t + case.kelvin_offset for name, t in held.items() if t is not None}
        self._tolerance = tolerances.CUSTOM_ENTHALPY if custom else tolerances.ENTHALPY
        self._datum = 0.0

    def faults(self) -> list[str]:
        """ValueError if a port has a state that water cannot have."""
        if faults := [f"{row.name}: {fault}" for row in self._rows for fault in self._nonsense(row)]:
            return faults
        if self._custom:
            stated = ((row, port) for row in self._rows for port in row.ports)
            offsets = (p.enthalpy - h for row, p in stated if (h := self._drawn_enthalpy(row, p)) is not None)
            self._datum = next(offsets, 0.0)
        for row in self._rows:
            checks = [self._conservation(row), self._draws(row), self._pressure(row), self._direction(row)]
            checks.append(_label_faults(row))
            faults += (f"{row.name}: {fault}" for check in checks for fault in check)
        return [*faults, *self._nodes(), *self._loads()]

    def _nonsense(self, row: EquipmentState) -> Iterator[str]:
        if not row.built and any((row.ports, row.flow, row.power, row.work, row.heat, row.fuel, row.co2)):
            yield "it is not built, and yet it runs"
        if not row.built and abs(row.annual_cost) > 1:
            yield "it is not built, and yet it has an annual_cost"
        for port in row.ports:
            if (port.level in self._pressures) != (port.node in _OF_A_LEVEL):
                yield f"its {port.name} leads to the {spoken(place_of(port))}, which the plant does not have"
            # Where a user's unit moves steam between levels, the boiler's inlets pass the condensate back.
            if port.flow < 0 and not (self._custom and row.kind == "boiler" and port.node == "condensate"):
                yield f"the flow at its {port.name} is negative: {port.flow:.6g} kg/s"

    def _conservation(self, row: EquipmentState) -> Iterator[str]:
        entering, leaving = flow_of(row.ports, "in"), flow_of(row.ports, "out")
        if differs(leaving, entering, _mass_tolerance(row.ports)):
            yield f"{entering:.6g} kg/s enter it, but {leaving:.6g} kg/s leave"
        if differs(row.flow, entering, _mass_tolerance(row.ports)):
            yield f"its flow is {row.flow:.6g} kg/s, but {entering:.6g} kg/s enter it"
        tolerance, received = _energy_tolerance(row.ports), row.heat + row.work
        if differs(gained(row.ports), received, tolerance):
            yield f"its water gains {gained(row.ports):.6g} kW, but its heat and work are {received:.6g} kW"
        # One that takes in heat may burn something that drives a generator too. So may one with no water.
        if row.ports and row.heat <= tolerance and row.power > tolerance - received + row.fuel:
            yield f"its power is {row.power:.6g} kW, but its water gives up only {-received:.6g} kW"

    def _drawn_enthalpy(self, row: EquipmentState, port: PortState) -> float | None:
        """What a level's mains hold: its steam, and saturated water in its drain and its condensate."""
        if port.direction == "out" or port.node not in ("header", "condensate") or port.level is None:
            return None
        dry = port.node == "header" and row.kind != "drain"
        if dry and port.level in self._kelvin:
            return water.steam_enthalpy(self._pressures[port.level], self._kelvin[port.level])
        return water.saturated_enthalpy(self._pressures[port.level], float(dry))

    def _draws(self, row: EquipmentState) -> Iterator[str]:
        for port in row.ports:
            held = self._drawn_enthalpy(row, port)
            if held is not None and differs(port.enthalpy, held + self._datum, self._tolerance):
                yield (
                    f"it draws {port.enthalpy:.2f} kJ/kg from the {spoken(place_of(port))}, "
                    f"which holds {held + self._datum:.2f} kJ/kg"
                )

    def _is_steam(self, port: PortState) -> bool:
        return water.quality(port.pressure, port.enthalpy - self._datum) > _WET

    def _pressure(self, row: EquipmentState) -> Iterator[str]:
        for port in row.ports:
            if port.node != "header" or port.level is None:
                continue
            bar, delivers = self._pressures[port.level], port.direction == "out"
            if delivers and _above(bar, port.pressure) and (row.kind != "spray" or self._is_steam(port)):
                yield f"it delivers at {port.pressure:.6g} bar, below the pressure of {port.level}, {bar:g}"
            elif not delivers and _above(port.pressure, bar):
                yield f"it draws at {port.pressure:.6g} bar, above the pressure of {port.level}, {bar:g}"

    def _direction(self, row: EquipmentState) -> Iterator[str]:
        """Steam gains no pressure without work, and loses no entropy without giving heat."""
        inlets, outlets = ([p for p in row.ports if p.direction == way] for way in ("in", "out"))
        steam, tolerance = [port for port in inlets if self._is_steam(port)], _energy_tolerance(row.ports)
        if not steam or not outlets:
            return
        before, after = (max(port.pressure for port in ports) for ports in (steam, outlets))
        if row.work <= tolerance and _above(after, before):
            yield f"it raises the pressure of steam from {before:.6g} to {after:.6g} bar without work"
        elif row.origin == "added" and len(steam) == len(inlets) and row.heat >= -tolerance:
            entering, leaving = (
                sum(p.flow * water.entropy(p.pressure, p.enthalpy - self._datum) for p in ports)
                for ports in (inlets, outlets)
            )
            if leaving < entering - tolerances.ENTROPY * flow_of(inlets, "in"):
                yield "its steam loses entropy, so it does better than an ideal machine between its pressures"

    def _nodes(self) -> Iterator[str]:
        nodes = defaultdict(list)
        for port in (port for row in self._rows for port in row.ports if port.node != "outside"):
            nodes[place_of(port)].append(port)
        for place, ports in nodes.items():
            arriving, leaving = flow_of(ports, "out"), flow_of(ports, "in")
            if differs(arriving, leaving, _mass_tolerance(ports)):
                yield f"{spoken(place)}: {arriving:.6g} kg/s arrive, but {leaving:.6g} kg/s leave"
            elif differs(gained(ports), 0.0, _energy_tolerance(ports)):
                yield f"{spoken(place)}: its energy is out of balance by {gained(ports):.6g} kW"
            if place[0] in ("live steam", "extraction", "exhaust"):
                least = min((port.pressure for port in ports if port.direction == "out"), default=0.0)
                if any(_above(port.pressure, least) for port in ports if port.direction == "in"):
                    yield f"{spoken(place)}: steam leaves above the pressure it arrives at, {least:g} bar"

    def _loads(self) -> Iterator[str]:
        """The plant gives the heaters, and takes from the generators, what the network says."""
        used, raised = self._period.used, self._period.raised
        for level in self._pressures:
            for kind, duty in (("heaters", -used[level]), ("generators", raised[level])):
                rows = [
                    r for r in self._rows if r.kind == kind and ("header", level) in map(place_of, r.ports)
                ]
                heat = sum(row.heat for row in rows)
                if differs(
                    heat, duty, tolerances.BALANCE * abs(duty) + tolerances.LEAST_FLOW * _MOST_ENTHALPY
                ):
                    yield f"{level}: its {kind} pass {abs(duty):.6g} kW, but their steam {abs(heat):.6g} kW"


def _label_faults(row: EquipmentState) -> Iterator[str]:
    for key, direction in (("source", "in"), ("destination", "out")):
        stated, true = getattr(row, key), label_of(place_of(p) for p in row.ports if p.direction == direction)
        if row.ports and stated and set(stated.split(", ")) != true:
            yield f"its {key} is {stated!r}, but its ports lead to {', '.join(sorted(true))}"


def _above(pressure: float, other: float) -> bool:
    return pressure > other * (1 + 2 * tolerances.PRESSURE)


def _mass_tolerance(ports: Sequence[PortState]) -> float:
    return tolerances.BALANCE * sum(abs(port.flow) for port in ports) / 2 + tolerances.LEAST_FLOW


def _energy_tolerance(ports: Sequence[PortState]) -> float:
    passing = sum(abs(port.flow * port.enthalpy) for port in ports) / 2
    return tolerances.BALANCE * passing + tolerances.LEAST_FLOW * _MOST_ENTHALPY
