"""Rates the existing network of a retrofit as it stands, on a flowsheet of its own."""

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.errors import AuditError, InfeasibleError
from idaes_hen_steam.flowsheet.assembly import build_working_flowsheet
from idaes_hen_steam.solve.gdp.subsolvers import SubSolvers
from idaes_hen_steam.solve.prices.pricing import Pricing
from idaes_hen_steam.solve.run.clock import OUT_OF_TIME
from idaes_hen_steam.solve.run.head_start import HeadStart
from idaes_hen_steam.solve.run.schedule import Schedule, unforeseen
from idaes_hen_steam.solve.run.settings import Settings
from idaes_hen_steam.solve.run.solutions import Solution
from idaes_hen_steam.solve.run.starts import MOST_SHARED
from idaes_hen_steam.solve.run.workspace import Workspace

# The share of the time left that may go to rating an existing network.
RATING_SHARE = 0.3


def is_rating(case: Case) -> bool:
    """Whether all that the case asks is to rate its network, with no rule that it might break."""
    return case.existing is not None and case.existing.max_changes == 0 and case == case.as_it_stands()


class StandingPlants:
    """Each is solved once."""

    def __init__(self, solvers: SubSolvers, settings: Settings) -> None:
        self._solvers = solvers
        self._settings = settings._replace(report=lambda *_: settings.report("Rating the network", None))
        self._known: dict[Case, Solution | None] = {}
        self.warnings: list[str] = []

    def of(self, case: Case) -> Solution | None:
        """None where there is nothing else to rate, or the network cannot reach its targets."""
        if case.existing is None or is_rating(case):
            return None
        if case not in self._known:
            self._known[case] = None
            # For a large plant it may be the only design, and so is worth more than its time.
            is_large = len(case.existing.units) * len(case.year) > MOST_SHARED
            with self._solvers.clock.portion(RATING_SHARE, has_network=is_large):
                try:
                    self._known[case] = self._solve(case.as_it_stands())
                except InfeasibleError as error:
                    if OUT_OF_TIME in str(error):
                        self.warnings.append("There was too little time to rate the plant as it stands.")
                except (AuditError, ArithmeticError) as error:
                    self.warnings.append(f"The plant could not be rated as it stands: {unforeseen(error)}")
        return self._known[case]

    def _solve(self, case: Case) -> Solution:
        workspace = Workspace(build_working_flowsheet(case), is_users=False)
        pricing = Pricing(workspace, self._solvers, prices=HeadStart.prices_for(case))
        return Schedule(workspace, pricing, self._solvers, self._settings).solve()[0]
