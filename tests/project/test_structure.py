import ast

import pytest
from small_cases import ROOT

import idaes_hen_steam

PACKAGE = ROOT / "idaes_hen_steam"
BASE = {"errors", "files"}
PLAIN = {"case", "core", "rating", "readers", "site"}
RESULTS = PLAIN | {"design", "targets", "bound", "audit"}
MAY_IMPORT = {
    "case": set(),
    "core": {"case"},
    "rating": {"case", "core"},
    "readers": {"case", "core", "rating"},
    "site": {"case", "core"},
    "bound": PLAIN | {"design", "targets"},
    "targets": PLAIN | {"design"},
    "design": PLAIN,
    "audit": {"case", "design"},
    "search": PLAIN,
    "properties": PLAIN,
    "unit_models": PLAIN,
    "costing": PLAIN | {"design", "unit_models"},
    "flowsheet": PLAIN | {"design", "properties", "unit_models", "costing"},
    "solve": RESULTS | {"search", "unit_models", "flowsheet"},
    "studies": RESULTS | {"solve", "report"},
    "report": RESULTS,
    "cli": RESULTS | {"solve", "studies", "report"},
}
# Released names that reach up: three re-exports, and `Design.audit`.
RELEASED = {PACKAGE / "design" / name for name in ("bound.py", "targets.py", "result.py")}
RELEASED |= {PACKAGE / "case" / "__init__.py"}


def imports(layer, but=()):
    for path in set((PACKAGE / layer).rglob("*.py")) - set(but):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
@pytest.mark.component
def test_imports_run_one_way(layer):
    used = {parts[1] for parts in imports(layer, RELEASED) if parts[0] == "idaes_hen_steam"}
    assert used - BASE - {layer} <= MAY_IMPORT[layer]


@pytest.mark.parametrize("layer", sorted(RESULTS | {"search", "report"}))
@pytest.mark.component
def test_the_plain_layers_do_without_pyomo(layer):
    assert not {parts[0] for parts in imports(layer)} & {"pyomo", "idaes"}


def test_the_public_names():
    names = (
        "Boiler Condenser CoolPropSteamParameterBlock Deaerator Design Desuperheater ExtractionTurbine "
        "GasTurbine HeatExchangerNetwork HeatPump HenSteamCosting Loop WellMixed "
        "build_flowsheet build_stock_flowsheet front load_case rate sweep synthesize"
    )
    assert idaes_hen_steam.__all__ == names.split()
    assert [getattr(idaes_hen_steam, name).__name__ for name in names.split()] == names.split()
