"""The benchmark's results as the Markdown tables of docs/benchmarks.md."""

import math
from collections.abc import Iterable
from itertools import groupby

from measure import Trial

# Columns of the table of times, by the first word of the progress lines that they cover.
STAGES = {"Search": ("Compiling", "Searching"), "GDPopt, audit": ("Searched", "Solving", "Finished")}
FAILURES = {1: "failed the audit", 3: "no design"}
# Suites that stand beside our own run of a case.
BESIDE = {
    "gdpopt": "GDPopt alone",
    "scip": "SCIP",
    "shells": "Shells afterwards",
    "merged": "Periods merged",
    "unoffered": "Nothing on offer",
}
SCALES = {
    "scale": "streams",
    "points": "times the points",
    "site": "machines",
    "seasons": "periods",
    "year": "periods of steam",
}


def print_tables(trials: list[Trial], cases: list[dict[str, str]]) -> None:
    def of(suite: str, case: str | None = None) -> list[Trial]:
        """Cheapest first."""
        found = [trial for trial in trials if trial.suite == suite and case in (None, trial.case)]
        return (
            sorted(found, key=lambda trial: math.inf if trial.cost is None else trial.cost) if case else found
        )

    for kind, rows in groupby(cases, key=lambda row: row["case"].split("/")[0]):
        _print(
            {f"`{kind}/`": row["case"].split("/")[1]}
            | _own_cells(runs, row)
            | {heading: _against(of(suite, row["case"]), runs[0]) for suite, heading in BESIDE.items()}
            for row in rows
            if (runs := of("cases", row["case"]))
        )
    _print(
        {
            "Case": proof.case,
            "Quick": _gap(runs[0].bound, runs[0]),
            "Proved": _gap(proof.bound, runs[0]),
            "s": f"{proof.seconds:.0f}",
        }
        for proof in of("bounds")
        if (runs := of("cases", proof.case))
    )
    _print(map(_ratio_cells, [*of("unlimited"), *of("first")]))
    _print(
        _time_cells(f"{trial.case} {noun}", trial) for suite, noun in SCALES.items() for trial in of(suite)
    )
    if searched := [trial for trial in of("cases") if trial.cost_change is not None]:
        changed, saved = sum(bool(t.restructured) for t in searched), max(-t.cost_change for t in searched)
        print(f"GDPopt changed {changed} of {len(searched)} structures, and saved {saved:.2%} at most.")


def _print(rows: Iterable[dict[str, str]]) -> None:
    """Without the columns that are empty."""
    rows = list(rows)
    headings = [heading for heading in (rows[0] if rows else ()) if any(row[heading] for row in rows)]
    lines = [headings, ["---", *["--:"] * (len(headings) - 1)], *([row[h] for h in headings] for row in rows)]
    if rows:
        print(*(f"|{'|'.join(line)}|" for line in lines), sep="\n", end="\n\n")


def _cost(trial: Trial) -> str:
    return FAILURES.get(trial.status, f"exit {trial.status}") if trial.cost is None else f"{trial.cost:,.0f}"


def _share(cost: float, base: float) -> str:
    return f"{round(cost / base - 1, 4) + 0:+.2%}"


def _against(runs: list[Trial], ours: Trial) -> str:
    if not runs or not ours.cost:
        return ""
    return _cost(runs[0]) if runs[0].cost is None else _share(runs[0].cost, ours.cost)


def _gap(bound: float | None, trial: Trial) -> str:
    return "" if bound is None or not trial.cost else f"{1 - bound / trial.cost:.1%}"


def _own_cells(runs: list[Trial], case: dict[str, str]) -> dict[str, str]:
    published = case["published"]
    best, worst = runs[0], runs[-1]
    return {
        "Limit, s": case["seconds"],
        "Cost": _cost(best),
        "Worst seed": _against([worst], best) * (len(runs) > 1),
        "Published": published and f"{int(published):,}",
        "Against it": _share(best.cost, float(published)) if published and best.cost else "",
        "Gap": _gap(best.bound, best),
    }


def _time_cells(name: str, trial: Trial) -> dict[str, str]:
    shares = {
        column: sum(trial.stages.get(word, 0) for word in words) / trial.seconds
        for column, words in STAGES.items()
    }
    return (
        {"Case": name, "Units": str(trial.units), "Cost": _cost(trial)}
        | {column: f"{share:.0%}" for column, share in shares.items()}
        | {"s": f"{trial.seconds:.0f}", "MB": f"{trial.megabytes:.0f}"}
    )


def _ratio_cells(trial: Trial) -> dict[str, str]:
    yardstick, again = trial.import_seconds or math.nan, trial.second_call_seconds
    return {
        "Case": trial.case.split("/")[-1] + ", compiling" * (trial.suite == "first"),
        "Import, s": f"{yardstick:.1f}",
        "Command / import": f"{trial.seconds / yardstick:.2f}",
        "Second call / import": f"{again / yardstick:.2f}" if again else "",
    }
