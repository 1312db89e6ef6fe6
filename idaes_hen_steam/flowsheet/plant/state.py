"""Reading a solved steam plant in the units of its case."""

from collections.abc import Iterator
from typing import Any

from pyomo.environ import Block, units, value
from pyomo.network import Port

from idaes_hen_steam.case.steam import Level
from idaes_hen_steam.design.plant_record import (
    Emission,
    EquipmentState,
    LevelState,
    PortState,
    PowerBalance,
    SteamState,
)
from idaes_hen_steam.flowsheet.plant import wiring
from idaes_hen_steam.flowsheet.plant.wiring import Installed, Place
from idaes_hen_steam.unit_models.initialization import costing_of
from idaes_hen_steam.unit_models.ports import energy_supplied, is_inlet, number, state_behind, work_supplied

# kg/s. A solver leaves less than this in a pipe that carries nothing.
SPECK = 2e-6
POWER_BOUGHT = "power bought"


def _kilograms(state: Block, moles: Any = None) -> float:
    """kg/s: of the state's own flow, or of `moles` of its water."""
    flow = value(state.flow_mol if moles is None else moles) * value(state.mw)
    return flow if abs(flow) > SPECK else 0.0


def specific_enthalpy(state: Block) -> float:
    """kJ/kg."""
    return 1e-3 * value(state.enth_mol) / value(state.mw)


def level_load(plant: Block, level: str) -> float:
    """The heat that a level gives its heaters, in kW."""
    header = plant.header[level]
    steam, condensate = header.steam_outlet_state[plant.now], header.condensate_inlet_state[plant.now]
    return _kilograms(steam) * (specific_enthalpy(steam) - specific_enthalpy(condensate))


def level_generation(plant: Block, level: str) -> float:
    """The heat that a level takes from its generators, in kW."""
    if level not in plant.generating_levels:
        return 0.0
    water, steam = (
        state_behind(ports[level], plant.now) for ports in (plant.feedwater_outlet, plant.steam_inlet)
    )
    return _kilograms(steam) * (specific_enthalpy(steam) - specific_enthalpy(water))


def _port(name: str, direction: Any, place: Place, state: Block, flow: float | None = None) -> PortState:
    return PortState(
        name=name,
        direction=direction,
        node=place.node,
        level=place.level,
        flow=_kilograms(state) if flow is None else flow,
        pressure=number(state.pressure, units.bar),
        enthalpy=specific_enthalpy(state),
    )


def _label(places: list[Place]) -> str:
    """Where water comes from or goes to, for people."""
    names = {"header": "{}", "extraction": "{}", "condensate": "{} condensate", "exhaust": "condenser"}
    inside = [place for place in places if place != wiring.OUTSIDE] or [wiring.OUTSIDE]
    return ", ".join(dict.fromkeys(names.get(p.node, p.node).format(p.level) for p in inside))


def _row(name: str, kind: Any, ports: list[PortState], built: bool = True, **figures: Any) -> EquipmentState:
    """A piece that is built keeps the ports that carry something."""
    used = [port for port in ports if port.flow and built]
    ends = {
        direction: _label([Place(p.node, p.level) for p in used or ports if p.direction == direction])
        for direction in ("in", "out")
    }
    flow = sum(port.flow for port in used if port.direction == "in")
    return EquipmentState(
        name=name,
        kind=kind,
        built=built,
        source=ends["in"],
        destination=ends["out"],
        flow=flow,
        ports=tuple(used),
        **figures,
    )


def _equipment_row(plant: Block, piece: Installed) -> EquipmentState:
    unit, now = piece.unit, plant.now
    ports = [
        _port(
            port.local_name,
            "in" if is_inlet(port, now) else "out",
            piece.places.get(port.local_name, wiring.OUTSIDE),
            state_behind(port, now),
        )
        for port in unit.component_data_objects(Port, descend_into=False)
    ]
    if piece.kind == "export":
        ports.append(
            ports[0].model_copy(update={"name": "outlet", "direction": "out", **wiring.OUTSIDE._asdict()})
        )
    figures: dict[str, Any] = {"origin": piece.origin, "own_tariff": piece.own_tariff}
    runs = any(port.flow for port in ports)
    is_paid = piece.choice is not None and value(piece.choice.built.binary_indicator_var) > 0.5
    if piece.origin == "added":
        runs = is_paid
    if runs:
        figures |= _energies(plant, piece)
    if (runs or is_paid) and piece.costed is not None and (block := costing_of(piece.costed)) is not None:
        figures["annual_cost"], co2 = block.costing_package.cost_and_co2(block)
        figures["co2"] = max(co2, 0.0) if runs else 0.0
    # A choice that costs nothing is left on, so there it is the flow that tells.
    built = runs or (is_paid and figures.get("annual_cost", 0.0) > 1.0)
    return _row(piece.name, piece.kind, ports, built, **(figures if built else {"origin": piece.origin}))


