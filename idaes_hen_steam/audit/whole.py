"""Checks a design against its case, by a calculation that uses neither the flowsheet nor the search.

Each function returns the faults it finds, as sentences; a design that holds has none.
CoolProp is imported only for a design with steam or a fluid.
"""

from collections.abc import Iterator, Sequence

from idaes_hen_steam.audit import accounts
from idaes_hen_steam.audit.fluids import is_wet_gas
from idaes_hen_steam.audit.ledger import UTILITIES
from idaes_hen_steam.audit.network.installed import NetworkAudit
from idaes_hen_steam.audit.periods import Period, listing_faults, periods_of, summary_faults
from idaes_hen_steam.audit.site.supply import SiteAudit
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.design.costs import Costs
from idaes_hen_steam.design.plant_record import SteamState
from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.design.totals import annual_capital, over_year


def audit(case: Case, record: DesignRecord, *, checked_only: bool = False) -> list[str]:
    """Every fault of a design, and of the network before a retrofit.

    A solver asks for `checked_only`. That leaves out the streams that could not be checked, and the marginal
    costs, which no plant depends on; see `with_confirmed_prices`.
    """
    faults = _faults(case, record, not checked_only)
    if faults and not checked_only and record.is_of_earlier_release:
        faults += (
            f"{stream.name}: an earlier release gave a wet gas another curve; solve the case again"
            for stream in case.streams
            if is_wet_gas(stream, case.kelvin_offset)
        )
    if record.before is not None and case.existing is None:
        faults.append("before: the case has no existing network")
    elif record.before is not None:
        faults += (f"before: {f}" for f in _faults(case.as_it_stands(), record.before, not checked_only))
    return faults + ([] if checked_only else unchecked(record))


def unchecked(record: DesignRecord) -> list[str]:
    """A sentence for each stream of a host flowsheet whose true curve is not known."""
    return [
        f"{name}: could not be checked, since its curve could not be traced and a straight line stood in"
        for name in record.unchecked
    ]


def scope(record: DesignRecord) -> str | None:
    """What the audit takes as stated. None where it works everything out again."""
    if not record.custom_plant:
        return None
    if any(steam and steam.equipment for steam in (record.steam, *(row.steam for row in record.periods))):
        return (
            "The steam plant is not the case's own. Its mass, energy, pressures and power balance were "
            "checked; its efficiencies, limits, fuel, CO2 and costs were taken as stated."
        )
    return "No case file describes what supplies this network, so those flows and costs were taken as stated."


def audit_plant(case: Case, record: DesignRecord) -> list[str]:
    """Where the site and its costs depart from the case's, at the design's duties and pressures."""
    if faults := list(listing_faults(case, record)):
        return faults
    periods = periods_of(case, record)
    site = SiteAudit(case, record, periods, custom=False)
    return [*site.faults, *_account_faults(case, record, periods, site, None)]


def with_confirmed_prices(case: Case, record: DesignRecord) -> DesignRecord:
    """A sound design, less any marginal cost that the plant as built does not bear out.

    A solver's duals are such costs only at the least annual cost, and not under a user's own objective.
    """
    site = SiteAudit(case, record, periods_of(case, record), record.custom_plant)
    if not (doubtful := {(period.name, level) for period, level, _ in site.unconfirmed_prices()}):
        return record

    def cleared(steam: SteamState | None, period: str) -> SteamState | None:
        levels = [
            level.model_copy(update={"marginal_cost": None}) if (period, level.name) in doubtful else level
            for level in (steam.levels if steam else ())
        ]
        return steam and steam.model_copy(update={"levels": tuple(levels)})

    if not record.periods:
        return record.model_copy(update={"steam": cleared(record.steam, "")})
    return over_year(
        record, [p.model_copy(update={"steam": cleared(p.steam, p.name)}) for p in record.periods]
    )


def _faults(case: Case, record: DesignRecord, with_prices: bool) -> list[str]:
    if faults := list(listing_faults(case, record)):
        return faults
    periods = periods_of(case, record)
    network, site = NetworkAudit(case, record, periods), SiteAudit(case, record, periods, record.custom_plant)
    faults = [
        *network.faults,
        *site.faults,
        *_account_faults(case, record, periods, site, network.cost),
        *accounts.sum_faults(case, record),
        *summary_faults(case, record),
    ]
    for period, level, fault in site.unconfirmed_prices() if with_prices else ():
        faults += period.labelled([f"{level}: {fault}"])
    return faults


def _account_faults(
    case: Case, record: DesignRecord, periods: Sequence[Period], site: SiteAudit, exchangers: float | None
) -> Iterator[str]:
    """`exchangers` is their cost, if it could be worked out."""
    items = [item for item in Costs.model_fields if item != "exchangers"] if site.is_known else ["utilities"]
    built = {} if exchangers is None else {"exchangers": exchangers}
    year, co2 = dict.fromkeys(items, 0.0), 0.0
    itemised = {period.name for period in record.periods if period.costs}
    for period, ledger in zip(periods, site.ledgers, strict=True):
        costs, sources = {item: ledger.costs[item] for item in items}, ledger.emissions
        if not site.is_known:
            sources = accounts.listed_emissions(period.record, ledger.emissions[UTILITIES])
        year = {item: year[item] + period.share * cost for item, cost in costs.items()}
        co2 += period.share * sum(sources.values())
        yield from period.labelled(accounts.emission_faults(period.record, sources))
        if period.name in itemised:
            yield from period.labelled(accounts.cost_faults(case, period.record, built | costs))
            yield from period.labelled(
                accounts.co2_faults(period.record, sum(sources.values()), site.is_known)
            )
    capital = annual_capital(record)
    if site.is_known:
        capital = site.ledgers[0].capital + built.get("exchangers", record.costs.exchangers)
    yield from accounts.co2_faults(record, co2, site.is_known)
    yield from accounts.cost_faults(case, record, built | year)
    yield from accounts.limit_faults(case, record, co2 if site.is_known else record.co2 or 0.0, capital)
    yield from accounts.claim_faults(case, record, built | year)
