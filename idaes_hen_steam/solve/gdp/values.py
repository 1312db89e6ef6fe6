"""The values of a model's variables, in a form that every copy of the model can take.

A component is known by its address: the way down to it from the model, through the blocks that own it.
A `Reference` owns nothing, so it never stands for the variables that it points to.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from pyomo.core.base.block import BlockData
from pyomo.core.base.component import Component, ComponentData
from pyomo.environ import Block, BooleanVar, Var
from pyomo.gdp import Disjunct

from idaes_hen_steam.unit_models.network.values import set_free

EVERYWHERE = (Block, Disjunct)

Address = tuple[Hashable, ...]
"""Names and indices in turn, from the model down. It is the same in every copy."""


def address_of(member: ComponentData) -> Address:
    block = member.parent_block()
    if block is None:
        return ()
    return (*address_of(block), member.parent_component().local_name, member.index())


def find(model: BlockData, address: Address) -> ComponentData:
    member = model
    for name, index in zip(address[::2], address[1::2], strict=True):
        member = member.component(name)[index]
    return member


def blocks_of(block: BlockData, chosen_only: bool = False) -> Iterator[BlockData]:
    """It and the active blocks in it, of any kind. With `chosen_only`, no Disjunct that does not hold."""
    yield block
    for component in block.component_objects(active=True, descend_into=False):
        if isinstance(component, Block) and not component.is_reference():
            for inner in component.values():
                is_out = chosen_only and component.ctype is Disjunct and not inner.indicator_var.value
                if inner.active and not is_out:
                    yield from blocks_of(inner, chosen_only)


def _variables(block: BlockData, address: Address) -> Iterator[tuple[Address, Component]]:
    """Each Var and BooleanVar that `block` owns at any depth, with its address short of the last index."""
    for component in block.component_objects(descend_into=False):
        if not isinstance(component, Var | BooleanVar | Block) or component.is_reference():
            continue
        own = (*address, component.local_name)
        if isinstance(component, Block):
            for index, inner in component.items():
                yield from _variables(inner, (*own, index))
        else:
            yield own, component


@dataclass(frozen=True)
class Values:
    """Indexed by a variable of any copy. `Values()` holds none."""

    _by_component: dict[Address, dict[Hashable, float | None]] = field(default_factory=dict)

    def __getitem__(self, variable: ComponentData) -> float | None:
        *component, index = address_of(variable)
        return self._by_component[tuple(component)][index]

    def __bool__(self) -> bool:
        return bool(self._by_component)


def snapshot(model: BlockData) -> Values:
    values = {}
    for address, component in _variables(model, address_of(model)):
        if isinstance(component, Var):
            values[address] = {index: variable.value for index, variable in component.items()}
        else:
            values[address] = {index: _truth(variable) for index, variable in component.items()}
    return Values(values)


def _truth(variable: ComponentData) -> bool | None:
    """A solver sets only the binary that stands for a Boolean."""
    binary = variable.get_associated_binary()
    return None if binary is None or binary.value is None else binary.value > 0.5


def restore(model: BlockData, values: Values | None) -> None:
    """Load the variables that are not fixed."""
    if not values:
        return
    for address, component in _variables(model, address_of(model)):
        if known := values._by_component.get(address):
            for index, variable in component.items():
                if (number := known.get(index)) is not None:
                    set_free(variable, number)
