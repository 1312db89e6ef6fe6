"""Stated keys that change nothing. They are not refused, as another point of a sweep may need them."""

from collections.abc import Iterator

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.network import as_built

_IDLE = " has no effect, as "


def with_idle_keys(case: Case) -> Case:
    """With a warning for each, in place of any that it had."""
    others = (note for note in case.notes if _IDLE not in note)
    return case.with_notes((*others, *(f"Warning: {key}{_IDLE}{reason}." for key, reason in _idle(case))))


def _idle(case: Case) -> Iterator[tuple[str, str]]:
    tanks = [loop.name for loop in case.loops if loop.storage_cost is not None]
    if case.cycle_hours is not None and not tanks:
        yield "cycle_hours", "no loop has a storage_cost"
    for name in () if case.periods else tanks:
        yield f"loops.{name}.storage_cost", "the case has no periods"
    for name in ("process", "heater", "cooler", "generator") if case.streams else ():
        law, special = getattr(case.exchangers, name), {row.arrangement for row in case.exchangers.special}
        is_stated = law is not None and law.min_ft != type(law).model_fields["min_ft"].default
        if is_stated and "1-2" not in {law.arrangement, *special}:
            yield f"exchangers.{name}.min_ft", 'its arrangement is not "1-2"'
    if case.existing and any(unit.shells > 1 for unit in case.existing.units):
        for unit, built in zip(case.existing.units, as_built(case).units, strict=True):
            if unit.shells > 1 and built.shells is None:
                yield (
                    f"existing.units.{unit.name}.shells",
                    'its law\'s arrangement is not "1-2", so its Ft is 1',
                )
