"""One side's way through an exchanger."""

from pyomo.core.base.block import BlockData
from pyomo.environ import Constraint, Expression, Param, Var, value
from pyomo.environ import units as u

from idaes_hen_steam.core.profile import Profile, Span
from idaes_hen_steam.unit_models.network.sides import StreamSide, UtilitySide
from idaes_hen_steam.unit_models.network.sizing import Term
from idaes_hen_steam.unit_models.network.values import set_free

# Progress by which a hold may be broken. It leaves a solver room where the balances put an end on a corner.
PLAY = 1e-6
# K. On a steep curve the play is less, so that it moves no temperature by more than this.
PLAY_KELVIN = 2e-4
# No branch of a nearly level stream goes further than this many times the stream's duty.
MOST_ADVANCE = 1e4


class Passage:
    """Of a side whose ends do not depend on the load. It gives the unit `<kind>_in` and `<kind>_out`.

    `along` runs from the exchanger's hot end, 0, to its cold end, 1.
    """

    start: Term = 0.0
    advance: Term = 1.0

    def __init__(self, unit: BlockData, side: StreamSide | UtilitySide) -> None:
        self.side, self.kind = side, side.kind
        self.inlet, self.outlet = self._add_ends(unit)

    def _add_ends(self, unit: BlockData) -> tuple[Term, Term]:
        side = self.side
        ends = (side.supply, side.supply) if isinstance(side, StreamSide) else (side.inlet, side.outlet)
        return self._add(unit, "in", Expression(expr=ends[0])), self._add(
            unit, "out", Expression(expr=ends[1])
        )

    def _add(self, unit: BlockData, name: str, component: Var | Param | Expression | Constraint) -> Term:
        component.doc = component.doc or f"Temperature of the {self.kind} side going {name}"
        unit.add_component(f"{self.kind}_{name}", component)
        return component

    @property
    def keeps_temperature(self) -> bool:
        return isinstance(self.side, StreamSide) or self.side.inlet is self.side.outlet

    @property
    def share(self) -> float:
        """Of the stream, that passes."""
        return 1.0

    def profile_and_span(self) -> tuple[Profile, Span]:
        """At the present values."""
        if self.side.bends:
            return self.side.profile(), (value(self.start), value(self.start) + value(self.advance))
        ends = value(self.inlet), value(self.outlet)
        return Profile((0.0, 1.0), ends, self.side.side.profile.film), (0.0, 1.0)

    def _from_inlet(self, along: Term) -> Term:
        return along if self.kind == "hot" else 1 - along

    def progress(self, along: Term) -> Term:
        return self.start + self.advance * self._from_inlet(along)

    def temperature(self, along: Term, segment: int) -> Term:
        if self.side.bends:
            return self.side.temperature_at(self.progress(along), segment)
        return self.inlet + (self.outlet - self.inlet) * self._from_inlet(along)


class Branch(Passage):
    """Of a share of a stream. The unit also gets `<kind>_fraction`, `_start`, `_advance` and `_effect`."""

    side: StreamSide
    start: Expression
    advance: Var
    fraction: Var
    effect: Var

    def __init__(self, unit: BlockData, side: StreamSide, min_share: float | None) -> None:
        self.kind = side.kind
        self._most: Param = self._add(
            unit, "max_advance", Param(initialize=1 + PLAY, mutable=True, doc="A bound")
        )
        start = Expression(initialize=0.0, doc="Progress of the branch at the inlet; the routes set it")
        fraction = Var(bounds=(0, 1), initialize=0, doc="Share of the stream in this branch")
        advance = Var(bounds=(0, self._most), initialize=0, doc="Progress of the branch from inlet to outlet")
        effect = Var(bounds=(0, 1.001), initialize=0, doc="Progress that it gives the mixed stream")
        self.start, self.fraction = self._add(unit, "start", start), self._add(unit, "fraction", fraction)
        self.advance, self.effect = self._add(unit, "advance", advance), self._add(unit, "effect", effect)
        super().__init__(unit, side)
        # Outside the disjunct: a big-M would need a tight bound on the stream's duty.
        balance = Constraint(expr=100 * effect == 100 * side.progress_of(unit.duty), doc="In per cent")
        self._add(unit, "balance", balance)
        self._add_limits(unit.built, min_share)

    def _add_ends(self, unit: BlockData) -> tuple[Term, Term]:
        side = self.side
        if side.bends:  # The sections tie these to the progress.
            bounds, first = (side.coldest, side.hottest), side.supply.value
            ends = [self._add(unit, end, Var(bounds=bounds, units=u.K)) for end in ("in", "out")]
            for end in ends:
                set_free(end, first)
            return ends[0], ends[1]
        inlet, outlet = (side.temperature_at(x) for x in (self.start, self.start + self.advance))
        return self._add(unit, "in", Expression(expr=inlet)), self._add(unit, "out", Expression(expr=outlet))

    def _add_limits(self, built: BlockData, min_share: float | None) -> None:
        side, limit = self.side, self.side.stream.t_limit
        rows = {
            "branch": (
                100 * self.fraction * self.advance == 100 * self.effect,
                "A smaller share goes further",
            )
        }
        if side.side.stops_at_target or side.is_host:
            rows["stop"] = self.start + self.advance <= 1 + PLAY, "No branch passes the target"
        if limit is not None:
            excess = self.outlet - (limit + side.kelvin_offset) * u.K
            rows["limit"] = (excess if self.kind == "cold" else -excess) <= PLAY_KELVIN * u.K, "Its t_limit"
        if min_share:
            rows["least_share"] = self.fraction >= min_share * (1 - 1e-8), "The case's min_share"
        for name, (relation, doc) in rows.items():
            self._add(built, name, Constraint(expr=relation, doc=doc))

    @property
    def keeps_temperature(self) -> bool:
        return False

    @property
    def share(self) -> float:
        return min(max(self.fraction.value, 0.0), 1.0)

    def set_load(self, duty: float, share: float) -> None:
        set_free(self.fraction, share)
        set_free(self.effect, value(self.side.progress_of(duty)))
        set_free(self.advance, self.effect.value / max(self.fraction.value, 1e-9))

    def update_bounds(self, room: float) -> None:
        """`room` is the most kelvin by which it could change."""
        if not (self.side.bends or self.side.side.stops_at_target):
            span = abs(self.side.supply.value - self.side.target.value)
            self._most.set_value(max(min(room / max(span, 1e-9), MOST_ADVANCE), 1 + PLAY))
