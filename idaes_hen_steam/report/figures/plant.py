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
from idaes_hen_steam.report.facts.operation import Operation
from idaes_hen_steam.report.facts.plant import (
    NO_FLOW,
    Main,
    equipment_of,
    flows_of,
    name_of,
    state_of,
    steam_mains,
)
from idaes_hen_steam.report.notation import Notation
from idaes_hen_steam.report.symbols import drawing_order, is_machine, noun_of, symbol_of, title_of
from idaes_hen_steam.report.text import number, shorten

_UNUSED = "#9aa3ad"
_BAND, _COLUMN = 108.0, 128.0
_WIDTH, _HEIGHT = 116.0, 46.0  # of a box with up to three lines
_LINE = 13.0
_LEAST_COLUMNS = 4
_WATER_NAMES = {"hotwell": "from the condenser", "return": "condensate"}


def draw_plant(operation: Operation, notation: Notation) -> Figure:
    equipment = equipment_of(operation)
    if any(piece.built for piece in equipment):
        drawn = list(_Plant(operation, notation).shapes())
    elif operation.case.steam is None:
        drawn = [Label(0, 0, "This case has no steam plant.", 13, colour=MUTED)]
    else:
        drawn = [Label(0, 0, "No steam is used, so the plant is not built.", 13, colour=MUTED)]
    _, top, _, height = shapes.extent(drawn)
    listed = {piece.name for piece in equipment}
    unpiped = [unit for unit in operation.record.added_units if unit.name not in listed]
    return Figure("Steam plant", [*drawn, *_unpiped(unpiped, top + height + 14, notation)])


