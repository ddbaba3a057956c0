"""The controller that cannot see the future, and the figures that come from it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import paywatt
from benchmarks.control_sites import measured_sites
from paywatt.simulation.control.forecasts import forecast
from paywatt.simulation.control.knowledge import Forecasts
from paywatt.simulation.control.outlook import outlook_from
from paywatt.simulation.control.plant import EnergyPrices, Plant, Reserve, Year
from paywatt.simulation.control.simulation import simulate
from paywatt.sizing.realistic import running
from paywatt.timeline import Timeline
from tests.support.random_sites import random_site
from tests.support.sites import EVENING, HOUR, OFFICE_KW, ROUND_SUN, perfect_site, real_site, site

BATTERY = perfect_site("battery", battery__fixed_kw=100, battery__fixed_kwh=200)
STEP = np.arange(8760)
PRICES = np.random.default_rng(3).normal(0, 0.03, 8760)
OFFICE = BATTERY | {
    "load.kw": OFFICE_KW,
    "pv.output_kw_per_kw": ROUND_SUN,
    "pv.existing_kw": 200,
    "battery.rectifier_efficiency": 0.9,
    "tariff.demand_rate_per_kw": 15,
    "tariff.energy_rate_per_kwh": None,
    "tariff.energy": [{"rate_per_kwh": 0.1, "up_to": 20_000}, {"rate_per_kwh": 0.2}],
    "tariff.hourly_price_per_kwh": PRICES,
}
NOW = 24 * 200 + 10
LAST_WEEKS = 24 * 320
"""The year repeats, so its end is also the past of its start."""


def between(first, last=LAST_WEEKS):
    return (first <= STEP) & (last > STEP)


def shuffled(series):
    """Each hour from now on changes, but no day's total does."""
    future = series.copy()
    midnight = NOW // 24 * 24 + 24
    future[NOW:midnight] = series[NOW:midnight][::-1]
    future[midnight:LAST_WEEKS] = series[midnight:LAST_WEEKS].reshape(-1, 24)[:, ::-1].ravel()
    return future


@pytest.fixture(scope="module")
def office():
    return paywatt.run(OFFICE).realistic


@pytest.mark.parametrize(
    "future",
    [
        {"load.kw": shuffled(OFFICE_KW), "pv.output_kw_per_kw": shuffled(ROUND_SUN)},
        {
            "load.kw": OFFICE_KW * (1 + between(24 * 202)),
            "pv.output_kw_per_kw": ROUND_SUN * ~between(24 * 202),
        },
        {"tariff.hourly_price_per_kwh": PRICES + between(24 * 201) * (HOUR < 6)},
    ],
    ids=["any hour, within the daily forecasts", "anything, beyond them", "unpublished prices"],
)
def test_changing_the_future_changes_nothing_before_it(office, future):
    one, other = (
        realistic.dispatch["stored_kwh"].to_numpy()
        for realistic in (office, paywatt.run(OFFICE, future).realistic)
    )
    assert other[:NOW] == approx(one[:NOW], abs=1e-6)
    assert np.abs(other - one)[NOW:].max() > 50


def test_at_quarter_hours_it_cannot_see_the_next_step():
    """A spike comes in the middle of an hour, and one as large is taken from later in the day."""
    load_kw = OFFICE_KW.repeat(4)
    later = load_kw.copy()
    spike = 4 * NOW + 2
    later[spike] += 80
    later[spike + 20] -= 80
    plant = Plant(100, 0, 200, 0.9, 0.9)
    quarters = Timeline(steps_per_hour=4)
    steps, none = np.arange(quarters.steps), np.zeros(quarters.steps)
    month = steps[quarters.month == quarters.month[spike]]

    def outlook(kw):
        prices = EnergyPrices(none + 0.1, none)
        year = Year(
            quarters, none + 0.25, kw, none, kw, none, none > 0, none > 0, lambda _: prices,
            EnergyPrices(none, none), none, none, (), np.eye(12), 0.05, 0.2,
        )  # fmt: skip
        known, reserve = Forecasts(year).by_month[month[0]], Reserve(none, none, none)
        ahead = (outlook_from(now, plant, known, reserve) for now in range(spike - 96, spike + 1))
        return np.array([[lead.net_kw for lead in day.leads] for day in ahead])

    usual, spiked = outlook(load_kw), outlook(later)
    assert spiked[:-1] == approx(usual[:-1], abs=1e-6)
    assert spiked[-1, 0] == approx(usual[-1, 0] + 80)


def test_an_outage_without_warning_changes_nothing_before_it(office):
    controlled = office.workings.controlled
    start = NOW + int(controlled.run.stored_kwh[NOW : NOW + 200].argmin()) + 1
    year = replace(controlled.year, is_down=between(start, start + 9))
    same, warned = (
        simulate(controlled.plant, told, controlled.reserve, controlled.first_kwh).stored_kwh[
            :start
        ]
        for told in (year, replace(year, is_announced=year.is_down))
    )
    assert same == approx(controlled.run.stored_kwh[:start], abs=1e-6)
    assert warned != approx(same, abs=1)


