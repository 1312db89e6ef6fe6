"""`hen-steam targets --out`: the composite and grand composite curves, as drawings and as points."""

import re
from collections.abc import Iterator
from pathlib import Path

from idaes_hen_steam.cli.targets.problem import Problem
from idaes_hen_steam.files import write_atomically
from idaes_hen_steam.report.facts.pinch import Process, supplies_at_target
from idaes_hen_steam.report.figures.curves import draw_composite, draw_grand_composite
from idaes_hen_steam.report.notation import degree_sign
from idaes_hen_steam.targets.pinch import composite_curves, grand_composite


def write_curves(problem: Problem, folder: Path) -> Iterator[Path]:
    """The files of a period end in its number and its name."""
    approach, degree = problem.min_approach(), degree_sign(problem.temperature_unit)
    for number, (name, _, own) in enumerate(problem.year, start=1):
        ending = name and "-".join(["", str(number), *re.findall(r"[A-Za-z0-9]+", name[:24])])
        process, served = Process(own.streams, approach), own.with_own_utilities(approach)
        supplies = supplies_at_target(served) if served else []
        for stem, draw in (
            ("composite-curves", draw_composite),
            ("grand-composite-curve", draw_grand_composite),
        ):
            figure = draw(process, supplies, degree)
            figure.title += name and f", {name}"
            yield figure.save(folder / f"{stem}{ending}.svg")
        yield write_atomically(folder / f"curves{ending}.csv", "\n".join(_rows(own, approach)) + "\n")


def _rows(problem: Problem, approach: float) -> Iterator[str]:
    curves = *composite_curves(problem.streams, approach), grand_composite(problem.streams, approach)
    yield f"curve,heat [kW],temperature [{problem.temperature_unit}]"
    for name, curve in zip(
        ("hot composite", "cold composite", "grand composite (shifted)"), curves, strict=True
    ):
        yield from (
            f"{name},{heat:.10g},{temperature:.10g}" for heat, temperature in zip(*curve, strict=True)
        )
