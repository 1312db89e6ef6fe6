"""A heat exchanger network, as a unit model made of disjunctions."""

from idaes_hen_steam.unit_models.network.block import HeatExchangerNetwork, HeatExchangerNetworkData

__all__ = ["HeatExchangerNetwork", "HeatExchangerNetworkData"]
