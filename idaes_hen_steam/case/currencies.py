"""Marks of currency in a unit, such as `€/MWh` or `kEUR`. Money is never converted."""

import re
from functools import cache

from idaes_hen_steam.case.units import UnitError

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


@cache
def _marks(currency: str) -> re.Pattern[str]:
    marks = "|".join(map(re.escape, dict.fromkeys([currency, *_CODES, *_SIGNS])))
    return re.compile(rf"(?<![^\W\d_])(?P<prefix>(?-i:[kM]) ?)??(?P<mark>{marks})(?![^\W\d_])", re.IGNORECASE)


def currencies_in(text: str, currency: str = DEFAULT) -> list[str]:
    """Those that the text's mark may stand for, the likeliest first; none if it has no mark."""
    if not (found := _marks(currency).search(text)):
        return []
    by_sign = {sign.upper(): codes for sign, codes in _SIGNS.items()}
    return by_sign.get(found["mark"].upper(), found["mark"].upper()).split()


def as_dollars(text: str, currency: str = DEFAULT) -> str:
    """With `$`, which `units.convert` takes for any money, in place of each mark."""
    return _marks(currency).sub(lambda found: f"{(found['prefix'] or '').strip()}$", text)


def check_currency(marked: list[str], currency: str, what: str) -> None:
    if marked and currency not in marked:
        raise UnitError(
            f"{what} is in {marked[0]}, but the case's currency is {currency}; nothing is converted, "
            f'so give it in {currency}, or set currency = "{marked[0]}"'
        )
