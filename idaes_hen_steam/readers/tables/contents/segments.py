"""Makes streams of the entries. Rows of one name whose temperatures join are the segments of one curve."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise
from typing import Any

from idaes_hen_steam.case import limits
from idaes_hen_steam.case.streams import stream_duty
from idaes_hen_steam.readers.tables.rows.entries import Entry

# K. Converting a unit or rounding a formula's result may part two equal temperatures by this much.
_JOIN = 1e-3
_OF_THE_WHOLE = ("approach", "soft", "h", "fouling", "t_limit", "group")


@dataclass
class Chain:
    """The rows of one stream, from its supply to its target, and a name that no other stream has."""

    entries: list[Entry]
    name: str

    @property
    def first(self) -> Entry:
        return self.entries[0]

    @property
    def zone(self) -> str | None:
        return self.first.values.get("zone")

    def as_row(self) -> dict[str, Any]:
        """The stream as a case file has it. Each entry must be a sound stream by itself."""
        values = {key: value for key, value in self.first.values.items() if value is not False}
        if len(self.entries) == 1:
            return {"name": self.name, **values}
        rows = [entry.values for entry in self.entries]
        duties = (stream_duty(v["t_supply"], v["t_target"], v.get("cp"), v.get("duty")) for v in rows)
        ends = accumulate((row["t_target"] for row in rows), min if values["kind"] == "hot" else max)
        curve = [[values["t_supply"], 0.0], *map(list, zip(ends, accumulate(duties), strict=True))]
        if len({row.get("h") for row in rows}) > 1:
            values["h"] = [row["h"] for row in rows]
        line = ("t_supply", "t_target", "cp", "duty")
        return {"name": self.name, "curve": curve} | {k: v for k, v in values.items() if k not in line}


def shared_names(entries: list[Entry]) -> set[str]:
    """Those that several zones use."""
    counts = Counter(name for _, name in {(entry.values.get("zone"), entry.name) for entry in entries})
    return {name for name, count in counts.items() if count > 1}


def find_chains(entries: list[Entry], shared: set[str], notes: list[str], faults: list[str]) -> list[Chain]:
    """The streams of one period."""
    groups: dict[tuple[str | None, str], list[Entry]] = defaultdict(list)
    for entry in entries:
        groups[entry.values.get("zone"), entry.name].append(entry)
    chains = []
    for (zone, name), group in groups.items():
        joined = _joined(group)
        # A site's table names its streams by their service, which a zone may need twice.
        if len(joined) > 1 and zone is None:
            first, second = sorted((rows[0] for rows in joined), key=lambda entry: entry.row.number)[:2]
            cause = f"duplicate name, also in row {first.row.number}, and their temperatures do not join"
            advice = "start each segment where the last one ended, or give each stream its own name"
            faults.append(second.fault(f"{cause}; {advice}", second.layout.columns.get("name")))
        parts = [part for rows in joined for part in _uniform_parts(rows)]
        for number, part in enumerate(parts, 1):
            tags = [zone] * (name in shared and zone is not None) + [str(number)] * (len(parts) > 1)
            chains.append(Chain(part, f"{name} ({', '.join(map(str, tags))})" if tags else name))
    if curved := [chain.name for chain in chains if len(chain.entries) > 1]:
        notes.append(f"Rows whose temperatures join are one curved stream: {_listed(curved)}.")
    if renamed := [chain.name for chain in chains if chain.name != chain.first.name]:
        notes.append(f"Separate streams of one name are told apart by zone or number: {_listed(renamed)}.")
    return chains


def _listed(names: list[str]) -> str:
    return ", ".join(names[:8]) + f" and {len(names) - 8} more" * (len(names) > 8)


def name_the_nameless(entries: list[Entry]) -> list[str]:
    """A row that goes on from the one above, as under a merged cell, is its segment. Returns notes."""
    for above, entry in pairwise(entries):
        is_next = entry.row.number == above.row.number + 1 and entry.layout is above.layout
        # In another period, it is the same stream again.
        if not entry.name and is_next and (_follows([above], [entry]) or "" != entry.period != above.period):
            entry.name = above.name
            entry.period = entry.period or above.period
            if "zone" in above.values:
                entry.values.setdefault("zone", above.values["zone"])
    if nameless := [entry for entry in entries if not entry.name]:
        # One row number may have two streams: on two sheets, or in two tables side by side.
        counts = Counter(entry.row.number for entry in nameless)
        for entry in nameless:
            entry.name = entry.number_as_name + f", {entry.kind}" * (counts[entry.row.number] > 1)
        return [f"Rows with no name are named by number, such as {nameless[0].name!r}."]
    return []


def _kind(rows: list[Entry]) -> str | None:
    return next(filter(None, (entry.kind for entry in rows)), None)


def _follows(before: list[Entry], after: list[Entry]) -> bool:
    gap = before[-1].values["t_target"] - after[0].values["t_supply"]
    return abs(gap) <= _JOIN and len({_kind(before), _kind(after)} - {None}) <= 1


def _joined(group: list[Entry]) -> list[list[Entry]]:
    """The rows joined end to end, in whatever order they are listed. Neighbours join first."""
    chains: list[list[Entry]] = []
    for entry in group:
        rows = [entry]
        # Past the limit the table is refused, whatever else would join.
        for other in chains[::-1] if len(chains) <= limits.MAX_STREAMS else ():
            if (appends := _follows(other, rows)) or _follows(rows, other):
                chains[:] = [chain for chain in chains if chain is not other]
                rows = other + rows if appends else rows + other
        chains.append(rows)
    return sorted(chains, key=lambda rows: min(entry.row.number for entry in rows))


def _uniform_parts(rows: list[Entry]) -> Iterator[list[Entry]]:
    """A stream has one approach, and is soft or not. Segments that differ become separate streams."""
    if len(rows) > 1:
        top, kind = min(rows, key=lambda entry: entry.row.number), _kind(rows)
        once = [key for key in _OF_THE_WHOLE if [e for e in rows if key in e.values] == [top]]
        for entry in rows:
            entry.values.update({key: top.values[key] for key in once})
            if kind:
                entry.values.setdefault("kind", kind)

    def traits(entry: Entry) -> tuple[Any, ...]:
        own = (entry.values.get(key) for key in ("approach", "fouling", "t_limit", "group"))
        return *own, entry.values.get("soft", False), "h" in entry.values

    return (list(part) for _, part in groupby(rows, key=traits))
