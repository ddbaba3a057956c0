"""Words for the names that head a spilled table, for a sheet that others will read."""

from collections.abc import Mapping

from paywatt import reporting
from paywatt_excel.functions.cells import Rows
from paywatt_excel.functions.registry import argument

LABELS = argument("TRUE for words in place of names such as pv_kw. No column moves.", "flag")
FIGURES = {
    "name": "Option",
    "advice": "Advice",
    "sizes.pv_kw": "PV (kW)",
    "sizes.battery_kw": "Battery power (kW)",
    "sizes.battery_kwh": "Battery energy (kWh)",
    "sizes.generator_kw": "Generator (kW)",
    "new_sizes.pv_kw": "PV to buy (kW)",
    "new_sizes.battery_kw": "Battery power to buy (kW)",
    "new_sizes.battery_kwh": "Battery energy to buy (kWh)",
    "new_sizes.generator_kw": "Generator to buy (kW)",
    "first_cost": "First cost",
    "paid_by": "Paid by",
    "money_down": "Money down",
    "recommendation.npv": "NPV",
    "npv": "NPV with foresight, an upper bound",
    "npv_range.low": "NPV, likely at least",
    "npv_range.high": "NPV, likely at most",
    "owner_cash_npv": "NPV of owner's cash",
    "irr": "IRR of owner's cash",
    "payback_years": "Cash payback",
    "lifecycle_cost": "Life-cycle cost",
    "bau_lifecycle_cost": "Life-cycle cost of doing nothing",
    "totals.owner.npv": "Owner's cash: NPV",
    "totals.owner.payback_years": "Owner's cash: payback",
    "totals.with_outages.npv": "With avoided outage losses: NPV",
    "totals.with_outages.payback_years": "With avoided outage losses: payback",
    "totals.with_society.npv": "With society's benefits: NPV",
    "totals.with_society.payback_years": "With society's benefits: payback",
    "benefits.jobs": "Jobs: gross output",
    "bill_before": "Bill a year, doing nothing",
    "bill_after": "Bill a year, with the system",
    "meets_requirements": "Meets every need",
    "estimates": "Estimated",
    "warning_count": "Notes",
}
"""A figure of the recommendation that is not here has the words of the optimum's."""
_COLUMNS = {
    "import_kwh": "Bought (kWh)",
    "export_kwh": "Exported (kWh)",
    "peak_kw": "Peak (kW)",
    "hours": "Outage (h)",
    "survival": "No shortfall",
    "survival_with_failures": "If equipment can fail",
    "power_kw": "Up to (kW)",
    "import_limit_kw": "Limit on purchases (kW)",
    "reserve_fraction": "Reserve",
    "pv_kwh_per_year": "PV output (kWh a year)",
    "promised_kwh_per_year": "Promised (kWh a year)",
    "developer_npv": "The developer's NPV",
}
_SIDES_OF_A_BILL = {"_before": "doing nothing", "_after": "with the system"}


def figure_label(name: str) -> str:
    """
    >>> figure_label("recommendation.new_sizes.pv_kw"), figure_label("benefits.health")
    ('PV to buy (kW)', 'Benefits: health')
    """
    bare = name.removeprefix("recommendation.")
    return FIGURES.get(name) or FIGURES.get(bare) or reporting.heading_of(bare.replace(".", ": "))


def column_label(name: str) -> str:
    """
    >>> column_label("peak_kw_before"), column_label("export_credit")
    ('Peak (kW), doing nothing', 'Export credit')
    """
    for suffix, side in _SIDES_OF_A_BILL.items():
        if name.endswith(suffix):
            return f"{column_label(name.removesuffix(suffix))}, {side}"
    return (_COLUMNS | reporting.BILL_LINES).get(name) or reporting.heading_of(name)


def headed(rows: Rows, labels: bool, own: Mapping[str, str] | None = None) -> Rows:
    """The table, with words in its first row if `labels` are wanted. Its `own` words come first."""
    if not labels:
        return rows
    headings = [
        (own or {}).get(name) or column_label(name) if isinstance(name, str) else name
        for name in rows[0]
    ]
    return [headings, *rows[1:]]
