"""A drum that recovers steam from hot condensate."""

from pyomo.environ import units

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
from idaes_hen_steam.unit_models.saturation import guess_saturated
from idaes_hen_steam.unit_models.states import guess_flow, guess_like

FlashDrum: type


@declare_documented_block("FlashDrum")
class FlashDrumData(WaterUnitData):
    """Lets water down to a lower pressure, and parts the steam that it gives off from the rest.

    Ports: ``inlet``, ``steam_outlet``, ``water_outlet``. Fix the inlet and ``steam_outlet.pressure``.
    IDAES's Flash cannot stand in for it, because its outlets are undetermined when nothing flows.

    Equations, with h' and h" saturated at the drum's pressure::

        inlet flow = steam flow + water flow
        inlet flow * (inlet enthalpy - h') = steam flow * (h" - h')
    """

    def build(self) -> None:
        super().build()
        time, inlet = self.flowsheet().time, self.add_inlet("inlet")
        steam, water = self.add_outlet("steam_outlet", saturated=True), self.add_outlet("water_outlet")

        @self.Constraint(time, doc="What does not flash stays water")
        def material_balance(_: FlashDrumData, t: float) -> Quantity:
            return equal(inlet[t].flow_mol, steam[t].flow_mol + water[t].flow_mol, FLOW)

        @self.Constraint(time, doc="Both leave at the drum's pressure")
        def pressure_balance(_: FlashDrumData, t: float) -> Quantity:
            return equal(water[t].pressure, steam[t].pressure, PRESSURE)

        @self.Constraint(time, ["Vap", "Liq"], doc="Both leave saturated")
        def saturated_outlets(_: FlashDrumData, t: float, phase: str) -> Quantity:
            leaving = steam if phase == "Vap" else water
            return equal(leaving[t].enth_mol, steam[t].enth_mol_sat_phase[phase], ENTHALPY)

        @self.Constraint(time, doc="The water's surplus heat boils the steam")
        def energy_balance(unit: FlashDrumData, t: float) -> Quantity:
            return equal(unit._surplus(t), steam[t].flow_mol * unit._latent_heat(t), POWER)

    def _surplus(self, t: float) -> Quantity:
        inlet = self.inlet_state[t]
        return inlet.flow_mol * (inlet.enth_mol - self.water_outlet_state[t].enth_mol)

    def _latent_heat(self, t: float) -> Quantity:
        return self.steam_outlet_state[t].enth_mol - self.water_outlet_state[t].enth_mol

    def estimate(self) -> None:
        for t, steam in self.steam_outlet_state.items():
            water = self.water_outlet_state[t]
            guess_saturated(steam, "Liq")
            guess_like(water, steam)
            guess_saturated(steam, "Vap")
            guess_flow(steam, units.convert(self._surplus(t) / self._latent_heat(t), FLOW))
            guess_flow(water, self.inlet_state[t].flow_mol - steam.flow_mol)
