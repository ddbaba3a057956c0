"""Bills under terms as tariffs write them, worked by hand. The year is 2017, which starts on a
Sunday: it has 53 Sundays, and 52 of each other day."""

import numpy as np
import pytest
from pytest import approx

import paywatt
from paywatt.timeline import Timeline
from tests.support.sites import HALF_SUN, HOUR, notes, site, unused_keys

ONE_KW = np.ones(8760)
MONTH = Timeline().month
FLAT = {"energy_rate_per_kwh": 0.1}


def with_peaks(**kw_by_hour):
    kw = ONE_KW.copy()
    for hour, peak_kw in kw_by_hour.items():
        kw[int(hour[1:])] = peak_kw
    return kw


def test_a_yearly_demand_charge_is_on_the_one_highest_peak():
    bill = paywatt.bill(with_peaks(h100=50, h5000=30), {"yearly_demand_rate_per_kw": 150} | FLAT)
    assert bill.demand == approx(7500)


@pytest.mark.parametrize(
    ("tariff", "key"),
    [
        ({"demand_rate_per_kw": "150 €/kW a year"}, "tariff.yearly_demand_rate_per_kw"),
        ({"monthly_demand": [{"rate_per_kw": "150/kW-yr"}]}, "tariff.yearly_demand_rate_per_kw"),
        (
            {"monthly_demand": [{"rate_per_kw": "150/kW per annum", "per": "day"}]},
            "tariff.yearly_demand_rate_per_kw",
        ),
        ({"minimum_per_month": "€1.2k a year"}, "tariff.minimum_per_year"),
        ({"minimum_per_year": "100 a month"}, "tariff.minimum_per_month"),
    ],
)
def test_a_charge_for_another_time_is_refused_where_it_would_be_another_charge(tariff, key):
    with pytest.raises(paywatt.InputError, match=f"use {key}"):
        paywatt.bill(ONE_KW, FLAT | tariff, {"currency": "EUR"})


@pytest.mark.parametrize(
    ("tariff", "charged"),
    [
        ({"yearly_demand_rate_per_kw": "$150/kW a year"}, 150),
        ({"yearly_demand_rate_per_kw": "$10/kW a month"}, 120),
        ({"demand_rate_per_kw": "$10/kW-month"}, 120),
        ({"monthly_demand": [{"rate_per_kw": "$0.50/kW a day", "per": "day"}]}, 182.5),
        ({"monthly_demand": [{"rate_per_kw": "$0.50/kW a day"}]}, 182.5),
        ({"coincident": [{"rate_per_kw": "$60/kW a year", "hours": [9]}]}, 60),
        ({"coincident": [{"rate_per_kw": "$5/kW a month", "hours": [9]}]}, 60),
    ],
)
def test_a_charge_that_names_its_time_comes_to_what_it_says(tariff, charged):
    assert paywatt.bill(ONE_KW, FLAT | tariff).total - 876 == approx(charged)


def test_a_bare_yearly_rate_draws_a_check_that_names_the_key():
    [doubt, *_] = paywatt.bill(ONE_KW, FLAT | {"demand_rate_per_kw": 150}).warnings
    assert doubt.startswith("Check tariff.demand_rate_per_kw")
    assert "yearly_demand_rate_per_kw" in doubt


def test_a_seasons_monthly_payment_is_not_taken_for_twelve():
    row = {"name": "Summer", "months": "Jun-Sep", "from_hour": 15, "to_hour": 20}
    row |= {"events_per_year": 9, "event_hours": 2, "per_kw_year": "$10/kW a month"}
    with pytest.raises(paywatt.InputError, match="months of the programme's season"):
        paywatt.run({"load.kw": ONE_KW, "demand_response": [row]})


@pytest.mark.parametrize(
    ("days", "holidays", "count"),
    [
        ("Mon-Sat", [], 312), ("Monday to Saturday", [], 312), ("Sat", [], 52),
        ("Sun-Thu", [], 261), ("Tue, Thu", [], 104), ("Mon/Wed/Fri", [], 156),
        ("Mon, Fri", [], 104), ("weekdays & Sat", [], 312), ("Mon-Sat", ["Jul 4"], 311),
        ("Sun", ["Jul 4"], 54),
    ],
)  # fmt: skip
def test_any_days_of_the_week(days, holidays, count):
    tariff = {"periods": [{"name": "On", "days": days}], "holidays": holidays}
    tariff |= {"energy": [{"period": "On", "rate_per_kwh": 1}], "energy_rate_per_kwh": 0}
    assert paywatt.bill(ONE_KW, tariff).total == approx(24 * count)


@pytest.mark.parametrize("days", ["Mon Sat", "Mon-Wed-Fri", "Mondy", "1-5"])
def test_days_that_could_mean_two_things_or_nothing_are_refused(days):
    with pytest.raises(paywatt.InputError, match=r"periods\.1\.days"):
        paywatt.bill(ONE_KW, FLAT | {"periods": [{"name": "On", "days": days}]})


