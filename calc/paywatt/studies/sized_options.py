"""A sized design as an option of a comparison: its cash lines become line items."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from paywatt.inputs.options import Comparison, ItemKind, same_name
from paywatt.options.model import KINDS
from paywatt.outages.events import Events
from paywatt.outages.shortfall import least_shortfall
from paywatt.sizing.case import Risk
from paywatt.sizing.money.ledger import Ledger
from paywatt.sizing.money.lines import CashLine
from paywatt.sizing.operation import OutageOutcome
from paywatt.sizing.result import SizingResult
from paywatt.sizing.valuation import Appraisal, Valuation


class _Row(NamedTuple):
    kind: ItemKind
    name: str
    escalation: float = 0
    year: int | None = None


def with_designs(given: Comparison, designs: Mapping[str, SizingResult]) -> Comparison:
    """The comparison with each design written out, so that it no longer needs a solver."""
    baseline_is_typed = given.baseline and not any(
        same_name(given.baseline, name) for name in designs
    )
    data, notes = given.to_dict(), list(given.notes)
    for name, result in designs.items():
        appraisal = _in_an_hour_of_outage(result.workings, given.outage_length_hours)
        before, after = (_share_served(valued) for valued in (appraisal.before, appraisal.after))
        amounts: dict[_Row, float] = defaultdict(float)
        for line in appraisal.ledger.lines:
            for row, dollars in _rows(appraisal, line, given.outage_hours_per_year):
                amounts[row] += dollars * KINDS[row.kind].sign
        data["items"] = data.get("items", []) + [
            {"option": name, "amount": amount, **row._asdict()}
            for row, amount in amounts.items()
            if amount
        ]
        option: Any = next((row for row in data["options"] if same_name(row["name"], name)), None)
        if option is None:
            data["options"].append(option := {"name": name})
        option |= {
            "scenario_file": None,
            "life_years": result.scenario.finance.years,
            "covers_fraction": option.get("covers_fraction", 1) * max(after - before, 0),
        }
        note = (
            f"{name} is a sized design: {appraisal.after.purchase}. It serves {after:.1%} of its "
            "critical load in a typical outage"
        )
        if before:
            note += f", and earns only what it adds to the {before:.1%} that the site serves now"
        if before and baseline_is_typed:
            option["adds_to_baseline"] = True
            note += f". {given.baseline} is taken to be that backup, and to stay"
        notes.append(f"{note}. {result.estimate_label()}".strip())
    return given.updated(data, notes=notes)


def _in_an_hour_of_outage(appraisal: Appraisal, length_hours: float) -> Appraisal:
    """The same designs, where outages of this length take an hour a year and start at any time."""
    case, timeline = appraisal.case, appraisal.case.site.timeline
    events = Events(np.arange(0, timeline.steps, timeline.steps_per_hour), length_hours, timeline)
    changes: dict[str, Any] = {
        "scenario": case.scenario.updated({"resilience.measure": "mean"}),
        "risks": (Risk(events, 1 / length_hours, 0),),
    }
    ledger = Ledger(replace(case, **changes))

    def again(valued: Valuation) -> Valuation:
        backup = valued.backup.at(events.starts)
        outcome = OutageOutcome(*least_shortfall(case.island, events, backup, case.island.tank_kwh))
        design = replace(valued.design, outages=(outcome,))
        return Valuation(replace(valued.case, **changes), ledger, design)

    return Appraisal(again(appraisal.after), again(appraisal.before))


def _share_served(valued: Valuation) -> float:
    [risk], [outcome] = valued.case.risks, valued.design.outages
    wanted_kwh = risk.events.energy_kwh(valued.case.site.critical_kw).mean()
    return round(float(1 - outcome.unserved_kwh.mean() / wanted_kwh), 12) if wanted_kwh else 0.0


def _rows(
    appraisal: Appraisal, line: CashLine, outage_hours: float
) -> Iterator[tuple[_Row, float]]:
    """A line's dollars after tax, positive when they come in."""
    column, timing = line.column, line.timing
    per_hour = any(quantity.per_outage for quantity in line.weights)
    if column.account != "owner" and not per_hour:
        return
    flows = appraisal.ledger.flows(line, appraisal.change) * appraisal.ledger.after_tax(column)
    if not timing.recurring:
        for year, dollars in enumerate(flows * (outage_hours if per_hour else 1)):
            gain: ItemKind = "incentive" if year else "rebate"
            cost: ItemKind = "one_off_cost" if year else "capital"
            yield _Row(gain if dollars > 0 else cost, column.label, year=year or None), dollars
        return
    today = flows[1] / (1 + timing.escalation)
    if not per_hour:
        kind = line.kind or ("programme" if column.is_income else "operations")
        yield _Row(kind, line.label, timing.escalation), today
        return
    yield _Row("cost_per_outage_hour", line.label, timing.escalation), today
    # The required outage's running costs are in the yearly lines, and it is one of these outages.
    site = appraisal.case.site
    counted_hours = min(site.outage_steps.size * site.timeline.hours_per_step, outage_hours)
    name = f"{line.label}, less the required outage's"
    yield _Row("operations", name, timing.escalation), -today * counted_hours
