"""The exchangers that the networks of several periods have in common."""

from collections.abc import Sequence

from idaes.core.base.process_base import ProcessBlockData
from pyomo.common.config import ConfigValue
from pyomo.environ import Constraint

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.network import Exchanger
from idaes_hen_steam.readers.case_file import load_case
from idaes_hen_steam.unit_models.base import declare_documented_block
from idaes_hen_steam.unit_models.network.block import HeatExchangerNetworkData
from idaes_hen_steam.unit_models.network.exchanger import Candidate
from idaes_hen_steam.unit_models.network.purchase import with_laws
from idaes_hen_steam.unit_models.network.superstructure import NetworkBlock, declare_options

SharedNetwork: type


@declare_documented_block("SharedNetwork")
class SharedNetworkData(NetworkBlock):
    """What is built of a network that runs in several periods.

    Each candidate ``exchanger[hot, cold, position]`` has the ``area`` and ``shells`` that are installed,
    their ``cost``, and the disjuncts ``built`` and ``absent``. It runs as the exchanger with the same index
    in the HeatExchangerNetwork of each period that has its streams, where ``absent`` means that it idles.
    """

    CONFIG = ProcessBlockData.CONFIG()
    declare_options(CONFIG)
    CONFIG.declare("periods", ConfigValue((), tuple, "The network of each period, built with is_period"))

    def build(self) -> None:
        super().build()
        self.case = load_case(self.config.case)
        self._periods = self.config.periods
        self._add_candidate_set(Candidate)
        for period in self._periods:
            period.shared_cost = Constraint(
                expr=period.exchanger_cost == self.exchanger_cost, doc="A year like this period pays for all"
            )
            period.own_components.add("shared_cost")
        self._add_superstructure()

    @property
    def periods(self) -> Sequence[HeatExchangerNetworkData]:
        return self._periods

    def _lay_out(self, new: Sequence[Exchanger], serve: bool) -> None:
        for period in self.periods:
            period.follow(self, serve)

    def current_case(self) -> Case:
        cases = [period.current_case() for period in self.periods]
        is_same = all(
            now is period.case and not period.hosts for now, period in zip(cases, self.periods, strict=True)
        )
        return with_laws(self.case if is_same else self.case.with_year(cases), self.cost_law)
