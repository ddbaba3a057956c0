"""The time that the figures under real control add, beside a plain solve's."""

import numpy as np

from benchmarks.cases import quarter_hourly, school
from benchmarks.measure import seconds_of, table
from paywatt.simulation.control.forecasts import _forecast
from paywatt.sizing.api import run_for_a_study
from paywatt.sizing.realistic.result import realistic_of


def seconds(scenario, plain):
    """The best of five turns: of a plain solve, and of the controller's year and its settings."""
    result, turns = run_for_a_study(scenario), []

    def work():
        _forecast.cache_clear()
        controlled = realistic_of(result.workings)
        return controlled.figures(), controlled.settings

    for _ in range(5):
        turns.append((seconds_of(work)[0], run_for_a_study(plain).solve_seconds))
    return np.min(turns, axis=0)


def main():
    saidi = {"saidi_minutes": 400, "saifi": 1.5, "facility": "resilience_hub"}
    daily = {"schedule.periods": [{"from_hour": 10, "to_hour": 18}], "generator.offered": True}
    fine = school(**{"load.kw": quarter_hourly()})
    plain = school()
    cases = {
        "The school": (school(), plain),
        "With SAIDI and SAIFI": (school(resilience=saidi), plain),
        "Surviving any 24 hours": (school(**{"resilience.survive_any_hours": 24}), plain),
        "Eight hours off each day, with a generator": (school(**daily), plain),
        "At 15 minutes": (fine, fine),
    }
    rows = []
    for name, both in cases.items():
        added, solve = seconds(*both)
        rows.append([name, f"{added:.2f} s", f"{solve:.2f} s", f"{added / solve:.2f}"])
    print(table(["Case", "Real control adds", "A plain solve", "Ratio"], rows))


if __name__ == "__main__":
    main()
