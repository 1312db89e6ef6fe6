"""Starts the search for a case in the background, while IDAES and CoolProp are still loading."""

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.site.prices import SitePrices
from idaes_hen_steam.solve.run.clock import Clock
from idaes_hen_steam.solve.run.compiling import is_compiled
from idaes_hen_steam.solve.run.searching import OwnPrices, Searches, Space, needs_search
from idaes_hen_steam.solve.run.settings import Settings


class HeadStart:
    def __init__(self, case: Case, clock: Clock, settings: Settings) -> None:
        own = OwnPrices(case)
        self.prices = own.site
        self.searches: Searches | None = None
        if settings.search and needs_search(case) and is_compiled():
            self.searches = Searches([Space(case)], own, settings.seed, settings.workers, clock.seconds)
            self.searches.start(lambda: clock.remaining() > 0)

    @staticmethod
    def prices_for(case: Case) -> SitePrices | None:
        return OwnPrices(case).site

    def stop(self) -> None:
        if self.searches:
            self.searches.stop()
