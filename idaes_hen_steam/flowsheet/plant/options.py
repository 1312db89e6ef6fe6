"""A user's own unit, which is built only if it pays."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from idaes.core import StateBlockData, UnitModelBlockData, UnitModelCostingBlock
from idaes.core.util.misc import add_object_reference
from pyomo.core.base.units_container import UnitsError
from pyomo.core.base.var import VarData
from pyomo.environ import Block, Constraint, ConstraintList, Expression, Param, Var, units, value

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant.grid import Grid
from idaes_hen_steam.flowsheet.plant.hardware import Switch
from idaes_hen_steam.flowsheet.plant.limits import MOST_POWER, Meter, measure_of
from idaes_hen_steam.flowsheet.plant.utilities import UtilityAccount
from idaes_hen_steam.unit_models.base import POWER, Quantity
from idaes_hen_steam.unit_models.extraction_turbine import ExtractionTurbineData
from idaes_hen_steam.unit_models.initialization import costing_of, initialize_unit_costing
from idaes_hen_steam.unit_models.ports import work_supplied
from idaes_hen_steam.unit_models.states import guess

# A unit that passes fewer trickles than this does next to nothing: 0.1 g/s, or 100 W.
_IDLE = 1000
_EXTENSIVE = ("W", "mol/s", "kg/s")


class Declared(NamedTuple):
    """What a unit does besides passing steam; see `SteamPlant.add_option`."""

    power: Quantity | None = None
    fuel: Quantity | None = None
    fuel_price: float = 0.0
    fuel_co2: float = 0.0
    supplies: Mapping[str, Quantity] | None = None


class Option:
    """Gives the unit's parent the block ``<unit>_choice``, with the Disjuncts ``built`` and ``absent``."""

    def __init__(
        self, unit: UnitModelBlockData, declared: Declared, grid: Grid | None, account: UtilityAccount | None
    ) -> None:
        self.unit, self.costing, self.fuel = unit, _checked_costing(unit), declared.fuel
        _check(unit, declared, grid, account)
        unit.parent_block().add_component(f"{unit.getname()}_choice", choice := Block(concrete=True))
        self.choice, self.switch = choice, Switch(choice)
        self.built, self.absent = self.switch.on, self.switch.off
        add_object_reference(unit, "built_when", self.built)
        self.meters: list[Meter] = []
        self._flows: list[tuple[VarData, Quantity]] = []
        self._is_enclosed = False
        choice.declared = ConstraintList(doc="What the unit is declared to do")
        self._count_power(declared.power, grid)
        if declared.fuel is not None and grid is not None:
            self._burn(declared.fuel, declared, grid.case.hours or 0.0)
        self.supplies: dict[str, VarData] = {}
        for number, (name, heat) in enumerate((declared.supplies or {}).items(), 1):
            assert account is not None
            self.supplies[name] = self._declare(f"supplied_{number}", heat)
            Meter.of_power(self.supplies[name]).forbid_backflow()
            account.supply(name, self.supplies[name], choice)

    def _declare(self, name: str, power: Quantity) -> VarData:
        """A variable that follows `power`, and is nothing when the unit is absent."""
        variable = Var(initialize=0, bounds=(-MOST_POWER, MOST_POWER), units=POWER, doc="As declared")
        self.choice.add_component(name, variable)
        self._flows.append((variable, units.convert(power, POWER)))
        self.choice.declared.add(variable == self._flows[-1][1])
        self.stop(meter := Meter.of_power(variable))
        self.absent.no_flow.add(meter.passes(0, trickles=-1))
        return variable

    def stop(self, meter: Meter) -> None:
        self.meters.append(meter)
        self.switch.stops(meter)

    def stop_power(self) -> None:
        """For a unit that passes no steam, and so is not stopped with that."""
        if self.power is not None:
            self._declare("power", self.power)
        if self.fuel is not None:
            self._declare("fuel", self.fuel)

    def _count_power(self, stated: Quantity | None, grid: Grid | None) -> None:
        unit, now = self.unit, self.unit.flowsheet().time.first()
        self.power, self.own_tariff = stated, False
        if stated is None and isinstance(unit, ExtractionTurbineData):
            self.power = unit.power[now]
        elif stated is None and (work := work_supplied(unit, now)) is not None:
            self.power = -work
        if self.power is None:
            return
        # Pricing its power again in the balance would count it twice.
        self.own_tariff = stated is None and self.costing.costing_package.prices_own_running(self.costing)
        if not self.own_tariff:
            if grid is None:
                raise InputError(
                    f"{unit.name} has power to price, so the case needs operating_hours and [power]"
                )
            grid.balance.add_either(self.power)

    def _burn(self, fuel: Quantity, declared: Declared, hours: float) -> None:
        block, energy = self.costing, fuel * hours * units.hour / units.year
        prices = {"price": (declared.fuel_price, units.USD_2020), "co2": (declared.fuel_co2, units.kg)}
        for name, (amount, unit) in prices.items():
            parameter = Param(initialize=amount, mutable=True, units=unit / units.MWh, doc="Of its fuel")
            block.add_component(f"declared_fuel_{name}", parameter)
        block.declared_cost = Expression(expr=block.declared_fuel_price * energy, doc="Of its fuel")
        block.declared_co2 = Expression(expr=block.declared_fuel_co2 * energy, doc="Of its fuel")

    def is_idle(self) -> bool:
        """Whether it does next to nothing at the present values."""
        return all(abs(meter.variable.value) <= _IDLE * meter.trickle for meter in self.meters)

    def estimate(self) -> None:
        for variable, declared in self._flows:
            guess(variable, value(declared, exception=False) or 0.0)
        # A concave cost has no slope at no size. The solver starts it from full size instead.
        with contextlib.suppress(ArithmeticError, ValueError, RuntimeError):
            initialize_unit_costing(self.costing)

    def enclose(self) -> None:
        """Let its cost law, its inequalities and its least size hold only when it is built.

        This changes the unit, so it is for a copy of the model, once the user has finished with that.
        """
        if self._is_enclosed:
            return
        self._is_enclosed = True
        self.built.own = own = ConstraintList(doc="What the unit demands of itself when it is there")
        priced = set(map(id, self.costing.component_data_objects(Constraint)))
        for constraint in list(self.unit.component_data_objects(Constraint, active=True)):
            is_law = id(constraint) in priced
            if is_law or not (constraint.equality or _in_state(constraint.parent_block())):
                own.add(constraint.expr)
                constraint.deactivate()
        for variable in list(self._sizes()):
            _loosen(variable, own)

    def _sizes(self) -> Iterator[VarData]:
        """The variables that may stand for how large it is."""
        in_costing = set(map(id, self.costing.component_data_objects(Var)))
        for variable in self.unit.component_data_objects(Var):
            is_plain = not (variable.fixed or _in_state(variable.parent_block()))
            if id(variable) not in in_costing and (is_plain or measure_of(variable)[0] in _EXTENSIVE):
                yield variable


