"""The equations that tie the exchangers of one period together, along the routes of their skeleton."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.environ import Constraint, ConstraintList, Var

from idaes_hen_steam.core.network import Route, units_in
from idaes_hen_steam.unit_models.network.exchanger import RunningCandidateData
from idaes_hen_steam.unit_models.network.sides import StreamSide, UtilitySide
from idaes_hen_steam.unit_models.network.sizing import Term
from idaes_hen_steam.unit_models.network.values import set_free

Balances: type


@declare_custom_block("Balances")
class BalancesData(BlockData):
    """While it is empty the streams are left unserved, and the loads of the other sides free."""

    _loads: Sequence[tuple[UtilitySide, list[RunningCandidateData]]] = ()
    _routes: Sequence[tuple[StreamSide, Route]] = ()

    def join(
        self,
        units: Sequence[RunningCandidateData],
        routes: Mapping[str, Route],
        streams: Mapping[str, StreamSide],
        utilities: Sequence[UtilitySide],
    ) -> None:
        self._units = units
        self._add_loads(utilities)
        self.stream_total = Constraint(
            list(streams), doc="A stream exchanges its duty; a soft one, at most that"
        )
        for name, stream in streams.items():
            exchanged = sum(units[index].duty for index in units_in(routes.get(name, ())))
            if not stream.side.soft:
                self.stream_total[name] = stream.duty == exchanged
            elif routes.get(name):
                self.stream_total[name] = exchanged <= stream.duty
        self._add_routes([(s, routes.get(name, ())) for name, s in streams.items() if not s.is_level])

    def _add_loads(self, utilities: Sequence[UtilitySide]) -> None:
        served = defaultdict(list)
        for unit in self._units:
            for key in (unit.match.hot.key, unit.match.cold.key):
                served[key].append(unit)
        self._loads = [(side, served[side.side.key]) for side in utilities]
        keys = [side.side.key for side in utilities]
        self.load_total = Constraint(
            keys, doc="The load of a utility or steam level is that of its exchangers"
        )
        for key, (side, units) in zip(keys, self._loads, strict=True):
            self.load_total[key] = side.load == sum(unit.duty for unit in units)

    def _add_routes(self, routes: Sequence[tuple[StreamSide, Route]]) -> None:
        self._routes = routes
        steps = {(s.name, number): step for s, route in routes for number, step in enumerate(route)}
        in_series = [(*key, n) for key, step in steps.items() for n, b in enumerate(step) if len(b) > 1]
        self.progress = Var(list(steps), bounds=(-1e-3, 1.001), initialize=0, doc="Mixed, before a step")
        self.share = Var(in_series, bounds=(0, 1), initialize=0, doc="Of the stream, in a branch of several")
        self.mixing = Constraint(list(steps), doc="Branches mix by adding their heat")
        self.split = ConstraintList(doc="The branches carry at most the whole stream")
        for stream, route in routes:
            self._add_route(stream, route)

    def _add_route(self, stream: StreamSide, route: Route) -> None:
        name, kind = stream.name, stream.kind
        arriving: Term = 0
        for number, step in enumerate(route):
            mixed = self.progress[name, number]
            self.mixing[name, number] = 100 * mixed == 100 * arriving
            arriving, shares = mixed, []
            for place, indices in enumerate(step):
                units, reached = [self._units[index] for index in indices], mixed
                in_series = len(units) > 1
                shares.append(
                    self.share[name, number, place] if in_series else units[0].branch(kind).fraction
                )
                for unit in units:
                    branch = unit.branch(kind)
                    branch.start.set_value(reached)
                    reached, arriving = reached + branch.advance, arriving + branch.effect
                    unit.built.del_component(f"{kind}_share")
                    if in_series:
                        same = Constraint(expr=branch.fraction == shares[-1], doc="Its branch's")
                        unit.built.add_component(f"{kind}_share", same)
            if len(step) > 1:
                self.split.add(sum(shares) <= 1)

    def estimate(self) -> None:
        """Calculate the streams' progress, and the other sides' loads, from the exchangers' loads."""
        for side, units in self._loads:
            set_free(side.load, sum(unit.duty.value for unit in units))
        for stream, route in self._routes:
            reached = 0.0
            for number, step in enumerate(route):
                set_free(self.progress[stream.name, number], reached)
                for place, indices in enumerate(step):
                    units = [self._units[index] for index in indices]
                    reached += sum(unit.branch(stream.kind).effect.value for unit in units)
                    if len(units) > 1:
                        shares = (u.branch(stream.kind).fraction.value for u in units if u.is_built)
                        set_free(self.share[stream.name, number, place], next(shares, 0.0))
