"""All that serves the network, with each period's costs and CO2."""

from collections.abc import Iterator, Sequence

from idaes_hen_steam.audit.ledger import Ledger
from idaes_hen_steam.audit.periods import Period
from idaes_hen_steam.audit.site.levels import level_faults
from idaes_hen_steam.audit.site.loops import loop_faults
from idaes_hen_steam.audit.site.marginal_costs import MarginalCosts
from idaes_hen_steam.audit.site.plant import PlantAudit
from idaes_hen_steam.audit.site.power import power_faults, settle_power
from idaes_hen_steam.audit.site.pumps import pump_faults
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.design.record import DesignRecord


class SiteAudit:
    """The site's `faults`, and a ledger for each period.

    Unless the site `is_known`, only what the ledgers say of bought utilities holds. That is so of a `custom`
    plant, which no case describes, and of one whose balances fail.
    """

    def __init__(self, case: Case, record: DesignRecord, periods: Sequence[Period], custom: bool) -> None:
        self._case, self._record = case, record
        self.ledgers = [Ledger() for _ in periods]
        self._plant = PlantAudit(periods, self.ledgers, custom)
        self.is_known = self._plant.is_known
        self.faults = [
            *(fault for period in periods for fault in period.labelled(level_faults(period, record))),
            *self._plant.faults,
            *pump_faults(periods, self.ledgers, custom),
            *loop_faults(case, record, periods, self.ledgers, custom),
        ]
        for period, ledger in zip(periods, self.ledgers, strict=True):
            self.faults += period.labelled([*power_faults(period, custom), *_buy_utilities(period, ledger)])
            settle_power(period.case, ledger)
            ledger.costs["carbon"] = ledger.co2 * (case.carbon.price if case.carbon else 0.0)

    def unconfirmed_prices(self) -> Iterator[tuple[Period, str, str]]:
        """Each period and level whose marginal cost does not hold, and why. Only a sound plant is tried."""
        limit = self._case.carbon.limit if self._case.carbon else None
        is_capped = limit is not None and (self._record.co2 or 0.0) >= limit * (1 - tolerances.CO2)
        sizes = self._plant.sizes if len(self.ledgers) > 1 else None
        for run, _ in self._plant.runs if self.is_known and not self.faults else ():
            if any(level.marginal_cost is not None for level in run.stated.levels):
                for level, price, side in MarginalCosts(run, sizes, is_capped).unconfirmed():
                    stated = f"{price:.4g} {self._case.currency_sign}/t"
                    yield run.period, level, f"its marginal_cost is {stated}, but works out {side}"


def _buy_utilities(period: Period, ledger: Ledger) -> Iterator[str]:
    """Less what a user's added units supply."""
    added, names = period.record.added_units, {utility.name for utility in period.case.utilities}
    for unit in added:
        if unit.supplies and not (unit.built and unit.supplies.keys() <= names):
            yield f"{unit.name}: only a unit that is built can supply, and only a utility of the case"
    for utility in period.case.utilities:
        load = (period.used if utility.kind == "hot" else period.raised)[utility.name]
        supplied = sum(unit.supplies.get(utility.name, 0.0) for unit in added)
        if supplied > load * (1 + tolerances.BALANCE) + 0.01:
            yield f"{utility.name}: added units supply {supplied:.6g} kW, but its load is {load:.6g} kW"
        ledger.buy(utility, load - supplied)
