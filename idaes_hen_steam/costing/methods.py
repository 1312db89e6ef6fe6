"""Costing methods for this package's units, in the form that IDAES's UnitModelCostingBlock calls.

Each gives its block the Expression `annual_cost`, indexed by the cost categories of a design.
Prices are plain numbers in the units of the case file, and become mutable Params of the block.
"""

from typing import Any

from pyomo.environ import Block, Expression, Param, units


def _add_prices(block: Block, **prices: tuple[float, Any]) -> None:
    for name, (price, unit) in prices.items():
        block.add_component(name, Param(initialize=price, mutable=True, units=unit))


def _book(block: Block, **costs: Any) -> None:
    per_year = units.USD_2020 / units.year
    converted = {category: units.convert(cost, per_year) for category, cost in costs.items()}
    block.annual_cost = Expression(list(costs), initialize=converted, doc="Cost a year, by category")


def cost_boiler(
    block: Block,
    fixed_cost: float,
    flow_cost: float,
    fuel_price: float,
    operating_hours: float,
    built: Any = 1,
) -> None:
    """A fixed charge if `built`, a charge on the steam flow, and the fuel."""
    usd, year = units.USD_2020, units.year
    _add_prices(
        block,
        fixed_cost=(fixed_cost, usd / year),
        flow_cost=(flow_cost, usd / year / (units.kg / units.hour)),
        fuel_price=(fuel_price, usd / units.kg),
        operating_hours=(operating_hours, units.hour / year),
    )
    boiler, now = block.unit_model, block.flowsheet().time.first()
    steam = boiler.outlet_state[now]
    steam_flow = units.convert(steam.flow_mol * steam.mw, units.kg / units.hour)
    _book(
        block,
        boiler=block.fixed_cost * built + block.flow_cost * steam_flow,
        fuel=block.fuel_price * boiler.fuel_flow[now] * block.operating_hours,
    )


def cost_turbine(
    block: Block,
    fixed_cost: float,
    power_cost: float,
    power_price: float,
    operating_hours: float,
    built: Any = 1,
) -> None:
    """A fixed charge if `built`, a charge on the power, and the revenue from selling it."""
    usd, year = units.USD_2020, units.year
    _add_prices(
        block,
        fixed_cost=(fixed_cost, usd / year),
        power_cost=(power_cost, usd / year / units.kW),
        power_price=(power_price, usd / units.kWh),
        operating_hours=(operating_hours, units.hour / year),
    )
    power = units.convert(block.unit_model.power[block.flowsheet().time.first()], units.kW)
    _book(
        block,
        turbine=block.fixed_cost * built + block.power_cost * power,
        power_revenue=block.power_price * power * block.operating_hours,
    )


def cost_condenser(block: Block, cooling_price: float) -> None:
    """The cooling that it needs."""
    _add_prices(block, cooling_price=(cooling_price, units.USD_2020 / units.year / units.kW))
    _book(block, condenser=block.cooling_price * block.unit_model.heat_duty[block.flowsheet().time.first()])


def cost_network(block: Block) -> None:
    """The exchangers and bought utilities, which the network prices inside its own disjunctions."""
    _book(block, exchangers=block.unit_model.exchanger_cost, utilities=block.unit_model.utility_cost)
