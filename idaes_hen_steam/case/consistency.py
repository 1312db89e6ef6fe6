"""Checks that relate one value of a case to another. None needs steam properties."""

from __future__ import annotations

import difflib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from idaes_hen_steam.case import limits
from idaes_hen_steam.case.fields import shown

if TYPE_CHECKING:
    from idaes_hen_steam.case.exchangers import UnitClass
    from idaes_hen_steam.case.model import Case, Utility
    from idaes_hen_steam.case.steam import Level
    from idaes_hen_steam.case.streams import Kind, Stream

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


def stream_duty(t_supply: float, t_target: float, cp: float | None, duty: float | None) -> float:
    span = abs(t_supply - t_target)
    if duty is None:
        if not span:
            raise ValueError(
                f"supply and target are both {t_supply:g}; "
                "a stream that boils or condenses needs a duty and a kind, not a cp"
            )
        if cp is None:
            raise ValueError("needs a cp or a duty")
        return cp * span
    if cp is not None and abs(cp * span - duty) > DUTY_TOLERANCE * duty:
        raise ValueError(
            f"cp {cp:g} kW/K over {span:g} K gives {cp * span:g} kW, "
            f"but its duty is {duty:g} kW; correct or remove one of them"
        )
    return duty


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


def _members(case: Case) -> Iterator[tuple[str, Stream | Utility | Level]]:
    """Everything that can be one side of an exchanger, with its key."""
    yield from (("streams", stream) for stream in case.streams)
    yield from (("utilities", utility) for utility in case.utilities)
    yield from (("steam.levels", level) for level in (case.steam.levels if case.steam else ()))


def sides_of(case: Case, kind: str) -> dict[str, tuple[str, Stream | Utility | Level]]:
    """What can be the hot or the cold side of an exchanger, by name, with its key."""

    def can_be(member: Any) -> bool:
        return member.kind == kind if hasattr(member, "kind") else kind == "hot" or member.generation

    return {member.name: (key, member) for key, member in _members(case) if can_be(member)}


def _duplicate_names(case: Case) -> Iterator[str]:
    places = defaultdict(list)
    for key, member in _members(case):
        places[member.name].append(key)
    for name, keys in places.items():
        if len(keys) > 1:
            where = " and ".join(dict.fromkeys(keys))
            yield f"{where}: duplicate name {name!r}; every stream, utility and steam level needs its own"


def _missing_film_coefficients(case: Case) -> Iterator[str]:
    pairings: dict[UnitClass, tuple[tuple[str, ...], str]] = {
        "process": (("streams",), "streams"),
        "heater": (("utilities", "steam.levels"), "streams"),
        "cooler": (("streams",), "utilities"),
        "generator": (("streams",), "steam.levels"),
    }
    laws = case.exchangers
    for unit_class, (hot_keys, cold_key) in pairings.items():
        if laws.law(unit_class).u is not None:
            continue
        hot = {name: side for name, side in sides_of(case, "hot").items() if side[0] in hot_keys}
        cold = {name: side for name, side in sides_of(case, "cold").items() if side[0] == cold_key}
        # A flowsheet may yet supply the streams of a case that has none.
        awaited = [""] * (not case.streams and not (case.steam and case.steam.deaerator))
        lacking = [
            f"{key}.{name}.h"
            for own, others, order in ((hot, cold, 1), (cold, hot, -1))
            for name, (key, member) in own.items()
            if member.h is None
            and any(laws.law(unit_class, *(name, other)[::order]).u is None for other in [*others, *awaited])
        ]
        if lacking:
            more = f" and {len(lacking) - 5} more" if len(lacking) > 5 else ""
            table = unit_class if getattr(laws, unit_class) else "cooler"
            yield (
                f"{', '.join(lacking[:5])}{more}: missing; give a film coefficient h, "
                f"or an overall coefficient exchangers.{table}.u"
            )
