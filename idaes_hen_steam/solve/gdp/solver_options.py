"""Each solver's own names and types for a time limit and a gap."""

import math

from idaes_hen_steam.core.highs import Options

# Every solve starts near its answer, so the start is not pushed far from its bounds.
IPOPT_OPTIONS = {"tol": 1e-7, "max_iter": 300, "bound_push": 1e-6, "bound_frac": 1e-6, "mu_init": 1e-2}
# For the one suggestion that follows a search. It is mostly infeasible, which takes long to prove.
IPOPT_BRIEF = {"max_iter": 60}
# The master problem only suggests a structure. A count of nodes, unlike a time, keeps runs repeatable.
GAP, NODES = 1e-2, 500
# For one suggestion among a few known networks, branching alone is several times quicker.
HIGHS_BRIEF = {
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pool_soft_limit": 50,
    "mip_pscost_minreliable": 0,
}
# Seconds that stand for no limit.
_FOR_EVER = 1e6


def options_for(name: str, seconds: float, brief: bool = False) -> Options:
    """For the solver that Pyomo knows by `name`, through any of its interfaces. Empty for an unknown one."""
    seconds = min(seconds, _FOR_EVER)
    interior = IPOPT_OPTIONS | {"max_cpu_time": seconds} | (IPOPT_BRIEF if brief else {})
    by_family: dict[str, Options] = {
        "ipopt": interior,
        "pounce": interior,
        "highs": {"time_limit": seconds, "mip_rel_gap": GAP, "mip_max_nodes": NODES}
        | (HIGHS_BRIEF if brief else {}),
        "glpk": {"tmlim": math.ceil(seconds), "mipgap": GAP},  # glpsol takes whole seconds only.
        "cbc": {"seconds": seconds, "ratioGap": GAP, "maxNodes": NODES},
        "gurobi": {"TimeLimit": seconds, "MIPGap": GAP, "NodeLimit": NODES},
        # Pyomo turns the underscores into the steps of CPLEX's parameter tree.
        "cplex": {"timelimit": seconds, "mip_tolerances_mipgap": GAP, "mip_limits_nodes": NODES},
        "scip": {"limits/time": seconds, "limits/gap": GAP},
    }
    return next((options for family, options in by_family.items() if family in name), {})
