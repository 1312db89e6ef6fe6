"""The ranked list of projects, on a plant with two separate chances of recovery."""

import math

import pytest
from pytest import approx
from small_cases import LAW, small_case, stream

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.studies.projects import projects


def plant():
    """In each of two zones, H could give C all its heat with 50 K at both ends: 2,000 and 1,000 kW."""
    streams, units = [], []
    for zone, cp in (("A", 20), ("B", 10)):
        streams += [
            row | {"zone": zone}
            for row in (stream(f"H{zone}", 200, 100, cp), stream(f"C{zone}", 50, 150, cp))
        ]
        units += [
            {"name": f"K{zone}", "hot": f"H{zone}", "cold": "water"},
            {"name": f"F{zone}", "hot": "oil", "cold": f"C{zone}"},
        ]
    routes = {unit["hot" if unit["cold"] == "water" else "cold"]: [unit["name"]] for unit in units}
    law = LAW | {"fixed_cost": 20_000, "area_cost": 1000, "area_exponent": 1}
    return small_case(streams) | {
        "currency": "EUR",
        "economics": {"interest": 0, "years": 10},
        "exchangers": dict.fromkeys(("process", "heater", "cooler"), law),
        "existing": {"units": [unit | {"area": 60} for unit in units], "routes": routes},
    }


@pytest.mark.integration
def test_each_project_says_what_it_adds(tmp_path, monkeypatch):
    monkeypatch.setattr("idaes_hen_steam.studies.running.call_isolated", lambda task, give_up: task())
    table = projects(plant(), tmp_path, up_to=2, workers=1)
    assert table["changes"].tolist() == [1, 2]
    assert table["investment"].tolist() == approx([100_000, 160_000], rel=1e-4)
    assert table["running_saving"].tolist() == approx([220_000, 330_000], rel=1e-4)
    assert table["added_payback"].tolist() == approx([100 / 220, 60 / 110], rel=1e-4)
    assert math.isclose(table["net_present_value"][1], 10 * 330_000 - 160_000, rel_tol=1e-4)
    assert "HA" in table["jobs"][0] and "HB" not in table["jobs"][0] and "HB" in table["jobs"][1]
    assert "EUR" in (tmp_path / table["folder"][1] / "report.html").read_text(encoding="utf-8")


def test_projects_need_a_plant_and_a_number_of_changes(tmp_path):
    with pytest.raises(InputError, match=r"no \[existing\]"):
        projects(small_case([stream("H", 200, 100, 1)]), tmp_path)
    with pytest.raises(InputError, match="--up-to must be from 1"):
        projects(plant(), tmp_path, up_to=0)
