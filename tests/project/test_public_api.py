"""What an editor and a type checker tell a user about the package."""

import re
import subprocess
import sys
from importlib import import_module

import pytest
from small_cases import ROOT

MODULES = ("idaes_hen_steam", "idaes_hen_steam.report", "idaes_hen_steam.search")


@pytest.mark.integration
def test_a_type_checker_knows_every_public_name_and_no_other(tmp_path):
    names = [f"{module}.{name}" for module in MODULES for name in import_module(module).__all__]
    lines = [f"import {', '.join(MODULES)}", *(f"reveal_type({name})" for name in names)]
    script = tmp_path / "user.py"
    script.write_text("\n".join([*lines, "idaes_hen_steam.synthesise"]))
    # Other packages' types are not in question, and take most of the time.
    options = ["--follow-imports=silent", "--no-site-packages", f"--cache-dir={tmp_path}"]
    said = subprocess.run(
        [sys.executable, "-m", "mypy", *options, script], cwd=ROOT, capture_output=True, text=True
    ).stdout
    types = dict(zip(names, re.findall(r'Revealed type is "(.*)"', said), strict=True))
    assert [name for name, kind in types.items() if not kind.startswith(("def ", "Overload"))] == []
    assert types["idaes_hen_steam.synthesize"].endswith("Design")
    assert types["idaes_hen_steam.Boiler"].endswith("BoilerData")
    assert 'has no attribute "synthesise"' in said
