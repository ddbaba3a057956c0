"""A design's outages of every kind, added up for a year."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.cashflow.terms import Terms
from paywatt.equipment.operation import OutageTotals
from paywatt.outages.losses import Shortfall
from paywatt.simulation.expectation import Risk, expected
from paywatt.simulation.island import Island
from paywatt.site.case import Case
from paywatt.site.design import Design

DISPATCHED = -1


class ByLength(NamedTuple):
    """For each length in hours, a year's outages, kWh lost and dollars lost.

    `risk` is its place in the case's risks, or `DISPATCHED`.
    """

    hours: Floats
    per_year: Floats
    unserved_kwh: Floats
    loss: Floats
    risk: Ints


@dataclass(frozen=True, eq=False)
class OutageResults:
    """`recharge_kwh` is bought in each step to bring the store back to its plan after outages."""

    by_length: ByLength
    totals: OutageTotals
    recharge_kwh: Floats


def outage_results(case: Case, design: Design, is_rough: bool = False) -> OutageResults:
    """See `expected` for those that are rough."""
    parts, generated = [_in_the_dispatch(case, design)], {False: 0.0, True: 0.0}
    part_load = dict(generated)
    recharge_kwh = np.zeros(case.site.timeline.steps)
    own_price_kwh, loss = {}, parts[0].loss.sum()
    for number, risk in enumerate(case.risks):
        backup, events = case.backup_of(design.capacity, design.dispatch, risk.known), risk.events
        ready = case.warned(risk.kind, backup)
        cost = case.cost_in(risk.kind)
        amounts = expected(island_as_run(case, risk), risk, ready, cost, is_rough)
        # Known outages are already counted in the dispatch. Only their failures are added here.
        per_year = np.zeros(events.hours.size) if risk.known else events.per_year
        numbers = np.full(events.hours.size, number)
        parts.append(ByLength(events.hours, per_year, amounts.unserved_kwh, amounts.loss, numbers))
        if risk.own_price_key:
            own_price_kwh[risk.own_price_key] = amounts.unserved_kwh.sum()
        else:
            loss += amounts.loss.sum()
        generated[risk.known] += amounts.generated_kwh.sum()
        part_load[risk.known] += amounts.part_load_kwh.sum()
        if backup.battery_kwh:
            # It must buy back what it gave, and what its plan would have stored meanwhile.
            missing_kwh = amounts.drawn_kwh.sum() + planned_gain(risk) @ backup.stored_kwh
            recharge_kwh += missing_kwh * recharge_profile(case, risk)
    by_length = ByLength(*map(np.concatenate, zip(*parts, strict=True)))
    totals = OutageTotals(
        unserved_kwh=by_length.unserved_kwh.sum(),
        loss=loss,
        generated_kwh=generated[False],
        generated_in_failures_kwh=generated[True],
        part_load_kwh=part_load[False],
        part_load_in_failures_kwh=part_load[True],
        own_price_kwh=own_price_kwh,
    )
    return OutageResults(by_length, totals, recharge_kwh)


def island_as_run(case: Case, risk: Risk) -> Island:
    """In an uncertain outage, REopt stops a generator early if lost load costs less than fuel."""
    scenario, island = case.scenario, case.island_in(risk.kind, risk.known)
    is_reopts = scenario.conventions.outage_fuel_once and not (risk.known or risk.kind)
    if not is_reopts or case.outage_cost.curve:
        return island
    terms = Terms(scenario)
    lost_per_kwh = case.outage_cost.value_per_kwh * terms.present(terms.with_losses.factor).value
    if lost_per_kwh >= scenario.generator.fuel_price * island.fuel_per_kwh:
        return island
    return replace(island, generator_hours=scenario.resilience.minimum_hours)


def planned_gain(risk: Risk) -> Floats:
    """Weights on each step's charge that give what the dispatch stores during a year's outages."""
    return risk.events.end_rate(risk.share()) - risk.events.start_rate(risk.share())


def recharge_profile(case: Case, risk: Risk) -> Floats:
    """kWh bought in each step for a kWh that the store lacks when these outages end."""
    ends = risk.events.end_rate() * case.site.grid_is_up
    if case.scenario.conventions.outage_hours_billed or not ends.any():
        return np.zeros(ends.size)
    return np.asarray(ends / ends.sum() / case.island.charge_efficiency)


def by_spell(case: Case, power_kw: Floats) -> Floats:
    """kWh in each known outage."""
    down, known = ~case.site.grid_is_up, case.site.known
    return np.asarray(np.bincount(known.spell_of_step[down], (power_kw * known.hours)[down]), float)


def spell_weights(case: Case) -> Floats:
    """The chance that each known outage goes as it is dispatched."""
    site = case.site
    return by_spell(case, site.expected_hours / site.hours) / by_spell(
        case, np.ones(site.hours.size)
    )


def dispatched_shortfall(case: Case, design: Design) -> Shortfall:
    """A row for each known outage."""
    unpowered_kw = np.maximum(case.unpowered_kw(design.capacity, design.dispatch), 0)
    series = case.site.demand_kw, design.dispatch.unserved_kw, unpowered_kw
    hours = by_spell(case, np.ones(case.site.hours.size))
    return Shortfall(hours, *(by_spell(case, power_kw)[:, None] for power_kw in series))


def _in_the_dispatch(case: Case, design: Design) -> ByLength:
    if case.site.known.spells is None:
        none = np.zeros(0)
        return ByLength(none, none, none, none, none.astype(np.intp))
    short, weights = dispatched_shortfall(case, design), spell_weights(case)
    lost_kwh, loss = short.unserved_kwh[:, 0] * weights, case.outage_cost(short)[:, 0] * weights
    each = np.ones(weights.size)
    return ByLength(short.hours, each, lost_kwh, loss, np.full(each.size, DISPATCHED))
