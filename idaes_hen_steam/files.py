"""Writing results so that a reader never sees half a file, and a file in use loses nothing."""

import glob
import logging
import re
import signal
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from idaes_hen_steam.errors import InputError

PAGE_FILE = "report.html"
WORKBOOK_FILE = "design.xlsx"
REPLACEMENT = "replacement"
_MOST_REPLACEMENTS = 20
# Seconds before each further try. On Windows a virus scanner or an indexer holds a new file for a moment.
_PAUSES = (0.02, 0.1)

# Where a program sets up no logging, Python prints a warning on standard error.
_log = logging.getLogger("idaes_hen_steam.files")


def write_atomically(path: Path, content: str | bytes) -> Path:
    """Replace `path` by `content` in one step, creating its folder if need be. Returns the path written.

    Where the file cannot be replaced, as while Excel has it open on Windows, `design.xlsx` becomes
    `design.replacement.xlsx` and a warning is logged. Such a file goes when `path` is next written.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    earlier = _replacements_of(path)
    with _draft(path, content) as draft:
        written = path
        if refusal := _move(draft, path):
            numbers = ("", *(f"-{number}" for number in range(2, _MOST_REPLACEMENTS)))
            others = (path.with_stem(f"{path.stem}.{REPLACEMENT}{number}") for number in numbers)
            written = next((other for other in others if _move(draft, other) is None), path)
            if written == path:
                raise refusal
            _log.warning(f"{path} cannot be replaced ({_cause(refusal)}), so {written} is the new one.")
    for stale in earlier - {written}:
        with suppress(OSError):
            stale.unlink()
    return written


def can_replace(path: Path) -> bool:
    """Found out by replacing the file with a copy of itself: no other test holds on every platform."""
    try:
        with _draft(path, path.read_bytes()) as draft:
            return _move(draft, path) is None
    except (FileNotFoundError, NotADirectoryError):
        return True
    except OSError:
        return False


def remove_outdated(*paths: Path) -> None:
    """Remove the files of an earlier run, with their replacements, and name any that must stay."""
    for path in paths:
        for file in (path, *_replacements_of(path)):
            try:
                file.unlink()
            except (FileNotFoundError, NotADirectoryError):
                pass
            except OSError as error:
                _log.warning(f"{file} is from an earlier run, and cannot be removed ({_cause(error)}).")


def check_writable(directory: Path, room: int = 32) -> None:
    """Raise InputError unless files with names of `room` characters can be written there. Creates nothing."""
    try:
        existing = next(path for path in (directory, *directory.parents) if _is_there(path))
        missing = [part.replace("..", "up") for part in directory.relative_to(existing).parts]
        with tempfile.TemporaryDirectory(prefix=".", dir=existing) as trial:
            folder = Path(trial, *missing)
            folder.mkdir(parents=True, exist_ok=True)
            (folder / ("x" * room)).touch()
    except (OSError, ValueError, StopIteration) as error:
        shown = str(directory) if len(str(directory)) < 200 else f"{str(directory)[:200]}..."
        raise InputError(f"The folder {shown} cannot be written to: {_cause(error)}.") from error


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ctrl-C and SIGTERM take effect only after this block, which must be short."""
    arrived: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    # A handler that was not set from Python shows as None, and could not be put back.
    held = {number: handler for number in numbers if (handler := signal.getsignal(number)) is not None}
    for number in held:
        signal.signal(number, lambda received, _: arrived.append(received))
    try:
        yield
    finally:
        for number, handler in held.items():
            signal.signal(number, handler)
        for received in arrived:
            signal.raise_signal(received)


@contextmanager
def _draft(path: Path, content: str | bytes) -> Iterator[Path]:
    draft = path.with_name(f".{uuid.uuid4().hex[:16]}.tmp")
    with uninterrupted():
        try:
            draft.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
            yield draft
        finally:
            draft.unlink(missing_ok=True)


def _move(draft: Path, path: Path) -> OSError | None:
    """None once it is done, or else why the file that stands at `path` does not give way."""
    pauses = list(_PAUSES)
    while True:
        try:
            draft.replace(path)
        except OSError as error:
            if not _is_there(path):
                raise
            if not pauses:
                return error
            time.sleep(pauses.pop(0))
        else:
            return None


def _replacements_of(path: Path) -> set[Path]:
    ours = re.compile(rf"{re.escape(path.stem)}\.{REPLACEMENT}(-\d+)?{re.escape(path.suffix)}")
    similar = path.parent.glob(f"{glob.escape(path.stem)}.{REPLACEMENT}*")
    return {file for file in similar if ours.fullmatch(file.name)}


def _is_there(path: Path) -> bool:
    """Unlike `Path.exists`, this counts a broken link, and raises where it cannot tell."""
    try:
        path.lstat()
    except FileNotFoundError:
        return False
    return True


def _cause(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error) or "it does not exist"
