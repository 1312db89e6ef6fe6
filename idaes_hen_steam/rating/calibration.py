"""The existing units' measurements: the U that each implies, and how they compare with the model."""

import contextlib
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from idaes_hen_steam.case.existing import MEASURED_KEYS, ExistingUnit
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.matches import Match
from idaes_hen_steam.core.network import SIDES
from idaes_hen_steam.core.sides import SideKey
from idaes_hen_steam.core.sizing import Sizing, size
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.rating.installation import Installation, open_ranges
from idaes_hen_steam.rating.reconciliation import TEMPERATURE_ERROR, Reading, Reconciliation, figures
from idaes_hen_steam.rating.simulation import Simulation, is_trim

# Without `calibrate`, a greater difference between a measurement and the model is a warning.
MOST_DIFFERENCE = 0.02
# So many uncertainties of a measurement can explain what no exchanger could do.
_NOISE = 3.0
# A measurement that moves by more of them is likely to be a mistake.
_GROSS = 10.0
# Of a unit's smaller stream: under this it passes nothing.
_IDLE = 1e-4
# Measurements that are only compared are not worth reconciling in a larger network.
_MOST_RECONCILED = 150
_MOST_NAMED = 5


class Comparison(NamedTuple):
    """A unit's measurements by key. `u` is what they imply, and `clean_u` what its law or films give."""

    name: str
    u: float | None
    clean_u: float | None
    measured: dict[str, float]
    reconciled: dict[str, float]
    modelled: dict[str, float]


def calibrate(case: Case) -> Case:
    """The case in which each measured unit has the U at which its whole area passes its reconciled duty.

    Splits whose shares were not given get those that fit. Raises InputError, with the units' names, for
    measurements that no exchanger could give.
    """
    if case.existing is None:
        return case
    fit = Reconciliation(case)
    _refuse(fault for index in range(len(fit.rows)) for fault in _impossible(fit, index))
    if undecided := list(_undecided(case)):
        raise InputError("\n".join(undecided))
    fit.solve()
    units, spans = fit.network.units, fit.network.spans()
    measured = {index: units[index].duty for index, row in enumerate(fit.rows) if row.is_measured}
    modelled, rows, faults, notes = fit.modelled(measured), {}, [], list(_moved_most(fit))
    for index, (row, unit, match) in enumerate(zip(fit.rows, units, fit.plant.matches, strict=True)):
        scale = min(side.profile.duty for side in match.streams)
        sizing = size(match, unit.duty, spans[index], unit.shells)
        u = _implied_u(sizing, unit.duty, row.area) if unit.duty > _IDLE * scale else None
        shares = {f"{side}_fraction": getattr(unit, f"{side}_fraction") for side in SIDES}
        update: dict[str, float] = {key: share for key, share in shares.items() if share < 1}
        if row.is_measured:
            update |= {"u": u or sizing.u, "fitted": True}
            if u is None and unit.duty > _IDLE * scale:
                faults.append(f"{row.name}: {_why_not(sizing, unit.duty, row)}")
            elif u is None:
                notes.append(f"{row.name} passes no heat as measured, so it keeps its U.")
            elif row.u is not None and not row.fitted:
                notes.append(f"{row.name}: its measurements give u = {u:.4g}, in place of {row.u:g}.")
        elif u and row.u is None and not is_trim(match) and abs(unit.duty - modelled[index]) > 2e-3 * scale:
            update |= {"u": u, "fitted": True}
            notes.append(f"{row.name} is not measured, but its neighbours' measurements give u = {u:.4g}.")
        rows[row.name] = row.model_copy(update=update)
    closed = (row.name for row in case.existing.units if row.is_measured and row.name not in rows)
    _refuse(
        [*faults, *(f"{name}: it is measured, but its branch carries none of its stream" for name in closed)]
    )
    fitted = tuple(rows.get(row.name, row) for row in case.existing.units)
    calibrated = case.model_copy(update={"existing": case.existing.model_copy(update={"units": fitted})})
    return calibrated.with_notes((*case.notes, *notes))


