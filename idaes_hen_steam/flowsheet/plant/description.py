"""Whether a user has changed a block since it was built."""

from collections.abc import Iterable, Iterator

from pyomo.core.base.component import Component, ComponentData
from pyomo.environ import Block, Constraint, Param, Var, value

_KINDS = (Var, Param, Constraint)


class Description:
    """Remembers all that a user may change: fixed values, bounds, prices and active constraints.

    Whether a choice is fixed is no part of it.
    """

    def __init__(self, parts: Iterable[Component]) -> None:
        self._settings = [
            (member, _setting(member))
            for component in _components(parts)
            if not component.is_reference()
            for member in component.values()
            if isinstance(member, ComponentData)
        ]

    def changes(self) -> list[ComponentData]:
        return [member for member, setting in self._settings if _setting(member) != setting]

    def accept(self, members: Iterable[ComponentData]) -> None:
        """Take the present settings of these for the described ones."""
        known = set(map(id, members))
        self._settings = [(m, _setting(m) if id(m) in known else old) for m, old in self._settings]


def _components(parts: Iterable[Component]) -> Iterator[Component]:
    for part in parts:
        if part.ctype is not Block:
            yield part
            continue
        members = part.values() if part.is_indexed() else [part]
        for block in (block for member in members for block in member.block_data_objects()):
            for kind in _KINDS:
                yield from block.component_map(kind).values()


def _setting(member: ComponentData) -> object:
    if member.ctype is Var:
        return member.value if member.fixed else member.bounds
    return value(member) if member.ctype is Param else member.active
