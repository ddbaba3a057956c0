"""The public data that the benchmarks and tests read in place."""

import os
from functools import cache
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parent.parent
REFERENCE = Path(os.environ.get("PAYWATT_REFERENCE", ROOT.parent / "shared" / "reference"))

CITIES = {
    "Albuquerque": "Albuquerque, NM",
    "Atlanta": "Atlanta, GA",
    "Baltimore": "Baltimore, MD",
    "Boulder": "Boulder, CO",
    "Chicago": "Chicago, IL",
    "Duluth": "Duluth, MN",
    "Helena": "Helena, MT",
    "Houston": "Houston, TX",
    "LosAngeles": "Los Angeles, CA",
    "Miami": "Miami, FL",
    "Minneapolis": "Minneapolis, MN",
    "Phoenix": "Phoenix, AZ",
    "SanFrancisco": "San Francisco, CA",
    "Seattle": "Seattle, WA",
}
FITTED_CITIES = tuple(CITIES)[::2]
BUILDINGS = {
    "fast_food_restaurant": "FastFoodRest",
    "full_service_restaurant": "FullServiceRest",
    "hospital": "Hospital",
    "large_hotel": "LargeHotel",
    "large_office": "LargeOffice",
    "medium_office": "MediumOffice",
    "midrise_apartment": "MidriseApartment",
    "outpatient": "Outpatient",
    "primary_school": "PrimarySchool",
    "retail_store": "RetailStore",
    "secondary_school": "SecondarySchool",
    "small_hotel": "SmallHotel",
    "small_office": "SmallOffice",
    "strip_mall": "StripMall",
    "supermarket": "Supermarket",
    "warehouse": "Warehouse",
}


@cache
def loads(city):
    """Hourly kW of the DOE reference buildings, a column a type."""
    return pd.read_csv(REFERENCE / "loads" / f"{city}.csv")


def weather_file(city):
    return REFERENCE / "weather" / f"{city}.tmy3.csv"


def tariff_file(label):
    return next((REFERENCE / "tariffs").glob(f"*_{label}.json"))


def city_site(city):
    """The coordinates in the first line of the city's weather file."""
    with weather_file(city).open() as lines:
        latitude, longitude = next(lines).split(",")[-3:-1]
    return {"latitude": float(latitude), "longitude": float(longitude)}
