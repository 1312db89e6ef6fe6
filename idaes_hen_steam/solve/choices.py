"""The disjunctions of a flowsheet that are not a network's: the steam plant's, and the user's own."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

from pyomo.environ import Block, LogicalConstraint, Reals, Var, value
from pyomo.gdp import Disjunct, Disjunction

from idaes_hen_steam.solve.workspace import EVERYWHERE

Choice = frozenset[str]
"""The names of the disjuncts that hold."""

# Up to this many combinations are all tried; of more, those met in a descent one disjunction at a time.
MOST_COMBINATIONS = 16


def _options(block: Any) -> list[list[Choice]]:
    """For each disjunction directly in `block`, the ways to settle it and those nested in it."""
    options = []
    for disjunction in block.component_data_objects(Disjunction, active=True):
        disjuncts = [d for d in disjunction.disjuncts if d.active]
        forced = [d for d in disjuncts if d.indicator_var.fixed and d.indicator_var.value]
        open_ = forced or [d for d in disjuncts if not d.indicator_var.fixed]
        options.append(
            [Choice({d.name}).union(*nested) for d in open_ for nested in itertools.product(*_options(d))]
        )
    return options


class Chooser:
    """Turns a copy of a flowsheet, whose networks have no candidates, into an NLP for any one choice."""

    def __init__(self, model: Any) -> None:
        self.options = _options(model)
        self._disjuncts = list(model.component_data_objects(Disjunct, active=True, descend_into=EVERYWHERE))
        self._logic = list(model.component_data_objects(LogicalConstraint, active=True))
        for component in list(
            model.component_objects((Disjunction, LogicalConstraint), descend_into=EVERYWHERE)
        ):
            component.deactivate()
        for disjunct in list(model.component_objects(Disjunct, descend_into=EVERYWHERE)):
            disjunct.parent_block().reclassify_component_type(disjunct, Block)
        for variable in model.component_data_objects(Var):
            if not variable.is_continuous():
                variable.bounds, variable.domain = variable.bounds, Reals

    def select(self, choice: Choice) -> bool:
        """Activate these disjuncts alone. False if the model's logic forbids the combination."""
        for disjunct in self._disjuncts:
            disjunct.activate()
        for disjunct in self._disjuncts:
            if disjunct.name in choice:
                disjunct.indicator_var.fix(True)
            else:
                disjunct.deactivate()
        return all(value(rule.expr, exception=False) is not False for rule in self._logic)

    def combinations(self) -> Iterator[Choice]:
        """All of them, or the first few."""
        for parts in itertools.islice(itertools.product(*self.options), MOST_COMBINATIONS):
            yield Choice().union(*parts)

    def explore(self, cost: Callable[[Choice], float]) -> None:
        """Call `cost` once on each combination that is worth trying."""
        if math.prod(map(len, self.options)) <= MOST_COMBINATIONS:
            for choice in self.combinations():
                cost(choice)
            return
        costs: dict[tuple[Choice, ...], float] = {}
        best, previous = tuple(options[0] for options in self.options), None
        while best != previous:
            previous = best
            for index, options in enumerate(self.options):
                for option in options:
                    parts = (*best[:index], option, *best[index + 1 :])
                    if parts not in costs:
                        costs[parts] = cost(Choice().union(*parts))
                best = min(costs, key=costs.__getitem__)
