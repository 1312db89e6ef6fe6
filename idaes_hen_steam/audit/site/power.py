"""The site's one power balance."""

from collections.abc import Iterator

from idaes_hen_steam.audit.ledger import POWER_BOUGHT, Ledger
from idaes_hen_steam.audit.periods import Period
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.tolerances import differs
from idaes_hen_steam.design.plant_record import PowerBalance


def power_faults(period: Period, custom: bool) -> Iterator[str]:
    """The balance is that of the listed equipment and pumps. A `custom` plant states its own demand."""
    record = period.record
    rows, stated = record.steam.equipment if record.steam else (), record.site_power
    if not rows and (custom or stated is None):
        return
    demand = (stated or PowerBalance()).demand if custom else period.case.grid.demand
    generated, drawn = (sum(max(way * row.power, 0.0) for row in rows) for way in (1, -1))
    drawn += sum(pump.power for pump in record.heat_pumps)
    own_tariff = sum(row.power for row in rows if row.own_tariff)
    surplus = generated - drawn - own_tariff - demand
    figures = {"generated": generated, "drawn": drawn, "own_tariff": own_tariff, "demand": demand}
    figures |= {"sold": max(surplus, 0.0), "bought": max(-surplus, 0.0)}
    labelled = [("steam.power", record.steam.power, generated)] if record.steam else []
    if stated is not None:
        place = "power_balance" if stated is record.power_balance else "steam.power_balance"
        labelled += [(f"{place}.{key}", getattr(stated, key), true) for key, true in figures.items()]
    for label, value, true in labelled:
        if differs(value, true, tolerances.BALANCE * (generated + drawn + abs(demand)) + 0.01):
            yield f"{label} is {value:.7g} kW, but the equipment and the case give {true:.7g} kW"


def settle_power(case: Case, ledger: Ledger) -> None:
    """Buy what the site lacks, or sell what it has to spare."""
    grid = case.grid
    sold, bought = ((case.hours or 0.0) * max(way * (ledger.power - grid.demand), 0.0) for way in (1, -1))
    ledger.costs["power_revenue"] += sold * grid.sell_price
    ledger.costs["power_purchase"] += bought * grid.buy_price
    ledger.emissions[POWER_BOUGHT] += bought * grid.co2 / 1e6
