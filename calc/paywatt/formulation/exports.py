"""Exports: net metered up to any size limit, or else sold."""

from dataclasses import dataclass

import numpy as np

from paywatt.arrays import Bools, Floats
from paywatt.equipment.operation import Capacity
from paywatt.optimization.expression import Expr
from paywatt.optimization.program import Program
from paywatt.site.case import Case
from paywatt.site.ledger import Ledger


@dataclass(frozen=True, eq=False)
class Exports:
    """Exports are `credited_kw` by net metering, `excess_kw` beyond its limit, or `sold_kw`.

    Prices are levelised: they are what a kWh is worth over the life, as a price on today's bill.
    Where sales `outgrow_bill`, a sale gains even if today's minimum or lapse of credit cancels it,
    so it could pay to buy only in order to sell.
    """

    credited_kw: Expr
    excess_kw: Expr
    sold_kw: Expr
    levelised_price_per_kwh: Floats
    outgrow_bill: bool
    best_price_per_kwh: Floats
    may_net_meter: bool
    has_excess: bool
    may_sell: bool

    @property
    def kw(self) -> Expr:
        return self.credited_kw + self.excess_kw + self.sold_kw


def add_exports(
    program: Program, case: Case, capacity: Capacity[Expr], import_kw: Expr, ledger: Ledger
) -> Exports:
    rates, tariff, sources = case.rates, case.rates.tariff, case.sources
    steps = case.site.timeline.steps
    possible = np.any([per_kw > 0 for per_kw in sources.values()], axis=0)
    possible &= any(item.may_exist for item in sources)
    from_store = any(item.can_export for item in case.stores)
    possible = (possible | from_store) & case.site.grid_is_up & bool(case.export_limit_kw)
    in_events = np.any([programme.called > 0 for programme in case.programmes], axis=0) & from_store
    offers = rates.offers(sum(item.power.existing + item.power.least for item in sources))
    may_net_meter, at_retail = True in offers, tariff.rule == "net_metering_retail"
    must_sell = any(item.must_run for item in sources)
    offset_per_kwh = ledger.grid_damage_per_kwh if case.scenario.emissions.count_exports else 0
    incentive = max(ledger.incentive_per_kwh.values(), default=0)

    def sales(name: str, price: Floats, offered: Bools | bool, always: bool) -> tuple[Expr, Floats]:
        pays = price * ledger.bill_factor + offset_per_kwh + incentive > 0
        wanted = possible & offered & (pays | always | in_events)
        kw = program.variables(name, steps, upper=np.where(wanted, np.inf, 0))
        return kw, np.where(wanted, price, -np.inf)

    # Netting takes a kWh off a tier, so it saves no less than the cheapest one.
    netted = tariff.net_metering_credit_fraction * (
        rates.lowest_price_per_kwh - tariff.non_bypassable_per_kwh
    )
    excess_rate = np.full(steps, tariff.excess_rate_per_kwh if at_retail else 0.0)
    sale_price = ledger.levelised(rates).export_price_per_kwh
    is_priced = bool(sale_price.any())
    streams = [
        sales(
            "net_metered_kw",
            np.maximum(netted, excess_rate) if at_retail else netted,
            may_net_meter,
            must_sell or not at_retail,
        ),
        sales(
            "excess_kw",
            excess_rate,
            may_net_meter and at_retail and bool(excess_rate.any() or must_sell or incentive),
            must_sell,
        ),
        # With no price there is no export agreement, so surplus is curtailed.
        sales(
            "wholesale_kw",
            sale_price,
            (False in offers) & (in_events | is_priced | must_sell),
            must_sell,
        ),
    ]
    (credited, excess, sold), prices = zip(*streams, strict=True)
    if np.isfinite(case.export_limit_kw):
        program.at_most("export_limit", (credited + excess + sold)[possible], case.export_limit_kw)
    if may_net_meter and at_retail:
        program.at_most("net_metering_energy", case.site.kwh(credited), case.site.kwh(import_kw))
    if len(offers) > 1:
        beyond = program.variables("beyond_net_metering_kw")
        selling_kw = sum((capacity.total[item.power.name] for item in sources), Expr.of(0))
        program.at_most("net_metering_size", selling_kw - beyond, tariff.net_metering_limit_kw)
        program.either("net_metering", [credited, excess], [sold, beyond])
        # Otherwise nothing holds it down, and the choice would always look open.
        program.prefer_less(beyond * (1e-3 * case.money_scale))
    is_open = [bool(np.isfinite(price).any()) for price in prices]
    outgrow_bill = rates.may_cancel_credit and bool((sale_price > rates.export_price_per_kwh).any())
    best_price = np.max(prices, axis=0)
    return Exports(credited, excess, sold, sale_price, outgrow_bill, best_price, *is_open)


def share_exports(program: Program, case: Case, exports: Exports) -> dict[str, Expr]:
    """Each exporter's part, by name. The last takes the rest, so one alone adds no variables."""
    shares, rest, is_open = {}, exports.kw, np.isfinite(exports.best_price_per_kwh)
    *others, last = case.exporters
    for item in others:
        per_kw = item.source_kw_per_kw
        most = np.where(is_open & (True if per_kw is None else per_kw > 0), np.inf, 0)
        shares[item.name] = program.variables(f"{item.name}_export_kw", most.size, upper=most)
        rest -= shares[item.name]
    if others:
        makes = case.sources[last] > 0
        program.at_most("export_shares", 0, rest[is_open & makes])
        program.equal("export_shares", rest[is_open & ~makes], 0)
    return shares | {last.name: rest}
