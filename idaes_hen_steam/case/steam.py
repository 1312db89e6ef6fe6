"""The `[steam]` table of a case."""

from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from idaes_hen_steam.case import fields, limits
from idaes_hen_steam.case.money import Grid, Power
from idaes_hen_steam.case.ranges import PressureOrRange, bounds
from idaes_hen_steam.case.table import SINCE_3, VARIES, Table
from idaes_hen_steam.case.units import UnitError

# What a further turbine names as its outlet to exhaust there.
CONDENSER = "condenser"
MAKEUP_KELVIN = 293.15
STACK_KELVIN = 393.15
# Down to which a gas turbine's exhaust would give all its heat.
AMBIENT_KELVIN = 288.15
# No fuel costs less by the MWh, and few cost more by the kg.
_LEAST_ENERGY_PRICE = 2.0
_KJ_IN_A_MWH = 3.6e6


class Level(Table):
    name: fields.Name
    """Its own among all sides."""
    pressure: PressureOrRange
    """A number, or a range to optimise it in. At most the boiler's, and above the condenser's. Levels keep
    the order of their highest pressures."""
    h: fields.Coefficient | None = None
    """As for a stream."""
    extraction_temperature: Annotated[fields.Temperature | None, VARIES] = None
    """States the main turbine's outlet to this level."""
    approach: fields.Margin | None = None
    """As for a stream."""
    generation: fields.Switch = False
    """Hot streams may raise this level's steam, from feedwater. Needs a deaerator."""
    demand: Annotated[fields.SteamFlow, VARIES] = 0.0
    """For other users. Needs a deaerator."""
    condensate_return: Annotated[fields.Share, VARIES] = 1.0
    """The share of heaters' and other users' steam that comes back. Below 1 it needs a deaerator."""
    export_price: Annotated[fields.TonnePrice | None, VARIES] = None
    """Of steam sold. Its condensate is lost. Needs a deaerator."""
    max_export: Annotated[fields.SteamFlow | None, VARIES] = None
    """The most that is sold. Needed where sales would pay without end."""
    temperature: Annotated[fields.Temperature | None, SINCE_3] = None
    """The main is superheated, and held at this by spraying."""
    return_temperature: Annotated[fields.Temperature | None, VARIES, SINCE_3] = None
    """Of returned condensate. Absent, saturation. Needs a deaerator."""
    flash_to: Annotated[fields.Name | None, SINCE_3] = None
    """A lower level, into which returned condensate may be flashed. Needs a deaerator."""
    economiser: Annotated[fields.Switch, SINCE_3] = False
    """With `generation`: a generator first heats the feedwater to saturation, and then boils it."""
    fouling: Annotated[fields.Fouling, SINCE_3] = 0.0
    """As for a stream."""

    @property
    def pressure_bounds(self) -> tuple[float, float]:
        return bounds(self.pressure)


class Piece(Table):
    """Equipment that is built only if it pays. `max_flow` is at its inlet."""

    fixed_cost: fields.CapitalCost = 0.0
    """If it is built."""
    max_flow: Annotated[fields.SteamFlow | None, VARIES] = None
    """The most at its inlet."""


class Throttled(Piece):
    """Equipment that may have a least flow."""

    min_flow: Annotated[fields.SteamFlow, VARIES, SINCE_3] = 0.0
    """In each period it passes at least this, or nothing."""

    @model_validator(mode="after")
    def _check_flows(self) -> Self:
        if self.max_flow and self.min_flow > self.max_flow:
            raise ValueError(f"min_flow, {self.min_flow:g} kg/s, is above max_flow, {self.max_flow:g} kg/s")
        return self


