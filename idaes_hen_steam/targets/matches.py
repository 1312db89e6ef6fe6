"""Which fluids could meet in an exchanger of a design that passes the audit."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case, Utility
from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.targets.cascade import Fluid, sign


def least_approach(case: Case) -> float:
    """The smallest temperature difference that the audit accepts."""
    return max(case.min_approach - tolerances.TEMPERATURE, 0.0)


def is_forbidden(case: Case, one: Fluid, other: Fluid) -> bool:
    pair = (one.name, other.name) if one.kind == "hot" else (other.name, one.name)
    return pair in case.network.forbidden_matches


def can_serve(case: Case, utility: Utility, stream: Stream) -> bool:
    """Whether the utility's temperatures suit the stream, where the case lets its unit stand."""
    direction, approach = sign(utility), least_approach(case)
    if direction * (utility.t_target - stream.t_supply) < approach:
        return False
    placement = case.network.heater_placement if utility.kind == "hot" else case.network.cooler_placement
    if placement != "ends":
        return True
    # A unit at the end of a stream takes it to its target, or as near as the audit asks.
    short = tolerances.duty(stream) / stream.cp
    return direction * (utility.t_supply - stream.t_target) + short >= approach


def possible_matches(case: Case, hot: Sequence[Fluid], cold: Sequence[Fluid]) -> NDArray[np.bool_]:
    """A row for each hot fluid and a column for each cold one."""
    supply = np.subtract.outer([fluid.t_supply for fluid in hot], [fluid.t_supply for fluid in cold])
    forbidden = set(case.network.forbidden_matches)

    def possible(giver: Fluid, taker: Fluid) -> bool:
        if (giver.name, taker.name) in forbidden:
            return False
        if isinstance(giver, Utility):
            return isinstance(taker, Stream) and can_serve(case, giver, taker)
        return isinstance(taker, Stream) or can_serve(case, taker, giver)

    allowed = np.array([[possible(giver, taker) for taker in cold] for giver in hot], dtype=bool)
    return allowed.reshape(supply.shape) & (supply >= least_approach(case))
