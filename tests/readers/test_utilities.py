"""Outages by the utility's name. The figures are those of the table that was made from EIA-861."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import paywatt
from paywatt.inputs.recorded_notes import notes_in
from paywatt.readers.documents import read_inputs
from paywatt.readers.outages.utility_means import utilities
from paywatt.readers.outages.utility_names import TRADE_NAMES, named
from paywatt.readers.resolve import resolve
from paywatt_excel import save_report
from tests.support.papers import document_lines
from tests.support.sites import site, unused_keys

STORE = {"annual_kwh": 1e6, "insolation_kwh_per_m2_day": 5, "loss_per_minute": 10}


def resolved(location, utility, **more):
    inputs = {"load.building_type": "home", "load.annual_kwh": 9000, "site.location": location}
    inputs["resilience"] = {"utility": utility, **more}
    return resolve(read_inputs(paywatt.Scenario, inputs))


@pytest.mark.parametrize(
    ("location", "typed", "minutes"),
    [
        ("Miami, FL", "Florida Power & Light", 608),
        ("Miami, FL", "florida power and light company", 608),
        ("33101", "Flordia Power and Ligth", 608),
        ("Miami, FL", "FP&L", 608),
        (None, "6452", 608),
        ("Fresno, CA", "PG&E", 390),
        ("Chicago, IL", "ComEd", 148),
        ("Salt Lake City, UT", "Rocky Mountain Power", 230),
        ("Portland, OR", "PacifiCorp", 280),
        ("Greenville, SC", "Duke Energy Carolinas", 1243),
        ("Tampa, FL", "Duke", 415),
        ("Miami, FL", "Unknown", 552),
        (None, "Florida", 552),
    ],
)
def test_a_name_as_its_customers_write_it(location, typed, minutes):
    scenario = resolved(location, typed)
    assert scenario.resilience.saidi_minutes == minutes
    assert [note for note in notes_in(scenario) if note.severity == "check"] == []


def test_the_worst_year_stands_beside_the_mean_and_major_events_are_set_apart():
    scenario = resolved("Miami, FL", "FPL")
    found = scenario.resilience
    assert (found.saifi, found.major_saidi_fraction, found.major_saifi_fraction) == approx(
        (0.97, 0.91, 0.3)
    )
    assert "608 minutes a year over 9 years, and 3,962 in the worst" in scenario.notes[0]
    calm = resolved("Miami, FL", "FPL", major_events=False).resilience
    assert (calm.saidi_minutes, calm.major_saidi_fraction) == approx((608 * 0.09, 0))


@pytest.mark.parametrize(
    ("location", "typed", "minutes", "code"),
    [
        ("Miami, FL", "Key Biscayne Light", 552, "utility_not_found"),
        ("Fresno, CA", "Florida Power & Light", 608, "utility_in_another_state"),
    ],
)
def test_a_doubtful_name_draws_a_note_to_check(location, typed, minutes, code):
    scenario = resolved(location, typed)
    assert scenario.resilience.saidi_minutes == minutes
    assert [note.code for note in notes_in(scenario) if note.severity == "check"] == [code]


@pytest.mark.parametrize(
    ("location", "typed", "more", "words"),
    [
        ("Charlotte, NC", "Duke Energy", {}, "could be Duke Energy Progress .*Carolinas"),
        (None, "PacifiCorp", {}, "Give the number, and utility_state"),
        (None, "unknown", {}, "Give utility_state"),
        (None, "Ikeja Electric", {}, "or else saidi_minutes and saifi"),
        (None, "FPL", {"utility_state": "Bavaria"}, "not a US state"),
        ("Miami, FL", "unknown", {"major_events": False}, "no figures without major events"),
    ],
)
def test_a_name_that_settles_nothing_is_refused(location, typed, more, words):
    with pytest.raises(paywatt.InputError, match=words):
        resolved(location, typed, **more)


def test_every_utility_is_found_by_its_own_name_and_every_trade_name_leads_to_one():
    states = {utility.state for utility in utilities()}
    by_state = {state: [row for row in utilities() if row.state == state] for state in states}
    lost = [row for row in utilities() if row not in named(row.bare_name, by_state[row.state])]
    assert (len(utilities()), lost) == (1033, [])
    for name, numbers in TRADE_NAMES.items():
        assert {row.number for row in named(name, utilities())} == set(numbers), name


@given(st.data())
def test_any_utility_gives_valid_outages(data):
    utility = data.draw(st.sampled_from(utilities()))
    found = resolved(None, utility.number, utility_state=utility.state).resilience
    assert (found.saidi_minutes, found.saifi) == utility.means.indices


def test_the_answer_is_that_of_the_same_figures_typed_and_says_that_it_is_an_estimate(tmp_path):
    usual = site("generator", resilience__value_of_lost_load_per_kwh=30)
    typed = {"saidi_minutes": 608, "saifi": 0.97}
    typed |= {"major_saidi_fraction": 0.91, "major_saifi_fraction": 0.3}
    by_name = paywatt.run(usual | {"resilience.utility": "FPL"})
    by_figures = paywatt.run(
        usual, {f"resilience.{key}": value for key, value in (typed | {"utility": "SMUD"}).items()}
    )
    assert by_name.npv == approx(by_figures.npv)
    assert by_name.headline().endswith("Estimate: made with estimated outages.")
    assert (by_figures.estimates, "resilience.utility" in unused_keys(by_figures)) == ((), True)
    save_report(by_name, tmp_path / "paper.docx")
    assert "3,962 in the worst year" in str(document_lines(tmp_path / "paper.docx"))
    save_report(by_name, tmp_path / "result.xlsx")
    assert paywatt.run(tmp_path / "result.xlsx").headline() == by_name.headline()


def test_the_saidi_calculator_takes_it_too(calc, tmp_path):
    result = paywatt.saidi_payback(STORE | {"utility": "PacifiCorp", "utility_state": "Utah"})
    assert result.headline().startswith("At an estimated 230 minutes")
    save_report(result, tmp_path / "payback.xlsx")
    shown = calc.recalculate(tmp_path / "payback.xlsx", ["Summary!A2"])
    assert shown["Summary!A2"] == result.headline()


def test_in_a_file_of_an_earlier_format_the_name_alone_still_gives_no_outages():
    inputs = {"format_version": 2, "load.kw": [1] * 8760, "resilience.utility": "FPL"}
    scenario = resolve(read_inputs(paywatt.Scenario, inputs))
    assert (scenario.has_outages, "is not used" in " ".join(scenario.notes)) == (False, True)
