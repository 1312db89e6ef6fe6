"""What steam does in a turbine or a compressor, for each mole."""

from idaes.core import StateBlockData

from idaes_hen_steam.unit_models.base import Quantity


def expanded(inlet: StateBlockData, ideal: StateBlockData, efficiency: Quantity) -> Quantity:
    """The enthalpy after a turbine. `ideal` has the outlet's pressure and the inlet's entropy."""
    return inlet.enth_mol + efficiency * (ideal.enth_mol - inlet.enth_mol)


def compressed(inlet: StateBlockData, ideal: StateBlockData, efficiency: Quantity) -> Quantity:
    return expanded(inlet, ideal, 1 / efficiency)