def overlapping(first_hours, **peak):
    periods = [{"name": "Day", "from_hour": 8, "to_hour": 20}]
    periods.append({"name": "Peak", "from_hour": first_hours[0], "to_hour": first_hours[1]})
    energy = [
        {"period": "Day", "rate_per_kwh": 0.2},
        {"period": "Peak", "rate_per_kwh": 0.5} | peak,
    ]
    return FLAT | {"periods": periods, "energy": energy}


@pytest.mark.parametrize(
    ("hours", "overlap", "per_day"),
    [
        ((16, 19), None, 12 * 0.1 + 9 * 0.2 + 3 * 0.5),
        ((16, 22), "replaces", 10 * 0.1 + 8 * 0.2 + 6 * 0.5),
        ((16, 22), "adds", 12 * 0.1 + 12 * 0.2 + 6 * 0.5),
    ],
)
def test_energy_periods_that_overlap(hours, overlap, per_day):
    bill = paywatt.bill(ONE_KW, overlapping(hours, overlap=overlap))
    assert bill.total == approx(365 * per_day)
    assert ("'Peak' lies inside 'Day'" in notes(bill)) == (overlap is None)


def test_periods_that_overlap_in_part_need_to_be_told_how():
    with pytest.raises(paywatt.InputError, match=r"both price Sun 01 Jan 16:00.*set overlap"):
        paywatt.bill(ONE_KW, overlapping((16, 22)))


def test_a_rate_adds_to_every_tier():
    """Supply is 10 cents for a month's first 500 kWh, and then 30. Delivery is 5, and 7 more from
    16:00 to 20:00."""
    energy = [
        {"rate_per_kwh": 0.1, "up_to": 500}, {"rate_per_kwh": 0.3},
        {"rate_per_kwh": 0.05, "overlap": "adds"},
        {"period": "Peak", "rate_per_kwh": 0.07, "overlap": "adds"},
    ]  # fmt: skip
    tariff = {"energy": energy, "periods": [{"name": "Peak", "from_hour": 16, "to_hour": 20}]}
    wanted = 6000 * 0.1 + 2760 * 0.3 + 8760 * 0.05 + 1460 * 0.07
    assert paywatt.bill(ONE_KW, tariff).total == approx(wanted)


def test_each_demand_charge_is_on_all_of_its_own_hours():
    demand = [{"period": "Day", "rate_per_kw": 3}, {"period": "Peak", "rate_per_kw": 10}]
    bill = paywatt.bill(np.where(HOUR == 17, 5.0, 1), overlapping((16, 19)) | {"demand": demand})
    assert bill.demand == approx(12 * 5 * 13)
    assert "The demand charge of 'Day' is on all its hours" in notes(bill)


@pytest.mark.parametrize(("measure", "kw"), [("mean", (9 + 5 + 1 + 1) / 4), ("highest", 9)])
def test_coincident_peaks_by_the_clock(measure, kw):
    """27 June and 31 July are days 178 and 212."""
    row = {"rate_per_kw": 60, "times": "Jun 27 5pm; Jul 31 16:45; Aug 10 17:00; Sep 8 16:00"}
    load = with_peaks(**{f"h{177 * 24 + 17}": 9, f"h{211 * 24 + 16}": 5, "h300": 99})
    bill = paywatt.bill(load, FLAT | {"coincident": [row | {"measure": measure}]})
    assert bill.line("coincident") == approx(60 * kw)


@pytest.mark.parametrize(
    ("tier", "months", "start", "beyond_kwh"),
    [
        ({"up_to": 2000}, 3, "Jan", 2976 - 2000),
        ({"up_to": 20, "up_to_unit": "kwh_per_day"}, 3, "Apr", 2976 - 20 * 92),
        ({"up_to": 1000}, 2, "Jan", 2976 - 1000),
        ({"up_to": 1000}, 2, "Feb", 2 * (1488 - 1000)),
    ],
)
def test_tiers_count_a_whole_bill(tier, months, start, beyond_kwh):
    """July and August each use 1,488 kWh, and the other months nothing."""
    tariff = {"energy": [{"rate_per_kwh": 0.2} | tier, {"rate_per_kwh": 0.3}]}
    tariff |= {"billing_months": months, "billing_start_month": start}
    bill = paywatt.bill(2.0 * np.isin(MONTH, (6, 7)), tariff)
    assert bill.total == approx(2976 * 0.2 + beyond_kwh * 0.1)


def test_the_quarterly_case(reference):
    cases = reference.parent / "cases"
    bill = paywatt.bill(
        cases / "load_july_only.csv", cases / "quarterly_tiers.toml", {"billing_months": 3}
    )
    assert bill.total == approx(5496 * 0.2 + (2220 - 1840) * 0.1)


