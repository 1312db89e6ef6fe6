"""A case's network, site and costing, joined into a flowsheet: one of each for every period."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from idaes.core import (
    FlowsheetBlock,
    FlowsheetBlockData,
    PhysicalParameterBlock,
    UnitModelBlockData,
    UnitModelCostingBlock,
)
from pyomo.environ import Block, ConcreteModel, Objective

from idaes_hen_steam.case.hints import shown, suggestion
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.network import Slot
from idaes_hen_steam.costing import HenSteamCosting
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant.system import add_utility_system, names_for
from idaes_hen_steam.readers.case_file import CaseSource, load_case
from idaes_hen_steam.site.states import check_steam_states
from idaes_hen_steam.unit_models.network import HeatExchangerNetwork, SharedNetwork

Hosts = Sequence[UnitModelBlockData] | Mapping[str, Sequence[UnitModelBlockData]]
"""Units of the user's flowsheet: the same in every period, or those of each period by its name."""

# kW. What a steam plant can supply to heaters of the user's flowsheet, whose duties are not yet known.
_HOST_DUTY = 1e6


class _Options(NamedTuple):
    property_package: PhysicalParameterBlock | None = None
    units: Mapping[str, type] | None = None
    candidates: Iterable[Slot] | None = None
    heating: Hosts = ()
    cooling: Hosts = ()
    film_coefficients: Mapping[UnitModelBlockData | str, float] | None = None
    is_lean: bool = False


def build_flowsheet(
    case: CaseSource,
    *,
    property_package: PhysicalParameterBlock | None = None,
    units: Mapping[str, type] | None = None,
    candidates: Iterable[Slot] | None = None,
    into: FlowsheetBlockData | None = None,
    heating: Hosts = (),
    cooling: Hosts = (),
    film_coefficients: Mapping[UnitModelBlockData | str, float] | None = None,
) -> ConcreteModel:
    """Build a case as an IDAES flowsheet, and return its model.

    The flowsheet gets `network` and `costing`, and for a case with steam `steam_plant` and
    `steam_properties`. With periods, each `period[name]` has a `network`, `steam_plant` and `costing` of its
    own, `equipment` holds what is built, and the flowsheet's `costing` is the year's.
    Without `into` it is `fs` of a new model, whose `objective` is the total annual cost.

    Args:
        case: a Case, the path of a case file, or a mapping with the same keys.
        property_package: a parameter block for water, in place of CoolPropSteamParameterBlock.
        units: classes that replace the steam plant's, such as ``{"boiler": MyBoiler}``.
        candidates: the (hot, cold, position) of the exchangers that may be built.
        into: a flowsheet of your own to build in. Add its `costing.total_annual_cost` to your objective.
        heating, cooling: Heater units of that flowsheet, whose streams join the case's. With periods either
            may map a period's name to its own units; those with the same local name are one stream.
        film_coefficients: kW/(m2 K) for each of those units, unless the cost laws give `u`.
    """
    case = load_case(case)
    check_steam_states(case)
    options = _Options(property_package, units, candidates, heating, cooling, film_coefficients)
    for argument, hosts in (("heating", heating), ("cooling", cooling)):
        _check_hosts(case, argument, hosts, has_flowsheet=into is not None)
    if into is None:
        return _new_model(case, options)
    names = (*names_for(case), "costing", *(("period", "equipment") if case.periods else ("network",)))
    if taken := [name for name in names if hasattr(into, name)]:
        raise InputError(f"{into.name} already has {', '.join(taken)}: build into a FlowsheetBlock inside it")
    try:
        _fill(into, case, options)
    except Exception:
        for name in names:
            into.del_component(name)
        raise
    return into.model()


def build_working_flowsheet(case: Case) -> ConcreteModel:
    """For a run's own use. It has no candidates yet, and only as much as its solution needs."""
    return _new_model(case, _Options(candidates=(), is_lean=True))


def _check_hosts(case: Case, argument: str, hosts: Hosts, has_flowsheet: bool) -> None:
    if hosts and not has_flowsheet:
        raise InputError("heating and cooling units belong to a flowsheet: give it as into")
    names = [period.name for period in case.periods]
    for name in hosts if isinstance(hosts, Mapping) else ():
        if name not in names:
            hint = suggestion(str(name), names) if names else "give a list of units"
            raise InputError(f"{argument}: the case has no period named {shown(name)}; {hint}")


def _new_model(case: Case, options: _Options) -> ConcreteModel:
    model = ConcreteModel()
    model.fs = FlowsheetBlock(dynamic=False)
    _fill(model.fs, case, options)
    model.objective = Objective(expr=model.fs.costing.total_annual_cost)
    return model


def _fill(top: FlowsheetBlockData, case: Case, options: _Options) -> None:
    top.costing = HenSteamCosting()
    if case.periods:
        top.equipment = Block(doc="What is built, and serves every period")
        top.period = FlowsheetBlock([period.name for period in case.periods], dynamic=False)
        for flowsheet in top.period.values():
            flowsheet.costing = HenSteamCosting()
    system = add_utility_system(
        top,
        case,
        property_package=options.property_package,
        units=options.units,
        max_duty=_most_duty(case, options),
        lean=options.is_lean,
    )
    water = {} if system.property_package is None else {"property_package": system.property_package}
    structure = {"is_period": True} if case.periods else {"candidates": options.candidates}
    flowsheets = list(top.period.values()) if case.periods else [top]
    for flowsheet, period in zip(flowsheets, case.year, strict=True):
        streams = _hosts_in(period.name, options)
        flowsheet.network = HeatExchangerNetwork(
            case=period.case, steam_ports=not system.is_lean, **streams, **structure, **water
        )
        flowsheet.network.costing = UnitModelCostingBlock(flowsheet_costing_block=flowsheet.costing)
    if case.periods:
        networks = [flowsheet.network for flowsheet in flowsheets]
        if any(network.hosts for network in networks):
            case = case.with_year([network.case for network in networks])
        top.equipment.network = SharedNetwork(case=case, periods=networks, candidates=options.candidates)
    system.join()


def _hosts_in(period: str, options: _Options) -> dict[str, object]:
    """The arguments of one period's network, without the film coefficients of other periods' units."""
    given = {"heating": options.heating, "cooling": options.cooling}
    own = {
        key: hosts.get(period, ()) if isinstance(hosts, Mapping) else hosts for key, hosts in given.items()
    }
    every = [u for hosts in given.values() if isinstance(hosts, Mapping) for us in hosts.values() for u in us]
    others = _names_of(every) - _names_of([*own["heating"], *own["cooling"]])
    films = (options.film_coefficients or {}).items()
    return own | {"film_coefficients": {k: h for k, h in films if getattr(k, "name", k) not in others}}


def _names_of(hosts: Iterable[UnitModelBlockData]) -> set[str]:
    units = (getattr(host, "unit", host) for host in hosts)  # It may be wrapped, as by WellMixed.
    return {getattr(unit, key, "") for unit in units for key in ("name", "local_name")}


def _most_duty(case: Case, options: _Options) -> float:
    """kW that the heaters and generators stay well under."""
    generates = case.steam is not None and any(level.generation for level in case.steam.levels)
    known = max(
        sum(stream.duty for stream in period.case.streams if stream.kind == "cold" or generates)
        for period in case.year
    )
    return 2 * known + _HOST_DUTY * bool(options.heating or (options.cooling and generates))
