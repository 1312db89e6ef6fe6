"""Turns a model, in place and for a while, into the NLP for one choice of its disjuncts."""

from contextlib import ExitStack

from pyomo.core.base.block import BlockData
from pyomo.core.expr import identify_variables
from pyomo.environ import Block, LogicalConstraint, Suffix, value
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.disjunct import DisjunctData

from idaes_hen_steam.solve.gdp.values import EVERYWHERE

Choice = frozenset[str]
"""The names of the disjuncts that hold."""


def disjuncts_of(model: BlockData) -> list[DisjunctData]:
    return list(model.component_data_objects(Disjunct, active=True, descend_into=EVERYWHERE))


def present_choice(disjuncts: list[DisjunctData]) -> Choice:
    return Choice(disjunct.name for disjunct in disjuncts if disjunct.indicator_var.value)


def has_free_logic(model: BlockData) -> bool:
    """Whether its logic has Boolean variables that no choice of disjuncts settles."""
    rules = model.component_data_objects(LogicalConstraint, active=True, descend_into=EVERYWHERE)
    return any(
        getattr(boolean.parent_block(), "indicator_var", None) is not boolean
        for rule in rules
        for boolean in identify_variables(rule.expr, include_fixed=False)
    )


class Settling:
    """While it is entered, the model's Disjuncts are plain Blocks and the model receives duals."""

    def __init__(self, model: BlockData) -> None:
        self._model, self._undo = model, ExitStack()
        self._disjuncts = {disjunct.name: disjunct for disjunct in disjuncts_of(model)}
        self._fixed = {n: d.indicator_var.value for n, d in self._disjuncts.items() if d.indicator_var.fixed}
        self._logic = list(
            model.component_data_objects(
                (Disjunction, LogicalConstraint), active=True, descend_into=EVERYWHERE
            )
        )

    def __enter__(self) -> "Settling":
        model, undo = self._model, self._undo
        for rule in self._logic:
            rule.deactivate()
            undo.callback(rule.activate)
        for component in list(model.component_objects(Disjunct, descend_into=EVERYWHERE)):
            owner = component.parent_block()
            owner.reclassify_component_type(component, Block)
            undo.callback(owner.reclassify_component_type, component, Disjunct)
        model.del_component("dual")
        model.dual = Suffix(direction=Suffix.IMPORT)
        undo.callback(self._release)
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def _release(self) -> None:
        self._model.del_component("dual")
        for name, disjunct in self._disjuncts.items():
            disjunct.activate()
            if name in self._fixed:
                disjunct.indicator_var.fix(self._fixed[name])

    def select(self, choice: Choice) -> bool:
        """Activate these disjuncts alone. False if the model's logic forbids the combination."""
        for name, disjunct in self._disjuncts.items():
            if name in choice:
                disjunct.activate()
                disjunct.indicator_var.fix(True)
            else:
                disjunct.deactivate()
        return all(_holds(rule) for rule in self._logic if _is_in_force(rule.parent_block())) and all(
            holds == (name in choice) or not _is_in_force(self._disjuncts[name].parent_block())
            for name, holds in self._fixed.items()
        )


def _is_in_force(block: BlockData | None) -> bool:
    return block is None or (block.active and _is_in_force(block.parent_block()))


def _holds(rule: BlockData) -> bool:
    if rule.ctype is LogicalConstraint:
        return value(rule.expr, exception=False) is not False
    count = sum(bool(disjunct.indicator_var.value) for disjunct in rule.disjuncts)
    return count == 1 or (count > 1 and not rule.xor)
