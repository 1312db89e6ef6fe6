"""The steam plant: a line for each header, and the equipment that stands between them.

A piece stands in the band under the highest header that it touches, or above it if it only feeds that one.
It takes the first column that is free in every band that its pipes pass.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from idaes_hen_steam.design.plant_record import AddedUnit, EquipmentState
from idaes_hen_steam.report.drawing import shapes
from idaes_hen_steam.report.drawing.figure import Figure
from idaes_hen_steam.report.drawing.shapes import COLD, INK, MUTED, STEAM, Circle, Label, Line, Shape, arrow
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.plant import (
    NO_FLOW,
    Main,
    equipment_of,
    flows_of,
    name_of,
    steam_mains,
    title_of,
)
from idaes_hen_steam.report.text import degrees, number, shorten

_UNUSED = "#9aa3ad"
_BAND, _COLUMN = 108.0, 128.0
_WIDTH, _HEIGHT = 116.0, 46.0  # of a box
_LEAST_COLUMNS = 4
_TINTS = {
    "boiler": shapes.HOT_TINT,
    **dict.fromkeys(("heaters", "generators", "users", "export"), shapes.STEAM_TINT),
    **dict.fromkeys(("spray", "drain", "condenser", "deaerator", "desuperheater"), shapes.COLD_TINT),
}
# From left to right: the machines, then the water, then the users.
_ORDER = (
    "boiler",
    "turbine",
    "condenser",
    "compressor",
    "added",
    "desuperheater",
    "valve",
    "generators",
    "spray",
)


def draw_plant(facts: Facts) -> Figure:
    equipment = equipment_of(facts)
    if any(piece.built for piece in equipment):
        drawn = list(_Plant(facts).shapes())
    elif facts.case.steam is None:
        drawn = [Label(0, 0, "This case has no steam plant.", 13, colour=MUTED)]
    else:
        drawn = [Label(0, 0, "No steam is used, so the plant is not built.", 13, colour=MUTED)]
    _, top, _, height = shapes.extent(drawn)
    listed = {piece.name for piece in equipment}
    unpiped = [unit for unit in facts.record.added_units if unit.name not in listed]
    return Figure("Steam plant", [*drawn, *_unpiped(unpiped, top + height + 14)])


class _Plant:
    def __init__(self, facts: Facts) -> None:
        self.facts, self.mains = facts, steam_mains(facts)
        self.rank = {main: rank for rank, main in enumerate(self.mains)}
        self.equipment = equipment_of(facts)
        self.taken: dict[int, set[int]] = defaultdict(set)  # by band, the columns in use

    def shapes(self) -> Iterator[Shape]:
        built = [piece for piece in self.equipment if piece.built]
        built.sort(key=lambda piece: _ORDER.index(piece.kind) if piece.kind in _ORDER else len(_ORDER))
        pieces = [shape for piece in built for shape in self._piece(piece)]
        columns = max([_LEAST_COLUMNS, *(column + 1 for band in self.taken.values() for column in band)])
        for main in self.mains:
            yield from self._main(main, _COLUMN * columns)
        yield from pieces
        y = _BAND * max([len(self.mains) - 0.6, *(band + 1 for band in self.taken)])
        if water := list(self._water(y + 34)):
            yield from water
            y += 122
        yield from self._notes(y + 12, _COLUMN * columns)

    def _main(self, main: Main, length: float) -> Iterator[Shape]:
        y, used, name = _BAND * self.rank[main], bool(self.mains[main]), name_of(main)
        yield Line([(0, y), (length, y)], STEAM if used else _UNUSED, 5 if main[0] == "header" else 2.5)
        yield Label(-10, y + 4, shorten(name, 13, 150), 13, "end", STEAM if used else MUTED, True, name)
        for line, text in enumerate([*self._conditions(main), *["unused"] * (not used)], 1):
            yield Label(-10, y + 5 + 14 * line, text, 10.5, "end", INK if used else MUTED)

    def _conditions(self, main: Main) -> Iterator[str]:
        facts, steam = self.facts, self.facts.case.steam
        if main[0] == "live steam" and steam and steam.boiler and not facts.record.custom_plant:
            yield f"{steam.boiler.pressure:.4g} bar, {degrees(steam.boiler.temperature)} {facts.degree}"
        elif main[0] == "exhaust" and steam and steam.condenser:
            yield f"{steam.condenser.pressure:.4g} bar"
        elif main[0] == "header":
            level = next(level for level in facts.levels if level.name == main[1])
            t = facts.level_temperature(level)
            yield f"{level.pressure:.4g} bar" + ("" if t is None else f", {degrees(t)} {facts.degree}")
            if level.marginal_cost is not None:
                yield f"marginal {number(level.marginal_cost, 2)} $/t"

    def _piece(self, piece: EquipmentState) -> Iterator[Shape]:
        taps = sorted((self.rank[m], flow.flow) for m, flow in flows_of(piece).items() if m in self.rank)
        if taps:
            only_feeds = len(taps) == 1 and taps[0][1] > 0
            bands = range(taps[0][0] - only_feeds, max(taps[-1][0], taps[0][0] + 1 - only_feeds))
        elif piece.origin == "added":
            bands = range(len(self.mains) - 1, len(self.mains))
        else:
            return
        column = next(c for c in range(len(self.equipment) + 1) if all(c not in self.taken[b] for b in bands))
        for band in bands:
            self.taken[band].add(column)
        x, middle = _COLUMN * (column + 0.5), _BAND * (bands[0] + 0.5)
        colour = COLD if piece.kind in ("spray", "drain") else STEAM
        has_trunk = sum(rank > bands[0] for rank, _ in taps) > 1
        for rank, flow in taps:
            y = _BAND * rank
            if y < middle:
                pipe = [(x, middle - _HEIGHT / 2), (x, y + 3)]
            elif has_trunk:  # It passes the headers by, and a branch goes to each.
                pipe = [(x - 30, middle + _HEIGHT / 2), (x - 30, y - 22), (x, y - 22), (x, y - 3)]
            else:
                pipe = [(x, middle + _HEIGHT / 2), (x, y - 3)]
            yield from arrow(pipe if flow > 0 else pipe[::-1], colour)
            yield Circle(x, y, 3.5, INK, INK)
            yield Label(x + 7, y + (19 if y < middle else -12), _flow(abs(flow)), 10, colour=colour)
        title = "To deaerator" if piece.kind == "deaerator" and self._deaerator else title_of(piece)
        yield from _box(
            x, middle, [title, *self._figures(piece)], _TINTS.get(piece.kind, shapes.NEUTRAL_TINT)
        )

    def _figures(self, piece: EquipmentState) -> list[str]:
        lines: list[str] = []
        if title_of(piece).lower() != piece.kind and piece.kind in ("boiler", "turbine", "compressor"):
            lines.append(piece.kind)
        if piece.origin != "case":
            lines = [f"{piece.origin} in Python"]
        if abs(piece.power) > NO_FLOW:
            lines.append(f"{'makes' if piece.power > 0 else 'draws'} {number(abs(piece.power))} kW")
        elif piece.fuel:
            lines.append(f"fuel {number(piece.fuel)} kW")
        elif piece.heat and piece.kind != "deaerator":
            lines.append(f"{number(abs(piece.heat))} kW")
        return lines

    @property
    def _deaerator(self) -> EquipmentState | None:
        """One whose water is known."""
        known = (p for p in self.equipment if p.kind == "deaerator" and ("feedwater", None) in flows_of(p))
        return next(known, None)

    def _water(self, y: float) -> Iterator[Shape]:
        """The deaerator, with all that enters it on the left and all that leaves it on the right."""
        if (piece := self._deaerator) is None:
            return
        flows: dict[tuple[bool, str], float] = defaultdict(float)
        for port in piece.ports:
            entering = port.direction == "in"
            names = {"outside": "make-up" if entering else "vent", "hotwell": "from the condenser"}
            name = names.get(port.node, port.node if (port.node, port.level) not in self.rank else "steam")
            flows[entering, name] += port.flow
        left, right = 190.0, 190.0 + _WIDTH
        for entering in (True, False):
            own = [(name, flow) for (way, name), flow in flows.items() if way == entering and flow > NO_FLOW]
            for line, (name, flow) in enumerate(own):
                level, x = y + 24 + 22 * (line - (len(own) - 1) / 2), (0.0 if entering else right)
                colour = STEAM if name in ("steam", "vent") else COLD
                yield from arrow([(x, level), (x + left, level)], colour)
                yield Label(x + 8, level - 5, f"{name} {_flow(flow)}", 10, colour=colour)
        pressure = next(port.pressure for port in piece.ports if port.node == "feedwater")
        yield from _box(
            (left + right) / 2, y + 24, [title_of(piece), f"{pressure:.4g} bar"], shapes.COLD_TINT, 88
        )

    def _notes(self, y: float, width: float) -> Iterator[Shape]:
        steam, lines = self.facts.case.steam, []
        if steam and self._deaerator is None:
            way = f"the deaerator, at {steam.deaerator.pressure:.4g} bar" if steam.deaerator else "the boiler"
            lines.append(f"The condensate returns to {way}.")
        unbuilt = (
            p for p in self.equipment if not p.built and p.kind not in ("valve", "export", "deaerator")
        )
        for place, name in enumerate(shorten(title_of(piece), 11, 150) for piece in unbuilt):
            if place and Label(0, 0, f"{lines[-1]}, {name}").width < width:
                lines[-1] += f", {name}"
            else:
                lines.append(name if place else f"Not built: {name}")
        yield from (Label(0, y + 16 * line, text, colour=MUTED) for line, text in enumerate(lines))


def _unpiped(units: Sequence[AddedUnit], top: float) -> Iterator[Shape]:
    """The added units whose piping the design does not record stand in rows of their own."""
    if units:
        yield Label(0, top, "Units added to the plant", 12, bold=True)
    for index, unit in enumerate(units):
        row, column = divmod(index, 6)
        lines = [unit.name, *(["built", f"{number(unit.annual_cost)} $/y"] if unit.built else ["not built"])]
        tint = shapes.NEUTRAL_TINT if unit.built else shapes.PAPER
        yield from _box(_COLUMN * (column + 0.5), top + 36 + 60 * row, lines, tint)


def _box(x: float, y: float, lines: Sequence[str], tint: str, height: float = _HEIGHT) -> Iterator[Shape]:
    """Around (x, y), with a title and up to two more lines."""
    yield shapes.box(x - _WIDTH / 2, y - height / 2, x + _WIDTH / 2, y + height / 2, INK, tint)
    for index, line in enumerate(lines):
        size, baseline = (10 if index else 11), y + 4 + 13 * (index - (len(lines) - 1) / 2)
        shown = shorten(line, size, _WIDTH - 12)
        yield Label(x, baseline, shown, size, "middle", INK, index == 0, line * (shown != line))


def _flow(kilograms_a_second: float) -> str:
    return f"{number(kilograms_a_second, 3 if kilograms_a_second < 100 else 1)} kg/s"
