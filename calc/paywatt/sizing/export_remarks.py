"""Notes on the price of exports over the years: what is assumed of it, and what that is worth."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from paywatt.cashflow.lines import BILL, LATER_EXPORTS
from paywatt.currency import rounded_money_text
from paywatt.inputs.keys import value_at
from paywatt.notes import Note, check, info, warning
from paywatt.site.case import Case
from paywatt.site.export_lines import SOLD
from paywatt.sizing.repricing import repriced
from paywatt.sizing.valuation import Appraisal, Valuation
from paywatt.tariff.billing import monthly_lines

DOUBTFUL_SHARE = 0.02
"""Of the NPV."""


class _Life(NamedTuple):
    """A tariff's `export_escalation`, `export_years` and `export_rate_after_per_kwh`."""

    escalation: float | None
    years: int | None
    rate_after_per_kwh: float | None

    @classmethod
    def of(cls, case: Case) -> "_Life":
        """The new tariff's blanks are today's tariff's."""
        keys = [
            [f"{section}.export_{name}" for section in (case.rates.section, "tariff")]
            for name in cls._fields
        ]
        values = ([value_at(case.scenario, key) for key in pair] for pair in keys)
        return cls._make(todays if value is None else value for value, todays in values)


def of_export_price(design: Appraisal) -> Iterator[Note]:
    """Notes on how the price of exports is taken to change, and on what that is worth."""
    case, life = design.case, _Life.of(design.case)
    finance, section = case.scenario.finance, case.rates.section
    money = partial(rounded_money_text, currency=case.scenario.currency)
    rise = finance.electricity_escalation
    if life.escalation is None and rise and design.change[SOLD[section].money.name]:
        fixed = repriced(design, {f"{section}.export_escalation": 0.0})
        at_stake = design.net_value - fixed.net_value
        effect = f"takes {money(at_stake)} off" if at_stake > 0 else f"adds {money(-at_stake)} to"
        if abs(at_stake) >= case.money_scale:
            is_material = abs(at_stake) > DOUBTFUL_SHARE * abs(design.net_value)
            yield (
                (warning if is_material else info)(
                    "export_escalation_assumed",
                    f"The price of exports is taken to change by {rise:.2%} a year, like that of "
                    f"electricity. A fixed price {effect} the NPV; for that, set "
                    f"{section}.export_escalation to 0.",
                    f"{section}.export_escalation",
                )
            )
    ends_early = life.years is not None and life.years < finance.years
    if ends_early and design.after.sales.kwh and life.rate_after_per_kwh is None:
        yield (
            info(
                "exports_end",
                f"Exports earn nothing after year {life.years}. If they do, set "
                f"{section}.export_rate_after_per_kwh.",
                f"{section}.export_rate_after_per_kwh",
            )
        )
    missed = _missed_saving(design.after) - _missed_saving(design.before)
    if abs(missed) >= case.money_scale:
        text = (
            "that lapses, or that a minimum bill cancels, is worked out at today's prices. Billed "
            "year by year, as the prices of exports and of electricity part, the NPV is "
            f"{money(abs(missed))} {'higher' if missed > 0 else 'lower'}."
        )
        keys = f"{section}.export_escalation", f"{section}.export_years"
        if abs(missed) > DOUBTFUL_SHARE * abs(design.npv):
            yield check("lapsed_credit_approximated", f"Check the exports: credit {text}", *keys)
        else:
            yield info("lapsed_credit_approximated", f"Export credit {text}", *keys)


def _missed_saving(valued: Valuation) -> float:
    """By how much the ledger overstates the bills, against billing each year at its own prices.

    The two differ only where credit can lapse or be cancelled. It is present money, after tax.
    """
    rates, ledger, life = valued.case.rates, valued.ledger, _Life.of(valued.case)
    finance = valued.case.scenario.finance
    has_export_terms = life.escalation is not None or life.years is not None
    if not (has_export_terms and rates.may_cancel_credit and valued.sales.kwh):
        return 0.0
    rise = finance.electricity_escalation if life.escalation is None else life.escalation
    index = ledger.terms.with_electricity.factor.value
    later_price = np.where(rates.is_export_paid, life.rate_after_per_kwh or 0, 0)
    bills = 0 * index
    for year in range(1, finance.years + 1):
        price = rates.export_price_per_kwh if year <= (life.years or year) else later_price
        # The bill is worked out at today's electricity prices and then escalated, so the export
        # price is taken relative to those.
        relative = ((1 + rise) / (1 + finance.electricity_escalation)) ** year
        that_year = replace(rates, export_price_per_kwh=price * relative)
        lines = monthly_lines(that_year, valued.metered, valued.design.net_metered)
        bills[year] = index[year] * lines["total"].sum()
    by_ledger = valued.present_cost(BILL.name, LATER_EXPORTS.name)
    return (by_ledger - ledger.present(bills)) * ledger.after_tax(BILL)
