"""The water that a boiler lets out of its drum, to keep the salts down."""

from collections.abc import Callable

from idaes.core import StateBlock, UnitModelBlockData
from pyomo.environ import Constraint, Var

from idaes_hen_steam.unit_models.base import ENTHALPY, FLOW, PRESSURE, Quantity, equal
from idaes_hen_steam.unit_models.saturation import guess_saturated, require_saturation
from idaes_hen_steam.unit_models.states import guess_flow, guess_like


class Blowdown:
    """Gives `boiler` the variable ``blowdown``: the share of its feedwater that leaves as `water`."""

    def __init__(self, boiler: UnitModelBlockData, steam: StateBlock, water: StateBlock) -> None:
        self._boiler, self._steam, self._water = boiler, steam, water
        boiler.blowdown = Var(initialize=0, doc="Share of the feedwater that is lost from the drum")
        require_saturation(water, boiler.name)

        def add(name: str, doc: str, rule: Callable[[float], Quantity]) -> None:
            boiler.add_component(name, Constraint(steam.index_set(), rule=lambda _, t: rule(t), doc=doc))

        add("blowdown_flow", "Its share", lambda t: equal(water[t].flow_mol, self._flow(t), FLOW))
        add(
            "blowdown_pressure",
            "The drum's",
            lambda t: equal(water[t].pressure, steam[t].pressure, PRESSURE),
        )
        add(
            "saturated_blowdown",
            "It leaves the drum boiling",
            lambda t: equal(water[t].enth_mol, water[t].enth_mol_sat_phase["Liq"], ENTHALPY),
        )

    def _flow(self, t: float) -> Quantity:
        share = self._boiler.blowdown
        return share / (1 - share) * self._steam[t].flow_mol

    def heat_spared(self, t: float) -> Quantity:
        """What it would take to raise the lost water to steam too."""
        return self._water[t].flow_mol * (self._steam[t].enth_mol - self._water[t].enth_mol)

    def estimate(self, t: float, feed_flow: float) -> None:
        """Divide `feed_flow` (mol/s) between the steam and the blowdown."""
        guess_flow(self._steam[t], (1 - self._boiler.blowdown.value) * feed_flow)
        guess_like(self._water[t], self._steam[t])
        guess_saturated(self._water[t], "Liq")
        guess_flow(self._water[t], self._flow(t))
