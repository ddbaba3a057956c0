import math
import warnings

import numpy as np
import numpy_financial as npf
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import paywatt
from paywatt import finance
from paywatt.finance.amounts import Amount, year_numbers

returns = st.lists(st.floats(1, 1000), min_size=1, max_size=30)
rates = st.floats(-0.1, 0.4)


@pytest.mark.parametrize(
    ("flows", "rate", "years"),
    [
        ([-100, 110], 0.1, 1),
        ([-100, 60, 60, -50, 60], 0, 3.5),
        ([-100, 1, 1], 0, math.inf),
        ([5, 5], 0, 0),
        ([-100, 200, -150], 0, math.inf),
    ],
)
def test_payback_is_when_cumulative_cash_stays_at_or_above_zero(flows, rate, years):
    assert paywatt.payback(flows, rate) == approx(years, rel=1e-12)


@pytest.mark.parametrize(
    ("flows", "rate", "other"),
    [
        ([-50, -100, 600, 300, -100], 1.8544, "-76.89%"),
        ([-1000, 500, 500, 500, -1], 0.2334, "-99.80%"),
    ],
)
def test_irr_is_the_spreadsheets_root_and_names_the_others(flows, rate, other):
    with pytest.warns(paywatt.IRRWarning, match=other):
        assert paywatt.irr(flows) == approx(rate, abs=5e-4)


def test_no_irr_is_nan_with_a_warning():
    with pytest.warns(paywatt.IRRWarning, match="never zero"):
        assert math.isnan(paywatt.irr([100, 100]))


def test_npv_can_take_excels_timing():
    """The example on Microsoft's page for NPV."""
    assert paywatt.npv(0.1, [-10000, 3000, 4200, 6800], first_year=1) == approx(1188.44, abs=0.005)


def test_macrs_tables_add_up_to_the_whole_basis():
    assert [sum(finance.MACRS[years]) for years in (5, 7)] == approx([1, 1])


def test_bonus_depreciation_comes_forward_to_the_first_year():
    deductions = finance.depreciation(year_numbers(10), Amount(5), Amount(0.6)).value
    assert deductions[1] == approx(0.6 + 0.4 * 0.2)
    assert deductions.sum() == approx(1)


@pytest.mark.parametrize("flows", [[-1, None, 2], [-1, math.nan], [], "abc", [[1, 2], [1]]])
def test_a_missing_flow_is_refused(flows):
    with pytest.raises(paywatt.InputError, match="flows"):
        paywatt.npv(0.05, flows)


@given(st.floats(1, 5000), returns)
def test_npv_is_zero_at_the_irr(cost, income):
    flows = [-cost, *income]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        rate = paywatt.irr(flows)
    assert npf.npv(rate, flows) == approx(0, abs=1e-6 * cost)


@given(rates, st.integers(1, 50))
def test_annuity_factor_is_the_payment_on_a_dollar(rate, years):
    rate = round(rate, 4)
    assert paywatt.annuity_factor(rate, years) == approx(-npf.pmt(rate, years, 1), rel=1e-9)


def test_many_cases_equal_a_plain_loop():
    random = np.random.default_rng(1)
    flows, rate = random.normal(10, 40, (200, 12)), random.uniform(0, 0.2, 200)

    def by_loop(row, rate):
        cash = row / (1 + rate) ** np.arange(row.size)
        in_debt = [year for year in range(row.size) if cash[: year + 1].sum() < 0]
        if not in_debt or in_debt[-1] == row.size - 1:
            return math.inf if in_debt else 0
        return in_debt[-1] - cash[: in_debt[-1] + 1].sum() / cash[in_debt[-1] + 1]

    assert paywatt.payback(flows, rate) == approx(list(map(by_loop, flows, rate)))
    assert paywatt.npv(rate, flows) == approx(list(map(npf.npv, rate, flows)))
