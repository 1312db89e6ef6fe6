"""What serves the network of one period: its steam plant, its heat pumps and its power."""

from collections.abc import Mapping

from idaes.core import FlowsheetBlockData, UnitModelBlockData
from pyomo.environ import Block, TransformationFactory, value
from pyomo.network import Arc

from idaes_hen_steam.case.model import PeriodCase
from idaes_hen_steam.flowsheet.plant.block import SteamPlantData
from idaes_hen_steam.flowsheet.plant.grid import Grid
from idaes_hen_steam.flowsheet.plant.hardware import Hardware, select
from idaes_hen_steam.flowsheet.plant.limits import bound_all
from idaes_hen_steam.flowsheet.plant.prices import PriceList
from idaes_hen_steam.flowsheet.plant.pumps import add_pumps
from idaes_hen_steam.flowsheet.plant.rows import SPECK_OF_POWER
from idaes_hen_steam.flowsheet.plant.utilities import UtilityAccount
from idaes_hen_steam.site.cost_curve import UTILITY_CO2, Service
from idaes_hen_steam.site.dispatcher import Operation
from idaes_hen_steam.site.plant import Plant
from idaes_hen_steam.unit_models.network.steam_side import estimate_steam_side, water_inlets
from idaes_hen_steam.unit_models.states import guess

Cycles = Mapping[str, tuple[float, float]]
"""Heat pumps' evaporating and condensing temperatures, in K."""


class Period:
    """`plant` is None without steam, and where the year's plants are stated in their linear form."""

    network: UnitModelBlockData
    account: UtilityAccount

    def __init__(
        self, period: PeriodCase, data: Plant, flowsheet: FlowsheetBlockData, hardware: Hardware
    ) -> None:
        self.name, self.share, self.case = period
        self.flowsheet, self.costing = flowsheet, flowsheet.costing
        self.plant: SteamPlantData | None = flowsheet.component("steam_plant")
        self.grid: Grid | None = None
        if self.plant is not None:
            self.plant.add_costing(self.costing)
            self.grid = self.plant.grid
        elif self.case.steam is None and self.case.hours is not None:
            self.grid = Grid(flowsheet, self.case)
            self.grid.add_costing(self.costing)
        self.pumps = add_pumps(flowsheet, data, self.case, hardware)
        for pump in self.pumps:
            pump.add_costing(self.costing)
            if self.grid is not None:
                self.grid.balance.add_motor(pump.power)

    def join(self) -> None:
        self.network = self.flowsheet.network
        self.account = UtilityAccount(self.network, self.costing)
        for pump in self.pumps:
            pump.join(self.network, self.account)
            if self.plant is not None and pump.heated_level is not None:
                pump.raises_steam_in(self.plant.heat_pump_boilers[pump.name])
        if self.plant is not None:
            self.plant.utilities = self.account
            self._pipe(self.plant, self.network)

    def _pipe(self, plant: SteamPlantData, network: UnitModelBlockData) -> None:
        # In a block of their own, so that expanding them leaves a host flowsheet's Arcs alone.
        self.flowsheet.steam_arcs = arcs = Block()
        ends = {
            "steam": (plant.steam_outlet, network.steam_inlet),
            "condensate": (network.condensate_outlet, plant.condensate_inlet),
        }
        units = list(network.steam_load.values())
        if plant.generating_levels:
            ends["feedwater"] = plant.feedwater_outlet, network.feedwater_inlet
            ends["raised_steam"] = network.steam_outlet, plant.steam_inlet
            units += network.steam_generator.values()
        for unit in units:
            bound_all(unit, plant.mains.flow_limit)
        for name, (sources, destinations) in ends.items():
            pairs = {level: (sources[level], destinations[level]) for level in sources}
            arcs.add_component(name, Arc(list(pairs), rule=lambda _, n, pairs=pairs: pairs[n], directed=True))
        TransformationFactory("network.expand_arcs").apply_to(arcs)

    def price_lists(self) -> list[PriceList]:
        own = (
            self.plant.price_lists()
            if self.plant is not None
            else [self.grid.price_list()]
            if self.grid
            else []
        )
        return own + [pump.price_list() for pump in self.pumps]

    def loads(self) -> dict[Service, float]:
        """What the network now asks."""
        network = self.network
        asked = {Service("used", level): duty for level, duty in network.level_duty.items()}
        asked |= {Service("raised", level): duty for level, duty in network.level_generation.items()}
        asked |= {
            Service("used" if kind == "hot" else "raised", name): duty
            for (kind, name), duty in network.side_duty.items()
        }
        asked[UTILITY_CO2] = network.utility_co2
        return {service: max(value(load), 0.0) for service, load in asked.items()}

    def cycles(self) -> Cycles:
        """Those of the pumps that serve the network. The site's linear form places the others itself."""
        serving = (pump for pump in self.pumps if pump.duty("hot") + pump.duty("cold") > SPECK_OF_POWER)
        return {pump.name: (pump.evaporating.value, pump.condensing.value) for pump in serving}

    def follow(self, operation: Operation, cycles: Cycles) -> None:
        """Take what the site's linear form has found, for pumps at `cycles`."""
        for pump in self.pumps:
            if pump.name in cycles:
                pump.aim(*cycles[pump.name])
            pump.follow(operation)
            for selection in pump.selections():
                select(*selection)
        if self.plant is not None:
            self.plant.follow(operation)
            follow_inlets(self.network)
        elif self.grid is not None:
            self.grid.balance.estimate()


def follow_inlets(network: UnitModelBlockData) -> None:
    """Start the network's steam side from what its inlets are joined to."""
    time = network.flowsheet().time.first()
    for inlet in water_inlets(network):
        for arc in inlet.sources():
            for name, variable in inlet.vars.items():
                guess(variable[time], arc.source.vars[name][time])
    estimate_steam_side(network)