@pytest.mark.parametrize(
    ("exports", "taxed", "untaxed"),
    [
        ({"export_rate_per_kwh": 0.05}, 5840 * 0.1, -1460 * 0.05),
        ({"export_rule": "net_metering_kwh"}, (5840 - 1460) * 0.1, 0),
        ({"export_rule": "net_metering_retail"}, (5840 - 1460) * 0.1, 0),
    ],
)
def test_sales_tax_is_on_what_is_charged_and_not_on_what_is_sold(exports, taxed, untaxed):
    """It buys 1 kW for 16 hours a day, and exports half a kW for 8."""
    tariff = FLAT | {"fixed_per_month": 10, "demand_rate_per_kw": 2, "sales_tax_fraction": "20%"}
    bill = paywatt.bill(ONE_KW - 3 * HALF_SUN, tariff | exports)
    assert bill.total == approx(1.2 * (taxed + 144) + untaxed)
    assert bill.to_dict()["sales_tax"] == approx(0.2 * (taxed + 144))


def test_sales_tax_is_on_every_kind_of_charge():
    tariff = overlapping((16, 19)) | {
        "demand": [{"period": "Peak", "rate_per_kw": 3}], "monthly_demand": [{"rate_per_kw": 1}],
        "yearly_demand_rate_per_kw": 9, "coincident": [{"rate_per_kw": 7, "hours": [9]}],
        "hourly_price_per_kwh": HOUR / 1000, "fixed_per_day": 0.1, "fixed_per_year": 5,
        "minimum_per_month": 150, "minimum_per_year": 1900,
    }  # fmt: skip
    plain, taxed = (paywatt.bill(ONE_KW, tariff, {"sales_tax_fraction": tax}) for tax in (0, 0.1))
    money = plain.monthly.loc[:, "energy":]
    assert taxed.monthly.loc[:, "energy":].to_numpy() == approx(1.1 * money.to_numpy())


NOON_IS_NEGATIVE = np.where(HOUR == 12, -0.02, 0.04)


@pytest.mark.parametrize(
    ("prices", "per_day"),
    [
        ({"market_price_per_kwh": NOON_IS_NEGATIVE}, 7 * 0.08),
        ({"hourly_price_per_kwh": NOON_IS_NEGATIVE}, 7 * 0.08),
        ({"hourly_export_price_per_kwh": NOON_IS_NEGATIVE}, 7 * 0.12),
    ],
)
def test_no_payment_while_the_price_is_negative(prices, per_day):
    tariff = FLAT | prices | {"export_rate_per_kwh": 0.08, "unpaid_at_negative_prices": True}
    assert paywatt.bill(-2 * HALF_SUN, tariff).total == approx(-365 * per_day)


def test_a_bill_has_no_use_for_the_price_in_later_years():
    bill = paywatt.bill(ONE_KW, FLAT | {"export_rate_per_kwh": 0.08, "export_escalation": 0})
    assert unused_keys(bill) == {"tariff.export_escalation"}


@pytest.mark.parametrize(
    ("kw", "charge", "is_doubted"),
    [
        (1, {"fixed_per_day": 48.2}, True),
        (1, {"minimum_per_day": 48.2}, True),
        (1, {"fixed_per_month": 1450}, True),
        (1, {"fixed_per_day": 0.482}, False),
        (0.01, {"fixed_per_day": 0.482}, False),
        (100, {"fixed_per_day": 48.2}, False),
    ],
)
def test_a_standing_charge_in_pence_is_questioned(kw, charge, is_doubted):
    tariff, load_kw = {"energy_rate_per_kwh": 0.25} | charge, np.full(8760, kw)
    check = f"Check tariff.{next(iter(charge))}"
    assert (check in notes(paywatt.bill(load_kw, tariff, {"currency": "GBP"}))) == is_doubted
    assert (check in notes(paywatt.run(site(load__kw=load_kw, tariff=tariff)))) == is_doubted


def test_a_period_that_starts_within_an_hour_is_billed_from_then():
    tariff = {
        "energy_rate_per_kwh": 0.1,
        "periods": [{"name": "Day", "from_hour": "7:30am", "to_hour": "1am"}],
        "energy": [{"period": "Day", "rate_per_kwh": 0.3}],
    }
    bill, inputs = paywatt.bill(np.ones(8760), tariff), site(load__kw=np.ones(8760), tariff=tariff)
    result = paywatt.run(inputs)
    assert [bill.total, result.bill_before.total] == approx([365 * (17.5 * 0.3 + 6.5 * 0.1)] * 2)
    assert "Check tariff" not in notes(bill) + notes(result)
    hourly_design = paywatt.run(site(load__kw=np.ones(8760))).design
    by_the_hour = [
        paywatt.value(hourly_design, {"tariff": tariff}).bill_before,
        paywatt.bill(np.ones(8760), tariff, {"load.step_minutes": 60}),
        paywatt.run(inputs, {"load.step_minutes": 60}).bill_before,
    ]
    for hourly in by_the_hour:
        assert hourly.total == approx(365 * (17 * 0.3 + 7 * 0.1))
        assert "priced by its start" in notes(hourly)
