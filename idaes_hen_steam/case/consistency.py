"""Checks that relate one value of a case to another. None needs steam properties."""

from __future__ import annotations

import difflib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from idaes_hen_steam.case import limits
from idaes_hen_steam.case.fields import shown
from idaes_hen_steam.case.steam_consistency import steam_faults

if TYPE_CHECKING:
    from idaes_hen_steam.case.model import Case, Kind, Stream, StreamRow, UnitClass, Utility
    from idaes_hen_steam.case.steam import Level

# Figures copied from a report are rounded, so two statements of one duty may differ this much.
DUTY_TOLERANCE = 0.01


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown `word`: its likely meaning, or else the choices."""
    by_lower_case = {name.lower(): name for name in known}
    if close := difflib.get_close_matches(word[: limits.MAX_NAME_LENGTH].lower(), by_lower_case, n=1):
        return f"did you mean {by_lower_case[close[0]]!r}?"
    names = list(by_lower_case.values())
    return f"choose from {', '.join(names[:12])}{', ...' * (len(names) > 12)}" if names else "there are none"


def stream_kind(stated: Kind | None, t_supply: float, t_target: float) -> Kind:
    if t_supply == t_target:
        if stated is None:
            raise ValueError(
                f"supply and target are both {t_supply:g}, so it needs a kind: "
                '"hot" if it condenses, "cold" if it boils'
            )
        return stated
    kind: Kind = "hot" if t_supply > t_target else "cold"
    if stated not in (None, kind):
        change = "cools down" if kind == "hot" else "warms up"
        raise ValueError(
            f"its kind is {stated}, but it {change} from t_supply {t_supply:g} to t_target {t_target:g}"
        )
    return kind


def stream_duty(row: StreamRow) -> float:
    span = abs(row.t_supply - row.t_target)
    if row.duty is None:
        if not span:
            raise ValueError(
                f"supply and target are both {row.t_supply:g}; "
                "a stream that boils or condenses needs a duty and a kind, not a cp"
            )
        if row.cp is None:
            raise ValueError("needs a cp or a duty")
        return row.cp * span
    if row.cp is not None and abs(row.cp * span - row.duty) > DUTY_TOLERANCE * row.duty:
        raise ValueError(
            f"cp {row.cp:g} kW/K over {span:g} K gives {row.cp * span:g} kW, "
            f"but its duty is {row.duty:g} kW; correct or remove one of them"
        )
    return row.duty


def check_format(stated: Any, newest: int) -> None:
    try:
        newer = float(stated) > newest
    except OverflowError:
        newer = True
    except (TypeError, ValueError):
        return
    if newer:
        raise ValueError(
            f"format: {shown(stated)} is newer than this release reads (format {newest}); "
            "upgrade idaes-hen-steam"
        )


def check_size(document: Mapping[str, Any]) -> None:
    steam = document.get("steam")
    for key, rows, most in (
        ("streams", document.get("streams"), limits.MAX_STREAMS),
        ("utilities", document.get("utilities"), limits.MAX_UTILITIES),
        ("steam.levels", steam.get("levels") if isinstance(steam, Mapping) else None, limits.MAX_LEVELS),
    ):
        if isinstance(rows, list | tuple) and len(rows) > most:
            raise ValueError(f"{key}: there are {len(rows)}, and the limit is {most}")


def case_faults(case: Case) -> Iterator[str]:
    """One line for each contradiction, starting with the key at fault."""
    yield from _duplicate_names(case)
    yield from _missing_film_coefficients(case)
    yield from _forbidden_match_faults(case)
    yield from steam_faults(case)


def _members(case: Case) -> Iterator[tuple[str, Kind, Stream | Utility | Level]]:
    """Everything that can be one side of an exchanger, with its key and its kind."""
    yield from (("streams", stream.kind, stream) for stream in case.streams)
    yield from (("utilities", utility.kind, utility) for utility in case.utilities)
    for level in case.steam.levels if case.steam else ():
        yield "steam.levels", "hot", level


def _duplicate_names(case: Case) -> Iterator[str]:
    places = defaultdict(list)
    for key, _, member in _members(case):
        places[member.name].append(key)
    for name, keys in places.items():
        if len(keys) > 1:
            where = " and ".join(dict.fromkeys(keys))
            yield f"{where}: duplicate name {name!r}; every stream, utility and steam level needs its own"


def _missing_film_coefficients(case: Case) -> Iterator[str]:
    sides = defaultdict(list)
    for key, kind, member in _members(case):
        sides[kind, "stream" if key == "streams" else "utility"].append((key, member))
    pairings: dict[UnitClass, tuple[str, str]] = {
        "process": ("stream", "stream"),
        "heater": ("utility", "stream"),
        "cooler": ("stream", "utility"),
    }
    for unit_class, (hot_side, cold_side) in pairings.items():
        hot, cold = sides["hot", hot_side], sides["cold", cold_side]
        can_be_built = (hot and cold) or not case.streams
        lacking = [f"{key}.{member.name}.h" for key, member in hot + cold if member.h is None]
        if lacking and can_be_built and case.exchangers.law(unit_class).u is None:
            more = f" and {len(lacking) - 5} more" if len(lacking) > 5 else ""
            yield (
                f"{', '.join(lacking[:5])}{more}: missing; give a film coefficient h, "
                f"or an overall coefficient exchangers.{unit_class}.u"
            )


def _forbidden_match_faults(case: Case) -> Iterator[str]:
    kinds = {member.name: kind for _, kind, member in _members(case)}
    for pair in case.network.forbidden_matches:
        for name, side in zip(pair, ("hot", "cold"), strict=True):
            if name not in kinds and case.streams:
                yield f"network.forbidden_matches: nothing is named {name!r}; {suggestion(name, kinds)}"
                return
            if kinds.get(name, side) != side:
                yield f"network.forbidden_matches: {list(pair)} is not [hot, cold]: {name} is {kinds[name]}"
                return
