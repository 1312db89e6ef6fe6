"""What a fluid's name stands for, and why CoolProp cannot use it."""

import re
from functools import lru_cache

from idaes_hen_steam.case.hints import shown, suggestion

# By how much mole fractions may miss 1. Thirds written to three places pass.
_SUM_TOLERANCE = 1.001e-3
_COMPONENT = re.compile(r"(?P<name>[^\[\]]+)(?:\[(?P<fraction>\d*\.?\d+(?:[eE]-?\d+)?)\])?")


def cause(error: ValueError) -> str:
    """CoolProp's own words, without the call that it appends."""
    return re.sub(r".*error: ", "", str(error).partition(" : PropsSI")[0]).strip()


def is_mixture(fluid: str) -> bool:
    return "&" in fluid or fluid.lower().endswith(".mix")


def composition(fluid: str) -> dict[str, float]:
    """The mole fraction of each component, under CoolProp's own name. Empty where the name lists none."""
    backend, _, name = fluid.rpartition("::")
    if backend not in ("", "HEOS", "INCOMP") or name.upper().startswith("REFPROP"):
        raise ValueError(f"{shown(fluid)} needs another backend than CoolProp's own, HEOS and INCOMP")
    if backend == "INCOMP" or name.lower().endswith(".mix"):
        return {}
    fractions: dict[str, float] = {}
    for part in name.split("&"):
        found = _COMPONENT.fullmatch(part.strip())
        if not found or ("&" in name and not found["fraction"]):
            raise ValueError(
                f"{shown(fluid)} cannot be read; give each component of a mixture its mole fraction, "
                'as in "Nitrogen[0.79]&Oxygen[0.21]"'
            )
        known = _own_name(found["name"].strip())
        fractions[known] = fractions.get(known, 0.0) + float(found["fraction"] or 1)
    if abs((total := sum(fractions.values())) - 1) > _SUM_TOLERANCE:
        raise ValueError(f"the mole fractions of {shown(fluid)} add up to {total:.6g}, and must add up to 1")
    return {known: fraction for known, fraction in fractions.items() if fraction}


def _own_name(name: str) -> str:
    from CoolProp.CoolProp import get_fluid_param_string, get_global_param_string

    try:
        return get_fluid_param_string(name, "name")
    except (ValueError, RuntimeError):
        known = get_global_param_string("FluidsList").split(",")
        liquids = {f"INCOMP::{each}".lower(): f"INCOMP::{each}" for each in _liquids()}
        meant = liquids.get(f"INCOMP::{name}".lower())
        hint = f"did you mean {meant!r}?" if meant else suggestion(name, known)
        raise ValueError(f"CoolProp knows no fluid {name!r}; {hint}") from None


def _liquids(kinds: tuple[str, ...] = ("pure", "solution")) -> list[str]:
    from CoolProp.CoolProp import get_global_param_string

    return [
        name for kind in kinds for name in get_global_param_string(f"incompressible_list_{kind}").split(",")
    ]


def temperature_range(fluid: str) -> tuple[float, float]:
    """K. CoolProp itself extrapolates past it without a word."""
    from CoolProp.CoolProp import AbstractState, PropsSI

    composition(fluid)
    if liquid := re.fullmatch(r"INCOMP::([^-\[]*)(.*)", fluid):
        if liquid[1] not in _liquids():
            raise ValueError(f"CoolProp knows no fluid {fluid!r}; {suggestion(liquid[1], _liquids())}")
        if not liquid[2] and liquid[1] in _liquids(("solution",)):
            raise ValueError(f'{fluid} is a solution, and needs its concentration, as in "{fluid}-30%"')
    try:
        if is_mixture(fluid):  # PropsSI would not tell why it fails.
            AbstractState("HEOS", "&".join(composition(fluid)) or fluid.rpartition("::")[2])
        return PropsSI("Tmin", fluid), PropsSI("Tmax", fluid)
    except ValueError as error:
        reason = "it has no data on how they mix" if "binary pair" in str(error) else cause(error)
        raise ValueError(f"CoolProp cannot use {shown(fluid)}: {reason}") from None


@lru_cache(maxsize=256)
def saturation_range(fluid: str) -> tuple[float, float]:
    """K. The triple and the critical point of a fluid for a cycle."""
    from CoolProp.CoolProp import PropsSI

    if is_mixture(fluid) or fluid.startswith("INCOMP"):
        raise ValueError(f"{fluid} does not boil at one temperature; give a pure fluid, or carnot_efficiency")
    coldest, _ = temperature_range(fluid)
    return max(PropsSI("Ttriple", fluid), coldest), PropsSI("Tcrit", fluid)
