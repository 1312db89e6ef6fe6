import io
import xml.etree.ElementTree as ET
from collections import Counter
from itertools import combinations, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from report.sample_designs import (
    AWKWARD_NAMES,
    changed,
    complete,
    generated_design,
    renamed,
    small_design,
    steam_design,
)

from idaes_hen_steam import report
from idaes_hen_steam.design.plant_record import AddedUnit, LevelState, SteamState
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.report.drawing.shapes import COLD, HOT, PINCH, STEAM
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.figures.grid.sheets import draw_sheets
from idaes_hen_steam.report.text import number, shorten, text_width

FIGURES = [
    report.grid_diagram,
    report.steam_plant_diagram,
    report.steam_balance_diagram,
    report.exchanger_profiles,
    report.composite_curves,
    report.grand_composite_curve,
]


def elements(figure, tag):
    return ET.fromstring(figure.to_svg()).findall(f"{{*}}{tag}")


def texts(figure):
    return [text.text for text in elements(figure, "text")]


def lines(figure, colour):
    return [
        [tuple(map(float, point.split(","))) for point in line.get("points").split()]
        for line in elements(figure, "polyline")
        if line.get("stroke") == colour
    ]


def circles(figure):
    """The centres of each exchanger's circles, by its name."""
    found = {}
    for shape in ET.fromstring(figure.to_svg()):
        if len(shape) and shape.get("cx"):
            centre = float(shape.get("cx")), float(shape.get("cy"))
        elif shape.get("rx"):
            x, y, width, height = (float(shape.get(key)) for key in ("x", "y", "width", "height"))
            centre = x + width / 2, y + height / 2
        else:
            continue
        found.setdefault(shape[0].text.split(":")[0], []).append(centre)
    return found


def test_the_grid_gives_duties_shares_and_temperatures():
    shown = Counter(texts(report.grid_diagram(small_design())))
    duties = ["480", "320", "Oil: 150", "Oil: 40", "Water: 400"]
    # 80 + 480 / 7, 80 + 320 / (0.8 * 6) and 80 + 40 / (0.2 * 6)
    temperatures = ["148.6", "146.7", "113.3", "Pinch 90 °C", "Pinch 80 °C"]
    assert [shown[text] for text in [*duties, *temperatures, "60%", "40%", "80%", "20%"]] == [1] * 14
    assert shown["100"] == 3  # both branches, and their mixture


def test_hot_streams_run_right_above_cold_streams_that_run_left():
    figure = report.grid_diagram(small_design())
    hot, cold = ([line for line in lines(figure, colour) if len(line) == 2] for colour in (HOT, COLD))
    assert [start[0] < end[0] for start, end in hot + cold] == [True, False, False]
    assert hot[0][0][1] < min(line[0][1] for line in cold)
    at = circles(figure)
    assert at["E1"][0][0] == at["E1"][1][0]
    assert at["H1"][0][0] < at["E1"][0][0] < at["C1"][0][0]
    assert at["H2"][0][1] > at["E2"][1][1]  # the heater is on a branch of its own


def test_the_pinch_passes_through_the_cooler_that_spans_it():
    figure = report.grid_diagram(small_design())
    (line,) = lines(figure, PINCH)
    assert all(abs(x - circles(figure)["C1"][0][0]) < 11 for x, _ in line)


def test_a_bypass_is_a_branch():
    matches = [("E1", "H", "A", 1, 400, 0.5, 1), ("C1", "H", "Water", 2, 800, 1, 1)]
    assert "bypass 50%" in texts(report.grid_diagram(complete(small_design().case, matches, 1)))


