"""One possible exchanger: a disjunction between built and absent, and how it passes heat in one period."""

from collections.abc import Hashable, Iterator
from itertools import zip_longest

from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.environ import Constraint, Expression, Integers, Param, Var, value
from pyomo.environ import units as u
from pyomo.gdp import Disjunct, Disjunction

from idaes_hen_steam.core import sizing
from idaes_hen_steam.core.matches import Match
from idaes_hen_steam.core.network import Load
from idaes_hen_steam.unit_models.network.passage import Branch, Passage
from idaes_hen_steam.unit_models.network.sections import Sections
from idaes_hen_steam.unit_models.network.sides import MARGIN, StreamSide, UtilitySide
from idaes_hen_steam.unit_models.network.sizing import LEAST_APPROACH, Term, mean_difference, shell_equation
from idaes_hen_steam.unit_models.network.values import choose, holds, set_free

Candidate: type
RunningCandidate: type

# The share of its largest possible duty that a running exchanger must carry.
LEAST_LOAD = 1e-7
# What an existing unit may work at. The cliff is all but vertical there.
LEAST_FT = 0.05


@declare_custom_block("Candidate")
class CandidateData(BlockData):
    """Its `area`, its `shells` under a 1-2 law, and the disjuncts `built` and `absent`."""

    match: Match
    reuses: str | None

    def declare(self, match: Match, reuses: str | None) -> None:
        self.match, self.reuses = match, reuses
        # Bounds go through parameters so that the network can move them without undoing one that a user set.
        self.max_area = Param(initialize=1.0, mutable=True, doc="A bound, in m2")
        self.area = Var(bounds=(0, self.max_area * u.m**2), initialize=0, units=u.m**2, doc="Area needed")
        self.built, self.absent = Disjunct(), Disjunct()
        self.built_or_absent = Disjunction(expr=[self.built, self.absent])
        self.rule_out(self.area)

    def add_shells(self, fewest: int) -> Var:
        self.shells = Var(
            within=Integers,
            bounds=(fewest, fewest + sizing.MOST_SHELLS),
            initialize=fewest,
            doc="1-2 shells in series",
        )
        return self.shells

    def rule_out(self, variable: Var) -> None:
        nothing = Constraint(expr=variable == 0, doc="An absent exchanger does nothing")
        self.absent.add_component(f"no_{variable.local_name}", nothing)

    @property
    def is_built(self) -> bool:
        return holds(self.built)

    def note_settings(self) -> None:
        self._settings = list(self._present_settings())

    @property
    def is_changed(self) -> bool:
        """Whether a user has fixed or bounded a variable of it, or added or removed a constraint."""
        pairs = zip_longest(self._settings, self._present_settings(), fillvalue="none")
        return not all(
            old is new or (isinstance(old, int | float) and _equal(old, new)) for old, new in pairs
        )

    def _present_settings(self) -> Iterator[object]:
        for block in (self, self.built, self.absent):
            for part in block.component_objects((Var, Constraint), descend_into=False):
                if part.is_indexed() or part.local_name in ("hot_share", "cold_share"):
                    continue
                yield from (part.fixed, part.lower, part.upper) if part.ctype is Var else (part.active,)

    def retire(self) -> None:
        """Fix it as absent before it leaves the model, so that what still refers to it reads constants."""
        for variable in self.component_objects(Var, descend_into=False):
            variable.fix(0.0, skip_validation=True)
        for variable in self.built.component_objects(Var, descend_into=False):
            variable.fix()
        for disjunct, is_true in ((self.built, False), (self.absent, True)):
            disjunct.indicator_var.fix(is_true)


