"""The steam balance: for each header, a bar of what arrives above a bar of what leaves."""

from collections.abc import Iterator, Sequence

from idaes_hen_steam.report.drawing import shapes
from idaes_hen_steam.report.drawing.figure import Figure, remark
from idaes_hen_steam.report.drawing.shapes import MUTED, PAPER, STEAM, Label, Shape
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.plant import Flow, name_of, steam_mains, title_of
from idaes_hen_steam.report.text import number, shorten

TITLE = "Steam balance"
_LENGTH, _BAR, _LINE = 420.0, 15.0, 14.0
_KEYS_WIDTH = 520.0
# By kind, in Okabe and Ito's colours, which colour-blind readers can tell apart. The rest are grey.
_COLOURS = {
    "boiler": "#d55e00",
    "turbine": "#0072b2",
    "compressor": "#cc79a7",
    "generators": "#009e73",
    "heaters": "#e69f00",
    **dict.fromkeys(("users", "export"), "#f0e442"),
    **dict.fromkeys(("spray", "drain", "deaerator", "condenser"), "#56b4e9"),
}


def draw_balance(facts: Facts) -> Figure:
    mains = {main: flows for main, flows in steam_mains(facts).items() if flows}
    if not mains:
        return remark(TITLE, "No steam is used.")
    scale = _LENGTH / max(
        sum(abs(f.flow) for f in side) for flows in mains.values() for side in _sides(flows)
    )
    drawn: list[Shape] = [Label(_LENGTH + 52, -10, "kg/s", 10, "end", MUTED)]
    y = 0.0
    for main, flows in mains.items():
        name = name_of(main)
        drawn.append(Label(-40, y + 12, shorten(name, 12, 150), 12, "end", STEAM, True, name))
        for word, side in zip(("in", "out"), _sides(flows), strict=True):
            bar = [Label(-6, y + 11.5, word, 10, "end", MUTED), *_bar(side, y, scale)]
            drawn += bar
            y = max(y + _BAR + 3, *(shape.y + 6.5 for shape in bar if isinstance(shape, Label)))
        y += 14
    return Figure(TITLE, drawn)


def _sides(flows: Sequence[Flow]) -> tuple[list[Flow], list[Flow]]:
    return [flow for flow in flows if flow.flow > 0], [flow for flow in flows if flow.flow < 0]


def _bar(flows: Sequence[Flow], top: float, scale: float) -> Iterator[Shape]:
    """A segment for each flow, then their sum, then a key to each, since many are too short for a name."""
    start, left = 0.0, _LENGTH + 66
    x, y = left, top + 11.5
    yield Label(_LENGTH + 52, y, number(sum(abs(flow.flow) for flow in flows), 3), 10, "end", bold=True)
    for flow in flows:
        colour, end = _COLOURS.get(flow.piece.kind, MUTED), start + scale * abs(flow.flow)
        yield shapes.box(start, top, end, top + _BAR, PAPER, colour)
        text = f"{shorten(title_of(flow.piece), 10, 120)} {number(abs(flow.flow), 3)}"
        if x > left and Label(x + 12, y, text, 10).right > left + _KEYS_WIDTH:
            x, y = left, y + _LINE
        key = Label(x + 12, y, text, 10, tooltip=flow.piece.name)
        yield from (shapes.box(x, y - 8, x + 9, y + 1, PAPER, colour), key)
        start, x = end, key.right + 12
