"""An IDAES property package for water and steam that is correlated to CoolProp."""

from idaes_hen_steam.properties.parameters import CoolPropSteamParameterBlock  # type: ignore[attr-defined]

__all__ = ["CoolPropSteamParameterBlock"]
