"""The site's equipment, as `design.json` holds it.

Flows are in kg/s, pressures in bar, enthalpies in kJ/kg, heat and power in kW, and CO2 in t/y.
`capital_cost` is always the part of `annual_cost` that pays for the piece as it is built.
"""

from typing import Annotated, Literal, Self

from idaes_hen_steam.design.row import Row, Since

# A loop's flow and volume are those of water, whatever it holds.
WATER_CP, WATER_DENSITY = 4.19, 1000.0  # kJ/(kg K), kg/m³

Node = Literal[
    "live steam", "extraction", "header", "condensate", "return", "exhaust", "hotwell", "feedwater", "outside"
]
"""Where ports meet. At every node but "outside", the mass and energy that arrive also leave.

Each level has a "header" and a "condensate" main, which holds saturated water. It has a "return" if its
condensate cools on the way back, and an "extraction" if a user's desuperheater stands between it and the main
turbine. "exhaust" is the condenser's inlet, and "hotwell" its outlet.
"""

Kind = str
"""Such as "boiler", "valve" or "heaters"; "added" for a user's own unit. The audit knows each of them."""


class PortState(Row):
    """Water that enters a piece of equipment from a node, or leaves it for one."""

    name: str
    direction: Literal["in", "out"]
    node: Node
    level: str | None = None
    flow: float
    pressure: float
    enthalpy: float


class EquipmentState(Row):
    """A piece of the steam system. One that is not built, or idle, has no ports.

    `source` and `destination` are for people; `ports` hold the balance. `flow` is all that enters.
    `heat` and `work` are what the water receives, so together they are the enthalpy that its ports gain.
    `power` is electric: positive if generated, negative if drawn. `fuel` is the heat in the fuel burned.
    `annual_cost` is the piece's own: its capital and what it alone buys or sells, but not power or carbon.
    A piece with `own_tariff` pays for its power in `annual_cost`, and so not in the power balance.
    """

    name: str
    kind: Kind
    origin: Literal["case", "added", "replaced"] = "case"
    built: bool
    source: str
    destination: str
    flow: float = 0.0
    power: float = 0.0
    work: float = 0.0
    heat: float = 0.0
    fuel: float = 0.0
    co2: float = 0.0
    annual_cost: float = 0.0
    capital_cost: Annotated[float | None, Since(3)] = None
    own_tariff: bool = False
    ports: tuple[PortState, ...] = ()

    @property
    def is_idle(self) -> bool:
        """Whether it stands, and does nothing."""
        return self.built and not (self.flow or self.power or self.fuel)

    def flow_at(self, direction: str, node: Node, level: str | None = None) -> float:
        """Through its ports at that kind of node and, if one is given, of that level."""
        ports = (p for p in self.ports if (p.direction, p.node) == (direction, node))
        return sum(port.flow for port in ports if level in (None, port.level))


class PowerBalance(Row):
    """generated + bought = demand + drawn + sold + own_tariff.

    `drawn` includes the heat pumps. `own_tariff` is the net power of added units that price their own.
    """

    generated: float = 0.0
    bought: float = 0.0
    demand: float = 0.0
    drawn: float = 0.0
    sold: float = 0.0
    own_tariff: float = 0.0


class Emission(Row):
    """The CO2 of a piece that burns fuel, by its name, of "power bought" or of "utilities"."""

    source: str
    co2: float


class LevelState(Row):
    """A steam header. `duty` goes to its heaters, which condense `flow`; `generation` comes from generators.

    `temperature` is that of saturation, and `steam_temperature` that of a superheated main.
    `extraction_flow` is all that the main turbine gives the level, and `spray_flow` all its spray.
    `marginal_cost` is what one more tonne for other users would cost ($/t), with the equipment as built.
    It is None where that equipment can supply no more.
    """

    name: str
    pressure: float
    duty: float
    temperature: float | None = None
    steam_temperature: Annotated[float | None, Since(3)] = None
    h: float | None = None
    flow: float | None = None
    extraction_flow: float | None = None
    spray_flow: float | None = None
    generation: float = 0.0
    marginal_cost: float | None = None


