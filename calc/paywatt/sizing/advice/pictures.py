"""What the charts of a design show: where its value comes from, a typical day and an outage."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from paywatt.arrays import Floats, Ints
from paywatt.cashflow.statement import SUMS
from paywatt.simulation.blackout import Blackout
from paywatt.sizing.advice.tables import money_parts
from paywatt.sizing.backup import kind_that_matters
from paywatt.sizing.valuation import Appraisal, Valuation

OUTAGE_HOURS, OUTAGE_STARTS, LONGEST_HOURS, AROUND_HOURS = 24, 15, 72, 3
LOAD, UNSERVED = "Load", "Not served"
COLOURS = {
    "Grid": "#8A97A3", "PV": "#E8B23A", "Battery": "#2E9C7A", "Generator": "#7A68AE",
    UNSERVED: "#B4443C", "Charging": "#9AD3C0", "Export": "#C9D1D9", LOAD: "#17455C",
}  # fmt: skip
"""Of a picture's columns. What supplies the load is positive, and what else is drawn negative."""


class Picture(NamedTuple):
    """Mean kW in each hour, by its time of day."""

    title: str
    kw: pd.DataFrame


def value_sources(design: Appraisal) -> "pd.Series[float]":
    """Present dollars as it is paid for, by the keys of `PART_LABELS`. They add up to the NPV."""
    parts = money_parts(design)
    present = {key: design.ledger.present(parts[key]) for key in parts if key not in SUMS}
    return pd.Series(present, dtype=float)


def _flows_kw(after: Valuation) -> pd.DataFrame:
    case, dispatch = after.case, after.design.dispatch
    each = {item: dispatch.equipment[item.name] for item in case.equipment}

    def made(item_kind: str) -> Floats:
        made_kw = (
            flows.output_kw + flows.export_kw
            for item, flows in each.items()
            if (item.name if item.forms_grid else "pv") == item_kind
        )
        return np.asarray(sum(made_kw))

    return pd.DataFrame(
        {
            "Grid": dispatch.import_kw,
            "PV": made("pv"),
            "Battery": made("battery"),
            "Generator": made("generator"),
            UNSERVED: dispatch.unserved_kw,
            "Charging": -sum(flows.charge_kw for flows in each.values()),
            "Export": -dispatch.export_kw,
            LOAD: case.site.demand_kw,
        }
    )


def _picture(title: str, after: Valuation, steps: Ints, kw: pd.DataFrame) -> Picture:
    hours = after.case.site.timeline.clock[steps].floor("h")
    hourly = kw.groupby((hours != np.roll(hours, 1)).cumsum()).mean().round(3)
    hourly.index = pd.Index(hours[hours != np.roll(hours, 1)].strftime("%H:%M"), name="hour")
    is_shown = hourly.abs().max() > 1e-3 * hourly[LOAD].max()
    return Picture(title, hourly.loc[:, is_shown | (hourly.columns == LOAD)])


def _typical_steps(after: Valuation, kw: pd.DataFrame) -> Ints:
    """Those of the weekday whose use and sun are nearest to the medians."""
    timeline = after.case.site.timeline
    per_day = 24 * timeline.steps_per_hour
    sun_kw = sum(after.case.sources.values(), np.zeros(timeline.steps))
    days = np.array([kw[LOAD], sun_kw]).reshape(2, -1, per_day).mean(axis=2)
    is_weekday = timeline.clock[per_day // 2 :: per_day].day_of_week < 5
    middle = np.median(days[:, is_weekday], axis=1, keepdims=True)
    apart = (abs(days - middle) / np.maximum(middle, 1e-9)).sum(axis=0)
    day = timeline.clock[per_day * int(np.where(is_weekday, apart, np.inf).argmin()) + per_day // 2]
    return np.flatnonzero(timeline.clock.normalize() == day.normalize())


def typical_day(after: Valuation) -> Picture:
    kw = _flows_kw(after)
    steps = _typical_steps(after, kw)
    day = after.case.site.timeline.clock[int(steps[0])]
    return _picture(f"A typical day: {day:%A} {day.day} {day:%B}", after, steps, kw.iloc[steps])


def an_outage(after: Valuation) -> Picture | None:
    """One of the kind that matters, one that the dispatch plans for, or else a day's outage that
    comes by surprise."""
    site, kw = after.case.site, _flows_kw(after)
    timeline, spell = site.timeline, site.known.spell_of_step
    if not site.grid_is_up.any():
        return None
    per_hour = timeline.steps_per_hour
    if kind := kind_that_matters(after.case):
        starts = kind.events.starts
        first, hours = starts[starts.size // 2], min(math.ceil(kind.inputs.hours), LONGEST_HOURS)
        steps = (first + np.arange(max(hours, AROUND_HOURS) * per_hour)) % timeline.steps
        start = timeline.clock[int(first)]
        title = f"{kind.inputs.name}, from {start.day} {start:%B}"
        return _picture(title, after, steps, _cut_off(after.cut_off(kind), steps))
    if site.grid_is_up.all():
        first = int(_typical_steps(after, kw)[0]) + OUTAGE_STARTS * per_hour
        steps = (first + np.arange(OUTAGE_HOURS * per_hour)) % timeline.steps
        title, kw = (
            f"A {OUTAGE_HOURS}-hour outage from that afternoon",
            _cut_off(after.cut_off(), steps),
        )
        return _picture(title, after, steps, kw)
    required = site.known.required_steps
    within = required[0] if required.size else (site.demand_kw * ~site.grid_is_up).argmax()
    down = np.flatnonzero(spell == spell[within])[: LONGEST_HOURS * per_hour]
    around, start = AROUND_HOURS * per_hour, timeline.clock[int(down[0])]
    steps = (down[0] + np.arange(-around, down.size + around)) % timeline.steps
    title = f"The outage of {start.day} {start:%B}, from {start:%H:%M}"
    return _picture(title, after, steps, kw.iloc[steps])


def _cut_off(blackout: Blackout, steps: Ints) -> pd.DataFrame:
    hours = steps.size // blackout.timeline.steps_per_hour
    by_step = replace(blackout, starts=steps[:1]).flows(hours)
    flows = pd.DataFrame(by_step).drop(columns="left").map(lambda kw: kw.item())
    load_kw = blackout.island.critical_kw[steps]
    others_kw = flows["generator_kw"] + flows["unserved_kw"] - flows["charge_kw"]
    return pd.DataFrame(
        {
            "PV": (load_kw - others_kw).clip(lower=0),
            "Battery": (-flows["charge_kw"]).clip(lower=0),
            "Generator": flows["generator_kw"],
            UNSERVED: flows["unserved_kw"],
            "Charging": (-flows["charge_kw"]).clip(upper=0),
            LOAD: load_kw,
        }
    )
