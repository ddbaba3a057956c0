"""Everything that `paywatt payback` takes."""

from typing import Literal

from paywatt.currency import USD
from paywatt.inputs.currency import Priced, currency_input
from paywatt.inputs.fields import FRACTION, Need, declare
from paywatt.inputs.finance import MAX_YEARS, yearly_rate
from paywatt.inputs.financing import Financing
from paywatt.inputs.model import Conflicts, Inputs
from paywatt.inputs.outages import CostPoint, CustomerClass, Reliability, unless_rising
from paywatt.inputs.recorded_notes import notes_kinds_input
from paywatt.inputs.site import unless_only_one
from paywatt.inputs.study import Study

PAPER = "Merigan and Sunter (2015)"
MAX_CURVE_POINTS = 12
MOST_DOLLARS_PER_KWH = 3


class Scenarios(Inputs):
    insolation_kwh_per_m2_day: tuple[float, ...] = declare(
        (4.5, 6, 7.5), label="Insolations", unit="kWh/m² a day", usual=(1, 10), gt=0, le=12,
        source=PAPER,
        advanced=True, help="Each is paired with each cost level.",
    )  # fmt: skip
    pv_cost_per_kw: tuple[float, ...] = declare(
        (2760, 2500, 1750), label="PV costs", unit="$/kW", usual=(50, 20_000), gt=0,
        source=PAPER, advanced=True,
        help="One for each cost level.",
    )  # fmt: skip
    battery_cost_per_kwh: tuple[float, ...] = declare(
        (1025, 256, 154), label="Battery costs", unit="$/kWh", usual=(20, 5000), ge=0,
        source=PAPER, advanced=True,
        help="One for each cost level.",
    )  # fmt: skip

    def conflicts(self) -> Conflicts:
        if len(self.pv_cost_per_kw) != len(self.battery_cost_per_kwh):
            yield "battery_cost_per_kwh", "needs as many values as pv_cost_per_kw"
        if not 1 <= len(self.pv_cost_per_kw) * len(self.insolation_kwh_per_m2_day) <= 100:
            yield "", "expected 1 to 100 scenarios"


