"""Each input, changed alone, changes the result, draws a note or is refused.

Each command is tried on a bare case, where most inputs have nothing to act on, and on a full one.
A limit may not bind, so an input passes if any of a few values has an effect.
"""

import json
import re
from functools import cached_property

import numpy as np
import pytest

import paywatt
from paywatt.inputs.fields import BOUNDS, FRACTION
from paywatt.inputs.keys import flatten
from paywatt.readers.documents import read_inputs
from paywatt.readers.resolve import resolve
from paywatt.results import jsonable
from paywatt.site.preparation import prepare
from tests.support import equipment
from tests.support.sites import OFFICE_KW, ROUND_SUN, site

NOT_OF_THE_ANSWER = ("notes", "study.", "solver.", "conventions.", "income.1.kind")
"""Settings of studies and the solver, switches that imitate REopt, and a heading in `compare`."""
LABELS = ("name", "estimated", "time_zone", "up_to_unit")
"""A zone matters only to rates that go by the clock, and a unit only to its number."""
DOWNLOADS = ("weather.download", "tariff.urdb_label")
"""The readers' tests try these, against a mock."""
TEXTS = {
    "currency": "EUR", "location": "Fargo, ND", "time_zone": "America/Chicago",
    "start_date": "2019-01-01", "ratchet_months": "Jun-Sep", "holidays": ["Jul 4"],
    "true_up_month": "Jul", "start": "Aug 1 20:00", "months": "Mar-Apr",
}  # fmt: skip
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
QUOTE = {"name": "Quote", "pv_kw": 50, "loan_rate": 0.07, "loan_years": 9}
ONLY = {
    "full site": "(?!tariff_after)",
    "equipment": r"arrays|sources|added_loads|demand_response"
    r"|.*(unit|wear|fuel|smallest|all_in|growth)",
    "control": "control|objective.realistic",
    "quotes": "quotes",
}
"""These cases add to the others, so only these of their keys are tried. A new tariff doubles each
solve, so the bare site tries it."""
DECLINED = {"bare site": "battery.offered"}
"""No battery pays on a flat tariff, so offering one changes nothing. The full site tries it."""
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
    "options": [{"name": "Generator"}],
    "items": [{"option": "Generator", "kind": "capital", "amount": 900}],
}
FINANCED = {"financed_option": "Hybrid", "options.3.pv_kwh_per_year": 9000}
TOWN = {"synthetic_homes": 24, "cluster_size": 8, "hazard.simulations": 30, "sweeps.enabled": False}
BARE_TOWN = TOWN | {"hazard.kind": "probability", "hazard.damage_probability": 0.2}
BARE_TOWN |= {"hourly_metrics": False}
CASES = {
    "bare site": (paywatt.run, BARE_SITE, {}),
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
        {"quotes": [QUOTE], "battery.unit_kw": 5, "battery.unit_kwh": 9},
    ),
    "bare store": (paywatt.saidi_payback, BARE_STORE, {}),
    "full store": (paywatt.saidi_payback, FULL_STORE, {}),
    "bare options": (paywatt.compare, BARE_OPTIONS, {}),
    "clinic": (paywatt.compare, paywatt.example_path("clinic"), {"financing": OFFERS} | FINANCED),
    "bare town": (paywatt.community_risk, BARE_TOWN, {}),
    "town": (paywatt.community_risk, paywatt.example_path("town"), TOWN),
}


def other_values(spec, value):
    if spec.kind == "flag":
        return [True, False] if value is None else [not value]
    if spec.kind == "choice":
        return [own for own in spec.choices if own != value][:4]
    if spec.kind in ("text", "texts", "date"):
        return [TEXTS.get(spec.name, "Other")]
    if spec.kind == "numbers" and value:
        return [[own * 0.8 for own in value]]
    numbers = [0.3, 0.03, 0.9] if spec.unit == FRACTION else [3, 0.07, 40, 5000, 3e6]
    if value:
        numbers = [value * 0.6, value * 1.5, value + 1, value - 2, 0, *numbers]
    if spec.kind == "integer":
        numbers = list(dict.fromkeys(map(round, numbers)))
    numbers = [
        own
        for own in numbers
        if own != value and all(BOUNDS[name][0](own, at) for name, at in spec.bounds.items())
    ]
    if spec.kind == "numbers":
        return [own for first in numbers for own in ([first], np.linspace(first / 2, first, 12))]
    return numbers


def to_seven_digits(figures):
    text = json.dumps(jsonable(figures | {"inputs": None, "solve_seconds": None}))
    return json.loads(text, parse_float=lambda number: f"{float(number):.7g}")


class Outcome:
    """A result's figures and notes. A site's tables are slow, so they are made only if needed."""

    def __init__(self, result):
        self.result = result

    @cached_property
    def figures(self):
        is_site = isinstance(self.result, paywatt.SizingResult)
        return to_seven_digits(self.result.figures() if is_site else self.result.to_dict())

    @cached_property
    def with_tables(self):
        return to_seven_digits(self.result.to_dict())

    def __eq__(self, other):
        return self.figures == other.figures and self.with_tables == other.with_tables


def notes_before_solving(inputs, changes):
    """A run ends with these same notes, and refuses whatever is refused here."""
    case = prepare(resolve(read_inputs(paywatt.Scenario, inputs, changes)))
    return [note.text for note in case.notes]


@pytest.mark.long
@pytest.mark.parametrize("case", CASES)
def test_each_input_changes_the_result_or_draws_a_note(case):
    command, inputs, changes = CASES[case]
    is_site = command is paywatt.run
    base = command(inputs, changes)
    same = Outcome(base)
    assert Outcome(command(inputs, changes)) == same

    def revalued(changed):
        return Outcome(paywatt.value(base.design, {"name": "Another"} | changed))

    if is_site:
        same_design, same_notes = revalued({}), notes_before_solving(inputs, changes)

    def is_felt_without_solving(key, value):
        if notes_before_solving(inputs, changes | {key: value}) != same_notes:
            return True
        if key.startswith("quotes"):
            return False
        try:
            return revalued({key: value}) != same_design
        except paywatt.InputError:
            return False  # It is not a price, so only a run can tell.

    def is_felt(key, value):
        try:
            if is_site and is_felt_without_solving(key, value):
                return True
            return Outcome(command(inputs, changes | {key: value})) != same
        except (paywatt.InputError, paywatt.InfeasibleError):
            return True

    ignored = [
        key
        for key, spec, value in flatten(base.scenario if is_site else base.inputs)
        if spec.kind not in ("file", "series") and spec.name not in LABELS
        if key != DECLINED.get(case)
        if not key.startswith(NOT_OF_THE_ANSWER + DOWNLOADS) and re.match(ONLY.get(case, ""), key)
        if not any(is_felt(key, other) for other in other_values(spec, value))
    ]
    assert ignored == []


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"pv__bonus_fraction": 0.6}, "pv.bonus_fraction is not used, since macrs_years gives no"),
        ({"pv__grant_cap": 900}, "pv.grant_cap is not used, since grant_fraction is 0"),
        (
            {"financing__loan_years": 9},
            "financing.loan_years is not used, since loan_rate is blank",
        ),
    ],
)
def test_an_idle_input_is_named_with_the_reason(changes, note):
    assert note in " ".join(paywatt.run(site("pv", **changes)).warnings)
