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
    ``condensate_inlet`` face the heaters. Further units may draw from either main, or be sources of
    steam. A source's steam is brought to the header's enthalpy with condensate, so that no mixed
    enthalpy is left undetermined when nothing flows.

    Equations::

        each outlet has the pressure and enthalpy of the inlet of its main
        raised = sum over sources of flow * (enthalpy - h_condensate) / (h_steam - h_condensate)
                 - steam drawn
        steam outlet flow = steam inlet flow + raised
        condensate outlet flow = condensate inlet flow - raised + source flows - all flows drawn
    """

    def build(self) -> None:
        super().build()
        time = self.flowsheet().time
        supply, returned = self.add_inlet("steam_inlet"), self.add_inlet("condensate_inlet")
        steam = self._add_outlet_like("steam_outlet", supply)
        condensate = self._add_outlet_like("condensate_outlet", returned)
        self.raised_flow = Expression(time, initialize=0 * FLOW, doc="Steam from sources less steam drawn")
        self.gained_flow = Expression(time, initialize=0 * FLOW, doc="Flow of sources less flow of draws")
        self._sources: list[str] = []
        self._draws: dict[str, str] = {}

        @self.Constraint(time)
        def steam_balance(unit: Any, t: float) -> Any:
            return equal(steam[t].flow_mol, supply[t].flow_mol + unit.raised_flow[t], FLOW)

        @self.Constraint(time)
        def condensate_balance(unit: Any, t: float) -> Any:
            return equal(condensate[t].flow_mol, unit._condensate_left(t), FLOW)

    def add_condensate_draw(self) -> Port:
        """Add and return an outlet from the condensate main."""
        return self._add_draw("condensate_inlet")

    def add_steam_draw(self) -> Port:
        """Add and return an outlet from the steam main."""
        port = self._add_draw("steam_inlet")
        for t, drawn in self.state_at(port.local_name).items():
            self.raised_flow[t] = self.raised_flow[t].expr - drawn.flow_mol
        return port

    def _add_draw(self, main: str) -> Port:
        port = f"draw_outlet_{len(self._draws) + 1}"
        self._draws[port] = main
        for t, drawn in self._add_outlet_like(port, self.state_at(main)).items():
            self.gained_flow[t] = self.gained_flow[t].expr - drawn.flow_mol
        return self.component(port)

    def add_source(self) -> Port:
        """Add and return a further inlet for steam."""
        self._sources.append(port := f"source_inlet_{len(self._sources) + 1}")
        for t, source in self.add_inlet(port).items():
            liquid, steam = self.condensate_inlet_state[t].enth_mol, self.steam_inlet_state[t].enth_mol
            equivalent = source.flow_mol * (source.enth_mol - liquid) / (steam - liquid)
            self.raised_flow[t] = self.raised_flow[t].expr + equivalent
            self.gained_flow[t] = self.gained_flow[t].expr + source.flow_mol
        return self.component(port)

    def draws(self) -> list[StateBlock]:
        """The state of each draw."""
        return [self.state_at(port) for port in self._draws]

    def idle_branches(self) -> None:
        """Start every draw and source at zero flow, and each draw at the conditions of its main."""
        for t in self.flowsheet().time:
            for port in (*self._draws, *self._sources):
                guess_flow(self.state_at(port)[t], 0)
            for port, main in self._draws.items():
                guess_like(self.state_at(port)[t], self.state_at(main)[t])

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
