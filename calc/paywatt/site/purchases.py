"""Bills and meters show what was bought. Where the grid is often off, the site uses more."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paywatt.arrays import Bools, Floats
from paywatt.inputs.outages import Outage
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.text import key_name
from paywatt.notes import Note, info, warning
from paywatt.outages.events import grid_availability, uncertain_events
from paywatt.outages.kinds import events_of, rows_of_kinds
from paywatt.outages.schedule import KnownOutages, known_outages
from paywatt.profiles.estimate import Billed
from paywatt.tariff.periods import period_steps, without_overlaps
from paywatt.timeline import Timeline

DARK_SHARE = 0.005
"""A reading under this share of the mean is taken for none."""
DARKER_IN_OUTAGES = 0.25
"""By so much more of the time must a meter read nothing in scheduled outages than outside them."""
WORTH_A_NOTE = 0.01
"""Of the year's use."""


@dataclass(frozen=True, eq=False)
class Purchases:
    """What a site bought in the year of its bills, given that year's outages.

    A required outage is not among them, since it is yet to come.
    """

    scenario: Scenario
    timeline: Timeline

    @cached_property
    def _known(self) -> KnownOutages:
        anywhere = np.ones(self.timeline.steps)
        return known_outages(Outage(), self.scenario.schedule, self.timeline, anywhere)[0]

    @cached_property
    def hours(self) -> Floats:
        """For how long the grid is expected to be up in each step. With no grid, kWh are use."""
        scenario, timeline = self.scenario, self.timeline
        if self._known.scheduled.all():
            return Billed.throughout(timeline).hours
        hours = self._known.hours * ~self._known.scheduled
        if scenario.conventions.outage_hours_billed:
            return np.asarray(hours)
        events, _ = uncertain_events(scenario.resilience, timeline, np.ones(timeline.steps))
        kinds = rows_of_kinds(scenario.resilience)
        events += [events_of(key, row, timeline) for key, row in kinds.items()]
        return np.asarray(hours * grid_availability(scenario.resilience, events, timeline))

    @property
    def _counts_purchases(self) -> bool:
        load = self.scenario.load
        return bool(load.kwh_by_month) if load.is_purchases is None else load.is_purchases

    def billed(self) -> Billed:
        """What the kWh of an estimated load cover."""
        load, tariff, timeline = self.scenario.load, self.scenario.tariff, self.timeline
        billed = Billed.throughout(timeline)
        if load.kw is not None:
            return billed
        if names := [key_name(row.period) for row in load.kwh_by_period]:
            priced, _ = without_overlaps(tariff, timeline, period_steps(tariff, timeline), names)
            for number, name in enumerate(names, start=1):
                billed.period[priced[name]] = number
        return billed._replace(hours=self.hours) if self._counts_purchases else billed

    def whole_load(self, given_kw: Floats, load_kw: Floats, notes: list[Note]) -> Floats:
        """The load with what a meter missed filled in. `given_kw` is as metered or estimated, and
        `load_kw` the same before any existing PV."""
        if not self.scenario.has_outages or self.scenario.schedule.no_grid:
            return load_kw
        if self.scenario.load.kw is None:
            notes += self._on_estimate(given_kw)
            return load_kw
        is_dark = np.abs(given_kw) <= DARK_SHARE * np.abs(given_kw).mean()
        unmetered = self._unmetered(is_dark)
        if not unmetered.any() or unmetered.all():
            notes += self._on_zeros(is_dark)
            return load_kw
        filled_kw = _filled(load_kw, unmetered, self.timeline)
        if added_kwh := round((filled_kw - load_kw).sum() * self.timeline.hours_per_step):
            notes.append(
                info(
                    "outage_load_filled",
                    "The meter shows nothing bought in outages, so the load in those hours, "
                    f"{added_kwh:,} kWh a year, is estimated from the readings around them. If the "
                    "site really uses nothing then, set load.is_purchases to no.",
                    "load.is_purchases",
                )
            )
        return filled_kw

    def _unmetered(self, is_dark: Bools) -> Bools:
        """The steps in which the meter missed load because the grid was off."""
        said, scheduled = self.scenario.load.is_purchases, self._known.scheduled
        # A step that an outage covers in part reads low, so it is filled in too.
        in_part = scheduled & (self._known.hours < self.timeline.hours_per_step)
        if said is not None:
            return (is_dark | in_part) & said
        # The user has not said, so see whether the meter goes dark in the scheduled outages.
        wholly = scheduled & ~in_part
        if wholly.any() and is_dark[wholly].mean() - is_dark[~scheduled].mean() > DARKER_IN_OUTAGES:
            return is_dark & scheduled | in_part
        return np.zeros(is_dark.size, dtype=bool)

    def _on_zeros(self, is_dark: Bools) -> list[Note]:
        if self.scenario.load.is_purchases is not None or is_dark.mean() < WORTH_A_NOTE:
            return []
        if (down := 1 - self.hours.mean() * self.timeline.steps_per_hour) < WORTH_A_NOTE:
            return []
        return [
            warning(
                "zeros_may_be_outages",
                f"The load is zero for {is_dark.mean():.0%} of the year, and the grid is off for "
                f"{down:.0%}. If those zeros are outages, set load.is_purchases to yes to fill "
                "them in.",
                "load.is_purchases",
            )
        ]

    def _on_estimate(self, kw: Floats) -> list[Note]:
        used_kwh, bought_kwh = kw.sum() * self.timeline.hours_per_step, kw @ self.hours
        if used_kwh - bought_kwh < WORTH_A_NOTE * used_kwh:
            return []
        if self._counts_purchases:
            return [
                info(
                    "kwh_taken_as_purchases",
                    f"The {bought_kwh:,.0f} kWh given are taken as what was bought, so with the "
                    f"hours without power the site uses {used_kwh:,.0f}. If they are all that it "
                    "uses, set load.is_purchases to no.",
                    "load.is_purchases",
                )
            ]
        if self.scenario.load.is_purchases is None:
            return [
                warning(
                    "kwh_taken_as_use",
                    "load.annual_kwh is taken as all that the site uses, of which it buys "
                    f"{bought_kwh:,.0f} kWh. If it is from the bills, set load.is_purchases to "
                    "yes.",
                    "load.annual_kwh",
                    "load.is_purchases",
                )
            ]
        return []


def _filled(kw: Floats, is_missing: Bools, timeline: Timeline) -> Floats:
    """From the same time on the nearest days, or if that is always missing, the hours around."""
    by_day = np.where(is_missing, np.nan, kw).reshape(timeline.days, -1)
    for same_time in by_day.T:
        _interpolate(same_time)
    filled_kw = by_day.ravel()
    _interpolate(filled_kw)
    return np.asarray(filled_kw)


def _interpolate(values: Floats) -> None:
    """In place, around the year's end too."""
    is_missing, places = np.isnan(values), np.arange(values.size)
    if is_missing.any() and not is_missing.all():
        known = places[~is_missing], values[~is_missing]
        values[is_missing] = np.interp(places[is_missing], *known, period=values.size)
