"""A sized design as an option of a comparison: its cash lines become line items."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from paywatt.arrays import Floats
from paywatt.cashflow.lines import FINANCING, CashLine
from paywatt.equipment.operation import OutageTotals
from paywatt.errors import InputError
from paywatt.inputs.options import Comparison, ItemKind, same_name
from paywatt.inputs.recorded_notes import with_notes
from paywatt.notes import info
from paywatt.options.cash_lines import KINDS
from paywatt.options.model import falls
from paywatt.outages.events import Events, on_the_hour
from paywatt.outages.losses import ROUNDING, CostCurve, OutageCost
from paywatt.simulation.expectation import expected
from paywatt.site.preparation import installed, risk_of
from paywatt.sizing.advice.tables import hours_text
from paywatt.sizing.backup import outage_cover
from paywatt.sizing.result import SizingResult
from paywatt.sizing.valuation import Appraisal, Valuation


class _InOutages(NamedTuple):
    """The shares of critical load and of once-an-outage losses that a design saves in the
    comparison's outages, and its quantities for each hour of them."""

    served: float
    rides_through: float
    per_hour: dict[str, float]


class _Row(NamedTuple):
    kind: ItemKind
    name: str
    escalation: float = 0
    year: int | None = None
    first_year: int | None = None
    last_year: int | None = None


