"""Whole units, hours of storage, all-in prices, quotes and token sizes, on cases worked by hand."""

import numpy as np
import pytest
from pytest import approx

import paywatt
from tests.support.sites import EVENING, OFFICE_KW, SQUARE_SUN, site

UNITS = site("battery", battery__unit_kw=30, battery__unit_kwh=120) | EVENING
"""The evening takes 400 kWh: three units save $87,600 each, and a fourth $29,200."""
REAL_SIZES = {"conventions.any_size": False}
OUTAGE = {"outage": {"hours": 2, "start": "Mar 1 11:00"}}


@pytest.mark.parametrize(
    ("changes", "units", "npv"),
    [
        ({"battery.unit_cost": 29_000}, 4, 292_000 - 116_000),
        ({"battery.unit_cost": 30_000}, 3, 262_800 - 90_000),
        ({"battery.unit_cost": 88_000}, 0, 0),
        ({}, 4, 292_000 - 4 * 15_000),
        ({"battery.max_units": 2}, 2, 2 * 72_600),
        ({"battery.max_kwh": 359}, 2, 2 * 72_600),
        ({"battery.min_kw": 121}, 5, 292_000 - 5 * 15_000),
        ({"battery.fixed_units": 1, "battery.unit_cost": 90_000}, 1, -2400),
    ],
)
@pytest.mark.long
def test_the_best_whole_number_of_batteries_is_bought(changes, units, npv):
    result = paywatt.run(UNITS, changes)
    assert (result.sizes.battery_kw, result.sizes.battery_kwh) == (30 * units, 120 * units)
    assert (result.npv, result.gap_fraction) == approx((npv, 0), abs=0.05)
    assert result.to_dict()["units"] == {"battery": units}


@pytest.mark.parametrize(("fixed_cost", "added"), [(None, 0), (2000, 2000)])
def test_a_units_price_sets_aside_only_the_default_fixed_cost(fixed_cost, added):
    result = paywatt.run(UNITS, {"battery.unit_cost": 30_000, "battery.fixed_cost": fixed_cost})
    assert result.first_cost == approx(90_000 + added)
    assert "(3 units)" in result.headline()
    assert "REopt's default" not in " ".join(result.warnings)


def test_generators_come_in_whole_units_beside_an_old_one():
    units = {"generator.unit_kw": 35, "generator.unit_cost": 9000, "generator.existing_kw": 20}
    result = paywatt.run(site("generator") | OUTAGE | units)
    assert (result.sizes.generator_kw, result.first_cost) == approx((125, 27_000))


@pytest.mark.long
@pytest.mark.parametrize("seed", range(3))
def test_no_count_of_batteries_and_generators_beats_the_one_chosen(seed):
    random = np.random.default_rng(seed)
    inputs = site("battery", "generator", load__kw=OFFICE_KW, tariff__demand_rate_per_kw=9) | {
        "outage.hours": 3,
        "battery.unit_kw": 50,
        "battery.unit_kwh": random.uniform(100, 200),
        "battery.unit_cost": random.uniform(25_000, 45_000),
        "generator.unit_kw": 80,
        "generator.unit_cost": random.uniform(30_000, 60_000),
        "generator.max_units": 1,
    }
    result, npvs = paywatt.run(inputs), []
    for batteries, generators in ((2, 1), (3, 1), (4, 0), (5, 0), (4, 1)):
        fixed = {"battery.fixed_units": batteries, "generator.fixed_units": generators}
        try:
            npvs.append(paywatt.run(inputs, fixed).npv)
        except paywatt.InfeasibleError:
            continue
    assert result.npv == approx(max(npvs), abs=0.1)


@pytest.mark.parametrize(
    ("limit", "kw", "kwh"),
    [({"battery.max_hours": 2}, 200, 400), ({"battery.min_hours": 6}, 100, 600)],
)
def test_hours_of_storage_are_kept_within_their_limits(limit, kw, kwh):
    result = paywatt.run(site("battery") | EVENING | limit)
    assert (result.sizes.battery_kw, result.sizes.battery_kwh) == approx((kw, kwh))
    assert result.npv == approx(292_000 - 100 * (kw + kwh))


