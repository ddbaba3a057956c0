"""The range of the NPV: its sums by hand, where it is shown, and how often it holds."""

import numpy as np
import pytest
from pytest import approx

import paywatt
from benchmarks.estimated_sites import BILLS, METERED
from benchmarks.load_trials import PV, USUAL_BATTERY, trial
from benchmarks.metered_sites import HELD_OUT, TARIFFS
from paywatt.currency import rounded_money_text
from paywatt.sizing.npv_range import SHARES, Savings, Shares
from paywatt_excel import save_report
from paywatt_excel.functions.handles import figures_of
from tests.support.papers import document_lines, text_of, workbook_lines
from tests.support.sites import HOUR, site, small_site

SPIKED_KW = np.where(HOUR == 12, 200.0, 100.0)
BATTERY = {"battery.fixed_kw": 50, "battery.fixed_kwh": 50, "load.kw": SPIKED_KW}
"""It costs $10,000, and takes 50 kW off every peak."""
OFFICE = {
    "site.location": "Austin, TX",
    "load.kw": None,
    "load": {
        "building_type": "medium_office",
        "monthly_kwh": [73_000] * 12,
        "monthly_peak_kw": [200] * 12,
    },
    "tariff.demand_rate_per_kw": 10,
    "battery.fixed_kw": 20,
    "battery.fixed_kwh": 60,
}
METER_FILE_NEEDED = "A meter file is needed before buying a battery."


@pytest.fixture
def round_shares(monkeypatch):
    monkeypatch.setitem(
        SHARES, "metered_year", Shares(Savings(0.1, 0.2, 0.5), Savings(0, 0.1, 0.3))
    )


def margins(inputs):
    chosen = paywatt.run(inputs).recommendation
    return chosen.npv - chosen.npv_range.low, chosen.npv_range.high - chosen.npv


@pytest.mark.parametrize(
    ("changes", "below", "above"),
    [
        ({"tariff.demand_rate_per_kw": 10}, 0.2 * 60_000, 0.1 * 60_000),
        ({"tariff.demand_rate_per_kw": 10, "finance.tax_rate": 0.25}, 0.2 * 45_000, 0.1 * 45_000),
        ({"tariff.yearly_demand_rate_per_kw": 120}, 0.5 * 60_000, 0.3 * 60_000),
        (
            {
                "tariff.demand_rate_per_kw": 10,
                "financing": {"kind": "lease", "lease_per_month": 10, "contract_years": 5},
            },
            0.2 * 30_000,
            0.1 * 30_000,
        ),
    ],
)
def test_the_range_is_a_share_of_the_demand_savings(round_shares, changes, below, above):
    assert margins(site("battery") | BATTERY | changes) == approx((below, above), rel=1e-3)


def test_a_ratchet_puts_eleven_months_savings_on_one_peak(round_shares):
    kw = np.full(8760, 100.0)
    kw[4000] = 200
    ratchet = {"tariff.demand_rate_per_kw": 10, "tariff.ratchet_fraction": 1, "load.kw": kw}
    below, _ = margins(site("battery") | BATTERY | ratchet)
    assert below == approx(0.5 * 55_000 + 0.2 * 5000, rel=1e-3)


@pytest.mark.parametrize(
    ("pv_kw", "changes", "share_at_stake"),
    [(200, {}, 0.5), (60, {}, 0.05), (200, {"tariff.export_rule": "net_metering_retail"}, 0.05)],
)
def test_pv_is_at_stake_only_where_a_lower_load_would_waste_it(
    round_shares, pv_kw, changes, share_at_stake
):
    """200 kW just meets the load, so half of it would go spare if that were halved."""
    below, _ = margins(small_site("pv", pv__fixed_kw=pv_kw) | changes)
    assert below == approx(0.1 * share_at_stake * 2920 * pv_kw, rel=1e-3)


def test_doing_nothing_has_no_range():
    result = paywatt.run(site("pv", pv__cost_per_kw=9000))
    assert result.recommendation.npv_range == paywatt.NpvRange(low=0, high=0)
    assert result.to_dict()["recommendation"]["npv_range"] == {"low": 0, "high": 0}


@pytest.fixture(scope="module")
def marginal():
    """A battery on twelve bills, priced so that it just breaks even."""
    gain = paywatt.run(site("battery") | OFFICE).recommendation.npv
    return paywatt.run(site("battery") | OFFICE | {"battery.fixed_cost": gain - 100})


def test_a_range_that_spans_zero_asks_for_a_meter_file(marginal):
    low, high = (rounded_money_text(end, "USD") for end in marginal.recommendation.npv_range)
    headline = marginal.headline()
    assert f"Its NPV is $100 (likely {low} to {high})." in headline
    assert METER_FILE_NEEDED in headline
    assert headline.count("NPV") == 1
    [note] = (note for note in marginal.notes if note.code == "meter_file_needed")
    assert (note.severity, note.keys) == ("warning", ("load.file",))
    figures = figures_of(marginal)
    assert figures["recommendation.npv_range.low"] < 0 < figures["recommendation.npv_range.high"]


def test_a_sure_gain_or_a_metered_load_asks_for_no_meter_file():
    sure = paywatt.run(site("battery") | OFFICE | {"tariff.demand_rate_per_kw": 40})
    assert "(likely $" in sure.headline()
    breaks_even = {"tariff.demand_rate_per_kw": 10, "battery.fixed_cost": 49_900}
    metered = paywatt.run(site("battery") | BATTERY | breaks_even)
    assert metered.recommendation.npv_range.low < 0 < metered.recommendation.npv_range.high
    assert "likely" not in metered.headline()
    assert "one_year_is_too_few" in {note.code for note in metered.notes}
    assert "On another year's load, eight times in ten" in str(metered.summary())
    for result in sure, metered:
        assert METER_FILE_NEEDED not in " ".join([result.headline(), *result.warnings])


@pytest.mark.long
def test_the_paper_and_the_workbook_give_the_range_and_the_workbook_keeps_it_live(
    marginal, calc, tmp_path
):
    for suffix, lines_of in ("docx", document_lines), ("xlsx", workbook_lines):
        save_report(marginal, tmp_path / f"paper.{suffix}")
        text = text_of(lines_of(tmp_path / f"paper.{suffix}"))
        assert marginal.headline() in text
        assert "Its likely range holds eight times in ten" in text
    changes = {"finance.electricity_escalation": 0.2, "finance.tax_rate": 0.1}
    typed = {key.replace(".", "_"): value for key, value in changes.items()}
    names = ["npv_range_low", "npv_range_high", "Summary!A2"]
    [sheet] = calc.rounds(tmp_path / "paper.xlsx", [typed], names)
    dearer = paywatt.value(marginal.recommendation.design, changes)
    assert [sheet[name] for name in names[:2]] == approx(dearer.recommendation.npv_range, rel=1e-3)
    assert METER_FILE_NEEDED not in sheet["Summary!A2"]
    assert "(likely $" in sheet["Summary!A2"]


@pytest.mark.long
def test_the_range_holds_on_most_buildings_that_it_was_not_fitted_on(reference):
    """The validation page has ten times as many trials. These few may hold by luck, or miss."""
    tariffs = list(TARIFFS)
    tried = [
        trial(building, tariffs[(number + turn) % 3], design, known)
        for number, building in enumerate(HELD_OUT)
        for turn, (design, known) in enumerate([(USUAL_BATTERY, BILLS), (PV, METERED)])
    ]
    held = [row["low"] <= row["true_npv"] <= row["high"] for row in tried if row]
    assert len(held) >= 12
    assert np.mean(held) >= 2 / 3
