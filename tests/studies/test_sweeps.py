import json

import numpy as np
import pytest
from pytest import approx
from scipy.stats import poisson

import paywatt
from tests.support.sites import perfect_site, real_site, site


def study(inputs, **keys):
    return paywatt.sweep(inputs, {"study": keys}, workers=1)


def test_a_two_way_sweep_sizes_each_point():
    axes = [
        {"key": "pv.cost_per_kw", "values": [1000, 2000]},
        {"key": "tariff.energy_rate_per_kwh", "low": 0.1, "high": 0.2, "steps": 2},
    ]
    assert study(site("pv"), sweep=axes).sweep["npv"].tolist() == approx(
        [94_000, 313_000, 0, 188_000], abs=1
    )


@pytest.mark.long
def test_the_tornado_and_break_evens_hold_the_design():
    ranges = [
        {"key": "pv.cost_per_kw", "low": 900, "high": 1100},
        {"key": "tariff.energy_rate_per_kwh", "low": 0.05, "high": 0.15},
    ]
    result = study(site("pv"), uncertain=ranges, break_even=[row["key"] for row in ranges])
    assert result.tornado["swing"].tolist() == approx([219_000, 25_000], abs=1)
    assert result.break_even["break_even"].tolist() == approx([1752, 1000 / 17_520], rel=1e-6)


@pytest.mark.long
def test_monte_carlo_is_seeded_and_has_the_right_percentiles():
    keys = {
        "uncertain": [
            {"key": "pv.cost_per_kw", "low": 500, "high": 1500, "distribution": "uniform"}
        ],
        "within_years": 5,
    }
    result = study(site("pv"), draws=200, **keys)
    drawn = result.monte_carlo
    assert list(drawn["npv"].values()) == approx(
        [125 * (1752 - cost) for cost in (1400, 1000, 600)], abs=9000
    )
    assert drawn["chance_within_years"] == approx(0.376, abs=0.08)
    assert study(site("pv"), draws=5, **keys).draws.equals(result.draws[:5])


def test_outages_are_drawn_year_by_year():
    """Each outage nets $39,880, and ten years bring a Poisson number with a mean of 3."""
    outages = {"durations_hours": 4, "events_per_year": 0.3, "value_of_lost_load_per_kwh": 100}
    counts = (
        study(site("generator", resilience=outages), draws=200).draws["npv"] + 50_000
    ) / 39_880
    assert counts.to_numpy() == approx(counts.round(), abs=1e-3)
    assert np.bincount(counts.round().astype(int))[:6] / 200 == approx(
        poisson.pmf(range(6), 3), abs=0.08
    )


@pytest.mark.long
def test_the_cost_of_surviving():
    curve = study(site("battery"), survival_hours=[2, 6]).survival_cost
    assert curve["extra_cost"].tolist() == approx([0, 30_000, 70_000], abs=1)


@pytest.mark.parametrize(
    ("example", "key"), [("superstore", "battery_cost_per_kwh"), ("clinic", "discount_rate")]
)
@pytest.mark.long
def test_the_calculators_have_the_same_studies(example, key):
    file = paywatt.example_path(example)
    result = study(file, break_even=[key], draws=200)
    at_even = study(file, sweep=[{"key": key, "values": [result.break_even["break_even"][0]]}])
    assert at_even.sweep["npv"][0] == approx(0, abs=1)
    assert result.draws["npv"].mean() == approx(
        result.base["npv"], abs=4 * result.draws["npv"].sem()
    )


@pytest.mark.long
def test_the_command_runs_on_all_cores_and_writes_a_workbook_that_runs_again(cli, tmp_path):
    options = "--vary", "pv.cost_per_kw=1000,1500,2500", "--set", "battery.offered=no", "--json"
    first = cli("sweep", "--example", "school", *options, "-o", tmp_path / "study.xlsx").json
    again = cli("sweep", tmp_path / "study.xlsx", "--workers", 1, "--json").json
    assert [row["npv"] for row in again["sweep"]] == approx([row["npv"] for row in first["sweep"]])


def swept(inputs, key, values, **keys):
    return study(inputs, sweep=[{"key": key, "values": values}], **keys)


