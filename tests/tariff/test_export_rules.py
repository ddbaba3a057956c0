"""How exports are paid. The expected bills are SAM's, or worked by hand."""

import json

import numpy as np
import pytest
from pytest import approx

import paywatt
from benchmarks import sam_cases
from paywatt.timeline import Timeline
from tests.support.sites import HOUR, site

MONTH = Timeline().month
HOURS = np.bincount(MONTH)
RULES = (*sam_cases.RULES, "net_metering_retail")
TIERS = [{"rate_per_kwh": 0.1, "up_to": 500}, {"rate_per_kwh": 0.3}]
EVENING = {
    "periods": [{"name": "Evening", "from_hour": 18, "to_hour": 22}],
    "energy": [{"period": "Evening", "rate_per_kwh": 0.4}, {"rate_per_kwh": 0.1}],
}


def monthly(*kwh):
    """An even load with these net kWh in the first months, and none in the rest."""
    return (np.pad(kwh, (0, 12 - len(kwh))) / HOURS)[MONTH]


def bill(kw, rule, **tariff):
    rate = {} if "energy" in tariff else {"energy_rate_per_kwh": 0.2}
    return paywatt.bill(kw, rate | {"export_rule": rule} | tariff)


@pytest.mark.parametrize("rule", sam_cases.RULES)
@pytest.mark.long
def test_the_bills_are_sams_to_the_cent(reference, rule):
    expected = {file: bills[rule] for file, bills in sam_cases.sam_bills().items()}
    assert len(expected) == 4
    ours = {file: sam_cases.home_bill(file, rule, **sam_cases.as_stored(file)) for file in expected}
    assert ours == approx(expected, abs=0.01)


def test_a_misspelt_charge_is_named_and_not_billed(tmp_path):
    record = {"energyratestructure": [[{"rate": 0.1}]], "minmonthlycharge'": 500}
    (file := tmp_path / "record.json").write_text(json.dumps(record))
    result = paywatt.bill(np.ones(8760), file)
    assert result.total == approx(876)
    assert "minmonthlycharge'" in " ".join(result.warnings)


@pytest.mark.parametrize("rule", [None, "net_metering_kwh", "net_metering_dollars"])
@pytest.mark.parametrize("tiers", [TIERS, [TIERS[0] | {"rate_per_kwh": 0.5}, TIERS[1]]])
def test_a_site_that_nets_to_zero_each_month_pays_nothing_on_tiers(rule, tiers):
    kw = np.where(HOUR < 12, 3.0, -3.0)
    assert bill(kw, rule, energy=tiers, net_metering_limit_kw=10).total == approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("rule", "kwh"),
    [(None, (-900, 900)), (None, (900, -900)), ("net_metering_kwh", (-900, 0, 900))],
)
def test_a_minimum_does_not_cancel_the_credit(rule, kwh):
    tariff = {"energy": TIERS, "net_metering_limit_kw": 10}
    assert bill(monthly(*kwh), rule, **tariff).total == approx(0, abs=1e-6)
    assert bill(monthly(*kwh), rule, **tariff, minimum_per_month=1).total == approx(12)


def test_a_bill_in_credit_pays_its_minimum_and_keeps_its_credit():
    months = bill(monthly(-1000, 20), "net_billing", export_rate_per_kwh=0.05, minimum_per_month=10)
    assert months.monthly["total"].tolist() == approx([10 - 50, *[10] * 11])


@pytest.mark.parametrize(("true_up", "total"), [("Dec", 200 - 30), ("Jan", 0), ("Feb", 200 - 30)])
def test_kwh_are_carried_until_the_true_up(true_up, total):
    """February's surplus meets January's use only in a year that starts after January."""
    tariff = {"true_up_month": true_up, "excess_rate_per_kwh": 0.03}
    assert bill(monthly(1000, -1000), "net_metering_kwh", **tariff).total == approx(total, abs=1e-6)


def test_carried_kwh_are_used_at_once_though_a_later_tier_is_dearer():
    result = bill(monthly(-400, 400, 900), "net_metering_kwh", energy=TIERS)
    assert result.monthly["total"].tolist()[:3] == approx([0, 0, 50 + 120], abs=1e-6)


def test_kwh_stay_in_their_period_and_only_a_net_surplus_is_paid():
    kw = np.where((HOUR >= 18) & (HOUR < 22), 2.0, -1.0)
    result = bill(kw, "net_metering_kwh", **EVENING, excess_rate_per_kwh=0.03)
    assert result.total == approx(365 * (8 * 0.4 - 12 * 0.03))


