"""What the audit knows of any piece of the steam system."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, Self

from idaes_hen_steam.audit.site.balances import Place, label_of, place_of
from idaes_hen_steam.audit.site.states import States
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.design.plant_record import EquipmentState

LIVE, FEED, EXHAUST = ("live steam", None), ("feedwater", None), ("exhaust", None)
HOTWELL, OUTSIDE = ("hotwell", None), ("outside", None)
SECONDS_AN_HOUR = 3600


class Flow(NamedTuple):
    """Water at a port, with the enthalpy that the case gives it."""

    direction: str
    place: Place
    flow: float
    enthalpy: float


class Duty(NamedTuple):
    """What a piece is asked to do: pass water and, if that does not decide it, make power."""

    flows: Sequence[Flow]
    power: float = 0.0

    def total(self, direction: str, node: str | None = None) -> float:
        return sum(f.flow for f in self.flows if f.direction == direction and node in (None, f.place[0]))

    @property
    def gain(self) -> float:
        """The kW that its water receives."""
        return sum(f.flow * f.enthalpy * (1 if f.direction == "out" else -1) for f in self.flows)


@dataclass
class Running:
    """The figures of `EquipmentState` for a duty. Each is in proportion to it.

    `throughput` is what the piece's limits bind, and `size` what its capital is paid on. `costs` are its
    running costs by item. `returned` is the kg/s of users' condensate that it adds to a level's, or takes.
    """

    throughput: float
    size: float = 0.0
    heat: float = 0.0
    work: float = 0.0
    power: float = 0.0
    fuel: float = 0.0
    co2: float = 0.0
    costs: dict[str, float] = field(default_factory=dict)
    returned: dict[str, float] = field(default_factory=dict)


class Capital(NamedTuple):
    item: str
    fixed_cost: float = 0.0
    size_cost: float = 0.0


class Plant:
    """One period's case, with the states of its steam."""

    def __init__(self, case: Case, states: States) -> None:
        self.case, self.at, self.steam, self.hours = case, states, states.steam, case.hours or 0.0

    def headers(self, *levels: str) -> dict[Place, float | None]:
        return {("header", level): self.at.held[level] for level in levels}

    def feed_place(self, level: str) -> Place:
        return FEED if self.steam.deaerator else ("condensate", level)

    def feed(self, level: str) -> dict[Place, float | None]:
        return {self.feed_place(level): self.at.feed(level)}

    def tonnes(self, flow: float) -> float:
        """In a year, of so many kg/s."""
        return flow * SECONDS_AN_HOUR * self.hours / 1e3

    def burning(self, running: Running, fuel: float, price: float, co2: float) -> Running:
        """With `fuel` kW burnt, at a `price` and at `co2` kg for each MWh."""
        megawatt_hours = fuel * self.hours / 1e3
        running.fuel, running.co2 = fuel, megawatt_hours * co2 / 1e3
        running.costs["fuel"] = megawatt_hours * price
        return running


class Piece:
    """A piece that the case offers. A kind of equipment says what is `offered`, and how it will `run`.

    `inlets` and `outlets` are where its ports may lead, with the enthalpy there if the case decides it.
    `shares` are the parts of all that enters which must leave by certain outlets.
    """

    kind: ClassVar[str]
    # Whether its flow is set by the process, and not by the plant.
    is_load: ClassVar[bool] = False
    # Whether it only mixes, so that its water gains nothing.
    is_mixer: ClassVar[bool] = False
    throughput_unit: ClassVar[tuple[str, str]] = "flow", "kg/s"

    def __init__(
        self,
        plant: Plant,
        inlets: dict[Place, float | None],
        outlets: dict[Place, float | None],
        name: str | None = None,
    ) -> None:
        self.plant, self.inlets, self.outlets, self.name = plant, inlets, outlets, name
        self.shares: dict[Place, float] = {}
        self.least, self.most = 0.0, math.inf
        self.capital: Capital | None = None

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        raise NotImplementedError

    def run(self, duty: Duty) -> Running:
        return Running(duty.total("in"))

    def faults(self, duty: Duty) -> Iterator[str]:
        """Any that its places, enthalpies, shares and limits do not show."""
        return iter(())

    def paths(self) -> Iterator[Duty]:
        """Duties of which any that it can do is a sum. An enthalpy that the case leaves open is NaN."""

        def flow(direction: str, place: Place, amount: float) -> Flow:
            enthalpy = (self.inlets if direction == "in" else self.outlets)[place]
            return Flow(direction, place, amount, math.nan if enthalpy is None else enthalpy)

        fixed = [flow("out", place, share) for place, share in self.shares.items()]
        for inlet in self.inlets:
            for outlet in (place for place in self.outlets if place not in self.shares):
                yield Duty(
                    [flow("in", inlet, 1.0), *fixed, flow("out", outlet, 1 - sum(self.shares.values()))]
                )

    def limited(self, least: float | None, most: float | None) -> None:
        self.least, self.most = least or 0.0, math.inf if most is None else most

    def is_listed_as(self, row: EquipmentState) -> bool:
        """A piece with no name in the case is known by its first port at a level, or else by its labels."""
        if self.name is not None:
            return row.name == self.name
        if not row.ports:
            return self.has_labels_of(row)
        first = next((port for port in row.ports if port.level is not None), None)
        return first is None or place_of(first) in (self.inlets if first.direction == "in" else self.outlets)

    def has_labels_of(self, row: EquipmentState) -> bool:
        pairs = (row.source, self.inlets), (row.destination, self.outlets)
        return all(not said or set(said.split(", ")) <= label_of(places) for said, places in pairs)

    @property
    def key(self) -> tuple[object, ...]:
        """The same in every period."""
        return (self.kind, self.name) if self.name else (self.kind, *self.inlets, *self.outlets)
