"""The controller on metered buildings, where prices, a window or a generator complicate a peak."""

import numpy as np

import paywatt
from benchmarks.measure import table
from benchmarks.metered_sites import HELD_OUT, with_usual_battery, years

HOUR = np.arange(8760) % 24
RANDOM = np.random.default_rng(0)
SUN = np.sin((HOUR - 5.5) * np.pi / 12).clip(0) * RANDOM.uniform(0.2, 0.9, 365).repeat(24)
SPOT = 0.09 + 0.04 * np.cos((HOUR - 19) * np.pi / 6) + RANDOM.normal(0, 0.03, 365).repeat(24)
"""Made-up prices with two humps a day."""


def terms(building):
    """Changes to the usual battery under monthly demand, by their names."""
    peak_kw = float(years(building)[0]["kw"].max())
    pv = {"pv.output_kw_per_kw": SUN, "pv.existing_kw": 0.7 * peak_kw}
    negative = {"energy_rate_per_kwh": 0, "hourly_price_per_kwh": SPOT - 0.25 * SUN}
    spot = {"energy_rate_per_kwh": 0.03, "hourly_price_per_kwh": SPOT}
    generator = {"offered": True, "fixed_kw": peak_kw / 5, "runs_with_grid": True}
    return {
        "Spot prices, and $150 a kW on the year's peak": {
            "tariff": spot | {"yearly_demand_rate_per_kw": 150}
        },
        "PV, and prices that are negative on sunny days": pv | {"tariff": negative},
        "The same, and $10 a kW each month": pv | {"tariff": negative | {"demand_rate_per_kw": 10}},
        "Monthly demand, and a generator that runs with the grid": {"generator": generator},
    }


def share_kept(building, changes):
    """Of what all that is bought saves on the bill and fuel, since a generator saves too."""
    result = paywatt.run(with_usual_battery(years(building)[0], "Monthly demand") | changes)
    before, best, real = (
        year.bill.total + year.fuel_cost_per_year
        for year in (
            result.workings.before,
            result.workings.after,
            result.realistic.workings.appraisal.after,
        )
    )
    return (before - real) / (before - best)


def text():
    shares = {}
    for building in HELD_OUT:
        for name, changes in terms(building).items():
            shares.setdefault(name, []).append(share_kept(building, changes))
    rows = [[name, f"{np.mean(each):.0%}", f"{min(each):.0%}"] for name, each in shares.items()]
    by_window = [
        f"{share_kept('uci_steel', {'tariff.demand_window_minutes': minutes}):.0%}"
        for minutes in (15, 30, 60)
    ]
    return f"""\
Other terms, on the held-out buildings with the same battery. The spot prices and the sun are made
up. The generator is a fifth of the peak, and its row is of all savings after fuel.

{table(["Terms", "Mean share kept", "Worst"], rows)}
Only the factory is metered by the quarter hour. With demand windows of 15, 30 and 60 minutes, it
keeps {by_window[0]}, {by_window[1]} and {by_window[2]}.
"""
