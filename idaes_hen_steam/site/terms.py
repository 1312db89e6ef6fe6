"""The words in which the site's linear form is written: balances, and the variables that add to them.

Units are kg/s, bar, kJ/kg, kW, $/y and t/y of CO2. Money and CO2 count as if the period lasted all year.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple


class Balance(NamedTuple):
    """A sum over one period's variables. It is zero, or with `at_most` it is not above zero.

    With `in_next`, a variable adds to that balance of the period that follows its own.
    """

    kind: str
    name: str = ""
    at_most: bool = False
    in_next: bool = False


Terms = Mapping[Balance, float]
"""What one unit of a variable adds to each balance."""

COST = Balance("cost")
POWER = Balance("power")
LIVE_STEAM = Balance("live steam")
EXHAUST = Balance("exhaust")
# The heat above feedwater's in all that reaches the deaerator.
DEAERATOR_HEAT = Balance("deaerator heat")
# The flows that heat the deaerator, and those that only cool it. One of the two sums is zero.
HEATING = Balance("deaerator mode", "heating", at_most=True)
COOLING = Balance("deaerator mode", "cooling", at_most=True)
# Sums over the year, which the case may limit.
CO2 = Balance("co2", at_most=True)
CAPITAL = Balance("capital", at_most=True)


def header(level: str) -> Balance:
    return Balance("header", level)


def own_feed(level: str) -> Balance:
    """Without a deaerator, the boiler raises a level's steam from that level's condensate."""
    return Balance("own feed", level)


def lacking_spray(level: str) -> Balance:
    """The water that would have to be taken out of a superheated main to hold its temperature."""
    return Balance("lacking spray", level, at_most=True)


def flashed(level: str) -> Balance:
    """The condensate that is flashed, less all that returns."""
    return Balance("flashed", level, at_most=True)


def heat_given(name: str) -> Balance:
    """What a heat pump or a loop gives, less what is taken off it."""
    return Balance("heat given", name)


def heat_taken(name: str) -> Balance:
    """What a heat pump or a loop takes, less what is brought to it."""
    return Balance("heat taken", name)


def capacity(name: str) -> Balance:
    """A piece's flow, less the most that it may carry as it is built."""
    return Balance("capacity", name, at_most=True)


def sizing(name: str, measure: str) -> Balance:
    """A piece's load by some measure, such as "flow" or "power", less its size."""
    return Balance(f"size by {measure}", name, at_most=True)


def total(*parts: Terms) -> dict[Balance, float]:
    sums: dict[Balance, float] = defaultdict(float)
    for part in parts:
        for balance, amount in part.items():
            sums[balance] += amount
    return dict(sums)


def times(factor: float, terms: Terms) -> dict[Balance, float]:
    return {balance: factor * amount for balance, amount in terms.items()}


class Column(NamedTuple):
    """A variable. By `kind`, it is one of these for the whole year:

    - "built": 1 if the switch `name` is on; "size": of the piece `name`, by the measure `branch`;
    - "excess co2", "excess capital": by how much a limit is broken.

    Or it belongs to a period:

    - "used", "raised", "power", "co2", "capital": the load of that `Service`;
    - "flow": kg/s or kW along the path `branch` of the piece `name`;
    - "runs": 1 if a piece with a least flow is running; "heated": 1 if the deaerator takes steam;
    - "charging": kW into the tank of the loop `name`; "stored": the kWh in it as the period ends;
    - "demand": kg/s of the level `name` for other users; "power demand", "bought", "sold": kW;
    - "short", "surplus": kW that `name` cannot give or take; "under": kW by which it misses its least flow.

    Those of `SHORTFALLS` are held at 0.
    """

    kind: str
    name: str = ""
    branch: str | None = None


HEATED = Column("heated")
EXCESS_CO2, EXCESS_CAPITAL = Column("excess co2"), Column("excess capital")
SHORTFALLS = frozenset({"short", "surplus", "under", EXCESS_CO2.kind, EXCESS_CAPITAL.kind})
CHOICES = frozenset({"built", "runs", HEATED.kind})
OF_THE_YEAR = frozenset({"built", "size", EXCESS_CO2.kind, EXCESS_CAPITAL.kind})


class Variable(NamedTuple):
    """One of the whole year is stated in each period, with the terms that it has there."""

    column: Column
    terms: Terms
    least: float = 0.0
    most: float = math.inf
