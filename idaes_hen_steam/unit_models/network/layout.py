"""Where exchangers may stand. With K stages, odd positions are stages and even ones lie between them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from idaes_hen_steam.case.exchangers import UnitClass
from idaes_hen_steam.case.model import Case, Utility
from idaes_hen_steam.case.steam import Level
from idaes_hen_steam.case.streams import Stream

Slot = tuple[str, str, int]
"""The hot side, the cold side and the position of an exchanger."""

# More stages than this make a whole superstructure that GDPopt cannot get through.
MOST_DEFAULT_STAGES = 4


class Load(NamedTuple):
    """What an exchanger does: its kW, and the share of each stream that passes through it."""

    duty: float
    hot_fraction: float = 1.0
    cold_fraction: float = 1.0


class Structure(NamedTuple):
    """The exchangers that are built, and their loads."""

    stages: int
    loads: Mapping[Slot, Load]

    def with_stages(self, stages: int) -> "Structure":
        """The same network in `stages` stages: the units at the cold end stay at the cold end."""
        end = 2 * self.stages
        return Structure(
            stages, {(h, c, 2 * stages if p == end else p): load for (h, c, p), load in self.loads.items()}
        )

    def trimmed(self) -> "Structure":
        """The same network without empty stages before its cold end."""
        last = max((p for _, _, p in self.loads if p < 2 * self.stages), default=0)
        return self.with_stages(last // 2 + 1)


class Layout:
    """The sides of a case by name, and the rules on which of them may meet where."""

    def __init__(self, case: Case) -> None:
        self.rules = case.network
        self.streams: dict[str, Stream] = {stream.name: stream for stream in case.streams}
        self.utilities: dict[str, Utility] = {utility.name: utility for utility in case.utilities}
        levels = case.steam.descending_levels if case.steam else ()
        self.levels: dict[str, Level] = {level.name: level for level in levels}
        sides: dict[str, Stream | Utility] = {**self.streams, **self.utilities}
        self.hot = [name for name, side in sides.items() if side.kind == "hot"] + list(self.levels)
        self.cold = [name for name, side in sides.items() if side.kind == "cold"]
        self.film = {name: side.h for name, side in sides.items()} | {level.name: level.h for level in levels}

    @property
    def default_stages(self) -> int:
        hot = sum(stream.kind == "hot" for stream in self.streams.values())
        return self.rules.stages or min(max(hot, len(self.streams) - hot), MOST_DEFAULT_STAGES)

    def unit_class(self, hot: str, cold: str) -> UnitClass:
        if hot not in self.streams:
            return "heater"
        return "process" if cold in self.streams else "cooler"

    def positions(self, hot: str, cold: str, stages: int) -> range:
        """Where the case lets these two sides meet."""
        if hot not in self.hot or cold not in self.cold or (hot, cold) in self.rules.forbidden_matches:
            return range(0)
        if hot not in self.streams and cold not in self.streams:
            return range(0)
        end = 2 * stages
        match self.unit_class(hot, cold):
            case "process":
                return range(1, end, 2)
            case "heater" if self.rules.heater_placement == "ends":
                return range(1)
            case "cooler" if self.rules.cooler_placement == "ends":
                return range(end, end + 1)
        return range(end + 1)

    def allows(self, slot: Slot, stages: int) -> bool:
        return slot[2] in self.positions(slot[0], slot[1], stages)

    def slots(self, stages: int) -> Iterator[Slot]:
        for hot in self.hot:
            for cold in self.cold:
                yield from ((hot, cold, position) for position in self.positions(hot, cold, stages))

    def routes(self, slots: Iterable[Slot]) -> dict[str, dict[int, list[Slot]]]:
        """For each stream, the exchangers at each of its positions, in the order that it meets them."""
        routes: dict[str, dict[int, list[Slot]]] = {name: {} for name in self.streams}
        for slot in sorted(slots, key=lambda slot: slot[2]):
            for name in slot[:2]:
                if name in routes:
                    routes[name].setdefault(slot[2], []).append(slot)
        return {
            name: route if self.streams[name].kind == "hot" else dict(reversed(route.items()))
            for name, route in routes.items()
        }

    def split_by_duty(self, duties: Mapping[Slot, float]) -> dict[Slot, Load]:
        """The loads at which the branches of every split leave at one temperature."""
        routes = self.routes(duties)

        def share(name: str, slot: Slot) -> float:
            together = sum(duties[other] for other in routes[name][slot[2]]) if name in routes else 0.0
            return duties[slot] / together if together > 0 else 1.0

        return {slot: Load(duty, share(slot[0], slot), share(slot[1], slot)) for slot, duty in duties.items()}
