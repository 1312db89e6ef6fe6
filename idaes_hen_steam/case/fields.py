"""The kinds of value in a case: each takes a plain number, or a quantity such as "150 psig"."""

import math
import numbers
import re
import unicodedata
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, ValidationInfo

from idaes_hen_steam.case import currencies, limits
from idaes_hen_steam.case.hints import shown
from idaes_hen_steam.case.table import CAPITAL
from idaes_hen_steam.case.units import (
    TEMPERATURE_SCALES,
    ZERO_CELSIUS,
    UnitError,
    convert,
    convert_temperature,
)

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s,.].*?)?\s*")
_LEADING_MONEY = re.compile(r"^\s*([$€£¥₹])\s*([\d.]+)\s*(/.*|)$")
_LONGEST_QUANTITY = 100


def kelvin_offset(scale: str) -> float:
    return 0.0 if scale == "K" else ZERO_CELSIUS


class Conventions(NamedTuple):
    """What a case's figures are read by. It is the context in which its tables are validated."""

    temperature_unit: str = "degC"
    currency: str = currencies.DEFAULT
    invests: bool = False

    @classmethod
    def of(cls, document: Mapping[str, Any]) -> "Conventions":
        """Of a case that is not validated yet. A faulty key counts as absent here, and is reported then."""
        scale, currency = document.get("temperature_unit"), document.get("currency")
        return cls(
            scale if scale in TEMPERATURE_SCALES else "degC",
            str(currency).upper() if _is_code(currency) else currencies.DEFAULT,
            document.get("economics") is not None,
        )


def split(value: Any) -> tuple[float, str | None]:
    """The number, and its unit if it has one."""
    unit = None
    if isinstance(value, str) and len(value) <= _LONGEST_QUANTITY:
        text = _LEADING_MONEY.sub(r"\2 \1\3", value.replace("−", "-"))
        if not (found := _QUANTITY.fullmatch(text)):
            raise ValueError(
                f"must be a number, or a number and its unit, not {shown(value)} "
                "(write a decimal point and no thousands separator)"
            )
        value, unit = float(found[1]), found[2]
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"must be a number, not {shown(value)}")
    magnitude: Any = abs(value)
    if not magnitude <= limits.MAX_MAGNITUDE:
        raise ValueError(
            f"must be a finite number no larger than {limits.MAX_MAGNITUDE:g}, not {shown(value)}"
        )
    return float(value), unit


def quantity(value: Any, wanted: str, conventions: Conventions | None) -> float:
    """`value` in the unit `wanted`, in which `$` stands for the case's currency."""
    number, unit = split(value)
    if unit is None:
        return number
    if "$" not in wanted:
        return convert(number, unit, wanted)
    currency = (conventions or Conventions()).currency
    currencies.check_currency(currencies.currencies_in(unit, currency), currency, repr(unit))
    plain = currencies.as_dollars(unit, currency)
    try:
        return convert(number, plain, wanted)
    except UnitError as error:
        named = wanted if currency == currencies.DEFAULT else wanted.replace("$", currency)
        raise UnitError(
            str(error).replace(repr(plain), repr(unit)).replace(f"to {wanted}", f"to {named}")
        ) from None


def _measured_in(wanted: str, invested: str | None = None) -> BeforeValidator:
    """A cost of equipment has a second unit, which holds under `[economics]`."""

    def read(value: Any, info: ValidationInfo) -> float:
        if invested is None:
            return quantity(value, wanted, info.context)
        invests = info.context is not None and info.context.invests
        try:
            return quantity(value, invested if invests else wanted, info.context)
        except UnitError as error:
            meaning = (
                "with [economics] it is an investment"
                if invests
                else "without [economics] it is a sum a year"
            )
            raise UnitError(
                f"{error}; {meaning}" if "cannot be converted" in str(error) else str(error)
            ) from None

    return BeforeValidator(read)


def _temperature(value: Any, info: ValidationInfo) -> float:
    """The case's scale comes as the validation context; without it only a plain number will do."""
    number, unit = split(value)
    if info.context is None:
        if unit is not None:
            raise ValueError("a temperature with a unit can be read only through load_case")
        return number
    scale = info.context.temperature_unit
    if unit is not None:
        number = convert_temperature(number, unit, scale)
    if not 0 < number + kelvin_offset(scale) <= limits.MAX_KELVIN:
        raise ValueError(
            f"must lie between absolute zero and {limits.MAX_KELVIN:g} K, not {number:g} {scale}"
        )
    return number


def _positive(value: float) -> float:
    if value <= 0:
        raise ValueError(f"must be above 0, not {value:g}")
    if value < 1 / limits.MAX_MAGNITUDE:
        raise ValueError(f"must be at least {1 / limits.MAX_MAGNITUDE:g}, not {value:g}")
    return value


def _fraction(value: float) -> float:
    if value > 1:
        raise ValueError(f'must be at most 1, not {value:g}; write a percentage as 0.9 or "90 %"')
    return _positive(value)


def _steam_pressure(bar: float) -> float:
    if not limits.MIN_STEAM_BAR <= bar <= limits.MAX_STEAM_BAR:
        raise ValueError(
            f"must lie between {limits.MIN_STEAM_BAR:g} and {limits.MAX_STEAM_BAR:g} bar absolute, "
            f"the range of the steam properties, not {bar:g}"
        )
    return bar


def _whole(value: Any) -> int:
    number, unit = split(value)
    if unit is not None or number != math.floor(number):
        raise ValueError(f"must be a whole number, not {shown(value)}")
    if number > limits.MAX_COUNT:
        raise ValueError(
            f"must be at most {limits.MAX_COUNT:,}, not {number:g}; leave a limit out to have none"
        )
    return int(number)


