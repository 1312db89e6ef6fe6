"""Heat pumps and loops, as the tables that the kernels read."""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from idaes_hen_steam.case.heat_pumps import MIN_LIFT, HeatPump
from idaes_hen_steam.case.loops import MIN_SPAN, Loop
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.cycle import heating_cop
from idaes_hen_steam.core.sides import SideKey
from idaes_hen_steam.search.kernels import layout
from idaes_hen_steam.search.kernels.layout import COLD, CYCLE_KNOTS, HOT, NONE, PUMP_ACCOUNTS, Record
from idaes_hen_steam.search.nodes import KINDS, Nodes

Range = tuple[float, float]


def circuit_table(case: Case, nodes: Nodes, capital_weight: float) -> np.ndarray:
    """Pumps, then loops. The pumps' own accounts follow those of the sides."""
    circuits = np.zeros(len(nodes.circuits), layout.CIRCUIT)
    circuits["outside"] = NONE
    rows: list[HeatPump | Loop] = [*case.heat_pumps, *case.loops]
    for row, circuit in zip(rows, circuits, strict=True):
        circuit["node"] = [nodes.index[kind, row.name] for kind in KINDS]
        circuit["fixed_cost"], circuit["heat_cost"] = row.fixed_cost, row.heat_cost
    for number, (pump, circuit) in enumerate(zip(case.heat_pumps, circuits, strict=False)):
        circuit["is_pump"], circuit["power_cost"] = True, pump.power_cost
        circuit["accounts"] = len(nodes.sides) - nodes.stream_count + PUMP_ACCOUNTS * number
        for side, name in ((HOT, pump.sink), (COLD, pump.source)):
            # A level that is a sink is known by its hot side, which is always at saturation.
            if name and (keys := [(kind, name) for kind in KINDS if (kind, name) in nodes.index]):
                circuit["outside"][side] = node = nodes.index[keys[0]]
                circuit["outside_approach"][side] = case.approach_of(pump) + nodes.sides[node].approach
    for loop, circuit in zip(case.loops, circuits[len(case.heat_pumps) :], strict=True):
        circuit["has_tank"] = loop.storage_cost is not None
        circuit["storage_cost"] = (loop.storage_cost or 0.0) * (case.cycle_hours or 0.0)
    for name in ("fixed_cost", "heat_cost", "power_cost", "storage_cost"):
        circuits[name] *= capital_weight
    return circuits


def run_table(case: Case) -> np.ndarray:
    """By circuit and period."""
    runs = np.zeros((len(case.heat_pumps) + len(case.loops), len(case.year)), layout.RUN)
    for period, own in zip(case.year, runs.T, strict=True):
        for pump, run in zip(period.case.heat_pumps, own, strict=False):
            _set_ranges(run, pump.condensing_bounds, pump.evaporating_bounds, MIN_LIFT, pump.max_lift)
            run["max_heat"] = math.inf if pump.max_heat is None else max(pump.max_heat, 1e-12)
            hot, cold = (np.array([run["lowest"], run["highest"]]) + case.kelvin_offset).T.tolist()
            run["efficiencies"] = _efficiencies(pump, tuple(hot), tuple(cold))
        for loop, run in zip(case.loops, own[len(case.heat_pumps) :], strict=True):
            _set_ranges(run, loop.t_hot_bounds, loop.t_cold_bounds, MIN_SPAN, None)
    return runs


def _set_ranges(run: Record, hot: Range, cold: Range, least_lift: float, max_lift: float | None) -> None:
    """Narrowed to the temperatures at which the other side can keep to the lift."""
    most = max(max_lift or math.inf, least_lift)
    run["least_lift"], run["max_lift"] = least_lift, most
    run["lowest"] = max(hot[0], cold[0] + least_lift), max(cold[0], hot[0] - most)
    run["highest"] = np.maximum(
        run["lowest"], (min(hot[1], cold[1] + most), min(cold[1], hot[1] - least_lift))
    )


@lru_cache(maxsize=64)
def _efficiencies(pump: HeatPump, hot: Range, cold: Range) -> np.ndarray:
    """The share of Carnot's COP, which is smooth enough to interpolate. Temperatures are in K."""

    def share(evaporating: float, condensing: float) -> float:
        evaporating = min(evaporating, condensing - MIN_LIFT)
        return heating_cop(pump, evaporating, condensing) * (condensing - evaporating) / condensing

    knots = (np.linspace(*ends, CYCLE_KNOTS).tolist() for ends in (cold, hot))
    return np.vectorize(share, otypes=[float])(*np.meshgrid(*knots, indexing="ij"))


def angle_at(temperature: np.ndarray, lowest: np.ndarray, highest: np.ndarray) -> np.ndarray:
    """The reverse of what the kernels make of a dial."""
    return np.arcsin(np.clip(2 * (temperature - lowest) / np.maximum(highest - lowest, 1e-9) - 1, -1, 1))


def run_angles(runs: np.ndarray, names: list[str], year: tuple[Mapping[SideKey, Range], ...]) -> np.ndarray:
    """By circuit, period and dial. A side whose temperature is not given is in the middle of its range."""
    angles = np.zeros((*runs.shape, layout.RUN_DIALS))
    for name, own, dials in zip(names, runs, angles, strict=True):
        for run, given, dial in zip(own, year, dials, strict=False):
            if all((kind, name) in given for kind in KINDS):
                supplies = np.array([given[kind, name][0] for kind in KINDS])
                dial[: len(KINDS)] = angle_at(supplies, run["lowest"], run["highest"])
    return angles
