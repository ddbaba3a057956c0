import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

import paywatt
from tests.support.sites import OFFICE_KW, ROUND_SUN

BASE = """\
load = { file = "load.csv", unit = "kW" }
pv = { output_file = "sun.csv", cost_per_kw = 1000 }
tariff.energy_rate_per_kwh = 0.15
battery.offered = false
"""
ON_LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "worker_dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
}


@pytest.fixture
def sites(tmp_path):
    np.savetxt(tmp_path / "load.csv", OFFICE_KW, "%.2f")
    np.savetxt(tmp_path / "sun.csv", ROUND_SUN, "%.4f")
    (tmp_path / "base.toml").write_text(BASE)
    rows = [f"Site {n},base.toml,{1000 * n}" for n in range(1, 13)]
    (tmp_path / "sites.csv").write_text("\n".join(["name,base,site.roof_area_ft2", *rows]))
    return tmp_path / "sites.csv"


@pytest.mark.long
def test_sites_are_ranked_and_a_bad_one_stops_no_other(cli, sites):
    sites.write_text(sites.read_text() + "\nTypo,base.toml,large\nLost,gone.toml,1")
    answer = cli(
        "batch", sites, "--budget", "$35,000", "--json", "-o", sites.with_name("out.xlsx")
    ).json
    table = pd.DataFrame(answer["sites"]).set_index("name")
    assert table.index[0] == "Site 12"
    assert table["status"].value_counts().to_dict() == {"done": 12, "bad input": 2}
    assert "line 14" in table["messages"]["Typo"]
    assert table.query("chosen")["first_cost"].sum() == approx(30_000)


def test_a_european_table_keeps_its_numbers_and_names(sites):
    table = (
        "name;base;site.roof_area_ft2;tariff.energy_rate_per_kwh\nHalle 5 ㎡;base.toml;2.000;0,15"
    )
    sites.write_text(table, "utf-8")
    assert paywatt.batch(sites, workers=1).table.loc[1, ["name", "pv_kw"]].tolist() == [
        "Halle 5 ㎡",
        20,
    ]


def test_a_row_of_totals_is_no_site(sites):
    sites.write_text("name,site.roof_area_ft2\nTotal Fitness,1000\nTotal,1000")
    result = paywatt.batch(sites, base=sites.with_name("base.toml"), workers=1)
    assert result.table["name"].tolist() == ["Total Fitness"]
    assert "line 3 was taken as a total" in result.warnings[0]


@pytest.mark.long
def test_a_result_is_not_reused_once_its_inputs_or_their_files_change(sites):
    def reused():
        return paywatt.batch(sites, journal=sites.with_name("journal"), workers=1).reused

    sites.write_text("\n".join(sites.read_text().splitlines()[:4]))
    assert [reused(), reused()] == [0, 3]
    sites.write_text(sites.read_text().replace(",2000", ",2500"))
    assert reused() == 2
    np.savetxt(sites.with_name("load.csv"), OFFICE_KW * 2, "%.2f")
    assert reused() == 0


@pytest.mark.slow
@pytest.mark.long
def test_a_batch_killed_midway_resumes_to_the_same_results(sites):
    journal = sites.with_name("journal")
    command = [
        sys.executable,
        "-m",
        "paywatt_cli",
        "batch",
        sites,
        "--journal",
        journal,
        "--workers",
        "1",
    ]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as running:
        while running.poll() is None and not (
            journal.exists() and journal.read_text().count("\n") >= 3
        ):
            time.sleep(0.01)
        running.kill()
    resumed = paywatt.batch(sites, journal=journal, workers=1)
    assert 2 <= resumed.reused < 12
    assert_frame_equal(resumed.table, paywatt.batch(sites, workers=1).table)


@pytest.mark.slow
@pytest.mark.long
def test_dask_gives_the_local_results_though_a_worker_dies(sites, monkeypatch, tmp_path_factory):
    from distributed import Client, LocalCluster

    # The workers start in an empty folder, where the sites' relative file names lead nowhere.
    monkeypatch.chdir(tmp_path_factory.mktemp("elsewhere"))
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **ON_LOOPBACK) as cluster:
        with Client(cluster) as client:
            workers = list(client.run(os.getpid).values())
        monkeypatch.chdir(sites.parent)

        def kill_one(stage, done, total):
            if done == 4:
                os.kill(workers.pop(), signal.SIGKILL)

        remote = paywatt.batch(sites.name, scheduler=cluster.scheduler_address, progress=kill_one)
    assert len(workers) == 1
    assert_frame_equal(remote.table, paywatt.batch(sites, workers=1).table)


@pytest.mark.long
def test_a_scheduler_without_workers_says_so(sites, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr("paywatt.studies.workers.WORKER_SECONDS", 0.2)
    stages = []
    with LocalCluster(n_workers=0, **ON_LOOPBACK) as cluster:
        address = cluster.scheduler_address
        with pytest.raises(paywatt.InputError, match="has had no worker"):
            paywatt.batch(sites, scheduler=address, progress=lambda stage, *_: stages.append(stage))
    assert stages[-1] == f"Waiting for a worker to join {address}"


def test_a_batch_with_no_good_site_fails_and_prints_no_control_character(cli, sites):
    sites.write_text("name,base,pv.cost_per_kw\nShop\x1b[2J,base.toml,plenty")
    finished = cli("batch", sites)
    assert finished.status == 2
    assert "Shop" in finished.out
    assert "\x1b[2J" not in finished.out + finished.err


def test_a_site_that_buys_nothing_is_not_chosen(sites):
    sites.write_text("name,base,pv.cost_per_kw\nDear,base.toml,9000\nCheap,base.toml,")
    table = paywatt.batch(sites, budget=1e6, workers=1).table.set_index("name")
    assert table["chosen"].to_dict() == {"Cheap": True, "Dear": False}
    assert table["npv"]["Dear"] == 0
