"""The mains of a steam plant, and how a unit is joined to them."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pyomo.environ import Block, Set
from pyomo.network import Arc, Port

from idaes_hen_steam.design.plant_record import Kind, Node
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.site.equipment.boilers import MainBoiler
from idaes_hen_steam.unit_models.boiler import Boiler
from idaes_hen_steam.unit_models.condenser import Condenser
from idaes_hen_steam.unit_models.deaerator import Deaerator
from idaes_hen_steam.unit_models.desuperheater import Desuperheater
from idaes_hen_steam.unit_models.extraction_turbine import ExtractionTurbine
from idaes_hen_steam.unit_models.header import Header
from idaes_hen_steam.unit_models.splitter import Splitter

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


@dataclass
class Installed:
    """A piece of equipment in the flowsheet.

    `places` are where its ports lead, by the port's name. `paths` are the ports whose flows the plant's
    linear form gives, by branch, and `outlets` those whose enthalpy it needs. `metered` is the port on
    whose flow `max_flow` and the built-or-absent `choice` act. `power` is positive when generated.
    `prices` are the arguments of `costing_method`, which costs the unit `costed`.
    """

    name: str
    kind: Kind
    unit: Any
    origin: str = "case"
    places: dict[str, Place] = field(default_factory=dict)
    paths: dict[str | None, Port] = field(default_factory=dict)
    outlets: dict[str | None, Port] = field(default_factory=dict)
    metered: Port | None = None
    choice: Block | None = None
    power: Any = None
    own_tariff: bool = False
    costed: Any = None
    costing_method: Any = None
    prices: dict[str, Any] = field(default_factory=dict)


def water(plant: Block) -> dict[str, Any]:
    """The arguments that put a unit on the plant's property package."""
    return {key: plant.config[key] for key in ("property_package", "property_package_args")}


def unit_class(plant: Block, name: str) -> Any:
    return (plant.config.units or {}).get(name, _REPLACEABLE[name])


def origin(plant: Block, name: str) -> str:
    return "replaced" if name in (plant.config.units or {}) else "case"


def check_replacements(replacements: dict[str, Any]) -> None:
    for name, replacement in replacements.items():
        if name not in _REPLACEABLE:
            raise InputError(f"units: {name!r} cannot be replaced; choose from {', '.join(_REPLACEABLE)}")
        base = _REPLACEABLE[name]._ComponentDataClass  # type: ignore[attr-defined]
        if not issubclass(getattr(replacement, "_ComponentDataClass", object), base):
            raise InputError(
                f"units: {name!r} needs the class that declare_process_block_class makes from a "
                f"subclass of {base.__name__}, not {replacement!r}"
            )


def numbered(plant: Block, prefix: str, level: str) -> str:
    """The name of a level's port. It has the level's number, because its name may be any text."""
    return f"{prefix}_{plant.levels.ord(level)}"


def add_mains(plant: Block) -> None:
    """The headers, with their spray water, and the mains of live steam and of feedwater."""
    plant.pipes = Block(concrete=True)
    plant.header = Header(plant.levels, **water(plant))
    if any(isinstance(piece, MainBoiler) for piece in plant.data.equipment):
        plant.live_steam_main = Splitter(**water(plant))
    if plant.config.steam.deaerator:
        plant.feedwater_main = Splitter(**water(plant))
    for level in plant.data.levels:
        main = plant.header[level.name]
        main.demand.fix(level.demand)
        main.condensate_return.fix(level.condensate_return)
        connect(plant, tap(plant, header_spray(plant, level.name)), main.water_inlet)


def members(plant: Block, component: str, block_class: Any, names: list[str]) -> Any:
    """The plant's indexed unit of that name, which is made on first use."""
    if plant.component(component) is None:
        plant.add_component(component, block_class(Set(initialize=names), **water(plant)))
    return plant.component(component)


def spray_water(plant: Block, level: str) -> Place:
    return FEEDWATER if plant.config.steam.deaerator else condensate(level)


def header_spray(plant: Block, level: str) -> Place:
    """In the paper's plant a header sprays only users' units, which must work without the boiler."""
    return FEEDWATER if plant.config.steam.site_keys else condensate(level)


def connect(plant: Block, source: Port, destination: Port) -> None:
    count = len(plant.pipes.component_map(Arc))
    plant.pipes.add_component(f"pipe_{count + 1}", Arc(source=source, destination=destination))


def tap(plant: Block, place: Place) -> Port:
    """A new outlet from a main."""
    if place.node == "header":
        return plant.header[place.level].add_steam_draw()
    if place.node == "condensate":
        return plant.header[place.level].add_condensate_draw()
    return (plant.live_steam_main if place == LIVE_STEAM else plant.feedwater_main).add_branch()


def draw(plant: Block, piece: Installed, port: Port, place: Place) -> Port:
    """Feed a piece's `port` from a main, and return that port."""
    connect(plant, tap(plant, place), port)
    piece.places[port.local_name] = place
    return port


def deliver(plant: Block, piece: Installed, port: Port, level: str, **how: bool) -> None:
    """Lead a piece's `port` to a header; see `Header.add_source`."""
    connect(plant, port, plant.header[level].add_source(**how))
    piece.places[port.local_name] = header(level)
