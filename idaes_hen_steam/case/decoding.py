"""From a path to bytes, and from bytes to text, for case files and stream tables alike."""

import codecs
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
# Code pages, the commonest first, each with what a run of letters outside ASCII looks like in it.
_ACCENTS = re.compile("[\xa0-\u017f\u2010-\u2122\u2206]{1,3}")
_CODE_PAGES = {
    "Windows-1252": _ACCENTS,
    "Windows-1251": re.compile("[А-яЁёії°№«»–\xa0]+"),
    "cp932": re.compile("[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e°℃]+"),
    "GB18030": re.compile("[\u3000-\u303f\u4e00-\u9fff\uff01-\uff5eà-ü°℃·]+"),
    "EUC-KR": re.compile("[가-힣°℃·²㎡]+"),
    "cp850": _ACCENTS,
    "Mac-Roman": _ACCENTS,
}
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
    """The first code page in which the text looks like writing; better, one that gives it degree signs."""
    if (mended := _mended_utf8(content)) is not None:
        return "UTF-8 with some Windows-1252", mended
    readings = [
        (page, text)
        for page, letters in _CODE_PAGES.items()
        if (text := _decoded(content, page))
        and all(map(letters.fullmatch, re.findall("[^\0-\x7f]+", text[:_SAMPLE])))
    ]
    readings.append(("Windows-1252", content.decode("Windows-1252", errors="replace")))
    return next((reading for reading in readings if _DEGREES.search(reading[1])), readings[0])


def _mended_utf8(content: bytes) -> str | None:
    """UTF-8 into which an editor has put a few Windows-1252 letters; None if it is not that."""
    text = content.decode("UTF-8", errors="surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", text[:_SAMPLE]))
    if len(re.findall("[^\0-\x7f]", text[:_SAMPLE])) < 3 * stray:
        return None
    letters = bytes(range(128, 256)).decode("Windows-1252", errors="replace")
    return text.translate(dict(enumerate(letters, 0xDC80)))
