"""Loops: each gives back the heat that it takes, in every period or, with a tank, over the cycle."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate

from idaes_hen_steam.audit.ledger import Ledger
from idaes_hen_steam.audit.periods import Period
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.loops import MIN_SPAN, Loop
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.tolerances import differs
from idaes_hen_steam.design.plant_record import WATER_CP, WATER_DENSITY, LoopState
from idaes_hen_steam.design.record import DesignRecord


def loop_faults(
    case: Case, record: DesignRecord, periods: Sequence[Period], ledgers: Sequence[Ledger], custom: bool
) -> Iterator[str]:
    """The loops' costs are entered in the ledgers. A `custom` plant's are taken as stated."""
    offered, built = {loop.name: loop for loop in case.loops}, {row.name: row for row in record.loops}
    for name, count in Counter(row.name for row in record.loops).items():
        if name not in offered or count > 1:
            yield f"{name}: " + (f"it is listed {count} times" if count > 1 else "the case has no such loop")
            continue
        circuit = _Circuit(offered[name], built[name], periods, case.cycle_hours or 0.0)
        yield from circuit.faults(custom)
        for ledger in ledgers:
            ledger.build("loop", circuit.cost)
    for period in periods:
        if [row.name for row in period.record.loops] != list(built) and len(built) == len(record.loops):
            yield from period.labelled(["its loops are not those that are built"])


class _Circuit:
    def __init__(self, loop: Loop, row: LoopState, periods: Sequence[Period], cycle_hours: float) -> None:
        self._loop, self._row, self._periods = loop, row, periods
        self._taken = [period.raised[loop.name] for period in periods]
        self._given = [period.used[loop.name] for period in periods]
        self._heat = max(*self._taken, *self._given)
        self._surplus = [taken - given for taken, given in zip(self._taken, self._given, strict=True)]
        self._hours = cycle_hours if loop.storage_cost is not None else 0.0
        stored = (kw * period.share * self._hours for kw, period in zip(self._surplus, periods, strict=True))
        contents = [0.0, *accumulate(stored)]
        self._levels, self._storage = (
            [kwh - min(contents) for kwh in contents[1:]],
            max(contents) - min(contents),
        )
        self.cost = loop.fixed_cost + loop.heat_cost * self._heat + (loop.storage_cost or 0.0) * self._storage

    def faults(self, custom: bool) -> Iterator[str]:
        loop, row, name = self._loop, self._row, self._loop.name
        wrong = [
            *tolerances.range_faults("t_hot", row.t_hot, *loop.t_hot_bounds),
            *tolerances.range_faults("t_cold", row.t_cold, *loop.t_cold_bounds),
            *tolerances.range_faults("span", row.t_hot - row.t_cold, MIN_SPAN, None),
        ]
        if not self._heat > 0:
            wrong.append("it is built, but carries no heat")
        if wrong:
            yield from (f"{name}: {fault}" for fault in wrong)
            return
        yield from self._balance_faults()
        per_kg = WATER_CP * (row.t_hot - row.t_cold)
        sizes = {"t_hot": row.t_hot, "t_cold": row.t_cold, "heat": self._heat, "flow": self._heat / per_kg}
        sizes |= {"storage": self._storage, "volume": 3600 * self._storage / (per_kg * WATER_DENSITY)}
        sizes |= {} if custom else {"annual_cost": self.cost}
        for number, period in enumerate(self._periods):
            own = next((each for each in period.record.loops if each.name == name), row)
            running = {
                "taken": self._taken[number],
                "given": self._given[number],
                "level": self._levels[number],
            }
            is_listed = own is not row or len(self._periods) == 1
            yield from period.labelled(self._figure_faults(own, sizes | (running if is_listed else {})))

    def _balance_faults(self) -> Iterator[str]:
        name, room = self._loop.name, tolerances.LOOP_BALANCE * self._heat
        for period, surplus in zip(self._periods, self._surplus, strict=True):
            if not (self._hours and period.share) and differs(surplus, 0.0, room):
                taken, given = period.raised[name], period.used[name]
                yield from period.labelled([f"{name}: it takes {taken:.6g} kW, but gives {given:.6g} kW"])
        mean = sum(period.share * kw for period, kw in zip(self._periods, self._surplus, strict=True))
        if self._hours and differs(mean, 0.0, room):
            yield f"{name}: over a cycle its tank gains {mean * self._hours:.6g} kWh"

    def _figure_faults(self, row: LoopState, figures: dict[str, float]) -> Iterator[str]:
        kilowatts = tolerances.LOOP_BALANCE * self._heat
        kilowatt_hours = kilowatts * max(self._hours, 1.0)
        blurs = {"storage": kilowatt_hours, "level": kilowatt_hours, "taken": kilowatts, "given": kilowatts}
        blurs |= {"volume": kilowatt_hours / (row.t_hot - row.t_cold or 1.0), "annual_cost": 5.0}
        for key, true in figures.items():
            room = tolerances.COST_ITEM * abs(true) * (not key.startswith("t_")) + blurs.get(key, 1e-6)
            if (stated := getattr(row, key)) is not None and differs(stated, true, room):
                yield f"{row.name}: its {key} is {stated:.6g}, but works out at {true:.6g}"