class _Plant:
    def __init__(self, operation: Operation, notation: Notation) -> None:
        self.operation, self.notation, self.mains = operation, notation, steam_mains(operation)
        self.rank = {main: rank for rank, main in enumerate(self.mains)}
        self.equipment = equipment_of(operation)
        self.taken: dict[int, set[int]] = defaultdict(set)  # by band, the columns in use

    def shapes(self) -> Iterator[Shape]:
        running = sorted((p for p in self.equipment if state_of(p) == "running"), key=drawing_order)
        pieces = [shape for piece in running for shape in self._piece(piece)]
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
        operation, steam, notation = self.operation, self.operation.case.steam, self.notation
        if main[0] == "live steam" and steam and steam.boiler and not operation.record.custom_plant:
            pressure = notation.pressure.brief(steam.boiler.pressure)
            yield f"{pressure}, {notation.temperature(steam.boiler.temperature)}"
        elif main[0] == "exhaust" and steam and steam.condenser:
            yield notation.pressure.brief(steam.condenser.pressure)
        elif main[0] == "header":
            level = next(level for level in operation.levels if level.name == main[1])
            saturation, pressure = operation.level_temperature(level), notation.pressure.brief(level.pressure)
            held = saturation if level.steam_temperature is None else level.steam_temperature
            yield pressure if held is None else f"{pressure}, {notation.temperature(held)}"
            if saturation is not None and level.steam_temperature is not None:
                yield f"saturated at {notation.temperature(saturation)}"
            if level.marginal_cost is not None:
                yield f"marginal {number(level.marginal_cost, 2)} {notation.currency}/t"

    def _piece(self, piece: EquipmentState) -> Iterator[Shape]:
        taps = sorted((self.rank[m], flow.flow) for m, flow in flows_of(piece).items() if m in self.rank)
        if taps:
            only_feeds = len(taps) == 1 and taps[0][1] > 0
            bands = range(taps[0][0] - only_feeds, max(taps[-1][0], taps[0][0] + 1 - only_feeds))
        elif piece.origin == "added" or piece.power:
            bands = range(len(self.mains) - 1, len(self.mains))
        else:
            return
        column = next(c for c in range(len(self.equipment) + 1) if all(c not in self.taken[b] for b in bands))
        for band in bands:
            self.taken[band].add(column)
        x, middle = _COLUMN * (column + 0.5), _BAND * (bands[0] + 0.5)
        title = "To deaerator" if piece.kind == "deaerator" and self._deaerator else title_of(piece)
        lines, colour = [title, *self._figures(piece)], symbol_of(piece).pipe
        half = max(_HEIGHT, _LINE * len(lines) + 3) / 2
        has_trunk = sum(rank > bands[0] for rank, _ in taps) > 1
        for rank, flow in taps:
            y = _BAND * rank
            if y < middle:
                pipe = [(x, middle - half), (x, y + 3)]
            elif has_trunk:  # It passes the headers by, and a branch goes to each.
                pipe = [(x - 30, middle + half), (x - 30, y - 22), (x, y - 22), (x, y - 3)]
            else:
                pipe = [(x, middle + half), (x, y - 3)]
            yield from arrow(pipe if flow > 0 else pipe[::-1], colour)
            yield Circle(x, y, 3.5, INK, INK)
            yield Label(
                x + 7, y + (19 if y < middle else -12), self.notation.flow.text(abs(flow)), 10, colour=colour
            )
        yield from _box(x, middle, lines, symbol_of(piece).tint, 2 * half)

    def _figures(self, piece: EquipmentState) -> list[str]:
        """Up to three lines."""
        lines: list[str] = []
        if piece.origin != "case":
            lines.append(f"{piece.origin} in Python")
        elif title_of(piece).lower() != piece.kind and not symbol_of(piece).title:
            lines.append(noun_of(piece))
        if abs(piece.power) > NO_FLOW:
            lines.append(f"{'makes' if piece.power > 0 else 'draws'} {number(abs(piece.power))} kW")
        if piece.fuel:
            lines.append(f"fuel {number(piece.fuel)} kW")
        elif piece.heat and piece.kind != "deaerator" and abs(piece.power) <= NO_FLOW:
            lines.append(f"{number(abs(piece.heat))} kW")
        if piece.kind == "boiler" and (blowdown := piece.flow_at("out", "outside")) > NO_FLOW:
            lines.append(f"blowdown {self.notation.flow.text(blowdown)}")
        if piece.kind == "flash":
            lines.append(f"of {piece.source}")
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
            names = {"outside": "make-up" if entering else "vent", **_WATER_NAMES}
            name = names.get(port.node, port.node if (port.node, port.level) not in self.rank else "steam")
            flows[entering, name] += port.flow
        left, right = 190.0, 190.0 + _WIDTH
        for entering in (True, False):
            own = [(name, flow) for (way, name), flow in flows.items() if way == entering and flow > NO_FLOW]
            for line, (name, flow) in enumerate(own):
                level, x = y + 24 + 22 * (line - (len(own) - 1) / 2), (0.0 if entering else right)
                colour = STEAM if name in ("steam", "vent") else COLD
                yield from arrow([(x, level), (x + left, level)], colour)
                yield Label(x + 8, level - 5, f"{name} {self.notation.flow.text(flow)}", 10, colour=colour)
        pressure = next(port.pressure for port in piece.ports if port.node == "feedwater")
        yield from _box(
            (left + right) / 2,
            y + 24,
            [title_of(piece), self.notation.pressure.brief(pressure)],
            shapes.COLD_TINT,
            88,
        )

    def _notes(self, y: float, width: float) -> Iterator[Shape]:
        steam, lines = self.operation.case.steam, []
        if steam and self._deaerator is None:
            pressure = steam.deaerator and self.notation.pressure.brief(steam.deaerator.pressure)
            lines.append(
                f"The condensate returns to {f'the deaerator, at {pressure}' if pressure else 'the boiler'}."
            )
        for level in steam.levels if steam else ():
            if level.return_temperature is not None:
                cooled = self.notation.temperature(level.return_temperature)
                lines.append(
                    f"{shorten(level.name, 11, 150)}'s condensate cools to {cooled} on its way back."
                )
        machines = [p for p in self.equipment if is_machine(p) and p.kind != "deaerator"]
        for state in ("idle", "not built"):
            names = (shorten(title_of(piece), 11, 150) for piece in machines if state_of(piece) == state)
            for place, name in enumerate(names):
                if place and Label(0, 0, f"{lines[-1]}, {name}").width < width:
                    lines[-1] += f", {name}"
                else:
                    lines.append(name if place else f"{state.capitalize()}: {name}")
        yield from (Label(0, y + 16 * line, text, colour=MUTED) for line, text in enumerate(lines))


def _unpiped(units: Sequence[AddedUnit], top: float, notation: Notation) -> Iterator[Shape]:
    """The added units whose piping the design does not record stand in rows of their own."""
    if units:
        yield Label(0, top, "Units added to the plant", 12, bold=True)
    for index, unit in enumerate(units):
        row, column = divmod(index, 6)
        lines = [unit.name, *(["built", notation.annual(unit.annual_cost)] if unit.built else ["not built"])]
        tint = shapes.NEUTRAL_TINT if unit.built else shapes.PAPER
        yield from _box(_COLUMN * (column + 0.5), top + 36 + 60 * row, lines, tint)


def _box(x: float, y: float, lines: Sequence[str], tint: str, height: float = _HEIGHT) -> Iterator[Shape]:
    """Around (x, y), with a title and further lines."""
    yield shapes.box(x - _WIDTH / 2, y - height / 2, x + _WIDTH / 2, y + height / 2, INK, tint)
    for index, line in enumerate(lines):
        size, baseline = (10 if index else 11), y + 4 + _LINE * (index - (len(lines) - 1) / 2)
        shown = shorten(line, size, _WIDTH - 12)
        yield Label(x, baseline, shown, size, "middle", INK, index == 0, line * (shown != line))
