"""A main from which branches draw."""

from pyomo.environ import Expression
from pyomo.network import Port

from idaes_hen_steam.unit_models.base import FLOW, Quantity, WaterUnitData, declare_documented_block, equal
from idaes_hen_steam.unit_models.states import guess_flow, guess_like

Splitter: type


@declare_documented_block("Splitter")
class SplitterData(WaterUnitData):
    """Lets branches draw what they need from a stream.

    Ports: ``inlet``, and an outlet for each call of ``add_branch``. Fix the inlet's conditions and each
    branch's flow. IDAES's Separator cannot stand in for it, because split fractions are undetermined
    when nothing flows.

    Equations::

        inlet flow = sum of branch flows
        every branch has the inlet's pressure and enthalpy
    """

    def build(self) -> None:
        super().build()
        time, inlet = self.flowsheet().time, self.add_inlet("inlet")
        self._branches: list[str] = []
        self.drawn = Expression(time, initialize=0 * FLOW, doc="Flow of all branches")

        @self.Constraint(time, doc="The branches take all that enters")
        def material_balance(unit: SplitterData, t: float) -> Quantity:
            return equal(inlet[t].flow_mol, unit.drawn[t], FLOW)

    def add_branch(self) -> Port:
        """Add and return an outlet."""
        self._branches.append(port := f"outlet_{len(self._branches) + 1}")
        for t, branch in self.add_outlet_like(port, self.inlet_state).items():
            self.drawn[t] = self.drawn[t].expr + branch.flow_mol
        return self.component(port)

    def demand_driven_inlets(self) -> list[str]:
        return ["inlet"]

    def estimate(self) -> None:
        for t, inlet in self.inlet_state.items():
            guess_flow(inlet, self.drawn[t])
            for port in self._branches:
                guess_like(self.state_at(port)[t], inlet)
