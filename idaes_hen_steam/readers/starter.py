"""A whole case from a bare stream table. What the table leaves open is assumed, and marked so."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from idaes_hen_steam.case import currencies
from idaes_hen_steam.case.schema import FORMAT
from idaes_hen_steam.case.streams import Kind, Stream, StreamRow
from idaes_hen_steam.case.units import ZERO_CELSIUS
from idaes_hen_steam.readers.tables.table import StreamTable

# Round figures of the right size, to be replaced. docs/stream-tables.md states the same.
MIN_APPROACH = 10.0
_LAW = {"fixed_cost": 6000, "area_cost": 400, "area_exponent": 0.8}
_CROSS_ZONE_COST = 5000
_STREAM_FILM, _UTILITY_FILM = 0.5, 2.0
_WATER = {"kind": "cold", "t_supply": 20.0, "t_target": 30.0}
# K beyond the least approach, so that an assumed utility needs no vast exchanger.
_MARGIN = 10.0


def _assumed_price(kind: Kind, celsius: float) -> float:
    """$/(kW y). Heat is dearer the hotter it is, and cooling below cooling water the colder."""
    return round(max(150 + 0.5 * celsius, 50) if kind == "hot" else 20 + 6 * max(15 - celsius, 0))


@dataclass
class _Remarked:
    values: dict[str, Any]
    remarks: list[str] = field(default_factory=list)

    def assume(self, key: str, value: float) -> None:
        if key not in self.values:
            self.values[key] = value
            self.remarks.append(f"{key} assumed")


def case_text(table: StreamTable, min_approach: float | None = None) -> str:
    """A commented case file. `table` must be in degC, and `min_approach` replaces its own."""
    table.check_utilities()
    stated = min_approach or table.min_approach
    approach = stated or MIN_APPROACH
    streams = [_Remarked(dict(row)) for row in table.rows]
    for row in streams:
        row.assume("h", _STREAM_FILM)
    title = "".join(filter(str.isprintable, Path(table.source).stem))
    currency = next(iter(table.currencies), currencies.DEFAULT)
    money = "$" if currency == currencies.DEFAULT else currency
    lines = [
        '# Made from a stream table. Replace every figure marked "assumed" before you trust a cost.',
        "#   hen-steam solve case.toml --out result",
        "",
        f"format = {FORMAT}",
        f"name = {_toml(title)}",
        *[f"currency = {_toml(currency)}"] * (currency != currencies.DEFAULT),
        *(
            [f"cycle_hours = {_toml(table.cycle_hours)}  # after which the periods repeat"]
            if table.cycle_hours
            else []
        ),
        f"min_approach = {_toml(approach)}  # K{', assumed' * (not stated)}. "
        "A side with no approach of its own takes half of it.",
        "",
        "# Temperatures in degC, cp in kW/K, duty in kW, and the film coefficient h in kW/(m2 K).",
        *_list("streams", streams),
        "",
        f"# Prices in {money} per kW and year.",
        *_list("utilities", _utilities(table, approach)),
        "",
        "[network]",
        *(f"{key} = {_toml(pairs)}" for key, pairs in table.matches.items()),
        *_zone_lines(table),
        '# superstructure = "free"  # any routes, in place of stages',
        "",
        f"# An exchanger costs fixed_cost + area_cost * area ** area_exponent {money} a year; areas in m2.",
    ]
    for unit_class in ("process", "heater", "cooler"):
        lines += [f"[exchangers.{unit_class}]", *(f"{k} = {v}  # assumed" for k, v in _LAW.items()), ""]
    return "\n".join([*lines, *_period_lines(table)])


def _period_lines(table: StreamTable) -> Iterator[str]:
    for period in table.periods:
        yield from ("[[periods]]", f"name = {_toml(period['name'])}")
        yield f"share = {_toml(period['share'])}" + "  # assumed" * (not table.has_shares)
        for key in ("streams", "utilities"):
            for name, changes in period[key].items():
                pairs = ", ".join(f"{each} = {_toml(value)}" for each, value in changes.items())
                yield f"{key}.{_toml(name)} = {{ {pairs} }}"
        yield ""


def _zone_lines(table: StreamTable) -> Iterator[str]:
    if len({stream.zone for stream in table.streams}) > 1:
        yield "# Piping for each exchanger between two zones. Delete it, and the zones exchange no heat."
        yield f"cross_zone_cost = {_CROSS_ZONE_COST}  # a year, assumed"


def _utilities(table: StreamTable, min_approach: float) -> list[_Remarked]:
    """The table's own, and as many more as let every stream reach its target on utilities alone."""
    origins, year = table.price_origins, [period.table for period in table.year] or [table]
    rows = [
        _Remarked(dict(u), [f"price: {origins[u['name']]}"] if u["name"] in origins else [])
        for u in table.utilities
    ]
    names = {row["name"] for row in (*table.rows, *table.utilities)}
    barred = table.matches.get("forbidden_matches", [])

    def add(name: str, values: dict[str, Any], remark: str) -> None:
        while name in names:
            name += "*"
        rows.append(_Remarked({"name": name, **values, "h": _UTILITY_FILM}, [remark]))

    def is_served(stream: Stream, period: StreamTable) -> bool:
        own = {utility["name"]: utility for utility in period.utilities}
        utilities = (own.get(row.values["name"], row.values) for row in rows)
        pairs = ((utility, [stream.name, utility["name"]]) for utility in utilities)
        allowed = (utility for utility, pair in pairs if pair not in barred and pair[::-1] not in barred)
        return stream.soft or any(_can_serve(utility, stream, min_approach) for utility in allowed)

    for row in rows:
        row.assume("price", _assumed_price(row.values["kind"], row.values["t_supply"]))
        row.assume("h", _UTILITY_FILM)
    # The dearest price of each kind that the table lists.
    listed = dict(sorted((row.values["kind"], row.values["price"]) for row in rows))
    if "cold" not in listed and any(stream.kind == "hot" for stream in table.streams):
        add("Cooling water", _WATER | {"price": _assumed_price("cold", 20)}, "all assumed")
    kinds: tuple[tuple[Kind, str, int], ...] = (("hot", "Heating", 1), ("cold", "Chilling", -1))
    for kind, name, sign in kinds:
        if unserved := [
            s for period in year for s in period.streams if s.kind != kind and not is_served(s, period)
        ]:
            reach = max(sign * s.t_target + _share(s.approach, min_approach) for s in unserved)
            celsius = max(sign * 5 * math.ceil((reach + min_approach / 2 + _MARGIN) / 5), 0.01 - ZERO_CELSIUS)
            price = max(_assumed_price(kind, celsius), 2 * listed.get(kind, 0))
            remark = f"; a last resort, as the table's cannot serve {_toml(unserved[0].name)} alone"
            values = {"kind": kind, "t_supply": celsius, "t_target": celsius, "price": price}
            add(name, values, "all assumed" + remark * (kind in listed))
    return rows


