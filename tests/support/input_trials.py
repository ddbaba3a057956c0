"""Cases on which to try every input, and values and companions that each input accepts.

A bare case gives most inputs nothing to act on, and a full one gives them all something.
"""

import re

import numpy as np

import paywatt
from paywatt.inputs.fields import BOUNDS, FRACTION
from tests.support import equipment
from tests.support.sites import OFFICE_KW, ROUND_SUN

OFFERS = {
    "loan_rate": 0.07, "loan_years": 8, "lease_per_month": 900, "ppa_rate_per_kwh": 0.09,
    "contract_years": 12, "buyout_price": 5000, "developer_return": 0.08,
}  # fmt: skip
BOUGHT = {
    "tax_credit_fraction": 0.3, "macrs_years": 5, "grant_fraction": 0.1, "rebate_per_kw": 50,
    "replacement_per_kw": 90, "replacement_year": 7,
}  # fmt: skip
FIRST_DESIGN = {"solver.time_limit_seconds": 0}
"""Any design shows whether an input is felt, and the first is found in half the time."""
BARE_SITE = {
    "load.kw": OFFICE_KW, "tariff.energy_rate_per_kwh": 0.2, "battery.offered": False,
    "pv": {"output_kw_per_kw": ROUND_SUN, "cost_per_kw": 1200},
}  # fmt: skip
FULL_SITE = {
    "site": {"location": "Phoenix, AZ", "roof_area_ft2": 20_000, "land_acres": 1},
    "site.export_limit_kw": 60,
    "load": {"building_type": "medium_office", "annual_kwh": 500_000},
    "tariff": {
        "energy_rate_per_kwh": 0.15, "demand_rate_per_kw": 12, "ratchet_fraction": [0.9],
        "periods": [{"name": "Peak", "days": "weekdays", "from_hour": 15, "to_hour": 20}],
        "energy": [{"period": "Peak", "rate_per_kwh": 0.3}], "export_rate_per_kwh": 0.04,
    },
    "pv": BOUGHT | {"fixed_kw": 300, "production_per_kwh": 0.02},
    "battery": BOUGHT | {"fixed_kw": 40, "fixed_kwh": 120, "replacement_per_kwh": 80},
    "generator": BOUGHT | {"fixed_kw": 20},
    "resilience": {
        "durations_hours": [6], "start_hours": [1000, 4010, 7015], "value_of_lost_load_per_kwh": 20,
    },
    "critical_load": {"fraction": 1},
    "finance": {"property_tax_fraction": 0.01},
    "financing": OFFERS,
    "income": [{"name": "Roof rent", "per_year": 500, "per_kw_year": 2}],
    "control.simulate": False,
}  # fmt: skip
QUICK = {"pv.fixed_kw": 50, "control.simulate": False}
QUOTE = {"name": "Quote", "pv_kw": 50, "loan_rate": 0.07, "loan_years": 9}
STORM_SITE = QUICK | {
    "generator": {"fixed_kw": 70, "fuel_limit_gallons": 20, "usual_tank_fraction": 0.5},
    "resilience.value_of_lost_load_per_kwh": 5,
    "resilience.kinds": [
        {"name": "Storm", "per_year": 1, "hours": 6, "length_spread": 0, "warning_hours": 30},
    ],
    "resilience.kinds.1.solar_fraction": 0.5,
}  # fmt: skip
BARE_STORE = {
    "saidi_minutes": 900, "loss_per_minute": 90, "annual_kwh": 500_000,
    "insolation_kwh_per_m2_day": 5,
}  # fmt: skip
FULL_STORE = BARE_STORE | {
    "loss_per_minute": None, "customer_class": "large_business", "saifi": 3,
    "momentary_per_year": 2, "battery_replacement_per_kwh": 90, "financing": OFFERS,
}  # fmt: skip
BARE_OPTIONS = {
    "outage_hours_per_year": 40,
    "options": [{"name": "Generator"}, {"name": "Another"}],
    "items": [
        {"option": "Generator", "kind": "capital", "amount": 900},
        {"option": "Another", "kind": "capital", "amount": 2000},
    ],
}
FINANCED = {"financed_option": "Hybrid", "options.3.pv_kwh_per_year": 9000}
TOWN = {
    "pv.adoption_fraction": 0.5,
    "synthetic_homes": 18,
    "cluster_size": 6,
    "hazard.simulations": 30,
    "sweeps.enabled": False,
}
BARE_TOWN = TOWN | {"hazard.kind": "probability", "hazard.damage_probability": 0.2}
BARE_TOWN |= {"hourly_metrics": False, "tariff.energy_rate_per_kwh": 0.2}
CASES = {
    "bare site": (paywatt.run, BARE_SITE, {}),
    "small roof": (paywatt.run, BARE_SITE, {"site.roof_area_ft2": 2000, "site.land_acres": 0.1}),
    "new tariff": (paywatt.run, BARE_SITE, {"tariff_after.energy_rate_per_kwh": 0.19}),
    "full site": (paywatt.run, FULL_SITE, FIRST_DESIGN),
    "equipment": (
        paywatt.run,
        equipment.KEYS | equipment.SERIES,
        FIRST_DESIGN | {"quotes": None, "control.simulate": False},
    ),
    "control": (paywatt.run, equipment.KEYS | equipment.SERIES, FIRST_DESIGN | {"quotes": None}),
    "quotes": (
        paywatt.run,
        BARE_SITE,
        {"quotes": [QUOTE], "battery.unit_kw": 5, "battery.unit_kwh": 9} | QUICK,
    ),
    "storm": (paywatt.run, BARE_SITE, STORM_SITE),
    "bare store": (paywatt.saidi_payback, BARE_STORE, {}),
    "full store": (paywatt.saidi_payback, FULL_STORE, {}),
    "bare options": (paywatt.compare, BARE_OPTIONS, {}),
    "clinic": (paywatt.compare, paywatt.example_path("clinic"), {"financing": OFFERS} | FINANCED),
    "bare town": (paywatt.community_risk, BARE_TOWN, {}),
    "town": (paywatt.community_risk, paywatt.example_path("town"), TOWN),
}
_OF_SPACE = r"site\.(roof|land|interconnection)|pv\.(kw_per_roof|acres_per_kw)"
ONLY = {
    "bare site": "(?!tariff_after)",
    "new tariff": "tariff_after",
    "full site": rf"(?!tariff_after|emissions\.(nox|so2|pm25)|{_OF_SPACE}|.*survive_any)",
    "small roof": _OF_SPACE,
    "equipment": r"arrays|sources|added_loads|demand_response"
    r"|(?!tariff|emissions\.(nox|so2|pm25)).*(unit|wear|fuel|smallest|all_in|growth)",
    "control": "control|objective.realistic",
    "quotes": "quotes",
    "storm": r"resilience\.kinds\.|generator\.(usual|refill)",
    "clinic": r"(?!items)|items\.[128]\.",
    "bare town": r"(?!tariff\.unpaid_at)",
    "town": r"(?!tariff|weather|meters)|tariff\.energy\.",
}
"""These cases add to the others, so only these of their keys are tried."""