def _energies(plant: Block, piece: Installed) -> dict[str, float]:
    """In kW."""
    unit, now = piece.unit, plant.now
    shaft = work_supplied(unit, now)
    work = 0.0 if shaft is None or piece.kind == "valve" else 1e-3 * number(shaft, units.W)
    heat = 0.0 if piece.kind == "valve" else 1e-3 * sum(energy_supplied(unit, None, None, now)) - work
    figures = {
        "work": work,
        "heat": heat,
        "power": 0.0 if piece.power is None else number(piece.power, units.kW),
    }
    if unit is plant.component("boiler"):
        figures["fuel"] = number(unit.fuel_flow[now] * unit.fuel_heating_value, units.kW)
    elif piece.kind == "boiler":
        figures["fuel"] = number(unit.fuel_heat[now], units.kW)
    return figures


def _spray_ports(plant: Block, level: str) -> list[PortState]:
    """The water for the header and for the plant's own desuperheater."""
    sprays = {wiring.header_spray(plant, level): [plant.header[level]]}
    for piece in plant.desuperheaters:
        if piece.origin == "case" and piece.places["outlet"].level == level:
            sprays.setdefault(piece.places["water_inlet"], []).append(piece.unit)
    ports = []
    for place, sprayed in sprays.items():
        states = [unit.water_inlet_state[plant.now] for unit in sprayed]
        flow = _kilograms(states[0], sum(state.flow_mol for state in states))
        ports.append(_port(f"{place.node}_inlet", "in", place, states[0], flow))
        ports.append(_port(f"{place.node}_outlet", "out", wiring.header(level), states[0], flow))
    return ports


def _header_rows(plant: Block, level: str) -> Iterator[EquipmentState]:
    """What the Header unit holds, piece by piece."""
    unit, now = plant.header[level], plant.now
    main, returns = wiring.header(level), wiring.condensate(level)
    steam, liquid = unit.steam_outlet_state[now], unit.condensate_inlet_state[now]
    yield _row(f"{level} spray", "spray", _spray_ports(plant, level))
    flow = _kilograms(steam, unit.drain[now])
    ports = [_port("inlet", "in", main, liquid, flow), _port("outlet", "out", returns, liquid, flow)]
    yield _row(f"{level} drain", "drain", ports)
    share, latent = value(unit.condensate_return), specific_enthalpy(steam) - specific_enthalpy(liquid)
    for kind, flow in (("heaters", _kilograms(steam)), ("users", _kilograms(steam, unit.users_flow[now]))):
        ports = [
            _port("inlet", "in", main, steam, flow),
            _port("outlet", "out", returns, liquid, share * flow),
            _port("loss_outlet", "out", wiring.OUTSIDE, liquid, (1 - share) * flow),
        ]
        yield _row(f"{level} {kind}", kind, ports, heat=-flow * latent)
    if level in plant.generating_levels:
        ports = [
            _port("inlet", "in", wiring.FEEDWATER, state_behind(plant.feedwater_outlet[level], now)),
            _port("outlet", "out", main, state_behind(plant.steam_inlet[level], now)),
        ]
        yield _row(f"{level} generators", "generators", ports, heat=level_generation(plant, level))


