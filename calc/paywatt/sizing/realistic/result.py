"""What a design saves under real control, beside the optimum."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from paywatt.equipment.operation import PROJECT_BUILT, Capacity
from paywatt.equipment.source import Source
from paywatt.errors import SolverError
from paywatt.finance import Metrics
from paywatt.site.outage_results import outage_results
from paywatt.sizing.audit.physics import physical_faults
from paywatt.sizing.realistic.running import Controlled
from paywatt.sizing.realistic.scheduled import Scheduled
from paywatt.sizing.realistic.settings import COLUMNS
from paywatt.sizing.valuation import Appraisal, Valuation
from paywatt.tariff.billing import bill_year
from paywatt.tariff.netting import Metered

LEAST_SAVING = 1e-4
"""A battery that takes less than this share off the bill has no share to keep."""


@dataclass(frozen=True, eq=False, repr=False)
class Realistic:
    """A design run by a controller that cannot see the future. See docs/control.md."""

    workings: "RealisticWorkings"

    def __repr__(self) -> str:
        return f"<Realistic: bill {self.bill:,.0f}, NPV {self.npv:,.0f}>"

    @property
    def bill(self) -> float:
        """A year's electricity bill, in dollars at today's prices."""
        return self.workings.appraisal.after.bill.total

    @property
    def npv(self) -> float:
        """In dollars, over the same values as the result's own `npv`."""
        return self.workings.appraisal.npv

    @cached_property
    def totals(self) -> dict[str, Metrics]:
        """NPV, IRR and paybacks of `owner`, `with_outages` and `with_society`."""
        return self.workings.appraisal.totals

    @property
    def payback_years(self) -> float:
        """On owner's cash; `math.inf` if it never pays back."""
        return self.totals["owner"].payback_years

    @property
    def battery_savings(self) -> float:
        """Dollars that the battery takes off a year's bill, against the same design without it.
        The fuel of a generator that runs with the grid counts as part of the bill."""
        return self.workings.savings_in(self.workings.appraisal.after)

    @property
    def share_kept(self) -> float:
        """Those savings over the optimum's; NaN if the battery does not lower the bill."""
        workings, best = self.workings, self.workings.savings_with_foresight
        saves = best > LEAST_SAVING * abs(workings.bill_without_battery) + 1e-6
        return self.battery_savings / best if workings.has_battery and saves else math.nan

    @property
    def scheduler_savings(self) -> float:
        """`battery_savings` with a plain scheduler, which has the `settings` and no forecast, in a
        year somewhat unlike this one; NaN where `share_kept` is."""
        if math.isnan(self.share_kept):
            return math.nan
        # The other years' loads may happen to offer more than this one does with foresight.
        return min(self.workings.scheduled.savings, self.workings.savings_with_foresight)

    @property
    def scheduler_share_kept(self) -> float:
        """Those savings over the optimum's; NaN where `share_kept` is."""
        best = self.workings.savings_with_foresight
        return math.nan if math.isnan(self.share_kept) else self.scheduler_savings / best

    @cached_property
    def dispatch(self) -> pd.DataFrame:
        """kW in each step, with the columns of the result's own `dispatch`."""
        return self.workings.appraisal.after.dispatch_table()

    @cached_property
    def settings(self) -> pd.DataFrame:
        """For an installer to enter in a scheduler: a row for each `month`, kind of `days`
        and span of hours, with its `action` and `power_kw`, the `import_limit_kw`, and the
        `reserve_fraction` of the battery's capacity. It is empty with no battery."""
        workings = self.workings
        return (
            workings.scheduled.settings if workings.has_battery else pd.DataFrame(columns=COLUMNS)
        )

    def figures(self) -> dict[str, Any]:
        """The JSON of `realistic`, without the settings, and with infinity for "never"."""
        workings, names = self.workings, ("bill", "npv", "share_kept", "payback_years")
        return {name: getattr(self, name) for name in (*names, "battery_savings")} | {
            "scheduler_savings": self.scheduler_savings,
            "scheduler_share_kept": self.scheduler_share_kept,
            "financed_npv": workings.appraisal.financing.npv,
            "totals": {key: asdict(total) for key, total in self.totals.items()},
            "lost_kwh_per_year": float(workings.appraisal.after.outages.totals.unserved_kwh),
            "load_forecast_error": workings.controlled.run.load_error_fraction
            if workings.has_choices
            else math.nan,
        }


