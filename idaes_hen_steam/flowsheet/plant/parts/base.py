"""What every piece of the steam plant does: it is wired, limited, costed, estimated and read."""

from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import ClassVar, Generic, TypeVar

from idaes.core import FlowsheetCostingBlockData, UnitModelBlockData
from pyomo.environ import Constraint, units
from pyomo.network import Port

from idaes_hen_steam.design.plant_record import EquipmentState, PortState
from idaes_hen_steam.flowsheet.plant.hardware import Selection, Switch
from idaes_hen_steam.flowsheet.plant.limits import MOST_POWER, Meter
from idaes_hen_steam.flowsheet.plant.mains import OUTSIDE, Mains, Place, header
from idaes_hen_steam.flowsheet.plant.prices import Key, PriceList
from idaes_hen_steam.flowsheet.plant.rows import SPECK_OF_POWER, equipment_row, port_row
from idaes_hen_steam.site.dispatcher import Operation, Setup
from idaes_hen_steam.site.equipment.base import Equipment
from idaes_hen_steam.site.plant import Plant
from idaes_hen_steam.unit_models.base import Quantity
from idaes_hen_steam.unit_models.initialization import costing_of
from idaes_hen_steam.unit_models.ports import energy_supplied, is_inlet, number, work_supplied
from idaes_hen_steam.unit_models.states import guess

P = TypeVar("P", bound=Equipment)

# A year. About what the trickle through a piece can cost.
LEAST_CHARGE = 1.0


class Stage(IntEnum):
    """Parts are built and estimated in the order in which the water passes them."""

    LIVE_STEAM = 0
    BETWEEN_MAINS = 1
    CONDENSER = 2
    DEAERATOR = 3


class Part:
    """A unit model in the plant. `places` are where its ports lead, by the port's name."""

    kind: ClassVar[str]
    stage: ClassVar[Stage] = Stage.BETWEEN_MAINS
    unit: UnitModelBlockData

    def __init__(self, name: str, mains: Mains) -> None:
        self.name, self.mains = name, mains
        self.origin = "case"
        self.places: dict[str, Place] = {}
        self.switch: Switch | None = None

    def draw(self, port: Port, place: Place) -> Port:
        """Feed `port` from a main, and return it."""
        self.mains.connect(self.mains.tap(place), port)
        self.places[port.local_name] = place
        return port

    def deliver(self, port: Port, level: str, sprayed: bool = True) -> None:
        """Lead `port` to a header, at its pressure."""
        self.mains.connect(port, self.mains.header(level).add_source(sprayed=sprayed))
        self.places[port.local_name] = header(level)

    def estimate(self) -> None:
        """Work the unit out from its inlets and its flows."""
        mains = self.mains
        for name, place in self.places.items():
            if place.level is not None and not is_inlet(port := self.unit.component(name), mains.now):
                guess(mains.state(port).pressure, mains.pressure[place.level])
        mains.run([self.unit])

    @property
    def power(self) -> Quantity | None:
        """Positive when generated."""
        return None

    @property
    def fuel(self) -> Quantity | None:
        """The heat in the fuel that it burns."""
        return None

    @property
    def costed(self) -> UnitModelBlockData:
        """The unit that has its costing block."""
        return self.unit

    def ports(self) -> list[PortState]:
        return [
            port_row(
                name,
                "in" if is_inlet(port, self.mains.now) else "out",
                self.places.get(name, OUTSIDE),
                self.mains.state(port),
            )
            for name, port in self.unit.component_map(Port).items()
        ]

    def stands(self, capital: float) -> bool:
        """Whether it is there though it does nothing, given what it is charged for capital."""
        return False

    def runs(self, ports: list[PortState]) -> bool:
        makes_power = self.power is not None and abs(number(self.power, units.kW)) > SPECK_OF_POWER
        return makes_power or any(port.flow for port in ports)

    def energies(self) -> dict[str, float]:
        """In kW."""
        shaft = work_supplied(self.unit, self.mains.now)
        work = 0.0 if shaft is None else 1e-3 * number(shaft, units.W)
        heat = 1e-3 * sum(energy_supplied(self.unit, None, None, self.mains.now)) - work
        own = {"power": self.power, "fuel": self.fuel}
        return {"work": work, "heat": heat} | {
            k: number(v, units.kW) for k, v in own.items() if v is not None
        }

    def rows(self) -> Iterator[EquipmentState]:
        ports, block = self.ports(), costing_of(self.costed)
        cost, co2 = (0.0, 0.0) if block is None else block.costing_package.cost_and_co2(block)
        capital = 0.0 if block is None else block.costing_package.capital_of(block)
        figures: dict[str, object] = {"origin": self.origin}
        if runs := self.runs(ports):
            figures |= {"annual_cost": cost, "capital_cost": capital, "co2": co2, **self.energies()}
        elif stands := block is not None and self.stands(capital):
            # What the trickle through it costs is no charge.
            figures |= dict.fromkeys(
                ("annual_cost", "capital_cost"), capital if capital > LEAST_CHARGE else 0.0
            )
        yield equipment_row(self.name, self.kind, ports, runs or stands).model_copy(update=figures)


