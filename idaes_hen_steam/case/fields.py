"""The kinds of value in a case: each takes a plain number, or a quantity such as "150 psig"."""

import math
import numbers
import re
import unicodedata
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from idaes_hen_steam.case import limits
from idaes_hen_steam.case.units import ZERO_CELSIUS, convert, convert_temperature

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s,.].*?)?\s*")
_LONGEST_QUANTITY = 100


def kelvin_offset(scale: str) -> float:
    return 0.0 if scale == "K" else ZERO_CELSIUS


def shown(value: Any) -> str:
    """A user's value, short enough for a message."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict | list | tuple):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and abs(value) > 1e30:
        return "a huge number"
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _split(value: Any) -> tuple[float, str | None]:
    """The number, and its unit if it has one."""
    unit = None
    if isinstance(value, str) and len(value) <= _LONGEST_QUANTITY:
        if not (found := _QUANTITY.fullmatch(value.replace("−", "-"))):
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


def _measured_in(wanted: str) -> BeforeValidator:
    def read(value: Any) -> float:
        number, unit = _split(value)
        return number if unit is None else convert(number, unit, wanted)

    return BeforeValidator(read)


def _temperature(value: Any, info: ValidationInfo) -> float:
    """The case's scale comes as the validation context; without it only a plain number will do."""
    number, unit = _split(value)
    if info.context is None:
        if unit is not None:
            raise ValueError("a temperature with a unit can be read only through load_case")
        return number
    scale = info.context["temperature_unit"]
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
    number, unit = _split(value)
    if unit is not None or number != math.floor(number):
        raise ValueError(f"must be a whole number, not {shown(value)}")
    return int(number)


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
ApproachShare = Annotated[float, _measured_in("K"), _NOT_NEGATIVE]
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
AnnualCost = Annotated[float, _measured_in("$/y"), _NOT_NEGATIVE]
LoadCost = Annotated[float, _measured_in("$/(kW y)"), _NOT_NEGATIVE]
FlowCost = Annotated[float, _measured_in("$ h/(kg y)"), _NOT_NEGATIVE]
FuelPrice = Annotated[float, _measured_in("$/kg"), _NOT_NEGATIVE]
PowerPrice = Annotated[float, _measured_in("$/kWh"), _NOT_NEGATIVE]
