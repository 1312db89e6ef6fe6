"""A spray desuperheater."""

from idaes.core.util.math import smooth_min
from pyomo.environ import Param, units, value

from idaes_hen_steam.unit_models.base import (
    ENTHALPY,
    FLOW,
    POWER,
    PRESSURE,
    Performance,
    Quantity,
    WaterUnitData,
    declare_documented_block,
    equal,
)
from idaes_hen_steam.unit_models.saturation import estimate_saturation
from idaes_hen_steam.unit_models.states import guess_flow, guess_like, guess_property

Desuperheater: type


@declare_documented_block("Desuperheater")
class DesuperheaterData(WaterUnitData):
    """Sprays water into superheated steam until it is saturated. Wet steam passes without spray.

    Ports: ``steam_inlet``, ``water_inlet``, ``outlet``. With the steam inlet and the water's
    conditions fixed, the water flow is calculated. The spray pump's work is neglected, so the water
    may arrive at any pressure.

    Equations::

        outlet flow = steam flow + water flow
        outlet pressure = steam pressure
        outlet enthalpy = min(steam enthalpy, enthalpy of saturated vapour)
        steam flow * (steam enthalpy - outlet enthalpy) = water flow * (outlet enthalpy - water enthalpy)

    The minimum is smoothed, and is at most half of ``smoothing`` (1 J/mol) too low.

    Example:
        >>> from idaes.core import FlowsheetBlock
        >>> from pyomo.environ import ConcreteModel, value
        >>> from idaes_hen_steam import CoolPropSteamParameterBlock
        >>> m = ConcreteModel()
        >>> m.fs = FlowsheetBlock(dynamic=False)
        >>> m.fs.water = CoolPropSteamParameterBlock()
        >>> m.fs.spray = spray = Desuperheater(property_package=m.fs.water)
        >>> spray.steam_inlet.flow_mol.fix(100)
        >>> spray.steam_inlet.pressure.fix(8e5)
        >>> spray.steam_inlet.enth_mol.fix(53_000)
        >>> spray.water_inlet.pressure.fix(6e5)
        >>> spray.water_inlet.enth_mol.fix(12_000)
        >>> status = spray.default_initializer().initialize(spray, output_level=30)
        >>> round(value(spray.water_inlet.flow_mol[0]), 1)
        8.3
    """

    def build(self) -> None:
        super().build()
        time = self.flowsheet().time
        steam, water = self.add_inlet("steam_inlet"), self.add_inlet("water_inlet")
        outlet = self.add_outlet("outlet", saturated=True)
        self.smoothing = Param(
            initialize=1, mutable=True, units=units.J / units.mol, doc="Width of the wet-to-dry corner"
        )

        @self.Constraint(time, doc="The spray joins the steam")
        def material_balance(_: DesuperheaterData, t: float) -> Quantity:
            return equal(outlet[t].flow_mol, steam[t].flow_mol + water[t].flow_mol, FLOW)

        @self.Constraint(time, doc="There is no pressure drop")
        def pressure_balance(_: DesuperheaterData, t: float) -> Quantity:
            return equal(outlet[t].pressure, steam[t].pressure, PRESSURE)

        @self.Constraint(time, doc="No superheat is left")
        def saturated_outlet(unit: DesuperheaterData, t: float) -> Quantity:
            return equal(outlet[t].enth_mol, unit._outlet_enthalpy(t), ENTHALPY)

        @self.Constraint(time, doc="The superheat evaporates the spray")
        def energy_balance(_: DesuperheaterData, t: float) -> Quantity:
            given = steam[t].flow_mol * (steam[t].enth_mol - outlet[t].enth_mol)
            return equal(given, water[t].flow_mol * (outlet[t].enth_mol - water[t].enth_mol), POWER)

    def _outlet_enthalpy(self, t: float) -> Quantity:
        steam, vapour = self.steam_inlet_state[t].enth_mol, self.outlet_state[t].enth_mol_sat_phase["Vap"]
        return smooth_min(steam, vapour, units.convert(self.smoothing, units.get_units(steam)))

    def spray_ratio(self, t: float) -> float:
        """The water needed for each mole of steam, at the present enthalpies."""
        outlet = self.outlet_state[t].enth_mol
        superheat = value(self.steam_inlet_state[t].enth_mol - outlet)
        evaporation = value(outlet - self.water_inlet_state[t].enth_mol)
        return superheat / evaporation if evaporation > 0 else 0.0

    def demand_driven_inlets(self) -> list[str]:
        return ["water_inlet", "steam_inlet"]

    def estimate(self) -> None:
        for t, outlet in self.outlet_state.items():
            steam, water = self.steam_inlet_state[t], self.water_inlet_state[t]
            guess_like(outlet, steam)
            estimate_saturation(outlet)
            guess_property(outlet, "enth_mol", self._outlet_enthalpy(t))
            guess_flow(water, value(steam.flow_mol) * self.spray_ratio(t))
            guess_flow(outlet, steam.flow_mol + water.flow_mol)

    def _get_performance_contents(self, time_point: float = 0) -> Performance:
        return {"exprs": {"Spray flow": self.water_inlet_state[time_point].flow_mol}}
