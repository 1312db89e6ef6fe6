"""Signals on the real command, threads, and two first runs at once."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from small_cases import ROOT, three_streams

from idaes_hen_steam import Design, synthesize

pytestmark = pytest.mark.integration
posix = pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")

LONG = ROOT / "benchmarks/cases/literature/luo_20stream.toml"


def solving(case, folder, *options):
    (folder / "tmp").mkdir()
    command = [
        sys.executable,
        "-m",
        "idaes_hen_steam",
        "solve",
        case,
        "--out",
        folder / "out",
        "--workers",
        "1",
    ]
    return subprocess.Popen(
        [*command, "--time-limit", "500", *options],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PATH": "", "TMPDIR": str(folder / "tmp")},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def assert_nothing_is_left(process, folder):
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
    assert list((folder / "tmp").iterdir()) == []


@posix
@pytest.mark.parametrize(
    ("send", "case", "options", "stage"),
    [
        (lambda pid: os.killpg(pid, signal.SIGINT), LONG, (), "Searching: best"),
        (
            lambda pid: os.kill(pid, signal.SIGTERM),
            ROOT / "benchmarks/cases/literature/gen2_6stream.toml",
            ("--no-search",),
            "GDPopt: best",
        ),
    ],
    ids=["ctrl-c in the search", "sigterm in the master problem"],
)
def test_a_signal_stores_the_best_design_and_leaves_nothing(send, case, options, stage, tmp_path):
    with solving(case, tmp_path, *options) as process:
        next(line for line in process.stderr if stage in line)
        send(process.pid)
        summary, _ = process.communicate()
    assert process.returncode == 0 and "interrupted" in summary
    assert Design.load(case, tmp_path / "out").audit() == []
    assert_nothing_is_left(process, tmp_path)


@posix
def test_a_second_signal_stops_at_once(tmp_path):
    with solving(LONG, tmp_path) as process:
        next(line for line in process.stderr if "Searching: best" in line)
        process.send_signal(signal.SIGINT)
        next(line for line in process.stderr if "GDPopt" in line)
        process.send_signal(signal.SIGTERM)
        _, errors = process.communicate()
    assert process.returncode == 130 and "Traceback" not in errors and not (tmp_path / "out").exists()
    assert_nothing_is_left(process, tmp_path)


def test_other_threads_keep_their_output(capfd, brief):
    done, written = threading.Event(), []

    def chatter():
        while not done.is_set():
            print(f"line {len(written)}", flush=True)
            os.write(1, b"raw\n")
            written.append(1)
            time.sleep(0.005)

    (thread := threading.Thread(target=chatter)).start()
    try:
        synthesize(three_streams(), search=False)
    finally:
        done.set()
        thread.join()
    output = capfd.readouterr().out
    assert output.count("line") == output.count("raw") == len(written) > 10


def test_calls_from_threads_give_what_they_give_alone(brief):
    cases = [three_streams(), three_streams(max_branches=1)]
    with ThreadPoolExecutor(2) as threads:
        together = list(threads.map(lambda case: synthesize(case, workers=1).record, cases))
    assert together == [synthesize(case, workers=1).record for case in cases]


FIRST_RUN = """
import pathlib, sys, time
from idaes_hen_steam import search
from idaes_hen_steam.solve.run import compiling

folder = pathlib.Path(sys.argv[1])
search.cache_mark = lambda: folder / "mark"
search.warm_up = lambda *_: ((folder / f"compiled by {sys.argv[2]}").touch(), time.sleep(2))
compiling.compile_once()
assert compiling.is_compiled()
"""


def test_of_two_first_runs_one_compiles(tmp_path):
    runs = [subprocess.Popen([sys.executable, "-c", FIRST_RUN, tmp_path, name]) for name in "ab"]
    assert [run.wait() for run in runs] == [0, 0]
    assert len(list(tmp_path.glob("compiled by*"))) == 1
