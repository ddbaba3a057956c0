"""Notes on each default from the US that a site elsewhere is given."""

from collections.abc import Iterator

from paywatt.currency import USD, of_country
from paywatt.inputs.countries import US_TERRITORIES, country_name
from paywatt.inputs.fields import is_default
from paywatt.inputs.keys import is_given
from paywatt.inputs.scenario import Scenario
from paywatt.notes import Note, check, warning
from paywatt.profiles.climate import coordinates_if_any, station_if_any


def is_abroad(scenario: Scenario) -> bool:
    """By its country if that is known, or else by its currency or its distance from the US."""
    site, weather = scenario.site, scenario.weather
    if site.country:
        return site.country not in US_TERRITORIES
    is_far = coordinates_if_any(site, weather) is not None and not station_if_any(site, weather)
    return scenario.currency != USD or is_far


def of_us_defaults(scenario: Scenario) -> Iterator[Note]:
    """For a site that is abroad."""
    country, finance = scenario.site.country, scenario.finance
    if scenario.currency == USD:
        local = of_country(country) if country else None
        where = f"in {country_name(country)}" if country else "outside the US"
        text = f"site is {where}, but money is in US dollars, and any price left blank is a US one."
        if local not in (None, USD):
            yield check(
                "dollars_abroad", f"Check currency: the {text} Its own is {local}.", "currency"
            )
        else:
            yield warning("dollars_abroad", f"The {text}", "currency")
    rules = {}
    if finance.tax_rate and not is_given(scenario, "finance.tax_rate"):
        rules["finance.tax_rate"] = f"savings are taxed at {finance.tax_rate:.0%}"
    for name in ("pv", "battery", "generator"):
        section = getattr(scenario, name)
        is_deducted = section.tax_credit_fraction and (finance.tax_rate or scenario.has_developer)
        if is_deducted and is_default(section, "basis_reduction_fraction"):
            rules[f"{name}.basis_reduction_fraction"] = "half of a tax credit is not depreciated"
    if scenario.has_developer and is_default(scenario.financing, "developer_tax_rate"):
        rate = scenario.financing.developer_tax_rate
        rules["financing.developer_tax_rate"] = f"a developer is taxed at {rate:.0%}"
    if rules:
        yield warning(
            "us_tax_abroad",
            f"As in the US, {', and '.join(dict.fromkeys(rules.values()))}. For your own "
            f"country's rules, set {' and '.join(rules)}.",
            *rules,
        )


def on_us_rates(note: Note, scenario: Scenario) -> Note:
    """A note on the emissions of a site abroad. The one on default rates says that they are the
    US's, and is a warning if the design is sized for them."""
    if note.code != "emissions_region_assumed":
        return note
    objective, emissions = scenario.objective, scenario.emissions
    has_target = emissions.min_co2_reduction_fraction or emissions.max_co2_tonnes_per_year
    is_counted = objective.climate or objective.health or has_target
    key = "emissions.co2.lb_per_kwh"
    text = (
        "The grid's emission rates are those of the US, and this one's may be far from them. Set "
        f"{key}, and the same for any other pollutant that counts."
    )
    return Note("us_emissions_abroad", "warning" if is_counted else "info", (key,), text)
