"""Years with several kinds of outage, hour by hour, beside what paywatt reports for each kind.

The simulation shares no code with paywatt. It takes only the sizes, and the battery's charge in an
ordinary year under real control. In an outage it cannot see ahead: the generator runs first, and
the battery gives only what it cannot.
"""

import numpy as np

import paywatt
from benchmarks.simulated_years import HOUR, LOAD_KW, MONTH, PRICE_PER_KWH, SUN

EFFICIENCY, GALLONS_PER_KWH, CRITICAL_FRACTION, LOSS_PER_KWH = 0.95, 0.08, 0.5, 10
FAILURES = {
    "generator_availability": 0.98,
    "generator_start_failure": 0.05,
    "generator_hours_to_failure": 600,
    "battery_availability": 0.97,
    "pv_availability": 0.98,
}
KINDS = [
    {"name": "Fault", "per_year": 2, "hours": 2, "length_spread": 0.9},
    {
        "name": "Shut-off", "per_year": 0.6, "hours": 20, "length_spread": 0.5, "months": "8-10",
        "from_hour": 10, "to_hour": 18, "warning_hours": 3, "solar_fraction": 0.7,
    },
    {
        "name": "Hurricane", "per_year": 0.3, "hours": 60, "length_spread": 0.5, "months": "6-11",
        "warning_hours": 36, "solar_fraction": 0.2, "solar_fraction_hours": 30,
        "critical_load_fraction": 0.8, "fuel_delivery_hours": 48, "value_of_lost_load_per_kwh": 60,
    },
]  # fmt: skip
BATTERY = {"pv.fixed_kw": 400, "battery.fixed_kw": 200, "battery.fixed_kwh": 1500}
SMALL = {"pv.fixed_kw": 150, "battery.fixed_kw": 110, "battery.fixed_kwh": 400}
SMALL_TANK = {"generator.fixed_kw": 60, "generator.fuel_limit_gallons": 100}
DESIGNS = {
    "PV and a large battery": BATTERY | {"generator.offered": False},
    "A generator alone": {"pv.offered": False, "battery.offered": False, "generator.fixed_kw": 130},
    "All three": SMALL | {"generator.fixed_kw": 130},
    "All three, a small tank": BATTERY | SMALL_TANK,
    "Sized for 95% of hurricanes": {"resilience.kinds.3.required_chance": 0.95},
}


def scenario(changes):
    return {
        "load": {"kw": LOAD_KW, "start_date": "2017-01-01"},
        "critical_load.fraction": CRITICAL_FRACTION,
        "tariff.hourly_price_per_kwh": PRICE_PER_KWH,
        "pv": {"output_kw_per_kw": SUN, "degradation_per_year": 0, "cost_per_kw": 1800},
        "battery": {
            "warranty_capacity_fraction": 1,
            "min_charge_fraction": 0,
            "rectifier_efficiency": EFFICIENCY,
            "inverter_efficiency": EFFICIENCY,
            "internal_efficiency": 1,
        },
        "generator": {
            "fuel_gallons_per_kwh": GALLONS_PER_KWH,
            "fuel_limit_gallons": 300,
            "usual_tank_fraction": 0.5,
        },
        "resilience": {
            "kinds": KINDS,
            "value_of_lost_load_per_kwh": LOSS_PER_KWH,
            "pv_per_grid_forming_kw": 1000,
        },
        "failures": FAILURES,
    } | changes


def _can_start(kind):
    first, last = map(int, kind.get("months", "1-12").split("-"))
    in_season = (first <= MONTH + 1) & (last >= MONTH + 1)
    return in_season & (kind.get("from_hour", 0) <= HOUR) & (kind.get("to_hour", 24) > HOUR)


