"""Each figure of the recommendation is the same wherever a person or a program reads it."""

import numpy as np
import pytest
from pytest import approx

import paywatt
from paywatt.currency import money_text, rounded_money_text
from paywatt.forms import toml_text
from paywatt_excel import save_report
from paywatt_excel.functions.handles import figures_of
from tests.support.papers import amount, document_lines, row_of, text_of, workbook_lines
from tests.support.random_sites import random_site

WAYS_TO_PAY = (
    {},
    {"loan_rate": 0.07, "loan_years": 12, "loan_fraction": 0.8, "loan_fee_fraction": 0.02},
    {"ppa_rate_per_kwh": 0.07, "contract_years": 15, "payment_escalation": 0.02},
    {
        "lease_per_month": 1500,
        "contract_years": 10,
        "buyout_price": 20_000,
        "upfront_payment": 5000,
    },
)
KINDS = ("cash", "loan", "ppa", "lease")
SEEDS, QUICK_SEEDS = (1, 2, 3, 4, 5, 6, 7, 8), (6,)


def paid_for(seed):
    """A random site. Seeds go through the four ways to pay, with quotes and without."""
    inputs, terms = random_site(seed), WAYS_TO_PAY[seed % 4]
    if seed % 8 < 4:
        return inputs | {"financing": terms | {"kind": KINDS[seed % 4]}}
    random = np.random.default_rng(seed)
    quotes = [
        {"name": "Small", "pv_kw": 60, "price": round(random.uniform(6e4, 2e5)), **terms},
        {
            "name": "Large",
            "pv_kw": 150,
            "battery_kw": 30,
            "battery_kwh": 80,
            "price": 230_000,
            **terms,
        },
    ]
    return inputs | {"quotes": quotes}


@pytest.fixture(
    scope="module",
    params=[pytest.param(n, marks=() if n in QUICK_SEEDS else pytest.mark.long) for n in SEEDS],
)
def result(request):
    return paywatt.run(paid_for(request.param))


def test_the_paper_the_workbook_the_terminal_and_the_cells_agree_with_the_json(result, tmp_path):
    answer, headline = result.to_dict(), result.headline()
    chosen = answer["recommendation"]
    npv, cash = chosen["npv"], chosen["owner_cash_npv"]
    assert answer["options"][0].items() <= chosen.items()
    assert paywatt.npv(0.0624, chosen["cash_flows"]["owner"]) == approx(cash)
    assert figures_of(result)["recommendation.npv"] == npv
    assert len(headline.split()) <= 75
    if chosen["advice"] != "do_nothing":
        assert headline.count("NPV") == 1
        assert f"NPV is {rounded_money_text(npv, 'USD')}" in headline
        assert ("not all cash" in headline) == (abs(npv - cash) >= 0.5)

    for suffix in "docx", "xlsx":
        save_report(result, tmp_path / f"paper.{suffix}")
    document, book = (
        document_lines(tmp_path / "paper.docx"),
        workbook_lines(tmp_path / "paper.xlsx"),
    )
    terminal = [row for table in result.summary() for row in table]
    assert document[1] == book[0] == headline
    # The document has a title, which in the workbook is the row that is not read.
    for written, stored in zip(document[1:], book, strict=True):
        if isinstance(written, str):
            assert written == stored
            continue
        # Where nothing is recommended, the paper also has the money of the next best.
        assert written in terminal or chosen["advice"] == "do_nothing"
        for text, value in zip(filter(None, written), stored, strict=True):
            if isinstance(value, str):
                assert text.lower() == value.lower()
            else:
                assert amount(text) == approx(value, abs=0.051 if "years" in text else 0.51)

    assert money_text(npv, "USD") in row_of(document, chosen["name"])
    if chosen["advice"] != "do_nothing":
        first_year, in_all, today = map(amount, row_of(document, "Owner's cash"))
        flows = chosen["cash_flows"]["owner"]
        assert (first_year, in_all, today) == approx((flows[1], sum(flows), cash), abs=0.51)
        assert money_text(chosen["bill_after"], "USD") in row_of(document, "With the system")
    assert "jobs" not in text_of(document).lower()


@pytest.mark.long
@pytest.mark.parametrize("seed", [1, 4, 6])
def test_a_sweep_and_a_comparison_start_from_the_recommendation(seed):
    result = paywatt.run(paid_for(seed))
    chosen = result.recommendation
    price = "quotes.1.price" if chosen.quote else "pv.cost_per_kw"
    now = result.scenario.quotes[0].price if chosen.quote else result.scenario.pv.cost_per_kw
    study = {"sweep": [{"key": price, "values": [now]}], "resize": False}
    swept = paywatt.sweep(result.scenario, {"study": study}, workers=1)
    for figures in swept.base, swept.sweep.iloc[0]:
        assert (figures["npv"], figures["cash_npv"]) == approx((chosen.npv, chosen.owner_cash_npv))
        assert figures["first_cost"] == approx(chosen.first_cost)

    no_outages = {"outage_hours_per_year": 0, "options": [{"name": "Sized"}]}
    compared = paywatt.compare(no_outages, designs={"Sized": result})
    # The comparison has no outages, and so none of the fuel for the site's uncertain ones.
    fuel = abs(paywatt.npv(0.0624, chosen.cash_flows["outage_fuel"]))
    assert compared.table["cash_npv"]["Sized"] == approx(
        chosen.owner_cash_npv, abs=1.5 * fuel + 0.01
    )


@pytest.mark.long
@pytest.mark.parametrize("seed", [1, 6])
def test_a_batch_and_the_ladder_give_the_recommendation(seed, tmp_path):
    result = paywatt.run(paid_for(seed))
    chosen = result.recommendation
    (tmp_path / "site.toml").write_text(toml_text(result.scenario), "utf-8")
    (tmp_path / "sites.csv").write_text("name,base,must_build\nOne,site.toml,yes")
    portfolio = paywatt.batch(tmp_path / "sites.csv", workers=1)
    names = ("npv", "owner_cash_npv", "first_cost")
    assert [portfolio.totals[name] for name in names] == approx([getattr(chosen, n) for n in names])
    assert portfolio.table.loc[1, "recommendation"] == chosen.name
    if not chosen.quote:
        values = "BRC" if result.scenario.objective.climate else "BR"
        ladder = paywatt.ladder(result.scenario, values=[values], designs=["hybrid"], workers=1)
        assert ladder.table["owner"][0] == approx(chosen.owner_cash_npv)
