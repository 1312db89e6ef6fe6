"""A user's own unit, as a piece of the steam plant."""

from collections.abc import Iterator

from idaes.core import UnitModelBlockData
from pyomo.environ import Constraint, TransformationFactory, units
from pyomo.network import Arc, Port

from idaes_hen_steam.design.plant_record import EquipmentState, PortState
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant.limits import CLEARANCE, bound_flow
from idaes_hen_steam.flowsheet.plant.mains import (
    FEEDWATER,
    Mains,
    Place,
    condensate,
    header,
)
from idaes_hen_steam.flowsheet.plant.options import Option
from idaes_hen_steam.flowsheet.plant.parts.base import Part
from idaes_hen_steam.unit_models.base import PRESSURE, Quantity
from idaes_hen_steam.unit_models.states import guess


def source_of(
    unit: UnitModelBlockData, mains: Mains, level: str | None, steam_from: str | None, feedwater: bool
) -> Place | None:
    """Where a unit for `level` draws from, once it is clear that it can be piped in."""
    if level is None:
        if steam_from is not None or feedwater:
            raise InputError(f"{unit.name} draws water or steam, so it needs the level that takes it back")
        return None
    for name in ("inlet", "outlet"):
        if not isinstance(port := getattr(unit, name, None), Port):
            raise InputError(f"{unit.name} needs a port named {name}")
        if set(port.vars) != set(mains.header(level).steam_outlet.vars):
            raise InputError(f"{unit.name} must use the property package of {mains.block.name}")
    if not feedwater:
        return condensate(level) if steam_from is None else header(steam_from)
    if steam_from is not None or mains.steam.deaerator is None:
        raise InputError("an option can draw feedwater only from a deaerator, and then takes no steam_from")
    return FEEDWATER


class AddedPart(Part):
    """It draws from `source` and delivers to `level`; without those it passes no steam."""

    kind = "added"

    def __init__(self, option: Option, mains: Mains, source: Place | None, level: str | None) -> None:
        super().__init__(option.unit.getname(), mains)
        self.option, self.unit, self.switch, self.level = option, option.unit, option.switch, level
        self.origin = "added"
        if source is None or level is None:
            option.stop_power()
        else:
            self._pipe(source, level)

    def _pipe(self, source: Place, level: str) -> None:
        mains, choice, main = self.mains, self.option.choice, self.mains.header(level)
        self.places = {"inlet": source, "outlet": header(level)}
        # Where only exhaust can cool the deaerator, feedwater for a spray would need the main turbine to run.
        tap, inlet = mains.tap(source), main.add_source(at_pressure=False, sprayed=mains.takes_cold_water)
        choice.feed = Arc(source=tap, destination=self.unit.inlet)
        choice.steam = Arc(source=self.unit.outlet, destination=inlet)
        TransformationFactory("network.expand_arcs").apply_to(choice)
        for port in (tap, inlet):
            bound_flow(mains.state(port), mains.flow_limit)
        self.option.stop(meter := mains.meter(tap))
        meter.variable.setlb(0)
        # At zero flow the outlet of many stock units is undetermined, which would be a false optimum.
        choice.built.some_flow = Constraint(expr=meter.passes(0, trickles=100), doc="It runs")
        spare = mains.state(inlet).pressure - (1 - CLEARANCE) * mains.state(main.steam_outlet).pressure
        choice.built.delivery_pressure = Constraint(
            expr=units.convert(spare, PRESSURE) >= 0, doc="Steam does not flow uphill"
        )
        if source.node == "condensate" and mains.steam.deaerator:
            returned = main.return_outlet if main.config.has_cooled_return else main.condensate_outlet
            mains.meter(returned).forbid_backflow()

    @property
    def power(self) -> Quantity | None:
        return self.option.power

    @property
    def fuel(self) -> Quantity | None:
        return self.option.fuel

    def estimate(self) -> None:
        """Start it idle, with its outlet at the conditions of the level that it feeds."""
        if self.level is not None:
            unit, mains = self.unit, self.mains
            mains.set_flow(unit.inlet, 0.0)
            main = unit.inlet.sources()[0].source.parent_block()
            main.estimate()
            mains.pass_on(main, with_flows=False)
            steam = mains.header(self.level).steam_outlet
            for name, members in unit.outlet.vars.items():
                from_inlet = name.startswith("flow") or (name == "pressure" and not hasattr(unit, "deltaP"))
                for index, variable in (unit.inlet if from_inlet else steam).vars[name].items():
                    guess(members[index], variable)
            mains.pass_on(unit)
        self.option.estimate()

    def ports(self) -> list[PortState]:
        return [] if self.level is None else [port for port in super().ports() if port.name in self.places]

    def runs(self, ports: list[PortState]) -> bool:
        return self.option.switch.is_on

    def energies(self) -> dict[str, float]:
        """What it does besides, such as cooling the process, is no heat or work into the steam."""
        figures = super().energies()
        gain = sum(p.flow * p.enthalpy * (1 if p.direction == "out" else -1) for p in self.ports())
        if self.level is None:
            return figures | {"heat": 0.0, "work": 0.0}
        return figures | {"heat": gain - figures["work"]} if self.option.supplies else figures

    def rows(self) -> Iterator[EquipmentState]:
        for row in super().rows():
            yield row.model_copy(update={"own_tariff": self.option.own_tariff and row.built})
