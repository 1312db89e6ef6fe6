"""The search under a clock, at prices that it learns as it goes."""

import pytest
from numba.core.codegen import JITCPUCodegen
from search.curves import TWO_LEVELS, case_of, flat
from search.recount import matches
from small_cases import WATER, small_case, stream

from idaes_hen_steam import search
from idaes_hen_steam.case import load_case
from idaes_hen_steam.errors import NoDesignFound, OutOfTime
from idaes_hen_steam.site.cost_curve import Service
from idaes_hen_steam.solve.run.searching import OwnPrices, Searches, Space

pytestmark = pytest.mark.component


class Misleading:
    """Steam truly costs 300 a kW, against the oil's 100. Once refined, the curve says 1."""

    price = 300

    def curve(self, index):
        return flat(TWO_LEVELS[:1], HP=self.price)

    def capital_weight(self, index):
        return 1.0

    def refine(self, proposals):
        changed, self.price = self.price != 1, 1
        return changed

    def exact_cost(self, index, proposal):
        return 300 * proposal.loads[0][Service("used", "HP")]


def test_a_curve_that_misleads_never_displaces_a_cheaper_network():
    searches = Searches([Space(case_of(stream("C", 20, 120, 10)))], Misleading(), 0, 1, None)
    searches.run(lambda cost, exchangers: True)
    (best,), (second,) = searches.proposals(2)
    assert (matches(best), matches(second)) == ([("oil", "C")], [("HP", "C")])
    assert second.site_cost == pytest.approx(300_000)


@pytest.mark.parametrize(("steps", "error"), [(1, OutOfTime), (4, NoDesignFound)])
def test_more_time_is_advised_only_while_the_shortfall_is_closing(steps, error):
    case = load_case(small_case([stream("H", 150, 40, 20), stream("C", 40, 160, 5)], [WATER]))
    searches, left = Searches([Space(case)], OwnPrices(case), 0, 1, 60), iter(range(steps - 1, -1, -1))
    with pytest.raises(NoDesignFound, match="C lacks 100 kW") as raised:
        searches.run(lambda cost, exchangers: next(left) > 0)
    assert raised.type is error


def test_another_processor_has_its_own_mark_of_the_compiled_search(monkeypatch):
    own = search.cache_mark()
    monkeypatch.setattr(JITCPUCodegen, "magic_tuple", lambda self: ("x86_64", "another", ""))
    assert search.cache_mark() != own