def _share(own: float | None, min_approach: float) -> float:
    return min_approach / 2 if own is None else own


def _can_serve(utility: dict[str, Any], stream: Stream, min_approach: float) -> bool:
    """Whether one counter-current exchanger takes the stream all the way."""
    needed = _share(utility.get("approach"), min_approach) + _share(stream.approach, min_approach)
    sign, glide = 1 if stream.kind == "cold" else -1, utility["t_supply"] - utility["t_target"]
    gaps = (sign * (utility["t_target"] + glide * heat / stream.duty - t) for t, heat in stream.points)
    return utility["kind"] != stream.kind and min(gaps) >= max(needed, 1.0)


def _list(key: str, rows: list[_Remarked]) -> Iterator[str]:
    yield f"{key} = ["
    for row in rows:
        names = [name for name in {**StreamRow.model_fields, **row.values} if name in row.values]
        pairs = ", ".join(f"{name} = {_toml(row.values[name])}" for name in names)
        yield f"  {{ {pairs} }}," + f"  # {'; '.join(row.remarks)}" * bool(row.remarks)
    yield "]"


def _toml(value: Any) -> str:
    """On one line, which tomli-w would not keep a list to. It writes no comments either."""
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, float):
        value = float(f"{value:.12g}")
        value = int(value) if value.is_integer() else value
    return tomli_w.dumps({"v": value}).removeprefix("v = ").strip()
