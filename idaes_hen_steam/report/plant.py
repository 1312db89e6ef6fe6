"""The steam plant: boiler, turbine, a header for each level, and the way the condensate returns."""

from collections.abc import Iterator, Sequence

from idaes_hen_steam.case.steam import Steam
from idaes_hen_steam.design.plant_record import AddedUnit, LevelState, SteamState
from idaes_hen_steam.report import shapes
from idaes_hen_steam.report.facts import Facts
from idaes_hen_steam.report.figure import Figure
from idaes_hen_steam.report.shapes import COLD, INK, MUTED, STEAM, Circle, Label, Line, Shape, arrow
from idaes_hen_steam.report.text import degrees, number, shorten

_NO_FLOW = 1e-6  # kg/s
_UNUSED = "#9aa3ad"
_ROW = 92.0
_FIRST_ROW = 130.0
_BOX = 150.0
# Where things stand across the page.
_BOILER, _TURBINE, _TAP, _SPRAY, _HEADER, _HEATERS, _RETURN = 75.0, 255.0, 400.0, 450.0, 500.0, 790.0, 900.0


def draw_plant(facts: Facts) -> Figure:
    steam, state = facts.case.steam, facts.record.steam
    if steam is not None and state is not None and _delivers_steam(state):
        plant = _Plant(facts, steam, state)
        drawn, bottom = list(plant.shapes()), plant.feed_y + 70
    else:
        why = (
            "This case has no steam plant."
            if steam is None
            else "No steam is used, so the plant is not built."
        )
        drawn, bottom = [Label(0, 0, why, 13, colour=MUTED)], 30
    return Figure("Steam plant", [*drawn, *_added_units(facts.record.added_units, bottom)])


def _delivers_steam(state: SteamState) -> bool:
    return state.boiler_flow > _NO_FLOW or any(level.duty > 0 for level in state.levels)


