"""What passes the boundary of any IDAES unit model: its ports' states, and its heat and work."""

from typing import TypeAlias

from idaes.core import ControlVolume0DBlock, StateBlockData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numvalue import NumericValue
from pyomo.environ import Block, units, value
from pyomo.network import Port

from idaes_hen_steam.errors import InputError

_VOLUME_HEATS = ("heat", "heat_of_reaction", "enthalpy_transfer")
# Between units, by their names. Pint takes a thousand times as long to find one as to use it.
_FACTORS: dict[tuple[str, str], float] = {}

Quantity: TypeAlias = NumericValue
"""A Pyomo variable, parameter or expression, with its units."""


def is_inlet(port: Port, time: float) -> bool:
    name = port.parent_component().local_name
    if "inlet" in name or "outlet" in name:
        return "inlet" in name
    return state_behind(port, time).config.defined_state


def state_behind(port: Port, time: float) -> StateBlockData:
    for member in port.vars.values():
        for variable in _at_time(member, time):
            if isinstance(variable.parent_block(), StateBlockData):
                return variable.parent_block()
    raise InputError(f"the port {port.name} is not made from a state block, so its flows are unknown")


def energy_supplied(unit: Block, heat: Quantity | None, work: Quantity | None, time: float) -> list[float]:
    """The heat and work that the material receives, in W: as given, or else as the unit declares them."""
    if heat is None and work is None and unit.component("energy_input") is not None:
        terms = [unit.energy_input]
    else:
        terms = [
            *(_declared(unit, _VOLUME_HEATS, "heat_duty") if heat is None else [heat]),
            *(_declared(unit, ("work",), "work_mechanical") if work is None else [work]),
        ]
    return [number(member, units.W) for term in terms for member in _at_time(term, time)]


def work_supplied(unit: Block, time: float) -> Quantity | None:
    """The shaft work that the material receives, as an expression; None if the unit declares none."""
    terms = [
        member for term in _declared(unit, ("work",), "work_mechanical") for member in _at_time(term, time)
    ]
    return sum(terms) if terms else None


def _declared(unit: Block, volume_names: tuple[str, ...], name: str) -> list[Quantity]:
    """Control volumes come first, because a heat exchanger's ``heat_duty`` never leaves the unit."""
    blocks = unit.component_objects(Block, descend_into=False)
    volumes = [block for block in blocks if isinstance(block, ControlVolume0DBlock)]
    terms = [term for volume in volumes for term in map(volume.component, volume_names) if term is not None]
    if terms or unit.component(name) is None:
        return terms
    return [unit.component(name)]


def _at_time(term: Quantity, time: float) -> list[Quantity]:
    """Every member at that time: there are several if time is only the first index."""
    if not (hasattr(term, "is_indexed") and term.is_indexed()):
        return [term]
    return [member for index, member in term.items() if _time_of(index) == time]


def _time_of(index: float | tuple[float, ...]) -> float:
    return index[0] if isinstance(index, tuple) else index


def number(quantity: Quantity | float, unit: Quantity) -> float:
    """`quantity` in `unit`. A quantity without units is taken to be in it already."""
    own = quantity.get_units() if isinstance(quantity, VarData) else units.get_units(quantity)
    if (pair := (str(own), str(unit))) not in _FACTORS:
        _FACTORS[pair] = 1.0 if pair[0] in ("dimensionless", "None") else units.convert_value(1.0, own, unit)
    return _FACTORS[pair] * value(quantity)
