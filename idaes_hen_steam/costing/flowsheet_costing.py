"""The flowsheet's costing block."""

import sys
from collections.abc import Iterator
from typing import NamedTuple, TextIO

from idaes.core import FlowsheetCostingBlockData, register_idaes_currency_units
from idaes.core.initialization import InitializerBase
from idaes.core.util.misc import add_object_reference
from idaes.core.util.units_of_measurement import report_quantity
from pyomo.core.expr import identify_variables
from pyomo.environ import Block, Constraint, Expression, Param, Set, prod, units, value
from pyomo.gdp.disjunct import DisjunctData

from idaes_hen_steam.case.money import Carbon
from idaes_hen_steam.costing import methods
from idaes_hen_steam.design.costs import Costs, net_cost
from idaes_hen_steam.design.plant_record import AddedUnit
from idaes_hen_steam.unit_models.base import Quantity, declare_documented_block
from idaes_hen_steam.unit_models.boiler import Boiler
from idaes_hen_steam.unit_models.condenser import Condenser
from idaes_hen_steam.unit_models.extraction_turbine import ExtractionTurbine
from idaes_hen_steam.unit_models.gas_turbine import GasTurbine
from idaes_hen_steam.unit_models.heat_pump import HeatPump
from idaes_hen_steam.unit_models.initialization import initialize_unit_costing
from idaes_hen_steam.unit_models.loop import Loop
from idaes_hen_steam.unit_models.network import HeatExchangerNetwork
from idaes_hen_steam.unit_models.scaling import MagnitudeScaler

HenSteamCosting: type

_ADDED = "added_units"
# $/y. About what the trickle through equipment that is not built can cost.
_SPECK = 2.0
_TONNES_A_YEAR = units.tonne / units.year


class Entry(NamedTuple):
    """A cost a year that belongs to no one unit, with its CO2 and the part of it that is capital."""

    category: str
    cost: Quantity
    co2: Quantity
    capital: Quantity = 0.0


class CostingInitializer(InitializerBase):
    """Calculates the cost variables of users' units. It needs no solver."""

    def initialization_routine(self, model: Block) -> None:
        model.initialize()


