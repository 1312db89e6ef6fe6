"""The validated problem and its readers. Nothing here imports Pyomo."""

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.overriding import override
from idaes_hen_steam.case.reader import load_case

__all__ = ["Case", "load_case", "override"]
