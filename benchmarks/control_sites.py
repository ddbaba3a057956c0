"""The sites that the controller's constants were chosen on, and those that it is measured on."""

import numpy as np

from benchmarks.cases import PGE_E19, school
from benchmarks.reference import loads, tariff_file, weather_file
from paywatt.inputs.scenario import Scenario
from paywatt.readers.documents import read_inputs
from paywatt.readers.resolve import resolve

TUNED_ON = {
    "office, Los Angeles, SCE TOU-8": ("LosAngeles", "LargeOffice", "56bbe2205457a34d2a8b456a", 1),
    "school, Houston, Entergy LGS-TOD": ("Houston", "PrimarySchool", "5d6598e85457a3111ac68cdb", 1),
    "hotel, Phoenix, Glendale PC-1-B": ("Phoenix", "LargeHotel", "55fc80b5682bea28da640f02", 1),
    "store, Seattle, PG&E E-20": ("Seattle", "RetailStore", "62d5b7fc4939f52c862151f9", 1),
    "clinic, Chicago, PECO GS-HT": ("Chicago", "Outpatient", "53ac8daa5257a3406ac32a35", 0),
    "warehouse, Boulder, Xcel SPVTOU": ("Boulder", "Warehouse", "61893fed5457a38f194097e9", 1),
    "mall, Albuquerque, PG&E E-19": ("Albuquerque", "StripMall", "5bc91e8290065c1781bb2750", 0),
    "flats, Duluth, SDG&E TOU-A": ("Duluth", "MidriseApartment", "5c3932b2b718b33d2eb90074", 1),
}
MEASURED_ON = {
    "hospital, San Francisco, PG&E E-20": (
        "SanFrancisco",
        "Hospital",
        "5e1676e95457a3f87673e3b0",
        1,
    ),
    "office, Atlanta, Georgia Power TOU-GSD": (
        "Atlanta",
        "MediumOffice",
        "5d55886c5457a3221535a087",
        1,
    ),
    "supermarket, Miami, FPL GSLD-1": ("Miami", "Supermarket", "6776fc805a742cce3901ecd8", 0),
    "hotel, Los Angeles, LADWP A-2": ("LosAngeles", "SmallHotel", "5a3821035457a32645d2dd80", 1),
    "restaurant, Los Angeles, SCE TOU-EV": (
        "LosAngeles",
        "FullServiceRest",
        "6757525f259975f54b0eccbf",
        1,
    ),
    "store, San Francisco, PG&E A-10": (
        "SanFrancisco",
        "RetailStore",
        "6758b27bd731a5d4d806802e",
        1,
    ),
    "office, Baltimore, SCE TOU-GS": ("Baltimore", "LargeOffice", "55fc81d7682bea28da64f9ae", 0),
    "school, Minneapolis, SMUD CI-TOD3": (
        "Minneapolis",
        "SecondarySchool",
        "68c0ca32d7afaa668b0dc6fb",
        1,
    ),
}


def from_monday(city, building):
    """SAM's year starts on a Monday, as 2018 does, and the reference loads' on a Sunday."""
    return {"kw": np.roll(loads(city)[building], -24), "start_date": "2018-01-01"}


def site(city, building, label, has_pv):
    """PV as large as the peak load, and a battery of a quarter of it for four hours."""
    peak_kw = float(loads(city)[building].max())
    inputs = {
        "load": from_monday(city, building),
        "weather": {"file": weather_file(city)},
        "tariff": {
            "urdb_file": tariff_file(label),
            "export_rule": "net_billing",
            "export_rate_per_kwh": 0.02,
        },
        "pv": {"fixed_kw": peak_kw * has_pv, "cost_per_kw": 1600},
        "battery": {"fixed_kw": peak_kw / 4, "fixed_kwh": peak_kw, "fixed_cost": 0},
        "generator": {"offered": False},
    }
    return resolve(read_inputs(Scenario, inputs))


def measured_sites():
    """Each scenario with its tariff's label. The school has the sizes that the optimizer gives it
    with cells that do not fade."""
    sizes = {"pv.fixed_kw": 1213, "battery.fixed_kw": 288, "battery.fixed_kwh": 1769}
    load = from_monday("SanFrancisco", "SecondarySchool")
    yield "school, San Francisco, PG&E E-19", school(load=load, **sizes), PGE_E19
    for name, described in MEASURED_ON.items():
        yield name, site(*described), described[2]
