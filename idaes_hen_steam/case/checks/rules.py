"""Checks that a network's rules, and an existing network, agree with the case and with each other."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from idaes_hen_steam.case.existing import Existing, names_in
from idaes_hen_steam.case.hints import suggestion
from idaes_hen_steam.case.schema import Schema


def rule_faults(case: Schema) -> Iterator[str]:
    rules = case.network
    if case.existing and rules.superstructure == "stagewise":
        yield 'network.superstructure: a retrofit is "free"; remove this key, or [existing]'
    elif rules.stages and case.is_free:
        reason = "[existing] makes it free" if case.existing else 'superstructure is "free"'
        yield f"network.stages: only the stage-wise superstructure has stages, and {reason}"
    named = [
        *(("network.forbidden_matches", pair) for pair in rules.forbidden_matches),
        *(("network.required_matches", pair) for pair in rules.required_matches),
        *(("exchangers.special", (row.hot, row.cold)) for row in case.exchangers.special),
        *(
            (f"existing.units.{u.name}", (u.hot, u.cold))
            for u in (case.existing.units if case.existing else ())
        ),
    ]
    faults: dict[str, str] = {}
    sides = {"hot": set(case.sides("hot")), "cold": set(case.sides("cold"))}
    with_groups = {
        kind: names | {stream.group for stream in case.streams if stream.group and stream.kind == kind}
        for kind, names in sides.items()
    }
    for key, pair in named:
        known = with_groups if key == "network.forbidden_matches" else sides
        if key not in faults and (fault := _pair_fault(case, known, pair)):
            faults[key] = fault
    yield from (f"{key}: {fault}" for key, fault in faults.items())
    if not faults and case.streams:
        yield from _required_match_faults(case)
        if case.existing:
            yield from _route_faults(case, case.existing)
            yield from _measurement_faults(case, case.existing)


def _pair_fault(case: Schema, sides: dict[str, set[str]], pair: tuple[str | None, str | None]) -> str | None:
    """A case with no streams may be waiting for those of a flowsheet, so any name could yet be known."""
    known = sides["hot"] | sides["cold"]
    for name, side, other in zip(pair, ("hot", "cold"), ("cold", "hot"), strict=True):
        if name is None or name in sides[side]:
            continue
        if name in known:
            level = case.steam and side == "cold" and any(row.name == name for row in case.steam.levels)
            reason = "is a steam level without generation = true" if level else f"is {other}"
            return f"{[each or 'any' for each in pair]} is not [hot, cold]: {name} {reason}"
        if any(stream.group == name for stream in case.streams):
            return f"{name!r} is a group, which can stand only in network.forbidden_matches"
        if case.streams:
            return f"nothing is named {name!r}; {suggestion(name, sorted(known))}"
    return None


def _required_match_faults(case: Schema) -> Iterator[str]:
    rules, streams = case.network, {stream.name: stream for stream in case.streams}
    at_ends, forbidden = defaultdict(list), case.forbidden_pairs
    zoned = {pump.name: pump.zone for pump in case.heat_pumps if pump.zone is not None}
    standing = {(unit.hot, unit.cold) for unit in (case.existing.units if case.existing else ())}
    for hot, cold in dict.fromkeys(rules.required_matches):
        start = f"network.required_matches: {[hot, cold]}"
        if (hot, cold) in forbidden:
            yield f"{start} is in network.forbidden_matches too"
        elif hot not in streams and cold not in streams:
            yield f"{start} joins two utilities"
        elif any(a in zoned and streams[b].zone != zoned[a] for a, b in ((hot, cold), (cold, hot))):
            yield f"{start} takes a heat pump out of its zone"
        elif hot not in streams:
            at_ends[cold, "heater"].append(hot)
        elif cold not in streams:
            at_ends[hot, "cooler"] += [cold] * (case.sides("cold")[cold][0] != "steam.levels")
        elif (
            streams[hot].zone != streams[cold].zone
            and rules.cross_zone_cost is None
            and (hot, cold) not in standing
        ):
            yield f"{start} joins two zones, which needs network.cross_zone_cost"
    for (name, unit_class), utilities in at_ends.items():
        if len(utilities) > 1 and getattr(rules, f"{unit_class}_placement") == "ends":
            yield (
                f"network.required_matches: {name} cannot meet {' and '.join(utilities)}, since "
                f'network.{unit_class}_placement = "ends" leaves it one {unit_class}'
            )


def count_faults(case: Schema, year: Sequence[Schema]) -> Iterator[str]:
    """Rules that the streams cannot keep, at the most heat that each has in any period."""
    if not case.streams:
        return
    most: dict[str, float] = defaultdict(float)
    for stream in (stream for period in year for stream in period.streams):
        most[stream.name] = max(most[stream.name], stream.duty)
    rules, required = case.network, set(case.network.required_matches)
    matched = Counter(name for pair in required for name in pair)
    needed = {
        stream.name: max(matched[stream.name], not stream.soft and most[stream.name] > 0)
        for stream in case.streams
    }
    for name, count in needed.items():
        if count and not most[name]:
            yield f"network.required_matches: {name} is stopped in every period"
        elif count * (rules.min_duty or 0) > most[name]:
            units = f"its {count} network.required_matches" if count > 1 else "a unit"
            yield (
                f"network.min_duty: {name} has {most[name]:g} kW in all, "
                f"too little for {units} of {rules.min_duty:g} kW"
            )
    unmatched = Counter(s.kind for s in case.streams if needed[s.name] and not matched[s.name])
    fewest = len(required) + max(unmatched.values(), default=0)
    if rules.max_units is not None and rules.max_units < fewest:
        also = " and network.required_matches" * bool(required)
        yield f"network.max_units: {rules.max_units} is too few; the streams{also} need at least {fewest}"
    if case.existing and case.existing.max_changes is not None:
        new = sorted(required - {(unit.hot, unit.cold) for unit in case.existing.units})
        if len(new) > case.existing.max_changes:
            yield (
                f"existing.max_changes: {case.existing.max_changes} is too few for the "
                f"network.required_matches that do not exist yet, {[list(pair) for pair in new]}"
            )


def _route_faults(case: Schema, existing: Existing) -> Iterator[str]:
    streams, names = [stream.name for stream in case.streams], Counter(u.name for u in existing.units)
    yield from (f"existing.units: duplicate name {name!r}" for name, count in names.items() if count > 1)
    own = defaultdict(list)
    for unit in existing.units:
        own[unit.hot].append(unit.name)
        own[unit.cold].append(unit.name)
        if unit.hot not in streams and unit.cold not in streams:
            yield f"existing.units.{unit.name}: joins two utilities"
    for name in existing.routes:
        if name not in streams:
            yield f"existing.routes: no stream is named {name!r}; {suggestion(name, streams)}"
    for stream in streams:
        key, listed = f"existing.routes.{stream}", Counter(names_in(existing.routes.get(stream, ())))
        for name, count in listed.items():
            if name not in names:
                yield f"{key}: no existing unit is named {name!r}; {suggestion(name, names)}"
            elif name not in own[stream]:
                yield f"{key}: {name} does not have {stream} on either side"
            elif count > 1:
                yield f"{key}: names {name} {count} times"
        if missed := [name for name in own[stream] if name not in listed]:
            yield f"{key}: misses {', '.join(missed)}"


def _measurement_faults(case: Schema, existing: Existing) -> Iterator[str]:
    if existing.calibrate and not any(unit.is_measured for unit in existing.units):
        yield "existing.calibrate: no unit has a measured duty or temperature"
