"""Gas turbines with heat recovery."""

from idaes.core import UnitModelBlockData

from idaes_hen_steam.costing.methods import cost_gas_turbine
from idaes_hen_steam.flowsheet.plant.limits import Meter
from idaes_hen_steam.flowsheet.plant.mains import FEEDWATER
from idaes_hen_steam.flowsheet.plant.parts.base import CasePart
from idaes_hen_steam.site.dispatcher import Operation
from idaes_hen_steam.site.equipment.gas_turbine import BYPASS, STEAM, GasTurbine
from idaes_hen_steam.unit_models import gas_turbine
from idaes_hen_steam.unit_models.base import Quantity
from idaes_hen_steam.unit_models.states import guess


class GasTurbinePart(CasePart[GasTurbine]):
    """Its limits, and its size, are on the power."""

    kind = "gas_turbine"
    costing_method = cost_gas_turbine
    priced_keys = ("fixed_cost", "power_cost")

    def build(self) -> UnitModelBlockData:
        return self.build_member("gas_turbines", gas_turbine.GasTurbine)

    def configuration(self, piece: GasTurbine) -> dict[str, object]:
        return {"is_superheated": self.mains.level(piece.table.level).temperature is not None}

    def wire(self) -> None:
        self.feed(FEEDWATER)
        self.deliver(self.unit.outlet, self.piece.table.level, sprayed=False)

    def specify(self) -> None:
        unit, table, kelvin = self.unit, self.piece.table, self.mains.kelvin
        unit.efficiency.fix(table.efficiency)
        unit.exhaust_temperature.fix(kelvin(table.exhaust_temperature))
        unit.pinch.fix(table.pinch)
        unit.stack_temperature.fix(table.stack_kelvin(kelvin(0)))
        if (temperature := self.mains.level(table.level).temperature) is not None:
            unit.steam_temperature.fix(kelvin(temperature))

    @property
    def power(self) -> Quantity:
        return self.unit.power[self.mains.now]

    @property
    def fuel(self) -> Quantity:
        return self.unit.fuel_heat[self.mains.now]

    @property
    def meter(self) -> Meter:
        return Meter.of_power(self.power)

    def costing_arguments(self) -> dict[str, object]:
        return self.power_size()

    def set_flows(self, operation: Operation) -> None:
        recovering, bypassed = (operation.flow(self.name, branch) for branch in (STEAM, BYPASS))
        guess(self.power, 1e3 * (recovering + bypassed))
        self.mains.set_flow(self.unit.inlet, recovering * self.piece.steam_raised(self.mains.conditions()))
