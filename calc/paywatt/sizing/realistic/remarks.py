"""What a reader should know about a design under real control."""

from collections.abc import Iterator
from functools import partial

from paywatt.currency import money_text
from paywatt.notes import Note, info, warning
from paywatt.sizing.audit.physics import POWER_TOLERANCE, unserved_with_full_tank
from paywatt.sizing.realistic.result import Realistic

LEAST_SHARE_WITH_RESERVE = 0.5
LEAST_SHARE_WITH_SCHEDULER = 0.75
"""Of the controller's savings."""


def of_battery_left_out(optimum: Realistic, npv_without: float) -> Iterator[Note]:
    """Why the optimum has a battery and the recommendation none, if control is the reason."""
    if optimum.workings.has_battery and optimum.workings.optimum.npv > npv_without > optimum.npv:
        yield info("battery_needs_foresight", _needs_foresight(optimum, npv_without), "battery")


def _needs_foresight(realistic: Realistic, npv_without: float) -> str:
    optimum = realistic.workings.optimum
    money = partial(money_text, currency=optimum.case.scenario.currency)
    return (
        f"The battery pays only with foresight: it adds {money(optimum.npv - npv_without)} to the "
        f"NPV at best, but takes {money(npv_without - realistic.npv)} off it under real control."
    )


def _of_scheduler(realistic: Realistic, is_needed: bool) -> Iterator[Note]:
    """A warning if the battery pays under the controller, and would not with a scheduler."""
    controlled, scheduled = realistic.battery_savings, realistic.scheduler_savings
    if not (controlled > 0 and scheduled < LEAST_SHARE_WITH_SCHEDULER * controlled):
        return
    workings = realistic.workings
    money = partial(money_text, currency=workings.optimum.case.scenario.currency)
    lost_npv = (controlled - scheduled) * workings.optimum.ledger.bill_factor
    stops_paying = not is_needed and 0 < realistic.npv - workings.without_battery.npv < lost_npv
    saves = f"about {money(scheduled)}" if scheduled > 0 else "nothing"
    yield (warning if stops_paying else info)(
        "scheduler_saves_less",
        f"The battery saves {money(controlled)} a year with a controller that forecasts the load. "
        f"On a fixed schedule it would save {saves}"
        f"{', and would not pay for itself' if stops_paying else ''}. "
        "Ask the installer which of the two it comes with.",
        "battery",
    )


def of_control(realistic: Realistic) -> Iterator[Note]:
    """Notes on what the design loses, or fails to do, when it is run without foresight."""
    workings = realistic.workings
    case, after = workings.optimum.case, workings.appraisal.after
    if not workings.has_battery:
        return
    is_needed = case.must_ride_through or case.overloads.any()
    # A battery that is free to go has been tried without, and one that is needed is not for profit.
    if case.battery.power.least and not is_needed and workings.optimum.npv > realistic.npv:
        rest = workings.without_battery.npv
        if workings.optimum.npv > rest > realistic.npv:
            yield warning("battery_needs_foresight", _needs_foresight(realistic, rest), "battery")
    yield from _of_scheduler(realistic, bool(is_needed))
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
                "since the design has nothing to spare. Buy a little more.",
                "site.import_limit_kw",
            )
        )
    lost_kwh = case.site.planned_kwh(after.design.dispatch.unserved_kw, case.must_serve)
    if lost_kwh > tiny * case.must_serve.sum():
        yield (
            warning(
                "control_leaves_load_unserved",
                f"Under real control {lost_kwh:,.1f} kWh a year go unserved in outages that must "
                "be ridden through, since the design has nothing to spare. Buy a little more.",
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
    for kind in case.required_kinds:
        if not after.carries(kind):
            yield warning(
                "control_short_of_reserve",
                f"Under real control {after.chance_of_carrying(kind.events, kind):.2%} of "
                f'"{kind.inputs.name}" outages are carried whole, which is less than is required. '
                "Buy a little more.",
                f"{kind.key}.required_chance",
            )
