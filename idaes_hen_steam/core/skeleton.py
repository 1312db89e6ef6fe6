"""A skeleton is a `Network` whose units may be absent. These make one, and say which units exclude others."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import Any

from idaes_hen_steam.core.matches import Match, Matches
from idaes_hen_steam.core.network import Exchanger, Network, Route, as_built, units_in, upstream_pairs


def is_staged(network: Network) -> bool:
    """Whether its positions decide its routes."""
    return network.routes == Network.staged(network.stages, network.units, network.routes).routes


def with_stages(network: Network, stages: int) -> Network:
    """A stage-wise network in another number of stages. The units at its cold end stay at the cold end."""
    end = 2 * network.stages
    units = (unit._replace(position=2 * stages) if unit.position == end else unit for unit in network.units)
    return Network.staged(stages, units, network.routes)


def fewest_stages(network: Network) -> int:
    """Without the empty stages before its cold end."""
    return max((u.position for u in network.units if u.position < 2 * network.stages), default=0) // 2 + 1


def merged(networks: Sequence[Network], free: bool) -> tuple[Network, list[Network]] | None:
    """A skeleton that holds each network, and each at the skeleton's positions. None if orders clash."""
    streams = dict.fromkeys(name for network in networks for name in network.routes)
    if not free:
        stages = max(network.stages for network in networks)
        placed = [with_stages(network, stages) for network in networks]
        slots = {unit.slot: Exchanger(*unit.slot) for network in placed for unit in network.units}
        return Network.staged(stages, slots.values(), streams), placed
    numbers: dict[tuple[Any, ...], int] = {}
    units: list[Exchanger] = []
    lists: dict[str, list[Any]] = {name: [] for name in streams}
    members = []
    for network in networks:
        seen: Counter[Exchanger] = Counter()
        own = []
        for unit in network.units:
            kind = Exchanger(unit.hot, unit.cold, 0, reuses=unit.reuses, moved=unit.moved)
            seen[kind] += 1
            if (kind, seen[kind]) not in numbers:
                numbers[kind, seen[kind]] = len(units)
                units.append(kind)
            own.append(numbers[kind, seen[kind]])
        members.append(own)
        for name, route in network.routes.items():
            _weave(lists[name], [[[own[i] for i in branch] for branch in step] for step in route])
    routes = {name: tuple(tuple(map(tuple, step)) for step in route) for name, route in lists.items()}
    for network, own in zip(networks, members, strict=True):
        if not all(_holds(routes[name], route, own) for name, route in network.routes.items()):
            return None
    skeleton = Network.routed(units, routes)
    return skeleton, [
        network._replace(
            stages=skeleton.stages,
            units=tuple(
                unit._replace(position=skeleton.units[number].position)
                for unit, number in zip(network.units, own, strict=True)
            ),
        )
        for network, own in zip(networks, members, strict=True)
    ]


def _members(part: Any) -> set[int]:
    return {part} if isinstance(part, int) else set().union(*map(_members, part))


def _weave(into: list[Any], other: list[Any]) -> None:
    """Add `other` to a route, a step or a branch, joining the parts that have a unit in common."""
    place = 0
    for part in other:
        twin = next((n for n, known in enumerate(into) if _members(known) & _members(part)), None)
        if twin is None:
            into.insert(place, part)
        elif not isinstance(part, int):
            _weave(into[twin], part)
        place = place + 1 if twin is None else twin + 1


def _holds(whole: Route, route: Route, numbers: Sequence[int]) -> bool:
    listed, own = list(units_in(whole)), set(numbers)
    order = {pair for pair in upstream_pairs(whole) if own.issuperset(pair)}
    return len(listed) == len(set(listed)) and order == {
        (numbers[first], numbers[then]) for first, then in upstream_pairs(route)
    }


def with_new_units(network: Network, added: Iterable[tuple[Match, float]], free: bool) -> Network:
    """With a unit of each match and duty: a heater or cooler last, and any other before those."""
    units, routes = list(network.units), {name: list(route) for name, route in network.routes.items()}
    for match, duty in added:
        is_last = match.unit_class in ("heater", "cooler")
        position = match.positions(network.stages)[0 if match.unit_class == "heater" else -1]
        unit = Exchanger(match.hot.name, match.cold.name, position).with_load(duty)
        if not free and unit.slot in (other.slot for other in units):
            continue
        for side in match.streams:
            route = routes[side.name]
            between_streams = [
                number
                for number, step in enumerate(route, start=1)
                if any(units[i].hot in routes and units[i].cold in routes for i in units_in((step,)))
            ]
            route.insert(len(route) if is_last else max(between_streams, default=0), ((len(units),),))
        units.append(unit)
    if not free:
        return Network.staged(network.stages, units, routes)
    return Network.routed(units, {name: tuple(route) for name, route in routes.items()})


def standing(matches: Matches) -> Network:
    """The units of an existing network that the case's rules let run where they are."""
    network = as_built(matches.case)
    return network.only(
        [i for i, unit in enumerate(network.units) if matches.get(unit.hot, unit.cold, unit.reuses)]
    )


def exclusions(skeleton: Network, matches: Matches) -> Iterator[Sequence[int]]:
    """Sets of units of which at most one may be built."""
    table = list(map(matches.of, skeleton.units))
    for route in skeleton.routes.values():
        for number, step in enumerate(route):
            here = list(units_in((step,)))
            utilities = [index for index in here if table[index].unit_class != "process"]
            if not matches.case.is_free:
                yield from [utilities] if len(utilities) > 1 else []
                continue
            for last in (index for index in here if table[index].at_end):
                earlier = {first for first, then in upstream_pairs((step,)) if then == last}
                others = set(units_in(route[number:])) - {last} - (earlier if len(step) == 1 else set())
                yield from ((last, other) for other in sorted(others))
    if matches.case.existing:
        yield from _reuse_exclusions(skeleton, as_built(matches.case))


def _reuse_exclusions(skeleton: Network, existing: Network) -> Iterator[Sequence[int]]:
    """An existing unit is used once, and those that stay in their place keep their order."""
    uses = defaultdict(list)
    for index, unit in enumerate(skeleton.units):
        uses[unit.reuses].append(index)
    yield from (indices for name, indices in uses.items() if name and len(indices) > 1)
    old = {(unit.hot, unit.cold, unit.reuses): index for index, unit in enumerate(existing.units)}
    kept = {
        index: old[key]
        for index, unit in enumerate(skeleton.units)
        if not unit.moved and (key := (unit.hot, unit.cold, unit.reuses)) in old
    }
    for name, route in skeleton.routes.items():
        now, before = set(upstream_pairs(route)), set(upstream_pairs(existing.routes[name]))
        for pair in combinations([index for index in units_in(route) if index in kept], 2):
            if any(((a, b) in now) != ((kept[a], kept[b]) in before) for a, b in (pair, pair[::-1])):
                yield pair
