"""The steam plant and the costs, as `design.json` holds them.

Flows are in kg/s, pressures in bar, enthalpies in kJ/kg, heat and power in kW, and CO2 in t/y.
"""

from collections.abc import Mapping
from typing import Any, Literal

from idaes_hen_steam.design.row import Row

REVENUES = ("power_revenue", "steam_revenue")

Node = Literal[
    "live steam", "extraction", "header", "condensate", "exhaust", "hotwell", "feedwater", "outside"
]
"""Where ports meet. At every node but "outside", the mass and energy that arrive also leave.

Each level has a "header" and a "condensate" main, and an "extraction" if a user's desuperheater stands
between it and the main turbine. "exhaust" is the condenser's inlet, and "hotwell" its outlet.
"""

Kind = Literal[
    "boiler",
    "turbine",
    "compressor",
    "valve",
    "condenser",
    "deaerator",
    "desuperheater",
    "spray",
    "drain",
    "heaters",
    "generators",
    "users",
    "export",
    "added",
]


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
    """A piece of the steam system. One that is not built has no ports.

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
    own_tariff: bool = False
    ports: tuple[PortState, ...] = ()


class PowerBalance(Row):
    """generated + bought = demand + drawn + sold + own_tariff.

    `own_tariff` is the net power of added units whose own costing prices it.
    """

    generated: float = 0.0
    bought: float = 0.0
    demand: float = 0.0
    drawn: float = 0.0
    sold: float = 0.0
    own_tariff: float = 0.0


class Emission(Row):
    """The CO2 of a boiler, by its name, of "power bought" or of "utilities"."""

    source: str
    co2: float


class LevelState(Row):
    """A steam header. `duty` goes to its heaters, which condense `flow`; `generation` comes from generators.

    `marginal_cost` is what one more tonne for other users would cost ($/t), with the equipment as built.
    It is None where that equipment can supply no more.
    """

    name: str
    pressure: float
    duty: float
    temperature: float | None = None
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


def net_cost(items: Mapping[str, Any]) -> Any:
    """The sum of cost items, with the revenues subtracted."""
    return sum(-amount if item in REVENUES else amount for item, amount in items.items())


class Costs(Row):
    """$ a year. `added_units` is the net cost of the units that a user added to the flowsheet."""

    exchangers: float = 0.0
    utilities: float = 0.0
    fuel: float = 0.0
    boiler: float = 0.0
    turbine: float = 0.0
    compressor: float = 0.0
    condenser: float = 0.0
    water: float = 0.0
    power_purchase: float = 0.0
    carbon: float = 0.0
    power_revenue: float = 0.0
    steam_revenue: float = 0.0
    added_units: float = 0.0

    @property
    def total(self) -> float:
        """The total annual cost: these items, with the revenues subtracted."""
        return net_cost({item: getattr(self, item) for item in Costs.model_fields})


class AddedUnit(Row):
    """A unit that a user added to the flowsheet, with the figures of its own `report()`."""

    name: str
    built: bool
    annual_cost: float
    results: dict[str, float] = {}
