"""The steam balance: for each header, a bar of what arrives above a bar of what leaves."""

from collections.abc import Iterator, Sequence

from idaes_hen_steam.report.drawing import shapes
from idaes_hen_steam.report.drawing.figure import Figure, remark
from idaes_hen_steam.report.drawing.shapes import MUTED, PAPER, STEAM, Label, Shape
from idaes_hen_steam.report.facts.operation import Operation
from idaes_hen_steam.report.facts.plant import Flow, name_of, steam_mains
from idaes_hen_steam.report.notation import Notation, Scale
from idaes_hen_steam.report.symbols import symbol_of, title_of
from idaes_hen_steam.report.text import shorten

TITLE = "Steam balance"
_LENGTH, _BAR, _LINE = 420.0, 15.0, 14.0
_KEYS_WIDTH = 520.0


def draw_balance(operation: Operation, notation: Notation) -> Figure:
    mains = {main: flows for main, flows in steam_mains(operation).items() if flows}
    if not mains:
        return remark(TITLE, "No steam is used.")
    scale = _LENGTH / max(
        sum(abs(f.flow) for f in side) for flows in mains.values() for side in _sides(flows)
    )
    drawn: list[Shape] = [Label(_LENGTH + 52, -10, notation.flow.unit, 10, "end", MUTED)]
    y = 0.0
    for main, flows in mains.items():
        name = name_of(main)
        drawn.append(Label(-40, y + 12, shorten(name, 12, 150), 12, "end", STEAM, True, name))
        for word, side in zip(("in", "out"), _sides(flows), strict=True):
            bar = [Label(-6, y + 11.5, word, 10, "end", MUTED), *_bar(side, y, scale, notation.flow)]
            drawn += bar
            y = max(y + _BAR + 3, *(shape.y + 6.5 for shape in bar if isinstance(shape, Label)))
        y += 14
    return Figure(TITLE, drawn)


def _sides(flows: Sequence[Flow]) -> tuple[list[Flow], list[Flow]]:
    return [flow for flow in flows if flow.flow > 0], [flow for flow in flows if flow.flow < 0]


def _bar(flows: Sequence[Flow], top: float, scale: float, shown: Scale) -> Iterator[Shape]:
    """A segment for each flow, then their sum, then a key to each, since many are too short for a name."""
    start, left = 0.0, _LENGTH + 66
    x, y = left, top + 11.5
    yield Label(_LENGTH + 52, y, shown.figure(sum(abs(flow.flow) for flow in flows)), 10, "end", bold=True)
    for flow in flows:
        colour, end = symbol_of(flow.piece).bar, start + scale * abs(flow.flow)
        yield shapes.box(start, top, end, top + _BAR, PAPER, colour)
        text = f"{shorten(title_of(flow.piece), 10, 120)} {shown.figure(abs(flow.flow))}"
        if x > left and Label(x + 12, y, text, 10).right > left + _KEYS_WIDTH:
            x, y = left, y + _LINE
        key = Label(x + 12, y, text, 10, tooltip=flow.piece.name)
        yield from (shapes.box(x, y - 8, x + 9, y + 1, PAPER, colour), key)
        start, x = end, key.right + 12
