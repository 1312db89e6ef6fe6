"""What a solved flowsheet says of all that serves a network: steam, pumps, loops, power, costs and CO2."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from idaes.core import UnitModelBlockData
from pyomo.environ import Block, units, value

from idaes_hen_steam.costing.flowsheet_costing import HenSteamCostingData, without_specks
from idaes_hen_steam.design.costs import Costs
from idaes_hen_steam.design.plant_record import (
    AddedUnit,
    Emission,
    HeatPumpState,
    LevelState,
    LoopState,
    PowerBalance,
    SteamState,
)
from idaes_hen_steam.flowsheet.plant.block import SteamPlantData
from idaes_hen_steam.flowsheet.plant.cautions import steam_warnings
from idaes_hen_steam.flowsheet.plant.linear import ENTRY
from idaes_hen_steam.flowsheet.plant.period import Period
from idaes_hen_steam.flowsheet.plant.pumps import discharge_warnings
from idaes_hen_steam.flowsheet.plant.rows import SPECK_OF_POWER
from idaes_hen_steam.flowsheet.plant.system import UtilitySystemData, system_of
from idaes_hen_steam.site.dispatcher import marginal_costs
from idaes_hen_steam.unit_models.initialization import costing_of
from idaes_hen_steam.unit_models.ports import number

UTILITIES = "utilities"
# t/y that count as none.
_NO_CO2 = 1e-6


class PeriodResults(NamedTuple):
    """Costs and CO2 are those of a whole year like this period, with all the capital.

    `co2` is in t/y, and None where nothing emits any and the case has no `[carbon]`. `power_balance` is
    that of a site without steam.
    """

    steam: SteamState | None
    costs: Costs
    co2: float | None
    heat_pumps: tuple[HeatPumpState, ...] = ()
    loops: tuple[LoopState, ...] = ()
    power_balance: PowerBalance | None = None


class SiteResults(NamedTuple):
    periods: tuple[PeriodResults, ...]
    added_units: tuple[AddedUnit, ...]
    warnings: tuple[str, ...]


def site_results(network: Block) -> SiteResults:
    """The model's objective must be a sum a year for its duals, `model.dual`, to be marginal costs."""
    if (system := system_of(network)) is None:
        return _results_alone(network)
    system.settle_unpaid_periods()
    periods = list(_Reader(system).periods())
    warnings = list(
        steam_warnings({p.name: r.steam for p, r in zip(system.periods, periods, strict=True) if r.steam})
    )
    for rows in zip(*(period.heat_pumps for period in periods), strict=True):
        warnings += discharge_warnings(rows, system.case.kelvin_offset)
    return SiteResults(tuple(periods), _added_units(system), tuple(warnings))


class _Reader:
    def __init__(self, system: UtilitySystemData) -> None:
        self._system = system
        self._loops = [states for loop in system.loops if (states := loop.states())]
        # Each period bears what is costed once for the year. Plants in their linear form are read one by one.
        self._of_the_year = system.costing.own_amounts() if system.case.periods else {}
        if system.linear is not None:
            self._of_the_year["fuel"] -= value(system.costing.entries[ENTRY].cost)

    def periods(self) -> Iterator[PeriodResults]:
        system = self._system
        plants = (
            (period.plant for period in system.periods) if system.linear is None else system.linear.plants()
        )
        found = [self._period(period, plant) for period, plant in zip(system.periods, plants, strict=True)]
        if system.case.steam is None:
            yield from found
            return
        states = _with_marginal_costs(
            system, _built_alike([results.steam for results in found if results.steam])
        )
        yield from (results._replace(steam=state) for results, state in zip(found, states, strict=True))

    def _period(self, period: Period, plant: SteamPlantData | None) -> PeriodResults:
        system, drawn = self._system, [pump.drawn for pump in period.pumps]
        utilities, bought_co2 = period.account.totals()
        emitted = [Emission(source=UTILITIES, co2=bought_co2)] if bought_co2 > _NO_CO2 else []
        steam = balance = None
        counted = [period.network]
        if period.grid is not None:
            period.grid.balance.estimate()
            counted.append(period.grid.balance)
        if plant is not None:
            steam = plant.state(sum(drawn))
            emitted = [*steam.emissions, *emitted]
            steam = steam.model_copy(update={"emissions": tuple(emitted)})
            counted += [part.unit for part in (*plant.parts, *plant.added)]
        elif period.grid is not None:
            built = [option for option in system.options if option.switch.is_on and option.power is not None]
            powers = [(number(option.power, units.kW), option.own_tariff) for option in built]
            own_tariff = sum(power for power, is_own in powers if is_own)
            balance = period.grid.state([*(power for power, _ in powers), *(-kw for kw in drawn)], own_tariff)
            emitted += period.grid.emissions(balance)
        co2 = sum(emission.co2 for emission in emitted) + _other_co2(period.costing, counted)
        parts = [period.costing.amounts(), self._of_the_year]
        if system.linear is not None and plant is not None:
            parts.append(plant.power_balance.costing.costing_package.amounts())
        amounts = {category: sum(part.get(category, 0.0) for part in parts) for category in parts[0]}
        hours = None if period.case.hours is None else period.share * period.case.hours
        return PeriodResults(
            steam=steam,
            costs=_costs(period.network, amounts, utilities, value(system.costing.carbon_price) * co2),
            co2=co2 if period.case.carbon or co2 > _NO_CO2 else None,
            heat_pumps=tuple(
                pump.state([other.pumps[rank] for other in system.periods], hours)
                for rank, pump in enumerate(period.pumps)
            ),
            loops=tuple(states[period.name] for states in self._loops),
            power_balance=balance,
        )


