"""Costing methods for this package's units, in the form that IDAES's UnitModelCostingBlock calls.

Each gives its block the Expression `annual_cost`, indexed by the cost categories of a design;
`annual_capital`, the part that pays for what is built; and `co2` (t/y) if the unit causes any. Power is
priced once, at the power balance, and CO2 by the costing block.

Prices are plain numbers in the units of the case file, and become mutable Params of the block. A fixed cost
is charged if `built`. Capital is charged on a size, which is the unit's own load unless one is given.
"""

from pyomo.environ import Block, Expression, Param, units

from idaes_hen_steam.unit_models.base import Quantity

_DOCS = {
    "fixed_cost": "Charged if the unit is built",
    "flow_cost": "Charged on the most steam raised",
    "power_cost": "Charged on the machine's greatest power",
    "heat_cost": "Charged on the greatest heat",
    "storage_cost": "Charged on the tank's size",
    "operating_hours": "The time for which the plant runs",
}
_SIZE_UNITS = {
    "flow_cost": units.kg / units.hour,
    "power_cost": units.kW,
    "heat_cost": units.kW,
    "storage_cost": units.kWh,
}


def _per_year() -> Quantity:
    """IDAES registers its currencies only when a costing block is built."""
    return units.USD_2020 / units.year


def _price(block: Block, name: str, price: float, unit: Quantity) -> Param:
    doc = _DOCS.get(name, name.replace("_", " ").capitalize())
    block.add_component(name, parameter := Param(initialize=price, mutable=True, units=unit, doc=doc))
    return parameter


def _hours(block: Block, operating_hours: float) -> Param:
    return _price(block, "operating_hours", operating_hours, units.hour / units.year)


def _capital(block: Block, fixed_cost: float, built: Quantity, **sized: tuple[float, Quantity]) -> Expression:
    """`sized` has a price and a size for each of `_SIZE_UNITS` that is charged."""
    cost = _price(block, "fixed_cost", fixed_cost, _per_year()) * built
    for name, (price, size) in sized.items():
        unit = _SIZE_UNITS[name]
        cost += _price(block, name, price, _per_year() / unit) * units.convert(size, unit)
    block.annual_capital = Expression(expr=cost, doc="What the unit's capital costs a year")
    return block.annual_capital


def _book(block: Block, **costs: Quantity) -> None:
    converted = {category: units.convert(cost, _per_year()) for category, cost in costs.items()}
    block.annual_cost = Expression(list(costs), initialize=converted, doc="Cost a year, by category")


def _emit(block: Block, co2: Quantity) -> None:
    block.co2 = Expression(expr=units.convert(co2, units.tonne / units.year), doc="CO2 a year")


def _now(block: Block) -> float:
    return block.flowsheet().time.first()


def _either(size: Quantity | None, load: Quantity) -> Quantity:
    return load if size is None else size


def _burn(
    block: Block, fuel: Quantity, measure: Quantity, price: float, co2: float, hours: float
) -> Quantity:
    """The annual cost of `fuel`, whose price and kg of CO2 are for each `measure` of it."""
    burned = fuel * _hours(block, hours)
    _emit(block, _price(block, "fuel_co2", co2, units.kg / measure) * burned)
    return _price(block, "fuel_price", price, units.USD_2020 / measure) * burned


def cost_boiler(
    block: Block,
    fixed_cost: float,
    flow_cost: float,
    fuel_price: float,
    operating_hours: float,
    built: Quantity = 1,
    co2: float = 0.0,
    flow: Quantity | None = None,
    by_heat: bool = False,
) -> None:
    """Capital on the steam `flow`, and the fuel by the kg or, `by_heat`, by the MWh."""
    boiler, now = block.unit_model, _now(block)
    steam = boiler.steam_state[now]
    capital = _capital(
        block, fixed_cost, built, flow_cost=(flow_cost, _either(flow, steam.flow_mol * steam.mw))
    )
    fuel = (boiler.fuel_heat[now], units.MWh) if by_heat else (boiler.fuel_flow[now], units.kg)
    _book(block, boiler=capital, fuel=_burn(block, *fuel, fuel_price, co2, operating_hours))


def _machine_capital(
    block: Block, fixed_cost: float, power_cost: float, built: Quantity, power: Quantity | None
) -> Expression:
    size = _either(power, block.unit_model.power[_now(block)])
    return _capital(block, fixed_cost, built, power_cost=(power_cost, size))


