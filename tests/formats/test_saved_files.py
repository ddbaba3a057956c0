"""Files saved by each released format open whole. A released sample is never regenerated.

`inputs.json` holds what each sample meant when it was saved, the defaults of that time included.
"""

import json
from pathlib import Path

import pytest
from pytest import approx

import paywatt
from paywatt.inputs.keys import flatten
from paywatt.readers.documents import read_inputs
from paywatt.readers.input_format import FORMAT_VERSION
from paywatt.readers.sites import read_sites
from paywatt_excel import save_report
from paywatt_excel.reports import TEMPLATES
from tests.support.sites import notes, perfect_site, small_site

SAMPLES = Path(__file__).parent


@pytest.mark.parametrize("suffix", [".toml", ".xlsx"])
@pytest.mark.parametrize("name", ["sizing", "payback", "options", "community"])
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_each_version_means_what_it_did(version, name, suffix):
    folder = SAMPLES / f"v{version}"
    inputs = read_inputs(getattr(paywatt, TEMPLATES[name]), folder / f"{name}{suffix}")
    now = {
        key: list(value) if isinstance(value, tuple) else value for key, _, value in flatten(inputs)
    }
    now["notes"] = [note for note in now.get("notes", ()) if "is of format" not in note]
    then = json.loads((folder / "inputs.json").read_text())[name]
    assert [
        key for key in then if now[key] != then[key] and now[key] != approx(then[key], rel=1e-14)
    ] == []


def test_a_version_1_table_of_sites():
    sites, _ = read_sites(SAMPLES / "v1/sites.xlsx")
    assert [site.changes["load.annual_kwh"] for site in sites] == [2_600_000, 900_000, 250_000]


@pytest.mark.parametrize(
    ("outages", "then", "now", "note"),
    [
        ({"saidi_minutes": 60, "saifi": 1}, 0, 48.43, "every outage keeps the mean length"),
        ({"durations_hours": 1}, 100, 100 / 24, "priced at the worst start"),
        ({"durations_hours": 1, "measure": "mean"}, 100 * 365 / 438, 100 / 24, "5% of hours"),
    ],
)
@pytest.mark.long
def test_version_1_keeps_its_outages_and_says_so(outages, then, now, note):
    """kWh lost by an hour's battery: in long outages, or in the day's one hour of double load."""
    load = [100] * 8760 if "saifi" in outages else ([100] * 23 + [200]) * 365
    inputs = perfect_site("battery", load__kw=load, battery__fixed_kw=100, battery__fixed_kwh=100)
    old, new = (
        paywatt.run(inputs | {"resilience": outages, "format_version": version})
        for version in (1, 2)
    )
    lost = [result.indicators["lost_kwh_per_year_after"] for result in (old, new)]
    assert lost == approx([then, now], abs=0.01)
    assert [note in " ".join(result.warnings) for result in (old, new)] == [True, False]


TAXED = small_site("pv", pv__fixed_kw=100, finance__tax_rate=0.25)
OUTAGES = {"durations_hours": 10, "measure": "mean", "value_of_lost_load_per_kwh": 10}
BACKUP = {"generator.offered": True, "generator.fixed_kw": 100, "resilience": OUTAGES}
BACKUP["generator.fuel_cost_per_gallon"] = 0
SMALL_METER = {"load.kw": [1.2] * 8760, "pv.fixed_kw": 5, "finance.tax_rate": None}


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("changes", "gain", "advice"),
    [
        ({"pv.macrs_years": None}, 25_000, {"pv.depreciation_years": 10}),
        ({"pv.rebate_per_kw": 50}, -1250, {"finance.rebates_are_taxed": "yes"}),
        (BACKUP, -25_000, {"finance.outage_losses_are_taxed": "yes"}),
        (SMALL_METER, 0.26 * 7008, {"finance.owner": "home"}),
    ],
)
@pytest.mark.long
def test_an_older_file_keeps_its_tax_and_says_how_to_change_it(version, changes, gain, advice):
    old, new = (TAXED | changes | {"format_version": number} for number in (version, 3))
    then, now = paywatt.run(old), paywatt.run(new)
    assert now.npv - then.npv == approx(gain)
    [(key, value)] = advice.items()
    [note] = (
        note
        for note in then.warnings
        if note.startswith(f"This file is of format {version}") and key in note
    )
    assert note.endswith(f" to {value}.")
    assert "is of format" not in notes(now)
    assert paywatt.run(old, advice).npv == approx(now.npv)


def test_an_untaxed_file_of_version_2_draws_no_note():
    assert "is of format" not in notes(paywatt.run(small_site("pv", format_version=2) | BACKUP))


@pytest.mark.long
def test_a_result_of_version_2_gives_the_figures_that_it_was_saved_with(tmp_path):
    """It has a taxed business's rebate and outages, and two quotes. They hold once it is saved
    again, in today's format."""
    saved = json.loads((SAMPLES / "v2/result.json").read_text())
    result = paywatt.run(SAMPLES / "v2/result.xlsx")
    save_report(result, tmp_path / "again.xlsx")
    for now in result, paywatt.run(tmp_path / "again.xlsx"):
        assert [now.npv, *now.quotes["net_value"]] == approx(saved, abs=0.05)