def _other_co2(costing: HenSteamCostingData, counted: Sequence[Block]) -> float:
    """t/y from users' own units. Networks may share a costing block, so each states only its own."""
    blocks = [costing] if costing.year is costing else [costing, costing.year]
    return sum(
        tonnes
        for block in blocks
        for unit, tonnes in block.emissions()
        if not hasattr(unit, "utility_co2") and all(unit is not own for own in counted)
    )


def _costs(network: UnitModelBlockData, amounts: dict[str, float], utilities: float, carbon: float) -> Costs:
    if utilities < 0 and all(value(price) >= 0 for price in network.utility_price.values()):
        utilities = 0.0
    own = {"exchangers": max(value(network.exchanger_cost), 0.0), "utilities": utilities, "carbon": carbon}
    return without_specks(amounts).model_copy(update=own)


def _built_alike(states: Sequence[SteamState]) -> list[SteamState]:
    """What runs in one period stands in all."""
    built = {(row.kind, row.name) for state in states for row in state.equipment if row.built}
    return [
        state.model_copy(
            update={
                "equipment": tuple(
                    r.model_copy(update={"built": (r.kind, r.name) in built}) for r in state.equipment
                )
            }
        )
        for state in states
    ]


def _with_marginal_costs(system: UtilitySystemData, states: Sequence[SteamState]) -> Iterator[SteamState]:
    """The cost of one more tonne to other users at each level, with the equipment as built.

    It is the dual of the level's demand, so the network may adapt too. A header that carries nothing has
    no definite dual, nor has a period that shares its sizes; there the site's linear form is solved for a
    little more, if it still describes the plant.
    """
    is_described = system.is_as_described()
    prices: list[Mapping[str, float | None]] = [
        {} if is_described and system.case.periods else _duals(period, state)
        for period, state in zip(system.periods, states, strict=True)
    ]
    if is_described and any(len(own) < len(system.site.levels) for own in prices):
        dispatcher = system.dispatcher()
        solved = marginal_costs(dispatcher, dispatcher.run(system.setups(), system.loads()))
        prices = [{**linear, **own} for linear, own in zip(solved, prices, strict=True)]
    for state, own in zip(states, prices, strict=True):
        levels = tuple(
            level.model_copy(update={"marginal_cost": own.get(level.name)}) for level in state.levels
        )
        yield state.model_copy(update={"levels": levels})


def _duals(period: Period, state: SteamState) -> dict[str, float]:
    """By the tonne, for the levels that carry steam."""
    if (plant := period.plant) is None or not period.share:
        return {}
    duals, tonnes = (
        plant.model().component("dual") or {},
        3.6 * period.share * plant.mains.steam.operating_hours,
    )
    flowing = {port.level for row in state.equipment for port in row.ports if port.node == "header"}
    found = {level: duals.get(plant.header[level].demand_met[plant.now]) for level in flowing}
    return {level: dual / tonnes for level, dual in found.items() if level and dual is not None}


def _added_units(system: UtilitySystemData) -> tuple[AddedUnit, ...]:
    supplied = {
        option.unit.getname(): {
            name: kw.value for name, kw in option.supplies.items() if kw.value > SPECK_OF_POWER
        }
        for option in system.options
    }
    rows = system.costing.added_units()
    return tuple(row.model_copy(update={"supplies": supplied.get(row.name, {})}) for row in rows)


def _results_alone(network: UnitModelBlockData) -> SiteResults:
    """For a network that the user placed, and whose steam they supply."""
    own, carbon = costing_of(network), network.case.carbon
    co2, utilities = max(value(network.utility_co2), 0.0), value(network.utility_cost)
    if own is None:
        costs, added = _costs(network, {}, utilities, co2 * (carbon.price if carbon else 0.0)), ()
    else:
        costing = own.costing_package
        co2 += _other_co2(costing, ())
        costs = _costs(network, costing.amounts(), utilities, co2 * value(costing.carbon_price))
        added = costing.added_units()
    results = PeriodResults(_levels_alone(network), costs, co2 if carbon or co2 > _NO_CO2 else None)
    return SiteResults((results,), added, ())


def _levels_alone(network: UnitModelBlockData) -> SteamState | None:
    if not network.levels:
        return None
    time = network.flowsheet().time.first()
    levels = tuple(
        LevelState(
            name=level,
            pressure=value(units.convert(load.properties_in[time].pressure, units.bar)),
            duty=max(network.level_duty[level].value, 0.0),
            generation=max(network.level_generation[level].value, 0.0),
        )
        for level, load in network.steam_load.items()
    )
    return SteamState(boiler_flow=0, exhaust_flow=0, fuel_flow=0, power=0, levels=levels)
