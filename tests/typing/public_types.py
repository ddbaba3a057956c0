"""What a type checker sees of the public names. This file is checked by mypy, and never run."""

from pathlib import Path
from typing import Any, assert_type

import pandas as pd

import paywatt
from paywatt import PaybackResult, SizingResult


def results_have_their_own_types(file: Path) -> None:
    assert_type(paywatt.run(file), SizingResult)
    assert_type(paywatt.saidi_payback(file), PaybackResult)
    assert_type(paywatt.saidi_payback(file).pv_npv, float)
    assert_type(paywatt.bill(file, file).monthly, pd.DataFrame)
    assert_type(paywatt.example_path("school"), Path)
    assert_type(paywatt.__version__, str)


def one_case_gives_a_float(flows: list[float]) -> None:
    assert_type(paywatt.npv(0.1, flows), float)
    assert_type(paywatt.irr([-100, 60, 60]), float)
    assert_type(paywatt.mirr(flows, 0.1, 0.12), float)
    assert_type(paywatt.payback(flows), float)
    assert_type(paywatt.annuity_factor(0.1, 10), float)
    assert_type(paywatt.present_worth_factor(0.1, 10), float)
    assert_type(paywatt.levelised_cost(0.1, flows, flows), float)
    assert_type(paywatt.cluster_risk(20, 0.5, 0.8, 0.3, 0.4, 0.25), float)


def many_cases_are_not_taken_for_a_float(flows: list[float]) -> None:
    assert_type(paywatt.npv([0.05, 0.1], flows), Any)
    assert_type(paywatt.payback([flows, flows]), Any)


def mistakes_are_errors() -> None:
    """In strict mode, mypy fails on an ignore that is not needed."""
    paywatt.pay_back([-100, 60, 60])  # type: ignore[attr-defined]
    paywatt.example_path(1)  # type: ignore[arg-type]
