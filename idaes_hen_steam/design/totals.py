"""The figures of a design that follow from its parts: the year's from its periods, and its investment."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeVar

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.design.costs import Costs
from idaes_hen_steam.design.formats import format_needed
from idaes_hen_steam.design.plant_record import Emission, HeatPumpState, LoopState, SteamState
from idaes_hen_steam.design.record import DesignRecord, MeasuredUnit, PeriodState
from idaes_hen_steam.design.row import Row
from idaes_hen_steam.rating.calibration import compare, differences

R = TypeVar("R", bound=Row)

_PLANT_FLOWS = ("boiler_flow", "exhaust_flow", "fuel_flow", "power", "deaerator_steam_flow", "condenser_duty")
_LEVEL_FLOWS = ("duty", "generation", "flow", "extraction_flow", "spray_flow", "marginal_cost")


def completed(case: Case, record: DesignRecord) -> DesignRecord:
    """A record that was read from a flowsheet, with its format, currency, investment and measurements."""
    version, factor = format_needed(case, record), case.recovery_factor
    update = {
        "format": version,
        "routes": record.routes if version > 1 else None,
        "currency": case.currency,
        "calibration": tuple(MeasuredUnit(**row._asdict()) for row in compare(case)),
        "warnings": tuple(dict.fromkeys((*record.warnings, *differences(case)))),
        "investment": annual_capital(record) / factor if factor else None,
    }
    return record.model_copy(update=update)


def annual_capital(record: DesignRecord) -> float:
    """The part of the total annual cost that pays for what is built."""
    steam = record.periods[0].steam if record.periods else record.steam
    pieces = [row.capital_cost for row in (steam.equipment if steam else ()) if row.origin != "added"]
    pieces += [unit.capital_cost for unit in record.added_units]
    return record.costs.exchangers + record.costs.heat_pump + record.costs.loop + sum(filter(None, pieces))


def over_year(record: DesignRecord, periods: Sequence[PeriodState]) -> DesignRecord:
    """`record`, which says what is built, with these periods and with the year's figures from them.

    Costs, CO2, flows and powers are means by the shares. A pump's row is that of its greatest heat.
    """
    shares = [period.share or 0.0 for period in periods]
    costs = _mean([period.costs or Costs() for period in periods], shares, Costs.model_fields)
    plants = [period.steam for period in periods if period.steam]
    balances = [period.power_balance for period in periods if period.power_balance]
    emits = any(period.co2 is not None for period in periods)
    update = {
        "periods": tuple(periods),
        "costs": costs,
        "total_annual_cost": costs.total,
        "co2": sum(s * (p.co2 or 0.0) for s, p in zip(shares, periods, strict=True)) if emits else None,
        "steam": _mean_plant(plants, shares) if plants else None,
        "power_balance": _mean(balances, shares, type(balances[0]).model_fields) if balances else None,
        "heat_pumps": tuple(map(_year_of_pump, _by_name(period.heat_pumps for period in periods))),
        "loops": tuple(_year_of_loop(rows, shares) for rows in _by_name(period.loops for period in periods)),
    }
    return record.model_copy(update=update)


def _mean(rows: Sequence[R], shares: Sequence[float], keys: Iterable[str]) -> R:
    """The first row, with the means of `keys`. A figure that a period with a share lacks has none."""
    means = {}
    for key in keys:
        terms = [(share, getattr(row, key)) for row, share in zip(rows, shares, strict=True) if share]
        means[key] = None if any(x is None for _, x in terms) else sum(share * x for share, x in terms)
    return rows[0].model_copy(update=means)


def _mean_plant(plants: Sequence[SteamState], shares: Sequence[float]) -> SteamState:
    emitted: dict[str, float] = defaultdict(float)
    for plant, share in zip(plants, shares, strict=True):
        for emission in plant.emissions:
            emitted[emission.source] += share * emission.co2
    balances = [plant.power_balance for plant in plants if plant.power_balance]
    update = {
        "levels": tuple(_mean(rows, shares, _LEVEL_FLOWS) for rows in _by_name(p.levels for p in plants)),
        "equipment": (),
        "power_balance": _mean(balances, shares, type(balances[0]).model_fields) if balances else None,
        "emissions": tuple(Emission(source=source, co2=co2) for source, co2 in emitted.items() if co2),
    }
    return _mean(plants, shares, _PLANT_FLOWS).model_copy(update=update)


def _year_of_pump(rows: Sequence[HeatPumpState]) -> HeatPumpState:
    hours = None if all(row.hours is None for row in rows) else sum(row.hours or 0.0 for row in rows)
    return max(rows, key=lambda row: row.heat).model_copy(update={"hours": hours})


def _year_of_loop(rows: Sequence[LoopState], shares: Sequence[float]) -> LoopState:
    return _mean(rows, shares, ("taken", "given")).model_copy(update={"level": None})


def _by_name(tables: Iterable[Sequence[R]]) -> list[list[R]]:
    found = defaultdict(list)
    for table in tables:
        for row in table:
            found[row.model_dump(include={"name"})["name"]].append(row)
    return list(found.values())
