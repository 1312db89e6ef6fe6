"""One boiler and one turbine, whose flows follow from the heaters' duties alone (kJ/kg, kg/s, kW).

Designs of the first release list no equipment, so this is all that can check them.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from idaes_hen_steam.audit import water
from idaes_hen_steam.audit.site.states import States
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case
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


# The keys of the first release, by table. Any other must have its default.
_FIRST_KEYS = {
    "steam": {"operating_hours", "levels", "boiler", "turbine", "deaerator", "condenser"},
    "levels": {"name", "pressure", "h", "extraction_temperature", "approach"},
    "boiler": {"pressure", "temperature", "efficiency", "fuel_price", "fuel_heating_value"},
    "turbine": {"isentropic_efficiency", "generator_efficiency", "power_price", "power_cost", "fixed_cost"},
    "deaerator": {"pressure"},
    "condenser": {"pressure", "exhaust_quality", "cooling_price"},
}
_FIRST_KEYS["boiler"] |= {"fixed_cost", "flow_cost"}


def is_first_release_plant(case: Case) -> bool:
    """Whether the heaters' duties alone decide the plant's flows and costs."""
    if (steam := case.steam) is None or not (steam.boiler and steam.turbine) or case.needs_format_3:
        return False
    tables = [("steam", steam), *(("levels", level) for level in steam.levels)]
    tables += [(key, table) for key in list(_FIRST_KEYS)[2:] if (table := getattr(steam, key))]
    return all(table.model_dump(exclude_defaults=True).keys() <= _FIRST_KEYS[key] for key, table in tables)


def balance_cycle(
    steam: Steam, kelvin_offset: float, pressures: Mapping[str, float], duties: Mapping[str, float]
) -> Cycle:
    """The plant that delivers `duties` at `pressures`, both by level. ValueError if there is none."""
    if not (steam.boiler and steam.boiler.fuel_heating_value and steam.turbine):
        raise ValueError("the case has no main turbine and boiler whose fuel is counted by the kg")
    states = States(steam, kelvin_offset, pressures)
    live = states.live_steam[1]
    headers = {row.name: _header(states, row.name, duties.get(row.name, 0.0)) for row in states.levels}
    # (flow, enthalpy) of everything that leaves the turbine.
    outlets = [(header.extraction_flow, header.extraction_enthalpy) for header in headers.values()]
    # What the condensate brings back beyond the feedwater's enthalpy; nothing without a deaerator.
    excess = sum(h.flow * (h.condensate_enthalpy - h.feedwater_enthalpy) for h in headers.values())
    lowest = list(headers.values())[-1]
    exhaust_flow = heating_flow = condenser_duty = 0.0
    if excess > 0 and steam.condenser:
        exhaust, condensed = states.exhaust, water.saturated_enthalpy(steam.condenser.pressure, 0)
        exhaust_flow = excess / (lowest.feedwater_enthalpy - condensed)
        condenser_duty = exhaust_flow * (exhaust - condensed)
        outlets.append((exhaust_flow, exhaust))
    elif excess < 0:
        if not (levels := states.heating_levels()):
            raise ValueError("the deaerator needs heating steam, and no level reaches its pressure")
        above = (name for name in levels if steam.deaerator and pressures[name] >= steam.deaerator.pressure)
        heating = states.extractions[next(above, levels[0])]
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


def _header(states: States, level: str, duty: float) -> Header:
    extracted, feedwater = states.extractions[level], states.feed(level)
    condensate, vapour = states.liquid[level], states.vapour[level]
    flow = duty / (min(extracted, vapour) - condensate)
    spray_share = max(extracted - vapour, 0.0) / (extracted - feedwater)
    return Header(states.pressures[level], extracted, condensate, feedwater, flow, flow * (1 - spray_share))


def _costs(
    steam: Steam, boiler_flow: float, fuel_flow: float, power: float, condenser_duty: float
) -> dict[str, float]:
    boiler, turbine = steam.boiler, steam.turbine
    assert boiler is not None and turbine is not None
    built = boiler_flow > LEAST_BOILER_FLOW
    return {
        "fuel": boiler.fuel_price * fuel_flow * steam.operating_hours * 3600,
        "boiler": boiler.flow_cost * 3600 * boiler_flow + (boiler.fixed_cost if built else 0.0),
        "turbine": turbine.power_cost * power + (turbine.fixed_cost if built else 0.0),
        "condenser": steam.condenser.cooling_price * condenser_duty if steam.condenser else 0.0,
        "power_revenue": steam.grid.sell_price * power * steam.operating_hours,
    }
