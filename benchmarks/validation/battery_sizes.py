"""The recommended battery beside the optimum's and a grid of sizes, on metered buildings.

`python -m benchmarks.validation.battery_sizes` prints this section of the validation page alone.
"""

from itertools import product

import numpy as np
import pandas as pd

import paywatt
from benchmarks.measure import table
from benchmarks.metered_sites import BATTERY_ALONE, HALVES, TARIFFS, years

GRID_SHARES = (0.25, 0.5, 0.75, 1, 1.25)
"""Of the optimum's kW, and of its kWh."""
CLOSE = 0.05
OPTIMUM, RECOMMENDED, GRID = "The optimum", "The recommendation", "The grid's best"


def best_of_grid(result):
    """Its NPV and its sizes. Buying nothing is in the grid."""
    kw, kwh = result.workings.after.new_battery
    grid = [(of_kw * kw, of_kwh * kwh) for of_kw, of_kwh in product(GRID_SHARES, repeat=2)]
    allowed = [sizes for sizes in grid if kw and result.workings.case.battery.allows(*sizes)]
    tried = [(result.realistic.workings.with_battery(*sizes).npv, sizes) for sizes in allowed]
    return max([(0.0, (0, 0)), *tried])


def npv_of(scenario, load, sizes):
    kw, kwh = sizes
    fixed = {"load": load, "battery.fixed_kw": kw, "battery.fixed_kwh": kwh}
    return paywatt.run(scenario | fixed).realistic.npv if kw else 0.0


def case(building, tariff):
    """A row for each design, which is chosen on the first year."""
    first, *later = years(building)
    scenario = BATTERY_ALONE | {"load": first, "tariff": TARIFFS[tariff]}
    result = paywatt.run(scenario)
    chosen = result.recommendation
    designs = {
        OPTIMUM: (result.realistic.npv, result.workings.after.new_battery),
        RECOMMENDED: (chosen.npv, chosen.workings.after.new_battery),
        GRID: best_of_grid(result),
    }
    return [
        {
            "building": building,
            "tariff": tariff,
            "design": name,
            "npv": npv,
            "next_npv": npv_of(scenario, later[0], sizes) if later else np.nan,
        }
        for name, (npv, sizes) in designs.items()
    ]


def cases():
    return pd.DataFrame(
        row | {"half": half}
        for half, buildings in HALVES.items()
        for building, tariff in product(buildings, TARIFFS)
        for row in case(building, tariff)
    )


def losers_and_total(npvs):
    return f"{(npvs < 0).sum()} of {len(npvs)}", f"{npvs.sum():,.0f}"


def text(tried):
    npvs = tried.pivot(index=["half", "building", "tariff"], columns="design", values="npv")
    npvs = npvs[npvs[GRID] > 0]
    is_close = npvs[RECOMMENDED] >= (1 - CLOSE) * npvs[GRID]
    close = " and ".join(
        f"{is_close[half].sum()} of {len(is_close[half])} cases {half.lower()}" for half in HALVES
    )
    most_lost = (npvs[GRID] - npvs[RECOMMENDED]).max()
    rows = [
        [*names, *losers_and_total(same["npv"]), *losers_and_total(same["next_npv"].dropna())]
        for names, same in tried[tried["half"] == "Held out"].groupby(
            ["tariff", "design"], sort=False
        )
    ]
    header = ["Tariff", "Design", "Lose money", "NPV in all ($)", "Next year: lose", "NPV ($)"]
    return f"""## The battery's size

A battery alone, at $500 a kW and $300 a kWh, is [sized](decision.md#how-it-is-chosen) on each
building's first year. The grid has five kW and five kWh, from a quarter of the optimum's to a
quarter more. Where any of them pays, the recommendation's NPV is at least {1 - CLOSE:.0%} of
the best in {close}.
It is at most ${most_lost:,.0f} short.

The table is of the held-out buildings, under real control. The last two columns run the same sizes
on the next year, where there is one. A size that is chosen on one year's peaks fits their luck, and
most of all where only one peak is billed.

{table(header, rows)}"""


def section():
    return text(cases())


if __name__ == "__main__":
    print(section())