def plant_state(plant: Block) -> SteamState:
    now = plant.now
    pieces = [*plant.installed, *(piece for piece in plant.desuperheaters if piece.origin != "case")]
    rows = [_equipment_row(plant, piece) for piece in pieces]
    own = {
        piece.unit.local_name: row for piece, row in zip(pieces, rows, strict=True) if piece.origin != "added"
    }
    rows += [row for level in plant.levels for row in _header_rows(plant, level) if row.flow]
    balance = _power_balance(plant, rows)
    boiler, condenser = own.get("boiler"), own.get("condenser")
    figures: dict[str, Any] = {}
    if deaerator := own.get("deaerator"):
        heating = {port.level: port.flow for port in deaerator.ports if port.node == "header" and port.level}
        figures["deaerator_steam_flow"] = sum(
            flow * _shares(plant, level)[0] for level, flow in heating.items()
        )
        figures["condenser_duty"] = abs(condenser.heat) if condenser else 0.0
    return SteamState(
        boiler_flow=_kilograms(plant.boiler.outlet_state[now]) if boiler else 0.0,
        exhaust_flow=condenser.flow if condenser else 0.0,
        fuel_flow=value(plant.boiler.fuel_flow[now]) if boiler and boiler.flow else 0.0,
        power=balance.generated,
        levels=tuple(_level_state(plant, level) for level in plant.data.levels),
        equipment=tuple(rows),
        power_balance=balance,
        emissions=tuple(_emissions(plant, rows, balance)),
        **figures,
    )


def _power_balance(plant: Block, rows: list[EquipmentState]) -> PowerBalance:
    demand = value(plant.power_balance.demand)
    surplus = sum(row.power for row in rows if not row.own_tariff) - demand
    return PowerBalance(
        generated=sum(max(row.power, 0.0) for row in rows),
        drawn=sum(max(-row.power, 0.0) for row in rows),
        own_tariff=sum(row.power for row in rows if row.own_tariff),
        demand=demand,
        bought=max(0.0, -surplus),
        sold=max(0.0, surplus),
    )


def _emissions(plant: Block, rows: list[EquipmentState], balance: PowerBalance) -> Iterator[Emission]:
    yield from (Emission(source=row.name, co2=row.co2) for row in rows if row.co2)
    if (prices := costing_of(plant.power_balance)) is not None:
        co2 = number(
            balance.bought * units.kW * prices.operating_hours * prices.power_co2, units.tonne / units.year
        )
        if co2:
            yield Emission(source=POWER_BOUGHT, co2=co2)


def _shares(plant: Block, level: str) -> tuple[float, float]:
    """The kg of steam as it arrives, and of spray, in each kg of a header's dry steam.

    The paper's plant states its flows in those terms. A site's states the dry steam itself.
    """
    unit, now = plant.header[level], plant.now
    steam = unit.steam_outlet_state[now]
    dry = _kilograms(steam, steam.flow_mol + unit.users_flow[now] + unit.steam_drawn[now])
    if plant.config.steam.site_keys or not dry:
        return 1.0, 0.0
    spray = sum(port.flow for port in _spray_ports(plant, level) if port.direction == "in") / dry
    return 1 - spray + _kilograms(steam, unit.drain[now]) / dry, spray


def _level_state(plant: Block, level: Level) -> LevelState:
    steam = plant.header[level.name].steam_outlet_state[plant.now]
    pressure = number(plant.level_pressure[level.name], units.bar)
    # A solver may end just outside a bound, and a change of units leaves rounding.
    pressure = next((end for end in level.pressure_bounds if abs(pressure - end) <= 1e-7 * end), pressure)
    arrived, sprayed = (share * _kilograms(steam) for share in _shares(plant, level.name))
    return LevelState(
        name=level.name,
        pressure=pressure,
        duty=level_load(plant, level.name),
        generation=level_generation(plant, level.name),
        temperature=number(steam.temperature_sat, units.K) - plant.config.kelvin_offset,
        h=level.h,
        flow=arrived + sprayed,
        extraction_flow=_extracted(plant, level.name, arrived),
        spray_flow=None if plant.config.steam.site_keys else sprayed,
    )


def _extracted(plant: Block, level: str, for_heaters: float) -> float | None:
    """Where users' units feed or tap a level of the paper's plant, it is all that the turbine gives that."""
    if plant.config.steam.site_keys:
        return None
    built = (p for p in plant.installed if p.origin == "added" and p.choice.built.indicator_var.value)
    if any(wiring.header(level) in piece.places.values() for piece in built):
        return _kilograms(plant.desuperheater[level].steam_inlet_state[plant.now])
    return for_heaters