class Boiler(Throttled):
    """The main boiler, which raises superheated steam."""

    pressure: fields.Pressure
    """Of its steam, which is superheated."""
    temperature: fields.Temperature
    """Of its steam, which is superheated."""
    efficiency: Annotated[fields.Fraction, VARIES]
    """Heat to the steam over heat in the fuel."""
    fuel_heating_value: fields.HeatingValue | None = None
    """The heat in the fuel."""
    fuel_price: Annotated[float, Field(ge=0), VARIES]
    """By mass of fuel if there is a heating value, else by energy."""
    flow_cost: fields.FlowCost
    """On the steam flow."""
    co2: Annotated[float, Field(ge=0), VARIES] = 0.0
    """Likewise."""
    blowdown: Annotated[fields.Loss, VARIES, SINCE_3] = 0.0
    """The share of the feedwater that is heated to saturation and lost. Needs a deaerator."""

    @field_validator("fuel_price", "co2", mode="before")
    @classmethod
    def _by_mass_or_energy(cls, value: Any, info: ValidationInfo) -> float:
        what, heat = "$" if info.field_name == "fuel_price" else "kg", info.data.get("fuel_heating_value")
        try:
            return fields.quantity(value, f"{what}/{'kg' if heat else 'MWh'}", info.context)
        except UnitError as error:
            try:
                other = fields.quantity(value, f"{what}/{'MWh' if heat else 'kg'}", info.context)
            except UnitError:
                raise error from None
        if not heat:
            raise ValueError("a figure by mass of fuel needs fuel_heating_value")
        return other * float(heat) / _KJ_IN_A_MWH

    @model_validator(mode="after")
    def _check_basis(self) -> Self:
        if self.fuel_heating_value is None and 0 < self.fuel_price < _LEAST_ENERGY_PRICE:
            raise ValueError(
                f"fuel_heating_value: missing; without it fuel_price is by the MWh, and {self.fuel_price:g} "
                "looks like a price by the kg"
            )
        return self

    @property
    def energy_price(self) -> float:
        """Of a MWh of fuel, however it was priced."""
        return self.fuel_price * self._amount_in_a_mwh

    @property
    def energy_co2(self) -> float:
        """kg from a MWh of fuel."""
        return self.co2 * self._amount_in_a_mwh

    @property
    def _amount_in_a_mwh(self) -> float:
        return _KJ_IN_A_MWH / self.fuel_heating_value if self.fuel_heating_value else 1.0


class Turbine(Throttled):
    """The main turbine, which passes every level."""

    isentropic_efficiency: Annotated[fields.Fraction | None, VARIES] = None
    """Sets each section whose outlet is not stated."""
    generator_efficiency: Annotated[fields.Fraction, VARIES]
    """Power over enthalpy drop."""
    power_price: Annotated[fields.PowerPrice | None, VARIES] = None
    """Of power sold. `steam.power.sell_price` may stand for it."""
    power_cost: fields.LoadCost
    """On the power generated."""


class FurtherBoiler(Throttled):
    name: fields.Name
    """As the design will call it."""
    level: fields.Name
    """The level whose steam it raises."""
    efficiency: Annotated[fields.Fraction, VARIES]
    """Heat to the steam over the fuel or power used."""
    fuel_price: Annotated[fields.EnergyPrice, VARIES]
    """Of its fuel or power."""
    co2: Annotated[fields.CarbonOfEnergy, VARIES] = 0.0
    """Of its fuel or power."""
    flow_cost: fields.FlowCost = 0.0
    """On the steam flow."""
    blowdown: Annotated[fields.Loss, VARIES, SINCE_3] = 0.0
    """As for the main boiler."""


class Machine(Piece):
    name: fields.Name
    """As the design will call it."""
    inlet: fields.Name
    """The level that it draws from."""
    outlet: fields.Name
    """The level that it feeds: a lower one for a turbine, a higher one for a compressor. With a vent, a
    turbine may name `condenser`."""
    isentropic_efficiency: Annotated[fields.Fraction, VARIES]
    """From inlet to outlet."""
    power_cost: fields.LoadCost = 0.0
    """On the power generated or drawn."""


class FurtherTurbine(Machine, Throttled):
    generator_efficiency: Annotated[fields.Fraction, VARIES]
    """Power over enthalpy drop."""


class Compressor(Machine):
    motor_efficiency: Annotated[fields.Fraction, VARIES]
    """Enthalpy rise over the power drawn."""