@settings(derandomize=True, max_examples=20, deadline=None)
@given(size=st.integers(1, 20), seed=st.integers(0, 999), stages=st.integers(1, 8))
@pytest.mark.component
def test_every_stream_meets_its_exchangers_in_order_and_the_pinch_between_them(size, seed, stages):
    design = generated_design(size, seed, stages)
    figure, pinch = report.grid_diagram(design), Facts(design).structure.process.pinch
    at, pinch_lines = circles(figure), lines(figure, PINCH)
    assert len(at) == len(design.record.units)
    centres = [centre for pair in at.values() for centre in pair]
    assert all(max(abs(a[0] - b[0]), abs(a[1] - b[1])) > 24 for a, b in combinations(centres, 2))
    for stream in design.case.streams:
        own = [unit for unit in design.record.units if stream.name in (unit.hot, unit.cold)]
        for one, other in combinations(sorted(own, key=lambda unit: unit.position), 2):
            assert one.position == other.position or at[one.name][0][0] < at[other.name][0][0]
        for unit in own if pinch else ():
            x, y = at[unit.name][0 if stream.kind == "hot" else -1]
            crossing = next(a[0] for a, b in pairwise(pinch_lines[0]) if a[1] < y < b[1])
            ends = [
                getattr(unit, f"{stream.kind}_{end}") - getattr(pinch, stream.kind) for end in ("in", "out")
            ]
            assert (min(ends) < 0.1 or x < crossing) and (max(ends) > -0.1 or x > crossing)


def test_sheets_hold_every_stream_once_and_both_ends_of_every_exchanger():
    design = generated_design(64, seed=1)
    sheets = draw_sheets(Facts(design))
    names = Counter(t[0].text for s in sheets for t in elements(s, "text") if len(t) and ":" not in t[0].text)
    assert set(names) == {stream.name for stream in design.case.streams}
    drawn = Counter(name for sheet in sheets for name, centres in circles(sheet).items() for _ in centres)
    assert drawn == {unit.name: 2 if unit.name[0] == "E" else 1 for unit in design.record.units}
    assert draw_sheets(Facts(small_design())) == []


def test_part_of_a_grid_names_the_partners_left_out():
    shown = texts(report.grid_diagram(small_design(), streams=["H", "A"]))
    assert "B: 320" in shown
    assert "H2" not in shown


@pytest.mark.parametrize("streams, cause", [(["H", "Z"], "no stream named 'Z'"), ([], "at least one")])
def test_a_wrong_choice_of_streams_is_refused(streams, cause):
    with pytest.raises(InputError, match=cause):
        report.grid_diagram(small_design(), streams)


def test_the_plant_s_own_tags_stand_in_ovals_that_hold_them():
    figure = report.grid_diagram(renamed(small_design(), E1="11-E-101A", H1="E-102"))
    shown = Counter(texts(figure))
    assert [shown[tag] for tag in ("11-E-101A", "E-102", "E2")] == [2, 1, 2]
    widths = [float(oval.get("width")) for oval in elements(figure, "rect") if oval.get("rx")]
    assert sorted(widths) == pytest.approx(
        [text_width(tag, 9.5) + 12 for tag in ("E-102", *["11-E-101A"] * 2)], abs=0.1
    )


def read_curve(figure, colour):
    """The corners of the thick line of a colour, in the units on the axes."""
    axes = {0: [], 1: []}
    for text in elements(figure, "text"):
        if text.text.replace(",", "").isdigit():
            x, y, width = (float(text.get(key)) for key in ("x", "y", "textLength"))
            is_temperature = x + width < -5
            axes[is_temperature].append(
                (y - 3.5 if is_temperature else x + width / 2, float(text.text.replace(",", "")))
            )

    def value(pixel, axis):
        (p0, v0), (p1, v1) = axes[axis][0], axes[axis][-1]
        return v0 + (pixel - p0) * (v1 - v0) / (p1 - p0)

    return [(round(value(x, 0)), round(value(y, 1))) for x, y in max(lines(figure, colour), key=len)]


def test_the_cold_composite_reads_as_worked_by_hand():
    figure = report.composite_curves(small_design())
    assert read_curve(figure, COLD) == [(300, 80), (1080, 140), (1290, 170)]
    assert "Pinch, 90 / 80 °C" in texts(figure)


def test_the_grand_composite_reads_as_worked_by_hand():
    figure = report.grand_composite_curve(small_design())
    assert read_curve(figure, "#1f2933") == [(300, 55), (0, 85), (180, 145), (90, 175)]
    assert {"Oil: 190 kW (target 90)", "Water: 400 kW (target 300)"} <= set(texts(figure))


def plant_with(name, **changes):
    levels = [
        LevelState(name="LPS", pressure=8, duty=12078, flow=5.899, extraction_flow=5.441, spray_flow=0.458),
        LevelState(name="HPS", pressure=40, duty=0),
    ]
    state = {"boiler_flow": 6.036, "exhaust_flow": 0.595, "fuel_flow": 0.496, "power": 2413, "levels": levels}
    return changed(steam_design(name), steam=SteamState(**state | changes))


