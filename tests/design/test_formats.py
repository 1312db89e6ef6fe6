"""The formats of design.json. Releases wrote the folders of `data/`, which are never written again."""

import json
from pathlib import Path

import pytest
from design.worked_designs import as_record
from design.worked_years import COLUMN, SEASONS, SEASONS_DESIGN, SHIFTS, SHIFTS_DESIGN, column_design
from pytest import approx

from idaes_hen_steam.audit.whole import audit
from idaes_hen_steam.cli.check import check
from idaes_hen_steam.design.formats import format_needed
from idaes_hen_steam.design.rated import rate
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.report import write_report

DATA = Path(__file__).parent / "data"
released = pytest.mark.parametrize("folder", sorted(DATA.iterdir()), ids=lambda folder: folder.name)


def opened(folder):
    return Design.load(folder / "case.toml", folder)


def same(again, stored):
    """But for the keys that later releases have added, and for rounding."""
    if isinstance(stored, dict):
        return all(same(again[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return all(same(*pair) for pair in zip(again, stored, strict=True))
    return again == (approx(stored, rel=1e-9, abs=1e-9) if isinstance(stored, float) else stored)


@released
@pytest.mark.component
def test_a_released_design_opens_whole_passes_and_reports(folder, tmp_path, capsys):
    design = opened(folder)
    check(folder / "case.toml", folder)
    assert "The quick lower bound is confirmed" in capsys.readouterr().out
    stored, again = (json.loads(path.read_text()) for path in (folder / "design.json", design.save(tmp_path)))
    stored.pop("alternatives", None)
    assert same(again, stored)
    assert format_needed(design.case, design.record) == stored["format"]
    write_report(design, tmp_path)
    assert "fails its audit" not in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["format-1-wet", "format-1-deaerator", "format-2-site"])
def test_any_edit_to_a_released_marginal_cost_fails(name):
    design = opened(DATA / name)
    steam = design.record.steam
    for number, level in enumerate(steam.levels):
        for factor in (0.97, 1.03):
            edited = level.model_copy(update={"marginal_cost": factor * level.marginal_cost})
            levels = (*steam.levels[:number], edited, *steam.levels[number + 1 :])
            record = design.record.model_copy(update={"steam": steam.model_copy(update={"levels": levels})})
            assert [fault.split(" is ")[0] for fault in audit(design.case, record)] == [
                f"{level.name}: its marginal_cost"
            ]


def test_format_1_states_its_flows_before_the_spray_only_on_disk():
    folder = DATA / "format-1-deaerator"
    stored, steam = json.loads((folder / "design.json").read_text())["steam"], opened(folder).record.steam
    assert steam.deaerator_steam_flow == approx(steam.flow_at("deaerator", "in", "header"))
    assert stored["deaerator_steam_flow"] == approx(steam.levels[0].extraction_flow)
    assert stored["deaerator_steam_flow"] < 0.95 * steam.deaerator_steam_flow


def test_check_says_that_an_old_bound_bars_units_between_zones(capsys):
    folder = DATA / "format-2-zones-barred"
    check(folder / "case.toml", folder)
    assert "keep no existing unit between two zones" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("case", "document"), [(SEASONS, SEASONS_DESIGN), (COLUMN, column_design()), (SHIFTS, SHIFTS_DESIGN)]
)
def test_format_3_is_stored_whole_and_rates_as_designed(case, document, tmp_path):
    design = Design(case, as_record(document))
    assert Design.load(case, design.save(tmp_path)).record == design.record
    assert design.record.format == 3
    rating = rate(case, tmp_path)
    assert rating.missed == []
    for period in design.record.periods:
        rated = {
            unit.name: unit.duty for unit in rating.in_period(period.name).record.units if unit.duty > 1e-3
        }
        assert rated == approx({unit.name: unit.duty for unit in period.units}, rel=1e-5)


def test_a_period_is_a_design_of_its_own_case():
    design = Design(SEASONS, as_record(SEASONS_DESIGN))
    trip = design.in_period("trip")
    assert [stream.name for stream in trip.case.streams] == ["C"] and trip.record.routes == {"C": ("HU",)}
    assert trip.units["duty"].to_dict() == {"HU": 1000} and trip.costs["utilities"] == 200000
    assert trip.audit() == []
    assert [[load.duty for load in unit.loads] for unit in design.record.network(SEASONS).units] == [
        [1000, 500, 0],
        [0, 500, 1000],
    ]
    with pytest.raises(InputError, match="no period named 'fire'"):
        design.in_period("fire")


def test_a_stream_that_a_flowsheet_stopped_leaves_the_case():
    trip = as_record(SEASONS_DESIGN).in_period("trip")
    design = Design(
        SEASONS.in_period("full"), trip.model_copy(update={"period": None, "stopped_streams": ("H",)})
    )
    assert [stream.name for stream in design.case.streams] == ["C"]
