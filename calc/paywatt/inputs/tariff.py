"""A tariff as plain periods and rates. URDB records are converted to this form."""

from typing import Any, Literal

from pydantic import field_validator

from paywatt.inputs.coercion import suggestion
from paywatt.inputs.export_table import ExportPrices, unless_each_day_once
from paywatt.inputs.fields import FRACTION, FileName, Need, Series, declare
from paywatt.inputs.finance import MAX_YEARS, yearly_rate
from paywatt.inputs.model import Conflicts, Inputs
from paywatt.inputs.pasted_prices import rows_of_paste
from paywatt.inputs.site import unless_a_year, unless_a_zone, unless_only_one
from paywatt.inputs.tariff_rows import (
    IF_YEARLY,
    USUAL_DEMAND_RATES,
    CoincidentRate,
    DemandRate,
    EnergyRate,
    MonthlyDemandRate,
    Period,
    unless_months,
    unless_tiers_rise,
)
from paywatt.inputs.text import key_name, parse_month, parse_months, parse_time_of_year

PRICE_SERIES = ("hourly_price", "hourly_export_price", "market_price")
"""Each is given as NAME_per_kwh or NAME_file."""
PriceUnit = Literal["per_kwh", "cents_per_kwh", "per_mwh"]
US_HOLIDAYS = "us"
ExportRule = Literal[
    "net_metering_kwh", "net_metering_dollars", "net_metering_retail",
    "net_billing", "net_billing_carryover", "buy_all_sell_all",
]  # fmt: skip
_TIERS = Need("has_tiers", "no energy rate has tiers")
_PEAKS = Need("bills_peaks", "demand has no rate")
_NET_METERING = Need("offers_net_metering", "the export rule is not net metering")


def _price_unit() -> Any:
    return declare(None, advanced=True, help="Unit of that file's prices, if it does not say.")


def _price_column() -> Any:
    return declare(
        None, advanced=True,
        help="Heading or label on the rows to read in that file, such as an area or a hub. Add "
        "parts with ' + '.",
    )  # fmt: skip


def _price_time_zone() -> Any:
    return declare(
        None, advanced=True,
        help="Zone of that file's times, such as UTC, if it is not the site's and is not stated.",
    )  # fmt: skip


def _price_multiplier(series: str) -> Any:
    return declare(
        1, gt=0, le=1e6, advanced=True, needs=Need(series),
        help="Scales those hourly prices, as for losses, VAT or an exchange rate.",
    )  # fmt: skip