def _refuse(faults: Iterable[str]) -> None:
    if lines := [f"existing.units.{fault}" for fault in faults]:
        raise InputError("\n".join(["No exchanger could give these measurements:", *lines]))


def _undecided(case: Case) -> Iterator[str]:
    ranges = open_ranges(case)
    for row in case.existing.units if case.existing else ():
        sides: tuple[SideKey, ...] = (("hot", row.hot), ("cold", row.cold))
        for side in sides:
            if row.is_measured and (choice := ranges.get(side)):
                yield (
                    f"existing.units.{row.name}: its U cannot be fitted, since the {choice[0]} of {side[1]} "
                    f"has a range; give its measured {side[0]}_in and {side[0]}_out"
                )


def _impossible(fit: Reconciliation, index: int) -> Iterator[str]:
    """What no reconciling could mend, since it breaks the second law or a stream's whole balance."""
    row, match, noise = fit.rows[index], fit.plant.matches[index], _NOISE * TEMPERATURE_ERROR
    hottest, coldest = match.hot.profile.temperature[0], match.cold.profile.temperature[0]
    known = {key: getattr(row, key) for key in MEASURED_KEYS[1:] if getattr(row, key) is not None}
    pairs = [("hot_out", "hot_in"), ("cold_in", "cold_out"), ("cold_out", "hot_in"), ("cold_in", "hot_out")]
    for lower, upper in [*pairs, ("cold_in", "hot_in")]:
        if lower in known and upper in known and known[lower] > known[upper] + noise:
            yield f"{row.name}: its {lower}, {known[lower]:g}, is above its {upper}, {known[upper]:g}"
            return
    for key, t in known.items() if row.duty != 0 else ():
        if not coldest - noise <= t <= hottest + noise and key in ("hot_out", "cold_out"):
            supplies = f"{match.cold.name} comes at {coldest:g} and {match.hot.name} at {hottest:g}"
            yield f"{row.name}: its {key} is {t:g}, but {supplies}"
            return
    for side in match.streams if row.duty else ():
        if (row.duty or 0.0) > 1.1 * side.profile.duty:
            yield f"{row.name}: its duty is {row.duty:g} kW, and {side.name} has {side.profile.duty:.6g} kW"
            return


def _implied_u(sizing: Sizing, duty: float, area: float) -> float | None:
    """None where no U would do."""
    return duty / (area * sizing.lmtd * sizing.ft) if sizing.approach > 1e-6 and sizing.ft else None


def _why_not(sizing: Sizing, duty: float, row: ExistingUnit) -> str:
    hot_in, hot_out, cold_in, cold_out = sizing.ends
    course = f"{row.hot} would go from {hot_in:.1f} to {hot_out:.1f}, and {row.cold} from {cold_in:.1f}"
    cause = "so they cross" if sizing.approach <= 1e-6 else f"which is too much for shells = {row.shells}"
    return f"at {duty:.6g} kW, {course} to {cold_out:.1f}, {cause}"


def _moved_most(fit: Reconciliation) -> Iterator[str]:
    units, spans = fit.network.units, fit.network.spans()

    def reconciled(reading: Reading) -> float:
        index = reading.unit
        return figures(fit.plant.matches[index], units[index].duty, spans[index])[reading.key]

    moves = sorted(((abs(reconciled(r) - r.value) / r.error, r) for r in fit.readings), reverse=True)

    def moved(r: Reading) -> str:
        return (
            f"{fit.rows[r.unit].name} {r.key} from {_shown(r.key, r.value)} to {_shown(r.key, reconciled(r))}"
        )

    if gross := [moved(r) for move, r in moves if move > _GROSS]:
        yield (
            "Warning: to fit the case, measurements had to move further than an instrument errs: "
            f"{'; '.join(gross)}. Check them and the case's figures, or the fitted U is wrong."
        )
    if named := [moved(r) for move, r in moves[:_MOST_NAMED] if move > 0.1]:
        yield f"The measurements were reconciled to the streams' balances. Moved most: {'; '.join(named)}."


