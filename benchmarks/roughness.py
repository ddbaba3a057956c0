"""Metered loads beside their estimates, by figures that do not depend on any controller.

The constants of `paywatt.profiles.roughness` were chosen to match the first half's medians.
"""

import numpy as np
import pandas as pd

from benchmarks.estimated_sites import BILLS, KWH_ALONE, load_from, place_of
from benchmarks.measure import table
from benchmarks.metered_sites import HALVES, years
from paywatt.inputs.load import Load
from paywatt.inputs.site import Site, Weather
from paywatt.profiles.load import load_year

WORKING_HOURS = slice(9, 18)
LOADS = {
    "Metered": None,
    "Twelve bills": (BILLS, {}),
    "Twelve bills, smooth": (BILLS, {"smooth": True}),
    "A year's kWh": (KWH_ALONE, {}),
    "A year's kWh, smooth": (KWH_ALONE, {"smooth": True}),
}


def hourly_kw(building, year=0, estimate=None):
    """The meter's, or else an `estimate`: what is known of the load, and any other keys for it."""
    load = years(building)[year]
    if estimate:
        known, more = estimate
        load = load_from(known, building, year) | more
    place = place_of(building)
    made = load_year(Load(**load), Site(**place["site"]), Weather(**place["weather"]))
    return pd.Series(made.kw, made.timeline.clock).resample("h").mean()


def figures(kw):
    """Spreads are of weekdays' working hours, about the month's usual day. They are shares of the
    swing, which is a month's peak less its mean."""
    months = kw.groupby(kw.index.month)
    swing_kw = (months.max() - months.mean()).mean()
    days = pd.DataFrame(kw.to_numpy().reshape(-1, 24), kw.index[::24])
    weekdays = days[days.index.day_of_week < 5].iloc[:, WORKING_HOURS]
    unusual = (weekdays - weekdays.groupby(weekdays.index.month).transform("mean")) / swing_kw
    by_day = unusual.mean(axis=1)
    return {
        "Peak over mean": (months.max() / months.mean()).mean(),
        "Day-to-day spread": by_day.std(),
        "Its correlation": by_day.autocorr(),
        "Hour-to-hour steps": np.diff(unusual).std(),
        "Shaved by an hour of the swing": months.apply(shaved_kw, swing_kw).mean() / swing_kw,
    }


def shaved_kw(month_kw, battery_kwh):
    """What comes off the month's peak with foresight, for a battery that is full each morning."""
    days = month_kw.to_numpy().reshape(-1, 24)
    limits_kw = np.linspace(0, days.max(), 400)
    needed_kwh = np.maximum(days - limits_kw[:, None, None], 0).sum(axis=2).max(axis=1)
    return days.max() - limits_kw[needed_kwh <= battery_kwh].min()


def medians(buildings, estimate):
    each = [
        figures(hourly_kw(building, year, estimate))
        for building in buildings
        for year in range(len(years(building)))
    ]
    return pd.DataFrame(each).median()


def main():
    rows = {
        (half, name): medians(buildings, estimate)
        for half, buildings in HALVES.items()
        for name, estimate in LOADS.items()
    }
    rows["The steel works", "Metered"] = medians(["uci_steel"], None)
    for known in BILLS, KWH_ALONE:
        factory = known, {"building_type": "factory"}
        rows["The steel works", f"{known}, as a factory"] = medians(["uci_steel"], factory)
    header = ["Buildings", "Load", *next(iter(rows.values())).index]
    print(table(header, [[*key, *(f"{x:.2f}" for x in row)] for key, row in rows.items()]))


if __name__ == "__main__":
    main()