def with_designs(given: Comparison, designs: Mapping[str, SizingResult]) -> Comparison:
    """The comparison with each design written out, so that it no longer needs a solver."""
    baseline_is_typed = given.baseline and not any(
        same_name(given.baseline, name) for name in designs
    )
    data, notes = given.to_dict(), []
    for name, result in designs.items():
        if result.currency != given.currency:
            cause = f"is {given.currency}, but {name} is in {result.currency}; nothing is converted"
            raise InputError.at("currency", cause)
        chosen = result.recommendation
        appraisal = chosen.workings
        last_year = appraisal.financing.last_year
        was, now = (_in_outages(given, valued) for valued in (appraisal.before, appraisal.after))
        before, after = was.served, now.served
        change = appraisal.change | {
            key: kwh - was.per_hour[key] for key, kwh in now.per_hour.items()
        }
        amounts: dict[_Row, float] = defaultdict(float)
        for line in appraisal.ledger.lines:
            for row, dollars in _rows(appraisal, line, change, given.outage_hours_per_year):
                amounts[row] += dollars * KINDS[row.kind].sign
        for row, dollars in _financing_rows(appraisal):
            amounts[row] += dollars * KINDS[row.kind].sign
        data["items"] = data.get("items", []) + [
            {"option": name, "amount": amount, **row._asdict()}
            for row, amount in amounts.items()
            if amount and (row.year or row.first_year or 0) <= last_year
        ]
        option: Any = next((row for row in data["options"] if same_name(row["name"], name)), None)
        if option is None:
            data["options"].append(option := {"name": name})
        if option.get("rides_through_fraction") is None and _thresholds(given):
            gained = max(now.rides_through - was.rides_through, 0)
            option["rides_through_fraction"] = option.get("covers_fraction", 1) * gained
        option |= {
            "scenario_file": None,
            "pv_kwh_per_year": float(chosen.financing.workings.output_kwh[1]),
            "pv_degradation_per_year": chosen.scenario.pv.degradation_per_year
            if chosen.new_sizes.pv_kw
            else None,
            "life_years": last_year,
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
        if result.scenario.finance.tax_rate and given.losses:
            note += ". Its cash is after tax, so give the losses after tax too"
        notes.append(info("sized_option", f"{note}. {result.estimate_label()}".strip(), "options"))
    return with_notes(given, notes, data)


def backup_of(result: SizingResult, outage_hours: float) -> tuple[str, float]:
    """Its recommendation's typical hours of backup, and its chance of carrying such an outage."""
    cover = outage_cover(result.recommendation.workings.after, math.ceil(outage_hours))
    return hours_text(cover), cover.chance


def _thresholds(given: Comparison) -> CostCurve | None:
    """The losses that fall once in an outage, by the time without power."""
    steps = [
        (loss.after_hours, loss.quantity * loss.cost_per_outage)
        for loss in given.losses
        if loss.quantity * loss.cost_per_outage and falls(given, loss)
    ]
    # A cost curve is piecewise linear, so each step becomes a steep ramp just after its hour.
    margin = ROUNDING * given.outage_length_hours
    edges = {after + margins * margin for after, _ in steps for margins in (1, 2)}
    hours = sorted({0, *edges, 2 * given.outage_length_hours})
    costs = (sum(cost for after, cost in steps if length > after + margin) for length in hours)
    return CostCurve(tuple(hours), tuple(costs)) if steps else None


def _in_outages(given: Comparison, valued: Valuation) -> _InOutages:
    """Put a design through the comparison's typical outage.

    The outage starts at any hour, and equipment fails in it as the design's own scenario says.
    """
    case, hours, curve = valued.case, given.outage_length_hours, _thresholds(given)
    timeline = case.site.timeline
    events = Events.of_length(timeline, on_the_hour(timeline), hours)
    risk = risk_of(case.scenario, installed(case, valued.design.capacity), events)
    in_outage = expected(case.island, risk, valued.backup, OutageCost(curve=curve))
    wanted_kwh = events.energy_kwh(case.site.critical_kw, hours).mean()
    totals = OutageTotals(
        generated_kwh=in_outage.generated_kwh.item() / hours,
        part_load_kwh=in_outage.part_load_kwh.item() / hours,
    )
    operation = replace(valued.operation, outages=totals)
    return _InOutages(
        round(float(1 - in_outage.unserved_kwh.item() / wanted_kwh), 12) if wanted_kwh else 0.0,
        round(1 - in_outage.loss.item() / curve.costs[-1], 12) if curve else 0.0,
        {
            quantity.name: quantity.measure(operation)
            for quantity in valued.ledger.quantities
            if quantity.per_outage
        },
    )


def _one_offs(label: str, flows: Floats) -> Iterator[tuple[_Row, float]]:
    for year, dollars in enumerate(flows):
        gain: ItemKind = "incentive" if year else "rebate"
        cost: ItemKind = "one_off_cost" if year else "capital"
        yield _Row(gain if dollars > 0 else cost, label, year=year or None), dollars


def _financing_rows(appraisal: Appraisal) -> Iterator[tuple[_Row, float]]:
    """What its own loan or contract changes in each year's cash."""
    if FINANCING in appraisal.paid_table:
        yield from _one_offs(FINANCING.label, appraisal.paid_table[FINANCING])


def _rows(
    appraisal: Appraisal, line: CashLine, change: Mapping[str, float], outage_hours: float
) -> Iterator[tuple[_Row, float]]:
    """A line's dollars after tax, positive when they come in."""
    column, timing = line.column, line.timing
    per_hour = any(quantity.per_outage for quantity in line.weights)
    if column.account != "owner" and not per_hour:
        return
    flows = appraisal.ledger.flows(line, change) * appraisal.ledger.after_tax(column)
    if not timing.recurring:
        yield from _one_offs(column.label, flows * (outage_hours if per_hour else 1))
        return
    first = timing.first_year or 1
    # A line item is given at today's prices, and the comparison escalates it again.
    today = flows[first] / (1 + timing.escalation) ** first if first < flows.size else 0.0
    if not per_hour:
        kind = line.kind or ("programme" if column.is_income else "operations")
        yield (
            _Row(kind, line.label, timing.escalation, None, timing.first_year, timing.last_year),
            today,
        )
        return
    yield _Row("cost_per_outage_hour", line.label, timing.escalation), today
    # The running costs of known outages are in the yearly lines, and they are among these outages.
    site = appraisal.case.site
    counted_hours = min(float(site.hours[~site.grid_is_up].sum()), outage_hours)
    name = f"{line.label}, less that of known outages"
    yield _Row("operations", name, timing.escalation), -today * counted_hours