def _shown(key: str, value: float) -> str:
    return f"{value:,.{0 if value >= 100 else 2}f} kW" if key == "duty" else f"{value:.1f}"


def _measured(row: ExistingUnit) -> dict[str, float]:
    return {key: getattr(row, key) for key in MEASURED_KEYS if getattr(row, key) is not None}


@lru_cache(maxsize=4)
def _modelled(case: Case) -> dict[str, dict[str, float]]:
    """Each unit's figures, by its name, as the existing network is rated at the case's own figures."""
    simulation = Simulation(plant := Installation.standing(case))
    rated = simulation.network(simulation.duties())
    units = zip(plant.names, plant.matches, rated.units, rated.spans(), strict=True)
    return {name: figures(match, unit.duty, spans) for name, match, unit, spans in units}


@lru_cache(maxsize=4)
def compare(case: Case) -> tuple[Comparison, ...]:
    """Each measured unit, beside the model."""
    if case.existing is None or not any(row.is_measured for row in case.existing.units):
        return ()
    fit, rows = Reconciliation(case), []
    if is_reconciled := case.existing.calibrate or len(fit.rows) <= _MOST_RECONCILED:
        fit.solve()
    modelled = _modelled(case)
    units = zip(fit.rows, fit.network.units, fit.plant.matches, fit.network.spans(), strict=True)
    for row, unit, match, spans in (each for each in units if each[0].is_measured):
        u = row.u if row.fitted else None
        if u is None and is_reconciled and unit.duty > 0:
            u = _implied_u(size(match, unit.duty, spans, unit.shells), unit.duty, row.area)
        reconciled = figures(match, unit.duty, spans) if is_reconciled else _measured(row)
        clean = _clean_u(case, match, spans)
        rows.append(Comparison(row.name, u, clean, _measured(row), reconciled, modelled[row.name]))
    return tuple(rows)


def _clean_u(case: Case, match: Match, spans: dict[str, tuple[float, float]]) -> float | None:
    """That of the unit's law, or else of its two films at its middle, without their fouling."""
    law = case.exchangers.law(match.unit_class, match.hot.name, match.cold.name)
    if law.u is not None:
        return law.u
    tables = case.streams, case.utilities, case.steam.levels if case.steam else ()
    sides = match.hot.name, match.cold.name
    fouling = sum(row.fouling for rows in tables for row in rows if row.name in sides)
    with contextlib.suppress(ValueError):
        films = (side.profile.film_at(sum(spans[side.kind]) / 2) for side in (match.hot, match.cold))
        return 1 / (1 / law.overall_u(*films) - fouling)
    return None


def differences(case: Case) -> Iterator[str]:
    """Without `calibrate`, a warning for each unit whose measurements the model misses by more than 2%.

    A temperature is judged against the change of its side in the unit, and may always be out by 0.5 K.
    """
    rows = case.existing.units if case.existing and not case.existing.calibrate else ()
    measured = [row for row in rows if row.is_measured]
    rated = _modelled(case) if measured else {}
    for row in (row for row in measured if row.name in rated):
        missed, own = [], rated[row.name]
        for key, value in _measured(row).items():
            side, modelled = key.partition("_")[0], own[key]
            change = value if key == "duty" else abs(own[f"{side}_in"] - own[f"{side}_out"])
            if abs(modelled - value) > max(MOST_DIFFERENCE * change, 0.01 if key == "duty" else 0.5):
                share = f" ({modelled / value - 1:+.1%})" if key == "duty" and value else ""
                missed.append(f"{key} {_shown(key, value)}, modelled {_shown(key, modelled)}{share}")
        if missed:
            yield (
                f"{row.name}: the model misses what was measured: {'; '.join(missed)}. "
                "Set existing.calibrate = true to fit its U."
            )
