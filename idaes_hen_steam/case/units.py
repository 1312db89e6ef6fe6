"""Units of measure as engineers write them: `kW/m2K`, `KJ/KG °C`, `MMBtu/hr`, `psig`.

pint converts, but cannot parse these: it reads `C` as coulomb, `h` next to a letter as hecto, and
`kJ/kg K` as kJ K/kg. So the text is first split into known words, in any letter case, and all that
follows the first slash is the denominator. pint takes half a second to load, and is left alone when the
unit is already the one wanted.
"""

import re
import unicodedata
from collections import Counter
from functools import cache, lru_cache
from typing import Any

from idaes_hen_steam.errors import InputError

ZERO_CELSIUS = 273.15
TEMPERATURE_SCALES = ("degC", "K")
_ATMOSPHERE_BAR = 1.01325
_LONGEST_UNIT = 60

# pint's name for each unit, and the spellings of it.
_SPELLINGS = {
    "kelvin": "k °k degk kelvin",
    "degC": "c °c oc degc celsius degcelsius centigrade",
    "degF": "f °f of degf fahrenheit degfahrenheit",
    "degR": "r °r degr rankine",
    "W": "w watt watts",
    "kW": "kw kwth kilowatt kilowatts",
    "MW": "mw mwth megawatt megawatts",
    "GW": "gw",
    "J": "j joule",
    "kJ": "kj kilojoule",
    "MJ": "mj megajoule",
    "GJ": "gj gigajoule",
    "kWh": "kwh",
    "MWh": "mwh",
    "international_calorie": "cal",
    "kilointernational_calorie": "kcal",
    "megainternational_calorie": "mcal",
    "gigainternational_calorie": "gcal mmkcal",
    "Btu_it": "btu",
    "kiloBtu_it": "kbtu",
    "megaBtu_it": "mmbtu",
    "s": "s sec second",
    "minute": "min minute",
    "hour": "h hr hrs hour hours",
    "day": "d day days",
    "operating_year": "y a yr year annum",
    "gram": "g",
    "kg": "kg kilogram",
    "tonne": "t te tonne tonnes",
    "lb": "lb lbs lbm pound",
    "kilopound": "klb",
    "mol": "mol",
    "kmol": "kmol kgmol kgmole",
    "pound_mole": "lbmol lbmole",
    "m": "m meter metre",
    "cm": "cm",
    "ft": "ft foot feet",
    "liter": "l liter litre",
    "Pa": "pa pascal",
    "kPa": "kpa",
    "MPa": "mpa",
    "bar": "bar",
    "mbar": "mbar",
    "psi": "psi",
    "atm": "atm",
    "mmHg": "mmhg torr",
    "inHg": "inhg",
    "dollar": "$ us$ usd",
    "kilodollar": "k$",
    "megadollar": "m$",
    "percent": "% percent",
}
_NAMES = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_WORDS = "|".join(map(re.escape, sorted(_NAMES, key=len, reverse=True)))
_FACTOR = re.compile(rf"({_WORDS})(-?[123])?")
_DIFFERENCES = {"degC": "kelvin", "degF": "degR"}
_PRESSURE_DATUM = re.compile(r"(bar|psi|pa)[ _-]?\(?(g|gauge|a|abs|absolute)\)?$")
# Rewritten in this order, in lower case, before a unit is split into words.
_SHORTHANDS = {
    r"(_|\b)per(_|\b)": "/",
    r"(?<![a-z])delta[ _]?|\^|\*\*|[{}]": "",
    r"(°|deg)(rees?)?[ ._]*": r"\1",
    r"\bsq\.? ?(ft|m)": r"\g<1>2",
    r"^([km]) (?=[wj]\b)": r"\1",
    r"^(mm|106|1e6|million) ?(?=btu|kcal)": "mm",
    r"btuh\b": "btu/h",
    r"^tph$": "t/h",
}
_AMBIGUOUS = {
    r"(?i)(?<![a-z])m ?btu": "it means a thousand Btu to some and a million to others; write kBtu or MMBtu",
    r"(?i)(?<![a-z])tons?\b": "a ton may be metric, short or long; write t or lb",
    r"(?<![A-Za-z])mW": "write MW if it means megawatts",
}

Powers = frozenset[tuple[str, int]]


class UnitError(InputError):
    """A unit is unknown, or measures something else."""


