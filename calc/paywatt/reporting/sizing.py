"""A sized design's money: the ledger behind it, and which inputs a report's formulas can follow."""

from paywatt.equipment.operation import PROJECT_BUILT as PROJECT_BUILT
from paywatt.inputs.fields import walk
from paywatt.site.ledger import TOTALS as TOTALS
from paywatt.site.ledger import Ledger as Ledger
from paywatt.sizing.result import SizingResult
from paywatt.sizing.valuation import Appraisal as Appraisal

_AGEING = "replacement_year replacement_repeats replacement_per_kwh replacement_fixed_cost"


def under_control(result: SizingResult) -> Appraisal | None:
    """The design under real control; None if that is not simulated, or has nothing to decide."""
    real = result.realistic
    return real.workings.appraisal if real and real.workings.has_choices else None


def live_keys(result: SizingResult) -> set[str]:
    """The inputs whose change the cash lines follow exactly, without another run.

    There are none if the result ranks quotes or buys nothing, since those rest on every input.
    """
    case, scenario = result.workings.case, result.scenario
    if result.quoted or not result.workings.after.buys_anything:
        return set()
    keys = result.workings.ledger.keys | {
        key for key, _ in walk(type(scenario.financing), "financing.")
    }
    # Ageing and growth are averaged over the life into the simulated year, so a change of life or
    # of replacement changes the energy too.
    if result.sizes.battery_kwh and case.battery.fades:
        keys -= {"finance.years", *(f"battery.{name}" for name in _AGEING.split())}
    if scenario.load.growth_per_year or (result.sizes.pv_kw and scenario.pv.degradation_per_year):
        keys -= {"finance.years"}
    if not case.outage_cost.value_per_kwh:
        keys -= {"resilience.value_of_lost_load_per_kwh"}
    # What control adds under a third-party owner is stored as a number, not a formula.
    if scenario.objective.third_party_owner and under_control(result):
        return set()
    structural = ("conventions.", "emissions.", "objective.", "financing.loan_payments")
    return {key for key in keys if not key.startswith(structural)}
