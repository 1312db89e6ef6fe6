import operator

from hypothesis import given, settings
from hypothesis import strategies as st
from pyomo.environ import ConcreteModel, Constraint, ConstraintList, Expression, Var, exp
from pytest import approx

from idaes_hen_steam.solve.gdp.linearity import is_linear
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


def test_an_inequality_that_leaves_one_value_fixes_it():
    m = ConcreteModel()
    m.size, m.built = Var(bounds=(0, 5), initialize=3), Var(initialize=0)
    m.built.fix()
    m.only_if_built = Constraint(expr=5 * m.built - m.size >= 0)
    with presolved(m):
        assert m.size.fixed and m.size.value == 0


def test_a_unit_without_flow_is_seen_through_only_on_request():
    m = ConcreteModel()
    m.flow, m.rise, m.duty = Var(initialize=1), Var(initialize=1), Var(initialize=1)
    m.balance, m.off = Constraint(expr=m.duty == m.flow * exp(m.rise)), Constraint(expr=m.flow == 0)
    for through_products in (False, True):
        with presolved(m, through_products=through_products):
            assert m.duty.fixed == through_products
    assert m.duty.value == 0


OPERATIONS = [
    operator.add,
    operator.sub,
    operator.mul,
    lambda a, b: a / (b + 9),
    lambda a, b: exp(a / 99) + b,
]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.recursive(
        st.integers(0, 3), lambda tree: st.tuples(st.sampled_from(OPERATIONS), tree, tree), max_leaves=6
    )
)
def test_linearity_is_as_pyomo_has_it(tree):
    m = ConcreteModel()
    m.x = Var(range(4), initialize=lambda _, n: 2**0.5 * 3**n)
    m.x[2].fix(), m.x[3].fix()

    def built(part):
        return m.x[part] if isinstance(part, int) else part[0](built(part[1]), built(part[2]))

    m.named = Expression(expr=built(tree))
    assert is_linear(m.named) == (m.named.polynomial_degree() in (0, 1))
