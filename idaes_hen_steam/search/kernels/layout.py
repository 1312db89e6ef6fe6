"""The memory that the kernels work on.

A worker's whole state is one `STATE` record of fixed size, so a kernel takes a single pointer and never
allocates. Pages that a small case does not touch cost nothing.

Streams and utilities are *nodes*, streams first. A *unit* joins a hot node to a cold one; its two-element
fields are indexed by `HOT` and `COLD`. The units of a stream form a linked list, sorted by their *places*.
That is what is built. In each period a node has a *flow*, a unit a *load*, and a heat pump or loop, which
are *circuits*, a *run*. Those tables hold all the periods of their first owner, then all of the second.
"""

import zlib
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from idaes_hen_steam.case import limits

Record: TypeAlias = Any

HOT, COLD = 0, 1
NONE = -1

# What a unit joins its stream to. The last two are no exchangers, and come after everything else on it.
# A sink takes what a soft stream leaves with. A shortfall stands for heat that nothing supplies or takes,
# and keeps the balances closed while the search crosses infeasible ground.
PROCESS, UTILITY, SINK, SHORTFALL = range(4)

# A place is one integer. From its highest bits down: a position of the stage-wise grid, counted along the
# stream; a finer step, which only free routes use; the branch; and the rank on that branch.
POSITION_SHIFT, STEP_SHIFT, BRANCH_SHIFT = 56, 40, 16
MIDDLE_RANK = 1 << BRANCH_SHIFT - 1
MAX_STAGES = 31  # the 2 K + 1 positions are the bits of one integer
LAST_STEP = 63 << POSITION_SHIFT - STEP_SHIFT  # of a free route, kept for a unit that must be at the end
TAIL = LAST_STEP + 1 << STEP_SHIFT  # the place of a sink or shortfall

# What a load may violate, each measured in K. A share of anything else counts as that of `TYPICAL_GAP`.
# END and SHARE take a number for each side. INSIDE takes four, for the odd and the even corners of each side,
# as the polish converges badly on a limit that is the least of two which both bind.
END, INSIDE, SHARE, LEAST_DUTY, AREA, FT, LIMITS = 0, 2, 6, 8, 9, 10, 11
TYPICAL_GAP = 20.0
TOLERANCE = 1e-6
AREA_TOLERANCE = 1e-5 * TYPICAL_GAP  # the limits on areas lie further than this inside the true ones

# A run has three *dials*: its HOT and COLD temperatures, and the heat that goes straight from source to sink.
# A pump has three accounts besides those of its sides: the HOT sink's heat, the COLD source's, and the power.
THROUGH = POWER = 2
RUN_DIALS = PUMP_ACCOUNTS = 3

MAX_CIRCUITS = limits.MAX_HEAT_PUMPS + limits.MAX_LOOPS
MAX_SIDES = limits.MAX_UTILITIES + 2 * limits.MAX_LEVELS + 2 * MAX_CIRCUITS
MAX_NODES = limits.MAX_STREAMS + MAX_SIDES + 4
MAX_MATCHES = MAX_NODES**2 // 4
MAX_FLOWS = 2**17
MAX_RUNS = 2**12
MAX_DIALS = limits.MAX_LEVELS + RUN_DIALS * MAX_RUNS
MAX_ACCOUNTS = (MAX_SIDES + 1) * limits.MAX_PERIODS + PUMP_ACCOUNTS * MAX_RUNS
MAX_UNITS = 8192
MAX_LOADS = 2**17
MAX_SEGMENTS = 2**19
MAX_KNOTS = 64
MAX_PLANES = 4096
MAX_PRICES = 2**21
MAX_PATH = 12
MAX_PART = 12  # units of a harvested sub-network
MAX_SIGHTINGS = 2039  # a prime, as it sizes a hash table
MAX_VARIABLES = 384
CYCLE_KNOTS = 13
PLATEAUS = 12


def _record(**fields: Any) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


PERIOD = _record(
    share="f8",
    weight="f8",  # of its penalties: its share, but no less than the mean
    pushed="f8",  # kW, by the move in hand
)

