"""Why a plant cannot do what is asked of it."""

import numpy as np

from idaes_hen_steam.core.polynomials import Array
from idaes_hen_steam.errors import InfeasibleError, InputError
from idaes_hen_steam.site.dispatch import Dispatcher, Operation
from idaes_hen_steam.site.equipment.base import Conditions
from idaes_hen_steam.site.equipment.export import Export
from idaes_hen_steam.site.linear_form import Column
from idaes_hen_steam.site.plant import Plant

# Makes any balance that can be met worth more than what it costs to meet it.
SEVERE = 1e3
# Sales that go on to this many times every other flow have no end.
_ENDLESS = 50.0
# Where free pressures are tried, as shares of their ranges.
_SHARES = (0.5, 0.0, 1.0, 0.25, 0.75)


def _figure(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 100 else f"{amount:.3g}"


def shortfall(plant: Plant, pressures: dict[str, float], loads: Array, ceiling: Array | None = None) -> str:
    """What no choice of equipment can do, for these loads or any up to `ceiling`; empty if one can do all."""
    duty = float((loads if ceiling is None else ceiling)[:-1].sum())
    at = plant.conditions(pressures) if plant.steam else None

    def closest(of: Plant) -> Operation:
        everything = dict.fromkeys(of.switches, True)
        dispatcher = Dispatcher(of, at, of.flow_limit(duty))
        return dispatcher.choose(loads, decided=everything, ceiling=ceiling, severity=SEVERE)

    # Steam comes first: leaving a demand unmet is no way to keep a carbon limit.
    unlimited = Plant(plant.steam, plant.carbon.model_copy(update={"limit": None}), plant.kelvin_offset)
    if at is not None and (unmet := closest(unlimited).unmet):
        return " ".join(_out_of_balance(at, column, amount) for column, amount in unmet.items())
    if plant.carbon.limit is None or not closest(plant).unmet:
        return ""
    dispatcher = Dispatcher(plant, at, plant.flow_limit(duty))
    excess = dispatcher.least_excess_co2(loads, ceiling)
    return (
        f"carbon.limit, {_figure(plant.carbon.limit)} t/y, is exceeded by {_figure(excess)} t/y: "
        f"the least CO2 found is {_figure(plant.carbon.limit + excess)} t/y."
    )


def _out_of_balance(at: Conditions, column: Column, kilowatts: float) -> str:
    level = column.name
    if column.kind == "short":
        flow = kilowatts / (at.vapour(level) - at.liquid(level))
        return f"The level {level} falls short of steam by {_figure(flow)} kg/s ({_figure(kilowatts)} kW)."
    flow = kilowatts / (at.vapour(level) - at.feed(level))
    return f"Nothing can take {_figure(flow)} kg/s ({_figure(kilowatts)} kW) of the steam raised at {level}."


def check_plant(plant: Plant, ceiling: Array) -> None:
    """Refuse a plant that fails whatever loads, up to `ceiling`, a network puts on it."""
    faults = []
    for pressures in {tuple(plant.pressures_at(share).items()): None for share in _SHARES}:
        faults.append(shortfall(plant, dict(pressures), np.zeros(ceiling.size), ceiling))
        if not faults[-1]:
            return _check_sales(plant, dict(pressures), ceiling)
    raise InfeasibleError(f"The steam plant cannot do what the case asks, whatever the network. {faults[0]}")


def _check_sales(plant: Plant, pressures: dict[str, float], ceiling: Array) -> None:
    open_ended = [piece for piece in plant.equipment if isinstance(piece, Export) and piece.max_flow is None]
    if not open_ended:
        return
    limit = plant.flow_limit(float(ceiling[:-1].sum()))
    dispatcher = Dispatcher(plant, plant.conditions(pressures), _ENDLESS * limit)
    operation = dispatcher.choose(np.zeros(ceiling.size), ceiling=ceiling, gap=1e-3)
    for export in open_ended:
        if operation.flow(export.name) > limit:
            raise InputError(
                f"steam.levels.{export.level}.max_export: missing; at {export.price:g} $/t it pays to raise "
                "steam for sale without end"
            )