VALUES = {
    "building_type": ["home"], "location": ["Fargo, ND"], "time_zone": ["America/Chicago"],
    "country": ["Mexico"], "utility": ["Salt River Project"],
    "working_days": ["Mon-Sat"], "start_date": ["2019-01-01"], "ratchet_months": ["Jun-Sep"],
    "holidays": [["Jul 4"]],
    "true_up_month": ["Jul"], "billing_start_month": ["Feb"], "start": ["Aug 1 20:00"],
    "months": ["Mar-Apr"], "ratchet_period": ["Peak"], "period": ["Night"],
    "latitude": [33, 45], "longitude": [-112, -90], "fault_latitudes": [[37.5, 37], [38.5, 38]],
    "fault_longitudes": [[-122.2, -122], [-121, -120]], "hour_weights": [range(24)],
    "probabilities": [[0.9, 0.1]], "monthly_temperature_c": [[35] * 12],
    "monthly_kwh": [[30_000] * 12, [40_000] * 12], "monthly_peak_kw": [[150] * 12],
    "annual_kwh": [300_000, 9000], "saidi_minutes": [600, 3000], "saifi": [2, 9],
    "depreciation_schedule": [[0.5, 0.5]], "depreciation_years": [8],
    "unit_kw": [10, 20], "unit_kwh": [40, 60],
    "baseline": ["Generator", "Hybrid"], "financed_option": ["Another", "Diesel"],
    "efficiency_versus": ["Another", "Hybrid", "Solar and battery"],
    "option": ["Another", "Generator", "Hybrid"],
}  # fmt: skip
"""By an input's name or the end of it, where a guess from its declaration would be refused."""

