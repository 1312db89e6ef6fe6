import _thread
import csv
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import Executor, Future
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import typer
from sweep import stand_in_solver as stand_in
from typer.testing import CliRunner

from idaes_hen_steam.case import load_case, override
from idaes_hen_steam.cli.sweep import sweep as sweep_command
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.errors import AuditError, InfeasibleError, InputError
from idaes_hen_steam.studies import running
from idaes_hen_steam.studies.running import dask_executor
from idaes_hen_steam.studies.sweeping import sweep

pytestmark = pytest.mark.component

CASE = """
min_approach = 10
streams = [{ name = "H1", t_supply = 150, t_target = 50, cp = 20 }]
utilities = [{ name = "CW", kind = "cold", t_supply = 25, t_target = 35, price = 20 }]
[exchangers]
process = { fixed_cost = 1000, area_cost = 0, area_exponent = 1, u = 1 }
heater = { fixed_cost = 1000, area_cost = 0, area_exponent = 1, u = 1 }
cooler = { fixed_cost = 1000, area_cost = 0, area_exponent = 1, u = 1 }
"""
CP = "streams.H1.cp"


class Losing(Executor):
    """Loses every point, and so shows which ones a sweep had to run."""

    def submit(self, *_):
        future = Future()
        future.set_exception(ConnectionError("gone"))
        return future


@pytest.fixture
def case(tmp_path):
    (tmp_path / "case.toml").write_text(CASE)
    return tmp_path / "case.toml"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def quick(monkeypatch):
    monkeypatch.setattr(running, "_design", stand_in.design)


def stored_rows(out):
    with (out / "sweep.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def soon(holds, seconds=60):
    deadline = time.monotonic() + seconds
    while not holds() and time.monotonic() < deadline:
        time.sleep(0.05)
    return holds()


def run(*arguments):
    app = typer.Typer()
    app.command()(sweep_command)
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


def test_real_solver(case, out):
    table = sweep(case, {CP: [10]}, out, workers=1)
    assert table["total_annual_cost"].tolist() == pytest.approx([1000 + 20 * 1000])


def test_grid_gives_a_design_and_its_case_for_each_point(quick, case, out):
    table = sweep(
        case, {CP: np.array([10, 30, 10]), "utilities.CW.price": [5]}, out, workers=5, seed=3, time_limit=9
    )
    assert table["total_annual_cost"].tolist() == [1000 + 5 * 1000, 1000 + 5 * 3000]
    assert [float(row["cold_utility"]) for row in stored_rows(out)] == [1000, 3000]
    assert (out / "sweep.png").read_bytes().startswith(b"\x89PNG")
    folder = out / table["folder"][1]
    design = Design.load(folder / "case.toml", folder)
    assert (design.case.streams[0].cp, design.audit()) == (30, [])
    assert design.record.model_extra == {"time_limit": 9, "seed": 3, "workers": 2}


def test_each_kind_of_failure_gets_its_reason_and_loses_nothing(quick, case, out):
    values = [stand_in.EXITS, stand_in.KILLED, stand_in.RAISES, stand_in.FAILS_AUDIT, -1, 20]
    table = sweep(case, {CP: values}, out, workers=2)
    assert table["status"].tolist() == ["failed", "failed", "failed", "failed audit", "invalid", "designed"]
    causes = ["status 7: out of luck", "its process", "ZeroDivisionError: a slip", "a cross", "above 0", ""]
    assert all(cause in reason for cause, reason in zip(causes, table["reason"], strict=True))


def test_point_that_hangs_is_given_up(quick, case, out, monkeypatch):
    monkeypatch.setattr(running, "_HUNG_AFTER", 0)
    assert "past its time limit" in sweep(case, {CP: [stand_in.HANGS]}, out, time_limit=0.1)["reason"][0]


def test_ctrl_c_cannot_cut_a_point_short_unnoticed(quick, case, out):
    assert sweep(case, {CP: [stand_in.INTERRUPTED]}, out)["status"].tolist() == ["designed"]


def test_interrupted_sweep_resumes_only_the_same_case_and_settings(quick, case, out):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(case, {CP: [10, stand_in.HANGS, 30]}, out, workers=2, progress=interrupt)
    assert [row["status"] for row in stored_rows(out)] == ["designed", "not run", "not run"]

    def statuses(source=case, **settings):
        return sweep(source, {CP: [30, 10]}, out, executor=Losing(), **settings)["status"].tolist()

    assert statuses() == ["failed", "designed"]
    assert "ConnectionError('gone')" in stored_rows(out)[0]["reason"]
    assert (
        statuses(seed=1)
        == statuses(time_limit=5)
        == statuses(override(case, "min_approach", 9))
        == ["failed"] * 2
    )
    (stored,) = out.glob("*/design.json")
    for damaged in (stored.read_text().replace('"duty": 1000', '"duty": 900'), "{"):
        stored.write_text(damaged)
        assert statuses() == ["failed"] * 2


def test_users_text_stays_text(case, out):
    case.write_text(CASE.replace('"H1"', '"$\\\\bad{$ 蒸気"'), encoding="utf-8")
    key = "streams.$\\bad{$ 蒸気.cp"
    sweep(case, {key: ["=1+1", "@x", "../../up", -5]}, out, executor=Losing())
    assert [row[key] for row in stored_rows(out)] == ["'=1+1", "'@x", "../../up", "-5"]


def test_stored_case_is_the_point_s_own(quick, case, out):
    base = load_case(case).model_dump() | {"name": 'a "b" \\ ü 😀', "network": {"stages": 2}}
    folder = out / sweep(base, {"network.lmtd": ["chen"]}, out)["folder"][0]
    assert load_case(folder / "case.toml").model_dump() == override(base, "network.lmtd", "chen").model_dump()


@pytest.mark.parametrize(
    ("values", "settings", "cause"),
    [
        ({"streams.H9.cp": [1]}, {}, "unknown key"),
        ({}, {}, "needs keys"),
        ({CP: []}, {}, "one or more values"),
        ({CP: "10,20"}, {}, "one or more values"),
        ({CP: range(200), "min_approach": range(200)}, {}, "40,000 points"),
        ({CP: [1]}, {"workers": 0}, "workers"),
        ({CP: [1]}, {"time_limit": float("nan")}, "time limit"),
    ],
)
def test_bad_requests_write_nothing(case, out, values, settings, cause):
    with pytest.raises(InputError, match=cause):
        sweep(case, values, out, **settings)
    assert not out.exists()


def test_folder_that_cannot_be_written(case):
    with pytest.raises(InputError, match="cannot be written to"):
        sweep(case, {CP: [1]}, case)


def test_table_in_use_is_written_under_another_name(case, out, caplog):
    (out / "sweep.csv").mkdir(parents=True)  # On any platform, no file can take its place.
    result = run(case, "--set", f"{CP}=-1", "--out", out)
    assert f"Wrote {out / 'sweep.replacement.csv'} and" in result.stdout
    assert "invalid" in (out / "sweep.replacement.csv").read_text() and "cannot be replaced" in caplog.text


def test_earlier_plot_is_not_left_beside_a_new_table(case, out):
    seen = []
    for value in (10, 20):
        sweep(case, {CP: [value]}, out, executor=Losing(), progress=lambda _: seen.extend(out.glob("*.png")))
    assert seen == [] and (out / "sweep.png").exists()


def test_folder_of_the_first_release_resumes(out):
    """The folder was written by release 0.1.0."""
    shutil.copytree(Path(__file__).with_name("data") / "release", out)
    source = Path(__file__).parents[1] / "design/data/format-1/case.toml"

    def status(case):
        return sweep(case, {"min_approach": [8]}, out, seed=2, time_limit=20, executor=Losing())["status"][0]

    assert (status(source), status(override(source, "network.max_units", 20))) == ("designed", "failed")


@pytest.mark.component
@pytest.mark.skipif(os.name != "posix", reason="Windows cannot send these signals to one process")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_signal_leaves_no_process_and_no_temporary_folder(case, out, tmp_path, name, status):
    psutil = pytest.importorskip("psutil")
    (temporary := tmp_path / "temporary").mkdir()
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from sweep import stand_in_solver as s; s.running._design = s.design;"
        "from idaes_hen_steam.cli import main; main()"
    )
    command = [
        sys.executable,
        "-c",
        program,
        "sweep",
        case,
        "--set",
        f"{CP}={stand_in.SPREADS}",
        "--out",
        out,
    ]
    environment = os.environ | {"TMPDIR": str(temporary), "PYTHONPATH": os.pathsep.join(sys.path)}

    def runs(pid):
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE

    with subprocess.Popen(command, cwd=tmp_path, env=environment) as process:
        try:
            assert soon((tmp_path / "started").exists)
            process.send_signal(getattr(signal, name))
            assert process.wait(60) == status
        finally:
            process.kill()
    assert soon(lambda: not any(runs(int(pid)) for pid in (tmp_path / "started").read_text().split()))
    assert list(temporary.iterdir()) == []


