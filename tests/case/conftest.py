import tomllib
from importlib.resources import files
from pathlib import Path

import pytest


@pytest.fixture
def paper_path():
    return Path(__file__).parents[2] / "benchmarks" / "cases" / "paper" / "scenario2.toml"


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
