"""The site's linear form as part of the bound's programme: what it costs at least to serve any loads.

Every band of a free level is a header of its own, with its own ways in and out. A design uses one of them.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.bound.bands import NO_LIMIT, Enclosure
from idaes_hen_steam.bound.choices import Choices
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.core.highs import Indices, LinearProgramme
from idaes_hen_steam.core.profile import Profile
from idaes_hen_steam.core.saturation import saturation_temperature
from idaes_hen_steam.core.sides import Side, level_profile
from idaes_hen_steam.site.cost_curve import UTILITY_CO2, Service
from idaes_hen_steam.site.terms import CAPITAL, CO2, POWER, Balance, flashed, header, lacking_spray, own_feed
from idaes_hen_steam.targets.leeway import PossibleMatches, utilities_of


class Tap(NamedTuple):
    """A side that a network may load, and the columns whose kW add up to that load.

    Of the taps with one `choice`, a design uses those of one `band` alone.
    """

    side: Side
    columns: Sequence[int]
    choice: Hashable = None
    band: int = 0


class Supply:
    """Adds the site to a programme, with its `choices` left open. `costs` are $/y by column.

    With `integral`, the choices are whole numbers of that programme.
    """

    def __init__(
        self,
        programme: LinearProgramme,
        site: Enclosure,
        matches: Sequence[PossibleMatches],
        integral: bool = False,
    ) -> None:
        self.programme, self.site, self._integral = programme, site, integral
        self.margin = 0.0 if matches[0].strict else tolerances.PLANT
        self.costs: dict[int, float] = {}
        self.capital: dict[int, float] = {}
        self.choices = Choices(programme, self.costs)
        self._balances, self._names = list(site.form.rows), list(site.form.columns)
        self._levels = {
            own(name): name for name in site.edges for own in (header, own_feed, lacking_spray, flashed)
        }
        self._rows: dict[tuple[int, int | None], tuple[int, int]] = {}
        self._entries: list[tuple[int, int, float]] = []
        self._bands: dict[Hashable, tuple[Indices, dict[int, Indices]]] = {}
        # Heat pumps are added apart, over their whole ranges.
        pumps = {("flow", pump.name) for pump in site.case.heat_pumps}
        self._copies = {
            n: self.copy(n) for n, (_, column) in enumerate(self._names) if column[:2] not in pumps
        }
        self.taps = [self._taps(period, own) for period, own in enumerate(matches)]

    def columns_of(self, period: int, service: Service) -> list[int]:
        return list(self._copies[self.site.form.load(period, service)].values())

    def copy(self, column: int, rows: Mapping[int, int] | None = None) -> dict[tuple[int, ...], int]:
        """A column of the form, once for each combination of the bands of the levels that it touches.

        `rows` replaces some of the form's rows by the programme's, for a copy that has no upper limit.
        """
        site, form, kind = self.site, self.site.form, self._names[column][1].kind
        own_rows = site.rows_of(column).tolist()
        touched = list(
            dict.fromkeys(filter(None, (self._levels.get(self._balances[row][1]) for row in own_rows)))
        )
        copies, limits = {}, []
        for numbers in product(*(range(len(site.edges[name]) - 1) for name in touched)):
            bands = dict(zip(touched, numbers, strict=True))
            most = (
                _limit(site.most(column, bands) * (1 + self.margin * (kind == "flow")))
                if rows is None
                else math.inf
            )
            least = 0.0 if touched else -_limit(-form.least[column])
            is_choice = bool(form.integral[column])
            new = copies[numbers] = int(
                self.programme.add_columns(least, most, is_choice and self._integral)[0]
            )
            limits.append(most)
            # Power gets its margin in kW, since on its prices that would make it pay to buy and sell at once.
            margin, cost = self.margin * (kind not in ("bought", "sold")), site.cost(column, bands)
            self.costs[new], self.capital[new] = (
                cost - margin * abs(cost),
                form.capital[column] * (1 - margin),
            )
            for row, low, high in zip(own_rows, *site.entries(column, bands), strict=True):
                if rows and row in rows:
                    self._entries.append((rows[row], new, low))
                elif is_choice:
                    self._add_choice(row, new, low)
                else:
                    spare = margin * abs(high) * (self._balances[row][1] == POWER)
                    self._add(row, bands, new, low + spare, high + spare)
        if touched and (form.least[column] > 0 or 0 < max(limits) < math.inf):
            self.equate(dict.fromkeys(copies.values(), 1.0), form.least[column], max(limits))
        return copies

    def add_flow(self, period: int, terms: Mapping[Balance, float]) -> int:
        """A column that is not the form's, with these terms in those of the period's balances that exist."""
        column, rows = int(self.programme.add_columns(0.0)[0]), self.site.form.rows
        for balance, amount in terms.items():
            if (period, balance) in rows:
                self._add(rows[period, balance], {}, column, amount, amount)
        return column

    def equate(self, terms: Mapping[int, float], least: float = 0.0, most: float = 0.0) -> int:
        """A new row."""
        row = int(self.programme.add_rows(least, most)[0])
        self._entries += [(row, column, amount) for column, amount in terms.items()]
        return row

    def enter(self, row: int, column: int, amount: float) -> None:
        self._entries.append((row, column, amount))

    def _add(self, row: int, bands: Mapping[str, int], column: int, low: float, high: float) -> None:
        under, over = self._row(row, bands.get(self._levels.get(self._balances[row][1], "")))
        self._entries += [(under, column, low), *([(over, column, high)] if over != under else [])]
        self.choices.note_flow(under, column, low)

    def _add_choice(self, row: int, column: int, entry: float) -> None:
        under, is_open = self._row(row, None)[0], abs(entry) >= NO_LIMIT
        if not is_open:
            self._entries.append((under, column, entry - self.margin * abs(entry)))
        if self._balances[row][1] == CAPITAL:
            return
        if entry > 0 and not is_open:
            self.choices.add_floor(under, column, entry - self.margin * entry)
        else:
            self.choices.add(under, column, int(entry > 0), is_open)

    def _row(self, row: int, band: int | None) -> tuple[int, int]:
        """With free pressures a balance is two rows: its least is not above zero, nor its most below."""
        if (row, band) not in self._rows:
            form = self.site.form
            least, most = form.row_least[row], _limit(form.row_most[row])
            if self._balances[row][1] in (CO2, CAPITAL):
                most = tolerances.co2_limit(most) * (1 + self.margin)
            is_two = bool(self.site.edges) and least > -math.inf
            added = self.programme.add_rows(
                *(([-math.inf, least], [most, math.inf]) if is_two else (least, most))
            )
            self._rows[row, band] = int(added[0]), int(added[-1])
        return self._rows[row, band]

    def _taps(self, period: int, matches: PossibleMatches) -> list[Tap]:
        """Of the bought utilities and the levels."""
        taps, share = [], self.site.site.shares[period]
        emitted = self.equate(dict.fromkeys(self.columns_of(period, UTILITY_CO2), -1.0))
        for side in utilities_of(matches):
            if side.role == "utility":
                column = int(self.programme.add_columns(0.0)[0])
                self.costs[column] = share * tolerances.least_cost(side.price)
                self.enter(emitted, column, side.co2)
                taps.append(Tap(side, [column]))
            elif side.role == "steam":
                columns = self.columns_of(
                    period, Service("used" if side.kind == "hot" else "raised", side.name)
                )
                if side.name not in self.site.edges:
                    taps.append(Tap(side, columns))
                    continue
                taps += (
                    Tap(self._in_band(side, n, matches), [c], side.name, n) for n, c in enumerate(columns)
                )
        return taps

    def _in_band(self, side: Side, band: int, matches: PossibleMatches) -> Side:
        """At its best: the top of the band to heat, the foot to be raised, with the most warming of water."""
        case = matches.case
        level = next(level for level in self.site.site.levels if level.name == side.name)
        boiling = [
            saturation_temperature(bar) - case.kelvin_offset
            for bar in self.site.edges[side.name][band : band + 2]
        ]
        foot, top = (level_profile(case, level, side.kind, t) for t in boiling)
        best = top if side.kind == "hot" else foot
        if not best.is_straight:
            best = Profile(top.heat, best.temperature, best.film)
        return replace(side, profile=replace(best, film=side.profile.film[:1] * len(best.film)))

    def serve(self, period: int, loads: Indices, scale: float) -> None:
        """Tie a period's taps to `loads`, which are shares of `scale` kW."""
        for tap, load in zip(self.taps[period], loads.tolist(), strict=True):
            self.equate(dict.fromkeys(tap.columns, 1 / scale) | {load: -1.0})
            if self._integral and tap.choice is not None:
                self.equate({load: 1.0, self._band_choice(tap): -1.001}, -math.inf)

    def _band_choice(self, tap: Tap) -> int:
        if tap.choice not in self._bands:
            self._bands[tap.choice] = self.programme.add_rows(-math.inf, 1.0), {}
        row, bands = self._bands[tap.choice]
        if tap.band not in bands:
            bands[tap.band] = self.programme.add_columns(0.0, 1.0, True)
            self.programme.add_entries(row, bands[tap.band], 1.0)
        return int(bands[tap.band][0])

    def finish(self, served: Sequence[int]) -> None:
        """Call it last. No other periods than the `served` have any load."""
        for period in set(range(len(self.taps))) - set(served):
            self.equate({column: 1.0 for tap in self.taps[period] for column in tap.columns})
        self.programme.add_entries(*map(np.array, zip(*self._entries, strict=True)))


def _limit(most: float) -> float:
    return most if most < NO_LIMIT else math.inf
