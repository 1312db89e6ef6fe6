"""Proofs that a case has no design. Passing them does not prove that it has one."""

from collections.abc import Iterator, Sequence
from functools import partial

from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case, Utility
from idaes_hen_steam.case.streams import Kind, Stream
from idaes_hen_steam.core.saturation import SATURATION_ERROR, steam_utilities
from idaes_hen_steam.errors import InfeasibleError
from idaes_hen_steam.targets.cascade import Cascade, Fluid, place_utilities, sign
from idaes_hen_steam.targets.matches import can_serve, is_forbidden, least_approach

_MOST_NAMED = 8


def check_feasible(case: Case) -> None:
    """Raise InfeasibleError, with the cause, if no network can bring every stream to its target."""
    if not case.streams:
        return
    utilities = [*steam_utilities(case, SATURATION_ERROR), *case.utilities]
    causes = [cause for stream in case.streams if (cause := _out_of_reach(case, stream, utilities))]
    causes = causes or list(_shortfalls(case, utilities))
    if len(causes) > _MOST_NAMED:
        causes[_MOST_NAMED:] = [f"The same holds for {len(causes) - _MOST_NAMED} more streams."]
    if causes:
        raise InfeasibleError("\n".join(causes))


def _degrees(case: Case, temperature: float) -> str:
    return f"{round(temperature, 2) + 0.0:g} {'K' if case.temperature_unit == 'K' else '°C'}"


def _partners(case: Case, stream: Stream, utilities: Sequence[Utility]) -> list[Fluid]:
    """What the case allows the stream to exchange heat with."""
    barred = {name for pair in case.network.forbidden_matches if stream.name in pair for name in pair}
    suitable = [utility for utility in utilities if can_serve(case, utility, stream)]
    fluids: list[Fluid] = [*case.streams, *suitable]
    return [fluid for fluid in fluids if fluid.kind != stream.kind and fluid.name not in barred]


def _reaches(case: Case, partner: Fluid, stream: Stream) -> bool:
    """Whether the partner's inlet is hot or cold enough to take the stream to its target."""
    return sign(partner) * (partner.t_supply - stream.t_target) >= least_approach(case)


def _out_of_reach(case: Case, stream: Stream, utilities: Sequence[Utility]) -> str | None:
    """Some branch of a stream must get as far as its target, against the inlet of a partner."""
    direction = -sign(stream)
    needed = stream.t_target + direction * case.min_approach
    reaches = partial(_reaches, case, stream=stream)
    if any(map(reaches, _partners(case, stream, utilities))):
        return None
    verb, partner, beyond, best = (
        ("heat", "a heat source", "hotter", "hottest")
        if stream.kind == "cold"
        else ("cool", "a coolant", "colder", "coldest")
    )
    cause = (
        f"Nothing can {verb} {stream.name} to its target of {_degrees(case, stream.t_target)}: with "
        f"min_approach = {case.min_approach:g} K it needs {partner} at {_degrees(case, needed)} or {beyond}."
    )
    everything: list[Fluid] = [*case.streams, *utilities]
    fluids = [fluid for fluid in everything if fluid.kind != stream.kind]
    if too_mild := [fluid for fluid in fluids if not reaches(fluid)]:
        closest = max(too_mild, key=lambda fluid: direction * fluid.t_supply)
        steam = closest not in (*case.streams, *case.utilities)
        temperature = _degrees(case, closest.t_supply - steam * SATURATION_ERROR)
        other = " other" if len(too_mild) < len(fluids) else ""
        cause += f" The {best}{other} is {closest.name}, at {temperature}."
    for fluid in list(filter(reaches, fluids))[:3]:
        if not is_forbidden(case, stream, fluid):
            outlet = _degrees(case, fluid.t_target)
            cause += (
                f" {fluid.name} leaves at {outlet}, too close to the stream's supply temperature or past it."
            )
        else:
            cause += f" {fluid.name} would do, but that match is forbidden."
    return cause


def _shortfalls(case: Case, utilities: Sequence[Utility]) -> Iterator[str]:
    """Heat that streams must take or give beyond what their partners hold at the right temperatures."""
    kinds: tuple[Kind, ...] = ("cold", "hot")
    for kind in kinds:
        own = [stream for stream in case.streams if stream.kind == kind]
        # Forbidden matches cut a stream off from heat that the cascade of all streams would count.
        restricted = {name for pair in case.network.forbidden_matches for name in pair}
        groups = [own, *([stream] for stream in own if stream.name in restricted)] if own else []
        causes = (_shortfall(case, group, utilities) for group in groups)
        if cause := next(filter(None, causes), None):
            yield cause
            return
    usable = [u for u in utilities if any(s.kind != u.kind and can_serve(case, u, s) for s in case.streams)]
    _, heating, cooling = place_utilities(case.streams, usable, least_approach(case), [1.0] * len(usable))
    if heating + cooling > _negligible(case.streams):
        yield (
            f"No mix of the utilities closes the heat balance with min_approach = {case.min_approach:g} K: "
            f"{heating:,.6g} kW of heating and {cooling:,.6g} kW of cooling are left. Each utility must run "
            "all the way from its supply to its target temperature; add one with a narrower range."
        )


def _negligible(streams: Sequence[Stream]) -> float:
    return sum(map(tolerances.duty, streams))


def _shortfall(case: Case, group: Sequence[Stream], utilities: Sequence[Utility]) -> str | None:
    """The group's duty beyond the reach of every utility must come from its process partners."""
    partners = {f.name: f for stream in group for f in _partners(case, stream, utilities)}
    streams = [*group, *(fluid for fluid in partners.values() if isinstance(fluid, Stream))]
    bought = [fluid for fluid in partners.values() if isinstance(fluid, Utility)]
    heating = group[0].kind == "cold"
    if any(all(_reaches(case, utility, stream) for stream in group) for utility in bought):
        return None

    def deficit(approach: float) -> tuple[float, float, list[str]]:
        cascade = Cascade([*streams, *bought], approach)
        surplus = cascade.surplus(streams)
        short = -surplus if heating else surplus[-1] - surplus
        untouched = 0.0 if heating else 1.0
        for utility in bought:
            short = short * (cascade.share_above(utility) == untouched)
        worst = short >= short.max() * (1 - 1e-9)
        # Of equal shortfalls, the one that the mildest new utility would cure.
        cut = int(worst.nonzero()[0][0 if heating else -1])
        names = [stream.name for stream in group if cascade.share_above(stream)[cut] != untouched]
        return float(short[cut]), float(cascade.temperatures[cut]), names

    # Proved with the approach that the audit would still accept, but told with the case's own.
    if deficit(least_approach(case))[0] <= _negligible(streams):
        return None
    missing, shifted, names = deficit(case.min_approach)
    half = case.min_approach / 2 * (1 if heating else -1)
    targets = [stream.t_target for stream in group if stream.name in names]
    enough = (max(targets) if heating else min(targets)) + 2 * half
    listed = ", ".join(names[:_MOST_NAMED]) + (" and others" if len(names) > _MOST_NAMED else "")
    need, side, kind, beyond = (
        ("heating", "above", "hot", "hotter") if heating else ("cooling", "below", "cold", "colder")
    )
    placement = case.network.heater_placement if heating else case.network.cooler_placement
    note = " With units at the ends only, a utility must reach a stream's target." * (placement == "ends")
    return (
        f"Not enough {need} for {listed}: at and {side} {_degrees(case, shifted - half)} the streams and "
        f"utilities that may be used fall {missing:,.6g} kW short. "
        f"A {kind} utility at {_degrees(case, enough)} or {beyond} would supply it.{note}"
    )
