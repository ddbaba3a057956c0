"""The cash lines of PV and of a battery. Python and the workbook both work from these."""

from collections.abc import Iterator, Mapping
from typing import Any

from paywatt.cashflow import lines
from paywatt.cashflow.lines import CashColumn, CashLine, Timing
from paywatt.cashflow.quantities import Quantity
from paywatt.cashflow.timings import Timings
from paywatt.finance.amounts import Amount, external, given, where, year_numbers
from paywatt.inputs.payback import PaybackInputs
from paywatt.saidi.equations import DAYS_PER_YEAR, MINUTES_PER_YEAR

# A quantity's name is also that of its cell on the workbook's Workings sheet.
PV_KW = Quantity("pv_size", "PV size (kW)")
BATTERY_KWH = Quantity("battery_size", "Battery size (kWh)")
MOMENTARY_LOSS = Quantity("momentary_loss", "Momentary losses a year ($)")
SAIDI = Quantity("saidi", "Minutes of outage a year")

PURCHASE = CashColumn("purchase", "Purchase", is_first_cost=True, is_equipment_cost=True)
TAX_CREDIT = CashColumn("tax_credit", "Tax credit", is_income=True, is_equipment_cost=True)
OUTPUT_VALUE = CashColumn("output_value", "Its value", is_income=True)
OUTPUT_LOST = CashColumn("output_lost", "Output lost in outages")
AVOIDED_LOSSES = CashColumn("avoided", "Avoided outage losses", "outages", is_income=True)


class PaybackTerms(Timings):
    """The inputs as amounts, and the timings of the chosen convention.

    The paper works in real dollars: it discounts at the rate less inflation, and neither discounts
    nor escalates year 1.

    Parameters
    ----------
    inputs : `terms["pv_cost_per_kw"]` is the amount of that input.
    cases : arrays that stand in for some inputs, by key. Their last axis is left for the years.
    """

    def __init__(self, inputs: PaybackInputs, cases: Mapping[str, Any]) -> None:
        self._inputs, self._cases = inputs, cases
        super().__init__(year_numbers(inputs.years), self["years"])
        by_paper = self["convention"].equals("paper")
        by_paper = by_paper.named("by_paper", "The paper's convention (1 is yes)")
        years_elapsed, inflation = self.year - by_paper, self["inflation_rate"]

        rate = self["discount_rate"] - by_paper * inflation
        # The purchase is never discounted. Under the paper's convention its exponent would be -1.
        discount = where(self.year > 0, self.running / (1 + rate) ** years_elapsed, 1)
        self.discount_factor = discount.named("discount_factor", "Discount factor")

        costs = self.growing((1 - by_paper) * inflation).factor
        self.with_inflation = Timing(costs.named("cost_index", "Price index: costs and losses"))
        prices = self.running * (1 + self["electricity_escalation"]) ** years_elapsed
        self.with_electricity = Timing(
            prices.named("electricity_index", "Price index: electricity")
        )

    def __getitem__(self, key: str) -> Amount:
        return given(key, self._cases.get(key, getattr(self._inputs, key)))


def pv_lines(terms: PaybackTerms, pv_kw: float) -> Iterator[CashLine]:
    """PV's cash. It stops in an outage, with a battery or without (eq. 8 to 10)."""
    when_new = terms["insolation_kwh_per_m2_day"] * DAYS_PER_YEAR * (1 - terms["losses_fraction"])
    remaining = terms.running * (1 - terms["degradation_per_year"]) ** (terms.year - 1)
    kwh_per_kw = (when_new * remaining).named("kwh_per_kw", "Output of a kW of PV (kWh)")
    # A line is linear in its quantity, here SAIDI, so PV's size has to be part of the weight.
    kwh_per_minute = kwh_per_kw * external(pv_kw, PV_KW.name, PV_KW.label) / MINUTES_PER_YEAR
    price, timing = terms["electricity_price_per_kwh"], terms.with_electricity

    yield CashLine(OUTPUT_VALUE, "Output", {PV_KW: kwh_per_kw}, price, timing)
    yield CashLine(OUTPUT_LOST, "Output lost", {SAIDI: kwh_per_minute}, price, timing)
    yield from _purchase(terms, PV_KW, terms["pv_cost_per_kw"], terms["pv_tax_credit_fraction"])
    yield CashLine(lines.OM, "O&M", PV_KW, terms["om_per_kw_year"], terms.with_inflation)
    yield CashLine(
        lines.OUTPUT,
        "Output that a PPA would bill",
        {PV_KW: kwh_per_kw, SAIDI: -1 * kwh_per_minute},
        Amount(1),
        Timing(Amount(1)),
    )


def battery_lines(terms: PaybackTerms, avoided_per_minute: float) -> Iterator[CashLine]:
    """What a battery adds: its costs, and the outage losses that it avoids (eq. 3)."""
    yield from _purchase(
        terms, BATTERY_KWH, terms["battery_cost_per_kwh"], terms["battery_tax_credit_fraction"]
    )
    is_due = terms.is_replaced(terms["battery_life_years"])
    yield CashLine(
        lines.REPLACEMENTS,
        "Replacements",
        BATTERY_KWH,
        terms["battery_replacement_per_kwh"],
        Timing(is_due * terms.with_inflation.factor),
    )
    per_minute = external(avoided_per_minute, "avoided_per_minute", "Loss avoided a minute")
    yield CashLine(AVOIDED_LOSSES, "Sustained outages", SAIDI, per_minute, terms.with_inflation)
    yield CashLine(
        AVOIDED_LOSSES, "Momentary ones", MOMENTARY_LOSS, Amount(1), terms.with_inflation
    )


def _purchase(
    terms: PaybackTerms, size: Quantity, unit_cost: Amount, credit_fraction: Amount
) -> Iterator[CashLine]:
    """The first cost (eq. 12), and the tax credit on it."""
    yield CashLine(PURCHASE, "Purchase", size, unit_cost, terms.at_purchase)
    yield CashLine(TAX_CREDIT, "Tax credit", size, unit_cost * credit_fraction, terms.after_a_year)
