"""Marks of currency in a unit, such as `€/MWh` or `kEUR`. Money is never converted."""

import re

from idaes_hen_steam.case.units import UnitError, is_unit

DEFAULT = "USD"
# Each sign, with the currencies that use it.
_SIGNS = {
    "US$": "USD",
    "A$": "AUD",
    "C$": "CAD",
    "R$": "BRL",
    "NZ$": "NZD",
    "$": "USD AUD CAD NZD SGD HKD TWD MXN ARS CLP COP",
    "€": "EUR",
    "euros": "EUR",
    "euro": "EUR",
    "£": "GBP",
    "¥": "JPY CNY",
    "RMB": "CNY",
    "₹": "INR",
    "₩": "KRW",
    "zł": "PLN",
    "kr": "SEK NOK DKK ISK",
}
_CODES = (
    "AED CHF CZK EGP HUF IDR ILS MYR NGN PHP PKR QAR RON RUB SAR THB TRY UAH VND ZAR "
    + " ".join(_SIGNS.values())
).split()


def _mark(unit: str, currency: str) -> re.Match[str] | None:
    """Money is what a price is counted in, so its mark leads the unit."""
    marks = "|".join(map(re.escape, dict.fromkeys([currency, *_CODES, *_SIGNS])))
    return re.match(rf"\s*(?P<prefix>(?-i:[kM]))??\s*(?P<mark>{marks})(?![^\W\d])", unit, re.IGNORECASE)


def currencies_in(unit: str, currency: str = DEFAULT) -> list[str]:
    """Those that the unit's mark may stand for, the likeliest first; none if it has no mark."""
    if not (found := _mark(unit, currency)):
        return []
    by_sign = {sign.upper(): codes for sign, codes in _SIGNS.items()}
    return by_sign.get(found["mark"].upper(), found["mark"].upper()).split()


def in_dollars(unit: str, currency: str) -> str:
    """The unit with `$`, which `units.convert` takes for any money, in place of the mark of `currency`."""
    if not (found := _mark(unit, currency)):
        return unit
    if currency not in (marked := currencies_in(unit, currency)):
        raise UnitError(
            f"{unit!r} is in {marked[0]}, but the case's currency is {currency}; nothing is converted, "
            f'so give it in {currency}, or set currency = "{marked[0]}"'
        )
    return f"{found['prefix'] or ''}${unit[found.end() :]}"


def is_price_unit(unit: str) -> bool:
    """Whether it is a unit in some currency."""
    marked = currencies_in(unit)
    return bool(marked) and is_unit(in_dollars(unit, marked[0]))
