"""The figures with which the page opens, each with a line that explains it."""

from collections.abc import Iterator
from typing import NamedTuple

from idaes_hen_steam.report.facts.appraisal import Appraisal
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.tables.overview import heat_figures
from idaes_hen_steam.report.text import counted, degrees, number


class Tile(NamedTuple):
    """A key figure."""

    name: str
    value: str
    note: str = ""


def retrofit_figures(facts: Facts, appraisal: Appraisal) -> Iterator[Tile]:
    notation, case = facts.notation, facts.case
    if appraisal.saving is not None and appraisal.net_saving is not None:
        net = f"{notation.annual(appraisal.net_saving)} after the charge for the jobs"
        yield Tile("Saving in running cost", notation.annual(appraisal.saving), net)
    if appraisal.investment is None:
        hint = "[economics] would give the investment and the payback"
        yield Tile("Charge for the jobs", notation.annual(appraisal.charge), hint)
    else:
        yield Tile(
            "Investment",
            notation.money(appraisal.investment),
            f"charged as {notation.annual(appraisal.charge)}",
        )
    if appraisal.payback is not None:
        meaning = "the investment over the saving, without interest"
        yield Tile("Payback", f"{number(appraisal.payback, 1)} years", meaning)
    if appraisal.net_present_value is not None:
        yield Tile("Net present value", notation.money(appraisal.net_present_value), _terms(facts))
    if appraisal.co2_saving:
        yield Tile("CO₂ avoided", f"{number(appraisal.co2_saving)} t/y")
    allowed = case.existing.max_changes if case.existing else None
    yield Tile("Changes", str(appraisal.changes), f"{'any number' if allowed is None else allowed} allowed")


def _terms(facts: Facts) -> str:
    if economics := facts.case.economics:
        return f"over {economics.years:g} years at {100 * economics.interest:g}%"
    factor = facts.case.recovery_factor
    return f"at a capital recovery factor of {factor:g}" if factor else ""


def design_figures(facts: Facts, appraisal: Appraisal) -> Iterator[Tile]:
    design, record, notation = facts.design, facts.record, facts.notation
    proof = (
        "proved optimal by the bound"
        if record.status == "optimal" and not facts.faults
        else "not proved optimal"
    )
    yield Tile("Total annual cost", notation.annual(design.total_annual_cost), proof)
    if record.objective is not None:
        yield Tile("Objective", number(record.objective, 2), "the flowsheet's own, which was optimised")
    if record.investment is not None:
        limit = facts.case.economics.max_investment if facts.case.economics else None
        note = _terms(facts) if limit is None else f"limit {notation.money(limit)}"
        if facts.case.existing is None:
            yield Tile("Investment", notation.money(record.investment), note)
        elif limit is not None or record.investment > 1.001 * (appraisal.investment or 0.0) + 1:
            yield Tile(
                "Investment in all", notation.money(record.investment), f"the jobs and the site; {note}"
            )
    if facts.bound is None:
        yield Tile("Lower bound", "none", record.no_bound_reason or "no rigorous bound is known")
    else:
        yield Tile(
            "Lower bound",
            facts.bound,
            "" if design.gap is None else f"gap {design.gap:.1%} of this design's cost",
        )
    if facts.case.streams:
        yield from _network_figures(facts)
    power = record.site_power
    if record.steam and (record.steam.power >= 0.5 or not power):
        traded = f"{number(power.sold if power else record.steam.power)} kW sold"
        traded = f"{number(power.bought)} kW bought" if power and power.bought > power.sold else traded
        yield Tile("Power generated", f"{number(record.steam.power)} kW", traded)
    elif power and power.bought >= 0.5:
        yield Tile(
            "Power bought",
            f"{number(power.bought)} kW",
            f"{number(power.drawn)} kW for this design's machines",
        )
    cap = facts.case.carbon.limit if facts.case.carbon else None
    if record.co2 or cap is not None:
        yield Tile(
            "CO₂", f"{number(record.co2 or 0)} t/y", "no limit" if cap is None else f"limit {number(cap)} t/y"
        )


def _network_figures(facts: Facts) -> Iterator[Tile]:
    heat = {
        name: f"{number(kw)} kW"
        for name, kw in heat_figures(facts).items()
        if kw >= 0.05 or "utility" in name
    }
    area = sum(built.installed_area for built in facts.units)
    shells = sum(built.shells or 1 for built in facts.units)
    in_shells = f", in {counted(shells, 'shell')}" if shells > len(facts.units) else ""
    yield Tile("Exchangers", str(len(facts.units)), f"{number(area)} m² in all{in_shells}")
    if tightest := facts.tightest:
        allowed = "" if tightest.allowed is None else f"; {tightest.allowed:g} K allowed"
        yield Tile(
            "Smallest approach",
            f"{number(tightest.closest.approach, 1)} K",
            f"in {tightest.unit.name}{allowed}",
        )
    asides = {
        "Hot utility": {"Heat pumps' sources": "more comes from heat pumps' sources"},
        "Cold utility": {
            "Of that, steam raised": "of it raises steam",
            "Heat pumps' sinks": "more goes to heat pumps' sinks",
        },
    }
    for name, own in asides.items():
        remarks = (f"; {heat[key]} {words}" for key, words in own.items() if key in heat)
        yield Tile(name, heat[name], f"target {heat[f'{name} target']}{''.join(remarks)}")
    yield from (
        Tile(name, heat[name]) for name in ("Heat from heat pumps", "Heat from loops") if name in heat
    )
    pinch = facts.operations[0].process.pinch
    if not facts.is_pinched:
        yield Tile("Pinch", "none", "a threshold problem")
        return
    place = "each period has its own pinch"
    if pinch and not facts.has_periods:
        place = f"pinch at {degrees(pinch.hot)} / {facts.notation.temperature(pinch.cold)}"
    if {"Heat from heat pumps", "Heat from loops"} & set(heat):
        place += "; net of what heat pumps and tanks bring back"
    yield Tile("Heat across the pinch", f"{number(facts.across_pinch)} kW", place)
