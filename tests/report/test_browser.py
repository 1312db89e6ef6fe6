"""The page in a real browser, which measures where every label ends up."""

import shutil
from pathlib import Path

import pytest
from report.routed_designs import curved_design, retrofit_design, tangled_design
from report.sample_designs import (
    AWKWARD_NAMES,
    awkward_design,
    changed,
    generated_design,
    renamed,
    small_design,
    steam_design,
)
from report.seasonal_design import seasonal_design
from report.site_designs import site_design

from idaes_hen_steam.design.plant_record import AddedUnit
from idaes_hen_steam.report import grid_diagram, write_report

pytestmark = pytest.mark.component

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
MEASURE = Path(__file__).with_name("collisions.js").read_text(encoding="utf-8")
ADDED = [AddedUnit(name=name, built=i % 2, annual_cost=0) for i, name in enumerate(AWKWARD_NAMES)]
DESIGNS = {
    "by hand": small_design,
    "20 stages": lambda: generated_design(10, seed=4, stages=20),
    "64 streams": lambda: generated_design(64, seed=1),
    "awkward names": lambda: awkward_design(12),
    "deaerator": lambda: steam_design("paper/scenario2"),
    "heated deaerator": lambda: steam_design("edge/cold_condensate"),
    "added units": lambda: changed(steam_design("paper/scenario4"), added_units=ADDED),
    "curves": curved_design,
    "any routes": lambda: tangled_design(8, 24, seed=2, points=30),
    "retrofit": retrofit_design,
    "retrofit of what cannot run": lambda: retrofit_design(rated=False),
    "10 headers": lambda: site_design(headers=10, machines=40),
    "periods, a pump and a tank": seasonal_design,
    "only hot": lambda: steam_design("edge/only_hot"),
}


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    names = ("chromium", "chromium-browser", "google-chrome")
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        pytest.skip("no Chromium or Chrome on PATH")
    with api.sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=executable, args=FLAGS)
        yield launched
        launched.close()


@pytest.fixture
def page(browser):
    opened = browser.new_page(viewport={"width": 1280, "height": 900}, offline=True)
    yield opened
    opened.close()


@pytest.mark.parametrize("name", DESIGNS)
def test_labels_are_legible_and_clear_of_each_other(page, tmp_path, name):
    page.goto(write_report(DESIGNS[name](), tmp_path).as_uri())
    page.add_style_tag(content=".period { display: block !important }")
    measured = page.evaluate(MEASURE)
    assert measured["labels"] > 40
    assert measured["collisions"] == []
    assert measured["smallest"] >= 7  # pixels, as shown


def test_the_measurement_finds_labels_that_collide(page, tmp_path):
    page.goto(write_report(small_design(), tmp_path).as_uri())
    page.evaluate("""() => {
        const [first, second] = document.querySelectorAll("#grid text");
        for (const axis of "xy") second.setAttribute(axis, first.getAttribute(axis));
    }""")
    assert any("overlaps" in collision for collision in page.evaluate(MEASURE)["collisions"])


def test_labels_stay_clear_in_a_wider_font(page, tmp_path):
    page.goto(write_report(generated_design(16, seed=5), tmp_path).as_uri())
    page.add_style_tag(content="text { font-family: monospace }")
    assert page.evaluate(MEASURE)["collisions"] == []


def test_the_page_asks_for_nothing_and_names_stay_text(page, tmp_path):
    events = []
    page.on("request", lambda request: events.append(request.url))
    page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda message: events.append(message.text))
    design = awkward_design(12)
    address = write_report(changed(design, warnings=AWKWARD_NAMES), tmp_path).as_uri()
    page.goto(address)
    assert events == [address]
    assert page.locator("script, img").count() == 0
    expected = [name.replace("\x07", "\\x07").replace("\n", "\\n") for name in AWKWARD_NAMES]
    assert page.locator("#streams td:first-child").all_text_contents()[: len(expected)] == expected
    assert page.locator("#warnings li").all_text_contents() == expected


@pytest.mark.parametrize("media, width", [("print", 700), ("screen", 400)])
def test_nothing_runs_off_a_sheet_of_paper_or_a_phone(page, tmp_path, media, width):
    page.set_viewport_size({"width": width, "height": 900})
    page.emulate_media(media=media)
    page.goto(write_report(awkward_design(24), tmp_path).as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_large_grid_can_be_fitted_to_the_window(page, tmp_path):
    page.goto(write_report(generated_design(64, seed=1), tmp_path).as_uri())
    grid = page.locator("#grid svg")
    assert grid.bounding_box()["width"] > 1280
    page.get_by_label("Fit to the window").check()
    assert page.evaluate("document.documentElement.scrollWidth") <= 1280


def test_the_switch_shows_one_period_and_all_are_printed(page, tmp_path):
    def shown():
        return [heading.inner_text() for heading in page.locator(".period > h3:visible").all()]

    page.goto(write_report(seasonal_design(), tmp_path).as_uri())
    assert shown() == ["Period day"] and page.locator("script").count() == 0
    page.locator("label", has_text="night").click()
    assert shown() == ["Period night"]
    page.emulate_media(media="print")
    assert shown() == ["Period day", "Period night", "Period rest"]


def test_a_saved_figure_opens_on_its_own(page, tmp_path):
    page.goto(grid_diagram(renamed(small_design(), H="<b>&\x00")).save(tmp_path / "grid.svg").as_uri())
    assert page.locator("parsererror").count() == 0
    assert page.locator("circle").count() == 2 * 2 + 3 + 3  # two matches, three utility units, the legend
