"""The steam plant of a design, in whichever form it is stored."""

from typing import NamedTuple

from idaes_hen_steam.audit.levels import loads_of, pressure_faults, pressures_of
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.design.plant_record import Costs, SteamState
from idaes_hen_steam.design.record import DesignRecord

_NO_COSTS = {item: 0.0 for item in Costs.model_fields if item not in ("exchangers", "utilities", "carbon")}
_NO_STEAM = SteamState(boiler_flow=0, exhaust_flow=0, fuel_flow=0, power=0, levels=())


class PlantFindings(NamedTuple):
    """`costs` has the items that could be worked out. `co2` is None where it could not."""

    faults: list[str]
    costs: dict[str, float]
    co2: float | None


def check_plant(case: Case, record: DesignRecord, may_be_custom: bool) -> PlantFindings:
    stated = record.steam or _NO_STEAM
    if may_be_custom:
        return PlantFindings([], {}, None)
    if case.steam is None:
        return PlantFindings(
            [] if stated == _NO_STEAM else ["steam: the case has no steam plant"], _NO_COSTS, 0.0
        )
    if faults := list(pressure_faults(case, record)):
        return PlantFindings(faults, {}, None)
    if case.steam.site_keys or not (case.steam.boiler and case.steam.turbine):
        return PlantFindings(["steam: the design does not list its equipment"], {}, None)
    from idaes_hen_steam.audit.steam_cycle import balance_cycle, flow_faults

    try:
        cycle = balance_cycle(
            case.steam, case.kelvin_offset, pressures_of(case, record), loads_of(record).used
        )
    except (ValueError, ArithmeticError) as error:
        return PlantFindings([f"steam: the plant cannot be balanced: {error}"], {}, None)
    return PlantFindings(list(flow_faults(stated, cycle)), _NO_COSTS | cycle.costs, 0.0)
