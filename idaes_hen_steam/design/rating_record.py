"""What `rate` returns, and `rating.json` holds."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.design.record import Unit
from idaes_hen_steam.design.result import table_of
from idaes_hen_steam.design.row import Row
from idaes_hen_steam.errors import StorageError
from idaes_hen_steam.files import write_atomically

if TYPE_CHECKING:
    import pandas as pd

RATING_FILE = "rating.json"


class RatedUnit(Unit):
    """`area` is what its duty needs, of the `installed_area`. It could pass `spare` kW more.

    It is `bypassed` if it has kW to spare, and is not a heater or cooler that can simply be turned down.
    """

    installed_area: float
    spare: float
    bypassed: bool


class RatedStream(Row):
    """`shortfall` is the kW by which it misses its target. A soft stream has none."""

    name: str
    t_out: float
    t_target: float
    shortfall: float


class RatedUtility(Row):
    """The kW that a utility, steam level, pump or loop gives to the network, and takes from it.

    Only a pump draws `power`.
    """

    name: str
    given: float
    taken: float
    power: float = 0.0


class RatingRecord(Row):
    """With `periods`, each unit is shown at its greatest duty, each stream at its worst, and mean loads."""

    name: str = ""
    share: float = 1.0
    units: tuple[RatedUnit, ...]
    streams: tuple[RatedStream, ...]
    utilities: tuple[RatedUtility, ...]
    periods: tuple["RatingRecord", ...] = ()
    warnings: tuple[str, ...] = ()


class Rating:
    """What a network does. `record` holds everything in `rating.json`; the tables are views of it."""

    def __init__(self, case: Case, record: RatingRecord) -> None:
        self.case, self.record = case, record

    @property
    def units(self) -> "pd.DataFrame":
        """One row for each exchanger, by name: as in a design, with its installed area and its bypass."""
        return table_of(RatedUnit, self.record.units)

    @property
    def streams(self) -> "pd.DataFrame":
        """One row for each stream, by name: where it ends, and the kW by which it misses its target."""
        return table_of(RatedStream, self.record.streams)

    @property
    def utilities(self) -> "pd.DataFrame":
        """One row for each utility, steam level, pump and loop that has an exchanger, by name."""
        return table_of(RatedUtility, self.record.utilities)

    @property
    def missed(self) -> list[str]:
        """The streams that miss their targets."""
        return [stream.name for stream in self.record.streams if stream.shortfall]

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.record.warnings

    def in_period(self, name: str) -> "Rating":
        case = self.case.in_period(name)
        return Rating(case, next((row for row in self.record.periods if row.name == name), self.record))

    def to_json(self) -> str:
        return json.dumps(self.record.model_dump(mode="json"), indent=2, allow_nan=False) + "\n"

    def save(self, directory: str | Path) -> Path:
        """Write `rating.json`, and return its path."""
        folder = Path(directory)
        try:
            return write_atomically(folder / RATING_FILE, self.to_json())
        except OSError as error:
            raise StorageError(f"Cannot store the rating in {folder}: {error.strerror or error}.") from error

    def __repr__(self) -> str:
        verdict = f"misses {', '.join(self.missed)}" if self.missed else "meets every target"
        count = len(self.record.units)
        return f"<Rating: {count} exchanger{'s' * (count != 1)}, {verdict}>"
