"""Stepping, settling, starting points, new prices and recombination."""

import os
import random
import subprocess
import sys

import numpy as np
import pytest
from search.curves import TWO_LEVELS, case_of, flat
from search.recount import matches, recount, searched, settle
from small_cases import ROOT, WATER, small_case, stream, three_streams

from idaes_hen_steam.case import load_case
from idaes_hen_steam.core.network import Exchanger, Network
from idaes_hen_steam.search.annealer import Annealer
from idaes_hen_steam.search.pool import Pool, split
from idaes_hen_steam.search.problem import Problem
from idaes_hen_steam.search.starts import from_network
from idaes_hen_steam.search.translate import to_proposal

pytestmark = pytest.mark.component

NO_LEVELS = np.empty(0)


def offer(price, level=0):
    return flat([TWO_LEVELS[level]], HP=price)


def taken_up(annealer, *rows):
    streams = [stream.name for stream in annealer.problem.case.streams]
    network = Network.staged(1, (Exchanger(*row[:3]).with_load(*row[3:]) for row in rows), streams)
    return annealer.assess(from_network(annealer, network, NO_LEVELS))


def test_the_data_types_do_not_import_numba():
    code = "import sys, idaes_hen_steam.search.proposal; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_seed_and_a_worker_count_fix_the_result():
    case = load_case(ROOT / "benchmarks/cases/literature/luo_20stream.toml")
    first, again, other = (searched(case, steps=8, workers=2, seed=seed) for seed in (1, 1, 2))
    assert (first.proposals(10), first.moves) == (again.proposals(10), again.moves)
    assert first.proposals(10) != other.proposals(10)


def test_a_budget_makes_it_more_patient_but_it_still_settles():
    case = load_case(three_streams())
    quick, patient = (settle(searched(case, steps=0, seconds=seconds)) for seconds in (None, 100))
    assert quick.moves < patient.moves
    assert quick.best.cost == pytest.approx(patient.best.cost)
    assert quick.shortfall() == ""


def test_runners_up_do_without_a_match_of_the_best():
    case = load_case(three_streams())
    best, *others = settle(searched(case, steps=0)).proposals(4)
    assert len(others) == 3
    assert all(set(matches(best)) - set(matches(other)) for other in others[1:])
    assert all(recount(case, other) > best.cost for other in others)


def test_an_infeasible_case_settles_and_names_what_is_lacking():
    """H can bring C to 140 degC and no further: 20 K short, at 5 kW/K."""
    case = load_case(small_case([stream("H", 150, 40, 20), stream("C", 40, 160, 5)], [WATER]))
    search = settle(searched(case, steps=0, seconds=1000))
    assert search.best is None
    assert search.proposals(3) == []
    assert search.shortfall().endswith("in the nearest, C lacks 100 kW of heating.")


def test_new_prices_apply_at_once_and_then_change_the_network():
    case = case_of(stream("C", 20, 120, 10))
    search = searched(case, offer(50))
    before = search.best
    assert matches(before) == [("HP", "C")]
    search.reprice(offer(60))
    assert search.best.cost == pytest.approx(before.cost + 10 * 1000)
    search.reprice(offer(500))
    assert matches(settle(search).best) == [("oil", "C")]
    with pytest.raises(ValueError, match="same steam levels"):
        search.reprice(offer(50, level=1))


def test_a_start_is_known_before_any_step():
    case = load_case(three_streams(stages=None))
    start = searched(case, steps=3).best
    assert searched(case, steps=0, starts=[start]).best.cost <= start.cost * 1.01


@pytest.mark.parametrize("cp", [9.5, 10.5])
def test_a_start_is_balanced_again_when_a_stream_has_changed(cp):
    case = load_case(small_case([stream("H", 200, 60, 10), stream("C", 20, 120, cp)]))
    annealer = Annealer(Problem(case, None, None))
    taken_up(annealer, ("H", "C", 1, 1000), ("H", "water", 2, 400), ("H", "a stream that is gone", 1, 5))
    annealer.focus_on([0, 1])
    list(annealer.polish())
    adapted = to_proposal(annealer.problem, annealer.candidate()).network
    assert [unit.duty for unit in adapted.units] == pytest.approx([100 * cp, 1400 - 100 * cp])


def test_a_free_start_keeps_its_routes_and_its_shares():
    case = load_case(ROOT / "benchmarks/cases/free/aromatics_9stream.toml")
    start = searched(case, steps=3).best
    assert searched(case, steps=0, starts=[start.network]).best.cost == pytest.approx(start.cost)


def test_a_case_with_no_streams_has_the_empty_network():
    search = searched(case_of(), offer(50))
    assert search.settled
    assert (search.best.cost, search.best.network.units) == (0, ())


def test_the_good_halves_of_two_networks_are_recombined():
    streams = [
        stream("H1", 200, 100, 10),
        stream("C1", 50, 150, 10),
        stream("H2", 90, 60, 9),
        stream("C2", 20, 50, 9),
    ]
    problem = Problem(load_case(small_case(streams)), None, None)
    annealer = Annealer(problem)
    one = taken_up(annealer, ("H1", "C1", 1, 1000), ("oil", "C2", 0, 270), ("H2", "water", 2, 270))
    other = taken_up(annealer, ("H2", "C2", 1, 270), ("oil", "C1", 0, 1000), ("H1", "water", 2, 1000))
    pool = Pool(problem)
    pool.add(split(problem, other, range(4)), one)
    both = annealer.assess(pool.recombine(one))
    assert matches(to_proposal(problem, both)) == [("H1", "C1"), ("H2", "C2")]
    assert pool.recombine(both) is None


def test_many_streams_are_feasible_from_the_first_step_and_then_recover_heat():
    rng = random.Random(0)
    rows = [stream(f"S{n}", *rng.sample(range(40, 290), 2), rng.uniform(5, 50)) for n in range(120)]
    case = load_case(small_case(rows))
    search = searched(case)
    first = search.best
    for _ in range(30):
        search.step()
    assert search.best.cost == pytest.approx(recount(case, search.best))
    assert search.best.cost < 0.5 * first.cost


@pytest.mark.parametrize("user_cache", ["cache", "__pycache__"])
def test_kernels_compile_where_no_cache_can_be_written_beside_them(tmp_path, user_cache):
    """A file named `__pycache__` blocks that folder even for root; the second case blocks the user's too."""
    (tmp_path / "__pycache__").touch()
    (tmp_path / "double.py").write_text(
        "from idaes_hen_steam.search.kernels.compiling import entry_point\n"
        "@entry_point\n"
        "def double(x): return 2 * x\n"
        "print(double(21))\n"
    )
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / user_cache), "NUMBA_CACHE_DIR": ""}
    run = [sys.executable, tmp_path / "double.py"]
    assert subprocess.check_output(run, env=environment, text=True).strip() == "42"
