"""Many years of a design, hour by hour, beside what paywatt reports for a mean year.

The simulation shares no code with paywatt. It takes only the sizes and the battery's planned
use. Its controller cannot see ahead: it does not know how long an outage will last.
"""

from dataclasses import dataclass, field, replace

import numpy as np

import paywatt

HOUR = np.arange(8760) % 24
MONTH = np.repeat(np.arange(12), 24 * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]))
LOAD_KW = (60 + 70 * ((HOUR >= 8) & (HOUR < 19))) * np.random.default_rng(1).uniform(0.8, 1.2, 8760)
SUN = np.clip(np.sin((HOUR - 5.5) * np.pi / 12), 0, None) * np.random.default_rng(0).uniform(
    0.2, 0.9, 365
).repeat(24)
PRICE_PER_KWH = np.where((HOUR >= 16) & (HOUR < 21), 0.3, 0.12)
CRITICAL_FRACTION, EXPORT_PER_KWH, LOSS_PER_KWH, GALLONS_PER_KWH = 0.8, 0.03, 20, 0.08
EFFICIENCY, LEAST_CHARGE = 0.95, 0.1
FIGURES = ("bill", "gallons", "loss")


@dataclass(frozen=True)
class Site:
    """Outages come `per_year` times with lognormal lengths, or each day in `daily_hours`."""

    per_year: float = 0
    mean_hours: float = 0
    spread: float = 0
    daily_hours: tuple[int, int] | None = None
    pv_kw: float = 150
    battery_kw: float = 110
    battery_kwh: float = 400
    generator_kw: float = 125
    demand_rate_per_kw: float = 0
    failures: dict = field(
        default_factory=lambda: {
            "generator_availability": 0.995,
            "generator_start_failure": 0.25,
            "generator_hours_to_failure": 1100,
            "battery_availability": 0.97,
            "pv_availability": 0.98,
        }
    )

    def scenario(self):
        outages = {"value_of_lost_load_per_kwh": LOSS_PER_KWH}
        if self.spread:
            outages |= {
                "saidi_minutes": 60 * self.mean_hours * self.per_year,
                "saifi": self.per_year,
                "length_spread": self.spread,
            }
        elif self.per_year:
            outages |= {"durations_hours": self.mean_hours, "events_per_year": self.per_year}
        periods = [
            dict(zip(("from_hour", "to_hour"), daily, strict=True))
            for daily in [self.daily_hours]
            if daily
        ]
        return {
            "load": {"kw": LOAD_KW, "start_date": "2017-01-01"},
            "critical_load.fraction": CRITICAL_FRACTION,
            "tariff": {
                "hourly_price_per_kwh": PRICE_PER_KWH,
                "export_rate_per_kwh": EXPORT_PER_KWH,
                "demand_rate_per_kw": self.demand_rate_per_kw,
            },
            "pv": {"fixed_kw": self.pv_kw, "output_kw_per_kw": SUN, "degradation_per_year": 0},
            "battery": {
                "fixed_kw": self.battery_kw,
                "fixed_kwh": self.battery_kwh,
                "warranty_capacity_fraction": 1,
                "min_charge_fraction": LEAST_CHARGE,
                "keep_min_charge_in_outages": True,
                "rectifier_efficiency": EFFICIENCY,
                "inverter_efficiency": EFFICIENCY,
                "internal_efficiency": 1,
            },
            "generator": {
                "offered": False,
                "existing_kw": self.generator_kw,
                "fuel_gallons_per_kwh": GALLONS_PER_KWH,
            },
            "resilience": outages,
            "schedule.periods": periods,
            "failures": self.failures,
        }


