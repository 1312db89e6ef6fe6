"""What a design asks to be invested and, in a retrofit, what that earns."""

from dataclasses import dataclass

from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.jobs import Job, jobs_of
from idaes_hen_steam.report.notation import Notation
from idaes_hen_steam.report.text import counted, during, listing, number


@dataclass(frozen=True)
class Appraisal:
    """Money is in the case's currency, and CO2 in t/y. A figure that cannot be worked out is None.

    A design that is no retrofit has only its `investment` and its `co2`.
    """

    investment: float | None
    co2: float | None
    jobs: tuple[Job, ...] = ()
    recovery_factor: float | None = None
    net_saving: float | None = None  # a year, after the charge for the jobs
    co2_saving: float | None = None
    no_saving_reason: str | None = None

    @property
    def changes(self) -> int:
        """As `existing.max_changes` counts them."""
        return sum(job.is_change for job in self.jobs)

    @property
    def charge(self) -> float:
        """What the cost laws charge each year for all the jobs."""
        return sum(job.cost or 0.0 for job in self.jobs)

    @property
    def saving(self) -> float | None:
        """A year, in everything but the jobs."""
        return None if self.net_saving is None else self.net_saving + self.charge

    @property
    def payback(self) -> float | None:
        """Years, without interest. None where nothing is invested or nothing saved."""
        return self.investment / self.saving if self.investment and self.saving and self.saving > 0 else None

    @property
    def net_present_value(self) -> float | None:
        """The savings of all the years, discounted, less the investment."""
        return self.capitalised(self.net_saving)

    @property
    def is_dearer_than_doing_nothing(self) -> bool:
        return self.net_saving is not None and self.net_saving < -0.5

    def capitalised(self, annual: float | None) -> float | None:
        """The sum today that is worth this much a year."""
        return annual / self.recovery_factor if self.recovery_factor and annual is not None else None

    def headline(self, notation: Notation) -> str:
        others = sum(bool(job.cost) and not job.is_change for job in self.jobs)
        work = counted(self.changes, "change") + f" and {counted(others, 'other job')}" * bool(others)
        price = notation.annual(self.charge) if self.investment is None else notation.money(self.investment)
        if self.saving is None:
            reason = f"There is no saving to state: {self.no_saving_reason}."
            return f"This design makes {work}, for {price}. {reason}"
        if not self.changes and not others:
            saving = f" Other loads save {notation.annual(self.saving)}." if self.saving >= 1 else ""
            return f"No exchanger is changed.{saving}"
        effect = "cut" if self.saving >= 0 else "raise"
        sentences = [
            f"For {price}, {work} would {effect} the running cost by {notation.annual(abs(self.saving))}."
        ]
        if self.payback is not None:
            sentences.append(f"The payback is {number(self.payback, 1)} years.")
        if self.is_dearer_than_doing_nothing:
            sentences.append("That is dearer than doing nothing.")
        return " ".join(sentences)


def appraise(design: Design, before: DesignRecord | None = None) -> Appraisal:
    """`before` is the plant as it stands, for a design that does not hold it itself."""
    if before is not None and design.record.before is None:
        design = Design(design.case, design.record.model_copy(update={"before": before}))
    return appraisal_of(Facts(design))


def appraisal_of(facts: Facts) -> Appraisal:
    record, factor = facts.record, facts.case.recovery_factor
    if facts.case.existing is None:
        return Appraisal(record.investment, record.co2)
    jobs, before = tuple(jobs_of(facts)), record.before
    return Appraisal(
        investment=sum(job.cost or 0.0 for job in jobs) / factor if factor else None,
        co2=record.co2,
        jobs=jobs,
        recovery_factor=factor,
        net_saving=before.total_annual_cost - record.total_annual_cost if before else None,
        co2_saving=before.co2 - (record.co2 or 0.0) if before and before.co2 is not None else None,
        no_saving_reason=None if before else _why_it_cannot_stand(facts.simulated),
    )


def _why_it_cannot_stand(today: Facts | None) -> str:
    operations = today.operations if today else []
    short = [(op.shortfall(stream), stream.name, op.name) for op in operations for stream in op.case.streams]
    kw, stream, period = max(short, default=(0.0, "", ""))
    if kw:
        missed = f"with each unit passing what it can, {stream} is {number(kw)} kW short{during(period)}"
        return f"no loads were found at which the existing network meets every target; {missed}"
    runs = (run for operation in operations for run in operation.runs if run.unit.duty)
    tight = [run.unit.name for run in runs if run.closest.approach < (run.allowed or 0.0) - 0.01]
    if tight:
        names = listing(dict.fromkeys(tight))
        return f"the existing network meets its targets, but comes closer than the case allows in {names}"
    return "this design holds no cost for the network as it stands"