def convert(value: float, unit: str, wanted: str) -> float:
    """Express `value` in the unit `wanted`. Degrees are differences; a pressure may be gauge."""
    plain, gauge = _split_datum(unit)
    result = value * _factor(_powers(plain), _powers(wanted), unit, wanted)
    return _tidy(result + _ATMOSPHERE_BAR * convert(1, "bar", wanted) if gauge else result)


def convert_product(value: float, units: tuple[str, str], wanted: str) -> float:
    """As `convert`, for a value that is the product of two quantities."""
    product: Counter[str] = Counter()
    for unit in units:
        product.update(dict(_powers(unit)))
    return _tidy(value * _factor(_frozen(product), _powers(wanted), " times ".join(units), wanted))


def convert_temperature(value: float, unit: str, scale: str) -> float:
    """Express a temperature on `scale`, which is "degC" or "K"."""
    source, target = _scale(unit), _scale(scale)
    if source == target:
        return value
    if {source, target} == {"degC", "kelvin"}:
        return round(value + (ZERO_CELSIUS if target == "kelvin" else -ZERO_CELSIUS), 10)
    return round(_registry().Quantity(value, source).to(target).magnitude, 10)


def is_spelling_of(unit: str, wanted: str) -> bool:
    """Whether `unit` is `wanted` itself, which can be told without pint."""
    try:
        return _powers(unit) == _powers(wanted)
    except UnitError:
        return False


def is_unit(text: str) -> bool:
    try:
        return bool(_powers(text))
    except UnitError:
        return False


def _tidy(value: float) -> float:
    """Drop the last digits, which hold only the conversion's rounding error."""
    return float(f"{value:.14g}")


def _split_datum(unit: str) -> tuple[str, bool]:
    lowered = unit.strip().lower()
    if found := _PRESSURE_DATUM.search(lowered):
        return lowered[: found.end(1)], found[2].startswith("g")
    return unit, False


@lru_cache(maxsize=256)
def _scale(unit: str) -> str:
    match _factors(unit):
        case [(("kelvin" | "degC" | "degF" | "degR") as name, 1)]:
            return name
    raise UnitError(f"{unit!r} is not a unit of temperature; use °C, K, °F or °R")


def _factors(unit: str) -> list[tuple[str, int]]:
    """Each word of a unit by pint's name, with its power."""
    for pattern, reason in _AMBIGUOUS.items():
        if re.search(pattern, unit):
            raise UnitError(f"the unit {unit!r} is ambiguous: {reason}")
    if len(unit) > _LONGEST_UNIT:
        raise UnitError(f"the unit {unit[:_LONGEST_UNIT]!r}... is not known")
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", unit)).lower().replace("−", "-")
    for pattern, plain in _SHORTHANDS.items():
        text = re.sub(pattern, plain, text.strip())
    numerator, _, denominator = text.partition("/")
    factors = []
    for sign, part in ((1, numerator), (-1, denominator)):
        for word in re.split(r"[\s/().*·⋅∙×_]+|-(?!\d)", part):
            if _FACTOR.sub("", word):
                raise UnitError(f"the unit {unit!r} is not known")
            factors += [(_NAMES[name], sign * int(power or 1)) for name, power in _FACTOR.findall(word)]
    return factors


@lru_cache(maxsize=256)
def _powers(unit: str) -> Powers:
    powers: Counter[str] = Counter()
    for name, power in _factors(unit):
        powers[_DIFFERENCES.get(name, name)] += power
    return _frozen(powers)


def _frozen(powers: Counter[str]) -> Powers:
    return frozenset((name, power) for name, power in powers.items() if power)


@lru_cache(maxsize=256)
def _factor(source: Powers, target: Powers, unit: str, wanted: str) -> float:
    if source == target:
        return 1.0
    registry = _registry()
    ratio = registry.Quantity(1.0)
    for sign, powers in ((1, source), (-1, target)):
        for name, power in sorted(powers):
            ratio *= registry.Quantity(1.0, name) ** (sign * power)
    if not ratio.dimensionless or (("percent", 1) in source) == bool(target):
        raise UnitError(f"{unit!r} cannot be converted to {wanted or 'a fraction'}")
    return float(ratio.to("").magnitude)


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("dollar = [money]")
    registry.define("pound_mole = 453.59237 mol")
    # Not a time: a plant does not run the whole year, so $/GJ must not pass for $/(kW y).
    registry.define("operating_year = [operating_year]")
    return registry