@dataclass(frozen=True, eq=False)
class RealisticWorkings:
    optimum: Appraisal

    @cached_property
    def controlled(self) -> Controlled:
        return Controlled(self.optimum.after)

    @property
    def has_battery(self) -> bool:
        return bool(self.controlled.plant.battery_kw)

    @property
    def has_choices(self) -> bool:
        return self.has_battery or bool(self.controlled.plant.generator_kw)

    @cached_property
    def appraisal(self) -> Appraisal:
        """Doing nothing is under the same control."""
        before = Controlled(self.optimum.before)
        return Appraisal(
            _valued(self.controlled) if self.has_choices else self.optimum.after,
            _valued(before) if before.plant.generator_kw else self.optimum.before,
        )

    def with_battery(self, kw: float, kwh: float) -> Appraisal:
        """The same design with a battery of another size, simulated and not solved. Its outages
        are only sampled, so set it against another from here, and not against `appraisal`."""
        controlled = self.controlled
        if (kw, kwh) != self.optimum.after.new_battery:
            controlled = Controlled(_resized(self.optimum.after, kw, kwh), controlled.forecasts)
        return Appraisal(_valued(controlled, is_rough=True), self.appraisal.before)

    @cached_property
    def _without_battery(self) -> Controlled:
        return Controlled(_resized(self.optimum.after, 0, 0), self.controlled.forecasts)

    def savings_in(self, year: Valuation) -> float:
        """The battery's, in a year of the same design."""
        savings = self.bill_without_battery - year.bill.total
        if self.has_battery:
            fuel_cost = self.controlled.fuel_cost_with_grid
            savings += fuel_cost(self._without_battery.design) - fuel_cost(year.design)
        return savings

    @property
    def savings_with_foresight(self) -> float:
        return self.savings_in(self.optimum.after)

    @cached_property
    def scheduled(self) -> Scheduled:
        return Scheduled(self.controlled, self._without_battery)

    @cached_property
    def without_battery(self) -> Appraisal:
        """The rest of the design, at the same sizes."""
        plan, design = self._without_battery.plan, self._without_battery.design
        case = plan.case.with_sizes({size.name: 0 for size in plan.case.battery.sizes})
        return Appraisal(Valuation.of(case, plan.ledger, design), self.appraisal.before)

    @cached_property
    def bill_without_battery(self) -> float:
        after = self.optimum.after
        if not self.has_battery:
            return self.appraisal.after.bill.total
        dispatch = self._without_battery.design.dispatch
        metered = Metered.of(dispatch.import_kw, dispatch.export_kw, after.case.site.expected_hours)
        return bill_year(after.case.rates, metered, after.design.net_metered).total


def realistic_of(appraisal: Appraisal) -> Realistic | None:
    is_wanted = appraisal.case.scenario.control.simulate
    return Realistic(RealisticWorkings(appraisal)) if is_wanted else None


def _resized(plan: Valuation, kw: float, kwh: float) -> Valuation:
    """A plan with another battery, which has aged as much. It is for the controller only, since its
    dispatch is not changed."""
    case, capacity, battery = plan.case, plan.design.capacity, plan.case.battery
    power, energy = (size.name for size in battery.sizes)
    of_kwh = kwh / capacity.total[energy]
    factors = {power: kw / capacity.total[power], energy: of_kwh, battery.held: of_kwh}
    factors[battery.fixed_part] = float(bool(kw))
    new, total, upgraded, islanded = (
        {name: size * factors.get(name, 1) for name, size in sizes.items()}
        for sizes in vars(capacity).values()
    )
    new[PROJECT_BUILT] = float(any(new[size.name] for size in case.sizes))
    sources = [item.power.name for item in case.sources]
    running_kw = sum(islanded[name] for name in sources)
    if running_kw and math.isfinite(ratio := case.pv_per_grid_forming_kw):
        share = min(ratio * (islanded[case.generator.power.name] + islanded[power]) / running_kw, 1)
        islanded |= {name: share * islanded[name] for name in sources}

    design = replace(plan.design, capacity=Capacity(new, total, upgraded, islanded))
    return replace(plan, design=design)


def _valued(controlled: Controlled, is_rough: bool = False) -> Valuation:
    """Audited. The year's change in the battery's charge is set against the last purchases."""
    plan, design = controlled.plan, controlled.design
    valued = Valuation(plan.case, plan.ledger, design, outage_results(plan.case, design, is_rough))
    if faults := list(_faults(valued, controlled)):
        raise SolverError(
            f"The figures under real control failed their audit and are withheld: "
            f"{'; '.join(faults)}. Please report the scenario."
        )
    battery, site = plan.case.battery.inputs, plan.case.site
    if battery.initial_charge_fraction is not None or not site.grid_is_up.any():
        return valued
    lacking_kwh = (controlled.first_kwh - controlled.run.stored_kwh[-1]) / battery.charge_efficiency
    # Otherwise a controller that ends the year emptier than it began would have had free energy.
    last_week = np.flatnonzero(site.grid_is_up)[-7 * 24 * site.timeline.steps_per_hour :]
    price = plan.case.rates.first_price_per_kwh[last_week]
    last_week = last_week[price <= np.median(price)]
    bought_kwh = (design.dispatch.import_kw * site.expected_hours)[last_week]
    shares = (bought_kwh + 1e-12) / (bought_kwh + 1e-12).sum()
    recharge_kwh = valued.outages.recharge_kwh.copy()
    recharge_kwh[last_week] += max(lacking_kwh, -bought_kwh.sum()) * shares
    return replace(valued, outages=replace(valued.outages, recharge_kwh=recharge_kwh))


def _faults(valued: Valuation, controlled: Controlled) -> Iterator[str]:
    """It has the optimum's capacity, whatever its own cycling. It may miss a requirement, and
    an export limit may turn down a source that was meant to run."""
    case, full_kwh = valued.case, controlled.plant.full_kwh
    first = controlled.first_kwh / full_kwh if full_kwh else None
    inputs = case.battery.inputs.model_copy(update={"initial_charge_fraction": first})
    case = case.with_equipment(replace(case.battery, inputs=inputs, age_years=0))
    for source in (item for item in case.sources if isinstance(item, Source)):
        case = case.with_equipment(replace(source, can_curtail=True))
    return physical_faults(replace(valued, case=replace(case, may_fall_short=True)))
