"""The targets of each period and of the year, as text and as JSON."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import NamedTuple

import typer

from idaes_hen_steam.case.fields import kelvin_offset
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.cli.targets.problem import Problem
from idaes_hen_steam.targets.pinch import PinchTargets, UtilityTargets, pinch_targets, utility_loads
from idaes_hen_steam.targets.pumping import PumpTarget, lift_bounds, pump_target

# K, for the pumps that a case offers.
_USUAL_LIFTS = (20.0, 40.0, 60.0)
_USUAL_EFFICIENCY = 0.5
_MEANS = ("hot_utility", "cold_utility", "heat_recovery")


class Pumps(NamedTuple):
    """The heat pumps that the user asks about."""

    lifts: list[float]
    efficiency: float | None

    def targets(self, problem: Problem, approach: float) -> Iterator[tuple[str, PumpTarget]]:
        offset = kelvin_offset(problem.temperature_unit)
        offered = problem.source.heat_pumps if isinstance(problem.source, Case) else ()
        if self.efficiency or (self.lifts and not offered):
            efficiency = self.efficiency or _USUAL_EFFICIENCY
            for lift in self.lifts or _USUAL_LIFTS:
                yield (
                    f"{efficiency:.0%} of Carnot",
                    pump_target(problem.streams, approach, lift, efficiency, offset),
                )
            return
        for pump in offered:
            least, most = lift_bounds(pump)
            streams = [stream for stream in problem.streams if pump.zone in (None, stream.zone)]
            for lift in self.lifts or dict.fromkeys(min(max(lift, least), most) for lift in _USUAL_LIFTS):
                yield pump.name, pump_target(streams, approach, lift, pump, offset)


class _Findings:
    """The targets of one period."""

    def __init__(self, problem: Problem, approach: float, pumps: Pumps) -> None:
        self.problem, self.approach = problem, approach
        self.whole = pinch_targets(problem.streams, approach)
        self.zones = {name: pinch_targets(streams, approach) for name, streams in problem.zones().items()}
        served = problem.with_own_utilities(approach)
        self.loads = utility_loads(served) if served else None
        self.pumps = list(pumps.targets(problem, approach))

    def document(self) -> dict[str, object]:
        document = _figures(self.whole)
        if self.zones:
            document["zones"] = [{"name": name, **_figures(own)} for name, own in self.zones.items()]
        if self.pumps:
            document["heat_pumps"] = [{"name": name, **asdict(target)} for name, target in self.pumps]
        return document | (asdict(self.loads) if self.loads else {})

    def lines(self) -> Iterator[str]:
        yield from _target_lines(self.problem, self.approach, self.whole)
        yield from _zone_lines(self.problem, self.zones)
        yield from _load_lines(self.problem, self.loads) if self.loads else ()
        yield from _pump_lines(self.problem, self.pumps)


def show_targets(problem: Problem, pumps: Pumps, as_json: bool) -> None:
    approach = problem.min_approach()
    document: dict[str, object] = {"min_approach": approach, "temperature_unit": problem.temperature_unit}
    year = [(name, share, _Findings(own, approach, pumps)) for name, share, own in problem.year]
    if year[0][0]:
        means = {key: sum(share * getattr(own.whole, key) for _, share, own in year) for key in _MEANS}
        rows = [{"name": name, "share": share, **own.document()} for name, share, own in year]
        document |= means | {"periods": rows}
        lines = [
            line
            for name, share, own in year
            for line in (f"Period {name}, {share:.1%} of the year", *own.lines(), "")
        ]
        lines += ["Mean over the year", *_utility_lines(*means.values())]
    else:
        findings = year[0][2]
        document, lines = document | findings.document(), list(findings.lines())
    typer.echo(json.dumps(document, indent=2, allow_nan=False) if as_json else "\n".join(lines))
    if problem.has_forbidden:
        typer.echo("The targets ignore the forbidden matches, so a design may need more.", err=as_json)


def _figures(found: PinchTargets) -> dict[str, object]:
    pinches = [{"hot": pinch.hot, "cold": pinch.cold} for pinch in found.pinches]
    return {**asdict(found), "pinches": pinches, "threshold": found.threshold}


def _power(kilowatts: float) -> str:
    """To a tenth of a kW, or to four figures for a bench-scale process."""
    return f"{kilowatts:.4g} kW" if 0 < kilowatts < 100 else f"{kilowatts:,.1f} kW"


def _pinches(problem: Problem, found: PinchTargets) -> list[str]:
    """Where streams have approaches of their own, only the shifted temperature is the same for all."""
    unit = problem.temperature_unit
    if any(stream.approach is not None for stream in problem.streams):
        return [f"{(pinch.hot + pinch.cold) / 2:g} {unit} shifted" for pinch in found.pinches]
    return [f"{pinch.hot:g} {unit} hot side, {pinch.cold:g} {unit} cold side" for pinch in found.pinches]


def _utility_lines(hot: float, cold: float, recovered: float) -> Iterator[str]:
    yield f"Least hot utility   {_power(hot)}"
    yield f"Least cold utility  {_power(cold)}"
    yield f"Heat recovered      {_power(recovered)}"


def _target_lines(problem: Problem, approach: float, found: PinchTargets) -> Iterator[str]:
    own = sum(stream.approach is not None for stream in problem.streams)
    if own and own == len(problem.streams):
        yield "Minimum approach    each stream's own"
    else:
        others = f", but {own} of the {len(problem.streams)} streams with their own" * bool(own)
        yield f"Minimum approach    {approach:g} K{others}"
    yield from _utility_lines(found.hot_utility, found.cold_utility, found.heat_recovery)
    for pinch in _pinches(problem, found) or ["none: threshold problem"]:
        yield f"Pinch               {pinch}"
    at_pinch = "" if found.threshold else f" ({found.fewest_units_at_pinch} with no heat across the pinch)"
    yield f"Fewest units        {found.fewest_units}{at_pinch}"


def _zone_lines(problem: Problem, zones: dict[str | None, PinchTargets]) -> Iterator[str]:
    if not zones:
        return
    rows = [
        (name or "(no zone)", own.hot_utility, own.cold_utility, "; ".join(_pinches(problem, own)) or "none")
        for name, own in zones.items()
    ]
    rows.append(("All zones, kept apart", sum(row[1] for row in rows), sum(row[2] for row in rows), ""))
    width = max(len(row[0]) for row in rows)
    yield f"\n{'Each zone by itself':<{width + 2}}  {'Hot utility':>14}  {'Cold utility':>14}  Pinch"
    for name, hot, cold, pinch in rows:
        yield f"  {name:<{width}}  {_power(hot):>14}  {_power(cold):>14}  {pinch}".rstrip()


def _load_lines(problem: Problem, found: UtilityTargets) -> Iterator[str]:
    width = max((len(load.name) for load in found.loads), default=0)
    yield "\nLoads at these targets"
    for load in found.loads:
        what = "steam" + " raised" * (load.kind == "cold") if load.is_steam else f"{load.kind} utility"
        temperature = f"{load.t_target if load.is_steam else load.t_supply:.1f} {problem.temperature_unit}"
        yield f"  {load.name:<{width}}  {_power(load.load):>14}  {what} at {temperature}"
    case = problem.source if isinstance(problem.source, Case) else None
    if case and (case.heat_pumps or case.loops):
        yield "These leave out the heat pumps and loops."
    if found.unmet_heating:
        yield f"No steam level or utility is hot enough for {_power(found.unmet_heating)} of the heating."
    if found.unmet_cooling:
        yield f"No utility is cold enough for {_power(found.unmet_cooling)} of the cooling."


def _pump_lines(problem: Problem, pumps: list[tuple[str, PumpTarget]]) -> Iterator[str]:
    if not pumps:
        return
    width, unit = (
        max(len("Heat pump at most"), *(len(name) + 2 for name, _ in pumps)),
        problem.temperature_unit,
    )
    yield f"\n{'Heat pump at most':<{width}}  {'Lift':>7}  {'Heat given':>14}  {'Power':>12}  Temperatures"
    for name, pump in pumps:
        span = (
            f"{pump.evaporating:.1f} to {pump.condensing:.1f} {unit}"
            if pump.heat
            else "it saves no hot utility"
        )
        figures = f"{pump.lift:>5g} K  {_power(pump.heat):>14}  {_power(pump.power):>12}"
        yield f"  {name:<{width - 2}}  {figures}  {span}"
