"""Heat pumps: each one's cycle in every period, worked out on CoolProp, and its size for the year."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from idaes_hen_steam.audit import water
from idaes_hen_steam.audit.ledger import Ledger, yearly
from idaes_hen_steam.audit.periods import Period
from idaes_hen_steam.audit.site.levels import condensing_pressures
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.heat_pumps import MIN_LIFT, HeatPump
from idaes_hen_steam.case.tolerances import differs
from idaes_hen_steam.design.plant_record import HeatPumpState


class Cycle(NamedTuple):
    """Pressures in bar, and the discharge in K. Only a fluid's cycle has more than a COP."""

    cop: float
    evaporating_pressure: float | None = None
    condensing_pressure: float | None = None
    discharge_temperature: float | None = None
    discharge_quality: float | None = None


@lru_cache(maxsize=1024)
def fluid_cycle(fluid: str, efficiency: float, evaporating: float, condensing: float) -> Cycle:
    """Saturated vapour is compressed, condensed to saturated liquid and throttled, between these kelvins."""
    from CoolProp.CoolProp import PropsSI

    suction, entropy, low = (PropsSI(output, "T", evaporating, "Q", 1, fluid) for output in "HSP")
    liquid, high = (PropsSI(output, "T", condensing, "Q", 0, fluid) for output in "HP")
    discharge = suction + (PropsSI("H", "P", high, "S", entropy, fluid) - suction) / efficiency
    quality = (discharge - liquid) / (PropsSI("H", "P", high, "Q", 1, fluid) - liquid)
    cop, kelvin = (discharge - liquid) / (discharge - suction), PropsSI("T", "P", high, "H", discharge, fluid)
    return Cycle(cop, low / 1e5, high / 1e5, kelvin, min(quality, 1.0))


def pump_faults(periods: Sequence[Period], ledgers: Sequence[Ledger], custom: bool) -> Iterator[str]:
    """The pumps' costs and power are entered in the ledgers. A `custom` plant's need only be possible."""
    for period in periods:
        offered = {pump.name for pump in period.case.heat_pumps}
        for name, count in Counter(row.name for row in period.record.heat_pumps).items():
            if name not in offered or count > 1:
                cause = f"it is listed {count} times" if name in offered else "the case has no such heat pump"
                yield from period.labelled([f"{name}: {cause}"])
    for number in range(len(periods[0].case.heat_pumps)):
        runs = [
            _PumpRun(period.case.heat_pumps[number], period, ledger, custom)
            for period, ledger in zip(periods, ledgers, strict=True)
        ]
        pump, is_built = runs[0].pump, any(run.row.built for run in runs)
        capital = is_built * pump.fixed_cost + pump.heat_cost * max(run.row.heat for run in runs)
        capital += pump.power_cost * max(run.power for run in runs)
        for run, period, ledger in zip(runs, periods, ledgers, strict=True):
            ledger.build("heat_pump", capital)
            faults = [*run.faults, *(() if custom else run.money_faults(capital))]
            yield from period.labelled(f"{pump.name}: {fault}" for fault in faults)


