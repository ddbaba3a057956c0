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
from paywatt_excel.reports import TEMPLATES
from tests.support.sites import site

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
    now["notes"] = [note for note in now.get("notes", ()) if "is of format 1" not in note]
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
def test_version_1_keeps_its_outages_and_says_so(outages, then, now, note):
    """kWh lost by an hour's battery: in long outages, or in the day's one hour of double load."""
    load = [100] * 8760 if "saifi" in outages else ([100] * 23 + [200]) * 365
    inputs = site("battery", load__kw=load, battery__fixed_kw=100, battery__fixed_kwh=100)
    old, new = (
        paywatt.run(inputs | {"resilience": outages, "format_version": version})
        for version in (1, 2)
    )
    lost = [result.indicators["lost_kwh_per_year_after"] for result in (old, new)]
    assert lost == approx([then, now], abs=0.01)
    assert [note in " ".join(result.warnings) for result in (old, new)] == [True, False]
