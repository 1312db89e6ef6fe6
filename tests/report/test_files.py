"""`report.html` and `design.xlsx`, and the command that writes them."""

import json
import subprocess
import sys
import zipfile
from itertools import permutations

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from report.sample_designs import (
    AWKWARD_NAMES,
    CASES,
    changed,
    complete,
    renamed,
    small_design,
    steam_design,
)
from report.seasonal_design import seasonal_design

from idaes_hen_steam.cli.report import report
from idaes_hen_steam.design.plant_record import AddedUnit
from idaes_hen_steam.design.record import Unit
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.errors import AuditError, InputError
from idaes_hen_steam.report import write_report


def written(design, directory):
    """The page's text, and each sheet as rows keyed by their first cell."""
    page = write_report(design, directory).read_text(encoding="utf-8")
    sheets = {}
    for sheet in openpyxl.load_workbook(directory / "design.xlsx"):
        headings, *rows = sheet.values
        sheets[sheet.title] = {row[0]: dict(zip(headings, row, strict=True)) for row in rows}
    return page, sheets


def rows_of(directory, title):
    """All the rows of a sheet that `written` has left there."""
    headings, *rows = openpyxl.load_workbook(directory / "design.xlsx")[title].values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_the_workbook_holds_the_figures_worked_out_by_hand(tmp_path):
    _, sheets = written(small_design(), tmp_path)
    summary = {item: row["Value"] for item, row in sheets["Summary"].items()}
    expected = {
        "Audit": "passed",
        "Smallest approach": 20,
        "Hot utility": 190,
        "Hot utility target": 90,
        "Cold utility": 400,
        "Cold utility target": 300,
        "Heat across the pinch": 100,
        "Lower bound": None,
    }
    assert {item: summary[item] for item in expected} == pytest.approx(expected)
    cooler = sheets["Exchangers"]["C1"]
    # The ends are 70 and 40 K apart, so the area is 400 / 53.608 m², at 1000 $/y and 100 $/y for each m².
    assert (cooler["Area, m²"], cooler["Cost, $/y"]) == pytest.approx((7.4615, 1746.15), rel=1e-4)
    assert cooler["Across pinch, kW"] == pytest.approx(100)
    assert sheets["Costs"]["Bought utilities"]["Cost, $/y"] == 190 * 100 + 400 * 10
    assert sorted(path.name for path in tmp_path.iterdir()) == ["design.xlsx", "report.html"]


def test_the_costs_add_up_with_the_power_sold_taken_off(tmp_path):
    _, sheets = written(steam_design("paper/scenario2"), tmp_path)
    *items, total = (row["Cost, $/y"] for row in sheets["Costs"].values())
    assert sheets["Costs"]["Power sold"]["Cost, $/y"] < 0
    assert sum(items) == pytest.approx(total)
    assert list(sheets["Steam levels"]) == ["HPS", "MPS", "LPS"]


def test_bound_warnings_added_units_and_alternatives_are_reported(tmp_path):
    design = small_design()
    matches = [
        ("E1", "H", "A", 1, 630, 1, 1),
        ("H1", "Oil", "B", 0, 360, 1, 1),
        ("C1", "H", "Water", 2, 570, 1, 1),
    ]
    page, sheets = written(
        changed(
            design,
            alternatives=[complete(design.case, matches, 1), changed(design, total_annual_cost=1)],
            lower_bound=0.25 * design.total_annual_cost,
            warnings=["H is far from linear"],
            added_units=[AddedUnit(name="Heat pump", built=False, annual_cost=0, results={"Lift": 12.5})],
        ),
        tmp_path,
    )
    assert all(text in page for text in ("Audit passed", "gap 75.0%", "H is far from linear", "Heat pump"))
    assert "not proved optimal" in page
    first, second = sheets["Alternatives"].values()
    assert (first["Audit"], first["Matches lost"], second["Audit"]) == (
        "passed",
        "H to B; Oil to A",
        "failed",
    )
    assert sheets["Added units"]["Heat pump"]["Value"] == 12.5


