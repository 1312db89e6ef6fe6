"""The kinds of value that only the steam system and the carbon table take."""

from typing import Annotated

from pydantic import Field, StrictBool

from idaes_hen_steam.case.fields import _measured_in as measured_in

_NOT_NEGATIVE = Field(ge=0)

Switch = StrictBool
Share = Annotated[float, measured_in(""), Field(ge=0, le=1)]
Margin = Annotated[float, measured_in("K"), _NOT_NEGATIVE]
MassFlow = Annotated[float, measured_in("kg/s"), _NOT_NEGATIVE]
Power = Annotated[float, measured_in("kW"), _NOT_NEGATIVE]
TonnePrice = Annotated[float, measured_in("$/t"), _NOT_NEGATIVE]
EnergyPrice = Annotated[float, measured_in("$/MWh"), _NOT_NEGATIVE]
CarbonOfEnergy = Annotated[float, measured_in("kg/MWh"), _NOT_NEGATIVE]
CarbonOfFuel = Annotated[float, measured_in("kg/kg"), _NOT_NEGATIVE]
Emission = Annotated[float, measured_in("t/y"), _NOT_NEGATIVE]
