"""What a design costs when a feature is added after the search. Only the cost is written.

    afterwards.py shells|periods CASE OUT SECONDS

`shells` designs for counter-current flow, and then gives each unit its cheapest shells. `periods` designs
each period alone, and merges the designs.
"""

import json
import sys
from pathlib import Path

from idaes_hen_steam import load_case, synthesize
from idaes_hen_steam.case import Case, override
from idaes_hen_steam.core.matches import Matches
from idaes_hen_steam.core.sizing import Ends, fewest_shells, ft
from idaes_hen_steam.solve.run.searching import merged_cost

MORE_SHELLS = 30


def shells_afterwards(case: Case, seconds: float) -> float:
    counter = case
    for name in ("process", "heater", "cooler"):
        if getattr(case.exchangers, name).arrangement == "1-2":
            counter = override(counter, f"exchangers.{name}.arrangement", "counter")
    record, matches = synthesize(counter, time_limit=seconds, seed=1).record, Matches(case)
    cost = record.total_annual_cost - record.costs.exchangers
    for unit in record.units:
        match = matches.get(unit.hot, unit.cold, unit.reuses)
        purchase = matches.purchase(match, unit.reuses, unit.moved)
        if not match.has_shells:
            cost += purchase.cost(unit.area)
            continue
        ends = Ends(unit.hot_in, unit.hot_out, unit.cold_in, unit.cold_out)
        fewest = max(fewest_shells(ends, match.law.min_ft), purchase.owned_shells)
        areas = {shells: unit.area / ft(ends, shells) for shells in range(fewest, fewest + MORE_SHELLS)}
        cost += min(purchase.cost(area, n) for n, area in areas.items() if match.law.shells(area) <= n)
    return cost


if __name__ == "__main__":
    feature, case, out, seconds = sys.argv[1:]
    problem = load_case(case)
    cost = shells_afterwards(problem, float(seconds)) if feature == "shells" else merged_cost(problem, seed=1)
    if cost is None:
        sys.exit(3)
    Path(out, "design.json").write_text(json.dumps({"total_annual_cost": cost}), encoding="utf-8")