def cost_turbine(
    block: Block,
    fixed_cost: float,
    power_cost: float,
    power_price: float | None = None,
    operating_hours: float = 0.0,
    built: Quantity = 1,
    power: Quantity | None = None,
) -> None:
    """Capital on the `power`. Given a `power_price`, the turbine sells its power itself."""
    costs = {"turbine": _machine_capital(block, fixed_cost, power_cost, built, power)}
    if power_price is not None:
        energy = block.unit_model.power[_now(block)] * _hours(block, operating_hours)
        costs["power_revenue"] = (
            _price(block, "power_price", power_price, units.USD_2020 / units.kWh) * energy
        )
    _book(block, **costs)


def cost_gas_turbine(
    block: Block,
    fixed_cost: float,
    power_cost: float,
    fuel_price: float,
    operating_hours: float,
    co2: float = 0.0,
    built: Quantity = 1,
    power: Quantity | None = None,
) -> None:
    """Capital on the `power`, and the fuel by the MWh."""
    fuel = _burn(block, block.unit_model.fuel_heat[_now(block)], units.MWh, fuel_price, co2, operating_hours)
    _book(block, turbine=_machine_capital(block, fixed_cost, power_cost, built, power), fuel=fuel)


def cost_compressor(
    block: Block, fixed_cost: float, power_cost: float, built: Quantity = 1, power: Quantity | None = None
) -> None:
    """Capital on the `power` drawn."""
    _book(block, compressor=_machine_capital(block, fixed_cost, power_cost, built, power))


def cost_condenser(block: Block, cooling_price: float, fixed_cost: float = 0.0, built: Quantity = 1) -> None:
    """A fixed charge, and the cooling that it needs."""
    duty = units.convert(block.unit_model.heat_duty[_now(block)], units.kW)
    cooling = _price(block, "cooling_price", cooling_price, _per_year() / units.kW) * duty
    _book(block, condenser=_capital(block, fixed_cost, built) + cooling)


def cost_heat_pump(
    block: Block,
    fixed_cost: float = 0.0,
    heat_cost: float = 0.0,
    power_cost: float = 0.0,
    power_price: float | None = None,
    operating_hours: float = 0.0,
    built: Quantity = 1,
    heat: Quantity | None = None,
    power: Quantity | None = None,
) -> None:
    """Capital on the `heat` given and the `power` drawn. Given a `power_price`, it buys its power itself."""
    pump, now = block.unit_model, _now(block)
    sized = {
        "heat_cost": (heat_cost, _either(heat, pump.heat_duty[now])),
        "power_cost": (power_cost, _either(power, pump.power[now])),
    }
    costs = {"heat_pump": _capital(block, fixed_cost, built, **sized)}
    if power_price is not None:
        energy = pump.power[now] * _hours(block, operating_hours)
        costs["power_purchase"] = (
            _price(block, "power_price", power_price, units.USD_2020 / units.kWh) * energy
        )
    _book(block, **costs)


def cost_loop(
    block: Block,
    fixed_cost: float = 0.0,
    heat_cost: float = 0.0,
    storage_cost: float = 0.0,
    built: Quantity = 1,
) -> None:
    """Capital on its capacity, and on its tank."""
    loop = block.unit_model
    sized = {"heat_cost": (heat_cost, loop.capacity)}
    if loop.config.has_tank:
        sized["storage_cost"] = storage_cost, loop.storage
    _book(block, loop=_capital(block, fixed_cost, built, **sized))


def cost_water(block: Block, category: str, price: float, operating_hours: float) -> None:
    """What passes an IDAES Feed or Product, by the tonne."""
    state = block.unit_model.properties[_now(block)]
    mass = state.flow_mol * state.mw * _hours(block, operating_hours)
    _book(block, **{category: _price(block, "price", price, units.USD_2020 / units.tonne) * mass})


def cost_power(
    block: Block, sell_price: float, operating_hours: float, buy_price: float | None = None, co2: float = 0.0
) -> None:
    """The power that a PowerBalance sells and buys. Without a `buy_price`, both have one price."""
    per_kwh, grid, hours = units.USD_2020 / units.kWh, block.unit_model, _hours(block, operating_hours)
    earned = _price(block, "sell_price", sell_price, per_kwh)
    paid = earned if buy_price is None else _price(block, "buy_price", buy_price, per_kwh)
    _book(block, power_revenue=earned * grid.sold * hours, power_purchase=paid * grid.bought * hours)
    _emit(block, _price(block, "power_co2", co2, units.kg / units.MWh) * grid.bought * hours)


def cost_network(block: Block) -> None:
    """The exchangers and bought utilities, which the network prices itself, and its case's [carbon]."""
    network = block.unit_model
    _book(block, exchangers=network.exchanger_cost, utilities=network.utility_cost)
    block.annual_capital = Expression(expr=network.exchanger_cost, doc="The exchangers")
    _emit(block, network.utility_co2)
    if network.case.carbon is not None:
        block.costing_package.set_carbon(network.case.carbon)