NODE = _record(
    side="i4",
    kind="i4",  # of the units it is part of
    offset="i4",  # a hot and a cold node's add up to the index of their match
    first="i4",  # the first unit that a stream meets
    max_branches="i4",
    circuit="i2",  # that it is a side of, or NONE
    in_focus="?",
    visit="i8",  # the last path that came through it
    owned=("i4", 2),  # the range of `owned_by_stream` that lists its existing units
    key="i8",  # random: a set of streams is known by the exclusive or of theirs
    worth="f8",  # what a stream costs in the best recombination: its dual price
)

FLOW = _record(
    node="i2",
    period="i2",
    side="i1",
    touched="?",
    is_curved="?",
    is_stream="?",
    supply="f8",
    slope="f8",  # K per kW of a straight stream: negative if it is hot
    span="f8",  # K from a utility's supply to its return
    duty="f8",  # 0 while a stream is stopped
    reach="f8",  # the most heat at which a branch may leave
    resistance="f8",  # of a straight side's film
    price="f8",  # of a bought utility, times the period's share
    segments=("i4", (2, 2)),  # its first and last: of the thinned curve, then of the exact one
)

SEGMENT = _record(heat="f8", rise="f8", slope="f8", resistance="f8")  # `rise` is K from the supply

LAW = _record(fixed_cost="f8", area_cost="f8", area_exponent="f8", max_area="f8")

MATCH = _record(
    positions="i8",  # bit p: may it stand at position p of the grid? Zero if it cannot be built at all
    has_shells="?",  # of the 1-2 kind, in series
    chen="?",
    at_end="?",
    required="?",
    approach="f8",
    resistance="f8",  # 0 where it is that of the films
    piping="f8",  # infinite where only a unit that stands there already may stay
    least_duty="f8",
    min_ft="f8",
    law=LAW,
)

UNIT = _record(
    node=("i2", 2),
    next=("i2", 2),
    match="i4",
    shells="i4",  # that are bought; NONE until that is decided
    reuses="i2",  # an existing unit, or NONE
    running="i2",  # the number of periods in which it has a duty; 0 in a free slot
    kind="i1",
    saved="?",
    moved="?",
    is_change="?",
    place=("i8", 2),
    violation="f8",  # the largest, of the limits on its size
    capital="f8",
    padding="f8",  # what its cost has beyond the true fixed charge
    cost="f8",  # with penalties, without its loads'
)

LOAD = _record(
    slot="i2",
    period="i2",
    ft_shells="i2",  # the number for which `ft` was worked out
    saved="?",
    duty="f8",
    bias=("f8", 2),  # scales a branch's share of a split; that of its first running unit counts
    share=("f8", 2),
    entry=("f8", 2),  # the temperature at which the stream reaches the step
    start=("f8", 2),  # the heat at which it enters the unit
    gap=("f8", 2),  # the temperature difference at the end where this side leaves
    spread="f8",  # the hypotenuse of the two sides' changes in temperature
    area="f8",  # in counter-current flow
    ft="f8",
    violation="f8",  # the largest
    cost="f8",  # of bought utilities and penalties
)

BRANCH = _record(duty="f8", bias="f8", claim="f8", least="f8", share="f8")

EXISTING = _record(
    node=("i2", 2),
    holder="i2",
    shells="i2",
    place=("i8", 2),
    area="f8",
    usable="f8",
    resistance="f8",  # its own, or 0
)

LEVEL = _record(
    node=("i4", 2),  # as it heats, and as it is raised or NONE
    knots="i8",
    lowest="f8",
    highest="f8",
    feedwater="f8",  # the temperature at which an economiser takes it in
    temperature="f8",
    surcharge=("f8", 2),
    offset="f8",
    temperatures=("f8", MAX_KNOTS),
    surcharges=("f8", (2, MAX_KNOTS)),
    offsets=("f8", MAX_KNOTS),
    warming=("f8", MAX_KNOTS),  # the economiser's share of the heat
)

BILL = _record(cost="f8", capital="f8", violation="f8")

