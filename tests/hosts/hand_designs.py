"""Designs put together by hand, with areas from slicing each exchanger finely."""

import numpy as np
from scipy.interpolate import make_interp_spline
from small_cases import small_case

from idaes_hen_steam import Design, load_case
from idaes_hen_steam.design.record import DesignRecord

SLICES = 4000


def hand_design(streams, units, routes, **changes):
    """`units` has (hot, cold, kW) by name, then any shares of the two. A step is a list of branches."""
    case = load_case(small_case(streams, superstructure="free") | changes)
    rows = {
        name: dict(zip(("hot", "cold", "duty", "hot_fraction", "cold_fraction"), (*row, 1, 1), strict=False))
        for name, row in units.items()
    }
    along, sides = np.linspace(0, 1, SLICES + 1), {}
    for stream in case.streams:
        heat, (temperatures, heats) = 0.0, np.array(stream.points).T
        line = make_interp_spline(heats, temperatures, k=1)
        for step in routes.get(stream.name, ()):
            arriving = heat
            for branch in step:
                place = arriving
                for name in branch:
                    passed = rows[name]["duty"] / rows[name][f"{stream.kind}_fraction"]
                    sides[name, stream.kind] = line(place + passed * along)
                    place, heat = place + passed, heat + rows[name]["duty"]
    for name, row in rows.items():
        for utility in case.utilities:
            if utility.name == row[utility.kind]:
                sides[name, utility.kind] = np.linspace(utility.t_supply, utility.t_target, SLICES + 1)
        hot, cold = sides[name, "hot"], sides[name, "cold"]
        apart = hot - cold[::-1]
        assert apart.min() > 0
        first, last = apart[[0, -1]]
        inverse = np.trapezoid(1 / apart, along)
        if case.network.lmtd == "chen":
            inverse = (first * last * (first + last) / 2) ** (-1 / 3)
        row |= {"name": name, "position": 0, "area": row["duty"] * inverse / case.exchangers.process.u}
        row |= {"hot_in": hot[0], "hot_out": hot[-1], "cold_in": cold[0], "cold_out": cold[-1]}
    written = {stream: [{"split": step} for step in route] for stream, route in routes.items()}
    record = {
        "stages": 1,
        "total_annual_cost": 0,
        "costs": {},
        "units": list(rows.values()),
        "routes": written,
    }
    return Design(case, DesignRecord.model_validate(record, strict=False))
