"""A year of periods, between which tanks carry heat."""

from collections.abc import Mapping, Sequence

from idaes_hen_steam.rating.installation import Installation
from idaes_hen_steam.rating.simulation import Duties, Simulation

_MOST_CYCLES = 50


def simulate_year(
    plants: Sequence[Installation], hours: Sequence[float], tanks: Mapping[str, float]
) -> list[Duties]:
    """Each period's duties, once the cycle repeats. `hours` are its lengths, and `tanks` kWh by loop."""
    levels = dict.fromkeys(tanks, 0.0)
    for _ in range(_MOST_CYCLES):
        paths, year = {name: [level] for name, level in levels.items()}, []
        for plant, length in zip(plants, hours, strict=True):
            for name, path in paths.items() if length else ():
                room = {
                    "spare_hot": max(tanks[name] - path[-1], 0.0) / length,
                    "spare_cold": path[-1] / length,
                }
                plant.ties[name] = plant.ties[name]._replace(**room)
            year.append(duties := Simulation(plant).duties())
            for name, path in paths.items():
                pairs = zip(plant.network.units, duties, strict=True)
                surplus = sum(duty * ((unit.cold == name) - (unit.hot == name)) for unit, duty in pairs)
                path.append(max(path[-1] + length * surplus, 0.0))
        if all(abs(path[-1] - path[0]) <= 1e-6 * tanks[name] for name, path in paths.items()):
            break
        # A tank that gains over a cycle goes on until it is once full, and one that loses until it is empty.
        for name, path in paths.items():
            levels[name] = path[-1] + (tanks[name] - max(path) if path[-1] > path[0] else -min(path))
    return year