def test_kwh_follow_their_hours_into_the_next_season():
    periods = [
        {"name": "Winter peak", "months": "Jan", "from_hour": 12, "to_hour": 18},
        {"name": "Summer peak", "months": "Feb-Dec", "from_hour": 13, "to_hour": 19},
    ]
    rates = [{"period": period["name"], "rate_per_kwh": 0.4} for period in periods]
    kw = (HOUR == 14) * np.select([MONTH == 0, MONTH == 1], [-28.0, 31.0])
    tariff = {"periods": periods, "energy": [*rates, {"rate_per_kwh": 0.1}]}
    assert bill(kw, "net_metering_kwh", **tariff).total == approx(0, abs=1e-6)


@pytest.mark.parametrize("rule", ["net_metering_dollars", "net_billing_carryover"])
def test_carried_money_offsets_energy_alone_and_is_paid_out_or_lost(rule):
    kw, tariff = monthly(-3000, 500), {"export_rate_per_kwh": 0.05, "fixed_per_month": 10}
    totals = bill(kw, rule, **tariff).monthly["total"]
    assert totals.tolist() == approx([*[10] * 11, 10 - 50])
    assert bill(kw, rule, **tariff, credits_expire=True).total == approx(120)


@pytest.mark.parametrize("rule", ["net_metering_kwh", "net_metering_retail"])
def test_exports_do_not_offset_non_bypassable_charges(rule):
    kw = np.where(HOUR < 12, 1.0, -1.0)
    assert bill(kw, rule, non_bypassable_per_kwh=0.03).total == approx(4380 * 0.03)
    assert bill(np.ones(8760), rule, non_bypassable_per_kwh=0.03).total == approx(8760 * 0.2)


def test_a_limit_alone_still_credits_each_hour_at_its_own_rate():
    kw = np.select([HOUR == 19, HOUR < 2], [-1.0, 1.0])
    assert bill(kw, None, **EVENING, net_metering_limit_kw=5).total == approx(365 * (0.2 - 0.4))


@pytest.mark.parametrize("seed", range(12))
def test_more_exports_never_raise_a_bill_and_its_lines_add_up(seed):
    random = np.random.default_rng(seed)
    kw = random.normal(0, 1, 12)[MONTH] + random.normal(0.2, 1, 24)[HOUR]
    tariff = [EVENING, {"energy": TIERS}][seed // 6] | {
        "export_rate_per_kwh": 0.04,
        "excess_rate_per_kwh": 0.02,
        "minimum_per_month": random.uniform(0, 40),
        "true_up_month": int(random.integers(1, 13)),
    }
    less, more = (
        bill(np.where(kw < 0, kw * factor, kw), RULES[seed % 6], **tariff) for factor in (1, 2)
    )
    assert more.total <= less.total + 1e-9
    assert more.energy == approx(less.energy)
    assert more.monthly.loc[:, "energy":"minimum"].to_numpy().sum() == approx(more.total)


def test_periods_cannot_be_netted_at_hourly_prices():
    with pytest.raises(paywatt.InputError, match=r"export_rule: .*use net_metering_retail"):
        bill(np.ones(8760), "net_metering_kwh", hourly_price_per_kwh=np.full(8760, 0.1))


@pytest.fixture
def with_record(tmp_path):
    """250 kW of PV makes 438,000 kWh, half of it beyond the load of the moment."""

    def run(words, **changes):
        record = {"energyratestructure": [[{"rate": 0.1, "sell": 0.04}]], "dgrules": words}
        (file := tmp_path / "record.json").write_text(json.dumps(record))
        inputs = site("pv", pv__fixed_kw=250, tariff__urdb_file=file, **changes)
        return paywatt.run(inputs | {"tariff.energy_rate_per_kwh": None})

    return run


@pytest.mark.parametrize(
    ("words", "changes", "saved", "note"),
    [
        ("Net Metering", {}, 43_800, "record's rule, net_metering_kwh"),
        ("Net Billing Instantaneous", {}, 21_900 + 8760, "record's rule, net_billing"),
        ("Buy All Sell All", {}, 17_520, "record's rule, buy_all_sell_all"),
        ("Barter", {}, 21_900 + 8760, "'Barter', is not known"),
        ("Net Metering", {"tariff__net_metering_limit_kw": 200}, 21_900 + 8760, "record's rule"),
        ("Net Metering", {"tariff__export_rate_per_kwh": 0.01}, 21_900 + 10_950, "but exports"),
        ("Net Metering", {"format_version": 1}, 21_900 + 8760, "but exports follow net_billing"),
        ("Buy All Sell All", {"format_version": 1}, 17_520, "record's rule"),
        ("Net Metering", {"tariff__export_rule": "buy_all_sell_all"}, 17_520, ""),
    ],
)
def test_the_rule_comes_from_the_record(with_record, words, changes, saved, note):
    result = with_record(words, **changes)
    assert result.bill_before.total - result.bill_after.total == approx(saved)
    assert note in " ".join(result.warnings)
