"""The steam and condensate mains of one level."""

from typing import Any

from idaes.core import StateBlock
from idaes.core.util.math import smooth_max
from pyomo.environ import Constraint, Expression, Param, Var, units, value
from pyomo.network import Port

from idaes_hen_steam.unit_models.base import (
    ENTHALPY,
    FLOW,
    POWER,
    PRESSURE,
    WaterUnitData,
    declare_documented_block,
    equal,
)
from idaes_hen_steam.unit_models.states import guess, guess_flow, guess_like, guess_property

Header: type

_MASS_FLOW = units.kg / units.s


@declare_documented_block("Header")
class HeaderData(WaterUnitData):
    """Holds the saturated steam of one level, and gathers its condensate.

    Ports: ``steam_outlet`` and ``condensate_inlet`` face the heaters, ``water_inlet`` takes spray water,
    ``condensate_outlet`` returns condensate and ``loss_outlet`` loses it. ``add_source``, ``add_steam_draw``
    and ``add_condensate_draw`` add more. Other users condense ``demand`` (kg/s) inside the header.

    Each source is sprayed or drained to saturation by itself, so that no mixed enthalpy is left
    undetermined when nothing flows.

    Equations, with h' and h" saturated::

        spray = sum over sources of flow * max(enthalpy - h", 0) / (h" - enthalpy of spray water)
        drain = sum over sources of flow * max(h" - enthalpy, 0) / (h" - h')
        sources + spray - drain = steam outlet + other users + steam draws
        loss = (1 - condensate_return) * (condensate inlet + other users)
        condensate outlet = condensate inlet + other users + drain - loss - condensate draws
    """

    required_properties = ("enth_mol_sat_phase", "mw")

    def build(self) -> None:
        super().build()
        self.add_outlet("steam_outlet")
        self.add_inlet("water_inlet")
        self.add_inlet("condensate_inlet")
        self._likes: dict[str, str] = {}
        self._sources: list[str] = []
        self._draws: list[str] = []
        for port in ("condensate_outlet", "loss_outlet"):
            self._add_outlet_like(port, "condensate_inlet")
        self._add_users()
        self._add_balances()

    def _add_users(self) -> None:
        time, steam, condensate = self.flowsheet().time, self.steam_outlet_state, self.condensate_inlet_state
        self.demand = Var(time, initialize=0, units=_MASS_FLOW, doc="Steam for other users")
        self.condensate_return = Var(initialize=1, doc="Share of the condensed steam that comes back")
        self.users_flow = Var(time, initialize=0, units=FLOW, doc="Steam that other users condense")
        self.demand.fix()
        self.condensate_return.fix()

        @self.Constraint(time, doc="Its dual is the marginal cost of steam")
        def demand_met(unit: Any, t: float) -> Any:
            return equal(unit.users_flow[t] * steam[t].mw, unit.demand[t], _MASS_FLOW)

        @self.Expression(time, doc="Heat into the water: minus what other users take")
        def energy_input(unit: Any, t: float) -> Any:
            return unit.users_flow[t] * (condensate[t].enth_mol - steam[t].enth_mol)

    def _add_balances(self) -> None:
        time, steam = self.flowsheet().time, self.steam_outlet_state
        self.smoothing = Param(
            initialize=1, mutable=True, units=units.J / units.mol, doc="Width of the wet-to-dry corner"
        )
        for name, doc in {
            "arriving": "Flow of all sources",
            "steam_drawn": "Flow of all steam draws",
            "condensate_drawn": "Flow of all condensate draws",
        }.items():
            self.add_component(name, Expression(time, initialize=0 * FLOW, doc=doc))
        self.superheat = Expression(time, initialize=0 * POWER, doc="What the sources have above dry steam")
        self.wetness = Expression(time, initialize=0 * POWER, doc="What the sources lack of dry steam")
        self.drain = Var(time, initialize=0, units=FLOW, doc="Water in the wet sources")

        @self.Constraint(time, doc="The header's steam is saturated")
        def saturation(_: Any, t: float) -> Any:
            return equal(steam[t].enth_mol, steam[t].enth_mol_sat_phase["Vap"], ENTHALPY)

        @self.Constraint(time, doc="Spray water takes up all superheat")
        def spraying(unit: Any, t: float) -> Any:
            return equal(
                unit.water_inlet_state[t].flow_mol * unit._rise(t, "water_inlet"), unit.superheat[t], POWER
            )

        @self.Constraint(time, doc="All water in the steam is drained")
        def draining(unit: Any, t: float) -> Any:
            return equal(unit.drain[t] * unit._rise(t, "condensate_inlet"), unit.wetness[t], POWER)

        @self.Constraint(time, doc="Steam is neither stored nor vented")
        def steam_balance(unit: Any, t: float) -> Any:
            supplied = unit.arriving[t] + unit.water_inlet_state[t].flow_mol - unit.drain[t]
            return equal(supplied, steam[t].flow_mol + unit.users_flow[t] + unit.steam_drawn[t], FLOW)

        @self.Constraint(time, doc="Part of the heaters' and other users' condensate is lost")
        def condensate_loss(unit: Any, t: float) -> Any:
            return equal(unit.loss_outlet_state[t].flow_mol, unit._lost(t), FLOW)

        @self.Constraint(time, doc="The rest returns, with the drain")
        def condensate_balance(unit: Any, t: float) -> Any:
            return equal(unit.condensate_outlet_state[t].flow_mol, unit._returned(t), FLOW)

    def _rise(self, t: float, port: str) -> Any:
        """From the enthalpy at a port to that of the header's steam."""
        return self.steam_outlet_state[t].enth_mol - self.state_at(port)[t].enth_mol

    def _condensed(self, t: float) -> Any:
        return self.condensate_inlet_state[t].flow_mol + self.users_flow[t]

    def _lost(self, t: float) -> Any:
        return (1 - self.condensate_return) * self._condensed(t)

    def _returned(self, t: float) -> Any:
        leaving = self.loss_outlet_state[t].flow_mol + self.condensate_drawn[t]
        return self._condensed(t) + self.drain[t] - leaving

    def add_source(self, *, at_pressure: bool = True, superheated: bool = True) -> Port:
        """Add and return an inlet for steam.

        It is held at the header's pressure if `at_pressure`. Saying that it is never `superheated` keeps
        saturated steam off the smoothed corner.
        """
        self._sources.append(port := f"source_inlet_{len(self._sources) + 1}")
        steam, sources = self.steam_outlet_state, self.add_inlet(port)
        for t, source in sources.items():
            excess = source.enth_mol - steam[t].enth_mol
            lack = -excess
            if superheated:
                superheat = smooth_max(excess, 0, units.convert(self.smoothing, units.get_units(excess)))
                lack = superheat - excess
                _add(self.superheat[t], units.convert(source.flow_mol * superheat, POWER))
            _add(self.wetness[t], units.convert(source.flow_mol * lack, POWER))
            _add(self.arriving[t], source.flow_mol)
        if at_pressure:
            rule = {t: equal(source.pressure, steam[t].pressure, PRESSURE) for t, source in sources.items()}
            doc = "The source delivers at the header's pressure"
            self.add_component(f"{port}_pressure", Constraint(self.flowsheet().time, rule=rule, doc=doc))
        return self.component(port)

    def add_steam_draw(self) -> Port:
        """Add and return an outlet from the steam main."""
        return self._add_draw("steam_outlet", self.steam_drawn)

    def add_condensate_draw(self) -> Port:
        """Add and return an outlet from the condensate main."""
        return self._add_draw("condensate_inlet", self.condensate_drawn)

    def _add_draw(self, main: str, total: Expression) -> Port:
        self._draws.append(port := f"draw_outlet_{len(self._draws) + 1}")
        for t, drawn in self._add_outlet_like(port, main).items():
            _add(total[t], drawn.flow_mol)
        return self.component(port)

    def sources(self) -> list[StateBlock]:
        return [self.state_at(port) for port in self._sources]

    def _add_outlet_like(self, port: str, main: str) -> StateBlock:
        self._likes[port] = main
        return self.add_outlet_like(port, self.state_at(main))

    def estimate(self) -> None:
        """From the pressure and the flows of ``steam_outlet``, the sources and the draws."""
        for t, steam in self.steam_outlet_state.items():
            condensate = self.condensate_inlet_state[t]
            guess_property(steam, "enth_mol", steam.enth_mol_sat_phase["Vap"])
            guess_like(condensate, steam)
            guess_property(condensate, "enth_mol", steam.enth_mol_sat_phase["Liq"])
            guess_flow(condensate, steam.flow_mol)
            for port, main in self._likes.items():
                guess_like(self.state_at(port)[t], self.state_at(main)[t])
            guess(self.users_flow[t], value(self.demand[t] / steam.mw))
            spray = units.convert(self.superheat[t] / self._rise(t, "water_inlet"), FLOW)
            guess_flow(self.water_inlet_state[t], spray if value(self.superheat[t]) else 0.0)
            guess(self.drain[t], units.convert(self.wetness[t] / self._rise(t, "condensate_inlet"), FLOW))
            guess_flow(self.loss_outlet_state[t], self._lost(t))
            guess_flow(self.condensate_outlet_state[t], self._returned(t))


def _add(total: Any, term: Any) -> None:
    total.set_value(total.expr + term)
