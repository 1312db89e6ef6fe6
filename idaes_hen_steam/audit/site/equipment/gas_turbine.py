"""A gas turbine, whose exhaust raises a level's steam or passes a bypass stack."""

from collections.abc import Iterator
from typing import Self

from idaes_hen_steam.audit import water
from idaes_hen_steam.audit.site.equipment.piece import Capital, Duty, Flow, Piece, Plant, Running
from idaes_hen_steam.case import steam as tables
from idaes_hen_steam.case import tolerances


class GasTurbine(Piece):
    """The exhaust holds all the fuel's heat that is not power, on a straight line down to the ambient."""

    kind = "gas_turbine"
    throughput_unit = "power", "kW"

    def __init__(self, plant: Plant, table: tables.GasTurbine) -> None:
        super().__init__(plant, plant.feed(table.level), plant.headers(table.level), table.name)
        self._table, at, level = table, plant.at, table.level
        self.limited(None, table.max_power)
        self.capital = Capital("turbine", table.fixed_cost, table.power_cost)
        exhaust = table.exhaust_temperature + at.kelvin_offset
        per_kelvin = (1 / table.efficiency - 1) / (exhaust - tables.AMBIENT_KELVIN)
        pinch = water.saturation_temperature(at.pressures[level]) + table.pinch
        above_pinch = (exhaust - pinch) / (at.held[level] - at.liquid[level])
        above_stack = (exhaust - table.stack_kelvin(at.kelvin_offset)) / (at.held[level] - at.feed(level))
        self._steam_per_kw = per_kelvin * max(min(above_pinch, above_stack), 0.0)

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        return (cls(plant, table) for table in plant.steam.gas_turbines)

    def run(self, duty: Duty) -> Running:
        table, running = self._table, Running(duty.power, size=duty.power, heat=duty.gain, power=duty.power)
        return self.plant.burning(running, duty.power / table.efficiency, table.fuel_price, table.co2)

    def faults(self, duty: Duty) -> Iterator[str]:
        steam, most = duty.total("out"), self._steam_per_kw * duty.power
        if duty.power < 0:
            yield "its power is negative"
        elif steam > most * (1 + tolerances.STEAM_FLOW / 2) + tolerances.LEAST_FLOW:
            yield f"it raises {steam:.6g} kg/s, but its pinch and its stack allow {most:.6g} kg/s"

    def paths(self) -> Iterator[Duty]:
        yield Duty([], power=1.0)
        for duty in super().paths():
            flows = [Flow(f.direction, f.place, self._steam_per_kw, f.enthalpy) for f in duty.flows]
            yield Duty(flows, power=1.0)
