"""The price of power at which a heat pump that is not built would be, found by searching again.

No flowsheet is solved and nothing is audited at those prices, so the answer is an estimate.
"""

import logging
from itertools import count

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.money import Grid, Power
from idaes_hen_steam.core.network import Network
from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.errors import InputError, OutOfTime
from idaes_hen_steam.search.proposal import Proposal
from idaes_hen_steam.site.prices import SitePrices
from idaes_hen_steam.solve.run.clock import Clock
from idaes_hen_steam.solve.run.searching import OwnPrices, Searches, Space
from idaes_hen_steam.solve.run.settings import Settings

_log = logging.getLogger("idaes_hen_steam.solve")

# The price is narrowed down to this share of itself, or to the least share of the case's own.
_PRECISION, _LEAST_SHARE = 0.04, 0.01
# Steps of the search: the first must find a use for the pumps, and the others only weigh what is known.
_FIRST_STEPS, _FURTHER_STEPS = 30, 1
# Seconds that must be left to begin another search.
_LEAST_TIME = 1.0
_NO_HEAT = 1e-3  # kW


def with_break_even_prices(
    case: Case, record: DesignRecord, clock: Clock, settings: Settings
) -> DesignRecord:
    """Each pump that is not built gets the year's mean price at which it is, or 0 if free power will not do.

    This uses only time that is left over. Where that runs out, a pump is left without a price.
    """
    unbuilt = [pump.name for pump in record.heat_pumps if not pump.built]
    if not unbuilt or not settings.search:
        return record
    settings.report("Pricing the heat pumps that are not built", record.total_annual_cost)
    trials, prices = _Trials(case, record.network(case), clock, settings), {}
    own = sum(period.share * period.case.grid.buy_price for period in case.year)
    try:
        for name in unbuilt:
            prices[name] = own * trials.highest_share(name) if own > 0 else 0.0
    except Exception:  # Most often the time is up. Whatever it is, an estimate must not lose the design.
        _log.debug("The price at which a heat pump would pay was not found.", exc_info=True)
    pumps = (
        pump.model_copy(update={"break_even_price": prices.get(pump.name)}) for pump in record.heat_pumps
    )
    return record.model_copy(update={"heat_pumps": tuple(pumps)})


class _Trials:
    """Searches at shares of the case's price of power. Each starts from what the others found."""

    def __init__(self, case: Case, network: Network, clock: Clock, settings: Settings) -> None:
        self._case, self._clock, self._settings = case, clock, settings
        # The latest network with each choice of pumps.
        self._starts: dict[frozenset[str] | None, Network | Proposal] = {None: network}
        self._chosen: dict[float, set[str]] = {}

    def highest_share(self, pump: str) -> float:
        # Of two machines, the cheaper wins where power is free, and the better one only at a higher price.
        first = (0.0, 0.25, 0.5, 0.75) if len(self._case.heat_pumps) > 1 else (0.0,)
        paying = [share for share in first if pump in self._pumps_at(share)]
        if not paying:
            return 0.0
        low = max(paying)
        high = next((share for share in first if share > low), 1.0)
        while high - low > _PRECISION * high and high > _LEAST_SHARE:
            middle = (low + high) / 2
            low, high = (middle, high) if pump in self._pumps_at(middle) else (low, middle)
        return low or high / 2

    def _pumps_at(self, share: float) -> set[str]:
        if share not in self._chosen:
            if self._clock.remaining() < _LEAST_TIME:
                raise OutOfTime
            case = _with_power_at(self._case, share)
            try:
                self._chosen[share] = self._search(case) if case.streams else _chosen_by_site(case)
            except InputError:
                # The case held at its own price, so at this one it pays to sell heat without end.
                if not (selling := _selling_without_limit(case)):
                    raise
                self._chosen[share] = selling
        return self._chosen[share]

    def _search(self, case: Case) -> set[str]:
        steps, most = count(1), _FURTHER_STEPS if self._chosen else _FIRST_STEPS
        space, settings = Space(case, starts=list(self._starts.values())), self._settings
        searches = Searches([space], OwnPrices(case), settings.seed, settings.workers, None)
        searches.run(lambda *_: next(steps) < most and self._clock.remaining() > 0)
        if self._clock.remaining() <= 0:
            raise OutOfTime
        ((best,),) = searches.proposals(1)
        pumps = {name for period in best.pump_heats for name, heat in period.items() if heat > _NO_HEAT}
        self._starts[frozenset(pumps)] = best
        return pumps


def _chosen_by_site(case: Case) -> set[str]:
    """With no streams, a pump can only work from its source to its sink."""
    periods = SitePrices(case).nearest([{} for _ in case.year]).periods
    return {
        pump.name for pump in case.heat_pumps if any(period.flow(pump.name) > _NO_HEAT for period in periods)
    }


def _selling_without_limit(case: Case) -> set[str]:
    """The pumps that can lift heat for sale, as steam or to a utility, with no limit."""
    plants = filter(None, (period.case.steam for period in case.year))
    sold = {v.name for plant in plants for v in plant.levels if v.export_price and v.max_export is None}
    sold |= {row.name for period in case.year for row in period.case.utilities if row.price < 0}
    return {pump.name for pump in case.heat_pumps if pump.source and pump.sink in sold and not pump.max_heat}


def _with_power_at(case: Case, share: float) -> Case:
    """With power bought at this share of its price in every period, and sold for no more than that."""

    def cheaper(grid: Grid) -> Power:
        price = share * grid.buy_price
        return Power(
            demand=grid.demand, co2=grid.co2, buy_price=price, sell_price=min(grid.sell_price, price)
        )

    periods = []
    for period, own in zip(case.periods, case.year, strict=False):
        steam = {key: changes for key, changes in period.steam.items() if key != "power"}
        periods.append(
            period.model_copy(update={"steam": steam, "power": cheaper(own.case.grid).model_dump()})
        )
    power = cheaper(case.grid)
    steam_plant = case.steam and case.steam.model_copy(update={"power": power})
    return case.model_copy(update={"power": power, "steam": steam_plant, "periods": tuple(periods)})
