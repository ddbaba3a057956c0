"""The cash lines of the site as a whole: its bill, income, outage losses and emissions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from paywatt.arrays import Floats
from paywatt.cashflow import lines
from paywatt.cashflow.lines import CashColumn, CashLine, Timing
from paywatt.cashflow.quantities import Quantity, bought
from paywatt.cashflow.terms import Terms
from paywatt.equipment.operation import PROJECT_BUILT, Operation
from paywatt.finance.amounts import Amount, given, series, where
from paywatt.impacts.emissions import LABELS, LB_PER_TONNE, EmissionRates, typical_lb_per_unit
from paywatt.inputs.finance import Income
from paywatt.inputs.keys import spec_at
from paywatt.inputs.options import ItemKind
from paywatt.inputs.scenario import Scenario
from paywatt.outages.kinds import Kind
from paywatt.site.case import Case
from paywatt.site.demand_response import Programme
from paywatt.site.export_lines import export_lines


def _on_the_bill(name: str, label: str, *bill_lines: str) -> Quantity:
    return Quantity(
        name, f"{label} ($)", lambda operation: sum(operation.bill[line] for line in bill_lines)
    )


ENERGY_CHARGES = _on_the_bill("energy_charges", "Energy charges", "energy", "fixed", "minimum")
DEMAND_CHARGES = _on_the_bill("demand_charges", "Demand charges", "demand", "ratchet", "coincident")


def site_lines(case: Case, terms: Terms) -> Iterator[CashLine]:
    parts: list[tuple[str, Quantity, ItemKind]] = [
        ("Energy and fixed charges", ENERGY_CHARGES, "energy_savings"),
        ("Demand charges", DEMAND_CHARGES, "demand_savings"),
    ]
    for label, quantity, kind in parts:
        yield CashLine(lines.BILL, label, quantity, Amount(1), terms.with_electricity, kind)
    yield from export_lines(terms)
    project = bought(PROJECT_BUILT, "Any system (1 is yes)")
    yield CashLine(
        lines.PROJECT,
        lines.PROJECT.label,
        project,
        terms["finance.project_cost"],
        terms.at_purchase,
    )
    yield from _income_lines(case, terms)
    for number, programme in enumerate(case.programmes, start=1):
        yield from _event_lines(case, terms, programme, number)
    yield from _outage_losses(case, terms)
    for rates in case.emission_rates:
        yield from _damage_lines(case, terms, rates)


def _income_lines(case: Case, terms: Terms) -> Iterator[CashLine]:
    """Two for each row of the table. An empty table has a blank row, for a workbook to fill."""
    if not case.scenario.income:
        terms = Terms(case.scenario.model_copy(update={"income": (Income(name="Other income"),)}))
    groups = {
        kind: [item for item in case.equipment if item.kind == kind]
        for kind in ("pv", "battery", "generator")
    }
    groups["backup"] = [item for item in case.equipment if item.forms_grid]

    def any_bought(name: str) -> Quantity:
        def measure(operation: Operation) -> float:
            return float(any(operation.capacity.new[item.power.name] > 0 for item in groups[name]))

        return Quantity(
            f"any_{name}", f"Income is earned by: {name} (1 is yes)", measure, True, steers=False
        )

    for number, row in enumerate(terms.scenario.income, start=1):
        key = f"income.{number}"
        timing = terms.of_row(key)
        # Every kind of equipment has a weight of 1 or 0, so that a workbook follows a change in the
        # row's choice of equipment.
        per_kw = {
            bought(item.power.name, item.power.label): terms.is_one_of(
                f"{key}.equipment", *(name for name in groups if item in groups[name])
            )
            for item in case.equipment
            if item.kind in groups
        }
        if_built = {any_bought(name): terms.is_one_of(f"{key}.equipment", name) for name in groups}
        for weights, price in ((per_kw, "per_kw_year"), (if_built, "per_year")):
            yield CashLine(
                lines.INCOME, row.name, weights, terms[f"{key}.{price}"], timing, row.kind
            )


def _event_lines(case: Case, terms: Terms, programme: Programme, number: int) -> Iterator[CashLine]:
    key, name = f"demand_response.{number}", programme.inputs.name
    kwh = Quantity(
        f"events_{number}_kwh",
        f"{name}: delivered in events (kWh)",
        lambda operation: programme.delivered_kwh(case.site, operation.dispatch),
    )
    timing = terms.of_row(key)
    factor = timing.factor.named(f"events_{number}_index", f"Price index: {name}")
    price = terms[f"{key}.per_kwh"] + terms[f"{key}.per_kw_year"] / programme.called_hours
    yield CashLine(lines.INCOME, name, kwh, price, replace(timing, factor=factor), "programme")


def _outage_losses(case: Case, terms: Terms) -> Iterator[CashLine]:
    """A price for each kWh lost stays live in a workbook."""

    def at_the_sites_price(operation: Operation) -> Any:
        return operation.outages.unserved_kwh - sum(operation.outages.own_price_kwh.values())

    priced_apart = [kind for kind in case.site.kinds if kind.has_own_price]
    price = terms["resilience.value_of_lost_load_per_kwh"]
    label = "Other critical load lost (kWh)" if priced_apart else "Critical load lost (kWh)"
    quantity = Quantity("lost_kwh", label, at_the_sites_price)
    if price.value is None and case.outage_cost.is_priced:
        price = Amount(1)
        quantity = Quantity(
            "outage_cost", "Outage losses ($)", lambda operation: operation.outages.loss
        )
    losses = CashLine(
        lines.OUTAGE_LOSSES, "Outage losses", quantity, price.or_zero(), terms.with_losses
    )
    yield losses
    if not case.scenario.resilience.facility:
        yield _tax_on(losses, terms)
    for kind in priced_apart:
        losses = _losses_in(kind, terms)
        yield from (losses, _tax_on(losses, terms, f": {kind.inputs.name}"))


def _losses_in(kind: Kind, terms: Terms) -> CashLine:
    name = kind.inputs.name
    quantity = Quantity(
        f"{kind.name}_lost_kwh",
        f"{name}: critical load lost (kWh)",
        lambda operation: operation.outages.own_price_kwh.get(kind.key, 0.0),
    )
    price = terms[f"{kind.key}.value_of_lost_load_per_kwh"]
    return CashLine(
        lines.OUTAGE_LOSSES, f"Outage losses: {name}", quantity, price, terms.with_losses
    )


def _tax_on(losses: CashLine, terms: Terms, whose: str = "") -> CashLine:
    """It is in the losses' own account, so owner's cash is the same whatever an outage costs."""
    taxed = terms.tax_rate * terms.is_one_of("finance.outage_losses_are_taxed", True)
    column = lines.OUTAGE_TAX
    return replace(losses, column=column, label=column.label + whose, price=losses.price * taxed)


def from_grid(case: Case, rates: EmissionRates) -> tuple[Quantity, Floats]:
    """A pollutant's tonnes, or its dollars if prices go by season; and that in each step's kWh."""
    is_seasonal = len(getattr(case.scenario.emissions, rates.name).price_per_tonne) > 1
    per_kwh = rates.grid_damage_per_kwh if is_seasonal else rates.grid_tonnes_per_kwh
    quantity = Quantity(
        f"{rates.name}_from_grid",
        f"{LABELS[rates.name]} from the grid ({'$' if is_seasonal else 'tonnes'})",
        lambda operation: case.from_the_grid(operation, per_kwh),
    )
    return quantity, per_kwh


def _damage_lines(case: Case, terms: Terms, rates: EmissionRates) -> Iterator[CashLine]:
    """From the grid and from fuel (Farthing, 2021, eq. 4 and 7)."""
    name, label, key = rates.name, LABELS[rates.name], f"emissions.{rates.name}"
    column = CashColumn(f"{name}_damage", f"Avoided {label} damage", rates.account)
    prices = terms[f"{key}.price_per_tonne"].value
    price = mean_price = given(f"{key}.price_per_tonne", sum(prices))
    # Prices by season are already in the quantity, which is then in dollars.
    if len(prices) > 1:
        price, mean_price = Amount(1), Amount(float(np.mean(prices)))
    index = terms.growing(terms[f"{key}.price_escalation"].or_zero()).factor.named(
        f"{name}_index", f"Price index: {label}"
    )
    trend = series(
        rates.year_factors.tolist(),
        case.scenario.finance.years,
        f"{name}_factor",
        f"Grid {label} rate, multiple",
    )
    yield CashLine(
        column, f"{label} from the grid", from_grid(case, rates)[0], price, Timing(index * trend)
    )
    per_tonne = terms[f"{key}.fuel_price_per_tonne"].unless_blank(mean_price)
    unit = "therms" if case.scenario.generator.burns_gas else "US gallons"
    burned = Quantity("gallons", f"Fuel burned ({unit})", case.emitting_fuel)
    per_unit = _fuel_lb_per_unit(terms, name) / LB_PER_TONNE * per_tonne
    yield CashLine(column, f"{label} from fuel", burned, per_unit, Timing(index))


def _fuel_lb_per_unit(terms: Terms, pollutant: str) -> Amount:
    fuel, key = terms.scenario.generator.fuel, f"emissions.{pollutant}.fuel_lb_per"
    if fuel == "diesel":
        return terms[f"{key}_gallon"]
    typical = typical_lb_per_unit(pollutant, fuel)
    if fuel == "natural_gas":
        return terms[f"{key}_therm"].unless_blank(typical)
    per_gallon = terms[f"{key}_gallon"]
    return where(per_gallon.equals(spec_at(Scenario, f"{key}_gallon").default), typical, per_gallon)
