"""From a path to bytes, and from bytes to text, for case files and stream tables alike."""

import codecs
import math
import os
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
# What spreadsheets save text in, the commonest first.
_CODE_PAGES = ("Windows-1252", "Windows-1251", "cp932", "GB18030", "cp949", "cp850", "Mac-Roman")
_UNIT_SIGNS = "°º²³·×µ€£–\xa0".encode("Windows-1252")
# Western text has its accents a few at a time. On so few, the library would only guess.
_NO_ACCENT = re.compile("[^\0-\x7f]{4}|[^\0-\x7f\xa0-\u017f\u2010-\u2122]")
_SHORTEST_SAMPLE = 200
_BINARY = re.compile("[\x01-\x08]|^\0")
_SAMPLE = 100_000
_DEGREES = re.compile("[°º] ?[CFK]|℃")


def locate(name: object, folder: Path, key: str) -> Path:
    """The file that a case names. One written on Windows may separate folders with backslashes."""
    if not isinstance(name, str | os.PathLike) or not str(name).strip():
        raise InputError(f"{key}: must be the path of a file, in quotes, and not empty")
    return folder / str(name).replace("\\", "/")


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
    if text is None and encoding == "UTF-8":
        encoding, text = _legacy(content.removeprefix(codecs.BOM_UTF8))
        note = f"{source} is not Unicode and was read as {encoding}; if names look wrong, save it as UTF-8."
    if text is None:
        raise InputError(f"{source} is not valid {encoding} text")
    if _BINARY.search(text):
        raise InputError(f"{source} is not a text file")
    # DOS ends a file with Ctrl-Z, and fixed-width exports pad with zero bytes.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\0", " ")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), note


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
    """The code page in which the text looks most like writing; better, one that gives it degree signs."""
    if (mended := _mended_utf8(content)) is not None:
        return "UTF-8 with some Windows-1252", mended
    from charset_normalizer import from_bytes

    # The library judges prose. A table's few words would drown in its figures, and its units look like noise.
    words = re.split(rb'[\s,;"]+', content[:_SAMPLE])
    sample = (
        b"".join(word + b" " for word in words if not word.translate(None, _UNIT_SIGNS).isascii()) or b" "
    )
    sample *= 1 + _SHORTEST_SAMPLE // len(sample)

    def doubt(reading: tuple[str, str]) -> tuple[bool, float]:
        page, text = reading
        if page == _CODE_PAGES[0] and not _NO_ACCENT.search(text[:_SAMPLE]):
            return not _DEGREES.search(text), -1.0
        match = from_bytes(sample, cp_isolation=[page], threshold=math.inf).best()
        return not _DEGREES.search(text), math.inf if match is None else round(match.chaos, 1)

    readings = [(page, text) for page in _CODE_PAGES if (text := _decoded(content, page))]
    return min(readings, key=doubt)  # Never empty: cp850 gives every byte a letter.


def _mended_utf8(content: bytes) -> str | None:
    """UTF-8 into which an editor has put a few Windows-1252 letters; None if it is not that."""
    text = content.decode("UTF-8", errors="surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", text[:_SAMPLE]))
    if len(re.findall("[^\0-\x7f]", text[:_SAMPLE])) < 3 * stray:
        return None
    letters = bytes(range(128, 256)).decode("Windows-1252", errors="replace")
    return text.translate(dict(enumerate(letters, 0xDC80)))
