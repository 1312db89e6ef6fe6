"""The forms of a user's process that need networks of their own, and the best among them.

A disjunction that moves the streams, or a stream that stops, changes what the search has to find. No local
solve leads from one such form to another, so each is designed anew.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, Protocol, TypeVar

from pyomo.common.collections import ComponentSet
from pyomo.core.base.block import BlockData
from pyomo.core.expr import identify_variables
from pyomo.environ import Constraint, TransformationFactory

from idaes_hen_steam.errors import AuditError, InfeasibleError, OutOfTime
from idaes_hen_steam.flowsheet.plant.connections import costing_of
from idaes_hen_steam.flowsheet.plant.system import system_of
from idaes_hen_steam.solve.gdp.components import expect_idle_units
from idaes_hen_steam.solve.gdp.settled import Choice, disjuncts_of, present_choice
from idaes_hen_steam.solve.gdp.subsolvers import SubSolvers
from idaes_hen_steam.solve.gdp.values import EVERYWHERE, Address, address_of
from idaes_hen_steam.solve.prices.choices import ways_to_settle
from idaes_hen_steam.solve.prices.pricing import Pricing, foreign_disjuncts
from idaes_hen_steam.solve.run.solutions import Solution
from idaes_hen_steam.solve.run.workspace import Workspace, live_variables
from idaes_hen_steam.unit_models.network import networks_of
from idaes_hen_steam.unit_models.network.sides import StreamSide

# So many forms are designed at most. Up to the second number of combinations are all tried.
MOST_FORMS, MOST_COMBINATIONS = 16, 8
# The share of the time left for a form, while others may follow.
TIME_SHARE = 0.6
# A stream is tried at nothing if the process would give it up for this many times the networks' costs.
REWARD = 2.0
# A stream with less than this share of the largest one's duty is as good as stopped.
TRICKLE = 1e-3
UNFINISHED = (
    "Not every choice that changes the streams was tried, for want of time or because they are too many. "
    "Another may be better: fix some of your disjuncts to compare."
)


class Designed(Protocol):
    @property
    def workspace(self) -> Workspace: ...
    @property
    def pricing(self) -> Pricing: ...
    @property
    def solutions(self) -> list[Solution]: ...


_Designed = TypeVar("_Designed", bound=Designed)


class _Form(NamedTuple):
    """One way to settle each disjunction that moves the streams, and the duties that are held at 0."""

    choices: tuple[Choice, ...]
    stopped: frozenset[Address] = frozenset()


def best_process(model: BlockData, solve: Callable[[BlockData], _Designed], solvers: SubSolvers) -> _Designed:
    """`solve` designs a copy of the user's `model`, which it uses up."""
    if not any(live_variables(network) for network in networks_of(model)):
        return solve(model.clone())
    return _Forms(model, solve, solvers).best()


