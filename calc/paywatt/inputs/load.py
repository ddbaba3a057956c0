"""The site's electric load, and the part of it that matters in an outage."""

from datetime import date
from typing import Any, Literal, Self

from pydantic import model_validator

from paywatt.inputs.bills import FIGURES, MonthlyBill, PeriodUse, by_month, unless_twelve
from paywatt.inputs.clock_hours import ClockHours
from paywatt.inputs.fields import FRACTION, Days, FileName, Need, Series, declare
from paywatt.inputs.model import Conflicts, Inputs
from paywatt.inputs.site import unless_a_year, unless_a_zone, unless_only_one
from paywatt.inputs.text import MONTH_NAMES, key_name

MOST_BILLED_PERIODS = 6
"""Twelve costs cannot settle more rates than these, beside a demand rate and a fixed charge."""
BILL_ROUNDING = 0.01
"""By this share, a bill's periods may miss its total."""
BuildingType = Literal[
    "fast_food_restaurant", "full_service_restaurant", "hospital", "large_hotel", "large_office",
    "medium_office", "midrise_apartment", "outpatient", "primary_school", "retail_store",
    "secondary_school", "small_hotel", "small_office", "strip_mall", "supermarket", "warehouse",
    "cold_store", "factory", "home", "flat",
]  # fmt: skip

_FOR_A_FACTORY = Need("is_estimated_factory", "the load is not an estimate for a factory")


class MeterOptions(Inputs):
    """Answers to what a meter file leaves open. Most files need none."""

    sheet: str | None = declare(None, advanced=True, help="Sheet of an .xlsx file to read.")
    column: str | None = declare(
        None,
        advanced=True,
        help="Heading, number or label to read, if several could be. Add parts with ' + ', and "
        "take one off with ' - '.",
    )
    unit: Literal["kW", "kWh", "Wh", "W", "MW", "MWh"] | None = declare(
        None, advanced=True, help="Unit of the readings, if the file does not say."
    )
    date_order: Literal["mdy", "dmy", "ymd"] | None = declare(
        None, advanced=True, help="Order of month and day, if the dates allow both."
    )
    decimal_mark: Literal["point", "comma"] | None = declare(
        None, advanced=True, help="How to read numbers such as 1,234, if the file allows both."
    )
    stamps: Literal["start", "end"] | None = declare(
        None, advanced=True, help="Whether a lone time marks its interval's start or end."
    )
    running_total: bool | None = declare(
        None, advanced=True,
        help="Yes if each reading is all the energy so far, as on a dial. Blank finds out.",
    )  # fmt: skip
    meter: str | None = declare(
        None, advanced=True, help="Which meter to read, if the file holds several."
    )
    time_zone: str | None = declare(
        None,
        advanced=True,
        help="Such as America/Chicago or UTC+05:30, or US or EU for just their clock changes. "
        "Often found from the file.",
    )
    start_date: date | None = declare(
        None, advanced=True,
        help="First day of a load without dates; it sets the weekdays. Blank is 2017-01-01.",
    )  # fmt: skip

    def conflicts(self) -> Conflicts:
        if self.start_date and not 1970 <= self.start_date.year <= 2100:
            yield "start_date", f"is {self.start_date}; expected a year from 1970 to 2100"
        yield from unless_a_zone(self, "time_zone")


def step_input() -> Any:
    return declare(
        None, label="Time step", unit="minutes", advanced=True,
        help="Step of the model. Blank follows the data and the tariff's periods, down to 15.",
    )  # fmt: skip


