"""The terms of a tariff and of a connection steer the optimizer and the controller."""

import numpy as np
import pytest
from pytest import approx

import paywatt
from tests.support.sites import HALF_SUN, HOUR, notes, small_site

CONTROLLED = {"control.simulate": True}
RISING = 1.04 ** np.arange(1, 11)
# It costs $100,000, and sells 146,000 kWh a year.
SELLS_ALL = small_site(
    "pv",
    pv__fixed_kw=100,
    tariff__export_rule="buy_all_sell_all",
    tariff__export_rate_per_kwh=0.08,
    finance__electricity_escalation=0.04,
)


@pytest.mark.parametrize(
    ("terms", "prices"),
    [
        ({}, 0.08 * RISING),
        ({"export_escalation": 0}, [0.08] * 10),
        ({"export_escalation": -0.02}, 0.08 * 0.98 ** np.arange(1, 11)),
        ({"export_escalation": 0, "export_years": 4}, [0.08] * 4 + [0] * 6),
        (
            {"export_escalation": 0, "export_years": 4, "export_rate_after_per_kwh": 0.03},
            [0.08] * 4 + [0.03] * 6,
        ),
    ],
)
def test_the_price_of_exports_has_a_life_of_its_own(terms, prices):
    result = paywatt.run(SELLS_ALL, {f"tariff.{key}": value for key, value in terms.items()})
    assert result.cash_flows["owner"][1:].tolist() == approx(146_000 * np.array(prices))
    assert result.bill_before.total - result.bill_after.total == approx(11_680)
    assert ("A fixed price takes $29,000 off" in notes(result)) == (not terms)
    assert ("Exports earn nothing after year 4" in notes(result)) == (len(terms) == 2)
    comparison = {"discount_rate": 0, "outage_hours_per_year": 0, "options": [{"name": "PV"}]}
    compared = paywatt.compare(comparison, designs={"PV": result})
    assert compared.table["npv"]["PV"] == approx(result.npv)


@pytest.mark.parametrize(
    ("terms", "kw"),
    [
        ({}, 300),
        ({"export_escalation": 0}, 0),
        ({"export_rate_per_kwh": 0, "export_years": 2, "export_rate_after_per_kwh": 0.1}, 300),
    ],
)
def test_that_life_steers_the_size(terms, kw):
    """A kW of $1,300 earns $1,458 at a rising price and $1,168 at a fixed one; or $1,513 at ten
    cents that rise, from year 3."""
    changes = {"pv.fixed_kw": None, "pv.max_kw": 300, "pv.cost_per_kw": 1300}
    changes |= {f"tariff.{key}": value for key, value in terms.items()}
    assert paywatt.run(SELLS_ALL, changes).sizes.pv_kw == approx(kw)


@pytest.mark.parametrize(("years", "stored_kwh"), [(None, 0), (2, 36_500)])
def test_and_whether_surplus_is_sold_or_stored(years, stored_kwh):
    """Exports pay 25 cents, against 20 for purchases. For 2 years of 10, that is 5."""
    inputs = small_site(
        "pv", "battery", pv__fixed_kw=300, battery__fixed_kw=50, battery__fixed_kwh=100,
        battery__can_grid_charge=False, battery__wear_cost_per_kwh=0.001,
        tariff__export_rate_per_kwh=0.25, tariff__export_years=years,
    )  # fmt: skip
    result = paywatt.run(inputs | CONTROLLED)
    for dispatch in result.dispatch, result.realistic.dispatch:
        assert dispatch["charge_kw"].sum() == approx(stored_kwh, abs=100)


@pytest.mark.parametrize(
    ("rule", "netted_kwh", "sold_kwh"),
    [("net_billing_carryover", 0, 14_600), ("net_metering_dollars", 5840, 8760)],
)
def test_only_what_is_sold_leaves_the_retail_price(rule, netted_kwh, sold_kwh):
    """A load of 1 kW uses 2,920 kWh of PV directly, and buys 5,840. It exports 14,600."""
    changes = {"load.kw": np.ones(8760), "pv.fixed_kw": 12, "tariff.export_rule": rule}
    result = paywatt.run(SELLS_ALL, changes | {"tariff.export_escalation": 0})
    saved = (2920 + netted_kwh) * 0.2 * RISING + sold_kwh * 0.08
    assert result.cash_flows["owner"][1:].tolist() == approx(saved.tolist())


