"""Axes for a plot, most often of temperature against heat."""

import math
from collections.abc import Iterable, Iterator, Sequence

from idaes_hen_steam.report.drawing.shapes import FAINT, INK, MUTED, Label, Line, Point, Shape, thinned
from idaes_hen_steam.report.text import text_width

WIDTH = 700.0
HEIGHT = 390.0
_NOTE_PITCH = 15.0


def _ticks(low: float, high: float, most: int) -> list[float]:
    """Round values, a step of 1, 2 or 5 apart, that enclose the range."""
    rough = (high - low) / most
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [step * index for index in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _tick_text(value: float, ticks: Sequence[float]) -> str:
    decimals = max(0, -math.floor(math.log10(ticks[1] - ticks[0]) + 1e-9))
    return f"{value:z,.{decimals}f}" if abs(value) < 1e9 and decimals < 7 else f"{value:.4g}"


class Chart:
    def __init__(self, heats: Iterable[float], temperatures: Sequence[float], pad: float = 1.0) -> None:
        """`pad` keeps a level curve off the frame."""
        self._heats = _ticks(0.0, max(heats) or 1.0, 7)
        self._temperatures = _ticks(min(temperatures) - pad, max(temperatures) + pad, 9)

    def x(self, heat: float) -> float:
        return WIDTH * heat / self._heats[-1]

    def y(self, temperature: float) -> float:
        low, high = self._temperatures[0], self._temperatures[-1]
        return HEIGHT * (high - temperature) / (high - low)

    def points(self, heats: Iterable[float], temperatures: Iterable[float]) -> list[Point]:
        return thinned([(self.x(heat), self.y(t)) for heat, t in zip(heats, temperatures, strict=True)])

    def axes(self, heat_title: str, temperature_title: str) -> Iterator[Shape]:
        for heat in self._heats:
            x = self.x(heat)
            yield Line([(x, 0), (x, HEIGHT)], FAINT, 0.6)
            yield Label(x, HEIGHT + 18, _tick_text(heat, self._heats), 10, "middle", MUTED)
        for temperature in self._temperatures:
            y = self.y(temperature)
            yield Line([(0, y), (WIDTH, y)], FAINT, 0.6)
            yield Label(-7, y + 3.5, _tick_text(temperature, self._temperatures), 10, "end", MUTED)
        yield Line([(0, 0), (0, HEIGHT), (WIDTH, HEIGHT)], INK, 1)
        yield Label(WIDTH / 2, HEIGHT + 36, heat_title, 11, "middle")
        yield Label(-30, -14, temperature_title, 11)

    def notes(self, notes: Iterable[tuple[float, str, str]]) -> Iterator[Shape]:
        """Write each (temperature, text, colour) to the right of the plot, moved apart where they crowd."""
        ordered = sorted(notes, key=lambda note: -note[0])
        places: list[float] = []
        for temperature, _, _ in ordered:
            places.append(max([self.y(temperature), *(place + _NOTE_PITCH for place in places[-1:])]))
        floor = HEIGHT
        for (temperature, text, colour), place in zip(ordered[::-1], places[::-1], strict=True):
            y = min(place, floor)
            floor = y - _NOTE_PITCH
            yield Line([(WIDTH, self.y(temperature)), (WIDTH + 16, y), (WIDTH + 21, y)], colour, 0.8)
            yield Label(WIDTH + 25, y + 4, text, 11, colour=colour)

    def legend(self, entries: Iterable[tuple[str, Line]]) -> Iterator[Shape]:
        """A row under the plot: each text after a sample in the style of its line."""
        x, y = 0.0, HEIGHT + 56
        for text, style in entries:
            yield Line([(x, y), (x + 24, y)], style.colour, style.width, style.dash)
            yield Label(x + 30, y + 3.5, text, 10, colour=MUTED)
            x += 48 + text_width(text, 10)
