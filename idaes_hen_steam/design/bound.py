"""A released import path. The bound is in `idaes_hen_steam.targets`."""

from idaes_hen_steam.targets.bound import lower_bound

__all__ = ["lower_bound"]
