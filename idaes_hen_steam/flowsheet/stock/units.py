"""IDAES's own units for a design's sections and routes, joined, and started at the design's states."""

from collections.abc import Mapping, Sequence
from itertools import accumulate

from idaes.models.unit_models import (
    EnergySplittingType,
    Feed,
    Heater,
    HeatExchanger,
    HeatExchangerFlowPattern,
    Mixer,
    Product,
    Separator,
)
from idaes.models.unit_models.heat_exchanger import delta_temperature_lmtd_smooth_callback
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.core.expr import EqualityExpression, NumericValue
from pyomo.environ import Constraint, TransformationFactory, log, sinh, sqrt, tanh, units, value
from pyomo.network import Arc, Port

from idaes_hen_steam.core.sizing import Ends, ft
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.hosts.state import kelvin
from idaes_hen_steam.flowsheet.stock.feeds import Source, in_units_of
from idaes_hen_steam.flowsheet.stock.layout import Branch, Section

_SMOOTHING = 1e-10


def delta_temperature_chen_callback(exchanger: BlockData) -> None:
    """Chen's approximation of the log-mean temperature difference."""

    @exchanger.Expression(exchanger.flowsheet().time, doc="Mean temperature difference")
    def delta_temperature(block: BlockData, time: float) -> NumericValue:
        first, last = block.delta_temperature_in[time], block.delta_temperature_out[time]
        return (first * last * (first + last) / 2) ** (1 / 3)


