"""How much outage a business sees, and how much of its cost a battery avoids."""

from dataclasses import dataclass

import numpy as np

from paywatt.arrays import Floats
from paywatt.errors import InputError
from paywatt.inputs.payback import PaybackInputs
from paywatt.outages.losses import PUBLISHED_NOTE, CostCurve
from paywatt.saidi import equations


@dataclass(frozen=True, eq=False)
class Exposure:
    """As SAIDI is varied, outages keep their lengths and come more or less often.

    `hours` are those lengths (none if unknown), and `events_per_minute` how many of each come
    with a minute of SAIDI. `loss_per_minute` is for the unprotected site.
    """

    saidi_minutes: float
    hours: Floats
    events_per_minute: Floats
    curve: CostCurve
    momentary_loss: float
    notes: tuple[str, ...]

    @property
    def loss_per_minute(self) -> float:
        return self.avoided_per_minute(np.inf)

    def avoided_per_event(self, carried_hours: float) -> Floats:
        """Once the battery is empty, the rest of the outage costs what an outage that long does."""
        left = np.maximum(self.hours - carried_hours, 0)
        return self.curve(self.hours) - self.curve(left) * (left > 0)

    def avoided_per_minute(self, carried_hours: float) -> float:
        if not self.hours.size:
            return float(self.curve(1 / 60))
        return float(self.avoided_per_event(carried_hours) @ self.events_per_minute)


def exposure_of(inputs: PaybackInputs) -> Exposure:
    notes = []
    saidi, caidi = inputs.saidi_minutes, inputs.caidi_minutes
    minutes, counts = (
        np.array([(row.minutes, row.customers) for row in inputs.log]).reshape(-1, 2).T
    )
    if inputs.log:
        saidi = equations.saidi(minutes, counts, inputs.customers_served, inputs.log_years)
    elif saidi is None:
        saidi = (inputs.saifi or 0) * (caidi or 0)
    elif inputs.saifi:
        caidi = saidi / inputs.saifi
    if saidi >= equations.MINUTES_PER_YEAR:
        raise InputError.at("saidi_minutes", f"comes to {saidi:,.0f}, which is more than a year")
    if caidi:
        minutes, counts = np.array([caidi]), np.ones(1)
        notes.append(
            "Every outage is taken to last the mean length; a log shows the long ones better."
        )
    elif not inputs.log:
        notes.append(
            "Outage lengths are not given, so the battery is taken to outlast each one; give "
            "saifi or a log."
        )

    if inputs.customer_class:
        curve = CostCurve.published(
            inputs.customer_class, inputs.annual_kwh / equations.HOURS_PER_YEAR
        )
        notes.append(PUBLISHED_NOTE)
    elif inputs.cost_curve:
        curve = CostCurve.through(inputs.cost_curve)
    else:
        per_minute = inputs.loss_per_minute or equations.revenue_per_minute(
            inputs.annual_revenue or 0, inputs.sites
        )
        curve = CostCurve((0, 1), (0, 60 * per_minute))
    if inputs.customer_class or inputs.cost_curve:
        if not minutes.size:
            raise InputError.at(
                "saidi_minutes",
                "is 0, which leaves a cost by duration without a length; give caidi_minutes",
            )
        notes += curve.doubts(minutes.max() / 60)
    momentary_cost = curve.costs[0] if inputs.momentary_cost is None else inputs.momentary_cost
    events_per_minute = counts / (counts @ minutes) if minutes.size else counts
    return Exposure(
        saidi,
        minutes / 60,
        events_per_minute,
        curve,
        inputs.momentary_per_year * momentary_cost,
        tuple(notes),
    )
