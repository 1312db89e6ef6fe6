"""`pprint` shows a constraint's `doc`, so each one that this package declares must have it."""

import inspect
from pathlib import Path

import pytest
from pyomo.core.base.block import BlockData
from pyomo.environ import Constraint, LogicalConstraint
from small_cases import ROOT

import idaes_hen_steam
from idaes_hen_steam import build_flowsheet

PACKAGE = Path(idaes_hen_steam.__file__).parent
BENCHMARKS = (
    "paper/free_pressure",
    "rules/paper_rules",
    "steam/carbon_limit",
    "power/park_cogeneration",
    "buildable/dairy_rules",
    "loops/day_with_a_tank",
)
CASES = [
    *sorted((PACKAGE / "cli/examples").glob("*.toml")),
    *(ROOT / f"benchmarks/cases/{name}.toml" for name in BENCHMARKS),
]


@pytest.mark.component
@pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
def test_every_constraint_that_the_package_declares_has_a_doc(case, monkeypatch):
    docs = {}
    add_component = BlockData.add_component

    def watched(block, name, component):
        if component.ctype in (Constraint, LogicalConstraint):
            # Pyomo's Block passes the call on; the first frame outside it made the constraint.
            frame = inspect.currentframe().f_back
            while frame.f_globals["__name__"] == BlockData.__module__:
                frame = frame.f_back
            if frame.f_globals["__name__"].startswith("idaes_hen_steam"):
                docs[f"{frame.f_globals['__name__']}:{frame.f_lineno} {name}"] = component.doc
        add_component(block, name, component)

    monkeypatch.setattr(BlockData, "add_component", watched)
    build_flowsheet(case)
    assert docs and [place for place, doc in docs.items() if not doc] == []
