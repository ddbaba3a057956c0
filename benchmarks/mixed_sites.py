"""Seeded sites that combine features as real ones do. They need no file and no network."""

from typing import NamedTuple

import numpy as np

TOWNS = (
    "Tucson, AZ", "Sacramento, CA", "Houston, TX", "Orlando, FL", "Hartford, CT", "Boulder, CO",
    "Madison, WI", "Portland, OR", "Raleigh, NC", "Albany, NY",
)  # fmt: skip


class Sector(NamedTuple):
    owner: str
    buildings: tuple[str, ...]
    annual_kwh: tuple[float, float]
    price_per_kwh: tuple[float, float]
    busy_hours: range
    pv_cost_per_kw: float
    battery_unit: tuple[float, float, float]
    """kW, kWh and dollars."""


SECTORS = {
    "home": Sector("home", ("home",), (5e3, 22e3), (0.13, 0.32), range(16, 23), 2900, (5, 13, 1e4)),
    "shop": Sector(
        "business", ("retail_store", "supermarket", "full_service_restaurant"), (8e4, 7e5),
        (0.08, 0.19), range(9, 21), 2100, (30, 80, 48e3),
    ),
    "school": Sector(
        "tax_exempt", ("primary_school", "secondary_school"), (3e5, 2e6), (0.08, 0.18),
        range(7, 17), 1850, (100, 230, 12e4),
    ),
    "works": Sector(
        "business", ("factory", "warehouse"), (1e6, 7e6), (0.07, 0.15), range(6, 20), 1500,
        (250, 500, 24e4),
    ),
}  # fmt: skip


