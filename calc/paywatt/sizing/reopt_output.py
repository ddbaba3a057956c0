"""A result under the output names of REopt.jl. "Never" is null, where REopt reports 0."""

from collections.abc import Iterator
from typing import Any

from paywatt.arrays import Floats
from paywatt.cashflow import lines
from paywatt.cashflow.financing.result import FinancingResult
from paywatt.cashflow.ledger import total_of
from paywatt.equipment.source import Source
from paywatt.finance import metrics
from paywatt.inputs.scenario import Scenario
from paywatt.outages.events import Events
from paywatt.readers.reopt.fields import POLLUTANTS
from paywatt.simulation.shortfall import least_unserved_kwh
from paywatt.site.outage_results import island_as_run
from paywatt.sizing.valuation import Appraisal, Valuation

REOPT_STATUSES = {"optimal": "optimal", "work_limit": "timed-out", "time_limit": "timed-out"}
"""REopt calls any other ending "not optimal"."""
BILL_LINES = {
    "energy_cost": ("energy",),
    "demand_cost": ("demand", "ratchet"),
    "fixed_cost": ("fixed",),
    "coincident_peak_cost": ("coincident",),
    "min_charge_adder": ("minimum",),
}


def reopt_output(appraisal: Appraisal, financing: FinancingResult) -> dict[str, Any]:
    """REopt's sections of results. A name that ends in `_bau` is for business as usual."""
    after, before = appraisal.after, appraisal.before
    output = _outputs(after)
    for section, values in _outputs(before).items():
        output[section] |= {f"{name}_bau": value for name, value in values.items()}
    # REopt leaves the islanding upgrade out of its cash flows.
    flows = total_of(appraisal.table, ("owner",)) - appraisal.table[lines.ISLANDING]
    owner = metrics(flows, appraisal.case.scenario.finance.discount_rate)
    output["Financial"] |= {
        "npv": before.lifecycle_cost - after.lifecycle_cost,
        "simple_payback_years": owner.payback_years,
        "internal_rate_of_return": owner.irr,
    }
    if appraisal.case.scenario.objective.third_party_owner:
        output["Financial"] |= _third_party(appraisal.case.scenario, financing)
    return output


def _third_party(scenario: Scenario, financing: FinancingResult) -> dict[str, Any]:
    """The payback and IRR are the developer's, as in REopt."""
    purchase, terms = financing.workings, scenario.financing
    payment = financing.developer_payment_per_year
    flows = (purchase.upkeep + payment) * (1 - terms.developer_tax_rate)
    flows += purchase.credits + purchase.deductions * terms.developer_tax_rate
    flows[0] = -purchase.price
    developer = metrics(flows, terms.developer_return)
    return {
        "annualized_payment_to_third_party": payment,
        "developer_annual_free_cashflows": flows,
        "simple_payback_years": developer.payback_years,
        "internal_rate_of_return": developer.irr,
    }


def _unserved_by_start(valued: Valuation) -> Iterator[Floats]:
    """The kWh unserved from each start time, for each length of outage that was given.

    All equipment works. Lengths that are spread about a mean are taken at that mean.
    """
    case, resilience = valued.case, valued.case.scenario.resilience
    for risk in case.uncertain_risks:
        events, backup = risk.events, case.warned(risk.kind, valued.backup)
        is_as_given = resilience.durations_hours and not (resilience.length_spread or risk.kind)
        mean = [events.per_year @ events.hours / events.per_year.sum()]
        for hours in events.hours if is_as_given else mean:
            single = Events.of_length(events.timeline, events.starts, hours)
            yield least_unserved_kwh(island_as_run(case, risk), single, backup.at(events.starts))


def _outputs(valued: Valuation) -> dict[str, dict[str, Any]]:
    case, design, bill, cost = valued.case, valued.design, valued.bill, valued.present_cost
    finance, kwh = case.scenario.finance, case.site.kwh
    flow, total = design.dispatch, design.capacity.total
    after_tax = 1 - finance.tax_rate
    purchase = cost(*{f"{item.kind}_purchase" for item in case.equipment})
    incentives = cost(
        "grants_and_rebates", "tax_on_rebates", "tax_credits", "depreciation_tax_savings"
    )
    arrays = [item for item in case.sources if item.kind == "pv" and isinstance(item, Source)]
    parts = {name: sum(map(bill.line, summed)) for name, summed in BILL_LINES.items()}
    # REopt's bill is before the credit for exports, which it reports apart.
    charged = sum(parts.values())
    parts["export_benefit"] = 0 - bill.line("export_credit")
    tonnes = valued.tonnes_per_year()
    pv_kwh = sum(valued.produced_kwh(array.name) for array in arrays)
    return {
        "Financial": {
            "lcc": valued.lifecycle_cost,
            "initial_capital_costs": purchase,
            "lifecycle_capital_costs": purchase + incentives + cost("replacements") * after_tax,
            "lifecycle_om_costs_after_tax": cost("om") * after_tax,
            "lifecycle_production_incentive_after_tax": 0 - cost("production_payments") * after_tax,
            "lifecycle_fuel_costs_after_tax": cost("fuel") * after_tax,
            "lifecycle_elecbill_after_tax": cost("electricity_bill", "later_exports") * after_tax,
            "lifecycle_outage_cost": cost("outage_losses", "tax_on_outage_losses"),
            "lifecycle_MG_upgrade_and_fuel_cost": cost("islanding_upgrade")
            + cost("outage_fuel")
            * (1 if case.scenario.conventions.outage_fuel_once else after_tax),
            "lifecycle_emissions_cost_climate": cost("co2_damage"),
            "lifecycle_emissions_cost_health": cost("nox_damage", "so2_damage", "pm25_damage"),
            "offtaker_annual_free_cashflows": total_of(valued.table, ("owner",)),
        },
        "ElectricTariff": {
            "year_one_bill_before_tax": charged,
            **{f"year_one_{name}_before_tax": dollars for name, dollars in parts.items()},
            **{
                f"lifecycle_{name}_after_tax": dollars * valued.ledger.bill_factor
                for name, dollars in parts.items()
            },
        },
        "ElectricLoad": {"annual_calculated_kwh": case.site.planned_kwh(case.site.load_kw)},
        "ElectricUtility": {"annual_energy_supplied_kwh": kwh(flow.import_kw)},
        "PV": {
            "size_kw": sum(total[array.power.name] for array in arrays),
            "annual_energy_produced_kwh": pv_kwh,
            "year_one_energy_produced_kwh": sum(
                total[array.power.name] * case.site.planned_kwh(array.new_kw_per_kw)
                for array in arrays
            ),
            "annual_energy_exported_kwh": sum(
                kwh(flow.equipment[array.name].export_kw) for array in arrays
            ),
        },
        "ElectricStorage": {
            "size_kw": total["battery_kw"],
            "size_kwh": total["battery_kwh"],
        },
        "Generator": {
            "size_kw": total["generator_kw"],
            "annual_energy_produced_kwh": valued.produced_kwh("generator"),
            "annual_fuel_consumption_gal": case.emitting_fuel(valued.operation),
        },
        "Site": {
            f"{span}_emissions_tonnes_{theirs}": tonnes[name] * years
            for theirs, name in POLLUTANTS.items()
            for span, years in (("annual", 1), ("lifecycle", finance.years))
        },
        "Outages": {
            "expected_outage_cost": cost("outage_losses"),
            "unserved_load_per_outage_kwh": list(_unserved_by_start(valued)),
            "microgrid_upgrade_capital_cost": cost("islanding_upgrade"),
        },
    }
