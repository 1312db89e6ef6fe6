"""A pipe junction that divides a stream by flows."""

from typing import Any

from pyomo.common.config import ConfigValue, ListOf
from pyomo.environ import Set, value

from idaes_hen_steam.unit_models.base import (
    ENTHALPY,
    FLOW,
    PRESSURE,
    WaterUnitData,
    declare_documented_block,
    equal,
)
from idaes_hen_steam.unit_models.states import guess_flow, guess_like

Splitter: type


@declare_documented_block("Splitter")
class SplitterData(WaterUnitData):
    """Lets branches draw what they need from a stream.

    Ports: ``inlet``, ``outlet``, and one for each name in ``branch_list``. Fix the inlet and each
    branch's flow; the outlet takes the rest. IDAES's Separator cannot stand in for it, because split
    fractions are undetermined when nothing flows.

    Equations::

        inlet flow = outlet flow + sum of branch flows
        the outlet and every branch have the inlet's pressure and enthalpy
    """

    CONFIG = WaterUnitData.CONFIG()
    CONFIG.declare("branch_list", ConfigValue(["branch"], ListOf(str), "Names of the branch ports"))

    def build(self) -> None:
        super().build()
        time, inlet = self.flowsheet().time, self.add_inlet("inlet")
        self.exits = Set(initialize=["outlet", *self.config.branch_list])
        exits = {port: self.add_outlet(port) for port in self.exits}

        @self.Constraint(time)
        def material_balance(_: Any, t: float) -> Any:
            return equal(inlet[t].flow_mol, sum(state[t].flow_mol for state in exits.values()), FLOW)

        @self.Constraint(time, self.exits)
        def same_pressure(_: Any, t: float, port: str) -> Any:
            return equal(exits[port][t].pressure, inlet[t].pressure, PRESSURE)

        @self.Constraint(time, self.exits)
        def same_enthalpy(_: Any, t: float, port: str) -> Any:
            return equal(exits[port][t].enth_mol, inlet[t].enth_mol, ENTHALPY)

    def estimate(self) -> None:
        for t, inlet in self.inlet_state.items():
            for port in self.exits:
                guess_like(self.state_at(port)[t], inlet)
            drawn = sum(value(self.state_at(port)[t].flow_mol) for port in self.config.branch_list)
            guess_flow(self.outlet_state[t], value(inlet.flow_mol) - drawn)
