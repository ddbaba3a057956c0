"""A busy or broken service, which is a mock on loopback. Its clock moves only by our own waits."""

import json
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from openpyxl import load_workbook
from pvlib import iotools

import paywatt
from paywatt.readers import web_requests
from paywatt.readers.web import download_weather
from tests.support import weather
from tests.support.web_service import LABEL, RECORD

TARIFF = 200, json.dumps({"items": [RECORD]})
OVER_LIMIT = 429, '{"error": {"code": "OVER_RATE_LIMIT"}}'
BASE = """\
load = { building_type = "flat", annual_kwh = 90000 }
tariff.energy_rate_per_kwh = 0.3
battery.offered = false
pv.fixed_kw = 10
site.longitude = -79.9
site.latitude = 36
weather.download = "nsrdb"
"""


def billed(label=LABEL):
    return paywatt.bill(np.ones(8760), {"urdb_label": label}).total


def in_turn(service, *answers):
    """Answer with each of these, and then with the last. Returns the times of the requests."""
    times = []

    def answer(_):
        times.append(service.clock.now)
        return answers[min(len(times), len(answers)) - 1]

    service.answer = answer
    return times


def batch_of(folder, *latitudes):
    (folder / "base.toml").write_text(BASE)
    rows = [f"{name},base.toml,{north}" for name, north in zip("ABCDEF", latitudes, strict=False)]
    (folder / "sites.csv").write_text("\n".join(["name,base,site.latitude", *rows]))
    return folder / "sites.csv"


def test_a_tariff_is_downloaded_once(service):
    service.answer = TARIFF
    assert [billed(), billed()] == [2190, 2190]
    [(_, query)] = service.asked
    assert (query["getpage"], query["detail"], query["api_key"]) == (LABEL, "full", "s3cret")


@pytest.mark.parametrize(
    ("answer", "words", "is_the_services_fault"),
    [
        ((403, "The key s3cret is invalid"), "check the API key", False),
        ((200, '{"items": []}'), "no such record", False),
        (OVER_LIMIT, "wait and try again", True),
        ((503, "s3cret", "soon"), "status 503", True),
        ((200, "<html>Down for maintenance</html>"), "cannot be read", True),
        (None, "did not answer", True),
    ],
)
def test_a_failed_download_says_why_and_keeps_the_key_secret(
    service, monkeypatch, tmp_path, answer, words, is_the_services_fault
):
    service.answer = answer
    monkeypatch.setattr(web_requests, "TIMEOUT_SECONDS", 30 if answer else 0.2)
    with pytest.raises(paywatt.InputError, match=words) as caught:
        billed()
    assert isinstance(caught.value, paywatt.ServiceError) == is_the_services_fault
    assert "s3cret" not in str(caught.value)
    assert list((tmp_path / "cache").glob("*.json")) == []


def test_a_secret_is_hidden_as_an_address_spells_it(service, monkeypatch):
    monkeypatch.setenv("NSRDB_EMAIL", "me@example.org")
    service.answer = 400, "No data for ?email=me%40example.org"
    with pytest.raises(paywatt.InputError, match=r"No data for \?email=\*\*\*$"):
        download_weather("nsrdb", 36, -80, None)


def test_waits_grow_and_are_no_shorter_than_the_service_asks(service):
    times = in_turn(service, (500, ""), (*OVER_LIMIT, "20"), OVER_LIMIT, TARIFF)
    assert billed() == 2190
    assert np.diff(times).tolist() == [1, 20, 4]


def test_a_long_pause_is_kept_without_waiting_for_it(service):
    times = in_turn(service, (*OVER_LIMIT, "1800"), TARIFF)
    for label in LABEL, LABEL[::-1]:
        with pytest.raises(paywatt.ServiceError, match="try again in 30 minutes"):
            billed(label)
    service.clock.sleep(1800)
    assert billed() == 2190
    assert times == [0, 1800]


def test_a_service_that_is_down_is_then_tried_once_for_each_download(service):
    service.answer, tries = (503, ""), []
    for label in LABEL, LABEL[::-1]:
        with pytest.raises(paywatt.ServiceError):
            billed(label)
        tries.append(len(service.asked))
    assert tries == [5, 6]