_PEAK = {"name": "Peak", "from_hour": 15, "to_hour": 20}
_NIGHT = {"name": "Night", "from_hour": 0, "to_hour": 6}
_ESTIMATED = {"load.kw": None, "load.annual_kwh": None, "load.building_type": "flat"}
_BY_SAIDI = {".durations_hours": None, ".saidi_minutes": 600, ".saifi": 2}
_FAULT = {".fault_latitudes": [37.5, 37], ".fault_longitudes": [-122.2, -122]}
_MAJOR = {".major_saidi_fraction": 0.5, ".major_saifi_fraction": 0.1}
_BATTERY_UNITS = {".offered": True, ".unit_kw": 10, ".unit_kwh": 40}
_OPEN_SIZE = {".fixed_kw": None, ".max_kw": 40}
_NO_LOAN = {".loan_rate": None, ".loan_years": None}
_NO_LOSS = {".loss_per_minute": None, ".customer_class": None, ".saifi": 3}
COMPANIONS = {
    r"(site|weather)\.latitude": {".longitude": -112},
    r"(site|weather)\.longitude": {".latitude": 33},
    r"(site|arrays\.1)\.roof_area_m2": {".roof_area_ft2": None},
    r"site\.land_area_m2": {".land_acres": None},
    r"load\.(annual|monthly)_kwh": _ESTIMATED,
    r"load\.monthly_peak_kw": _ESTIMATED
    | {".monthly_kwh": [30_000] * 12, ".building_type": "small_office", "site.location": "85001"},
    r".*\.ratchet_period": {
        ".periods": [_PEAK], ".demand": [{"period": "Peak", "rate_per_kw": 9}],
        ".demand_rate_per_kw": 5, ".ratchet_fraction": [1],
    },
    r".*\.unpaid_at_negative_prices": {
        ".export_rate_per_kwh": 0.04, ".market_price_per_kwh": 0.5 - ROUND_SUN,
    },
    r"tariff\.energy\.1\.period": {"tariff.periods": [_PEAK, _NIGHT]},
    r"tariff\.energy\.1\.up_to": {"tariff.energy.2": {"period": "Peak", "rate_per_kwh": 0.4}},
    r"weather\.monthly_temperature_c": {
        ".monthly_insolation_kwh_per_m2_day": [3] * 12, ".utc_offset_hours": -7,
    },
    r".*\.depreciation_(schedule|years)": {".macrs_years": None},
    r"(pv|generator)\.all_in_price": {".fixed_kw": 20},
    r"(pv|generator)\.offered": _OPEN_SIZE,
    r"generator\.(unit_\w+|\w+_units)": _OPEN_SIZE | {".unit_kw": 10},
    r"battery\.offered": _OPEN_SIZE | {".fixed_kwh": None},
    r"battery\.fixed_kwh?": {".offered": True},
    r"battery\.(unit_\w+|\w+_units)": _BATTERY_UNITS | _OPEN_SIZE | {".fixed_kwh": None},
    r"schedule\.no_grid": {"resilience": None},
    r"schedule\.max_unserved_fraction": {".dated": [{"start": "Jul 1 12:00", "hours": 2}]},
    r"resilience\.(saidi_minutes|saifi)": _BY_SAIDI,
    r"resilience\.major_\w+": _BY_SAIDI | _MAJOR,
    r"resilience\.probabilities": {".durations_hours": [2, 9]},
    r"resilience\.minimum_hours": {".durations_hours": [2], ".start_hours": [1000]},
    r"resilience\.worst_starts_fraction": {".start_hours": None},
    r"resilience\.(facility|customer_class)": {".value_of_lost_load_per_kwh": None},
    r"objective\.realistic": {"control.simulate": True},
    r"financing\.(kind|loan_rate)": {".loan_rate": 0.07, ".loan_years": 8},
    r"quotes\.1\.battery_\w+": {".battery_kw": 20, ".battery_kwh": 60},
    r"quotes\.1\.battery_unit_\w+": {
        ".battery_units": 2, ".battery_unit_kw": 10, ".battery_unit_kwh": 40,
    },
    r"quotes\.1\.ppa_\w+": _NO_LOAN | {".ppa_rate_per_kwh": 0.1},
    r"quotes\.1\.(lease|payment|contract|buyout|upfront|developer)_\w+": _NO_LOAN
    | {".lease_per_month": 500, ".contract_years": 9},
    r"major_\w+": {".saifi": 3} | _MAJOR,
    r"annual_revenue|loss_per_minute|customer_class": _NO_LOSS,
    r"options\.1\.efficiency_versus": {"options.4.name": "Another"},
    r"caidi_minutes": {".saifi": None},
    r"items\.\d+\.year": {".kind": "replacement"},
    r"items\.\d+\.(first_year|last_year|kind)": {".kind": "operations", ".year": None},
    r"meters\.annual_kwh": {
        "synthetic_homes": None,
        "homes": [
            {"id": number, "latitude": 37.5 + number / 1e3, "longitude": -122.2, "area_ft2": 1500}
            for number in range(16)
        ],
    },
    r"hazard\.fault_l\w+": _FAULT,
    r"hazard\.kind": _FAULT | {".damage_probability": 0.2},
    r"battery\.kwh": {"hourly_metrics": True},
    r"hourly_metrics": {"battery": None},
}  # fmt: skip
"""What else must change for a key to be accepted. A leading dot stands for the key's section."""


