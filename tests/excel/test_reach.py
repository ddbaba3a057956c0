"""A formula in someone else's workbook reaches no web service and no network share unasked.

The service is a mock on loopback. The share is a local folder, named with two leading slashes.
"""

import builtins
import io
import json
import os
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import paywatt
from paywatt.inputs.fields import specs, walk
from paywatt.inputs.payback import PaybackInputs
from paywatt.inputs.scenario import Scenario
from paywatt.readers import reach
from paywatt.readers.api import BillInputs
from paywatt_excel.functions import FUNCTIONS, call_by_name
from tests.support.calls import LOAD, SITE, STORE, SUN
from tests.support.web_service import LABEL, RECORD

PLACE = [["site.latitude", 36.1], ["site.longitude", -79.9]]
WITH_KEYS = {
    "PW_OPTIMIZE": (Scenario, lambda keys: [[*SITE, *keys], LOAD, SUN, 0.1, False]),
    "PW_BILL": (BillInputs, lambda keys: [LOAD, 0.1, None, keys]),
    "PW_BREAKEVEN_SAIDI": (PaybackInputs, lambda keys: [*STORE[:-1], keys]),
}


@pytest.fixture
def share(tmp_path):
    (folder := tmp_path / "share").mkdir()
    (folder / "meter.csv").write_text("kW\n" + "1\n" * 8760)
    return f"/{folder}"


@pytest.fixture
def touched(monkeypatch, share):
    """Each use of a path in the share."""
    paths = []

    def spied(call):
        def spy(path=".", *more, **options):
            paths.extend([path] * (share[1:] in str(path).replace("\\", "/")))
            return call(path, *more, **options)

        return spy

    for module, names in (os, "stat lstat open scandir listdir"), (io, "open"), (builtins, "open"):
        for name in names.split():
            monkeypatch.setattr(module, name, spied(getattr(module, name)))
    return paths


def worded_keys(model):
    """Every key that takes a file's name or other text, those of tables too."""
    declared = dict(walk(model))
    for key, spec in [*declared.items()]:
        if spec.kind == "table":
            declared |= {f"{key}.1.{name}": column for name, column in specs(spec.model).items()}
    return [key for key, spec in declared.items() if spec.kind in ("file", "text")]


@pytest.mark.parametrize("name", WITH_KEYS)
def test_no_input_makes_a_formula_look_at_a_share(name, share, touched):
    model, arguments = WITH_KEYS[name]
    answers = {
        key: FUNCTIONS[name](*arguments([[key, f"{share}/meter.csv"]]))[0][0]
        for key in worded_keys(model)
    }
    assert touched == []
    assert any("network share" in str(answer) for answer in answers.values())


def test_nor_does_an_argument_that_names_a_file(share, touched):
    for spelling in str, lambda path: path.replace("/", "\\"), '"{}"'.format, " {} ".format:
        csv, tariff = spelling(f"{share}/meter.csv"), spelling(f"{share}/a.json").strip('" ')
        answers = [
            FUNCTIONS["PW_BILL"](csv, 0.1),
            FUNCTIONS["PW_BILL"](LOAD, tariff),
            FUNCTIONS["PW_OPTIMIZE"](SITE, csv, SUN, 0.1),
            FUNCTIONS["PW_OPTIMIZE"](SITE, LOAD, csv, 0.1),
            FUNCTIONS["PW_PV_OUTPUT"](csv.strip('" ')),
            FUNCTIONS["PW_RESULT"](
                [["load.file", csv], ["tariff.energy_rate_per_kwh", 0.1]], "npv"
            ),
        ]
        assert [answer for [[answer]] in answers if reach.ALLOW_SHARES not in answer] == []
    assert touched == []


def test_a_share_is_read_if_it_is_listed_or_holds_the_workbook(share, touched, monkeypatch):
    bill = [[approx(876)]]
    assert paywatt.bill(f"{share}/meter.csv", {"energy_rate_per_kwh": 0.1}).total == approx(876)
    assert touched
    assert call_by_name("PW_BILL", ["meter.csv", 0.1], Path(share)) == bill
    for outside in "../meter.csv", f"{share}/meter.csv":
        [[answer]] = call_by_name("PW_BILL", [outside, 0.1], Path(share, "workbooks"))
        assert "network share" in answer
    monkeypatch.setenv(reach.ALLOW_SHARES, f"{share}d;")
    assert "network share" in FUNCTIONS["PW_BILL"](f"{share}/meter.csv", 0.1)[0][0]
    monkeypatch.setenv(reach.ALLOW_SHARES, f"{share}d; {share}")
    assert FUNCTIONS["PW_BILL"](f"{share}/meter.csv", 0.1) == bill


def test_a_formula_downloads_nothing(service):
    answers = [
        FUNCTIONS["PW_BILL"](LOAD, [["urdb_label", LABEL], [None, None]]),
        FUNCTIONS["PW_OPTIMIZE"]([*SITE, ["tariff.urdb_label", LABEL]], LOAD, SUN),
        *(
            FUNCTIONS["PW_PV_OUTPUT"](*[None] * 5, [*PLACE, ["weather.download", name]])
            for name in ("pvgis", "nsrdb")
        ),
    ]
    assert [answer for [[answer]] in answers if reach.ALLOW_DOWNLOADS not in answer] == []
    assert service.asked == []


@pytest.mark.parametrize("is_allowed", [False, True])
def test_it_uses_a_download_that_the_user_made_or_allowed(service, monkeypatch, is_allowed):
    service.answer = 200, json.dumps({"items": [RECORD]})
    if is_allowed:
        monkeypatch.setenv(reach.ALLOW_DOWNLOADS, "1")
    else:
        paywatt.bill(np.ones(8760), {"urdb_label": LABEL})
    assert FUNCTIONS["PW_BILL"](LOAD, [["urdb_label", LABEL], [None, None]]) == [[219_000]]
    assert len(service.asked) == 1


def test_wrappers_of_a_later_release_work_until_they_use_what_it_added():
    assert call_by_name("PW_AVOIDED_LOSS", [2.0, 3.0, None, None]) == [[6]]
    for name, arguments in ("PW_AVOIDED_LOSS", [2.0, 3.0, None, 1.0]), ("PW_LATER", []):
        assert "upgrade paywatt" in call_by_name(name, arguments)[0][0]
