"""Small cases with steam levels, whose prices the tests state themselves."""

from small_cases import HOT_OIL, LAW, WATER, small_case

from idaes_hen_steam.case import load_case
from idaes_hen_steam.site.offer import LevelOffer, SteamOffer, Tariff

# Each may be at any temperature from 100 to 250 degC.
LEVELS = [
    {"name": name, "pressure": {"min": 1, "max": most}, "h": 5, "generation": True}
    for name, most in (("HP", 41), ("LP", 40))
]
STEAM = {
    "operating_hours": 8000,
    "levels": LEVELS,
    "deaerator": {"pressure": 1.2, "vent": True},
    "boilers": [{"name": "B", "level": "HP", "efficiency": 0.9, "fuel_price": 30}],
}
TWO_LEVELS = (LevelOffer("HP", 5, (200.0,)), LevelOffer("LP", 5, (150.0,)))


def case_of(*streams, utilities=(HOT_OIL, WATER), law=None, tables=None, **network):
    laws = {"exchangers": dict.fromkeys(("process", "heater", "cooler"), LAW | (law or {}))}
    return load_case(small_case(streams, utilities, **network) | {"steam": STEAM} | laws | (tables or {}))


def offer(price, name="HP"):
    return SteamOffer((LevelOffer(name, 5, (200.0,)),), ((Tariff(0, (price,)),),))
