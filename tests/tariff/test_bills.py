import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import paywatt
from tests.support.sites import HOUR

FLAT = np.full(8760, 100.0)


def spiked(**peaks):
    kw = FLAT.copy()
    for month, peak in peaks.items():
        kw[(pd.Timestamp(f"15 {month} 2017").day_of_year - 1) * 24 + 12] = peak
    return kw


@pytest.mark.slow
def test_all_34_bills_match_sam(reference, cli):
    folder = reference / "tariffs"
    expected = json.loads((folder / "expected_bills.json").read_text())
    assert len(expected) == 34
    meter, first = paywatt.inspect(folder / "hospital_2018.csv"), next(iter(expected))
    bills = {name: paywatt.bill(meter, folder / name).to_dict() for name in expected}
    assert cli("bill", folder / "hospital_2018.csv", folder / first, "--json").json == bills[first]
    for name, wanted in expected.items():
        bill = bills[name]
        # SAM drops the old ratchet field, so its total is ours less that line.
        bill["total"] -= bill["ratchet"]
        assert {line: bill[line] for line in wanted} == approx(wanted, rel=1e-4, abs=0.01), name


def test_tiered_demand_matches_the_separate_calculation(reference):
    folder = reference / "tariffs"
    bill = paywatt.bill(folder / "hospital_2018.csv", next(folder.glob("entergy-louisiana*")))
    assert bill.demand == approx(208_448, abs=1)
    assert "reactive" in " ".join(bill.warnings)


def test_quarter_hours_are_energy_and_a_december_spike_sets_december(tmp_path):
    kw = np.ones(35_040)
    tariff = {"energy_rate_per_kwh": 1, "demand_rate_per_kw": 10}
    assert paywatt.bill(kw, tariff).line("import_kwh") == 8760
    kw[-100] = 9
    assert paywatt.bill(kw, tariff).monthly["demand"].tolist() == [10] * 11 + [90]


@pytest.mark.parametrize(
    ("unit", "limit", "first_tier_kwh"),
    [("kwh", 1000, 1000), ("kwh_per_day", 100, 3100), ("kwh_per_kw", 200, 20_000)],
)
@pytest.mark.parametrize("second_rate", [0.05, 0.2])
def test_tiers_rise_or_fall_in_each_unit(unit, limit, first_tier_kwh, second_rate):
    tiers = [
        {"rate_per_kwh": 0.1, "up_to": limit, "up_to_unit": unit},
        {"rate_per_kwh": second_rate},
    ]
    january = paywatt.bill(FLAT, {"energy": tiers}).monthly["energy"].iloc[0]
    assert january == approx(0.1 * first_tier_kwh + second_rate * (74_400 - first_tier_kwh))


@pytest.mark.parametrize(
    ("ratchet", "months_raised"),
    [
        ({"ratchet_months": "Jul"}, 11),
        ({"ratchet_range_months": 3}, 3),
        ({"ratchet_months": "Jan"}, 0),
    ],
)
def test_a_ratchet_bills_a_share_of_an_earlier_peak(ratchet, months_raised):
    tariff = {"energy_rate_per_kwh": 0, "demand_rate_per_kw": 1, "ratchet_fraction": 0.5}
    assert paywatt.bill(spiked(July=400), tariff | ratchet).line("ratchet") == months_raised * 100


@pytest.mark.parametrize(
    ("charges", "total"),
    [
        ({"fixed_per_day": 1, "fixed_per_month": 10, "fixed_per_year": 100}, 585),
        ({"fixed_per_month": 10, "minimum_per_month": 25}, 300),
        ({"minimum_per_day": 2}, 730),
        ({"fixed_per_month": 10, "minimum_per_year": 500}, 500),
        ({"coincident": [{"rate_per_kw": 3, "hours": [10, 5000]}]}, 300),
        ({"hourly_price_per_kwh": HOUR / 100}, 276 * 365),
    ],
)
def test_other_charges(charges, total):
    assert paywatt.bill(FLAT, {"energy_rate_per_kwh": 0} | charges).total == approx(total)


@pytest.mark.parametrize(("holidays", "days"), [(None, 260), ("Jul 4; Dec 25", 258), ("US", 250)])
def test_holidays_are_billed_as_weekends(holidays, days):
    """2017 had 260 weekdays and ten federal holidays."""
    tariff = {
        "energy_rate_per_kwh": 0,
        "periods": [{"name": "Peak", "days": "weekdays", "from_hour": 12, "to_hour": 13}],
        "energy": [{"period": "peak", "rate_per_kwh": 1}],
        "holidays": holidays,
    }
    assert paywatt.bill(FLAT, tariff).total == approx(100 * days)


def test_net_metering_credits_no_more_than_the_years_purchases():
    kw = np.where(HOUR < 12, 1.0, -3.0)
    tariff = {"energy_rate_per_kwh": 0.2, "net_metering_limit_kw": 10, "excess_rate_per_kwh": 0.03}
    assert paywatt.bill(kw, tariff).total == approx(-0.03 * 24 * 365)


RECORD = {
    "energyratestructure": [[{"rate": 0.08, "adj": 0.02}]],
    "energyweekdayschedule": [[0] * 24] * 12,
    "energyweekendschedule": [[0] * 24] * 12,
    "fixedmonthlycharge": 5,
}


@pytest.mark.parametrize(
    "saved",
    [RECORD, {"items": [RECORD]}, [RECORD], {key.upper(): value for key, value in RECORD.items()}],
)
def test_urdb_records_are_read_bare_or_in_items_in_any_case(tmp_path, saved):
    (tmp_path / "rate.json").write_text(json.dumps(saved), "utf-8-sig")
    assert paywatt.bill(FLAT, tmp_path / "rate.json").total == approx(87_660)


def test_the_old_ratchet_field_has_its_own_line(tmp_path):
    demand = {
        "flatdemandstructure": [[{"rate": 1}]],
        "flatdemandmonths": [0] * 12,
        "demandratchetpercentage": [0.5] * 12,
    }
    (tmp_path / "rate.json").write_text(json.dumps(RECORD | demand))
    bill = paywatt.bill(spiked(July=400), tmp_path / "rate.json")
    assert (bill.demand, bill.line("ratchet")) == (1500, 1100)


@pytest.mark.parametrize(
    ("tariff", "words"),
    [
        ({"fixed_per_month": 5}, "has no rates"),
        (
            {
                "periods": [{"name": "a", "to_hour": 6}],
                "energy": [{"period": "a", "rate_per_kwh": 1}],
            },
            "no energy rate covers",
        ),
        (
            {"energy": [{"period": "Peek", "rate_per_kwh": 1}], "periods": [{"name": "Peak"}]},
            "Did you mean",
        ),
    ],
)
def test_an_incomplete_tariff_is_refused(tariff, words):
    with pytest.raises(paywatt.InputError, match=words):
        paywatt.bill(FLAT, tariff)
