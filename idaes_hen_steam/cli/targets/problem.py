"""What `hen-steam targets` works on: a case, or a bare stream table."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.case_file import is_case_file, load_case
from idaes_hen_steam.readers.starter import MIN_APPROACH, case_text
from idaes_hen_steam.readers.tables import StreamTable, read_stream_table


@dataclass(frozen=True)
class Problem:
    """`stated_approach` is the user's, or else the file's."""

    source: Case | StreamTable
    stated_approach: float | None

    @property
    def streams(self) -> Sequence[Stream]:
        return self.source.streams

    @property
    def year(self) -> list[tuple[str, float, "Problem"]]:
        """Each period's name, share and problem. A file without periods has one with no name."""
        if not self.source.periods:
            return [("", 1.0, self)]
        return [(name, share, Problem(own, self.stated_approach)) for name, share, own in self.source.year]

    @property
    def notes(self) -> Sequence[str]:
        return self.source.notes

    @property
    def temperature_unit(self) -> str:
        return self.source.temperature_unit if isinstance(self.source, Case) else "degC"

    @property
    def has_forbidden(self) -> bool:
        if isinstance(self.source, Case):
            return bool(self.source.network.forbidden_matches)
        return "forbidden_matches" in self.source.matches

    def min_approach(self) -> float:
        if self.stated_approach is not None:
            return self.stated_approach
        if lacking := [stream.name for stream in self.streams if stream.approach is None]:
            whose = f" for {lacking[0]}" * (len(lacking) < len(self.streams))
            raise InputError(
                f"the stream table does not give the least temperature difference{whose}; "
                "add it in kelvin, as in --min-approach 10"
            )
        return MIN_APPROACH  # No stream takes it, though a utility may.

    def zones(self) -> dict[str | None, list[Stream]]:
        """The streams of each zone; empty unless there are several."""
        names = dict.fromkeys(stream.zone for stream in self.streams)
        return {name: [s for s in self.streams if s.zone == name] for name in names if len(names) > 1}

    def as_case(self, min_approach: float) -> Case:
        """A table becomes the case that `init --from` would write."""
        case = self.source
        if isinstance(case, StreamTable):
            case = load_case(tomllib.loads(case_text(case, min_approach)))
        # Not through `override`: targets exist at 0 K, which no design can reach.
        return case.model_copy(update={"min_approach": min_approach})

    def with_own_utilities(self, min_approach: float) -> Case | None:
        """The case with no utility assumed; None for a table that has none to use."""
        if isinstance(self.source, Case):
            return self.as_case(min_approach)
        names = {row["name"] for row in self.source.utilities}
        if not names or self.source.utility_faults:
            return None
        try:
            case = self.as_case(min_approach)
        except InputError:
            return None  # Its rules contradict each other, which leaves the targets as they are.
        return case.model_copy(update={"utilities": tuple(u for u in case.utilities if u.name in names)})


def read_problem(file: Path, min_approach: float | None) -> Problem:
    source = load_case(file) if is_case_file(file) else read_stream_table(file)
    if not source.streams:
        raise InputError(f"{file}: streams: the case has none, so it has no targets")
    return Problem(source, source.min_approach if min_approach is None else min_approach)
