"""The notes on inputs that are given and not used: which keys they name, and the reasons."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

import paywatt
from paywatt.inputs.finance import Finance
from paywatt.inputs.reads import recording
from tests.support.sites import site, unused_keys

SHOP = {
    "saidi_minutes": 900, "loss_per_minute": 90, "annual_kwh": 500_000,
    "insolation_kwh_per_m2_day": 5,
}  # fmt: skip


def unused(result):
    """The text of each such note, by its keys."""
    return {note.keys: note.text for note in result.notes if note.code == "input_not_used"}


def pv_site(**changes):
    return site("pv", pv__fixed_kw=50, **changes)


def test_each_idle_input_of_a_site_is_named_with_its_reason():
    idle = {
        "pv.grant_cap": (900, "pv.grant_fraction is 0"),
        "pv.replacement_per_kw": (90, "not used"),  # It falls due after the ten years.
        "pv.production_years": (5, "pv.production_per_kwh is 0"),
        "financing.loan_years": (9, "financing.loan_rate is blank"),
        "battery.salvage_fraction": (0.1, "no battery can be bought"),
        "tariff.billing_months": (2, "no energy rate has tiers"),
        "load.decimal_mark": ("comma", "with the other inputs as they are"),
    }
    usual = paywatt.run(pv_site())
    result = paywatt.run(pv_site(), {key: value for key, (value, _) in idle.items()})
    assert result.npv == usual.npv
    by_key = {key: text for keys, text in unused(result).items() for key in keys}
    assert by_key.keys() - unused_keys(usual) == idle.keys()
    for key, (_, reason) in idle.items():
        assert reason in by_key[key]


def test_the_choice_that_leaves_a_programme_with_no_provider_is_not_named():
    row = {"name": "Summer", "from_hour": 15, "to_hour": 20, "events_per_year": 3, "event_hours": 2}
    result = paywatt.run(pv_site(demand_response=[row | {"equipment": "generator", "per_kwh": 1}]))
    assert "demand_response.1.per_kwh" in unused_keys(result)
    assert "demand_response.1.equipment" not in unused_keys(result)


def test_an_input_that_only_a_quote_uses_is_not_named():
    quote = {"name": "With storage", "pv_kw": 50, "battery_kw": 10, "battery_kwh": 20}
    result = paywatt.run(pv_site(battery__wear_cost_per_kwh=0.01, quotes=[quote]))
    assert "battery.wear_cost_per_kwh" not in unused_keys(result)


def test_an_input_that_only_the_new_tariff_uses_is_not_named():
    ratchet = {"tariff.ratchet_months": "Jun-Sep", "tariff.demand_rate_per_kw": 9}
    assert "tariff.ratchet_months" in unused_keys(paywatt.run(pv_site(), ratchet))
    moved = paywatt.run(pv_site(), ratchet | {"tariff_after.ratchet_fraction": [0.8]})
    assert "tariff.ratchet_months" not in unused_keys(moved)


def test_weather_is_not_named_when_its_output_comes_from_a_cache():
    sun = {"weather.monthly_insolation_kwh_per_m2_day": [3] * 12, "pv.output_kw_per_kw": None}
    place = {"site.latitude": 33, "site.longitude": -112, "weather.monthly_temperature_c": [9] * 12}
    first, again = (paywatt.run(pv_site(), sun | place) for _ in range(2))
    assert unused(again) == unused(first)
    assert not [key for key in unused_keys(again) if key.startswith("weather.")]


def test_valuing_a_design_again_names_an_idle_change():
    design = paywatt.run(pv_site()).design
    assert ("pv.grant_cap",) in unused(paywatt.value(design, {"pv.grant_cap": 900}))


@pytest.mark.parametrize(
    ("changes", "keys"),
    [
        ({}, []),
        ({"backup_hours": 5}, []),
        ({"backup_hours": 5, "battery_kwh": 90}, [("backup_hours",)]),
        ({"financing.loan_fee_fraction": 0.2}, [("financing.loan_fee_fraction",)]),
    ],
)
def test_the_payback_calculator_names_what_it_did_not_use(changes, keys):
    assert list(unused(paywatt.saidi_payback(SHOP, changes))) == keys


def test_a_comparison_names_one_row_and_not_another_whatever_was_asked_first():
    items = [
        {"option": "Generator", "kind": "capital", "amount": 900, "escalation": 0.03},
        {"option": "Generator", "kind": "operations", "amount": 50, "escalation": 0.02},
    ]
    result = paywatt.compare(
        {"outage_hours_per_year": 40, "options": [{"name": "Generator"}], "items": items}
    )
    assert result.best
    assert list(unused(result)) == [("items.1.escalation",)]


def test_threads_keep_their_own_records():
    both_recording = Barrier(2, timeout=60)

    def names_read(name):
        with recording() as reads:
            both_recording.wait()
            getattr(Finance(), name)
            both_recording.wait()
        return [read[1] for read in reads.by_name]

    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(names_read, ["years", "owner"])) == [["years"], ["owner"]]
