"""Calls a function in a new Python process, so that not even a crash in compiled code reaches the caller.

Unlike `multiprocessing`, this does not import the caller's main script again, and it works from a thread
or from another executor's daemon process.
"""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

# On Windows Ctrl-C reaches every process of the console, but it is for the caller to decide what it means.
_CHILD = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "from idaes_hen_steam.studies.isolation import _serve; _serve()"
)
_POLL_SECONDS = 0.1


class ProcessFailure(RuntimeError):
    """The process ended, or was ended, without a result."""


def call_isolated(task: Callable[[], Any], give_up: Callable[[], str | None]) -> Any:
    """The result of a picklable `task`. It is killed as soon as `give_up` returns a reason.

    However it ends, the processes that it started end too, and its temporary files go.
    """
    with tempfile.TemporaryDirectory(prefix="hen-steam-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / "task").write_bytes(pickle.dumps(task))
        with (folder / "log").open("wb") as log:
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _CHILD, name, str(os.getpid())],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.fspath, sys.path)), "TMPDIR": name},
                start_new_session=True,
            )
        try:
            while process.poll() is None:
                if reason := give_up():
                    raise ProcessFailure(reason)
                time.sleep(_POLL_SECONDS)
        finally:
            _kill_with_children(process)
        if (folder / "result").exists():
            return pickle.loads((folder / "result").read_bytes())
        raise ProcessFailure(_last_words(process.returncode, (folder / "log").read_bytes()))


def _kill_with_children(process: "subprocess.Popen[bytes]") -> None:
    with suppress(OSError):
        if os.name == "posix":
            os.killpg(process.pid, signal.SIGKILL)
        elif process.poll() is None:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    process.kill()
    process.wait()


def _last_words(status: int, log: bytes) -> str:
    if status < 0:
        return f"its process was ended by signal {-status} ({signal.strsignal(-status)})"
    lines = log[-2000:].decode(errors="replace").strip().splitlines()
    return ": ".join([f"its process ended with status {status}", *lines[-1:]])


def _serve() -> None:
    folder, parent = Path(sys.argv[1]), int(sys.argv[2])
    # On Windows the parent may be a launcher, and a process keeps its parent's id for good.
    if os.name == "posix":
        threading.Thread(target=_end_with, args=(parent, folder), daemon=True).start()
    result = pickle.loads((folder / "task").read_bytes())()
    (folder / "draft").write_bytes(pickle.dumps(result))
    (folder / "draft").replace(folder / "result")


def _end_with(parent: int, folder: Path) -> None:
    """A caller that is killed outright can clear nothing away."""
    while os.getppid() == parent:
        time.sleep(5 * _POLL_SECONDS)
    shutil.rmtree(folder, ignore_errors=True)
    os.killpg(os.getpid(), signal.SIGKILL)