class _PumpRun:
    """One machine in one period. `power` is what its cycle draws."""

    def __init__(self, pump: HeatPump, period: Period, ledger: Ledger, custom: bool) -> None:
        self.pump, self._period, self._case, self._custom = pump, period, period.case, custom
        listed = (row for row in period.record.heat_pumps if row.name == pump.name)
        self.row = next(listed, HeatPumpState(name=pump.name, built=False))
        self.power = self.row.power
        self.faults = list(self._check())
        ledger.power -= self.power
        for utility in self._case.utilities:
            heats = {pump.source: self.row.source_heat, pump.sink: self.row.sink_heat}
            ledger.buy(utility, heats.get(utility.name, 0.0))

    def money_faults(self, capital: float) -> Iterator[str]:
        stated, case = self.row.annual_cost, self._case
        if stated and differs(stated, capital, 2 * tolerances.COST_ITEM * capital + 5.0):
            yield f"its annual_cost is {yearly(case, stated)}, but works out at {yearly(case, capital)}"

    def _check(self) -> Iterator[str]:
        row, period = self.row, self._period
        if min(row.heat, row.power, row.source_heat, row.sink_heat) < 0:
            yield "its heats and its power cannot be negative"
        if row.hours is not None:
            hours = (row.heat > 0) * period.share * (self._case.hours or 0.0)
            if differs(row.hours, hours, 0.01):
                yield f"its hours are {row.hours:g}, but work out at {hours:g}"
        if not row.heat > 0:
            if row.power or row.source_heat or row.sink_heat:
                yield "it gives no heat, and yet it runs"
        elif not row.built:
            yield "it is not built, and yet it runs"
        elif row.evaporating is None or row.condensing is None:
            yield "it runs, but states no temperatures"
        elif faults := list(self._range_faults(row.evaporating, row.condensing)):
            yield from faults
        else:
            yield from self._cycle_faults(row.evaporating, row.condensing)
            yield from self._balance_faults(row.evaporating, row.condensing)

    def _range_faults(self, evaporating: float, condensing: float) -> Iterator[str]:
        pump = self.pump
        yield from tolerances.range_faults("evaporating", evaporating, *pump.evaporating_bounds)
        yield from tolerances.range_faults("condensing", condensing, *pump.condensing_bounds)
        yield from tolerances.range_faults("lift", condensing - evaporating, MIN_LIFT, pump.max_lift)
        if pump.max_heat is not None and self.row.heat > pump.max_heat * (1 + tolerances.BALANCE):
            yield f"its heat is {self.row.heat:.7g} kW; the case allows {pump.max_heat:g} kW"

    def _cycle_faults(self, evaporating: float, condensing: float) -> Iterator[str]:
        pump, row, offset = self.pump, self.row, self._case.kelvin_offset
        carnot = (condensing + offset) / (condensing - evaporating)
        if self._custom:
            if row.power * carnot < row.heat * (1 - tolerances.COP):
                yield "it does better than Carnot's cycle"
            return
        try:
            if pump.fluid and pump.isentropic_efficiency:
                kelvins = evaporating + offset, condensing + offset
                cycle = fluid_cycle(pump.fluid, pump.isentropic_efficiency, *kelvins)
            else:
                cycle = Cycle((pump.carnot_efficiency or 1.0) * carnot)
        except ValueError as error:
            yield f"CoolProp cannot work out its cycle: {error}"
            return
        self.power = row.heat / cycle.cop
        figures = cycle._asdict() | {"power": self.power}
        for key, true in figures.items():
            stated, room = getattr(row, key), tolerances.COP * abs(true or 0.0) + 1e-3
            if key == "discharge_temperature" and true is not None:
                true -= offset
            if stated is not None and (true is None or differs(stated, true, room)):
                cause = "only a fluid's cycle has one" if true is None else f"works out at {true:.6g}"
                yield f"its {key} is {stated:.6g}, but {cause}"

    def _balance_faults(self, evaporating: float, condensing: float) -> Iterator[str]:
        pump, row, period = self.pump, self.row, self._period
        given = period.used[pump.name] + row.sink_heat
        taken, room = period.raised[pump.name] + row.source_heat, 5 * tolerances.BALANCE * row.heat + 0.01
        if differs(given, row.heat, room):
            yield f"its condenser gives {row.heat:.6g} kW, but its heaters and sink take {given:.6g} kW"
        if differs(taken, row.cooling, room):
            yield f"its evaporator takes {row.cooling:.6g} kW, but its coolers and source give {taken:.6g} kW"
        if row.source_heat > 0.01:
            yield from self._approach_faults("source", pump.source, evaporating, -1)
        if row.sink_heat > 0.01:
            yield from self._approach_faults("sink", pump.sink, condensing, 1)

    def _approach_faults(self, role: str, name: str | None, own: float, direction: int) -> Iterator[str]:
        case, pressures = self._case, condensing_pressures(self._period)
        others = {row.name: (row.t_target, case.approach_of(row), 0.0) for row in case.utilities}
        for level in (
            level for level in (case.steam.levels if case.steam else ()) if level.name in pressures
        ):
            boiling = water.saturation_temperature(pressures[level.name]) - case.kelvin_offset
            others[level.name] = boiling, case.approach_of(level), tolerances.leeway(steam=True)
        if name is None or name not in others:
            yield f"the case gives it no {role}"
            return
        t, approach, leeway = others[name]
        gap, asked = direction * (own - t), approach + case.approach_of(self.pump)
        if gap < asked - tolerances.TEMPERATURE - leeway:
            yield f"its approach to its {role} {name} is {gap:.3f} K; the case asks for {asked:g} K"
