"""Ageing, exports and events, on cases worked by hand."""

import numpy as np
import pytest
from pytest import approx

import paywatt
from tests.support.sites import EVENING, HOUR, OFFICE_KW, ROUND_SUN, perfect_site, site

BATTERY = perfect_site("battery", battery__fixed_kw=100, battery__fixed_kwh=200)
WARRANTY = {"battery.warranty_capacity_fraction": 0.7, "battery.warranty_years": 10}
BY_YEARS = WARRANTY | {"battery.calendar_fade_fraction": 1}
BY_CYCLES = WARRANTY | {"battery.calendar_fade_fraction": 0, "battery.warranty_cycles": 3650}


@pytest.mark.parametrize(
    ("changes", "held"),
    [
        (BY_YEARS, 1 - 0.03 * 5),
        (BY_YEARS | {"battery.age_years": 10}, 0.7),
        (BY_CYCLES, 1 / (1 + 0.03 * 5)),
        (
            BY_YEARS | {"battery.replacement_per_kwh": 1e-9, "battery.replacement_year": 4},
            1 - 0.03 * 2.6,
        ),
    ],
)
def test_capacity_fades_with_years_and_with_cycles(changes, held):
    """A cycle a day of what is left takes 3% of that a year. Cells of 4 and 6 years average 2.6."""
    result = paywatt.run(BATTERY | EVENING | changes)
    assert result.indicators["battery_capacity_fraction"] == approx(held)
    assert result.dispatch["stored_kwh"].max() == approx(200 * held)
    assert result.npv == approx(200 * held * 730 - 30_000)


@pytest.mark.long
def test_fade_lowers_backup_and_a_requirement_buys_more():
    assert paywatt.run(BATTERY | BY_YEARS).survival.hours_survived.max() == approx(1.7, abs=0.7)
    required = perfect_site("battery", resilience__survive_any_hours=2) | BY_YEARS
    assert paywatt.run(required).sizes.battery_kwh == approx(200 / 0.85)
    priced = {"durations_hours": 2, "start_hours": 5, "value_of_lost_load_per_kwh": 9}
    result = paywatt.run(BATTERY | BY_YEARS | {"resilience": priced})
    assert result.indicators["lost_kwh_per_year_after"] == approx(30)


@pytest.mark.parametrize(("evening_rate", "cycles"), [(0.103, 0), (0.105, 365)])
@pytest.mark.long
def test_cycling_must_pay_for_the_capacity_that_it_takes(evening_rate, cycles):
    """A kWh a day takes 0.15 kWh, which is $15 of cells, or 0.41 cents a kWh over ten years."""
    rates = {"tariff.energy": [{"period": "Evening", "rate_per_kwh": evening_rate}]}
    needed = {"outage": {"hours": 4, "start": "Mar 1 03:00"}}
    result = paywatt.run(site("battery") | EVENING | rates | BY_CYCLES | needed)
    discharged_kwh = result.dispatch.query("grid_is_up")["discharge_kw"].sum()
    assert discharged_kwh / 400 == approx(cycles, abs=1.01)


@pytest.mark.parametrize(("wear", "npv"), [(0.05, 200 * 547.5 - 30_000), (0.21, -30_000)])
def test_a_cost_of_cycling_is_paid_or_stops_it(wear, npv):
    assert paywatt.run(BATTERY | EVENING, {"battery.wear_cost_per_kwh": wear}).npv == approx(
        npv, abs=0.1
    )


def test_a_file_of_format_1_keeps_a_battery_that_does_not_fade():
    inputs = BATTERY | EVENING | {"battery.warranty_capacity_fraction": None}
    old, new = (paywatt.run(inputs | {"format_version": version}) for version in (1, 2))
    assert old.npv == approx(116_000)
    assert "its battery does not fade" in " ".join(old.warnings)
    assert new.indicators["battery_capacity_fraction"] == approx(0.95 / (1 + 365 * 5 * 2.5e-5))


DAY = np.arange(8760) // 24
SEPTEMBER = (DAY >= 243) & (DAY < 273) & (HOUR == 19)
SELLING = site(
    "battery",
    load__kw=np.full(8760, 10.0),
    battery__fixed_kw=50,
    battery__fixed_kwh=50,
    battery__can_export=True,
    tariff__hourly_export_price_per_kwh=2.8 * SEPTEMBER,
)


@pytest.mark.parametrize(
    ("changes", "sold_kw"),
    [
        ({}, 40),
        ({"battery.can_export": False}, 0),
        ({"site.export_limit_kw": 25}, 25),
        ({"tariff.meters": 2}, 50),
        ({"battery.can_grid_charge": False}, 0),
    ],
)
@pytest.mark.long
def test_a_battery_sells_what_the_load_and_the_limit_leave(changes, sold_kw):
    """On 30 evenings a year it earns $2.80 for energy that cost 10 cents."""
    result = paywatt.run(SELLING, changes)
    assert result.indicators["battery_export_kwh_per_year"] == approx(30 * sold_kw, abs=1e-3)
    assert result.npv == approx(300 * sold_kw * 2.7 - 10_000, abs=0.1)
    assert ("may sell energy that it bought" in " ".join(result.warnings)) == bool(sold_kw)


@pytest.mark.parametrize(
    ("price_per_kwh", "can_export", "is_noted"),
    [(0.05, True, True), (0.05, False, False), (2.8, True, False)],
)
@pytest.mark.long
def test_a_battery_that_may_sell_and_never_does_draws_a_note(price_per_kwh, can_export, is_noted):
    """Energy costs 10 cents, so none is sold for 5."""
    prices = {"tariff.hourly_export_price_per_kwh": price_per_kwh * SEPTEMBER}
    result = paywatt.run(SELLING | prices, {"battery.can_export": can_export})
    assert ("the battery never sells" in " ".join(result.warnings)) == is_noted