class StockUnits:
    """Fills a flowsheet. Until `fix_coefficients`, each exchanger has its duty fixed in place of its area."""

    def __init__(
        self, flowsheet: BlockData, sections: Sequence[Section], sources: Mapping[str, Source], chen: bool
    ) -> None:
        self._flowsheet, self._sources, self._time = flowsheet, sources, flowsheet.time.first()
        self._exchangers = [section for section in sections if not section.is_heater]
        self._add_units(sections, chen)
        self._links: list[tuple[Port, Port]] = []
        for source in sources.values():
            self._lay_stream(source)
        flowsheet.arcs = Arc(range(len(self._links)), rule=lambda _, n: self._links[n], directed=True)
        TransformationFactory("network.expand_arcs").apply_to(flowsheet)
        for section in self._exchangers:
            self._hold_duty(section)
        self._add_shell_corrections()

    def _add_units(self, sections: Sequence[Section], chen: bool) -> None:
        def side(stream: str | None) -> dict[str, object]:
            source = self._sources[str(stream)]
            return source.options | source.balance_options | {"has_pressure_change": True}

        mean = delta_temperature_chen_callback if chen else delta_temperature_lmtd_smooth_callback
        ends = {name: source.options for name, source in self._sources.items()}
        exchangers = {
            s.name: {"hot_side": side(s.hot), "cold_side": side(s.cold), "delta_temperature_callback": mean}
            for s in self._exchangers
        }
        for section in (section for section in self._exchangers if section.shells):
            exchangers[section.name]["flow_pattern"] = HeatExchangerFlowPattern.crossflow
        heaters = {s.name: side(s.hot or s.cold) for s in sections if s.is_heater}
        splitters, mixers = {}, {}
        for name, source in self._sources.items():
            for number, step in enumerate(source.line.steps, start=1):
                if len(step) > 1:
                    shared = source.options | source.balance_options
                    mixers[name, number] = shared | {"inlet_list": _ports(step)}
                    splitters[name, number] = shared | {
                        "outlet_list": _ports(step),
                        # Equal temperatures would not decide the state of a stream that is boiling.
                        "energy_split_basis": EnergySplittingType.enthalpy_split,
                    }
        for name, kind, options in (
            ("feeds", Feed, ends),
            ("exchangers", HeatExchanger, exchangers),
            ("heaters", Heater, heaters),
            ("splitters", Separator, splitters),
            ("mixers", Mixer, mixers),
            ("products", Product, ends),
        ):
            self._flowsheet.add_component(name, kind(list(options), initialize=options))

    def _lay_stream(self, source: Source) -> None:
        flowsheet, name = self._flowsheet, source.line.name
        feed, product = flowsheet.feeds[name], flowsheet.products[name]
        source.estimate_feed(feed.properties[self._time])
        feed.outlet.fix()
        port, heat = feed.outlet, 0.0
        for number, step in enumerate(source.line.steps, start=1):
            duty = sum(branch.duty for branch in step)
            if len(step) == 1:
                port = self._lay_branch(source, step[0], port, duty)
            else:
                port = self._lay_split(source, step, (name, number), port, heat)
            heat += duty
        source.estimate(product.properties[self._time], heat, 1.0)
        self._links.append((port, product.inlet))

    def _lay_split(
        self, source: Source, step: list[Branch], key: tuple[str, int], port: Port, heat: float
    ) -> Port:
        splitter, mixer, time = self._flowsheet.splitters[key], self._flowsheet.mixers[key], self._time
        duty, pressures = sum(branch.duty for branch in step), []
        self._links.append((port, splitter.inlet))
        source.estimate(splitter.mixed_state[time], heat, 1.0)
        for name, branch in zip(_ports(step), step, strict=True):
            splitter.split_fraction[time, name].fix(branch.share)
            source.estimate(splitter.component(f"{name}_state")[time], heat, branch.share)
            outlet = self._lay_branch(source, branch, splitter.component(name), duty)
            self._links.append((outlet, mixer.component(name)))
            state = mixer.component(f"{name}_state")[time]
            source.estimate(state, heat + branch.duty / branch.share, branch.share)
            pressures.append(value(state.pressure))
        splitter.split_fraction[time, _ports(step)[-1]].unfix()
        for number, pressure in enumerate(accumulate(pressures, min), start=1):
            mixer.minimum_pressure[time, number].value = pressure
        source.estimate(mixer.mixed_state[time], heat + duty, 1.0)
        return mixer.outlet

    def _lay_branch(self, source: Source, branch: Branch, port: Port, step_duty: float) -> Port:
        """Every branch of a step has the pressure drop of the whole step."""
        line, time = source.line, self._time
        for section in branch.sections:
            if section.is_heater:
                unit = self._flowsheet.heaters[section.name]
                volume, inlet, outlet = unit.control_volume, unit.inlet, unit.outlet
            else:
                unit, side = self._flowsheet.exchangers[section.name], "hot" if line.is_hot else "cold"
                volume, inlet, outlet = (
                    unit.component(f"{side}_side{end}") for end in ("", "_inlet", "_outlet")
                )
            entering, leaving = section.spans[line.name]
            source.estimate(volume.properties_in[time], entering, branch.share)
            source.estimate(volume.properties_out[time], leaving, branch.share)
            heat = -section.duty if line.is_hot else section.duty
            volume.heat[time].value = in_units_of(source.package, "power", heat, units.kW)
            volume.heat[time].fixed = section.is_heater or not line.is_hot
            volume.deltaP[time].fix(source.pressure_change * step_duty * section.duty / branch.duty)
            self._links.append((port, inlet))
            port = outlet
        return port

    def _hold_duty(self, section: Section) -> None:
        exchanger = self._flowsheet.exchangers[section.name]
        exchanger.area.fix(
            in_units_of(self._sources[str(section.hot)].package, "area", section.area, units.m**2)
        )
        exchanger.heat_transfer_equation.deactivate()
        self._measure_ends(section)

    def _add_shell_corrections(self) -> None:
        """Ft follows the four end temperatures of the whole unit, as each section's `crossflow_factor`."""
        flowsheet, time = self._flowsheet, self._time
        shelled = [section for section in self._exchangers if section.shells]
        flowsheet.shell_correction = Constraint([s.name for s in shelled], doc="Ft of 1-2 shells in series")
        for section in shelled:
            parts = [flowsheet.exchangers[s.name] for s in shelled if s.unit == section.unit]
            first, last, shells = parts[0], parts[-1], section.shells or 1
            states = (
                first.hot_side.properties_in,
                last.hot_side.properties_out,
                last.cold_side.properties_in,
                first.cold_side.properties_out,
            )
            ends = [kelvin(state[time]) / units.get_units(state[time].temperature) for state in states]
            factor = flowsheet.exchangers[section.name].crossflow_factor[time]
            factor.value, factor.bounds = ft(Ends(*map(value, ends)), shells) or 1.0, (0.05, 2)
            flowsheet.shell_correction[section.name] = _bowman(Ends(*ends), shells, factor)

    def _measure_ends(self, section: Section) -> None:
        exchanger, time = self._flowsheet.exchangers[section.name], self._time
        hot, cold = exchanger.hot_side, exchanger.cold_side
        for difference, giving, taking in (
            (exchanger.delta_temperature_in, hot.properties_in, cold.properties_out),
            (exchanger.delta_temperature_out, hot.properties_out, cold.properties_in),
        ):
            apart = value(kelvin(giving[time]) - kelvin(taking[time]))
            if apart <= 0:
                raise InputError(
                    f"on these packages the temperatures of {section.hot} and {section.cold} cross by "
                    f"{-apart:.2f} K in {section.name}"
                )
            difference[time].set_value(apart * units.K)
            difference[time].setlb(0)

    def fix_coefficients(self) -> None:
        """Give each exchanger the coefficient at which its area passes its duty, and free the duty."""
        for section in self._exchangers:
            self._measure_ends(section)
            exchanger, time = self._flowsheet.exchangers[section.name], self._time
            coefficient = exchanger.overall_heat_transfer_coefficient[time]
            duty = units.convert(exchanger.heat_duty[time], exchanger.hot_side.heat.get_units())
            mean = exchanger.delta_temperature[time] * (
                exchanger.crossflow_factor[time] if section.shells else 1
            )
            coefficient.fix(value(duty / (exchanger.area * mean)))
            exchanger.heat_transfer_equation.activate()
            exchanger.heat_duty.unfix()


def _bowman(ends: Ends, shells: int, factor: VarData) -> EqualityExpression:
    """`core.sizing.ft` as an equation, which stays smooth where the end differences are equal."""
    hot_end, cold_end = ends.hot_in - ends.cold_out, ends.hot_out - ends.cold_in
    half = sqrt(log(hot_end / cold_end) ** 2 + _SMOOTHING) / 2
    change = sqrt((ends.hot_in - ends.hot_out) ** 2 + (ends.cold_out - ends.cold_in) ** 2 + _SMOOTHING)
    length, taper = change * half / (2 * shells * sqrt(hot_end * cold_end) * sinh(half)), half / shells
    return tanh(taper) / taper == tanh(length / factor) / length


def _ports(step: list[Branch]) -> list[str]:
    return [f"branch_{n}" if branch.sections else "bypass" for n, branch in enumerate(step, start=1)]