def companions_of(key):
    """From the last pattern that matches, which is the narrowest."""
    section = key.rpartition(".")[0]
    matches = [changes for pattern, changes in COMPANIONS.items() if re.fullmatch(pattern, key)]
    return {
        (section + name if name.startswith(".") else name).lstrip("."): value
        for name, value in (matches[-1] if matches else {}).items()
    }


def other_values(spec, value):
    """Several, since a limit may not bind."""
    if spec.kind == "flag":
        return [True, False] if value is None else [not value]
    listed = VALUES.get("time_zone" if spec.name.endswith("time_zone") else spec.name, [])
    if spec.kind == "choice":
        return [choice for choice in (*listed, *spec.choices) if choice != value][:4]
    if listed:
        return listed
    if spec.kind in ("text", "texts", "date"):
        return ["Other"]
    if spec.kind == "numbers" and value:
        return [[number * 0.8 for number in value]]
    numbers = [0.3, 0.03, 0.9] if spec.unit == FRACTION else [3, 0.07, 40, 5000, 3e6]
    if value:
        numbers = [value * 0.6, value * 1.5, value + 1, value - 2, 0, *numbers]
    if spec.kind == "integer":
        numbers = list(dict.fromkeys(map(round, numbers)))
    numbers = [
        number
        for number in numbers
        if number != value
        and all(BOUNDS[name][0](number, bound) for name, bound in spec.bounds.items())
    ]
    if spec.kind == "numbers":
        by_month = [np.linspace(number / 2, number, 12) for number in numbers]
        return [*([number] for number in numbers), *by_month]
    return numbers
