"""A retrofit's ranked list of projects: the best one change, the best two, and so on."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.case_file import CaseSource, load_case
from idaes_hen_steam.readers.overriding import override
from idaes_hen_steam.report import write_report
from idaes_hen_steam.report.facts.appraisal import appraise
from idaes_hen_steam.studies.outputs import table_rows, written
from idaes_hen_steam.studies.plots import CHANGES, Rows, draw_sweep
from idaes_hen_steam.studies.points import Point
from idaes_hen_steam.studies.running import Study

if TYPE_CHECKING:
    import pandas as pd

UP_TO, MOST = 4, 50
# What a project adds to the one before, by the figure that it is the difference of.
_ADDED = {
    "investment": "added_investment",
    "running_saving": "added_saving",
    "co2_saving": "added_co2_saving",
}


def projects(
    case: CaseSource,
    directory: str | os.PathLike[str],
    *,
    up_to: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[str], None] | None = None,
) -> "pd.DataFrame":
    """Design a retrofit with at most 1, 2, ... `up_to` changes, and write each one's report.

    Without `up_to`, the case's `max_changes` holds, or else 4. The other arguments are as in `sweep`.
    """
    base = load_case(case)
    if base.existing is None:
        raise InputError("projects are changes to a network that stands, and the case has no [existing]")
    allowed = base.existing.max_changes
    count = up_to if up_to is not None else UP_TO if allowed is None else allowed
    if not 1 <= count <= MOST:
        given = "existing.max_changes" if up_to is None else "--up-to"
        raise InputError(f"{given} must be from 1 to {MOST} for a list of projects, not {count}")
    study = Study(Path(directory), time_limit, seed, workers, executor, progress)
    points = [study.point(str(n), {CHANGES: n}, override(base, CHANGES, n)) for n in range(1, count + 1)]
    draw = partial(draw_sweep, keys=[CHANGES], currency=base.currency_sign)
    with written(study.folder / "projects", partial(_rows, points), draw) as outputs:
        study.run(points, outputs.write_table)
        study.carry_over(points)
        for point in points:
            if point.outcome.design and point.folder:
                write_report(point.outcome.design, point.folder)
    return outputs.frame()


def _rows(points: Sequence[Point]) -> Rows:
    rows, last = [], dict.fromkeys(_ADDED, 0.0)
    for point, row in zip(points, table_rows(points), strict=True):
        added: dict[str, float | None] = dict.fromkeys([*_ADDED.values(), "added_payback"])
        jobs = ""
        if design := point.outcome.design:
            added |= {
                name: row[key] - last[key]
                for key, name in _ADDED.items()
                if None not in (row[key], last[key])
            }
            invested, saved = added["added_investment"], added["added_saving"]
            added["added_payback"] = (
                invested / saved if invested and saved and min(invested, saved) >= 1 else None
            )
            jobs = "\n".join(f"{job.unit}: {job.action}. {job.description}" for job in appraise(design).jobs)
            last = {key: row[key] for key in _ADDED}
        first = (CHANGES, "status", "changes", "investment", "running_saving", "payback", "net_present_value")
        rows.append({key: row[key] for key in first} | added | {"jobs": jobs} | row)
    return rows
