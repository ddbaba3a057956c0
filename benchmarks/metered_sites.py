"""Eighteen metered buildings, in two halves, and three tariffs to try on them."""

from functools import cache

import pandas as pd

from benchmarks.reference import REFERENCE

TUNED_ON = (
    "uci_steel", "bdg_office_abigail", "bdg_univclass_abby", "cam_b0", "cam_b19", "cam_b21",
    "cam_b3", "cam_b36", "cam_b56",
)  # fmt: skip
HELD_OUT = (
    "bdg_primclass_jaden", "bdg_univlab_christy", "cam_b111", "cam_b2", "cam_b25", "cam_b35",
    "cam_b40", "cam_b57", "cam_b62",
)  # fmt: skip
"""No constant was chosen on these."""
HALVES = {"Tuned on": TUNED_ON, "Held out": HELD_OUT}
TARIFFS = {
    "Monthly demand": {"energy_rate_per_kwh": 0.12, "demand_rate_per_kw": 20},
    "Time of use": {
        "energy_rate_per_kwh": 0.10,
        "demand_rate_per_kw": 12,
        "periods": [{"name": "Peak", "days": "weekdays", "from_hour": 16, "to_hour": 21}],
        "energy": [{"period": "Peak", "rate_per_kwh": 0.20}],
        "demand": [{"period": "Peak", "rate_per_kw": 15}],
    },
    "The year's peak": {
        "energy_rate_per_kwh": 0.12,
        "demand_rate_per_kw": 12,
        "ratchet_fraction": 1,
        "ratchet_range_months": 11,
    },
}
BATTERY_ALONE = {
    "pv.offered": False,
    "battery.cost_per_kw": 500,
    "battery.cost_per_kwh": 300,
    "battery.fixed_cost": 0,
    "finance.owner": "tax_exempt",
}


@cache
def years(building):
    """The `load` section for each of its one or two years."""
    readings = pd.read_csv(REFERENCE / "measured" / f"{building}.csv")
    return [
        {"kw": year["kw"].to_numpy(), "start_date": year["time"].iloc[0][:10]}
        for _, year in readings.groupby(readings["time"].str[:4])
    ]


def with_usual_battery(load, tariff):
    """A two-hour battery of a quarter of the peak."""
    kw = float(load["kw"].max()) / 4
    sizes = {"battery.fixed_kw": kw, "battery.fixed_kwh": 2 * kw}
    return BATTERY_ALONE | sizes | {"load": load, "tariff": TARIFFS[tariff]}
