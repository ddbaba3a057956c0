"""A plain scheduler, the settings that it follows, and what it is said to save."""

import math
from datetime import date

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook
from pytest import approx

import paywatt
from paywatt.simulation.control.plant import Plant
from paywatt.simulation.control.scheduler import ACTIONS, Timetable, Trial, follow
from paywatt.sizing.realistic.scheduled import OTHER_YEARS, LoadChange
from paywatt.sizing.realistic.settings import timetable_of
from paywatt.timeline import Timeline
from paywatt_excel import save_report
from tests.support.sites import EVENING, HOUR, SQUARE_SUN, perfect_site, real_site

PLANT = Plant(battery_kw=50, floor_kwh=0, full_kwh=100, island_battery_kw=50)
BATTERY = perfect_site("battery", battery__fixed_kw=100, battery__fixed_kwh=200)
YEAR = Timeline()
DAY = np.arange(8760) // 24
FLAT_KW = np.full(8760, 100.0)
NEVER = np.zeros(8760, dtype=bool)
AS_IT_IS = (LoadChange(),)


def hours(first, last):
    return (first <= HOUR) & (last > HOUR)


def timetable(usually="charge from the grid", power_kw=50, limit_kw=np.inf, reserve_kwh=0, **when):
    action = np.full(8760, ACTIONS.index(usually))
    for name, steps in when.items():
        action[steps] = ACTIONS.index(name.replace("_", " "))
    return Timetable(action, *(np.zeros(8760) + x for x in (power_kw, limit_kw, reserve_kwh)))


def charging_kw(orders, net_kw=FLAT_KW, is_down=NEVER, **plant):
    """A row a day."""
    [charge_kw] = follow(PLANT._replace(**plant), YEAR, is_down, [Trial(orders, net_kw)])
    return charge_kw.reshape(365, 24)


def day_with(**kw_by_hour):
    """`day_with(h17=-40)` is 0 in every other hour."""
    return [kw_by_hour.get(f"h{hour}", 0) for hour in range(24)]


def test_it_repeats_its_timetable_each_day_with_losses_and_above_its_floor():
    """80 kWh above the floor give 64 kWh, and take 100 kWh to put back."""
    orders = timetable(power_kw=40, discharge=hours(17, 21))
    found = charging_kw(orders, floor_kwh=20, charge_efficiency=0.8, discharge_efficiency=0.8)
    wanted = day_with(h17=-40, h18=-24, h21=40, h22=40, h23=20)
    assert found == approx(np.tile(wanted, (365, 1)))


def test_it_discharges_to_hold_the_limit_and_refills_under_it():
    found = charging_kw(timetable(limit_kw=120), FLAT_KW + 50 * hours(12, 14))
    assert found[40] == approx(day_with(h12=-30, h13=-30, h14=20, h15=20, h16=20))


def test_a_limit_that_is_passed_stays_at_the_new_peak_until_the_month_ends():
    """On 11 January the battery's 50 kW take 190 kW down only to 140 kW."""
    net_kw = FLAT_KW + hours(12, 13) * np.where(DAY == 10, 90, 50)
    at_noon_kw = charging_kw(timetable(limit_kw=120), net_kw)[:, 12]
    assert at_noon_kw[:33] == approx([-30] * 10 + [-50] + [-10] * 20 + [-30] * 2)


def test_passing_one_limit_does_not_raise_another():
    limit_kw = np.where(hours(16, 21), 90, 120)
    net_kw = FLAT_KW + 90 * (hours(3, 4) & (DAY == 10))
    assert charging_kw(timetable(limit_kw=limit_kw), net_kw)[12, 16:21] == approx([-10] * 5)


def test_it_has_no_forecast():
    orders = timetable(limit_kw=130, discharge=hours(8, 10))
    peak = hours(12, 13) & (DAY == 100)
    quiet, surprised = (charging_kw(orders, FLAT_KW + kw * peak).ravel() for kw in (0, 70))
    assert np.flatnonzero(quiet != surprised)[0] == peak.argmax()


def test_it_spends_its_reserve_only_in_an_outage_and_then_restores_it():
    orders = timetable("stand by", limit_kw=130, reserve_kwh=60, discharge=hours(17, 21))
    is_down = hours(5, 6) & (DAY == 40)
    net_kw = np.where(is_down, 45, FLAT_KW + 50 * hours(12, 13) * (DAY == 20))
    found = charging_kw(orders, net_kw, is_down)
    assert found[40] == approx(day_with(h5=-45, h6=30, h7=15))
    assert np.delete(found, 40, axis=0) == approx(0)