@declare_documented_block("HenSteamCosting")
class HenSteamCostingData(FlowsheetCostingBlockData):
    """Adds up the annual cost of networks, steam plants and users' own units, in USD_2020 a year.

    Give each unit a UnitModelCostingBlock and call ``cost_process()``, again whenever one is added.
    ``total_annual_cost`` is then ``annual_cost[category]`` summed, less the revenues. ``total_co2`` is
    charged at ``carbon_price``, and held under ``carbon_limit`` where there is one.

    A user's costing method sets any of IDAES's ``capital_cost``, ``fixed_operating_cost`` and
    ``variable_operating_cost``, may call ``cost_flow``, and may set ``co2``. Capital is charged at
    ``capital_recovery_factor`` (0.1 a year). A unit inside a Disjunct, or given to a steam plant as
    an option, costs nothing unless it is chosen. ``annual_capital`` is the part of the total that pays
    for what is built.

    With periods, each has its own block, which holds the cost of a whole year like it, capital included.
    The year's block adds those up by their shares.
    """

    default_initializer = CostingInitializer
    default_scaler = MagnitudeScaler
    unit_mapping = {
        Boiler: methods.cost_boiler,
        ExtractionTurbine: methods.cost_turbine,
        Condenser: methods.cost_condenser,
        GasTurbine: methods.cost_gas_turbine,
        HeatPump: methods.cost_heat_pump,
        Loop: methods.cost_loop,
        HeatExchangerNetwork: methods.cost_network,
    }

    def build_global_params(self) -> None:
        register_idaes_currency_units()
        self.base_currency, self.base_period = units.USD_2020, units.year
        self.capital_recovery_factor = Param(
            initialize=0.1, mutable=True, units=units.year**-1, doc="Share of capital charged each year"
        )
        self.categories = Set(initialize=list(Costs.model_fields), doc="The cost items of a design")
        self.annual_cost = Expression(self.categories, initialize=0 * self._per_year, doc="By category")
        self.total_annual_cost = Expression(expr=net_cost(self.annual_cost), doc="All costs less revenue")
        self.total_co2 = Expression(initialize=0 * _TONNES_A_YEAR, doc="From fuels, power and utilities")
        self.carbon_price = Param(
            initialize=0, mutable=True, units=units.USD_2020 / units.tonne, doc="Of CO2"
        )
        self.annual_capital = Expression(initialize=0 * self._per_year, doc="What investments cost a year")
        self.currency = "USD"
        self.entries: dict[str, Entry] = {}
        self._own_totals: dict[str, Quantity] = {}
        self._periods: list[tuple[HenSteamCostingData, float]] = []
        add_object_reference(self, "year", self)

    def add_period(self, period: "HenSteamCostingData", share: float) -> None:
        """Count a period's block, before any unit is costed in it. It takes its rates from this one."""
        self._periods.append((period, share))
        add_object_reference(period, "year", self)
        period.currency = self.currency
        for name in ("carbon_price", "capital_recovery_factor"):
            period.del_component(name)
            add_object_reference(period, name, self.component(name))

    @property
    def has_periods(self) -> bool:
        return bool(self._periods)

    def limit_capital(self, limit: float) -> None:
        """Hold `annual_capital` under `limit`."""
        self.capital_limit = Param(initialize=limit, mutable=True, units=self._per_year, doc="Of capital")
        self.within_capital_limit = Constraint(
            expr=self.annual_capital <= self.capital_limit, doc="The most that may be invested"
        )

    def set_carbon(self, carbon: Carbon) -> None:
        """Apply a case's price and limit to all the CO2 that the year's block counts."""
        if self.year is not self:
            self.year.set_carbon(carbon)
            return
        self.carbon_price.set_value(carbon.price)
        if carbon.limit is not None and (earlier := self.component("carbon_limit")) is not None:
            earlier.set_value(min(carbon.limit, earlier.value))
        elif carbon.limit is not None:
            self.carbon_limit = Param(
                initialize=carbon.limit, mutable=True, units=_TONNES_A_YEAR, doc="Of CO2"
            )
            self.within_carbon_limit = Constraint(
                expr=self.total_co2 <= self.carbon_limit, doc="The most CO2"
            )

    @property
    def _per_year(self) -> Quantity:
        return self.base_currency / self.base_period

    def aggregate_costs(self) -> None:
        """Restate each category from the units and flows registered so far.

        The sums are Expressions, so they can be restated under an objective that already uses them.
        """
        totals = dict.fromkeys(self.categories, 0 * self._per_year)
        for block in self._active_costing():
            chosen = _indicator(block)
            costs = {_ADDED: self._own_cost(block)} if _is_added(block) else block.annual_cost
            for category, cost in costs.items():
                totals[category] = totals[category] + chosen * cost
        for owner, cost in self._flow_costs():
            if owner is None:
                totals[_ADDED] = totals[_ADDED] + cost
        for entry in self.entries.values():
            totals[entry.category] = totals[entry.category] + entry.cost
        self._own_totals = dict(totals)
        co2 = [_co2(block) for block in self._active_costing()]
        capital = [_indicator(block) * self._capital(block) for block in self._active_costing()]
        co2 += [entry.co2 for entry in self.entries.values()]
        capital += [entry.capital for entry in self.entries.values()]
        for period, share in self._periods:
            period.aggregate_costs()
            co2.append(share * period.total_co2)
            capital.append(share * period.annual_capital)
            for category, cost in period._own_totals.items():
                totals[category] = totals[category] + share * cost
        self.total_co2.set_value(sum(co2, 0 * _TONNES_A_YEAR))
        self.annual_capital.set_value(sum(capital, 0 * self._per_year))
        totals["carbon"] = totals["carbon"] + self.carbon_price * self.total_co2
        for category, total in totals.items():
            self.annual_cost[category] = total

    def build_process_costs(self) -> None:
        """`total_annual_cost` follows from the categories, so there is nothing more to build."""

    def initialize(self) -> None:
        """Calculate the cost variables of users' units from their present state."""
        for block in self._active_costing():
            initialize_unit_costing(block)

    def _active_costing(self) -> list[Block]:
        return [b for b in self._registered_unit_costing if all(outer.active for outer in _lineage(b))]

    def _flow_costs(self) -> Iterator[tuple[Block | None, Quantity]]:
        """The cost of each registered flow, with the costing block of the added unit it belongs to."""
        added = {id(b.unit_model): b for b in self._registered_unit_costing if _is_added(b)}
        for flow_type, flows in self._registered_flows.items():
            for flow in flows:
                homes = (outer for v in identify_variables(flow) for outer in _lineage(v.parent_block()))
                owner = next((added[id(home)] for home in homes if id(home) in added), None)
                yield owner, units.convert(flow * self.component(f"{flow_type}_cost"), self._per_year)

    def _own_cost(self, block: Block) -> Quantity:
        """What an added unit costs a year when it is built."""
        terms = [cost for owner, cost in self._flow_costs() if owner is block]
        if hasattr(block, "capital_cost"):
            terms.append(self.capital_recovery_factor * block.capital_cost)
        terms += [
            getattr(block, n)
            for n in ("fixed_operating_cost", "variable_operating_cost")
            if hasattr(block, n)
        ]
        if _has_categories(block):
            terms.append(net_cost(block.annual_cost))
        if block.component("declared_cost") is not None:
            terms.append(block.declared_cost)
        for variable in (v for term in terms for v in identify_variables(term) if v.value is None):
            # The solver never sees the variables of a unit that is not chosen.
            variable.set_value(0, skip_validation=True)
        return sum((units.convert(term, self._per_year) for term in terms), 0 * self._per_year)

    def _capital(self, block: Block) -> Quantity:
        """The part of a unit's annual cost that pays for it, when it is built."""
        terms = [block.annual_capital] if block.component("annual_capital") is not None else []
        if hasattr(block, "capital_cost"):
            terms.append(units.convert(self.capital_recovery_factor * block.capital_cost, self._per_year))
        return sum(terms, 0 * self._per_year)

    def capital_of(self, block: Block) -> float:
        """What the unit of this costing block is charged a year for capital, as it is now chosen."""
        return max(value(self._capital(block)), 0.0) if value(_indicator(block)) > 0.5 else 0.0

    def prices_own_running(self, block: Block) -> bool:
        """Whether a unit's costing block has a cost that varies with its load, and so may price its power."""
        sells = _has_categories(block) and "power_revenue" in block.annual_cost
        has_flows = any(owner is block for owner, _ in self._flow_costs())
        return sells or has_flows or hasattr(block, "variable_operating_cost")

    def cost_and_co2(self, block: Block) -> tuple[float, float]:
        """What the unit of this costing block costs and emits a year, as it is now chosen."""
        cost = self._own_cost(block) if _is_added(block) else net_cost(block.annual_cost)
        return (value(cost), value(_co2(block))) if value(_indicator(block)) > 0.5 else (0.0, 0.0)

    def emissions(self) -> list[tuple[Block, float]]:
        """Each costed unit that emits CO2, with its t/y."""
        return [(b.unit_model, self.cost_and_co2(b)[1]) for b in self._active_costing() if _emitted(b)]

    def amounts(self) -> dict[str, float]:
        """The present cost of each category, a year."""
        return {category: value(cost) for category, cost in self.annual_cost.items()}

    def own_amounts(self) -> dict[str, float]:
        """The same without carbon, for what is costed in this block itself and not in a period's."""
        return {category: value(cost) for category, cost in self._own_totals.items()}

    def costs(self) -> Costs:
        """The present costs, as a design states them."""
        return without_specks(self.amounts())

    def added_units(self) -> tuple[AddedUnit, ...]:
        """The units that users costed, each with the figures of its `report()` if it is built."""
        rows = []
        for block in filter(_is_added, self._registered_unit_costing):
            built = block in self._active_costing() and value(_indicator(block)) > 0.5
            rows.append(
                AddedUnit(
                    name=block.unit_model.getname(),
                    built=built,
                    annual_cost=value(self._own_cost(block)) if built else 0.0,
                    capital_cost=self.capital_of(block) if built else 0.0,
                    results=_results(block.unit_model) if built else {},
                )
            )
        for period, share in self._periods:
            rows += [_in_period(row, period, share) for row in period.added_units()]
        return tuple(rows)

    def report(self, ostream: TextIO | None = None) -> None:
        """Write the costs as a table."""
        rows = {**self.costs().model_dump(), "total_annual_cost": value(self.total_annual_cost)}
        lines = [f"    {name:<20}{amount:>16,.0f}" for name, amount in rows.items()]
        print(f"Costing : {self.name} ({self.currency} a year)", *lines, sep="\n", file=ostream or sys.stdout)