def _interest(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError(f'must lie between 0 and 1, not {value:g}; write a percentage as 0.08 or "8 %"')
    return value


def _load(value: float) -> float:
    if value and not 1e-6 <= value <= 1e3:
        raise ValueError(f"must be 0, or lie between 1e-06 and 1000, not {value:g}")
    return value


def _is_code(value: Any) -> bool:
    return isinstance(value, str) and re.fullmatch("[A-Za-z]{3}", value) is not None


def _currency(value: Any) -> str:
    if not _is_code(value):
        raise ValueError(f'must be a three-letter code, such as "EUR", not {shown(value)}')
    return str(value).upper()


def _text(value: Any) -> str:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        value = shown(value)
    if not isinstance(value, str):
        raise ValueError(f"must be text in quotes, not {shown(value)}")
    return value


def _printable(text: str) -> str:
    """Control characters cannot be stored in a spreadsheet or an SVG, and would drive a terminal."""
    if any(unicodedata.category(letter) in ("Cc", "Cs") or letter in "\ufffe\uffff" for letter in text):
        raise ValueError(f"must not hold control characters, as {shown(text)} does")
    return text


def _name(value: Any) -> str:
    name = _text(value)
    if not name.strip() or len(name) > limits.MAX_NAME_LENGTH:
        raise ValueError(f"must have 1 to {limits.MAX_NAME_LENGTH} characters, not all of them blank")
    return _printable(name)


def _title(value: Any) -> str:
    return _printable(" ".join(_text(value).split()))


def at_most(rows: int) -> BeforeValidator:
    """For a list. It is counted first, since a huge one would be slow to check."""

    def count(value: Any) -> Any:
        if isinstance(value, list | tuple) and len(value) > rows:
            raise ValueError(f"there are {len(value)}, and the limit is {rows}")
        return value

    return BeforeValidator(count)


_POSITIVE = AfterValidator(_positive)
_NOT_NEGATIVE = Field(ge=0)

Name = Annotated[str, BeforeValidator(_name)]
Title = Annotated[str, BeforeValidator(_title)]
Count = Annotated[int, BeforeValidator(_whole), Field(ge=1)]
CountFromZero = Annotated[int, BeforeValidator(_whole), _NOT_NEGATIVE]
Share = Annotated[float, _measured_in(""), Field(ge=0, le=1)]
Fraction = Annotated[float, _measured_in(""), AfterValidator(_fraction)]
Exponent = Annotated[float, _measured_in(""), Field(gt=0, le=2)]
Temperature = Annotated[float, BeforeValidator(_temperature)]
Approach = Annotated[float, _measured_in("K"), _POSITIVE]
Duty = Annotated[float, _measured_in("kW"), _POSITIVE]
Margin = Annotated[float, _measured_in("K"), _NOT_NEGATIVE]
Heat = Annotated[float, _measured_in("kW"), _NOT_NEGATIVE]
Area = Annotated[float, _measured_in("m2"), _POSITIVE]
MassFlow = Annotated[float, _measured_in("kg/s"), _POSITIVE]
FluidPressure = Annotated[float, _measured_in("bar"), _POSITIVE]
HeatPrice = Annotated[float, _measured_in("$/(kW y)")]
HeatEmission = Annotated[float, _measured_in("t/(kW y)"), _NOT_NEGATIVE]
HeatCapacityFlow = Annotated[float, _measured_in("kW/K"), _POSITIVE]
Coefficient = Annotated[float, _measured_in("kW/(m2 K)"), _POSITIVE]
Pressure = Annotated[float, _measured_in("bar"), AfterValidator(_steam_pressure)]
HeatingValue = Annotated[float, _measured_in("kJ/kg"), _POSITIVE]
Hours = Annotated[float, _measured_in("h"), Field(gt=0, le=366 * 24)]
Years = Annotated[float, _measured_in("y"), Field(ge=0.01, le=1000)]
Switch = StrictBool
Load = Annotated[float, _measured_in(""), AfterValidator(_load)]
Loss = Annotated[float, _measured_in(""), Field(ge=0, lt=1)]
Fouling = Annotated[float, _measured_in("m2 K/kW"), _NOT_NEGATIVE]
SteamFlow = Annotated[float, _measured_in("kg/s"), _NOT_NEGATIVE]
Power = Annotated[float, _measured_in("kW"), _NOT_NEGATIVE]
CarbonOfEnergy = Annotated[float, _measured_in("kg/MWh"), _NOT_NEGATIVE]
Emission = Annotated[float, _measured_in("t/y"), _NOT_NEGATIVE]

Currency = Annotated[str, BeforeValidator(_currency)]
Interest = Annotated[float, _measured_in(""), AfterValidator(_interest)]
Investment = Annotated[float, _measured_in("$"), _NOT_NEGATIVE]
CapitalCost = Annotated[float, _measured_in("$/y", "$"), _NOT_NEGATIVE, CAPITAL]
LoadCost = Annotated[float, _measured_in("$/(kW y)", "$/kW"), _NOT_NEGATIVE, CAPITAL]
FlowCost = Annotated[float, _measured_in("$ h/(kg y)", "$ h/kg"), _NOT_NEGATIVE, CAPITAL]
StorageCost = Annotated[float, _measured_in("$/(kWh y)", "$/kWh"), _NOT_NEGATIVE, CAPITAL]
CoolingPrice = Annotated[float, _measured_in("$/(kW y)"), _NOT_NEGATIVE]
PowerPrice = Annotated[float, _measured_in("$/kWh"), _NOT_NEGATIVE]
EnergyPrice = Annotated[float, _measured_in("$/MWh"), _NOT_NEGATIVE]
TonnePrice = Annotated[float, _measured_in("$/t"), _NOT_NEGATIVE]
