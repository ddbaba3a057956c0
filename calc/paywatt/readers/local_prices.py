"""Outside dollars: ask for the prices that matter, and use no default in place of one."""

from collections.abc import Iterator
from typing import Any

from paywatt.currency import USD
from paywatt.errors import InputError, Problem
from paywatt.inputs.community import Community
from paywatt.inputs.currency import require_prices, unpriced
from paywatt.inputs.keys import is_given, value_at
from paywatt.inputs.model import Inputs
from paywatt.inputs.payback import PaybackInputs, Scenarios
from paywatt.inputs.scenario import Scenario
from paywatt.notes import Note, info

_PUBLISHED_IN_DOLLARS: dict[type[Inputs], dict[str, str]] = {
    Scenario: {
        "resilience.facility": "resilience.value_of_lost_load_per_kwh",
        "resilience.customer_class": "resilience.cost_curve",
        "emissions.easiur_folder": "each pollutant's price_per_tonne",
    },
    PaybackInputs: {"customer_class": "cost_curve or loss_per_minute"},
}


def local_price_changes(inputs: Inputs) -> tuple[dict[str, Any], list[Note]]:
    """Replace the dollar defaults that a scenario in another currency can do without.

    Returns the changes to its inputs, and notes. A price that is needed and blank is an error.
    """
    if (currency := value_at(inputs, "currency")) == USD:
        return {}, []
    problems = [
        Problem(
            key, f"is priced in dollars, and nothing is converted; give {instead} in {currency}"
        )
        for key, instead in _PUBLISHED_IN_DOLLARS.get(type(inputs), {}).items()
        if value_at(inputs, key)
    ]
    try:
        notes = require_prices(inputs, list(_needed(inputs)))
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(problems)
    changes, assumed = _done_without(inputs, unpriced(inputs))
    return changes, [*notes, *assumed]


def prices_lacking(scenario: Scenario) -> list[str]:
    """The keys of the prices that are needed and blank, and have no default in its currency."""
    needed = () if scenario.currency == USD else _needed_for_sizing(scenario)
    return [key for key in needed if not is_given(scenario, key)]


def _needed(inputs: Inputs) -> Iterator[str]:
    if isinstance(inputs, PaybackInputs):
        yield from ("pv_cost_per_kw", "battery_cost_per_kwh", "om_per_kw_year")
        yield "electricity_price_per_kwh"
    elif isinstance(inputs, Community):
        if inputs.hourly_metrics:
            yield "value_of_lost_load_per_kwh"
        if inputs.battery.kwh:
            yield "battery.cost_per_kwh"
    elif isinstance(inputs, Scenario):
        yield from _needed_for_sizing(inputs)


def _needed_for_sizing(scenario: Scenario) -> Iterator[str]:
    pv, battery, generator = scenario.pv, scenario.battery, scenario.generator
    if pv.may_be_bought and not pv.prices and pv.all_in_price is None:
        yield "pv.cost_per_kw"
    if (
        pv.may_be_bought
        or pv.existing_kw
        or any(array.om_per_kw_year is None for array in scenario.arrays)
    ):
        yield "pv.om_per_kw_year"
    if battery.may_be_bought and not battery.has_whole_price:
        yield from ("battery.cost_per_kw", "battery.cost_per_kwh")
        if is_given(scenario, "battery.fixed_cost"):
            yield "battery.fixed_cost"
    if _may_want_a_generator(scenario) and not generator.has_whole_price:
        yield "generator.cost_per_kw"
    if generator.existing_kw or _may_want_a_generator(scenario):
        yield "generator.om_per_kw_year"
        us, metric = (
            f"generator.fuel_cost_per_{unit}"
            for unit in (("therm", "m3") if generator.burns_gas else ("gallon", "litre"))
        )
        yield us if is_given(scenario, us) and not is_given(scenario, metric) else metric
    if scenario.objective.climate or is_given(scenario, "emissions.co2.price_per_tonne"):
        yield "emissions.co2.price_per_tonne"


def _may_want_a_generator(scenario: Scenario) -> bool:
    generator = scenario.generator
    has_a_use = (
        scenario.has_outages
        or generator.runs_with_grid
        or generator.size_range()[0]
        or is_given(scenario, "generator.cost_per_kw")
        or generator.has_whole_price
    )
    return bool(generator.may_be_bought and has_a_use)


def _done_without(inputs: Inputs, blank: list[str]) -> tuple[dict[str, Any], list[Note]]:
    changes: dict[str, Any] = {}
    notes = []
    if isinstance(inputs, PaybackInputs):
        # The paper's cost levels, as multiples of its middle one.
        for name in ("pv_cost_per_kw", "battery_cost_per_kwh"):
            if f"scenarios.{name}" in blank:
                levels = getattr(Scenarios(), name)
                changes[f"scenarios.{name}"] = [
                    getattr(inputs, name) * level / levels[1] for level in levels
                ]
    elif isinstance(inputs, Scenario):
        if "emissions.co2.price_per_tonne" in blank:
            changes["emissions.co2.price_per_tonne"] = ()
        if inputs.generator.may_be_bought and not _may_want_a_generator(inputs):
            changes["generator.offered"] = False
            notes.append(
                info(
                    "generator_not_offered",
                    "No generator is offered, since it has no price and there are no outages.",
                    "generator.cost_per_kw",
                )
            )
    return changes, notes
