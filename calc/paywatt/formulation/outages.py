"""Outages in the program: the variables and rows for their cost, and for surviving them."""

from dataclasses import replace

import numpy as np

from paywatt.equipment.operation import Capacity, Dispatch
from paywatt.formulation.chance_edge import ChanceOfKind
from paywatt.formulation.outage_bounds import CostBound, start_groups
from paywatt.formulation.outage_chances import RequiredChance
from paywatt.formulation.outage_cuts import ModelledOutages
from paywatt.formulation.outage_prices import LostLoad, outage_prices
from paywatt.formulation.outage_survival import Survival
from paywatt.optimization.expression import Expr
from paywatt.optimization.program import Program
from paywatt.simulation.island import Backup
from paywatt.site.case import Case
from paywatt.site.ledger import Ledger
from paywatt.site.outage_results import by_spell, spell_weights


def add_outages(
    program: Program,
    case: Case,
    ledger: Ledger,
    capacity: Capacity[Expr],
    dispatch: Dispatch[Expr],
    slack: Expr,
) -> ModelledOutages:
    """`slack` is the kWh by which a survival requirement may be missed."""
    planned = _with_grid_forming(program, case, case.backup(capacity, dispatch), dispatch)
    by_surprise = case.by_surprise(planned)
    prices = outage_prices(case, ledger)
    cost, bounds = _add_known_losses(program, prices.lost_load, capacity, dispatch), []
    cost += prices.fuel_as_dispatched(dispatch)
    for number, priced in enumerate(prices.risks):
        risk, events = priced.risk, priced.risk.events
        groups = start_groups(case, risk)
        per_start = events.start_rate(risk.share()).sum() / events.start_shares.sum()
        dollars = priced.lost_load.most_per_kwh(events.simulated_hours) * per_start
        height = program.variables(
            f"outage_{number}_cost", 1 if risk.by_worst_start else groups.max() + 1
        )
        backup = planned if risk.known else by_surprise
        bounds.append(CostBound(priced, case.warned(risk.kind, backup), height, dollars, groups))
        if bounds[-1].has_many_starts:
            program.timed[f"outage_{number}_cost"] = bounds[-1].first_steps
        cost += bounds[-1].cost + priced.recharge_offset(backup)
    program.pay(cost)
    survival = Survival(program, case, by_surprise, slack)
    survival.add_power_rows()
    chances = [
        RequiredChance(program, ledger, ChanceOfKind(case, kind), by_surprise, slack)
        for kind in case.required_kinds
    ]
    outages = ModelledOutages(
        program, case, by_surprise, cost, slack, bounds, survival, chances, prices.omits_fuel
    )
    outages.add_cuts_at_the_guess()
    outages.add_cuts_for_the_worst_start()
    return outages


def _add_known_losses(
    program: Program, lost_load: LostLoad, capacity: Capacity[Expr], dispatch: Dispatch[Expr]
) -> Expr:
    """The cost of load that the dispatch leaves unserved."""
    case = lost_load.case
    site, curve, down = case.site, case.outage_cost.curve, ~case.site.grid_is_up
    if not (curve and lost_load.per_dollar and down.any()):
        return Expr.of(site.kwh(dispatch.unserved_kw, down) * lost_load.least_per_kwh(np.ones(1)))
    hours, wanted_kwh = by_spell(case, np.ones(down.size)), by_spell(case, site.demand_kw)
    unpowered_kw = program.variables("unpowered_kw", int(down.sum()))
    program.at_most("unpowered", case.unpowered_kw(capacity, dispatch)[down], unpowered_kw)
    unserved_kwh, unpowered_kwh = (
        (power_kw * site.hours[down]).sum_by(site.known.spell_of_step[down], hours.size)
        for power_kw in (dispatch.unserved_kw[down], unpowered_kw)
    )
    per_kwh = 1 / np.where(wanted_kwh > 0, wanted_kwh, np.inf)
    # The loss is held in units that put it on the scale of a kW.
    unit = float(curve(hours.max())) / program.scale or 1
    loss = program.variables("known_outage_loss", hours.size)
    for length in np.unique(hours.round(9)):
        spells = np.flatnonzero(hours.round(9) == length)
        for _, at_start, per_hour, per_unpowered in zip(
            *case.outage_cost.segments(length), strict=True
        ):
            least = (
                unserved_kwh[spells] * (per_hour * length) + unpowered_kwh[spells] * per_unpowered
            )
            least = (least * per_kwh[spells] + at_start) * (1 / unit)
            program.at_most("known_outage_loss", least, loss[spells])
    dollars = loss * (unit * lost_load.per_dollar) + unserved_kwh * lost_load.per_kwh
    return (dollars * spell_weights(case)).sum()


def _any_backup_forms(case: Case) -> bool:
    """Whether none can be too small. The limit on PV for each of its kW then leaves no choice."""
    least_kw = case.scenario.resilience.min_grid_forming_kw
    sizes = [item.power for item in case.equipment if item.forms_grid and item.may_exist]
    return bool(np.isfinite(case.pv_per_grid_forming_kw)) and all(
        not size.existing and max(size.smallest, size.step, size.least) >= least_kw
        for size in sizes
    )


def _with_grid_forming(
    program: Program, case: Case, backup: Backup, dispatch: Dispatch[Expr]
) -> Backup:
    """Sources run in an outage only where a battery or generator forms the grid.

    As in REopt, the required outage is excepted.
    """
    resilience, scheduled = case.scenario.resilience, case.site.known.scheduled
    least_kw = resilience.min_grid_forming_kw
    matters = case.uncertain_risks or resilience.survive_any_hours or scheduled.any()
    if case.existing_backup_kw >= least_kw or not matters or _any_backup_forms(case):
        return backup
    islanded = Expr.stack(backup.source_kw)
    running = program.variables("sources_in_outages_kw", len(islanded))
    lacking = program.variables("no_grid_forming_kw", upper=least_kw)
    program.at_most("sources_in_outages", running, islanded)
    program.at_most("grid_forming", least_kw - lacking, backup.battery_kw + backup.generator_kw)
    program.either("grid_forming", [running], [lacking])
    # Otherwise nothing holds these down, and the choice would always look open.
    program.prefer_less(lacking * 0.1 + (islanded - running).sum() * 1e-3)
    formed = replace(backup, source_kw=tuple(running[index] for index in range(len(running))))
    if scheduled.any():
        program.at_most("formed_sources", case.unformed_kw(formed, dispatch), 0)
    return formed
