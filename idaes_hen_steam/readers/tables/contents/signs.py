"""Duties that carry a sign. Some tables make the hot streams negative, and some the cold."""

from idaes_hen_steam.case.streams import Kind
from idaes_hen_steam.readers.tables.rows.entries import Entry

_OPPOSITE: dict[Kind, Kind] = {"hot": "cold", "cold": "hot"}


def remove_signs(entries: list[Entry]) -> tuple[list[str], list[str]]:
    """Make each duty positive, and take from its sign the kind of a stream at one temperature.

    Returns notes, and a fault for each row whose sign goes against the others'.
    """
    signed = [entry for entry in entries if entry.values.get("duty")]
    if all(entry.values["duty"] > 0 for entry in signed):
        return [], []
    votes: dict[Kind, list[Entry]] = {"hot": [], "cold": []}
    for entry in signed:
        if kind := entry.kind:
            votes[kind if entry.values["duty"] < 0 else _OPPOSITE[kind]].append(entry)
    negative = max(votes, key=lambda kind: len(votes[kind]))
    dissent = votes[_OPPOSITE[negative]]
    negatives = [entry for entry in signed if entry.values["duty"] < 0]
    # Where most of one kind are positive like the other kind, the odd rows out are the negative ones.
    faults = [
        entry.fault(
            f"the sign of its duty, {entry.values['duty']:g} kW, does not fit the other rows; "
            "make all duties positive, or those of one kind of stream negative",
            entry.layout.columns.get("duty"),
        )
        for entry in (min(negatives, dissent, key=len) if dissent else [])
    ]
    for entry in signed:
        if votes[negative] and entry.kind is None:
            entry.values["kind"] = negative if entry.values["duty"] < 0 else _OPPOSITE[negative]
        entry.values["duty"] = abs(entry.values["duty"])
    return [f"A negative duty marks a {negative} stream."] if votes[negative] else [], faults
