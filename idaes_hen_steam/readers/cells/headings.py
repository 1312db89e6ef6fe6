"""Takes a column's heading apart into a known name and a unit, or finds the name that it misspells."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import lru_cache
from typing import Generic, TypeVar

from idaes_hen_steam.case import units
from idaes_hen_steam.case.currencies import as_dollars

R = TypeVar("R", bound=str)

_LONGEST_LABEL = 120
_MOST_WORDS = 9
# The share of letters that a misspelling has in common with its word.
_LIKENESS = 0.8


@dataclass(frozen=True)
class Heading(Generic[R]):
    """A header cell taken apart. A lower `rank` is a surer name for the role."""

    roles: tuple[R, ...]
    rank: int
    unit: str


def squash(text: str) -> str:
    """In lower case, with no accents, spaces or punctuation."""
    spelled = re.sub("[δ∆△]", "delta", text.casefold()).replace("α", "alpha").replace("λ", "lambda")
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", spelled)))


def unit_in(label: str) -> str:
    """The unit that ends a label, whatever name stands before it; empty if there is none."""
    starts = (found.start() for found in re.finditer(r"(?<=\S)[\s(\[{,_]", label[:_LONGEST_LABEL]))
    for text, bracketed in (_unit_text(label[start:]) for start in starts):
        is_whole = text.count("(") == text.count(")")  # Not the end of "(kW or MW)".
        if is_whole and units.is_unit(text) and (bracketed or len(text) > 1 or text == "%"):
            return text
    return ""


class Vocabulary(Generic[R]):
    """The headings of one kind of table.

    Each of `labels` is a pattern for the whole of a squashed name, with the roles that it may have; an
    earlier one is surer. `words` are the roles that take no unit. `spellings` are shown in messages.
    """

    def __init__(
        self,
        labels: Sequence[tuple[str, tuple[R, ...]]],
        words: Collection[R],
        spellings: Mapping[R, Sequence[str]],
    ) -> None:
        self._pattern = re.compile("|".join(f"({pattern})" for pattern, _ in labels))
        self._roles = [roles for _, roles in labels]
        self.words, self.spellings = words, spellings
        self.read = lru_cache(maxsize=4096)(self._read)

    def _read(self, label: str) -> Heading[R] | None:
        """Split a label into the longest known name and a unit: "T in [°C]", "Duty, MW", "cp_kW_per_K"."""
        if len(label) > _LONGEST_LABEL:
            return None
        label = re.sub("[\u0300-\u036f]", "", as_dollars(label))  # The dot over a rate's symbol.
        inner = re.fullmatch(r"(.+?)([(\[][^()\[\]]+[)\]])([\w ]+)", label)
        if inner and units.is_unit(inner[2][1:-1]):
            label = f"{inner[1]}{inner[3]} {inner[2]}"  # "T (°F) supply"
        breaks = [
            found.start()
            for found in re.finditer(r"(?<=[\w)\].?])(?<![_º])[\s(\[{,/_:°º℃℉]|(?<=[a-z])[A-Z]", label)
        ]
        for end in (len(label), *reversed(breaks[:_MOST_WORDS])):
            name, rest = squash(label[:end]), label[end:]
            # "T in (K)" and "T (F)" squash to "tink" and "tf": a trailing unit is never part of the name.
            if re.search(r"[(\[°º][CFKcfk][)\]]?$|%", label[:end]) and name != "hc":
                continue
            if (known := self._pattern.fullmatch(name)) and known.lastindex:
                roles = self._roles[known.lastindex - 1]
                unit, bracketed = _unit_text(rest)
                if not unit or bracketed or (roles[0] not in self.words and units.is_unit(unit)):
                    return Heading(roles, known.lastindex, unit)
        return None

    def role(self, label: str) -> R | None:
        return heading.roles[0] if (heading := self.read(label)) else None

    def nearest(self, label: str, roles: Iterable[R]) -> tuple[R, str] | None:
        """The role and the known spelling that an unknown `label` misspells, if there is one."""
        name = squash(re.split(r"[(\[,°]", label[:_LONGEST_LABEL])[0])
        likeness = {
            (role, known): _likeness(name, squash(known))
            for role in roles
            for known in self.spellings.get(role, ())
        }
        best = max(likeness, key=likeness.__getitem__, default=None)
        return best if best and likeness[best] >= _LIKENESS else None


def _likeness(name: str, known: str) -> float:
    matcher = SequenceMatcher(None, name, known)
    if matcher.quick_ratio() < _LIKENESS:
        return 0.0
    # Two letters swapped in a short word leave too little of it in order.
    is_anagram = sorted(name) == sorted(known) and name[:1] == known[:1]
    return max(matcher.ratio(), _LIKENESS * is_anagram)


def _unit_text(rest: str) -> tuple[str, bool]:
    text = re.sub(r"(?i)^[\s,/_:-]*(in\s+)?|[\s*:?]*$", "", rest)
    bracketed = text[:1] in ("(", "[", "{") and text[-1:] in (")", "]", "}")
    if bracketed and not re.match(r"[^(\[]*[)\]]", text[1:-1]):
        text = re.sub(r"(?i)^in\s+", "", text[1:-1].strip())
    if (
        text.count("_")
        and "/" not in text
        and "_per_" not in text.lower()
        and not text.lower().startswith("deg")
    ):
        text = text.replace("_", "/", 1)  # kW_K, kg_s
    return ("" if text == "-" else text), bracketed
