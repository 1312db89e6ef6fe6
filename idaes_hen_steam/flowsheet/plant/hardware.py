"""What is built, apart from how it runs: the choices, sizes and header pressures that all periods share."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from pyomo.core.base.block import BlockData
from pyomo.environ import Block, ConstraintList, Set, Var, units, value
from pyomo.gdp import Disjunct, Disjunction

from idaes_hen_steam.case.steam import Level
from idaes_hen_steam.flowsheet.plant.limits import Meter
from idaes_hen_steam.unit_models.base import PRESSURE, Quantity
from idaes_hen_steam.unit_models.states import guess

Selection = tuple[Disjunction, Disjunct]
"""A disjunction, and the disjunct of it that is meant."""


def select(disjunction: Disjunction, chosen: Disjunct) -> None:
    """Start from `chosen`, unless part of the choice is fixed."""
    if not any(disjunct.indicator_var.fixed for disjunct in disjunction.disjuncts):
        for disjunct in disjunction.disjuncts:
            disjunct.indicator_var.set_value(disjunct is chosen)


class Switch:
    """A choice between two Disjuncts of `block`. It starts off."""

    def __init__(self, block: BlockData, on: str = "built", off: str = "absent") -> None:
        self.block, self.on, self.off = block, Disjunct(), Disjunct()
        block.add_component(on, self.on)
        block.add_component(off, self.off)
        self.off.no_flow = ConstraintList(doc="Nothing passes")
        self.disjunction = Disjunction(expr=[self.on, self.off])
        block.add_component(f"{on}_or_{off}", self.disjunction)
        select(*self.selection(False))

    def stops(self, meter: Meter) -> None:
        self.off.no_flow.add(meter.is_shut())

    def selection(self, is_on: bool) -> Selection:
        return self.disjunction, self.on if is_on else self.off

    @property
    def indicator(self) -> Var:
        """1 if it is on."""
        return self.on.binary_indicator_var

    @property
    def is_on(self) -> bool:
        return (self.indicator.value or 0) > 0.5

    @property
    def decision(self) -> bool | None:
        """Whether it is on, if that is fixed."""
        for disjunct, meaning in ((self.on, True), (self.off, False)):
            if disjunct.indicator_var.fixed:
                return disjunct.indicator_var.value == meaning
        return None


class Hardware:
    """Gives `block` the members of ``choice[name]`` and, if it `is_shared` by periods, of ``size[name]``.

    A piece that serves one period is as large as its load, and so needs no variable for its size.
    """

    def __init__(self, block: BlockData, is_shared: bool) -> None:
        self.block, self.is_shared = block, is_shared
        self.switches: dict[str, Switch] = {}
        self._loads: dict[tuple[str, str], list[Quantity]] = {}
        block.switches = Set(initialize=[], doc="What may be built or absent")
        block.choice = Block(block.switches)
        if is_shared:
            block.sized = Set(initialize=[], doc="What is paid for by its greatest load")
            block.size = Block(block.sized)

    def switch(self, name: str) -> Switch:
        if name not in self.switches:
            self.block.switches.add(name)
            self.switches[name] = Switch(self.block.choice[name])
        return self.switches[name]

    def size(self, name: str, kind: str, load: Quantity, unit: Quantity, most: float) -> Quantity:
        """The size of a piece that is to carry `load` too. Its variable is in `unit`, and under `most`."""
        if not self.is_shared:
            return load
        if name not in self.block.sized:
            self.block.sized.add(name)
            self.block.size[name].covers = ConstraintList(doc="It can carry each period's load")
        block = self.block.size[name]
        if block.component(kind) is None:
            block.add_component(kind, Var(initialize=0, bounds=(-most, most), units=unit, doc="Paid for"))
        size, load = block.component(kind), units.convert(load, unit)
        size.setub(max(size.ub, most))
        block.covers.add(size >= load)
        self._loads.setdefault((name, kind), []).append(load)
        return size

    def sizes(self) -> Iterator[tuple[tuple[str, str], Var]]:
        return (((name, kind), self.block.size[name].component(kind)) for name, kind in self._loads)

    def estimate_sizes(self) -> None:
        for key, size in self.sizes():
            guess(size, max(map(value, self._loads[key])))

    def pressures(self, levels: Sequence[Level]) -> Var:
        """``level_pressure[level]`` in Pa, for `levels` from high pressure to low."""
        block = self.block
        if block.component("level_pressure") is not None:
            return block.level_pressure
        names = [level.name for level in levels]
        block.level_pressure = pressure = Var(names, units=units.Pa, doc="Pressure of each header")
        for level in levels:
            low, high = (1e5 * bar for bar in level.pressure_bounds)
            pressure[level.name].set_value(high)
            if low == high:
                pressure[level.name].fix()
            else:
                pressure[level.name].bounds = low, high
        above = {b.name: a.name for a, b in pairwise(levels) if a.pressure_bounds[0] < b.pressure_bounds[1]}

        @block.Constraint(list(above), doc="Free pressures keep their order")
        def level_order(_: BlockData, level: str) -> Quantity:
            return units.convert(pressure[above[level]] - pressure[level], PRESSURE) >= 0

        return pressure

    def built(self) -> frozenset[str]:
        return frozenset(name for name, switch in self.switches.items() if switch.is_on)

    def decided(self) -> dict[str, bool]:
        decisions = {name: switch.decision for name, switch in self.switches.items()}
        return {name: is_built for name, is_built in decisions.items() if is_built is not None}

    def selections(self, built: frozenset[str]) -> list[Selection]:
        return [switch.selection(name in built) for name, switch in self.switches.items()]
