"""Which format a design needs, and its conversion to and from the older ones on disk."""

import math
from collections.abc import Iterator
from typing import Any

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.design.plant_record import EquipmentState, SteamState
from idaes_hen_steam.design.record import FORMAT, DesignRecord
from idaes_hen_steam.design.row import Row, Since

_CYCLE_MACHINES = ("boiler", "turbine", "condenser")
_CYCLE_FITTINGS = ("deaerator", "desuperheater", "spray", "drain", "heaters")
_LEVEL_FLOWS = ("flow", "extraction_flow", "spray_flow")


def format_needed(case: Case, record: DesignRecord) -> int:
    """The oldest that can hold the design."""
    if case.needs_format_3 or record.periods or record.stopped_streams:
        return 3
    levels = {level.name for level in case.steam.levels} if case.steam else set()
    own = [row for row in (record.steam.equipment if record.steam else ()) if row.origin != "added"]
    later_costs = (item for item, since in _formats_of_keys(record.costs) if since == 2)
    needs = (
        case.is_free or record.host_streams or record.co2 is not None,
        not all(map(_is_of_one_cycle, own)),
        any(unit.cold in levels for unit in record.units),
        any(getattr(record.costs, item) for item in later_costs),
    )
    return 2 if any(needs) else 1


def to_file(record: DesignRecord) -> dict[str, Any]:
    """The JSON object of a design, in the terms of its own format."""
    if record.format == 1 and record.steam:
        steam = _restated(record.steam, record.steam.with_flows(), _before_the_spray(record.steam))
        record = record.model_copy(update={"steam": steam})
    content = record.model_dump(mode="json")
    _drop_later_keys(record, content, record.format)
    return content


def from_file(content: dict[str, Any]) -> DesignRecord:
    """Raises pydantic's ValidationError if the object is no design."""
    return _in_present_terms(DesignRecord.model_validate(content))


def _in_present_terms(record: DesignRecord) -> DesignRecord:
    steam, before = record.steam, record.before and _in_present_terms(record.before)
    if steam and record.format < FORMAT:
        steam = _restated(steam, _before_the_spray(steam), steam.with_flows())
    return record.model_copy(update={"steam": steam, "before": before})


def _formats_of_keys(row: Row) -> Iterator[tuple[str, int]]:
    for key, field in type(row).model_fields.items():
        yield key, next((mark.format for mark in field.metadata if isinstance(mark, Since)), 1)


def _drop_later_keys(row: Row, content: dict[str, Any], version: int) -> None:
    for key, since in _formats_of_keys(row):
        value, default = getattr(row, key), type(row).model_fields[key].default
        if (since > version and value == default) or (since == 3 and value is None):
            del content[key]
        elif isinstance(value, Row):
            _drop_later_keys(value, content[key], version)
        elif isinstance(value, tuple) and value and isinstance(value[0], Row):
            for inner, table in zip(value, content[key], strict=True):
                _drop_later_keys(inner, table, version)


def _is_of_one_cycle(row: EquipmentState) -> bool:
    """Whether it belongs to the plant of format 1: one boiler and one turbine in a closed cycle."""
    known = row.kind in _CYCLE_FITTINGS or (row.kind in _CYCLE_MACHINES and row.name == row.kind)
    return known and all(port.node != "outside" for port in row.ports)


def _before_the_spray(steam: SteamState) -> SteamState:
    """The flows as format 1 states them: the heaters' and the deaerator's own shares of the extraction."""
    steam = steam.with_flows()
    levels, heating = [], 0.0
    for level in steam.levels:
        arrived, sprayed = level.extraction_flow or 0.0, level.spray_flow or 0.0
        dry = arrived + sprayed - steam.flow_at("drain", "in", "header", level.name)
        if dry > 0:
            heating += steam.flow_at("deaerator", "in", "header", level.name) * arrived / dry
            parts = [part * (level.flow or 0.0) / dry for part in (arrived + sprayed, arrived, sprayed)]
            level = level.model_copy(update=dict(zip(_LEVEL_FLOWS, parts, strict=True)))
        levels.append(level)
    return steam.model_copy(update={"levels": tuple(levels), "deaerator_steam_flow": heating})


def _restated(steam: SteamState, old: SteamState, new: SteamState) -> SteamState:
    """Each flow that is the `old` one becomes the `new`. Any other stays, for the audit to judge."""
    if not steam.equipment or not all(map(_is_of_one_cycle, steam.equipment)):
        return steam

    def changes(rows: tuple[Row, Row, Row], *keys: str) -> dict[str, float]:
        figures = {key: [getattr(row, key) for row in rows] for key in keys}
        return {key: to for key, (now, was, to) in figures.items() if _same(now, was) and not _same(now, to)}

    levels = tuple(
        rows[0].model_copy(update=changes(rows, *_LEVEL_FLOWS))
        for rows in zip(steam.levels, old.levels, new.levels, strict=True)
    )
    return steam.model_copy(update={"levels": levels, **changes((steam, old, new), "deaerator_steam_flow")})


def _same(flow: float | None, other: float | None) -> bool:
    return flow is not None and other is not None and math.isclose(flow, other, rel_tol=1e-5, abs_tol=1e-6)
