"""A design valued again without a search: under other prices, or as it is really built.

Every second valuation goes through `appraised_again`, and is audited as the first one was.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from paywatt.errors import InputError, Problem
from paywatt.inputs.depreciation import METHODS
from paywatt.inputs.keys import flatten, split_key
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.tariff_after import moved_to
from paywatt.site.case import Case
from paywatt.site.design import Design
from paywatt.site.ledger import Ledger
from paywatt.site.outage_results import outage_results
from paywatt.site.preparation import as_built, prepare
from paywatt.sizing.audit import withhold_if_any
from paywatt.sizing.audit.money import ledger_faults
from paywatt.sizing.audit.physics import physical_faults
from paywatt.sizing.valuation import Appraisal, Valuation
from paywatt.tariff.billing import bill_year

_ALSO_MONEY = (
    "name", "notes", "study.", "objective.", "tariff.", "tariff_after.", "income.", "jobs.",
    "finance.owner", "finance.outage_losses_are_taxed",
    "financing.", "pv.prices.", "control.", "quotes.",
    "emissions.co2.", "emissions.nox.", "emissions.so2.", "emissions.pm25.",
    "emissions.region", "emissions.count_exports",
    "resilience.facility", "resilience.customer_class", "resilience.cost_curve.",
)  # fmt: skip
"""Inputs that bear on a design's value through its quantities, and not on how it can run."""


class NeedsSolving(InputError):
    """A change would alter how a design runs, so that design cannot just be priced again."""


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
    earlier : their audited appraisal under a case that differs only in its prices.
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


def revalued(design: Design, scenario: Scenario, earlier: Appraisal | None = None) -> Appraisal:
    """A design under the prices of another scenario, whose files are read.

    `earlier` is the design's appraisal, with foresight or under real control. If it is given, its
    year of operation stands.

    Raises
    ------
    NeedsSolving : the scenario differs in more than its prices and terms.
    """
    case = as_built(prepare(scenario, levelised_by=design.scenario.finance), design.capacity)
    case = case.on_tariff(case.buys_source(design.capacity))
    ledger, changed = Ledger(case), changed_keys(design.scenario, scenario)
    if problems := [*_physical_changes(changed, ledger), *_unsaleable(design, case)]:
        raise NeedsSolving(problems)
    if earlier is None:
        return appraised_again(ledger, design, design.baseline or design, picks_offer=True)

    sections = {key.partition(".")[0] for key in changed}
    if "resilience" in sections:
        earlier = Appraisal(
            _with_losses_in(case, earlier.after),
            _with_losses_in(case.business_as_usual(), earlier.before),
        )
    has_new_tariff = bool(sections & {"tariff", "tariff_after"})
    after, before = earlier.after.design, earlier.before.design
    return appraised_again(ledger, after, before, earlier, picks_offer=has_new_tariff)


def changed_keys(before: Scenario, after: Scenario) -> list[str]:
    then, now = ({key: given for key, _, given in flatten(inputs)} for inputs in (before, after))
    return [key for key in then | now if then.get(key) != now.get(key)]


def _physical_changes(changed: list[str], ledger: Ledger) -> Iterator[Problem]:
    for key in changed:
        if not (key.startswith(_ALSO_MONEY) or key.endswith(METHODS) or key in ledger.keys):
            yield Problem(key, "is not a price or a term, so it needs paywatt.run")


def _unsaleable(design: Design, case: Case) -> Iterator[Problem]:
    dispatch, tariff = design.dispatch, case.rates.tariff
    earlier = design.scenario.tariff
    if design.scenario.has_tariff_after and case.buys_source(design.capacity):
        earlier = moved_to(earlier, design.scenario.tariff_after)[0]
    if (tariff.rule == "buy_all_sell_all") != (earlier.rule == "buy_all_sell_all"):
        yield Problem(
            "tariff.export_rule", "changes where the output goes, so it needs paywatt.run"
        )
    elif tariff.has_one_meter and (dispatch.import_kw * dispatch.export_kw).any():
        yield Problem("tariff.meters", "is 1, but this design buys and sells at once")


def _with_losses_in(case: Case, valued: Valuation) -> Valuation:
    """The same year, with its lost load at this case's cost."""
    outages = outage_results(case, valued.design)
    # Under real control this also holds what the battery lacks at the end of the year.
    return replace(valued, outages=replace(outages, recharge_kwh=valued.outages.recharge_kwh))


def repriced(appraisal: Appraisal, changes: Mapping[str, Any]) -> Appraisal:
    """The same design with other prices on its cash lines, by their dotted keys.

    It is many times as quick as `paywatt.value`, since the site is not prepared again and the
    values are not checked.
    """
    ledger = Ledger(replace(appraisal.case, scenario=with_values(appraisal.case.scenario, changes)))
    return appraised_again(ledger, appraisal.after.design, appraisal.before.design, appraisal)


def with_values(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """A copy with these values at their dotted keys. They are not checked."""
    for key, value in changes.items():
        scenario = _with_value(scenario, split_key(key), value)
    return scenario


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