def test_the_curves_show_each_level_at_the_pressure_chosen():
    # Steam tables: 250.4 °C at 40 bar, 198.3 °C at 15 bar and 170.4 °C at 8 bar.
    figure = report.composite_curves(plant_with("paper/scenario2"))
    assert {"HPS, 250.4 °C", "MPS, 198.3 °C", "LPS, 170.4 °C"} <= set(texts(figure))
    assert len([line for line in lines(figure, STEAM) if line[1][0] - line[0][0] > 500]) == 3


def test_a_plant_of_the_first_release_is_drawn_without_a_list_of_equipment():
    shown = texts(report.steam_plant_diagram(plant_with("paper/scenario2", deaerator_steam_flow=0.25)))
    assert {"6.036 kg/s", "makes 2,413 kW", "8 bar, 170.4 °C", "12,078 kW", "Spray", "0.458 kg/s"} <= set(
        shown
    )
    # The extraction of 5.441 kg/s and the deaerator's steam leave the turbine together.
    assert {"0.595 kg/s", "0.250 kg/s", "5.691 kg/s", "Deaerator", "Condenser", "unused"} <= set(shown)
    assert shown.index("HPS") < shown.index("LPS")


def test_a_plant_without_a_deaerator_shows_none():
    assert not {"Deaerator", "Condenser"} & set(
        texts(report.steam_plant_diagram(plant_with("paper/scenario4")))
    )


def test_a_plant_that_is_absent_or_not_built_says_so():
    assert texts(report.steam_plant_diagram(small_design())) == ["This case has no steam plant."]
    idle = plant_with("paper/scenario2", boiler_flow=0, exhaust_flow=0, levels=[])
    assert "not built" in texts(report.steam_plant_diagram(idle))[0]


def test_an_added_unit_may_stand_in_for_the_boiler():
    added = [AddedUnit(name="Electric boiler", built=True, annual_cost=91000)]
    design = changed(plant_with("paper/scenario4", boiler_flow=0), added_units=added)
    shown = texts(report.steam_plant_diagram(design))
    assert {"Electric boiler", "91,000 $/y", "12,078 kW"} <= set(shown)
    assert "Not built: Boiler, Turbine" in shown


@pytest.mark.parametrize("draw", FIGURES)
@pytest.mark.component
def test_figures_save_as_svg_and_as_png_of_twice_the_size(draw, tmp_path):
    figure = draw(steam_design("paper/scenario2"))
    svg = ET.parse(figure.save(tmp_path / "new" / "figure.svg")).getroot()
    with Image.open(figure.save(str(tmp_path / "figure.PNG"))) as image:
        assert image.size == pytest.approx([2 * int(svg.get(side)) for side in ("width", "height")], abs=2)
        assert {tuple(bytes.fromhex(ink[1:])) for ink in (COLD, STEAM)} & {
            c for _, c in image.getcolors(1 << 24)
        }
    assert figure._repr_svg_() == figure.to_svg()


@pytest.mark.filterwarnings("ignore:Glyph .* missing")
@pytest.mark.component
def test_png_draws_names_as_text_not_as_mathematics():
    def image(name):
        return Image.open(io.BytesIO(report.grid_diagram(renamed(small_design(), H=name)).to_png()))

    assert image("$x$").width > image("x").width
    assert all(image(name).format == "PNG" for name in AWKWARD_NAMES[2:5])


def test_another_format_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.svg or \.png"):
        report.grid_diagram(small_design()).save(tmp_path / "grid.pdf")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "value, decimals, text",
    [
        (12078.4, 0, "12,078"),
        (9.26, 0, "9.3"),
        (0.031, 0, "0.031"),
        (-1e-9, 0, "0"),
        (3, 0, "3"),
        (0.25, 3, "0.250"),
    ],
)
def test_numbers_are_rounded_but_never_to_nothing(value, decimals, text):
    assert number(value, decimals) == text


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.text(max_size=200))
def test_any_name_is_shortened_to_fit(name):
    assert text_width(shorten(name, 12, 100), 12) <= 100
