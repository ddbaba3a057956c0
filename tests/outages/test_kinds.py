"""Kinds of outage, on sites that can be worked out by hand."""

import math

import numpy as np
import pytest
from openpyxl import load_workbook
from pytest import approx
from scipy.stats import lognorm

import paywatt
from benchmarks import required_chance
from paywatt_excel import save_report
from tests.support.papers import workbook_lines
from tests.support.sites import EVENING, HOUR, notes, perfect_site, site, unused_keys

STORM = {"name": "Storm", "per_year": 0.5, "hours": 10, "length_spread": 0}
GENERATOR = {"generator__fixed_kw": 100}


def with_storm(*offered, make=perfect_site, storm=(), **changes):
    usual = {
        "resilience__kinds": [STORM | dict(storm)],
        "resilience__value_of_lost_load_per_kwh": 2,
    }
    return paywatt.run(make(*offered, **usual | changes))


def storm_row(*offered, **changes):
    return with_storm(*offered, **changes).outage_kinds.loc["Storm"]


def lengths(mean_hours, spread):
    return lognorm(spread, scale=mean_hours * math.exp(-(spread**2) / 2))


def test_a_plain_kind_is_worth_what_the_same_outages_are_as_lengths():
    as_lengths = {"durations_hours": [10], "events_per_year": 0.5, "length_spread": 0.7}
    priced = {"resilience.value_of_lost_load_per_kwh": 20}
    expected = paywatt.run(site("generator", resilience=as_lengths) | priced)
    kinds = [STORM | {"length_spread": 0.7}]
    result = paywatt.run(site("generator", resilience__kinds=kinds) | priced)
    assert result.npv == approx(expected.npv)
    assert result.sizes.generator_kw == approx(100)


def test_each_kind_has_its_own_load_and_price_beside_saidi():
    kinds = [
        STORM | {"critical_load_kw": 150, "value_of_lost_load_per_kwh": 30},
        STORM | {"name": "Shut-off", "per_year": 2, "critical_load_fraction": 0.4},
    ]
    saidi = {"resilience__saidi_minutes": 60, "resilience__saifi": 1}
    result = with_storm("generator", resilience__kinds=kinds, **GENERATOR, **saidi)
    table = result.outage_kinds
    assert list(table.index) == ["Storm", "Shut-off", "Other outages"]
    assert [*table["loss_before"]] == approx([0.5 * 1500 * 30, 2 * 400 * 2, 100 * 2])
    assert [*table["loss_after"]] == approx([0.5 * 500 * 30, 0, 0])
    assert [*table["chance_after"]] == approx([0, 1, 1], abs=3e-4)
    assert [*table["fuel_per_outage"]] == approx([100, 40, 10])
    assert result.benefits["outages"] == approx(10 * (15_000 + 1600 + 200))
    dearer = paywatt.value(result.design, {"resilience.kinds.1.value_of_lost_load_per_kwh": 60})
    assert dearer.npv - result.npv == approx(10 * 15_000)
    assert dearer.outage_kinds["loss_before"].iloc[0] == approx(45_000)


def test_a_kinds_own_price_sizes_the_backup_though_the_site_has_none():
    storm = {"critical_load_kw": 150, "value_of_lost_load_per_kwh": 30}
    result = with_storm("generator", storm=storm, resilience__value_of_lost_load_per_kwh=None)
    assert result.sizes.generator_kw == approx(150)
    assert result.npv == approx(10 * 750 * (30 - 0.3) - 150 * 500)
    assert "no price" not in notes(result)


