"""What an exchanger's side can be: a stream, or something that runs its whole range in every exchanger.

A side's state is its *progress*: the share of its heat that it has exchanged. Temperatures are in kelvin.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from pyomo.environ import sqrt, value
from pyomo.environ import units as u

from idaes_hen_steam.case.limits import MAX_KELVIN
from idaes_hen_steam.case.streams import Kind, Stream
from idaes_hen_steam.core.profile import Profile
from idaes_hen_steam.core.sides import Side
from idaes_hen_steam.unit_models.network.sizing import Term
from idaes_hen_steam.unit_models.network.values import ANY_LOAD

# K. A stream whose ends are closer than this boils or condenses.
ISOTHERMAL_SPAN = 1e-5
# K. A big-M needs bounds, even on a temperature that the flowsheet decides.
ANY_TEMPERATURE = (0.0, MAX_KELVIN)
# kW. A stream whose duty is the flowsheet's to decide has vanished once it has less than this.
VANISHED = 5e-4
# Room for a stream that is not fixed to move in one solve, where its variables have no bounds of their own.
LIVE_KELVIN, LIVE_DUTY_FACTOR = 150.0, 4.0
# K. Keeps every bound off the values it surrounds, and covers the differences between steam packages.
MARGIN = 1.0


@dataclass(eq=False)
class StreamSide:
    """A stream. Its shape is scaled to its supply, its target and its duty, which may be variables."""

    stream: Stream
    side: Side
    kelvin_offset: float
    supply: VarData
    target: VarData
    duty: VarData
    coldest: ParamData
    hottest: ParamData
    is_host: bool
    # Whether the shares of its branches matter even if it keeps its temperature.
    needs_shares: bool

    def __post_init__(self) -> None:
        stream, profile = self.stream, self.side.profile
        self.name, self.kind = stream.name, self.side.kind
        self.bends = self.is_host or not profile.is_straight
        # It only boils or condenses, so that its branches need no equations.
        self.is_level = not (self.bends or self.needs_shares or profile.slope(0))
        for variable, number in zip(self.variables, self.figures_of(stream), strict=True):
            variable.set_value(number, skip_validation=True)
            variable.fixed = not self.is_host
        self._set_shape(profile, stream.t_supply, stream.t_target)

    @property
    def variables(self) -> tuple[VarData, VarData, VarData]:
        return self.supply, self.target, self.duty

    def figures_of(self, row: Stream | None) -> tuple[float, float, float]:
        """The values of its `variables` that state a case's row for it; None is a stream that is stopped."""
        if row is None:
            return self.supply.value, self.target.value, 0.0
        return row.t_supply + self.kelvin_offset, row.t_target + self.kelvin_offset, row.duty

    @property
    def has_vanished(self) -> bool:
        return self.duty.value < VANISHED <= self.stream.duty

    def _set_shape(self, profile: Profile, supply: float, target: float) -> None:
        """With heat running from 0 to 1, and temperature 0 at the supply and 1 at the target."""
        heat, span = tuple(q / profile.duty for q in profile.heat), target - supply
        way = tuple((t - supply) / span for t in profile.temperature) if abs(span) > ISOTHERMAL_SPAN else heat
        self.shape = Profile(heat, way, profile.film)

    def reshape(self, points: Sequence[tuple[float, float]]) -> None:
        """Shape it, at its present ends, as these (heat, kelvin) points; with none, straight."""
        supply, target = self.supply.value, self.target.value
        corners = [(t, q) for q, t in points] or [(supply, 0.0), (target, 1.0)]
        self._set_shape(Profile.through(corners, self.shape.film[0]), supply, target)

    def progress_of(self, duty: Term) -> Term:
        """Zero for no duty, also in a stream that has vanished."""
        return duty / sqrt(self.duty**2 + (1e-3 * VANISHED * u.kW) ** 2)

    def temperature_at(self, progress: Term, segment: int = 0) -> Term:
        """On the line through one segment of `profile`."""
        shape = self.shape
        way = shape.temperature[segment] + shape.slope(segment) * (progress - shape.heat[segment])
        return self.supply + (self.target - self.supply) * way

    def corner(self, number: int) -> Term:
        return self.shape.heat[number]

    def profile(self) -> Profile:
        """Kelvin against progress, at the present ends."""
        shape, supply, target = self.shape, self.supply.value, self.target.value
        kelvin = tuple(supply + (target - supply) * t for t in shape.temperature)
        return Profile(shape.heat, kelvin, shape.film)

    def best_lines(self, most: int = 8) -> list[tuple[float, float]]:
        """(kelvin at no progress, slope) of lines that a hot stream stays under, or a cold one above."""
        profile, sign = self.profile(), 1 if self.kind == "hot" else -1
        heat, kelvin, lines, start = np.array(profile.heat), np.array(profile.temperature), [], 0
        while start < heat.size - 1:
            slopes = (kelvin[start + 1 :] - kelvin[start]) / (heat[start + 1 :] - heat[start])
            best = int(np.argmax(sign * slopes))
            lines.append((float(kelvin[start] - slopes[best] * heat[start]), float(slopes[best])))
            start += best + 1
        return lines[:: math.ceil(len(lines) / most)]

    def temperature_range(self) -> tuple[float, float]:
        """The coldest and hottest that it can be."""
        ends = [t for end in (self.supply, self.target) for t in _range_of(end)]
        return min(ends), max(ends)

    def most_duty(self) -> float:
        duty = self.duty
        if not duty.fixed and duty.ub not in (None, ANY_LOAD):
            return duty.ub
        return max(duty.value, VANISHED) * (1 if duty.fixed else LIVE_DUTY_FACTOR)

    def update_bounds(self) -> None:
        low, high = self.temperature_range()
        self.coldest.set_value(low - MARGIN)
        self.hottest.set_value(high + MARGIN)

    def current(self) -> Stream:
        """The row of a case that states it as it now is."""
        stream, offset = self.stream, self.kelvin_offset
        supply, target, duty = map(value, self.variables)
        if abs(supply - target) < ISOTHERMAL_SPAN:
            target = supply
        now: dict[str, object] = {"t_supply": supply - offset, "t_target": target - offset, "duty": duty}
        before = stream.t_supply, stream.t_target, stream.duty
        if not self.is_host and np.allclose(
            before, (supply - offset, target - offset, duty), rtol=1e-12, atol=1e-9
        ):
            return stream
        if stream.curve or self.is_host:
            corners = zip(self.shape.heat, self.shape.temperature, strict=True)
            curve = tuple((supply - offset + (target - supply) * t, duty * x) for x, t in corners)
            now |= {"curve": curve, "t_supply": curve[0][0], "t_target": curve[-1][0]}
            now["h"] = self._films() if isinstance(stream.h, tuple) else stream.h
            now |= dict.fromkeys(("fluid", "pressure", "flow", "quality_supply", "quality_target"))
        return stream.model_copy(update=now)

    def _films(self) -> tuple[float, ...]:
        """The clean coefficient of each segment of its shape."""
        stream = self.stream
        given = Profile.through(stream.points, stream.h, thin=False)
        middles = (np.array(self.shape.heat[:-1]) + self.shape.heat[1:]) / 2
        return tuple(given.film_at(x * given.duty) or 0.0 for x in middles)


