import numpy as np
import pytest

from idaes_hen_steam.core.highs import LinearProgramme


def knapsack(integral):
    programme = LinearProgramme({})
    columns, row = programme.add_columns(np.zeros(3), 1.0, integral), programme.add_rows(-np.inf, 6.0)
    programme.add_entries(row, columns, [2.0, 3.0, 3.0])
    programme.add_entries(row, columns[0], 2.0)
    return programme


def test_entries_add_up_and_whole_numbers_are_kept():
    values = np.array([-7.0, -4.0, -4.0])
    assert values @ knapsack(False).minimise(values) == pytest.approx(-7 - 8 / 3)
    outcome = knapsack(True).solve(values, give_up=lambda: False)
    assert outcome.values == pytest.approx([0, 1, 1]) and outcome.bound == pytest.approx(-8)


@pytest.mark.parametrize("penalty", [1e3, 1e9, 1e15])
@pytest.mark.parametrize("demand", [1.5, 2.5])
def test_the_least_cost_holds_beside_any_price(penalty, demand):
    programme = LinearProgramme()
    columns = programme.add_columns(np.zeros(3), [1.0, 1.0, np.inf])
    programme.add_entries(programme.add_rows(demand, demand), columns, 1.0)
    least, _ = programme.least(np.array([2.0, 1.0, penalty]), np.full(3, 10.0))
    expected = 1 + 2 * min(demand - 1, 1) + penalty * max(demand - 2, 0)
    assert expected * (1 - 1e-9) <= least <= expected * (1 + 1e-12)
