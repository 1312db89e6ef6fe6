"""Checks that every side of an exchanger has a name of its own, and can be sized."""

from collections import defaultdict
from collections.abc import Iterator

from idaes_hen_steam.case.exchangers import UnitClass
from idaes_hen_steam.case.schema import Schema

_SERVICES = ("utilities", "heat_pumps", "loops")
# The lists from which each class of units takes its hot side and its cold side.
_PAIRINGS: dict[UnitClass, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "process": (("streams",), ("streams",)),
    "heater": ((*_SERVICES, "steam.levels"), ("streams",)),
    "cooler": (("streams",), _SERVICES),
    "generator": (("streams",), ("steam.levels",)),
}


def side_faults(case: Schema) -> Iterator[str]:
    yield from _duplicate_names(case)
    yield from _missing_film_coefficients(case)


def _duplicate_names(case: Schema) -> Iterator[str]:
    places = defaultdict(list)
    groups = {stream.group for stream in case.streams}
    for key, member in case.members():
        places[member.name].append(key)
        if member.name in groups and getattr(member, "group", None) != member.name:
            yield f"{key}.{member.name}: a group of streams has this name too; rename one"
    for name, keys in places.items():
        if len(keys) > 1:
            yield (
                f"{' and '.join(dict.fromkeys(keys))}: duplicate name {name!r}; "
                "every stream, utility, steam level, heat pump and loop needs its own"
            )


def _missing_film_coefficients(case: Schema) -> Iterator[str]:
    laws = case.exchangers
    for unit_class, (hot_keys, cold_keys) in _PAIRINGS.items():
        if laws.law(unit_class).u is not None:
            continue
        hot = {name: side for name, side in case.sides("hot").items() if side[0] in hot_keys}
        cold = {name: side for name, side in case.sides("cold").items() if side[0] in cold_keys}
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
