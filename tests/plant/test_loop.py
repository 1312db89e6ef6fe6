"""The loop and its tank, with figures worked by hand."""

import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from idaes.core import UnitModelCostingBlock
from idaes.core.scaling import get_scaling_factor
from idaes.core.util.exceptions import InitializationError
from plant.plant_rig import flowsheet
from pyomo.environ import Constraint, Objective, SolverFactory, Var, assert_optimal_termination, value
from pyomo.util.check_units import assert_units_consistent

from idaes_hen_steam import HenSteamCosting
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.unit_models.loop import Loop


def loop_alone(taken, **options):
    m = flowsheet()
    m.fs.loop = loop = Loop(**options)
    loop.t_hot.fix(350)
    loop.t_cold.fix(300)
    for period, kilowatts in zip(loop.periods, taken, strict=True):
        loop.heat_taken[period].fix(1e3 * kilowatts)
    return m, loop


def test_without_a_tank_it_gives_what_it_takes():
    m, loop = loop_alone([419])
    loop.default_initializer().initialize(loop)
    assert (value(loop.heat_given[""]), value(loop.flow)) == pytest.approx((419e3, 2))


def test_heat_cannot_wait_without_a_tank():
    m, loop = loop_alone([100, 0], hours={"day": 16, "night": 8})
    loop.heat_given["day"].fix(0)
    with pytest.raises(InitializationError):
        loop.default_initializer().initialize(loop)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(1, 12), st.integers(0, 500)), min_size=2, max_size=5))
def test_a_tank_that_empties_in_one_period_holds_what_all_the_others_take(rows):
    hours = {f"p{number}": length for number, (length, _) in enumerate(rows)}
    m, loop = loop_alone([kilowatts for _, kilowatts in rows], hours=hours, has_tank=True)
    for period in list(hours)[1:]:
        loop.heat_given[period].fix(0)
    loop.default_initializer().initialize(loop)
    energies = [length * kilowatts for length, kilowatts in rows]
    assert value(loop.heat_given["p0"]) * rows[0][0] == pytest.approx(1e3 * sum(energies))
    assert value(loop.storage) == pytest.approx(sum(energies[1:]))


@pytest.mark.component
def test_idaes_conventions_and_costing_let_a_solver_size_it():
    m, loop = loop_alone([90, 0, 0, 30], hours={"a": 12, "b": 4, "c": 8, "outage": 0}, has_tank=True)
    loop.heat_given["a"].fix(0)
    m.fs.costing = HenSteamCosting()
    prices = {"fixed_cost": 1000, "heat_cost": 20, "storage_cost": 3}
    loop.costing = UnitModelCostingBlock(
        flowsheet_costing_block=m.fs.costing, costing_method_arguments=prices
    )
    m.fs.costing.cost_process()
    loop.default_initializer().initialize(loop)
    assert_units_consistent(m)
    loop.report(ostream=(page := io.StringIO()))
    assert "Storage" in page.getvalue()
    loop.default_scaler().scale_model(loop)
    assert all(map(get_scaling_factor, loop.component_data_objects((Var, Constraint))))

    m.objective = Objective(expr=m.fs.costing.total_annual_cost)
    assert_optimal_termination(SolverFactory("pounce").solve(m))
    assert m.objective() == pytest.approx(1000 + 20 * 90 + 3 * 12 * 90)
    assert value(loop.heat_given["outage"]) == pytest.approx(30e3)


def test_a_period_of_negative_length_is_refused():
    with pytest.raises(InputError, match="negative length"):
        loop_alone([1], hours={"day": -1})
