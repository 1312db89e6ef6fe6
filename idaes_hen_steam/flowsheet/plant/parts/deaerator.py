"""The deaerator, its make-up water, and the choice of what balances its heat."""

from idaes.core import UnitModelBlockData
from idaes.models.unit_models import Feed
from pyomo.core.base.block import BlockData
from pyomo.environ import Block, ConstraintList, Set, units, value
from pyomo.gdp import Disjunct, Disjunction

from idaes_hen_steam.core import water
from idaes_hen_steam.costing.methods import cost_water
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant.hardware import Selection, select
from idaes_hen_steam.flowsheet.plant.limits import CLEARANCE
from idaes_hen_steam.flowsheet.plant.mains import FEEDWATER, header
from idaes_hen_steam.flowsheet.plant.parts.base import CasePart, Stage
from idaes_hen_steam.flowsheet.plant.prices import Key, PriceList
from idaes_hen_steam.site.dispatcher import Setup
from idaes_hen_steam.site.equipment.condensate import Deaerator
from idaes_hen_steam.unit_models.base import PRESSURE
from idaes_hen_steam.unit_models.states import guess_flow, guess_water_temperature, thermal_variable

COOLING = "cooling"


def heating_mode(level: str) -> str:
    return f"heating from {level}"


class DeaeratorPart(CasePart[Deaerator]):
    """Its paths are the levels that may heat it, and None for its vent."""

    kind = "deaerator"
    stage = Stage.DEAERATOR
    costing_method = cost_water

    def build(self) -> UnitModelBlockData:
        mains = self.mains
        self._heating = {level: mains.numbered("steam_inlet", level) for level in self._heating_levels()}
        inlets = [*(returned.inlet for returned in mains.returns), *self._heating.values(), "makeup_inlet"]
        return self.build_replaceable(inlet_list=inlets, has_vent=self.piece.table.vent)

    def _heating_levels(self) -> list[str]:
        """Those that can be the lowest one at or above the deaerator while that needs heat."""
        ranges, pressure = self.mains.data.pressure_ranges, self.piece.table.pressure
        names = list(ranges)
        if ranges[names[0]][1] < pressure:
            raise InputError(
                f"steam.deaerator.pressure: {pressure:g} bar is above every level, so none can heat it"
            )
        # While every level is above it, their own condensate is too hot to need heating.
        below = [ranges[name][0] for name in names[1:]] + [0.0 if self.mains.takes_cold_water else pressure]
        return [name for name, low in zip(names, below, strict=True) if ranges[name][1] >= pressure > low]

    def wire(self) -> None:
        mains, deaerator = self.mains, self.unit
        for inlet, source, place in mains.returns:
            mains.connect(source, deaerator.component(inlet))
            self.places[inlet] = place
        for level, inlet in self._heating.items():
            self.paths[level] = self.draw(deaerator.component(inlet), header(level))
        if self.piece.table.vent:
            self.paths[None] = deaerator.vent_outlet
        mains.connect(deaerator.outlet, mains.block.feedwater_main.inlet)
        self.places["outlet"] = FEEDWATER
        # Its flow is free, so it replaces every loss.
        mains.block.makeup_water = Feed(**mains.water)
        mains.connect(self.costed.outlet, deaerator.makeup_inlet)

    def specify(self) -> None:
        mains, makeup = self.mains, self.costed.properties[self.mains.now]
        self.unit.outlet.pressure.fix(self.piece.table.pressure * units.bar)
        makeup.pressure.fix(water.ATMOSPHERE * units.bar)
        thermal_variable(makeup).unfix()
        guess_water_temperature(makeup, mains.steam.makeup_kelvin(mains.kelvin(0)))
        thermal_variable(makeup).fix()

    @property
    def costed(self) -> UnitModelBlockData:
        return self.mains.block.makeup_water

    def price_list(self) -> PriceList:
        steam = self.mains.steam
        return PriceList(self.costed, {"price": Key(steam, "makeup_price")}, steam.operating_hours)

    def costing_arguments(self) -> dict[str, object]:
        return {"category": "water"}

    def limit(self) -> None:
        super().limit()
        plant = self.mains.block
        modes: dict[str, str | None] = {heating_mode(level): level for level in self._heating}
        if not modes or self.mains.data.levels[0].pressure_bounds[1] > self.piece.table.pressure:
            modes = {COOLING: None} | modes
        plant.deaerator_modes = Set(initialize=list(modes), doc="The ways to balance the deaerator's heat")
        plant.deaerator_mode = (Disjunct if len(modes) > 1 else Block)(plant.deaerator_modes)
        for mode, level in modes.items():
            self._add_mode(plant.deaerator_mode[mode], level)
        if len(modes) > 1:
            plant.deaerator_choice = Disjunction(expr=list(plant.deaerator_mode.values()))
            select(plant.deaerator_choice, plant.deaerator_mode[plant.deaerator_modes.first()])

    def _add_mode(self, mode: BlockData, heating_level: str | None) -> None:
        """Let one stream balance the deaerator: a level's steam, or the vent or the condensed exhaust."""
        streams = dict(self.paths)
        if None not in streams and self.mains.exhausts:
            (streams[None],) = self.mains.exhausts
        mode.flows = ConstraintList(doc="Only one stream balances the deaerator")
        for level, port in streams.items():
            meter = self.mains.meter(port)
            mode.flows.add(meter.passes(0, trickles=-2) if level == heating_level else meter.variable == 0)
        if heating_level is not None:
            self._keep_lowest(mode, heating_level)

    def _keep_lowest(self, mode: BlockData, level: str) -> None:
        mains, own = self.mains, self.piece.table.pressure
        ranges, levels = mains.data.pressure_ranges, mains.block.levels
        mode.pressures = ConstraintList(doc="The level is the lowest that is not below the deaerator")
        least = min(ranges[level][1], own * (1 + CLEARANCE))
        if ranges[level][0] < least:
            mode.pressures.add(units.convert(mains.pressure[level], PRESSURE) >= least * PRESSURE)
        if level != levels.last():
            below = levels.next(level)
            most = max(ranges[below][0], own * (1 - CLEARANCE))
            if ranges[below][1] > most:
                mode.pressures.add(units.convert(mains.pressure[below], PRESSURE) <= most * PRESSURE)

    def selections(self, setup: Setup) -> list[Selection]:
        plant = self.mains.block
        if len(plant.deaerator_modes) == 1:
            return []
        level = self.piece.heating_level(self.mains.conditions())
        mode = heating_mode(level) if setup.heated and level in self._heating else COOLING
        mode = mode if mode in plant.deaerator_modes else plant.deaerator_modes.first()
        return [(plant.deaerator_choice, plant.deaerator_mode[mode])]

    def decided_heating(self) -> bool | None:
        """Whether it must be heated; None if that is open."""
        plant = self.mains.block
        modes = list(plant.deaerator_modes)
        if len(modes) > 1:
            indicators = {mode: disjunct.indicator_var for mode, disjunct in plant.deaerator_mode.items()}
            fixed = {mode: indicator.value for mode, indicator in indicators.items() if indicator.fixed}
            modes = [mode for mode in fixed if fixed[mode]] or [mode for mode in modes if mode not in fixed]
        heated = {mode != COOLING for mode in modes}
        return heated.pop() if len(heated) == 1 else None

    def is_heated(self) -> bool:
        if (decided := self.decided_heating()) is not None:
            return decided
        return not self.mains.block.deaerator_mode[COOLING].indicator_var.value

    def estimate(self) -> None:
        """Make-up replaces what the feedwater lacks."""
        mains, now = self.mains, self.mains.now
        lacking = mains.block.feedwater_main.drawn[now] - self.unit.net_inflow(now)
        guess_flow(
            self.costed.properties[now], value(lacking) + value(self.unit.makeup_inlet_state[now].flow_mol)
        )
        mains.pass_on(self.costed)
        mains.run([self.unit, mains.block.feedwater_main])
