"""The steam plants of many periods, stated in the site's linear form.

At fixed header pressures that form is exact, and a solver takes it in a fraction of the time that the unit
models need to be built and copied. Its solution is then put on unit models, period by period, to be read.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

from idaes.core import FlowsheetBlock
from pyomo.core.base.block import BlockData
from pyomo.environ import Block, ConcreteModel, ConstraintList, Var, quicksum, units, value

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.money import Carbon
from idaes_hen_steam.core.saturation import saturation_temperature
from idaes_hen_steam.costing import HenSteamCosting, HenSteamCostingData
from idaes_hen_steam.costing.flowsheet_costing import Entry
from idaes_hen_steam.flowsheet.plant.block import SteamPlant, SteamPlantData
from idaes_hen_steam.flowsheet.plant.hardware import Hardware, Selection, Switch, select
from idaes_hen_steam.flowsheet.plant.limits import MOST_POWER
from idaes_hen_steam.flowsheet.plant.period import Period
from idaes_hen_steam.properties import CoolPropSteamParameterBlock
from idaes_hen_steam.properties.state import CoolPropSteamStateData
from idaes_hen_steam.site.cost_curve import DRAWN_POWER
from idaes_hen_steam.site.dispatcher import Dispatch, Operation, Setup
from idaes_hen_steam.site.equipment.heat_pump import SINK
from idaes_hen_steam.site.form import linear_form
from idaes_hen_steam.site.model import Site
from idaes_hen_steam.site.terms import CAPITAL, CO2, HEATED, Column
from idaes_hen_steam.unit_models.base import POWER, Quantity
from idaes_hen_steam.unit_models.states import guess

Key = tuple[int | None, Column]

ENTRY = "steam plants"
# kg/s or kW of play at a limit, which leaves an interior-point solver an interior.
_PLAY = 1e-7


class LinearPlants:
    """Gives `block` the variables ``amount[n]``, one for each column of the form that is the plants' own."""

    def __init__(
        self, block: BlockData, site: Site, periods: Sequence[Period], hardware: Hardware, max_duty: float
    ) -> None:
        self._block, self._periods, self._hardware, self._max_duty = block, periods, hardware, max_duty
        case = periods[0].case
        self._others = {pump.name for pump in case.heat_pumps} | {loop.name for loop in case.loops}
        # The costing block prices and limits carbon and capital, for the whole flowsheet.
        plants = tuple(replace(plant, carbon=Carbon()) for plant in site.periods)
        site = replace(site, periods=plants, capital_limit=None)
        self._form = linear_form(site, site.conditions(), max(p.flow_limit(max_duty) for p in plants))
        self._columns: dict[Key, Quantity] = {}
        self._own: dict[Key, Var] = {}
        self._modes: dict[tuple[int, Column], Switch] = {}
        self._switches = {piece.name: piece.switch for plant in plants for piece in plant.equipment}
        self._pressures = site.pressures_at(1)

    def join(self, costing: HenSteamCostingData) -> None:
        form, block = self._form, self._block
        block.amount = Var(range(len(form.columns)), dense=False, initialize=0, doc="In kg/s or kW")
        block.mode = Block(
            [n for (_, column), n in form.columns.items() if column.kind in ("runs", HEATED.kind)]
        )
        amounts = [self._add_column(key, number) for key, number in form.columns.items()]
        self._columns = {key: x for key, x in zip(form.columns, amounts, strict=True) if x is not None}
        terms = defaultdict(list)
        for row, column, weight in zip(*(part.tolist() for part in form.entries), strict=True):
            if weight and amounts[column] is not None:
                terms[row].append(weight * amounts[column])
        block.balances = ConstraintList(doc="The plants' balances and limits")
        for (_, balance), row in form.rows.items():
            total = quicksum(terms[row])
            if (
                balance not in (CO2, CAPITAL)
                and balance.name not in self._others
                and not isinstance(total, float | int)
            ):
                most = float(form.row_most[row])
                block.balances.add(total <= most + _PLAY if balance.at_most else total == most)
        per_year = units.USD_2020 / units.year
        cost, capital = (
            quicksum(
                price * x
                for price, x in zip(prices.tolist(), amounts, strict=True)
                if price and x is not None
            )
            for prices in (form.cost, form.capital)
        )
        co2 = quicksum(terms[form.rows[None, CO2]]) * units.tonne / units.year
        costing.entries[ENTRY] = Entry("fuel", cost * per_year, co2, capital * per_year)
        for period in self._periods:
            for level, bar in self._pressures.items():
                period.network.level_temperature[level].fix(saturation_temperature(bar))

    def _add_column(self, key: Key, number: int) -> Quantity | float | None:
        """What stands for a column in the flowsheet. None for one that is nothing, or is not the plants'."""
        index, column = key
        least, most = float(self._form.least[number]), float(self._form.most[number])
        if index is not None and (load := self._load(self._periods[index], column)) is not None:
            return load / POWER
        if column.name in self._others or column.kind == "co2":
            return None
        if column.kind == "built":
            return self._hardware.switch(column.name).indicator
        if index is not None and number in self._block.mode:
            self._modes[index, column] = Switch(self._block.mode[number], "on", "off")
            return self._modes[index, column].indicator
        if least == most:
            return least or None
        self._own[key] = amount = self._block.amount[number]
        amount.bounds = least - _PLAY, most if math.isfinite(most) else 2 * MOST_POWER
        return amount

    def _load(self, period: Period, column: Column) -> Quantity | None:
        network = period.network
        if column.kind in ("used", "raised") and column.name in self._pressures:
            return (network.level_duty if column.kind == "used" else network.level_generation)[column.name]
        if column == Column(*DRAWN_POWER):
            return sum(units.convert(pump.power, POWER) for pump in period.pumps)
        heaters = (p for p in period.pumps if p.heated_level and column == Column("flow", p.name, SINK))
        return next((pump.unit.sink_heat for pump in heaters), None)

    def follow(self, dispatch: Dispatch, periods: Sequence[int | None]) -> None:
        """Take the flows of these periods; None stands for the year's sizes."""
        for key, amount in self._own.items():
            if key[0] in periods:
                guess(amount, float(dispatch.values[dispatch.form.columns[key]]))
        for selection in self.selections(dispatch.setups):
            select(*selection)

    def selections(self, setups: Sequence[Setup]) -> list[Selection]:
        def is_on(setup: Setup, column: Column) -> bool:
            if column == HEATED:
                return setup.heated
            return self._switches[column.name] in setup.built and column.name not in setup.stopped

        return [mode.selection(is_on(setups[n], column)) for (n, column), mode in self._modes.items()]

    def setups(self) -> tuple[Setup, ...]:
        off: list[set[Column]] = [set() for _ in self._periods]
        for (index, column), mode in self._modes.items():
            if not mode.is_on:
                off[index].add(column)
        return tuple(
            Setup(
                self._hardware.built(),
                (index, HEATED) in self._modes and HEATED not in columns,
                frozenset(column.name for column in columns - {HEATED}),
            )
            for index, columns in enumerate(off)
        )

    def plants(self) -> Iterator[SteamPlantData]:
        """Each period's plant as unit models, at the present solution. Each holds until the next."""
        amounts: dict[int | None, dict[Column, float]] = defaultdict(dict)
        for (index, column), amount in self._columns.items():
            amounts[index][column] = max(value(amount), 0.0)
        models: dict[Hashable, ConcreteModel] = {}
        for index, (period, setup) in enumerate(zip(self._periods, self.setups(), strict=True)):
            assert period.case.steam is not None
            if (shape := _shape(period.case.steam.model_dump())) not in models:
                models[shape] = self._unit_models(period.case, amounts[None])
            plant = models[shape].fs.plant
            plant.restate(period.case)
            models[shape].fs.pumps_draw.set_value(sum(pump.drawn for pump in period.pumps))
            plant.follow(Operation(setup, {}, defaultdict(float, amounts[index]), {}))
            yield plant

    def _unit_models(self, case: Case, year: dict[Column, float]) -> ConcreteModel:
        model = ConcreteModel()
        model.fs = fs = FlowsheetBlock(dynamic=False)
        fs.water, fs.costing, fs.equipment = CoolPropSteamParameterBlock(), HenSteamCosting(), Block()
        hardware = Hardware(fs.equipment, is_shared=True)
        fs.plant = SteamPlant(
            case=case, property_package=fs.water, hardware=hardware, max_duty=self._max_duty
        )
        fs.pumps_draw = Var(initialize=0, units=POWER)
        fs.plant.power_balance.add_motor(fs.pumps_draw)
        fs.plant.add_costing(fs.costing)
        fs.costing.cost_process()
        for selection in hardware.selections(self._hardware.built()):
            select(*selection)
        for (name, kind), size in hardware.sizes():
            size.set_value(year.get(Column("size", name, kind), 0.0), skip_validation=True)
        fs.plant.measure()
        for state in fs.plant.block_data_objects():
            if isinstance(state, CoolPropSteamStateData):
                state.fold_pressure()
        return model


def _shape(written: object) -> Hashable:
    """What is left of a table without the numbers that call for no other units or equations."""
    if isinstance(written, dict):
        return tuple(map(_shape, written.values()))
    if isinstance(written, list | tuple):
        return tuple(map(_shape, written))
    return (written == 0, written == 1) if isinstance(written, float) else written
