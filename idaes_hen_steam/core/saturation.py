"""Water's boiling point, without the seconds that importing CoolProp takes."""

import math

# IAPWS R7-97(2012), the industrial formulation IF97: the coefficients n1 to n10 of its saturation line.
_N = (
    0.11670521452767e4,
    -0.72421316703206e6,
    -0.17073846940092e2,
    0.12020824702470e5,
    -0.32325550322333e7,
    0.14915108613530e2,
    -0.48232657361591e4,
    0.40511340542057e6,
    -0.23855557567849,
    0.65017534844798e3,
)

# IF97 stays within this many kelvin of CoolProp's saturation line; a test holds it to that.
SATURATION_ERROR = 0.01


def saturation_temperature(pressure: float) -> float:
    """The temperature (K) at which water boils at `pressure` (bar): IF97's equation 31."""
    root = (pressure / 10) ** 0.25
    e, f, g = (
        first * root**2 + second * root + third
        for first, second, third in zip((1.0, *_N[:2]), _N[2:5], _N[5:8], strict=True)
    )
    d = 2 * g / (-f - math.sqrt(f**2 - 4 * e * g))
    middle = (_N[9] + d) / 2
    return middle - math.sqrt(middle**2 - _N[8] - _N[9] * d)


def saturation_pressure(kelvin: float) -> float:
    """The pressure (bar) at which water boils at this temperature: IF97's equation 30."""
    theta = kelvin + _N[8] / (kelvin - _N[9])
    a, b, c = (
        first * theta**2 + second * theta + third
        for first, second, third in ((1.0, *_N[:2]), _N[2:5], _N[5:8])
    )
    return 10 * (2 * c / (-b + math.sqrt(b**2 - 4 * a * c))) ** 4
