"""A steam turbine with any number of extractions."""

from idaes.core import StateBlock
from idaes.core.util.model_statistics import degrees_of_freedom
from pyomo.common.config import ConfigValue, NonNegativeInt
from pyomo.environ import RangeSet, Set, Var, units, value

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.unit_models.base import (
    ENTHALPY,
    FLOW,
    POWER,
    PRESSURE,
    Performance,
    Quantity,
    WaterUnitData,
    declare_documented_block,
    equal,
)
from idaes_hen_steam.unit_models.expansion import expanded
from idaes_hen_steam.unit_models.saturation import estimate_saturation
from idaes_hen_steam.unit_models.states import (
    flow_variable,
    guess,
    guess_flow,
    guess_isentropic,
    guess_like,
    guess_property,
    guess_steam_temperature,
    require_properties,
)

ExtractionTurbine: type

# What may set a section's outlet, and the properties that it takes.
_SPECIFICATIONS = {
    "efficiency": ("entr_mol",),
    "temperature": ("temperature",),
    "quality": (),
}


@declare_documented_block("ExtractionTurbine")
class ExtractionTurbineData(WaterUnitData):
    """Expands steam through sections in series, letting some out after each.

    Ports: ``inlet``, ``extraction_1`` to ``extraction_<num_extractions>``, ``outlet``. Section k ends
    at extraction k, and the last section at the outlet. Fix the inlet, the pressure at every other
    port, the flow of each extraction, ``generator_efficiency`` and, for each section,
    ``efficiency_isentropic[t, k]``. For a section named in ``stated_outlets``, fix
    ``outlet_temperature[t, k]`` or ``outlet_quality[t, k]`` in its place.

    Equations, with h[0] the inlet's enthalpy::

        inlet flow = sum of the flows that leave
        h[k-1] - h[k] = efficiency_isentropic[k] * (h[k-1] - h(pressure[k], entropy[k-1]))
          or  temperature[k] = outlet_temperature[k]
          or  h[k] = h_liquid + outlet_quality[k] * (h_vapour - h_liquid)
        work_mechanical = sum of flow[k] * (h[k] - h[0])       (negative, as in IDAES)
        power = -generator_efficiency * work_mechanical

    Example:
        >>> from idaes.core import FlowsheetBlock
        >>> from pyomo.environ import ConcreteModel, value
        >>> from idaes_hen_steam import CoolPropSteamParameterBlock
        >>> m = ConcreteModel()
        >>> m.fs = FlowsheetBlock(dynamic=False)
        >>> m.fs.water = CoolPropSteamParameterBlock()
        >>> m.fs.turbine = turbine = ExtractionTurbine(
        ...     property_package=m.fs.water, num_extractions=1, stated_outlets={2: "quality"}
        ... )
        >>> turbine.inlet.flow_mol.fix(300)
        >>> turbine.inlet.pressure.fix(100e5)
        >>> turbine.inlet.enth_mol.fix(62_000)
        >>> turbine.extraction_1.flow_mol.fix(200)
        >>> turbine.extraction_1.pressure.fix(8e5)
        >>> turbine.efficiency_isentropic[0, 1].fix(0.7)
        >>> turbine.outlet.pressure.fix(0.1e5)
        >>> turbine.outlet_quality[0, 2].fix(0.95)
        >>> turbine.generator_efficiency.fix(0.97)
        >>> status = turbine.default_initializer().initialize(turbine, output_level=30)
        >>> round(value(turbine.power[0]) / 1e6, 1)
        3.3
    """

    CONFIG = WaterUnitData.CONFIG()
    CONFIG.declare("num_extractions", ConfigValue(1, NonNegativeInt, "Extractions before the outlet"))
    CONFIG.declare(
        "stated_outlets",
        ConfigValue({}, dict, "Maps a section's number to 'temperature' or 'quality'"),
    )

    def build(self) -> None:
        super().build()
        self.sections = RangeSet(self.config.num_extractions + 1)
        self._check_stated_outlets()
        self.add_inlet("inlet")
        for k in self.sections:
            outlet = self.add_outlet(self.section_port(k), saturated=self._specification(k) == "quality")
            needed = _SPECIFICATIONS[self._specification(k)]
            require_properties(outlet[self.flowsheet().time.first()], needed, self.name)
        self._add_balances()
        self._add_isentropic_sections()
        self._add_stated_sections()

    def section_port(self, section: int) -> str:
        """The name of the port at which a section ends."""
        return "outlet" if section == self.sections.last() else f"extraction_{section}"

    def _after(self, section: int) -> StateBlock:
        return self.state_at(self.section_port(section) if section else "inlet")

    def _isentropic(self, section: int) -> StateBlock:
        return self.component(f"isentropic_state_{section}")

    def _specification(self, section: int) -> str:
        return self.config.stated_outlets.get(section, "efficiency")

    def _sections_by(self, specification: str) -> Set:
        return Set(initialize=[k for k in self.sections if self._specification(k) == specification])

    def _check_stated_outlets(self) -> None:
        for section, specification in self.config.stated_outlets.items():
            if section not in self.sections or specification not in _SPECIFICATIONS:
                raise InputError(
                    f"{self.name}: stated_outlets maps a section from 1 to {len(self.sections)} to "
                    f"'temperature' or 'quality', not {section!r} to {specification!r}"
                )

    def _add_balances(self) -> None:
        time = self.flowsheet().time
        self.work_mechanical = Var(time, initialize=0, units=units.W, doc="Work done on the steam")
        self.generator_efficiency = Var(initialize=1, doc="Share of the shaft work that becomes power")

        @self.Expression(time, doc="Electric power")
        def power(unit: ExtractionTurbineData, t: float) -> Quantity:
            return -unit.generator_efficiency * unit.work_mechanical[t]

        @self.Constraint(time, doc="All steam leaves by some section")
        def material_balance(unit: ExtractionTurbineData, t: float) -> Quantity:
            leaving = sum(unit._after(k)[t].flow_mol for k in unit.sections)
            return equal(unit.inlet_state[t].flow_mol, leaving, FLOW)

        @self.Constraint(time, doc="The work is the enthalpy that the steam loses")
        def energy_balance(unit: ExtractionTurbineData, t: float) -> Quantity:
            return equal(unit.work_mechanical[t], unit._work(t), POWER)

    def _add_isentropic_sections(self) -> None:
        self.isentropic_sections = self._sections_by("efficiency")
        index = (self.flowsheet().time, self.isentropic_sections)
        self.efficiency_isentropic = Var(*index, initialize=0.75, doc="Isentropic efficiency")
        for k in self.isentropic_sections:
            self.add_state(f"isentropic_state_{k}")

        @self.Constraint(*index, doc="A unit flow")
        def isentropic_flow(unit: ExtractionTurbineData, t: float, k: int) -> Quantity:
            # Only its intensive properties matter, and a unit flow keeps clear of the bound at zero.
            return equal(unit._isentropic(k)[t].flow_mol, 1 * FLOW, FLOW)

        @self.Constraint(*index, doc="At the section's outlet")
        def isentropic_pressure(unit: ExtractionTurbineData, t: float, k: int) -> Quantity:
            return equal(unit._isentropic(k)[t].pressure, unit._after(k)[t].pressure, PRESSURE)

        @self.Constraint(*index, doc="At the section's inlet")
        def isentropic_entropy(unit: ExtractionTurbineData, t: float, k: int) -> Quantity:
            return unit._isentropic(k)[t].entr_mol == unit._after(k - 1)[t].entr_mol

        @self.Constraint(*index, doc="By the isentropic efficiency")
        def expansion(unit: ExtractionTurbineData, t: float, k: int) -> Quantity:
            return equal(unit._after(k)[t].enth_mol, unit._enthalpy_by_efficiency(t, k), ENTHALPY)

    def _add_stated_sections(self) -> None:
        time = self.flowsheet().time
        self.temperature_sections = self._sections_by("temperature")
        self.quality_sections = self._sections_by("quality")
        self.outlet_temperature = Var(
            time, self.temperature_sections, initialize=500, units=units.K, doc="Stated temperature"
        )
        self.outlet_quality = Var(time, self.quality_sections, initialize=0.9, doc="Stated vapour fraction")

        @self.Constraint(time, self.temperature_sections, doc="The outlet has its stated temperature")
        def stated_temperature(unit: ExtractionTurbineData, t: float, k: int) -> Quantity:
            return unit._after(k)[t].temperature == unit.in_package_temperature(unit.outlet_temperature[t, k])

        @self.Constraint(time, self.quality_sections, doc="The outlet has its stated quality")
        def stated_quality(unit: ExtractionTurbineData, t: float, k: int) -> Quantity:
            return equal(unit._after(k)[t].enth_mol, unit._enthalpy_by_quality(t, k), ENTHALPY)

    def _work(self, t: float) -> Quantity:
        leaving = (self._after(k)[t] for k in self.sections)
        return sum(steam.flow_mol * (steam.enth_mol - self.inlet_state[t].enth_mol) for steam in leaving)

    def _enthalpy_by_efficiency(self, t: float, k: int) -> Quantity:
        return expanded(self._after(k - 1)[t], self._isentropic(k)[t], self.efficiency_isentropic[t, k])

    def _enthalpy_by_quality(self, t: float, k: int) -> Quantity:
        saturated = self._after(k)[t].enth_mol_sat_phase
        return saturated["Liq"] + self.outlet_quality[t, k] * (saturated["Vap"] - saturated["Liq"])

    def demand_driven_inlets(self) -> list[str]:
        return ["inlet"]

    def fix_initialization_states(self) -> None:
        """Fix the inlet, and those extraction flows that are left to the units downstream."""
        super().fix_initialization_states()
        for k in self.sections:
            if degrees_of_freedom(self) > 0:
                for steam in self._after(k).values():
                    flow_variable(steam).fix()

    def estimate(self) -> None:
        for t, inlet in self.inlet_state.items():
            for k in self.sections:
                self._estimate_section(t, k)
            extracted = sum(value(self._after(k)[t].flow_mol) for k in list(self.sections)[:-1])
            guess_flow(self.outlet_state[t], value(inlet.flow_mol) - extracted)
            guess(self.work_mechanical[t], units.convert(self._work(t), units.W))

    def _estimate_section(self, t: float, k: int) -> None:
        before, after = self._after(k - 1)[t], self._after(k)[t]
        if k in self.temperature_sections:
            guess_steam_temperature(after, self.outlet_temperature[t, k])
        elif k in self.quality_sections:
            estimate_saturation(after)
            guess_property(after, "enth_mol", self._enthalpy_by_quality(t, k))
        else:
            ideal = self._isentropic(k)[t]
            guess_isentropic(ideal, before, after.pressure)
            guess_flow(ideal, 1)
            guess_like(after, ideal)
            guess_property(after, "enth_mol", self._enthalpy_by_efficiency(t, k))

    def _get_performance_contents(self, time_point: float = 0) -> Performance:
        variables = {"Mechanical work": self.work_mechanical[time_point]}
        for k in self.isentropic_sections:
            variables[f"Isentropic efficiency, section {k}"] = self.efficiency_isentropic[time_point, k]
        return {"vars": variables, "exprs": {"Power": self.power[time_point]}}
