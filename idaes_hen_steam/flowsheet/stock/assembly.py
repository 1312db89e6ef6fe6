"""A design's network, built again from IDAES's own unit models."""

from collections.abc import Mapping

import pyomo_pounce  # noqa: F401  (registers the solver)
from idaes.core import FlowsheetBlock
from idaes.core.util.exceptions import InitializationError
from idaes.core.util.model_statistics import degrees_of_freedom
from pyomo.common.log import LoggingIntercept
from pyomo.core.base.block import BlockData
from pyomo.environ import ConcreteModel, SolverFactory, check_optimal_termination
from pyomo.opt import OptSolver

from idaes_hen_steam.case.hints import suggestion
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.hosts.path import Solve, TraceError
from idaes_hen_steam.flowsheet.stock.feeds import PackageSource, ProfileSource, Source
from idaes_hen_steam.flowsheet.stock.layout import Line, lay_out
from idaes_hen_steam.flowsheet.stock.units import StockUnits

# Every solve starts at its answer, where a phase may have next to no flow: stay there.
WARM_START = {"bound_push": 1e-10, "bound_frac": 1e-10, "mu_init": 1e-8, "max_iter": 300}


def build_stock_flowsheet(
    design: Design,
    feeds: Mapping[str, object] | None = None,
    *,
    period: str | None = None,
    into: FlowsheetBlock | None = None,
    rate_utilities: bool = False,
    tolerance: float = 1.0,
    nlp_solver: str | OptSolver = "pounce",
) -> ConcreteModel:
    """Build a design's network from stock IDAES units, solved and square, and return the model.

    The units are in a flowsheet named `stock`, inside `into` or inside `fs` of a new model. It has
    `feeds` and `products` by stream, `exchangers` and `heaters` by unit, `splitters` and `mixers` by
    stream and step, and `arcs`. Feeds, areas, coefficients, splits, pressure drops and the Heaters'
    duties are fixed.

    Args:
        design: what `synthesize` or `Design.load` returned.
        feeds: by stream, either a solved Heater that it passes through, or a pair of a property package
            and the values of its state variables at the supply. Any other stream gets a package
            made of its own curve.
        period: the one to build, for a design with periods. Units that then stand idle are left out.
        into: a steady-state flowsheet of your own to build in.
        rate_utilities: make each heater, cooler and generator a HeatExchanger with its area and a feed of
            the utility, in place of a Heater with its duty.
        tolerance: K by which a package may differ from its stream in the design.
        nlp_solver: a Pyomo solver, or its name.
    """
    _check_arguments(design, feeds, into, tolerance)
    design, solve = _in_period(design, period), _solver(nlp_solver)
    sections, lines = lay_out(design.case, design.record, rate_utilities)
    if not lines:
        raise InputError("the design has no streams, and so no network to build")
    names = [line.name for line in lines]
    for name in feeds or ():
        if name not in names:
            raise InputError(f"feeds names {name!r}, which is no stream: {suggestion(str(name), names)}")
    if into is None:
        model = ConcreteModel()
        into = model.fs = FlowsheetBlock(dynamic=False)
    stock = into.stock = FlowsheetBlock(dynamic=False)
    try:
        sources = {line.name: _source(line, feeds or {}, stock, solve, tolerance) for line in lines}
        # Pyomo holds a package's own model only weakly.
        stock.package_models = [source.package.model() for source in sources.values()]
        units = StockUnits(stock, sections, sources, chen=design.case.network.lmtd == "chen")
        if freedom := degrees_of_freedom(stock):
            raise InputError(
                f"the stock units have {freedom} degrees of freedom: fix their packages' parameters"
            )
        if not solve(stock):
            raise InitializationError("the stock flowsheet does not solve at the design's duties")
        units.fix_coefficients()
    except BaseException:
        into.del_component(stock)
        raise
    return into.model()


def _check_arguments(design: object, feeds: object, into: FlowsheetBlock | None, tolerance: object) -> None:
    if not isinstance(design, Design):
        raise InputError(
            f"design must be what synthesize or Design.load returns, not {type(design).__name__}"
        )
    if feeds is not None and not isinstance(feeds, Mapping):
        raise InputError("feeds must be a mapping from the names of streams")
    if not (isinstance(tolerance, int | float) and tolerance > 0):
        raise InputError(f"tolerance must be a number of K above 0, not {tolerance!r}")
    if into is None:
        return
    if not hasattr(into, "is_flowsheet") or len(into.time) != 1:
        raise InputError("into must be a steady-state FlowsheetBlock")
    if hasattr(into, "stock"):
        raise InputError(f"{into.name} already has stock: build into a FlowsheetBlock inside it")


def _in_period(design: Design, period: str | None) -> Design:
    if period is None and design.record.periods:
        names = ", ".join(row.name for row in design.record.periods)
        raise InputError(f"a stock flowsheet has one operating point: give period as one of {names}")
    return design.in_period(period or "")


def _source(
    line: Line, feeds: Mapping[str, object], stock: BlockData, solve: Solve, tolerance: float
) -> Source:
    if line.name not in feeds:
        return ProfileSource(line, stock)
    try:
        source = PackageSource(line, feeds[line.name], stock, solve)
    except TraceError as error:
        raise InputError(f"{line.name} cannot be followed on its package: {error}") from None
    source.check(tolerance)
    return source


def _solver(given: str | OptSolver) -> Solve:
    with LoggingIntercept(module="pyomo"):
        solver = SolverFactory(given) if isinstance(given, str) else given
        if not solver.available(exception_flag=False):
            raise InputError(f"the NLP solver {given!r} is not installed, or Pyomo cannot find it")
    is_ipopt = isinstance(given, str) and any(name in given for name in ("pounce", "ipopt"))

    def solve(model: BlockData) -> bool:
        with LoggingIntercept(module="pyomo"):
            try:
                results = solver.solve(model, **({"options": WARM_START} if is_ipopt else {}))
            except ValueError:  # Pyomo's answer to a solver that gives up
                return False
        return check_optimal_termination(results)

    return solve
