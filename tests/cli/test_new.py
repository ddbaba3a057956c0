import io
import time

from pytest import approx

import paywatt
from paywatt_cli import progress

BILLS = [f"{kwh} ${0.25 * kwh + 12}" for kwh in range(600, 1200, 50)]


def test_new_asks_again_after_a_slip_and_gives_the_files_answer(cli, tmp_path, monkeypatch):
    site = ["Our house", "Fresnoo, CA", "Fresno, CA", "hut", "home", "", "", ""]
    outages = ["", "300", "", "", ""]
    quote = ["yes", "", "6", "", "", "", "$18k"]
    answers = [*site, *BILLS, *outages, "", "5 cents", *quote]
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(answers)))
    file = tmp_path / "site.toml"
    finished = cli("new", file, "--set", "battery.offered=no", "--json")
    assert "did you mean Fresno, CA?" in finished.err
    assert "give both saidi_minutes and saifi" in finished.err
    answer = finished.json
    assert answer["bill_fit"]["energy_rate_per_kwh"] == approx(0.25)
    assert [quote["first_cost"] for quote in answer["quotes"] if quote["pv_kw"] == 6] == [18_000]
    assert answer["npv"] == approx(paywatt.run(file).npv)
    assert cli("new", file).status == 2


def test_new_asks_a_factory_for_its_shifts_and_days(cli, tmp_path, monkeypatch):
    site = ["Works", "Fresno, CA", "Factory", "", "", ""]
    answers = [*site, "4", "2", "Mon-Sat", "", "900000"]
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(answers)))
    nothing = "--set", "battery.offered=no", "--set", "pv.offered=no"
    answer = cli("new", tmp_path / "site.xlsx", *nothing, "--json").json
    assert "a factory with 2 shifts on Mon-Sat" in " ".join(answer["warnings"])


def test_new_looks_up_a_utility_and_asks_again_if_several_have_the_name(cli, tmp_path, monkeypatch):
    site = ["Shop", "Charlotte, NC", "retail store", "", "", "", "", "90000"]
    outages = ["Duke Energy", "duke carolinas", "small business"]
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join([*site, *outages])))
    nothing = [
        word for name in ("pv", "battery", "generator") for word in ("--set", f"{name}.offered=no")
    ]
    finished = cli("new", tmp_path / "site.xlsx", *nothing, "--json")
    said = " ".join(finished.err.split())
    assert ("could be Duke Energy Progress" in said, "574 minutes" in said) == (True, True)
    assert "outages" in finished.json["estimates"]
    assert finished.json["indicators"]["outage_loss_per_year_before"] > 0


def test_slow_work_shows_its_stage_and_quick_work_nothing(capsys):
    with progress.progress_bar("Starting", 60) as report:
        report("Quick", 0, 1)
    assert capsys.readouterr().err == ""
    with progress.progress_bar("Starting", 0.01) as report:
        report("Sizing", 0, 1)
        said = ""
        for _ in range(1000):
            if "Sizing" in (said := said + capsys.readouterr().err):
                break
            time.sleep(0.01)
    assert "Sizing" in said
