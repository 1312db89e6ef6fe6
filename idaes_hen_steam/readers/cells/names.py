"""Finds known names in a cell that lists several. A name may itself hold spaces, commas or brackets."""

import re
from collections.abc import Iterable


class NameFinder:
    def __init__(self, names: Iterable[str]) -> None:
        self.names = list(dict.fromkeys(names))
        self._spelled = {name.lower(): name for name in self.names} | {name: name for name in self.names}
        longest_first = "|".join(map(re.escape, sorted(self.names, key=len, reverse=True))) or "(?!)"
        self._pattern = re.compile(rf"(?<!\w)({longest_first})(?!\w)", re.IGNORECASE)

    def split(self, text: str) -> tuple[list[str], list[str]]:
        """The names as they are known, and the text before, between and after them."""
        parts = self._pattern.split(text)
        return [
            self._spelled.get(part) or self._spelled.get(part.lower(), part) for part in parts[1::2]
        ], parts[::2]
