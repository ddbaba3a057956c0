"""A design's cash under other prices, with its bill, its outages and its ageing as they are."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from paywatt.inputs.scenario import Scenario
from paywatt.site.ledger import Ledger
from paywatt.sizing.valuation import Appraisal, Valuation


def repriced(design: Appraisal, changes: Mapping[str, Any]) -> Appraisal:
    """Each key is a section and a name, and its value must be valid: for speed, none is checked."""
    scenario: Scenario = design.case.scenario
    for key, value in changes.items():
        section, name = key.split(".")
        changed = getattr(scenario, section).model_copy(update={name: value})
        scenario = scenario.model_copy(update={section: changed})
    ledger = Ledger(replace(design.case, scenario=scenario))

    def again(own: Valuation) -> Valuation:
        return Valuation(own.case, ledger, own.design, own.outages)

    return Appraisal(replace(again(design.after), case=ledger.case), again(design.before))