def test_nsrdb_is_asked_once_a_second_at_most(service):
    times = in_turn(service, (200, weather.nsrdb()))
    for latitude in 35, 36, 37:
        download_weather("nsrdb", latitude, -80, None)
    assert len(times) == 3
    assert np.diff(times).min() >= 1


def test_two_workers_that_want_one_download_fetch_it_once(service, monkeypatch):
    both_missed_the_cache = threading.Barrier(2, timeout=60)
    monkeypatch.setattr(
        "paywatt.readers.web.check_download", lambda _: both_missed_the_cache.wait()
    )
    service.answer = TARIFF
    with ThreadPoolExecutor(2) as workers:
        assert list(workers.map(billed, [LABEL, LABEL])) == [2190, 2190]
    assert len(service.asked) == 1


def test_a_cache_that_cannot_be_written_stops_no_download(service, tmp_path):
    (tmp_path / "cache").write_text("A file, where the folder should be")
    service.answer = TARIFF
    assert billed() == 2190


@pytest.mark.parametrize("name", ["nsrdb", "pvgis"])
def test_weather_is_asked_for_as_pvlib_asks(service, name):
    service.answer = 200, weather.nsrdb() if name == "nsrdb" else weather.pvgis_json()
    url = f"http://127.0.0.1:{service.server_port}/"
    download_weather(name, 36.1, -79.95, None)
    if name == "nsrdb":
        series = ("ghi", "dni", "dhi", "temp_air", "wind_speed")
        iotools.get_nsrdb_psm4_tmy(36.1, -79.95, "s3cret", "s3cret", parameters=series, url=url)
    else:
        iotools.get_pvgis_tmy(36.1, -79.95, url=url)
    ours, theirs = (
        (path, {key: value.replace("pvlib python", "paywatt") for key, value in query.items()})
        for path, query in service.asked
    )
    assert ours == theirs


@pytest.mark.parametrize(("more", "status"), [((), 1), (("--set", "schedule.file=gone.csv"), 2)])
def test_a_busy_service_is_not_bad_input_but_hides_none(service, cli, tmp_path, more, status):
    (tmp_path / "site.toml").write_text(BASE)
    service.answer = OVER_LIMIT
    finished = cli("run", tmp_path / "site.toml", *more)
    assert finished.status == status
    assert "NSRDB is busy" in finished.err


@pytest.mark.long
def test_a_batch_names_its_missing_sites_and_tries_them_again(service, cli, tmp_path):
    sites, report = batch_of(tmp_path, 35, 36, 37, "north"), tmp_path / "out.xlsx"
    service.answer = lambda query: (200, weather.nsrdb()) if "35" in query["wkt"] else OVER_LIMIT
    finished = cli("batch", sites, "--workers", 1, "--json", "-o", report)
    answer = json.loads(finished.out)
    assert finished.status == 1
    statuses = [site["status"] for site in answer["sites"]]
    assert statuses == ["done", "unavailable", "unavailable", "bad input"]
    assert answer["missing"] == ["B", "C", "D"]
    in_terminal = " ".join(cli("batch", sites, "--workers", 1).out.split())
    for headline in answer["headline"], load_workbook(report)["Summary"]["A2"].value, in_terminal:
        assert headline.startswith("Incomplete: 1 of 4 sites were sized. Missing: B, C (a web")
        assert "D (bad input). Among only the 1 sized, build at 1," in headline

    service.answer = 200, weather.nsrdb()
    resumed = cli("batch", sites, "--workers", 1, "--json").json
    assert (resumed["reused"], resumed["missing"]) == (1, ["D"])


@pytest.mark.slow
@pytest.mark.long
def test_worker_processes_share_downloads_and_outlast_a_refusal(service, tmp_path):
    """In a process of its own, since workers of earlier tests would not know the mock's address."""
    in_turn(service, OVER_LIMIT, (200, weather.nsrdb()))
    command = ["paywatt_cli", "batch", batch_of(tmp_path, 35, 35, 36, 36), "--workers=2", "--json"]
    finished = subprocess.run([sys.executable, "-m", *command], capture_output=True, check=True)
    assert json.loads(finished.stdout)["missing"] == []
    assert len(service.asked) == 3
