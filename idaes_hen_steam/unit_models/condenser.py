"""The condenser at the turbine's exhaust."""

from idaes_hen_steam.unit_models.base import declare_documented_block
from idaes_hen_steam.unit_models.condensing import CondensingUnitData

Condenser: type


@declare_documented_block("Condenser")
class CondenserData(CondensingUnitData):
    """Condenses exhaust steam to saturated liquid.

    Ports: ``inlet``, any ``further_inlets``, ``outlet``. With the inlets fixed, ``heat_duty`` (W, positive,
    given to the coolant) is calculated. ``temperature`` is the saturation temperature.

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
        >>> m.fs.condenser = condenser = Condenser(property_package=m.fs.water)
        >>> condenser.inlet.flow_mol.fix(100)
        >>> condenser.inlet.pressure.fix(1e4)
        >>> condenser.inlet.enth_mol.fix(42_000)
        >>> status = condenser.default_initializer().initialize(condenser, output_level=30)
        >>> round(value(condenser.heat_duty[0]) / 1e6, 2)
        3.85
    """
