import json
from pathlib import Path

import pytest
import tomli_w
from case_files import REMOVE, edited, workbook

from idaes_hen_steam.case import load_case, override
from idaes_hen_steam.case.existing import Split
from idaes_hen_steam.errors import InputError

NO_NETWORK = {"existing.units": REMOVE, "existing.routes": REMOVE}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"existing.routes.Feed.1": "E-130"}, "routes.Feed: no existing unit is named 'E-130'; did you mean"),
        ({"existing.routes.Feed": ["E-101"]}, "existing.routes.Feed: misses E-103"),
        ({"existing.routes.Feed": REMOVE}, "existing.routes.Feed: misses E-101, E-103"),
        ({"existing.routes.Feed": ["E-101", "E-103", "E-101"]}, "routes.Feed: names E-101 2 times"),
        ({"existing.routes.Feed.1": "E-104"}, "routes.Feed: E-104 does not have Feed on either side"),
        ({"existing.routes.Fed": []}, "no stream is named 'Fed'; did you mean 'Feed'"),
        ({"existing.routes.Feed.1": {"split": [[{"split": []}]]}}, r"Feed\[step 2\]: .*splits do not nest"),
        ({"existing.routes.Feed.1": {"split": [["E-103"], []]}}, r"Feed\[step 2\]: .*no branch is empty"),
        ({"existing.units.1.name": "E-101"}, "existing.units: duplicate name 'E-101'"),
        ({"existing.units.0.hot": "Recycle"}, "existing.units.E-101: .* Recycle is cold"),
        ({"existing.units.2.cold": "Water"}, "existing.units.E-103: joins two utilities"),
        ({"existing.units.0.area": 0}, "existing.units.E-101.area: must be above 0"),
        ({"existing.max_changes": -1}, "existing.max_changes: must be at least 0"),
        ({"network.superstructure": "stagewise"}, 'network.superstructure: a retrofit is "free"'),
        (
            {"existing.max_changes": 0, "network.required_matches": [["Effluent", "Feed"]]},
            "existing.max_changes: 0 is too few for the network.required_matches",
        ),
        ({"existing.design": "result"}, "existing: design and units and routes each give the network"),
        (NO_NETWORK | {"existing.design": "a", "existing.workbook": "b"}, "design and workbook each give"),
        (NO_NETWORK | {"existing.design": 5}, "existing.design: must be the path of a file"),
        (NO_NETWORK | {"existing.design": "absent.json"}, "existing.design: absent.json: no such file"),
        (NO_NETWORK | {"existing.desing": "result"}, "existing.desing: unknown key; did you mean 'design'"),
    ],
)
def test_a_fault_is_named(example, changes, message):
    with pytest.raises(InputError, match=message):
        load_case(edited(example("retrofit"), changes))


@pytest.fixture
def retrofit(example, write):
    """Loads the example from a case file beside the one that holds its network."""

    def load(key, name):
        document = edited(example("retrofit"), NO_NETWORK | {f"existing.{key}": name})
        return load_case(write(tomli_w.dumps(document), "case.toml"))

    return load


def stored(name, hot, cold, position, **more):
    return {"name": name, "hot": hot, "cold": cold, "position": position, "duty": 500, "area": 40, **more}


STAGED = [
    stored("A", "Effluent", "Feed", 3, cold_fraction=0.25),
    stored("B", "Product", "Feed", 3, cold_fraction=0.75, hot_fraction=1 + 1e-12),
    stored("C", "Effluent", "Recycle", 1),
    stored("D", "Steam", "Feed", 0),
    stored("E", "Effluent", "Water", 4),
]


@pytest.mark.parametrize("name", ["result", "result/design.json", "result\\design.json"])
def test_the_routes_of_a_stagewise_design_follow_from_its_positions(retrofit, write, tmp_path, name):
    (tmp_path / "result").mkdir()
    write(json.dumps({"format": 1, "stages": 2, "units": STAGED}), "result/design.json")
    case = retrofit("design", name)
    assert case.existing.routes == {
        "Effluent": ("C", "A", "E"),
        "Product": ("B",),
        "Feed": (Split(split=[["A"], ["B"]]), "D"),
        "Recycle": ("C",),
    }
    unit = case.existing.units[1]
    assert (unit.area, unit.duty, unit.hot_fraction, unit.cold_fraction) == (40, 500, 1, 0.75)
    assert override(case, "existing.max_changes", 0).existing.units == case.existing.units


def test_a_free_designs_routes_prevail_over_its_positions(retrofit, write):
    routes = {"Effluent": ["A", "E", "C"], "Product": ["B"], "Feed": ["D", "B", "A"], "Recycle": ["C"]}
    write(json.dumps({"format": 2, "units": STAGED, "routes": routes}), "design.json")
    assert retrofit("design", "design.json").existing.routes["Feed"] == ("D", "B", "A")


