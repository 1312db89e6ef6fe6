"""Checks that relate one value of a case to another. None needs steam properties.

Each yields one line for each contradiction, which starts with the key at fault.
"""

from collections.abc import Iterator, Sequence

from idaes_hen_steam.case.checks import rules, sides, site, steam
from idaes_hen_steam.case.schema import Schema


def own_faults(case: Schema) -> Iterator[str]:
    """Of the case's own figures."""
    yield from sides.side_faults(case)
    yield from rules.rule_faults(case)
    yield from site.site_faults(case)
    yield from operating_faults(case)


def operating_faults(case: Schema) -> Iterator[str]:
    """Those that a period's values can bring."""
    yield from steam.steam_faults(case)
    yield from site.power_faults(case)
    yield from site.cycle_faults(case)


def year_faults(case: Schema, year: Sequence[Schema]) -> Iterator[str]:
    """Those that show only when all periods are known."""
    yield from rules.count_faults(case, year)
    yield from site.reach_faults(case, year)