class Outages:
    """All those of one kind in so many years. Each array has a value for each outage."""

    def __init__(self, kind, design, years, random):
        self.kind, self.sizes = kind, design.sizes
        count = random.poisson(kind["per_year"] * years)
        self.start = random.choice(np.flatnonzero(_can_start(kind)), count)
        spread = kind["length_spread"]
        self.hours = kind["hours"] * random.lognormal(-(spread**2) / 2, spread, count)
        self.pv_works = random.random(count) < FAILURES["pv_availability"]
        self.battery_works = random.random(count) < FAILURES["battery_availability"]
        starts = random.random(count) < FAILURES["generator_availability"]
        starts &= random.random(count) >= FAILURES["generator_start_failure"]
        lasts = random.exponential(FAILURES["generator_hours_to_failure"], count)
        self.generator_hours = starts * lasts * bool(self.sizes.generator_kw)

        warning = kind.get("warning_hours", 0)
        self.stored_kwh = design.dispatch["stored_kwh"].to_numpy()[self.start - warning - 1]
        for _ in range(warning):
            charged_kwh = self.stored_kwh + self.sizes.battery_kw * EFFICIENCY
            self.stored_kwh = np.minimum(charged_kwh, self.sizes.battery_kwh)
        generator = design.scenario.generator
        level = 1 if warning >= 24 else generator.usual_tank_fraction
        self.tank_gallons = np.full(count, generator.fuel_limit_gallons * level)
        self.lost_kwh, self.gallons = np.zeros((2, count))
        for hour in range(int(self.hours.max()) + 1):
            self.pass_an_hour(hour, np.flatnonzero(self.hours > hour))

    def pass_an_hour(self, hour, some):
        kind, sizes, stored = self.kind, self.sizes, self.stored_kwh[some]
        if hour == kind.get("fuel_delivery_hours"):
            self.tank_gallons[:] = np.inf
        hours, now = np.minimum(self.hours[some] - hour, 1), (self.start[some] + hour) % 8760
        running = np.clip(self.generator_hours[some] - hour, 0, hours)
        has_battery = self.battery_works[some] & bool(sizes.battery_kw)
        sun = SUN[now] * self.pv_works[some] * (has_battery | (running > 0))
        if hour < kind.get("solar_fraction_hours", np.inf):
            sun = sun * kind.get("solar_fraction", 1)
        load_kw = LOAD_KW[now] * kind.get("critical_load_fraction", CRITICAL_FRACTION)
        need = (load_kw - sizes.pv_kw * sun) * hours
        power = sizes.battery_kw * hours * has_battery
        can_give = np.minimum(power, stored * EFFICIENCY)
        can_take = np.minimum(power, (sizes.battery_kwh - stored) / EFFICIENCY)
        most = np.minimum(sizes.generator_kw * running, self.tank_gallons[some] / GALLONS_PER_KWH)
        generated = np.clip(need, 0, most)
        discharged = np.clip(need - generated, -can_take, can_give)
        self.stored_kwh[some] -= np.maximum(discharged / EFFICIENCY, discharged * EFFICIENCY)
        self.tank_gallons[some] -= generated * GALLONS_PER_KWH
        self.gallons[some] += generated * GALLONS_PER_KWH
        self.lost_kwh[some] += np.maximum(need - generated - discharged, 0)


def compared(changes, years, seed=1):
    """By kind, for the chance and for the loss: what is reported, the simulated mean, and its
    standard error."""
    design, random = paywatt.run(scenario(changes)).recommendation, np.random.default_rng(seed)
    figures = {}
    for kind in KINDS:
        outages, row = Outages(kind, design, years, random), design.outage_kinds.loc[kind["name"]]
        is_carried = outages.lost_kwh < 1e-6
        loss = outages.lost_kwh * kind.get("value_of_lost_load_per_kwh", LOSS_PER_KWH)
        figures[kind["name"]] = {
            "chance": (row["chance_after"], is_carried.mean(), is_carried.std() / loss.size**0.5),
            "loss": (row["loss_after"], loss.sum() / years, np.sqrt(loss @ loss) / years),
        }
    return figures


def rows():
    for name, changes in DESIGNS.items():
        for kind, figures in compared(changes, 200_000).items():
            chance, simulated, _ = figures["chance"]
            loss, mean, error = figures["loss"]
            losses = f"{loss:,.0f}: {mean / loss - 1:+.1%} ± {error / loss:.1%}" if loss > 1 else ""
            yield [name, kind, f"{chance:.1%}", f"{simulated:.1%}", losses]
            name = ""
