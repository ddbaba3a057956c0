"""A 20 by 20 table of PW_VALUE, a call for each cell, beside one plain hourly solve.

Each table is the first of its result, so nothing that it needs has been kept. The plain solve is
the best of three, and the table the middle of three.
"""

import statistics

import numpy as np

import paywatt
from benchmarks.everyday import building
from benchmarks.measure import seconds_of, table
from paywatt_excel.functions import FUNCTIONS

SITE = {
    "site.location": "Sacramento, CA",
    "load.building_type": "secondary_school",
    "load.annual_kwh": 2.6e6,
    "tariff.energy_rate_per_kwh": 0.14,
    "tariff.demand_rate_per_kw": 25,
    "resilience.saidi_minutes": 300,
    "resilience.saifi": 1.5,
    "resilience.value_of_lost_load_per_kwh": 20,
}
LOAN = {"financing.kind": "loan", "financing.loan_rate": 0.06, "financing.loan_years": 15}
RATES = np.linspace(0.03, 0.1, 20).tolist()
CASES = {
    "The price of PV": ({}, "pv.cost_per_kw", 1000, 2500),
    "The same, with a loan": (LOAN, "pv.cost_per_kw", 1000, 2500),
    "The rise in the price of electricity": ({}, "finance.electricity_escalation", 0, 0.05),
    "The tariff's price for a kWh": ({}, "tariff.energy_rate_per_kwh", 0.1, 0.2),
}


def table_seconds(name, terms, key, low, high):
    """The name makes it a result of its own."""
    inputs = [list(pair) for pair in (SITE | terms | {"name": name}).items()]
    handle = FUNCTIONS["PW_OPTIMIZE"](inputs)[0][1]

    def cells():
        return [
            FUNCTIONS["PW_VALUE"](handle, key, value, "finance.discount_rate", rate)[0][0]
            for value in np.linspace(low, high, 20).tolist()
            for rate in RATES
        ]

    seconds, npvs = seconds_of(cells)
    if len(set(npvs)) != 400 or not all(isinstance(npv, float) for npv in npvs):
        raise SystemExit(f"The table is not 400 different NPVs: {npvs[0]}")
    return seconds


def main():
    rows = []
    for title, case in CASES.items():
        seconds = statistics.median(table_seconds(f"{title} {trial}", *case) for trial in range(3))
        plain = min(paywatt.run(building()).solve_seconds for _ in range(3))
        rows.append([title, f"{seconds:.2f} s", f"{plain:.2f} s", f"{seconds / plain:.2f}"])
    print(table(["By the discount rate and", "400 cells", "A plain solve", "Ratio"], rows))


if __name__ == "__main__":
    main()