CIRCUIT = _record(
    node=("i4", 2),
    outside=("i4", 2),  # the node of a pump's HOT sink and COLD source, or NONE
    accounts="i4",  # the first of a pump's own
    changed_side="i4",  # whose load the move in hand changed last
    is_pump="?",
    has_tank="?",
    touched="?",
    outside_approach=("f8", 2),
    fixed_cost="f8",
    heat_cost="f8",
    power_cost="f8",
    storage_cost="f8",  # for each kW that the tank takes throughout a cycle
    bill=BILL,
    new_bill=BILL,
)

RUN = _record(
    lowest=("f8", 2),
    highest=("f8", 2),
    least_lift="f8",
    max_lift="f8",
    max_heat="f8",
    temperature=("f8", 2),
    taken_share="f8",  # the kW that it takes for each that it gives
    # The share of Carnot's COP, at even steps through the COLD and the HOT range.
    efficiencies=("f8", (CYCLE_KNOTS, CYCLE_KNOTS)),
)

TURN = _record(dial="i8", angle="f8")

HEAD = _record(node="i4", first="i4")

# The kW of one side that is no stream, or of something else that the site serves, in one period.
ACCOUNT = _record(
    load="f8",
    saved_load="f8",
    marginal_price="f8",
    count="i4",  # of the loads in it, so that rounding leaves nothing behind the last
    saved_count="i4",
    prices="i4",  # where its price on each plane is listed, or NONE
    level="i2",  # whose surcharge it pays, or NONE
    side="i1",
    saved="?",
)

# `missing` counts required matches. `overspending` is the penalty on capital beyond its limit.
TALLY = _record(units="i8", changes="i8", missing="i8", capital="f8", overspending="f8")

SIGHTING = _record(excess="f8", key="i8", count="i8", rows=(_record(unit=UNIT, load=LOAD), MAX_PART))

LEG = _record(unit="i4", side="i4", sign="i4", came_by="i4", is_new="?")  # `side` is where the path enters

VARIABLE = _record(
    kind="i4",
    index="i4",
    period="i4",
    side="i4",
    scale="f8",
    value="f8",
    gradient="f8",
    curvature="f8",
    direction="f8",
    gradient_change="f8",
    response="f8",
)

TREE = _record(size="i8", order=("i2", MAX_NODES), unit=("i2", MAX_NODES))

# numba notices an edit only in the file of a cached function, not in those of the kernels it calls.
# A field named after all the sources gives edited code a new signature, and so a new cache entry.
_SOURCES = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))

# The polish keeps a row of limits for each load, then one for each run, and one for the capital.
_ROWS = MAX_LOADS + MAX_RUNS + 1