class _Forms(Generic[_Designed]):
    def __init__(
        self, model: BlockData, solve: Callable[[BlockData], _Designed], solvers: SubSolvers
    ) -> None:
        self._model, self._solve, self._solvers = model, solve, solvers
        self._ways = _stream_choices(model)
        self._tried: set[_Form] = set()
        self._best: tuple[float, _Form, _Designed] | None = None
        self._errors: list[InfeasibleError | AuditError] = []

    def best(self) -> _Designed:
        held = present_choice(disjuncts_of(self._model))
        first = _Form(tuple(next((way for way in ways if way <= held), ways[0]) for ways in self._ways))
        if (count := math.prod(map(len, self._ways))) <= MOST_COMBINATIONS:
            forms = dict.fromkeys([first, *map(_Form, itertools.product(*self._ways))])
            for done, form in enumerate(forms):
                self._try(form, TIME_SHARE if count == 1 else 1 / (count - done + 0.5))
        else:
            self._try(first, 1 / MOST_COMBINATIONS)
            self._descend(self._neighbours, first)
        if self._best is None:
            raise self._errors[0]
        self._descend(self._with_a_stream_stopped, first)
        return self._best[2]

    def _descend(self, neighbours: Callable[[_Form], list[_Form]], start: _Form) -> None:
        here = None
        while here != (here := self._best[1] if self._best else start):
            forms = neighbours(here)
            for done, form in enumerate(forms):
                self._try(form, 1 / (len(forms) - done + 0.5))

    def _neighbours(self, form: _Form) -> list[_Form]:
        changes = ((place, way) for place, ways in enumerate(self._ways) for way in ways)
        return [_Form((*form.choices[:n], way, *form.choices[n + 1 :])) for n, way in changes]

    def _with_a_stream_stopped(self, form: _Form) -> list[_Form]:
        """Of the best form, with the streams that are worth stopping: all that trickle, and each other."""
        assert self._best is not None
        solved, clock = self._best[2], self._solvers.clock
        best = solved.solutions[0]
        sides = [side for side in _streams(solved.workspace.model) if not (side.duty.fixed or side.duty.lb)]
        duties = {address_of(side.duty): best.values[side.duty] or 0.0 for side in sides}
        largest = max((stream.duty for case in best.cases for stream in case.streams), default=0.0)
        trickling = frozenset(duty for duty, kw in duties.items() if 0 < kw < TRICKLE * largest)
        reward = REWARD * sum(
            record.costs.exchangers + abs(record.total_annual_cost) for record in best.records
        )
        groups = [trickling] if trickling else []
        for duty in (duty for duty, kw in duties.items() if kw > 0 and duty not in trickling):
            if clock.remaining() > 0 and solved.pricing.would_stop(duty, best.values, reward):
                groups.append(frozenset({duty}))
        return [form._replace(stopped=form.stopped | group) for group in groups]

    def _try(self, form: _Form, time_share: float) -> None:
        clock = self._solvers.clock
        if form in self._tried:
            return
        if len(self._tried) >= MOST_FORMS or (clock.remaining() <= 0 and self._best):
            self._solvers.doubts.add(UNFINISHED)
            return
        self._tried.add(form)
        try:
            with clock.portion(time_share):
                clock.has_design = self._best is not None
                solved = self._solve(self._copy(form))
        except (InfeasibleError, AuditError) as error:
            self._errors.append(error)
            if isinstance(error, OutOfTime):
                self._solvers.doubts.add(UNFINISHED)
            return
        except KeyboardInterrupt:
            if self._best is None or not clock.interrupted:
                raise
            return
        # On a tie the later wins, as it may have fewer streams.
        cost = solved.pricing.weight * solved.solutions[0].objective
        if self._best is None or cost <= self._best[0] + 1e-8 * abs(cost) * bool(form.stopped):
            self._best = cost, form, solved
        clock.has_design = True

    def _copy(self, form: _Form) -> BlockData:
        copy = self._model.clone()
        open_, chosen = (
            Choice().union(*(way for ways in self._ways for way in ways)),
            Choice().union(*form.choices),
        )
        for disjunct in (disjunct for disjunct in disjuncts_of(copy) if disjunct.name in open_):
            disjunct.indicator_var.fix(disjunct.name in chosen)
        for side in _streams(copy):
            if address_of(side.duty) in form.stopped:
                side.duty.fix(0.0)
            elif side.has_vanished and not side.duty.fixed:  # As an earlier run may have left it.
                side.duty.set_value(min(side.stream.duty, side.duty.ub or math.inf))
        if open_ or form.stopped:
            expect_idle_units(copy)
        return copy


def _streams(model: BlockData) -> Iterator[StreamSide]:
    return (
        s for network in networks_of(model) for each in network.periods for s in each.stream_sides.values()
    )


def _stream_choices(model: BlockData) -> list[list[Choice]]:
    """For each of the user's disjunctions that has a bearing on the streams, the ways to settle it."""
    systems = [system for network in networks_of(model) if (system := system_of(network)) is not None]
    options = {
        d.name for system in systems for option in system.options for d in (option.built, option.absent)
    }
    if not (own := {disjunct.name for disjunct in foreign_disjuncts(model)} - options):
        return []
    copy = model.clone()
    TransformationFactory("network.expand_arcs").apply_to(copy)
    moving = own & _joined_to_streams(copy)
    return [ways for ways in ways_to_settle(copy) if len(ways) > 1 and any(way & moving for way in ways)]


def _joined_to_streams(model: BlockData) -> set[str]:
    """The disjuncts that a chain of the user's own constraints joins to a stream that is not fixed."""
    from scipy.cluster.hierarchy import DisjointSet  # Few runs need it, and it is slow to load.

    networks, groups = networks_of(model), DisjointSet(["streams"])

    def join(keys: list[int | str]) -> None:
        for key in keys:
            groups.add(key)
            groups.merge(keys[0], key)

    def free_in(row: Constraint) -> list[int | str]:
        return [id(variable) for variable in identify_variables(row.body, include_fixed=False)]

    periods = [period for network in networks for period in network.periods]
    join(["streams", *(id(variable) for network in networks for variable in live_variables(network))])
    ours = ComponentSet(block for network in networks for block in (network, *network.periods))
    ours.update(block for network in networks if (block := costing_of(network)) is not None)
    for row in (row for period in periods for row in period.host_links.component_data_objects(Constraint)):
        join(free_in(row))
    for row in model.component_data_objects(Constraint, active=True, descend_into=EVERYWHERE):
        if row.parent_block() not in ours and row.parent_block().parent_block() not in ours:
            join(free_in(row))
    disjuncts = foreign_disjuncts(model)
    for disjunct in disjuncts:
        rows = disjunct.component_data_objects(Constraint, active=True)
        join([id(disjunct.binary_indicator_var), *(key for row in rows for key in free_in(row))])
    return {d.name for d in disjuncts if groups.connected("streams", id(d.binary_indicator_var))}
