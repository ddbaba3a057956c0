"""What each of the search's heuristics is worth: a case that it helps, with it and without.

Times are processor seconds, so that the two runs of a case can be compared on a busy machine.
"""

import argparse
import re
import time
from unittest import mock

import numpy as np

import paywatt
from benchmarks.everyday import FALLING_TIERS, building, tariffs
from benchmarks.measure import table
from benchmarks.mixed_sites import Site
from paywatt.readers.documents import read_inputs
from paywatt.readers.resolve import resolve

POOLS = "optimization.pooling.MOST_POOLS", 0
STEP_IN_COST = [
    {"hours": hours, "cost": cost}
    for hours, cost in ((1, 2000), (4, 4000), (4.5, 90_000), (24, 110_000))
]


def cases():
    """The heuristic, the case, its inputs, and the setting that turns the heuristic off."""
    tiers = {"energy": FALLING_TIERS, "demand_rate_per_kw": 12}
    by_size = building(pv__cost_per_kw=None, battery={})
    yield "Pooled days", "Default prices", by_size, POOLS
    yield "Pooled days", "Falling tiers", building(tariff=tiers), POOLS
    shop = Site(25).inputs
    alone = {"control.simulate": False}
    yield "Pooled days", "A shop with SAIDI and a demand charge", shop | alone, POOLS
    past = "formulation.outage_cuts.ModelledOutages.add_cuts_past", lambda *_: False
    yield "Cuts past the guess", "A shop with its utility's outages", Site(33).inputs | alone, past
    no_guess = "sizing.guess._within_limits", lambda *_: None
    yield "A guess", "A school's neighbours, with a required chance", Site(50).inputs, no_guess
    no_plan = "sizing.optimize._Trials._as_planned", lambda *_: []
    yield "The schedule as planned", "A school with a daily outage", Site(54).inputs, no_plan
    sacramento = next(inputs for name, inputs in tariffs() if name.startswith("sacramento"))
    yield (
        "Flips in rounding",
        "Sacramento CI-TOD3",
        sacramento,
        ("optimization.rounding.MOST_FLIPS", 0),
    )
    pv_alone = building(tariff=tiers, battery__offered=False)
    by_month = "optimization.decomposition.MOST_SHARED", 0
    yield "Proof by month", "Falling tiers, PV alone", pv_alone, by_month
    worst = {"durations_hours": [15], "facility": "resilience_hub", "measure": "worst"}
    no_seed = "formulation.outage_cuts.ModelledOutages.add_cuts_for_the_worst_start", lambda _: None
    # Pooled days would find these cuts too, but the PuLP routes have none.
    by_highs = building(resilience=worst, solver__name="highs")
    yield "First cuts", "The worst of 438 starts, by HiGHS", by_highs, no_seed
    stepped = building(resilience={"saidi_minutes": 600, "saifi": 2, "cost_curve": STEP_IN_COST})
    yield (
        "Other weights",
        "A step in the cost curve",
        stepped,
        ("sizing.optimize.OTHER_WEIGHTS", ()),
    )
    idling = building(
        schedule__periods=[{"from_hour": 12, "to_hour": 24}],
        generator__offered=True,
        generator__idle_fuel_fraction=0.3,
        generator__min_turndown_fraction=0.4,
        generator__fuel_cost_per_gallon=1.5,
    )
    no_surcharge = "sizing.optimize.with_surcharge", lambda *_: None
    yield "Surcharge on waste", "Idle fuel, no grid after noon", idling, no_surcharge


def timed(scenario):
    started = time.process_time()
    result = paywatt.run(scenario)
    return result, time.process_time() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", default="", help="a pattern for the heuristics' names")
    only = parser.parse_args().only
    paywatt.run(building())
    header = ["Heuristic", "Case", "Time without it", "Cost without it", "Gap with, and without"]
    print(table(header, []), end="")
    for heuristic, name, inputs, (setting, value) in cases():
        if re.search(only, heuristic):
            scenario = resolve(read_inputs(paywatt.Scenario, inputs))
            usual, usual_seconds = timed(scenario)
            with mock.patch(f"paywatt.{setting}", value):
                without, seconds = timed(scenario)
            change = np.round(without.lifecycle_cost / usual.lifecycle_cost - 1, 4) + 0.0
            print(
                f"| {heuristic} | {name} | {seconds / usual_seconds:.1f} times | {change:+.2%} | "
                f"{usual.gap_fraction:.2%}, {without.gap_fraction:.2%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
