"""Each exchanger's temperatures against its heat, with the closest point marked."""

from collections.abc import Iterable, Iterator, Sequence

from idaes_hen_steam.core.profile import Cut
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.report.drawing.figure import Figure, remark
from idaes_hen_steam.report.drawing.shapes import (
    COLD,
    FAINT,
    HOT,
    MUTED,
    PINCH,
    Anchor,
    Circle,
    Label,
    Line,
    Shape,
    thinned,
)
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.exchangers import ABSURD, BuiltUnit
from idaes_hen_steam.report.text import degrees, number, shorten

TITLE = "Exchanger profiles"
_IN_A_ROW = 4
_WIDTH, _HEIGHT = 190.0, 96.0
_ACROSS, _DOWN = 285.0, 176.0
_LINE = 12.0  # the height of a label


def draw_profiles(facts: Facts, names: Iterable[str] | None = None) -> Figure:
    units = facts.units
    if names is not None:
        wanted = {names} if isinstance(names, str) else set(names)
        if unknown := wanted.difference(built.name for built in units):
            raise InputError(f"The design has no exchanger named {', '.join(sorted(map(repr, unknown)))}.")
        units = [built for built in units if built.name in wanted]
    return _figure(units, facts.notation.degree) if units else remark(TITLE, "There is no exchanger to draw.")


def draw_profile_rows(facts: Facts) -> list[Figure]:
    """A figure for each row, so that a printed page can end between two."""
    starts = range(0, len(facts.units), _IN_A_ROW)
    return [_figure(facts.units[start : start + _IN_A_ROW], facts.notation.degree) for start in starts]


def _figure(units: Sequence[BuiltUnit], degree: str) -> Figure:
    places = (divmod(number, _IN_A_ROW) for number in range(len(units)))
    panels = (
        _panel(built, _ACROSS * column, _DOWN * row, degree)
        for built, (row, column) in zip(units, places, strict=True)
    )
    return Figure(TITLE, (shape for panel in panels for shape in panel))


def _panel(built: BuiltUnit, left: float, top: float, degree: str) -> Iterator[Shape]:
    """In the period that sizes it. The hot end is on the left, as in the grid diagram."""
    run = built.peak
    unit, cuts, closest = run.unit, run.cuts, run.closest
    right, bottom = left + _WIDTH, top + _HEIGHT
    title = f"{unit.name}: {unit.hot} to {unit.cold}" + (f", in {built.sized_by}" if built.sized_by else "")
    shown = shorten(title, 11, _ACROSS - 30)
    yield Label(left - 40, top - 26, shown, 11, bold=True, tooltip=title * (shown != title))
    temperatures = [t for cut in cuts for t in (cut.hot, cut.cold)]
    if not all(abs(t) < ABSURD for t in temperatures):
        return
    low, high = min(temperatures) - 0.01, max(temperatures) + 0.01

    def y(temperature: float) -> float:
        return top + (_HEIGHT - 8) * (high - temperature) / (high - low)

    allowed = "" if run.allowed is None else f" ({run.allowed:.3g} K allowed)"
    yield Label(left - 40, top - 12, f"Closest: {number(closest.approach, 1)} K{allowed}", 10, colour=PINCH)
    yield Line([(left, top), (left, bottom), (right, bottom), (right, top)], FAINT, 1)
    yield Label(left, bottom + 13, "0", 10, "start", MUTED)
    yield Label(right, bottom + 13, f"{number(unit.duty)} kW", 10, "end", MUTED)
    for side, colour in (("hot", HOT), ("cold", COLD)):
        yield Line(thinned([(left + _WIDTH * cut.along, y(getattr(cut, side))) for cut in cuts]), colour, 1.8)
    x = left + _WIDTH * closest.along
    yield Line([(x, y(closest.hot)), (x, y(closest.cold))], PINCH, 1.6)
    where = (
        f"{degrees(closest.hot)} and {degrees(closest.cold)} {degree}, {number(closest.along * unit.duty)} kW"
    )
    for temperature in (closest.hot, closest.cold):
        yield Circle(x, y(temperature), 2.2, PINCH, PINCH, f"{where} from the hot end")
    ends: dict[Anchor, tuple[Cut, float]] = {"end": (cuts[0], left - 5), "start": (cuts[-1], right + 5)}
    for anchor, (cut, x) in ends.items():
        yield Label(x, y(cut.hot) + 3.5, degrees(cut.hot), 10, anchor, HOT)
        yield Label(x, max(y(cut.cold), y(cut.hot) + _LINE) + 3.5, degrees(cut.cold), 10, anchor, COLD)
