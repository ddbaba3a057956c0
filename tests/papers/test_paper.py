"""The two pages for a board."""

import io
import re
import subprocess
import sys
import zipfile

import docx
import pytest
from openpyxl import load_workbook
from pytest import approx

import paywatt
from paywatt.inputs.fields import walk
from paywatt.notes import check, info, warning
from paywatt.results import noted
from paywatt_excel import save_report
from tests.support.papers import amount, document_lines, pages_in, row_of, text_of, workbook_lines
from tests.support.sites import perfect_site, site

PV = site("pv", pv__max_kw=100)
"""100 kW cost $100,000, and save $17,520 in each of ten years."""
GENERATOR = perfect_site(
    "generator",
    resilience={"durations_hours": [5], "events_per_year": 2, "value_of_lost_load_per_kwh": 20},
)
"""It costs $50,000 and $300 a year, and avoids losses of $20,000 a year."""
SOLVERS_WORDS = r"solver|optimum|optimizer|\bgap\b|dispatch|piqp|highs|foresight|controller"


@pytest.fixture
def paper(tmp_path):
    def lines_of(result):
        save_report(result, tmp_path / "paper.docx")
        return document_lines(tmp_path / "paper.docx")

    return lines_of


def test_it_keeps_the_cash_apart_and_gives_the_generators_year(paper):
    lines = paper(paywatt.run(GENERATOR))
    assert row_of(lines, "Owner's cash") == ["-$300", "-$53,000", "-$53,000"]
    assert row_of(lines, "Outage losses avoided") == ["$20,000", "$200,000", "$200,000"]
    assert row_of(lines, "Generator only")[:3] == ["$50,000", "$147,000", "-$53,000"]
    assert row_of(lines, "Option")[-1] == "Chance of lasting 5 hours"
    assert row_of(lines, "Do nothing")[-2:] == ["0", "0%"]
    assert "10 hours in an average year, with 2 starts, on 100 gallons of diesel" in text_of(lines)
    assert "The owner pays no tax on its savings" in text_of(lines)


@pytest.mark.parametrize(
    ("inputs", "sentence"),
    [
        (PV, '"Do nothing" wins if the price of PV is above $1,752 a kW, against $1,000'),
        # The IRR of $100,000 that brings ten years of $17,520.
        (PV, '"Do nothing" wins if the discount rate is above 11.75%, against 0%'),
        (
            GENERATOR,
            '"Do nothing" wins if a year\'s loss from outages is below $5,300, against $20,000',
        ),
        (
            PV
            | {
                "quotes": [
                    {"name": "A", "pv_kw": 100, "price": 9e4},
                    {"name": "B", "pv_kw": 50, "price": 4e4},
                ]
            },
            '"B" wins if the price of "A" is above $127,600, against $90,000',
        ),
        (
            PV | {"quotes": [{"name": "A", "pv_kw": 100, "ppa_rate_per_kwh": 0.12}]},
            '"A" wins if its price is below $0.100 a kWh, against $0.120',
        ),
        (
            GENERATOR | {"resilience.survive_any_hours": 1, "generator.cost_per_kw": 2500},
            '"Generator only" is the cheapest if the price of a generator is below $1,970 a kW',
        ),
    ],
    ids=["price", "discount rate", "outages", "quote", "declined PPA", "needed at a loss"],
)
def test_it_gives_the_value_at_which_another_option_wins(paper, inputs, sentence):
    assert sentence in text_of(paper(paywatt.run(inputs)))


@pytest.mark.parametrize(
    "prices",
    [
        {
            "pv.cost_per_kw": None,
            "pv.prices": [{"kw": 10, "cost_per_kw": 1500}, {"kw": 100, "cost_per_kw": 1000}],
        },
        {"pv.fixed_kw": 100, "pv.all_in_price": 100_000},
        {
            "pv.max_kw": 50,
            "arrays": [
                {
                    "name": "Shed",
                    "max_kw": 50,
                    "cost_per_kw": 1000,
                    "output_kw_per_kw": PV["pv"]["output_kw_per_kw"],
                }
            ],
        },
    ],
    ids=["a curve", "all-in", "two arrays"],
)
def test_a_price_turns_at_the_same_value_however_it_was_given(paper, prices):
    assert "the price of PV is above $1,752 a kW" in text_of(paper(paywatt.run(PV | prices)))


def test_notes_that_could_change_the_decision_are_on_page_one_without_their_keys(paper, tmp_path):
    result = noted(
        paywatt.run(PV),
        check("a", "Check pv.cost_per_kw: it is low. If it is by the watt, set pv.cost_per_kw."),
        warning("b", "Under buy_all_sell_all, my_meter.csv is sold; see tariff.export_rule."),
        info("c", "This is routine."),
    )
    lines = paper(result)
    first_page = lines[: lines.index("Cumulative cash")]
    assert 'Check "Solar PV: installed cost": it is low.' in first_page
    assert "Under buy all sell all, my_meter.csv is sold." in first_page
    assert "This is routine." not in lines
    save_report(result, tmp_path / "report.xlsx")
    assert "This is routine." in str(list(load_workbook(tmp_path / "report.xlsx")["Notes"].values))


def test_it_has_real_styles_and_tables_and_a_chart_with_its_own_numbers(tmp_path):
    save_report(paywatt.run(PV | {"name": "Shop\x1b <&>"}), file := tmp_path / "paper.docx")
    document = docx.Document(file)
    styles = {paragraph.style.name for paragraph in document.paragraphs}
    assert {"Title", "Heading 1", "List Bullet", "Caption"} <= styles
    assert document.paragraphs[0].text == "Shop\ufffd <&>"
    assert (len(document.tables), len(document.inline_shapes)) == (3, 1)
    with zipfile.ZipFile(file) as parts:
        chart = parts.read("word/charts/chart1.xml").decode()
        numbers = load_workbook(io.BytesIO(parts.read("word/embeddings/cash.xlsx"))).active
    so_far = [17_520 * year - 100_000 for year in range(11)]
    assert [float(v) for v in re.findall("<c:v>(.*?)<", chart.split("<c:yVal>")[1])] == approx(
        so_far
    )
    assert [row[1] for row in numbers.values][1:] == approx(so_far)


