import numpy as np
import pytest
from openpyxl import load_workbook
from pytest import approx

import paywatt
from paywatt.inputs.keys import flatten
from paywatt.readers.documents import read_inputs
from paywatt_excel import save_report, save_template
from paywatt_excel.reports import TEMPLATES, starter
from tests.support.offers import OFFER_NAMES, check_offers, shown, typed_terms
from tests.support.random_inputs import random_financing
from tests.support.sites import OFFICE_KW, ROUND_SUN, site

TOTALS = ("owner", "with_outages", "with_society")
NAMES = [
    *(f"{figure}_{total}" for figure in ("npv", "payback") for total in TOTALS),
    "irr_owner",
    "lifecycle_cost",
    "bau_lifecycle_cost",
]
TAXED = site(
    "pv",
    "battery",
    "generator",
    name='=1+1 "Café" <b>',
    load__kw=OFFICE_KW,
    pv__output_kw_per_kw=ROUND_SUN,
    pv__fixed_kw=150,
    pv__existing_kw=20,
    pv__om_per_kw_year=15,
    pv__tax_credit_fraction=0.3,
    pv__macrs_years=5,
    pv__bonus_fraction=0.4,
    pv__grant_fraction=0.1,
    battery__fixed_kw=30,
    battery__fixed_kwh=60,
    battery__fixed_cost=5000,
    battery__macrs_years=7,
    battery__rebate_per_kwh=20,
    battery__replacement_per_kwh=50,
    battery__om_fraction=0.02,
    generator__fixed_kw=60,
    tariff__demand_rate_per_kw=12,
    tariff__export_rate_per_kwh=0.03,
    finance={"years": 22, "tax_rate": 0.25},
    income=[{"name": "+Response", "per_kw_year": 30, "escalation": 0.01}],
    resilience={
        "durations_hours": 5,
        "facility": "ordinary",
        "islanding_cost_fraction": 0.1,
        "islanding": "all",
    },
    emissions={"region": "TE", "so2": {"price_per_tonne": 30_000}},
)


def figures(result):
    """The recommendation's, and its three totals if it were bought for cash."""
    chosen = result.recommendation
    totals = [chosen.workings.totals[total] for total in TOTALS]
    values = [
        *(total.npv for total in totals),
        *(total.payback_years for total in totals),
        totals[0].irr,
        result.bau_lifecycle_cost - chosen.npv,
        result.bau_lifecycle_cost,
    ]
    return dict(
        zip(NAMES, ["Never" if value == float("inf") else value for value in values], strict=True)
    )


def stored(file, name):
    book = load_workbook(file, data_only=True, read_only=True)
    [(sheet, cell)] = book.defined_names[name].destinations
    return book[sheet][cell.replace("$", "")].value


@pytest.fixture(scope="module")
def school_file(school, tmp_path_factory):
    save_report(school, file := tmp_path_factory.mktemp("school") / "school.xlsx")
    return file


def test_libreoffice_recalculates_the_school_to_pythons_figures(calc, school, school_file):
    sheet = calc.recalculate(school_file, NAMES)
    assert sheet.errors == []
    assert {name: sheet[name] for name in NAMES} == approx(figures(school), rel=1e-8)
    assert stored(school_file, "npv_owner") == approx(school.recommendation.owner_cash_npv)


@pytest.mark.parametrize("name", ["#N/A", "Err:502", "End of table"])
def test_a_name_that_reads_like_an_error_or_a_mark_stays_a_name(tmp_path, name):
    quotes = [{"name": text, "pv_kw": 100, "price": 9e4, "products": text} for text in (name, "B")]
    result = paywatt.run(site("pv", name=name, quotes=quotes, tariff__name=name))
    save_report(result, file := tmp_path / "result.xlsx")
    again = read_inputs(paywatt.Scenario, file)
    assert (again.name, again.tariff.name) == (name, name)
    assert [(quote.name, quote.products) for quote in again.quotes] == [(name, name), ("B", "B")]


@pytest.mark.long
def test_changed_money_inputs_give_pythons_figures_for_the_same_design(calc, tmp_path):
    save_report(paywatt.run(TAXED), file := tmp_path / "taxed.xlsx")
    changes = {
        "finance.discount_rate": 0.09,
        "finance.tax_rate": 0.3,
        "finance.years": 30,
        "pv.cost_per_kw": 1400,
        "pv.macrs_years": 7,
    }
    rounds = calc.rounds(
        file, [{}, {key.replace(".", "_"): value for key, value in changes.items()}], NAMES
    )
    for sheet, given in zip(rounds, ({}, changes), strict=True):
        assert sheet.errors == []
        assert {name: sheet[name] for name in NAMES} == approx(
            figures(paywatt.run(TAXED, given)), rel=1e-5
        )
    assert rounds[0].sheets["Summary"][0][0] == TAXED["name"]
    assert paywatt.run(file).scenario.income[0].name == "+Response"