def test_an_all_in_price_replaces_every_other_and_earns_the_credit():
    fixed = {
        "pv.fixed_kw": 50,
        "battery.fixed_kw": 10,
        "battery.fixed_kwh": 20,
        "generator.fixed_kw": 5,
    }
    prices = {
        "pv.all_in_price": 61_000,
        "battery.all_in_price": 9000,
        "generator.all_in_price": 700,
    }
    defaults = {"pv.cost_per_kw": None, "battery.fixed_cost": None, "pv.tax_credit_fraction": 0.3}
    result = paywatt.run(site("pv", "battery", "generator") | fixed | prices | defaults)
    assert result.first_cost == approx(70_700)
    assert result.cash_flows["tax_credits"].sum() == approx(18_300)
    assert "REopt's default" not in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"battery.unit_kwh": None}, "battery.unit_kwh: is required with unit_kw"),
        ({"battery.fixed_kw": 45}, "battery.unit_kw: leaves no whole number of units"),
        ({"generator.unit_cost": 900}, "generator.unit_cost: needs unit_kw"),
        ({"battery.all_in_price": 900}, "battery.all_in_price: needs a fixed size"),
        ({"battery.max_hours": 3}, "battery.max_hours: is 3, but 120 kWh at 30 kW is more"),
        ({"quotes": [{"name": "A"}]}, "quotes.1.pv_kw: is required"),
        ({"quotes": [{"name": "A", "battery_kw": 5}]}, "quotes.1.battery_kwh: is required"),
        ({"quotes": [{"name": "A", "pv_kw": 5, "loan_years": 9}]}, "loan_years: needs loan_rate"),
    ],
)
def test_products_that_make_no_sense_are_refused(changes, message):
    with pytest.raises(paywatt.InputError, match=message):
        paywatt.run(UNITS, changes)


@pytest.mark.long
def test_a_kw_of_battery_holds_up_five_of_pv():
    """Each kW holds up PV that gives 4 kW, and has half a kWh of its own for the two hours."""
    inputs = site("battery", pv__existing_kw=125) | OUTAGE | REAL_SIZES
    sizes = paywatt.run(inputs).sizes
    assert (sizes.battery_kw, sizes.battery_kwh) == approx((100 / 4.25, 50 / 4.25))
    assert paywatt.run(inputs, {"conventions.any_size": True}).sizes.battery_kw == 0


@pytest.mark.long
def test_a_file_of_format_1_gets_no_token_battery_either():
    uncertain = {"durations_hours": 2, "start_hours": 11, "value_of_lost_load_per_kwh": 50}
    inputs = site("battery", pv__existing_kw=125, resilience=uncertain) | REAL_SIZES
    assert paywatt.run(inputs | {"format_version": 1}).sizes.battery_kw == approx(100 / 16.25)
    assert paywatt.run(inputs, {"conventions.any_size": True}).sizes.battery_kw == approx(1)


@pytest.mark.parametrize(("spike_kw", "kw"), [(0.1, 0), (1, 2.02), (5, 5)])
@pytest.mark.long
def test_a_battery_is_of_a_useful_size_or_is_not_bought(spike_kw, kw):
    """Shaving a kW saves $1,200, and the smallest useful battery is 2% of the peak."""
    load_kw = 100 + spike_kw * (np.arange(8760) % 24 == 12)
    inputs = site("battery", load__kw=load_kw, tariff__demand_rate_per_kw=10) | REAL_SIZES
    result = paywatt.run(inputs)
    assert result.sizes.battery_kw == approx(kw if kw < 5 else 5 * 23 / 24)


def test_the_smallest_useful_size_can_be_given():
    """The load takes 125 kW of PV, which gains $94,000. Each kW beyond that loses $1,000."""
    sizes = [paywatt.run(site("pv", pv__smallest_useful_kw=kw)).sizes.pv_kw for kw in (210, 220)]
    assert sizes == [210, 0]


QUOTED = UNITS | {"pv.offered": True, "battery.unit_cost": 30_000}
QUOTES = [
    {"name": "PV only", "pv_kw": 100},
    {"name": "One battery", "pv_kw": 100, "battery_units": 1, "price": 140_000},
    {"name": "Two, on a loan", "pv_kw": 100, "battery_units": 2, "loan_rate": 0.1, "loan_years": 1},
    {"name": "Another make", "battery_kw": 50, "battery_kwh": 100, "lease_per_month": 500},
    {"name": "PPA", "pv_kw": 50, "ppa_rate_per_kwh": 0.04},
]


