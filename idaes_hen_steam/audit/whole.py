"""Checks a design against its case, by a calculation that uses neither the flowsheet nor the search.

Each function returns the faults it finds, as sentences; a design that holds has none.
CoolProp is imported only for a design with steam or a fluid.
"""

from idaes_hen_steam.audit import accounts
from idaes_hen_steam.audit.levels import level_faults, steam_levels
from idaes_hen_steam.audit.network import NetworkAudit
from idaes_hen_steam.audit.plant import check_plant
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.design.record import DesignRecord


def audit(case: Case, record: DesignRecord, *, checked_only: bool = False) -> list[str]:
    """Every fault of a design, and of the network before a retrofit.

    A stream that could not be checked counts as a fault, unless `checked_only`.
    """
    faults = _faults(case, record)
    if record.before is not None and case.existing is None:
        faults.append("before: the case has no existing network")
    elif record.before is not None:
        faults += (f"before: {fault}" for fault in _faults(case.as_it_stands(), record.before))
    return faults + ([] if checked_only else unchecked(record))


def unchecked(record: DesignRecord) -> list[str]:
    """A sentence for each stream of a host flowsheet whose true curve is not known."""
    return [
        f"{name}: could not be checked, since its curve could not be traced and a straight line stood in"
        for name in record.unchecked
    ]


def scope(record: DesignRecord) -> str | None:
    """What the audit takes as stated. None where it works everything out again."""
    if record.custom_plant:
        return "No case file describes this steam plant, so its flows and costs were taken as stated."
    return None


def audit_network(case: Case, record: DesignRecord) -> list[str]:
    """The faults of the exchangers, the levels' temperatures and duties, their costs, and the sums."""
    faults, network = _network(case, record)
    return [*faults, *accounts.cost_faults(record, network.costs), *accounts.sum_faults(case, record)]


def audit_plant(case: Case, record: DesignRecord) -> list[str]:
    """Where the steam plant departs from the case file's, at the design's duties and pressures."""
    plant = check_plant(case, record, may_be_custom=False)
    return [*plant.faults, *accounts.cost_faults(record, plant.costs)]


def _network(case: Case, record: DesignRecord) -> tuple[list[str], NetworkAudit]:
    levels = steam_levels(case, record)
    network = NetworkAudit(case, record, levels)
    return [*network.faults, *level_faults(record, levels)], network


def _faults(case: Case, record: DesignRecord) -> list[str]:
    faults, network = _network(case, record)
    plant = check_plant(case, record, record.custom_plant)
    faults += plant.faults
    costs = network.costs | plant.costs
    co2 = (record.co2 or 0.0) if plant.co2 is None else network.co2 + plant.co2
    costs["carbon"] = co2 * (case.carbon.price if case.carbon else 0.0)
    return [
        *faults,
        *accounts.carbon_faults(case, record, co2),
        *accounts.cost_faults(record, costs),
        *accounts.sum_faults(case, record),
        *accounts.claim_faults(record, costs),
    ]
