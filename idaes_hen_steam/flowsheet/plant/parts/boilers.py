"""The main boiler, and those of single levels."""

from typing import TypeVar

from idaes.core import UnitModelBlockData
from pyomo.environ import units

from idaes_hen_steam.costing.methods import cost_boiler
from idaes_hen_steam.flowsheet.plant.limits import Meter
from idaes_hen_steam.flowsheet.plant.mains import FEEDWATER, LIVE_STEAM, condensate
from idaes_hen_steam.flowsheet.plant.parts.base import CasePart, Stage
from idaes_hen_steam.site.dispatcher import Operation
from idaes_hen_steam.site.equipment.boilers import LevelBoiler, MainBoiler
from idaes_hen_steam.unit_models.base import Quantity
from idaes_hen_steam.unit_models.splitter import Splitter
from idaes_hen_steam.unit_models.steam_raiser import SteamRaiser

B = TypeVar("B", MainBoiler, LevelBoiler)

# kJ/kg. It stands in where fuel is priced by its heat, and changes no cost.
_ANY_HEATING_VALUE = 50_000.0


class _BoilerPart(CasePart[B]):
    """Its limits, and its size, are on the steam."""

    kind = "boiler"
    costing_method = cost_boiler
    priced_keys = ("fixed_cost", "flow_cost")

    @property
    def is_priced_by_heat(self) -> bool:
        return True

    @property
    def meter(self) -> Meter:
        return self.mains.meter(self.unit.outlet)

    @property
    def fuel(self) -> Quantity:
        return self.unit.fuel_heat[self.mains.now]

    def specify(self) -> None:
        self.unit.efficiency.fix(self.piece.table.efficiency)
        if self.piece.table.blowdown:
            self.unit.blowdown.fix(self.piece.table.blowdown)

    def costing_arguments(self) -> dict[str, object]:
        mains, steam = self.mains, self.mains.state(self.unit.outlet)
        flow = steam.flow_mol * steam.mw
        size = mains.hardware.size(self.name, "flow", flow, units.kg / units.s, mains.flow_limit)
        return {"flow": size, "by_heat": self.is_priced_by_heat}

    def set_flows(self, operation: Operation) -> None:
        for branch, port in self.paths.items():
            self.mains.set_flow(port, operation.flow(self.name, branch) / (1 - self.piece.table.blowdown))


class MainBoilerPart(_BoilerPart[MainBoiler]):
    """Raises live steam: from feedwater, or without a deaerator from each level's condensate."""

    stage = Stage.LIVE_STEAM

    @property
    def is_priced_by_heat(self) -> bool:
        return self.piece.table.fuel_heating_value is None

    def build(self) -> UnitModelBlockData:
        mains = self.mains
        mains.block.live_steam_main = Splitter(**mains.water)
        own_feeds = [mains.numbered("inlet", level) for level in mains.block.levels]
        inlets = ["inlet"] if mains.steam.deaerator else own_feeds
        return self.build_replaceable(inlet_list=inlets, has_blowdown=bool(self.piece.table.blowdown))

    def wire(self) -> None:
        mains, boiler = self.mains, self.unit
        if mains.steam.deaerator:
            self.feed(FEEDWATER)
        else:
            for level, name in zip(mains.block.levels, boiler.config.inlet_list, strict=True):
                self.paths[level], self.places[name] = boiler.component(name), condensate(level)
                mains.connect(mains.header(level).condensate_outlet, self.paths[level])
            # Round a closed loop one material balance follows from all the others.
            boiler.material_balance.deactivate()
        mains.connect(boiler.outlet, mains.block.live_steam_main.inlet)
        self.places["outlet"] = LIVE_STEAM

    def specify(self) -> None:
        super().specify()
        boiler, table = self.unit, self.piece.table
        boiler.outlet.pressure.fix(table.pressure * units.bar)
        boiler.steam_temperature.fix(self.mains.kelvin(table.temperature))
        boiler.fuel_heating_value.fix(1e3 * (table.fuel_heating_value or _ANY_HEATING_VALUE))

    def decisions(self) -> list[Meter]:
        """Its flow is the sum of others."""
        return []

    def estimate(self) -> None:
        self.mains.run([self.unit, self.mains.block.live_steam_main])


class LevelBoilerPart(_BoilerPart[LevelBoiler]):
    """Raises one level's steam, in the state of its header."""

    def build(self) -> UnitModelBlockData:
        return self.build_member("boilers", SteamRaiser)

    def configuration(self, piece: LevelBoiler) -> dict[str, object]:
        is_superheated = self.mains.level(piece.table.level).temperature is not None
        return {"is_superheated": is_superheated, "has_blowdown": bool(piece.table.blowdown)}

    def wire(self) -> None:
        self.feed(FEEDWATER)
        self.deliver(self.unit.outlet, self.piece.table.level, sprayed=False)

    def specify(self) -> None:
        super().specify()
        if (temperature := self.mains.level(self.piece.table.level).temperature) is not None:
            self.unit.steam_temperature.fix(self.mains.kelvin(temperature))