def _in_state(block: Block) -> bool:
    return isinstance(block, StateBlockData)


def _loosen(variable: VarData, constraints: ConstraintList) -> None:
    """Let `variable` reach zero, but for `constraints`."""
    if variable.fixed:
        if variable.value:
            constraints.add(variable == variable.value)
            variable.unfix()
            variable.bounds = sorted((-1e-6 * variable.value, 2 * variable.value))
    elif (variable.lb or 0) > 0:
        constraints.add(variable >= variable.lb)
        variable.setlb(0)
    elif (variable.ub or 0) < 0:
        constraints.add(variable <= variable.ub)
        variable.setub(0)


def check_does_something(unit: UnitModelBlockData, declared: Declared) -> None:
    """For a unit that passes no steam."""
    if (
        declared.power is None
        and not declared.supplies
        and work_supplied(unit, unit.flowsheet().time.first()) is None
    ):
        raise InputError(f"{unit.name} does nothing: give it a level, power or supplies")


def _checked_costing(unit: UnitModelBlockData) -> UnitModelCostingBlock:
    if hasattr(unit, "built_when"):
        raise InputError(f"{unit.name} is already an option")
    if (costing := costing_of(unit)) is None:
        raise InputError(f"{unit.name} needs a UnitModelCostingBlock before it is added as an option")
    if costing.costing_package.year.has_periods:
        raise InputError(f"{unit.name}: a unit cannot be added as an option to a case with [[periods]]")
    return costing


def _check(
    unit: UnitModelBlockData, declared: Declared, grid: Grid | None, account: UtilityAccount | None
) -> None:
    if declared.fuel is None and (declared.fuel_price or declared.fuel_co2):
        raise InputError(f"{unit.name}: fuel_price and fuel_co2 need fuel")
    if min(declared.fuel_price, declared.fuel_co2) < 0:
        raise InputError(f"{unit.name}: fuel_price and fuel_co2 cannot be negative")
    if grid is None and (declared.power is not None or declared.fuel is not None):
        raise InputError(f"{unit.name} has power or fuel, so the case needs operating_hours and [power]")
    for name in declared.supplies or {}:
        if account is None:
            raise InputError(f"{unit.name}: supplies needs the flowsheet that build_flowsheet makes")
        account.check(name)
    heats = {f"supplies[{name!r}]": heat for name, heat in (declared.supplies or {}).items()}
    for name, power in ({"power": declared.power, "fuel": declared.fuel} | heats).items():
        try:
            units.convert(0 * units.W if power is None else power, units.kW)
        except (UnitsError, AttributeError, TypeError) as error:
            raise InputError(f"{unit.name}: {name} must be one expression, in units of power") from error
