"""The memory that the kernels work on.

A worker's whole state is one `STATE` record of fixed size, so a kernel takes a single pointer and never
allocates. Pages that a small case does not touch cost nothing.

Streams and utilities are *nodes*, streams first. A unit joins a hot node to a cold one; its two-element
fields are indexed by `HOT` and `COLD`. The units of a stream form a linked list, sorted by their *places*.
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

# What a unit may violate, each measured in K. A share of a duty or an area counts as that of `TYPICAL_GAP`.
# END takes a number for each side. INSIDE takes four, for the odd and the even corners of each side, as the
# polish converges badly on a limit that is the least of two which both bind.
END, INSIDE, LEAST_DUTY, AREA, LIMITS = 0, 2, 6, 7, 8
TYPICAL_GAP = 20.0
TOLERANCE = 1e-6
AREA_TOLERANCE = 1e-5 * TYPICAL_GAP  # the limits on areas lie further than this inside the true ones

MAX_NODES = limits.MAX_STREAMS + limits.MAX_UTILITIES + 2 * limits.MAX_LEVELS + 4
MAX_MATCHES = MAX_NODES**2 // 4
MAX_SEGMENTS = 2 * MAX_NODES * limits.MAX_CURVE_POINTS
MAX_ACCOUNTS = 2 * limits.MAX_LEVELS + 1
MAX_UNITS = 8192
MAX_KNOTS = 64
MAX_PLANES = 4096
MAX_PATH = 12
MAX_PART = 12  # units of a harvested sub-network
MAX_SIGHTINGS = 2039  # a prime, as it sizes a hash table
MAX_VARIABLES = 192
PLATEAUS = 12


def _record(**fields: Any) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


NODE = _record(
    side="i4",
    kind="i4",  # of the units it is part of
    offset="i4",  # a hot and a cold node's add up to the index of their match
    first="i4",  # the first unit that a stream meets
    saved_first="i4",
    max_branches="i4",
    touched="?",
    in_focus="?",
    is_curved="?",
    stops_at_target="?",
    supply="f8",
    slope="f8",  # K per kW of a straight stream: negative if it is hot
    span="f8",  # K from a utility's supply to its return
    duty="f8",
    visit="i8",  # the last path that came through it
    segments=("i4", (2, 2)),  # its first and last: of the thinned curve, then of the exact one
    owned=("i4", 2),  # the range of `owned_by_stream` that lists its existing units
    key="i8",  # random: a set of streams is known by the exclusive or of theirs
    worth="f8",  # what a stream costs in the best recombination: its dual price
)

SEGMENT = _record(heat="f8", rise="f8", slope="f8", resistance="f8")  # `rise` is K from the supply

LAW = _record(fixed_cost="f8", area_cost="f8", area_exponent="f8", max_area="f8")

MATCH = _record(
    positions="i8",  # bit p: may it stand at position p of the grid? Zero if it cannot be built at all
    account="i2",  # the load on the plant that it adds to, or NONE
    is_curved="?",
    by_film="?",  # whether `resistance` gives way to that of the segments
    chen="?",
    at_end="?",
    required="?",
    weight="f8",  # of its duty in that account
    approach="f8",
    resistance="f8",
    price="f8",
    piping="f8",
    least_duty="f8",
    law=LAW,
)

UNIT = _record(
    node=("i2", 2),
    next=("i2", 2),
    match="i4",
    shells="i4",  # that are bought; NONE until that is decided
    reuses="i2",  # an existing unit, or NONE
    kind="i1",
    saved="?",
    moved="?",
    is_change="?",
    place=("i8", 2),
    duty="f8",
    bias=("f8", 2),  # scales a branch's share of a split; that of its first unit counts
    share=("f8", 2),
    entry=("f8", 2),  # the temperature at which the stream reaches the step
    start=("f8", 2),  # the heat at which it enters the unit
    gap=("f8", 2),  # the temperature difference at the end where this side leaves
    violation="f8",  # the largest
    padding="f8",  # what its cost has beyond the true fixed charge
    cost="f8",  # with penalties, without the plant
)

BRANCH = _record(duty="f8", bias="f8", claim="f8", share="f8")

EXISTING = _record(node=("i2", 2), holder="i4", place=("i8", 2), area="f8", usable="f8")

LEVEL = _record(
    node=("i4", 2),  # as it heats, and as it is raised or NONE
    account=("i4", 2),
    knots="i8",
    lowest="f8",
    highest="f8",
    angle="f8",  # its sine places the temperature between lowest and highest, so it needs no bounds
    saved_angle="f8",
    temperatures=("f8", MAX_KNOTS),
    surcharges=("f8", (2, MAX_KNOTS)),
)

ACCOUNT = _record(load="f8", saved_load="f8", surcharge="f8", marginal_price="f8")

PLANE = _record(next_plan="i8", offset="f8", prices=("f8", MAX_ACCOUNTS))

TALLY = _record(units="i8", changes="i8", missing="i8")  # `missing` counts required matches

SIGHTING = _record(excess="f8", key="i8", count="i8", units=(UNIT, MAX_PART))

LEG = _record(unit="i4", side="i4", sign="i4", came_by="i4", is_new="?")  # `side` is where the path enters

VARIABLE = _record(
    kind="i4",
    index="i4",
    side="i4",
    scale="f8",
    value="f8",
    gradient="f8",
    curvature="f8",
    direction="f8",
    gradient_change="f8",
    response="f8",
)

# numba notices an edit only in the file of a cached function, not in those of the kernels it calls.
# A field named after all the sources gives edited code a new signature, and so a new cache entry.
_SOURCES = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))

STATE = _record(
    **{f"sources_{_SOURCES}": "i8"},
    # The problem
    stream_count="i8",
    level_count="i8",
    account_count="i8",
    plane_count="i8",
    existing_count="i8",
    required_count="i8",
    utility_count=("i8", 2),
    last_position="i8",
    is_free="?",
    has_added_law="?",
    added_law=LAW,
    repipe_cost="f8",  # infinite where that is not allowed
    move_cost="f8",
    max_units="i8",
    max_changes="i8",
    typical_duty="f8",
    typical_cost="f8",
    typical_price="f8",
    # The job
    freedom="f8",  # the chance that a unit is placed on each of its streams apart, and not on the grid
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
    token_charge="f8",  # the least fixed charge of any unit
    least_charge="f8",  # that of a new one: keeps a hot network from filling up with small units
    banned="i8",  # a match that is priced like a shortfall
    shortfall_weight="f8",
    rule_penalty="f8",
    change_penalty="f8",
    linear_penalty="f8",
    quadratic_penalty="f8",
    softness="f8",  # the width, in $/y, over which the kinks of the plant's cost are rounded
    # The network
    random_state="u8",
    work="i8",  # follows processor time: 16 for a move, 8 for a unit costed, 2 for a piece, 1 for a plane
    moves="i8",
    plant_cost="f8",
    tally=TALLY,
    slot_count="i8",
    free_count="i8",
    # The move in hand
    saved_count="i8",
    touched_count="i8",
    taken_count="i8",
    path_length="i8",
    path_number="i8",
    plant_saved="?",
    at_kink="?",
    saved_plant_cost="f8",
    new_tally=TALLY,
    path=(LEG, MAX_PATH),
    # The polish
    iterations_left="i8",
    step="f8",
    has_hessian="?",
    probe="f8",  # the step of the finite differences
    error="f8",
    inset="f8",
    tree_size="i8",
    variable_count="i8",
    # Tables
    accounts=(ACCOUNT, MAX_ACCOUNTS),
    nodes=(NODE, MAX_NODES),
    units=(UNIT, MAX_UNITS),
    free=("i2", MAX_UNITS),
    saved_units=(UNIT, MAX_UNITS),
    saved_slots=("i2", MAX_UNITS),
    branches=(BRANCH, MAX_UNITS),
    least_gaps=("f8", LEAST_DUTY - INSIDE),
    touched=("i2", MAX_NODES),
    focus=("i2", (2, MAX_NODES)),
    utilities=("i2", (2, MAX_NODES)),
    levels=(LEVEL, limits.MAX_LEVELS),
    existing=(EXISTING, limits.MAX_EXISTING_UNITS),
    owned_by_stream=("i2", 2 * limits.MAX_EXISTING_UNITS),
    queue=("i2", MAX_NODES),
    part_slots=("i2", MAX_PART),
    sightings=(SIGHTING, MAX_SIGHTINGS),
    tree_order=("i2", MAX_NODES),
    tree_unit=("i2", MAX_NODES),
    variables=(VARIABLE, MAX_VARIABLES),
    inverse_hessian=("f8", (MAX_VARIABLES, MAX_VARIABLES)),
    violations=("f8", (MAX_UNITS, LIMITS)),
    margins=("f8", (MAX_UNITS, LIMITS)),  # added to the violations: the polish's multipliers
    planes=(PLANE, MAX_PLANES),
    required=("i4", (MAX_MATCHES, 2)),  # a stream, and a match that it must have
    matches=(MATCH, MAX_MATCHES),
    segments=(SEGMENT, MAX_SEGMENTS),
)
