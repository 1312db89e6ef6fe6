"""`rate`, against the same network built from IDAES's own unit models."""

from pathlib import Path

import pytest
from pyomo.environ import SolverFactory, check_optimal_termination, value
from pytest import approx

from idaes_hen_steam import Design, build_stock_flowsheet
from idaes_hen_steam.case import override
from idaes_hen_steam.design.rated import rate

FOLDER = Path(__file__).parents[1] / "design" / "data" / "format-2-zones-piped"


@pytest.mark.component
def test_another_day_agrees_with_the_stock_flowsheet():
    """The targets are moved out of the way, since the stock flowsheet has no bypasses."""
    design = Design.load(FOLDER / "case.toml", FOLDER)
    stock = build_stock_flowsheet(design).fs.stock
    stock.feeds["H1"].flow_mass.fix(0.9)
    stock.feeds["C1"].flow_mass.fix(0.95)
    assert check_optimal_termination(SolverFactory("pounce").solve(stock))
    day = override(override(design.case, "streams.H1.cp", 27), "streams.C1.cp", 19)
    day = override(override(day, "streams.H1.t_target", 20), "streams.C1.t_target", 170)
    rated = rate(day, design).units
    assert len(stock.exchangers) == 4
    for name, exchanger in stock.exchangers.items():
        assert rated.loc[name, "duty"] == approx(value(exchanger.heat_duty[0]) / 1e3, rel=1e-3)
