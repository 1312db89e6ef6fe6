"""What draws steam from a level, or raises it, for the process and for others."""

from collections.abc import Iterator
from typing import Self

from idaes_hen_steam.audit.site.equipment.piece import OUTSIDE, Duty, Piece, Plant, Running
from idaes_hen_steam.case.steam import Level


class Heaters(Piece):
    """Steam condenses to saturated water, of which the level's `condensate_return` comes back."""

    kind = "heaters"
    is_load = True

    def __init__(self, plant: Plant, level: Level) -> None:
        self.level, liquid = level.name, plant.at.liquid[level.name]
        super().__init__(
            plant, plant.headers(level.name), {("condensate", level.name): liquid, OUTSIDE: liquid}
        )
        self.shares[OUTSIDE] = 1 - level.condensate_return

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        return (cls(plant, level) for level in plant.steam.levels)

    def run(self, duty: Duty) -> Running:
        return Running(
            duty.total("in"), heat=duty.gain, returned={self.level: duty.total("out", "condensate")}
        )


class Users(Heaters):
    kind = "users"


class Generators(Piece):
    """They raise saturated steam, whatever the main holds."""

    kind = "generators"
    is_load = True

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        for name in (level.name for level in plant.steam.levels if level.generation):
            yield cls(plant, plant.feed(name), {("header", name): plant.at.vapour[name]})

    def run(self, duty: Duty) -> Running:
        return Running(duty.total("in"), heat=duty.gain)


class PumpSink(Generators):
    """The steam that a heat pump's condenser raises. The machine itself is checked with the other pumps."""

    kind = "heat_pump"

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        for pump in plant.case.heat_pumps:
            if pump.sink is not None and (vapour := plant.at.vapour.get(pump.sink)):
                yield cls(plant, plant.feed(pump.sink), {("header", pump.sink): vapour}, pump.name)


class Export(Piece):
    kind = "export"

    def __init__(self, plant: Plant, level: Level) -> None:
        super().__init__(plant, plant.headers(level.name), {OUTSIDE: plant.at.held[level.name]})
        self._price = level.export_price or 0.0
        self.limited(None, level.max_export)

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        return (cls(plant, level) for level in plant.steam.levels if level.export_price is not None)

    def run(self, duty: Duty) -> Running:
        flow = duty.total("in")
        return Running(flow, costs={"steam_revenue": self.plant.tonnes(flow) * self._price})