def without_specks(amounts: dict[str, float]) -> Costs:
    """Flows that are zero to a solver's tolerance leave specks of cost, of either sign."""
    speck, signed = max(1e-7 * sum(map(abs, amounts.values())), _SPECK), {"utilities", _ADDED}
    kept = {item: cost for item, cost in amounts.items() if (abs(cost) if item in signed else cost) > speck}
    return Costs(**kept)


def _in_period(row: AddedUnit, period: HenSteamCostingData, share: float) -> AddedUnit:
    """A unit that is costed in one period counts for that period's share of the year."""
    costs = {"annual_cost": share * row.annual_cost, "capital_cost": share * (row.capital_cost or 0.0)}
    return row.model_copy(update={"name": f"{row.name} in {period.parent_block().index()}", **costs})


def _emitted(block: Block) -> list[Quantity]:
    return [getattr(block, name) for name in ("co2", "declared_co2") if hasattr(block, name)]


def _co2(block: Block) -> Quantity:
    terms = (_indicator(block) * units.convert(co2, _TONNES_A_YEAR) for co2 in _emitted(block))
    return sum(terms, 0 * _TONNES_A_YEAR)


def _lineage(block: Block | None) -> Iterator[Block]:
    while block is not None:
        yield block
        block = block.parent_block()


def _indicator(block: Block) -> Quantity:
    """1 if every Disjunct on which a costed unit depends is chosen, and otherwise 0."""
    disjuncts = [outer for outer in _lineage(block) if isinstance(outer, DisjunctData)]
    if (option := getattr(block.unit_model, "built_when", None)) is not None:
        disjuncts.append(option)
    return prod(disjunct.binary_indicator_var for disjunct in disjuncts)


def _has_categories(block: Block) -> bool:
    """Whether the block books its costs by category, as this package's costing methods do."""
    booked = block.component("annual_cost")
    return booked is not None and all(category in Costs.model_fields for category in booked)


def _is_added(block: Block) -> bool:
    return not _has_categories(block) or hasattr(block.unit_model, "built_when")


def _results(unit: Block) -> dict[str, float]:
    contents = unit._get_performance_contents(time_point=unit.flowsheet().time.first()) or {}
    results = {}
    for kind in ("vars", "exprs", "params"):
        for name, component in contents.get(kind, {}).items():
            if value(component, exception=False) is not None:
                quantity = report_quantity(component)
                symbol = f"{quantity.units:~P}"
                results[f"{name} ({symbol})" if symbol else name] = float(quantity.magnitude)
    return results