STATE = _record(
    **{f"sources_{_SOURCES}": "i8"},
    # The problem
    stream_count="i8",
    period_count="i8",
    level_count="i8",
    circuit_count="i8",
    account_count="i8",  # in one period; the last is the capital's
    plane_count="i8",
    existing_count="i8",
    required_count="i8",
    utility_count=("i8", 2),
    last_position="i8",
    is_free="?",
    has_added_law="?",
    has_surcharges="?",
    added_law=LAW,
    repipe_cost="f8",  # infinite where that is not allowed
    move_cost="f8",
    max_units="i8",
    max_changes="i8",
    min_share="f8",
    capital_limit="f8",
    kelvin_offset="f8",
    typical_duty="f8",
    typical_cost="f8",
    typical_price="f8",
    # The job
    freedom="f8",  # the chance that a unit is placed on each of its streams apart, and not on the grid
    yearly_chance="f8",  # that a move is made in all periods at once
    harvests="?",
    plateau="i8",
    moves_done="i8",  # on this plateau
    plateau_moves="i8",
    temperatures=("f8", PLATEAUS),
    strictnesses=("f8", PLATEAUS),
    focus_count=("i8", 2),
    # How networks are costed
    exact="i8",  # 1 for the exact curves, 0 for the thinned ones
    is_annealing="?",
    is_polishing="?",
    token_charge="f8",  # the least fixed charge of any unit or shell
    least_charge="f8",  # that of a new unit: keeps a hot network from filling up with small ones
    banned="i8",  # a match that is priced like a shortfall
    shortfall_weight="f8",
    rule_penalty="f8",
    change_penalty="f8",
    linear_penalty="f8",
    quadratic_penalty="f8",
    softness="f8",  # the width, in money a year, over which the polish rounds the kinks of the cost
    # The network
    random_state="u8",
    work="i8",  # follows processor time: 16 for a move, 4 for a unit or load costed, 2 for a piece
    moves="i8",
    site_cost="f8",
    tally=TALLY,
    slot_count="i8",
    free_count="i8",
    # The move in hand
    period="i8",  # the one that it is drawn for
    is_yearly="?",  # whether it goes for all the others too
    saved_unit_count="i8",
    saved_load_count="i8",
    saved_account_count="i8",
    saved_head_count="i8",
    turn_count="i8",
    touched_count="i8",
    taken_count="i8",
    path_length="i8",
    path_number="i8",
    site_touched="?",
    at_kink="?",
    worst="f8",  # the largest violation of whatever is being costed
    least_ft="f8",  # of the unit that is being sized
    new_site_cost="f8",
    new_tally=TALLY,
    path=(LEG, MAX_PATH),
    least_gaps=("f8", SHARE - INSIDE),
    # The polish
    iterations_left="i8",
    step="f8",
    has_hessian="?",
    is_hurried="?",
    probe="f8",  # the step of the finite differences
    error="f8",
    inset="f8",
    window=("i8", 2),  # the range of periods that it changes
    variable_count="i8",
    # Tables
    periods=(PERIOD, limits.MAX_PERIODS),
    nodes=(NODE, MAX_NODES),
    units=(UNIT, MAX_UNITS),
    free=("i2", MAX_UNITS),
    choices=("i2", MAX_UNITS),
    saved_units=(UNIT, MAX_UNITS),
    saved_slots=("i2", MAX_UNITS),
    saved_heads=(HEAD, 2 * MAX_UNITS),
    saved_accounts=("i4", MAX_ACCOUNTS),
    touched=("i4", MAX_FLOWS),
    branches=(BRANCH, MAX_UNITS),
    focus=("i2", (2, MAX_NODES)),
    utilities=("i2", (2, MAX_NODES)),
    levels=(LEVEL, limits.MAX_LEVELS),
    circuits=(CIRCUIT, MAX_CIRCUITS),
    runs=(RUN, MAX_RUNS),
    angles=("f8", MAX_DIALS),  # of the levels, then of the runs. A sine needs no bounds to keep to a range
    turns=(TURN, MAX_DIALS),
    accounts=(ACCOUNT, MAX_ACCOUNTS),
    existing=(EXISTING, limits.MAX_EXISTING_UNITS),
    owned_by_stream=("i2", 2 * limits.MAX_EXISTING_UNITS),
    queue=("i2", MAX_NODES),
    part_slots=("i2", MAX_PART),
    sightings=(SIGHTING, MAX_SIGHTINGS),
    trees=(TREE, limits.MAX_PERIODS),
    variables=(VARIABLE, MAX_VARIABLES),
    inverse_hessian=("f8", (MAX_VARIABLES, MAX_VARIABLES)),
    next_plans=("i4", MAX_PLANES),  # for each plane, the first of the plan after its own
    plane_offsets=("f8", MAX_PLANES),
    plane_costs=("f8", MAX_PLANES),
    new_plane_costs=("f8", MAX_PLANES),
    required=("i4", (MAX_MATCHES, 2)),  # a stream, and a match that it must have
    matches=(MATCH, MAX_MATCHES),
    flows=(FLOW, MAX_FLOWS),
    loads=(LOAD, MAX_LOADS),
    saved_loads=(LOAD, MAX_LOADS),
    violations=("f8", (_ROWS, LIMITS)),
    margins=("f8", (_ROWS, LIMITS)),  # added to the violations: the polish's multipliers
    prices=("f8", MAX_PRICES),
    segments=(SEGMENT, MAX_SEGMENTS),
)
