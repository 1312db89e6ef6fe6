"""A case's network, steam plant and costing, joined into a flowsheet."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from idaes.core import FlowsheetBlock, UnitModelCostingBlock
from pyomo.common.modeling import unique_component_name
from pyomo.environ import Block, ConcreteModel, Objective, TransformationFactory
from pyomo.network import Arc

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.network import Slot
from idaes_hen_steam.costing import HenSteamCosting
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant.block import SteamPlant
from idaes_hen_steam.flowsheet.plant.choices import bound_state
from idaes_hen_steam.flowsheet.plant.connections import follow_plant
from idaes_hen_steam.properties import CoolPropSteamParameterBlock
from idaes_hen_steam.readers.case_file import CaseSource, load_case
from idaes_hen_steam.site.states import check_steam_states
from idaes_hen_steam.unit_models.network import HeatExchangerNetwork
from idaes_hen_steam.unit_models.states import require_properties

_SATURATED_WATER = ("flow_mol", "enth_mol", "pressure", "mw", "enth_mol_sat_phase", "temperature_sat")
_NAMES = ("steam_properties", "steam_plant", "network", "steam_arcs", "costing")
# kW. What a steam plant can supply to heaters of the user's flowsheet, whose duties are not yet known.
_HOST_DUTY = 1e6


def build_flowsheet(
    case: CaseSource,
    *,
    property_package: Any = None,
    units: Mapping[str, type] | None = None,
    candidates: Iterable[Slot] | None = None,
    into: Any = None,
    heating: Sequence[Any] = (),
    cooling: Sequence[Any] = (),
    film_coefficients: Mapping[Any, float] | None = None,
) -> Any:
    """Build a case as an IDAES flowsheet, and return its model.

    The flowsheet gets `network` and `costing`, and for a case with steam `steam_plant` and
    `steam_properties`. Without `into` it is `fs` of a new model, whose `objective` is the total annual cost.

    Args:
        case: a Case, the path of a case file, or a mapping with the same keys.
        property_package: a parameter block for water, in place of CoolPropSteamParameterBlock.
        units: classes that replace the steam plant's, such as ``{"boiler": MyBoiler}``.
        candidates: the (hot, cold, position) of the exchangers that may be built.
        into: a flowsheet of your own to build in. Add its `costing.total_annual_cost` to your objective.
        heating, cooling: Heater units of that flowsheet, whose streams join the case's.
        film_coefficients: kW/(m2 K) for each of those units, unless the cost laws give `u`.
    """
    case = load_case(case)
    check_steam_states(case)
    if into is None and (heating or cooling):
        raise InputError("heating and cooling units belong to a flowsheet: give it as into")
    if case.steam is None and units:
        raise InputError("units replaces parts of the steam plant, but the case has no [steam]")
    model = ConcreteModel() if into is None else into.model()
    if into is None:
        model.fs = FlowsheetBlock(dynamic=False)
    flowsheet = model.fs if into is None else into
    if taken := [name for name in _NAMES if hasattr(flowsheet, name)]:
        raise InputError(
            f"{flowsheet.name} already has {', '.join(taken)}: build into a FlowsheetBlock inside it"
        )
    streams = {"heating": heating, "cooling": cooling, "film_coefficients": film_coefficients}
    try:
        _fill(flowsheet, case, property_package, units, {"candidates": candidates, **streams})
    except Exception:
        for name in _NAMES:
            flowsheet.del_component(name)
        raise
    if into is None:
        model.objective = Objective(expr=flowsheet.costing.total_annual_cost)
    return model


def build_working_flowsheet(case: Case) -> ConcreteModel:
    """For a run's own use: it has no candidates yet."""
    return build_flowsheet(case, candidates=())


def _fill(flowsheet: Any, case: Case, package: Any, units: Any, network_arguments: dict[str, Any]) -> None:
    flowsheet.costing = HenSteamCosting()
    water = {}
    if case.steam:
        package = CoolPropSteamParameterBlock() if package is None else package
        if package.parent_block() is None:
            flowsheet.steam_properties = package
        _check_package(flowsheet, package)
        water = {"property_package": package}
        flowsheet.steam_plant = SteamPlant(
            steam=case.steam,
            carbon=case.carbon,
            kelvin_offset=case.kelvin_offset,
            units=units,
            max_duty=_most_duty(case, network_arguments["heating"], network_arguments["cooling"]),
            **water,
        )
        flowsheet.steam_plant.add_costing(flowsheet.costing)
    flowsheet.network = HeatExchangerNetwork(case=case, **network_arguments, **water)
    flowsheet.network.costing = UnitModelCostingBlock(flowsheet_costing_block=flowsheet.costing)
    if case.steam:
        _connect(flowsheet)
    flowsheet.costing.cost_process()


def _most_duty(case: Case, heating: Sequence[Any], cooling: Sequence[Any]) -> float:
    """kW that the heaters and generators stay well under."""
    generates = case.steam is not None and any(level.generation for level in case.steam.levels)
    known = sum(stream.duty for stream in case.streams if stream.kind == "cold" or generates)
    return 2 * known + _HOST_DUTY * bool(heating or (cooling and generates))


def _check_package(flowsheet: Any, package: Any) -> None:
    """The units would refuse it too, but IDAES logs a traceback for each block that they are nested in."""
    trial = package.build_state_block([0], defined_state=True, has_phase_equilibrium=False)
    flowsheet.add_component(unique_component_name(flowsheet, "trial_state"), trial)
    try:
        require_properties(trial[0], _SATURATED_WATER, "the steam plant")
    finally:
        flowsheet.del_component(trial)


def _connect(flowsheet: Any) -> None:
    plant, network = flowsheet.steam_plant, flowsheet.network
    # In a block of their own, so that expanding them leaves a host flowsheet's Arcs alone.
    flowsheet.steam_arcs = arcs = Block()
    arcs.steam = Arc(
        plant.levels, rule=lambda _, n: (plant.steam_outlet[n], network.steam_inlet[n]), directed=True
    )
    arcs.condensate = Arc(
        plant.levels,
        rule=lambda _, n: (network.condensate_outlet[n], plant.condensate_inlet[n]),
        directed=True,
    )
    if generating := list(plant.generating_levels):
        arcs.feedwater = Arc(
            generating,
            rule=lambda _, n: (plant.feedwater_outlet[n], network.feedwater_inlet[n]),
            directed=True,
        )
        arcs.raised_steam = Arc(
            generating, rule=lambda _, n: (network.steam_outlet[n], plant.steam_inlet[n]), directed=True
        )
        for raiser in network.steam_generator.values():
            for state in (raiser.control_volume.properties_in, raiser.control_volume.properties_out):
                bound_state(plant, state[plant.now])
    for load in network.steam_load.values():
        for state in (load.properties_in, load.properties_out):
            bound_state(plant, state[plant.now])
    TransformationFactory("network.expand_arcs").apply_to(arcs)
    follow_plant(network)
