"""Fields of public REopt scenarios, beyond those of its reference cases."""

import json

import pytest
from pytest import approx

import paywatt

FLAT = {
    "Site": {"latitude": 34.6, "longitude": -118.1},
    "ElectricLoad": {"doe_reference_name": "FlatLoad", "annual_kwh": 876_000},
    "ElectricTariff": {"blended_annual_energy_rate": 0.1, "blended_annual_demand_rate": 10},
}


@pytest.fixture
def run(tmp_path):
    def imported(**sections):
        scenario = FLAT | {name: FLAT.get(name, {}) | fields for name, fields in sections.items()}
        (tmp_path / "scenario.json").write_text(json.dumps(scenario))
        return paywatt.run(tmp_path / "scenario.json")

    return imported


def test_harmless_fields_are_accepted(run):
    result = run(Site={"node": 3}, ElectricUtility={"co2_from_avert": True})
    assert result.bill_before.line("energy") == approx(87_600)


def test_pv_is_priced_by_what_fits_on_the_land(run):
    """The figure is REopt.jl's, for the 67 kW that fit."""
    result = run(Site={"land_acres": 0.4}, PV={"array_type": 0})
    assert result.scenario.pv.cost_per_kw == 2902


def test_monthly_peaks_set_the_demand_charge(run):
    months = {"monthly_totals_kwh": [50_000] * 12, "monthly_peaks_kw": [170] * 12}
    result = run(ElectricLoad={"doe_reference_name": "MediumOffice", "annual_kwh": None} | months)
    assert result.bill_before.line("demand") == approx(20_400)


def test_true_is_one_as_in_julia(run):
    result = run(PV={"array_type": True, "min_kw": 10, "max_kw": 10})
    assert (result.sizes.pv_kw, result.scenario.pv.mounting) == (10, "roof")
