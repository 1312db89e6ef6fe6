"""Runs the benchmark and prints its tables. Runs that are already in the results file are not repeated."""

import argparse
import csv
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from generated import generated_case
from measure import SOLVE, load_trials, measure
from tables import print_tables

HERE = Path(__file__).parent
SCENARIOS = [f"paper/scenario{number}" for number in range(1, 5)]
SUITES = ("records", "quick", "unlimited", "gdpopt", "scip", "scale")
QUICK_SECONDS, BASELINE_SECONDS, SCALE_SECONDS = 20, 200, 60
SIZES = (8, 20, 40, 80, 160)


class Run(NamedTuple):
    suite: str
    case: str
    seed: int
    seconds: float | None


def planned(records: list[dict[str, str]], seeds: list[int]) -> Iterator[Run]:
    for seed in seeds:
        yield from (Run("records", row["case"], seed, float(row["seconds"])) for row in records)
        yield from (Run("quick", case, seed, QUICK_SECONDS) for case in SCENARIOS)
    yield from (Run("unlimited", case, seeds[0], None) for case in SCENARIOS)
    yield from (Run(suite, case, 0, BASELINE_SECONDS) for suite in ("gdpopt", "scip") for case in SCENARIOS)
    yield from (Run("scale", str(size), seeds[0], SCALE_SECONDS) for size in SIZES)


def command_for(run: Run, out: Path) -> list[str]:
    case = HERE / "cases" / f"{run.case}.toml"
    if run.suite == "scale":
        case = out / "case.toml"
        case.write_text(generated_case(int(run.case)), encoding="utf-8")
    if run.suite == "scip":
        return [sys.executable, str(HERE / "scip_baseline.py"), str(case), str(out), str(run.seconds)]
    command = [*SOLVE, str(case), "--out", str(out), "--seed", str(run.seed)]
    command += ["--time-limit", str(run.seconds)] if run.seconds else []
    return command + ["--no-search"] * (run.suite == "gdpopt")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="a file that collects one line of JSON a run")
    parser.add_argument("--suites", nargs="*", choices=SUITES, default=SUITES, help="none: only the tables")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    parser.add_argument("--only", default="", help="the cases whose name holds this text")
    arguments = parser.parse_args()
    records = list(csv.DictReader((HERE / "best_known.csv").read_text(encoding="utf-8").splitlines()))
    done = {(trial.suite, trial.case, trial.seed) for trial in load_trials(arguments.results)}

    from idaes_hen_steam.search import warm_up

    warm_up()
    for run in planned(records, arguments.seeds):
        if run.suite in arguments.suites and arguments.only in run.case and run[:3] not in done:
            with tempfile.TemporaryDirectory() as out:
                trial = measure(run.suite, run.case, run.seed, command_for(run, Path(out)), Path(out))
            trial.store(arguments.results)
            print(*run[:3], f"exit {trial.status}, {trial.cost} $/y, {trial.seconds:.0f} s", file=sys.stderr)
    print_tables(load_trials(arguments.results), records)


if __name__ == "__main__":
    main()
