"""Notes are data: their weight and their kind never depend on their words."""

import json
import pickle
import re
from dataclasses import replace

import pytest

import paywatt
from paywatt.forms.toml_template import toml_text
from paywatt.inputs.keys import spec_at
from paywatt.inputs.recorded_notes import notes_in
from paywatt.readers.documents import read_inputs
from paywatt_excel import save_report
from tests.support.sites import site

ORDER = ["check", "warning", "info"]
MINE = "Check the roof; it leaks."
STORE = paywatt.example_path("superstore")
SMALL = site("pv", pv__fixed_kw=10, load__start_date="2023-01-01")
SITES = {
    "slips": SMALL | {"pv.fixed_kw": 9000, "pv.cost_per_kw": 1.5, "load.growth_per_year": 0.01},
    "taxed": SMALL | {"finance.tax_rate": 0.2, "pv.macrs_years": None, "pv.rebate_per_kw": 100},
    "new tariff": SMALL | {"tariff.fixed_per_month": 9, "tariff_after.energy_rate_per_kwh": 0.09},
    "quote": SMALL
    | {"quotes": [{"name": "A", "pv_kw": 5, "price": 9000, "promised_kwh_per_year": 20_000}]}
    | {"quotes.1.lease_per_month": 90, "quotes.1.contract_years": 5},
}


def codes(result):
    return [note.code for note in result.notes]


def check_well_formed(result, model):
    assert result.notes
    assert result.warnings == tuple(note.text for note in result.notes)
    severities = [note.severity for note in result.notes]
    assert severities == sorted(severities, key=ORDER.index)
    for note in result.notes:
        assert re.fullmatch("[a-z0-9]+(_[a-z0-9]+)+", note.code), note
        for key in note.keys:
            spec_at(model, key)


@pytest.fixture(scope="module")
def from_an_old_file():
    """Reading it makes warnings, which must then travel in its inputs beside the user's note."""
    inputs = SMALL | {"format_version": 2, "pv.rebate_per_kw": 100, "finance.tax_rate": 0.2}
    return paywatt.run(inputs, {"notes": [MINE]})


def test_a_users_note_outranks_no_warning_whatever_it_says(from_an_old_file):
    assert paywatt.Note("user_note", "info", (), MINE) in from_an_old_file.notes
    order = codes(from_an_old_file)
    assert order.index("old_default_kept") < order.index("user_note")


def test_a_users_copy_of_a_warning_does_not_hide_it():
    changes = {"pv_cost_per_kw": 1.9}
    slip = paywatt.saidi_payback(STORE, changes).notes[0]
    result = paywatt.saidi_payback(STORE, changes | {"notes": [slip.text]})
    assert result.notes[0] == slip
    assert result.warnings.count(slip.text) == 1


@pytest.mark.parametrize("way", ["updated", "pickled", "valued", "toml", "xlsx"])
@pytest.mark.long
def test_notes_made_in_reading_keep_their_kind(from_an_old_file, way, tmp_path):
    scenario, file = from_an_old_file.scenario, tmp_path / f"site.{way}"
    if way == "updated":
        scenario = scenario.updated({"pv.cost_per_kw": 900})
    elif way == "pickled":
        scenario = pickle.loads(pickle.dumps(scenario))
    elif way == "valued":
        scenario = paywatt.value(from_an_old_file.design, {"pv.cost_per_kw": 900}).scenario
    else:
        if way == "toml":
            file.write_text(toml_text(scenario), "utf-8")
        else:
            save_report(from_an_old_file, file)
        scenario = read_inputs(paywatt.Scenario, file)
    assert [(note.code, note.severity, note.keys) for note in notes_in(scenario)] == [
        ("user_note", "info", ()),
        ("old_default_kept", "warning", ("pv.macrs_years",)),
        ("old_default_kept", "warning", ("finance.rebates_are_taxed",)),
    ]


def test_an_edited_note_becomes_the_users(from_an_old_file):
    scenario = from_an_old_file.scenario
    edited = scenario.updated(notes=[f"{text} Agreed." for text in scenario.notes])
    assert {(note.code, note.severity) for note in notes_in(edited)} == {("user_note", "info")}


def test_a_result_that_is_given_only_warnings_has_notes_to_match(from_an_old_file):
    first = from_an_old_file.notes[0]
    changed = replace(from_an_old_file, warnings=(MINE, first.text))
    assert changed.notes == (first, paywatt.Note("user_note", "info", (), MINE))
    assert changed.warnings == (first.text, MINE)


@pytest.mark.parametrize(
    ("name", "code", "keys"),
    [
        ("slips", "unusual_value", ("pv.cost_per_kw",)),
        ("taxed", "benefit_taxed", ("finance.rebates_are_taxed",)),
        ("new tariff", "tariff_after_drops_charge", ("tariff_after",)),
        ("quote", "contract_ends_early", ("quotes.1.contract_years", "quotes.1.buyout_price")),
    ],
)
def test_a_sites_notes_name_real_keys(name, code, keys):
    result = paywatt.run(SITES[name])
    check_well_formed(result, paywatt.Scenario)
    assert (code, keys) in [(note.code, note.keys) for note in result.notes]


@pytest.mark.parametrize(
    ("work_out", "name"),
    [
        ("saidi_payback", "superstore"),
        ("compare", "clinic"),
        pytest.param("community_risk", "town", marks=pytest.mark.long),
        *(pytest.param("run", name, marks=pytest.mark.long) for name in ("hospital", "home")),
    ],
)
def test_the_examples_notes_name_real_keys(work_out, name):
    changes = {} if name == "town" else {"financing.loan_years": 40, "financing.loan_rate": 0.05}
    result = getattr(paywatt, work_out)(paywatt.example_path(name), changes)
    check_well_formed(result, paywatt.Scenario if work_out == "run" else type(result.inputs))


def test_a_ladder_says_each_kind_of_note_once_and_keeps_all_the_users():
    inputs = SITES["taxed"] | {"notes": ["One.", "Two."], "pv.fixed_kw": None, "pv.max_kw": 10}
    result = paywatt.ladder(inputs, values=["B"], workers=1)
    check_well_formed(result, paywatt.Scenario)
    assert codes(result).count("benefit_taxed") == 1
    assert codes(result).count("user_note") == 2
    # The diesel design has no PV because the ladder took it away.
    assert not [note for note in result.notes if "pv.max_kw" in note.text]


def test_a_ladder_names_an_input_that_none_of_its_designs_uses():
    inputs = SMALL | {"tariff.true_up_month": 3}
    result = paywatt.ladder(inputs, values=["B"], designs=["renewable"], workers=1)
    unused = [note.text for note in result.notes if note.code == "input_not_used"]
    assert "tariff.true_up_month" in " ".join(unused)


def test_json_has_the_notes_and_the_version(cli):
    given = "--example", "superstore", "--set", "pv_cost_per_kw=1.9"
    document = json.loads(cli("payback", *given, "--json").out)
    assert document["version"] == paywatt.__version__
    assert document["warnings"] == [note["text"] for note in document["notes"]]
    assert document["notes"][0] == {
        "code": "unusual_value",
        "severity": "check",
        "keys": ["pv_cost_per_kw"],
        "text": document["warnings"][0],
    }
    printed = cli("payback", *given, "--set", "notes=Check me.").out
    assert printed.index("Warning: Check pv_cost_per_kw") < printed.index("Note: Check me.")


def test_reopts_names_come_with_the_notes_and_the_version(from_an_old_file):
    document = from_an_old_file.to_reopt()
    assert document["version"] == paywatt.__version__
    assert [note["code"] for note in document["notes"]] == codes(from_an_old_file)
