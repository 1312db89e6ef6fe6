"""A process stream: a straight line, a curve, or a CoolProp fluid."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from idaes_hen_steam.case import fields, limits
from idaes_hen_steam.case.fluids import trace_fluid
from idaes_hen_steam.case.table import SINCE_3, VARIES, Table

Kind = Literal["hot", "cold"]
Points = tuple[tuple[float, float], ...]
"""Temperature, and the kW exchanged since the supply."""

_FILM: TypeAdapter[float] = TypeAdapter(fields.Coefficient)
_LINE_KEYS = ("t_supply", "t_target", "cp", "duty")
_FLUID_KEYS = ("pressure", "flow", "quality_supply", "quality_target")
# Ways of stating one thing: a new value for either replaces the other.
_ALTERNATIVES = (("cp", "duty"), ("t_supply", "quality_supply"), ("t_target", "quality_target"))
# Figures copied from a report are rounded, so two statements of one duty may differ this much.
DUTY_TOLERANCE = 0.01


class StreamRow(Table):
    """A process stream as it is written, in one of its three forms."""

    name: fields.Name
    """Its own among all streams, utilities, levels, heat pumps and loops."""
    kind: Kind | None = None
    """A hot stream is to be cooled. Needed only at one temperature."""
    t_supply: Annotated[fields.Temperature | None, VARIES] = None
    """The ends of a line or a fluid. A line that boils or condenses has equal ones."""
    t_target: Annotated[fields.Temperature | None, VARIES] = None
    """The ends of a line or a fluid. A line that boils or condenses has equal ones."""
    cp: Annotated[fields.HeatCapacityFlow | None, VARIES] = None
    """Of a line: the heat capacity flow rate. Give this or `duty`."""
    duty: Annotated[fields.Duty | None, VARIES] = None
    """Of a line: all its heat. Beside `cp` it must agree within 1%, and is the one used."""
    h: Annotated[float | tuple[float, ...] | None, VARIES] = None
    """Film coefficient; for a `curve`, perhaps one for each segment. Needed where a cost law has no `u`."""
    curve: Annotated[tuple[tuple[fields.Temperature, fields.Heat], ...] | None, VARIES] = None
    """Points joined by straight lines: the temperature, and the heat exchanged since the supply. The heat
    starts at 0 and rises. The temperature may stay level, but never turns back."""
    fluid: fields.Name | None = None
    """A CoolProp name, such as `Ammonia` or `INCOMP::T66`. It becomes a curve within 0.1 K of CoolProp's."""
    pressure: Annotated[fields.FluidPressure | None, VARIES] = None
    """Of a fluid, throughout."""
    flow: Annotated[fields.MassFlow | None, VARIES] = None
    """Of a fluid, throughout."""
    quality_supply: Annotated[fields.Share | None, VARIES] = None
    """Of a fluid: its vapour fraction, in place of that end's temperature."""
    quality_target: Annotated[fields.Share | None, VARIES] = None
    """Of a fluid: its vapour fraction, in place of that end's temperature."""
    soft: fields.Switch = False
    """The stream may leave before its target, at no cost, as a flue gas does."""
    approach: fields.Margin | None = None
    """Its share of the temperature difference. An exchanger keeps the sum of its two sides' all along its
    length. Absent, half of `min_approach`."""
    zone: fields.Name | None = None
    """Streams of different zones meet only if `network.cross_zone_cost` is given; those with no zone are a
    zone of their own. Utilities and steam serve every zone."""
    max_branches: Annotated[fields.Count, Field(le=limits.MAX_STREAMS)] | None = None
    """Replaces `network.max_branches` for this stream."""
    fouling: Annotated[fields.Fouling, SINCE_3] = 0.0
    """Adds to 1/U, unless a `u` is given."""
    t_limit: Annotated[fields.Temperature | None, VARIES, SINCE_3] = None
    """No branch of a cold stream gets hotter, and none of a hot stream colder."""
    group: Annotated[fields.Name | None, SINCE_3] = None
    """A name for several streams in `network.forbidden_matches`."""

    @field_validator("h", mode="before")
    @classmethod
    def _number_or_list(cls, h: Any) -> Any:
        """Choose here, or a fault is reported once for each form the value might have had."""
        if isinstance(h, list | tuple):
            return tuple(map(_FILM.validate_python, h))
        return None if h is None else _FILM.validate_python(h)

    @field_validator("curve", mode="before")
    @classmethod
    def _check_points(cls, curve: Any) -> Any:
        curve = curve.tolist() if hasattr(curve, "tolist") else curve
        if not isinstance(curve, list | tuple):
            return curve
        if len(curve) > limits.MAX_CURVE_POINTS:
            raise ValueError(f"has {len(curve)} points, and the limit is {limits.MAX_CURVE_POINTS}")
        if len(curve) < 2 or not all(isinstance(p, list | tuple) and len(p) == 2 for p in curve):
            raise ValueError("must be two or more [temperature, kW] points, such as [[150, 0], [40, 900]]")
        return curve

    def refuse(self, keys: tuple[str, ...], reason: str) -> None:
        if given := [key for key in keys if getattr(self, key) is not None]:
            raise ValueError(f"{', '.join(given)} {reason}")