class PaybackInputs(Reliability, Priced):
    """One business: the inputs of `saidi_payback`.

    It needs `annual_kwh`, `insolation_kwh_per_m2_day`, a measure of its outages such as
    `saidi_minutes`, and one of their cost such as `annual_revenue`.
    docs/keys.md lists each key with its unit and default.
    """

    caidi_minutes: float | None = declare(
        None, label="CAIDI", unit="minutes", gt=0, le=525_600,
        help="Mean length of an outage. Any two of SAIDI, SAIFI and CAIDI give the third.",
    )  # fmt: skip
    momentary_per_year: float = declare(
        0, label="Momentary outages", unit="a year", ge=0, help="Flickers that SAIDI leaves out.",
        needs=Need("prices_momentary_outages", "momentary_cost is blank"),
    )  # fmt: skip

    name: str = declare("My site", help="Shown in reports.")
    currency: str = currency_input()
    annual_kwh: float = declare(
        label="Annual use", unit="kWh", usual=(500, 5e9), gt=0, help="Taken as even all year."
    )
    annual_revenue: float | None = declare(
        None,
        unit="$",
        usual=(5000, 1e12),
        ge=0,
        help="Sales that stop in an outage, for all sites together.",
    )
    sites: float = declare(1, ge=1, advanced=True, help="How many sites share that revenue.")
    loss_per_minute: float | None = declare(None, unit="$", ge=0, help="Or: your own figure.")
    customer_class: CustomerClass | None = declare(
        None, source="LBNL-6941E", help="Or: the published cost by duration, scaled to your load."
    )
    cost_curve: tuple[CostPoint, ...] = declare(
        (), label="Outage cost by duration", help="In place of revenue or a loss per minute."
    )
    momentary_cost: float | None = declare(
        None, unit="$", ge=0, help="Of one momentary outage. Blank is the curve's cost at 0 hours.",
        needs=Need("momentary_per_year"),
    )  # fmt: skip

    insolation_kwh_per_m2_day: float = declare(
        label="Insolation", unit="kWh/m² a day", usual=(1, 10), gt=0, le=12, help="On the panels."
    )
    sizing_insolation_kwh_per_m2_day: float | None = declare(
        None, label="Insolation for sizing", unit="kWh/m² a day", usual=(1, 10), gt=0, le=12,
        advanced=True,
        help="Blank is the insolation.",
    )  # fmt: skip
    pv_kw: float | None = declare(
        None,
        label="PV size",
        unit="kW",
        usual=(0.1, 500_000),
        gt=0,
        help="Blank makes as much as the site uses.",
    )
    pv_w_per_m2: float = declare(
        148.5, label="PV density", unit="W/m²", ge=10, le=400, source=PAPER, advanced=True,
        help="For the roof area.",
    )  # fmt: skip
    losses_fraction: float = declare(
        0.14, label="System losses", unit=FRACTION, ge=0, le=0.9, source="PVWatts",
        help="The paper has none.",
    )  # fmt: skip
    degradation_per_year: float = declare(
        0.005, unit=FRACTION, ge=0, le=0.1, source=PAPER, help="Loss of PV output."
    )
    backup_hours: float = declare(
        36, unit="h", gt=0, source=PAPER, help="At the mean load; sets the battery's size."
    )
    battery_kwh: float | None = declare(
        None, label="Battery size", unit="kWh", usual=(0.1, 2e6), gt=0, help="Or: a size."
    )
    usable_fraction: float = declare(
        0.8, label="Usable depth of discharge", unit=FRACTION, gt=0, le=1, source="REopt",
        help="The paper has 100%.",
    )  # fmt: skip

    pv_cost_per_kw: float = declare(
        1920,
        label="PV cost",
        unit="$/kW",
        usual=(50, 20_000),
        gt=0,
        source="REopt",
        help="Installed.",
    )
    battery_cost_per_kwh: float = declare(
        256,
        label="Battery cost",
        unit="$/kWh",
        usual=(20, 5000),
        ge=0,
        source=PAPER,
        help="Installed.",
    )
    om_per_kw_year: float = declare(
        20, label="O&M", unit="$/kW a year", usual=(0.5, 1000), ge=0, source=PAPER, help="Of PV."
    )
    battery_replacement_per_kwh: float = declare(
        0,
        label="Battery replacement",
        unit="$/kWh",
        usual=(10, 5000),
        ge=0,
        help="At today's prices.",
    )
    battery_life_years: int = declare(
        10, label="Battery life", unit="years", ge=1, source="REopt",
        help="Replaced this often, but not in the last year.",
        needs=Need("battery_replacement_per_kwh"),
    )  # fmt: skip
    pv_tax_credit_fraction: float = declare(
        0, unit=FRACTION, ge=0, le=0.9, help="Received in year 1."
    )
    battery_tax_credit_fraction: float = declare(
        0, unit=FRACTION, ge=0, le=0.9, help="Received in year 1."
    )
    electricity_price_per_kwh: float = declare(
        0.13,
        label="Electricity price",
        unit="$/kWh",
        usual=(0.005, 1.5),
        gt=0,
        source="US commercial mean, 2024",
        help="For PV output used or sold.",
    )
    electricity_escalation: float = yearly_rate(0.0166, "A year.", "REopt")
    inflation_rate: float = yearly_rate(0.025, "Of O&M, replacements and outage losses.", PAPER)
    discount_rate: float = yearly_rate(0.055, "Nominal. Payback here is discounted.", PAPER)
    years: int = declare(
        25, label="System life", unit="years", ge=1, le=MAX_YEARS, source=PAPER,
        help="A later payback is never.",
    )  # fmt: skip
    convention: Literal["year_end", "paper"] = declare(
        "year_end",
        help="Year-end flows, exactly discounted; or the paper's: year 1 undiscounted, discount "
        "less inflation as the rate, and no spread of outage lengths unless one is given.",
    )
    financed_system: Literal["pv_battery", "pv"] = declare(
        "pv_battery", help="The system that the offers below are for."
    )
    financing: Financing = declare(Financing(), help="This calculator has no tax on the site.")
    scenarios: Scenarios = declare(
        Scenarios(), label="Grid of scenarios", help="Each at 1,501 SAIDI values."
    )
    study: Study = declare(Study(), help="What 'paywatt sweep' does.")
    notes: tuple[str, ...] = declare((), advanced=True, help="What was assumed in reading files.")
    notes_kinds: tuple[str, ...] = notes_kinds_input()

    @property
    def spreads_by_default(self) -> bool:
        """Whether outage lengths are spread about their mean if `length_spread` is blank."""
        return self.convention != "paper"

    @property
    def prices_momentary_outages(self) -> bool:
        """Whether they have a cost of their own, or take one from a curve of cost by duration."""
        return self.momentary_cost is not None or bool(self.customer_class or self.cost_curve)

    def conflicts(self) -> Conflicts:
        yield from super().conflicts()
        if (
            self.currency == USD
            and (price := self.electricity_price_per_kwh) > MOST_DOLLARS_PER_KWH
        ):
            yield "electricity_price_per_kwh", f"is {price:g}; expected at most 3, in dollars"
        prices = ("annual_revenue", "loss_per_minute", "customer_class", "cost_curve")
        yield from unless_only_one(self, *prices)
        if all(getattr(self, name) in (None, ()) for name in prices):
            yield (
                "annual_revenue",
                "is required, or else loss_per_minute, customer_class or cost_curve",
            )
        yield from unless_rising("cost_curve", self.cost_curve)
        if len(self.cost_curve) > MAX_CURVE_POINTS:
            yield "cost_curve", f"has more than {MAX_CURVE_POINTS} rows"
        indices = [
            name
            for name in ("saidi_minutes", "saifi", "caidi_minutes")
            if getattr(self, name) is not None
        ]
        yield from unless_only_one(self, "log", "log_file", "eia_file", *indices[:1])
        if len(indices) == 3:
            yield "caidi_minutes", "cannot be given with both saidi_minutes and saifi, which fix it"
        elif not (
            self.log
            or self.log_file
            or self.eia_file
            or (self.utility and not indices)
            or len(indices) == 2
            or indices == ["saidi_minutes"]
        ):
            yield (
                "saidi_minutes",
                "is required, or else utility, saifi with caidi_minutes, or a log",
            )
        elif indices == ["saidi_minutes"] and (self.customer_class or self.cost_curve):
            yield "saifi", "is required, since a cost by duration needs the outages' length"
