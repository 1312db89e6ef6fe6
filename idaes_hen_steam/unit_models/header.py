"""The steam and condensate mains of one level."""

from idaes.core import StateBlock
from idaes.core.util.math import smooth_max
from pyomo.common.config import Bool, ConfigValue
from pyomo.environ import Constraint, Expression, Param, Var, units, value
from pyomo.network import Port

from idaes_hen_steam.unit_models.base import (
    ENTHALPY,
    FLOW,
    POWER,
    PRESSURE,
    Quantity,
    WaterUnitData,
    declare_documented_block,
    equal,
)
from idaes_hen_steam.unit_models.saturation import estimate_saturation, guess_saturated
from idaes_hen_steam.unit_models.states import (
    guess,
    guess_flow,
    guess_like,
    guess_property,
    guess_steam_temperature,
    guess_water_temperature,
)

Header: type

_MASS_FLOW = units.kg / units.s


@declare_documented_block("Header")
class HeaderData(WaterUnitData):
    """Holds the steam of one level, and gathers its condensate.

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

    A header that ``is_superheated`` is held at ``steam_temperature``. Its sources mix, and nothing is
    drained; so the spray is negative, which the plant forbids, if they are too cool together.

    With ``has_cooled_return``, what returns leaves by ``return_outlet`` at ``return_temperature``, and only
    the drain by ``condensate_outlet``.
    """

    required_properties = ("mw",)

    CONFIG = WaterUnitData.CONFIG()
    CONFIG.declare("is_superheated", ConfigValue(False, Bool, "Whether the steam is above saturation"))
    CONFIG.declare("has_cooled_return", ConfigValue(False, Bool, "Whether condensate cools on its way"))

    def build(self) -> None:
        super().build()
        self.add_outlet("steam_outlet", saturated=True)
        self.add_inlet("water_inlet")
        self.add_inlet("condensate_inlet")
        self._likes: dict[str, str] = {}
        self._sources: list[str] = []
        self._draws: list[str] = []
        for port in ("condensate_outlet", "loss_outlet"):
            self._add_outlet_like(port, "condensate_inlet")
        self._add_users()
        self._add_steam_state()
        self._add_balances()
        if self.config.has_cooled_return:
            self._add_cooled_return()

    def _add_users(self) -> None:
        time, steam, condensate = self.flowsheet().time, self.steam_outlet_state, self.condensate_inlet_state
        self.demand = Var(time, initialize=0, units=_MASS_FLOW, doc="Steam for other users")
        self.condensate_return = Var(initialize=1, doc="Share of the condensed steam that comes back")
        self.users_flow = Var(time, initialize=0, units=FLOW, doc="Steam that other users condense")
        self.demand.fix()
        self.condensate_return.fix()

        @self.Constraint(time, doc="Its dual is the marginal cost of steam")
        def demand_met(unit: HeaderData, t: float) -> Quantity:
            return equal(unit.users_flow[t] * steam[t].mw, unit.demand[t], _MASS_FLOW)

        @self.Expression(time, doc="Heat into the water: minus what other users take")
        def energy_input(unit: HeaderData, t: float) -> Quantity:
            return unit.users_flow[t] * (condensate[t].enth_mol - steam[t].enth_mol)

    def _add_steam_state(self) -> None:
        time, steam = self.flowsheet().time, self.steam_outlet_state
        if self.config.is_superheated:
            self.steam_temperature = Var(time, initialize=600, units=units.K, doc="Held by spraying")

        @self.Constraint(time, doc="The header's steam is saturated, or at its stated temperature")
        def steam_condition(unit: HeaderData, t: float) -> Quantity:
            if unit.config.is_superheated:
                return steam[t].temperature == unit.in_package_temperature(unit.steam_temperature[t])
            return equal(steam[t].enth_mol, steam[t].enth_mol_sat_phase["Vap"], ENTHALPY)

    def _add_cooled_return(self) -> None:
        time, hot, cool = self.flowsheet().time, self.condensate_inlet_state, self.add_outlet("return_outlet")
        self.return_temperature = Var(time, initialize=350, units=units.K, doc="Of returned condensate")
        for t in time:
            _add(self.energy_input[t], cool[t].flow_mol * (cool[t].enth_mol - hot[t].enth_mol))

        @self.Constraint(time, doc="All that returns, and is not drawn off")
        def return_flow(unit: HeaderData, t: float) -> Quantity:
            return equal(cool[t].flow_mol, unit._sent_back(t), FLOW)

        @self.Constraint(time, doc="There is no pressure drop")
        def return_pressure(_: HeaderData, t: float) -> Quantity:
            return equal(cool[t].pressure, hot[t].pressure, PRESSURE)

        @self.Constraint(time, doc="It has cooled on its way")
        def return_cooling(unit: HeaderData, t: float) -> Quantity:
            return cool[t].temperature == unit.in_package_temperature(unit.return_temperature[t])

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

        @self.Constraint(time, doc="Spray water takes up all superheat")
        def spraying(unit: HeaderData, t: float) -> Quantity:
            return equal(
                unit.water_inlet_state[t].flow_mol * unit._rise(t, "water_inlet"), unit.superheat[t], POWER
            )

        @self.Constraint(time, doc="All water in the steam is drained")
        def draining(unit: HeaderData, t: float) -> Quantity:
            return equal(unit.drain[t] * unit._rise(t, "condensate_inlet"), unit.wetness[t], POWER)

        @self.Constraint(time, doc="Steam is neither stored nor vented")
        def steam_balance(unit: HeaderData, t: float) -> Quantity:
            supplied = unit.arriving[t] + unit.water_inlet_state[t].flow_mol - unit.drain[t]
            return equal(supplied, steam[t].flow_mol + unit.users_flow[t] + unit.steam_drawn[t], FLOW)

        @self.Constraint(time, doc="Part of the heaters' and other users' condensate is lost")
        def condensate_loss(unit: HeaderData, t: float) -> Quantity:
            return equal(unit.loss_outlet_state[t].flow_mol, unit._lost(t), FLOW)

        @self.Constraint(time, doc="The rest returns, with the drain")
        def condensate_balance(unit: HeaderData, t: float) -> Quantity:
            return equal(unit.condensate_outlet_state[t].flow_mol, unit._leaving_hot(t), FLOW)

    def _rise(self, t: float, port: str) -> Quantity:
        """From the enthalpy at a port to that of the header's steam."""
        return self.steam_outlet_state[t].enth_mol - self.state_at(port)[t].enth_mol

    def _condensed(self, t: float) -> Quantity:
        return self.condensate_inlet_state[t].flow_mol + self.users_flow[t]

    def _lost(self, t: float) -> Quantity:
        return (1 - self.condensate_return) * self._condensed(t)

    def returning(self, t: float) -> Quantity:
        """The heaters' and other users' condensate that comes back."""
        return self._condensed(t) - self.loss_outlet_state[t].flow_mol

    def _sent_back(self, t: float) -> Quantity:
        return self.returning(t) - self.condensate_drawn[t]

    def _leaving_hot(self, t: float) -> Quantity:
        return self.drain[t] if self.config.has_cooled_return else self.drain[t] + self._sent_back(t)

    def add_source(self, *, at_pressure: bool = True, sprayed: bool = True) -> Port:
        """Add and return an inlet for steam.

        It is held at the header's pressure if `at_pressure`. One that is not `sprayed` stays off the
        smoothed corner, as saturated steam should; any superheat then boils the header's own condensate.
        """
        self._sources.append(port := f"source_inlet_{len(self._sources) + 1}")
        steam, sources = self.steam_outlet_state, self.add_inlet(port)
        for t, source in sources.items():
            excess = source.enth_mol - steam[t].enth_mol
            if self.config.is_superheated:
                _add(self.superheat[t], units.convert(source.flow_mol * excess, POWER))
            elif sprayed:
                superheat = smooth_max(excess, 0, units.convert(self.smoothing, units.get_units(excess)))
                _add(self.superheat[t], units.convert(source.flow_mol * superheat, POWER))
                _add(self.wetness[t], units.convert(source.flow_mol * (superheat - excess), POWER))
            else:
                _add(self.wetness[t], units.convert(-source.flow_mol * excess, POWER))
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
            if self.config.is_superheated:
                estimate_saturation(steam)
                guess_steam_temperature(steam, self.steam_temperature[t])
            else:
                guess_saturated(steam, "Vap")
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
            guess_flow(self.condensate_outlet_state[t], self._leaving_hot(t))
            if self.config.has_cooled_return:
                cool = self.return_outlet_state[t]
                guess(cool.pressure, steam.pressure)
                guess_water_temperature(cool, self.return_temperature[t])
                guess_flow(cool, self._sent_back(t))


def _add(total: Expression, term: Quantity) -> None:
    total.set_value(total.expr + term)
