"""The steam plant of a design: its list of equipment, or for the first release its few flows."""

from collections.abc import Iterator
from typing import NamedTuple

from idaes_hen_steam.audit.levels import loads_of, pressure_faults, pressures_of
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.steam import Steam
from idaes_hen_steam.case.tolerances import differs
from idaes_hen_steam.design.plant_record import Costs, PowerBalance, SteamState
from idaes_hen_steam.design.record import DesignRecord

_NO_COSTS = {item: 0.0 for item in Costs.model_fields if item not in ("exchangers", "utilities", "carbon")}
_NO_STEAM = SteamState(boiler_flow=0, exhaust_flow=0, fuel_flow=0, power=0, levels=())


class PlantFindings(NamedTuple):
    """`costs` has the items that could be worked out. `co2` is None where it could not."""

    faults: list[str]
    costs: dict[str, float] = {}
    co2: float | None = None


def check_plant(case: Case, record: DesignRecord, custom: bool) -> PlantFindings:
    """A `custom` plant is held to its balances, and any other also to the case's."""
    stated = record.steam or _NO_STEAM
    try:
        if custom:
            return PlantFindings(_balance_faults(case, record, custom) if stated.equipment else [])
        if case.steam is None:
            faults = [] if stated == _NO_STEAM else ["steam: the case has no steam plant"]
            return PlantFindings(faults, _NO_COSTS, 0.0)
        if faults := list(pressure_faults(case, record)):
            return PlantFindings(faults)
        return _check_own_plant(case, case.steam, record)
    except (ValueError, ArithmeticError) as error:
        return PlantFindings([f"steam: the plant cannot be balanced: {error}"])


def _check_own_plant(case: Case, steam: Steam, record: DesignRecord) -> PlantFindings:
    from idaes_hen_steam.audit.equipment import EquipmentAudit
    from idaes_hen_steam.audit.states import States
    from idaes_hen_steam.audit.steam_cycle import balance_cycle, flow_faults, is_one_cycle, is_released_kind

    stated, pressures = record.steam or _NO_STEAM, pressures_of(case, record)
    faults: list[str] = []
    # Where either of two levels may heat the deaerator, only the list can say which does.
    states = States(steam, case.kelvin_offset, pressures)
    if is_one_cycle(steam) and not (stated.equipment and len(states.heating_levels()) > 1):
        cycle = balance_cycle(steam, case.kelvin_offset, pressures, loads_of(record).used)
        faults += flow_faults(stated, cycle)
        if not stated.equipment and is_released_kind(steam):
            return PlantFindings(faults, _NO_COSTS | cycle.costs, 0.0)
    if unbalanced := _balance_faults(case, record, custom=False):
        return PlantFindings(faults + unbalanced if stated.equipment else ["steam: no equipment is listed"])
    plant = EquipmentAudit(states, stated)
    return PlantFindings(faults + plant.faults, _NO_COSTS | plant.costs, plant.co2)


def _balance_faults(case: Case, record: DesignRecord, custom: bool) -> list[str]:
    from idaes_hen_steam.audit.balances import Balances

    stated = record.steam or _NO_STEAM
    balances = Balances(stated.equipment, pressures_of(case, record), custom)
    return [*balances.faults(loads_of(record)), *_power_faults(stated)]


def _power_faults(stated: SteamState) -> Iterator[str]:
    """The power balance is that of the listed equipment, at the demand that it states."""
    rows, balance = stated.equipment, stated.power_balance or PowerBalance()
    generated, drawn = (sum(max(way * row.power, 0.0) for row in rows) for way in (1, -1))
    own_tariff = sum(row.power for row in rows if row.own_tariff)
    surplus = generated - drawn - own_tariff - balance.demand
    figures = {"generated": generated, "drawn": drawn, "own_tariff": own_tariff}
    figures |= {"sold": max(surplus, 0.0), "bought": max(-surplus, 0.0)}
    labelled = [("power", stated.power, generated)]
    if stated.power_balance is not None:
        labelled += [(f"power_balance.{key}", getattr(balance, key), true) for key, true in figures.items()]
    for label, value, true in labelled:
        if differs(value, true, tolerances.BALANCE * (generated + drawn + abs(balance.demand)) + 0.01):
            yield f"steam.{label} is {value:.7g} kW, but the equipment gives {true:.7g} kW"
