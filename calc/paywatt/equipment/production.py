"""A tax credit or a payment for each kWh that a source makes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats
from paywatt.cashflow import lines
from paywatt.cashflow.lines import CashLine, Timing
from paywatt.cashflow.quantities import Derived, Quantity
from paywatt.cashflow.terms import Terms, name_of
from paywatt.equipment.incentives import tax_credit_lines
from paywatt.equipment.site_year import SiteYear
from paywatt.finance.amounts import Amount, series
from paywatt.inputs.finance import MAX_YEARS


class Producer(NamedTuple):
    """`aged` is the dispatch's share of its output when new."""

    name: str
    new_kw_per_kw: Floats
    aged: Floats | float


def production_lines(
    terms: Terms, site: SiteYear, section: str, label: str, producers: Sequence[Producer]
) -> Iterator[CashLine]:
    """New capacity earns on what it makes, year by year as it ages. Curtailed output earns nothing,
    and is put down to existing capacity first."""
    given, year, name = terms.section(section), terms.year, name_of(section)
    made = Quantity(
        f"{name}_new_kwh",
        f"{label} output of new capacity, first year (kWh)",
        lambda operation: sum(
            operation.capacity.new[f"{producer.name}_kw"] * site.kwh(producer.new_kw_per_kw)
            for producer in producers
        ),
        is_size=True,
    )
    delivered = Quantity(
        f"{name}_delivered_kwh",
        f"{label} output used or sold, first year (kWh)",
        lambda operation: sum(
            site.kwh(operation.dispatch.equipment[producer.name].delivered_kw * (1 / producer.aged))
            for producer in producers
        ),
    )
    curtailed = Derived.beyond(
        f"{name}_unearned_kwh",
        f"{label} output of new capacity, curtailed (kWh)",
        {made: Amount(1), delivered: Amount(-1)},
        Amount(0),
    )
    shares = (1 - given("degradation_per_year").value) ** np.arange(MAX_YEARS)
    remaining = terms.running * series(
        [0, *shares.tolist()], len(year.value) - 1, f"{name}_remaining", f"Output left: {label}"
    )
    yield CashLine(lines.OUTPUT, f"Output: {label}", made, Amount(1), Timing(remaining))

    # The rate is that of year 1, so it escalates only from year 2.
    growth = (1 + given("production_escalation")) ** (year - 1)
    rate = (
        given("production_per_kwh") * growth * remaining * (year <= given("production_years"))
    ).named(f"{name}_production_rate", f"Incentive on a kWh of the first year's output: {label}")
    earned = Derived.within(
        f"{name}_production",
        f"Production incentive: {label}",
        {made: rate, curtailed: 0 - rate},
        given("production_cap_per_year"),
    )
    timing, kind = Timing(terms.running), f"{section}.production_paid_as"
    yield CashLine(lines.PRODUCTION, earned.label, earned, terms.is_one_of(kind, "payment"), timing)
    yield from tax_credit_lines(
        terms,
        earned.label,
        {earned: Amount(1)},
        terms.is_one_of(kind, "tax_credit"),
        timing,
        timing,
    )
