"""Pieces of the messages about bad input."""

import difflib
from collections.abc import Iterable

from idaes_hen_steam.case import limits


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict | list | tuple):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and abs(value) > 1e30:
        return "a huge number"
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown `word`: its likely meaning, or else the choices."""
    by_lower_case = {name.lower(): name for name in known}
    if close := difflib.get_close_matches(word[: limits.MAX_NAME_LENGTH].lower(), by_lower_case, n=1):
        return f"did you mean {by_lower_case[close[0]]!r}?"
    names = list(by_lower_case.values())
    return f"choose from {', '.join(names[:12])}{', ...' * (len(names) > 12)}" if names else "there are none"
