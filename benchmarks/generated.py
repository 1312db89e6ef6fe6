"""Random cases of any size, with the steam plant of the paper's isentropic case."""

import json
import random
from pathlib import Path

PLANT = Path(__file__).parent / "cases/paper/isentropic.toml"
LAW = "fixed_cost = 8000\narea_cost = 800\narea_exponent = 0.8\nu = 0.5\n"


def generated_case(count: int, seed: int = 0) -> str:
    """Half the streams are hot. All lie between 40 and 250 degC, within reach of steam and water."""
    rng, rows = random.Random(f"{count} {seed}"), []
    for number in range(count):
        span = rng.uniform(20, 150)
        cool = rng.uniform(40, 250 - span)
        ends = (cool + span, cool) if number % 2 else (cool, cool + span)
        row = {"name": f"{'CH'[number % 2]}{number // 2 + 1}", "cp": round(rng.lognormvariate(3.3, 0.8), 1)}
        row |= {"t_supply": round(ends[0], 1), "t_target": round(ends[1], 1)}
        rows.append("  { " + ", ".join(f"{key} = {json.dumps(cell)}" for key, cell in row.items()) + " },")
    plant = PLANT.read_text(encoding="utf-8")
    return "\n".join(
        [
            f'format = 1\nname = "{count} generated streams"\nmin_approach = 10\nstreams = [',
            *rows,
            ']\nutilities = [{ name = "CW", kind = "cold", t_supply = 20, t_target = 30, price = 20 }]',
            *(f"[exchangers.{unit_class}]\n{LAW}" for unit_class in ("process", "heater", "cooler")),
            plant[plant.index("[steam]") :],
        ]
    )