@pytest.mark.parametrize("error", [0.05, 0.3])
def test_a_days_forecast_has_the_error_that_is_stated(error):
    """Days are too unlike for the past to say much, so the news is nearly all that is known."""
    days = np.where(np.random.default_rng(0).random(365) < 0.5, 0.05, 1.95) * np.random.default_rng(
        1
    ).uniform(0.2, 1.8, 365)
    found = forecast(days.repeat(24), Timeline(), error, goes_by_weekday=False)
    from_midnight = found.mean_kw[::24].mean(axis=1)
    assert np.sqrt(np.mean((from_midnight - days) ** 2)) / days.mean() == approx(error, rel=0.3)


def test_where_each_day_is_the_same_it_keeps_all_the_savings():
    result = paywatt.run(BATTERY | EVENING)
    real = result.to_dict()["realistic"]
    assert (real["bill"], real["npv"], real["share_kept"]) == approx((102_200, 116_000, 1))
    assert "Its NPV is $116,000." in result.headline()


def test_a_battery_with_nothing_to_earn_stands_full():
    """400 kWh carry 100 kW for four hours."""
    inputs = perfect_site("battery", battery__fixed_kw=100, battery__fixed_kwh=400)
    assert paywatt.run(inputs).recommendation.survival.hours_survived.min() == 4


def test_it_finds_the_limit_that_the_battery_can_hold():
    """200 kWh take 50 kW off a four-hour peak."""
    load_kw = 100 + 80.0 * ((HOUR >= 12) & (HOUR < 16))
    exact = {"control.load_forecast_error": 0, "tariff.demand_rate_per_kw": 10, "load.kw": load_kw}
    real = paywatt.run(BATTERY, exact).realistic
    assert real.battery_savings == approx(12 * 500, rel=1e-3)
    settings = real.settings.query("month == 'Jun' and days == 'weekdays'")
    assert settings["import_limit_kw"].tolist() == approx([130] * len(settings), abs=0.1)
    [row] = settings.query("action == 'discharge'").itertuples()
    assert (row.from_hour, row.to_hour, row.power_kw) == approx((12, 16, 50), abs=0.1)


def test_the_settings_cover_each_hour_of_each_month_once(office):
    hours = office.settings.eval("to_hour - from_hour").groupby(
        [office.settings["month"], office.settings["days"]]
    )
    assert hours.sum().tolist() == [24] * 24


def test_it_keeps_the_reserve_that_a_requirement_needs():
    """An hour's reserve leaves half of the battery to cycle."""
    result = paywatt.run(BATTERY | EVENING, {"resilience.survive_any_hours": 1})
    real = result.realistic
    assert real.dispatch["stored_kwh"].min() == approx(100)
    assert set(real.settings["reserve_fraction"]) == {0.5}
    assert real.battery_savings == approx(7300, rel=1e-3)
    assert "Under real control" not in " ".join(result.warnings)


@pytest.mark.parametrize(("is_announced", "cycled_kwh"), [(False, 50), (True, 200)])
def test_a_required_outage_holds_its_reserve_all_year_unless_it_is_announced(
    is_announced, cycled_kwh
):
    changes = {
        "outage": {"hours": 1.5, "start": "Mar 1 21:00"},
        "control.outage_is_announced": is_announced,
    }
    result = paywatt.run(BATTERY | EVENING, changes)
    assert result.realistic.battery_savings == approx(cycled_kwh * 73, rel=0.01)
    assert result.to_dict()["realistic"]["lost_kwh_per_year"] == 0
    assert ("holds its reserve" in " ".join(result.warnings)) != is_announced


def test_it_is_full_for_scheduled_outages_and_events():
    events = {
        "name": "DR",
        "from_hour": 15,
        "to_hour": 19,
        "events_per_year": 9,
        "event_hours": 2,
        "per_kwh": 3,
    }
    daily = {"schedule.periods": [{"from_hour": 5, "to_hour": 7}], "demand_response": [events]}
    inputs = real_site("battery", battery__fixed_kw=100, battery__fixed_kwh=200)
    result = paywatt.run(inputs | daily)
    assert result.realistic.dispatch.query("not grid_is_up")["discharge_kw"].min() == approx(100)
    assert result.realistic.npv == approx(54_000 - 730_000 * 0.1 - 30_000, abs=25)


def test_with_no_battery_there_is_nothing_to_lose():
    result = paywatt.run(perfect_site("pv"))
    assert (result.realistic.npv, result.realistic.bill) == (result.npv, result.bill_after.total)
    assert math.isnan(result.realistic.share_kept)
    assert result.realistic.settings.empty
    assert paywatt.run(site("pv", control__simulate=False)).to_dict()["realistic"] is None


