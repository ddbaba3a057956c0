"""Supply meets demand in every step."""

from typing import Any

import numpy as np

from paywatt.sizing.case import Case
from paywatt.sizing.model.exports import Exports, add_exports, share_exports
from paywatt.sizing.money.ledger import Ledger
from paywatt.sizing.operation import Capacity, Dispatch, Flows
from paywatt.sizing.solving.expression import Expr
from paywatt.sizing.solving.program import Program


def add_balance(
    program: Program, case: Case, capacity: Capacity[Expr], ledger: Ledger, may_fall_short: bool
) -> tuple[Dispatch[Expr], Exports]:
    site, up = case.site, case.site.grid_is_up
    flows: dict[str, Flows[Expr]] = {
        item.name: item.add_flows(program, site, capacity, Expr.zeros(up.size))
        for item in case.equipment
        if item not in case.exporters
    }
    bought = program.variables("import_kw", up.size, upper=np.where(up, np.inf, 0))
    exports = add_exports(program, case, capacity, bought, ledger)
    shares = share_exports(program, case, exports.kw)
    for item in case.exporters:
        flows[item.name] = item.add_flows(program, site, capacity, shares[item.name])
        if case.rates.tariff.rule == "buy_all_sell_all":
            program.at_most("all_is_sold", flows[item.name].output_kw[up], 0)
    short = program.variables(
        "unserved_kw", up.size, upper=site.demand_kw * (~up & (may_fall_short | ~case.must_serve))
    )
    dispatch = Dispatch(bought, exports.kw, short, flows)

    program.equal("balance", dispatch.supply_kw, site.demand_kw)
    if (beyond_kw := grid_charging_kw(case, dispatch)) is not None:
        program.at_most("no_grid_charging", beyond_kw, 0)
    _forbid_two_way_flows(program, case, dispatch, exports, ledger)
    return dispatch, exports


def grid_charging_kw(case: Case, dispatch: Dispatch[Any]) -> Any:
    """By how much stores that may not charge from the grid exceed the site's own output."""
    flows = dispatch.equipment
    barred = [flows[item.name].charge_kw for item in case.stores if not item.can_grid_charge]
    made = (flows[item.name].output_kw for item in case.equipment if item not in case.stores)
    return sum(barred) - sum(made) if barred else None


def _forbid_two_way_flows(
    program: Program, case: Case, dispatch: Dispatch[Expr], exports: Exports, ledger: Ledger
) -> None:
    """Where it would pay to buy and sell at once, or to burn energy in a store, forbid it.

    Elsewhere such flows gain nothing, and are netted out after solving.
    """
    site, emissions, damage = case.site, case.scenario.emissions, ledger.grid_damage_per_kwh
    buying = case.rates.lowest_price_per_kwh * ledger.bill_factor + damage
    selling = exports.best_price_per_kwh * ledger.bill_factor + damage * emissions.count_exports
    capped = emissions.min_co2_reduction_fraction, emissions.max_co2_tonnes_per_year
    cleans = (case.emission_rates[0].grid_tonnes_per_kwh < 0) & (capped != (None, None))
    penalty = 1 + (np.abs(buying) + max(selling.max(), 0)) * site.hours

    gains = (buying < 0) | cleans
    is_capped = exports.may_net_meter and case.rates.tariff.rule == "net_metering_retail"
    gains |= is_capped and buying.min() < selling.max() * (1 - 1e-9)
    gains |= any(
        item.must_run and (selling[per_kw > 0] < 0).any() for item, per_kw in case.exporters.items()
    )
    gains &= site.grid_is_up
    # Limits for a MILP solver only: far above any sensible design, yet small enough to be of use.
    charging_kw = {
        item: min(item.power.largest(case.scale_kw), 10 * case.scale_kw) for item in case.stores
    }
    for item, most_kw in charging_kw.items():
        if most_kw:
            own, limits = dispatch.equipment[item.name], (most_kw, site.demand_kw[gains])
            program.either_of_each(
                own.charge_kw[gains], own.output_kw[gains], limits, penalty[gains]
            )

    if case.rates.tariff.has_one_meter:
        gains = selling > buying + 1e-12 * np.abs(buying)
        gains |= np.isfinite(selling) & cleans & (not emissions.count_exports)
        _one_meter(program, case, dispatch, gains, sum(charging_kw.values()), penalty[gains])


def _one_meter(
    program: Program,
    case: Case,
    dispatch: Dispatch[Expr],
    steps: Any,
    charging_kw: float,
    penalty: Any,
) -> None:
    """In these steps, the site buys or sells."""
    load_kw = case.site.demand_kw[steps]

    def most_sold_kw(cap_kw: float) -> Any:
        return sum(
            (min(item.power.largest(case.scale_kw), cap_kw) + item.power.existing) * per_kw[steps]
            for item, per_kw in case.exporters.items()
        )

    bought, sold = dispatch.import_kw[steps], program.variables("export_kw", load_kw.size)
    program.equal("one_meter", sold, dispatch.export_kw[steps])
    limits = load_kw + charging_kw, most_sold_kw(100 * case.scale_kw)
    program.either_of_each(bought, sold, limits, penalty)
    if all(np.isfinite(item.power.most) for item in case.exporters):
        share_sold = sold * (1 / np.maximum(most_sold_kw(np.inf), 1e-9))
        charge_kw = sum(dispatch.equipment[item.name].charge_kw[steps] for item in case.stores)
        program.at_most("one_meter_hull", bought - charge_kw, (1 - share_sold) * load_kw)
