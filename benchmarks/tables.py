"""The benchmark's results as the Markdown tables of docs/benchmarks.md."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from statistics import median

from measure import Trial

# Columns of the table of times, by the first word of the progress lines that they cover.
STAGES = {
    "Imports": ("Loading",),
    "Flowsheet, bound": ("Building", "Pricing", "Rating"),
    "Search": ("Compiling", "Searching"),
    "GDPopt, audit": ("Searched", "Solving", "Finished"),
    "Report, exit": ("Writing",),
}
FAILURES = {1: "failed the audit", 3: "no design"}


def print_tables(trials: list[Trial], records: list[dict[str, str]]) -> None:
    def of(suite: str) -> list[Trial]:
        return [trial for trial in trials if trial.suite == suite]

    costs = ("Case", "Limit s", "Runs", "Best", "Median", "Worst", "Best known", "Best against it")
    _print((*costs, "Gap", "s to 0.1%", "s in all", "MB"), _record_rows(of("records"), records))
    _print(
        ("Case", "20 s, worst seed", "GDPopt alone, 200 s", "SCIP, 200 s"),
        _baseline_rows(of("quick"), of("gdpopt"), of("scip"), records),
    )
    ratios = ("Import s", "Command / import", "Second call / import")
    _print(("Case", *ratios), map(_ratio_row, [*of("unlimited"), *of("first")]))
    times = ("Units", "$/y", *STAGES, "s in all", "MB")
    for heading, suite in {
        "Case": "unlimited",
        "Streams": "scale",
        "Points x": "points",
        "Machines": "site",
    }.items():
        _print((heading, *times), map(_time_row, of(suite)))
    columns = ("Cases", "Runs with a search", "Structure changed", "Median change in cost", "Largest saving")
    _print(columns, _gdpopt_rows(of("records")))


def _print(headings: tuple[str, ...], rows: Iterable[list[str]]) -> None:
    lines = [headings, ["---", *["--:"] * (len(headings) - 1)], *rows]
    if len(lines) > 2:
        print(*(f"| {' | '.join(line)} |" for line in lines), sep="\n", end="\n\n")


def _cost(trial: Trial) -> str:
    return FAILURES.get(trial.status, f"exit {trial.status}") if trial.cost is None else f"{trial.cost:,.0f}"


def _against(trial: Trial, record: dict[str, str]) -> str:
    return "" if trial.cost is None else f"{round(trial.cost / float(record['best_known']) - 1, 4) + 0:+.2%}"


def _gap(trial: Trial) -> str:
    return "" if trial.bound is None or not trial.cost else f"{1 - trial.bound / trial.cost:.1%}"


def _by_cost(trials: list[Trial], case: str) -> list[Trial]:
    return sorted(
        (t for t in trials if t.case == case), key=lambda t: float("inf") if t.cost is None else t.cost
    )


def _record_rows(trials: list[Trial], records: list[dict[str, str]]) -> Iterator[list[str]]:
    for record in records:
        if runs := _by_cost(trials, record["case"]):
            yield [
                record["case"],
                record["seconds"],
                str(len(runs)),
                _cost(runs[0]),
                f"{median(float('inf') if run.cost is None else run.cost for run in runs):,.0f}",
                _cost(runs[-1]),
                f"{int(record['best_known']):,}" + " †" * (record["second_hand"] == "yes"),
                _against(runs[0], record),
                _gap(runs[0]),
                f"{median(run.seconds_to_near or run.seconds for run in runs):.0f}",
                f"{median(run.seconds for run in runs):.0f}",
                f"{max(run.megabytes for run in runs):.0f}",
            ]


def _baseline_rows(
    quick: list[Trial], gdpopt: list[Trial], scip: list[Trial], records: list[dict[str, str]]
) -> Iterator[list[str]]:
    for record in records:
        suites = [_by_cost(trials, record["case"]) for trials in (quick, gdpopt, scip)]
        if any(suites):
            cells = (
                f"{_cost(runs[-1])} {_against(runs[-1], record)}".strip() if runs else "" for runs in suites
            )
            yield [record["case"].split("/")[-1], *cells]


def _time_row(trial: Trial) -> list[str]:
    seconds = {column: sum(trial.stages.get(word, 0) for word in words) for column, words in STAGES.items()}
    return [
        trial.case.split("/")[-1],
        str(trial.units),
        _cost(trial),
        *(f"{spent / trial.seconds:.0%}" for spent in seconds.values()),
        f"{trial.seconds:.1f}",
        f"{trial.megabytes:.0f}",
    ]


def _ratio_row(trial: Trial) -> list[str]:
    yardstick, again = trial.import_seconds or math.nan, trial.second_call_seconds
    name = trial.case.split("/")[-1] + ", compiling" * (trial.suite == "first")
    return [
        name,
        f"{yardstick:.1f}",
        f"{trial.seconds / yardstick:.2f}",
        f"{again / yardstick:.2f}" if again else "",
    ]


def _gdpopt_rows(trials: list[Trial]) -> Iterator[list[str]]:
    kinds = defaultdict(list)
    for trial in trials:
        if trial.cost_change is not None:
            kinds[trial.case.split("/")[0]].append(trial)
    for kind, runs in kinds.items():
        changes, changed = [run.cost_change for run in runs], sum(bool(run.restructured) for run in runs)
        yield [
            kind,
            str(len(runs)),
            str(changed),
            f"{median(changes) + 0:+.4%}",
            f"{max(-min(changes), 0):.4%}",
        ]
