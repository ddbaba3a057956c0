"""One life of a design, in which each year has uncertain outages of its own."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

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
    rates = _possible(appraisal.after)[0]
    # Outages are a Poisson process: draw how many each year has, and then which they are.
    in_year = np.repeat(np.arange(years), random.poisson(rates.sum(), years))
    drawn = random.choice(rates.size, in_year.size, p=rates / rates.sum())

    def quantities(valued: Valuation) -> dict[str, Any]:
        _, per_outage, known = _possible(valued)
        yearly = Amounts(
            *(
                np.asarray(np.bincount(in_year, amount[drawn], years), float)
                for amount in per_outage
            )
        )
        totals = replace(
            known,
            unserved_kwh=known.unserved_kwh + yearly.unserved_kwh,
            loss=known.loss + yearly.loss,
            generated_kwh=yearly.generated_kwh,
            part_load_kwh=yearly.part_load_kwh,
        )
        operation = replace(valued.operation, outages=totals)
        return {quantity.name: quantity.measure(operation) for quantity in ledger.quantities}

    after, before = quantities(appraisal.after), quantities(appraisal.before)
    return ledger.table({name: after[name] - before[name] for name in after})


# A study draws many lives of the same two valuations: with the design, and without it.
@lru_cache(maxsize=2)
def _possible(valued: Valuation) -> tuple[Floats, Amounts, OutageTotals]:
    """Each possible outage's yearly rate and amounts, and the totals of the known outages."""
    case = valued.case
    rates, amounts = zip(
        *(
            possible_outages(island_as_run(case), risk, valued.backup, case.outage_cost)
            for risk in case.uncertain_risks
        ),
        strict=True,
    )
    known = replace(case, risks=tuple(risk for risk in case.risks if risk.known))
    totals = outage_results(known, valued.design).totals
    return np.concatenate(rates), Amounts(*np.concatenate(amounts, axis=1)), totals