@dataclass(eq=False)
class UtilitySide:
    """A bought utility, a steam level, or a side of a heat pump or loop. `load` is all its units' kW."""

    side: Side
    inlet: Term
    outlet: Term
    load: VarData
    # The coldest and hottest that it can be.
    limits: tuple[float, float]

    bends = False

    @property
    def name(self) -> str:
        return self.side.name

    @property
    def kind(self) -> Kind:
        return self.side.kind

    def temperature_range(self) -> tuple[float, float]:
        return self.limits

    def temperature_at(self, progress: Term, segment: int) -> Term:
        return self.inlet + (self.outlet - self.inlet) * progress

    def corner(self, number: int) -> Term:
        return self.side.profile.heat[number]

    def profile(self) -> Profile:
        """Kelvin against progress, at the present ends."""
        return Profile((0.0, 1.0), (value(self.inlet), value(self.outlet)), self.side.profile.film)


@dataclass(eq=False)
class Economiser(UtilitySide):
    """A generator's water, which warms in a straight line until `boils_from`, and then boils."""

    boils_from: Term

    bends = True

    def temperature_at(self, progress: Term, segment: int) -> Term:
        return (
            self.outlet if segment else self.inlet + (self.outlet - self.inlet) * progress / self.boils_from
        )

    def corner(self, number: int) -> Term:
        return self.boils_from

    def profile(self) -> Profile:
        kelvin = value(self.inlet), value(self.outlet), value(self.outlet)
        return Profile((0.0, value(self.boils_from), 1.0), kelvin, self.side.profile.film[:1] * 2)


def _range_of(end: VarData) -> tuple[float, float]:
    if end.fixed:
        return end.value, end.value
    low = end.value - LIVE_KELVIN if end.lb in (None, ANY_TEMPERATURE[0]) else end.lb
    return low, end.value + LIVE_KELVIN if end.ub in (None, ANY_TEMPERATURE[1]) else end.ub