class Load(MeterOptions):
    file: FileName | None = declare(
        None,
        label="Meter file",
        help="Utility CSV or xlsx, NEM12, Green Button XML, or a bare column; or a zip, a folder "
        "or a list of them.",
    )
    kw: Series | None = declare(None, label="Load", unit="kW", help="Mean load in each step.")
    building_type: BuildingType | None = declare(
        None, help="Without meter data: the load is estimated for this type of building."
    )
    shifts: Literal[1, 2, 3] = declare(
        1, needs=_FOR_A_FACTORY,
        help="A factory's: 1 is from 8:00 to 17:00, 2 from 6:00 to 22:00, and 3 round the clock.",
    )  # fmt: skip
    working_days: Days = declare(
        "weekdays", needs=_FOR_A_FACTORY, help="A factory's, such as weekdays, Mon-Sat or all."
    )
    annual_kwh: float | None = declare(
        None, label="Annual use", unit="kWh", usual=(500, 5e9), gt=0,
        help="A year's use, for an estimate.",
    )  # fmt: skip
    monthly_kwh: tuple[float, ...] | None = declare(
        None, label="Monthly use", unit="kWh", usual=(40, 5e8), gt=0,
        help="Twelve bills' energy, January first, separated by semicolons.",
    )  # fmt: skip
    monthly_peak_kw: tuple[float, ...] | None = declare(
        None, label="Monthly peaks", unit="kW", usual=(0.1, 500_000), gt=0,
        help="Twelve bills' peak demand, January first, separated by semicolons.",
    )  # fmt: skip
    bills: tuple[MonthlyBill, ...] = declare(
        (), label="Twelve bills", help="If no tariff is given, one is fitted to their costs."
    )
    kwh_by_period: tuple[PeriodUse, ...] = declare(
        (), label="The bills' kWh by period",
        help="A row for each tariff period, with twelve figures in one cell: 900; 850; and so on. "
        "They shape an estimated load, and give a fitted tariff a rate for each period.",
    )  # fmt: skip
    is_purchases: bool | None = declare(
        None, label="Shows only what was bought", advanced=True,
        if_blank="yes for monthly kWh, and for a meter that reads zero in scheduled outages",
        help="Yes if the kWh leave out what the site uses while the grid is off.",
    )  # fmt: skip
    smooth: bool = declare(
        False, label="Smooth estimate", advanced=True,
        help="Yes leaves out a meter's variation, as a simulated building does. That misjudges a "
        "battery, so use it only to compare with another program.",
    )  # fmt: skip
    multiplier: float = declare(1, gt=0, le=1e6, advanced=True, help="Scales the whole load.")
    growth_per_year: float = declare(
        0, label="Load growth", unit=FRACTION, ge=-0.2, le=0.2, advanced=True,
        help="From the second year. The site is sized for its mean year.",
    )  # fmt: skip
    net_of_existing_pv: bool | None = declare(
        None, help="Yes if the meter saw the load less the output of existing PV."
    )
    step_minutes: Literal[60, 30, 15] | None = step_input()
    estimated: bool = declare(
        False, advanced=True, help="Yes if the series is not all metered. Reports then say so."
    )

    @model_validator(mode="after")
    def _without_empty_bills(self) -> Self:
        """A workbook names the twelve months, whether or not they are filled in."""
        if not any(by_month(self.bills, figure) for figure in FIGURES):
            vars(self).update(bills=())  # The model is frozen.
        return self

    @property
    def kwh_by_month(self) -> tuple[float, ...] | None:
        return self.monthly_kwh or by_month(self.bills, "kwh")

    @property
    def peak_kw_by_month(self) -> tuple[float, ...] | None:
        return self.monthly_peak_kw or by_month(self.bills, "peak_kw")

    @property
    def is_metered(self) -> bool:
        return self.file is not None or self.kw is not None

    @property
    def is_estimated_factory(self) -> bool:
        return not self.is_metered and self.building_type == "factory"

    def conflicts(self) -> Conflicts:
        yield from super().conflicts()
        yield from unless_only_one(self, "file", "kw", "annual_kwh", "monthly_kwh")
        yield from unless_twelve("bills", self.bills)
        for name, figure in (
            ("annual_kwh", "kwh"), ("monthly_kwh", "kwh"), ("monthly_peak_kw", "peak_kw"),
        ):  # fmt: skip
            if getattr(self, name) and by_month(self.bills, figure):
                yield name, f"cannot be given with the bills' {figure}; clear one of them"
        yield from unless_a_year(self, "kw")
        for name in ("monthly_kwh", "monthly_peak_kw"):
            if (values := getattr(self, name)) is not None and len(values) != 12:
                yield name, f"has {len(values)} values; expected 12, January first"
        is_metered = self.is_metered
        if self.monthly_peak_kw and not self.kwh_by_month:
            yield "monthly_peak_kw", "needs monthly_kwh as well"
        elif self.peak_kw_by_month and not (self.kwh_by_month or is_metered):
            yield "bills", "need their kWh to go with their peaks"
        elif not (is_metered or self.annual_kwh or self.kwh_by_month):
            yield "", "needs a meter file, or building_type with twelve bills or annual_kwh"
        elif not (is_metered or self.building_type):
            yield "building_type", "is required, since there is no meter file"
        yield from self._period_conflicts(is_metered)

    def _period_conflicts(self, is_metered: bool) -> Conflicts:
        rows, totals = self.kwh_by_period, self.kwh_by_month or ()
        if rows and not (totals or is_metered):
            yield "kwh_by_period", "needs each bill's whole kWh too, in bills or monthly_kwh"
        if len(rows) > MOST_BILLED_PERIODS:
            yield (
                "kwh_by_period",
                f"has {len(rows)} periods; expected {MOST_BILLED_PERIODS} at most",
            )
        names = [key_name(row.period) for row in rows]
        for number, name in enumerate(names, start=1):
            if name in names[: number - 1]:
                yield f"kwh_by_period.{number}.period", "is used twice"
        for month, total in enumerate(totals[:12]):
            in_periods = sum(row.monthly_kwh[month] for row in rows)
            if in_periods > total * (1 + BILL_ROUNDING):
                yield (
                    "kwh_by_period",
                    f"comes to {in_periods:,.0f} kWh in {MONTH_NAMES[month]}, more than that "
                    f"bill's {total:,.0f}",
                )


class AddedLoad(ClockHours):
    name: str = declare(help="Such as bus charging.")
    kw: float = declare(
        label="Power", unit="kW", usual=(0.1, 500_000), gt=0, help="Throughout those hours."
    )
    critical_fraction: float = declare(
        0, label="Critical share", unit=FRACTION, ge=0, le=1, help="What must stay on in an outage."
    )


class CriticalLoad(MeterOptions):
    fraction: float = declare(
        0.5, label="Critical share of load", unit=FRACTION, ge=0, le=2, source="REopt",
        help="Share of the load that matters in an outage, unless a series is given.",
    )  # fmt: skip
    file: FileName | None = declare(
        None, label="Critical load file", advanced=True, help="A year of critical load."
    )
    kw: Series | None = declare(
        None, label="Critical load", unit="kW", ge=0, help="Critical load in each step."
    )

    def conflicts(self) -> Conflicts:
        yield from super().conflicts()
        yield from unless_only_one(self, "file", "kw")
        yield from unless_a_year(self, "kw")