@pytest.mark.parametrize(
    ("window", "kw"),
    [
        ({"months": "Jul"}, 250),
        ({"months": "Nov-Feb", "from_hour": 12, "to_hour": 14}, 200),
        ({"months": "Jan", "from_hour": "11pm", "to_hour": 2}, 100),
        ({"months": "Jan", "from_hour": 11.5, "to_hour": 13}, 100 / 3 + 400 / 3),
    ],
)
def test_it_starts_only_in_its_months_and_hours(window, kw):
    is_july = (np.arange(8760) // 24 >= 181) & (np.arange(8760) // 24 < 212)
    load_kw = np.where(HOUR < 12, 100, 200) * np.where(HOUR == 23, 0.5, 1)
    load_kw = np.where(is_july, 250, load_kw)
    row = storm_row(storm=window | {"hours": 1}, load__kw=load_kw)
    assert row["lost_kwh_before"] == approx(0.5 * kw, rel=0.02 * ("Jul" in window["months"]))


@pytest.mark.parametrize(("warning_hours", "stored_kwh"), [(0, 0), (0.5, 100), (5, 400)])
def test_a_warning_fills_the_battery(warning_hours, stored_kwh):
    """It is emptied by 21:00. Half an hour before, it had 50 kWh, and gains as much again."""
    storm = {"from_hour": 21, "to_hour": 22, "warning_hours": warning_hours, "per_year": 0.01}
    sizes = {"battery__fixed_kw": 100, "battery__fixed_kwh": 400, "control__simulate": False}
    row = storm_row("battery", storm=storm, **sizes, **EVENING)
    assert row["lost_kwh_after"] == approx(0.01 * (1000 - stored_kwh), rel=1e-4)


@pytest.mark.parametrize(("dim_hours", "dim_steps"), [(None, 6), (2, 2)])
def test_pv_is_dimmed_for_a_time_and_other_sources_are_not(dim_hours, dim_steps):
    storm = {"from_hour": 9, "to_hour": 10, "hours": 6, "per_year": 1}
    storm |= {"solar_fraction": 0.25, "solar_fraction_hours": dim_hours}
    wind = {"name": "Wind", "existing_kw": 10, "cost_per_kw": 1, "fixed_kw": 0}
    wind |= {"output_kw_per_kw": np.ones(8760), "degradation_per_year": 0, "om_per_kw_year": 0}
    changes = {"pv__fixed_kw": 100, "resilience__min_grid_forming_kw": 0, "sources": [wind]}
    row = storm_row("pv", storm=storm, **changes)
    assert row["lost_kwh_after"] == approx(6 * (100 - 10 - 80) + dim_steps * 60)


@pytest.mark.parametrize(
    ("storm", "dark_hours", "to_store"),
    [
        ({}, 8, 100),
        ({"warning_hours": 23}, 8, 100),
        ({"warning_hours": 24}, 6, 100),
        ({"fuel_delivery_hours": 7}, 5, 70),
        ({"fuel_delivery_hours": 4, "warning_hours": 24}, 0, 40),
    ],
)
@pytest.mark.parametrize("idle_fuel_fraction", [0, 0.2])
def test_the_tank_is_all_there_is_until_fuel_comes(storm, dark_hours, to_store, idle_fuel_fraction):
    """A full tank lasts 4 hours, and it is usually half full."""
    tank = {"generator__fuel_limit_gallons": 40, "generator__usual_tank_fraction": 0.5}
    tank["generator__idle_fuel_fraction"] = idle_fuel_fraction
    row = storm_row("generator", storm=storm, **GENERATOR, **tank)
    assert row["lost_kwh_after"] == approx(0.5 * 100 * dark_hours)
    assert row["chance_after"] == (0 if dark_hours else 1)
    assert (row["fuel_per_outage"], row["fuel_to_store"]) == approx((100, to_store))


def test_the_chance_counts_every_way_in_which_a_generator_fails():
    failures = {"generator_start_failure": 0.1, "generator_hours_to_failure": 200}
    storm = {"hours": 48, "length_spread": 0.5}
    row = storm_row("generator", make=site, storm=storm, failures=failures, **GENERATOR)
    keeps_running = lengths(48, 0.5).expect(lambda hours: math.exp(-hours / 200))
    # A failure counts from the start of its hour, which costs half an hour in 200.
    assert row["chance_after"] == approx(0.995 * 0.9 * keeps_running * (1 - 0.5 / 200), abs=5e-4)


def test_a_battery_is_sized_for_the_length_that_the_chance_and_its_failures_call_for():
    storm = {"hours": 3, "length_spread": 0.8, "required_chance": 0.9}
    unpriced = {"resilience__value_of_lost_load_per_kwh": None}
    result = with_storm("battery", make=site, storm=storm, **unpriced)
    assert result.sizes.battery_kw == approx(100, rel=1e-4)
    # Each cut aims a little higher than the last.
    assert result.sizes.battery_kwh == approx(100 * lengths(3, 0.8).ppf(0.9 / 0.97), rel=5e-3)
    chosen = result.recommendation
    assert chosen.advice == "buy_to_meet_needs"
    assert 0.9 <= chosen.backup.chance < 0.901
    assert 'It carries 90% of "Storm" outages whole.' in result.headline()
    assert (result.status, result.gap_fraction > 0) == ("unproven", True)


def test_a_chance_beyond_a_generators_takes_a_battery_too():
    unreliable = {"failures__generator_start_failure": 0.2, "battery__cost_per_kwh": 300}

    def sizes(*offered, chance):
        storm = {"required_chance": chance, "per_year": 0.01}
        return with_storm(*offered, make=site, storm=storm, **unreliable).recommendation.sizes

    alone = sizes("generator", "battery", chance=0.75)
    assert (alone.generator_kw, alone.battery_kwh) == approx((100, 0), abs=0.01)
    both = sizes("generator", "battery", chance=0.99)
    assert (both.generator_kw, both.battery_kw, both.battery_kwh) == approx((100, 100, 1000), 1e-4)
    best = 0.995 * 0.8 * math.exp(-10 / 1100)
    with pytest.raises(
        paywatt.InfeasibleError, match=f"kinds.1.required_chance: at best, {best:.1%}"[:-2]
    ):
        sizes("generator", chance=0.9)


def test_the_controller_keeps_a_reserve_only_in_the_season_and_only_with_no_warning():
    def run(**storm):
        storm |= {"months": "Jun-Aug", "hours": 3, "required_chance": 0.9, "per_year": 0.01}
        sizes = {"battery__fixed_kw": 100, "battery__fixed_kwh": 400}
        chosen = with_storm("battery", storm=storm, **sizes, **EVENING).recommendation
        assert chosen.backup.chance == approx(1)
        stored_kwh = chosen.dispatch["stored_kwh"]
        return stored_kwh.groupby(stored_kwh.index.month).min()

    least_kwh = run()
    assert least_kwh[7] == approx(300, abs=400 / 64)
    assert least_kwh[2] < 1
    assert run(warning_hours=3)[7] < 1


def test_a_price_spares_the_battery_in_the_season_alone():
    storm = {"months": "Jul", "hours": 4, "value_of_lost_load_per_kwh": 200}
    sizes = {"battery__fixed_kw": 100, "battery__fixed_kwh": 400}
    stored_kwh = with_storm("battery", storm=storm, **sizes, **EVENING).recommendation.dispatch[
        "stored_kwh"
    ]
    assert stored_kwh["2017-07-02":"2017-07-30"].min() > 399
    assert stored_kwh["2017-02"].min() < 1


def test_a_quote_that_misses_the_chance_ranks_below_one_that_has_it():
    quotes = [
        {"name": "Cheap", "generator_kw": 60, "price": 1000},
        {"name": "Enough", "generator_kw": 100, "price": 90_000},
    ]
    result = with_storm("generator", make=site, storm={"required_chance": 0.9}, quotes=quotes)
    meets = result.quotes.set_index("name")["meets_requirements"]
    assert (meets["Cheap"], meets["Enough"], result.recommendation.name) == (False, True, "Enough")


@pytest.mark.long
@pytest.mark.parametrize("seed", range(40, 46))
def test_a_random_site_reaches_its_chance_and_a_smaller_design_does_not(seed):
    inputs, _ = required_chance.site(seed)
    result = paywatt.run(inputs)
    [(chance, required)] = result.outage_kinds[["chance_after", "required_chance"]].to_numpy()
    assert chance >= required
    smaller = {name: 0.9 * size for name, size in vars(result.sizes).items()}
    [_, quoted] = paywatt.run(inputs, {"quotes": [{"name": "Smaller", **smaller}]}).quoted
    assert not quoted.meets_requirements


@pytest.mark.parametrize(
    ("record", "hours", "words"),
    [
        ({"saidi_minutes": 400, "saifi": 2}, 10, "has room for its 300"),
        ({"saidi_minutes": 200, "saifi": 2}, 10, None),
        ({"saidi_minutes": 400, "saifi": 2, "major_events": False}, 10, None),
        ({"saidi_minutes": 90, "saifi": 2, "major_events": False}, 2, "as short as these"),
        ({"log": [{"minutes": 900}], "log_years": 2}, 10, "outage log of 450 minutes"),
        ({"utility": "FPL"}, 96, "SAIDI of 608 minutes a year includes"),
        ({"utility": "FPL", "major_events": False}, 96, None),
        ({}, 2, None),
    ],
)
def test_a_kind_that_is_probably_inside_the_saidi_is_named(record, hours, words):
    resilience = record | {"kinds": [STORM | {"hours": hours}]}
    result = paywatt.run(site(resilience=resilience, site__location="Miami, FL"))
    found = [note for note in result.notes if note.code == "kind_counted_twice"]
    assert [(words in note.text, note.keys) for note in found] == (
        [(True, ("resilience.kinds.1",))] if words else []
    )


def test_what_nothing_can_act_on_draws_a_note():
    storm = {"warning_hours": 30, "solar_fraction": 0.5, "fuel_delivery_hours": 4}
    result = with_storm("generator", storm=storm, resilience__month_weights=range(1, 13))
    expected = {f"resilience.kinds.1.{name}" for name in storm} | {"resilience.month_weights"}
    assert {key for key in unused_keys(result) if key.startswith("resilience")} == expected


def test_its_hours_are_not_billed():
    bill = with_storm(conventions={"any_size": True}).bill_before
    assert bill.total == approx((8760 - 5) * 100 * 0.1)


def test_drawn_years_cost_each_kind_at_its_own_price():
    kinds = [STORM | {"value_of_lost_load_per_kwh": 30}, STORM | {"name": "Fault", "per_year": 3}]
    inputs = perfect_site("generator", resilience__kinds=kinds, **GENERATOR)
    study = paywatt.sweep(inputs, {"resilience.value_of_lost_load_per_kwh": 2, "study.draws": 300})
    npv = study.draws["npv"]
    exact = 10 * (500 * 30 + 3000 * 2 - 3500 * 0.3) - 50_000
    assert npv.mean() == approx(exact, abs=3 * npv.std() / 300**0.5)
    assert npv.std() > 50_000


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"months": "storm season"}, "kinds.2.months"),
        ({"name": "storm"}, "kinds.2.name.*used twice"),
        ({"critical_load_kw": 5, "critical_load_fraction": 1}, "critical_load_"),
        ({"required_chance": 95}, "kinds.2.required_chance"),
        ({"from_hour": 3, "to_hour": 3}, "kinds.2.to_hour"),
        ({"per_year": 200, "months": "Jul"}, "more than fit the times"),
    ],
)
def test_a_bad_row_is_named(changes, message):
    kinds = [STORM, STORM | {"name": "Another"} | changes]
    with pytest.raises(paywatt.InputError, match=message):
        paywatt.run(site(resilience__kinds=kinds, conventions={}))


def test_the_workbook_shows_each_kind_and_reads_back(tmp_path):
    storm = {"name": '=Ida "2"', "value_of_lost_load_per_kwh": 30, "months": "Jun-Nov"}
    result = with_storm("generator", make=site, storm=storm)
    save_report(result, file := tmp_path / "report.xlsx")
    assert workbook_lines(file)[0] == result.headline()
    rows = load_workbook(file, data_only=True)["Kinds"].iter_rows(max_col=2, values_only=True)
    shown = dict(rows)
    assert (shown["Kind of outage"], shown["Loss, doing nothing"]) == ('=Ida "2"', approx(15_000))
    assert paywatt.run(file).npv == approx(result.npv)
