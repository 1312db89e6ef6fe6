"""Users' names and the design's numbers as text, and the room that text takes."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache

# Control characters and non-characters, which XML forbids, and the marks that reorder their neighbours.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")

# Helvetica's advances in thousandths of an em, from Adobe's font metrics. Arial has the same.
_ADVANCE = {
    character: advance / 1000
    for advance, characters in {
        222: "'ijl",
        278: " !,./:;I[\\]ft|·",
        333: '"()-`r{}²',
        400: "*°",
        500: "^Jcksvxyz",
        556: "#$0123456789?L_abdeghnopqu",
        584: "+<=>~−",
        611: "FTZ",
        667: "&ABEKPSVXY",
        722: "CDHNRUw",
        778: "GOQ",
        833: "Mm",
        889: "%",
        1000: "@W…",
    }.items()
    for character in characters
}


def printable(text: str) -> str:
    """Spell out the characters that cannot be shown, so that a bell reads `\\x07`."""
    return _UNPRINTABLE.sub(lambda match: ascii(match.group())[1:-1], text)


def _advance(character: str) -> float:
    if unicodedata.combining(character):
        return 0.0
    if unicodedata.east_asian_width(character) in "WF":
        return 1.0
    unaccented = unicodedata.normalize("NFD", character)[0]
    return _ADVANCE.get(unaccented, 0.72 if character.isupper() else 0.58)


@lru_cache(maxsize=4096)
def text_width(text: str, size: float) -> float:
    """The width in pixels that a label is given. Both renderers hold it to this, whatever the font."""
    return size * sum(_ADVANCE.get(character) or _advance(character) for character in printable(text))


def shorten(text: str, size: float, width: float) -> str:
    """Drop the middle of a name that is too wide. The end stays, as it often tells names apart."""
    shown, kept = text, min(len(text) - 1, 120)
    while text_width(shown, size) > width and kept > 0:
        tail = kept // 3
        shown = f"{text[: kept - tail]}…{text[len(text) - tail :]}"
        kept -= 1
    return shown


def number(value: float, decimals: int = 0) -> str:
    """Round for display, with more decimals where a small value would otherwise read as nothing."""
    if abs(value) >= 1e13:
        return f"{value:.3g}"
    if 5e-4 <= abs(value) < 10 ** (1 - decimals) and round(value, decimals) != value:
        return f"{value:.2g}" if abs(value) < 1 else f"{value:.1f}"
    return f"{value:z,.{decimals}f}"


def degrees(temperature: float) -> str:
    return f"{temperature:z.1f}".removesuffix(".0") if abs(temperature) < 1e6 else f"{temperature:.3g}"


def estimate(amount: float, rounding: Callable[[float], int] = round) -> str:
    """A sum of money to four figures: no cost law is better than that."""
    if not 10 <= abs(amount) < 1e13:
        return number(amount)
    step = 10 ** max(math.floor(math.log10(abs(amount))) - 3, 0)
    return f"{rounding(amount / step) * step:,}"


def percent(share: float) -> str:
    return f"{number(100 * share)}%"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def listing(names: Iterable[str]) -> str:
    """As in "A, B and C"."""
    *others, last = list(names) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def during(period: str) -> str:
    """Words to add to a sentence; none for a case without periods."""
    return f" in period {period}" if period else ""


def tag_order(tag: str) -> list[tuple[str, int, str]]:
    """A key by which E2 comes before E10."""
    parts = re.findall(r"([^0-9]*)0*([0-9]*)", tag.casefold())
    return [(letters, len(digits), digits) for letters, digits in parts]
