"""The rows of a tariff's tables: its periods, and its rates on energy and on demand."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import pairwise
from typing import Any, Literal

from pydantic import model_validator

from paywatt.inputs.fields import O_CLOCK, Days, declare
from paywatt.inputs.model import Conflicts, Inputs
from paywatt.inputs.quantities import parse_quantity, period_named
from paywatt.inputs.text import key_name, parse_months, parse_time_of_year

USUAL_DEMAND_RATES = (0, 100)
IF_YEARLY = "For a charge on the year's peak, use tariff.yearly_demand_rate_per_kw"


def unless_months(name: str, months: str | None) -> Conflicts:
    try:
        parse_months(months or "all")
    except ValueError as error:
        yield name, f"is {months!r}; {error}"


class Period(Inputs):
    name: str = declare(help="Rows with the same name make one period.")
    months: str = declare("all", help="Such as Jun-Sep, or Jan, Mar, Nov-Dec.")
    days: Days = declare("all", help="Such as weekdays, Mon-Sat or Sat.")
    from_hour: float = declare(
        0, unit=O_CLOCK, ge=0, le=24, help="Its start: 16.5, 16:30 or 4:30pm."
    )
    to_hour: float = declare(
        24, unit=O_CLOCK, ge=0, le=24, help="End, not included. It may pass midnight."
    )

    def conflicts(self) -> Conflicts:
        yield from unless_months("months", self.months)
        if self.from_hour == self.to_hour:
            yield "to_hour", "equals from_hour; for the whole day write 0 and 24"
        for name in ("from_hour", "to_hour"):
            # The model's shortest step is a quarter of an hour.
            if (hour := getattr(self, name)) * 4 % 1:
                yield (
                    name,
                    f"is {hour:g}; expected hours in steps of 0.25, such as 16.5 for 4:30 pm",
                )


class EnergyRate(Inputs):
    period: str | None = declare(None, help="Blank for all hours that no other row covers.")
    rate_per_kwh: float = declare(
        label="Rate", unit="$/kWh", usual=(0, 3), help="Adjustments included."
    )
    up_to: float | None = declare(
        None, gt=0, help="For tiers: a bill's total use at which this row ends."
    )
    up_to_unit: Literal["kwh", "kwh_per_day", "kwh_per_kw"] = declare(
        "kwh", label="Tier unit", help="kWh a bill, kWh a day, or kWh per kW of the month's peak."
    )
    sell_rate_per_kwh: float = declare(
        0,
        label="Sell rate",
        unit="$/kWh",
        usual=(0, 1),
        help="Net-billing price of exports in this period.",
    )
    overlap: Literal["replaces", "adds"] | None = declare(
        None, label="Where periods overlap",
        help="This rate replaces the other, or adds to it as delivery does to supply. Blank lets "
        "a period that lies inside another replace it.",
    )  # fmt: skip

    def conflicts(self) -> Conflicts:
        if self.overlap == "adds" and self.up_to is not None:
            yield "up_to", "must be blank, since a rate that adds to another has no tiers"
        if self.overlap == "replaces" and not self.period:
            yield "overlap", "needs a period"


def _demand_rate() -> Any:
    return declare(
        label="Rate", unit="$/kW", usual=USUAL_DEMAND_RATES, ge=0, per="month",
        if_not_per=IF_YEARLY, help="Charged each month, or each day.",
    )  # fmt: skip


def _demand_limit() -> Any:
    return declare(
        None, label="Up to", unit="kW", gt=0, help="For tiers: the peak at which this row ends."
    )


def _demand_span() -> Any:
    return declare("month", label="For each", help="A rate by the day is on the month's peak too.")


class _OnDemand(Inputs):
    @model_validator(mode="before")
    @classmethod
    def _in_its_own_span(cls, row: Any) -> Any:
        """A rate that names its time must not be converted to a month if the row is by the day."""
        if not isinstance(row, Mapping):
            return row
        keys = {key_name(str(key)): key for key in row}
        rate, per = row.get(keys.get("rate_per_kw")), row.get(keys.get("per"))
        if key_name(str(per)) == "day" and period_named(str(rate)) in ("day", "month"):
            # A fault is left for the field to name.
            with suppress(ValueError):
                return {**row, keys["rate_per_kw"]: parse_quantity(str(rate), "$/kW", "day")}
        return row


class DemandRate(_OnDemand):
    period: str = declare(help="The charge is on each month's peak within this period.")
    rate_per_kw: float = _demand_rate()
    up_to_kw: float | None = _demand_limit()
    per: Literal["month", "day"] = _demand_span()


class MonthlyDemandRate(_OnDemand):
    months: str = declare("all", help="Such as Jun-Sep.")
    rate_per_kw: float = _demand_rate()
    up_to_kw: float | None = _demand_limit()
    per: Literal["month", "day"] = _demand_span()

    def conflicts(self) -> Conflicts:
        yield from unless_months("months", self.months)


class CoincidentRate(Inputs):
    rate_per_kw: float = declare(
        label="Rate", unit="$/kW", usual=(0, 500), ge=0, per="year",
        help="For the whole year: twelve times a rate that is billed each month.",
    )  # fmt: skip
    hours: tuple[float, ...] = declare(
        (), unit="h", ge=0, lt=8784, help="Hours after the year's start at which the grid peaks."
    )
    times: tuple[str, ...] = declare((), help="Or by the clock, such as Jun 27 17:00; Jul 31 4pm.")
    measure: Literal["highest", "mean"] = declare(
        "highest", help="Which of the purchases at those times is charged. Texas' 4CP is the mean."
    )

    def conflicts(self) -> Conflicts:
        if self.hours and self.times:
            yield "times", "cannot be given with hours; clear one of them"
        elif not {"hours", "times"} & self.model_fields_set:
            yield "hours", "is required, or else times"
        for time in self.times:
            try:
                parse_time_of_year(time)
            except ValueError as error:
                yield "times", f"holds {time!r}; {error}"


def unless_tiers_rise(
    table: str, key: str, rows: Iterable[tuple[object, float | None, str]]
) -> Conflicts:
    tiers = defaultdict(list)
    for number, (group, limit, unit) in enumerate(rows, start=1):
        tiers[group].append((f"{table}.{number}.{key}", limit, unit))
    for group in tiers.values():
        for (place, limit, unit), (next_place, next_limit, next_unit) in pairwise(group):
            if limit is None:
                yield place, "is required, since a later row is a higher tier of the same rate"
            elif next_limit is not None and next_unit == unit and next_limit <= limit:
                yield next_place, f"is {next_limit:g}; limits are cumulative, so expected more"
        if group[-1][1] is not None:
            yield group[-1][0], "must be blank in the last tier, or higher use has no price"
