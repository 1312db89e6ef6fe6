from hypothesis import given, settings
from hypothesis import strategies as st
from pyomo.environ import ConcreteModel, ConstraintList, Var
from pytest import approx

from idaes_hen_steam.solve.gdp.presolve import presolved


def chain(values, order, last_error=0.0):
    """Equations that give x[0] and then each next x, in any order, and a redundant one for their sum."""
    m = ConcreteModel()
    m.x, m.rows = Var(range(len(values)), bounds=(-100, 100)), ConstraintList()
    for n in order:
        m.rows.add(m.x[n] - 2 * m.x[n - 1] == values[n] - 2 * values[n - 1] if n else m.x[0] == values[0])
    m.rows.add(sum(m.x.values()) == sum(values) + last_error)
    return m


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.lists(st.integers(-99, 99), min_size=5, max_size=5), st.permutations(range(5)))
def test_a_chain_is_solved_and_the_model_is_put_back(values, order):
    m = chain(values, order)
    with presolved(m) as presolve:
        assert not presolve.broken and not any(row.active for row in m.rows.values())
        assert [x.value for x in m.x.values()] == approx(values)
    assert all(row.active for row in m.rows.values()) and not any(x.fixed for x in m.x.values())


def test_a_contradiction_and_a_broken_bound_are_found():
    for m in (chain([1, 2], [0, 1], last_error=0.1), chain([1, 200], [0, 1])):
        with presolved(m) as presolve:
            assert len(presolve.broken) == 1


def test_an_equation_that_is_kept_stays_active():
    m = chain([1, 2], [0, 1])
    with presolved(m, keep=[m.rows[1]]):
        assert m.rows[1].active and not m.x[0].fixed
