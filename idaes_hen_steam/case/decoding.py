"""From a path to bytes, and from bytes to text, for case files and stream tables alike."""

import codecs
import re
from pathlib import Path

from idaes_hen_steam.case import limits
from idaes_hen_steam.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
_CODE_PAGES = ("Windows-1252", "GB18030", "cp932", "cp850", "Mac-Roman")
_DEGREES = re.compile("[°º] ?[CFK]|℃")


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a file")
        with path.open("rb") as file:
            content = file.read(limits.MAX_BYTES + 1)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > limits.MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {limits.MAX_MEGABYTES} MB")
    return content


def decode(content: bytes, source: str) -> tuple[str, str | None]:
    """The text with plain line ends, and a note if its encoding had to be assumed."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    encoding, note = marked or _unmarked_unicode(content), None
    text = _decoded(content, encoding)
    if text is None and encoding == "UTF-8" and not marked:
        encoding, text = _legacy(content)
        note = f"{source} is not Unicode and was read as {encoding}; if names look wrong, save it as UTF-8."
    if text is None:
        raise InputError(f"{source} is not valid {encoding} text")
    if "\0" in text:
        raise InputError(f"{source} is not a text file")
    # DOS ends a file with Ctrl-Z.
    return re.sub("\r+\n?", _line_ends, text.lstrip("\ufeff").rstrip("\x1a")), note


def _line_ends(found: re.Match[str]) -> str:
    return "\n" if found[0].endswith("\n") else "\n" * len(found[0])


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None


def _unmarked_unicode(content: bytes) -> str:
    """UTF-16 shows itself by a zero in every other byte of digits and Latin letters."""
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 8:
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    return "UTF-8"


def _legacy(content: bytes) -> tuple[str, str]:
    """The code page in which the degree signs make sense, or else the commonest."""
    readings = [(page, text) for page in _CODE_PAGES if (text := _decoded(content, page)) is not None]
    western = readings[0] if readings[0][0] == _CODE_PAGES[0] else ("Latin-1", content.decode("Latin-1"))
    return next((reading for reading in (western, *readings) if _DEGREES.search(reading[1])), western)
