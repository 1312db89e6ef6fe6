"""The process streams against their pinch, and the utilities that serve them. It needs no design."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.core.matches import Matches
from idaes_hen_steam.core.profile import Profile, segments
from idaes_hen_steam.core.sides import Side, SideKey
from idaes_hen_steam.targets.cascade import between
from idaes_hen_steam.targets.pinch import Pinch, PinchTargets, pinch_targets, utility_loads

_SAME = 1e-6  # K
# The roles whose heat comes from outside the process, or leaves it for good.
UTILITY_ROLES = ("utility", "steam")
_TYPES = {
    "utility": ("hot utility", "cold utility"),
    "steam": ("steam", "steam raised"),
    "pump": ("condenser", "evaporator"),
    "loop": ("loop, giving", "loop, taking"),
}


@dataclass(frozen=True)
class Supply:
    """A side that is no process stream, with its kW in the design and at the pinch target, where known."""

    side: Side
    load: float | None
    target: float | None

    @property
    def t_supply(self) -> float:
        return self.side.profile.temperature[0]

    @property
    def t_target(self) -> float:
        return self.side.profile.temperature[-1]

    @property
    def level(self) -> float:
        """The temperature by which it is known. Steam is raised at its outlet's."""
        return self.t_target if self.side.role == "steam" else self.t_supply


def supply_type(side: Side) -> str:
    return _TYPES[side.role][side.kind == "cold"]


def hottest_first(supplies: Iterable[Supply]) -> list[Supply]:
    return sorted(supplies, key=lambda supply: (supply.side.kind != "hot", -supply.level))


def utility_targets(case: Case) -> dict[SideKey, float]:
    """kW by the kind and the name of each side."""
    return {(row.kind, row.name): row.load for row in utility_loads(case).loads} if case.streams else {}


def supplies_at_target(case: Case) -> list[Supply]:
    """The bought utilities and steam levels of a case that has no design."""
    matches, targets = Matches(case), utility_targets(case)
    sides = (side for side in (*matches.hot.values(), *matches.cold.values()) if side.role in UTILITY_ROLES)
    return hottest_first(Supply(side, None, targets.get(side.key)) for side in sides)


class Process:
    def __init__(self, streams: Sequence[Stream], min_approach: float) -> None:
        self.streams, self.min_approach = streams, min_approach

    @cached_property
    def targets(self) -> PinchTargets:
        return pinch_targets(self.streams, self.min_approach)

    @property
    def pinch(self) -> Pinch | None:
        """The hottest pinch, which the figures show."""
        return next(iter(self.targets.pinches), None)

    @property
    def drawn(self) -> Sequence[Stream]:
        """The curves show a soft stream as far as it can be used, or whole if no heat can be recovered."""
        if self.targets.heat_recovery > 1e-9 * sum(stream.duty for stream in self.streams):
            return self.streams
        return [stream.model_copy(update={"soft": False}) for stream in self.streams]

    @property
    def heat_at_pinch(self) -> float:
        """On the composite curves. Those leave out what a soft hot stream keeps, so the cold ones count."""
        cold = (
            Side(s.name, s.kind, "stream", Profile.of(s), self._approach(s))
            for s in self.streams
            if s.kind == "cold"
        )
        below = sum(side.profile.duty - self.heat_above(side, 0.0, side.profile.duty) for side in cold)
        return self.targets.cold_utility + below

    def heat_above(self, side: Side, start: float, end: float) -> float:
        """The kW above the pinch in a stretch of a side, which meets it at its own share of the approach."""
        if self.pinch is None or not start < end < 1e15:
            return 0.0
        cut = (self.pinch.hot + self.pinch.cold) / 2 + side.approach * (1 if side.kind == "hot" else -1)
        total = 0.0
        for first, last, heat, _ in segments(between(side, start, end).profile):
            low, high = sorted((first, last))
            if high - low > _SAME:
                total += heat * min(max((high - cut) / (high - low), 0.0), 1.0)
            elif self.pinch.phase_change_above if abs(high - cut) < _SAME else high > cut:
                total += heat
        return total

    def _approach(self, stream: Stream) -> float:
        return self.min_approach / 2 if stream.approach is None else stream.approach
