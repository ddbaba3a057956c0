"""Every kind of workbook, recalculated where the comma is the decimal mark."""

import re
from contextlib import ExitStack, closing
from zipfile import ZipFile

import pytest

import paywatt
from paywatt_excel import save_report, save_template
from paywatt_excel.reports import TEMPLATES
from tests.excel.test_workbooks import TAXED
from tests.support.calc import Calc
from tests.support.sites import site

pytestmark = pytest.mark.long

GROUP_MARKS = {"de-DE": r"\.", "fr-FR": "[\u00a0\u202f]"}
"""As patterns. Which of the two fixed spaces French has depends on LibreOffice's release."""
NUMBER = re.compile(r"(\d+(?:[.,]\d+)*)")
LOAN = {"financing": {"kind": "loan", "loan_rate": 0.065, "loan_years": 10}}
STORE, CLINIC, TOWN = map(paywatt.example_path, ("superstore", "clinic", "town"))
STUDY = {
    "sweep": [{"key": "battery_cost_per_kwh", "values": [150.5, 250]}],
    "uncertain": [{"key": "pv_cost_per_kw", "low": 1500, "high": 2500}],
    "break_even": ["battery_cost_per_kwh"],
    "draws": 20,
}
RESULTS = {
    "payback": lambda: paywatt.saidi_payback(STORE, {"saidi_minutes": 3000.5} | LOAN),
    "options": lambda: paywatt.compare(CLINIC, {"outage_hours_per_year": 24.5} | LOAN),
    "community": lambda: paywatt.community_risk(
        TOWN, {"synthetic_homes": 40, "hazard.simulations": 10}
    ),
    "sweep": lambda: paywatt.sweep(STORE, {"study": STUDY}, workers=1),
    "ladder": lambda: paywatt.ladder(site("pv"), values=["B", "BC"], designs=["hybrid"], workers=1),
}


@pytest.fixture(scope="module")
def offices(calc, tmp_path_factory):
    with ExitStack() as stack:
        yield {
            locale: stack.enter_context(closing(Calc(tmp_path_factory.mktemp(locale), locale)))
            for locale in GROUP_MARKS
        }


def numbers_in_fixed_text(file):
    """What Python wrote stays as it is in any locale. Stored values have another tag."""
    with ZipFile(file) as book:
        xml = "".join(book.read(name).decode() for name in book.namelist() if name.endswith(".xml"))
    texts = re.findall(r"<t\b[^>]*>([^<]*)", xml)
    for formula in set(re.findall(r"<f\b[^>]*>([^<]*)", xml)):
        texts += formula.split('"')[1::2]
    return set(NUMBER.findall(" ".join(texts)))


def pattern_in(locale, english, fixed_numbers):
    """The same words and digits, with the locale's marks."""
    pattern = ""
    for index, part in enumerate(NUMBER.split(english)):
        if index % 2 == 0:
            pattern += re.escape(part)
            continue
        local = part.translate({ord(","): GROUP_MARKS[locale], ord("."): ","})
        pattern += f"(?:{local}|{re.escape(part)})" if part in fixed_numbers else local
    return pattern


def cells_of(calculated):
    return {
        (name, row + 1, column + 1): value
        for name, rows in calculated.sheets.items()
        for row, values in enumerate(rows)
        for column, value in enumerate(values)
    }


def check_every_cell(calc, offices, file, edits=({},)):
    """Returns the workbook in German, after each round of edits."""
    fixed_numbers, in_english = numbers_in_fixed_text(file), calc.rounds(file, edits)
    by_locale = {locale: office.rounds(file, edits) for locale, office in offices.items()}
    for locale, rounds in by_locale.items():
        for english, local in zip(in_english, rounds, strict=True):
            assert local.errors == []
            wanted, found = cells_of(english), cells_of(local)
            assert found.keys() == wanted.keys()
            for place, value in wanted.items():
                if isinstance(value, str) and NUMBER.search(value):
                    pattern = pattern_in(locale, value, fixed_numbers)
                    assert re.fullmatch(pattern, found[place]), (locale, place, value, found[place])
                else:
                    assert found[place] == value, (locale, place)
    return by_locale["de-DE"]


@pytest.mark.parametrize("name", TEMPLATES)
def test_a_template_reads_the_same_in_german_and_french(calc, offices, tmp_path, name):
    save_template(name, file := tmp_path / "template.xlsx")
    check_every_cell(calc, offices, file)


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_reads_the_same_in_german_and_french(calc, offices, tmp_path, name):
    save_report(RESULTS[name](), file := tmp_path / "result.xlsx")
    check_every_cell(calc, offices, file)


def test_a_sized_site_is_up_to_date_until_a_decimal_changes(calc, offices, tmp_path):
    result = paywatt.run(TAXED | LOAN)
    save_report(result, file := tmp_path / "site.xlsx")
    edits = [{}, {"finance_discount_rate": 0.0125}, {"tariff_energy_rate_per_kwh": 0.1001}]
    as_run, repriced, outdated = (
        german.sheets["Summary"] for german in check_every_cell(calc, offices, file, edits)
    )
    years = result.recommendation.payback_years
    assert f"pays back in {years:.1f} years".replace(".", ",") in as_run[1][0]
    assert as_run[2][0] == ""
    assert "same design" in repriced[2][0]
    assert outdated[2][0].startswith("Out of date")


def test_worksheet_functions_take_and_give_decimals(script_provider, offices):
    call = {"Sheet1!A1": 0.25, "Sheet1!A2": "=PW_NPV(A1;{-100.5;1250})"}
    for office in offices.values():
        assert office.recalculate(None, ["Sheet1!A2"], call)["Sheet1!A2"] == 899.5