class Tariff(Inputs):
    """What electricity costs and what exports earn, as typed rates or a URDB record.

    It is taken by `bill`, and is the `tariff` section of a `Scenario` or a `Community`.
    docs/keys.md lists each key with its unit and default.
    """

    name: str | None = declare(None, label="Tariff name", help="Shown in reports.")
    urdb_file: FileName | None = declare(
        None, help="A saved record of the Utility Rate Database, in place of typed rates."
    )
    urdb_label: str | None = declare(
        None, advanced=True, help="Download this URDB record. Needs OPENEI_API_KEY."
    )
    energy_rate_per_kwh: float | None = declare(
        None, label="Energy rate", unit="$/kWh", usual=(0.005, 1.5),
        help="Price in all hours that the table of energy rates does not cover.",
    )  # fmt: skip
    demand_rate_per_kw: float = declare(
        0,
        label="Demand rate",
        unit="$/kW",
        usual=USUAL_DEMAND_RATES,
        ge=0,
        per="month",
        if_not_per=IF_YEARLY,
        help="Charge on every month's peak.",
    )
    yearly_demand_rate_per_kw: float = declare(
        0, label="Yearly demand rate", unit="$/kW a year", usual=(0, 600), ge=0, per="year",
        help="Charge on the year's one highest peak.",
    )  # fmt: skip
    periods: tuple[Period, ...] = declare((), label="Tariff periods", help="Named times of use.")
    energy: tuple[EnergyRate, ...] = declare(
        (), label="Energy rates", help="A row for each period, or for each of its tiers in order."
    )
    demand: tuple[DemandRate, ...] = declare(
        (), label="Time-of-use demand rates", help="Charges on the peak within a period."
    )
    monthly_demand: tuple[MonthlyDemandRate, ...] = declare(
        (), label="Monthly demand rates", help="Seasonal or tiered charges on the month's peak."
    )
    coincident: tuple[CoincidentRate, ...] = declare(
        (), label="Coincident peak rates", advanced=True, help="Charges on use at the grid's peak."
    )
    grid_peak_hours: tuple[float, ...] = declare(
        (), unit="h", ge=0, lt=8784, advanced=True,
        help="For a URDB record's coincident charge: hours after the year's start at which the "
        "grid peaks, one for each month charged.",
    )  # fmt: skip
    hourly_price_per_kwh: Series | None = declare(
        None,
        label="Hourly price",
        unit="$/kWh",
        usual=(0, 1),
        help="Added to the energy rate in each step.",
    )
    hourly_price_file: FileName | None = declare(
        None,
        advanced=True,
        help="Prices with their times, rates between dates, or a column that starts when the load "
        "does; or a zip, a folder or a list of such files.",
    )
    hourly_price_unit: PriceUnit | None = _price_unit()
    hourly_price_column: str | None = _price_column()
    hourly_price_time_zone: str | None = _price_time_zone()
    hourly_price_multiplier: float = _price_multiplier("hourly_price_per_kwh")
    fixed_per_month: float = declare(0, unit="$", help="Customer charge.")
    fixed_per_day: float = declare(
        0, unit="$", usual=(0, 20_000), advanced=True, help="Customer charge."
    )
    fixed_per_year: float = declare(0, unit="$", advanced=True, help="Customer charge.")
    minimum_per_month: float = declare(
        0, unit="$", ge=0, advanced=True, help="Least monthly bill.",
        if_not_per="For a least yearly bill, use tariff.minimum_per_year",
    )  # fmt: skip
    minimum_per_day: float = declare(
        0,
        unit="$",
        usual=(0, 20_000),
        ge=0,
        advanced=True,
        help="Least monthly bill, for each day of the month.",
        if_not_per="For a least yearly bill, use tariff.minimum_per_year",
    )
    minimum_per_year: float = declare(
        0, unit="$", ge=0, advanced=True, help="Least yearly bill.",
        if_not_per="For a least monthly bill, use tariff.minimum_per_month",
    )  # fmt: skip
    sales_tax_fraction: float = declare(
        0, label="Sales tax or VAT", unit=FRACTION, ge=0, le=0.6,
        help="Added to every charge, but not to the price of exports. Leave it at 0 if the rates "
        "include it, or if you reclaim it.",
    )  # fmt: skip
    billing_months: Literal[1, 2, 3, 4, 6, 12] = declare(
        1, label="Months in a bill", advanced=True, help="Energy tiers count a whole bill's use.",
        needs=_TIERS,
    )  # fmt: skip
    billing_start_month: str = declare(
        "Jan", advanced=True, help="A month in which one of those longer bills starts.",
        needs=_TIERS,
    )  # fmt: skip
    ratchet_fraction: tuple[float, ...] = declare(
        (), unit=FRACTION, ge=0, le=1, advanced=True,
        help="Demand is billed at no less than this share of an earlier peak. "
        "One value, or twelve.",
        needs=_PEAKS,
    )  # fmt: skip
    ratchet_months: str | None = declare(
        None, advanced=True, help="Months whose peaks set the ratchet, such as Jun-Sep.",
        needs=Need("ratchet_fraction"),
    )  # fmt: skip
    ratchet_range_months: int | None = declare(
        None, ge=1, le=120, advanced=True,
        help="How many months the ratchet looks back. With no month list either, 11.",
        needs=Need("ratchet_fraction"),
    )  # fmt: skip
    ratchet_period: str | None = declare(
        None, advanced=True,
        help="The period whose demand charge has the ratchet. Blank is the monthly demand charge.",
        needs=Need("ratchet_fraction"),
    )  # fmt: skip
    demand_window_minutes: float | None = declare(
        None, label="Demand window", unit="minutes", gt=0, le=1440, advanced=True,
        help="Demand is the highest mean over such blocks of the clock. Blank is one time step.",
        needs=_PEAKS,
    )  # fmt: skip
    holidays: tuple[str, ...] = declare(
        (), advanced=True,
        help="Days billed as Sundays, such as Jul 4; Dec 25. 'US' adds the federal holidays.",
        needs=Need("goes_by_day", "no price depends on the day of the week"),
    )  # fmt: skip
    export_rule: ExportRule | None = declare(
        None,
        help="How exports are paid. Blank takes a URDB record's rule; or net_metering_retail if "
        "there is a net metering limit; or net_billing.",
    )
    net_metering_limit_kw: float = declare(
        0, label="Net metering limit", unit="kW", ge=0,
        help="A larger system is not net metered, and sells at the export rate. 0 is no limit.",
        needs=_NET_METERING,
    )  # fmt: skip
    net_metering_credit_fraction: float = declare(
        1, unit=FRACTION, ge=0, le=1, advanced=True,
        help="Share of each exported kWh that net metering credits.",
        needs=_NET_METERING,
    )  # fmt: skip
    excess_rate_per_kwh: float = declare(
        0, label="Net metering excess rate", unit="$/kWh", usual=(0, 1), ge=0, advanced=True,
        help="Under net metering in kWh or at retail, the price of the year's surplus.",
        needs=_NET_METERING,
    )  # fmt: skip
    true_up_month: str = declare(
        "Dec", label="True-up month", advanced=True,
        help="Credit that is carried from month to month is settled at its end.",
    )  # fmt: skip
    credits_expire: bool = declare(
        False, advanced=True, help="Yes if credit in money is lost at the true-up, and not paid.",
        needs=Need("carries_money", "the export rule carries no credit in money"),
    )  # fmt: skip
    non_bypassable_per_kwh: float = declare(
        0, label="Non-bypassable charges", unit="$/kWh", usual=(0, 1), ge=0, advanced=True,
        help="The part of the energy rate that is paid on every kWh bought, whatever is exported.",
        needs=Need("offsets_charges", "exports offset no charge"),
    )  # fmt: skip
    tiers_on_gross_use: bool = declare(
        False, advanced=True,
        help="REopt's net metering at retail: tiers ignore exports, which earn the cheapest one.",
    )  # fmt: skip
    urdb_net_metering: bool = declare(
        True, advanced=True, help="No ignores a URDB record's offer of net metering."
    )
    export_rate_per_kwh: float = declare(
        0, label="Export rate", unit="$/kWh", usual=(0, 1),
        help="Price of exports that are sold; under net_metering_dollars, of a month's surplus.",
        needs=Need("may_sell", "all exports are net metered"),
    )  # fmt: skip
    hourly_export_price_per_kwh: Series | None = declare(
        None,
        label="Hourly export price",
        unit="$/kWh",
        usual=(0, 1),
        help="Added to the export rate.",
    )
    hourly_export_price_file: FileName | None = declare(
        None, advanced=True, help="The same for exports."
    )
    hourly_export_price_unit: PriceUnit | None = _price_unit()
    hourly_export_price_column: str | None = _price_column()
    hourly_export_price_time_zone: str | None = _price_time_zone()
    hourly_export_price_multiplier: float = _price_multiplier("hourly_export_price_per_kwh")
    export_table: tuple[ExportPrices, ...] = declare(
        (), label="Export prices by month and hour",
        help="Added to the export rate. Paste twelve rows for all days, or twelve for weekdays and "
        "twelve for weekends. Each column is the hour that starts then.",
    )  # fmt: skip
    export_table_file: FileName | None = declare(
        None, advanced=True, help="Or that table in a file, with its months down or across."
    )
    export_escalation: float | None = yearly_rate(
        None, "Of the price of exports, a year; 0 for a fixed price. Blank follows electricity."
    )
    export_years: int | None = declare(
        None, label="Term of the export price", unit="years", ge=1, le=MAX_YEARS,
        help="How long that price holds. Blank is the whole analysis.",
    )  # fmt: skip
    export_rate_after_per_kwh: float | None = declare(
        None, label="Export rate after it", unit="$/kWh", usual=(0, 1), ge=0,
        help="In today's prices, with the same escalation. Blank is nothing.",
    )  # fmt: skip
    unpaid_at_negative_prices: bool = declare(
        False, advanced=True, help="Yes if exports earn nothing while the market price is negative."
    )
    market_price_per_kwh: Series | None = declare(
        None, label="Market price", unit="$/kWh",
        help="Only says when prices are negative. Blank is the hourly export price, or else the "
        "hourly price.",
    )  # fmt: skip
    market_price_file: FileName | None = declare(
        None, advanced=True, help="The market price as a file."
    )
    market_price_column: str | None = _price_column()
    market_price_time_zone: str | None = _price_time_zone()
    meters: Literal[1, 2] = declare(
        1, advanced=True, help="With 2, PV can be sold while the load is bought."
    )

    @field_validator("export_table", mode="before")
    @classmethod
    def _pasted(cls, table: Any) -> Any:
        return rows_of_paste(table)

    @property
    def has_rates(self) -> bool:
        """Whether any energy or demand rate is typed in. Hourly prices do not count."""
        typed = self.energy or self.demand or self.monthly_demand or self.demand_rate_per_kw
        return bool(typed or self.yearly_demand_rate_per_kw) or self.energy_rate_per_kwh is not None

    @property
    def has_export_price(self) -> bool:
        """Whether exports that are sold have a price, of any kind."""
        by_hour = self.hourly_export_price_per_kwh or self.hourly_export_price_file
        by_table = self.export_table or self.export_table_file
        by_period = any(row.sell_rate_per_kwh for row in self.energy)
        return bool(self.export_rate_per_kwh or by_hour or by_table or by_period)

    def _has_series(self, name: str) -> bool:
        return bool(getattr(self, f"{name}_file") or getattr(self, f"{name}_per_kwh"))

    @property
    def steps_per_hour(self) -> int:
        """The fewest in which no period starts or ends inside a step."""
        edges = [edge for period in self.periods for edge in (period.from_hour, period.to_hour)]
        return next(count for count in (1, 2, 4) if not any(edge * count % 1 for edge in edges))

    @property
    def has_monthly_demand(self) -> bool:
        """Whether there is a charge on the month's peak, whenever that falls."""
        return bool(self.demand_rate_per_kw or self.monthly_demand)

    @property
    def charged_periods(self) -> list[str]:
        """The names of the periods that have a demand charge."""
        return [
            *{key_name(row.period): row.period for row in self.demand if row.rate_per_kw}.values()
        ]

    @property
    def has_tiers(self) -> bool:
        """Whether any energy rate changes with the amount used."""
        return any(row.up_to for row in self.energy)

    @property
    def bills_peaks(self) -> bool:
        """Whether any charge, or the size of any tier, depends on a peak."""
        by_month = self.has_monthly_demand or self.charged_periods
        in_tiers = any(row.up_to_unit == "kwh_per_kw" for row in self.energy)
        return bool(by_month or self.yearly_demand_rate_per_kw or self.coincident or in_tiers)

    @property
    def goes_by_day(self) -> bool:
        """Whether any period or export price depends on the day of the week."""
        days = {row.days for row in self.periods} | {row.days for row in self.export_table}
        return bool(days - {"all"})

    @property
    def rule(self) -> ExportRule:
        """The export rule, named or implied."""
        implied: ExportRule = "net_metering_retail" if self.net_metering_limit_kw else "net_billing"
        return self.export_rule or implied

    @property
    def offers_net_metering(self) -> bool:
        """Whether the rule is one of the three kinds of net metering."""
        return self.rule.startswith("net_metering")

    @property
    def carries_money(self) -> bool:
        """Whether the rule carries credit in money from month to month."""
        return self.rule in ("net_metering_dollars", "net_metering_retail", "net_billing_carryover")

    @property
    def offsets_charges(self) -> bool:
        """Whether exports are set against the bill's charges, and not paid for apart."""
        return self.offers_net_metering or self.carries_money

    @property
    def may_sell(self) -> bool:
        """Whether any export could earn the export price, which unlimited netting rules out."""
        nets_kwh = self.rule in ("net_metering_kwh", "net_metering_retail")
        return bool(self.net_metering_limit_kw) or not nets_kwh

    @property
    def carries_sales(self) -> bool:
        """Whether the credit that is carried was earned at the export price."""
        return self.rule in ("net_metering_dollars", "net_billing_carryover")

    @property
    def has_one_meter(self) -> bool:
        """Whether buying and selling at once is impossible."""
        return self.meters == 1 and self.rule != "buy_all_sell_all"

    def _export_conflicts(self) -> Conflicts:
        yield from _unless_one_month("true_up_month", self.true_up_month)
        yield from unless_only_one(self, "export_table", "export_table_file")
        yield from unless_each_day_once("export_table", self.export_table)
        if self.unpaid_at_negative_prices and not any(map(self._has_series, PRICE_SERIES)):
            yield "unpaid_at_negative_prices", "needs market_price_file, or an hourly price"
        by_hour = {"an hourly price": self._has_series("hourly_price")}
        if self.rule == "net_metering_dollars":
            by_hour["an hourly export price"] = bool(
                self._has_series("hourly_export_price")
                or self.export_table
                or self.export_table_file
                or self.unpaid_at_negative_prices
            )
        for price, is_given in by_hour.items():
            if is_given and self.rule in ("net_metering_kwh", "net_metering_dollars"):
                yield (
                    "export_rule",
                    f"is {self.rule}, which nets whole periods and so cannot follow {price}; "
                    "use net_metering_retail or net_billing",
                )

    def _billing_conflicts(self) -> Conflicts:
        yield from _unless_one_month("billing_start_month", self.billing_start_month)
        by_peak = any(row.up_to and row.up_to_unit == "kwh_per_kw" for row in self.energy)
        if self.billing_months > 1 and by_peak:
            yield "billing_months", "must be 1, since tiers in kWh per kW go by the month's peak"

    def conflicts(self) -> Conflicts:
        yield from self._export_conflicts()
        yield from unless_only_one(self, "urdb_file", "urdb_label")
        yield from unless_only_one(self, "ratchet_months", "ratchet_range_months")
        yield from self._billing_conflicts()
        for price in PRICE_SERIES:
            yield from unless_only_one(self, f"{price}_file", f"{price}_per_kwh")
            yield from unless_a_year(self, f"{price}_per_kwh")
            yield from unless_a_zone(self, f"{price}_time_zone")
        yield from unless_months("ratchet_months", self.ratchet_months)
        if (self.urdb_file or self.urdb_label) and (self.has_rates or self.periods):
            key = "urdb_file" if self.urdb_file else "urdb_label"
            yield key, "cannot be given with typed rates or periods; clear one or the other"
        if self.grid_peak_hours and not (self.urdb_file or self.urdb_label):
            yield "grid_peak_hours", "is for URDB records; with typed rates use coincident rows"
        if len(self.ratchet_fraction) not in (0, 1, 12):
            yield "ratchet_fraction", "expected one value, or twelve"
        tiered = [row for row in self.energy if row.overlap != "adds"]
        if self.energy_rate_per_kwh is not None and any(not row.period for row in tiered):
            yield "energy_rate_per_kwh", "cannot be given with an energy rate that has no period"
        for day in self.holidays:
            try:
                if key_name(day) != US_HOLIDAYS:
                    parse_time_of_year(day)
            except ValueError:
                yield "holidays", f"holds {day!r}; expected days such as Jul 4, or US"
        yield from self._unknown_periods()
        charged = self.charged_periods
        is_typed = not (self.urdb_file or self.urdb_label)
        period = self.ratchet_period
        if period and is_typed and key_name(period) not in map(key_name, charged):
            names = " or ".join(map(repr, charged)) or "none, since no period has a demand rate"
            yield "ratchet_period", f"is {period!r}; expected {names}"
        yield from unless_tiers_rise(
            "energy", "up_to",
            ((_tiers_of(row), row.up_to, row.up_to_unit) for row in self.energy),
        )  # fmt: skip
        yield from unless_tiers_rise(
            "demand", "up_to_kw", ((key_name(row.period), row.up_to_kw, "") for row in self.demand)
        )
        yield from unless_tiers_rise(
            "monthly_demand", "up_to_kw",
            ((parse_months(row.months), row.up_to_kw, "") for row in self.monthly_demand),
        )  # fmt: skip

    def _unknown_periods(self) -> Conflicts:
        known = {key_name(period.name): period.name for period in self.periods}
        for table in ("energy", "demand"):
            for number, row in enumerate(getattr(self, table), start=1):
                if row.period and key_name(row.period) not in known:
                    yield (
                        f"{table}.{number}.period",
                        (
                            f"is {row.period!r}, which is not among the tariff's periods"
                            + suggestion(row.period, known.values())
                        ),
                    )


def _tiers_of(row: EnergyRate) -> object:
    """What the tiers of one rate share. A rate that adds to others stands alone."""
    return object() if row.overlap == "adds" else key_name(row.period or "")


def _unless_one_month(name: str, month: str) -> Conflicts:
    try:
        parse_month(month)
    except ValueError:
        yield name, f"is {month!r}; expected one month, such as Mar"
