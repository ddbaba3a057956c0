"""One life of a design, in which each year has uncertain outages of its own."""

from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paywatt.arrays import Floats
from paywatt.cashflow.ledger import Table
from paywatt.equipment.operation import OutageTotals
from paywatt.simulation.expectation import Amounts, possible_outages
from paywatt.site.outage_results import island_as_run, outage_results
from paywatt.sizing.valuation import Appraisal, Valuation


def with_drawn_outages(appraisal: Appraisal, random: np.random.Generator) -> Table:
    """The cash flows against doing nothing, for one random history of outages.

    The design and doing nothing go through the same outages and failures. The electricity bill
    keeps its expected value.
    """
    years, ledger = appraisal.case.scenario.finance.years + 1, appraisal.ledger
    rates = _possible(appraisal.after).per_year
    # Outages are a Poisson process: draw how many each year has, and then which they are.
    in_year = np.repeat(np.arange(years), random.poisson(rates.sum(), years))
    drawn = random.choice(rates.size, in_year.size, p=rates / rates.sum())

    def quantities(valued: Valuation) -> dict[str, Any]:
        _, per_outage, price_keys, known = _possible(valued)

        def by_year(amount: Floats) -> Floats:
            return np.asarray(np.bincount(in_year, amount[drawn], years), float)

        totals = replace(
            known,
            unserved_kwh=known.unserved_kwh + by_year(per_outage.unserved_kwh),
            loss=known.loss + by_year(per_outage.loss * (price_keys == "")),
            generated_kwh=by_year(per_outage.generated_kwh),
            part_load_kwh=by_year(per_outage.part_load_kwh),
            own_price_kwh={
                key: by_year(per_outage.unserved_kwh * (price_keys == key))
                for key in valued.outages.totals.own_price_kwh
            },
        )
        operation = replace(valued.operation, outages=totals)
        return {quantity.name: quantity.measure(operation) for quantity in ledger.quantities}

    after, before = quantities(appraisal.after), quantities(appraisal.before)
    return ledger.table({name: after[name] - before[name] for name in after})


class _Possible(NamedTuple):
    """Each possible outage's yearly rate, its amounts and its risk's `own_price_key`; and the
    totals of the known outages."""

    per_year: Floats
    amounts: Amounts
    price_keys: NDArray[np.str_]
    known: OutageTotals


# A study draws many lives of the same two valuations: with the design, and without it.
@lru_cache(maxsize=2)
def _possible(valued: Valuation) -> _Possible:
    case, rates, amounts = valued.case, [], []
    for risk in case.uncertain_risks:
        backup, cost = case.warned(risk.kind, valued.backup), case.cost_in(risk.kind)
        per_year, per_outage = possible_outages(island_as_run(case, risk), risk, backup, cost)
        rates.append(per_year)
        amounts.append(per_outage)
    keys = [risk.own_price_key for risk in case.uncertain_risks]
    known = replace(case, risks=tuple(risk for risk in case.risks if risk.known))
    return _Possible(
        np.concatenate(rates),
        Amounts(*np.concatenate(amounts, axis=1)),
        np.repeat(keys, [per_year.size for per_year in rates]),
        outage_results(known, valued.design).totals,
    )