class Years:
    """Each array has a value for each simulated year. A week before it settles the state."""

    def __init__(self, site, plan, count, generator_first, seed):
        self.site, self.generator_first = site, generator_first
        self.random = np.random.default_rng(seed)
        self.planned_kwh = plan["stored_kwh"].to_numpy()
        self.planned_discharge_kw = plan["discharge_kw"].to_numpy()
        self.planned_peak_kw = plan["import_kw"].groupby(MONTH).max().to_numpy()
        self.stored_kwh = np.full(count, self.planned_kwh[-169])
        self.outage_left_hours, self.generator_left_hours = np.zeros((2, count))
        self.pv_works, self.battery_works = np.ones((2, count), bool)
        for hour in range(-168, 8760):
            if hour in (-168, 0):
                self.bill, self.gallons, self.loss = np.zeros((3, count))
                self.peak_kw = np.zeros((12, count))
            self.begin_outages(hour)
            down = np.minimum(self.outage_left_hours, 1)
            if (dark := np.flatnonzero(down)).size:
                self.without_the_grid(hour, dark, down[dark])
            self.with_the_grid(hour, 1 - down)
            self.outage_left_hours -= down
        self.bill += site.demand_rate_per_kw * self.peak_kw.sum(axis=0)

    def begin_outages(self, hour):
        site, random, failures = self.site, self.random, self.site.failures
        up = np.flatnonzero(self.outage_left_hours == 0)
        if site.daily_hours:
            new = up if HOUR[hour] == site.daily_hours[0] else up[:0]
            hours = (site.daily_hours[1] - site.daily_hours[0]) % 24
        else:
            # None can begin in an hour that another has run into.
            free_hours = 8760 - site.per_year * (
                site.mean_hours - 0.5 if site.spread else site.mean_hours - 1
            )
            new = random.choice(up, random.binomial(up.size, site.per_year / free_hours), False)
            hours = site.mean_hours * random.lognormal(-(site.spread**2) / 2, site.spread, new.size)
        self.outage_left_hours[new] = hours
        self.pv_works[new] = random.random(new.size) < failures["pv_availability"]
        self.battery_works[new] = random.random(new.size) < failures["battery_availability"]
        starts = (random.random(new.size) < failures["generator_availability"]) & (
            random.random(new.size) >= failures["generator_start_failure"]
        )
        lasts = random.exponential(failures["generator_hours_to_failure"], new.size)
        self.generator_left_hours[new] = lasts * starts

    def without_the_grid(self, hour, years, hours):
        site, stored = self.site, self.stored_kwh[years]
        running = np.minimum(self.generator_left_hours[years], hours) * bool(site.generator_kw)
        self.generator_left_hours[years] -= running
        battery_works = self.battery_works[years]
        pv_kw = site.pv_kw * SUN[hour] * self.pv_works[years] * (battery_works | (running > 0))
        need = (CRITICAL_FRACTION * LOAD_KW[hour] - pv_kw) * hours
        power = site.battery_kw * hours * battery_works
        can_give = np.minimum(power, (stored - LEAST_CHARGE * site.battery_kwh) * EFFICIENCY)
        can_take = np.minimum(power, (site.battery_kwh - stored) / EFFICIENCY)
        wanted = need + can_take if self.generator_first else need - can_give
        generated = np.clip(wanted, 0, site.generator_kw * running)
        discharged = np.clip(need - generated, -can_take, can_give)
        self.stored_kwh[years] -= np.maximum(discharged / EFFICIENCY, discharged * EFFICIENCY)
        self.gallons[years] += generated * GALLONS_PER_KWH
        self.loss[years] += np.maximum(need - generated - discharged, 0) * LOSS_PER_KWH

    def with_the_grid(self, hour, hours):
        """The battery heads for its planned charge, but sets no new peak to get there."""
        site, month = self.site, MONTH[hour]
        net_kw = LOAD_KW[hour] - site.pv_kw * SUN[hour]
        lacking = self.planned_kwh[hour] - self.stored_kwh
        most_kw = site.battery_kw
        if site.demand_rate_per_kw:
            most_kw = min(most_kw, self.planned_peak_kw[month] - net_kw)
            held = (self.stored_kwh - LEAST_CHARGE * site.battery_kwh) * EFFICIENCY
            most_kw = np.maximum(most_kw, -held)
        wanted = np.maximum(lacking / EFFICIENCY, lacking * EFFICIENCY)
        least_kw = -self.planned_discharge_kw[hour]
        charged = np.clip(wanted, least_kw * hours, most_kw * hours)
        self.stored_kwh += np.minimum(charged / EFFICIENCY, charged * EFFICIENCY)
        bought = net_kw * hours + charged
        self.bill += np.maximum(bought * PRICE_PER_KWH[hour], bought * EXPORT_PER_KWH)
        np.maximum(self.peak_kw[month], bought, out=self.peak_kw[month])


def compared(site, count, generator_first=False, seed=1):
    """For each figure: what is reported, the simulated mean, and its standard error."""
    result = paywatt.run(site.scenario())
    years = Years(site, result.dispatch, count, generator_first, seed)
    reported = (
        result.bill_after.total,
        result.indicators["diesel_gallons_per_year"],
        result.indicators["outage_loss_per_year_after"],
    )
    return {
        name: (value, (each := getattr(years, name)).mean(), each.std() / count**0.5)
        for name, value in zip(FIGURES, reported, strict=True)
    }


SITES = {
    "Rare storm": Site(per_year=0.3, mean_hours=48),
    "SAIDI 1,440, SAIFI 6": Site(per_year=6, mean_hours=4, spread=1.3),
    "Daily, 8 hours": Site(daily_hours=(14, 22)),
}


def harder_cases():
    """Each leans on one approximation."""
    storm, saidi, _ = SITES.values()
    kept_well = storm.failures | {"generator_start_failure": 0.0094}
    small = replace(saidi, generator_kw=50)
    return [
        ("No generator", replace(saidi, generator_kw=0), False),
        ("Storm, a well-kept generator", replace(storm, failures=kept_well), False),
        ("A small generator, run first", small, True),
        ("A small generator, run last", small, False),
        ("A demand charge", replace(saidi, demand_rate_per_kw=20), False),
        ("SAIFI 50", replace(saidi, per_year=50, mean_hours=3), False),
        ("SAIFI 365", replace(saidi, per_year=365, mean_hours=3), False),
    ]


def rows():
    for name, site, first in [*((*named, False) for named in SITES.items()), *harder_cases()]:
        count = 50_000 if site.per_year < 10 and not site.daily_hours else 4000
        cells = [
            f"{value:,.0f}: {mean / value - 1:+.2%} ± {error / value:.2%}" if value else ""
            for value, mean, error in compared(site, count, first).values()
        ]
        yield [name, *cells]
