"""Supply meets demand in every step."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from paywatt.arrays import Bools, Floats
from paywatt.equipment.base import Equipment
from paywatt.equipment.operation import Capacity, Dispatch, Flows
from paywatt.formulation.exports import Exports, add_exports, share_exports
from paywatt.optimization.expression import Expr
from paywatt.optimization.program import Program
from paywatt.site.case import Case
from paywatt.site.ledger import Ledger

ONE_METER = "one_meter_hull"


def add_balance(
    program: Program, case: Case, capacity: Capacity[Expr], ledger: Ledger, may_fall_short: bool
) -> tuple[Dispatch[Expr], Exports]:
    site, up = case.site, case.site.grid_is_up
    flows: dict[str, Flows[Expr]] = {
        item.name: item.add_flows(program, site, capacity, Expr.zeros(up.size))
        for item in case.equipment
        if item not in case.exporters
    }
    bought = program.variables("import_kw", up.size, upper=case.most_bought_kw(may_fall_short))
    exports = add_exports(program, case, capacity, bought, ledger)
    shares = share_exports(program, case, exports)
    for item in case.exporters:
        flows[item.name] = item.add_flows(program, site, capacity, shares[item.name])
        if case.rates.tariff.rule == "buy_all_sell_all" and item in case.sources:
            program.at_most("all_is_sold", flows[item.name].output_kw[up], 0)
    short = program.variables(
        "unserved_kw", up.size, upper=site.demand_kw * (~up & (may_fall_short | ~case.must_serve))
    )
    dispatch = Dispatch(bought, exports.kw, short, flows)

    program.equal("balance", dispatch.supply_kw, site.demand_kw)
    if (beyond_kw := grid_charging_kw(case, dispatch)) is not None:
        program.at_most("no_grid_charging", beyond_kw, 0)
    _forbid_two_way_flows(program, case, capacity, dispatch, exports, ledger)
    return dispatch, exports


def grid_charging_kw(case: Case, dispatch: Dispatch[Any]) -> Any:
    """By how much stores that may not charge from the grid exceed the site's own output.

    One that sells may take a generator's output only in an outage.
    """
    flows = dispatch.equipment
    barred = [flows[item.name].charge_kw for item in case.stores if not item.can_grid_charge]
    may_burn = ~(case.site.grid_is_up & any(item.can_export for item in case.stores))
    made = (
        flows[item.name].output_kw * (may_burn | (item in case.sources))
        for item in case.equipment
        if item not in case.stores
    )
    return sum(barred) - sum(made) if barred else None


def _forbid_two_way_flows(
    program: Program,
    case: Case,
    capacity: Capacity[Expr],
    dispatch: Dispatch[Expr],
    exports: Exports,
    ledger: Ledger,
) -> None:
    """Where it would pay to buy and sell at once, or to burn energy in a store, forbid it.

    Elsewhere such flows gain nothing, and are netted out after solving.
    """
    site, emissions, damage = case.site, case.scenario.emissions, ledger.grid_damage_per_kwh
    buying = case.rates.lowest_price_per_kwh * ledger.bill_factor + damage
    selling = exports.best_price_per_kwh * ledger.bill_factor
    if emissions.count_exports:
        selling = selling + damage
    capped = emissions.min_co2_reduction_fraction, emissions.max_co2_tonnes_per_year
    cleans = (case.emission_rates[0].grid_tonnes_per_kwh < 0) & (capped != (None, None))
    # More than a kW that flows both ways could gain.
    penalty = 1 + (np.abs(buying) + max(selling.max(), 0)) * site.hours

    # Burning energy in a store pays where buying does, or where output has nowhere else to go.
    gains = (buying < 0) | cleans | exports.outgrow_bill
    is_capped = exports.may_net_meter and case.rates.tariff.rule == "net_metering_retail"
    gains |= is_capped and buying.min() < selling.max() * (1 - 1e-9)
    gains |= any(
        item.must_run and (selling[per_kw > 0] < 0).any() for item, per_kw in case.sources.items()
    )
    if np.isfinite(case.export_limit_kw):
        gains |= np.any(
            [item.must_run & (output_per_kw > 0) for item, output_per_kw in case.sources.items()],
            axis=0,
        )
    gains &= site.grid_is_up
    for item in case.stores:
        if most_kw := _sensible_kw(case, item):
            store, limits = dispatch.equipment[item.name], (most_kw, site.demand_kw[gains])
            program.either_of_each(
                store.charge_kw[gains], store.output_kw[gains], limits, penalty[gains]
            )
        if most_kw and item.can_export:
            resells = selling * item.round_trip_efficiency > buying + 1e-12 * np.abs(buying)
            steps = np.isfinite(selling) & (gains | resells & (not case.rates.tariff.has_one_meter))
            program.either_of_each(
                store.charge_kw[steps], store.export_kw[steps], (most_kw, most_kw), penalty[steps]
            )

    if case.rates.tariff.has_one_meter:
        gains = selling > buying + 1e-12 * np.abs(buying)
        gains |= np.isfinite(selling) & exports.outgrow_bill
        gains |= np.isfinite(selling) & cleans & (not emissions.count_exports)
        _one_meter(program, case, capacity, dispatch, gains, penalty[gains])


def _sensible_kw(case: Case, item: Equipment) -> float:
    """For a MILP solver only: far above any sensible design, yet small enough to be of use."""
    most_kw = max((100 if item in case.sources else 10) * case.scale_kw, item.power.least)
    return min(item.power.most, most_kw) + item.power.existing


def _one_meter(
    program: Program,
    case: Case,
    capacity: Capacity[Expr],
    dispatch: Dispatch[Expr],
    steps: Bools,
    penalty: Floats,
) -> None:
    """In these steps, the site buys or sells. The share of a step in which it sells is at least its
    sales over the most that it could sell, and only in the rest can it buy."""
    if not steps.any():
        return
    load_kw, stores = case.site.demand_kw[steps], case.stores

    def most_sold_kw(kw_of: Callable[[Equipment], float]) -> Floats:
        most = -load_kw
        for item in case.equipment:
            if item in case.sources:
                per_kw = case.sources[item][steps]
                most = most + np.where(per_kw > 0, kw_of(item), 0) * per_kw
            elif item.runs_with_grid:
                most = most + (kw_of(item) if item.can_export else np.minimum(kw_of(item), load_kw))
        return np.asarray(np.clip(most, 1e-3 * case.scale_kw, max(case.export_limit_kw, 1e-3)))

    def allowed_kw(program: Program, item: Equipment) -> float:
        most_kw = program.range_of(capacity.total[item.power.name])[1].item()
        return np.inf if most_kw >= item.power.endless * case.scale_kw else float(most_kw)

    bought, sold = dispatch.import_kw[steps], program.variables("export_kw", load_kw.size)
    program.timed["export_kw"] = np.flatnonzero(steps)
    program.equal("one_meter", sold, dispatch.export_kw[steps])
    charging_kw = sum(_sensible_kw(case, item) for item in stores)
    limits = load_kw + charging_kw, most_sold_kw(lambda item: _sensible_kw(case, item))
    program.either_of_each(bought, sold, limits, penalty)
    charge_kw = sum(dispatch.equipment[item.name].charge_kw[steps] for item in stores)

    def hull(program: Program) -> Expr:
        kw_of = partial(allowed_kw, program)
        most_kw, charging_kw = most_sold_kw(kw_of), sum(map(kw_of, stores))
        buying = 1 - sold * (1 / most_kw)
        rows = [bought - charge_kw - buying * load_kw]
        if 0 < charging_kw < np.inf:
            rows.append(bought - buying * (load_kw + charging_kw))
        return Expr.stack([block[np.isfinite(most_kw)] for block in rows])

    program.hulls[ONE_METER] = hull
