"""Which sites are chosen, what they come to, and what the owner's rules cost."""

import itertools

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import paywatt
from paywatt.forms import toml_text
from paywatt.studies.best_set import best_set, most_npv
from paywatt_excel import save_report
from tests.support.papers import document_lines, pages_in, row_of, text_of, workbook_lines
from tests.support.sites import perfect_site

SUBSETS = np.array(list(itertools.product((0, 1), repeat=9)))
HEADINGS = "name,resilience.value_of_lost_load_per_kwh,must_build,weight,marked"


def random_table(seed):
    random = np.random.default_rng(seed)
    npv = random.uniform(-4, 9, 9)
    return pd.DataFrame(
        {
            "status": "done",
            "npv": npv,
            "advice": np.where(npv > 0, "buy", "buy_to_meet_needs"),
            "meets_requirements": True,
            "first_cost": random.uniform(1, 9, 9),
            "group": ["a", "a", *[None] * 7],
            "must_build": np.arange(9) == random.integers(12),
            "weight": 1.0,
            "marked": random.random(9) < 0.4,
        }
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_best_set_is_the_best_of_all_subsets(seed):
    table = random_table(seed)
    table["npv"] = table["npv"].mask(table["npv"].between(0, 0.5), 0.5)
    is_allowed = (SUBSETS @ table["first_cost"] <= 18) & (SUBSETS[:, :2].sum(axis=1) < 2)
    npvs = SUBSETS @ table["npv"]
    assert table["npv"][most_npv(table, 18)].sum() == approx(npvs[is_allowed].max(), abs=0.01)

    is_allowed &= SUBSETS @ table["must_build"] == table["must_build"].sum()
    for_marked = SUBSETS @ (table["first_cost"] * table["marked"])
    most_marked, notes = for_marked[is_allowed].max(), []
    is_allowed &= for_marked >= min(9, most_marked - 0.01)
    chosen = best_set(table, 18, 0.5, "USD", notes)
    assert table["npv"][chosen].sum() == approx(npvs[is_allowed].max(), abs=0.01)
    assert bool(notes) == (most_marked < 9)


@pytest.fixture
def batch(tmp_path):
    """Each site needs a generator, at $50,000 and $3,000 of fuel. It saves 10,000 kWh of load."""
    outages = {"durations_hours": [5], "events_per_year": 2, "survive_any_hours": 1}
    inputs = perfect_site("generator", resilience=outages, load__kw=None)
    inputs["load"] = {"building_type": "flat", "annual_kwh": 876_000}
    inputs["pv"] = {"offered": False}
    scenario = paywatt.forms.starting_inputs(paywatt.Scenario, inputs, None)
    (tmp_path / "base.toml").write_text(toml_text(scenario), "utf-8")

    def of(*rows, headings=HEADINGS, **options):
        (tmp_path / "sites.csv").write_text("\n".join([headings, *rows]))
        return paywatt.batch(
            tmp_path / "sites.csv", base=tmp_path / "base.toml", workers=1, **options
        )

    return of


def chosen_names(portfolio):
    return sorted(portfolio.table.query("chosen")["name"])


def test_the_totals_keep_the_cash_apart_and_say_what_a_site_that_must_be_built_costs(
    batch, tmp_path
):
    portfolio = batch("High,30", "Middle,20", "Low,1,yes", budget=100_000)
    assert chosen_names(portfolio) == ["High", "Low"]
    totals = portfolio.to_dict()["totals"]
    names = ("first_cost", "owner_cash_npv", "avoided_outage_losses", "npv", "npv_given_up")
    assert [totals[name] for name in names] == approx([1e5, -106_000, 310_000, 204_000, 190_000])
    assert portfolio.headline() == (
        "Build at 2 of 3 sites, for $100,000, within the budget of $100,000. Their NPV is "
        "$204,000, which is not all cash: in cash they lose $106,000. Your priorities cost "
        "$190,000 of value. Estimate: made with estimated load at every site."
    )
    for suffix in "docx", "xlsx":
        save_report(portfolio, tmp_path / f"portfolio.{suffix}")
    lines = document_lines(tmp_path / "portfolio.docx")
    assert row_of(lines, "Owner's cash")[-1] == "-$106,000"
    assert row_of(workbook_lines(tmp_path / "portfolio.xlsx"), "All told")[-1] == approx(204_000)
    assert "A budget of $150,000 would add Middle" in text_of(lines)
    # High gains $247,000 of its $300,000.
    assert "High is the first to stop paying, if its avoided losses are 82% lower" in text_of(lines)


def test_a_weight_multiplies_a_sites_gain(batch):
    """$147,000 twice is more than $247,000."""
    portfolio = batch("High,30", "Middle,20,,2", budget=50_000)
    assert chosen_names(portfolio) == ["Middle"]
    assert portfolio.totals["npv_given_up"] == approx(100_000)
    assert "A weight of 1 is taken for High." in portfolio.warnings


def test_marked_sites_get_their_share_even_at_a_loss(batch, cli, tmp_path):
    rows = "High,30", "Middle,20", "Low,1,,,yes"
    assert "no share of the budget" in " ".join(batch(*rows, budget=100_000).warnings)
    options = "--base", tmp_path / "base.toml", "--budget", "100000", "--workers", "1", "--json"
    answer = cli("batch", tmp_path / "sites.csv", *options, "--marked-share", "40%").json
    assert [site["name"] for site in answer["sites"] if site["chosen"]] == ["High", "Low"]
    assert answer["totals"]["marked_first_cost"] == approx(50_000)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (["A,1,perhaps"], {}, "line 2, column 3.*must_build is 'perhaps'; expected yes or no"),
        (["A,1,,-1"], {}, "weight is '-1'; expected 0 or more"),
        (["A,1,,,yes"], {"marked_share": 0.4}, "needs a budget"),
        (["A,1,,,yes"], {"marked_share": 40, "budget": 1}, "expected 0 to 1"),
        (["A,1"], {"marked_share": 0.4, "budget": 1}, "a column headed marked"),
        (["A,yes,x", "B,yes,x"], {"headings": "name,must_build,group"}, "group allows only one"),
    ],
)
def test_a_rule_that_cannot_be_followed_is_refused(batch, rows, options, message):
    with pytest.raises(paywatt.InputError, match=message):
        batch(*rows, **options)


def test_sites_that_must_be_built_may_not_fit_the_budget(batch):
    with pytest.raises(paywatt.InfeasibleError, match=r"\$10,000 more than the budget"):
        batch("A,1,yes", budget=40_000)


@pytest.mark.long
def test_a_portfolios_paper_is_two_pages_whether_many_sites_are_chosen_or_none(batch, tmp_path):
    name = "Northside Community Recreation and Senior Centre"
    portfolios = {
        "many": batch(*(f"{name} {n},{10 + n}" for n in range(15)), "Typo,much"),
        "none": batch("Low,1"),
        "unsized": batch("Typo,much"),
    }
    files = [tmp_path / f"{key}.docx" for key in portfolios]
    for portfolio, file in zip(portfolios.values(), files, strict=True):
        save_report(portfolio, file)
    assert pages_in(files, tmp_path) == [2, 2, 2]
