"""Small cases with steam levels, whose prices the tests state themselves."""

from small_cases import HOT_OIL, LAW, WATER, small_case

from idaes_hen_steam.case import load_case
from idaes_hen_steam.site.cost_curve import DRAWN_POWER, UTILITY_CO2, CostCurve, LevelPrices, Plane, Service

# Each may be at any temperature from 100 to 250 degC.
LEVELS = [
    {"name": name, "pressure": {"min": 1, "max": most}, "h": 5, "generation": True}
    for name, most in (("HP", 41), ("LP", 40))
]
STEAM = {
    "operating_hours": 8000,
    "levels": LEVELS,
    "deaerator": {"pressure": 1, "vent": True},
    "power": {"buy_price": 0.1},
    "boilers": [{"name": "B", "level": "HP", "efficiency": 0.9, "fuel_price": 30}],
}
TWO_LEVELS = (LevelPrices("HP", (200.0,)), LevelPrices("LP", (150.0,)))


def case_of(*streams, utilities=(HOT_OIL, WATER), law=None, tables=None, **network):
    laws = {"exchangers": dict.fromkeys(("process", "heater", "cooler"), LAW | (law or {}))}
    return load_case(small_case(streams, utilities, **network) | {"steam": STEAM} | laws | (tables or {}))


def plane(offset=0, raised=None, co2=0, power=0, is_limit=False, shares=(1,), **used):
    """Its prices are those of a whole year. `used` and `raised` are by level."""
    prices = {Service("used", name): price for name, price in used.items()}
    prices |= {Service("raised", name): price for name, price in (raised or {}).items()}
    prices |= {UTILITY_CO2: co2, DRAWN_POWER: power}
    year = tuple({service: share * price for service, price in prices.items()} for share in shares)
    return Plane(offset, year, is_limit)


def flat(levels=(), **prices):
    return CostCurve(tuple(levels), ((plane(**prices),),))
