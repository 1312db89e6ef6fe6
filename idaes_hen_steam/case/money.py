"""The tables that price the whole site: investment, power and carbon."""

import math
from typing import Annotated

from idaes_hen_steam.case import fields
from idaes_hen_steam.case.table import VARIES, Table


class Economics(Table):
    """With this table, what equipment and piping cost is written as an investment."""

    interest: fields.Interest
    """A year, such as 0.08."""
    years: fields.Years
    """Over which an investment is repaid."""
    max_investment: fields.Investment | None = None
    """The most that is invested in all. Only exchangers count as existing: give site equipment that stands
    no cost."""

    @property
    def recovery_factor(self) -> float:
        """The share of an investment that each year is charged."""
        repaid = -math.expm1(-self.years * math.log1p(self.interest))
        return self.interest / repaid if repaid > 1e-300 else 1 / self.years


class Power(Table):
    """The site's power balance, as written. `Case.grid` fills in the prices."""

    demand: Annotated[fields.Power, VARIES] = 0.0
    """Of the site's other users."""
    sell_price: Annotated[fields.PowerPrice | None, VARIES] = None
    """Absent, `steam.turbine.power_price`."""
    buy_price: Annotated[fields.PowerPrice | None, VARIES] = None
    """At least the selling price, which is its default."""
    co2: Annotated[fields.CarbonOfEnergy, VARIES] = 0.0
    """Of the power bought."""

    def priced(self, turbine_price: float | None = None) -> "Grid":
        sell = (turbine_price or 0.0) if self.sell_price is None else self.sell_price
        buy = sell if self.buy_price is None else self.buy_price
        return Grid(demand=self.demand, sell_price=sell, buy_price=buy, co2=self.co2)


class Grid(Power):
    """The power balance with both its prices."""

    sell_price: float = 0.0
    buy_price: float = 0.0


class Carbon(Table):
    price: fields.TonnePrice = 0.0
    """On the CO2 of the fuels, the power bought and the bought utilities."""
    limit: fields.Emission | None = None
    """On the same sum, for the year."""
