"""Emissions from the grid and from fuel burned on site, and the damage they do."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Literal

import numpy as np

from paywatt.arrays import Floats
from paywatt.inputs.fields import is_default
from paywatt.inputs.finance import MAX_YEARS
from paywatt.inputs.generator import Fuel
from paywatt.inputs.impacts import POLLUTANTS, Emissions, Pollutant
from paywatt.notes import Note, info
from paywatt.timeline import Timeline

LB_PER_TONNE = 2204.62
LABELS = {"co2": "CO2", "nox": "NOx", "so2": "SO2", "pm25": "PM2.5"}
_LB_PER_MMBTU = {
    "natural_gas": {"co2": 117.03, "nox": 0.09139, "so2": 0.000578592, "pm25": 0.007328833},
    "propane": {"co2": 139.16, "nox": 0.15309, "so2": 0, "pm25": 0.009906836},
}
"""REopt's, from which its rates for diesel also come."""
_MMBTU_PER_UNIT = {"natural_gas": 0.1, "propane": 0.091452}
"""In a therm, and in a US gallon (EIA)."""
_STATES_BY_REGION = {
    "AKGD": "AK",
    "CA": "CA",
    "CENT": "KS NE OK SD",
    "FL": "FL",
    "HIOA": "HI",
    "MIDA": "DC DE MD NJ OH PA VA WV",
    "MIDW": "AR IA IL IN KY LA MI MN MO MS ND WI",
    "NCSC": "NC SC",
    "NE": "CT MA ME NH RI VT",
    "NW": "ID MT NV OR UT WA WY",
    "NY": "NY",
    "RM": "CO",
    "SE": "AL GA",
    "SW": "AZ NM",
    "TE": "TX",
    "TN": "TN",
}
"""Each state under one region, though many straddle two. A result says when this was used."""


@dataclass(frozen=True, eq=False)
class EmissionRates:
    """One pollutant. Grid rates are for each step; `year_factors` scales them in years 0 to 50.

    `mean_year_factor` is their mean over the analysis period.
    """

    name: str
    account: Literal["climate", "health"]
    grid_tonnes_per_kwh: Floats
    grid_price_per_tonne: Floats
    year_factors: Floats
    mean_year_factor: float
    tonnes_per_unit_of_fuel: float

    @property
    def grid_damage_per_kwh(self) -> Floats:
        """Dollars in the base year (Farthing, 2021, eq. 4 and 7)."""
        return self.grid_tonnes_per_kwh * self.grid_price_per_tonne


def region_of(state: str | None) -> str | None:
    return next((key for key, states in _STATES_BY_REGION.items() if state in states.split()), None)


@cache
def regional_rates() -> dict[str, dict[str, float]]:
    """Mean marginal lb/kWh by region and pollutant, from US EPA's AVERT 4.3 for 2023."""
    text = files("paywatt.impacts").joinpath("marginal_emissions_2023.csv").read_text("utf-8")
    return {
        row["avert_region"]: {name: float(row[f"{name}_lb_per_kwh"]) for name in POLLUTANTS}
        for row in csv.DictReader(text.splitlines())
    }


def emission_rates(
    emissions: Emissions, state: str | None, timeline: Timeline, years: int, fuel: Fuel = "diesel"
) -> tuple[tuple[EmissionRates, ...], list[Note]]:
    """The rates and prices of all four pollutants, CO2 first, and what was assumed."""
    region = emissions.region or region_of(state)
    rates, by_default, unpriced = [], [], {}
    for name in POLLUTANTS:
        given: Pollutant = getattr(emissions, name)
        if given.hourly_lb_per_kwh is not None:
            lb_per_kwh = timeline.from_typical_year(given.hourly_lb_per_kwh)
        elif given.lb_per_kwh is not None:
            lb_per_kwh = np.full(timeline.steps, given.lb_per_kwh)
        else:
            by_default.append(LABELS[name])
            table = regional_rates()
            rows = [table[region]] if region else list(table.values())
            lb_per_kwh = np.full(timeline.steps, np.median([row[name] for row in rows]))
        if not given.price_per_tonne:
            unpriced[LABELS[name]] = f"emissions.{name}.price_per_tonne"
        quarters = np.broadcast_to(given.price_per_tonne or 0.0, 4)
        year_factors = _year_factors(given)
        rates.append(
            EmissionRates(
                name=name,
                account="climate" if name == "co2" else "health",
                grid_tonnes_per_kwh=lb_per_kwh / LB_PER_TONNE,
                grid_price_per_tonne=quarters[timeline.month // 3],
                year_factors=year_factors,
                mean_year_factor=float(year_factors[1 : years + 1].mean()),
                tonnes_per_unit_of_fuel=_lb_per_unit(given, name, fuel) / LB_PER_TONNE,
            )
        )
    notes = []
    if by_default and not emissions.region:
        basis = f"the mean of AVERT region {region}" if region else "the median of US regions"
        notes.append(
            info(
                "emissions_region_assumed",
                f"Grid rates of {', '.join(by_default)} are {basis} in 2023; "
                "set emissions.region to choose.",
                "emissions.region",
            )
        )
    if unpriced:
        notes.append(
            info(
                "pollutant_unpriced",
                f"No damage price is given for {', '.join(unpriced)}, so it counts for nothing.",
                *unpriced.values(),
            )
        )
    return tuple(rates), notes


def typical_lb_per_unit(pollutant: str, fuel: Fuel) -> float:
    """From a therm of natural gas, or a US gallon of propane."""
    return _LB_PER_MMBTU[fuel][pollutant] * _MMBTU_PER_UNIT[fuel]


def _lb_per_unit(given: Pollutant, name: str, fuel: Fuel) -> float:
    if fuel == "natural_gas" and given.fuel_lb_per_therm is not None:
        return given.fuel_lb_per_therm
    if fuel == "diesel" or (fuel == "propane" and not is_default(given, "fuel_lb_per_gallon")):
        return given.fuel_lb_per_gallon
    return typical_lb_per_unit(name, fuel)


def _year_factors(pollutant: Pollutant) -> Floats:
    """Each year's grid rate as a multiple of the base rate. Year 0 has no operation, so is 0."""
    year = np.arange(MAX_YEARS + 1)
    if not pollutant.year_factors:
        return np.where(year > 0, (1 - pollutant.decrease_per_year) ** year, 0.0)
    given = np.array([0, *pollutant.year_factors])
    # The last factor given holds for all later years.
    return given[np.minimum(year, given.size - 1)]
