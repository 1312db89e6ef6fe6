"""The steam plant over the year: each period's equipment, and the size at which each piece is paid for."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from idaes_hen_steam.audit.ledger import Ledger, yearly
from idaes_hen_steam.audit.periods import Period
from idaes_hen_steam.audit.site.balances import Balances
from idaes_hen_steam.audit.site.conformity import Conformity, Working
from idaes_hen_steam.audit.site.levels import header_faults, pressures_of
from idaes_hen_steam.audit.steam_cycle import balance_cycle, flow_faults, is_first_release_plant
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.steam import Steam
from idaes_hen_steam.case.tolerances import differs
from idaes_hen_steam.design.costs import net_cost
from idaes_hen_steam.design.plant_record import SteamState

_NO_STEAM = SteamState(boiler_flow=0, exhaust_flow=0, fuel_flow=0, power=0, levels=())


class PlantAudit:
    """A `custom` plant is held to its balances, and any other also to the case's.

    Where the plant `is_known`, its costs, CO2 and power are entered in the ledgers. `runs` has each period
    that lists its equipment, and `sizes` the greatest load of each piece, by its key.
    """

    def __init__(self, periods: Sequence[Period], ledgers: Sequence[Ledger], custom: bool) -> None:
        self._custom, self.is_known = custom, not custom
        self.runs: list[tuple[Conformity, Ledger]] = []
        self.sizes: dict[tuple[object, ...], float] = defaultdict(float)
        self.faults: list[str] = []
        for period, ledger in zip(periods, ledgers, strict=True):
            try:
                faults = self._check(period, ledger)
            except (ValueError, ArithmeticError) as error:
                self.is_known, faults = False, [f"steam: the plant cannot be balanced: {error}"]
            self.faults += period.labelled(faults)
        for work in (work for run, _ in self.runs for work in run.working):
            self.sizes[work.piece.key] = max(self.sizes[work.piece.key], work.running.size)
        for run, ledger in self.runs if self.is_known else ():
            self.faults += run.period.labelled([*self._enter(run, ledger), *self._missing(run)])

    def _check(self, period: Period, ledger: Ledger) -> list[str]:
        steam, stated = period.case.steam, period.record.steam or _NO_STEAM
        if self._custom:
            return Balances(period, custom=True).faults() if stated.equipment else []
        if steam is None:
            return [] if stated == _NO_STEAM else ["steam: the case has no steam plant"]
        if not (faults := list(header_faults(period))):
            if not stated.equipment and is_first_release_plant(period.case):
                return _cycle_faults(period, steam, stated, ledger)
            if not (faults := Balances(period, custom=False).faults()):
                self.runs.append((run := Conformity(period, steam, stated), ledger))
                return run.faults
            faults = faults if stated.equipment else ["steam: no equipment is listed"]
        self.is_known = False
        return faults

    def _enter(self, run: Conformity, ledger: Ledger) -> Iterator[str]:
        for work in run.working:
            piece, row, _, running = work
            capital = 0.0
            if piece.capital:
                capital = piece.capital.fixed_cost + piece.capital.size_cost * self.sizes[piece.key]
                ledger.build(piece.capital.item, capital)
            for item, cost in running.costs.items():
                ledger.costs[item] += cost
            ledger.emissions[row.name] += running.co2
            ledger.power += running.power
            yield from _money_faults(run.period.case, work, capital)

    def _missing(self, run: Conformity) -> Iterator[str]:
        """What is paid for in one period stands in them all."""
        built = {work.piece.key for work in run.working}
        for piece in (piece for piece in run.offered if piece.key in self.sizes.keys() - built):
            if (
                piece.capital
                and piece.capital.fixed_cost + piece.capital.size_cost * self.sizes[piece.key] > 1
            ):
                yield f"{piece.name}: it is built in another period, and not in this one"


def _money_faults(case: Case, work: Working, capital: float) -> Iterator[str]:
    row = work.row
    for key, true in (("annual_cost", capital + net_cost(work.running.costs)), ("capital_cost", capital)):
        stated = getattr(row, key)
        if stated is not None and differs(stated, true, 2 * tolerances.COST_ITEM * abs(true) + 5.0):
            yield f"{row.name}: its {key} is {yearly(case, stated)}, but works out at {yearly(case, true)}"


def _cycle_faults(period: Period, steam: Steam, stated: SteamState, ledger: Ledger) -> list[str]:
    cycle = balance_cycle(steam, period.case.kelvin_offset, pressures_of(period), period.used)
    for item in ("boiler", "turbine"):
        ledger.build(item, cycle.costs[item])
    for item in ("fuel", "condenser"):
        ledger.costs[item] += cycle.costs[item]
    ledger.power += cycle.power
    return list(flow_faults(stated, cycle))