class _Plant:
    def __init__(self, facts: Facts, steam: Steam, state: SteamState) -> None:
        self.facts, self.steam, self.state = facts, steam, state
        self.levels = sorted(state.levels, key=lambda level: -level.pressure)
        self.last_y = _FIRST_ROW + _ROW * max(len(self.levels) - 1, 0)
        self.feed_y = self.last_y + (215 if steam.deaerator else 85)
        self.fired = state.boiler_flow > _NO_FLOW

    def shapes(self) -> Iterator[Shape]:
        yield from self._boiler()
        for index, level in enumerate(self.levels):
            yield from self._level(level, _FIRST_ROW + _ROW * index)
        yield from self._condensate()
        yield from self._turbine()

    def _boiler(self) -> Iterator[Shape]:
        boiler, state = self.steam.boiler, self.state
        conditions = f"{boiler.pressure:.4g} bar, {degrees(boiler.temperature)} {self.facts.degree}"
        fuel = f"fuel {_flow(state.fuel_flow)}" if self.fired else "not built"
        yield from _equipment(_BOILER, 10, ["Boiler", conditions, fuel], shapes.HOT_TINT, self.fired)
        yield from _pipe([(_BOILER + _BOX / 2, 10), (_TURBINE, 10), (_TURBINE, 62)], STEAM, self.fired)
        yield Label(_BOILER + _BOX / 2 + 10, 3, _flow(state.boiler_flow), colour=STEAM)

    def _turbine(self) -> Iterator[Shape]:
        top, bottom = 62.0, self.last_y + 30
        outline = [
            (_TURBINE - 14, top),
            (_TURBINE + 14, top),
            (_TURBINE + 36, bottom),
            (_TURBINE - 36, bottom),
        ]
        yield Line(outline, INK if self.fired else _UNUSED, fill=shapes.NEUTRAL_TINT)
        middle = (top + bottom) / 2
        yield Line([(_TURBINE - 25, middle), (_TURBINE - 60, middle)], INK if self.fired else _UNUSED, 3)
        yield Circle(_TURBINE - 74, middle, 14, INK if self.fired else _UNUSED)
        yield Label(_TURBINE - 74, middle + 4.5, "G", 13, "middle")
        power = f"{number(self.state.power)} kW" if self.fired else "not built"
        yield Label(_TURBINE - 95, middle - 3, "Turbine", 12, "end", bold=True)
        yield Label(_TURBINE - 95, middle + 13, power, 12, "end")

    def _level(self, level: LevelState, y: float) -> Iterator[Shape]:
        used = level.duty > 0
        extracted = used if level.extraction_flow is None else level.extraction_flow > _NO_FLOW
        colour = STEAM if used else _UNUSED
        yield from _pipe([(_TURBINE, y), (_SPRAY - 10, y)], STEAM, extracted)
        if extracted and level.extraction_flow is not None:
            yield Label(_TURBINE + 46, y - 7, _flow(level.extraction_flow), colour=STEAM)
        yield Line([(_SPRAY + 10, y), (_HEADER, y)], colour, 1.6)
        yield Line([(_SPRAY - 10, y - 9), (_SPRAY + 10, y), (_SPRAY - 10, y + 9)], colour, fill=shapes.PAPER)
        if level.spray_flow is not None and level.spray_flow > _NO_FLOW:
            yield from arrow([(_SPRAY, y - 28), (_SPRAY, y - 5)], COLD, 1.2)
            yield Label(_SPRAY, y - 33, f"spray {_flow(level.spray_flow)}", 10, "middle", COLD)
        yield from self._header(level, y, used)

    def _header(self, level: LevelState, y: float, used: bool) -> Iterator[Shape]:
        colour, end = (STEAM if used else _UNUSED), _HEATERS - _BOX / 2
        conditions = f"{level.pressure:.4g} bar"
        if (temperature := self.facts.level_temperature(level)) is not None:
            conditions += f", {degrees(temperature)} {self.facts.degree}"
        name = shorten(level.name, 13, end - _HEADER - 40)
        yield Line([(_HEADER, y), (end - 30, y)], colour, 5)
        yield Label(_HEADER, y - 10, name, 13, colour=STEAM if used else MUTED, bold=True, tooltip=level.name)
        yield Label(_HEADER, y + 19, conditions, colour=INK if used else MUTED)
        if not used:
            yield Label(end - 20, y + 4, "unused", colour=MUTED)
            return
        count = sum(unit.hot == level.name for unit in self.facts.record.units)
        lines = [f"{count} heater{'s' * (count != 1)}", f"{number(level.duty)} kW"]
        lines += [] if level.flow is None else [_flow(level.flow)]
        yield from arrow([(end - 30, y), (end, y)], STEAM)
        yield from _equipment(_HEATERS, y, lines, shapes.STEAM_TINT)
        yield Line([(_HEATERS + _BOX / 2, y), (_RETURN, y), (_RETURN, self.feed_y)], COLD, 1.6)

    def _condensate(self) -> Iterator[Shape]:
        y = self.feed_y
        yield Label(_RETURN - 8, y - 7, "condensate", 11, "end", COLD)
        yield Label(_BOILER + 8, y - 7, "feedwater", 11, "start", COLD)
        if self.steam.deaerator is None:
            yield from arrow([(_RETURN, y), (_BOILER, y), (_BOILER, 38)], COLD)
            return
        left, right = _TAP - _BOX / 2 + 40, _TAP + _BOX / 2 + 40
        lines = ["Deaerator", f"{self.steam.deaerator.pressure:.4g} bar"]
        yield from arrow([(_RETURN, y), (right, y)], COLD)
        yield from arrow([(left, y), (_BOILER, y), (_BOILER, 38)], COLD)
        yield from self._condenser(left + 16)
        yield from self._deaerator_steam(self.steam.deaerator.pressure)
        yield from _equipment((left + right) / 2, y, lines, shapes.COLD_TINT)

    def _condenser(self, deaerator_x: float) -> Iterator[Shape]:
        y, flow = self.last_y + 125, self.state.exhaust_flow
        used, lines = flow > _NO_FLOW, ["Condenser"]
        if self.steam.condenser is not None:
            lines.append(f"{self.steam.condenser.pressure:.4g} bar")
        if not used:
            lines.append("unused")
        elif self.state.condenser_duty is not None:
            lines.append(f"{number(self.state.condenser_duty)} kW")
        yield from _pipe([(_TURBINE, self.last_y + 30), (_TURBINE, y - 28)], STEAM, used)
        if used:
            yield Label(_TURBINE + 8, self.last_y + 64, f"exhaust {_flow(flow)}", colour=STEAM)
        yield from _equipment(_TURBINE, y, lines, shapes.COLD_TINT, used)
        outlet = [(_TURBINE + _BOX / 2, y), (deaerator_x, y), (deaerator_x, self.feed_y - 28)]
        yield from _pipe(outlet, COLD, used)

    def _deaerator_steam(self, pressure: float) -> Iterator[Shape]:
        """Heating steam leaves the extraction of the lowest level at or above the deaerator's pressure."""
        flow = self.state.deaerator_steam_flow
        able = sum(level.pressure >= pressure * (1 - 1e-6) for level in self.levels)
        if flow is not None and flow > _NO_FLOW and able:
            y = _FIRST_ROW + _ROW * (able - 1)
            yield Circle(_TAP, y, 2.5, STEAM, STEAM)
            yield from arrow([(_TURBINE, y), (_TAP, y), (_TAP, self.feed_y - 28)], STEAM)
            yield Label(_TAP + 8, self.feed_y - 60, f"heating steam {_flow(flow)}", colour=STEAM)


def _added_units(units: Sequence[AddedUnit], top: float) -> Iterator[Shape]:
    """The design does not record how these are piped, so they stand in rows of their own."""
    if units:
        yield Label(0, top, "Units added to the plant", 12, bold=True)
    for index, unit in enumerate(units):
        row, column = divmod(index, 5)
        lines = [unit.name, *(["built", f"{number(unit.annual_cost)} $/y"] if unit.built else ["not built"])]
        yield from _equipment(
            _BOILER + (_BOX + 20) * column, top + 42 + 72 * row, lines, shapes.NEUTRAL_TINT, unit.built
        )


def _equipment(x: float, y: float, lines: Sequence[str], tint: str, used: bool = True) -> Iterator[Shape]:
    """A box around (x, y) that holds a title and up to two more lines."""
    style = (INK, tint) if used else (_UNUSED, shapes.PAPER)
    yield shapes.box(x - _BOX / 2, y - 28, x + _BOX / 2, y + 28, *style)
    for index, line in enumerate(lines):
        size, baseline = (11 if index else 12), y + 4 + 15.5 * (index - (len(lines) - 1) / 2)
        shown = shorten(line, size, _BOX - 18)
        tooltip = line if shown != line else ""
        yield Label(x, baseline, shown, size, "middle", INK if used else MUTED, index == 0, tooltip)


def _pipe(points: Sequence[shapes.Point], colour: str, used: bool) -> list[Shape]:
    return arrow(points, colour) if used else arrow(points, _UNUSED, 1.2, shapes.DASH)


def _flow(kilograms_a_second: float) -> str:
    return f"{number(kilograms_a_second, 3)} kg/s"
