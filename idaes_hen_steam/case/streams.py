"""A process stream: a straight line, a curve, or a CoolProp fluid."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    StrictBool,
    TypeAdapter,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from idaes_hen_steam.case import consistency, fields, limits
from idaes_hen_steam.case.fluids import trace_fluid
from idaes_hen_steam.case.table import Table

Kind = Literal["hot", "cold"]
Points = tuple[tuple[float, float], ...]
"""Temperature, and the kW exchanged since the supply."""

_FILM: TypeAdapter[float] = TypeAdapter(fields.Coefficient)
_LINE_KEYS = ("t_supply", "t_target", "cp", "duty")
_FLUID_KEYS = ("pressure", "flow", "quality_supply", "quality_target")


class StreamRow(Table):
    """A process stream as it is written, in one of its three forms."""

    name: fields.Name
    """Its own among all streams, utilities and steam levels."""
    kind: Kind | None = None
    """A hot stream is to be cooled. Needed only at one temperature; otherwise it must fit the
    temperatures."""
    t_supply: fields.Temperature | None = None
    """Of a line or a fluid: where it starts."""
    t_target: fields.Temperature | None = None
    """Of a line or a fluid: where it ends. It equals `t_supply` for a line that boils or condenses."""
    cp: fields.HeatCapacityFlow | None = None
    """Of a line: the heat capacity flow rate. Give this or `duty`."""
    duty: fields.Duty | None = None
    """Of a line: all its heat. Beside `cp` it must agree within 1%, and is the one used. At one temperature,
    give only this."""
    h: float | tuple[float, ...] | None = None
    """Film coefficient; for a `curve`, one number or one for each segment. Needed if the stream can enter an
    exchanger whose cost law has no `u`."""
    curve: tuple[tuple[fields.Temperature, fields.Heat], ...] | None = None
    """Points joined by straight lines: the temperature, and the heat exchanged since the supply. The heat
    starts at 0 and rises. The temperature may stay level, but never turns back."""
    fluid: fields.Name | None = None
    """A CoolProp name, such as `Ammonia` or `INCOMP::T66`. It is replaced by a curve within 0.1 K of
    CoolProp's, with its bubble and dew points as corners."""
    pressure: fields.FluidPressure | None = None
    """Of a fluid. One pressure holds throughout."""
    flow: fields.MassFlow | None = None
    """Of a fluid."""
    quality_supply: fields.Share | None = None
    """Of a fluid: its vapour fraction, in place of `t_supply`."""
    quality_target: fields.Share | None = None
    """Of a fluid: its vapour fraction, in place of `t_target`."""
    soft: StrictBool = False
    """The stream may leave before its target, at no cost, as a flue gas does."""
    approach: fields.ApproachShare | None = None
    """Its share of the temperature difference. An exchanger keeps the sum of its two sides' all along its
    length. Absent, half of `min_approach`."""
    zone: fields.Name | None = None
    """Streams of different zones meet only if `network.cross_zone_cost` is given; those with no zone are a
    zone of their own. Utilities and steam serve every zone."""
    max_branches: Annotated[fields.Count, Field(le=limits.MAX_STREAMS)] | None = None
    """Replaces `network.max_branches` for this stream."""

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

    @model_validator(mode="before")
    @classmethod
    def _complete(cls, written: Any, info: ValidationInfo) -> Any:
        if not isinstance(written, Mapping):
            return written
        row = StreamRow.model_validate(written, context=info.context)
        if row.fluid is not None:
            scale = (info.context or {}).get("temperature_unit", "degC")
            kind, points = _fluid(row, fields.kelvin_offset(scale))
        else:
            row.refuse(_FLUID_KEYS, "can be given only with a fluid")
            kind, points = _line(row) if row.curve is None else _curve(row, row.curve)
        segments = len(row.curve) - 1 if row.curve else None
        if isinstance(row.h, tuple) and len(row.h) != segments:
            wanted = f"a list of {segments}, one for each segment" if segments else "a list only with a curve"
            raise ValueError(f"h has {len(row.h)} values; it is one number, or {wanted}")
        return row.model_dump(exclude={"cp"}) | {
            "kind": kind,
            "t_supply": points[0][0],
            "t_target": points[-1][0],
            "duty": points[-1][1],
            "curve": points if row.curve or row.fluid else None,
        }

    @model_serializer(mode="wrap")
    def _as_written(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Without what was worked out from a curve or a fluid, so that it can be edited and read again."""
        derived = ["t_supply", "t_target", "duty"] if self.curve else []
        if self.fluid:
            ends = {"t_supply": self.quality_supply, "t_target": self.quality_target}
            derived = ["curve", "duty", *(key for key, quality in ends.items() if quality is not None)]
        return {key: None if key in derived else value for key, value in dump(self).items()}

    @property
    def points(self) -> Points:
        """Its curve, which for a straight stream is its two ends."""
        return self.curve or ((self.t_supply, 0.0), (self.t_target, self.duty))

    @property
    def cp(self) -> float:
        """The mean from supply to target, in kW/K; infinite for a stream that only boils or condenses."""
        span = abs(self.t_supply - self.t_target)
        return self.duty / span if span else math.inf


def _line(row: StreamRow) -> tuple[Kind, Points]:
    if row.t_supply is None or row.t_target is None:
        missing = [key for key in ("t_supply", "t_target") if getattr(row, key) is None]
        raise ValueError(f"{' and '.join(missing)}: missing; or give a curve or a fluid")
    duty = consistency.stream_duty(row.t_supply, row.t_target, row.cp, row.duty)
    kind = consistency.stream_kind(row.kind, row.t_supply, row.t_target)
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
    return consistency.stream_kind(row.kind, points[0][0], points[-1][0]), points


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
