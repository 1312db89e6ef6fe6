"""What the first release's manual showed. A program written against it must keep working."""

import inspect
from importlib import import_module

import pytest
import typer

from idaes_hen_steam.cli import app

# By module: each name, with its arguments in order if it is a function. Later ones may follow.
RELEASED = {
    "": {
        "load_case": "source streams",
        "build_flowsheet": "case property_package units candidates into heating cooling film_coefficients",
        "synthesize": "problem time_limit seed workers search nlp_solver mip_solver progress",
        "sweep": "case values directory time_limit seed workers executor progress",
        **dict.fromkeys(["Boiler", "Condenser", "Deaerator", "Desuperheater", "ExtractionTurbine"]),
        **dict.fromkeys(["CoolPropSteamParameterBlock", "Design", "HeatExchangerNetwork", "HenSteamCosting"]),
    },
    ".case": {"Case": None, "load_case": "source streams", "override": "source key value"},
    ".design.bound": {"lower_bound": "case"},
    ".design.targets": {
        "pinch_targets": "streams min_approach",
        "composite_curves": "streams min_approach",
        "grand_composite": "streams min_approach",
        "utility_loads": "case",
        "heat_across_pinch": "case record pinch",
    },
    ".errors": dict.fromkeys(["AuditError", "InfeasibleError", "InputError"]),
    ".report": {
        "Figure": "title shapes",
        "composite_curves": "design",
        "grand_composite_curve": "design",
        "grid_diagram": "design streams",
        "steam_plant_diagram": "design",
        "write_report": "design directory",
    },
    ".testing": {"assert_unit_balances": "unit inlets outlets heat work tolerance"},
    ".unit_models.boiler": {"BoilerData": None},
}
FLAGS = {
    "solve": "--out --time-limit --seed --workers --no-search --nlp-solver --mip-solver",
    "targets": "--min-approach --json",
    "report": "--out",
    "sweep": "--set --out --time-limit --seed --workers --scheduler",
}


@pytest.mark.parametrize("module", RELEASED)
def test_each_name_and_argument_is_still_there(module):
    home = import_module(f"idaes_hen_steam{module}")
    for name, arguments in RELEASED[module].items():
        found = getattr(home, name)
        if arguments:
            parameters, count = list(inspect.signature(found).parameters.values()), len(arguments.split())
            assert [parameter.name for parameter in parameters[:count]] == arguments.split()
            assert all(later.default is not later.empty for later in parameters[count:])


@pytest.mark.parametrize("command", FLAGS)
@pytest.mark.component
def test_each_flag_is_still_there(command):
    parameters = typer.main.get_command(app).commands[command].params
    assert set(FLAGS[command].split()) <= {flag for parameter in parameters for flag in parameter.opts}
