"""Reading a steam plant's headers, and the plant as a whole, in the units of its case."""

from collections.abc import Iterator, Sequence

from pyomo.environ import units, value

from idaes_hen_steam.design.plant_record import Emission, EquipmentState, LevelState, PortState, SteamState
from idaes_hen_steam.flowsheet.plant.grid import Grid
from idaes_hen_steam.flowsheet.plant.mains import FEEDWATER, OUTSIDE, Mains, Place, condensate, header
from idaes_hen_steam.flowsheet.plant.parts.base import Part
from idaes_hen_steam.flowsheet.plant.rows import equipment_row, kilograms, port_row, specific_enthalpy
from idaes_hen_steam.unit_models.ports import number


class LevelReading:
    """What one level's Header unit holds."""

    def __init__(self, mains: Mains, level: str) -> None:
        self._mains, self.name, self._unit = mains, level, mains.header(level)
        self._steam = mains.state(self._unit.steam_outlet)
        self._liquid = mains.state(self._unit.condensate_inlet)

    @property
    def heat_of_condensing(self) -> float:
        """kJ/kg."""
        return specific_enthalpy(self._steam) - specific_enthalpy(self._liquid)

    @property
    def duty(self) -> float:
        """The kW that it gives its heaters."""
        return kilograms(self._steam) * self.heat_of_condensing

    def _generator_ports(self) -> list[PortState]:
        mains, plant = self._mains, self._mains.block
        if self.name not in plant.generating_levels:
            return []
        return [
            port_row("inlet", "in", FEEDWATER, mains.state(plant.feedwater_outlet[self.name])),
            port_row("outlet", "out", header(self.name), mains.state(plant.steam_inlet[self.name])),
        ]

    @property
    def generation(self) -> float:
        """The kW that it takes from its generators."""
        if not (ports := self._generator_ports()):
            return 0.0
        water, steam = ports
        return steam.flow * (steam.enthalpy - water.enthalpy)

    def _spray_ports(self) -> list[PortState]:
        """The water for the header and the plant's own desuperheater, and condensate that boils off."""
        mains, level = self._mains, self.name
        sprayed = [self._unit]
        if "desuperheater" not in mains.replacements and level in getattr(mains.block, "desuperheater", ()):
            sprayed.append(mains.block.desuperheater[level])
        states = [mains.state(unit.water_inlet) for unit in sprayed]
        waters = {
            mains.spray_water(level): (states[0], kilograms(states[0], sum(s.flow_mol for s in states)))
        }
        if (boiled := -self._drain) > 0:
            waters[condensate(level)] = self._liquid, boiled + waters.get(condensate(level), (None, 0.0))[1]
        return [
            port
            for place, (state, flow) in waters.items()
            for port in (
                port_row(f"{place.node}_inlet", "in", place, state, flow),
                port_row(f"{place.node}_outlet", "out", header(level), state, flow),
            )
        ]

    @property
    def _drain(self) -> float:
        return kilograms(self._steam, self._unit.drain[self._mains.now])

    def rows(self) -> Iterator[EquipmentState]:
        return (row for row in self._all_rows() if row.flow)

    def _all_rows(self) -> Iterator[EquipmentState]:
        unit, now, steam, liquid = self._unit, self._mains.now, self._steam, self._liquid
        main, returns = header(self.name), condensate(self.name)

        def row(kind: str, ports: list[PortState], heat: float = 0.0) -> EquipmentState:
            return equipment_row(f"{self.name} {kind}", kind, ports).model_copy(update={"heat": heat})

        yield row("spray", self._spray_ports())
        flow = max(self._drain, 0.0)
        ports = [
            port_row("inlet", "in", main, liquid, flow),
            port_row("outlet", "out", returns, liquid, flow),
        ]
        yield row("drain", ports)
        share = value(unit.condensate_return)
        for kind, flow in (("heaters", kilograms(steam)), ("users", kilograms(steam, unit.users_flow[now]))):
            ports = [
                port_row("inlet", "in", main, steam, flow),
                port_row("outlet", "out", returns, liquid, share * flow),
                port_row("loss_outlet", "out", OUTSIDE, liquid, (1 - share) * flow),
            ]
            yield row(kind, ports, -flow * self.heat_of_condensing)
        yield row("generators", self._generator_ports(), self.generation)
        if unit.config.has_cooled_return:
            cool = port_row(
                "outlet", "out", Place("return", self.name), self._mains.state(unit.return_outlet)
            )
            hot = port_row("inlet", "in", returns, liquid, cool.flow)
            yield row("return", [hot, cool], cool.flow * (cool.enthalpy - hot.enthalpy))

    def state(self) -> LevelState:
        level, zero = self._mains.level(self.name), self._mains.kelvin(0)
        pressure = number(self._mains.pressure[self.name], units.bar)
        # A solver may end just outside a bound, and a change of units leaves rounding.
        pressure = next((end for end in level.pressure_bounds if abs(pressure - end) <= 1e-7 * end), pressure)
        held = self._unit.component("steam_temperature")
        return LevelState(
            name=self.name,
            pressure=pressure,
            duty=self.duty,
            generation=self.generation,
            temperature=number(self._steam.temperature_sat, units.K) - zero,
            steam_temperature=None if held is None else round(held[self._mains.now].value - zero, 9),
            h=level.h,
        )


def plant_state(mains: Mains, parts: Sequence[Part], grid: Grid, others_draw: float) -> SteamState:
    """`others_draw` is the kW of machines outside the plant, which share its power balance."""
    plant, now = mains.block, mains.now
    levels = [LevelReading(mains, level) for level in plant.levels]
    by_part = [(part, list(part.rows())) for part in parts]
    rows = [row for _, own in by_part for row in own] + [row for level in levels for row in level.rows()]
    boiler, condenser = (
        next((own[0] for part, own in by_part if part.unit is plant.component(name)), None)
        for name in ("boiler", "condenser")
    )
    own_tariff = sum(row.power for row in rows if row.own_tariff)
    balance = grid.state([*(row.power for row in rows), -others_draw], own_tariff)
    # Fuel that is priced by its heat has no known mass.
    weighs_fuel = boiler and boiler.flow and mains.steam.boiler and mains.steam.boiler.fuel_heating_value
    burned = (Emission(source=row.name, co2=row.co2) for row in rows if row.co2)
    return SteamState(
        boiler_flow=boiler.flow_at("out", "live steam") if boiler else 0.0,
        exhaust_flow=condenser.flow if condenser else 0.0,
        fuel_flow=value(plant.boiler.fuel_flow[now]) if weighs_fuel else 0.0,
        condenser_duty=(abs(condenser.heat) if condenser else 0.0) if mains.steam.deaerator else None,
        power=balance.generated,
        levels=tuple(level.state() for level in levels),
        equipment=tuple(rows),
        power_balance=balance,
        emissions=(*burned, *grid.emissions(balance)),
    ).with_flows()
