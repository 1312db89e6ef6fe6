"""The heaters of one steam level, as the steam plant sees them."""

from idaes_hen_steam.unit_models.base import declare_documented_block
from idaes_hen_steam.unit_models.condensing import CondensingUnitData

SteamLoad: type


@declare_documented_block("SteamLoad")
class SteamLoadData(CondensingUnitData):
    """Condenses steam to heat the process, and returns saturated condensate.

    Ports: ``inlet``, ``outlet``. With the inlet's conditions fixed, fix either its flow or
    ``heat_duty`` (W, positive, given to the process). ``temperature`` is the saturation temperature.

    Equations::

        outlet flow = inlet flow
        outlet pressure = inlet pressure
        outlet enthalpy = enthalpy of saturated liquid
        heat_duty = flow * (inlet enthalpy - outlet enthalpy)

    Example:
        >>> from idaes.core import FlowsheetBlock
        >>> from pyomo.environ import ConcreteModel, value
        >>> from idaes_hen_steam import CoolPropSteamParameterBlock
        >>> m = ConcreteModel()
        >>> m.fs = FlowsheetBlock(dynamic=False)
        >>> m.fs.water = CoolPropSteamParameterBlock()
        >>> m.fs.load = load = SteamLoad(property_package=m.fs.water)
        >>> load.inlet.pressure.fix(8e5)
        >>> load.inlet.enth_mol.fix(49_870)
        >>> load.heat_duty.fix(1e6)
        >>> status = load.default_initializer().initialize(load, output_level=30)
        >>> round(value(load.inlet.flow_mol[0]), 1), round(value(load.temperature[0]))
        (27.1, 444)
    """
