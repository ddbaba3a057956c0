"""A site with no equipment is valued without a solve, and as the optimizer would value it."""

import pytest
from pytest import approx

import paywatt
from paywatt.optimization.budget import Budget
from paywatt.optimization.routes import Route
from paywatt.readers.documents import read_inputs
from paywatt.site.ledger import Ledger
from paywatt.site.preparation import prepare
from paywatt.sizing.baseline import doing_nothing
from paywatt.sizing.optimize import optimize
from tests.support.random_sites import random_site


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.long
def test_doing_nothing_costs_what_the_optimizer_finds(seed):
    bare = {"pv.existing_kw": 0, "generator.existing_kw": 0}
    ledger = Ledger(prepare(read_inputs(paywatt.Scenario, random_site(seed) | bare)))
    solved = optimize(ledger.case.business_as_usual(), ledger, Route(Budget(60))).valued
    direct = doing_nothing(ledger)
    assert direct.lifecycle_cost == approx(solved.lifecycle_cost, rel=1e-9)
    for flow in ("import_kw", "export_kw", "unserved_kw"):
        found, expected = (getattr(valued.design.dispatch, flow) for valued in (direct, solved))
        assert found == approx(expected, abs=1e-6)
