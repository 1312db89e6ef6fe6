"""The state of a host's stream part of the way through its unit, in a model of its own."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from idaes.core import FlowsheetBlock, PhysicalParameterBlock, StateBlockData
from pyomo.core.base.block import BlockData
from pyomo.core.expr import NumericValue
from pyomo.environ import Block, ConcreteModel, Constraint, ConstraintList, Param, Var, units, value

from idaes_hen_steam.flowsheet.hosts.path import Equations, SolutionPath, Solve, TraceError

# K beyond a bubble or dew point, which clears the smoothing of IDAES's phase equilibria.
WELL_PAST = 5.0


def ends_of(unit: BlockData) -> tuple[StateBlockData, StateBlockData]:
    """The state blocks at a unit's inlet and outlet."""
    time, volume = unit.flowsheet().time.first(), unit.control_volume
    return volume.properties_in[time], volume.properties_out[time]


def kelvin(state: StateBlockData) -> NumericValue:
    """A state's temperature, as an expression whose value is in K."""
    own = state.params.get_metadata().default_units.TEMPERATURE
    return state.temperature * units.convert_value(1.0, own, units.K)


def enthalpy_flow(state: StateBlockData) -> NumericValue:
    """In the package's own units."""
    return sum(state.get_enthalpy_flow_terms(phase) for phase in state.phase_list)


def copy_values(source: BlockData, target: BlockData) -> None:
    """Give a state block the values of another of the same package, and its smoothing parameters."""
    for ours in target.component_objects((Var, Param), descend_into=False):
        theirs = source.component(ours.local_name)
        if theirs is None or theirs.ctype is not ours.ctype or (ours.ctype is Param and not ours.mutable):
            continue
        for index in ours.index_set():
            if index in ours and index in theirs and theirs[index].value is not None:
                if ours.ctype is Var:
                    ours[index].set_value(theirs[index].value, skip_validation=True)
                else:
                    ours[index].set_value(theirs[index].value)
    for ours in target.component_objects(Block, descend_into=False):
        theirs = source.component(ours.local_name)
        for index in ours if theirs is not None else ():
            copy_values(theirs[index], ours[index])


@contextmanager
def parameters_held(package: PhysicalParameterBlock) -> Iterator[None]:
    """A host may leave parameters free, to estimate them."""
    free = [v for v in package.component_data_objects(Var) if not v.fixed and v.value is not None]
    try:
        for variable in free:
            variable.fixed = True
        yield
    finally:
        for variable in free:
            variable.fixed = False


class StateAlong:
    """A state like `outlet`, whose flows, enthalpy and pressure lie a share of the way from `inlet`.

    With `heat`, in the package's units, `outlet` is the same state as `inlet`, and the way is that heat.
    """

    def __init__(
        self, inlet: StateBlockData, outlet: StateBlockData, solve: Solve, heat: float = 0.0
    ) -> None:
        self.package, self._heat = outlet.params, heat
        self._model = model = ConcreteModel(name="host state")
        model.fs = FlowsheetBlock(dynamic=False)
        options = {key: outlet.config[key] for key in outlet.config if key != "parameters"}
        model.fs.state = self.package.build_state_block([0], **options | {"defined_state": False})
        self.block = model.fs.state[0]
        model.share = Var(initialize=0.0 if heat else 1.0, doc="Share of the duty")
        model.kelvin = Var(initialize=value(kelvin(outlet)), doc="Temperature, worked out with the rest")
        model.thermometer = Constraint(expr=model.kelvin == kelvin(self.block), doc="Defines kelvin")
        # Phases that the package does not put in equilibrium each keep their own flows.
        for by_phase in (False, True):
            self._add_balances(inlet, outlet, by_phase)
            copy_values(outlet, self.block)
            self._widen_bounds(inlet, outlet)
            equations = Equations(model)
            if equations.freedom == 1:
                break
        else:
            raise TraceError(
                "its flows, enthalpy and pressure do not decide the state of its property package"
            )
        self._path = SolutionPath(model, equations, model.share, solve)

    def _add_balances(self, inlet: StateBlockData, outlet: StateBlockData, by_phase: bool) -> None:
        model = self._model
        model.del_component("balances")
        model.balances = ConstraintList(
            doc="Each conserved quantity, and pressure, in proportion to the heat"
        )
        firsts, lasts = ([value(term) for term in _conserved(end, by_phase)] for end in (inlet, outlet))
        if self._heat:
            lasts = [firsts[0] + self._heat, *firsts[1:]]
        for first, last, here in zip(firsts, lasts, _conserved(self.block, by_phase), strict=True):
            size = max(abs(first), abs(last), 1.0)
            balance = here / size == (first + model.share * (last - first)) / size
            model.balances.add(Constraint.Skip if isinstance(here, int | float) else balance)

    def _widen_bounds(self, *ends: StateBlockData) -> None:
        """The user may have let a state go further than the package does."""
        for ours in self.block.component_data_objects(Var, descend_into=False):
            for end in ends:
                theirs = end.component(ours.parent_component().local_name)
                if theirs is not None and theirs.ctype is Var and ours.index() in theirs:
                    other = theirs[ours.index()]
                    reached = [] if other.value is None else [other.value]
                    if ours.lb is not None:
                        ours.setlb(None if other.lb is None else min(ours.lb, other.lb, *reached))
                    if ours.ub is not None:
                        ours.setub(None if other.ub is None else max(ours.ub, other.ub, *reached))

    def move_to(self, share: float) -> float:
        """Leave `block` solved at this share of the duty. Returns its temperature in K."""
        self._path.move_to(share)
        return self._model.kelvin.value

    def check_phases(self) -> None:
        """Equilibrium equations also hold for a phase without flow, such as vapour above the dew point."""
        state = self.block
        for name, sign, wanted in (("dew", 1, "is_vapor_phase"), ("bubble", -1, "is_liquid_phase")):
            limits = state.component(f"temperature_{name}")
            if limits is None or any(
                limit.value is None or sign * value(state.temperature - limit) < WELL_PAST
                for limit in limits.values()
            ):
                continue
            flows = {True: 0.0, False: 0.0}
            for phase, component in state.phase_component_set:
                is_wanted = getattr(self.package.get_phase(phase), wanted)()
                flows[is_wanted] += value(state.get_material_flow_terms(phase, component))
            if flows[True] < 0.01 * flows[False]:
                raise TraceError(f"it is solved in the wrong phase, well past its {name} point")

    def phase_boundaries(self) -> list[NumericValue]:
        """Expressions that change sign at the bubble and dew points, where the package has them."""
        state, found = self.block, []
        for boundary, quantity in (
            ("temperature_bubble", "temperature"),
            ("temperature_dew", "temperature"),
            ("enth_mol_sat_phase", "enth_mol"),
            ("enth_mass_sat_phase", "enth_mass"),
        ):
            if state.component(boundary) is not None and state.component(quantity) is not None:
                found += [state.component(quantity) - limit for limit in state.component(boundary).values()]
        return found


def _conserved(state: StateBlockData, by_phase: bool) -> list[NumericValue]:
    flows: dict[Hashable, NumericValue] = {}
    for phase, component in state.phase_component_set:
        key = (phase, component) if by_phase else component
        flows[key] = flows.get(key, 0) + state.get_material_flow_terms(phase, component)
    pressure = state.component("pressure")
    return [enthalpy_flow(state), *flows.values(), *([] if pressure is None else [pressure])]
