"""A case's heat pump in one period: tied to the network, to its source and sink, and to the power balance."""

from collections.abc import Iterator, Sequence

from idaes.core import FlowsheetCostingBlockData, UnitModelBlockData
from pyomo.core.base.block import BlockData
from pyomo.environ import Block, Constraint, ConstraintList, Var, units, value

from idaes_hen_steam.case.heat_pumps import MIN_LIFT
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core import water
from idaes_hen_steam.core.cycle import cycle
from idaes_hen_steam.core.saturation import SATURATION_ERROR
from idaes_hen_steam.costing.methods import cost_heat_pump
from idaes_hen_steam.design.plant_record import HeatPumpState
from idaes_hen_steam.flowsheet.plant.hardware import Hardware, Selection, Switch
from idaes_hen_steam.flowsheet.plant.limits import MOST_POWER, Meter, bound_all
from idaes_hen_steam.flowsheet.plant.prices import Key, PriceList
from idaes_hen_steam.flowsheet.plant.rows import SPECK_OF_POWER
from idaes_hen_steam.flowsheet.plant.utilities import UtilityAccount
from idaes_hen_steam.site.dispatcher import Operation
from idaes_hen_steam.site.equipment.heat_pump import SINK, SOURCE, HeatPump, Partner
from idaes_hen_steam.site.plant import Plant
from idaes_hen_steam.unit_models import heat_pump
from idaes_hen_steam.unit_models.base import POWER, Quantity, equal, indexed
from idaes_hen_steam.unit_models.states import guess

# K. Above this, compressors' oil breaks down.
HOTTEST_DISCHARGE = 453.15


def add_pumps(flowsheet: BlockData, data: Plant, case: Case, hardware: Hardware) -> list["Pump"]:
    """Gives `flowsheet` the unit ``heat_pump[name]``, if the case offers any."""
    pieces, offset = list(data.pieces(HeatPump)), case.kelvin_offset
    arguments = {
        piece.name: {
            "fluid": piece.table.fluid,
            "isentropic_efficiency": piece.table.isentropic_efficiency,
            "evaporating": [t + offset for t in piece.table.evaporating_bounds],
            "condensing": [t + offset for t in piece.table.condensing_bounds],
            "max_lift": piece.table.max_lift,
        }
        for piece in pieces
    }
    if pieces:
        flowsheet.heat_pump = indexed(heat_pump.HeatPump, arguments)
    return [Pump(piece, flowsheet.heat_pump[piece.name], data, hardware) for piece in pieces]


