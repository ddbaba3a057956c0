"""What a design means in an outage, and for its generator, in the few figures that a board asks."""

import math
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Bools
from paywatt.inputs.keys import is_given
from paywatt.inputs.units import LITRES_PER_GALLON, M3_PER_THERM
from paywatt.simulation.survival import DEFAULT_HORIZON_HOURS, chance_of_lasting
from paywatt.site.case import Case
from paywatt.sizing.valuation import Valuation

DAY_HOURS = 24
RUNNING_SHARE = 1e-3
"""A generator that gives less than this share of its rating is off."""


class OutageCover(NamedTuple):
    """`typical_hours` is the median over all start times, and is at most `horizon_hours`."""

    typical_hours: float
    horizon_hours: int
    outage_hours: int
    chance: float


class GeneratorYear(NamedTuple):
    """Its running, outages of every kind included."""

    hours_per_year: float
    starts_per_year: float


def horizon_hours(case: Case) -> int:
    """The longest outage that is simulated."""
    return max(DEFAULT_HORIZON_HOURS, math.ceil(case.scenario.resilience.survive_any_hours))


def outage_that_matters(case: Case) -> tuple[int, str]:
    """Its length, rounded up to whole hours, and why it is the one, as part of a sentence."""
    scenario = case.scenario
    resilience = scenario.resilience
    required = max(scenario.outage.hours, resilience.survive_any_hours, resilience.minimum_hours)
    if required:
        return math.ceil(required), "the length that you require"
    events = [risk.events for risk in case.uncertain_risks]
    if (spells := case.site.known.spells) and not scenario.schedule.no_grid:
        events.append(spells)
    if not events:
        return DAY_HOURS, "since no outage is given"
    hours = sum(kind.per_year @ kind.hours for kind in events)
    mean_hours = hours / sum(kind.per_year.sum() for kind in events)
    return math.ceil(round(float(mean_hours), 6)), "about the average here"


def outage_cover(valued: Valuation, hours: int) -> OutageCover:
    blackout, horizon = valued.cut_off(), max(horizon_hours(valued.case), hours)
    survived, _ = blackout.hours_survived(horizon)
    curve = chance_of_lasting(blackout, valued.case.scenario.failures, horizon)
    return OutageCover(float(np.median(survived)), horizon, hours, float(curve[hours - 1]))


def running_steps(valued: Valuation) -> Bools:
    """The steps of the year's dispatch in which the generator runs."""
    generator = valued.case.generator
    output_kw = valued.design.dispatch.equipment[generator.name].output_kw
    rating_kw = valued.design.capacity.total[generator.power.name]
    return np.asarray(output_kw > RUNNING_SHARE * rating_kw)


def generator_year(valued: Valuation) -> GeneratorYear:
    """In an uncertain outage it is taken to start once, and to run throughout."""
    case, is_running = valued.case, running_steps(valued)
    hours = float(case.site.hours[is_running].sum())
    # One that never stops is still started once.
    starts = float(max((is_running & ~np.roll(is_running, 1)).sum(), is_running.any()))
    if valued.outages.totals.generated_kwh:
        for risk in case.uncertain_risks:
            hours += float(risk.events.per_year @ risk.events.hours)
            starts += float(risk.events.per_year.sum())
    return GeneratorYear(hours, starts)


def fuel_per_year(valued: Valuation) -> tuple[float, str]:
    """The amount and its unit: the one that its price was given in, or else the place's own."""
    scenario, fuel = valued.case.scenario, float(valued.case.fuel(valued.operation))
    generator = scenario.generator
    if generator.burns_gas:
        if generator.fuel_cost_per_m3 is None:
            return fuel, "therms of gas"
        return fuel * M3_PER_THERM, "m³ of gas"
    is_metric = not scenario.is_in_the_us and not is_given(generator, "fuel_cost_per_gallon")
    if generator.uses_litres or is_metric:
        return fuel * LITRES_PER_GALLON, f"litres of {generator.fuel}"
    return fuel, f"gallons of {generator.fuel}"