@pytest.mark.parametrize("name", [*AWKWARD_NAMES, "+1", "@SUM(A1)", "123", "<r>&</r>", "\ufffe\u202e"])
@pytest.mark.component
def test_a_name_stays_text_wherever_it_is_used(tmp_path, name):
    design = renamed(small_design(), H=name, Oil=f"{name}2", E1=f"{name}3", Small=name)
    page, sheets = written(changed(design, warnings=[name]), tmp_path)
    shown = name if name.isprintable() else ascii(name)[1:-1]
    assert shown in sheets["Streams"]
    assert sheets["Summary"]["Case"]["Value"] == shown
    cells = [
        cell for sheet in openpyxl.load_workbook(tmp_path / "design.xlsx") for row in sheet for cell in row
    ]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    with zipfile.ZipFile(tmp_path / "design.xlsx") as book:
        assert not any(b"<f>" in book.read(part) for part in book.namelist())
    assert not any(markup in page for markup in ("<script", "<img", "\x07", "\u202e"))


NUMBERS = st.sampled_from([0.0, -1.0, 1e-300, 0.5, 100.0, 1e300, -1e300, 1.7e308])
FLUIDS = st.sampled_from(["H1", "H2", "C1", "C2", "LPS", "CW", "unknown", ""])
WRONG_UNITS = st.builds(
    Unit,
    **{key: NUMBERS for key, field in Unit.model_fields.items() if field.annotation is float},
    name=st.sampled_from(["", "E1", "Exchanger"]),
    hot=FLUIDS,
    cold=FLUIDS,
    position=st.integers(-2, 9),
)


@pytest.fixture(scope="module", params=["paper/scenario2", "edge/phase_change"])
def sound_design(request):
    return steam_design(request.param)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@settings(derandomize=True, max_examples=8, deadline=None)
@given(units=st.lists(WRONG_UNITS, max_size=8))
def test_any_wrong_design_is_reported_as_failing(tmp_path_factory, sound_design, units):
    page, sheets = written(changed(sound_design, units=tuple(units)), tmp_path_factory.mktemp("wrong"))
    assert "Audit failed" in page
    assert "Audit passed" not in page
    assert sheets["Summary"]["Audit"]["Value"] == "failed"


def test_a_design_for_another_case_is_reported_as_failing(tmp_path):
    for one, other in permutations([small_design(), steam_design("paper/scenario2"), seasonal_design()], 2):
        assert "Audit failed" in written(Design(one.case, other.record), tmp_path)[0]


def test_a_file_in_the_way_is_named_and_kept(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="out cannot be written to"):
        write_report(small_design(), tmp_path / "out")
    assert (tmp_path / "out").read_text() == "mine"


@pytest.mark.component
def test_the_command_loads_neither_idaes_nor_matplotlib(tmp_path):
    stored = steam_design("literature/gen1_4stream").save(tmp_path)
    script = (
        "import sys, pathlib; from idaes_hen_steam.cli.report import report;"
        "report(*map(pathlib.Path, sys.argv[1:]));"
        "print(sorted({'idaes', 'pyomo', 'numba', 'matplotlib', 'pandas'} & set(sys.modules)))"
    )
    arguments = [CASES / "literature/gen1_4stream.toml", stored, tmp_path / "out"]
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=True
    )
    assert done.stdout.splitlines()[-1] == "[]"
    assert "Audit passed" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_the_command_writes_the_report_of_a_failing_design_and_then_fails(tmp_path):
    stored = steam_design("paper/scenario2").save(tmp_path)
    content = json.loads(stored.read_text())
    content["units"][0]["area"] /= 2
    stored.write_text(json.dumps(content))
    with pytest.raises(AuditError, match="area"):
        report(CASES / "paper/scenario2.toml", stored, tmp_path)
    assert "Audit failed" in (tmp_path / "report.html").read_text(encoding="utf-8")
