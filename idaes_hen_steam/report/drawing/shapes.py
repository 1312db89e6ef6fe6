"""What a figure is made of. Lengths are in pixels, with y running down the page."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from idaes_hen_steam.report.text import text_width

Point = tuple[float, float]
Anchor = Literal["start", "middle", "end"]

INK = "#1f2933"
MUTED = "#5f6b76"
FAINT = "#d5dae0"
PAPER = "#ffffff"
HOT = "#c0392b"
HOT_TINT = "#fbe0dc"
COLD = "#1f63b0"
COLD_TINT = "#dcebfa"
PINCH = "#7b3fa0"
STEAM = "#b35c00"
STEAM_TINT = "#fdebd3"
MACHINE = "#00796b"
MACHINE_TINT = "#d7f0ec"
NEW = "#1b7f4b"
CHANGED = "#d98a00"
NEUTRAL_TINT = "#eef1f4"

DASH = (6.0, 4.0)
DOTS = (1.0, 4.0)


@dataclass(frozen=True, slots=True)
class Line:
    """A line through `points`, or a polygon if it has a `fill`."""

    points: Sequence[Point]
    colour: str = INK
    width: float = 1.2
    dash: tuple[float, float] | None = None
    fill: str | None = None


@dataclass(frozen=True, slots=True)
class Circle:
    """Or, with a `stretch` to either side, an oval."""

    x: float
    y: float
    radius: float
    colour: str = INK
    fill: str = PAPER
    tooltip: str = ""
    width: float = 1.2
    stretch: float = 0.0


@dataclass(frozen=True, slots=True)
class Label:
    """One line of text, with its baseline at `y`."""

    x: float
    y: float
    text: str
    size: float = 11
    anchor: Anchor = "start"
    colour: str = INK
    bold: bool = False
    tooltip: str = ""

    @property
    def width(self) -> float:
        return text_width(self.text, self.size) * (1.05 if self.bold else 1.0)

    @property
    def left(self) -> float:
        return self.x - self.width * {"start": 0.0, "middle": 0.5, "end": 1.0}[self.anchor]

    @property
    def right(self) -> float:
        return self.left + self.width


Shape = Line | Circle | Label


def box(left: float, top: float, right: float, bottom: float, colour: str, fill: str) -> Line:
    return Line([(left, top), (right, top), (right, bottom), (left, bottom)], colour, fill=fill)


def arrow(
    points: Sequence[Point], colour: str, width: float = 1.6, dash: tuple[float, float] | None = None
) -> list[Shape]:
    """A line with a head on its last point. Its last leg must be level or upright."""
    (x0, y0), (x, y) = points[-2:]
    dx, dy = (x > x0) - (x < x0), (y > y0) - (y < y0)
    neck_x, neck_y = x - 8 * dx, y - 8 * dy
    head = [(x, y), (neck_x - 3.5 * dy, neck_y - 3.5 * dx), (neck_x + 3.5 * dy, neck_y + 3.5 * dx)]
    return [Line([*points[:-1], (neck_x, neck_y)], colour, width, dash), Line(head, colour, 0.5, fill=colour)]


def thinned(points: Sequence[Point], tolerance: float = 0.2) -> list[Point]:
    """Without the corners that nobody could see, by the method of Ramer, Douglas and Peucker."""
    kept, pending = {0, len(points) - 1}, [(0, len(points) - 1)]
    while pending:
        first, last = pending.pop()
        (x0, y0), (x1, y1) = points[first], points[last]
        offsets = [abs((x - x0) * (y1 - y0) - (y - y0) * (x1 - x0)) for x, y in points[first + 1 : last]]
        if offsets and (largest := max(offsets)) > tolerance * math.hypot(x1 - x0, y1 - y0):
            kept.add(corner := first + 1 + offsets.index(largest))
            pending += [(first, corner), (corner, last)]
    return [points[index] for index in sorted(kept)]


def extent(shapes: Sequence[Shape], margin: float = 12) -> tuple[float, float, float, float]:
    """Left, top, width and height of the page that holds the shapes."""
    corners: list[Point] = []
    for shape in shapes:
        if isinstance(shape, Line):
            corners += shape.points
        elif isinstance(shape, Circle):
            across = shape.radius + shape.stretch
            corners += [(shape.x + side * across, shape.y + side * shape.radius) for side in (-1, 1)]
        else:
            corners += [(shape.left, shape.y - shape.size), (shape.right, shape.y + 0.3 * shape.size)]
    xs, ys = zip(*corners, strict=True)
    return min(xs) - margin, min(ys) - margin, max(xs) - min(xs) + 2 * margin, max(ys) - min(ys) + 2 * margin
