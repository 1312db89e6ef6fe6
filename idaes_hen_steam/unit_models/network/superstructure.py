"""What is built: the candidates for one design, what they cost, and the case's rules on them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, cast

from idaes.core.base.costing_base import register_idaes_currency_units
from idaes.core.base.process_base import ProcessBlockData
from pyomo.common.config import ConfigDict, ConfigValue, PositiveInt
from pyomo.core.base.block import BlockData
from pyomo.environ import Constraint, Param, Set, Var
from pyomo.environ import units as u
from pyomo.util.subsystems import TemporarySubsystemManager

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.matches import Match, Matches
from idaes_hen_steam.core.network import Exchanger, Network, Slot
from idaes_hen_steam.core.skeleton import merged, standing, with_new_units
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.unit_models.network.balances import Balances
from idaes_hen_steam.unit_models.network.exchanger import CandidateData, RunningCandidateData
from idaes_hen_steam.unit_models.network.purchase import Capital, CostLaw, law_for, law_tables
from idaes_hen_steam.unit_models.network.rules import Rules
from idaes_hen_steam.unit_models.network.values import ANY_COST, drop_widest_bounds, set_free

if TYPE_CHECKING:
    from idaes_hen_steam.unit_models.network.block import HeatExchangerNetworkData

# A network with more possible exchangers than this is built without candidates unless they are given.
MOST_DEFAULT_CANDIDATES = 400
# More stages than this make a whole superstructure that GDPopt cannot get through.
MOST_DEFAULT_STAGES = 4


def declare_options(config: ConfigDict) -> None:
    config.declare("case", ConfigValue(description="A Case, the path of a case file, or a mapping like one"))
    config.declare(
        "candidates",
        ConfigValue(
            description="The (hot, cold, position) of each exchanger that may be built. By default all that "
            "can pass heat in a few stages, or none if those are too many; synthesize may then choose others"
        ),
    )
    config.declare("stages", ConfigValue(None, PositiveInt, "The stages to build, if not the case's"))


def networks_of(model: BlockData) -> list["NetworkBlock"]:
    """One block for each design that the model holds: with periods the shared one, and not theirs."""
    blocks = model.block_data_objects(active=True)
    return [block for block in blocks if isinstance(block, NetworkBlock) and not block.is_period]


class NetworkBlock(ProcessBlockData):
    """Holds the candidates `exchanger[slot]` on their `skeleton`. They run in the blocks of `periods`."""

    case: Case
    matches: Matches
    skeleton: Network
    # The candidates, and what each costs, in the order of the skeleton's units.
    units: Sequence[CandidateData]
    capital: Sequence[Capital]

    is_period = False

    @property
    def periods(self) -> Sequence["HeatExchangerNetworkData"]:
        raise NotImplementedError

    def current_case(self) -> Case:
        """The case, with the streams, prices and cost laws as the model now has them."""
        raise NotImplementedError

    def _add_candidate_set(self, kind: type) -> None:
        if not hasattr(u, "USD_2020"):
            register_idaes_currency_units()
        self.matches = matches = Matches(self.case)
        hot = sum(side.kind == "hot" for side in matches.streams.values())
        usual = min(max(hot, len(matches.streams) - hot, 1), MOST_DEFAULT_STAGES)
        stages = self.config.stages or self.case.network.stages or usual
        if stages > (self.case.network.stages or math.inf):
            raise InputError(f"{self.name}: the case allows only {self.case.network.stages} stages")
        self.stages = Param(initialize=stages, mutable=True, doc="Positions run from 0 to twice this")
        self.exchanger_cost = Var(
            bounds=(-ANY_COST, ANY_COST), initialize=0, units=u.USD_2020 / u.year, doc="Of all, each year"
        )
        self.candidates = Set(dimen=3, doc="The hot side, cold side and position of each possible exchanger")
        self.exchanger = kind(self.candidates)
        self.skeleton, self.units, self.capital = Network.staged(stages, (), matches.streams), (), ()
        self._retired: list[CandidateData] = []  # Kept alive for the users' expressions that refer to them.
        self.has_chosen_candidates = False

    def _add_superstructure(self) -> None:
        tables = law_tables(self.case)
        self.cost_law = CostLaw(list(tables))
        for name, table in tables.items():
            self.cost_law[name].state(table)
        if self.config.candidates is None:
            self.set_skeleton(self.whole_superstructure(self.stages.value) or self.skeleton)
        else:
            self.set_candidates(self.config.candidates)
        self._note_own_components()

    def _note_own_components(self) -> None:
        parts = self.component_objects(descend_into=False)
        self.own_components = {component.local_name for component in parts} | {"balances"}

    def useful_matches(self) -> Iterator[Match]:
        """Every match that the case allows and whose hot side can be hot enough in some period."""
        return (match for match in self.matches if any(each.can_pass_heat(match) for each in self.periods))

    def whole_superstructure(self, stages: int, most: int = MOST_DEFAULT_CANDIDATES) -> Network | None:
        """Every useful exchanger in these stages, or in a retrofit a new unit of each match.

        None if they are more than `most`, counted once in each period.
        """
        most //= len(self.periods)
        if (existing := self.case.existing) is not None:
            skeleton = standing(self.matches)
            running = (
                n for n, u in enumerate(skeleton.units) if any(p.has_sides_of(u) for p in self.periods)
            )
            skeleton = skeleton.only(list(running))
            if existing.max_changes == 0:
                return skeleton
            new = [(match, 0.0) for match in islice(self.useful_matches(), most + 1)]
            return with_new_units(skeleton, new, True) if len(new) <= most else None
        every = (
            Exchanger(match.hot.name, match.cold.name, position)
            for match in self.useful_matches()
            for position in match.positions(stages)
        )
        units = list(islice(every, most + 1))
        return Network.staged(stages, units, self.matches.streams) if len(units) <= most else None

    def set_candidates(self, slots: Iterable[Slot], stages: int | None = None) -> None:
        """Make `slots` of the stage-wise superstructure the exchangers that may be built."""
        stages = stages or self.stages.value
        wanted = dict.fromkeys(cast(Slot, tuple(slot)) for slot in slots)
        if wanted and self.case.existing:
            raise InputError(f"{self.name}: a retrofit has no stages, so it takes no candidates")
        for slot in wanted:
            match = self.matches.get(*slot[:2]) if len(slot) == 3 else None
            if match is None or slot[2] not in match.positions(stages):
                raise InputError(f"{self.name}: the case allows no exchanger {slot} in {stages} stages")
        self.has_chosen_candidates = bool(wanted)
        self.set_skeleton(Network.staged(stages, (Exchanger(*slot) for slot in wanted), self.matches.streams))

    def set_skeleton(self, skeleton: Network, serve: bool = False) -> None:
        """Make its units the exchangers that may be built. Those that are already there stay as they are.

        With no units the streams are left unserved, unless it must `serve` them.
        """
        if self.is_period:
            raise InputError(
                f"{self.name} is one period's: give candidates to the flowsheet's equipment.network"
            )
        known = {each.unit.index(): each for each in self.capital}
        new = self._replace_units(skeleton)
        purchases = {}
        for unit in new:
            block = self.exchanger[unit.slot]
            if (purchase := self.matches.purchase(block.match, unit.reuses, unit.moved)) is None:
                raise InputError(
                    f"{self.name}: the case gives no cost for changing {unit.reuses} in that way"
                )
            purchases[unit.slot] = purchase
            if block.match.has_shells:
                block.add_shells(max(purchase.owned_shells, 1))
        serve = serve or bool(skeleton.units) or all(side.soft for side in self.matches.streams.values())
        self._lay_out(new, serve)
        for slot, purchase in purchases.items():
            block = self.exchanger[slot]
            law = law_for(self.cost_law, self.case, block.match, is_addition=bool(purchase.owned))
            known[slot] = Capital(block, self._runs_of(slot), purchase, law)
        self.capital = [known[unit.slot] for unit in skeleton.units]
        self.balances.exchanger_total = Constraint(
            expr=self.exchanger_cost == sum(unit.cost for unit in self.units),
            doc="The sum over the exchangers",
        )
        self.del_component("rules")
        self.rules = Rules()
        if skeleton.units:
            self.rules.state(skeleton, self.matches, self.capital)
        self.update_bounds()
        for slot in purchases:
            for block in {id(each): each for each in (self.exchanger[slot], *self._runs_of(slot))}.values():
                block.note_settings()
        for run in (run for period in self.periods for run in period.units if run.has_sections):
            run.cut_sections()

    def make_room_for(self, structure: Network) -> None:
        """Make its units candidates. A whole superstructure stays whole, in as many stages as are needed."""
        if not self.case.is_free and self.candidates and self.config.candidates is None:
            whole = self.whole_superstructure(structure.stages) or self.skeleton
            if union := merged([whole, structure], free=False):
                structure = union[0]
        self.set_skeleton(structure)

    def shape_hosts(self, case: Case) -> None:
        """Give the streams of the flowsheet's units the curves that they have in `case`."""
        for block, period in zip(self.periods, case.year, strict=True):
            for stream in period.case.streams:
                if stream.name in block.hosts:
                    points = [(heat, t + case.kelvin_offset) for t, heat in stream.points]
                    block.stream_sides[stream.name].reshape(points)

    def _replace_units(self, skeleton: Network) -> list[Exchanger]:
        """Retire the candidates that it lacks and declare those that are new, which are returned."""
        wanted = {(unit.slot, unit.reuses, unit.moved) for unit in skeleton.units}
        for unit, block in zip(self.skeleton.units, self.units, strict=True):
            if (unit.slot, unit.reuses, unit.moved) not in wanted:
                block.retire()
                self._retired.append(block)
                del self.exchanger[unit.slot]
                self.candidates.remove(unit.slot)
        new = [unit for unit in skeleton.units if unit.slot not in self.candidates]
        for unit in new:
            if (match := self.matches.get(unit.hot, unit.cold, unit.reuses)) is None:
                raise InputError(f"{self.name}: the case allows no exchanger from {unit.hot} to {unit.cold}")
            self.candidates.add(unit.slot)
            self.exchanger[unit.slot].declare(match, unit.reuses)
        self.skeleton, self.units = skeleton, [self.exchanger[unit.slot] for unit in skeleton.units]
        self.stages.set_value(skeleton.stages)
        self.del_component("balances")
        self.balances = Balances()
        return new

    def _lay_out(self, new: Sequence[Exchanger], serve: bool) -> None:
        """Let the `new` candidates pass heat in each period, and join all along the skeleton's routes."""
        raise NotImplementedError

    def _runs_of(self, slot: Slot) -> list[RunningCandidateData]:
        return [period.exchanger[slot] for period in self.periods if slot in period.candidates]

    def forget_retired(self) -> None:
        """Let go of former candidates that nothing refers to, so that copies need not carry them."""
        for block in (self, *self.periods):
            block._retired.clear()

    def update_bounds(self) -> None:
        """Set the bounds of the candidates from the present streams."""
        for period in self.periods:
            for stream in period.stream_sides.values():
                stream.update_bounds()
            for unit in period.units:
                unit.update_bounds()
        for each in self.capital:
            each.update_bounds()

    def drop_widest_bounds(self) -> None:
        """Take those off the totals and the streams' duties, which only a big-M model needs."""
        for variable in (self.exchanger_cost, *(v for period in self.periods for v in period.totals())):
            drop_widest_bounds(variable)

    def counts(self) -> list[Var]:
        """The integer variables: shells, and which period has a unit's `min_duty`."""
        return [count for each in self.capital for count in each.counts()]

    def get_structure(self) -> Network:
        """The exchangers that are marked as built, with their present loads and shells."""
        shells = (round(unit.shells.value) if unit.match.has_shells else None for unit in self.units)
        units = (unit._replace(shells=n) for unit, n in zip(self.skeleton.units, shells, strict=True))
        structure = self.skeleton._replace(units=tuple(units))
        structure = structure.with_periods([period.running() for period in self.periods])
        return structure.only([index for index, unit in enumerate(self.units) if unit.is_built])

    def set_structure(self, structure: Network) -> None:
        """Mark the candidates at its slots as built, and calculate what is not fixed from their loads.

        A 1-2 unit whose shells it does not give gets the cheapest number.
        """
        given = {unit.slot: unit for unit in structure.units}
        for number, period in enumerate(self.periods):
            loads = {slot: unit.load_in(number) for slot, unit in given.items()}
            period.set_loads({slot: load for slot, load in loads.items() if load.duty > 0 or period is self})
        may_enlarge = self.case.existing is None or self.case.existing.max_changes != 0
        for candidate, each in zip(self.skeleton.units, self.capital, strict=True):
            unit = given.get(candidate.slot)
            each.estimate(unit is not None, unit and unit.shells, may_enlarge)
        self.rules.estimate()
        total = sum(unit.cost.value for unit in self.units)
        for block in (self, *self.periods):
            set_free(block.exchanger_cost, total)

    def adopt(self, suggestion: "NetworkBlock") -> None:
        """Start from the loads in a copy that had no nonlinear equations, and so could not count shells."""
        pairs = zip(self.counts(), suggestion.counts(), strict=True)
        open_counts = [count for count, suggested in pairs if not suggested.fixed]
        structure = suggestion.get_structure().split_by_duty()
        units = tuple(unit._replace(shells=None) for unit in structure.units)
        with TemporarySubsystemManager(to_unfix=open_counts):
            self.set_structure(structure._replace(units=units))
