"""Small sites with a random mix of equipment, tariffs and outages."""

import numpy as np

from tests.support.sites import HOUR, OFFICE_KW, ROUND_SUN

EVENING = {
    "periods": [{"name": "Evening", "from_hour": 17, "to_hour": 21}],
    "energy": [{"period": "Evening", "rate_per_kwh": 0.4}],
}
WIND = np.random.default_rng(2).uniform(0, 0.7, 8760 // 6).repeat(6)
SEPTEMBER_EVENINGS = (np.arange(8760) // 24 >= 243) & (np.arange(8760) // 24 < 273) & (HOUR == 19)


def random_site(seed):
    random = np.random.default_rng(seed)

    def maybe(chance, changes):
        return changes if random.random() < chance else {}

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    return {
        "load.kw": OFFICE_KW,
        "tariff": {"energy_rate_per_kwh": 0.14, **maybe(0.7, EVENING)},
        "pv": {"output_kw_per_kw": ROUND_SUN, "cost_per_kw": 1300, "max_kw": 350},
        "battery": {"cost_per_kw": 300, "cost_per_kwh": 200, "fixed_cost": 0, "max_kw": 150},
        **maybe(
            0.5, {"tariff.demand_rate_per_kw": 15, **maybe(0.2, {"tariff.ratchet_fraction": 0.8})}
        ),
        **one_of(
            {},
            {"tariff.export_rate_per_kwh": 0.04},
            {"tariff.hourly_export_price_per_kwh": 0.03 + 2.5 * SEPTEMBER_EVENINGS},
            {"tariff.export_rule": one_of("net_metering_retail", "net_metering_kwh")},
            {"tariff.export_rule": "buy_all_sell_all", "tariff.export_rate_per_kwh": 0.1},
        ),
        **maybe(0.1, {"tariff.hourly_price_per_kwh": random.normal(0, 0.03, 8760)}),
        **maybe(0.1, {"tariff.meters": 2}),
        **maybe(0.2, {"site.export_limit_kw": 60}),
        **maybe(0.5, {"battery.can_export": True}),
        **maybe(0.3, {"battery.can_grid_charge": False}),
        **one_of(
            {},
            {"battery.unit_kw": 25, "battery.unit_kwh": 80, "battery.unit_cost": 22_000},
            {"battery.fixed_kw": 70, "battery.fixed_kwh": 260},
            {"battery.min_hours": 2, "battery.max_hours": 3},
        ),
        **maybe(0.2, {"battery.wear_cost_per_kwh": 0.02}),
        **maybe(0.1, {"battery.initial_charge_fraction": 0.5}),
        **maybe(0.2, {"pv.production_per_kwh": 0.03, "pv.tax_credit_fraction": 0.3}),
        **maybe(0.2, {"pv.existing_kw": 40}),
        **maybe(
            0.2,
            {"arrays": [{"name": "West", "output_kw_per_kw": np.roll(ROUND_SUN, 2), "max_kw": 80}]},
        ),
        **maybe(
            0.2,
            {
                "sources": [
                    {
                        "name": "Wind",
                        "output_kw_per_kw": WIND,
                        "cost_per_kw": 3500,
                        "om_per_kw_year": 40,
                        "max_kw": 60,
                    }
                ]
            },
        ),
        **maybe(0.2, {"added_loads": [{"name": "Bus", "kw": 40, "from_hour": 22, "to_hour": 4}]}),
        **maybe(0.15, {"load.growth_per_year": 0.01}),
        **maybe(
            0.25,
            {
                "demand_response": [
                    {
                        "name": "Peaks",
                        "months": "Jun-Sep",
                        "from_hour": 15,
                        "to_hour": 20,
                        "events_per_year": 20,
                        "event_hours": 2.5,
                        "per_kw_year": 150,
                    }
                ]
            },
        ),
        **maybe(0.3, {"generator.unit_kw": 40}),
        **maybe(0.4, {"generator.idle_fuel_fraction": 0.2}),
        **maybe(0.3, {"generator.min_turndown_fraction": 0.3}),
        **maybe(0.3, {"generator.fuel": one_of("natural_gas", "propane")}),
        **maybe(0.15, {"generator.runs_with_grid": True}),
        **maybe(0.15, {"generator.existing_kw": 50}),
        **maybe(0.15, {"generator.fuel_limit_gallons": 300}),
        **maybe(0.2, {"generator.offered": False}),
        **one_of(
            {},
            {},
            {"outage.hours": 30, **maybe(0.3, {"control.outage_is_announced": True})},
            {"resilience.survive_any_hours": 3},
            {"schedule.periods": [{"days": "weekdays", "from_hour": 16.5, "to_hour": 20}]},
            {
                "resilience.durations_hours": [5],
                "resilience.events_per_year": 4,
                "resilience.value_of_lost_load_per_kwh": 15,
            },
        ),
        **maybe(0.15, {"resilience.islanding_cost_fraction": 0.2}),
        **maybe(0.1, {"objective.climate": True}),
        **maybe(0.1, {"objective.third_party_owner": True}),
    }
