"""A result folder under signals, files in use and paths that cannot be used."""

import json
import os
import signal
from pathlib import Path

import openpyxl
import pytest
from report.sample_designs import changed, small_design

from idaes_hen_steam import files
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.report import grid_diagram, page, write_result

WHOLE = ["design.json", "design.xlsx", "report.html"]


def run(number, alternatives=0):
    design = changed(small_design(), warnings=(f"Run {number}",))
    return changed(design, [design] * alternatives)


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def runs_in(folder):
    """By file, the run that it comes from."""

    def text(path):
        if path.suffix == ".xlsx":
            return str(list(openpyxl.load_workbook(path)["Summary"].values))
        return path.read_text(encoding="utf-8")

    return {path.name: int(text(path).split("Run ")[1][0]) for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def in_use(monkeypatch):
    """The paths in this set behave as on Windows while another program has them open."""
    paths, replace, unlink = set(), Path.replace, Path.unlink

    def refuse(path):
        if Path(path) in paths:
            raise PermissionError(13, "The file is being used by another process")

    monkeypatch.setattr(Path, "replace", lambda self, to: refuse(to) or replace(self, to))
    monkeypatch.setattr(Path, "unlink", lambda self, **options: refuse(self) or unlink(self, **options))
    monkeypatch.setattr(files, "_PAUSES", (0,))
    return paths


def test_a_run_takes_the_place_of_the_one_before(tmp_path):
    write_result(run(1, alternatives=2), tmp_path)
    paths = write_result(run(2, alternatives=1), tmp_path)
    assert [path.name for path in paths] == ["design.json", "report.html", "design.xlsx"]
    assert runs_in(tmp_path) == dict.fromkeys(["alternative-1.json", *WHOLE], 2)


def test_ctrl_c_during_the_report_keeps_the_design_and_no_earlier_report(tmp_path, monkeypatch):
    write_result(run(1), tmp_path)
    monkeypatch.setattr(page, "render_page", lambda *_: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        write_result(run(2), tmp_path)
    assert runs_in(tmp_path) == {"design.json": 2}


@pytest.mark.parametrize("after", ["alternative-1.json", "report.html"])
def test_ctrl_c_between_two_files_mixes_no_runs(tmp_path, monkeypatch, after):
    write_result(run(1, alternatives=2), tmp_path)
    replace = Path.replace

    def interrupted(self, to):
        replace(self, to)
        if to.name == after:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_result(run(2, alternatives=2), tmp_path)
    found = runs_in(tmp_path)
    assert set(found.values()) == {2}
    assert "design.json" in found and ("report.html" in found) == ("design.xlsx" in found)


def test_a_workbook_in_use_is_written_under_another_name_until_it_is_free(tmp_path, in_use, caplog):
    write_result(run(1), tmp_path)
    in_use.add(tmp_path / "design.xlsx")
    assert write_result(run(2), tmp_path)[2].name == "design.replacement.xlsx"
    assert "design.replacement.xlsx is the new one" in caplog.text
    in_use.add(tmp_path / "design.replacement.xlsx")
    write_result(run(3), tmp_path)
    assert runs_in(tmp_path)["design.replacement-2.xlsx"] == 3
    in_use.clear()
    write_result(run(4), tmp_path)
    assert runs_in(tmp_path) == dict.fromkeys(WHOLE, 4)


def test_a_design_file_in_use_keeps_both_runs_whole(tmp_path, in_use, caplog):
    write_result(run(1, alternatives=1), tmp_path)
    in_use.add(tmp_path / "design.json")
    stored = write_result(run(2, alternatives=1), tmp_path)[0]
    assert json.loads(stored.read_text())["warnings"] == ["Run 2"]
    assert [set(runs_in(folder).values()) for folder in (tmp_path, stored.parent)] == [{1}, {2}]
    assert str(stored.parent) in caplog.text


def test_a_folder_with_a_figure_s_name_is_passed_over(tmp_path):
    (tmp_path / "grid.svg").mkdir()
    assert grid_diagram(small_design()).save(tmp_path / "grid.svg").read_text("utf-8").startswith("<svg")


@pytest.mark.parametrize(
    "name", ["x" * 300, "/".join(["x" * 200] * 30), "file", "file/below", "null\0", "loop/below", "closed/in"]
)
def test_a_folder_that_cannot_be_used_is_refused_and_nothing_is_left(tmp_path, name):
    (tmp_path / "file").touch()
    (tmp_path / "loop").symlink_to(tmp_path / "loop")
    (tmp_path / "closed").mkdir(mode=0)
    if name == "closed/in" and os.access(tmp_path / "closed", os.X_OK):
        pytest.skip("this user may enter any folder")
    with pytest.raises(InputError, match="cannot be written to"):
        files.check_writable(tmp_path / name)
    assert names(tmp_path) == ["closed", "file", "loop"]


def test_a_folder_that_can_be_made_is_not_made_by_the_check(tmp_path):
    files.check_writable(tmp_path / "new" / ".." / ".." / "deeper")
    files.check_writable(tmp_path / "new" / "deeper")
    assert names(tmp_path) == []
    assert not (tmp_path.parent / "deeper").exists()
