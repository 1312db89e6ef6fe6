"""Runs the benchmark and prints its tables. Runs that are already in the results file are not repeated."""

import argparse
import csv
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from generated import generated_case, refined_case, seasonal_case, site_case, steam_year_case, without_offers
from measure import COMMAND, Trial, import_seconds, load_trials, measure, second_call_seconds
from tables import print_tables

HERE = Path(__file__).parent
SCENARIOS = [f"paper/scenario{number}" for number in range(1, 5)]
GENERATED = {
    "scale": lambda name: generated_case(int(name)),
    "points": lambda name: refined_case(int(name)),
    "site": lambda name: site_case(int(name)),
    "seasons": lambda name: seasonal_case(int(name)),
    "year": lambda name: steam_year_case(int(name)),
    "unoffered": without_offers,
}
SCRIPTS = {
    "scip": ["scip_baseline.py"],
    "shells": ["afterwards.py", "shells"],
    "merged": ["afterwards.py", "periods"],
}
SUITES = ("cases", "bounds", "unlimited", "first", "gdpopt", *SCRIPTS, *GENERATED)
SECONDS, SEASON_SECONDS = 60, 180
COMPARED = ("paper/scenario2", "paper/scenario4", "literature/gen1_4stream", "literature/gen3_10stream")
PROVED = (
    *("literature/gen1_4stream", "literature/gen2_6stream", "literature/gen3_10stream"),
    *("literature/ahmad_4stream", "literature/yee_6stream", "literature/aromatics_9stream"),
    *("literature/bjork_15stream", "literature/luo_20stream", "paper/scenario4", "curves/ponce_ortega_4"),
    *("retrofit/aromatics_2_changes", "periods/floudas_grossmann"),
)


class Run(NamedTuple):
    suite: str
    case: str
    seed: int
    seconds: float | None


def planned(cases: list[dict[str, str]], seeds: list[int]) -> Iterator[Run]:
    limits, first = {row["case"]: float(row["seconds"]) for row in cases}, seeds[0]
    for seed in seeds:
        yield from (Run("cases", case, seed, seconds) for case, seconds in limits.items())
    yield from (Run("bounds", case, 0, min(limits[case], 2 * SECONDS)) for case in PROVED)
    yield from (Run("unlimited", case, first, None) for case in SCENARIOS)
    yield from (Run(suite, case, 0, SECONDS) for suite in ("gdpopt", "scip") for case in COMPARED)
    yield Run("shells", "buildable/aromatics_shells", first, limits["buildable/aromatics_shells"])
    for case, seconds in limits.items():
        if case.startswith("periods/") and case != "periods/site_seasons":
            yield Run("merged", case, first, seconds)
        if case.startswith(("pumps/", "loops/")):
            yield Run("unoffered", case, first, seconds)
    yield from (Run("scale", str(size), first, SECONDS) for size in (40, 160))
    yield from (Run("points", str(factor), first, None) for factor in (1, 10))
    yield from (
        Run("seasons", str(count), first, SEASON_SECONDS if count == 12 else None) for count in (2, 12, 20)
    )
    yield from (Run("year", str(count), first, None) for count in (2, 20, 96))
    yield Run("site", "40", first, None)
    yield Run("first", SCENARIOS[1], first, None)


def command_for(run: Run, out: Path) -> list[str]:
    case = HERE / "cases" / f"{run.case}.toml"
    if run.suite in GENERATED:
        case = out / "case.toml"
        case.write_text(GENERATED[run.suite](run.case), encoding="utf-8")
    if run.suite in SCRIPTS:
        script, *words = SCRIPTS[run.suite]
        return [sys.executable, str(HERE / script), *words, str(case), str(out), str(run.seconds)]
    if run.suite == "bounds":
        return [*COMMAND, "bound", str(case), "--time-limit", str(run.seconds), "--json"]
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
    parser.add_argument("--seeds", nargs="+", type=int, default=[1])
    parser.add_argument("--only", default="", help="the cases whose name holds this text")
    arguments = parser.parse_args()
    cases = list(csv.DictReader((HERE / "cases.csv").read_text(encoding="utf-8").splitlines()))
    done = {(trial.suite, trial.case, trial.seed) for trial in load_trials(arguments.results)}

    from idaes_hen_steam.solve.run.compiling import compile_once

    compile_once()
    for run in planned(cases, arguments.seeds):
        if run.suite in arguments.suites and arguments.only in run.case and run[:3] not in done:
            with tempfile.TemporaryDirectory() as out:
                trial = trial_of(run, Path(out))
            trial.store(arguments.results)
            print(
                *run[:3],
                f"exit {trial.status}, {trial.cost or trial.bound}, {trial.seconds:.0f} s",
                file=sys.stderr,
            )
    print_tables(load_trials(arguments.results), cases)


if __name__ == "__main__":
    main()
