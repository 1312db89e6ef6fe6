"""One design for each value of a case key."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from idaes_hen_steam.case import Case
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.case_file import CaseSource, load_case
from idaes_hen_steam.readers.overriding import UnknownKeyError, override
from idaes_hen_steam.studies.outputs import table_rows, written
from idaes_hen_steam.studies.plots import draw_sweep
from idaes_hen_steam.studies.points import Outcome, Point
from idaes_hen_steam.studies.running import Study

if TYPE_CHECKING:
    import pandas as pd

MOST_POINTS = 10_000


def sweep(
    case: CaseSource,
    values: Mapping[str, Iterable[Any]],
    directory: str | os.PathLike[str],
    *,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[str], None] | None = None,
) -> "pd.DataFrame":
    """Design `case` at every combination of `values`, such as `{"streams.H1.cp": [150, 167]}`.

    Each design goes to a folder of its own in `directory`, beside `sweep.csv` and `sweep.png`; the table is
    also returned. A point with no design gets a status and a reason. Designs that an earlier call stored for
    the same case, time limit and seed are not made again. Where only limits differ, such as
    `existing.max_changes`, a point takes another's design if that is cheaper and passes its audit.

    `time_limit` is in seconds for each point. `workers` is the cores that all points share, by default all
    of them. With an `executor`, which is left running, it is the cores for each point, by default one.
    `progress` is given a line of text for each point.
    """
    study = Study(Path(directory), time_limit, seed, workers, executor, progress)
    lists, base = _value_lists(values), load_case(case)
    points = [_point(study, base, dict(zip(lists, row, strict=True))) for row in product(*lists.values())]
    rows, draw = (
        partial(table_rows, points),
        partial(draw_sweep, keys=list(lists), currency=base.currency_sign),
    )
    with written(study.folder / "sweep", rows, draw) as outputs:
        study.run(points, outputs.write_table)
        study.carry_over(points)
    return outputs.frame()


def _point(study: Study, case: Case, values: dict[str, Any]) -> Point:
    try:
        for key, value in values.items():
            case = override(case, key, value)
    except UnknownKeyError:
        raise
    except InputError as error:
        return Point(values, outcome=Outcome("invalid", reason=str(error)))
    return study.point("_".join(map(str, values.values())), values, case)


def _value_lists(values: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not isinstance(values, Mapping) or not values:
        raise InputError('a sweep needs keys and their values, such as {"min_approach": [5, 10]}')
    lists = {}
    for key, given in values.items():
        listed = [] if isinstance(given, str | Mapping) or not isinstance(given, Iterable) else given
        # A value given twice is one point; `item` turns numpy's numbers into Python's.
        plain = (value.item() if hasattr(value, "item") else value for value in listed)
        lists[key] = list({str(value): value for value in plain}.values())
        if not lists[key]:
            raise InputError(f"{key}: a sweep needs a list of one or more values")
    if (count := math.prod(map(len, lists.values()))) > MOST_POINTS:
        raise InputError(f"the sweep has {count:,} points; the limit is {MOST_POINTS:,}")
    return lists
