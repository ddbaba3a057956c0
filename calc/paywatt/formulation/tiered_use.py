"""The range in which a bill's use can lie. The narrower it is, the closer is the bound on the cost
under a price that falls with use."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.equipment.operation import Capacity, Dispatch
from paywatt.formulation.exports import Exports
from paywatt.optimization.expression import Expr
from paywatt.optimization.program import Program
from paywatt.site.case import Case


class Span(NamedTuple):
    """An amount is at most `most` + `extra`, and at least `least` - `relief`. The last of each pair
    needs a battery or a generator. Each has a row for each bill or charge."""

    most: Floats
    extra: Expr
    least: Floats
    relief: Expr

    def of(self, rows: Ints) -> "Span":
        return Span(self.most[rows], self.extra[rows], self.least[rows], self.relief[rows])


def chord(span: Span, limit: Floats, beyond: Expr, unused: Expr) -> Expr:
    """Rows that are at most zero. They are the convex hull of an amount that is `beyond` its limit
    or leaves some `unused`, but not both."""
    below, above = np.maximum(limit - span.least, 0), np.maximum(span.most - limit, 0)
    # An amount that can be neither is held at its limit.
    below = np.where(below + above > 0, below, 1)
    rows = (beyond - span.extra) * below + (unused - span.relief) * above - below * above
    scaled: Expr = rows * (1 / (below + above))
    return scaled


@dataclass(frozen=True, eq=False)
class UseByBill:
    """By the month in which the bill starts."""

    case: Case
    capacity: Capacity[Expr]
    dispatch: Dispatch[Expr]
    exports: Exports

    def spans(self, program: Program) -> list[Span]:
        """They go by the present ranges of the sources' sizes."""
        case, site, none = self.case, self.case.site, Expr.zeros(12)
        least_kw = most_kw = np.zeros(site.hours.size)
        for item, per_kw in case.sources.items():
            low, high = program.range_of(self.capacity.total[item.power.name])
            least_kw, most_kw = least_kw + low * per_kw, most_kw + high * per_kw
        most_kwh = self._left_kwh(least_kw) if self.falls_with_sources else self.usual_kwh
        if self.falls_with_sources and self._nets_all_exports:
            made_kwh = self._by_bill(least_kw * site.expected_hours * site.grid_is_up)
            most_kwh = np.maximum(self.usual_kwh - made_kwh, 0)
        from_nothing = Span(most_kwh, self._intake_kwh, np.zeros(12), none)
        if self.exports.may_net_meter:  # Credit from earlier months can take any bill to nothing.
            return [from_nothing]
        leasts = self._least_in_all(most_kw), self._least(most_kw)
        return [from_nothing, *(Span(most_kwh, self._intake_kwh, *least) for least in leasts)]

    @cached_property
    def usual_kwh(self) -> Floats:
        return self._left_kwh(0)

    def _left_kwh(self, source_kw: Floats | float) -> Floats:
        """With the load of scheduled outages, which a store may have to buy."""
        site = self.case.site
        left_kw = np.maximum(site.load_kw - source_kw, 0) * site.grid_is_up
        return self._by_bill(np.where(site.known.scheduled, site.demand_kw, left_kw) * site.hours)

    @cached_property
    def falls_with_sources(self) -> bool:
        """Whether the best dispatch buys no more than the sources leave, but for a store's losses.
        So it does unless something pays for buying, or for selling what was bought."""
        case, rates = self.case, self.case.rates
        lowest_price = (rates.lowest_price_per_kwh - rates.tariff.non_bypassable_per_kwh).min()
        return bool(
            rates.tariff.has_one_meter
            and not case.programmes
            and all((emitted.grid_tonnes_per_kwh >= 0).all() for emitted in case.emission_rates)
            and max(self.exports.best_price_per_kwh.max(), 0) <= lowest_price > 0
        )

    @property
    def _nets_all_exports(self) -> bool:
        """Whether each kWh that is exported is sure to come off the kWh of the same bill."""
        rates, tariff = self.case.rates, self.case.rates.tariff
        return (
            self.exports.may_net_meter
            and not tariff.net_metering_limit_kw
            and not tariff.tiers_on_gross_use
            and tariff.net_metering_credit_fraction == 1
            and np.isinf(self.case.export_limit_kw)
            and len(rates.energy) == 12
        )

    @cached_property
    def _bill(self) -> Ints:
        return self.case.rates.bill_starts[self.case.site.timeline.month]

    def _by_bill(self, by_step: Floats | Bools) -> Floats:
        return np.asarray(np.bincount(self._bill, by_step, 12), float)

    @cached_property
    def _intake_kwh(self) -> Expr:
        """What stores add to the purchases, at most."""
        hours, intake = self.case.site.hours, Expr.zeros(12)
        for item, round_trip in self.case.stores.items():
            flows = self.dispatch.equipment[item.name]
            intake += ((flows.charge_kw * (1 - round_trip) + flows.export_kw) * hours).sum_by(
                self._bill, 12
            )
            # A month's purchases can also refill it: once, again after an outage, and a third time
            # if the year's last month continues its first.
            intake += item.kwh_to_fill(self.capacity) * 3
        return intake

    def _least(self, source_kw: Floats) -> tuple[Floats, Expr]:
        """The load that these sources would leave, and the most of it that stores and generators
        could serve."""
        case, site, bill = self.case, self.case.site, self._bill
        left_kw = site.demand_kw - source_kw
        is_left = (left_kw > 0) & site.grid_is_up
        hours = site.hours * is_left * (site.expected_hours / site.hours)[is_left].min(initial=1)
        # In each spell of such load, a store can give no more than it held at the start.
        spells = self._by_bill(is_left & (~np.roll(is_left, 1) | (bill != np.roll(bill, 1))))
        relief_kwh = Expr.zeros(12)
        for item in case.stores:
            share = (1 - item.inputs.min_charge_fraction) * item.inputs.discharge_efficiency
            relief_kwh += self.capacity.total[item.energy.name] * (share * spells)
        if case.generator.runs_with_grid:
            output_kw = self.dispatch.equipment[case.generator.name].output_kw
            relief_kwh += (output_kw * hours).sum_by(bill, 12)
        return self._by_bill(left_kw * hours), relief_kwh

    def _least_in_all(self, source_kw: Floats) -> tuple[Floats, Expr]:
        """The same if stores saved all of the sources' surplus. That is closer for a large one."""
        case, site = self.case, self.case.site
        left_kwh = (site.demand_kw * site.grid_is_up - source_kw) * site.hours
        billed_share = (site.expected_hours / site.hours)[site.grid_is_up].min(initial=1)
        output_kw = self.dispatch.equipment[case.generator.name].output_kw
        relief_kwh = (output_kw * site.hours).sum_by(self._bill, 12)
        for item in case.stores:
            # It may start full: once, and again if the year's last month continues its first.
            relief_kwh += self.capacity.total[item.energy.name] * 2
        return np.maximum(self._by_bill(left_kwh) * billed_share, 0), relief_kwh
