import numpy as np
import numpy_financial as npf
import pytest
from pytest import approx

import paywatt
from paywatt.options import equations
from paywatt_excel.functions import FUNCTIONS
from tests.support.random_inputs import random_comparison
from tests.support.sites import site

CLINIC = paywatt.example_path("clinic")


def clinic_by_hand():
    """The example's flows, typed from its file.

    An outage hour costs 6 x 42 + 310. Each of the two outages a year spoils $3,600 of vaccines,
    which the battery's 9 hours in 12 do not save.
    """

    def flows(years, first_cost, level, at_2_percent, upkeep, replacement=0):
        year = np.arange(1, years + 1)
        yearly = (
            level + at_2_percent * 1.02**year - upkeep * 1.025**year - replacement * (year == 13)
        )
        return np.r_[-first_cost, yearly]

    hourly = 24 * 562
    loss = hourly + 2 * 3600
    return {
        "Diesel": flows(20, 85_000, 800, 0.95 * (loss - 24 * 16), 3500),
        "Solar and battery": flows(
            25, 240_000, 2600, 17_800 + hourly * 0.7 * 0.75 * 0.97, 2200, 45_000
        ),
        "Hybrid": flows(25, 298_000, 1900, 19_100 + 0.99 * (loss - 24 * 7), 5800, 28_000),
    }


def test_the_clinic_matches_a_case_worked_separately(cli):
    answer = cli("compare", "--example", "clinic", "--json").json
    found = {row["option"]: row for row in answer["options"]}
    npvs = {name: npf.npv(0.05, flows) for name, flows in clinic_by_hand().items()}
    for name, flows in clinic_by_hand().items():
        yearly = -npf.pmt(0.05, flows.size - 1, npvs[name])
        assert [found[name][key] for key in ("npv", "irr", "equivalent_annual_value")] == approx(
            [npvs[name], npf.irr(flows), yearly], rel=1e-9
        )
    assert answer["best"] == max(npvs, key=npvs.get)


def fridge(option, after_hours=0, cost_per_outage=1000, **more):
    """One year with two outages of 12 hours, each of which may spoil $1,000 of stock."""
    loss = {"kind": "materials", "cost_per_outage": cost_per_outage, "after_hours": after_hours}
    return {
        "discount_rate": 0, "years": 1, "outage_hours_per_year": 24, "outage_length_hours": 12,
        "options": [{"name": "Battery", **option}], "losses": [loss], **more,
    }  # fmt: skip


@pytest.mark.parametrize(
    ("option", "after_hours", "avoided"),
    [
        ({"backup_hours": 9}, 0, 0),
        ({"backup_hours": 9}, 2.9, 0),
        ({"backup_hours": 9}, 3, 2000),
        ({"backup_hours": 9.1}, 2.9, 2000),
        ({"backup_hours": 12}, 0, 2000),
        ({}, 12, 0),
        ({"reliability": 0.9, "covers_fraction": 0.5}, 4, 900),
        ({"backup_hours": 1, "covers_fraction": 0.5, "rides_through_fraction": 0.3}, 4, 600),
        ({"reliability": 0.9, "rides_through_fraction": 0.5}, 4, 900),
        ({"rides_through_fraction": 0}, 4, 0),
        ({"rides_through_fraction": 1}, 12, 0),
    ],
)
def test_a_loss_that_comes_once_is_avoided_only_by_getting_past_it(option, after_hours, avoided):
    result = paywatt.compare(fridge(option, after_hours))
    assert result.table["avoided_losses"]["Battery"] == approx(avoided)
    assert result.to_dict()["losses_per_year"]["materials"] == approx(2000 * (after_hours < 12))


