"""`hen-steam sweep`: one design for each value of a case key."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any

import typer

from idaes_hen_steam.cli import study
from idaes_hen_steam.errors import InputError


def sweep(
    case: study.CaseFile,
    settings: Annotated[
        list[str],
        typer.Option(
            "--set",
            metavar="KEY=V1,V2,...",
            help="A case key and its values, such as streams.H1.cp=150,167. Repeat it for a grid.",
        ),
    ],
    out: study.Out,
    time_limit: study.TimeLimit = None,
    seed: study.Seed = 0,
    workers: study.Workers = None,
    scheduler: study.Scheduler = None,
) -> None:
    """Design the case once for each value, and write a table and a plot. Run it again to resume."""
    from idaes_hen_steam.studies.sweeping import sweep

    values = _parse(settings)
    run = partial(sweep, values=values, time_limit=time_limit, seed=seed, workers=workers)
    study.run_study(run, case, out, list(values), scheduler)


def _parse(settings: Sequence[str]) -> dict[str, list[Any]]:
    values: dict[str, list[Any]] = {}
    for setting in settings:
        # A stream's name may hold "=", so the values start after the last one.
        key, _, listed = (part.strip() for part in setting.rpartition("="))
        words = [word.strip() for word in listed.split(",")]
        if not key or not all(words):
            raise InputError(f"--set {setting!r} should read KEY=V1,V2,..., as in min_approach=5,10,15")
        if key in values:
            raise InputError(f"--set names {key} twice; list all its values in one")
        values[key] = [_number_or_text(word) for word in words]
    return values


def _number_or_text(word: str) -> int | float | str:
    try:
        number = float(word)
    except ValueError:
        return word
    if not math.isfinite(number):
        return word
    return int(number) if number.is_integer() and abs(number) < 1e15 else number