@pytest.mark.long
def test_every_offer_incentive_and_lifetime_cost_is_live(calc, tmp_path):
    prices = [{"kw": 10, "cost_per_kw": 2500}, {"kw": 400, "cost_per_kw": 1300}]
    inputs = TAXED | {
        "pv.cost_per_kw": None,
        "pv.prices": prices,
        "objective.third_party_owner": True,
        # A workbook keeps the controller's year, where Python runs it again under the new terms.
        "control.simulate": False,
    }
    result = paywatt.run(inputs)
    save_report(result, file := tmp_path / "taxed.xlsx")
    money = {
        "pv.grant_cap": 9000, "pv.grant_lump_sum": 4000, "battery.rebate_cap": 700,
        "pv.production_per_kwh": 0.03, "pv.production_cap_per_year": 7000,
        "pv.production_years": 12, "pv.production_escalation": 0.02,
        "pv.replacement_per_kw": 120, "pv.replacement_year": 7,
        "battery.replacement_repeats": True, "battery.salvage_fraction": -0.05,
        "finance.project_cost": 15_000, "finance.insurance_fraction": 0.005,
        "finance.property_tax_fraction": 0.01, "finance.assessment_decline_fraction": 0.08,
        "finance.usable_tax_benefit_fraction": 0.6, "finance.tax_credit_years": 3,
    }  # fmt: skip
    more = {"pv.production_paid_as": "tax_credit", "pv.cost_per_kw": 1500, "finance.years": 30}
    valued, rounds = [], []
    for seed, changes in enumerate([{}, money, money | more]):
        terms = random_financing(np.random.default_rng(seed)) | {"kind": "cash"}
        dates = {"income.1.first_year": 1 + seed, "income.1.last_year": 9}
        valued.append(paywatt.value(result.design, changes | dates | {"financing": terms}))
        typed = {key.replace(".", "_"): shown(value) for key, value in changes.items()}
        typed |= {
            "income_first_year": [[1 + seed], *[[""]] * 5],
            "income_last_year": [[9], *[[""]] * 5],
        }
        rounds.append(typed | typed_terms(valued[-1].scenario.financing))
    sheets = calc.rounds(file, rounds, [*NAMES, *OFFER_NAMES])
    for sheet, wanted in zip(sheets, valued, strict=True):
        assert sheet.errors == []
        assert {name: sheet[name] for name in NAMES} == approx(figures(wanted), rel=1e-8)
        check_offers(sheet, wanted.financing)
        assert wanted.headline() == sheet.sheets["Summary"][1][0]
    assert stored(file, "deal_lowest_ppa_rate_per_kwh") == approx(
        result.financing.lowest_ppa_rate_per_kwh
    )


@pytest.mark.long
def test_the_result_can_be_edited_in_libreoffice_and_run_again(calc, cli, school_file, tmp_path):
    calc.recalculate(
        school_file, changes={"pv_cost_per_kw": "$1,200"}, save_as=tmp_path / "edited.xlsx"
    )
    wanted = paywatt.run(paywatt.example_path("school"), {"pv.cost_per_kw": 1200})
    answer = cli("run", tmp_path / "edited.xlsx", "--json").json
    assert answer["npv"] == approx(wanted.npv, abs=1)
    assert answer["estimates"] == list(wanted.estimates)


@pytest.mark.long
def test_a_result_holds_the_files_that_it_was_made_from(reference, tmp_path):
    inputs = {
        "load.file": reference / "meters/pge_hourly_year.csv",
        "weather.file": reference / "weather/SanFrancisco.tmy3.csv",
        "tariff.urdb_file": next((reference / "tariffs").glob("pacific-gas-e-1-*")),
        "battery.offered": False,
    }
    result = paywatt.run(inputs)
    save_report(result, tmp_path / "home.xlsx")
    assert paywatt.run(tmp_path / "home.xlsx").npv == approx(result.npv, abs=0.01)


@pytest.mark.parametrize("suffix", [".xlsx", ".toml"])
@pytest.mark.parametrize("name", ["sizing", "payback", "options", "community"])
def test_a_template_reads_back_as_its_inputs(tmp_path, name, suffix):
    model = getattr(paywatt, TEMPLATES[name])
    example = None if starter(name) else "home"
    save_template(name, file := tmp_path / f"starter{suffix}", example=example)
    read, wanted = (
        {key: value for key, _, value in flatten(read_inputs(model, source))}
        for source in (file, starter(name) or paywatt.example_path(example))
    )
    assert [
        key
        for key in wanted | read
        if read[key] != wanted[key] and read[key] != approx(wanted[key], rel=1e-14)
    ] == []


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ("#REF!", "holds the error #REF!"),
        ("=1/20", "no stored value"),
        ("high", "finance.discount_rate"),
    ],
)
@pytest.mark.long
def test_a_bad_cell_is_named_and_never_taken_for_a_blank(tmp_path, value, words):
    save_template("sizing", file := tmp_path / "site.xlsx")
    book = load_workbook(file)
    [(sheet, cell)] = book.defined_names["finance_discount_rate"].destinations
    book[sheet][cell.replace("$", "")] = value
    book.save(file)
    with pytest.raises(
        paywatt.InputError, match=f"sheet Inputs, cell {cell.replace('$', '')}.*{words}"
    ):
        paywatt.run(file)


def test_the_community_formulas_equal_the_closed_form(calc, tmp_path):
    save_template("community", file := tmp_path / "town.xlsx")
    sheet = calc.recalculate(file, ["limiting_risk", "cluster_risks"])
    homes = [1, 2, 3, 5, 10, 15, 20, 30, 50, 75, 100, float("inf")]
    wanted = paywatt.cluster_risk(homes, 0.15, 0.85, 1 / 3, 0.5, 0.15, 3)
    assert [*sheet["cluster_risks"], sheet["limiting_risk"]] == approx(wanted, rel=1e-9)
