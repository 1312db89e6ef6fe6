"""The table of matches with all the leeway that the audit gives, for proofs and for the bound."""

from dataclasses import replace
from functools import cached_property

from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.matches import Match, Matches, Side
from idaes_hen_steam.core.saturation import SATURATION_ERROR
from idaes_hen_steam.targets.cascade import sign

_ROUNDING = 1e-7  # K


class PossibleMatches(Matches):
    """Only those that a design which passes the audit could have. Each side's approach is lowered to suit.

    With `strict`, designs get none of the audit's tolerance on temperatures and on the plant.
    """

    def __init__(self, case: Case, strict: bool = False) -> None:
        super().__init__(case)
        self.strict = strict
        self._fluids = {stream.name for stream in case.streams if stream.fluid}
        self._missed = {stream.name: tolerances.duty(stream) for stream in case.streams}
        for sides in (self.hot, self.cold, self.streams):
            sides |= {name: replace(s, approach=s.approach - self.leeway(s)) for name, s in sides.items()}

    def leeway(self, side: Side) -> float:
        """K: the audit's tolerance, and how far the profile may lie from the truth that the audit uses."""
        fluid, steam = side.name in self._fluids, side.role == "steam"
        error = fluid * tolerances.FLUID_TEMPERATURE + steam * SATURATION_ERROR
        tolerance = tolerances.TEMPERATURE / 2 + tolerances.leeway(fluid=fluid, steam=steam)
        return error + (_ROUNDING if self.strict else tolerance)

    def missed(self, stream: Side) -> float:
        """The kW by which its units may miss its duty."""
        return self._missed[stream.name]

    def reaches(self, partner: Side, stream: Side) -> bool:
        """Whether the partner's inlet is hot or cold enough to take the stream as far as it must go."""
        needed = stream.profile.at(
            0.0 if stream.soft else max(stream.profile.duty - self.missed(stream), 0.0)
        )
        return _clears(partner, partner.profile.temperature[0], stream, needed)

    def suits(self, match: Match) -> bool:
        """Whether its temperatures allow any duty at all, where the case lets it stand."""
        stream, other = (match.hot, match.cold) if match.hot.is_stream else (match.cold, match.hot)
        best = other.profile.temperature[0 if other.is_stream else -1]
        fits = _clears(other, best, stream, stream.profile.temperature[0])
        return fits and (not match.at_end or self.reaches(other, stream))

    def get(self, hot: str, cold: str, reuses: str | None = None) -> Match | None:
        match = super().get(hot, cold, reuses)
        return match if match and self.suits(match) else None

    def can_meet(self, one: Side, other: Side) -> bool:
        """Whether two sides, in either order, may share a new unit or one that stands."""
        pair = (one.name, other.name) if one.kind == "hot" else (other.name, one.name)
        return pair in self._standing_pairs or self.get(*pair) is not None

    @cached_property
    def _standing_pairs(self) -> set[tuple[str, str]]:
        return {(match.hot.name, match.cold.name) for match in self.standing.values()}


def partners_of(matches: Matches, kind: str) -> list[Side]:
    """All that stand opposite a side of this kind."""
    return list((matches.cold if kind == "hot" else matches.hot).values())


def utilities_of(matches: Matches) -> list[Side]:
    """Bought utilities, and all that the site serves. What both gives and takes heat comes twice."""
    return [side for side in (*matches.hot.values(), *matches.cold.values()) if not side.is_stream]


def _clears(one: Side, temperature: float, other: Side, other_temperature: float) -> bool:
    return sign(one) * (temperature - other_temperature) >= one.approach + other.approach
