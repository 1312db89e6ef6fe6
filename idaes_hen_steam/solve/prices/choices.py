"""The disjunctions of a flowsheet that are not a network's: the steam plant's, and the user's own."""

import itertools
import math
from collections.abc import Callable, Iterator

from pyomo.core.base.block import BlockData
from pyomo.environ import Reals, Var
from pyomo.gdp import Disjunction
from pyomo.gdp.disjunct import DisjunctData

from idaes_hen_steam.solve.gdp.settled import Choice, Settling, disjuncts_of
from idaes_hen_steam.unit_models.network import networks_of

# Up to this many combinations are all tried; of more, those met in a descent one disjunction at a time.
MOST_COMBINATIONS = 16
# With more disjunctions than this, the descent leaves the case's own equipment to the plant's linear form.
MOST_VARIED = 10


def outside_networks(model: BlockData) -> list[DisjunctData]:
    blocks = (block for network in networks_of(model) for block in (network, *network.periods))
    inside = {id(disjunct) for block in blocks for unit in block.units for disjunct in disjuncts_of(unit)}
    return [disjunct for disjunct in disjuncts_of(model) if id(disjunct) not in inside]


def ways_to_settle(block: BlockData) -> list[list[Choice]]:
    """For each disjunction directly in `block`, the ways to settle it and those nested in it."""
    options = []
    for disjunction in block.component_data_objects(Disjunction, active=True):
        disjuncts = [d for d in disjunction.disjuncts if d.active]
        forced = [d for d in disjuncts if d.indicator_var.fixed and d.indicator_var.value]
        open_ = forced or [d for d in disjuncts if not d.indicator_var.fixed]
        options.append(
            [
                Choice({d.name}).union(*nested)
                for d in open_
                for nested in itertools.product(*ways_to_settle(d))
            ]
        )
    return options


class Chooser:
    """Turns a copy of a flowsheet, whose networks have no candidates, into an NLP for any one choice."""

    def __init__(self, model: BlockData) -> None:
        self.options = ways_to_settle(model)
        self.select = Settling(model).__enter__().select
        for variable in model.component_data_objects(Var):
            if not variable.is_continuous():
                variable.bounds, variable.domain = variable.bounds, Reals

    def changed(self, choice: Choice, disjuncts: Choice) -> Choice:
        """`choice` with these disjuncts in place of their rivals, as far as they are open."""
        parts = []
        for options in self.options:
            wanted = (option for given in (disjuncts, choice) for option in options if option <= given)
            parts.append(next(wanted, options[0]))
        return Choice().union(*parts)

    def neighbours(self, choice: Choice) -> Iterator[Choice]:
        """`choice`, and then those that differ from it in one disjunction."""
        yield choice
        for options in self.options:
            yield from (self.changed(choice, option) for option in options if not option <= choice)

    def explore(self, cost: Callable[[Choice], float], start: Choice, settled: Choice) -> None:
        """Call `cost` once on each combination that is worth trying.

        Where they are many, it descends from `start`, and leaves alone the disjunctions in `settled`.
        """
        if math.prod(map(len, self.options)) <= MOST_COMBINATIONS:
            for parts in itertools.product(*self.options):
                cost(Choice().union(*parts))
            return
        open_ = [options for options in self.options if not any(option & settled for option in options)]
        costs, best, previous = {start: cost(start)}, start, None
        while best != previous:
            previous = best
            for options in self.options if len(self.options) <= MOST_VARIED else open_:
                for trial in [self.changed(best, option) for option in options]:
                    if trial not in costs:
                        costs[trial] = cost(trial)
                best = min(costs, key=costs.__getitem__)
