"""The three schools of Anderson and others, from their Tables A.1 to A.4."""

import pandas as pd

import paywatt
from benchmarks.cases import PGE_E19
from benchmarks.reference import REFERENCE, city_site, loads, tariff_file, weather_file

SITES = {
    "Austin": ("Houston", "Austin"),
    "Petaluma": ("SanFrancisco", "SantaRosa"),
    "Baton Rouge": ("Houston", "BatonRouge"),
}
"""The cities of each site's load and weather."""
DESIGNS = {
    "Diesel": {"pv.offered": False, "battery.offered": False},
    "Hybrid": {},
    "Renewable": {"generator.offered": False},
}


def tariff(site):
    if site == "Austin":
        return {
            "energy_rate_per_kwh": 0.05367,
            "demand_rate_per_kw": 14.64,
            "fixed_per_month": 71.5,
        }
    if site == "Petaluma":
        # The paper prints no hours for its periods, so this is another year's E-19.
        return {"urdb_file": str(tariff_file(PGE_E19)), "urdb_net_metering": False}
    return {
        "energy": [
            {"rate_per_kwh": 0.0655, "up_to": 30_000},
            {"rate_per_kwh": 0.0559, "up_to": 70_000},
            {"rate_per_kwh": 0.0465},
        ],
        "monthly_demand": [{"rate_per_kw": 0, "up_to_kw": 60}, {"rate_per_kw": 2.85}],
        "fixed_per_month": 277.61,
    }


def inputs(site, design):
    """The "7-day" outage is 169 hours from the school's peak, with a large hotel's load."""
    load_city, weather_city = SITES[site]
    return {
        "load": {"kw": loads(load_city)["SecondarySchool"], "start_date": "2017-01-01"},
        "critical_load": {"kw": loads(load_city)["LargeHotel"]},
        "weather": {"file": str(weather_file(weather_city))},
        "tariff": tariff(site),
        "pv": {
            "cost_per_kw": 1600,
            "om_per_kw_year": 16,
            "tilt_degrees": city_site(weather_city)["latitude"],
        },
        "battery": {
            "warranty_capacity_fraction": 1,
            "cost_per_kw": 840,
            "cost_per_kwh": 420,
            "replacement_per_kw": 410,
            "replacement_per_kwh": 200,
            "fixed_cost": 0,
            "om_fraction": 0,
        },
        "generator": {
            "cost_per_kw": 500,
            "om_per_kw_year": 10,
            "fuel_cost_per_gallon": 3,
            "fuel_gallons_per_kwh": 0.076,
        },
        "outage": {"hours": 169},
        "resilience": {"value_of_lost_load_per_kwh": 4, "loss_escalation": 0},
        "objective": {"resilience": False},
        "conventions": {
            "equipment_never_fails": True,
            "levelised_pv_in_outages": True,
            "any_size": True,
        },
        "control": {"simulate": False},
        "finance": {
            "discount_rate": 0.03,
            "tax_rate": 0,
            "electricity_escalation": 0.023,
            "fuel_escalation": 0.023,
        },
    } | DESIGNS[design]


def run(site, design):
    return paywatt.run(inputs(site, design))


def published():
    table = pd.read_csv(REFERENCE / "published" / "anderson.csv")
    return table.set_index(["site", "technologies", "values"]).sort_index()


def resilience_value(site):
    npv = published()["npv"][site, "Hybrid"]
    return npv["BCHR"] - npv["BCH"]
