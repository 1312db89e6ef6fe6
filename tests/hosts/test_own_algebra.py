"""Ordinary Pyomo beside a network is solved rightly or refused by name. Each optimum is worked by hand."""

import itertools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.environ import (
    Block,
    BooleanVar,
    ConcreteModel,
    Constraint,
    Expr_if,
    Expression,
    Integers,
    LogicalConstraint,
    Objective,
    Param,
    Piecewise,
    Reference,
    Set,
    SOSConstraint,
    Suffix,
    Var,
    cosh,
    floor,
    sqrt,
    tanh,
    value,
)
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements
from pytest import approx
from small_cases import small_case, stream

from idaes_hen_steam import build_flowsheet, synthesize
from idaes_hen_steam.errors import AuditError, InputError
from idaes_hen_steam.solve.gdp import branching
from idaes_hen_steam.solve.gdp.branching import Branching
from idaes_hen_steam.solve.gdp.components import prepare
from idaes_hen_steam.solve.gdp.gradients import gradient
from idaes_hen_steam.solve.gdp.guard import check_solution, violations
from idaes_hen_steam.solve.gdp.subsolvers import SubSolvers
from idaes_hen_steam.solve.gdp.values import restore, snapshot
from idaes_hen_steam.solve.run.clock import Clock

TARIFF = {"pw_pts": [0, 1, 2, 3, 5], "f_rule": [0, 30, 40, 45, 50], "pw_constr_type": "EQ"}


def two_variables():
    m = ConcreteModel()
    m.x, m.y = Var(bounds=(0, 5), initialize=1), Var(bounds=(-100, 100), initialize=1)
    return m


def minimise(m, goal):
    m.hen_steam_goal = Expression(expr=goal)
    m.objective, m.dual = Objective(expr=m.hen_steam_goal), Suffix(direction=Suffix.IMPORT)
    prepare(m)
    solvers = SubSolvers(Clock())
    search = Branching(m, lambda: solvers.solve_nlp(m))
    assert search.solve()
    return search


def test_references_to_namesakes_keep_their_values_apart():
    m = ConcreteModel()
    m.a, m.b, m.summary = Block(), Block(), Block()
    m.a.T, m.b.T = Var(initialize=300), Var(initialize=400)
    m.summary.first, m.summary.second = Reference(m.a.T), Reference(m.b.T)
    m.summary.T = Var(initialize=5)
    values, copy = snapshot(m), m.clone()
    for variable in copy.component_data_objects(Var):
        variable.value = 0
    restore(copy, values)
    assert (copy.a.T.value, copy.b.T.value, copy.summary.T.value) == (300, 400, 5)
    assert values[copy.summary.second[None]] == 400


@pytest.mark.parametrize("form", ["SOS2", "DCC", "INC"])
def test_a_concave_tariff_is_followed_and_not_its_chord(form):
    """Between 1 and 2 the tariff rises by 10, so 20 (x - 2) + 10 = 0. On the chord, y would be 15."""
    m = two_variables()
    m.tariff = Piecewise(m.y, m.x, pw_repn=form, **TARIFF)
    m.least = Constraint(expr=m.x >= 1)
    minimise(m, 10 * (m.x - 2) ** 2 + m.y)
    assert (m.x.value, m.y.value) == approx((1.5, 35), abs=1e-4)


def test_only_one_member_of_a_set_of_type_one_is_used():
    """Using the last leaves 1 + 4 of the squares."""
    m = ConcreteModel()
    m.x = Var([1, 2, 3], bounds=(0, 9), initialize=1)
    m.one = SOSConstraint(var=m.x, sos=1)
    minimise(m, sum((m.x[n] - n) ** 2 for n in m.x))
    assert [x.value for x in m.x.values()] == approx([0, 0, 3], abs=1e-5)


@settings(derandomize=True, deadline=None, max_examples=6)
@given(st.tuples(*[st.floats(0, 4)] * 2), st.integers(2, 9))
def test_whole_numbers_are_those_that_counting_finds(centre, room):
    def cost(a, b):
        return (a - centre[0]) ** 2 + 3 * (b - centre[1]) ** 2 + a * b

    m = ConcreteModel()
    m.n = Var([0, 1], within=Integers, bounds=(0, 4), initialize=0)
    m.room = Constraint(expr=2 * m.n[0] + 3 * m.n[1] <= room)
    minimise(m, cost(*m.n.values()))
    least = min(cost(a, b) for a, b in itertools.product(range(5), repeat=2) if 2 * a + 3 * b <= room)
    assert value(m.objective) == approx(least, abs=1e-6) and all(n.value % 1 == 0 for n in m.n.values())


def test_branching_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(branching, "MOST_NODES", 3)
    m = ConcreteModel()
    m.n = Var([0, 1], within=Integers, bounds=(0, 4), initialize=0)
    assert not minimise(m, sum((n - 1.4) ** 2 for n in m.n.values())).is_finished


