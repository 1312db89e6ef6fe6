"""The mains of a steam plant, and how a unit is joined to them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from idaes.core import StateBlockData, UnitModelBlockData
from pyomo.common.collections import ComponentMap
from pyomo.environ import Block, Set, Var, value
from pyomo.network import Arc, Port

from idaes_hen_steam.case.steam import Level, Steam
from idaes_hen_steam.design.plant_record import Node
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant.hardware import Hardware
from idaes_hen_steam.flowsheet.plant.limits import Meter
from idaes_hen_steam.site.conditions import Conditions
from idaes_hen_steam.site.plant import Plant
from idaes_hen_steam.unit_models.base import indexed
from idaes_hen_steam.unit_models.boiler import Boiler
from idaes_hen_steam.unit_models.condenser import Condenser
from idaes_hen_steam.unit_models.deaerator import Deaerator
from idaes_hen_steam.unit_models.desuperheater import Desuperheater
from idaes_hen_steam.unit_models.extraction_turbine import ExtractionTurbine
from idaes_hen_steam.unit_models.header import Header, HeaderData
from idaes_hen_steam.unit_models.ports import state_behind
from idaes_hen_steam.unit_models.splitter import Splitter
from idaes_hen_steam.unit_models.states import flow_variable, guess, guess_flow, guess_like

_REPLACEABLE = {
    "boiler": Boiler,
    "turbine": ExtractionTurbine,
    "desuperheater": Desuperheater,
    "deaerator": Deaerator,
    "condenser": Condenser,
}


class Place(NamedTuple):
    node: Node
    level: str | None = None


LIVE_STEAM, FEEDWATER, EXHAUST = Place("live steam"), Place("feedwater"), Place("exhaust")
HOTWELL, OUTSIDE = Place("hotwell"), Place("outside")


def header(level: str) -> Place:
    return Place("header", level)


def condensate(level: str) -> Place:
    return Place("condensate", level)


class Return(NamedTuple):
    """Water on its way to the deaerator, which gives it an inlet of the name `inlet`."""

    inlet: str
    source: Port
    place: Place


class Mains:
    """Adds the headers, the feedwater main and every pipe to `block`, which is the plant."""

    def __init__(
        self,
        block: UnitModelBlockData,
        data: Plant,
        hardware: Hardware,
        flow_limit: float,
        replacements: Mapping[str, type],
    ) -> None:
        _check_replacements(replacements)
        self.block, self.data, self.hardware, self.flow_limit = block, data, hardware, flow_limit
        self.replacements = replacements
        self.now: float = block.flowsheet().time.first()
        self.water = {key: block.config[key] for key in ("property_package", "property_package_args")}
        self.pressure: Var = hardware.pressures(data.levels)
        self.exhausts: list[Port] = []
        self.returns: list[Return] = []
        self._pipes = 0
        self._states = ComponentMap()
        block.pipes = Block(concrete=True)
        if self.steam.deaerator:
            block.feedwater_main = Splitter(**self.water)
        self._add_headers()

    @property
    def steam(self) -> Steam:
        assert self.data.steam is not None
        return self.data.steam

    def level(self, name: str) -> Level:
        return next(level for level in self.data.levels if level.name == name)

    def header(self, level: str) -> HeaderData:
        return self.block.header[level]

    def pressures(self) -> dict[str, float]:
        """The headers' present pressures, in bar."""
        return {level: value(pascal) / 1e5 for level, pascal in self.pressure.items()}

    def conditions(self) -> Conditions:
        return self.data.conditions(self.pressures())

    def kelvin(self, temperature: float) -> float:
        return temperature + self.data.kelvin_offset

    def _add_headers(self) -> None:
        arguments = {
            level.name: {
                "is_superheated": level.temperature is not None,
                "has_cooled_return": level.return_temperature is not None,
            }
            for level in self.data.levels
        }
        for name, main in self.add_indexed("header", Header, arguments).items():
            self.connect(self.tap(self.spray_water(name)), main.water_inlet)
            inlet = self.numbered("condensate_inlet", name)
            self.returns.append(Return(inlet, main.condensate_outlet, condensate(name)))
            if main.config.has_cooled_return:
                inlet = self.numbered("return_inlet", name)
                self.returns.append(Return(inlet, main.return_outlet, Place("return", name)))
        self.specify()

    def specify(self) -> None:
        """Fix the headers' variables as `data` has them."""
        for level in self.data.levels:
            main = self.header(level.name)
            main.demand.fix(level.demand)
            main.condensate_return.fix(level.condensate_return)
            if level.temperature is not None:
                main.steam_temperature.fix(self.kelvin(level.temperature))
            if level.return_temperature is not None:
                main.return_temperature.fix(self.kelvin(level.return_temperature))

    def limit(self) -> None:
        """Cool steam may join a superheated main only as far as hotter steam makes up for it."""
        for main in self.block.header.values():
            if main.config.is_superheated:
                self.meter(main.water_inlet).forbid_backflow()

    @property
    def takes_cold_water(self) -> bool:
        """Whether the deaerator gets anything but saturated condensate, and exhaust that cools it."""
        steam = self.steam
        loses = any(level.condensate_return < 1 or level.export_price is not None for level in steam.levels)
        cools = any(level.return_temperature is not None for level in steam.levels)
        blows_down = any(boiler.blowdown for boiler in (steam.boiler, *steam.boilers) if boiler)
        return steam.vents or loses or cools or blows_down

    def add_unit(self, name: str, *index: Set, **arguments: object) -> UnitModelBlockData:
        """The plant's one unit of that name, which a user may have replaced."""
        unit = self.replacements.get(name, _REPLACEABLE[name])(*index, **arguments, **self.water)
        self.block.add_component(name, unit)
        return unit

    def add_indexed(self, component: str, block_class: type, arguments: Mapping[str, Mapping]) -> Block:
        """An indexed unit, with a member for each name in `arguments`."""
        units = indexed(block_class, {name: {**own, **self.water} for name, own in arguments.items()})
        self.block.add_component(component, units)
        return units

    def numbered(self, prefix: str, level: str) -> str:
        """The name of a level's port. It has the level's number, because its name may be any text."""
        return f"{prefix}_{self.block.levels.ord(level)}"

    def spray_water(self, level: str) -> Place:
        return FEEDWATER if self.steam.deaerator else condensate(level)

    def connect(self, source: Port, destination: Port) -> None:
        self._pipes += 1
        self.block.pipes.add_component(f"pipe_{self._pipes}", Arc(source=source, destination=destination))

    def tap(self, place: Place) -> Port:
        """A new outlet from a main."""
        if place.level is not None:
            main = self.header(place.level)
            return main.add_steam_draw() if place.node == "header" else main.add_condensate_draw()
        return (self.block.live_steam_main if place == LIVE_STEAM else self.block.feedwater_main).add_branch()

    def state(self, port: Port) -> StateBlockData:
        if port not in self._states:  # Looking through a port's References is slow.
            self._states[port] = state_behind(port, self.now)
        return self._states[port]

    def meter(self, port: Port) -> Meter:
        return Meter.of_flow(self.state(port))

    def set_flow(self, port: Port, kilograms_a_second: float) -> None:
        """At both ends of the port's pipe."""
        for end in (port, *(end for arc in port.arcs() for end in arc.ports)):
            state = self.state(end)
            guess_flow(state, kilograms_a_second / value(state.mw))

    def run(self, units: Sequence[UnitModelBlockData]) -> None:
        """Estimate each in turn. A unit decides its outlets, and may decide an inlet's flow, as a spray."""
        for unit in units:
            unit.estimate()
            for port in unit.component_map(Port).values():
                for arc in port.sources():
                    guess_flow(self.state(arc.source), self.state(port).flow_mol)
            self.pass_on(unit)

    def pass_on(self, unit: UnitModelBlockData, with_flows: bool = True) -> None:
        """Start the far end of each pipe that leaves `unit` as the near end is."""
        for port in unit.component_map(Port).values():
            for arc in port.dests():
                near, far = self.state(port), self.state(arc.destination)
                guess_like(far, near)
                if with_flows:
                    guess(flow_variable(far), flow_variable(near))


def _check_replacements(replacements: Mapping[str, type]) -> None:
    for name, replacement in replacements.items():
        if name not in _REPLACEABLE:
            raise InputError(f"units: {name!r} cannot be replaced; choose from {', '.join(_REPLACEABLE)}")
        base = _REPLACEABLE[name]._ComponentDataClass  # type: ignore[attr-defined]
        if not issubclass(getattr(replacement, "_ComponentDataClass", object), base):
            raise InputError(
                f"units: {name!r} needs the class that declare_process_block_class makes from a "
                f"subclass of {base.__name__}, not {replacement!r}"
            )
