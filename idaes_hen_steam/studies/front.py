"""The cheapest design at each of several limits on CO2."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from idaes_hen_steam.case import Case
from idaes_hen_steam.errors import AuditError, InfeasibleError, InputError, StorageError
from idaes_hen_steam.readers.case_file import CaseSource, load_case
from idaes_hen_steam.readers.overriding import override
from idaes_hen_steam.studies.carrying import own_design
from idaes_hen_steam.studies.outputs import table_rows, written
from idaes_hen_steam.studies.plots import Rows, draw_front
from idaes_hen_steam.studies.points import Point
from idaes_hen_steam.studies.running import Study

if TYPE_CHECKING:
    import pandas as pd

LIMIT = "carbon.limit"
POINTS = 7
MOST_POINTS = 200
# $/t, on top of the case's own price. The least CO2 is that of the cheapest design at this price.
STEERING_PRICE = 10_000.0
# Two designs emit the same if they differ by less than this share of the cheapest one's CO2.
_SAME_CO2 = 1e-4


def front(
    case: CaseSource,
    directory: str | os.PathLike[str],
    *,
    points: int = POINTS,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[str], None] | None = None,
) -> "pd.DataFrame":
    """Design `case` with no limit on CO2, and at even steps from there down to the least CO2.

    The `points` designs go to folders of their own in `directory`, beside `front.csv` and `front.png`; the
    table is also returned. No design in it is both dearer and dirtier than another. The case's own limit is
    set aside, and its carbon price holds. The other arguments, and resuming, are as in `sweep`.
    """
    if not (hasattr(points, "__index__") and 2 <= points <= MOST_POINTS):
        raise InputError(f"points must be a whole number from 2 to {MOST_POINTS}, not {points!r}")
    unlimited = override(load_case(case), LIMIT, None)
    _check_emits(unlimited)
    study = Study(Path(directory), time_limit, seed, workers, executor, progress)
    price = STEERING_PRICE + (unlimited.carbon.price if unlimited.carbon else 0.0)
    cheapest = study.point("no_limit", {LIMIT: None}, unlimited)
    cleanest = study.point("least_co2", {"carbon.price": price}, unlimited, price)
    listed = [cheapest]
    with written(
        study.folder / "front", partial(_rows, listed), partial(draw_front, currency=unlimited.currency_sign)
    ) as outputs:
        study.run([cheapest, cleanest], outputs.write_table)
        for limit in _limits(_co2_found(cheapest), _co2_found(cleanest), points - 1):
            listed.append(study.point(str(limit), {LIMIT: limit}, override(unlimited, LIMIT, limit)))
        study.run(listed[1:], outputs.write_table)
        study.carry_over([*listed, cleanest])
    return outputs.frame()


def _check_emits(case: Case) -> None:
    if not any(_states_co2(period.case.model_dump()) for period in case.year):
        raise InputError(
            "the case has no CO2 to limit: give co2 for a bought utility (utilities.co2), a fuel "
            "(such as steam.boiler.co2) or the power bought (power.co2)"
        )


def _states_co2(table: object) -> bool:
    if isinstance(table, dict):
        return bool(table.get("co2")) or any(map(_states_co2, table.values()))
    return isinstance(table, list | tuple) and any(map(_states_co2, table))


def _co2_found(end: Point) -> float:
    """Of the point's own run, so that a resumed front has the same limits."""
    status, design, reason = end.outcome
    if design := own_design(end) or design:
        return design.record.co2 or 0.0
    known = {"invalid": InputError, "failed audit": AuditError, "not stored": StorageError}
    error = (known | {"infeasible": InfeasibleError}).get(status, RuntimeError)
    raise error(f"the front needs a design at {end.label}, and there is none ({status}): {reason}")


def _limits(most: float, least: float, count: int) -> list[float]:
    """Rounded up, so that the cleanest design keeps to the last. None where no design is cleaner."""
    if most <= 0 or least >= most * (1 - 2 * _SAME_CO2):
        return []
    digits = math.ceil(-math.log10(most * _SAME_CO2))
    steps = (least + (most - least) * step / count for step in reversed(range(count)))
    return list(dict.fromkeys(round(math.ceil(co2 * 10**digits) / 10**digits, digits) for co2 in steps))


def _rows(points: Sequence[Point]) -> Rows:
    """With the cost of a tonne avoided: since the design before, and on average since the first."""
    rows = []
    first = last = None
    for row in table_rows(points):
        costs = dict.fromkeys(("cost_per_tonne", "mean_cost_per_tonne"))
        if row["status"] == "designed":
            first, last = first or row, last or row
            least = _SAME_CO2 * first["co2"]
            costs.update(zip(costs, (_per_tonne(since, row, least) for since in (last, first)), strict=True))
            last = row
        rows.append({key: row[key] for key in (LIMIT, "status", "co2", "total_annual_cost")} | costs | row)
    return rows


def _per_tonne(before: dict[str, Any], after: dict[str, Any], least: float) -> float | None:
    """Without the carbon charge saved, so that it can be set against any price of carbon."""
    avoided = before["co2"] - after["co2"]
    earlier, later = (row["total_annual_cost"] - row["costs.carbon"] for row in (before, after))
    return (later - earlier) / avoided if avoided > least else None