@pytest.mark.long
def test_quotes_are_ranked_against_the_optimum_as_each_is_paid_for():
    """100 kW of PV save $175,200. The optimum's battery is not worth charging from more PV."""
    result = paywatt.run(QUOTED, {"quotes": QUOTES, "pv.max_kw": 125})
    table = result.quotes.set_index("name")
    assert table["net_value"].to_dict() == approx(
        {
            "The optimum": 94_000 + 172_800,
            "Two, on a loan": 175_200 + 175_200 - 160_000 * 1.1,
            "One battery": 175_200 + 87_600 - 140_000,
            "PV only": 75_200,
            "PPA": 87_600 * 0.6,
            "Another make": 73_000 - 60_000,
        }
    )
    assert table["net_value"].is_monotonic_decreasing
    assert table["first_cost"]["Another make"] == approx(25_000)
    assert result.headline().startswith('Accept "Two, on a loan", the best of 5 quotes')
    assert "with the loan. Its NPV is $174,400." in result.headline()


def test_a_quotes_price_is_shared_out_for_the_credits_and_covers_the_project_cost():
    changes = {"quotes": QUOTES[1:2], "pv.tax_credit_fraction": 0.26, "finance.project_cost": 9000}
    [row] = paywatt.run(QUOTED, changes).quotes.query("name == 'One battery'").itertuples()
    assert (row.first_cost, row.npv) == approx((140_000, 122_800 + 0.26 * 140_000 / 1.3))


def test_a_quote_that_misses_a_requirement_comes_last():
    quotes = [{"name": "Small", "generator_kw": 60}, {"name": "Large", "generator_kw": 150}]
    table = paywatt.run(site("generator", quotes=quotes) | OUTAGE).quotes
    assert table["name"].tolist() == ["The optimum", "Large", "Small"]
    assert table["meets_requirements"].tolist() == [True, True, False]


def test_a_quote_beyond_the_roof_is_valued_with_a_note():
    result = paywatt.run(site("pv", site__roof_area_ft2=5000, quotes=QUOTES[:1]))
    assert result.quotes["pv_kw"].tolist() == approx([100, 50])
    assert "PV only has more PV than the site's limits allow" in result.warnings[0]


def test_a_quote_may_pass_the_scenarios_own_size_without_a_note():
    result = paywatt.run(site("pv", site__roof_area_ft2=20_000, pv__fixed_kw=50, quotes=QUOTES[:1]))
    assert result.quotes["pv_kw"].tolist() == approx([100, 50])
    assert "more PV than" not in " ".join(result.warnings)


def test_a_quotes_pv_goes_on_the_best_arrays_first():
    arrays = [{"name": "Shaded", "output_kw_per_kw": SQUARE_SUN / 2}]
    quotes = [{"name": "Quote", "pv_kw": 100, "price": 90_000}]
    table = paywatt.run(site("pv", pv__max_kw=60, arrays=arrays, quotes=quotes)).quotes
    assert table.set_index("name")["npv"]["Quote"] == approx(80 * 1752 - 90_000)


@pytest.mark.parametrize(
    ("column", "cell", "kwh"),
    [
        ("battery.fixed_kwh", "0", 0),
        ("battery.fixed_kwh", "none", 0),
        ("battery.offered", "no", 0),
        ("battery.fixed_kwh", "default", 200),
        ("battery.fixed_kwh", "", 100),
    ],
)
def test_a_row_of_a_batch_can_clear_the_bases_battery(tmp_path, column, cell, kwh):
    (tmp_path / "base.toml").write_text("""
        load = {building_type = "flat", annual_kwh = 876000}
        pv.offered = false
        control.simulate = false
        [tariff]
        energy_rate_per_kwh = 0.1
        periods = [{name = "Evening", from_hour = 17, to_hour = 21}]
        energy = [{period = "Evening", rate_per_kwh = 0.5}]
        [battery]
        fixed_kw = 50
        fixed_kwh = 100
        max_kwh = 200
        fixed_cost = 0
    """)
    other = "yes" if column.endswith("offered") else "150"
    (tmp_path / "sites.csv").write_text(f"name,{column}\nRow,{cell}\nOther,{other}\n")
    found = paywatt.batch(tmp_path / "sites.csv", base=tmp_path / "base.toml", workers=1)
    row = found.table.set_index("name").loc["Row"]
    assert (row["battery_kw"], row["battery_kwh"]) == approx((50 * bool(kwh), kwh))
    assert any("for none, write 0" in note for note in found.warnings) == (cell == "")
