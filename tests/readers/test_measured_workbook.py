import math

import pytest
from case_files import workbook

from idaes_hen_steam.case import load_case, override
from idaes_hen_steam.cli.init import Example, init
from idaes_hen_steam.errors import InputError

UNITS = [["Tag", "Hot side", "Cold side", "Area (m2)"], ["E1", "H1", "C1", 50], ["E2", "H1", "CW", 20]]
ROUTES = [["Stream", "Route"], ["H1", "E1 > E2"], ["C1", "E1"]]


@pytest.fixture
def units(paper, write):
    def units(**sheets):
        path = write(workbook(Routes=ROUTES, **sheets), "plant.xlsx")
        return load_case(paper | {"network": {}, "existing": {"workbook": str(path)}}).existing.units

    return units


def beside(labels, first, second=()):
    return [[*row, *more] for row, more in zip(UNITS, (labels, first, second), strict=True)]


@pytest.mark.parametrize(
    "labels",
    [
        ["Hot in (°F)", "Hot out", "Cold in", "Cold out"],
        ["T hot in, °F", "T hot out, °F", "T cold in, °F", "T cold out, °F"],
        ["Th,in [°F]", "Th,out [°F]", "Tc,in [°F]", "Tc,out [°F]"],
        ["Measured hot inlet temperature (°F)", "Hot side outlet", "Tci", "T out cold"],
    ],
)
def test_measured_temperatures(units, labels):
    first, second = units(Exchangers=beside(labels, [599, 392, 86, "90 C"]))
    assert (first.hot_in, first.hot_out, first.cold_in, first.cold_out) == (315, 200, 30, 90)
    assert not second.is_measured


def test_a_units_own_u_and_shells_but_not_its_design_figures(units):
    labels = ["Design U (W/m2K)", "U (W/m2K)", "New shells", "No. of shells", "Duty", "Measured duty (MW)"]
    first, second = units(Exchangers=beside(labels, [900, 350, 1, 3, 5, 1.2], [900]))
    assert (first.u, first.shells, first.duty, second.u, second.shells) == (0.35, 3, 1200, None, 1)


def test_measurements_on_a_sheet_of_their_own(units):
    first, second = units(
        Exchangers=UNITS, Measurements=[["Tag", "Q", "Hot out"], ["", "MW", "K"], ["E2", 2, 400]]
    )
    assert (first.duty, second.duty, second.hot_out) == (None, 2000, 126.85)


def test_a_merged_side_holds_for_each_row(units):
    assert [unit.hot for unit in units(Exchangers=UNITS, merged=["B2:B3"])] == ["H1", "H1"]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Exchangers": beside(["Shells"], [1.5])}, "shells: must be a whole number.*cell E2"),
        ({"Exchangers": beside(["Hot in"], ["#N/A"])}, "cell E2: #N/A is a formula's error"),
        ({"Exchangers": beside(["U (kW)"], [1])}, "cell E2: 'kW' cannot be converted"),
        ({"Exchangers": UNITS, "merged": ["D2:D3"]}, "cell D2: a merged figure"),
        (
            {"Exchangers": UNITS, "Measured": [["Tag", "Duty"], ["E3", 5]]},
            "cell A2: no existing unit is named",
        ),
        (
            {"Exchangers": beside(["Duty"], [4]), "Measured": [["Tag", "Duty"], ["E1", 5]]},
            "cell B2: the duty of E1 is given twice",
        ),
    ],
)
def test_a_fault_is_named_with_its_cell(units, sheets, message):
    with pytest.raises(InputError, match=message):
        units(**sheets)


def test_a_case_is_calibrated_once_as_it_is_loaded(example):
    document = example("retrofit")
    document["existing"]["calibrate"] = True
    document["existing"]["units"][0]["duty"] = 2000
    case = load_case(document)

    def fitted(case):
        return case.existing.units[0].u

    # Product falls from 200 to 120 degC, and Feed rises from 20 to 120, over 140 m2.
    assert fitted(case) == pytest.approx(2000 / 140 / (20 / math.log(100 / 80)), rel=1e-3)
    assert (
        fitted(load_case(case.model_dump())) == fitted(override(case, "streams.Feed.cp", 25)) == fitted(case)
    )
    assert fitted(override(case, "existing.units.E-101.u", 0.3)) == 0.3
    assert fitted(override(case, "existing.units.E-101.duty", 1800)) < 0.9 * fitted(case)
    assert fitted(override(case, "existing.calibrate", False)) is None


def test_the_measured_example_is_calibrated_from_its_workbook(tmp_path):
    init(tmp_path, Example.MEASURED)
    assert [unit.u is not None for unit in load_case(tmp_path / "case.toml").existing.units[:2]] == [
        True,
        True,
    ]
