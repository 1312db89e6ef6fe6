"""Renders shapes as SVG. It is written directly, as importing matplotlib would cost every solve a second."""

from collections.abc import Sequence
from html import escape

from idaes_hen_steam.report.drawing.shapes import PAPER, Circle, Label, Line, Shape, extent
from idaes_hen_steam.report.text import printable


def render_svg(title: str, shapes: Sequence[Shape]) -> str:
    left, top, width, height = (round(length) for length in extent(shapes))
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="{left} {top} {width} {height}" role="img" aria-label="{_text(title)}" '
            'font-family="Helvetica, Arial, \'Liberation Sans\', sans-serif" stroke-linejoin="round">',
            f'<rect x="{left}" y="{top}" width="{width}" height="{height}" fill="{PAPER}"/>',
            *map(_element, shapes),
            "</svg>\n",
        ]
    )


def _element(shape: Shape) -> str:
    if isinstance(shape, Line):
        return _line(shape)
    return _circle(shape) if isinstance(shape, Circle) else _label(shape)


def _line(line: Line) -> str:
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in line.points)
    dash = f' stroke-dasharray="{line.dash[0]:g} {line.dash[1]:g}"' if line.dash else ""
    return (
        f'<{"polygon" if line.fill else "polyline"} points="{points}" fill="{line.fill or "none"}" '
        f'stroke="{line.colour}" stroke-width="{line.width:g}"{dash}/>'
    )


def _circle(circle: Circle) -> str:
    x, y, radius, across = circle.x, circle.y, circle.radius, circle.radius + circle.stretch
    tag, place = "circle", f'cx="{x:.1f}" cy="{y:.1f}" r="{radius:g}"'
    if circle.stretch:
        size = f'width="{2 * across:.1f}" height="{2 * radius:g}" rx="{radius:g}"'
        tag, place = "rect", f'x="{x - across:.1f}" y="{y - radius:.1f}" {size}'
    return (
        f'<{tag} {place} fill="{circle.fill}" stroke="{circle.colour}" stroke-width="{circle.width:g}">'
        f"{_tooltip(circle.tooltip)}</{tag}>"
    )


def _label(label: Label) -> str:
    weight = ' font-weight="bold"' if label.bold else ""
    return (
        f'<text x="{label.left:.1f}" y="{label.y:.1f}" font-size="{label.size:.3g}" fill="{label.colour}"'
        f'{weight} textLength="{label.width:.1f}" lengthAdjust="spacingAndGlyphs">'
        f"{_text(label.text)}{_tooltip(label.tooltip)}</text>"
    )


def _tooltip(text: str) -> str:
    return f"<title>{_text(text)}</title>" if text else ""


def _text(text: str) -> str:
    return escape(printable(text))