class Stream(Table):
    """A process stream. `kind`, both temperatures and `duty` are always filled in, and a fluid's `curve`."""

    name: str
    kind: Kind
    t_supply: float
    t_target: float
    duty: float
    h: float | tuple[float, ...] | None = None
    curve: Points | None = None
    fluid: str | None = None
    pressure: float | None = None
    flow: float | None = None
    quality_supply: float | None = None
    quality_target: float | None = None
    soft: bool = False
    approach: float | None = None
    zone: str | None = None
    max_branches: int | None = None
    fouling: float = 0.0
    t_limit: float | None = None
    group: str | None = None

    # Its cp and its duty as they were written, which decide what is kept when a temperature changes.
    _stated: dict[str, float] = PrivateAttr(default_factory=dict)

    @classmethod
    def written(cls) -> type[Table]:
        return StreamRow

    @model_validator(mode="wrap")
    @classmethod
    def _complete(cls, written: Any, build: ModelWrapValidatorHandler[Self], info: ValidationInfo) -> Self:
        if not isinstance(written, Mapping):
            return build(written)
        row = StreamRow.model_validate(written, context=info.context)
        if row.fluid is not None:
            scale = (info.context or fields.Conventions()).temperature_unit
            kind, points = _fluid(row, fields.kelvin_offset(scale))
        else:
            row.refuse(_FLUID_KEYS, "can be given only with a fluid")
            kind, points = _line(row) if row.curve is None else _curve(row, row.curve)
        segments = len(row.curve) - 1 if row.curve else None
        if isinstance(row.h, tuple) and len(row.h) != segments:
            wanted = f"a list of {segments}, one for each segment" if segments else "a list only with a curve"
            raise ValueError(f"h has {len(row.h)} values; it is one number, or {wanted}")
        if points[-1][1] > limits.MAX_MAGNITUDE:
            raise ValueError(
                f"its duty, {points[-1][1]:g} kW, must be no larger than {limits.MAX_MAGNITUDE:g}"
            )
        _check_limit(row, kind, points)
        derived = {
            "kind": kind,
            "t_supply": points[0][0],
            "t_target": points[-1][0],
            "duty": points[-1][1],
            "curve": points if row.curve or row.fluid else None,
        }
        stream = build(row.model_dump(exclude={"cp"}) | derived)
        stream._stated = row.model_dump(include={"cp", "duty"}, exclude_none=True)
        return stream

    @model_serializer(mode="wrap")
    def _as_written(self, dump: SerializerFunctionWrapHandler, info: SerializationInfo) -> dict[str, Any]:
        """Without what was worked out from a curve or a fluid, so that it can be edited and read again."""
        derived = ["t_supply", "t_target", "duty"] if self.curve else []
        if self.fluid:
            ends = {"t_supply": self.quality_supply, "t_target": self.quality_target}
            derived = ["curve", "duty", *(key for key, quality in ends.items() if quality is not None)]
        row = {key: None if key in derived else value for key, value in dump(self).items()}
        return {key: value for key, value in row.items() if value is not None or not info.exclude_none}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Stream) and self.__dict__ == other.__dict__

    def __hash__(self) -> int:
        return hash(tuple(self.__dict__.values()))

    @property
    def stated_by(self) -> tuple[str, ...]:
        """Which of `cp` and `duty` were written."""
        return tuple(self._stated)

    @property
    def stated_cp(self) -> float:
        """As `cp`, but free of rounding where it was written."""
        cp = self._stated.get("cp")
        return cp if cp is not None and cp * abs(self.t_supply - self.t_target) == self.duty else self.cp

    def row(self, keeps_cp: bool) -> dict[str, Any]:
        """Its keys, for a change. A line's heat is given by its duty, or else by its cp."""
        return self.model_dump() | ({"cp": self.stated_cp, "duty": None} if keeps_cp else {})

    def at_load(self, load: float) -> Self:
        """With that many times its heat."""
        if load == 1:
            return self
        curve = self.curve and tuple((t, heat * load) for t, heat in self.curve)
        return self.model_copy(
            update={"duty": self.duty * load, "curve": curve, "flow": self.flow and self.flow * load}
        )

    @property
    def points(self) -> Points:
        """Its curve, which for a straight stream is its two ends."""
        return self.curve or ((self.t_supply, 0.0), (self.t_target, self.duty))

    @property
    def cp(self) -> float:
        """The mean from supply to target, in kW/K; infinite for a stream that only boils or condenses."""
        span = abs(self.t_supply - self.t_target)
        return self.duty / span if span else math.inf


