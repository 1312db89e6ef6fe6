"""The steam and condensate mains of one level."""

from typing import Any

from idaes.core import StateBlock
from pyomo.environ import Block, Constraint, Expression
from pyomo.network import Port

from idaes_hen_steam.unit_models.base import (
    ENTHALPY,
    FLOW,
    PRESSURE,
    WaterUnitData,
    declare_documented_block,
    equal,
)
from idaes_hen_steam.unit_models.states import guess_flow, guess_like

Header: type


@declare_documented_block("Header")
class HeaderData(WaterUnitData):
    """Carries steam to the heaters of one level, and their condensate back.

    Ports: ``steam_inlet`` and ``condensate_outlet`` face the plant; ``steam_outlet`` and
    ``condensate_inlet`` face the heaters. `add_source` adds two more for a unit that raises steam
    from this level's condensate. Such steam is brought to the header's enthalpy with condensate, so
    that no mixed enthalpy is left undetermined when nothing flows.

    Equations::

        each outlet has the pressure and enthalpy of the inlet of its main
        raised = sum over sources of flow * (enthalpy - h_condensate) / (h_steam - h_condensate)
        steam outlet flow = steam inlet flow + raised
        condensate outlet flow = condensate inlet flow - raised + what sources return less what they draw
    """

    def build(self) -> None:
        super().build()
        time = self.flowsheet().time
        supply, returned = self.add_inlet("steam_inlet"), self.add_inlet("condensate_inlet")
        steam = self._add_outlet_like("steam_outlet", supply)
        condensate = self._add_outlet_like("condensate_outlet", returned)
        self.raised_flow = Expression(time, initialize=0 * FLOW, doc="Header steam that sources make")
        self.gained_flow = Expression(time, initialize=0 * FLOW, doc="What sources return less their feed")
        self._sources = 0

        @self.Constraint(time)
        def steam_balance(unit: Any, t: float) -> Any:
            return equal(steam[t].flow_mol, supply[t].flow_mol + unit.raised_flow[t], FLOW)

        @self.Constraint(time)
        def condensate_balance(unit: Any, t: float) -> Any:
            return equal(condensate[t].flow_mol, unit._condensate_left(t), FLOW)

    def add_source(self) -> tuple[Port, Port]:
        """Add and return an outlet for a source's feedwater and an inlet for its steam."""
        self._sources += 1
        feed_port, steam_port = f"feed_outlet_{self._sources}", f"source_inlet_{self._sources}"
        feed = self._add_outlet_like(feed_port, self.condensate_inlet_state)
        for t, raised in self.add_inlet(steam_port).items():
            liquid, steam = self.condensate_inlet_state[t].enth_mol, self.steam_inlet_state[t].enth_mol
            equivalent = raised.flow_mol * (raised.enth_mol - liquid) / (steam - liquid)
            self.raised_flow[t] = self.raised_flow[t].expr + equivalent
            self.gained_flow[t] = self.gained_flow[t].expr + raised.flow_mol - feed[t].flow_mol
        return self.component(feed_port), self.component(steam_port)

    def source_feeds(self) -> list[StateBlock]:
        """The state of the feedwater of each source."""
        return [self.state_at(f"feed_outlet_{number}") for number in range(1, self._sources + 1)]

    def idle_sources(self) -> None:
        """Start every source at zero flow, and its feed at the conditions of the condensate."""
        for feed in self.source_feeds():
            for t, condensate in self.condensate_inlet_state.items():
                guess_like(feed[t], condensate)
        raised = [self.state_at(f"source_inlet_{number}") for number in range(1, self._sources + 1)]
        for block in (*self.source_feeds(), *raised):
            for state in block.values():
                guess_flow(state, 0)

    def _add_outlet_like(self, port: str, main: StateBlock) -> StateBlock:
        time, outlet = self.flowsheet().time, self.add_outlet(port)
        same = Block(concrete=True)
        self.add_component(f"{port}_conditions", same)
        same.pressure = Constraint(
            time, rule={t: equal(outlet[t].pressure, main[t].pressure, PRESSURE) for t in time}
        )
        same.enthalpy = Constraint(
            time, rule={t: equal(outlet[t].enth_mol, main[t].enth_mol, ENTHALPY) for t in time}
        )
        return outlet

    def _condensate_left(self, t: float) -> Any:
        return self.condensate_inlet_state[t].flow_mol - self.raised_flow[t] + self.gained_flow[t]

    def estimate(self) -> None:
        for t, supply in self.steam_inlet_state.items():
            guess_like(self.steam_outlet_state[t], supply)
            guess_flow(self.steam_outlet_state[t], supply.flow_mol + self.raised_flow[t])
            guess_like(self.condensate_outlet_state[t], self.condensate_inlet_state[t])
            guess_flow(self.condensate_outlet_state[t], self._condensate_left(t))