@pytest.mark.breaks_the_controller
def test_a_year_that_fails_its_audit_is_withheld_but_the_optimum_is_not(monkeypatch):
    def too_lossless(plant, *rest):
        return simulate(plant._replace(charge_efficiency=1), *rest)

    monkeypatch.setattr(running, "simulate", too_lossless)
    result = paywatt.run(BATTERY | EVENING, {"battery.rectifier_efficiency": 0.9})
    assert result.realistic is None
    assert "withheld: Battery state of charge is off" in result.warnings[0]


@pytest.mark.parametrize(
    "changes",
    [
        {"battery.fixed_kw": 0, "battery.warranty_capacity_fraction": 0.7},
        {"battery.age_years": 50, "battery.warranty_capacity_fraction": 0.3},
        {"load.multiplier": 1e-9},
    ],
    ids=["no power", "worn out", "no load"],
)
def test_a_battery_that_can_do_nothing_costs_the_same_either_way(changes):
    result = paywatt.run(BATTERY, changes | {"battery.calendar_fade_fraction": 1})
    assert result.to_dict()["realistic"]["npv"] == approx(result.npv, abs=1e-3)


def test_with_no_grid_it_serves_all_that_the_optimum_does():
    sizes = {"battery.fixed_kw": 400, "battery.fixed_kwh": 1900, "pv.existing_kw": 625}
    result = paywatt.run(real_site("battery", schedule__no_grid=True) | sizes)
    assert result.to_dict()["realistic"]["lost_kwh_per_year"] == approx(0, abs=1e-3)


GAMBLE = site(
    "battery",
    tariff__demand_rate_per_kw=10,
    load__kw=np.random.default_rng(4).uniform(60, 100, 8760)
    * np.random.default_rng(5).uniform(0.7, 1.3, 365).repeat(24),
    battery__unit_kw=10,
    battery__unit_kwh=20,
    battery__unit_cost=10_000,
    control__simulate=True,
)


@pytest.mark.long
def test_a_battery_that_pays_only_with_foresight_is_warned_of_and_can_be_left_out():
    result = paywatt.run(GAMBLE)
    assert result.npv > 0 > result.realistic.npv
    assert result.warnings[0].startswith("The battery pays only with foresight")
    sized = paywatt.run(GAMBLE, {"objective.realistic": True})
    assert (sized.sizes.battery_kw, sized.realistic.npv) == (0, 0)


@pytest.mark.long
def test_sizing_for_real_control_beats_the_optimum_and_its_neighbours():
    cheaper = GAMBLE | {"battery.unit_cost": 3000}
    sized = paywatt.run(cheaper, {"objective.realistic": True})
    npvs = [paywatt.run(cheaper, {"battery.fixed_units": n}).realistic.npv for n in (2, 3, 4)]
    assert sized.realistic.npv >= max(npvs) > min(npvs)
    same = paywatt.run(cheaper, {"battery.fixed_kw": sized.sizes.battery_kw})
    assert (sized.npv, sized.realistic.npv) == approx((same.npv, same.realistic.npv))
    assert "sized_for_real_control" in [note.code for note in sized.notes]


@pytest.mark.long
def test_quarter_hours_are_run_as_they_come():
    load_kw = np.full(4 * 8760, 100.0)
    half_past = {"tariff.periods.1.from_hour": 19.5, "load.kw": load_kw}
    real = paywatt.run(BATTERY | EVENING, half_past).realistic
    assert real.battery_savings == approx(150 * 73, rel=1e-3)


@pytest.mark.long
def test_it_keeps_four_fifths_on_sites_that_did_not_tune_it(reference):
    shares = [paywatt.run(scenario).realistic.share_kept for _, scenario, _ in measured_sites()]
    assert np.mean(shares) >= 0.8
    assert 0.65 < min(shares) <= max(shares) < 1


@pytest.mark.parametrize(
    "seed",
    [
        14,
        24,
        38,
        *(
            pytest.param(seed, marks=pytest.mark.long)
            for seed in (2, 11, 16, 17, 18, 19, 26, 29, 30, 63)
        ),
    ],
)
def test_any_design_passes_both_audits_and_never_beats_foresight(seed):
    result = paywatt.run(random_site(seed))
    assert result.realistic.npv <= result.npv + result.workings.gap + 1e-3 * result.lifecycle_cost


def test_a_larger_array_has_the_same_forecast_to_scale_and_its_present_step_exactly():
    small, large = (forecast(kw * ROUND_SUN, Timeline(), 0.2, False) for kw in (3, 700))
    np.testing.assert_allclose(large.mean_kw / 700, small.mean_kw / 3, atol=1e-8)
    np.testing.assert_allclose(large.spread_kw / 700, small.spread_kw / 3, atol=1e-8)
    assert (large.mean_kw[:, 0] == 700 * ROUND_SUN).all()
