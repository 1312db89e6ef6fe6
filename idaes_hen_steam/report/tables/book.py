"""All the tables of a design, made once for the page and the workbook."""

from collections.abc import Iterable
from dataclasses import dataclass

from idaes_hen_steam.report.facts.appraisal import Appraisal, appraisal_of
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.tables import machines, measurements, network, overview, periods, retrofit, steam
from idaes_hen_steam.report.tables.table import Table, stacked

# The tables that say how the plant runs, and so are made for each period.
_OF_AN_OPERATION = (
    network.utilities,
    steam.steam_levels,
    steam.steam_plant,
    steam.equipment,
    steam.turbine_flows,
    steam.steam_balance,
    steam.power_balance,
    machines.heat_pumps,
    machines.loop_loads,
    network.streams,
)


@dataclass(frozen=True)
class Book:
    """Each holds its tables by title, and only those that have rows. `sheets` are the workbook's."""

    appraisal: Appraisal
    sheets: dict[str, Table]
    by_period: dict[str, dict[str, Table]]

    @classmethod
    def of(cls, facts: Facts) -> "Book":
        notation, appraisal = facts.notation, appraisal_of(facts)
        running = {op.name: [make(op, notation) for make in _OF_AN_OPERATION] for op in facts.operations}
        tables = [overview.summary(facts)]
        if facts.case.existing:
            tables += [
                retrofit.economy(appraisal, notation),
                retrofit.jobs(appraisal, notation),
                retrofit.before_and_after(facts),
                retrofit.existing_units(facts, appraisal),
                measurements.measurements(facts),
                measurements.coefficients(facts),
            ]
        tables += [
            overview.notes(facts),
            overview.costs(facts),
            periods.costs(facts),
            network.exchangers(facts),
            network.data_sheet(facts),
            periods.loads(facts),
            network.routes(facts),
            overview.performance(facts),
        ]
        if facts.has_periods:
            tables += [
                steam.equipment_over_year(facts),
                machines.heat_pumps(facts.structure, notation),
                network.streams(facts.structure, notation, loads=False),
                *(
                    stacked(dict(zip(running, same, strict=True)))
                    for same in zip(*running.values(), strict=True)
                ),
            ]
        else:
            (only,) = running.values()
            tables += only
        tables += [
            machines.loops(facts),
            steam.emissions(facts),
            steam.added_units(facts),
            overview.alternatives(facts),
            network.curves(facts),
        ]
        return cls(appraisal, _by_title(tables), {name: _by_title(own) for name, own in running.items()})


def _by_title(tables: Iterable[Table]) -> dict[str, Table]:
    return {table.title: table.trimmed() for table in tables if table.rows}
