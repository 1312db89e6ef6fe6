"""Forbidden and required matches: from a column beside the streams, or from a list of pairs."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from idaes_hen_steam.case.hints import shown, suggestion
from idaes_hen_steam.readers.cells.names import NameFinder
from idaes_hen_steam.readers.cells.numerals import is_blank
from idaes_hen_steam.readers.cells.sheets import Sheet, SheetRow, address, text_of
from idaes_hen_steam.readers.tables.header.vocabulary import MATCHES, STREAMS, Role, read_answer
from idaes_hen_steam.readers.tables.rows.entries import Entry, in_sheet

_SEPARATORS = r"(?i)\b(and|or|with)\b|[\s,;/|&+()\[\]\"':<>–→-]"


class Party(NamedTuple):
    """A stream or utility under its name in the case, and the rows that it came from."""

    name: str
    kind: str | None
    entries: list[Entry]

    @property
    def zone(self) -> str | None:
        return self.entries[0].values.get("zone")


class MatchRules:
    """`pairs` has the [hot, cold] pairs under each key of a case's `[network]`."""

    def __init__(self, parties: list[Party]) -> None:
        self.pairs: dict[str, list[list[str]]] = {}
        self.faults: list[str] = []
        self._parties = parties
        self._named: dict[str, list[Party]] = defaultdict(list)
        for party in parties:
            for name in {party.name, party.entries[0].name, party.entries[0].values.get("group", party.name)}:
                self._named[name].append(party)
        self._finder = NameFinder(self._named)
        self._seen: set[tuple[Role, str, str]] = set()

    def read_columns(self) -> None:
        for party, entry, role in (
            (s, e, role) for s in self._parties for e in s.entries for role in MATCHES
        ):
            column = entry.layout.columns.get(role)
            text = text_of(entry.row.cell(column.index)) if column else ""
            if is_blank(text) or (read_answer(text) is False and text not in self._named):
                continue
            try:
                for name in self._names_in(text):
                    # A name that several zones use means that of the row's own zone, if it has one.
                    near = [other for other in self._named[name] if other.zone == party.zone]
                    self._add(
                        role,
                        self._named[entry.name] if entry.heats_and_cools else [party],
                        near or self._named[name],
                    )
            except ValueError as error:
                self.faults.append(entry.fault(str(error), column))

    def read_lists(self, sheet: Sheet, headers: set[int]) -> None:
        for role, row, is_first in _listed(sheet, headers):
            start = next(
                (i for i, cell in enumerate(row.cells) if cell != "" and not _role(text_of(cell))), 0
            )
            texts = [text for text in row.texts if not _role(text)]
            if not texts or (is_first and not self._finder.split(" ".join(texts))[0]):
                continue  # A title, or the headings of the list.
            try:
                names = self._names_in(texts[0])
                names += self._names_in(texts[1]) if len(names) == 1 and texts[1:] else []
                if len(names) != 2 or any(text in self._named for text in texts[2:]):
                    raise ValueError(f"a list of {role} matches needs one hot and one cold name in each row")
                self._add(role, *(self._named[name] for name in names))
            except ValueError as error:
                self.faults.append(in_sheet(sheet.name, f"cell {address(row.number, start)}: {error}"))

    def _names_in(self, text: str) -> list[str]:
        names, between = self._finder.split(text)
        for rest in between:
            if re.sub(_SEPARATORS, "", rest):
                word = rest.strip(" ,;/|&+-")
                raise ValueError(f"nothing is named {shown(word)}; {suggestion(word, self._named)}")
        return names

    def _add(self, role: Role, some: list[Party], others: list[Party]) -> None:
        pairs = [(a, b) if a.kind == "hot" else (b, a) for a in some for b in others if a.kind != b.kind]
        if not pairs:
            raise ValueError(
                f"{some[0].name} and {others[0].name} are both {some[0].kind}, so they are no match"
            )
        for hot, cold in pairs:
            if (role, hot.name, cold.name) not in self._seen:
                self._seen.add((role, hot.name, cold.name))
                self.pairs.setdefault(f"{role}_matches", []).append([hot.name, cold.name])


def _role(text: str) -> Role | None:
    role = STREAMS.role(text)
    return role if role in MATCHES else None


def _listed(sheet: Sheet, headers: set[int]) -> Iterator[tuple[Role, SheetRow, bool]]:
    """The rows from a title such as "Forbidden matches" to the next gap, or those of a sheet of that name."""
    whole_sheet = role = _role(sheet.name)
    count = last = 0
    for row in sheet.rows:
        if row.number in headers or (count and row.number > last + 1):
            role = whole_sheet
        if row.number not in headers and (titled := _role(row.texts[0])):
            role, count = titled, 0
        if role and row.number not in headers:
            yield role, row, not count
            count += row.filled > 1 or not _role(row.texts[0])
        last = row.number
