"""The top-level keys of a case, in its own units: kW, bar, money a year, and its temperature unit."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Annotated, Any, Literal

from pydantic import (
    SerializerFunctionWrapHandler,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_serializer,
    field_validator,
    model_serializer,
    model_validator,
)
from pydantic_core import PydanticKnownError

from idaes_hen_steam.case import currencies, fields, limits
from idaes_hen_steam.case.exchangers import Exchangers, NoExchangers, Rules
from idaes_hen_steam.case.existing import Existing
from idaes_hen_steam.case.heat_pumps import HeatPump
from idaes_hen_steam.case.hints import shown
from idaes_hen_steam.case.loops import Loop
from idaes_hen_steam.case.money import Carbon, Economics, Grid, Power
from idaes_hen_steam.case.periods import Period
from idaes_hen_steam.case.report import Report
from idaes_hen_steam.case.steam import Level, Steam
from idaes_hen_steam.case.streams import Kind, Stream
from idaes_hen_steam.case.table import SINCE_3, Table, with_capital_times
from idaes_hen_steam.case.utilities import Utility

FORMAT = 3

Member = Stream | Utility | Level | HeatPump | Loop
"""Whatever can be a side of an exchanger."""

# Keys that may stand at the top level, or under `steam`.
SITE_WIDE = ("operating_hours", "power")
# Keys that a case with no streams may leave out.
_FOR_STREAMS = ("min_approach", "exchangers")
_MISSING = object()
_WITH_CAPITAL = ("network", "exchangers", "steam", "heat_pumps", "loops", "existing")
# An investment of this many digits comes back exactly from its sum a year.
_EXACT_DIGITS = 15


class Schema(Table):
    """Each key, checked by itself. `Case` adds the checks between keys, and the periods' cases."""

    format: fields.Count = 1
    """1 to 3. Every key works under any; a newer one is refused."""
    name: fields.Title = ""
    """A title."""
    temperature_unit: Literal["degC", "K"] = "degC"
    """For every plain temperature, and for the results."""
    currency: Annotated[fields.Currency, SINCE_3] = currencies.DEFAULT
    """A three-letter code. All money is in it."""
    economics: Annotated[Economics | None, SINCE_3] = None
    """With it, costs marked † are investments."""
    min_approach: fields.Approach = 0.0
    """The least temperature difference in an exchanger whose sides have no `approach`. Required with streams,
    unless their table states it."""
    operating_hours: Annotated[fields.Hours | None, SINCE_3] = None
    """In a year, at most 8,784. Here or under `steam`."""
    power: Annotated[Power | None, SINCE_3] = None
    """Here or under `steam`."""
    streams: Annotated[tuple[Stream, ...], fields.at_most(limits.MAX_STREAMS)] = ()
    """Or the path of a stream table. Left out where a host flowsheet supplies them, or for steam alone."""
    utilities: Annotated[tuple[Utility, ...], fields.at_most(limits.MAX_UTILITIES)] = ()
    """Bought heating and cooling."""
    network: Rules = Rules()
    """The superstructure, and the plant's rules."""
    exchangers: Exchangers = NoExchangers()
    """The cost laws. Required with streams."""
    steam: Steam | None = None
    """The steam plant."""
    heat_pumps: Annotated[tuple[HeatPump, ...], fields.at_most(limits.MAX_HEAT_PUMPS), SINCE_3] = ()
    """Heat pumps and chillers on offer."""
    loops: Annotated[tuple[Loop, ...], fields.at_most(limits.MAX_LOOPS), SINCE_3] = ()
    """Circuits of water or oil on offer."""
    carbon: Carbon | None = None
    """A price and a limit on CO2."""
    existing: Existing | None = None
    """The network that stands. It makes the run a retrofit."""
    periods: Annotated[tuple[Period, ...], fields.at_most(limits.MAX_PERIODS), SINCE_3] = ()
    """The states that one set of equipment must serve."""
    cycle_hours: Annotated[fields.Hours | None, SINCE_3] = None
    """The periods follow one another as listed, and repeat after this time."""
    report: Report = Report()
    """The units in which results are shown."""

    @model_validator(mode="before")
    @classmethod
    def _check_format(cls, document: Any) -> Any:
        """First, because a newer file's keys would all be unknown."""
        if not isinstance(document, Mapping):
            return document
        check_format(document.get("format"))
        stated = {
            key: value for key, value in document.items() if value is not None or key not in _FOR_STREAMS
        }
        return dict.fromkeys(_FOR_STREAMS if stated.get("streams") else (), _MISSING) | stated

    @field_validator(*_FOR_STREAMS, mode="wrap")
    @classmethod
    def _need_with_streams(cls, value: Any, read: ValidatorFunctionWrapHandler) -> Any:
        if value is _MISSING:
            raise PydanticKnownError("missing")
        return read(value)

    @field_validator("steam", mode="before")
    @classmethod
    def _share_site_wide_keys(cls, steam: Any, info: ValidationInfo) -> Any:
        """So that the steam table is whole, wherever they were written."""
        if isinstance(steam, Steam):
            return steam.model_copy(update={key: info.data[key] for key in SITE_WIDE if info.data.get(key)})
        if not isinstance(steam, Mapping):
            return steam
        steam = {key: value for key, value in steam.items() if value is not None or key not in SITE_WIDE}
        if "operating_hours" not in info.data:  # They are at fault, and that is reported already.
            steam.setdefault("operating_hours", 1.0)
        shared = {key: info.data[key] for key in SITE_WIDE if info.data.get(key) is not None}
        if both := [key for key in shared if key in steam]:
            raise ValueError(f"{both[0]} is given here and at the top level too; keep one")
        return steam | shared

    @field_validator(*_WITH_CAPITAL)
    @classmethod
    def _as_sums_a_year(cls, table: Any, info: ValidationInfo) -> Any:
        if not (economics := info.data.get("economics")):
            return table
        return with_capital_times(with_capital_times(table, 1.0, _EXACT_DIGITS), economics.recovery_factor)

    @field_serializer(*_WITH_CAPITAL, mode="wrap")
    def _as_investments(self, table: Any, dump: SerializerFunctionWrapHandler) -> Any:
        if self.economics:
            table = with_capital_times(table, 1 / self.economics.recovery_factor, _EXACT_DIGITS)
        return dump(table)

    @model_serializer(mode="wrap")
    def _as_written(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        document: dict[str, Any] = dump(self)
        for key in self.left_out:
            document.pop(key, None)
        for key in SITE_WIDE:
            if getattr(self, key) is not None and document.get("steam"):
                document["steam"].pop(key, None)
        # Where a period changes a temperature, it matters whether the cp or the duty was stated.
        for row, stream in zip(
            document.get("streams", ()) if self.periods else (), self.streams, strict=False
        ):
            if "duty" in row and stream.stated_by == ("cp",):
                del row["duty"]
                row["cp"] = stream.stated_cp
        return document

    @property
    def left_out(self) -> list[str]:
        """Those of `min_approach` and `exchangers` that a case with no streams does not state."""
        absent = not self.min_approach, isinstance(self.exchangers, NoExchangers)
        return [key for key, is_absent in zip(_FOR_STREAMS, absent, strict=True) if is_absent]

    @property
    def kelvin_offset(self) -> float:
        """What to add to a temperature of this case to get kelvin."""
        return fields.kelvin_offset(self.temperature_unit)

    @property
    def conventions(self) -> fields.Conventions:
        return fields.Conventions(self.temperature_unit, self.currency, self.economics is not None)

    @property
    def currency_sign(self) -> str:
        """How money is marked where it is shown: `$`, or else the currency's code."""
        return "$" if self.currency == currencies.DEFAULT else self.currency

    @property
    def is_free(self) -> bool:
        """Whether the network may be any set of routes, and not only stage-wise."""
        return self.existing is not None or self.network.superstructure == "free"

    @property
    def hours(self) -> float | None:
        """Of operation in a year, wherever they were written."""
        return self.steam.operating_hours if self.steam else self.operating_hours

    @property
    def grid(self) -> Grid:
        """The power balance with both its prices, wherever it was written."""
        return self.steam.grid if self.steam else (self.power or Power()).priced()

    @property
    def recovery_factor(self) -> float | None:
        """The share of an investment that each year is charged, if the case tells."""
        if self.economics:
            return self.economics.recovery_factor
        return self.existing.capital_recovery_factor if self.existing else None

    @property
    def capital_limit(self) -> float | None:
        """`economics.max_investment` as a sum a year."""
        if self.economics is None or self.economics.max_investment is None:
            return None
        return self.economics.max_investment * self.economics.recovery_factor

    @property
    def needs_format_3(self) -> bool:
        """Whether it states anything that the earlier formats could not."""
        steam = self.steam
        boiler = steam.boiler if steam else None
        if steam and boiler:
            at_boiler = any(level.pressure_bounds[1] >= boiler.pressure for level in steam.levels)
            if at_boiler or boiler.fuel_heating_value is None:
                return True
        return bool(self.left_out) or self.uses(SINCE_3)

    @property
    def forbidden_pairs(self) -> frozenset[tuple[str, str]]:
        """`network.forbidden_matches`, with each group replaced by its streams."""
        pairs = self.network.forbidden_matches
        groups = {stream.group for stream in self.streams}

        def meant(name: str, kind: Kind) -> list[str]:
            if name not in groups:
                return [name]
            return [stream.name for stream in self.streams if stream.group == name and stream.kind == kind]

        return frozenset(
            pair for hot, cold in pairs for pair in product(meant(hot, "hot"), meant(cold, "cold"))
        )

    def members(self) -> Iterator[tuple[str, Member]]:
        """Everything that can be one side of an exchanger, with the key of its list."""
        for key in ("streams", "utilities"):
            yield from ((key, row) for row in getattr(self, key))
        yield from (("steam.levels", level) for level in (self.steam.levels if self.steam else ()))
        for key in ("heat_pumps", "loops"):
            yield from ((key, row) for row in getattr(self, key))

    def sides(self, kind: Kind) -> dict[str, tuple[str, Member]]:
        """Those members that can be the hot, or the cold, side of an exchanger, by name."""

        def can_be(member: Member) -> bool:
            if isinstance(member, Stream | Utility):
                return member.kind == kind
            return kind == "hot" or not isinstance(member, Level) or member.generation

        return {member.name: (key, member) for key, member in self.members() if can_be(member)}

    def approach_of(self, side: Member) -> float:
        """K. An exchanger needs the sum of its two sides' all along its length."""
        return self.min_approach / 2 if side.approach is None else side.approach


def check_format(stated: Any) -> None:
    try:
        newer = float(stated) > FORMAT
    except OverflowError:
        newer = True
    except (TypeError, ValueError):
        return
    if newer:
        raise ValueError(
            f"format: {shown(stated)} is newer than this release reads (format {FORMAT}); "
            "upgrade idaes-hen-steam"
        )
