"""Outages: one that must be ridden through, uncertain ones, and what lost load costs."""

from itertools import pairwise
from typing import Literal

from paywatt.inputs.fields import FRACTION, FileName, Need, declare
from paywatt.inputs.finance import yearly_rate
from paywatt.inputs.model import Conflicts, Inputs
from paywatt.inputs.outage_kinds import MAX_OUTAGE_HOURS, MOST_KINDS, OutageKind
from paywatt.inputs.site import unless_only_one
from paywatt.inputs.text import key_name, parse_time_of_year

AREA_HELP = (
    "The site's area or feeder, if that file lists several; or all, if every row is the site's."
)
CustomerClass = Literal["large_business", "small_business", "home"]


class Outage(Inputs):
    hours: float = declare(
        0, label="Length", unit="h", ge=0, le=8760,
        help="An outage each year in which all critical load must be met. 0 for none.",
    )  # fmt: skip
    start: str | None = declare(
        None, help="Such as Sep 15 15:00. Blank starts it at the year's peak load.",
        needs=Need("hours"),
    )  # fmt: skip
    start_hour: float | None = declare(
        None, unit="h", ge=0, lt=8784, advanced=True, help="Or: hours after the year's start.",
        needs=Need("hours"),
    )  # fmt: skip

    def conflicts(self) -> Conflicts:
        yield from unless_only_one(self, "start", "start_hour")
        try:
            if self.start is not None:
                parse_time_of_year(self.start)
        except ValueError as error:
            yield "start", f"is {self.start!r}; {error}"


class CostPoint(Inputs):
    hours: float = declare(unit="h", ge=0, help="Length of an outage; 0 is a momentary one.")
    cost: float = declare(unit="$", ge=0, help="Loss from one outage of that length, unprotected.")


def unless_rising(name: str, curve: tuple[CostPoint, ...]) -> Conflicts:
    """Conflicts in a table of outage costs by duration."""
    for number, (before, point) in enumerate(pairwise(curve), start=2):
        if point.hours <= before.hours:
            yield f"{name}.{number}.hours", "must be longer than in the row above"
        if point.cost < before.cost:
            yield f"{name}.{number}.cost", "must not be less than for a shorter outage"
    if curve and curve[-1].hours == 0:
        yield name, "needs a row for an outage longer than 0 hours"


class LoggedOutage(Inputs):
    minutes: float = declare(
        label="Length", unit="minutes", gt=0, le=525_600, help="Of the outage."
    )
    customers: float = declare(1, gt=0, help="How many lost power; 1 in a site's own log.")


class Reliability(Inputs):
    """How often the grid fails."""

    saidi_minutes: float | None = declare(
        None, label="SAIDI", unit="minutes a year", ge=0, lt=525_600, help="Time without power."
    )
    saifi: float | None = declare(
        None, unit="a year", gt=0, le=10_000, help="Number of sustained outages."
    )
    length_spread: float | None = declare(
        None, label="Spread of lengths", ge=0, le=2.5, source="PG&E's outages, 2019 to 2022",
        help="Standard deviation of log length; 0 is one length. Blank with SAIDI is 1.3, or 0.9 "
        "outside major events if those are given apart.",
    )  # fmt: skip
    major_saidi_fraction: float = declare(
        0, label="Major events' share of SAIDI", unit=FRACTION, ge=0, lt=1, advanced=True,
        help="1 less SAIDI without major events over SAIDI with them.",
    )  # fmt: skip
    major_saifi_fraction: float = declare(
        0, label="Major events' share of SAIFI", unit=FRACTION, ge=0, lt=1, advanced=True,
        help="Likewise. With both, major events are a population of their own.",
    )  # fmt: skip
    eia_file: FileName | None = declare(
        None, label="EIA-861 file", advanced=True,
        help="EIA's reliability workbook, to look up SAIDI and SAIFI.",
    )  # fmt: skip
    utility: str | None = declare(
        None, source="EIA-861",
        help="In place of SAIDI and SAIFI: a US utility's name or EIA number, for its mean over "
        "the years or its figures in that file; or unknown, for the state's mean.",
    )  # fmt: skip
    utility_state: str | None = declare(
        None,
        advanced=True,
        help="For a utility in several states. Blank is the site's, but for a file.",
    )
    major_events: bool = declare(True, advanced=True, help="Count storms and other major events.")
    saidi_estimated: bool = declare(
        False, label="SAIDI is estimated", advanced=True,
        help="Label results as estimates, as a utility's mean does.",
    )  # fmt: skip
    log: tuple[LoggedOutage, ...] = declare(
        (), label="Outage log", help="Past outages, in place of SAIDI and SAIFI."
    )
    log_file: FileName | None = declare(
        None, advanced=True, help="The log as a table of durations, or of start and end times."
    )
    log_date_order: Literal["mdy", "dmy", "ymd"] | None = declare(
        None, advanced=True, help="Order of month and day in that file, if its dates allow both."
    )
    log_area: str | None = declare(None, advanced=True, help=AREA_HELP)
    log_years: float = declare(1, unit="years", gt=0, le=100, help="How long the log was kept.")
    customers_served: float = declare(
        1, gt=0, advanced=True, help="In all; 1 for a site's own log."
    )

    @property
    def has_own_figures(self) -> bool:
        """Whether the outages are given in any way but by the utility's name alone."""
        return self.saidi_minutes is not None or bool(
            self.saifi or self.eia_file or self.log or self.log_file
        )

    @property
    def goes_by_utility(self) -> bool:
        """Whether the outages are to be the means of the utility that is named."""
        return not self.has_own_figures and bool(self.utility)

    def conflicts(self) -> Conflicts:
        yield from unless_only_one(self, "eia_file", "saidi_minutes")
        yield from unless_only_one(self, "eia_file", "saifi")
        if self.eia_file and not self.utility:
            yield "utility", "is required with eia_file"
        if bool(self.major_saidi_fraction) != bool(self.major_saifi_fraction):
            yield "major_saifi_fraction", "give both shares of major events, or neither"
        for number, row in enumerate(self.log, start=1):
            if row.customers > self.customers_served:
                yield f"log.{number}.customers", f"is {row.customers:g}, more than customers_served"