def test_a_released_design_becomes_the_existing_network_of_its_case():
    folder = Path(__file__).parents[1] / "design" / "data" / "format-1"
    path = next(folder.rglob("design.json"))
    case = load_case(next(folder.rglob("*.toml"))).model_dump()
    existing = load_case(edited(case, {"network.stages": None, "existing": {"design": path}})).existing
    written = json.loads(path.read_text())["units"]
    assert [(u.name, u.area) for u in existing.units] == [(u["name"], u["area"]) for u in written]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{", "design.json cannot be read as a design"),
        ("[]", "one JSON object"),
        ({"format": 4}, "format: 4 is newer"),
        ({"format": 1}, "design.json: units: missing"),
        ({"units": [STAGED[0] | {"area": None}]}, "design.json: units.A.area: must be a number"),
        ({"units": [STAGED[0] | {"hot": "H1"}]}, r"units.A: nothing is named 'H1'.*\[.*design.json\]"),
    ],
)
def test_an_unusable_design_is_named(retrofit, write, content, message):
    write(content if isinstance(content, str) else json.dumps(content), "design.json")
    with pytest.raises(InputError, match=message):
        retrofit("design", "design.json")


UNITS = [
    ["Tag", "Service", "Hot stream", "Cold stream", "Area (m²)"],
    [101, "preheater", "Product", "Feed", 140],
    ["E 2 (A/B)", None, "Effluent", "Feed", "38,5"],
    ["E3", None, "Steam", "Feed", 9],
    ["E4", None, "Steam", "Feed", 66],
]
ROUTES = [
    ["Stream", "Route"],
    ["Product", 101],
    ["Effluent", "E 2 (A/B)"],
    ["Feed", "101, E 2 (A/B), E3, E4"],
]


@pytest.mark.parametrize(
    "cells",
    [
        ["(101 > E 2 (A/B) | E3) > E4"],
        ["(101 -> e 2 (a/b) || E3), E4"],
        ["101 → E 2 (A/B) | E3", None, "E4", "see drawing 7"],
    ],
)
def test_a_route_is_written_in_one_cell_or_in_several(retrofit, write, cells):
    routes = [["STREAM", "Step 1", "Step 2", "Step 3", "Notes"], *ROUTES[1:3], ["Feed", *cells]]
    write(workbook(Cover=[["Unit 7"]], Paths=routes, List=[["As built"], [], *UNITS]), "network.xlsx")
    existing = retrofit("workbook", "network.xlsx").existing
    assert existing.routes["Feed"] == (Split(split=[["101", "E 2 (A/B)"], ["E3"]]), "E4")
    assert [unit.area for unit in existing.units] == [140, 38.5, 9, 66]


def test_a_workbooks_units_are_converted(retrofit, write):
    units = [
        ["Exchanger", "Hot side", "Cold side", "Area", "Duty [MW]", "Cold fraction (%)"],
        [None, None, None, "ft2"],
        ["E1", "Product", "Feed", 1000, 1.5, 40],
        ["Total", None, None, 1000],
    ]
    routes = [ROUTES[0], ["Product", "E1"], ["Feed", "E1"]]
    write(workbook(Exchangers=units, Routes=routes), "network.xlsx")
    (unit,) = retrofit("workbook", "network.xlsx").existing.units
    assert (unit.area, unit.duty, unit.cold_fraction) == pytest.approx((92.90304, 1500, 0.4))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"Units.0.4": "Aera"}, "sheet 'Units', cell E1: the heading 'Aera' .* did you mean 'Area'"),
        ({"Units.0.4": "Area (kW)"}, "sheet 'Units', cell E2: 'kW' cannot be converted to m2"),
        ({"Units.3.4": "large"}, "sheet 'Units', cell E4: 'large' is not a number"),
        ({"Units.3.4": -9}, r"units.E3.area: must be above 0.*\[.*network.xlsx, sheet 'Units', cell E4\]"),
        ({"Units.3.3": None}, "sheet 'Units', cell D4: there is no value under 'Cold stream'"),
        ({"Units.3.2": "Stem"}, "did you mean 'Steam'.*network.xlsx, sheet 'Units', cell A4"),
        ({"Units.4.0": "E3"}, "cell A5: duplicate name 'E3', also in sheet 'Units', cell A4"),
        ({"Routes.3.1": "101 > E33"}, "sheet 'Routes', cell B4: no existing unit is named 'E33'"),
        ({"Routes.3.1": "(101 | (E3 | E4))"}, "sheet 'Routes', cell B4: .* do not nest"),
        ({"Routes.3.1": "101 > E3 > E4"}, r"Feed: misses E 2 \(A/B\).*sheet 'Routes', cell B4"),
        ({"Routes": REMOVE}, "network.xlsx: no sheet lists the routes"),
        ({"Copy": UNITS}, "the sheets 'Units', 'Copy' each list exchangers"),
    ],
)
def test_a_fault_in_a_workbook_names_its_cell(retrofit, write, changes, message):
    write(workbook(**edited({"Units": UNITS, "Routes": ROUTES}, changes)), "network.xlsx")
    with pytest.raises(InputError, match=message):
        retrofit("workbook", "network.xlsx")
