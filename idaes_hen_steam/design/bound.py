"""A released import path. The bound is in `idaes_hen_steam.bound`."""

from idaes_hen_steam.bound.claims import lower_bound

__all__ = ["lower_bound"]
