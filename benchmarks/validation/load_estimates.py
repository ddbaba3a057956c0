"""The error of an estimated load, in the seven cities that the shapes were not fitted on."""

from dataclasses import astuple

import numpy as np
import pandas as pd

import paywatt
from benchmarks.cases import school
from benchmarks.reference import (
    BUILDINGS,
    HELD_OUT_CITIES,
    city_site,
    loads,
    tariff_file,
    weather_file,
)
from paywatt.inputs.load import Load
from paywatt.inputs.site import Site, Weather
from paywatt.profiles.load import load_year
from paywatt.tariff.billing import bill_year
from paywatt.tariff.netting import Metered
from paywatt.tariff.rates import lay_out
from paywatt.timeline import Timeline

TARIFFS = ("5cef0a415457a33576f60fe2", "5d55886c5457a3221535a087", "6776fc805a742cce3901ecd8")
"""PG&E E-19, Georgia Power TOU-GSD-10 and FPL GSLD-1, all with demand charges."""


def estimates(city, building):
    """The true hourly kW, and those estimated with no weather file."""
    kw = loads(city)[BUILDINGS[building]]
    months = kw.groupby(Timeline().month)
    given = {
        "Twelve bills": {
            "monthly_kwh": months.sum().tolist(),
            "monthly_peak_kw": months.max().tolist(),
        },
        "Annual kWh": {"annual_kwh": kw.sum()},
    }
    site = Site(**city_site(city))
    return kw.to_numpy(), {
        name: load_year(Load(building_type=building, **known), site, Weather()).kw
        for name, known in given.items()
    }


def bill_errors():
    """Every building type in every held-out city, on each tariff."""
    tariffs = [
        lay_out(school(**{"tariff.urdb_file": tariff_file(label)}).tariff, Timeline())
        for label in TARIFFS
    ]
    for city in HELD_OUT_CITIES:
        for building in BUILDINGS:
            true_kw, guesses = estimates(city, building)
            for rates in tariffs:
                true, *guessed = (
                    bill_year(rates, Metered.of(kw, 0 * kw, 1)).total
                    for kw in (true_kw, *guesses.values())
                )
                yield from (
                    (name, "Bill", abs(total / true - 1))
                    for name, total in zip(guesses, guessed, strict=True)
                )


def design_errors():
    """Each building type in one of those cities, sized on E-19."""
    for index, building in enumerate(BUILDINGS):
        city = HELD_OUT_CITIES[index % len(HELD_OUT_CITIES)]
        true_kw, guesses = estimates(city, building)

        def figures(kw, city=city):
            result = paywatt.run(school(**{"load.kw": kw, "weather.file": weather_file(city)}))
            return np.array([*astuple(result.sizes)[:3], result.npv])

        true = figures(true_kw)
        for name, kw in guesses.items():
            errors = np.abs(figures(kw) / true - 1)
            yield from (
                (name, *pair)
                for pair in zip(("PV kW", "Battery kW", "Battery kWh", "NPV"), errors, strict=True)
            )


def errors():
    return pd.DataFrame([*bill_errors(), *design_errors()], columns=["given", "figure", "error"])
