"""A released import path. The targets are in `idaes_hen_steam.targets`."""

from idaes_hen_steam.targets.pinch import (
    composite_curves,
    grand_composite,
    heat_across_pinch,
    pinch_targets,
    utility_loads,
)

__all__ = ["composite_curves", "grand_composite", "heat_across_pinch", "pinch_targets", "utility_loads"]
