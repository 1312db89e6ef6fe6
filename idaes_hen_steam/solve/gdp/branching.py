"""Settles, for one choice of disjuncts, what a single NLP solve cannot.

Integer variables and special ordered sets are branched on. A cost that grows less than in proportion has a
local optimum at each end of its range, so such a size is also tried at nothing and from the top.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import partial
from typing import NamedTuple

from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.environ import Objective, value
from pyomo.util.subsystems import TemporarySubsystemManager

from idaes_hen_steam.solve.gdp.components import Limit, OrderedSet, limited, nonconvexities_of
from idaes_hen_steam.solve.gdp.values import Values, restore, snapshot


class Push(NamedTuple):
    """A change to the model, for one solve, that takes `size` to the top of its useful range."""

    change: Callable[[], AbstractContextManager[object]]
    size: VarData


MOST_NODES, MOST_SIZES = 200, 6
# How far from a whole number a value may lie, and the share of the objective that counts as a saving.
WHOLE, LEAST_SAVING = 1e-5, 1e-9
# The share of the objective by which two solves of one optimum may differ.
SAME = 1e-6
UNFINISHED = (
    "The branching on your integer variables or special ordered sets was cut short, so other values of "
    "them may be better."
)


class _Outcome(NamedTuple):
    cost: float = math.inf
    values: Values = Values()
    duals: Sequence[tuple[ConstraintData, float]] = ()

    def beats(self, other: "_Outcome") -> bool:
        return self.cost + LEAST_SAVING * abs(self.cost) < other.cost


class Branching:
    def __init__(self, model: BlockData, solve: Callable[[], bool], pushes: Sequence[Push] = ()) -> None:
        """`solve` solves the NLP in place, for the objective `model.hen_steam_goal`."""
        self._model, self._solve, self._found = model, solve, nonconvexities_of(model)
        self._sizes = self._found.sizes[:MOST_SIZES]
        upwards = (size.variable for size in self._sizes if size.variable.has_ub())
        self._pushes = [*pushes, *(Push(partial(_rewarded, model, size), size) for size in upwards)]
        self.is_finished = True

    def solve(self, discrete: bool = True) -> bool:
        """Leave the model at the best solution found. Without `discrete`, at that of its relaxation."""
        discrete = discrete and bool(self._found.integers or self._found.ordered_sets)
        if not (discrete or self._sizes or self._pushes):
            return self._solve()
        start = snapshot(self._model)
        best = self._depth_first(start) if discrete else self._best_of_starts(start, [])
        self._load(best)
        return math.isfinite(best.cost)

    def _depth_first(self, start: Values) -> _Outcome:
        best = _Outcome()
        waiting: list[tuple[list[Limit], _Outcome]] = [([], _Outcome(-math.inf, start))]
        for _ in range(MOST_NODES):
            waiting = [(limits, parent) for limits, parent in waiting if parent.cost < best.cost]
            if not waiting:
                return best
            limits, parent = waiting.pop()
            relaxed = self._best_of_starts(parent.values, limits)
            if not relaxed.beats(best):
                continue
            self._load(relaxed)
            if branches := self._branches():
                waiting += [([*limits, *branch], relaxed) for branch in branches]
            else:
                exact = self._best_of_starts(relaxed.values, [*limits, *self._roundings()])
                best = exact if exact.beats(best) else best
        self.is_finished = False
        return best

    def _branches(self) -> list[list[Limit]]:
        """Two that shut out the present values, the likelier last. None if these are whole and in order."""
        for ordered in self._found.ordered_sets:
            if len(span := ordered.span()) > ordered.level:
                cut = (span.start + 1 + span.stop - ordered.level) // 2
                return [_only(ordered, part) for part in (slice(cut, None), slice(cut + ordered.level - 1))]
        integers = [v for v in self._found.integers if v.value is not None]
        variable = max(integers, key=_fraction, default=None)
        if variable is None or _fraction(variable) <= WHOLE:
            return []
        down = [Limit(variable, -math.inf, math.floor(variable.value))]
        up = [Limit(variable, math.ceil(variable.value), math.inf)]
        return [up, down] if round(variable.value) < variable.value else [down, up]

    def _roundings(self) -> Iterator[Limit]:
        for variable in (v for v in self._found.integers if v.value is not None):
            yield Limit(variable, round(variable.value), round(variable.value))
        for ordered in self._found.ordered_sets:
            first = min(ordered.span().start, max(len(ordered.members) - ordered.level, 0))
            yield from _only(ordered, slice(first, first + ordered.level))

    def _best_of_starts(self, start: Values, limits: list[Limit]) -> _Outcome:
        best = self._attempt(start, limits)
        for push in self._pushes:
            other = self._from_the_top(best.values or start, limits, push)
            best = other if other.beats(best) else best
        for variable, root in self._sizes:
            if root is not None:
                fewer = [*limits, Limit(variable, root, root)]
                if (other := self._attempt(best.values or start, fewer)).cost <= best.cost and other.values:
                    best, limits = other, fewer
        return best

    def _from_the_top(self, start: Values, limits: list[Limit], push: Push) -> _Outcome:
        """The size is held there for one solve, or the solver would lose it while the costs catch up."""
        if not (pushed := self._attempt(start, limits, push.change)).values:
            return pushed
        top = min(pushed.values[push.size] or 0.0, math.inf if push.size.ub is None else push.size.ub)
        held = self._attempt(pushed.values, [*limits, Limit(push.size, top, top)])
        free = self._attempt(held.values or pushed.values, limits)
        return held if held.cost + SAME * abs(held.cost) < free.cost else free

    def _attempt(
        self,
        start: Values,
        limits: list[Limit],
        change: Callable[[], AbstractContextManager[object]] = nullcontext,
    ) -> _Outcome:
        model = self._model
        restore(model, start)
        with limited(limits) as can_hold, change():
            if not (can_hold and self._solve()):
                return _Outcome()
        return _Outcome(value(model.hen_steam_goal), snapshot(model), list(model.dual.items()))

    def _load(self, outcome: _Outcome) -> None:
        restore(self._model, outcome.values)
        self._model.dual.clear()
        self._model.dual.update_values(outcome.duals, expand=False)


def _fraction(variable: VarData) -> float:
    return abs(variable.value - round(variable.value))


def _only(ordered: OrderedSet, part: slice) -> list[Limit]:
    """All members outside `part` are 0."""
    kept = range(len(ordered.members))[part]
    return [Limit(member, 0.0, 0.0) for place, member in enumerate(ordered.members) if place not in kept]


@contextmanager
def _rewarded(model: BlockData, size: VarData) -> Iterator[None]:
    """An objective in which full size is worth as much as all the rest."""
    worth = max(abs(value(model.hen_steam_goal, exception=False) or 0.0), 1.0)
    with ExitStack() as undo:
        objectives = list(model.component_data_objects(Objective, active=True))
        undo.enter_context(TemporarySubsystemManager(to_deactivate=objectives))
        model.hen_steam_push = Objective(expr=model.hen_steam_goal - 10 * worth * size / (abs(size.ub) or 1))
        undo.callback(model.del_component, "hen_steam_push")
        if not size.fixed:
            size.set_value(size.ub, skip_validation=True)
        yield