def test_credit_that_lapses_is_no_sale():
    """Of $1,460 earned at ten cents, the $1,168 of the bill can be used. Later bills are higher, so
    more of it could be."""
    changes = {"load.kw": np.ones(8760), "pv.fixed_kw": 12, "tariff.export_rate_per_kwh": 0.1}
    changes |= {"tariff.export_rule": "net_billing_carryover", "tariff.credits_expire": True}
    result = paywatt.run(
        SELLS_ALL, changes | {"tariff.export_escalation": 0, "pv.can_curtail": False}
    )
    assert result.cash_flows["owner"][1:].tolist() == approx((584 * RISING + 1168).tolist())
    missed = np.minimum(1168 * RISING, 1460).sum() - 11_680
    assert f"the NPV is ${round(missed, -1):,.0f} higher" in result.warnings[0]


@pytest.mark.parametrize("rule", ["net_billing", "net_metering_dollars"])
def test_a_minimum_bill_and_a_dearer_export_price_gain_nothing_by_buying_to_sell(rule):
    inputs = small_site(
        "pv", "battery", pv__fixed_kw=500, battery__fixed_kw=20, battery__fixed_kwh=20,
        battery__internal_efficiency=0.9, tariff__export_rate_per_kwh=0.05,
        tariff__export_escalation=0.05, tariff__minimum_per_month=20_000, tariff__export_rule=rule,
    )  # fmt: skip
    result = paywatt.run(inputs)
    assert result.bill_after.total == approx(240_000)
    assert not (result.dispatch["import_kw"] * result.dispatch["export_kw"]).any()


def test_a_battery_sells_in_the_hour_that_a_table_pays_for():
    table = np.zeros((12, 24))
    table[:, 19] = 0.7
    inputs = small_site(
        "battery", load__kw=np.zeros(8760), battery__fixed_kw=10, battery__fixed_kwh=10,
        battery__can_export=True, tariff__export_table=table,
    )  # fmt: skip
    result = paywatt.run(inputs | CONTROLLED)
    assert [result.bill_after.total, result.realistic.bill] == approx([-3650 * 0.5] * 2, rel=1e-3)


@pytest.mark.long
def test_a_battery_charges_in_the_hours_in_which_exports_are_not_paid():
    """Of 50 kW of surplus, it stores the hour at noon, for 20 cents less wear. The rest sells."""
    inputs = small_site(
        "pv", "battery", pv__fixed_kw=300, battery__fixed_kw=50, battery__fixed_kwh=100,
        battery__can_grid_charge=False, battery__wear_cost_per_kwh=0.02,
        tariff__export_rate_per_kwh=0.19, tariff__unpaid_at_negative_prices=True,
        tariff__market_price_per_kwh=np.where(HOUR == 12, -0.01, 0.05),
    )  # fmt: skip
    result = paywatt.run(inputs | CONTROLLED)
    bill = 365 * ((1600 - 50) * 0.2 - 350 * 0.19)
    assert [result.bill_after.total, result.realistic.bill] == approx([bill] * 2, rel=1e-3)


ONE_CHEAP_HOUR = small_site(
    "battery",
    load__kw=np.full(8760, 10.0),
    battery__cost_per_kw=10,
    tariff__periods=[{"name": "Cheap", "from_hour": 3, "to_hour": 4}],
    tariff__energy=[{"period": "Cheap", "rate_per_kwh": 0.02}],
)


@pytest.mark.parametrize(("limit_kw", "peak_kw"), [(None, 240), (25, 25)])
def test_a_battery_charges_within_the_connection(limit_kw, peak_kw):
    result = paywatt.run(ONE_CHEAP_HOUR | CONTROLLED, {"site.import_limit_kw": limit_kw})
    assert result.npv == approx((peak_kw - 10) * (3650 * 0.18 - 110))
    for dispatch in result.dispatch, result.realistic.dispatch:
        assert dispatch["import_kw"].max() == approx(peak_kw)
    assert ("raises the site's peak from 10.0 to 240 kW" in notes(result)) == (limit_kw is None)


def test_the_controller_keeps_to_the_connection_even_to_refill_its_reserve():
    changes = {"site.import_limit_kw": 12, "outage.hours": 6, "outage.start": "Mar 1 10:00"}
    changes |= {"tariff.demand_rate_per_kw": 1}
    result = paywatt.run(ONE_CHEAP_HOUR | CONTROLLED, changes)
    assert result.realistic.dispatch["import_kw"].max() == approx(12)


# For two hours each evening, the load is 20 kW more than the connection.
OVERLOADED = small_site("battery", load__kw=np.where(np.isin(HOUR, (18, 19)), 70.0, 30))
OVERLOADED["site.import_limit_kw"] = 50


