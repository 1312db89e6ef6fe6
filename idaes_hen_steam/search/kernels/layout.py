"""The memory that the kernels work on, and how they are compiled.

A worker's whole state is one `NETWORK` record of fixed size, so a kernel takes a single pointer and never
allocates. Pages that a small case does not touch cost nothing.

Streams and utilities are *nodes*, streams first. A unit joins a hot node to a cold one; its two-element
fields are indexed by `HOT` and `COLD`. The units of a stream form a linked list in the order it meets them.
"""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import numba
import numpy as np

Record: TypeAlias = Any

# numba compiles a kernel once for each combination of integer widths and constants that it is called with.
# Indices are widened, so that each kernel is compiled once.
wide: Any = np.int64

HOT, COLD = 0, 1
NONE = -1
# A shortfall unit stands for heat that nothing real supplies or takes. It keeps the heat balances closed
# while the search crosses infeasible ground.
PROCESS, HEATER, COOLER, SHORTFALL = range(4)

MAX_NODES = 1024
MAX_UNITS = 4096
MAX_LEVELS = 32
MAX_KNOTS = 64
MAX_TARIFFS = 1024
MAX_STAGES = 31  # the 2 K + 1 positions are the bits of one integer
MAX_PATH = 12
MAX_PART = 12  # units of a harvested sub-network
MAX_SIGHTINGS = 2039  # a prime, as it sizes a hash table
MAX_VARIABLES = 192


def _record(**fields: Any) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


NODE = _record(
    side="i4",
    level="i4",  # its index among the steam levels, or NONE
    law="i4",  # the cost law of the units it is part of
    first="i4",  # the first unit that a stream meets
    saved_first="i4",
    visit="i8",  # the last path that came through it
    touched="?",
    in_focus="?",
    supply="f8",
    slope="f8",  # K per kW of a stream: zero if it boils or condenses
    span="f8",  # K between a utility's supply and its return
    duty="f8",
    resistance="f8",
    price="f8",
    key="i8",  # random: a set of streams is known by the exclusive or of theirs
    worth="f8",  # what a stream costs in the best recombination: its dual price
    steam_price="f8",  # a level's, at the margin
)

UNIT = _record(
    node=("i2", 2),
    next=("i2", 2),
    position="i2",
    law="i1",
    saved="?",
    duty="f8",
    bias=("f8", 2),  # scales the branch's share of a split
    share=("f8", 2),
    inlet=("f8", 2),
    change=("f8", 2),  # K between the branch's inlet and its outlet
    margin=("f8", 2),  # K added to the least approach: the polish's multipliers
    resistance="f8",
    price="f8",
    cost="f8",  # with penalties, without steam
)

LAW = _record(fixed_cost="f8", area_cost="f8", area_exponent="f8", resistance="f8")

LEVEL = _record(
    node="i8",
    knots="i8",
    lowest="f8",
    highest="f8",
    angle="f8",  # its sine places the temperature between lowest and highest, so it needs no bounds
    saved_angle="f8",
    surcharge="f8",
    load="f8",
    saved_load="f8",
    temperatures=("f8", MAX_KNOTS),
    surcharges=("f8", MAX_KNOTS),
)

TARIFF = _record(ends_plan="?", offset="f8", prices=("f8", MAX_LEVELS))

SIGHTING = _record(excess="f8", key="i8", count="i8", units=(UNIT, MAX_PART))

STEP = _record(unit="i4", sign="i4", is_new="?")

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

NETWORK = _record(
    **{f"sources_{_SOURCES}": "i8"},
    # The problem
    stream_count="i8",
    node_count="i8",
    level_count="i8",
    tariff_count="i8",
    last_position="i8",
    chen="?",
    min_approach="f8",
    typical_duty="f8",
    typical_cost="f8",
    typical_price="f8",
    laws=(LAW, 4),
    utility_count=("i8", 2),
    # The price of infeasibility
    least_charge="f8",  # keeps a hot network from filling up with small units
    banned=("i2", 2),  # the nodes of a match that is priced like a shortfall
    shortfall_weight="f8",
    linear_penalty="f8",
    quadratic_penalty="f8",
    # The state
    random_state="u8",
    work="i8",  # a count that follows processor time
    steam_cost="f8",
    slot_count="i8",
    free_count="i8",
    focus_count=("i8", 2),
    # The move in hand
    saved_count="i8",
    touched_count="i8",
    taken_count="i8",
    path_length="i8",
    path_number="i8",
    steam_saved="?",
    saved_steam_cost="f8",
    path=(STEP, MAX_PATH),
    # The polish
    tree_size="i8",
    variable_count="i8",
    # Tables
    nodes=(NODE, MAX_NODES),
    units=(UNIT, MAX_UNITS),
    free=("i2", MAX_UNITS),
    saved_units=(UNIT, MAX_UNITS),
    saved_slots=("i2", MAX_UNITS),
    touched=("i2", MAX_NODES),
    focus=("i2", (2, MAX_NODES)),
    utilities=("i2", (2, MAX_NODES)),
    levels=(LEVEL, MAX_LEVELS),
    tariffs=(TARIFF, MAX_TARIFFS),
    queue=("i2", MAX_NODES),
    part_slots=("i2", MAX_PART),
    sightings=(SIGHTING, MAX_SIGHTINGS),
    tree_order=("i2", MAX_NODES),
    tree_unit=("i2", MAX_NODES),
    variables=(VARIABLE, MAX_VARIABLES),
    inverse_hessian=("f8", (MAX_VARIABLES, MAX_VARIABLES)),
    places=("i8", MAX_NODES * MAX_NODES),  # bit p of [hot * node_count + cold]: may they meet at position p?
)

# No reference counts (`_nrt`), as nothing is allocated.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that only other kernels call."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
    return numba.njit(**options)(function)


def entry_point(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return numba.njit(nogil=True, **_OPTIONS)(function)
