"""Streams and pieces of the plant, as the rows of a design."""

from collections.abc import Sequence
from typing import Literal

from idaes.core import StateBlockData
from pyomo.environ import units, value

from idaes_hen_steam.design.plant_record import EquipmentState, PortState
from idaes_hen_steam.flowsheet.plant.mains import OUTSIDE, Place
from idaes_hen_steam.unit_models.base import Quantity
from idaes_hen_steam.unit_models.ports import number

# kg/s and kW. A solver leaves less than this in a pipe or a machine that carries nothing.
SPECK, SPECK_OF_POWER = 2e-6, 2e-3
_LABELS = {
    "header": "{}",
    "extraction": "{}",
    "condensate": "{} condensate",
    "return": "{} condensate",
    "exhaust": "condenser",
}


def kilograms(state: StateBlockData, moles: Quantity | None = None) -> float:
    """kg/s: of the state's own flow, or of `moles` of its water."""
    flow = value(state.flow_mol if moles is None else moles) * value(state.mw)
    return flow if abs(flow) > SPECK else 0.0


def specific_enthalpy(state: StateBlockData) -> float:
    """kJ/kg."""
    return 1e-3 * value(state.enth_mol) / value(state.mw)


def port_row(
    name: str, direction: Literal["in", "out"], place: Place, state: StateBlockData, flow: float | None = None
) -> PortState:
    return PortState(
        name=name,
        direction=direction,
        node=place.node,
        level=place.level,
        flow=kilograms(state) if flow is None else flow,
        pressure=number(state.pressure, units.bar),
        enthalpy=specific_enthalpy(state),
    )


def equipment_row(name: str, kind: str, ports: Sequence[PortState], built: bool = True) -> EquipmentState:
    """A piece that is built keeps the ports that carry something."""
    used = [port for port in ports if port.flow and built]
    source, destination = (
        _label([Place(port.node, port.level) for port in used or ports if port.direction == direction])
        for direction in ("in", "out")
    )
    flow = sum(port.flow for port in used if port.direction == "in")
    return EquipmentState(
        name=name,
        kind=kind,
        built=built,
        source=source,
        destination=destination,
        flow=flow,
        ports=tuple(used),
    )


def _label(places: list[Place]) -> str:
    """Where water comes from or goes to, for people."""
    inside = [place for place in places if place != OUTSIDE] or [OUTSIDE]
    return ", ".join(dict.fromkeys(_LABELS.get(p.node, p.node).format(p.level) for p in inside))