@pytest.mark.parametrize(
    ("action", "can_grid_charge"), [("charge on site", True), ("charge from the grid", False)]
)
def test_on_site_it_stores_only_the_surplus(action, can_grid_charge):
    orders = timetable(action, discharge=hours(17, 21))
    found = charging_kw(orders, np.where(hours(10, 12), -15.0, 20), can_grid_charge=can_grid_charge)
    assert found[40] == approx(day_with(h10=15, h11=15, h17=-20, h18=-10))


@pytest.mark.parametrize(
    ("action", "can_export", "given_kw"),
    [("discharge", True, 10), ("export", True, 35), ("export", False, 10)],
)
def test_it_exports_only_when_told_and_within_the_export_limit(action, can_export, given_kw):
    orders = timetable(**{action: hours(17, 18)})
    found = charging_kw(orders, FLAT_KW / 10, can_export=can_export, export_limit_kw=25)
    assert found[:, 17] == approx(-given_kw)


def test_a_table_is_laid_onto_another_years_calendar_and_steps():
    """1 March 2024 was a Friday."""
    days = [
        (0, 17, "stand by", np.nan, np.nan, 0.2), (17, 24, "discharge", 30, 90, 0.5),
        (0, 24, "charge from the grid", 10, np.nan, 0.2),
    ]  # fmt: skip
    columns = ["from_hour", "to_hour", "action", "power_kw", "import_limit_kw", "reserve_fraction"]
    timeline = Timeline(date(2024, 3, 1), steps_per_hour=4)
    found = timetable_of(pd.DataFrame(days * 12, columns=columns), timeline, full_kwh=100)
    assert found.power_kw[:288].tolist() == [0] * 68 + [30] * 28 + [10] * 192
    assert found.import_limit_kw[67:69].tolist() == [np.inf, 90]
    assert found.reserve_kwh[67:69].tolist() == [20, 50]


@pytest.mark.parametrize(("per_hour", "start"), [(1, "2023-01-01"), (4, "2022-06-15")])
def test_a_scheduler_keeps_all_of_a_time_of_use_saving(per_hour, start):
    """200 kWh a day are bought at 10 cents in place of 30."""
    load = {"load.kw": FLAT_KW.repeat(per_hour), "load.start_date": start}
    result = paywatt.run(BATTERY | EVENING, load)
    real = result.to_dict()["realistic"]
    assert real["scheduler_savings"] == approx(200 * 365 * 0.2)
    assert real["scheduler_share_kept"] == approx(1, rel=1e-3)
    assert "scheduler_saves_less" not in [note.code for note in result.notes]


def test_stored_sun_is_worth_the_price_less_the_export_rate():
    """Each day 200 kWh that would sell for 4 cents replace purchases at 10."""
    pv = {"pv.existing_kw": 250, "pv.output_kw_per_kw": SQUARE_SUN}
    real = paywatt.run(BATTERY | pv, {"tariff.export_rate_per_kwh": 0.04}).realistic
    assert real.scheduler_savings == approx(200 * 365 * 0.06, rel=0.01)


def test_under_changing_sun_the_settings_store_any_surplus_and_spend_it_at_once():
    """One day in three has 300 kWh to spare, so the controller usually stands by."""
    pv = {"pv.existing_kw": 187.5, "pv.output_kw_per_kw": SQUARE_SUN * (DAY % 3 == 1)}
    real = paywatt.run(BATTERY | pv).realistic
    assert real.scheduler_savings == approx(122 * 200 * 0.1)
    assert set(real.settings["action"]) == {"charge on site", "discharge"}


def test_the_settings_do_not_empty_the_battery_before_a_scheduled_outage():
    """Spending it all in the dear evening would save more, and leave the site dark at 21:00."""
    nightly = {"schedule.periods": [{"from_hour": 21, "to_hour": 22}]}
    inputs = real_site("battery", battery__fixed_kw=100, battery__fixed_kwh=200) | EVENING | nightly
    real = paywatt.run(inputs, {"tariff.demand_rate_per_kw": 1}).realistic
    assert real.workings.scheduled.outcomes([real.settings], AS_IT_IS).unserved_kwh < 0.01 * 36_500


def with_a_daily_peak(**changes):
    """400 kW, and 480 kW for four hours. 200 kWh hold that to 430 kW, which saves $6,000 a year."""
    peak = {"load.kw": 400 + 80.0 * hours(12, 16), "tariff.demand_rate_per_kw": 10}
    return paywatt.run(BATTERY | peak | {"control.load_forecast_error": 0}, changes)


