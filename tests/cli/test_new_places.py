"""`paywatt new` abroad and in a storm, from the first question to the decision paper."""

import json

import numpy as np
import pytest
from docx import Document
from pytest import approx

import paywatt
from paywatt.readers.documents import read_inputs
from tests.support import weather
from tests.support.papers import document_lines, row_of

A4_WIDTH_MM = 210


@pytest.fixture
def new(cli, tmp_path, monkeypatch):
    """Answers each question that starts with one of the given words, in turn, and skips others."""

    def run(replies):
        asked = []

        def reply(prompt):
            asked.append(prompt)
            waiting = next((replies[words] for words in replies if prompt.startswith(words)), [])
            return waiting.pop(0) if waiting else ""

        replies = {words: text.split("|") for words, text in replies.items()}
        for module in "asking", "abroad", "interview":
            monkeypatch.setattr(f"paywatt_cli.{module}.read", reply)
        finished = cli("new", tmp_path / "site.xlsx", "-o", tmp_path / "paper.docx", "--json")
        assert [words for words, left in replies.items() if left] == [], asked
        return finished, asked

    return run


def pvgis_at(query):
    """The tests' one year of weather, moved to the place that is asked for."""
    reply, longitude = json.loads(weather.pvgis_json()), float(query["lon"])
    reply["inputs"]["location"] |= {"latitude": float(query["lat"]), "longitude": longitude}
    hours = reply["outputs"]["tmy_hourly"]
    moved = np.roll(hours, round((weather.LONGITUDE - longitude) / 15))
    reply["outputs"]["tmy_hourly"] = [
        values | {"time(UTC)": hour["time(UTC)"]} for hour, values in zip(hours, moved, strict=True)
    ]
    return 200, json.dumps(reply)


def is_a_slip(note):
    return note["severity"] == "check" or note["code"] == "input_not_used"


@pytest.mark.long
def test_a_shop_in_lagos(new, service, tmp_path):
    service.answer = pvgis_at
    finished, asked = new(
        {
            "Place": "Lagos, Nigeria",
            "Kind of building": "retail store",
            "Roof for PV (m²)": "160",
            "Or a year's use": "45000",
            "Price of electricity (₦/kWh)": "₦120",
            "Download a typical year": "yes",
            "Hours a day": "7|7",
            "At what times": "11-15|11am to 3pm, 18-21",
            "Loss for each kWh": "2500",
            "A generator that you have": "20",
            "Solar PV: installed cost": "900,000",
            "Solar PV: O&M": "15000",
            "Battery: cost of power": "250000",
            "Battery: cost of energy": "400000",
            "Generator: O&M": "20000",
            "Generator: fuel": "1300",
            "Tax on profit": "30%",
            "Yearly rise in prices": "14%",
        }
    )
    assert "come to 4 hours, and not 7" in finished.err
    assert [prompt for prompt in asked if "$" in prompt or "ft²" in prompt] == []
    assert [query["lat"] for _, query in service.asked] == ["6.45407"]
    saved = read_inputs(paywatt.Scenario, tmp_path / "site.xlsx")
    assert [(row.from_hour, row.to_hour) for row in saved.schedule.periods] == [(11, 15), (18, 21)]
    assert (saved.generator.offered, saved.finance.fuel_escalation) == (False, 0.14)
    assert saved.finance.discount_rate == approx(1.14 * 1.0624 / 1.025 - 1, abs=1e-4)
    answer = finished.json
    assert (answer["currency"], answer["recommendation"]["advice"]) == ("NGN", "buy")
    assert [note["code"] for note in answer["notes"] if is_a_slip(note)] == []
    paper = str(document_lines(tmp_path / "paper.docx"))
    assert ("₦" in paper, "$" in paper, "gallon" in paper) == (True, False, False)
    width_mm = Document(tmp_path / "paper.docx").sections[0].page_width.mm
    assert width_mm == approx(A4_WIDTH_MM, abs=1)


def test_a_factory_near_stuttgart_with_no_download_and_no_battery(new, service):
    finished, _ = new(
        {
            "Place": "Stuttgart|Sindelfingen, Germany",
            "Is that Stuttgart, AR?": "no",
            "Kind of building": "factory",
            "Or a year's use": "2000000",
            "Price of electricity": "0,21 €",
            "Or sunshine in each month": "1; 1.8; 2.9; 4.3; 5.2; 5.7; 5.6; 4.8; 3.4; 2; 1.1; 0.8",
            "Solar PV: installed cost": "900",
            "Solar PV: O&M": "14",
        }
    )
    answer = finished.json
    assert (answer["currency"], answer["bill_before"], service.asked) == (
        "EUR",
        approx(420_000),
        [],
    )
    assert (answer["sizes"]["pv_kw"] > 0, answer["sizes"]["battery_kw"]) == (True, 0)
    assert "us_tax_abroad" in [note["code"] for note in answer["notes"]]


@pytest.mark.long
def test_a_shelter_in_florida(new, tmp_path):
    finished, _ = new(
        {
            "Name": "Tampa shelter",
            "Place": "Tampa, FL",
            "Kind of building": "primary school",
            "Owner": "tax exempt",
            "Or a year's use": "500,000",
            "Your utility": "Tampa Electric",
            "Or for each kWh lost": "5",
            "Must it carry a storm": "yes",
            "What is it": "Hurricane",
            "How many cut": "0.2",
            "For how many hours, on average": "48",
            "Spread of lengths": "0.5",
            "In which months": "June to November",
            "Hours of warning": "48",
            "Share of the usual sun": "25%",
            "For how many hours?": "24",
            "Load to keep on in it": "80",
            "Hours until fuel": "72",
            "Chance of carrying it": "90%",
            "Fuel that you can store": "500",
            "The utility's record holds storms": "yes",
        }
    )
    answer, paper = finished.json, document_lines(tmp_path / "paper.docx")
    hurricane, others = answer["recommendation"]["outage_kinds"]
    assert (hurricane["lost_kwh_before"], others["name"]) == (
        approx(0.2 * 48 * 80),
        "Other outages",
    )
    assert hurricane["chance_after"] >= 0.9
    assert [note["code"] for note in answer["notes"] if is_a_slip(note)] == []
    assert "(need 90%)" in str(row_of(paper, "Hurricane: 0.2 a year, of 48 hours"))
    assert "Carried whole" in row_of(paper, "Option")
