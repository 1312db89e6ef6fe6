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
    if not record.custom_plant:
        return None
    if record.steam and record.steam.equipment:
        return (
            "The steam plant is not the case's own. Its mass, energy, pressures and power balance were "
            "checked; its efficiencies, limits, fuel, CO2 and costs were taken as stated."
        )
    return "No case file describes what supplies this network, so those flows and costs were taken as stated."


def audit_network(case: Case, record: DesignRecord) -> list[str]:
    """The faults of the exchangers, the levels' temperatures and duties, their costs, and the sums."""
    faults, costs = _network(case, record)
    return [*faults, *accounts.cost_faults(record, costs), *accounts.sum_faults(case, record)]


def audit_plant(case: Case, record: DesignRecord) -> list[str]:
    """Where the steam plant and the carbon depart from the case's, at the design's duties and pressures."""
    faults, costs = _plant(case, record, custom=False)
    return [*faults, *accounts.cost_faults(record, costs)]


def _network(case: Case, record: DesignRecord) -> tuple[list[str], dict[str, float]]:
    levels = steam_levels(case, record)
    network = NetworkAudit(case, record, levels)
    return [*network.faults, *level_faults(record, levels)], network.costs


def _plant(case: Case, record: DesignRecord, custom: bool) -> tuple[list[str], dict[str, float]]:
    faults, costs, co2 = check_plant(case, record, custom)
    if co2 is not None:
        co2 += accounts.utility_co2(case, record)
        costs = costs | {"carbon": co2 * (case.carbon.price if case.carbon else 0.0)}
    return [*faults, *accounts.carbon_faults(case, record, co2)], costs


def _faults(case: Case, record: DesignRecord) -> list[str]:
    network_faults, network_costs = _network(case, record)
    plant_faults, plant_costs = _plant(case, record, record.custom_plant)
    costs = network_costs | plant_costs
    return [
        *network_faults,
        *plant_faults,
        *accounts.cost_faults(record, costs),
        *accounts.sum_faults(case, record),
        *accounts.claim_faults(record, costs),
    ]
