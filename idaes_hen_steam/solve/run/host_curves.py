"""Keeps the streams of a host's units on their true curves, and checks designs on the units' own packages."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from pyomo.core.base.block import BlockData
from pyomo.environ import Var

from idaes_hen_steam.core.matches import Matches
from idaes_hen_steam.core.network import Network
from idaes_hen_steam.core.profile import cuts
from idaes_hen_steam.core.sides import Side
from idaes_hen_steam.flowsheet.hosts.trace import HostTrace, TraceError
from idaes_hen_steam.solve.gdp.subsolvers import SubSolvers
from idaes_hen_steam.solve.gdp.values import restore
from idaes_hen_steam.solve.run.solutions import Solution
from idaes_hen_steam.solve.run.workspace import Workspace
from idaes_hen_steam.unit_models.network import HeatExchangerNetworkData

# K. How far a design's temperatures may stray from those of the property package. A trace takes 0.03 of it.
TOLERANCE = 0.06
# A unit whose variables have changed by less than this share is not traced again.
_SAME = 1e-6
# The share of the duty by which a nearly vertical piece of a curve may be out of place.
_SIDEWAYS = 1e-5


class HostCurves:
    def __init__(self, workspace: Workspace, solvers: SubSolvers) -> None:
        self._workspace, self._solvers = workspace, solvers
        self._traces: dict[str, tuple[list[float], HostTrace]] = {}

    def _trace(self, unit: BlockData) -> HostTrace:
        state = [v.value or 0.0 for v in unit.control_volume.component_data_objects(Var)]
        before, trace = self._traces.get(unit.name, ([], None))
        moved = len(before) != len(state) or any(
            abs(new - old) > _SAME * max(abs(new), 1) for new, old in zip(state, before, strict=True)
        )
        if trace is None or moved:
            trace = HostTrace(unit, self._solvers.solve_square)
            self._traces[unit.name] = state, trace
        return trace

    def follow(self, solution: Solution | None = None) -> None:
        """Move the workspace to a solution, and give each host's stream the shape that it has there."""
        restore(self._workspace.model, solution.values if solution else None)
        for period in (period for network in self._workspace.networks for period in network.periods):
            for name, host in period.hosts.items():
                try:
                    period.stream_sides[name].reshape(() if host.is_mixed else self._trace(host.unit).shape())
                except TraceError:
                    period.stream_sides[name].reshape(())

    def checked(self, solution: Solution) -> Solution | None:
        """None if the packages contradict it. Otherwise it, naming the streams that could not be checked."""
        if not self._workspace.has_hosts:
            return solution
        restore(self._workspace.model, solution.values)
        records = []
        for index, network in enumerate(self._workspace.networks):
            causes: dict[str, str] = {}
            for number, (period, now) in enumerate(
                zip(network.periods, solution.cases[index].year, strict=True)
            ):
                matches = Matches(now.case)
                structure = solution.structures[index].running(number, matches.streams)
                if not self._holds(period, matches, structure, causes):
                    return None
            warnings = (
                f"{name} could not be traced on its property package ({cause}). Its exchangers are "
                "unchecked: its temperatures may cross inside them."
                for name, cause in causes.items()
            )
            record = solution.records[index]
            update = {"unchecked": tuple(causes), "warnings": (*record.warnings, *warnings)}
            records.append(record.model_copy(update=update))
        return replace(solution, records=tuple(records))

    def _holds(
        self, period: HeatExchangerNetworkData, matches: Matches, structure: Network, causes: dict[str, str]
    ) -> bool:
        """Whether no package contradicts one period. `causes` receives why a stream cannot be traced."""
        # A well-mixed unit has one temperature, which is the solution's own.
        for name in (name for name, host in period.hosts.items() if not host.is_mixed):
            if (side := matches.streams.get(name)) is None:
                continue
            try:
                shares = sorted(set(_shares(side, matches, structure)))
                if not _agrees(self._trace(period.hosts[name].unit), side, shares, period.case.kelvin_offset):
                    return False
            except TraceError as error:
                causes[name] = str(error)
        return True


def _agrees(trace: HostTrace, side: Side, shares: list[float], offset: float) -> bool:
    """Whether the design's curve is the traced one, and the package nowhere worse for an approach."""
    profile, places = side.profile, np.array(shares)
    near = [
        np.interp((places + shift) * profile.duty, profile.heat, profile.temperature) + offset
        for shift in (-_SIDEWAYS, _SIDEWAYS)
    ]
    low, high = np.minimum(*near) - TOLERANCE, np.maximum(*near) + TOLERANCE
    corners, kelvin = np.array(trace.shape()).T
    traced, true = np.interp(places, corners, kelvin), np.array(trace.temperatures(shares))
    is_safe = true >= low if side.kind == "hot" else true <= high
    return bool((is_safe & (low <= traced) & (traced <= high)).all())


def _shares(stream: Side, matches: Matches, structure: Network) -> Iterator[float]:
    """Of a stream's duty: the ends of every section of its exchangers, and three points between them."""
    duty, side = stream.profile.duty, stream.kind
    for unit, spans in zip(structure.units, structure.spans(), strict=True):
        if stream.name not in (unit.hot, unit.cold):
            continue
        places = cuts(
            matches.hot[unit.hot].profile, spans["hot"], matches.cold[unit.cold].profile, spans["cold"]
        )
        first, last = spans[side] if side == "hot" else spans[side][::-1]
        for start, end in pairwise(place.along for place in places):
            for part in range(5):
                yield min((first + (last - first) * (start + (end - start) * part / 4)) / duty, 1.0)
