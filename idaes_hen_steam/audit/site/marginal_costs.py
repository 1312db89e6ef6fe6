"""Confirms what one more tonne of steam costs, on a linear programme of the plant as it is built.

Where the cost has a corner, one tonne less saves less than one more costs, and any figure between them is a
marginal cost. So a figure is confirmed if it would pay the plant neither to supply more at that price, nor
to be paid it for supplying less.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

from idaes_hen_steam.audit.site.conformity import Conformity
from idaes_hen_steam.audit.site.equipment.deaerator import Deaerator
from idaes_hen_steam.audit.site.equipment.loads import Users
from idaes_hen_steam.audit.site.equipment.piece import Duty, Flow, Piece
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.design.costs import net_cost

Rows = dict[Hashable, float]
_COST, _POWER, _CO2 = "cost", "power", "co2"
# The balances may be out by these shares of all the steam: first, and where that leaves no solution.
_SLACKS = (2e-5, 4e-4)
# The shares of a level's steam, and of all the steam, by which its demand is varied.
_STEP, _LEAST_STEP = 1e-2, 1e-3


class _Column(NamedTuple):
    rows: Rows
    least: float = 0.0
    most: float = math.inf


class MarginalCosts:
    """`sizes` are those of a plant for several periods, and None for one. `is_capped` by the carbon limit."""

    def __init__(
        self, run: Conformity, sizes: Mapping[tuple[object, ...], float] | None, is_capped: bool
    ) -> None:
        self._run, self._plant, self._sizes, self._is_capped = run, run.plant, sizes, is_capped
        self._working = {work.piece.key: work for work in run.working if work.row.ports or work.piece.name}
        self._steam = {
            name: sum(row.flow_at("out", "header", name) for row in run.stated.equipment)
            for name in run.plant.at.pressures
        }
        self._all_steam = sum(self._steam.values())
        self._pieces = [piece for piece in run.offered if self._is_available(piece)]
        self._delivered = {
            (place, h) for piece in self._pieces for place, h in piece.outlets.items() if h is not None
        }
        self._limits: dict[Hashable, tuple[float, float]] = {}
        self._paths = [
            (piece, duty) for piece in self._pieces if not piece.is_load for duty in self._of(piece)
        ]
        self._columns = [_Column(self._rows(piece, duty)) for piece, duty in self._paths]
        self._others = [*self._loads(), *self._grid(), *self._enlargements()]

    def unconfirmed(self) -> Iterator[tuple[str, float, str]]:
        """Each level whose stated cost is not one, with that cost and the side on which the true one lies."""
        for level in self._run.stated.levels:
            if (price := level.marginal_cost) is not None:
                verdicts = [self._verdict(level.name, price, closed) for closed in self._closed_paths()]
                if "" not in verdicts and (wrong := next(filter(None, verdicts), None)):
                    yield level.name, price, wrong

    def _is_available(self, piece: Piece) -> bool:
        """One that costs nothing may be started, unless it has a least flow."""
        work = self._working.get(piece.key)
        if piece.least and not (work and work.running.throughput > tolerances.LEAST_FLOW):
            return False
        return work is not None or piece.capital is None or not piece.capital.fixed_cost

    def _of(self, piece: Piece) -> Iterator[Duty]:
        """Its paths. One whose inlet has no enthalpy of its own comes once for each that may arrive."""
        for duty in piece.paths():
            if not duty.flows or not math.isnan((inlet := duty.flows[0]).enthalpy):
                yield duty
                continue
            for enthalpy in sorted(h for place, h in self._delivered if place == inlet.place):
                yield duty._replace(flows=[inlet._replace(enthalpy=enthalpy), *duty.flows[1:]])

    def _rows(self, piece: Piece, duty: Duty) -> Rows:
        running, rows, carbon = piece.run(duty), defaultdict[Hashable, float](float), self._plant.case.carbon
        for flow in duty.flows:
            self._add_flow(rows, flow)
        for level, flow_returned in running.returned.items():
            rows["returned", level] += flow_returned
        rows[_COST] = net_cost(running.costs) + (carbon.price if carbon else 0.0) * running.co2
        rows[_POWER], rows[_CO2] = running.power, running.co2
        if piece.is_mixer:  # as kg/s of steam, like the other balances
            rows["mixer", piece.key] = duty.gain / 500
        if piece.least or piece.most < math.inf:
            rows["limit", piece.key] = running.throughput
            self._limits["limit", piece.key] = piece.least * (1 - _SLACKS[0]), piece.most * (1 + _SLACKS[0])
        if piece.capital and self._sizes is None:
            rows[_COST] += piece.capital.size_cost * running.size
        elif piece.capital and piece.capital.size_cost and self._sizes is not None:
            rows["size", piece.key] = running.size
            self._limits["size", piece.key] = -math.inf, self._sizes.get(piece.key, 0.0) * (1 + _SLACKS[0])
        return rows

    def _add_flow(self, rows: Rows, flow: Flow) -> None:
        """Steam that reaches a header is sprayed or drained to the header's state."""
        (node, level), at = flow.place, self._plant.at
        if node != "header" or level is None:
            state = (flow.place, flow.enthalpy) if node == "exhaust" else flow.place
            rows[state] += flow.flow * (node != "outside") * (1 if flow.direction == "out" else -1)
        elif flow.direction == "in":
            rows[flow.place] -= flow.flow
        elif flow.enthalpy >= at.held[level] or level in at.superheated:
            spray = flow.flow * (flow.enthalpy - at.held[level]) / (at.held[level] - at.feed(level))
            rows[flow.place] += flow.flow + spray
            rows[self._plant.feed_place(level)] -= spray
            rows["spray", level] += spray
        else:
            drained = flow.flow * (at.vapour[level] - flow.enthalpy) / (at.vapour[level] - at.liquid[level])
            rows[flow.place] += flow.flow - drained
            rows["condensate", level] += drained

    def _loads(self) -> Iterator[_Column]:
        for piece, _, duty, _ in self._working.values():
            if piece.is_load:
                for path in piece.paths():
                    yield _Column(self._rows(piece, path), duty.total("in"), duty.total("in"))
        for level in self._plant.steam.levels:
            yield _Column({("spray", level.name): -1.0})
            if level.return_temperature is None:
                yield _Column({("returned", level.name): -1.0})

    def _enlargements(self) -> Iterator[_Column]:
        """A period that needs a piece larger than all the others do pays for that out of its own hours."""
        for piece in self._pieces if (share := self._run.period.share) else ():
            if piece.capital and ("size", piece.key) in self._limits:
                yield _Column({("size", piece.key): -1.0, _COST: piece.capital.size_cost / share})

    def _grid(self) -> Iterator[_Column]:
        case, hours, pumps = self._plant.case, self._plant.hours, self._run.period.record.heat_pumps
        grid, carbon_price = case.grid, case.carbon.price if case.carbon else 0.0
        demand, tonnes = grid.demand + sum(pump.power for pump in pumps), grid.co2 * hours / 1e6
        yield _Column({_POWER: -1.0}, demand, demand)
        yield _Column({_POWER: -1.0, _COST: -grid.sell_price * hours})
        yield _Column({_POWER: 1.0, _COST: grid.buy_price * hours + carbon_price * tonnes, _CO2: tonnes})
        running = [work.running for work in self._run.working]
        emitted = sum(each.co2 for each in running) + tonnes * max(demand - sum(r.power for r in running), 0)
        self._limits[_CO2] = -math.inf, emitted * (1 + _SLACKS[0]) if self._is_capped else math.inf

    def _closed_paths(self) -> list[set[int]]:
        """The deaerator is heated or cooled, never both. For each that it may be, the paths of the other."""
        deaerator = next((piece for piece in self._pieces if isinstance(piece, Deaerator)), None)
        if deaerator is None:
            return [set()]
        work = self._working.get(deaerator.key)
        return [
            {n for n, (piece, duty) in enumerate(self._paths) if piece is deaerator and flow(duty)}
            for flow in (deaerator.heating, deaerator.cooling)
            if work is None or flow(work.duty) <= tolerances.LEAST_FLOW
        ]

    def _verdict(self, level: str, price: float, closed: set[int]) -> str | None:
        """Whether the true cost is "lower" or "higher"; "" if neither, and None if that cannot be told."""
        users = next(piece for piece in self._pieces if isinstance(piece, Users) and piece.level == level)
        more, tonnes = self._rows(users, next(users.paths())), self._plant.tonnes(1.0)
        less = {row: -amount for row, amount in more.items()}
        if not any(work.running.returned.get(level) for work in self._working.values()):
            less = self._without_condensate(level, less)
        room = tolerances.MARGINAL_COST * abs(price) + tolerances.LEAST_MARGINAL_COST
        step = max(_STEP * self._steam[level], _LEAST_STEP * self._all_steam, _LEAST_STEP)
        base = [column for n, column in enumerate(self._columns) if n not in closed] + self._others

        def taken(rows: Rows, paid: float) -> float | None:
            """The share of the step that the plant takes, at this price."""
            offer = _Column(rows | {_COST: rows[_COST] + paid * tonnes}, 0.0, step)
            flows = (self._solve([*base, offer], slack) for slack in _SLACKS)
            return next((flow / step for flow in flows if flow is not None), None)

        if (supplied := taken(more, room - price)) is None:
            return None
        if supplied > 0.99:
            return "lower"
        if self._steam[level] < tolerances.LEAST_FLOW:  # There is none to go without.
            return "higher" if (taken(more, -room - price) or 0.0) < 0.2 else ""
        return "higher" if (taken(less, price + room) or 0.0) > 0.99 else ""

    def _without_condensate(self, level: str, rows: Rows) -> Rows:
        """Where no condensate returns from a level, less of it must be less all the way to the feedwater."""
        rows = defaultdict(float, rows)
        for node, kind in (("condensate", "return"), ("return", "deaerator"), ("condensate", "deaerator")):
            for (piece, duty), column in zip(self._paths, self._columns, strict=True):
                if piece.kind == kind and duty.flows[0].place == (node, level):
                    missing = rows[node, level]
                    for row, amount in column.rows.items():
                        rows[row] += missing * amount
        rows.pop(("returned", level), None)
        return rows

    def _solve(self, columns: list[_Column], slack: float) -> float | None:
        """The last column's flow at the least cost."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        names = list(dict.fromkeys(row for column in columns for row in column.rows if row != _COST))
        leeway = slack * self._all_steam / len(self._steam) + 1e-7
        limits = [self._limits.get(row, (-leeway, leeway)) for row in names]
        matrix = [[column.rows.get(row, 0.0) for column in columns] for row in names]
        found = milp(
            [column.rows.get(_COST, 0.0) / self._plant.tonnes(1.0) for column in columns],
            constraints=LinearConstraint(matrix, *zip(*limits, strict=True)),
            bounds=Bounds([column.least for column in columns], [column.most for column in columns]),
        )
        return float(found.x[-1]) if found.success else None
