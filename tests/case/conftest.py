import tomllib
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
