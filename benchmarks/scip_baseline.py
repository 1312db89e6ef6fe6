"""Solves a case's whole flowsheet with SCIP, in its big-M form: scip_baseline.py CASE OUT SECONDS."""

import sys
import time
from pathlib import Path


def main(case: str, out: Path, seconds: float) -> int:
    started = time.monotonic()
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.environ import Constraint, ConstraintList, TransformationFactory, Var

    from idaes_hen_steam import Design, build_flowsheet
    from idaes_hen_steam.solve.gdp.master import guide_master
    from idaes_hen_steam.solve.gdp.subsolvers import silenced
    from idaes_hen_steam.solve.run.solutions import Solutions
    from idaes_hen_steam.solve.run.workspace import Workspace

    model = build_flowsheet(case)
    whole = model.fs.network.skeleton
    workspace = Workspace(model, is_users=False)
    workspace.networks[0].set_skeleton(whole)
    # SCIP gets the valid cuts that GDPopt's master problem has, but not its restriction on mixing.
    guide_master(workspace.networks[0]).deactivate()
    # The nonlinear equations hold for an absent exchanger too, so they need no big-M, which would be huge.
    workspace.model.always = ConstraintList()
    for unit in workspace.networks[0].exchanger.values():
        for constraint in unit.built.component_data_objects(Constraint):
            if constraint.body.polynomial_degree() != 1:
                workspace.model.always.add(constraint.expr)
                constraint.deactivate()
    # At fixed pressures the steam's states are constants, and SCIP's LPs fail on their polynomials.
    for variable in workspace.model.component_data_objects(Var):
        if variable.parent_component().local_name in ("enth_mol", "pressure", "level_temperature"):
            variable.fix()
    TransformationFactory("contrib.deactivate_trivial_constraints").apply_to(workspace.model, tolerance=1e-4)
    TransformationFactory("gdp.bigm").apply_to(workspace.model)
    with silenced():
        results = SolverFactory("scip_direct").solve(
            workspace.model,
            time_limit=seconds - (time.monotonic() - started),
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
    if results.incumbent_objective is None:
        return 3
    results.solution_loader.load_vars()
    found = Solutions(workspace, improved=lambda best: None)
    found.take(workspace.model)
    if not found.ranked:
        print(f"SCIP reports {results.incumbent_objective:,.0f} $/y, but:", *found.faults, sep="\n")
        return 1
    Design(found.ranked[0].cases[0], found.ranked[0].records[0]).save(out)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2]), float(sys.argv[3])))