@pytest.mark.long
def test_each_region_of_an_avert_file_has_its_own_answer(reference):
    file = reference / "emissions/AVERT_2023_CO2_lb_per_kwh.csv"
    inputs = site("pv", objective__climate=True, emissions__co2__avert_file=str(file))
    regions = ["CA", "MIDW", "TE"]
    found = swept(inputs | {"emissions.region": "CA"}, "emissions.region", regions).sweep["npv"]
    direct = [paywatt.run(inputs, {"emissions.region": region}).npv for region in regions]
    assert found.tolist() == approx(direct, abs=0.01)
    assert np.diff(sorted(direct)).min() > 1000


@pytest.mark.long
@pytest.mark.parametrize("resize", [True, False])
def test_tariffs_beside_the_scenario_file_are_compared(tmp_path, resize):
    """125 kW of PV make 219,000 kWh a year."""
    for name, rate in (("low", 0.1), ("high", 0.12)):
        schedules = {f"energy{days}schedule": [[0] * 24] * 12 for days in ("weekday", "weekend")}
        record = {"name": name, "energyratestructure": [[{"rate": rate}]], **schedules}
        (tmp_path / f"{name}.json").write_text(json.dumps(record))
    np.savetxt(tmp_path / "sun.csv", site()["pv"]["output_kw_per_kw"])
    (tmp_path / "site.toml").write_text(f"""
        load.kw = {[100] * 8760}
        tariff.urdb_file = "low.json"
        pv = {{ output_file = "sun.csv", fixed_kw = 125, degradation_per_year = 0 }}
        battery.offered = false
        study.resize = {str(resize).lower()}
        study.sweep = [{{ key = "tariff.urdb_file", values = ["low.json", "high.json"] }}]
    """)
    result = paywatt.sweep(tmp_path / "site.toml", workers=1)
    direct = [
        paywatt.run(tmp_path / "site.toml", {"tariff.urdb_file": tmp_path / name})
        for name in ("low.json", "high.json")
    ]
    assert [alone.bill_after.total for alone in direct] == approx([65_700, 78_840])
    assert result.sweep["npv"].tolist() == approx([alone.npv for alone in direct], abs=0.01)
    assert paywatt.sweep(result.inputs, workers=1).sweep.equals(result.sweep)


@pytest.mark.parametrize(
    ("key", "values"),
    [("load.unit", ["kW", "MW"]), ("load.column", ["a", "b"]), ("load.multiplier", [1, 2])],
)
@pytest.mark.long
def test_a_key_that_says_how_to_read_a_file_is_swept(tmp_path, key, values):
    (tmp_path / "load.csv").write_text("a,b\n" + "1,2\n" * 8760)
    load = {"file": str(tmp_path / "load.csv"), "unit": "kW", "column": "a"}
    inputs = {name: value for name, value in site("pv").items() if name != "load.kw"}
    found = swept(inputs | {"load": load}, key, values).sweep["pv_kw"]
    assert found.tolist() == approx([1.25, 1250 if key == "load.unit" else 2.5], rel=1e-5)


def test_a_sweep_of_an_old_file_keeps_its_defaults_as_a_run_does():
    inputs = site("generator", format_version=1, load__kw=100.0 + np.arange(8760) % 24)
    inputs |= {"resilience.facility": "critical"}
    found = swept(inputs, "resilience.durations_hours", [2]).sweep["npv"]
    assert found[0] == approx(paywatt.run(inputs, {"resilience.durations_hours": 2}).npv)


def test_a_figure_from_a_file_can_be_swept_too(tmp_path):
    (tmp_path / "log.csv").write_text("minutes\n60\n120\n")
    outages = {"log_file": str(tmp_path / "log.csv"), "value_of_lost_load_per_kwh": 100.3}
    found = swept(
        perfect_site("generator", resilience=outages), "resilience.log.1.minutes", [60, 240]
    )
    assert found.sweep["npv"].tolist() == approx([250_000, 550_000], abs=1)


