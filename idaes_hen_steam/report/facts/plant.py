"""The equipment of a design's steam plant, and what it brings to each header and takes from it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from idaes_hen_steam.case.steam import Steam
from idaes_hen_steam.design.plant_record import EquipmentState, Kind, Node, PortState, SteamState
from idaes_hen_steam.report.facts.operation import Operation

NO_FLOW = 1e-6  # kg/s

Main = tuple[Node, str | None]
"""A pipe that several pieces share: its kind, and its level if it has one."""


class Flow(NamedTuple):
    """The kg/s that a piece brings to a main, or if negative takes from it, and the kW in them."""

    piece: EquipmentState
    flow: float
    energy: float


def equipment_of(operation: Operation) -> tuple[EquipmentState, ...]:
    steam, state = operation.case.steam, operation.record.steam
    if steam is None or state is None:
        return ()
    return state.equipment or tuple(_of_first_release(steam, state))


def state_of(piece: EquipmentState) -> str:
    return "not built" if not piece.built else "idle" if piece.is_idle else "running"


def flows_of(piece: EquipmentState) -> dict[Main, Flow]:
    """By main, where anything flows."""
    ports: dict[Main, list[tuple[float, float]]] = defaultdict(list)
    for port in piece.ports:
        flow = port.flow if port.direction == "out" else -port.flow
        ports[port.node, port.level].append((flow, flow * port.enthalpy))
    flows = {main: Flow(piece, *map(sum, zip(*own, strict=True))) for main, own in ports.items()}
    return {main: flow for main, flow in flows.items() if abs(flow.flow) > NO_FLOW}


def steam_mains(operation: Operation) -> dict[Main, list[Flow]]:
    """From the highest pressure down, with what arrives before what leaves. Every header is there."""
    mains: dict[Main, list[Flow]] = {("live steam", None): []}
    for level in sorted(operation.levels, key=lambda level: -level.pressure):
        mains |= {("extraction", level.name): [], ("header", level.name): []}
    mains["exhaust", None] = []
    for piece in equipment_of(operation):
        for main, flow in flows_of(piece).items():
            if main in mains:
                mains[main].append(flow)
    return {
        main: sorted(flows, key=lambda flow: flow.flow < 0)
        for main, flows in mains.items()
        if flows or main[0] == "header"
    }


def name_of(main: Main) -> str:
    node, level = main
    return node.capitalize() if level is None else level if node == "header" else f"{level} {node}"


def _of_first_release(steam: Steam, state: SteamState) -> Iterator[EquipmentState]:
    """Those designs hold the flows of one boiler and one turbine, but no list and no enthalpies."""

    def piece(kind: Kind, flows: dict[Main, float | None], **figures: float) -> EquipmentState:
        ports = [
            PortState.model_construct(node=node, level=level, direction="out", flow=flow, enthalpy=0.0)
            for (node, level), flow in flows.items()
            if flow and abs(flow) > NO_FLOW
        ]
        row = EquipmentState(name=kind, kind=kind, built=bool(ports), source="", destination="")
        flow = max((abs(port.flow) for port in ports), default=0.0)
        return row.model_copy(update={"ports": tuple(ports), "flow": flow, **figures})

    live: Main = ("live steam", None)
    outlets: dict[Main, float | None] = {("header", v.name): v.extraction_flow for v in state.levels}
    if steam.deaerator and (heating := state.deaerator_steam_flow):
        able = [level for level in state.levels if level.pressure >= steam.deaerator.pressure * (1 - 1e-6)]
        if source := min(able, key=lambda level: level.pressure, default=None):
            outlets["header", source.name] = (source.extraction_flow or 0.0) + heating
            yield piece("deaerator", {("header", source.name): -heating})
    fuel = state.fuel_flow * ((steam.boiler.fuel_heating_value or 0.0) if steam.boiler else 0.0)
    yield piece("boiler", {live: state.boiler_flow}, fuel=fuel)
    exhaust: Main = ("exhaust", None)
    passing = {live: -state.boiler_flow, **outlets, exhaust: state.exhaust_flow}
    yield piece("turbine", passing if state.boiler_flow > NO_FLOW else {}, power=state.power)
    if steam.condenser:
        yield piece("condenser", {exhaust: -state.exhaust_flow}, heat=-(state.condenser_duty or 0.0))
    for level in state.levels:
        if level.spray_flow:
            yield piece("spray", {("header", level.name): level.spray_flow})
        if level.flow:
            yield piece("heaters", {("header", level.name): -level.flow}, heat=-level.duty)
