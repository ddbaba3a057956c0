"""Sites simple enough to work out by hand."""

import numpy as np

HOUR = np.arange(8760) % 24
SQUARE_SUN = np.where((HOUR >= 9) & (HOUR < 15), 0.8, 0.0)
"""4.8 kWh a day for each kW."""
ROUND_SUN = np.clip(np.sin((HOUR - 5.5) * np.pi / 12), 0, None) * np.random.default_rng(0).uniform(
    0.2, 0.9, 365
).repeat(24)
OFFICE_KW = (60 + 70 * ((HOUR >= 8) & (HOUR < 19))) * np.random.default_rng(1).uniform(
    0.8, 1.2, 8760
)
NOTHING_FAILS = {
    "generator_availability": 1,
    "generator_start_failure": 0,
    "generator_hours_to_failure": 1e12,
    "battery_availability": 1,
    "pv_availability": 1,
}


def real_site(*offered, **changes):
    """The same as `site`, with outages as they are by default, and equipment that is perfect."""
    return site(*offered, conventions={"any_size": True}, failures=NOTHING_FAILS, **changes)


def perfect_site(*offered, **changes):
    """The same as `site`, with equipment that never fails, for outages worked out by hand."""
    inputs = site(*offered)
    inputs["conventions"]["equipment_never_fails"] = True
    return inputs | {key.replace("__", "."): value for key, value in changes.items()}


def site(*offered, **changes):
    """100 kW all year at 10 cents, for 10 years with no discounting, escalation, tax or O&M.

    Nothing fades or is depreciated, any size will do, and uncertain outages leave the bill whole.
    Equipment fails and the controller runs, as they do by default. In a keyword, two underscores
    stand for a dot.
    """
    return {
        "load.kw": np.full(8760, 100.0),
        "critical_load.fraction": 1,
        "tariff.energy_rate_per_kwh": 0.1,
        "pv": {
            "offered": "pv" in offered,
            "output_kw_per_kw": SQUARE_SUN,
            "cost_per_kw": 1000,
            "macrs_years": 0,
            "om_per_kw_year": 0,
            "degradation_per_year": 0,
        },
        "battery": {
            "offered": "battery" in offered,
            "cost_per_kw": 100,
            "macrs_years": 0,
            "cost_per_kwh": 100,
            "fixed_cost": 0,
            "om_fraction": 0,
            "min_charge_fraction": 0,
            "rectifier_efficiency": 1,
            "inverter_efficiency": 1,
            "internal_efficiency": 1,
            "warranty_capacity_fraction": 1,
        },
        "generator": {
            "offered": "generator" in offered,
            "cost_per_kw": 500,
            "macrs_years": 0,
            "om_per_kw_year": 0,
            "fuel_gallons_per_kwh": 0.1,
            "fuel_cost_per_gallon": 3,
        },
        "conventions": {
            "outage_hours_billed": True,
            "any_size": True,
        },
        "finance": {
            "years": 10,
            "discount_rate": 0,
            "tax_rate": 0,
            "electricity_escalation": 0,
            "om_escalation": 0,
            "fuel_escalation": 0,
        },
    } | {key.replace("__", "."): value for key, value in changes.items()}


EVENING = {
    "tariff.periods": [{"name": "Evening", "from_hour": 17, "to_hour": 21}],
    "tariff.energy": [{"period": "Evening", "rate_per_kwh": 0.3}],
}
"""Over `site`'s life, a kWh that is moved to the evening each day saves $730."""

HALF_SUN = np.where((HOUR >= 8) & (HOUR < 16), 0.5, 0.0)
"""1,460 kWh a year for each kW."""


def small_site(*offered, **changes):
    """`perfect_site` at 20 cents, with `HALF_SUN`. A kW of PV that is used saves $2,920."""
    usual = {"tariff__energy_rate_per_kwh": 0.2, "pv__output_kw_per_kw": HALF_SUN}
    return perfect_site(*offered, **usual | changes)


def notes(result):
    return " ".join(result.warnings)


def unused_keys(result):
    """Those that its notes say were given and not used."""
    return {key for note in result.notes if note.code == "input_not_used" for key in note.keys}
