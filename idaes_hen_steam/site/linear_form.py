"""A plant at given pressures as a mixed-integer linear programme."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.core.polynomials import Array
from idaes_hen_steam.site.conditions import Conditions
from idaes_hen_steam.site.plant import Plant
from idaes_hen_steam.site.terms import (
    CO2,
    COOLING,
    COST,
    HEATING,
    POWER,
    Balance,
    Column,
    Terms,
    header,
    sizing,
    total,
)

HEATED = Column("heated")
UTILITY_CO2 = Column("utility co2")
EXCESS_CO2 = Column("excess co2")


class _Variable(NamedTuple):
    column: Column
    terms: Terms
    least: float = 0.0
    most: float = math.inf


@dataclass(frozen=True)
class LinearForm:
    """Minimise `cost @ x` with `row_least <= matrix @ x <= row_most` and `least <= x <= most`.

    The cost is the plant's whole, in $/y, with the carbon of the bought utilities. The loads are columns
    like any other: fix them, or tie them to a network's. `columns` and `rows` give each one's index.
    """

    columns: dict[Column, int]
    rows: dict[Balance, int]
    cost: Array
    matrix: Array
    row_least: Array
    row_most: Array
    least: Array
    most: Array
    integral: np.ndarray


def linear_form(plant: Plant, at: Conditions | None, flow_limit: float) -> LinearForm:
    """`at` is `plant.conditions(pressures)`, or None without steam; see `plant.flow_limit`."""
    variables = [_Variable(UTILITY_CO2, {CO2: 1.0}), _Variable(EXCESS_CO2, {CO2: -1.0}, most=0.0)]
    if at is not None:
        variables += [*_loads(plant, at), *_power(at), *_equipment(plant, at, flow_limit)]
    rows = dict.fromkeys(balance for variable in variables for balance in variable.terms if balance != COST)
    index = {balance: number for number, balance in enumerate(rows)}
    matrix, cost = np.zeros((len(rows), len(variables))), np.zeros(len(variables))
    for number, (column, terms, _, _) in enumerate(variables):
        emitted = 0.0 if column == EXCESS_CO2 else terms.get(CO2, 0.0)
        cost[number] = terms.get(COST, 0.0) + plant.carbon.price * emitted
        for balance in terms.keys() - {COST}:
            matrix[index[balance], number] = terms[balance]
    limits = np.array([_row_limits(plant, balance, flow_limit) for balance in rows])
    return LinearForm(
        columns={variable.column: number for number, variable in enumerate(variables)},
        rows=index,
        cost=cost,
        matrix=matrix,
        row_least=limits[:, 0],
        row_most=limits[:, 1],
        least=np.array([variable.least for variable in variables]),
        most=np.array([variable.most for variable in variables]),
        integral=np.array([variable.column.kind in ("built", "heated") for variable in variables]),
    )


def capacity(name: str) -> Balance:
    """A piece's flow, less the most that it may carry as it is built."""
    return Balance("capacity", name)


def _row_limits(plant: Plant, balance: Balance, flow_limit: float) -> tuple[float, float]:
    if balance == CO2:
        return -math.inf, math.inf if plant.carbon.limit is None else plant.carbon.limit
    if balance == COOLING:
        return -math.inf, flow_limit
    return -math.inf if balance.at_most or balance.kind == "capacity" else 0.0, 0.0


def _loads(plant: Plant, at: Conditions) -> Iterator[_Variable]:
    for level in plant.levels:
        name = level.name
        latent, raising = at.vapour(name) - at.liquid(name), at.vapour(name) - at.feed(name)
        drawn = total({header(name): -1.0}, at.returning(at.liquid(name), level.condensate_return))
        per_kilowatt = {balance: amount / latent for balance, amount in drawn.items()}
        yield _Variable(Column("used", name), per_kilowatt)
        yield _Variable(
            Column("raised", name), {header(name): 1 / raising}, most=math.inf if level.generation else 0.0
        )
        yield _Variable(Column("demand", name), drawn, level.demand, level.demand)
        yield _Variable(Column("short", name), {b: -amount for b, amount in per_kilowatt.items()}, most=0.0)
        yield _Variable(Column("surplus", name), {header(name): -1 / raising}, most=0.0)


def _power(at: Conditions) -> Iterator[_Variable]:
    steam, hours = at.steam, at.steam.operating_hours
    yield _Variable(Column("power demand"), {POWER: -1.0}, steam.power.demand, steam.power.demand)
    yield _Variable(Column("sold"), {POWER: -1.0, COST: -hours * steam.sell_price})
    yield _Variable(
        Column("bought"), {POWER: 1.0, COST: hours * steam.buy_price, CO2: hours * steam.power.co2 / 1e6}
    )


def _equipment(plant: Plant, at: Conditions, flow_limit: float) -> Iterator[_Variable]:
    switches: dict[str, dict[Balance, float]] = {name: {COST: cost} for name, cost in plant.switches.items()}
    for piece in plant.equipment:
        most = flow_limit if piece.max_flow is None else min(piece.max_flow, flow_limit)
        counted = {}
        if piece.switch is not None:
            switches[piece.switch][capacity(piece.name)] = -most
            counted = {capacity(piece.name): 1.0}
        for path in piece.paths(at):
            if hasattr(piece, "heating_level") and path.branch not in (None, piece.heating_level(at)):
                continue
            terms = total(path.terms, counted)
            for measure, cost in piece.size_costs.items():
                terms[COST] = terms.get(COST, 0.0) + cost * terms.pop(sizing(piece.name, measure))
            terms = {
                balance: amount
                for balance, amount in terms.items()
                if amount or balance.kind != "deaerator heat"
            }
            yield _Variable(Column("flow", piece.name, path.branch), terms, most=most)
    for name, terms in switches.items():
        yield _Variable(Column("built", name), terms, most=1.0)
    if at.steam.deaerator:
        yield _Variable(HEATED, {HEATING: -flow_limit, COOLING: flow_limit}, most=1.0)
