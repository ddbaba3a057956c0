"""What a design means in an outage, and for its generator, in the few figures that a board asks."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Bools
from paywatt.inputs.keys import is_given
from paywatt.inputs.units import LITRES_PER_GALLON, M3_PER_THERM
from paywatt.outages.kinds import Kind
from paywatt.simulation.chance import STARTS_IF_CERTAIN
from paywatt.simulation.survival import DEFAULT_HORIZON_HOURS, chance_of_lasting
from paywatt.site.case import Case
from paywatt.sizing.valuation import Valuation

DAY_HOURS = 24
RUNNING_SHARE = 1e-3
"""A generator that gives less than this share of its rating is off."""


class OutageCover(NamedTuple):
    """`typical_hours` is the median over all start times, and is at most `horizon_hours`.

    With the name of a `kind`, both figures are for that kind of outage: `chance` is of carrying one
    whole, and `outage_hours` is its mean length.
    """

    typical_hours: float
    horizon_hours: int
    outage_hours: int
    chance: float
    kind: str = ""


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


def kind_that_matters(case: Case) -> Kind | None:
    """The longest of those with a required chance; or, if nothing else is required, of them all."""
    kinds = [kind for kind in case.site.kinds if kind.required_chance]
    if not (kinds or case.scenario.outage.hours or case.scenario.resilience.has_requirement):
        kinds = [*case.site.kinds]
    return max(kinds, key=lambda kind: kind.inputs.hours, default=None)


def cover_that_matters(valued: Valuation) -> OutageCover:
    case = valued.case
    if (kind := kind_that_matters(case)) is None:
        return outage_cover(valued, outage_that_matters(case)[0])
    events, horizon = kind.events, horizon_hours(case)
    starts = events.starts[events.spread_starts(STARTS_IF_CERTAIN)]
    survived, _ = replace(valued.cut_off(kind), starts=starts).hours_survived(horizon)
    chance, row = valued.chance_of_carrying(events, kind), kind.inputs
    return OutageCover(float(np.median(survived)), horizon, math.ceil(row.hours), chance, row.name)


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
    return in_fuel_unit(valued.case, float(valued.case.fuel(valued.operation)))


def in_fuel_unit(case: Case, fuel: float) -> tuple[float, str]:
    """Gallons or therms in the unit that the price was given in, or else the place's own."""
    scenario = case.scenario
    generator = scenario.generator
    if generator.burns_gas:
        if generator.fuel_cost_per_m3 is None:
            return fuel, "therms of gas"
        return fuel * M3_PER_THERM, "m³ of gas"
    is_metric = not scenario.is_in_the_us and not is_given(generator, "fuel_cost_per_gallon")
    if generator.uses_litres or is_metric:
        return fuel * LITRES_PER_GALLON, f"litres of {generator.fuel}"
    return fuel, f"gallons of {generator.fuel}"