class Site:
    """`inputs` are dotted keys for `paywatt.run`, and `features` say what is special in them."""

    def __init__(self, seed):
        self.random = np.random.default_rng([2027, seed])
        name = list(SECTORS)[seed % len(SECTORS)]
        self.sector, self.is_home, self.features = SECTORS[name], name == "home", [name]
        self.annual_kwh = self.draw(*self.sector.annual_kwh)
        self.mean_kw = self.annual_kwh / 8760
        self.inputs = {
            "site.location": self.pick(*TOWNS),
            "site.roof_area_ft2": round(self.annual_kwh * self.draw(0.04, 0.13)),
            "finance.owner": self.sector.owner,
        }
        for part in self.load, self.energy_rates, self.other_rates, self.prices, self.outages:
            part()

    def draw(self, low, high):
        return float(f"{self.random.uniform(low, high):.3g}")

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def maybe(self, chance):
        return self.random.random() < chance

    def add(self, feature, inputs):
        self.features.append(feature)
        self.inputs |= inputs

    def load(self):
        if self.maybe(0.5):
            building = self.pick(*self.sector.buildings)
            self.inputs |= {"load.building_type": building, "load.annual_kwh": self.annual_kwh}
            return
        per_hour = 4 if self.maybe(0.25) else 1
        day, hour = np.divmod(np.arange(8760).repeat(per_hour), 24)
        is_busy = np.isin(hour, self.sector.busy_hours)
        if self.sector.owner == "tax_exempt" or "factory" in self.sector.buildings:
            is_busy &= (day % 7 >= 1) & (day % 7 <= 5)
        season = 1 - 0.2 * np.cos(2 * np.pi * (day - 20) / 365)
        by_day = self.random.lognormal(0, 0.12, 365)[day]
        by_step = self.random.lognormal(0, 0.3 if self.is_home else 0.08, day.size)
        kw = (0.35 + 0.65 * is_busy) * season * by_day * by_step
        self.add(
            "metered" if per_hour == 1 else "15 minutes", {"load.kw": kw * self.mean_kw / kw.mean()}
        )

    def energy_rates(self):
        price = self.draw(*self.sector.price_per_kwh)
        self.inputs["tariff.fixed_per_month"] = 10 if self.is_home else 120
        if self.maybe(0.25):
            later = round(price * (1.35 if self.is_home else 0.75), 4)
            tiers = [{"rate_per_kwh": price, "up_to": round(self.annual_kwh / 25)}]
            feature = "rising tiers" if self.is_home else "falling tiers"
            self.add(feature, {"tariff.energy": [*tiers, {"rate_per_kwh": later}]})
            return
        self.inputs["tariff.energy_rate_per_kwh"] = price
        if self.maybe(0.65):
            peak = {
                "name": "Peak",
                "days": self.pick("all", "weekdays"),
                "from_hour": 15,
                "to_hour": 20,
            }
            rate = {"period": "Peak", "rate_per_kwh": round(price * self.draw(1.4, 2.4), 4)}
            self.add("time of use", {"tariff.periods": [peak], "tariff.energy": [rate]})

    def other_rates(self):
        if not self.is_home and self.maybe(0.8):
            self.add("demand", {"tariff.demand_rate_per_kw": self.draw(7, 28)})
            if "time of use" in self.features and self.maybe(0.5):
                self.inputs["tariff.demand"] = [{"period": "Peak", "rate_per_kw": self.draw(4, 18)}]
            if self.maybe(0.3):
                self.add("ratchet", {"tariff.ratchet_fraction": self.draw(0.5, 0.85)})
        if self.maybe(0.4):
            rule = self.pick("net_metering_kwh", "net_metering_retail")
            self.add("net metering", {"tariff.export_rule": rule})
        elif self.maybe(0.7):
            self.inputs["tariff.export_rate_per_kwh"] = self.draw(0.02, 0.06)

    def prices(self):
        has_own = self.maybe(0.6)
        pv_cost_per_kw = round(self.sector.pv_cost_per_kw * self.draw(0.75, 1.15))
        if has_own:
            self.inputs["pv.cost_per_kw"] = pv_cost_per_kw
        else:
            self.features.append("default prices")
        if not self.is_home and self.maybe(0.6):
            self.inputs |= {f"{name}.tax_credit_fraction": 0.3 for name in ("pv", "battery")}
        if self.maybe(0.65 if self.is_home else 0.25):
            kw, kwh, cost = self.sector.battery_unit
            unit = {"unit_kw": kw, "unit_kwh": kwh, "unit_cost": round(cost * self.draw(0.8, 1.2))}
            self.add("units", {"battery": unit})
        elif has_own:
            self.inputs["battery.cost_per_kw"] = self.draw(400, 900)
            self.inputs["battery.cost_per_kwh"] = self.draw(250, 500)
        if self.maybe(0.3):
            terms = {"kind": "loan", "loan_rate": self.draw(0.05, 0.09), "loan_years": 15}
            self.add("loan", {"financing": terms})
        if self.maybe(0.1):
            pv_kw = self.inputs["site.roof_area_ft2"] / 150
            quotes = [
                {
                    "name": f"Quote {number}",
                    "pv_kw": share * pv_kw,
                    "price": share * pv_kw * pv_cost_per_kw,
                }
                for number, share in enumerate((0.5, 0.75, 1), start=1)
            ]
            self.add("quotes", {"quotes": quotes})

    def outages(self):
        kinds = self.pick(
            (), ("SAIDI",), ("utility",), ("scheduled",), ("survival",), ("SAIDI", "survival"),
            ("storm",),
        )  # fmt: skip
        if not kinds:
            return
        self.inputs["critical_load.fraction"] = self.draw(0.25, 0.8)
        if {"SAIDI", "utility", "storm"} & {*kinds}:
            value = self.draw(3, 15) if self.is_home else self.draw(10, 90)
            self.inputs["resilience.value_of_lost_load_per_kwh"] = value
        start = self.pick(9, 13, 18)
        storm = {"name": "Storm", "per_year": self.draw(0.1, 0.5), "hours": self.pick(24, 48)}
        storm |= {"length_spread": 0.5, "months": "Jun-Nov", "warning_hours": 24}
        storm |= {"solar_fraction": 0.3, "required_chance": self.pick(None, 0.9)}
        inputs = {
            "SAIDI": {
                "resilience.saidi_minutes": self.draw(100, 1400),
                "resilience.saifi": self.draw(1, 4),
            },
            "utility": {"resilience.utility": "unknown"},
            "scheduled": {
                "schedule.periods": [{"from_hour": start, "to_hour": start + self.pick(2, 3.5)}]
            },
            "survival": {"resilience.survive_any_hours": self.pick(4, 12, 24)},
            "storm": {"resilience.kinds": [storm]},
        }
        for kind in kinds:
            self.add(kind, inputs[kind])
        if "storm" in kinds and storm["required_chance"]:
            self.features.append("required chance")
        if self.maybe(0.3):
            self.add("no generator", {"generator.offered": False})
        elif self.maybe(0.55):
            self.add("least load", {"generator.min_turndown_fraction": 0.3})
            if "scheduled" not in kinds:
                self.inputs["generator.fuel_limit_gallons"] = round(7 * self.mean_kw + 5)
