"""Runs the benchmark and prints its tables. Runs that are already in the results file are not repeated."""

import argparse
import csv
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from generated import generated_case, refined_case, site_case
from measure import COMMAND, Trial, import_seconds, load_trials, measure, second_call_seconds
from tables import print_tables

HERE = Path(__file__).parent
SCENARIOS = [f"paper/scenario{number}" for number in range(1, 5)]
SUITES = ("records", "quick", "unlimited", "first", "gdpopt", "scip", "scale", "points", "site")
GENERATED = {"scale": generated_case, "points": refined_case, "site": site_case}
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
    yield from (Run("points", str(factor), seeds[0], None) for factor in (1, 10))
    yield Run("site", "40", seeds[0], None)
    yield Run("first", SCENARIOS[1], seeds[0], None)


def command_for(run: Run, out: Path) -> list[str]:
    case = HERE / "cases" / f"{run.case}.toml"
    if run.suite in GENERATED:
        case = out / "case.toml"
        case.write_text(GENERATED[run.suite](int(run.case)), encoding="utf-8")
    if run.suite == "scip":
        return [sys.executable, str(HERE / "scip_baseline.py"), str(case), str(out), str(run.seconds)]
    command = [*COMMAND, "solve", str(case), "--out", str(out), "--seed", str(run.seed)]
    command += ["--time-limit", str(run.seconds)] if run.seconds else []
    return command + ["--no-search"] * (run.suite == "gdpopt")


def trial_of(run: Run, out: Path) -> Trial:
    yardstick = import_seconds() if run.suite in ("unlimited", "first") else None
    empty_cache = {"NUMBA_CACHE_DIR": str(out / "cache")} if run.suite == "first" else {}
    trial = measure(run.suite, run.case, run.seed, command_for(run, out), out, **empty_cache)
    trial.import_seconds = yardstick
    if run.suite == "unlimited":
        trial.second_call_seconds = second_call_seconds(HERE / "cases" / f"{run.case}.toml", run.seed)
    return trial


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="a file that collects one line of JSON a run")
    parser.add_argument("--suites", nargs="*", choices=SUITES, default=SUITES, help="none: only the tables")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    parser.add_argument("--only", default="", help="the cases whose name holds this text")
    arguments = parser.parse_args()
    records = list(csv.DictReader((HERE / "best_known.csv").read_text(encoding="utf-8").splitlines()))
    done = {(trial.suite, trial.case, trial.seed) for trial in load_trials(arguments.results)}

    from idaes_hen_steam.solve.run.compiling import compile_once

    compile_once()
    for run in planned(records, arguments.seeds):
        if run.suite in arguments.suites and arguments.only in run.case and run[:3] not in done:
            with tempfile.TemporaryDirectory() as out:
                trial = trial_of(run, Path(out))
            trial.store(arguments.results)
            print(*run[:3], f"exit {trial.status}, {trial.cost} $/y, {trial.seconds:.0f} s", file=sys.stderr)
    print_tables(load_trials(arguments.results), records)


if __name__ == "__main__":
    main()
