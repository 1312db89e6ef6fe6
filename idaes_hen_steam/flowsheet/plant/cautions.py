"""What a steam plant does that works, but that an engineer would not leave so."""

from collections.abc import Iterator, Mapping

from idaes_hen_steam.core import water
from idaes_hen_steam.design.plant_record import EquipmentState, SteamState

# The usual limit: wetter steam erodes the last blades.
MOST_WETNESS = 0.12
# Of all steam raised. A deaerator needs far less to carry off the gases.
MOST_VENTED = 0.01
_RAISERS = ("boiler", "generators", "gas_turbine", "heat_pump", "added")


def steam_warnings(year: Mapping[str, SteamState]) -> Iterator[str]:
    """One for each fault, at its worst, from the plant's state by the name of its period."""
    wettest: dict[str, tuple[float, float, str]] = {}
    for period, state in year.items():
        for row in state.equipment:
            wettest[row.name] = max(wettest.get(row.name, (0.0, 0.0, "")), (*_wetness(row), period))
    for name, (wetness, bar, period) in wettest.items():
        if wetness > MOST_WETNESS + 1e-4:
            yield (
                f"{name}: its steam leaves {wetness:.1%} wet at {bar:.3g} bar{_when(period)}; "
                f"more than {MOST_WETNESS:.0%} erodes a turbine's blades."
            )
    share, flow, period = max(
        ((*_vented(state), period) for period, state in year.items()), default=(0, 0, "")
    )
    if share > MOST_VENTED:
        yield (
            f"The deaerator vents {flow:.3g} kg/s{_when(period)}, {share:.1%} of the steam raised, because "
            "the condensate returns hotter than it. Recover that with a level's flash_to, raise "
            "steam.deaerator.pressure, or give return_temperature if the condensate cools on its way."
        )


def _when(period: str) -> str:
    return f" in {period}" if period else ""


def _wetness(row: EquipmentState) -> tuple[float, float]:
    """At the wettest outlet of a turbine, with its pressure."""
    outlets = [port for port in row.ports if port.direction == "out" and row.work < 0]
    return max(((1 - water.quality(p.pressure, p.enthalpy), p.pressure) for p in outlets), default=(0.0, 0.0))


def _vented(state: SteamState) -> tuple[float, float]:
    """As a share of the steam raised, and in kg/s."""
    vented = state.flow_at("deaerator", "out", "outside")
    raised = sum(state.flow_at(kind, "out", node) for kind in _RAISERS for node in ("header", "live steam"))
    return vented / raised if raised else 0.0, vented
