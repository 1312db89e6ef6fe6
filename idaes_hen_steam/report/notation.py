"""The units and the currency in which a case's figures are shown."""

import math
from dataclasses import dataclass
from typing import Self

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.units import convert
from idaes_hen_steam.report.text import degrees, estimate, number


@dataclass(frozen=True)
class Scale:
    """A unit of flow or of pressure. A gauge pressure has its `zero` at one atmosphere."""

    unit: str
    decimals: int
    size: float = 1.0  # of one `unit`, in the design's own
    zero: float = 0.0

    @classmethod
    def of(cls, unit: str, plain: str, decimals: int) -> Self:
        """`decimals` are those that suit the design's own unit, `plain`."""
        zero = convert(0.0, unit, plain)
        size = convert(1.0, unit, plain) - zero
        return cls(unit, max(decimals + round(math.log10(size)), 0), size, zero)

    def __call__(self, value: float | None) -> float | None:
        return None if value is None else (value - self.zero) / self.size

    def figure(self, value: float) -> str:
        shown = (value - self.zero) / self.size
        return number(shown, self.decimals if abs(shown) < 100 else min(self.decimals, 1))

    def text(self, value: float) -> str:
        return f"{self.figure(value)} {self.unit}"

    def brief(self, value: float) -> str:
        """To four figures, with no zeros at the end."""
        return f"{float(f'{(value - self.zero) / self.size:.4g}'):zg} {self.unit}"


@dataclass(frozen=True)
class Notation:
    degree: str = "°C"
    currency: str = "$"
    flow: Scale = Scale("kg/s", 3)
    pressure: Scale = Scale("bar", 2)

    @classmethod
    def of(cls, case: Case) -> Self:
        return cls(
            degree_sign(case.temperature_unit),
            case.currency_sign,
            Scale.of(case.report.flow_unit, "kg/s", 3),
            Scale.of(case.report.pressure_unit, "bar", 2),
        )

    @property
    def a_year(self) -> str:
        return f"{self.currency}/y"

    def money(self, amount: float) -> str:
        return f"{estimate(amount)} {self.currency}"

    def annual(self, amount: float) -> str:
        return f"{estimate(amount)} {self.a_year}"

    def temperature(self, temperature: float) -> str:
        return f"{degrees(temperature)} {self.degree}"


def degree_sign(temperature_unit: str) -> str:
    return "K" if temperature_unit == "K" else "°C"