@pytest.mark.long
def test_a_battery_carries_the_load_that_the_connection_cannot():
    quotes = [
        {"name": name, "battery_kw": 25, "battery_kwh": kwh}
        for name, kwh in (("Small", 30), ("Large", 60))
    ]
    result = paywatt.run(OVERLOADED | CONTROLLED | {"quotes": quotes})
    assert (result.sizes.battery_kw, result.sizes.battery_kwh, result.npv) == approx(
        (20, 40, -6000)
    )
    assert result.realistic.dispatch["import_kw"].max() == approx(50)
    assert "above site.import_limit_kw for 730 hours" in notes(result)
    assert result.quotes.set_index("name")["meets_requirements"][["Small", "Large"]].tolist() == [
        False,
        True,
    ]


def test_a_connection_that_nothing_can_relieve_is_named():
    with pytest.raises(
        paywatt.InfeasibleError, match=r"import_limit_kw.* 730 hours, by up to 20.0 kW"
    ):
        paywatt.run(OVERLOADED, {"battery.offered": False})


@pytest.mark.parametrize(("rate", "kw"), [(25, 50), (15, 0)])
@pytest.mark.long
def test_a_yearly_demand_charge_steers_the_battery(rate, kw):
    """A kW for an hour costs $200, and saves the rate ten times. Only summer days have the peak."""
    day = np.arange(8760) // 24
    load_kw = np.where((HOUR == 14) & (day >= 150) & (day < 250), 150.0, 100)
    load_kw[HOUR < 6] = 40
    inputs = small_site("battery", load__kw=load_kw, tariff__yearly_demand_rate_per_kw=rate)
    result = paywatt.run(inputs)
    assert (result.sizes.battery_kw, result.npv) == approx((kw, kw * (10 * rate - 200)))


def test_the_controller_holds_a_yearly_peak_in_every_month():
    load_kw = np.select([HOUR == 14, HOUR < 6], [150.0, 40], 100)
    inputs = small_site(
        "battery", load__kw=load_kw, battery__fixed_kw=50, battery__fixed_kwh=50,
        tariff__yearly_demand_rate_per_kw=150, control__load_forecast_error=0,
    )  # fmt: skip
    result = paywatt.run(inputs | CONTROLLED)
    assert result.realistic.battery_savings == approx(50 * 150, rel=0.01)


def test_averaged_coincident_peaks_steer_both():
    times = "Jun 27 17:00; Jul 31 16:00; Aug 10 17:00; Sep 8 16:00"
    row = {"rate_per_kw": 60, "times": times, "measure": "mean"}
    result = paywatt.run(small_site("battery", tariff__coincident=[row]) | CONTROLLED)
    assert (result.sizes.battery_kw, result.npv) == approx((100, 100 * (600 - 200)))
    assert result.realistic.battery_savings == approx(6000, rel=0.01)
    assert "A real operator must guess them" in notes(result)


@pytest.mark.parametrize(("months", "kw"), [(3, 72_000 / 368), (1, 0)])
def test_quarterly_tiers_steer_the_size(months, kw):
    """A quarter of 92 days uses 220,800 kWh, and a kW of PV makes 368. Only the upper tier pays
    for a kW of $2,500, and only while the two longer quarters are in it."""
    energy = [{"rate_per_kwh": 0.05, "up_to": 148_800}, {"rate_per_kwh": 0.35}]
    inputs = small_site(
        "pv", pv__cost_per_kw=2500, tariff__energy=energy, tariff__energy_rate_per_kwh=None
    )
    result = paywatt.run(inputs, {"tariff.billing_months": months})
    assert result.sizes.pv_kw == approx(kw)


@pytest.mark.parametrize(("tax", "kwh"), [(0.2, 400), (0, 0)])
@pytest.mark.long
def test_sales_tax_steers_the_battery(tax, kwh):
    """A kWh that is moved each day saves $365 before tax, and costs $400."""
    inputs = small_site(
        "battery", battery__cost_per_kw=0, battery__cost_per_kwh=400, battery__max_kw=100,
        tariff__periods=[{"name": "Evening", "from_hour": 17, "to_hour": 21}],
        tariff__energy=[{"period": "Evening", "rate_per_kwh": 0.1, "overlap": "adds"}],
    )  # fmt: skip
    result = paywatt.run(inputs | CONTROLLED, {"tariff.sales_tax_fraction": tax})
    assert (result.sizes.battery_kwh, result.npv) == approx((kwh, kwh * 38), abs=0.1)
    assert result.realistic.npv == approx(result.npv, abs=10)


# 200 kW of PV costs $200,000, and covers a third of the 876,000 kWh.
MOVING = small_site("pv", tariff__fixed_per_month=100)


