"""The heat pumps and loops of a design, in words."""

from collections.abc import Iterator
from itertools import accumulate

from idaes_hen_steam.design.plant_record import HeatPumpState, LoopState
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.operation import Operation
from idaes_hen_steam.report.notation import Notation
from idaes_hen_steam.report.text import number, shorten


def captions_of(operation: Operation, notation: Notation, loads: bool = True) -> dict[str, list[str]]:
    """By name, a title and up to three short lines for a drawing. Without `loads`, only what is built."""
    lines = {
        **{pump.name: list(_of_pump(operation, pump, notation)) * loads for pump in operation.running_pumps},
        **{loop.name: list(_of_loop(loop, notation)) for loop in operation.record.loops},
    }
    return {name: [shorten(name, 10, 120), *own] for name, own in lines.items()}


def _of_pump(operation: Operation, pump: HeatPumpState, notation: Notation) -> Iterator[str]:
    yield (f"COP {number(pump.cop, 2)}, " if pump.cop else "") + f"draws {number(pump.power)} kW"
    details = []
    if pump.evaporating_pressure is not None and pump.condensing_pressure is not None:
        low, high = notation.pressure.figure(pump.evaporating_pressure), pump.condensing_pressure
        details.append(f"{low} to {notation.pressure.text(high)}")
    if pump.hours is not None:
        details.append(f"{number(pump.hours)} h/y")
    if details:
        yield ", ".join(details)
    if outside := operation.outside_heat(pump):
        way = {"hot": "from", "cold": "to"}
        yield ", ".join(
            f"{number(kw)} kW {way[kind]} {shorten(name, 10, 80)}" for (kind, name), kw in outside.items()
        )


def _of_loop(loop: LoopState, notation: Notation) -> Iterator[str]:
    if loop.flow:
        yield f"up to {notation.flow.text(loop.flow)}"
    if loop.volume:
        yield f"tank {number(loop.volume)} m³"


def unbuilt_pumps(facts: Facts) -> list[str]:
    """A sentence for each machine that is offered and not built."""
    states = {pump.name: pump for pump in facts.record.heat_pumps}
    unit, sentences = f"{facts.notation.currency}/kWh", []
    price = facts.mean(lambda operation: operation.case.grid.buy_price)
    for name in (pump.name for pump in facts.case.heat_pumps):
        if (state := states.get(name)) and state.built:
            continue
        break_even = state.break_even_price if state else None
        if break_even is None:
            verdict = "The price of power at which it would pay was not worked out in this run"
        elif break_even <= 0:
            # Against another machine, the more efficient one gains as the price rises.
            which = "lower price" if any(pump.built for pump in states.values()) else "price"
            verdict = f"No {which} of power would do: even with free power, the search finds no use that pays"
        else:
            mean = " on the year's mean" * facts.has_periods
            verdict = (
                f"It would pay with power under about {break_even:.2g} {unit}{mean}, against {price:.3g} "
                "in this case. That is an estimate from the search alone; solve at that price to confirm it"
            )
        sentences.append(f"{name} is not built. {verdict}.")
    return sentences


def tank_levels(facts: Facts, loop: LoopState) -> list[tuple[float, float]]:
    """The hour of the cycle and the kWh in the tank, at its start and as each period ends."""
    hours = accumulate(operation.share * (facts.case.cycle_hours or 0.0) for operation in facts.operations)
    ends = [
        (hour, state.level)
        for hour, operation in zip(hours, facts.operations, strict=True)
        for state in operation.record.loops
        if state.name == loop.name and state.level is not None
    ]
    return [(0.0, ends[-1][1]), *ends] if ends and loop.storage else []
