"""Selling output: net metering up to a size limit, or else the export price."""

from dataclasses import dataclass

import numpy as np

from paywatt.arrays import Floats
from paywatt.sizing.case import Case
from paywatt.sizing.money.ledger import Ledger
from paywatt.sizing.operation import Capacity
from paywatt.sizing.solving.expression import Expr
from paywatt.sizing.solving.program import Program


@dataclass(frozen=True, eq=False)
class Exports:
    """`credit` is dollars in each step. `net_metered_kw` is the part sold under net metering."""

    kw: Expr
    credit: Expr
    net_metered_kw: Expr
    best_price_per_kwh: Floats
    may_net_meter: bool


def add_exports(
    program: Program, case: Case, capacity: Capacity[Expr], import_kw: Expr, ledger: Ledger
) -> Exports:
    rates, tariff, exporters = case.rates, case.rates.tariff, case.exporters
    steps = case.site.timeline.steps
    possible = np.any([per_kw > 0 for per_kw in exporters.values()], axis=0) & case.site.grid_is_up
    least_kw = sum(item.power.existing + item.power.least for item in exporters)
    may_net_meter = 0 < tariff.net_metering_limit_kw >= least_kw
    must_sell = any(item.must_run for item in exporters)
    offset_per_kwh = ledger.grid_damage_per_kwh * case.scenario.emissions.count_exports

    def sales(name: str, price: Floats, offered: bool) -> tuple[Expr, Floats]:
        # With no price there is no export agreement, so surplus is curtailed.
        wanted = (
            possible & offered & ((price * ledger.bill_factor + offset_per_kwh > 0) | must_sell)
        )
        kw = program.variables(name, steps, upper=np.where(wanted, np.inf, 0))
        return kw, np.where(wanted, price, -np.inf)

    offers = [
        sales("net_metered_kw", rates.net_metering_price_per_kwh, may_net_meter),
        sales(
            "excess_kw",
            np.full(steps, tariff.excess_rate_per_kwh),
            may_net_meter and tariff.excess_rate_per_kwh > 0,
        ),
        sales(
            "wholesale_kw",
            rates.export_price_per_kwh,
            bool(rates.export_price_per_kwh.any()) or must_sell,
        ),
    ]
    metered, excess, wholesale = (kw for kw, _ in offers)
    if may_net_meter:
        program.at_most("net_metering_energy", case.site.kwh(metered), case.site.kwh(import_kw))
        beyond = program.variables("beyond_net_metering_kw")
        selling_kw = sum((capacity.total[item.power.name] for item in exporters), Expr.of(0))
        program.at_most("net_metering_size", selling_kw - beyond, tariff.net_metering_limit_kw)
        program.either("net_metering", [metered, excess], [wholesale, beyond])
        # Otherwise nothing holds it down, and the choice would always look open.
        program.prefer_less(beyond * 1e-3)
    credit = sum((kw * np.where(np.isfinite(price), price, 0) for kw, price in offers), Expr.of(0))
    return Exports(
        kw=metered + excess + wholesale,
        credit=credit * case.site.expected_hours,
        net_metered_kw=metered + excess,
        best_price_per_kwh=np.max([price for _, price in offers], axis=0),
        may_net_meter=may_net_meter,
    )


def share_exports(program: Program, case: Case, export_kw: Expr) -> dict[str, Expr]:
    """Each exporter's part, by name. The last takes the rest, so one alone adds no variables."""
    shares, rest = {}, export_kw
    for number, (item, per_kw) in enumerate(case.exporters.items(), start=1):
        if number < len(case.exporters):
            most = np.where(per_kw > 0, np.inf, 0)
            shares[item.name] = program.variables(f"{item.name}_export_kw", most.size, upper=most)
            rest -= shares[item.name]
        else:
            shares[item.name] = rest
            if number > 1:
                program.at_most("export_shares", 0, rest[per_kw > 0])
                program.equal("export_shares", rest[per_kw <= 0], 0)
    return shares