def test_the_switch_of_tariff_is_shown_apart():
    result = paywatt.run(
        MOVING, {"tariff_after": {"energy_rate_per_kwh": 0.22, "fixed_per_month": 150}}
    )
    before, switched, after = 175_200 + 1200, 192_720 + 1800, 128_480 + 1800
    bills = result.bill_before, result.bill_of_switch, result.bill_after
    assert [bill.total for bill in bills] == approx([before, switched, after])
    assert result.npv == approx(10 * (before - after) - 200_000)
    assert result.to_dict()["bill_of_switch"] == approx(switched)
    assert "The move to tariff_after alone adds $18,120" in notes(result)
    assert paywatt.value(result.design, {"tariff_after.fixed_per_month": 250}).npv == approx(
        result.npv - 12_000
    )


@pytest.mark.long
def test_a_site_stays_on_its_tariff_if_the_move_costs_more_than_pv_saves():
    evening = {"tariff.periods": [{"name": "Evening", "from_hour": 17, "to_hour": 21}]}
    evening |= {"tariff.energy": [{"period": "Evening", "rate_per_kwh": 0.3}]}
    quotes = [
        {"name": "PV", "pv_kw": 100},
        {"name": "Battery", "battery_kw": 10, "battery_kwh": 10},
    ]
    changes = {"battery.offered": True, "tariff_after.fixed_per_month": 10_100, "quotes": quotes}
    result = paywatt.run(MOVING | evening, changes)
    assert (result.sizes.pv_kw, result.sizes.battery_kwh) == approx((0, 400))
    assert (result.npv, result.bill_of_switch) == (approx(400 * 265 - 10_000), None)
    assert "stays on today's tariff" in notes(result)
    values = result.quotes.set_index("name")["net_value"]
    assert values[["PV", "Battery"]].tolist() == approx([192_000 - 1_200_000, 1650])


def test_a_cheaper_tariff_comes_only_with_some_pv():
    changes = {"pv.cost_per_kw": 5000, "pv.smallest_useful_kw": 10}
    result = paywatt.run(MOVING, changes | {"tariff_after.energy_rate_per_kwh": 0.19})
    assert result.sizes.pv_kw == approx(10)
    assert result.npv == approx(10 * (8760 + 1200) + 10 * (14_600 * 0.19 - 5000))
    assert "tariff_after has no fixed charge" in notes(result)


def test_the_controller_follows_the_new_tariff():
    after = {"energy_rate_per_kwh": 0.2, "energy": [{"period": "Evening", "rate_per_kwh": 0.4}]}
    after["periods"] = [{"name": "Evening", "from_hour": 17, "to_hour": 21}]
    sizes = {"pv.fixed_kw": 10, "battery": MOVING["battery"] | {"offered": True, "max_kwh": 100}}
    result = paywatt.run(MOVING | CONTROLLED | sizes | {"tariff_after": after})
    assert result.realistic.battery_savings == approx(100 * 365 * 0.2, rel=1e-3)


def test_old_exports_and_new_ones_each_keep_their_own_terms():
    """Existing PV sells 146,000 kWh at 30 cents that rise. With more, all sells at a fixed 8."""
    changes = {"pv.existing_kw": 100, "tariff.export_rate_per_kwh": 0.3}
    changes["tariff_after"] = {
        "export_rule": "buy_all_sell_all", "export_rate_per_kwh": 0.08, "export_escalation": 0,
    }  # fmt: skip
    result = paywatt.run(SELLS_ALL, changes)
    assert result.cash_flows["owner"][1:].tolist() == approx(292_000 * 0.08 - 43_800 * RISING)


def test_a_price_for_exports_ends_todays_net_metering():
    changes = {"pv.fixed_kw": 300, "tariff.export_rule": "net_metering_kwh"}
    result = paywatt.run(MOVING, changes | {"tariff_after.export_rate_per_kwh": 0.05})
    assert result.bill_after.total == approx(1200 + 584_000 * 0.2 - 146_000 * 0.05)


def test_a_fault_in_the_new_tariff_is_named_as_its_own(tmp_path):
    with pytest.raises(paywatt.InputError, match=r"tariff_after\.energy_rate_per_kwh: is required"):
        paywatt.run(MOVING, {"tariff_after.demand_rate_per_kw": 9})
    with pytest.raises(paywatt.InputError, match=r"tariff\.csv \(tariff_after\.hourly_price_file"):
        paywatt.run(MOVING, {"tariff_after.hourly_price_file": tmp_path / "tariff.csv"})


def test_a_record_can_be_the_new_tariff(reference):
    record = next((reference / "tariffs").glob("pacific-gas-e-1-*"))
    result = paywatt.run(MOVING, {"pv.fixed_kw": 1, "tariff_after.urdb_file": record})
    assert result.bill_of_switch.total == approx(paywatt.bill(np.full(8760, 100), record).total)
    assert result.bill_after.total == approx(paywatt.bill(100 - HALF_SUN, record).total)
