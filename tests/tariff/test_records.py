"""URDB fields, demand windows and ratchets. Bills are worked out by hand."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import paywatt
from paywatt.readers.urdb.fields import FIELDS
from paywatt.readers.urdb.record import only_record
from tests.support.sites import site
from tests.support.web_service import LABEL, RECORD

MISSPELT = "minmonthlycharge'"
"""In FPL's record; it draws a note."""
FLAT_KW = np.full(8760, 100.0)
ENERGY = RECORD | {"energyratestructure": [[{"rate": 0.1}]]}
"""$87,600 on the flat load."""
SPIKY_KW = np.where(np.arange(35_040) % 96 == 40, 300.0, 100.0)
"""18,250 kWh more, in a quarter of an hour each day."""
SUMMER_KW = np.where(pd.date_range("2017", periods=8760, freq="h").month == 7, 500.0, 100.0)
RATCHET = {
    "energy_rate_per_kwh": 0,
    "ratchet_fraction": 0.8,
    "ratchet_months": "May-Oct",
    "periods": [
        {"name": "On", "from_hour": 11, "to_hour": 21},
        {"name": "Off", "from_hour": 21, "to_hour": 11},
    ],
    "demand": [{"period": "On", "rate_per_kw": 20}, {"period": "Off", "rate_per_kw": 3}],
}


def demand(rate):
    return {"flatdemandstructure": [[{"rate": rate}]], "flatdemandmonths": [0] * 12}


@pytest.fixture
def billed(tmp_path):
    def bill(fields, kw=FLAT_KW):
        (tmp_path / "record.json").write_text(json.dumps(ENERGY | fields))
        return paywatt.bill(kw, tmp_path / "record.json")

    return bill


@pytest.mark.parametrize(
    ("fields", "kw", "total"),
    [
        (demand(10), SPIKY_KW, 89_425 + 12 * 3000),
        (demand(10) | {"demandwindow": 30}, SPIKY_KW, 89_425 + 12 * 2000),
        (demand(10) | {"demandwindow": 60}, SPIKY_KW, 89_425 + 12 * 1500),
        (demand(0.5) | {"flatdemandunit": "kW daily"}, FLAT_KW, 87_600 + 365 * 50),
        (demand(0.5) | {"demandunits": "hp"}, FLAT_KW, 87_600 + 12 * 50),
    ],
)
def test_demand_is_billed_in_the_records_own_terms(billed, fields, kw, total):
    assert billed(fields, kw).total == approx(total)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"servicetype": "Delivery"}, "the supply of energy is not in it"),
        ({"enddate": 1_400_000_000}, "ended on 13 May 2014"),
        ({"peakkwcapacitymin": 1000}, "for larger loads, of at least 1,000 kW"),
        ({"peakkwhusagemax": 5000}, "for smaller loads, of at most 5,000 kWh a month"),
        ({"demandreactivepowercharge": 0.4}, "a reactive power charge"),
        ({"stormcharge": 9}, "'stormcharge' = 9"),
    ],
)
def test_what_is_not_billed_is_named(billed, fields, words):
    bill = billed(fields)
    assert bill.total == approx(87_600)
    assert words in " ".join(bill.warnings)


def test_a_record_is_in_its_countrys_money(billed):
    assert billed({"country": "MEX"}).currency == "MXN"


def test_nan_is_not_a_number(billed):
    with pytest.raises(paywatt.InputError, match="rate: is nan; expected a number"):
        billed({"energyratestructure": [[{"rate": float("nan")}]]})


def test_every_field_of_the_real_records_has_a_fate(reference):
    records = [json.loads(file.read_text()) for file in (reference / "tariffs").glob("*-*.json")]
    records = [only_record(record, "") for record in records]
    assert len(records) == 35
    assert {key for record in records for key in record} - FIELDS.keys() == {MISSPELT}


def test_a_reply_that_cannot_be_used_is_not_kept(service):
    service.answer = 200, json.dumps({"items": [{"label": LABEL, "energyratestructure": "x"}]})
    with pytest.raises(paywatt.InputError):
        paywatt.bill(FLAT_KW, {"urdb_label": LABEL})
    service.answer = 200, json.dumps({"items": [ENERGY]})
    assert paywatt.bill(FLAT_KW, {"urdb_label": LABEL}).total == approx(87_600)


def test_a_ratchet_asks_for_its_period_and_is_billed_on_it():
    with pytest.raises(paywatt.InputError, match="Which period does it apply to: 'On' or 'Off'"):
        paywatt.bill(SUMMER_KW, RATCHET)
    ratcheted, plain = 500 + 11 * 400, 500 + 11 * 100
    totals = [
        paywatt.bill(SUMMER_KW, RATCHET, {"ratchet_period": period}).total
        for period in ("On", "off")
    ]
    assert totals == approx([20 * ratcheted + 3 * plain, 3 * ratcheted + 20 * plain])


@pytest.mark.long
def test_the_optimizer_shaves_the_peak_that_sets_a_periods_ratchet():
    """A kW off July's one peak saves $20 (1 + 11 x 0.8) a year: $1,960 in all, not $200."""
    kw = np.where(np.arange(8760) == 24 * 190 + 15, 500.0, 100.0)
    prices = {"battery__cost_per_kw": 1000, "battery__cost_per_kwh": 100, "battery__max_kw": 200}
    inputs = site("battery", load__kw=kw, tariff=RATCHET, tariff__ratchet_period="On", **prices)
    del inputs["tariff.energy_rate_per_kwh"]
    result = paywatt.run(inputs)
    assert result.sizes.battery_kw == approx(200)
    assert result.npv >= 200 * (1960 - 1100) - 1


def test_the_optimizer_shaves_the_windows_mean():
    """The half hour's mean is 200 kW, and 50 kWh level it, less what recharging adds."""
    changes = {"tariff__demand_rate_per_kw": 10, "tariff__demand_window_minutes": 30}
    result = paywatt.run(site("battery", load__kw=SPIKY_KW, **changes))
    level = 100 + 50 / 24
    assert result.bill_before.line("demand") == approx(12 * 2000)
    assert result.bill_after.line("demand") == approx(12 * 10 * level, rel=1e-3)
    assert result.sizes.battery_kw == approx(200 - level, rel=1e-2)
