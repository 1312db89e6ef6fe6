"""Renders shapes as PNG, with matplotlib's Agg canvas. Its global state and backend are not touched."""

import io
import math
from collections.abc import Sequence
from functools import cache

from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties, get_font_names
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from PIL import Image

from idaes_hen_steam.report.drawing.shapes import PAPER, Circle, Label, Line, Shape, box, extent
from idaes_hen_steam.report.text import printable

_SCALE = 2.0
_MOST_PIXELS = 60e6
_LONGEST_SIDE = 30_000
# Each character comes from the first of these fonts that is installed and has it.
_FONTS = (
    "Arial",
    "Liberation Sans",
    "DejaVu Sans",
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Arial Unicode MS",
)


def render_png(shapes: Sequence[Shape]) -> bytes:
    canvas = _Canvas(*extent(shapes))
    for shape in shapes:
        if isinstance(shape, Line):
            canvas.line(shape)
        elif isinstance(shape, Circle):
            canvas.circle(shape)
        else:
            canvas.label(shape)
    return canvas.png()


@cache
def _installed_fonts() -> list[str]:
    installed = get_font_names()
    return [font for font in _FONTS if font in installed]


class _Canvas:
    def __init__(self, left: float, top: float, width: float, height: float) -> None:
        self.scale = min(
            _SCALE, math.sqrt(_MOST_PIXELS / (width * height)), _LONGEST_SIDE / max(width, height)
        )
        self.size = round(width * self.scale), round(height * self.scale)
        self.renderer = RendererAgg(*self.size, dpi=72 * self.scale)
        self.to_pixels = Affine2D().translate(-left, -top - height).scale(self.scale, -self.scale)
        self.line(box(left, top, left + width, top + height, PAPER, PAPER))

    def line(self, line: Line) -> None:
        closed = line.fill is not None
        self._draw(Path([*line.points, *line.points[:closed]], closed=closed), line)

    def circle(self, circle: Circle) -> None:
        turns = [math.pi * step / 32 for step in range(-16, 17)]
        half = [(circle.stretch + circle.radius * math.cos(t), circle.radius * math.sin(t)) for t in turns]
        outline = [(circle.x + side * x, circle.y + side * y) for side in (1, -1) for x, y in half]
        self.line(Line(outline, circle.colour, circle.width, fill=circle.fill))

    def label(self, label: Label) -> None:
        text = printable(label.text)
        font = FontProperties(
            family=_installed_fonts(), weight="bold" if label.bold else "normal", size=label.size
        )
        width = self.renderer.get_text_width_height_descent(text, font, ismath=False)[0] / self.scale
        if width > label.width:
            font.set_size(label.size * label.width / width)
        pen = self.renderer.new_gc()
        pen.set_foreground(label.colour)
        x, y = self.to_pixels.transform((label.left, label.y))
        self.renderer.draw_text(pen, x, self.size[1] - y, text, font, 0, ismath=False)

    def png(self) -> bytes:
        buffer = io.BytesIO()
        image = Image.frombytes("RGBA", self.size, bytes(self.renderer.buffer_rgba()))
        image.convert("RGB").save(buffer, "PNG", dpi=(96 * self.scale,) * 2)
        return buffer.getvalue()

    def _draw(self, path: Path, style: Line) -> None:
        pen = self.renderer.new_gc()
        pen.set_foreground(style.colour)
        pen.set_linewidth(style.width)
        if style.dash:
            pen.set_dashes(0, style.dash)
        self.renderer.draw_path(pen, path, self.to_pixels, to_rgba(style.fill) if style.fill else None)