def test_a_sweep_of_the_outage_length_puts_a_sized_option_through_each(tmp_path):
    """The battery carries 4 hours. Ten years have 100 hours of outage, at $1,000 each."""
    (tmp_path / "site.toml").write_text(f"""
        load.kw = {[100] * 8760}
        critical_load.fraction = 1
        tariff.energy_rate_per_kwh = 0.1
        pv.offered = false
        finance.years = 10
        failures.battery_availability = 1
        [battery]
        fixed_kw = 100
        fixed_kwh = 400
        inverter_efficiency = 1
        internal_efficiency = 1
        warranty_capacity_fraction = 1
    """)
    comparison = {
        "command": "compare",
        "discount_rate": 0,
        "outage_hours_per_year": 10,
        "outage_length_hours": 4,
        "options": [{"name": "Sized", "scenario_file": str(tmp_path / "site.toml")}],
        "losses": [{"kind": "sales", "cost_per_hour": 1000}],
    }
    npvs = swept(comparison, "outage_length_hours", [4, 8]).sweep["npv"]
    assert npvs[0] - npvs[1] == approx(50_000, abs=20)


def test_a_sweep_that_changes_nothing_says_so():
    assert "no value of generator.cost_per_kw" in " ".join(
        swept(site("pv"), "generator.cost_per_kw", [400, 900]).warnings
    )


@pytest.mark.long
def test_the_discount_rate_makes_no_draw_fall_short():
    inputs = site("pv", "battery", pv__degradation_per_year=0.02, finance__discount_rate=0.05)
    inputs |= {"outage": {"hours": 30, "start": "Mar 1 9:00"}}
    rates = [{"key": "finance.discount_rate", "low": 0.02, "high": 0.08}]
    result = study(inputs, uncertain=rates, draws=12)
    assert "falls_short" not in result.draws
    assert result.monte_carlo["draws"] == 12
    assert result.monte_carlo["npv"]["p10"] < result.base["npv"] < result.monte_carlo["npv"]["p90"]


@pytest.mark.long
@pytest.mark.parametrize("requirement", ["outage.hours", "resilience.survive_any_hours"])
def test_a_draw_that_falls_short_is_costed(requirement):
    """The 400 kWh battery is kept full, and the rest of one outage a year is lost at $10."""
    outages = {"value_of_lost_load_per_kwh": 10}
    outages |= {} if requirement == "outage.hours" else {"durations_hours": 4}
    inputs = real_site("battery", resilience=outages) | {requirement: 4}
    load = [{"key": "critical_load.fraction", "low": 0.5, "high": 2}]
    result = study(inputs, uncertain=load, draws=4 * (requirement == "outage.hours"))
    recharge = 10 * 400 * 0.1
    assert result.tornado["npv_at_high"][0] == approx(40_000 - 50_000 - recharge, abs=1)
    assert "falls short" in " ".join(result.warnings)
    if len(draws := result.draws):
        share = draws["critical_load.fraction"]
        assert draws["falls_short"].tolist() == (share > 1).tolist()
        assert draws["npv"].tolist() == approx((39_600 * share.clip(upper=1) - 50_000).tolist())


@pytest.mark.long
def test_a_monte_carlo_with_nothing_uncertain_varies_the_main_inputs():
    result = study(site("pv"), draws=20)
    assert result.draws["pv.cost_per_kw"].between(800, 1200).all()
    assert result.monte_carlo["npv"]["p10"] < 90_000 < 98_000 < result.monte_carlo["npv"]["p90"]
    assert "No input or outage is uncertain" in " ".join(result.warnings)


@pytest.mark.long
def test_drawn_outages_have_the_spread_and_the_failures():
    """Long outages are rare, so the usual life avoids less than the mean one."""
    outages = {"saidi_minutes": 120, "saifi": 0.5, "facility": "critical"}
    inputs = real_site("generator", generator__fixed_kw=100, resilience=outages)
    result = study(inputs | {"failures.generator_start_failure": 0.25}, draws=400)
    npvs = result.draws["npv"]
    assert result.base["npv"] == approx(0.75 * 2000 * 139.7 - 50_000, abs=1)
    assert npvs.mean() == approx(result.base["npv"], abs=3 * npvs.sem())
    assert npvs.median() < 0.8 * result.base["npv"]
    assert "Only the outages were varied" in result.headline()
