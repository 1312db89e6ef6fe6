"""What every kind of equipment has, and the balances that it adds to.

Units are kg/s, bar, kJ/kg, kW, $/y and t/y of CO2.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from idaes_hen_steam.case.steam import Steam
from idaes_hen_steam.core import water


class Balance(NamedTuple):
    """A sum over the plant's flows."""

    kind: str
    name: str = ""


Terms = Mapping[Balance, float]
"""What one unit of a flow adds to each balance."""

COST = Balance("cost")
CO2 = Balance("co2")
POWER = Balance("power")
LIVE_STEAM = Balance("live steam")
EXHAUST = Balance("exhaust")
# The heat above feedwater's in all that reaches the deaerator.
DEAERATOR_HEAT = Balance("deaerator heat")


def header(level: str) -> Balance:
    return Balance("header", level)


def own_feed(level: str) -> Balance:
    """Without a deaerator, the boiler raises a level's steam from that level's condensate."""
    return Balance("own feed", level)


def total(*parts: Terms) -> dict[Balance, float]:
    sums: dict[Balance, float] = defaultdict(float)
    for part in parts:
        for balance, amount in part.items():
            sums[balance] += amount
    return dict(sums)


class Path(NamedTuple):
    """One way through a piece of equipment. `branch` tells it from the piece's others."""

    terms: Terms
    branch: str | None = None


@dataclass(frozen=True)
class Conditions:
    """The states of a plant at given header pressures.

    `outlets` holds enthalpies by (equipment, branch) that stand in for the calculated ones.
    """

    steam: Steam
    kelvin_offset: float
    pressures: Mapping[str, float]
    outlets: Mapping[tuple[str, str | None], float] = field(default_factory=dict)

    def liquid(self, level: str) -> float:
        return water.saturated_liquid(self.pressures[level])

    def vapour(self, level: str) -> float:
        return water.saturated_vapour(self.pressures[level])

    def feed(self, level: str) -> float:
        """The water from which a level's steam is raised, and with which it is sprayed."""
        deaerator = self.steam.deaerator
        return water.saturated_liquid(deaerator.pressure if deaerator else self.pressures[level])

    @property
    def feedwater(self) -> float:
        """What leaves the deaerator."""
        return self.feed(self.steam.levels[0].name)

    @property
    def live_steam(self) -> float:
        boiler = self.steam.boiler
        assert boiler is not None
        return water.steam_enthalpy(boiler.pressure, boiler.temperature + self.kelvin_offset)

    @property
    def makeup(self) -> float:
        return water.water_enthalpy(water.ATMOSPHERE, self.steam.makeup_kelvin(self.kelvin_offset))

    @property
    def tonnes(self) -> float:
        """A year's tonnes for each kg/s."""
        return 3.6 * self.steam.operating_hours

    def arriving(self, level: str, enthalpy: float) -> Terms:
        """Steam joins a header: sprayed to saturation if it is superheated, and drained if it is wet."""
        liquid, vapour, feed = self.liquid(level), self.vapour(level), self.feed(level)
        if enthalpy >= vapour:
            return {header(level): (enthalpy - feed) / (vapour - feed)}
        dry = (enthalpy - liquid) / (vapour - liquid)
        return {header(level): dry, DEAERATOR_HEAT: (1 - dry) * (liquid - feed)}

    def returning(self, enthalpy: float, share: float = 1.0) -> Terms:
        """`share` of a flow reaches the deaerator at `enthalpy`, and make-up replaces the rest."""
        if self.steam.deaerator is None:
            return {}
        heat = share * enthalpy + (1 - share) * self.makeup - self.feedwater
        return {DEAERATOR_HEAT: heat, COST: (1 - share) * self.tonnes * self.steam.makeup_price}

    def lost(self) -> Terms:
        return self.returning(0.0, share=0.0)

    def condensing(self, enthalpy: float) -> Terms:
        """Exhaust reaches the condenser."""
        condenser = self.steam.condenser
        assert condenser is not None
        duty = enthalpy - water.saturated_liquid(condenser.pressure)
        return {EXHAUST: 1.0, COST: condenser.cooling_price * duty}


@dataclass(frozen=True, kw_only=True)
class Equipment:
    """A piece of the plant.

    `switch` names the built-or-absent choice on which it depends; None for what is always there.
    `max_flow` limits the sum of its paths.
    """

    name: str
    switch: str | None = None
    fixed_cost: float = 0.0
    max_flow: float | None = None

    def paths(self, at: Conditions) -> Iterator[Path]:
        """Its linear form: what each kg/s at its inlet does."""
        raise NotImplementedError
