"""The main turbine with its desuperheaters, and turbines between levels."""

from collections.abc import Iterator

from idaes.core import UnitModelBlockData
from pyomo.environ import Set, units

from idaes_hen_steam.costing.methods import cost_turbine
from idaes_hen_steam.design.plant_record import EquipmentState
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant.mains import EXHAUST, LIVE_STEAM, Mains, Place, header
from idaes_hen_steam.flowsheet.plant.parts.base import CasePart, P, Part
from idaes_hen_steam.site.dispatcher import Operation
from idaes_hen_steam.site.equipment.turbines import LevelTurbine, MainTurbine
from idaes_hen_steam.unit_models.base import Quantity
from idaes_hen_steam.unit_models.machines import SteamTurbine


class _TurbinePart(CasePart[P]):
    kind = "turbine"
    costing_method = cost_turbine
    priced_keys = ("fixed_cost", "power_cost")

    @property
    def power(self) -> Quantity:
        return self.unit.power[self.mains.now]

    def costing_arguments(self) -> dict[str, object]:
        return self.power_size()

    def exhaust(self) -> None:
        """Lead the outlet to the condenser."""
        condenser = self.mains.steam.condenser
        assert condenser is not None
        self.unit.outlet.pressure.fix(condenser.pressure * units.bar)
        self.places["outlet"] = EXHAUST
        self.mains.exhausts.append(self.unit.outlet)


class DesuperheaterPart(Part):
    """Stands between the main turbine and a header of saturated steam."""

    kind = "desuperheater"

    def __init__(self, level: str, mains: Mains) -> None:
        super().__init__(f"{level} desuperheater", mains)
        self.unit = mains.block.desuperheater[level]
        is_replaced = self.kind in mains.replacements
        self.origin = "replaced" if is_replaced else "case"
        self.draw(self.unit.water_inlet, mains.spray_water(level))
        self.deliver(self.unit.outlet, level, sprayed=is_replaced)
        # The record counts the plant's own desuperheater as part of its header's spray.
        self.places["steam_inlet"] = Place("extraction", level) if is_replaced else header(level)


class MainTurbinePart(_TurbinePart[MainTurbine]):
    """Expands live steam past every level. Without a condenser it exhausts into the lowest."""

    def build(self) -> UnitModelBlockData:
        levels, condenser = self.mains.data.levels, self.mains.steam.condenser
        last = len(levels) + bool(condenser)
        stated = {n: "temperature" for n, lv in enumerate(levels, 1) if lv.extraction_temperature is not None}
        if condenser and condenser.exhaust_quality is not None:
            stated[last] = "quality"
        return self.build_replaceable(num_extractions=last - 1, stated_outlets=stated)

    def wire(self) -> None:
        mains, turbine = self.mains, self.unit
        self.draw(turbine.inlet, LIVE_STEAM)
        self.desuperheaters = self._add_desuperheaters()
        for section, level in enumerate(mains.block.levels, 1):
            self.paths[level] = port = turbine.component(turbine.section_port(section))
            if (spray := self.desuperheaters.get(level)) is None:
                self.deliver(port, level)
            else:
                mains.connect(port, spray.unit.steam_inlet)
                self.places[port.local_name] = spray.places["steam_inlet"]
        if mains.steam.condenser:
            self.exhaust()
            self.paths[None] = turbine.outlet
        self.outlets = self.paths

    def _add_desuperheaters(self) -> dict[str, DesuperheaterPart]:
        """A superheated header is sprayed as a whole, after its sources have mixed."""
        mains = self.mains
        saturated = [level.name for level in mains.data.levels if level.temperature is None]
        if not saturated and "desuperheater" in mains.replacements:
            raise InputError("units: 'desuperheater' replaces nothing, since every level is superheated")
        mains.add_unit("desuperheater", Set(initialize=saturated))
        return {level: DesuperheaterPart(level, mains) for level in saturated}

    def specify(self) -> None:
        mains, turbine, table = self.mains, self.unit, self.piece.table
        turbine.generator_efficiency.fix(table.generator_efficiency)
        for section, level in enumerate(mains.data.levels, 1):
            if level.extraction_temperature is not None:
                turbine.outlet_temperature[:, section].fix(mains.kelvin(level.extraction_temperature))
        if turbine.quality_sections and mains.steam.condenser:
            turbine.outlet_quality.fix(mains.steam.condenser.exhaust_quality)
        if turbine.isentropic_sections:
            turbine.efficiency_isentropic.fix(table.isentropic_efficiency)

    def set_flows(self, operation: Operation) -> None:
        super().set_flows(operation)
        self.mains.set_flow(self.unit.inlet, sum(operation.flow(self.name, branch) for branch in self.paths))

    def estimate(self) -> None:
        super().estimate()
        self.mains.run([spray.unit for spray in self.desuperheaters.values()])

    def rows(self) -> Iterator[EquipmentState]:
        yield from super().rows()
        for spray in self.desuperheaters.values():
            if spray.origin != "case":
                yield from spray.rows()


class LevelTurbinePart(_TurbinePart[LevelTurbine]):
    """Expands a level's steam to a lower level, or to the condenser."""

    def build(self) -> UnitModelBlockData:
        return self.build_member("turbines", SteamTurbine)

    def wire(self) -> None:
        self.feed(header(self.piece.table.inlet))
        if self.piece.outlet is None:
            self.exhaust()
        else:
            self.deliver(self.unit.outlet, self.piece.outlet)
        self.outlets[None] = self.unit.outlet

    def specify(self) -> None:
        self.unit.efficiency_isentropic.fix(self.piece.table.isentropic_efficiency)
        self.unit.generator_efficiency.fix(self.piece.table.generator_efficiency)