class CasePart(Part, Generic[P]):
    """A piece of the case's equipment. A kind says how it is built, specified and priced.

    `build` fills `paths`, the ports whose flows the site's linear form gives, by branch; and `outlets`, those
    whose enthalpies it needs.
    """

    costing_method: ClassVar[Callable[..., None] | None] = None
    priced_keys: ClassVar[tuple[str, ...]] = ()
    draws_power: ClassVar[bool] = False

    def __init__(self, piece: P, mains: Mains) -> None:
        super().__init__(piece.name, mains)
        self.piece = piece
        self.paths: dict[str | None, Port] = {}
        self.outlets: dict[str | None, Port] = {}
        self.running: Switch | None = None
        self.unit = self.build()
        self.wire()
        self.specify()

    @classmethod
    def serves(cls, piece: P, plant: Plant) -> bool:
        """Whether this piece has anything to do with the plant's steam."""
        return True

    def build(self) -> UnitModelBlockData:
        """Add its unit model to the plant."""
        raise NotImplementedError

    def wire(self) -> None:
        """Join the unit's ports to the mains."""
        raise NotImplementedError

    def specify(self) -> None:
        """Fix the unit's variables as `piece` has them."""

    def build_replaceable(self, **arguments: object) -> UnitModelBlockData:
        """The plant's one unit of this kind, or the user's in its place."""
        if self.kind in self.mains.replacements:
            self.origin = "replaced"
        return self.mains.add_unit(self.kind, **arguments)

    def build_member(self, component: str, block_class: type) -> UnitModelBlockData:
        """Its member of the plant's indexed unit `component`, which the first piece of its kind adds."""
        mains = self.mains
        if mains.block.component(component) is None:
            alike = [p for p in mains.data.equipment if type(p) is type(self.piece)]
            arguments = {p.name: self.configuration(p) for p in alike if self.serves(p, mains.data)}
            mains.add_indexed(component, block_class, arguments)
        return mains.block.component(component)[self.name]

    def configuration(self, piece: P) -> dict[str, object]:
        """The arguments of a piece's member, besides the property package."""
        return {}

    def feed(self, place: Place) -> None:
        """Join the only inlet, whose flow is the piece's."""
        self.paths[None] = self.draw(self.unit.inlet, place)

    @property
    def meter(self) -> Meter:
        """What its limits and its choices act on."""
        return self.mains.meter(self.unit.inlet)

    def decisions(self) -> list[Meter]:
        """The flows that the solver chooses."""
        return [self.mains.meter(port) for port in self.paths.values()]

    def limit(self) -> None:
        """Bound the flows that are decisions, and let it run only where it is built."""
        piece, mains = self.piece, self.mains
        for meter in self.decisions():
            meter.forbid_backflow()
        if piece.max_flow is not None and (piece.in_kilowatts or piece.max_flow < mains.flow_limit):
            self.meter.cap(piece.max_flow)
        if piece.switch is not None:
            self.switch = mains.hardware.switch(piece.switch)
        if self.switch is not None and piece.switch == piece.name:
            self.switch.stops(self.meter)
        if piece.min_flow:
            self.running = Switch(mains.block.operation[self.name], "runs", "stands")
            self.running.stops(self.meter)
            self.running.on.least_flow = Constraint(
                expr=self.meter.passes(piece.min_flow), doc="Its min_flow"
            )

    def selections(self, setup: Setup) -> list[Selection]:
        """Its choices of how to run."""
        if self.running is None:
            return []
        is_built = self.piece.switch is None or self.piece.switch in setup.built
        return [self.running.selection(is_built and self.name not in setup.stopped)]

    def price_list(self) -> PriceList:
        table = self.piece.table  # type: ignore[attr-defined]
        keys = {key: Key(table, key) for key in self.priced_keys}
        if self.fuel is None:
            return PriceList(self.costed, keys)
        fuel = {"fuel_price": Key(table, "fuel_price"), "fuel_co2": Key(table, "co2")}
        return PriceList(self.costed, keys | fuel, self.mains.steam.operating_hours)

    def costing_arguments(self) -> dict[str, object]:
        """What its costing method takes besides the prices."""
        return {}

    def add_costing(self, costing: FlowsheetCostingBlockData) -> None:
        if (method := type(self).costing_method) is None:
            return
        built = {} if self.switch is None else {"built": self.switch.indicator}
        self.price_list().add_costing(costing, method, **built, **self.costing_arguments())

    def power_size(self) -> dict[str, object]:
        load = self.unit.power[self.mains.now]
        return {"power": self.mains.hardware.size(self.name, "power", load, units.kW, MOST_POWER)}

    def set_flows(self, operation: Operation) -> None:
        for branch, port in self.paths.items():
            self.mains.set_flow(port, operation.flow(self.name, branch))

    def stands(self, capital: float) -> bool:
        """A machine that costs nothing to have is there, whatever its choice says."""
        charges = [
            self.costed.costing.component(key).value for key in self.priced_keys if key.endswith("_cost")
        ]
        return capital > LEAST_CHARGE or (bool(charges) and not any(charges))
