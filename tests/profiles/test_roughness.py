"""An estimated load varies as a metered one does, and still meets its bills."""

from typing import get_args

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import paywatt
from benchmarks.estimated_sites import BILLS
from benchmarks.metered_sites import HELD_OUT
from benchmarks.roughness import hourly_kw, medians, shaved_kw
from paywatt.inputs.load import BuildingType, Load
from paywatt.inputs.site import Site, Weather
from paywatt.profiles import roughness
from paywatt.profiles.load import load_year
from paywatt.readers.documents import read_inputs
from tests.support.sites import notes, site, unused_keys

MONTH_HOURS = 24 * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
OFFICE = {"building_type": "medium_office", "monthly_kwh": 100 * MONTH_HOURS}
OFFICE["monthly_peak_kw"] = [200] * 12


def estimate(**load):
    year = load_year(Load(**load), Site(location="Austin, TX"), Weather())
    return pd.Series(year.kw, year.timeline.clock)


def run(**load):
    return paywatt.run(site(load__kw=None, load=load, site__location="Austin, TX"))


@pytest.mark.parametrize("seed", range(12))
def test_any_bills_are_met_on_any_calendar(seed):
    random = np.random.default_rng(seed)
    kwh = MONTH_HOURS * random.uniform(20, 200, 12)
    peaks_kw = kwh / MONTH_HOURS * (1.01 + random.exponential(1.5, 12))
    kw = estimate(
        building_type=str(random.choice(get_args(BuildingType))),
        monthly_kwh=kwh,
        monthly_peak_kw=peaks_kw,
        start_date=str(random.choice(["2018-01-01", "2021-06-17"])),
        time_zone=[None, "America/Chicago"][seed % 2],
    )
    months = kw.groupby(kw.index.month)
    assert months.sum().to_numpy() == approx(kwh)
    assert months.max().to_numpy() == approx(peaks_kw)
    assert kw.min() >= 0


def test_a_years_kwh_keep_the_seasons_of_the_smooth_shape():
    rough, smooth = (
        estimate(building_type="secondary_school", annual_kwh=1e6, smooth=smooth)
        for smooth in (False, True)
    )
    assert rough.sum() == approx(1e6)
    assert rough.resample("MS").sum().tolist() == approx(smooth.resample("MS").sum().tolist())
    assert rough.tolist() != approx(smooth.tolist(), rel=0.1)


def test_a_flat_load_stays_flat():
    assert estimate(building_type="flat", annual_kwh=876_000).to_numpy() == approx(100)
    assert estimate(building_type="flat", monthly_kwh=7 * MONTH_HOURS).to_numpy() == approx(7)


def test_what_a_battery_can_shave_hardly_depends_on_the_seed(monkeypatch):
    def shaved(seed):
        monkeypatch.setattr(roughness, "SEED", seed)
        kw = estimate(**OFFICE)
        return kw.groupby(kw.index.month).apply(shaved_kw, 60).to_numpy()

    typical = np.array([shaved(seed) for seed in range(6)])
    assert typical.mean(axis=1) == approx(typical.mean(), rel=0.05)
    # One month counts alone under a ratchet, and a single draw of it is far less steady.
    monkeypatch.setattr(roughness, "_most_typical", lambda draws: draws[0])
    by_luck = np.array([shaved(seed) for seed in range(6)])
    assert typical.std(axis=0).mean() < 0.5 * by_luck.std(axis=0).mean()


@pytest.mark.long
def test_estimates_vary_like_the_meters_that_they_were_not_tuned_on(reference):
    metered = medians(HELD_OUT, None)
    assert medians(HELD_OUT, (BILLS, {})).tolist() == approx(metered.tolist(), rel=0.15)
    smooth = medians(HELD_OUT, (BILLS, {"smooth": True}))
    assert smooth["Hour-to-hour steps"] < metered["Hour-to-hour steps"] / 3


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_file_keeps_its_smooth_load_and_says_so(version):
    old = {"load": OFFICE, "format_version": version}
    then = read_inputs(paywatt.Scenario, old)
    assert then.load.smooth
    assert any(note.endswith("set load.smooth to no.") for note in then.notes)
    assert not read_inputs(paywatt.Scenario, old, {"load.smooth": False}).load.smooth
    assert not read_inputs(paywatt.Scenario, old | {"format_version": 3}).load.smooth


def test_reopts_reference_building_is_smooth(tmp_path):
    (tmp_path / "scenario.json").write_text(
        """{"Site": {"latitude": 30.3, "longitude": -97.7},
        "ElectricLoad": {"doe_reference_name": "MediumOffice", "annual_kwh": 900000},
        "ElectricTariff": {"blended_annual_energy_rate": 0.1}}"""
    )
    assert read_inputs(paywatt.Scenario, tmp_path / "scenario.json").load.smooth


@pytest.mark.parametrize(
    ("shifts", "days", "busy", "idle"),
    [
        (1, "weekdays", ["Mon 8", "Fri 16"], ["Mon 7", "Tue 17", "Sat 12"]),
        (2, "Mon-Sat", ["Mon 6", "Sat 21"], ["Tue 5", "Wed 22", "Sun 12"]),
        (3, "weekdays", ["Mon 6", "Wed 2", "Sat 5"], ["Mon 5", "Sat 6", "Sun 12"]),
        (1, "Sun-Thu", ["Sun 12"], ["Fri 12"]),
    ],
)
def test_a_factory_works_its_shifts_on_its_days(shifts, days, busy, idle):
    kw = estimate(building_type="factory", shifts=shifts, working_days=days, annual_kwh=1e6)
    usual = kw.groupby(kw.index.strftime("%a ") + kw.index.hour.astype(str)).mean()
    assert usual[busy].min() > 3 * usual[idle].max()


def test_a_factory_of_one_shift_is_nearer_the_steel_works_than_a_warehouse_is(reference):
    metered = hourly_kw("uci_steel")
    factory, warehouse = (
        hourly_kw("uci_steel", estimate=(BILLS, {"building_type": kind})).corr(metered)
        for kind in ("factory", "warehouse")
    )
    assert factory > max(warehouse, 0.5)


def test_a_cold_store_runs_all_night_and_hardest_in_summer():
    kw = estimate(building_type="cold_store", annual_kwh=876_000)
    assert kw.at_time("03:00").mean() > 70
    assert kw["2017-07"].mean() > 1.2 * kw["2017-01"].mean()


def test_a_judged_shape_says_so_and_shifts_are_only_for_a_factory():
    shifts = {"annual_kwh": 1e6, "shifts": 2, "working_days": "Mon-Sat"}
    factory, store = (
        run(building_type="Factory", **shifts),
        run(building_type="cold store", **shifts),
    )
    assert "a judged shape for a factory with 2 shifts on Mon-Sat" in notes(factory)
    assert "a judged cold store shape" in notes(store)
    assert unused_keys(store) - unused_keys(factory) == {"load.shifts", "load.working_days"}
