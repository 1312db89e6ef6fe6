"""The audit's own curves of fluids."""

from pathlib import Path

import numpy as np
import pytest
from CoolProp.CoolProp import HAPropsSI
from design.worked_designs import make_case
from pytest import approx

from idaes_hen_steam.audit.fluids import true_curve
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.design.result import Design

FLUE = "Nitrogen[0.72]&CO2[0.09]&Water[0.17]&Oxygen[0.02]"


def fluid(name, bar, **ends):
    return make_case([{"name": "F", "fluid": name, "pressure": bar, "flow": 2, **ends}]).streams[0]


@pytest.mark.parametrize(
    ("name", "bar", "ends"),
    [
        (FLUE, 1.01325, {"t_supply": 180, "t_target": 30}),
        (FLUE, 1.01325, {"t_supply": 180, "t_target": 90}),
        (FLUE, 1.01325, {"t_supply": 180, "quality_target": 1}),
        (FLUE, 1.01325, {"quality_supply": 1, "t_target": 40}),
        ("Air[0.9]&Water[0.1]", 1, {"t_supply": 20, "t_target": 90}),
        ("R407C", 18, {"t_supply": 80, "t_target": 44}),
        ("Propane[0.5]&n-Butane[0.5]", 10, {"quality_supply": 0.9, "t_target": 48}),
        ("INCOMP::MEG-30%", 3, {"t_supply": 5, "t_target": 80}),
    ],
)
@pytest.mark.component
def test_the_cases_curve_lies_within_the_tolerance(name, bar, ends):
    stream = fluid(name, bar, **ends)
    true, heats = np.array(true_curve(stream, 273.15)).T
    assert heats[-1] == approx(stream.duty, rel=1e-6)
    thinned = np.interp(heats, *np.array(stream.points).T[::-1])
    assert thinned == approx(true, abs=tolerances.FLUID_TEMPERATURE)


def test_humid_air_agrees_with_the_psychrometric_chart():
    """Air at 90 °C with a tenth of water by mole is cooled to 25 °C. The condensate has 104.9 kJ/kg."""
    held = HAPropsSI("W", "T", 363.15, "P", 101325, "Y", 0.1)
    left = HAPropsSI("W", "T", 298.15, "P", 101325, "R", 1)
    before, after = (
        HAPropsSI("H", "T", t, "P", 101325, "W", w) / 1e3 for t, w in ((363.15, held), (298.15, left))
    )
    duty = 2 / (1 + held) * (before - after - (held - left) * 104.9)
    stream = fluid("Air[0.9]&Water[0.1]", 1.01325, t_supply=90, t_target=25)
    assert true_curve(stream, 273.15)[-1][1] == approx(duty, rel=3e-3)


def test_a_released_design_on_a_wet_gas_opens_and_says_why_it_fails():
    """The release had 337.72 kW from CoolProp's own mixture, which is 0.2% less."""
    folder = Path(__file__).parent / "data" / "wet-gas"
    first, *_, last = Design.load(folder / "case.toml", folder).audit()
    assert first.startswith("Flue: its units exchange 337.7") and "solve the case again" in last