class SteamState(Row):
    """`boiler_flow` and `fuel_flow` are the main boiler's, and `power` is all that is generated.

    A design of the first release has no `equipment` and no `power_balance`.
    """

    boiler_flow: float
    exhaust_flow: float
    fuel_flow: float
    power: float
    levels: tuple[LevelState, ...]
    deaerator_steam_flow: float | None = None
    condenser_duty: float | None = None
    equipment: tuple[EquipmentState, ...] = ()
    power_balance: PowerBalance | None = None
    emissions: tuple[Emission, ...] = ()

    def with_flows(self) -> Self:
        """With the levels' three flows and the deaerator's steam as the equipment gives them."""
        main = [row for row in self.equipment if (row.kind, row.name) == ("turbine", "turbine")]

        def flows(level: str) -> dict[str, float | None]:
            extracted = sum(row.flow_at("out", n, level) for row in main for n in ("header", "extraction"))
            return {
                "flow": self.flow_at("heaters", "in", "header", level),
                "extraction_flow": extracted if main else None,
                "spray_flow": self.flow_at("spray", "out", "header", level),
            }

        has_deaerator = any(row.kind == "deaerator" for row in self.equipment)
        return self.model_copy(
            update={
                "levels": tuple(level.model_copy(update=flows(level.name)) for level in self.levels),
                "deaerator_steam_flow": self.flow_at("deaerator", "in", "header") if has_deaerator else None,
            }
        )

    def flow_at(self, kind: Kind, direction: str, node: Node, level: str | None = None) -> float:
        """`EquipmentState.flow_at`, summed over the pieces of a kind."""
        return sum((row.flow_at(direction, node, level) for row in self.equipment if row.kind == kind), 0.0)


class HeatPumpState(Row):
    """A machine that the case offers. One that does not run has no heat, temperatures or COP.

    The condenser gives `heat`, of which `sink_heat` goes to its sink. The evaporator takes `heat` less the
    `power` drawn, of which `source_heat` comes from its source. `hours` is how long it runs in a year.
    `annual_cost` is its capital alone. Only a machine on a fluid has pressures and a discharge, whose
    `discharge_quality` is given where it is wet. One that is not built would be at a price of power of
    `break_even_price` a kWh, if that is known.
    """

    name: str
    built: bool = True
    heat: float = 0.0
    evaporating: float | None = None
    condensing: float | None = None
    power: float = 0.0
    cop: float | None = None
    source_heat: float = 0.0
    sink_heat: float = 0.0
    evaporating_pressure: float | None = None
    condensing_pressure: float | None = None
    discharge_temperature: float | None = None
    discharge_quality: float | None = None
    hours: float | None = None
    annual_cost: float = 0.0
    break_even_price: float | None = None

    @property
    def cooling(self) -> float:
        """The kW that its evaporator takes."""
        return self.heat - self.power


class LoopState(Row):
    """A circuit that is built, for `heat`: the most kW that it ever takes or gives.

    `taken` and `given` are its kW now. Its tank holds `storage` kWh, and `level` kWh as a period ends.
    `flow` and `volume` (m³) are those of water for `heat` and `storage`. `annual_cost` is all capital.
    """

    name: str
    t_hot: float
    t_cold: float
    heat: float | None = None
    taken: float | None = None
    given: float | None = None
    flow: float | None = None
    storage: float | None = None
    volume: float | None = None
    level: float | None = None
    annual_cost: float | None = None

    def as_water(self) -> Self:
        """With `flow` and `volume` worked out."""
        per_kg = WATER_CP * (self.t_hot - self.t_cold)
        volume = 3600 * (self.storage or 0.0) / (per_kg * WATER_DENSITY)
        return self.model_copy(update={"flow": (self.heat or 0.0) / per_kg, "volume": volume})


class AddedUnit(Row):
    """A unit that a user added to the flowsheet, with the figures of its own `report()`.

    `supplies` gives, by utility, the kW of that utility's load that it serves, and that are then not bought.
    """

    name: str
    built: bool
    annual_cost: float
    capital_cost: Annotated[float | None, Since(3)] = None
    supplies: Annotated[dict[str, float], Since(3)] = {}
    results: dict[str, float] = {}
