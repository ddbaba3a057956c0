"""When a programme's events fall, and what a design delivers in them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from paywatt.arrays import Floats
from paywatt.equipment.operation import Dispatch
from paywatt.equipment.site_year import SiteYear
from paywatt.errors import InputError
from paywatt.inputs.demand_response import DemandResponse


@dataclass(frozen=True, eq=False)
class Programme:
    """`called` is the share of each step that lies in an event."""

    inputs: DemandResponse
    called: Floats
    called_hours: float

    @property
    def providers(self) -> tuple[str, ...]:
        """The names of the equipment that is paid."""
        equipment = self.inputs.equipment
        return ("battery", "generator") if equipment == "backup" else (equipment,)

    def delivered_kwh(self, site: SiteYear, dispatch: Dispatch[Any]) -> Any:
        """At the equipment's own terminals, less any charging. An outage earns nothing."""
        flows = (dispatch.equipment[name] for name in self.providers)
        net_kw = sum(provider.delivered_kw - provider.charge_kw for provider in flows)
        return site.kwh(net_kw * (self.called * site.grid_is_up))


def programme_of(inputs: DemandResponse, site: SiteYear, key: str) -> Programme:
    """A grid is short of power when its buildings use most, so the site's own load stands in for
    that: each event takes the heaviest hours that are left, with a day at most to each."""
    timeline = site.timeline
    length = inputs.event_hours * timeline.steps_per_hour
    shape = np.minimum(length - np.arange(np.ceil(round(length, 9))), 1)
    may_call = inputs.minutes(timeline).any(axis=1)
    fits = sliding_window_view(may_call, shape.size).all(axis=1)
    starts = np.flatnonzero(fits)
    kwh = (sliding_window_view(site.load_kw, shape.size)[starts] @ shape).round(9)
    starts = starts[np.argsort(-kwh, kind="stable")]
    opens = np.timedelta64(int(inputs.from_hour) * 60, "m")
    day = (timeline.clock[starts] - opens).normalize()
    starts = starts[np.sort(np.unique(day, return_index=True)[1])]
    if starts.size < inputs.events_per_year:
        raise InputError.at(
            f"{key}.events_per_year",
            f"is {inputs.events_per_year}, but its months, days and hours hold only {starts.size}",
        )
    called = np.zeros(timeline.steps)
    for start in starts[: inputs.events_per_year]:
        called[start : start + shape.size] = shape
    return Programme(inputs, called, float(called.sum() * timeline.hours_per_step))