@declare_custom_block("RunningCandidate")
class RunningCandidateData(CandidateData):
    """With its `duty` and temperatures in one period. In a period in which it idles, it is `absent`."""

    passages: dict[str, Passage]

    def add_heat_transfer(
        self,
        hot: StreamSide | UtilitySide,
        cold: StreamSide | UtilitySide,
        shells: Term | None,
        min_share: float | None,
    ) -> None:
        match, built = self.match, self.built
        self.max_duty = Param(initialize=1.0, mutable=True, units=u.kW, doc="A bound")
        self.max_approach = Param(initialize=match.approach + 1, mutable=True, units=u.K, doc="A bound")
        self.duty = Var(bounds=(0, self.max_duty), initialize=0, units=u.kW, doc="Heat passed")
        self.rule_out(self.duty)
        self.passages = {side.kind: self._passage(side, min_share) for side in (hot, cold)}

        approach = {"bounds": (match.approach, self.max_approach), "initialize": match.approach, "units": u.K}
        built.hot_end_approach = hot_end = Var(doc="Hot inlet less cold outlet", **approach)
        built.cold_end_approach = cold_end = Var(doc="Hot outlet less cold inlet", **approach)
        built.hot_end = Constraint(expr=hot_end == self.hot_in - self.cold_out, doc="Its approach")
        built.cold_end = Constraint(expr=cold_end == self.hot_out - self.cold_in, doc="Its approach")
        built.some_duty = Constraint(expr=self.duty >= LEAST_LOAD * self.max_duty, doc="It does something")

        coefficient = self.overall_u_range[1]
        if hot.bends or cold.bends:
            doc = "The U that gives the sections' area from the two ends"
            built.coefficient = coefficient = Var(
                bounds=(0, 1e4 * coefficient), initialize=coefficient, doc=doc
            )
        mean = mean_difference(hot_end / u.K, cold_end / u.K, match.lmtd)
        built.flux = Expression(expr=coefficient * mean * (u.kW / u.m**2), doc="Counter-current, in each m2")
        correction: Term = 1
        if shells is not None and not any(passage.keeps_temperature for passage in self.passages.values()):
            correction = self._add_correction(shells)
        built.heat_transfer = Constraint(
            expr=self.duty == self.area * built.flux * correction, doc="Its area"
        )

    def _passage(self, side: StreamSide | UtilitySide, min_share: float | None) -> Passage:
        if not isinstance(side, StreamSide) or side.is_level:
            return Passage(self, side)
        branch = Branch(self, side, min_share)
        self.rule_out(branch.fraction)
        self.rule_out(branch.advance)
        return branch

    def _add_correction(self, shells: Term) -> Var:
        built = self.built
        self.ft = Var(bounds=(LEAST_FT, 1.01), initialize=1, doc="Correction for its 1-2 shells")
        self.absent.no_correction = Constraint(expr=self.ft == 1, doc="An absent exchanger does nothing")
        changes = self.hot_in - self.hot_out, self.cold_out - self.cold_in
        kelvin = (each / u.K for each in (built.hot_end_approach, built.cold_end_approach, *changes))
        built.correction = Constraint(expr=shell_equation(self.ft, shells, *kelvin), doc="Ft, from its ends")
        return self.ft

    @property
    def branches(self) -> list[Branch]:
        return [passage for passage in self.passages.values() if isinstance(passage, Branch)]

    def branch(self, kind: str) -> Branch:
        """Of the stream on that side."""
        return next(branch for branch in self.branches if branch.kind == kind)

    @property
    def overall_u_range(self) -> tuple[float, float]:
        """The least and the greatest overall coefficient over the segments of both sides."""
        match = self.match
        hot, cold = (sorted(set(s.profile.film), key=lambda h: h or 0.0) for s in (match.hot, match.cold))
        return match.law.overall_u(hot[0], cold[0]), match.law.overall_u(hot[-1], cold[-1])

    def update_bounds(self) -> None:
        hot, cold = (passage.side for passage in self.passages.values())
        most = 1.001 * min(side.most_duty() for side in (hot, cold) if isinstance(side, StreamSide))
        approach = self.match.approach
        room = max(hot.temperature_range()[1] - cold.temperature_range()[0], approach) + MARGIN
        least_ft = 1.0 if self.component("ft") is None else LEAST_FT
        self.max_duty, self.max_approach = most, room
        self.max_area = most / (self.overall_u_range[0] * approach * least_ft)
        for branch in self.branches:
            branch.update_bounds(room)

    @property
    def load(self) -> Load:
        return Load(self.duty.value, *(passage.share for passage in self.passages.values()))

    @property
    def ends(self) -> sizing.Ends:
        """In kelvin."""
        return sizing.Ends(*map(value, (self.hot_in, self.hot_out, self.cold_in, self.cold_out)))

    def set_load(self, load: Load | None) -> None:
        """Give the duty and the branches the values that follow from `load`; None is absent."""
        choose(load is not None, self.built, self.absent)
        set_free(self.duty, load.duty if load else 0.0)
        for branch in self.branches:
            branch.set_load(self.duty.value, getattr(load, f"{branch.kind}_fraction") if load else 0.0)

    def set_approaches(self) -> None:
        """Once every unit upstream has its load."""
        if self.has_sections:
            self.cut_sections()
        elif self.is_built:
            set_free(self.built.hot_end_approach, max(value(self.hot_in - self.cold_out), LEAST_APPROACH))
            set_free(self.built.cold_end_approach, max(value(self.hot_out - self.cold_in), LEAST_APPROACH))

    def counter_current_area(self) -> float:
        return self.duty.value / value(self.built.flux) if self.is_built else 0.0

    def set_area(self, shells: int) -> None:
        """Once it has its approaches."""
        area = self.counter_current_area()
        if (correction := self.component("ft")) is not None:
            set_free(correction, max(sizing.ft(self.ends, shells), 2 * LEAST_FT) if self.is_built else 1.0)
            area /= correction.value
        set_free(self.area, area)

    @property
    def has_sections(self) -> bool:
        return self.built.component("coefficient") is not None

    def cut_sections(self) -> Hashable:
        """Write `built.sections` for the present loads, with values. Returns each section's segments."""
        self.built.del_component("sections")
        self.built.sections = Sections(doc="The pieces between the corners of both sides")
        return self.built.sections.cut(self.match, *self.passages.values())


def _equal(number: float, other: object) -> bool:
    return isinstance(other, int | float) and number == other
