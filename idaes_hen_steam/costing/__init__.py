"""The costing block whose total is the objective."""

from idaes_hen_steam.costing.flowsheet_costing import HenSteamCosting, HenSteamCostingData

__all__ = ["HenSteamCosting", "HenSteamCostingData"]
