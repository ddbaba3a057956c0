"""The recommendation beside the optimum on metered loads, both under real control."""

import statistics

import pandas as pd

import paywatt
from benchmarks.cases import school
from benchmarks.measure import seconds_of, table
from benchmarks.reference import REFERENCE

PEAK = {"name": "Peak", "days": "weekdays", "from_hour": 16, "to_hour": 21}
TARIFFS = {
    "Monthly demand": {"energy_rate_per_kwh": 0.12, "demand_rate_per_kw": 20},
    "Time of use": {
        "energy_rate_per_kwh": 0.10,
        "demand_rate_per_kw": 12,
        "periods": [PEAK],
        "energy": [{"period": "Peak", "rate_per_kwh": 0.20}],
        "demand": [{"period": "Peak", "rate_per_kw": 15}],
    },
}
BATTERY_ALONE = {
    "pv.offered": False,
    "battery": {"cost_per_kw": 500, "cost_per_kwh": 300, "fixed_cost": 0},
    "finance.owner": "tax_exempt",
}


def buildings():
    """The first year of every other hourly file. The neighbours were chosen on the rest."""
    for file in sorted((REFERENCE / "measured").glob("[bc]*.csv"))[1::2]:
        readings = pd.read_csv(file)[:8760]
        yield {"kw": readings["kw"].to_numpy(), "start_date": readings["time"][0][:10]}


def main():
    plain = min(paywatt.run(school()).solve_seconds for _ in range(3))
    rows = []
    for name, tariff in TARIFFS.items():
        runs = [
            seconds_of(lambda: paywatt.run(BATTERY_ALONE | {"load": load, "tariff": tariff}))  # noqa: B023
            for load in buildings()
        ]
        results = [result for _, result in runs]
        for design, npvs in (
            ("The optimum", [result.realistic.npv for result in results]),
            ("The recommendation", [result.recommendation.npv for result in results]),
        ):
            losers = f"{sum(npv < 0 for npv in npvs)} of {len(npvs)}"
            rows.append([name, design, losers, f"${sum(npvs):,.0f}"])
        ratio = statistics.median(seconds for seconds, _ in runs) / plain
        print(f"{name}: a whole run takes a median of {ratio:.1f} plain solves.")
    print(table(["Tariff", "Design", "Lose money", "NPV in all"], rows))


if __name__ == "__main__":
    main()
