"""Starts the search for a case in the background, while IDAES and CoolProp are still loading."""

from collections.abc import Sequence

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.site.offer import Loads, SteamOffer
from idaes_hen_steam.site.prices import PlantPrices
from idaes_hen_steam.solve.run.clock import Clock
from idaes_hen_steam.solve.run.compiling import is_compiled
from idaes_hen_steam.solve.run.searching import Searches, Space, needs_search
from idaes_hen_steam.solve.run.settings import Settings


class HeadStart:
    def __init__(self, case: Case, clock: Clock, settings: Settings) -> None:
        self.prices = self.prices_for(case)
        self.searches: Searches | None = None
        if settings.search and needs_search(case) and is_compiled():
            self.searches = Searches([Space(case)], self, settings.seed, settings.workers, clock.seconds)
            self.searches.start(lambda: clock.remaining() > 0)

    @staticmethod
    def prices_for(case: Case) -> PlantPrices | None:
        return PlantPrices(case) if case.steam or case.carbon else None

    def offer(self, index: int) -> SteamOffer | None:
        return self.prices.offer() if self.prices else None

    def refine(self, loads: Sequence[Loads]) -> bool:
        return self.prices is not None and self.prices.refine(loads[0])

    def stop(self) -> None:
        if self.searches:
            self.searches.stop()