def test_a_threshold_goes_by_the_equipment_backed_up_and_leaves_the_cover_alone():
    equipment = [{"name": "Fridge", "importance": 3}, {"name": "Lights", "priority": 2}]
    inputs = fridge({"backup_hours": 9, "covers_priority": 1}, 3, equipment=equipment)
    row = paywatt.compare(inputs).table.loc["Battery"]
    assert (row["avoided_losses"], row["covered_fraction"]) == approx((1500, 0.75 * 9 / 12))


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        (fridge({}, 4, cost_per_outage=0), "after_hours is not used"),
        (fridge({}, 12), "cost_per_outage is left out"),
        (fridge({"backup_hours": 9}), "not avoided by Battery"),
        (fridge({"rides_through_fraction": 1}, 0, 0), "rides_through_fraction is not used"),
    ],
)
def test_a_threshold_that_counts_for_nothing_draws_a_note(inputs, words):
    [note] = paywatt.compare(inputs).warnings
    assert words in note


def test_175_hours_are_98_percent_availability():
    assert equations.availability([175], 1) == approx(0.98, abs=5e-5)


def test_an_existing_generator_can_be_the_baseline():
    by_hand = clinic_by_hand()
    gain = by_hand["Hybrid"] - np.r_[by_hand["Diesel"], np.zeros(5)]
    table = paywatt.compare(CLINIC, {"baseline": "diesel"}).table
    assert table["npv"][["Hybrid", "Diesel"]].tolist() == approx([npf.npv(0.05, gain), 0])


@pytest.mark.parametrize(
    ("line", "function", "arguments"),
    [
        ("bill_savings", "PW_BILL_SAVINGS", (4200, 12_500, 1100, 0.05, 25, 0.02)),
        (
            "avoided_losses",
            "PW_VALUE_OF_LOST_LOAD",
            (24 * 252, 0, 24 * 310, 0.05, 25, 0.02, 0.7 * 0.75 * 0.97),
        ),
    ],
)
def test_compare_and_the_worksheet_agree_on_rosss_equations(line, function, arguments):
    [[in_a_cell]] = FUNCTIONS[function](*arguments)
    assert paywatt.compare(CLINIC).table[line]["Solar and battery"] == approx(in_a_cell)


def test_an_option_that_adds_to_the_baseline_is_not_set_against_it():
    changes = {"baseline": "Diesel", "options.2.adds_to_baseline": True}
    table = paywatt.compare(CLINIC, changes).table
    assert table["npv"]["Solar and battery"] == approx(
        npf.npv(0.05, clinic_by_hand()["Solar and battery"])
    )


def test_efficiency_first():
    items = [
        ("Big", "capital", 100),
        ("Lean", "capital", 70),
        ("Lean", "efficiency", 40),
        ("Lean", "rebate", 5),
        ("Lean", "energy_savings", 2),
    ]
    inputs = {
        "discount_rate": 0, "years": 10, "outage_hours_per_year": 0,
        "options": [{"name": "Big"}, {"name": "Lean", "efficiency_versus": "Big"}],
        "items": [dict(zip(("option", "kind", "amount"), row, strict=True)) for row in items],
    }  # fmt: skip
    assert paywatt.compare(inputs).table["efficiency_first_margin"]["Lean"] == approx(15)


@pytest.mark.parametrize("seed", range(12))
def test_the_winner_changes_at_the_stated_hours(seed):
    inputs = random_comparison(seed)
    before = None
    for hours, name in paywatt.compare(inputs).winners.to_numpy():
        assert paywatt.compare(inputs, {"outage_hours_per_year": hours * 1.0001}).best == name
        if before:
            assert paywatt.compare(inputs, {"outage_hours_per_year": hours * 0.9999}).best == before
        before = name


def test_a_sized_design_is_an_option_with_its_own_npv():
    terms = {
        "pv__tax_credit_fraction": 0.3,
        "pv__macrs_years": 5,
        "pv__om_per_kw_year": 10,
        "finance__tax_rate": 0.2,
        "finance__discount_rate": 0.05,
        "finance__electricity_escalation": 0.02,
    }
    design = paywatt.run(
        site("pv", income=[{"name": "Credits", "equipment": "pv", "per_kw_year": 5}], **terms)
    )
    table = paywatt.compare(CLINIC, designs={"Sized": design}).table
    assert table["cash_npv"]["Sized"] == approx(design.npv, rel=1e-9)
