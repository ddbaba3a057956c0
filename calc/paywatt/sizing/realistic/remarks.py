"""What a reader should know about a design under real control."""

import math
from collections.abc import Iterator
from functools import partial

from paywatt.currency import money_text
from paywatt.notes import Note, warning
from paywatt.results import years_text
from paywatt.sizing.audit.physics import POWER_TOLERANCE, unserved_with_full_tank
from paywatt.sizing.realistic.result import Realistic
from paywatt.sizing.term_remarks import of_connection

LEAST_SHARE_WITH_RESERVE = 0.5


def control_summary(real: Realistic | None) -> Iterator[list[list[str]]]:
    """A table of the design with foresight and under real control, if the two can differ."""
    if not (real and real.workings.has_choices):
        return
    both = real.workings.optimum, real.workings.appraisal
    bills = [appraisal.after.bill.total for appraisal in both]
    rows = {"Electricity bill, a year": bills}
    if math.isfinite(real.share_kept):
        rows["The battery's bill savings"] = [
            real.workings.bill_without_battery - bill for bill in bills
        ]
    rows["NPV of the values sized for"] = [appraisal.npv for appraisal in both]
    if both[0].financing.kind != "cash":
        rows["Owner's NPV, as it is paid for"] = [appraisal.financing.npv for appraisal in both]
    money = partial(money_text, currency=both[0].case.scenario.currency)
    yield [
        ["", "With foresight", "Under real control"],
        *([label, *map(money, amounts)] for label, amounts in rows.items()),
        ["Payback", *(years_text(appraisal.totals["owner"].payback_years) for appraisal in both)],
    ]


def of_control(realistic: Realistic) -> Iterator[Note]:
    """Notes on what the design loses, or fails to do, when it is run without foresight."""
    workings = realistic.workings
    case, after = workings.optimum.case, workings.appraisal.after
    if not workings.has_battery:
        return
    money = partial(money_text, currency=case.scenario.currency)
    is_needed = case.must_ride_through or case.overloads.any()
    # A battery that a requirement needs is not bought to pay.
    if not is_needed and workings.optimum.npv > realistic.npv:
        rest = workings.without_battery.npv
        if workings.optimum.npv > rest > realistic.npv:
            advice = (
                ""
                if case.scenario.objective.realistic
                else " Set objective.realistic to yes to size for that."
            )
            yield (
                warning(
                    "battery_needs_foresight",
                    "The battery pays only with foresight: it adds "
                    f"{money(workings.optimum.npv - rest)} to the NPV at best, but takes "
                    f"{money(rest - realistic.npv)} off it under real control.{advice}",
                    "objective.realistic",
                )
            )
    is_surprise = case.scenario.outage.hours and not case.scenario.control.outage_is_announced
    if is_surprise and realistic.share_kept < LEAST_SHARE_WITH_RESERVE:
        yield (
            warning(
                "reserve_held_all_year",
                "Under real control the battery holds its reserve for the required outage all "
                "year, which leaves less to save with. If it would come with a day's warning, set "
                "control.outage_is_announced to yes.",
                "control.outage_is_announced",
            )
        )
    # If the optimum strains the connection too, the result already says so.
    if not any(of_connection(workings.optimum)):
        yield from of_connection(workings.appraisal)
    if case.rates.coincident:
        yield (
            warning(
                "coincident_peaks_foreseen",
                "Under real control, the hours of the coincident peaks are known a day ahead. A "
                "real operator must guess them, and will miss some.",
                f"{case.rates.section}.coincident",
            )
        )
    if case.may_fall_short:
        return
    tiny = POWER_TOLERANCE * case.scale_kw
    beyond_kw = after.design.dispatch.import_kw - case.import_limit_kw
    if (over := beyond_kw > tiny).any():
        yield (
            warning(
                "control_passes_import_limit",
                f"Under real control the load passes site.import_limit_kw for "
                f"{case.site.hours[over].sum():,g} hours, by up to {beyond_kw.max():,.1f} kW, "
                "since the optimum has nothing to spare. Buy a little more.",
                "site.import_limit_kw",
            )
        )
    lost_kwh = case.site.planned_kwh(after.design.dispatch.unserved_kw, case.must_serve)
    if lost_kwh > tiny * case.must_serve.sum():
        yield (
            warning(
                "control_leaves_load_unserved",
                f"Under real control {lost_kwh:,.1f} kWh a year go unserved in outages that must "
                "be ridden through, since the optimum has nothing to spare. Buy a little more.",
            )
        )
    for key, events in case.survival_requirements():
        failed = unserved_with_full_tank(after, events) > tiny * max(events.hours[-1], 1)
        if failed.any():
            yield (
                warning(
                    "control_short_of_reserve",
                    f"Under real control the battery is short of its reserve for {key} at "
                    f"{failed.sum():,} of {failed.size:,} start times. Buy a little more.",
                    key,
                )
            )