@pytest.mark.parametrize(
    ("changes", "width_mm"),
    [
        pytest.param({}, 216, marks=pytest.mark.long),
        ({"site.latitude": 6.5, "site.longitude": 3.4}, 210),
    ],
)
def test_the_size_of_paper_suits_the_place(tmp_path, changes, width_mm):
    result = paywatt.run(PV | changes)
    for suffix in "docx", "xlsx":
        save_report(result, tmp_path / f"paper.{suffix}")
    assert round(docx.Document(tmp_path / "paper.docx").sections[0].page_width.mm) == width_mm
    excels_code = load_workbook(tmp_path / "paper.xlsx").worksheets[0].page_setup.paperSize
    assert excels_code == {216: 1, 210: 9}[width_mm]


@pytest.mark.parametrize("example", ["superstore", "clinic"])
def test_a_calculators_paper_has_its_figures_and_its_workbook_says_the_same(cli, tmp_path, example):
    command = {"superstore": "payback", "clinic": "compare"}[example]
    for suffix in "docx", "xlsx":
        answer = cli(command, "--example", example, "--json", "-o", tmp_path / f"a.{suffix}").json
    lines = document_lines(tmp_path / "a.docx")
    if command == "payback":
        npv, turn = answer["pv_npv"], f"above {answer['npv_breakeven_saidi_minutes']:,.0f} minutes"
    else:
        npv, turn = (
            answer["options"][0]["npv"],
            f"below {answer['winners'][-1]['from_outage_hours']:.1f} hours",
        )
    assert amount(
        row_of(lines, "All told" if command == "compare" else "Owner's cash")[-1]
    ) == round(npv)
    assert turn in text_of(lines)
    sentences = [line for line in workbook_lines(tmp_path / "a.xlsx") if isinstance(line, str)]
    assert sentences == [line for line in lines[1:] if isinstance(line, str)]


def test_only_some_results_have_a_paper(cli, tmp_path):
    finished = cli("ladder", "--example", "school", "-o", tmp_path / "paper.docx")
    assert (finished.status, "ends in .xlsx" in finished.err) == (2, True)


@pytest.mark.slow
def test_the_file_is_written_though_nobody_reads_what_is_printed(tmp_path):
    """As in `paywatt ... | head`."""
    command = [
        sys.executable,
        "-m",
        "paywatt_cli",
        "compare",
        "--example",
        "clinic",
        "-o",
        "a.docx",
    ]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as running:
        running.stdout.close()
    assert document_lines(tmp_path / "a.docx")[0] == "Example clinic"


def crowded():
    """Long names, many quotes, outages, a loan, tax and more warnings than a page holds."""
    name = "Consolidated Renewable Engineering and Sons, revised offer number {}"
    terms = {
        "battery_kw": 20,
        "battery_kwh": 80,
        "generator_kw": 100,
        "loan_rate": 0.06,
        "loan_years": 9,
    }
    quotes = [
        {"name": name.format(n), "pv_kw": 30 * n, "price": 8e4 + 3e4 * n, **terms}
        for n in range(1, 7)
    ]
    inputs = GENERATOR | {
        "name": "The Northside Community Recreation, Senior and Emergency Shelter Centre",
        "quotes": quotes,
        "finance.tax_rate": 0.25,
        "objective.climate": True,
        "load.kw": None,
        "load": {"building_type": "flat", "annual_kwh": 876_000},
    }
    notes = (
        warning("w", f"Warning {n} is about a thing that goes on at length. " * 3)
        for n in range(20)
    )
    return noted(paywatt.run(inputs), *notes)


@pytest.mark.long
def test_every_paper_is_two_pages_with_no_key_and_none_of_the_solvers_words(school, tmp_path):
    no_grid = perfect_site("pv", "generator", schedule__no_grid=True)
    results = {
        "school": school,
        "crowded": crowded(),
        "no_grid": paywatt.run(no_grid),
        "nothing": paywatt.run(site("pv", "battery", pv__cost_per_kw=3504)),
        **{name: paywatt.run(paywatt.example_path(name)) for name in ("home", "shop")},
        "shelter": paywatt.run(paywatt.example_path("shelter")),
        "payback": paywatt.saidi_payback(paywatt.example_path("superstore")),
        "compare": paywatt.compare(paywatt.example_path("clinic"), designs={"School": school}),
    }
    keys = [key for key, _ in walk(paywatt.Scenario) if "." in key]
    for name, result in results.items():
        save_report(result, tmp_path / f"{name}.docx")
        text = text_of(document_lines(tmp_path / f"{name}.docx"))
        assert [key for key in keys if key in text] == [], name
        assert re.findall(rf"{SOLVERS_WORDS}|\w_\w|\bnan\b|\binf\b", text, re.IGNORECASE) == [], (
            name
        )
    files = [tmp_path / f"{name}.docx" for name in results]
    assert dict(zip(results, pages_in(files, tmp_path), strict=True)) == dict.fromkeys(results, 2)
    crowd = text_of(document_lines(tmp_path / "crowded.docx"))
    assert "revised offer number 5: 150 kW" in crowd
    assert "is taxed at 25%" in crowd
    assert re.search(r"The workbook's notes have \d+ more", crowd)
