"""The README and the manual, run as a reader would: each page from the top, in an empty folder."""

import json
import re
import runpy
import shlex
import sys
from importlib import import_module
from pathlib import Path

import pytest
from openpyxl import Workbook
from small_cases import ROOT

import idaes_hen_steam
from idaes_hen_steam.cli import main

DOCS = ROOT / "docs"
README = ROOT / "README.md"
PAGES = [README, *sorted(path for path in DOCS.rglob("*") if path.suffix in (".md", ".ipynb"))]
NEEDS_A_CLONE = "# In a clone"
NUMBER = re.compile(r"\d(?:[\d,]*\d)?(?:\.\d+)?")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(page):
    """Markdown. A notebook's code and stored output become fenced blocks."""
    text = page.read_text(encoding="utf-8")
    if page.suffix != ".ipynb":
        return text
    parts = []
    for cell in json.loads(text)["cells"]:
        source = "".join(cell["source"])
        parts.append(f"```python\n{source}\n```" if cell["cell_type"] == "code" else source)
        parts += [f"```output\n{''.join(output['text'])}```" for output in cell.get("outputs", ())]
    return "\n\n".join(parts)


def blocks(page):
    return re.findall(r"^ *```(\S*)\n(.*?)^ *```$", text_of(page), re.MULTILINE | re.DOTALL)


def steps(page):
    """What a reader with the installed package can run, and what the page says that it prints."""
    kinds = ("sh", "python", "output")
    return [(kind, body) for kind, body in blocks(page) if kind in kinds and NEEDS_A_CLONE not in body]


def commands(script):
    lines = (shlex.split(part, comments=True) for line in script.splitlines() for part in line.split("&&"))
    return [words for words in lines if words]


def is_printed(line, output):
    """Whether a line of the output has these words, and these numbers within 0.5%."""

    def parts(text):
        numbers = [float(number.replace(",", "")) for number in NUMBER.findall(text)]
        return NUMBER.sub("#", text).split(), numbers

    words, numbers = parts(line)
    return any(
        w == words and n == pytest.approx(numbers, rel=0.005) for w, n in map(parts, output.splitlines())
    )


@pytest.fixture
def shell(tmp_path, monkeypatch):
    """Runs `hen-steam` commands in an empty folder. They run in this process, which saves their imports."""

    def run(script):
        for words in commands(script):
            assert words[0] == "hen-steam", f"only a block marked '{NEEDS_A_CLONE}' may run {words[0]}"
            monkeypatch.setattr(sys, "argv", words)
            with pytest.raises(SystemExit) as stop:
                main()
            assert not stop.value.code, words

    monkeypatch.chdir(tmp_path)
    # So do the points of a study. Their own processes are tested with the sweep.
    monkeypatch.setattr("idaes_hen_steam.studies.running.call_isolated", lambda task, give_up: task())
    monkeypatch.setenv("COLUMNS", "120")
    # `solve` would otherwise load CoolProp its own way for every later test of this process.
    import_module("CoolProp.CoolProp")
    return run


@pytest.mark.integration
@pytest.mark.parametrize("page", [page for page in PAGES if steps(page)], ids=lambda page: page.name)
def test_a_page_runs_from_an_empty_folder_and_prints_what_it_shows(page, shell, capsys, monkeypatch):
    # IDAES puts the class that a page declares into that page's module.
    module = type(sys)("page")
    monkeypatch.setitem(sys.modules, "page", module)
    printed = ""
    for number, (kind, body) in enumerate(steps(page), start=1):
        if kind == "output":
            missing = [line for line in body.splitlines() if line.strip() and not is_printed(line, printed)]
            assert missing == [], printed
            continue
        if kind == "sh":
            shell(body)
        else:
            exec(compile(body, f"{page.name}, block {number}", "exec"), vars(module))
        printed = capsys.readouterr().out


@pytest.mark.component
def test_the_tutorials_table_works_as_a_workbook_beside_a_steam_plant(shell, capsys):
    table = re.findall(r"^\|(.*)\|$", text_of(DOCS / "tutorials/spreadsheet.md"), re.MULTILINE)
    book = Workbook()
    for row in (table[0], *table[2:4]):
        book.active.append([int(cell) if cell.strip().isdigit() else cell.strip() for cell in row.split("|")])
    book.save("streams.xlsx")
    shell("hen-steam targets streams.xlsx --min-approach 10 --json")
    assert json.loads(capsys.readouterr().out)["hot_utility"] == pytest.approx(250 * 160 - 150 * 210)

    shell("hen-steam init .")
    case = Path("case.toml")
    case.write_text(re.sub(r"(?ms)^streams = \[.*?^\]", 'streams = "streams.xlsx"', case.read_text()))
    shell("hen-steam solve case.toml --out result --workers 1")
    assert "Reactor out" in Path("result/report.html").read_text(encoding="utf-8")


@pytest.mark.unit
def test_a_printed_line_must_have_the_same_words_and_numbers():
    assert is_printed("Cost 1,000 $/y", "Design\n  Cost    1,001 $/y")
    assert not is_printed("Cost 1,000 $/y", "Cost 1,010 $/y")
    assert not is_printed("Cost 1,000 $/y", "Cost -1,000 $/y")
    assert not is_printed("Cost 1,000 $/y", "Bound 1,000 $/y")


@pytest.mark.unit
@each_page
def test_no_example_hides_in_a_block_that_is_not_run(page):
    for kind, body in blocks(page):
        if kind != "python" and (kind != "sh" or NEEDS_A_CLONE in body):
            assert not re.search(
                r"^\s*(hen-steam |from \S+ import |import )|&& hen-steam", body, re.MULTILINE
            )


@pytest.mark.unit
@each_page
def test_every_link_and_path_of_the_repository_leads_to_a_file(page):
    text = text_of(page)
    links = re.findall(r"\]\((?!http|#)([^)#]+)", text)
    paths = re.findall(r"(?<![\w/.])(?:benchmarks|docs|flowsheets|idaes_hen_steam|tests)/[\w/.-]*[\w/]", text)
    assert [link for link in links if not (page.parent / link).exists()] == []
    assert [path for path in paths if not (ROOT / path).exists()] == []


@pytest.mark.unit
def test_the_readme_lists_every_page():
    listed = {ROOT / link for link in re.findall(r"\]\((docs/[^)#]+)", text_of(README))}
    assert set(PAGES) - listed == {README, DOCS / "index.md"}


@pytest.mark.unit
def test_the_python_reference_has_every_public_name():
    listed = re.findall(r"auto\w+:: (\w+)", (DOCS / "api.rst").read_text(encoding="utf-8"))
    assert set(idaes_hen_steam.__all__) <= set(listed)


@pytest.mark.unit
def test_every_case_key_has_a_meaning_and_the_page_shows_it():
    script = runpy.run_path(str(DOCS / "case_keys.py"))
    keys = [(path, table, key) for path, table in script["tables"]() for key in table.model_fields]
    assert [f"{path}.{key}" for path, table, key in keys if key not in script["meanings"](table)] == []
    page = text_of(DOCS / "case-keys.md")
    assert page == script["page"](), "run: python docs/case_keys.py"
    assert "| `min_approach` | K |" in page