class Pump:
    """Its unit gains ``source_heat`` and ``sink_heat`` (kW). Where the approach to one of those may fail,
    ``source`` or ``sink`` is a choice between ``used`` and ``unused``.
    """

    def __init__(self, piece: HeatPump, unit: UnitModelBlockData, data: Plant, hardware: Hardware) -> None:
        self.name, self.piece, self.unit, self._data, self._hardware = piece.name, piece, unit, data, hardware
        self._now = now = unit.flowsheet().time.first()
        self.evaporating, self.condensing = (
            unit.evaporating_temperature[now],
            unit.condensing_temperature[now],
        )
        self.heat, self.power = unit.heat_duty[now], unit.power[now]
        self.partners: dict[str, Partner] = {
            branch: partner for branch, partner in ((SOURCE, piece.source), (SINK, piece.sink)) if partner
        }
        self._uses: dict[str, Switch] = {}
        if piece.table.fluid is None:
            unit.carnot_efficiency.fix(piece.table.carnot_efficiency)
        for temperature in (self.evaporating, self.condensing):
            if temperature.lb == temperature.ub:
                temperature.fix(temperature.lb)
        self.aim(self.evaporating.ub, self.condensing.lb)
        self._limit()

    def _limit(self) -> None:
        unit, meter = self.unit, Meter.of_power(self.heat)
        for branch in (SOURCE, SINK):
            unit.add_component(
                f"{branch}_heat", heat := Var(initialize=0, units=POWER, doc=f"With its {branch}")
            )
            if branch in self.partners:
                Meter.of_power(heat).forbid_backflow()
            else:
                heat.fix()
        if self.piece.max_flow is not None:
            meter.cap(self.piece.max_flow)
        bound_all(unit, flow_limit=1e3)
        self.switch = self._hardware.switch(self.name)
        self.switch.stops(meter)

    def exchanged(self, branch: str) -> Var:
        return self.unit.component(f"{branch}_heat")

    @property
    def heated_level(self) -> str | None:
        sink = self.piece.sink
        return sink.name if sink and sink.kelvin is None else None

    def price_list(self) -> PriceList:
        keys = ("fixed_cost", "heat_cost", "power_cost")
        return PriceList(self.unit, {key: Key(self.piece.table, key) for key in keys})

    def add_costing(self, costing: FlowsheetCostingBlockData) -> None:
        sizes = {
            kind: self._hardware.size(self.name, kind, load, POWER, MOST_POWER)
            for kind, load in (("heat", self.heat), ("power", self.power))
        }
        self.price_list().add_costing(costing, cost_heat_pump, built=self.switch.indicator, **sizes)

    def join(self, network: UnitModelBlockData, account: UtilityAccount) -> None:
        unit, self._network = self.unit, network
        unit.ties = ConstraintList(doc="Its evaporator and its condenser are sides of the network")
        sides = {
            "hot": (self.heat, SINK, self.condensing),
            "cold": (unit.heat_taken[self._now], SOURCE, self.evaporating),
        }
        for kind, (heat, branch, temperature) in sides.items():
            unit.ties.add(equal(heat, network.side_duty[kind, self.name] + self.exchanged(branch), POWER))
            for end in (network.side_supply, network.side_target):
                unit.ties.add(end[kind, self.name] == temperature)
        for branch, partner in self.partners.items():
            self._hold_approach(branch, partner)
            if partner.kelvin is not None:
                account.buy(partner.name, self.exchanged(branch))
        self.aim(self.evaporating.value, self.condensing.value)

    def raises_steam_in(self, boiler: UnitModelBlockData) -> None:
        self.unit.ties.add(equal(boiler.heat_duty[self._now], self.unit.sink_heat, POWER))

    def _hold_approach(self, branch: str, partner: Partner) -> None:
        if partner.kelvin is None:
            theirs: Quantity = self._network.level_temperature[partner.name]
            coolest, hottest = map(water.boiling_point, self._data.pressure_ranges[partner.name])
        else:
            theirs, coolest, hottest = partner.kelvin * units.K, partner.kelvin, partner.kelvin
        if branch == SOURCE:
            gap, own = theirs - self.evaporating, self.evaporating
            least, most = coolest - own.ub, hottest - own.lb
        else:
            gap, own = self.condensing - theirs, self.condensing
            least, most = own.lb - hottest, own.ub - coolest
        # A range that ends just at the approach is not to fail on the rounding of a boiling point.
        rounding = 2 * SATURATION_ERROR
        is_at_the_end = abs(most - partner.approach) <= rounding
        needed = partner.approach - 2 * rounding * is_at_the_end
        if least < needed:
            self.unit.add_component(branch, block := Block(concrete=True))
            self._uses[branch] = use = Switch(block, "used", "unused")
            use.stops(Meter.of_power(self.exchanged(branch)))
            use.on.approach = Constraint(expr=gap >= needed * units.K, doc="Heat passes only across it")

    def aim(self, evaporating: float, condensing: float) -> None:
        """Start from these temperatures in K, or from the nearest that it can have."""
        cold, hot, most = self.evaporating, self.condensing, self.piece.table.max_lift or float("inf")
        guess(cold, min(max(evaporating, cold.lb, hot.lb - most), cold.ub, hot.ub - MIN_LIFT))
        guess(hot, min(max(condensing, hot.lb, cold.value + MIN_LIFT), hot.ub, cold.value + most))
        if self.unit.component("ties") is not None:
            for end in (self._network.side_supply, self._network.side_target):
                guess(end["hot", self.name], hot)
                guess(end["cold", self.name], cold)

    def duty(self, kind: str) -> float:
        """The kW of its exchangers with the process, on its "hot" or its "cold" side."""
        return max(self._network.side_duty[kind, self.name].value, 0.0)

    def follow(self, operation: Operation) -> None:
        for branch in self.partners:
            guess(self.exchanged(branch), operation.flow(self.name, branch))
        guess(self.heat, 1e3 * operation.flow(self.name))
        self.unit.estimate()

    def selections(self) -> list[Selection]:
        """A source or sink is used where it now passes heat."""
        return [use.selection(self.exchanged(b).value > SPECK_OF_POWER) for b, use in self._uses.items()]

    @property
    def drawn(self) -> float:
        """In kW."""
        return self.power.value / 1e3 if self.runs else 0.0

    @property
    def runs(self) -> bool:
        return self.heat.value / 1e3 > SPECK_OF_POWER

    def state(self, year: Sequence["Pump"], hours: float | None) -> HeatPumpState:
        """`year` is this machine in every period, and `hours` the length of this one."""
        capital = self.unit.costing.costing_package.capital_of(self.unit.costing)
        built = any(pump.runs for pump in year) or (self.switch.is_on and capital > 1.0)
        row = HeatPumpState(name=self.name, built=built, annual_cost=capital if built else 0.0)
        if not self.runs:
            return row
        zero, found = (
            self._data.kelvin_offset,
            cycle(self.piece.table, self.evaporating.value, self.condensing.value),
        )
        passed = {b: kw if (kw := self.exchanged(b).value) > SPECK_OF_POWER else 0.0 for b in (SOURCE, SINK)}
        discharge = found.discharge_temperature
        figures = {
            "heat": self.heat.value / 1e3,
            "power": self.drawn,
            "cop": value(self.unit.cop[self._now]),
            "evaporating": _within(self.evaporating) - zero,
            "condensing": _within(self.condensing) - zero,
            "source_heat": passed[SOURCE],
            "sink_heat": passed[SINK],
            "evaporating_pressure": found.low_pressure,
            "condensing_pressure": found.high_pressure,
            "discharge_temperature": None if discharge is None else discharge - zero,
            "discharge_quality": self._discharge_quality(found.cop) if found.is_wet else None,
            "hours": hours,
        }
        return row.model_copy(update=figures)

    def _discharge_quality(self, cop: float) -> float:
        from CoolProp.CoolProp import PropsSI

        assert self.piece.table.fluid is not None
        points = (self.evaporating.value, 1), (self.condensing.value, 0), (self.condensing.value, 1)
        suction, liquid, vapour = (PropsSI("H", "T", t, "Q", q, self.piece.table.fluid) for t, q in points)
        return (suction - liquid) * cop / (cop - 1) / (vapour - liquid)


def _within(temperature: Var) -> float:
    """A solver may end just outside a bound."""
    return min(max(temperature.value, temperature.lb), temperature.ub)


def discharge_warnings(rows: Sequence[HeatPumpState], kelvin_offset: float) -> Iterator[str]:
    """For one machine, from its row in each period."""
    name = rows[0].name
    if (quality := min((row.discharge_quality or 1.0) for row in rows)) < 1:
        yield (
            f"{name}: its compressor's discharge is {1 - quality:.1%} wet, which damages a compressor. "
            "Superheat the suction, or choose another fluid."
        )
    hottest = max((row.discharge_temperature or -kelvin_offset) + kelvin_offset for row in rows)
    if hottest > HOTTEST_DISCHARGE:
        yield (
            f"{name}: its compressor discharges at {hottest - 273.15:.0f} °C; above "
            f"{HOTTEST_DISCHARGE - 273.15:.0f} °C its oil breaks down. Use two stages, or another fluid."
        )
