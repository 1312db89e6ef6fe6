"""IDAES's Heater as a source of steam."""

from idaes.core import StateBlock
from idaes.models.unit_models.heater import HeaterData
from pyomo.common.config import Bool, ConfigValue
from pyomo.environ import Var, units, value

from idaes_hen_steam.unit_models.base import ENTHALPY, FLOW, POWER, Quantity, declare_documented_block, equal
from idaes_hen_steam.unit_models.blowdown import Blowdown
from idaes_hen_steam.unit_models.initialization import WaterUnitInitializer
from idaes_hen_steam.unit_models.saturation import guess_saturated, require_saturation
from idaes_hen_steam.unit_models.states import guess, guess_flow, guess_steam_temperature

SteamRaiser: type


@declare_documented_block("SteamRaiser")
class SteamRaiserData(HeaterData):
    """Raises feedwater to steam: a level's own boiler, or all its generators.

    Ports: ``inlet``, ``outlet``. Fix the inlet's conditions, ``outlet.pressure``, and the flow or
    ``heat_duty``. The steam is saturated; if it ``is_superheated``, fix ``steam_temperature``. With
    ``has_blowdown`` fix ``blowdown``, the share of the feedwater that leaves boiling by ``blowdown_outlet``.
    ``fuel_heat`` (W) is ``heat_duty`` over ``efficiency``, which is fixed at 1. The feed pump's work is
    neglected.
    """

    CONFIG = HeaterData.CONFIG()
    CONFIG.get("has_pressure_change").set_default_value(True)
    CONFIG.declare("is_superheated", ConfigValue(False, Bool, "Whether the steam is above saturation"))
    CONFIG.declare("has_blowdown", ConfigValue(False, Bool, "Whether water is let out of the drum"))
    default_initializer = WaterUnitInitializer

    def build(self) -> None:
        super().build()
        time, steam = self.flowsheet().time, self.control_volume.properties_out
        self.efficiency = Var(initialize=1, doc="Share of the fuel's heat that reaches the water")
        self.efficiency.fix()
        if self.config.is_superheated:
            self.steam_temperature = Var(time, initialize=600, units=units.K, doc="Temperature of the steam")
        else:
            require_saturation(steam, self.name)
        self._drum = self._add_blowdown() if self.config.has_blowdown else None

        @self.Constraint(time, doc="The steam is saturated, or at its stated temperature")
        def steam_condition(unit: SteamRaiserData, t: float) -> Quantity:
            if unit.config.is_superheated:
                return steam[t].temperature == unit.steam_temperature[t]
            return equal(steam[t].enth_mol, steam[t].enth_mol_sat_phase["Vap"], ENTHALPY)

        @self.Expression(time, doc="Heat in the fuel, or power, that it uses")
        def fuel_heat(unit: SteamRaiserData, t: float) -> Quantity:
            return unit.heat_duty[t] / unit.efficiency

    @property
    def steam_state(self) -> StateBlock:
        return self.control_volume.properties_out

    def _add_blowdown(self) -> Blowdown:
        """A control volume has one outlet, so these balances stand in for its own."""
        time, volume = self.flowsheet().time, self.control_volume
        self.blowdown_state = lost = self.config.property_package.build_state_block(
            time, defined_state=False, has_phase_equilibrium=False, **self.config.property_package_args
        )
        self.add_port("blowdown_outlet", lost)
        self._drum = drum = Blowdown(self, volume.properties_out, lost)
        for name in ("material_balances", "enthalpy_balances"):
            volume.del_component(name)

        @self.Constraint(time, doc="All feedwater that is not blown down becomes steam")
        def material_balance(_: SteamRaiserData, t: float) -> Quantity:
            leaving = volume.properties_out[t].flow_mol + lost[t].flow_mol
            return equal(volume.properties_in[t].flow_mol, leaving, FLOW)

        @self.Constraint(time, doc="The heat that the water takes up")
        def energy_balance(unit: SteamRaiserData, t: float) -> Quantity:
            return equal(unit.heat_duty[t], unit._heat_taken_up(t), POWER)

        return drum

    def _heat_taken_up(self, t: float) -> Quantity:
        water, steam = self.control_volume.properties_in[t], self.control_volume.properties_out[t]
        heat = water.flow_mol * (steam.enth_mol - water.enth_mol)
        return heat - self._drum.heat_spared(t) if self._drum else heat

    def estimate(self) -> None:
        """Give the unfixed variables starting values from the inlet and the outlet's pressure."""
        for t, water in self.control_volume.properties_in.items():
            steam = self.control_volume.properties_out[t]
            if self.config.is_superheated:
                guess_steam_temperature(steam, self.steam_temperature[t])
            else:
                guess_saturated(steam, "Vap")
            guess_flow(steam, water.flow_mol)
            if self._drum:
                self._drum.estimate(t, value(water.flow_mol))
            guess(self.heat_duty[t], self._heat_taken_up(t))
            guess(self.deltaP[t], steam.pressure - water.pressure)
