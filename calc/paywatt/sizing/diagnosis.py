"""Say why there is no answer: which requirement is missed, when, and by how much."""

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.equipment.site_year import SiteYear
from paywatt.errors import InfeasibleError, InputError, Problem, requirements_missed
from paywatt.formulation.assembly import Model
from paywatt.formulation.readback import read_design
from paywatt.site.case import Case
from paywatt.site.design import Design
from paywatt.site.ledger import Ledger
from paywatt.sizing.audit.physics import unserved_with_full_tank
from paywatt.sizing.valuation import Valuation

SHORT = 1e-5
"""A shortfall below this share of the peak load is the solver's rounding."""
MAX_SPELLS_SHOWN = 12


def refuse_unbounded(case: Case, design: Design) -> None:
    """Raise if a size without a limit has grown without end."""
    endless = [
        size
        for size in case.sizes
        if np.isinf(size.most)
        and design.capacity.new[size.name] > 0.99 * size.largest(case.scale_kw)
    ]
    if endless:
        cause = (
            "is required: each further unit earns more than it costs (from exports, incentives, "
            "income or the values counted), so there is no best size without a limit"
        )
        space = ". The area of the roof or land would also do"
        raise InputError(
            Problem(size.key("max"), cause + space if size.section == "pv" else cause)
            for size in endless
        )


def infeasibility(model: Model, ledger: Ledger, solution: Floats | None) -> InfeasibleError:
    """The error for a diagnosing model's solution."""
    reasons = [] if solution is None else _reasons(model, ledger, solution)
    if not reasons:
        return InfeasibleError("No design meets the size limits and added constraints together.")
    return requirements_missed(reasons)


def _reasons(model: Model, ledger: Ledger, solution: Floats) -> list[str]:
    design, case = read_design(model, solution), model.case
    timeline, tiny = case.site.timeline, SHORT * case.scale_kw
    reasons = []
    unserved_kw = design.dispatch.unserved_kw
    known = case.site.known
    scheduled = np.flatnonzero(case.must_serve & known.scheduled)
    for key, steps in (("outage.hours", known.required_steps), ("schedule", scheduled)):
        if not (short := np.flatnonzero(unserved_kw[steps] > tiny)).size:
            continue
        whose = "scheduled" if key == "schedule" else "outage's"
        reasons.append(
            f"{key}: at best, {known.hours[steps[short]].sum():,g} of the {whose} "
            f"{known.hours[steps].sum():,g} hours fall short, by "
            f"{case.site.planned_kwh(unserved_kw, steps):,.1f} kWh in all:"
        )
        spells = np.split(
            steps[short], np.flatnonzero(np.diff(steps[short]) % timeline.steps > 1) + 1
        )
        reasons += [_spell(spell, unserved_kw, case.site) for spell in spells[:MAX_SPELLS_SHOWN]]
        if len(spells) > MAX_SPELLS_SHOWN:
            reasons.append(f"  and {len(spells) - MAX_SPELLS_SHOWN} more spells")
    beyond_kw = design.dispatch.import_kw - case.import_limit_kw
    if (over := beyond_kw > tiny).any():
        reasons.append(
            f"site.import_limit_kw: at best, it is passed for {case.site.hours[over].sum():,g} "
            f"hours, by up to {beyond_kw.max():,.1f} kW on "
            f"{timeline.clock[int(beyond_kw.argmax())]:%d %b %H:%M}."
        )
    for key, events in case.survival_requirements():
        unserved_kwh = unserved_with_full_tank(Valuation.of(case, ledger, design), events)
        if (failed := unserved_kwh > tiny * max(events.hours[-1], 1)).any():
            worst = timeline.clock[events.starts[unserved_kwh.argmax()]]
            reasons.append(
                f"{key}: at best, the {events.hours[-1]:g}-hour outage from {worst:%d %b %H:%M} "
                f"falls short by {unserved_kwh.max():,.1f} kWh; with that design, "
                f"{failed.sum():,} of {failed.size:,} starts fall short."
            )
    for target in model.targets:
        if (excess := target.excess.item(solution)) > tiny * target.per_kwh:
            reasons.append(f"{target.key}: at best, it is missed by {excess:,.1f} {target.unit}.")
    return reasons


def _spell(steps: Ints, unserved_kw: Floats, site: SiteYear) -> str:
    timeline = site.timeline
    first = timeline.clock[steps[0]]
    end = timeline.clock[steps[-1]] + np.timedelta64(60 // timeline.steps_per_hour, "m")
    kwh = site.planned_kwh(unserved_kw, steps)
    return (
        f"  {first:%d %b %H:%M} to {end:%d %b %H:%M}: short by {kwh:,.1f} kWh, "
        f"up to {unserved_kw[steps].max():,.1f} kW"
    )
