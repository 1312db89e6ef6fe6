"""The steam plant of a case, balanced by plain arithmetic on CoolProp's enthalpies (kJ/kg, kg/s, kW)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from idaes_hen_steam.audit.water import Water
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.steam import Steam
from idaes_hen_steam.design.plant_record import SteamState

# A boiler that raises less steam than this (kg/s) is not built.
LEAST_BOILER_FLOW = 1e-6


@dataclass(frozen=True)
class Header:
    """A steam level at work. `flow` is what its heaters condense: the extraction and its spray."""

    pressure: float
    extraction_enthalpy: float
    condensate_enthalpy: float
    feedwater_enthalpy: float
    flow: float
    extraction_flow: float

    @property
    def spray_flow(self) -> float:
        return self.flow - self.extraction_flow


@dataclass(frozen=True)
class Cycle:
    """The flows of the plant, under the names of `design.json`, and its costs in $ a year."""

    headers: dict[str, Header]
    boiler_flow: float
    exhaust_flow: float
    deaerator_steam_flow: float
    fuel_flow: float
    power: float
    condenser_duty: float
    costs: dict[str, float]


def balance_cycle(
    steam: Steam, kelvin_offset: float, pressures: Mapping[str, float], duties: Mapping[str, float]
) -> Cycle:
    """The plant that delivers `duties` at `pressures`, both by level. ValueError if there is none."""
    water = Water()
    live = water.enthalpy(steam.boiler.pressure, steam.boiler.temperature + kelvin_offset)
    headers = _headers(water, steam, kelvin_offset, live, pressures, duties)
    # (flow, enthalpy) of everything that leaves the turbine.
    outlets = [(header.extraction_flow, header.extraction_enthalpy) for header in headers.values()]
    # What the condensate brings back beyond the feedwater's enthalpy; nothing without a deaerator.
    excess = sum(h.flow * (h.condensate_enthalpy - h.feedwater_enthalpy) for h in headers.values())
    lowest = list(headers.values())[-1]
    exhaust_flow = heating_flow = condenser_duty = 0.0
    if excess > 0:
        exhaust, condensed = _exhaust_enthalpies(water, steam, lowest)
        exhaust_flow = excess / (lowest.feedwater_enthalpy - condensed)
        condenser_duty = exhaust_flow * (exhaust - condensed)
        outlets.append((exhaust_flow, exhaust))
    elif excess < 0:
        heating = _heating_steam_enthalpy(steam, headers)
        heating_flow = excess / (lowest.feedwater_enthalpy - heating)
        outlets.append((heating_flow, heating))

    boiler_flow = sum(flow for flow, _ in outlets)
    shaft_work = boiler_flow * live - sum(flow * enthalpy for flow, enthalpy in outlets)
    # The first law over the whole cycle, with no pump work.
    heat_raised = shaft_work + sum(duties.get(name, 0.0) for name in headers) + condenser_duty
    fuel_flow = heat_raised / (steam.boiler.efficiency * steam.boiler.fuel_heating_value)
    power = shaft_work * steam.turbine.generator_efficiency
    costs = _costs(steam, boiler_flow, fuel_flow, power, condenser_duty)
    return Cycle(headers, boiler_flow, exhaust_flow, heating_flow, fuel_flow, power, condenser_duty, costs)


def flow_faults(stated: SteamState, cycle: Cycle) -> Iterator[str]:
    keys = ("boiler_flow", "exhaust_flow", "fuel_flow", "power", "deaerator_steam_flow", "condenser_duty")
    figures = [(f"steam.{key}", getattr(stated, key), getattr(cycle, key)) for key in keys]
    for level in stated.levels:
        figures += [
            (f"{level.name}: {key}", getattr(level, key), getattr(cycle.headers[level.name], key))
            for key in ("flow", "extraction_flow", "spray_flow")
        ]
    for label, value, expected in figures:
        # An error in the exhaust flow comes back in the condenser's duty times the latent heat.
        scale = 2500 if label == "steam.condenser_duty" else 1
        tolerance = tolerances.STEAM_FLOW * (expected + scale * cycle.boiler_flow) + scale * 5e-6
        if value is not None and tolerances.differs(value, expected, tolerance):
            yield f"{label} is {value:.7g}, but the steam balance gives {expected:.7g}"


def _headers(
    water: Water,
    steam: Steam,
    kelvin_offset: float,
    live: float,
    pressures: Mapping[str, float],
    duties: Mapping[str, float],
) -> dict[str, Header]:
    """The levels in the order the turbine passes them."""
    headers = {}
    upstream = steam.boiler.pressure, live
    for level in sorted(steam.levels, key=lambda level: pressures[level.name], reverse=True):
        pressure = pressures[level.name]
        if level.extraction_temperature is None:
            extracted = _expand(water, steam, upstream, pressure)
        else:
            extracted = water.enthalpy(pressure, level.extraction_temperature + kelvin_offset)
        upstream = pressure, extracted
        condensate, vapour = (water.saturated_enthalpy(pressure, quality) for quality in (0, 1))
        if extracted <= condensate:
            raise ValueError(f"the extraction for {level.name} is liquid at {pressure:g} bar")
        feedwater = water.saturated_enthalpy(steam.deaerator.pressure, 0) if steam.deaerator else condensate
        flow = duties.get(level.name, 0.0) / (min(extracted, vapour) - condensate)
        spray_share = max(extracted - vapour, 0.0) / (extracted - feedwater)
        headers[level.name] = Header(
            pressure, extracted, condensate, feedwater, flow, flow * (1 - spray_share)
        )
    return headers


def _expand(water: Water, steam: Steam, inlet: tuple[float, float], pressure: float) -> float:
    if steam.turbine.isentropic_efficiency is None:
        raise ValueError(f"nothing states the turbine's outlet at {pressure:g} bar")
    return water.expanded_enthalpy(
        inlet[1], water.entropy(*inlet), pressure, steam.turbine.isentropic_efficiency
    )


def _exhaust_enthalpies(water: Water, steam: Steam, lowest: Header) -> tuple[float, float]:
    """Of the turbine's exhaust, before and after the condenser."""
    condenser = steam.condenser
    if condenser is None:
        raise ValueError("the deaerator needs cooling, and there is no condenser")
    if condenser.exhaust_quality is None:
        exhaust = _expand(water, steam, (lowest.pressure, lowest.extraction_enthalpy), condenser.pressure)
    else:
        exhaust = water.saturated_enthalpy(condenser.pressure, condenser.exhaust_quality)
    return exhaust, water.saturated_enthalpy(condenser.pressure, 0)


def _heating_steam_enthalpy(steam: Steam, headers: Mapping[str, Header]) -> float:
    for header in reversed(list(headers.values())):
        if steam.deaerator and header.pressure >= steam.deaerator.pressure:
            return header.extraction_enthalpy
    raise ValueError("the deaerator needs heating steam, and no level reaches its pressure")


def _costs(
    steam: Steam, boiler_flow: float, fuel_flow: float, power: float, condenser_duty: float
) -> dict[str, float]:
    boiler, turbine = steam.boiler, steam.turbine
    built = boiler_flow > LEAST_BOILER_FLOW
    return {
        "fuel": boiler.fuel_price * fuel_flow * steam.operating_hours * 3600,
        "boiler": boiler.flow_cost * 3600 * boiler_flow + (boiler.fixed_cost if built else 0.0),
        "turbine": turbine.power_cost * power + (turbine.fixed_cost if built else 0.0),
        "condenser": steam.condenser.cooling_price * condenser_duty if steam.condenser else 0.0,
        "power_revenue": steam.sell_price * power * steam.operating_hours,
    }