def test_wait_ends_on_a_signal_that_does_not_wake_it(case, out):
    """As on Windows: the signal is noted, and the waiting thread has to look for itself."""

    class Silent(Executor):
        def submit(self, *_):
            future = Future()
            future.add_done_callback(lambda _: rescue.cancel())
            rescue = threading.Timer(20, future.set_exception, [ConnectionError("nobody looked")])
            rescue.start()
            threading.Timer(0.1, _thread.interrupt_main).start()
            futures.append(future)
            return future

    futures = []
    with pytest.raises(KeyboardInterrupt):
        sweep(case, {CP: [10]}, out, executor=Silent())
    assert futures[0].cancelled()


def test_command(quick, case, out):
    result = run(case, "--set", "streams.H1.t_target=50, 20 degC", "--out", out)
    assert result.exit_code == 0
    assert "41,000" in result.stdout and "infeasible: Nothing can cool H1" in result.stdout
    assert "[2/2]" in result.stderr and "[2/2]" not in result.stdout


@pytest.mark.parametrize(
    ("settings", "error"),
    [
        ([f"{CP}=-1,nan"], InputError),
        ([CP], InputError),
        ([f"{CP}=1,,2"], InputError),
        ([f"{CP}=1", f"{CP}=2"], InputError),
        (["min_approach=40"], InfeasibleError),
        ([f"{CP}={stand_in.FAILS_AUDIT}"], AuditError),
    ],
)
def test_command_fails_by_kind(quick, case, out, settings, error):
    result = run(case, "--out", out, *(part for setting in settings for part in ("--set", setting)))
    assert isinstance(result.exception, error)


def test_dask_cluster(quick, case, out):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    quiet = {
        "worker_dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
    }
    with distributed.LocalCluster(**options, **quiet) as cluster:
        result = run(
            case,
            "--set",
            f"{CP}=10,{stand_in.EXITS},30",
            "--out",
            out,
            "--scheduler",
            cluster.scheduler_address,
        )
        assert cluster.scheduler.n_tasks == 3
    assert result.exit_code == 0
    assert [row["total_annual_cost"] for row in stored_rows(out)] == ["21000.0", "", "61000.0"]


def test_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(running, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            dask_executor(f"tcp://127.0.0.1:{unanswered.getsockname()[1]}").__enter__()


def test_dask_that_is_not_installed(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"idaes-hen-steam\[dask\]"):
        dask_executor("").__enter__()
