"""The study of Farthing (2021): 14 cities, 3 buildings and 3 cases, as a table of sites."""

import pandas as pd

from benchmarks.reference import CITIES, REFERENCE, weather_file

RATES = {
    "Albuquerque": ((0.029, 20.732), (0.031, 20.95), (0.03, 21.099)),
    "Atlanta": ((0.038, 0.0), (0.043, 0.0), (0.075, 0.0)),
    "Baltimore": ((0.077, 6.51), (0.083, 6.51), (0.042, 0.0)),
    "Boulder": ((0.032, 16.152), (0.032, 14.926), (0.032, 15.641)),
    "Chicago": ((0.032, 0.0), (0.032, 0.0), (0.032, 0.0)),
    "Duluth": ((0.016, 8.233), (0.016, 8.462), (0.016, 8.328)),
    "Helena": ((0.01, 7.2), (0.01, 7.2), (0.01, 7.2)),
    "Houston": ((0.038, 14.299), (0.057, 7.511), (0.057, 7.511)),
    "LosAngeles": ((0.114, 0.0), (0.118, 0.0), (0.116, 0.0)),
    "Miami": ((0.044, 13.63), (0.044, 13.63), (0.049, 11.24)),
    "Minneapolis": ((0.072, 14.05), (0.074, 14.283), (0.086, 13.787)),
    "Phoenix": ((0.055, 19.879), (0.057, 19.808), (0.09, 10.645)),
    "SanFrancisco": ((0.11, 34.978), (0.123, 36.64), (0.244, 0.0)),
    "Seattle": ((0.075, 7.46), (0.077, 3.857), (0.1, 0.0)),
}
"""Table B3's mean $/kWh and $/kW for the hospital, the school and the warehouse."""
REGIONS = dict(
    zip(
        CITIES,
        [
            "SW",
            "SE",
            "MIDA",
            "RM",
            "MIDA",
            "MIDW",
            "NW",
            "MIDW",
            "CA",
            "FL",
            "MIDW",
            "SW",
            "CA",
            "NW",
        ],
        strict=True,
    )
)
BUILDINGS = {
    "Hospital": (24_100, 0.85, "critical"),
    "SecondarySchool": (52_700, 0.6, "resilience_hub"),
    "Warehouse": (26_000, 0.1, "ordinary"),
}
"""Table 6: roof in square feet, critical share of load, and class of facility."""
CASES = ("B", "BR", "BRCH")
COMMON = {
    "pv.cost_per_kw": 2300,
    "pv.om_per_kw_year": 16,
    "pv.tilt_degrees": 10,
    "battery.cost_per_kw": 840,
    "battery.cost_per_kwh": 420,
    "battery.fixed_cost": 0,
    "battery.replacement_per_kw": 410,
    "battery.replacement_per_kwh": 200,
    "battery.om_fraction": 0,
    "battery.warranty_capacity_fraction": 1,
    "control.simulate": "no",
    "conventions.any_size": "yes",
    "battery.keep_min_charge_in_outages": "yes",
    "generator.offered": "no",
    "finance.discount_rate": 0.083,
    "finance.electricity_escalation": 0.023,
    "finance.tax_rate": 0,
    "resilience.durations_hours": 15,
    "resilience.islanding_cost_fraction": 0.3,
    "resilience.islanding": "all",
    "resilience.measure": "worst",
    "conventions.equipment_never_fails": "yes",
    "conventions.outage_hours_billed": "yes",
    "conventions.levelised_pv_in_outages": "yes",
    "tariff.net_metering_limit_kw": 1e6,
    "load.unit": "kW",
}


def site(city, building, case):
    """Cambium's 2020 data is not at hand, so climate and health rest on AVERT and EASIUR."""
    roof_ft2, critical, facility = BUILDINGS[building]
    energy_rate, demand_rate = RATES[city][list(BUILDINGS).index(building)]
    row = {
        "name": f"{city} {building} {case}",
        "load.file": str(REFERENCE / "loads" / f"{city}.csv"),
        "load.column": building,
        "weather.file": str(weather_file(city)),
        "site.roof_area_ft2": roof_ft2,
        "critical_load.fraction": critical,
        "resilience.facility": facility,
        "tariff.energy_rate_per_kwh": energy_rate,
        "tariff.demand_rate_per_kw": demand_rate,
        "objective.resilience": "R" in case,
    }
    if "CH" in case:
        folder = REFERENCE / "emissions"
        row |= {
            "objective.climate": True,
            "objective.health": True,
            "emissions.region": REGIONS[city],
            "emissions.easiur_folder": str(folder),
            "emissions.pm25.price_per_tonne": 0,
        }
        for name in ("CO2", "NOx", "SO2"):
            file = folder / f"AVERT_2023_{name}_lb_per_kwh.csv"
            row[f"emissions.{name.lower()}.avert_file"] = str(file)
    return row | COMMON


def write_sites(path, buildings=BUILDINGS, cases=CASES):
    rows = [
        site(city, building, case) for city in CITIES for building in buildings for case in cases
    ]
    pd.DataFrame(rows).to_csv(path, index=False)
    return path
