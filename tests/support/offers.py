"""The Financing sheet of any workbook, beside Python's figures."""

import math

from pytest import approx

from paywatt.cashflow.financing.as_paid import payback_of
from paywatt.cashflow.financing.deals import KINDS, Deals
from paywatt.cashflow.financing.result import PPA_RANGE

OF_EVERY_OFFER = ("money_down", "monthly_payment", "monthly_net_saving", "npv", "payback_years")
FIGURES = {
    "cash": OF_EVERY_OFFER,
    "loan": (*OF_EVERY_OFFER, "debt_cover", "lowest_debt_cover"),
    "lease": (*OF_EVERY_OFFER, "developer_npv"),
    "ppa": (*OF_EVERY_OFFER, "developer_npv"),
}
OFFER_NAMES = [
    *(f"deal_{kind}_{name}" for kind, names in FIGURES.items() for name in names),
    *(f"deal_{name}" for name in (*KINDS, *PPA_RANGE, "verdict")),
]


def number(value):
    """Never, None and No outlay, and their Python forms, all become infinity."""
    return value if isinstance(value, int | float) and math.isfinite(value) else math.inf


def shown(value):
    """As it is typed into a cell."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else value


def typed_terms(terms):
    return {f"financing_{name}": shown(value) for name, value in terms}


def payback_with_debt(financing, kind):
    deal = Deals(financing.workings, financing.terms).by_kind[kind]
    return payback_of(deal.net_of_debt.value)


def check_offers(sheet, financing, tolerance=1e-6):
    def same(value):
        return approx(value, rel=1e-9, abs=tolerance)

    for kind, names in FIGURES.items():
        if kind not in financing.terms.offers:
            assert sheet[f"deal_{kind}_money_down"] == "No offer"
            continue
        flows = financing.cash_flows[kind].tolist()
        assert sheet[f"deal_{kind}"] == same([*flows, *[0] * (51 - len(flows))]), kind
        wanted = {name: number(financing.table[name][kind]) for name in names}
        wanted["payback_years"] = number(payback_with_debt(financing, kind))
        assert {name: number(sheet[f"deal_{kind}_{name}"]) for name in names} == same(wanted), kind
    for name in PPA_RANGE:
        assert number(sheet[f"deal_{name}"]) == same(number(getattr(financing, name)))
    assert sheet["deal_verdict"] == financing.verdict()
