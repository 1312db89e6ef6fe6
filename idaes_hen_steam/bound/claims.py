"""A cost that no design for a case goes under, and whether a design's claim to one holds.

docs/bound.md gives the argument.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Literal, NamedTuple

from idaes_hen_steam.bound.bands import NoBoundError
from idaes_hen_steam.bound.proof import Proof
from idaes_hen_steam.bound.quick import THOROUGH, USUAL, Effort, QuickBound
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.tolerances import is_proved
from idaes_hen_steam.core.highs import UnboundedError
from idaes_hen_steam.design.record import DesignRecord

NO_DESIGN = "The case has no design."


class Bound(NamedTuple):
    """A sum a year, or None and a sentence on why there is none."""

    value: float | None
    kind: Literal["quick", "proved"] = "quick"
    reason: str | None = None


def lower_bound(case: Case) -> float | None:
    """A sum a year; None where no valid bound is known, or the case has no design.

    It holds for the case file's own steam plant, not for one that a user has changed.
    """
    return quick_bound(case).value


def quick_bound(case: Case) -> Bound:
    return _quick(case, USUAL)


def prove(
    case: Case,
    seconds: float,
    progress: Callable[[float], None] | None = None,
    stop: Callable[[], bool] | None = None,
    known_cost: float | None = None,
) -> Bound:
    """Raise the quick bound for up to `seconds`, or until `stop()` or Ctrl-C. The best so far is returned.

    `progress` is given the bound so far. The proof ends early if it reaches `known_cost`.
    """
    quick = _quick(case, USUAL)
    if quick.value is None:
        return quick
    proof = None
    with suppress(KeyboardInterrupt):
        proof = Proof(case, quick.value, known_cost)
        proof.improve(seconds, stop or (lambda: False), progress or (lambda bound: None))
    return Bound(proof.bound, "proved") if proof and proof.bound > quick.value else quick


def with_bound(record: DesignRecord, bound: Bound) -> DesignRecord:
    """With the status that the bound proves."""
    update = {
        "lower_bound": bound.value,
        "bound_kind": None if bound.value is None else bound.kind,
        "no_bound_reason": bound.reason,
        "status": "optimal" if is_proved(record.total_annual_cost, bound.value) else "feasible",
    }
    return record.model_copy(update=update)


class Verdict(NamedTuple):
    """What became of a design's bound when it was worked out again, in a sentence."""

    is_fault: bool
    sentence: str


def claim_faults(case: Case, record: DesignRecord, seconds: float | None = None) -> list[str]:
    """Says so if the design's `lower_bound` does not follow. A proof is repeated only for `seconds`."""
    verdict = _verdict(case, record, seconds)
    return [verdict.sentence] if verdict.is_fault else []


def claim_note(case: Case, record: DesignRecord, seconds: float | None = None) -> str:
    """Which kind of bound was confirmed, if any."""
    return _verdict(case, record, seconds).sentence


def _verdict(case: Case, record: DesignRecord, seconds: float | None) -> Verdict:
    if (stated := record.lower_bound) is None:
        return Verdict(False, "The design states no lower bound.")

    def money(amount: float) -> str:
        return f"{amount:,.0f} {case.currency_sign}/y"

    start = f"lower_bound is {money(stated)}, which cannot be confirmed"
    if record.custom_plant:
        return Verdict(True, f"{start}: no case file describes this steam plant")
    least = stated - tolerances.COST * sum(map(abs, record.costs.by_item.values()))
    quick = _quick(case, USUAL)
    if quick.value is not None and least <= quick.value:
        return Verdict(False, "The quick lower bound is confirmed.")
    if record.bound_kind == "proved" and quick.value is not None:
        reached = _repeated(case, seconds, least, stated) if seconds else quick.value
        if least <= reached:
            return Verdict(False, "The proved lower bound is confirmed: the proof was repeated.")
        why = (
            f"{seconds:g} s were too few to repeat the proof"
            if seconds
            else "the proof is repeated only with --prove"
        )
        return Verdict(
            False, f"The proved lower bound is not confirmed: {why}. A bound of {money(reached)} is."
        )
    # Another release may have found a slightly higher quick bound.
    if (thorough := _quick(case, THOROUGH).value) is not None and least <= thorough:
        return Verdict(False, "The quick lower bound is confirmed.")
    levels = case.steam.levels if case.steam else ()
    if (
        record.bound_kind is None
        and quick.value is not None
        and sum(len(set(v.pressure_bounds)) - 1 for v in levels) > 3
    ):
        # Formats 1 and 2 were bounded on more bands than an enclosure of so many pressures can have.
        return Verdict(False, f"The lower bound is not confirmed. A bound of {money(quick.value)} is.")
    if quick.value is None:
        return Verdict(True, f"{start}. {quick.reason}")
    return Verdict(True, f"{start}: it works out at {money(quick.value)}")


@lru_cache(maxsize=1)
def _repeated(case: Case, seconds: float, enough: float, stated: float) -> float:
    reached = [-math.inf]
    return prove(case, seconds, reached.append, lambda: reached[-1] >= enough, stated).value or -math.inf


@lru_cache(maxsize=8)
def _quick(case: Case, effort: Effort) -> Bound:
    if not case.streams and not case.steam:
        return Bound(None, reason="The case has neither streams nor a steam system.")
    try:
        least = QuickBound(case, effort).least_cost()
        # Periods of share 0 only add demands, so the bound without them holds too. It may be the sharper.
        if len(running := tuple(period for period in case.periods if period.share)) < len(case.periods):
            least = max(least, QuickBound(case.model_copy(update={"periods": running}), effort).least_cost())
    except NoBoundError as error:
        return Bound(None, reason=str(error))
    except UnboundedError:
        endless = "There is no bound, since nothing limits the power or steam that can be sold at a profit."
        return Bound(None, reason=endless)
    except ArithmeticError as error:
        return Bound(None, reason=f"The bound's linear programme could not be solved: {error}.")
    if least == -math.inf:
        return Bound(None, reason="No bound is known, as the deaerator's mode is open in too many periods.")
    return Bound(least) if least < math.inf else Bound(None, reason=NO_DESIGN)
