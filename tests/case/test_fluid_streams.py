import numpy as np
import pytest
from CoolProp.CoolProp import HAPropsSI, PropsSI

from idaes_hen_steam.case import load_case
from idaes_hen_steam.errors import InputError

FLUE_GAS = "Nitrogen[0.73]&CO2[0.09]&Water[0.18]"


@pytest.fixture
def stream(paper):
    def stream(fluid, bar, supply, target):
        ends = {"t_supply": supply} | (target if isinstance(target, dict) else {"t_target": target})
        row = {"name": "S", "fluid": fluid, "pressure": bar, "flow": 1, **ends}
        return load_case(paper, streams=[row]).streams[0]

    return stream


def test_humid_air_follows_the_psychrometric_chart(stream):
    """CoolProp's humid air is a real-gas model that shares nothing with its mixtures."""
    air = stream("Air[0.89]&Water[0.11]", 1, 95, 30)
    water = HAPropsSI("W", "T", 368.15, "P", 1e5, "Y", 0.11)

    def kilojoules(celsius):
        state = ("T", celsius + 273.15, "P", 1e5)
        vapour = min(water, HAPropsSI("W", *state, "R", 1))
        return (HAPropsSI("H", *state, "W", vapour) / 1e3 + (water - vapour) * 4.186 * celsius) / (1 + water)

    for celsius, heat in air.points:
        assert heat == pytest.approx(kilojoules(95) - kilojoules(celsius), abs=0.01 * air.duty)


def test_a_wet_gas_has_a_corner_at_its_dew_point(stream):
    # The steam tables give 58.1 degC at 0.18 * 1.013 bar.
    assert stream(FLUE_GAS, 1.013, 160, {"quality_target": 1}).t_target == pytest.approx(58.1, abs=0.05)
    assert min(abs(t - 58.1) for t, _ in stream(FLUE_GAS, 1.013, 160, 45).points) < 0.05


def test_a_gas_that_stays_dry_is_coolprops_own_mixture(stream):
    hot, cold = (PropsSI("H", "P", 1e5, "T|gas", t + 273.15, FLUE_GAS) for t in (400, 150))
    assert stream(FLUE_GAS, 1, 400, 150).duty == pytest.approx((hot - cold) / 1e3, rel=1e-9)


@pytest.mark.parametrize(("fluid", "bar"), [("R407C", 20), ("Propane[0.5]&n-Butane[0.5]", 10)])
def test_a_blend_may_end_inside_its_glide(stream, fluid, bar):
    end, middle = ((PropsSI(key, "P", bar * 1e5, "Q", q, fluid) for key in "TH") for q in (0.4, 0.7))
    (kelvin, enthalpy), start = end, PropsSI("H", "P", bar * 1e5, "T", 363.15, fluid)
    blend = stream(fluid, bar, 90, kelvin - 273.15)
    assert blend.duty == pytest.approx((start - enthalpy) / 1e3)
    (kelvin, enthalpy), (temperatures, heats) = middle, np.array(blend.points).T
    assert np.interp((start - enthalpy) / 1e3, heats, temperatures) == pytest.approx(kelvin - 273.15, abs=0.1)


@pytest.mark.parametrize(
    ("fluid", "target", "message"),
    [
        ("Water", 100, "t_target is 0.03 K from where Water boils .* give quality_target"),
        ("Water", 99.5, "give quality_target"),
        ("Nitrogen[0.7]&Oxygen[0.2]", 90, "add up to 0.9"),
        ("Nitrogen[79]&Oxygen[21]", 90, "add up to 100"),
        ("Nitrogen&Oxygen", 90, "give each component of a mixture its mole fraction"),
        ("Nitrogn[0.8]&Oxygen[0.2]", 90, "no fluid 'Nitrogn'; did you mean 'Nitrogen'"),
        ("Toluene[0.5]&R134a[0.5]", 40, "no data on how they mix"),
        ("T66", 90, "did you mean 'INCOMP::T66'"),
        ("INCOMP::MEG", 40, "needs its concentration"),
        ("INCOMP::MEG-30%", -30, "at its target: .*freezing point"),
        (FLUE_GAS, -5, "its water would freeze"),
        (FLUE_GAS, {"quality_target": 0.5}, "no quality but 1"),
    ],
)
def test_the_cause_is_named(stream, fluid, target, message):
    with pytest.raises(InputError, match=f"streams.S: .*{message}"):
        stream(fluid, 1.01325, 20, target)
