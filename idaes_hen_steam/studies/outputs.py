"""The table of a study, and the files that hold it and its plot."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from idaes_hen_steam.core.network import SIDES
from idaes_hen_steam.design.costs import Costs
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.errors import StorageError
from idaes_hen_steam.files import remove_outdated, write_atomically
from idaes_hen_steam.report.facts.appraisal import Appraisal, appraise
from idaes_hen_steam.studies.carrying import carried_from
from idaes_hen_steam.studies.plots import Drawing, Rows, render
from idaes_hen_steam.studies.points import Point

if TYPE_CHECKING:
    import pandas as pd

_FIGURES = (
    *(
        "total_annual_cost",
        "lower_bound",
        "units",
        "hot_utility",
        "cold_utility",
        "power",
        "power_bought",
        "co2",
    ),
    *(f"costs.{item}" for item in Costs.model_fields),
)
# Columns of a retrofit, by their names in its appraisal.
_APPRAISAL = {"saving": "net_saving", "running_saving": "saving"} | {
    name: name for name in ("changes", "investment", "payback", "net_present_value", "co2_saving")
}


def table_rows(points: Sequence[Point]) -> Rows:
    """A retrofit has a `saving`: what the network as it stands costs a year, less what this design does.

    Its `running_saving` leaves out the charge for the changes, and is the one that pays them back.
    """
    is_retrofit = any(point.case and point.case.existing for point in points)
    appraised = _APPRAISAL if is_retrofit else {"investment": "investment"}
    rows = []
    for point in points:
        status, design, reason = point.outcome
        figures = dict.fromkeys([*_FIGURES, *appraised])
        if design:
            appraisal = _appraised(design)
            figures |= zip(_FIGURES, _figures(design), strict=True)
            figures |= {column: getattr(appraisal, name) for column, name in appraised.items()}
        if design and (source := carried_from(design)):
            reason = f"found at {source}"
        folder = point.folder.name if design and point.folder else ""
        rows.append(
            {
                **point.values,
                "status": status,
                **figures,
                "reason": " ".join(reason.split()),
                "folder": folder,
            }
        )
    return rows


@dataclass
class Outputs:
    """`stem` with the endings `.csv` and `.png`. `paths` holds where each was last written."""

    stem: Path
    rows: Callable[[], Rows]
    paths: dict[str, Path] = field(default_factory=dict)

    def write(self, ending: str, content: bytes) -> None:
        path = self.stem.with_suffix(ending)
        try:
            self.paths[ending] = write_atomically(path, content)
        except OSError as error:
            raise StorageError(f"cannot write {path}: {error.strerror or error}") from error

    def write_table(self) -> None:
        rows, buffer = self.rows(), io.StringIO()
        csv.writer(buffer).writerows(map(_as_cell, row) for row in [rows[0], *(row.values() for row in rows)])
        text = buffer.getvalue()
        # Excel reads UTF-8 only after a byte-order mark.
        self.write(".csv", text.encode("ascii" if text.isascii() else "utf-8-sig"))

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        table = pd.DataFrame(self.rows())
        table.attrs["files"] = [str(path) for path in self.paths.values()]
        return table


@contextmanager
def written(stem: Path, rows: Callable[[], Rows], draw: Drawing) -> Iterator[Outputs]:
    """The table is written at once, when an earlier plot goes. However the block ends, both are written."""
    outputs = Outputs(stem, rows)
    remove_outdated(stem.with_suffix(".png"))
    outputs.write_table()
    try:
        yield outputs
    finally:
        outputs.write_table()
        outputs.write(".png", render(draw, rows()))


@lru_cache(maxsize=1024)
def _appraised(design: Design) -> Appraisal:
    """The table is written again as each point finishes."""
    return appraise(design)


def _figures(design: Design) -> tuple[float | None, ...]:
    """Heat and power are means over the year. What a heat pump or a loop moves is no utility."""
    record, case = design.record, design.case
    shares = {period.name: period.share for period in case.year}
    sides = {unit.name: (unit.hot, unit.cold) for unit in record.units}
    loads = [(sides[u.name], shares[period.name] * u.duty) for period in record.periods for u in period.units]
    loads = loads if record.periods else [(sides[unit.name], unit.duty) for unit in record.units]
    heats = [(kind, name, duty) for pair, duty in loads for kind, name in zip(SIDES, pair, strict=True)]
    pumps = {pump.name: pump for pump in case.heat_pumps}
    for row in record.heat_pumps:
        heats += [
            ("hot", pumps[row.name].source or "", row.source_heat),
            ("cold", pumps[row.name].sink or "", row.sink_heat),
        ]
    utilities = {row.name for row in case.utilities} | {
        row.name for row in (case.steam.levels if case.steam else ())
    }
    return (
        record.total_annual_cost,
        record.lower_bound,
        len(record.units),
        *(sum(duty for kind, name, duty in heats if kind == side and name in utilities) for side in SIDES),
        record.steam.power if record.steam else 0.0,
        record.site_power.bought if record.site_power else 0.0,
        record.co2 or 0.0,
        *(getattr(record.costs, item) for item in Costs.model_fields),
    )


def _as_cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; after an apostrophe it stays text."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(tuple("=+-@")) else value
