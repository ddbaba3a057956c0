import json
import math

import numpy as np
import pytest
from pytest import approx

import paywatt
from benchmarks.validation.saidi import ERRATA, paper_cases
from tests.support.random_inputs import random_payback

SUPERSTORE = paywatt.example_path("superstore")
SHOP = {"annual_kwh": 87_600, "insolation_kwh_per_m2_day": 5, "backup_hours": 4}


def test_the_papers_tables(reference, cli):
    tolerance = json.loads((reference / "published/sppeedi.json").read_text())["tolerance"]
    allowed = {
        "pv_battery_payback_years": {"abs": tolerance["pv_battery_payback_years"]},
        "breakeven_saidi_minutes": {"rel": tolerance["breakeven_saidi_relative"]},
    }
    scenarios = {}
    for case, saidi, name, printed in paper_cases():
        if saidi not in scenarios:
            rows = cli(
                "payback", "--example", "superstore", "--set", f"saidi_minutes={saidi}", "--json"
            ).json["scenarios"]
            scenarios[saidi] = {
                (row["insolation_kwh_per_m2_day"], row["pv_cost_per_kw"]): row for row in rows
            }
        wanted = ERRATA.get((case, saidi, name), printed)
        within = allowed.get(
            name, {"abs": tolerance[f"pv_payback_years_{'mean_saidi' if saidi else 'no_outage'}"]}
        )
        assert scenarios[saidi][case][name] == approx(wanted, **within), (case, saidi, name)
    assert scenarios[0][6, 2760]["saidi_to_pay_back_minutes"] == approx(2400, rel=0.02)


def test_the_grid_has_13_509_cases_that_equal_single_calls():
    grid = paywatt.saidi_payback(SUPERSTORE).grid
    assert len(grid) == 13_509
    for row in grid.sample(20, random_state=1).to_dict("records"):
        single = paywatt.saidi_payback(SUPERSTORE, dict(list(row.items())[:4]))
        assert single.pv_battery_payback_years == approx(row["pv_battery_payback_years"])


@pytest.mark.parametrize("seed", range(40))
def test_the_break_even_is_the_first_saidi_at_which_the_battery_wins(seed):
    result = paywatt.saidi_payback(random_payback(seed))
    even, needed = result.breakeven_saidi_minutes, result.saidi_to_pay_back_minutes

    def wins(saidi):
        pv, both = result.paybacks(saidi)
        return np.isfinite(both) & (both <= pv)

    assert not wins(np.linspace(0, min(even, 525_000) * (1 - 1e-6), 500)).any() or even == 0
    assert even == math.inf or wins(even * (1 + 1e-6))
    if 0 < needed < math.inf:
        assert np.isfinite(
            result.paybacks(needed * np.array([1 - 1e-6, 1 + 1e-6]))[1]
        ).tolist() == [False, True]


def test_a_battery_earns_only_the_hours_that_it_carries():
    log = [{"minutes": 60}, {"minutes": 600}]
    result = paywatt.saidi_payback(SHOP | {"log": log, "log_years": 2, "loss_per_minute": 10})
    assert result.saidi_minutes == 330
    assert result.quantities["avoided_loss_per_year"] == approx(10 * (60 + 240) / 2)


def test_the_published_curve_is_scaled_to_the_load_and_to_2024():
    inputs = SHOP | {
        "saifi": 2,
        "caidi_minutes": 240,
        "customer_class": "small_business",
        "momentary_per_year": 1,
        "length_spread": 0,
    }
    avoided = paywatt.saidi_payback(inputs).quantities["avoided_loss_per_year"]
    assert avoided == approx((2 * 1880 + 412) * 10 / 2.2 * 313.689 / 232.957)


@pytest.mark.parametrize(
    "log",
    [
        "Minutes\n90\n30\n",
        "Date;Duration (hours)\n13.01.2024;1,5\n14.02.2024;0,5\n",
        "Outage log\n\nStart,End,Cause\n1/13/2024 11:00 PM,1/14/2024 12:30 AM,Wind\n2/2/2024 "
        "9:00,2/2/2024 9:30,\n",
        "Date,Start,End\n2024-01-13,23:00,00:30\n2024-02-02,09:00,09:30\n",
        "Duration\n1:30:00\n0:30:00\n",
    ],
)
def test_outage_logs_as_people_keep_them(tmp_path, log):
    (tmp_path / "log.csv").write_text(log)
    assert (
        paywatt.saidi_payback(
            SHOP | {"log_file": tmp_path / "log.csv", "loss_per_minute": 1}
        ).saidi_minutes
        == 120
    )


@pytest.mark.parametrize(
    ("major_events", "saidi", "saifi"), [(True, 301.6, 1.175), (False, 126.3, 1.079)]
)
def test_eia_861(reference, major_events, saidi, saifi):
    utility = {
        "eia_file": reference / "other/eia861_reliability_2018.xlsx",
        "utility": "pacific gas and electric",
        "major_events": major_events,
    }
    inputs = paywatt.saidi_payback(SHOP | utility | {"loss_per_minute": 1}).inputs
    assert (inputs.saidi_minutes, inputs.saifi) == approx((saidi, saifi))
    assert (inputs.major_saidi_fraction, inputs.major_saifi_fraction) == approx(
        (1 - 126.3 / saidi, 1 - 1.079 / saifi)
    )