@pytest.mark.parametrize(("worth", "start", "best"), [(10, 1, 0), (10, 0, 0), (60, 0, 5), (50, 5, 0)])
def test_a_size_under_the_six_tenths_rule_ends_at_the_better_end(worth, start, best):
    """100 * 5**0.6 = 262.7, so full size pays where a unit of it is worth more than 52.5."""
    m = two_variables()
    m.x.value = start
    m.law = Constraint(expr=m.y == 10 * m.x**0.6)
    minimise(m, 10 * m.y - worth * m.x)
    assert m.x.value == approx(best, abs=1e-6 * best)


def test_the_root_of_a_product_may_be_nothing():
    m = two_variables()
    m.z = Var(bounds=(0, 5), initialize=1)
    minimise(m, 1000 * (m.x - 2) ** 2 + 100 * sqrt(m.x * m.z) - 10 * m.z)
    assert (m.x.value, m.z.value) == (approx(2), 0)


def test_slopes_are_found_where_pyomo_has_none():
    m = two_variables()
    m.nothing = Param(initialize=0, mutable=True)
    slopes = gradient(tanh(m.x) + cosh(2 * m.y) + m.nothing**0.6, [m.x, m.y])
    assert slopes == approx([1 - math.tanh(1) ** 2, 2 * math.sinh(2)], rel=1e-6)


def with_derivative(m):
    m.t = ContinuousSet(bounds=(0, 1))
    m.z = Var(m.t)
    return DerivativeVar(m.z)


def with_gaps(m):
    m.sizes = Set(initialize=[1, 2, 5])
    return Var(within=m.sizes)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda m: Constraint(expr=m.y == abs(m.x - 1)), r"has abs\(\)"),
        (lambda m: Constraint(expr=m.y == floor(m.x)), r"has floor\(\)"),
        (lambda m: Objective(expr=Expr_if(m.x >= 1, m.x, 2 * m.x)), r"has Expr_if\(\)"),
        (lambda m: Complementarity(expr=complements(m.x >= 0, m.y >= 0)), "is a Complementarity"),
        (with_derivative, "is a DerivativeVar"),
        (with_gaps, "has a domain with gaps"),
    ],
)
def test_what_no_solver_takes_is_refused_by_name(make, cause):
    m = two_variables()
    m.culprit = make(m)
    with pytest.raises(InputError, match=f"culprit {cause}"):
        prepare(m)


def test_a_kink_that_cannot_be_reached_is_no_fault():
    m = two_variables()
    m.shown = Expression(expr=abs(m.y))
    m.tie = Constraint(expr=m.y == abs(m.x + 1) + m.x)
    minimise(m, (m.y - 5) ** 2)
    assert m.x.value == approx(2, abs=1e-4)


def test_the_guard_names_each_kind_of_violation():
    m = two_variables()
    m.n, m.flag = Var(within=Integers, initialize=1), BooleanVar(initialize=True)
    m.tie, m.logic = Constraint(expr=m.x == m.y * m.n), LogicalConstraint(expr=m.flag.implies(m.flag))
    m.either = Disjunction(expr=[[m.x >= 1], [m.x >= 99]])
    for disjunct, holds in zip(m.either.disjuncts, (True, False), strict=True):
        disjunct.indicator_var = holds
    m.pair = Var([1, 2], initialize={1: 1, 2: 0})
    m.one = SOSConstraint(var=m.pair, sos=1)
    check_solution(m)
    m.logic.set_value(~m.flag)
    m.x.set_value(6, skip_validation=True)
    m.n.set_value(1.5, skip_validation=True)
    m.pair[2], m.either.disjuncts[1].indicator_var = 1, True
    assert sorted(violations(m)) == [
        "either has 2 disjuncts that hold",
        "either_disjuncts[1].constraint[1] is missed by 93",
        "logic does not hold",
        "n is 1.5, which is not in its domain",
        "one does not hold",
        "tie is missed by 4.5",
        "x is 6, outside its bounds (0, 5)",
    ]
    with pytest.raises(AuditError, match="breaks your model"):
        check_solution(m)


@pytest.mark.integration
def test_all_of_it_at_once_beside_a_network():
    """1,000 (x - 2)**2 + 100 tanh x is least at 1.99644. The nearest whole number to 2.4 is 2."""
    m = build_flowsheet(small_case([stream("H", 150, 50, 10), stream("C", 40, 140, 10)], stages=1))
    m.x, m.n = Var(bounds=(0, 5), initialize=1), Var(within=Integers, initialize=0)
    m.drawn, m.bill, m.free, m.paid = Var(bounds=(0, 5)), Var(), Var(), Var()
    m.drawn.fix(1.5)
    m.tariff = Piecewise(m.bill, m.drawn, **TARIFF)
    m.switch = Constraint(expr=m.paid == tanh(m.x))
    m.no_bounds = Disjunction(expr=[[m.free == 3], [m.free == 7]])
    m.objective.expr += 1000 * (m.x - 2) ** 2 + 100 * (m.paid + m.bill + m.free + cosh(m.n - 2.4))
    synthesize(m, workers=1)
    assert [m.x.value, m.n.value, m.bill.value, m.free.value] == approx([1.99644, 2, 35, 3], abs=1e-4)
    assert m.n.is_integer() and m.tariff.SOS2_sosconstraint.active and list(violations(m)) == []
