"""A site's one balance of electric power."""

from pyomo.environ import Expression, Var, sqrt, units, value

from idaes_hen_steam.unit_models.base import (
    POWER,
    Performance,
    Quantity,
    SteadyUnitData,
    declare_documented_block,
)
from idaes_hen_steam.unit_models.states import guess

PowerBalance: type


@declare_documented_block("PowerBalance")
class PowerBalanceData(SteadyUnitData):
    """Buys the power that the site lacks, and sells what it has to spare. All figures are in kW.

    Equations::

        generated + added + bought = demand + drawn + sold

    ``bought`` is fixed at zero until something draws power.
    """

    def build(self) -> None:
        super().build()
        self.demand = Var(initialize=0, units=POWER, doc="Power for the site's other users")
        self.bought = Var(initialize=0, bounds=(0, None), units=POWER, doc="Power bought")
        self.sold = Var(initialize=0, units=POWER, doc="Power sold")
        self.generated = Expression(initialize=0 * POWER, doc="Power from all generators")
        self.drawn = Expression(initialize=0 * POWER, doc="Power to all motors")
        self.added = Expression(initialize=0 * POWER, doc="Net power from users' own units")
        self.most_added = Expression(initialize=0 * POWER, doc="No less than those units draw")
        self.demand.fix()
        self.bought.fix()

        @self.Constraint(doc="Power is neither stored nor lost")
        def balance(unit: PowerBalanceData) -> Quantity:
            return unit.generated + unit.added + unit.bought == unit.demand + unit.drawn + unit.sold

    def add_generator(self, power: Quantity) -> None:
        self.generated.set_value(self.generated.expr + units.convert(power, POWER))

    def add_motor(self, power: Quantity) -> None:
        self.drawn.set_value(self.drawn.expr + units.convert(power, POWER))
        self.allow_buying()

    def add_either(self, power: Quantity) -> None:
        """Count a unit that may generate power, or draw it."""
        power = units.convert(power, POWER)
        self.added.set_value(self.added.expr + power)
        self.allow_buying()
        self.most_added.set_value(self.most_added.expr + sqrt(power**2 + 1 * POWER**2))

    def allow_buying(self) -> None:
        if self.component("no_resale") is not None:
            return
        self.bought.unfix()
        self.sold.setlb(0)

        @self.Constraint(doc="At one price for both, buying power to sell it would have no end")
        def no_resale(unit: PowerBalanceData) -> Quantity:
            return unit.bought <= unit.demand + unit.drawn + unit.most_added + 1 * POWER

    def estimate(self) -> None:
        """Either buy or sell, which is never dearer than doing both."""
        surplus = value(self.generated + self.added - self.demand - self.drawn)
        guess(self.bought, max(-surplus, 0))
        guess(self.sold, surplus + self.bought.value)

    def _get_performance_contents(self, time_point: float = 0) -> Performance:
        return {
            "vars": {"Demand": self.demand, "Bought": self.bought, "Sold": self.sold},
            "exprs": {"Generated": self.generated, "Drawn": self.drawn},
        }