class GasTurbine(Table):
    """A gas turbine whose exhaust raises a level's steam."""

    name: fields.Name
    """As the design will call it."""
    level: fields.Name
    """The level whose steam it raises."""
    efficiency: Annotated[fields.Fraction, Field(lt=1), VARIES]
    """Power over heat in the fuel."""
    exhaust_temperature: Annotated[fields.Temperature, VARIES]
    """Before the steam is raised."""
    fuel_price: Annotated[fields.EnergyPrice, VARIES]
    """Of its fuel."""
    max_power: Annotated[fields.Power, VARIES]
    """The most that it generates."""
    co2: Annotated[fields.CarbonOfEnergy, VARIES] = 0.0
    """Of its fuel."""
    fixed_cost: fields.CapitalCost = 0.0
    """If it is built."""
    power_cost: fields.LoadCost = 0.0
    """On the power generated."""
    pinch: fields.Margin = 15.0
    """The least by which the exhaust stays above saturation."""
    stack_temperature: fields.Temperature | None = None
    """The lowest to which the exhaust is cooled. Absent, 120 °C."""

    def stack_kelvin(self, kelvin_offset: float) -> float:
        return STACK_KELVIN if self.stack_temperature is None else self.stack_temperature + kelvin_offset


class Deaerator(Table):
    pressure: fields.Pressure
    """Above the condenser's. At least one level must reach it."""
    vent: fields.Switch = False
    """Surplus heat leaves as flash steam."""


class Condenser(Piece):
    pressure: fields.Pressure
    """Of the exhaust."""
    exhaust_quality: Annotated[fields.Fraction | None, VARIES] = None
    """States the vapour fraction of the main turbine's exhaust."""
    cooling_price: Annotated[fields.CoolingPrice, VARIES]
    """On its duty."""


class Steam(Table):
    operating_hours: fields.Hours
    """In a year, unless they are at the top level."""
    levels: Annotated[tuple[Level, ...], fields.at_most(limits.MAX_LEVELS)]
    """The headers: one or more."""
    boiler: Boiler | None = None
    """The main boiler."""
    turbine: Turbine | None = None
    """The main turbine, which needs the main boiler."""
    deaerator: Deaerator | None = None
    """Absent, the condensate returns straight to the boiler."""
    condenser: Condenser | None = None
    """Takes the turbines' exhaust."""
    makeup_temperature: Annotated[fields.Temperature | None, VARIES] = None
    """Of make-up water. Absent, 20 °C. Needs a deaerator."""
    makeup_price: Annotated[fields.TonnePrice, VARIES] = 0.0
    """Of make-up water. Needs a deaerator."""
    let_down: fields.Switch = False
    """Valves, at no cost, from the boiler to each level and from each level to those below. Needs a
    deaerator."""
    boilers: tuple[FurtherBoiler, ...] = ()
    """Further equipment on the levels. Needs a deaerator."""
    turbines: tuple[FurtherTurbine, ...] = ()
    """Further equipment on the levels. Needs a deaerator."""
    compressors: tuple[Compressor, ...] = ()
    """Further equipment on the levels. Needs a deaerator."""
    gas_turbines: Annotated[tuple[GasTurbine, ...], SINCE_3] = ()
    """Further equipment on the levels. Needs a deaerator."""
    power: Power = Field(default_factory=Power)
    """The site's power balance."""

    @property
    def descending_levels(self) -> tuple[Level, ...]:
        """The levels in the order the turbine passes them."""
        return tuple(sorted(self.levels, key=lambda level: level.pressure_bounds[::-1], reverse=True))

    @property
    def grid(self) -> Grid:
        """The power balance with both its prices."""
        return self.power.priced(self.turbine.power_price if self.turbine else None)

    @property
    def vents(self) -> bool:
        return self.deaerator is not None and self.deaerator.vent

    def makeup_kelvin(self, kelvin_offset: float) -> float:
        return MAKEUP_KELVIN if self.makeup_temperature is None else self.makeup_temperature + kelvin_offset
