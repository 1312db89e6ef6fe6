"""Costing methods for this package's units, in the form that IDAES's UnitModelCostingBlock calls.

Each gives its block the Expression `annual_cost`, indexed by the cost categories of a design, and
`co2` (t/y) if the unit causes any. Power is priced once, at the power balance, and CO2 by the costing block.
Prices are plain numbers in the units of the case file, and become mutable Params of the block.
"""

from typing import Any

from pyomo.environ import Block, Expression, Param, units

_DOCS = {
    "fixed_cost": "Charged if the unit is built",
    "flow_cost": "Charged on the steam raised",
    "power_cost": "Charged on the machine's power",
    "operating_hours": "The time for which the plant runs",
}


def _add_prices(block: Block, **prices: tuple[float, Any]) -> None:
    for name, (price, unit) in prices.items():
        doc = _DOCS.get(name, name.replace("_", " ").capitalize())
        block.add_component(name, Param(initialize=price, mutable=True, units=unit, doc=doc))


def _add_hours(block: Block, operating_hours: float) -> Any:
    _add_prices(block, operating_hours=(operating_hours, units.hour / units.year))
    return block.operating_hours


def _fixed(block: Block, fixed_cost: float, built: Any) -> Any:
    _add_prices(block, fixed_cost=(fixed_cost, units.USD_2020 / units.year))
    return block.fixed_cost * built


def _book(block: Block, **costs: Any) -> None:
    per_year = units.USD_2020 / units.year
    converted = {category: units.convert(cost, per_year) for category, cost in costs.items()}
    block.annual_cost = Expression(list(costs), initialize=converted, doc="Cost a year, by category")


def _emit(block: Block, co2: Any) -> None:
    block.co2 = Expression(expr=units.convert(co2, units.tonne / units.year), doc="CO2 a year")


def _now(block: Block) -> float:
    return block.flowsheet().time.first()


def _mass_flow(state: Any) -> Any:
    return units.convert(state.flow_mol * state.mw, units.kg / units.hour)


def _boiler_charge(block: Block, steam: Any, fixed_cost: float, flow_cost: float, built: Any) -> Any:
    _add_prices(block, flow_cost=(flow_cost, units.USD_2020 / units.year / (units.kg / units.hour)))
    return _fixed(block, fixed_cost, built) + block.flow_cost * _mass_flow(steam)


def cost_boiler(
    block: Block,
    fixed_cost: float,
    flow_cost: float,
    fuel_price: float,
    operating_hours: float,
    built: Any = 1,
    co2: float = 0.0,
) -> None:
    """A fixed charge if `built`, a charge on the steam flow, and the fuel by its mass."""
    _add_prices(
        block, fuel_price=(fuel_price, units.USD_2020 / units.kg), fuel_co2=(co2, units.dimensionless)
    )
    boiler, now = block.unit_model, _now(block)
    fuel = boiler.fuel_flow[now] * _add_hours(block, operating_hours)
    charge = _boiler_charge(block, boiler.outlet_state[now], fixed_cost, flow_cost, built)
    _book(block, boiler=charge, fuel=block.fuel_price * fuel)
    _emit(block, block.fuel_co2 * fuel)


def cost_level_boiler(
    block: Block,
    fixed_cost: float,
    flow_cost: float,
    fuel_price: float,
    co2: float,
    operating_hours: float,
    built: Any,
) -> None:
    """As `cost_boiler`, but with the fuel by its heat."""
    _add_prices(
        block, fuel_price=(fuel_price, units.USD_2020 / units.MWh), fuel_co2=(co2, units.kg / units.MWh)
    )
    boiler, now = block.unit_model, _now(block)
    fuel = boiler.fuel_heat[now] * _add_hours(block, operating_hours)
    charge = _boiler_charge(block, boiler.control_volume.properties_out[now], fixed_cost, flow_cost, built)
    _book(block, boiler=charge, fuel=block.fuel_price * fuel)
    _emit(block, block.fuel_co2 * fuel)


def _machine_charge(block: Block, fixed_cost: float, power_cost: float, built: Any) -> Any:
    _add_prices(block, power_cost=(power_cost, units.USD_2020 / units.year / units.kW))
    power = units.convert(block.unit_model.power[_now(block)], units.kW)
    return _fixed(block, fixed_cost, built) + block.power_cost * power


def cost_turbine(
    block: Block,
    fixed_cost: float,
    power_cost: float,
    power_price: float | None = None,
    operating_hours: float = 0.0,
    built: Any = 1,
) -> None:
    """A fixed charge if `built`, and a charge on the power. Given a `power_price`, it sells that itself."""
    costs = {"turbine": _machine_charge(block, fixed_cost, power_cost, built)}
    if power_price is not None:
        _add_prices(block, power_price=(power_price, units.USD_2020 / units.kWh))
        energy = block.unit_model.power[_now(block)] * _add_hours(block, operating_hours)
        costs["power_revenue"] = block.power_price * energy
    _book(block, **costs)


def cost_compressor(block: Block, fixed_cost: float, power_cost: float, built: Any) -> None:
    """A fixed charge if `built`, and a charge on the power drawn."""
    _book(block, compressor=_machine_charge(block, fixed_cost, power_cost, built))


def cost_condenser(block: Block, cooling_price: float, fixed_cost: float = 0.0, built: Any = 1) -> None:
    """A fixed charge if `built`, and the cooling that it needs."""
    _add_prices(block, cooling_price=(cooling_price, units.USD_2020 / units.year / units.kW))
    duty = units.convert(block.unit_model.heat_duty[_now(block)], units.kW)
    _book(block, condenser=_fixed(block, fixed_cost, built) + block.cooling_price * duty)


def cost_water(block: Block, category: str, price: float, operating_hours: float) -> None:
    """What passes an IDAES Feed or Product, by the tonne."""
    _add_prices(block, price=(price, units.USD_2020 / units.tonne))
    mass = _mass_flow(block.unit_model.properties[_now(block)]) * _add_hours(block, operating_hours)
    _book(block, **{category: block.price * mass})


def cost_power(
    block: Block, sell_price: float, buy_price: float | None, co2: float, operating_hours: float
) -> None:
    """The power that a PowerBalance sells and buys. Without a `buy_price`, both have one price."""
    per_kwh, grid, hours = units.USD_2020 / units.kWh, block.unit_model, _add_hours(block, operating_hours)
    _add_prices(block, sell_price=(sell_price, per_kwh), power_co2=(co2, units.kg / units.MWh))
    if buy_price is not None:
        _add_prices(block, buy_price=(buy_price, per_kwh))
    paid = block.sell_price if buy_price is None else block.buy_price
    _book(
        block, power_revenue=block.sell_price * grid.sold * hours, power_purchase=paid * grid.bought * hours
    )
    _emit(block, block.power_co2 * grid.bought * hours)


def cost_network(block: Block) -> None:
    """The exchangers and bought utilities, which the network prices itself, and its case's [carbon]."""
    network = block.unit_model
    _book(block, exchangers=network.exchanger_cost, utilities=network.utility_cost)
    _emit(block, network.utility_co2)
    if network.case.carbon is not None:
        block.costing_package.set_carbon(network.case.carbon)