def restated(row: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A stream's keys with `changes` in place, and without those that the changes make redundant."""
    given = {key for key, value in changes.items() if value is not None}
    dropped = {key for keys in _ALTERNATIVES if given.intersection(keys) for key in keys}
    if "curve" in given:
        dropped |= {*_LINE_KEYS, *_FLUID_KEYS, "fluid"}
    return {key: value for key, value in row.items() if key not in dropped} | dict(changes)


def stream_kind(stated: Kind | None, t_supply: float, t_target: float) -> Kind:
    if t_supply == t_target:
        if stated is None:
            raise ValueError(
                f"supply and target are both {t_supply:g}, so it needs a kind: "
                '"hot" if it condenses, "cold" if it boils'
            )
        return stated
    kind: Kind = "hot" if t_supply > t_target else "cold"
    if stated not in (None, kind):
        change = "cools down" if kind == "hot" else "warms up"
        raise ValueError(
            f"its kind is {stated}, but it {change} from t_supply {t_supply:g} to t_target {t_target:g}"
        )
    return kind


def stream_duty(t_supply: float, t_target: float, cp: float | None, duty: float | None) -> float:
    span = abs(t_supply - t_target)
    if duty is None:
        if not span:
            raise ValueError(
                f"supply and target are both {t_supply:g}; "
                "a stream that boils or condenses needs a duty and a kind, not a cp"
            )
        if cp is None:
            raise ValueError("needs a cp or a duty")
        return cp * span
    if cp is not None and abs(cp * span - duty) > DUTY_TOLERANCE * duty:
        raise ValueError(
            f"cp {cp:g} kW/K over {span:g} K gives {cp * span:g} kW, "
            f"but its duty is {duty:g} kW; correct or remove one of them"
        )
    return duty


def _check_limit(row: StreamRow, kind: Kind, points: Points) -> None:
    """A soft stream may stop at its limit, but any other must reach its target."""
    end, t = ("supply", points[0][0]) if row.soft else ("target", points[-1][0])
    if row.t_limit is not None and (row.t_limit - t) * (1 if kind == "cold" else -1) < 0:
        side = "below" if kind == "cold" else "above"
        raise ValueError(f"its t_limit, {row.t_limit:g}, must not lie {side} its {end}, {t:g}")


def _line(row: StreamRow) -> tuple[Kind, Points]:
    if row.t_supply is None or row.t_target is None:
        missing = [key for key in ("t_supply", "t_target") if getattr(row, key) is None]
        raise ValueError(f"{' and '.join(missing)}: missing; or give a curve or a fluid")
    duty = stream_duty(row.t_supply, row.t_target, row.cp, row.duty)
    kind = stream_kind(row.kind, row.t_supply, row.t_target)
    return kind, ((row.t_supply, 0.0), (row.t_target, duty))


def _curve(row: StreamRow, points: Points) -> tuple[Kind, Points]:
    row.refuse(_LINE_KEYS, "cannot be given with a curve, which states both ends and the duty")
    if points[0][1] != 0:
        raise ValueError(f"its curve must start at 0 kW, not {points[0][1]:g}")
    first_change = next((t - points[0][0] for t, _ in points if t != points[0][0]), 0.0)
    for number, ((t_before, q_before), (t, q)) in enumerate(pairwise(points), start=2):
        place = f"its curve turns back at point {number}, [{t:g}, {q:g}]"
        if q - q_before <= points[-1][1] / limits.MAX_MAGNITUDE:
            raise ValueError(f"{place}: the heat counts from the supply, so it must be above {q_before:g} kW")
        if (t - t_before) * first_change < 0:
            way = "rising" if first_change > 0 else "falling"
            raise ValueError(f"{place}: the temperature was {way}, and had reached {t_before:g}")
    return stream_kind(row.kind, points[0][0], points[-1][0]), points


def _fluid(row: StreamRow, offset: float) -> tuple[Kind, Points]:
    row.refuse(("cp", "duty", "curve"), "cannot be given with a fluid, whose flow and ends decide its heat")
    if row.fluid is None or row.pressure is None or row.flow is None:
        raise ValueError("a fluid needs a pressure (bar) and a flow (kg/s)")
    ends = []
    for end in ("supply", "target"):
        temperature, quality = getattr(row, f"t_{end}"), getattr(row, f"quality_{end}")
        if (temperature is None) == (quality is None):
            raise ValueError(f"a fluid needs either t_{end} or quality_{end}")
        ends.append(("Q", quality) if temperature is None else ("T", temperature + offset))
    states = trace_fluid(row.fluid, row.pressure, *ends)
    kind: Kind = "hot" if states[0][1] > states[-1][1] else "cold"
    if row.kind not in (None, kind):
        raise ValueError(f"its kind is {row.kind}, but its ends make it {kind}")
    # Rounded, so that a stated end comes back as it was written.
    return kind, tuple((round(t - offset, 9), abs(h - states[0][1]) * row.flow / 1e3) for t, h in states)