@pytest.fixture(scope="module")
def daily_peak():
    return with_a_daily_peak()


def test_the_estimate_is_for_a_load_that_has_changed(daily_peak):
    """At 5% more, 504 kW empty the battery before the peak ends, and nothing is saved. At 5% less,
    the limit alone takes 26 kW off the peak of 456 kW, and no table can take more than 50 kW."""
    real = daily_peak.realistic
    outcomes = real.workings.scheduled.outcomes
    limit_alone = real.settings.assign(action="charge from the grid", power_kw=100.0)
    assert outcomes([real.settings, limit_alone], AS_IT_IS).savings == approx(
        [6000, 6000], rel=0.01
    )
    assert outcomes([limit_alone], OTHER_YEARS).savings == approx(12 * 10 * (0 + 26) / 2, rel=0.01)
    assert 12 * 10 * 26 / 2 <= real.scheduler_savings <= 12 * 10 * 50 / 2 + 1


@pytest.mark.parametrize(("cost_per_kwh", "severity"), [(50, "info"), (175, "warning")])
def test_the_note_is_a_warning_if_the_battery_would_stop_paying(cost_per_kwh, severity):
    """It costs $20,000 or $45,000, against ten years of $6,000 or of half that at most."""
    result = with_a_daily_peak(**{"battery.cost_per_kwh": cost_per_kwh})
    [note] = [note for note in result.notes if note.code == "scheduler_saves_less"]
    assert note.severity == severity
    assert f"about ${result.realistic.scheduler_savings:,.0f}" in note.text
    assert ("would not pay" in note.text) == (severity == "warning")


def test_where_peaks_come_at_any_hour_the_settings_keep_the_battery_full():
    """Each day has six hours of 130 kW, and a seventh at any time of the evening."""
    is_late = np.random.default_rng(0).integers(15, 23, 365).repeat(24) == HOUR
    changes = {"load.kw": 100 + 30.0 * (hours(8, 14) | is_late), "tariff.demand_rate_per_kw": 10}
    real = paywatt.run(BATTERY, changes).realistic
    assert set(real.settings["action"]) == {"charge from the grid"}
    [in_hindsight] = real.workings.scheduled.outcomes([real.settings], AS_IT_IS).savings
    limits_kw = real.settings.groupby("month")["import_limit_kw"].max()
    assert limits_kw.min() < 125
    assert in_hindsight == approx(10 * (130 - limits_kw).clip(0).sum(), rel=0.02)


def test_no_limit_is_below_what_a_ratchet_bills():
    """July's 300 kW are cut to 200 kW, and every month is billed on at least 80% of that."""
    load_kw = 100 + 200.0 * (hours(12, 13) & (YEAR.month == 6))
    tariff = {"tariff.demand_rate_per_kw": 10, "tariff.ratchet_fraction": 0.8}
    settings = paywatt.run(BATTERY | tariff, {"load.kw": load_kw}).realistic.settings
    limits_kw = settings.groupby("month")["import_limit_kw"].min()
    assert limits_kw["Jul"] >= 200
    assert limits_kw["Feb"] == approx(0.8 * limits_kw["Jul"], abs=0.1)


def test_the_settings_stay_within_the_connection():
    settings = paywatt.run(BATTERY | EVENING, {"site.import_limit_kw": 140}).realistic.settings
    assert set(settings["import_limit_kw"]) == {140}


@pytest.mark.parametrize("inputs", [perfect_site("pv"), BATTERY], ids=["no battery", "flat price"])
def test_with_no_share_to_keep_there_is_no_figure(inputs):
    result = paywatt.run(inputs)
    assert math.isnan(result.realistic.scheduler_savings)
    assert math.isnan(result.realistic.scheduler_share_kept)
    assert result.to_dict()["realistic"]["scheduler_savings"] is None


def test_the_recommendation_gives_both_shares_in_json(daily_peak):
    figures, real = daily_peak.to_dict()["recommendation"], daily_peak.recommendation.realistic
    assert figures["scheduler_share_kept"] == real.scheduler_share_kept < figures["share_kept"]


def test_the_workbook_shows_both_savings_beside_the_settings(daily_peak, tmp_path):
    save_report(daily_peak, file := tmp_path / "site.xlsx")
    sheet = load_workbook(file, data_only=True)["Settings"]
    controller, scheduler = ([cell.value for cell in row] for row in sheet["K5:L6"])
    assert controller == approx([6000, 1], rel=0.01)
    savings = daily_peak.realistic.scheduler_savings
    assert scheduler == approx([savings, savings / 6000], rel=0.01)