class Resilience(Reliability):
    value_of_lost_load_per_kwh: float | None = declare(
        None, label="Value of lost load", unit="$/kWh", usual=(0.1, 2000), ge=0,
        help="Loss for each kWh of critical load not served.",
    )  # fmt: skip
    facility: Literal["critical", "resilience_hub", "ordinary"] | None = declare(
        None, source="Farthing (2021)", help="Or a preset: 140, 72 or 4 US dollars a kWh."
    )
    customer_class: CustomerClass | None = declare(
        None, advanced=True, source="LBNL-6941E",
        help="Or the published curve of cost by duration, scaled to the site's mean load.",
    )  # fmt: skip
    cost_curve: tuple[CostPoint, ...] = declare(
        (), label="Outage cost by duration", advanced=True, help="Or your own curve."
    )
    loss_escalation: float | None = yearly_rate(
        None, "Of outage losses, a year. Blank follows electricity.", "REopt", advanced=True
    )
    kinds: tuple[OutageKind, ...] = declare(
        (), label="Kinds of outage",
        help="Such as a hurricane or a wildfire shut-off: beside SAIDI, or in its place.",
    )  # fmt: skip
    durations_hours: tuple[float, ...] = declare(
        (), label="Outage lengths", unit="h", gt=0, le=MAX_OUTAGE_HOURS,
        help="Lengths that an uncertain outage may have. Or give SAIDI and SAIFI.",
    )  # fmt: skip
    probabilities: tuple[float, ...] = declare(
        (), unit=FRACTION, ge=0, le=1, help="Chance of each length. Blank is equal chances."
    )
    events_per_year: float = declare(
        1, label="Outages a year", ge=0, le=10_000, source="REopt", help="Of those lengths."
    )
    measure: Literal["worst", "mean"] | None = declare(
        None, advanced=True,
        help="Cost at the worst start time, or the mean. Blank is the mean, or the worst if "
        "lengths are given with start_hours or worst_starts_fraction.",
    )  # fmt: skip
    worst_starts_fraction: float | None = declare(
        None, unit=FRACTION, gt=0, le=1, advanced=True, source="Farthing (2021)",
        help="Outages start in this share of hours, those with most load at stake. "
        "Blank is all, or 5% for the worst start of given lengths.",
    )  # fmt: skip
    start_hours: tuple[float, ...] = declare(
        (), unit="h", ge=0, lt=8784, advanced=True, help="Or: hours after the year's start."
    )
    month_weights: tuple[float, ...] = declare(
        (), label="Outages by month", ge=0, advanced=True,
        help="Twelve numbers from January, in proportion to the outages that start in each month.",
    )  # fmt: skip
    hour_weights: tuple[float, ...] = declare(
        (), label="Outages by hour", ge=0, advanced=True,
        help="24 numbers from midnight, in proportion to the outages that start in each hour.",
    )  # fmt: skip
    minimum_hours: float = declare(
        0, unit="h", ge=0, le=MAX_OUTAGE_HOURS, advanced=True,
        help="No critical load may be lost this early in those outages. It is not for the kinds.",
    )  # fmt: skip
    survive_any_hours: float = declare(
        0, label="Survive any outage of", unit="h", ge=0, le=MAX_OUTAGE_HOURS,
        help="Carry all critical load this long, whenever the outage starts.",
    )  # fmt: skip
    islanding_cost_fraction: float = declare(
        0, label="Islanding premium", unit=FRACTION, ge=0, le=2, source="REopt",
        help="Extra cost, as a share of net capital, for equipment to run without the grid.",
    )  # fmt: skip
    islanding: Literal["choose", "all"] = declare(
        "choose", advanced=True, help="Pay the premium only where it is worth it, or on everything."
    )
    control: Literal["planned", "generator_first"] = declare(
        "planned", advanced=True,
        help="For survival figures: the best dispatch, as in sizing, or fixed rules, as in REopt.",
    )  # fmt: skip
    min_grid_forming_kw: float = declare(
        1, unit="kW", ge=0, advanced=True, source="REopt",
        help="Battery or generator that PV needs beside it in an outage. 0 if it needs none.",
    )  # fmt: skip
    pv_per_grid_forming_kw: float = declare(
        5, unit="kW/kW", gt=0, advanced=True,
        help="The most PV that a kW of battery or generator holds up in an outage.",
    )  # fmt: skip

    @property
    def has_own_figures(self) -> bool:
        """Whether the outages are given in any way but by the utility's name alone."""
        return bool(self.durations_hours) or super().has_own_figures

    @property
    def has_general_outages(self) -> bool:
        """Whether uncertain outages are given in any way but as `kinds`."""
        return self.has_own_figures or self.goes_by_utility

    @property
    def has_outages(self) -> bool:
        """Whether any uncertain outages are given."""
        return self.has_general_outages or bool(self.kinds)

    @property
    def has_requirement(self) -> bool:
        """Whether any outage that comes by surprise must be carried."""
        has_chance = any(row.required_chance for row in self.kinds)
        return bool(self.survive_any_hours or self.minimum_hours or has_chance)

    @property
    def has_chosen_starts(self) -> bool:
        return bool(self.start_hours or self.worst_starts_fraction)

    @property
    def by_worst_start(self) -> bool:
        by_default = "worst" if self.durations_hours and self.has_chosen_starts else "mean"
        return (self.measure or by_default) == "worst"

    def conflicts(self) -> Conflicts:
        yield from super().conflicts()
        for name, count in (("month_weights", 12), ("hour_weights", 24)):
            if (weights := getattr(self, name)) and (len(weights) != count or not any(weights)):
                yield name, f"has {len(weights)} values; expected {count}, not all 0"
        yield from unless_only_one(
            self, "value_of_lost_load_per_kwh", "facility", "customer_class", "cost_curve"
        )
        yield from unless_only_one(
            self,
            "durations_hours",
            "log",
            "log_file",
            "saidi_minutes" if self.eia_file is None else "eia_file",
        )
        yield from unless_only_one(self, "start_hours", "worst_starts_fraction")
        yield from unless_rising("cost_curve", self.cost_curve)
        if (self.saidi_minutes is None) != (self.saifi is None):
            yield "saifi", "give both saidi_minutes and saifi, or neither"
        elif self.saifi and (self.saidi_minutes or 0) / self.saifi > 60 * MAX_OUTAGE_HOURS:
            yield "saifi", f"makes the mean outage longer than {MAX_OUTAGE_HOURS} hours"
        if len(self.durations_hours) > 24:
            yield "durations_hours", "has more than 24 lengths"
        if self.probabilities:
            if len(self.probabilities) != len(self.durations_hours):
                yield "probabilities", "needs one value for each of durations_hours"
            elif abs(sum(self.probabilities) - 1) > 1e-3:
                yield "probabilities", f"add up to {sum(self.probabilities):g}; expected 1"
        if self.minimum_hours and not self.has_general_outages:
            yield (
                "minimum_hours",
                "needs durations_hours, SAIDI or a log; see also survive_any_hours, and a kind's "
                "required_chance",
            )
        if len(self.kinds) > MOST_KINDS:
            yield "kinds", f"has more than {MOST_KINDS} rows"
        names = [key_name(row.name) for row in self.kinds]
        for number, name in enumerate(names, start=1):
            if name in names[: number - 1]:
                yield f"kinds.{number}.name", "is used twice"


class Failures(Inputs):
    """Chances that equipment fails in an outage, for the money and the survival figures.

    It is taken by `survive`, and is the `failures` section of a `Scenario`. The defaults are
    REopt's. docs/keys.md lists each key with its unit and default.
    """

    generator_availability: float = declare(
        0.995, unit=FRACTION, ge=0, le=1, source="REopt", advanced=True, help="Not under repair."
    )
    generator_start_failure: float = declare(
        0.0094, unit=FRACTION, ge=0, le=1, source="REopt", advanced=True, help="Does not start."
    )
    generator_hours_to_failure: float = declare(
        1100, unit="h", ge=1, source="REopt", advanced=True, help="Mean, during an outage."
    )
    battery_availability: float = declare(
        0.97, unit=FRACTION, ge=0, le=1, source="REopt", advanced=True, help="Not under repair."
    )
    pv_availability: float = declare(
        0.98, unit=FRACTION, ge=0, le=1, source="REopt", advanced=True, help="Not under repair."
    )

    @property
    def generator_runs(self) -> float:
        """The chance that it is not under repair, and starts."""
        return self.generator_availability * (1 - self.generator_start_failure)
