"""Ways to make and to spoil the files that the readers are tested on."""

import copy
import io
import tomllib
from importlib.resources import files
from pathlib import Path

import openpyxl
import pytest
from hypothesis import strategies as st

REMOVE = object()


def edited(document, changes):
    """A copy with dotted keys changed; rows go by their index."""
    document = copy.deepcopy(document)
    for key, value in changes.items():
        *path, last = (int(step) if step.isdigit() else step for step in key.split("."))
        table = document
        for step in path:
            table = table[step]
        if value is REMOVE:
            del table[last]
        else:
            table[last] = value
    return document


def every_key(node, prefix=""):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        yield f"{prefix}{key}"
        if isinstance(child, dict | list):
            yield from every_key(child, f"{prefix}{key}.")


JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.just(10**400)
    | st.text("1.e- K/\0é", max_size=6),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["name", "min", 1]), inner),
    max_leaves=3,
)


def workbook(merged=(), **sheets):
    """`merged` are ranges of the last sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.fixture
def paper_path():
    return Path(__file__).parents[1] / "benchmarks" / "cases" / "paper" / "scenario2.toml"


@pytest.fixture
def paper(paper_path):
    """The paper's scenario 2 as a mapping that a test may edit."""
    return tomllib.loads(paper_path.read_text(encoding="utf-8"))


@pytest.fixture
def write(tmp_path):
    def write(content, name="streams.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def example():
    """One of the cases that `init` writes, as a mapping that a test may edit."""
    folder = files("idaes_hen_steam.cli") / "examples"
    return lambda name: tomllib.loads((folder / f"{name}.toml").read_text(encoding="utf-8"))
