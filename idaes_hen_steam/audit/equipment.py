"""Holds a stored list of equipment to the case's own plant, piece by piece."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from idaes_hen_steam.audit.balances import Place, flow_of, place_of, spoken
from idaes_hen_steam.audit.pieces import Expected, Pieces, level_of
from idaes_hen_steam.audit.states import States
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.steam import Level
from idaes_hen_steam.case.tolerances import differs
from idaes_hen_steam.design.plant_record import EquipmentState, PortState, SteamState

_OF_A_LEVEL = ("spray", "drain", "heaters", "generators", "users", "export")


class EquipmentAudit:
    """The `faults` of a plant whose balances hold, its `costs` by item ($/y) and its `co2` (t/y)."""

    def __init__(self, states: States, stated: SteamState) -> None:
        self._at, self._steam, self._stated = states, states.steam, stated
        self._rows = [row for row in stated.equipment if row.built]
        self.costs: dict[str, float] = defaultdict(float)
        self.co2 = self._power = 0.0
        self.faults = [*self._check_pieces(), *self._check_deaerator(), *self._check_totals()]
        self.faults += (fault for level in states.levels for fault in self._check_level(level))
        self._settle_power()

    def _check_pieces(self) -> Iterator[str]:
        pieces = Pieces(self._at)
        for (kind, name), count in Counter(map(_identity, self._rows)).items():
            if count > 1:
                yield f"steam: the {kind} {name} is listed {count} times"
        for row in self._rows:
            if row.origin == "added" or row.own_tariff or (expected := pieces.expected(row)) is None:
                yield f"{row.name}: the case has no such piece of equipment"
                continue
            yield from (f"{row.name}: {fault}" for fault in self._check_piece(row, expected))
            self.co2 += expected.co2
            self._power += expected.power
            for item, cost in expected.costs.items():
                self.costs[item] += cost

    def _check_piece(self, row: EquipmentState, expected: Expected) -> Iterator[str]:
        for port in row.ports:
            yield from self._check_port(port, expected.inlets if port.direction == "in" else expected.outlets)
        if row.flow > expected.max_flow * (1 + tolerances.BALANCE) + tolerances.LEAST_FLOW:
            yield f"its flow is {row.flow:.6g} kg/s; the case allows {expected.max_flow:g} kg/s"
        for key in ("heat", "work", "power", "fuel"):
            stated, true = getattr(row, key), getattr(expected, key)
            room = tolerances.STEAM_FLOW * abs(true) + tolerances.ENTHALPY * row.flow * bool(true)
            if differs(stated, true, room + tolerances.BALANCE * row.flow + 0.01):
                yield f"its {key} is {stated:.6g} kW, but works out at {true:.6g} kW"
        if differs(row.co2, expected.co2, tolerances.CO2 * expected.co2 + tolerances.LEAST_CO2):
            yield f"its co2 is {row.co2:,.1f} t/y, but works out at {expected.co2:,.1f} t/y"
        cost = sum(-cost if item == "steam_revenue" else cost for item, cost in expected.costs.items())
        if differs(row.annual_cost, cost, 2 * tolerances.COST_ITEM * abs(cost) + 5.0):
            yield f"its annual_cost is {row.annual_cost:,.0f} $/y, but works out at {cost:,.0f} $/y"

    def _check_port(self, port: PortState, allowed: dict[Place, float | None]) -> Iterator[str]:
        place, steam = place_of(port), self._steam
        if place not in allowed:
            way = "draw from" if port.direction == "in" else "deliver to"
            yield f"the case does not let it {way} the {spoken(place)}"
            return
        if (true := allowed[place]) is not None and differs(port.enthalpy, true, tolerances.ENTHALPY):
            yield f"its {port.name} has {port.enthalpy:.2f} kJ/kg, but the case gives it {true:.2f} kJ/kg"
        table = {"live steam": steam.boiler, "exhaust": steam.condenser}.get(port.node)
        if table and differs(port.pressure, table.pressure, 2 * tolerances.PRESSURE * table.pressure):
            yield f"its {port.name} is at {port.pressure:.6g} bar, not at the case's {table.pressure:g} bar"

    def _ports(self, kind: str, node: str, level: str | None = None) -> list[PortState]:
        """Those at this kind of node, of the pieces of a kind and, if given, of a level."""
        rows = (row for row in self._rows if row.kind == kind and level in (None, level_of(row)))
        return [port for row in rows for port in row.ports if port.node == node]

    def _check_level(self, level: Level) -> Iterator[str]:
        at, name = self._at, level.name
        liquid, vapour, feed = at.liquid[name], at.vapour[name], at.feed(name)
        sources = [
            port
            for row in self._rows
            for port in row.ports
            if row.kind != "spray" and port.direction == "out" and place_of(port) == ("header", name)
        ]
        condensed = {kind: flow_of(self._ports(kind, "header", name), "in") for kind in ("heaters", "users")}
        figures = {
            "its other users get": (condensed["users"], level.demand),
            "its spray is": (
                flow_of(self._ports("spray", "header", name), "out"),
                sum(port.flow * max(port.enthalpy - vapour, 0.0) for port in sources) / (vapour - feed),
            ),
            **{
                f"its {kind} return": (
                    flow_of(self._ports(kind, "condensate", name), "out"),
                    level.condensate_return * flow,
                )
                for kind, flow in condensed.items()
            },
        }
        arriving = sum(port.flow for port in sources)
        for label, (stated, true) in figures.items():
            blur = arriving * tolerances.ENTHALPY / (vapour - liquid) * (label == "its spray is")
            if differs(stated, true, tolerances.BALANCE * true + blur + tolerances.LEAST_FLOW):
                yield f"{name}: {label} {stated:.6g} kg/s, but the case gives {true:.6g} kg/s"

    def _check_deaerator(self) -> Iterator[str]:
        heating = flow_of(self._ports("deaerator", "header"), "in")
        vent, exhaust = flow_of(self._ports("deaerator", "outside"), "out"), self._exhaust()
        if min(heating, vent if self._steam.vents else exhaust) > tolerances.LEAST_FLOW:
            how = "vents" if self._steam.vents else "is cooled by condensed exhaust"
            yield f"deaerator: it takes {heating:.6g} kg/s of steam while it {how}"

    def _exhaust(self) -> float:
        return flow_of(self._ports("condenser", "exhaust"), "in")

    def _check_totals(self) -> Iterator[str]:
        stated, boiler = self._stated, self._steam.boiler
        main = [row for row in self._rows if boiler and (row.kind, row.name) == ("boiler", "boiler")]
        figures: dict[str, tuple[float | None, float]] = {
            "steam.boiler_flow": (stated.boiler_flow, sum(row.flow for row in main)),
            "steam.fuel_flow": (
                stated.fuel_flow,
                sum(r.fuel / boiler.fuel_heating_value for r in main if boiler),
            ),
            "steam.exhaust_flow": (stated.exhaust_flow, self._exhaust()),
            "steam.condenser_duty": (
                stated.condenser_duty,
                -sum(row.heat for row in self._rows if row.kind == "condenser"),
            ),
        }
        if stated.power_balance is not None:
            figures["steam.power_balance.demand"] = stated.power_balance.demand, self._steam.power.demand
        if self._steam.site_keys:  # The paper's plant states these two before the spray; see `steam_cycle`.
            heating = flow_of(self._ports("deaerator", "header"), "in")
            figures["steam.deaerator_steam_flow"] = stated.deaerator_steam_flow, heating
            for level in stated.levels:
                heaters = flow_of(self._ports("heaters", "header", level.name), "in")
                figures[f"{level.name}: flow"] = level.flow, heaters
        for label, (value, true) in figures.items():
            if value is not None and differs(
                value, true, tolerances.STEAM_FLOW * true + tolerances.LEAST_FLOW
            ):
                yield f"{label} is {value:.7g}, but the equipment and the case give {true:.7g}"

    def _settle_power(self) -> None:
        steam, surplus = self._steam, self._power - self._steam.power.demand
        sold, bought = (steam.operating_hours * max(way * surplus, 0.0) for way in (1, -1))  # kWh
        self.costs["power_revenue"], self.costs["power_purchase"] = (
            sold * steam.sell_price,
            bought * steam.buy_price,
        )
        self.co2 += bought * steam.power.co2 / 1e6


def _identity(row: EquipmentState) -> tuple[str, str]:
    """A level has one fitting of each kind, and a plant one deaerator, whatever they are called."""
    if row.kind in _OF_A_LEVEL:
        return row.kind, f"of {level_of(row)}"
    return row.kind, "of the plant" if row.kind == "deaerator" else row.name