SELLS_DEARER = EVENING | {"tariff.export_rate_per_kwh": 0.105, "battery.max_kwh": 200}


@pytest.mark.long
@pytest.mark.parametrize(
    ("tariff", "advised", "changes"),
    [
        (SELLS_DEARER, "battery.max_kw", {"battery.max_kw": 100}),
    ],
)
def test_the_advice_on_a_wide_gap_narrows_it(tariff, advised, changes):
    shapes = {"load__kw": OFFICE_KW, "pv__output_kw_per_kw": ROUND_SUN}
    inputs = site("battery", "pv", pv__max_kw=200, battery__can_export=True, **shapes) | tariff
    result = paywatt.run(inputs)
    (note,) = (text for text in result.warnings if "proven gap" in text)
    assert advised in note
    assert paywatt.run(inputs, changes).gap_fraction < result.gap_fraction / 2


@pytest.mark.long
def test_a_battery_that_is_charged_by_the_sun_sells_only_what_that_gave():
    """It starts September full, and then gains 24 kWh a day."""
    changes = {"battery.can_grid_charge": False, "pv.existing_kw": 5, "load.multiplier": 1e-9}
    result = paywatt.run(SELLING, changes)
    assert result.indicators["battery_export_kwh_per_year"] == approx(50 + 29 * 24, abs=1e-3)


def test_exports_decide_how_many_units_are_bought():
    """A unit's 20 kW earn $16,200, once the load is met, up to the limit of 45 kW."""
    units = {"unit_kw": 20, "unit_kwh": 20, "unit_cost": 9000, "fixed_kw": None, "fixed_kwh": None}
    changes = {f"battery.{key}": value for key, value in units.items()} | {
        "site.export_limit_kw": 45
    }
    result = paywatt.run(SELLING, changes)
    assert (result.sizes.battery_kw, result.npv) == approx((60, 45 * 810 - 27_000))


def test_the_export_limit_holds_net_metered_pv_too():
    limited = {"tariff.export_rule": "net_metering_kwh", "site.export_limit_kw": 60}
    result = paywatt.run(site("pv") | limited)
    assert (result.sizes.pv_kw, result.dispatch["export_kw"].max()) == approx((200, 60))


PROGRAMME = {
    "name": "Summer", "months": "Jun-Aug", "days": "weekdays", "from_hour": 14, "to_hour": 20,
    "events_per_year": 10, "event_hours": 4, "per_kw_year": 200,
}  # fmt: skip


@pytest.mark.parametrize(
    ("kw", "kwh", "changes", "income"),
    [
        (1000, 1, {}, 200 / 4),
        (50, 400, {}, 50 * 200),
        (300, 1200, {}, 100 * 200),
        (300, 1200, {"battery.can_export": True}, 300 * 200),
        (50, 100, {"demand_response.1.per_kwh": 2}, 25 * 200 + 1000 * 2),
        (50, 400, {"demand_response.1.event_hours": 2.5, "demand_response.1.per_kwh": 2}, 12_500),
    ],
)
@pytest.mark.long
def test_events_pay_for_what_is_delivered(kw, kwh, changes, income):
    """A battery that cannot export delivers no more than the load."""
    inputs = site(
        "battery", battery__fixed_kw=kw, battery__fixed_kwh=kwh, demand_response=[PROGRAMME]
    )
    result = paywatt.run(inputs, changes)
    assert result.cash_flows["other_income"][1] == approx(income)


def test_events_fall_on_the_heaviest_hours_and_steer_the_size():
    """A kW with 4 kWh costs $500, and earns $200 a year for three years."""
    heavy = np.isin(DAY, [100, 156, 157]) & (HOUR >= 15) & (HOUR < 19)
    programme = PROGRAMME | {"events_per_year": 2, "last_year": 3}
    result = paywatt.run(site("battery", load__kw=100 + 20.0 * heavy, demand_response=[programme]))
    called = result.workings.case.programmes[0].called
    assert (called == heavy * (DAY > 100)).all()
    assert (result.sizes.battery_kw, result.sizes.battery_kwh, result.npv) == approx(
        (120, 480, 12_000)
    )


def test_a_generator_delivers_if_it_may_run_with_the_grid():
    """Its 2,000 kWh a year cost 30 cents each, and save 10."""
    inputs = site("generator", generator__fixed_kw=50, demand_response=[PROGRAMME])
    assert paywatt.run(inputs, {"generator.runs_with_grid": True}).npv == approx(96_000 - 25_000)
    assert "can deliver" in " ".join(paywatt.run(inputs).warnings)


def test_more_events_than_days_are_refused():
    with pytest.raises(
        paywatt.InputError, match="is 70, but its months, days and hours hold only 66"
    ):
        paywatt.run(site("battery", demand_response=[PROGRAMME | {"events_per_year": 70}]))


@pytest.mark.parametrize(("kwh", "warns"), [(1, True), (1000, False)])
def test_income_on_power_that_cannot_last_an_hour_draws_a_warning(kwh, warns):
    income = [{"name": "Capacity", "per_kw_year": 200}]
    result = paywatt.run(
        site("battery", battery__fixed_kw=1000, battery__fixed_kwh=kwh, income=income)
    )
    assert ("cannot last an hour" in " ".join(result.warnings)) == warns
