"""A finished drawing."""

from collections.abc import Iterable
from pathlib import Path

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.files import write_atomically
from idaes_hen_steam.report.drawing.shapes import MUTED, Label, Shape, extent
from idaes_hen_steam.report.drawing.svg import render_svg

NO_STREAMS = "This case has no process streams."


class Figure:
    """A drawing of a design. It shows itself in a notebook, and saves as SVG or PNG.

    `title` is its caption.
    """

    def __init__(self, title: str, shapes: Iterable[Shape]) -> None:
        self.title = title
        # Labels go on last, so that nothing covers them.
        self._shapes = sorted(shapes, key=lambda shape: isinstance(shape, Label))

    @property
    def width(self) -> int:
        """In pixels, as SVG."""
        return round(extent(self._shapes)[2])

    def to_svg(self) -> str:
        """The content of an SVG file."""
        return render_svg(self.title, self._shapes)

    def to_png(self) -> bytes:
        """The content of a PNG file."""
        from idaes_hen_steam.report.drawing.png import render_png

        return render_png(self._shapes)

    def save(self, path: str | Path) -> Path:
        """Write the figure to `path`, whose ending, `.svg` or `.png`, chooses the format."""
        path = Path(path)
        ending = path.suffix.lower()
        if ending not in (".svg", ".png"):
            raise InputError(f"cannot save a figure as {path.name!r}: the name must end in .svg or .png")
        return write_atomically(path, self.to_svg() if ending == ".svg" else self.to_png())

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __repr__(self) -> str:
        return f"<Figure: {self.title}>"


def remark(title: str, text: str) -> Figure:
    """A figure that says why there is nothing to draw."""
    return Figure(title, [Label(0, 0, text, 13, colour=MUTED)])
