"""One site with equipment of every kind, as flat keys and series."""

from functools import cache

import numpy as np

import paywatt
from tests.support.random_sites import WIND
from tests.support.sites import OFFICE_KW, ROUND_SUN

SERIES = {
    "load.kw": OFFICE_KW,
    "pv.output_kw_per_kw": ROUND_SUN,
    "arrays.1.output_kw_per_kw": np.roll(ROUND_SUN, 2),
    "sources.1.output_kw_per_kw": WIND,
}
KEYS = {
    "load.growth_per_year": 0.01,
    "added_loads.1.name": "Buses", "added_loads.1.kw": 30,
    "added_loads.1.from_hour": 15, "added_loads.1.to_hour": 23,
    "tariff.energy_rate_per_kwh": 0.18, "tariff.demand_rate_per_kw": 20,
    "tariff.export_rate_per_kwh": 0.05, "site.export_limit_kw": 70,
    "pv.fixed_kw": 120, "pv.all_in_price": 150_000, "pv.om_per_kw_year": 12,
    "pv.production_per_kwh": 0.01, "pv.tax_credit_fraction": 0.3,
    "arrays.1.name": 'The "west" roof',
    "arrays.1.cost_per_kw": 1100, "arrays.1.roof_area_ft2": 6000,
    "sources.1.name": "=Wind", "sources.1.cost_per_kw": 3000, "sources.1.om_per_kw_year": 40,
    "sources.1.max_kw": 20, "sources.1.macrs_years": 5,
    "battery.unit_kw": 25, "battery.unit_kwh": 80, "battery.unit_cost": 24_000,
    "battery.fixed_units": 2, "battery.can_export": True, "battery.wear_cost_per_kwh": 0.01,
    "generator.fuel": "natural_gas", "generator.unit_kw": 40, "generator.unit_cost": 25_000,
    "generator.fixed_units": 1, "generator.idle_fuel_fraction": 0.2,
    "resilience.durations_hours": 9, "resilience.start_hours": "1000; 4010; 7015",
    "resilience.value_of_lost_load_per_kwh": 20,
    "demand_response.1.name": "Summer", "demand_response.1.months": "Jun-Sep",
    "demand_response.1.from_hour": 15, "demand_response.1.to_hour": 20,
    "demand_response.1.events_per_year": 12, "demand_response.1.event_hours": 3,
    "demand_response.1.per_kw_year": 120, "demand_response.1.last_year": 8,
    "quotes.1.name": "PV only", "quotes.1.pv_kw": 150, "quotes.1.price": 200_000,
}  # fmt: skip


@cache
def result():
    return paywatt.run(KEYS | SERIES)
