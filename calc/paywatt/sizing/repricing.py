"""A design valued again without a search: under other prices, or as it is really built.

Every second valuation goes through `appraised_again`, and is audited as the first one was.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from paywatt.inputs.keys import split_key
from paywatt.site.case import Case
from paywatt.site.design import Design
from paywatt.site.ledger import Ledger
from paywatt.site.outage_results import outage_results
from paywatt.sizing.audit import withhold_if_any
from paywatt.sizing.audit.money import ledger_faults
from paywatt.sizing.audit.physics import physical_faults
from paywatt.sizing.valuation import Appraisal, Valuation
from paywatt.tariff.billing import bill_year


def appraised_again(
    ledger: Ledger,
    after: Design,
    before: Design,
    earlier: Appraisal | None = None,
    picks_offer: bool = False,
) -> Appraisal:
    """A design beside doing nothing, under this ledger's case.

    Parameters
    ----------
    ledger : the prices, and the case.
    after, before : the design, and the same site with nothing bought.
    earlier : their audited appraisal under a case that differs only in the prices of cash lines.
        Its outages and its physics then stand, and only the money is worked out and audited.
    picks_offer : whether to choose again between net metering and selling, as for a new tariff.

    Raises
    ------
    SolverError : the design cannot run as it is in this case, or its money does not add up.
    """

    def valued(case: Case, design: Design, known: Valuation | None) -> Valuation:
        valuation = Valuation(
            case, ledger, design, known.outages if known else outage_results(case, design)
        )
        if picks_offer:
            valuation = _on_best_offer(valuation)
        if not known:
            # Whether it meets the requirements was settled when it was chosen or quoted.
            lenient = replace(valuation, case=replace(case, may_fall_short=True))
            withhold_if_any(physical_faults(lenient))
        withhold_if_any(ledger_faults(valuation))
        return valuation

    return Appraisal(
        valued(ledger.case, after, earlier.after if earlier else None),
        valued(ledger.case.business_as_usual(), before, earlier.before if earlier else None),
        gap=float("nan"),
    )


def repriced(appraisal: Appraisal, changes: Mapping[str, Any]) -> Appraisal:
    """The same design with other prices on its cash lines, by their dotted keys.

    It is many times as quick as `paywatt.value`, since the site is not prepared again and the
    values are not checked.
    """
    scenario = appraisal.case.scenario
    for key, value in changes.items():
        scenario = _with_value(scenario, split_key(key), value)
    ledger = Ledger(replace(appraisal.case, scenario=scenario))
    return appraised_again(ledger, appraisal.after.design, appraisal.before.design, appraisal)


def _with_value(inputs: Any, path: list[str], value: Any) -> Any:
    """A copy of a section, or of a table's rows, with a value at the end of this path."""
    if not path:
        return value
    name, *rest = path
    if isinstance(inputs, tuple):
        row = int(name) - 1
        return (*inputs[:row], _with_value(inputs[row], rest, value), *inputs[row + 1 :])
    return inputs.model_copy(update={name: _with_value(vars(inputs)[name], rest, value)})


def _on_best_offer(valued: Valuation) -> Valuation:
    """With the better of the export offers that its size allows."""
    case, design = valued.case, valued.design
    offers = case.rates.offers(sum(design.capacity.total[item.power.name] for item in case.sources))
    if len(offers) == 1:
        net_metered = offers[0]
    else:
        net_metered = bill_year(case.rates, valued.metered).net_metered
    return replace(valued, design=replace(design, net_metered=net_metered))
