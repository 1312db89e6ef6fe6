"""A heat exchanger network, as a unit model made of disjunctions."""

from idaes_hen_steam.unit_models.network.block import HeatExchangerNetwork, HeatExchangerNetworkData
from idaes_hen_steam.unit_models.network.shared import SharedNetwork
from idaes_hen_steam.unit_models.network.superstructure import NetworkBlock, networks_of

__all__ = ["HeatExchangerNetwork", "HeatExchangerNetworkData", "NetworkBlock", "SharedNetwork", "networks_of"]
