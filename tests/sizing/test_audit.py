"""Each check of the audit withholds the result of a model that is broken to suit it."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from pytest import approx

import paywatt
from paywatt.equipment.generator import FuelGenerator
from paywatt.formulation import assembly, balance, readback
from paywatt.optimization.program import Program
from paywatt.site.ledger import Ledger
from paywatt.site.preparation import prepare
from paywatt.sizing import optimize, solving
from paywatt.sizing.audit.money import LINE_NAMES
from paywatt.sizing.audit.physics import limits
from tests.support.sites import HOUR, SQUARE_SUN, site


def with_model(monkeypatch, build):
    """`build` takes the place of the real one, except for doing nothing."""
    real = optimize.build
    monkeypatch.setattr(
        optimize,
        "build",
        lambda case, *rest: real(case, *rest) if case.does_nothing else build(real, case, *rest),
    )


def believing(**changes):
    """The model is built for other inputs than those that it is audited against."""

    def build(real, case, ledger, usual_co2_tonnes):
        keys = {key.replace("__", "."): value for key, value in changes.items()}
        wrong = prepare(case.scenario.updated(keys))
        return replace(real(wrong, Ledger(wrong), usual_co2_tonnes), case=case)

    return lambda monkeypatch: with_model(monkeypatch, build)


def without(*names):
    """The model lacks the constraints of these names."""

    class Forgetful(Program):
        def at_most(self, name, smaller, larger):
            if name not in names:
                super().at_most(name, smaller, larger)

    def build(real, *given):
        with mock.patch.object(assembly, "Program", Forgetful):
            return real(*given)

    return lambda monkeypatch: with_model(monkeypatch, build)


def with_two_way_flows(monkeypatch):
    monkeypatch.setattr(Program, "either_of_each", lambda *_: None)
    monkeypatch.setattr(readback, "_net_out_two_way_flows", lambda *_: None)
    monkeypatch.setattr(balance, "_one_meter", lambda *_: None)


def with_the_outage_optional(monkeypatch):
    real = assembly.add_balance
    monkeypatch.setattr(assembly, "add_balance", lambda *given: real(*given[:-1], True))


def with_any_pv_held_up(monkeypatch):
    monkeypatch.setattr(readback, "_held_up", lambda *_: {})
    without("pv_per_grid_forming")(monkeypatch)


def never_started(monkeypatch):
    monkeypatch.setattr(
        FuelGenerator,
        "_running_kw",
        lambda self, site, capacity, share: 0 * capacity.total["generator_kw"] * share,
    )
    without("generator_running")(monkeypatch)


TWIN = {"name": "Twin", "output_kw_per_kw": SQUARE_SUN}
EVENING = {
    "tariff__periods": [{"name": "Evening", "from_hour": 17, "to_hour": 21}],
    "tariff__energy": [{"period": "Evening", "rate_per_kwh": 0.3}],
}
BATTERY = site("battery", battery__fixed_kw=50, battery__fixed_kwh=100, **EVENING)
PV = site("pv", pv__fixed_kw=250)
OUTAGE = {"outage": {"hours": 2, "start": "Mar 1 11:00"}}
PREMIUM = OUTAGE | {"resilience.islanding_cost_fraction": 0.2}
DAILY = {
    "schedule.periods": [{"from_hour": 10, "to_hour": 12}],
    "resilience.value_of_lost_load_per_kwh": 0.2,
}
COSTLY_PV = site("pv", pv__cost_per_kw=3000)
PAID_TO_BUY = {"tariff.hourly_price_per_kwh": np.where(np.arange(8760) % 876 == 5, -1.1, 0)}
APPROXIMATED = {
    "tariff.periods": [{"name": "Day", "from_hour": 8, "to_hour": 18}],
    "tariff.energy": [
        {"period": "Day", "rate_per_kwh": 0.1, "up_to": 30_000},
        {"period": "Day", "rate_per_kwh": 0.3},
    ],
}
DEMAND = {"tariff.demand_rate_per_kw": 44}
PEAKY = {"load.kw": np.where(np.arange(8760) == 20, 300.0, 100.0)}

BROKEN = {
    "PV output": (PV | {"pv.fixed_kw": 50}, without("pv_output")),
    "PV output in the outage": (PV | PREMIUM, without("pv_in_outage")),
    "PV curtailment": (PV | {"pv.can_curtail": False}, believing(pv__can_curtail=True)),
    "Battery state of charge": (
        BATTERY | {"battery.inverter_efficiency": 0.9},
        believing(battery__inverter_efficiency=1),
    ),
    "Battery charge carried over": (
        BATTERY | {"battery.initial_charge_fraction": 0},
        believing(battery__initial_charge_fraction=1),
    ),
    "Battery minimum charge": (
        BATTERY | {"battery.min_charge_fraction": 0.2},
        believing(battery__min_charge_fraction=0),
    ),
    "Battery energy": (
        BATTERY | {"conventions.stored_energy_reward_per_kwh": 0},
        without("battery_energy"),
    ),
    "Battery power": (BATTERY | {"battery.fixed_kw": 10}, without("battery_power")),
    "Battery power in the outage": (
        BATTERY | PREMIUM | {"battery.fixed_kw": 100, "battery.fixed_kwh": 200},
        without("battery_in_outage"),
    ),
    "Battery charging while discharging": (
        BATTERY | PAID_TO_BUY | {"battery.fixed_kw": 500, "battery.rectifier_efficiency": 0.5},
        with_two_way_flows,
    ),
    "Battery fade": (
        BATTERY | {"battery.warranty_capacity_fraction": 0.7},
        believing(battery__warranty_capacity_fraction=0.71),
    ),
    "Battery hours of storage": (
        site("battery", battery__max_hours=2, **EVENING),
        without("battery_hours"),
    ),
    "Battery export": (
        BATTERY | {"load.multiplier": 0.1, "tariff.export_rule": "net_metering_retail"},
        believing(battery__can_export=True),
    ),
    "Generator running": (
        site("generator", generator__idle_fuel_fraction=0.2, generator__fixed_kw=200) | OUTAGE,
        never_started,
    ),
    "Generator power": (
        site("generator", generator__fixed_kw=50, tariff__energy_rate_per_kwh=0.5),
        believing(generator__runs_with_grid=True),
    ),
    "Generator power in the outage": (
        site("generator", generator__fixed_kw=50) | OUTAGE,
        without("generator_in_outage"),
    ),
    "Generator fuel limit": (
        site("generator", generator__fuel_limit_gallons=10) | OUTAGE,
        without("generator_fuel_limit"),
    ),
    "the size of pv_kw": (site("pv", pv__max_kw=50), believing(pv__max_kw=None)),
    "the size of battery_kw": (BATTERY, believing(battery__fixed_kw=40)),
    "the size of battery_kwh": (BATTERY, believing(battery__fixed_kwh=90)),
    "the size of generator_kw": (
        site("generator", generator__min_kw=20),
        believing(generator__min_kw=0),
    ),
    "the energy balance": (PV, believing(load__multiplier=0.99)),
    "grid charging": (BATTERY | {"battery.can_grid_charge": False}, without("no_grid_charging")),
    "grid use in the outage": (site("generator") | OUTAGE, believing(outage__start="Mar 2 11:00")),
    "buying while selling": (PV | {"tariff.export_rate_per_kwh": 0.15}, with_two_way_flows),
    "output that must be sold": (
        PV | {"tariff.export_rule": "buy_all_sell_all"},
        without("all_is_sold"),
    ),
    "the import limit": (
        BATTERY | {"site.import_limit_kw": 101},
        believing(site__import_limit_kw=None),
    ),
    "the export limit": (
        PV | {"tariff.export_rate_per_kwh": 0.03, "site.export_limit_kw": 40},
        without("export_limit"),
    ),
    "the interconnection limit": (
        site("pv", site__interconnection_limit_kw=50, arrays=[TWIN]),
        without("interconnection"),
    ),
    "the PV that is held up": (
        PV | OUTAGE | {"conventions.any_size": False},
        with_any_pv_held_up,
    ),
    "the net metering limit": (
        PV | {"tariff.net_metering_limit_kw": 200},
        believing(tariff__net_metering_limit_kw=300),
    ),
    "PV without a grid-forming source": (PV | DAILY, without("formed_sources")),
    "schedule.max_unserved_fraction": (
        site("generator", schedule__max_unserved_fraction=0.5) | DAILY,
        without("target"),
    ),
    "unserved load": (site("generator") | OUTAGE, with_the_outage_optional),
    "resilience.minimum_hours": (
        site("generator", resilience={"durations_hours": 4, "minimum_hours": 2}),
        believing(resilience__minimum_hours=0),
    ),
    "resilience.survive_any_hours": (
        site("generator", resilience__survive_any_hours=2),
        believing(resilience__survive_any_hours=0),
    ),
    "emissions.max_co2_tonnes_per_year": (
        COSTLY_PV | {"emissions.max_co2_tonnes_per_year": 350, "emissions.co2.lb_per_kwh": 1},
        without("target"),
    ),
    "emissions.min_co2_reduction_fraction": (
        COSTLY_PV | {"emissions.min_co2_reduction_fraction": 0.1},
        without("target"),
    ),
    "emissions.min_renewable_fraction": (
        COSTLY_PV | {"emissions.min_renewable_fraction": 0.1},
        without("target"),
    ),
    "the energy charge": (PV, believing(tariff__energy_rate_per_kwh=0.1001)),
    "the demand charge": (PV | DEMAND, without("peak")),
    "the coincident peak charge": (
        PV | {"tariff.coincident": [{"rate_per_kw": 30, "hours": [20]}]},
        believing(tariff__coincident=None),
    ),
    "the fixed charge": (PV | {"tariff.fixed_per_month": 20}, believing(tariff__fixed_per_month=0)),
    "the export credit": (
        PV | {"tariff.export_rate_per_kwh": 0.03},
        believing(tariff__export_rate_per_kwh=0.04),
    ),
    "the bill with its minimum": (
        PV | {"tariff.minimum_per_month": 7000},
        without("monthly_minimum"),
    ),
    "the cash flows": (PV | {"pv.om_per_kw_year": 1}, believing(pv__om_per_kw_year=0)),
}


@pytest.mark.parametrize("check", BROKEN)
def test_a_broken_model_is_withheld(monkeypatch, check):
    inputs, break_the_model = BROKEN[check]
    break_the_model(monkeypatch)
    with pytest.raises(paywatt.SolverError, match=rf"withheld: (.*; )?{check} (is|give) "):
        paywatt.run(inputs)


def test_every_limit_and_bill_line_has_such_a_test():
    inputs = site(
        "generator",
        pv__can_curtail=False,
        pv__existing_kw=150,
        battery__can_grid_charge=False,
        tariff__net_metering_limit_kw=200,
        site__interconnection_limit_kw=200,
        conventions__any_size=False,
        resilience={"durations_hours": 4, "minimum_hours": 2, "survive_any_hours": 1},
    )
    checks = {name for name, _ in limits(paywatt.run(inputs).workings.after)}
    selling = site("pv", tariff__export_rule="buy_all_sell_all")
    checks |= {name for name, _ in limits(paywatt.run(selling).workings.after)}
    checks |= {f"the {label}" for label in LINE_NAMES.values()}
    others = {
        name
        for name in BROKEN
        if name.startswith(("emissions.", "schedule.", "the cash", "the bill"))
    }
    assert checks == BROKEN.keys() - others


@pytest.mark.parametrize(
    "size", [{"generator.unit_kw": 30}, {"generator.smallest_useful_kw": 150}], ids=str
)
def test_a_size_that_cannot_be_bought_is_withheld(monkeypatch, size):
    believing(**dict.fromkeys(size))(monkeypatch)
    monkeypatch.setattr(
        solving,
        "read_design",
        lambda model, x: readback.read_design(
            replace(model, case=prepare(model.case.scenario.updated(dict.fromkeys(size)))), x
        ),
    )
    with pytest.raises(paywatt.SolverError, match="the size of generator_kw is"):
        paywatt.run(site("generator") | OUTAGE | size)


@pytest.mark.parametrize(
    ("check", "more", "break_the_model"),
    [
        ("demand charge", DEMAND, without("peak")),
        ("demand charge", DEMAND | PEAKY | {"tariff.ratchet_fraction": 0.8}, without("ratchet")),
        ("energy charge", {}, believing(tariff__energy_rate_per_kwh=0.09)),
        ("fixed charge", {"tariff.fixed_per_month": 20}, believing(tariff__fixed_per_month=0)),
    ],
)
def test_approximated_tiers_excuse_no_other_line(monkeypatch, check, more, break_the_model):
    inputs = PV | APPROXIMATED | more
    assert "approximated" in " ".join(paywatt.run(inputs).warnings)
    break_the_model(monkeypatch)
    with pytest.raises(paywatt.SolverError, match=f"the {check} is"):
        paywatt.run(inputs)


@pytest.mark.parametrize(
    "rule", ["net_metering_kwh", "net_metering_dollars", "net_metering_retail"]
)
def test_wrong_netting_is_withheld(monkeypatch, rule):
    believing(tariff__non_bypassable_per_kwh=0)(monkeypatch)
    with pytest.raises(paywatt.SolverError, match="the bill with its minimum is"):
        paywatt.run(PV | {"tariff.export_rule": rule, "tariff.non_bypassable_per_kwh": 0.001})


@pytest.mark.parametrize(
    ("check", "wrong"),
    [
        ("the demand charge is", {"tariff__yearly_demand_rate_per_kw": 90}),
        ("the energy charge is", {"tariff__sales_tax_fraction": 0}),
        ("the energy charge is", {"tariff__billing_months": 1}),
        ("the cash flows give", {"tariff__export_escalation": 0.03}),
        ("the cash flows give", {"tariff__export_rate_after_per_kwh": 0.02}),
    ],
)
def test_a_term_of_the_tariff_that_the_model_misreads_is_found(monkeypatch, check, wrong):
    tariff = {
        "energy": [{"rate_per_kwh": 0.1, "up_to": 60_000}, {"rate_per_kwh": 0.2}],
        "billing_months": 3, "yearly_demand_rate_per_kw": 100, "sales_tax_fraction": 0.1,
        "export_rate_per_kwh": 0.03, "export_years": 5, "export_rate_after_per_kwh": 0.01,
    }  # fmt: skip
    believing(**wrong)(monkeypatch)
    with pytest.raises(paywatt.SolverError, match=check):
        paywatt.run(PV | {"tariff": tariff, "tariff.energy_rate_per_kwh": None})


def test_errors_that_cancel_in_the_total_are_still_found(monkeypatch):
    """$1 a kW on a flat 100 kW is the same $100 a month as the fixed charge."""
    believing(tariff__fixed_per_month=0, tariff__demand_rate_per_kw=1)(monkeypatch)
    with pytest.raises(paywatt.SolverError, match=r"demand charge.*fixed charge"):
        paywatt.run(PV | {"tariff.fixed_per_month": 100})


@pytest.mark.parametrize(
    ("target", "pv_kw"),
    [
        ({"emissions.min_co2_reduction_fraction": 0.1}, 50),
        ({"emissions.min_renewable_fraction": 0.2}, 100),
    ],
)
def test_a_target_that_is_just_met_passes(target, pv_kw):
    """A kW of PV makes a five-hundredth of the load."""
    assert paywatt.run(COSTLY_PV | target).sizes.pv_kw == approx(pv_kw)


def test_a_bill_at_its_minimum_passes_though_the_solver_overstates_its_peaks():
    inputs = PV | DEMAND | {"load.kw": 100.0 + HOUR, "tariff.minimum_per_month": 20_000}
    assert paywatt.run(inputs).bill_after.total == approx(240_000)
