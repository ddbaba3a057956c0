"""Notes on inputs that are given but can have no effect, because of what another input is."""

from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from math import isclose
from typing import Any, NamedTuple

from paywatt.inputs.community import Community
from paywatt.inputs.equipment import Equipment
from paywatt.inputs.fields import specs
from paywatt.inputs.financing import Financing
from paywatt.inputs.generator import Generator
from paywatt.inputs.model import Inputs
from paywatt.inputs.options import PURCHASE_KINDS, Comparison
from paywatt.inputs.outages import Reliability
from paywatt.inputs.payback import PaybackInputs
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.site import Weather
from paywatt.inputs.tariff import Tariff

MOST_NAMED = 4
NOT_OFFERED = "is not offered"
_TABLES_WITH_RULES = ("items", "options", "arrays", "demand_response")
_METER_OPTIONS = "sheet column unit date_order decimal_mark stamps meter"


class Rule(NamedTuple):
    """If it `holds`, the `keys`, patterns separated by spaces, are not used."""

    holds: Any
    keys: str
    since: str


def unused_in_scenario(scenario: Scenario) -> list[str]:
    """Its files must have been read."""
    late = [
        f"The income {row.name!r} is not used, since it starts after the last year."
        for row in scenario.income
        if (row.first_year or 0) > scenario.finance.years
    ]
    return _notes(scenario, _of_scenario(scenario)) + late


def unused_in_tariff(tariff: Tariff) -> list[str]:
    return _notes(tariff, _of_tariff(tariff), "tariff.")


def unused_in_payback(inputs: PaybackInputs) -> list[str]:
    return _notes(inputs, _of_payback(inputs))


def unused_in_comparison(inputs: Comparison, financed_option: str) -> list[str]:
    return _notes(inputs, _of_comparison(inputs, financed_option))


def unused_in_community(inputs: Community) -> list[str]:
    return _notes(inputs, _of_community(inputs))


def _changed(inputs: Inputs, prefix: str = "") -> Iterator[str]:
    """The keys that differ from their defaults. A workbook holds the defaults too."""
    for name, spec in specs(type(inputs)).items():
        value, default = getattr(inputs, name), spec.default
        if name not in inputs.model_fields_set or value == default:
            continue
        if spec.kind == "section":
            yield from _changed(value, f"{prefix}{name}.")
        elif spec.kind == "table" and name in _TABLES_WITH_RULES:
            for number, row in enumerate(value, start=1):
                yield from _changed(row, f"{prefix}{name}.{number}.")
        elif not (isinstance(value, float) and default is not None and isclose(value, default)):
            yield prefix + name


def _notes(inputs: Inputs, rules: Iterable[Rule], prefix: str = "") -> list[str]:
    """Each key is named by the first rule that holds for it."""
    left, notes = list(_changed(inputs)), []
    for holds, keys, since in rules:
        unused = [
            key for key in left if holds and any(fnmatchcase(key, own) for own in keys.split())
        ]
        left = [key for key in left if key not in unused]
        if since and unused:
            names = [prefix + key for key in unused]
            if len(names) > MOST_NAMED:
                names[MOST_NAMED - 1 :] = [f"{len(names) - MOST_NAMED + 1} more"]
            *most, last = names
            subject = f"{', '.join(most)} and {last} are" if most else f"{last} is"
            notes.append(f"{subject} not used, since {since}.")
    return notes


def _under(section: str, rules: Iterable[Rule]) -> Iterator[Rule]:
    for rule in rules:
        yield rule._replace(keys=" ".join(f"{section}.{key}" for key in rule.keys.split()))


def _used(keys: str, holds: Any = True) -> Rule:
    """Shields keys from the rules that follow."""
    return Rule(holds, keys, "")


def _of_scenario(scenario: Scenario) -> Iterator[Rule]:
    pv, battery, generator = scenario.pv, scenario.battery, scenario.generator
    has_pv, has_generator = (own.may_be_bought or own.existing_kw for own in (pv, generator))
    has_pv = has_pv or any(pv.offered or row.existing_kw for row in scenario.arrays)
    yield _used("*.offered *.fixed_kw* *.fixed_units *.existing_kw conventions.* study.* notes")
    yield _used("pv.* battery.* generator.* control.*", scenario.quotes)
    yield _used("tariff.*", scenario.schedule.no_grid)  # It has a note of its own.
    yield from _of_site(scenario, bool(has_pv))
    for name, is_there in (
        ("pv", has_pv),
        ("battery", battery.may_be_bought),
        ("generator", has_generator),
    ):
        yield _used(
            f"{name}.max_kw* {name}.max_units", getattr(scenario, name).offered and not is_there
        )
        others = f"failures.{name}_* jobs.{name}_*"
        yield Rule(not is_there, f"{name}.* {others}", f"{name} {NOT_OFFERED}")
        yield from _under(name, _of_purchase(getattr(scenario, name), scenario))
    yield from _under("pv", _of_pv(scenario))
    yield from _of_arrays(scenario)
    yield from _under("battery", _of_battery(scenario))
    yield from _of_fuel(scenario.generator)
    yield from _of_control(scenario, bool(has_pv or scenario.sources))
    yield Rule(
        not has_generator,
        "finance.fuel_escalation emissions.*.fuel_*",
        f"generator {NOT_OFFERED}",
    )
    yield from _of_backup(scenario)
    yield Rule(
        not (_pays_for_exports(scenario.tariff) or scenario.demand_response or not pv.can_curtail),
        "emissions.count_exports battery.can_export site.export_limit_kw",
        "exports have no price",
    )
    yield from _under("tariff", _of_tariff(scenario.tariff))
    yield from _of_outages(scenario)
    yield from _of_finance(scenario)
    yield from _under("financing", _of_financing(scenario.financing))
    yield from _under("emissions", _of_emissions(scenario))


def _of_backup(scenario: Scenario) -> Iterator[Rule]:
    """The hours survived are worked out for whatever is there, even with no outage given."""
    generator, since = scenario.generator, "there are no outages for a generator to run in"
    runs = scenario.has_outages or generator.runs_with_grid
    yield Rule(
        not runs,
        "generator.om_per_kwh generator.fuel_cost_* finance.fuel_escalation emissions.*.fuel_*",
        since,
    )
    has_a_use = runs or generator.size_range()[0] or scenario.income or scenario.objective.jobs
    has_generator = generator.existing_kw or (generator.may_be_bought and has_a_use)
    yield _used("generator.runs_with_grid generator.min_kw")
    yield Rule(not has_generator, "generator.* failures.generator_* jobs.generator_*", since)
    has_backup = has_generator or scenario.battery.may_be_bought
    yield Rule(
        scenario.resilience.min_grid_forming_kw and not has_backup,
        "pv.outage_age_years failures.* resilience.control resilience.pv_per_grid_forming_kw",
        "PV needs a battery or a generator to run in an outage",
    )
    yield Rule(
        scenario.conventions.any_size or not scenario.resilience.min_grid_forming_kw,
        "resilience.pv_per_grid_forming_kw",
        "conventions.any_size is yes, or min_grid_forming_kw is 0",
    )
    for number, row in enumerate(scenario.demand_response, start=1):
        has = {"battery": scenario.battery.may_be_bought, "generator": generator.runs_with_grid}
        yield Rule(
            not has.get(row.equipment, any(has.values())),
            f"demand_response.{number}.*",
            "no battery, or generator that runs with the grid, can deliver",
        )


def _of_arrays(scenario: Scenario) -> Iterator[Rule]:
    for number, row in enumerate(scenario.arrays, start=1):
        rules = [
            Rule(
                not scenario.pv.offered, "cost_* fixed_* max_* roof_* land_*", f"pv {NOT_OFFERED}"
            ),
            Rule(row.output_kw_per_kw, "mounting *_degrees", "its output is given"),
        ]
        yield from _under(f"arrays.{number}", rules)


def _of_battery(scenario: Scenario) -> Iterator[Rule]:
    battery = scenario.battery
    yield Rule(battery.all_in_price is not None, "fixed_cost", "all_in_price is given")
    is_settled = battery.unit_kw or None not in (battery.fixed_kw, battery.fixed_kwh)
    yield Rule(is_settled, "min_hours max_hours", "its hours are fixed, and meet that")
    yield Rule(
        battery.warranty_capacity_fraction == 1,
        "warranty_years warranty_cycles calendar_* age_years",
        "it does not fade",
    )


def _of_fuel(generator: Generator) -> Iterator[Rule]:
    by_volume = "generator.fuel_*gallon* generator.fuel_*litre* emissions.*.fuel_lb_per_gallon"
    by_heat = "generator.fuel_*therm* generator.fuel_*m3 emissions.*.fuel_lb_per_therm"
    since = f"the fuel is {generator.fuel.replace('_', ' ')}"
    yield Rule(True, by_volume if generator.burns_gas else by_heat, since)


def _of_control(scenario: Scenario, has_source: bool) -> Iterator[Rule]:
    control, generator = scenario.control, scenario.generator
    yield _used("control.simulate")
    yield Rule(not control.simulate, "control.*", "control.simulate is no")
    has_choices = scenario.battery.may_be_bought or generator.runs_with_grid
    yield Rule(not has_choices, "control.*", "there is no battery to control")
    yield Rule(not has_source, "control.solar_*", "there is no PV")
    yield Rule(not scenario.outage.hours, "control.outage_is_announced", "outage.hours is 0")


def _pays_for_exports(tariff: Tariff) -> bool:
    prices = tariff.export_rate_per_kwh or tariff.hourly_export_price_per_kwh
    return bool(prices or tariff.offers_net_metering)


def _buying_is_dearer(tariff: Tariff) -> bool:
    rates = [tariff.energy_rate_per_kwh, *(row.rate_per_kwh for row in tariff.energy)]
    lowest = min((rate for rate in rates if rate is not None), default=0)
    by_hour = tariff.hourly_price_per_kwh or tariff.hourly_export_price_per_kwh
    return not (by_hour or tariff.offers_net_metering) and tariff.export_rate_per_kwh <= lowest


def _of_site(scenario: Scenario, has_pv: bool) -> Iterator[Rule]:
    site, load, pv = scenario.site, scenario.load, scenario.pv
    for section in ("load", "critical_load"):
        yield from _under(section, [Rule(True, _METER_OPTIONS, "there is no meter file")])
    yield Rule(True, "critical_load.time_zone critical_load.start_date", "it follows the load")
    yield Rule(scenario.critical_load.kw, "critical_load.fraction", "the critical load is given")
    yield Rule(load.kw, "load.building_type", "the load is given")
    yield Rule(site.latitude is not None, "site.location", "the coordinates are given")
    yield _used("site.interconn*", scenario.rows_of_sources)
    yield Rule(not pv.may_be_bought, "site.roof_* site.land_* site.interconn*", f"pv {NOT_OFFERED}")
    needs_weather = (has_pv and _models_pv(scenario)) or (
        load.kw is None and load.building_type != "flat"
    )
    yield Rule(not needs_weather, "weather.*", "neither the PV output nor the load is modelled")
    yield from _under("weather", _of_weather(scenario.weather))


def _models_pv(scenario: Scenario) -> bool:
    outputs = [scenario.pv.output_kw_per_kw, *(row.output_kw_per_kw for row in scenario.arrays)]
    return None in outputs


def _of_weather(weather: Weather) -> Iterator[Rule]:
    has_series = weather.ghi_w_per_m2 or weather.file or weather.download
    yield _used("utc_offset_hours", weather.monthly_insolation_kwh_per_m2_day)
    yield Rule(
        not has_series, "utc_offset_hours sun_time_fraction albedo", "the weather is estimated"
    )
    has_place = None not in (weather.latitude, weather.longitude)
    yield Rule(not has_place, "latitude longitude", "the other coordinate is blank")


def _of_purchase(own: Equipment, scenario: Scenario) -> Iterator[Rule]:
    has_arrays = own is scenario.pv and own.offered and scenario.arrays
    yield Rule(
        not (own.may_be_bought or has_arrays),
        "unit_cost all_in_price smallest_* cost_* prices "
        "*_credit_* macrs_years bonus_* basis_* grant_* rebate_* replacement_* "
        "salvage_* production_* min_kw",
        f"more of it {NOT_OFFERED}",
    )
    for unit in ("kw", "kwh"):
        is_fixed = getattr(own, f"fixed_{unit}", None) is not None
        yield Rule(is_fixed, f"min_{unit}", "the size is fixed")
    is_fixed = len(set(own.size_range())) == 1
    yield Rule(is_fixed and not has_arrays, "smallest_* max_units", "the size is fixed")
    yield Rule(
        own.all_in_price is not None and not has_arrays,
        "cost_* unit_cost prices",
        "all_in_price is given",
    )
    yield Rule(getattr(own, "unit_cost", None) is not None, "cost_*", "unit_cost is given")
    yield Rule(not own.macrs_years, "bonus_* basis_*", "macrs_years gives no depreciation class")
    yield Rule(not own.tax_credit_fraction, "basis_*", "there is no tax credit")
    has_developer = scenario.objective.third_party_owner or (
        {"lease", "ppa"} & set(scenario.financing.offers)
    )
    finance = scenario.finance
    yield Rule(
        not (finance.tax_rate * finance.usable_tax_benefit_fraction or has_developer),
        "macrs_years bonus_* basis_*",
        "the owner has no tax to deduct it from",
    )
    yield Rule(not own.grant_fraction, "grant_cap", "grant_fraction is 0")
    has_rebate = own.rebate_per_kw or getattr(own, "rebate_per_kwh", 0)
    yield Rule(not has_rebate, "rebate_cap", "there is no rebate")
    prices = [
        name
        for name in ("replacement_per_kw", "replacement_per_kwh", "replacement_fixed_cost")
        if getattr(own, name, 0)
    ]
    yield Rule(not prices, "*replacement_year replacement_repeats", "no replacement has a price")
    yield Rule("replacement_per_kw" not in prices, "inverter_replacement_year", "it has no price")
    year = getattr(own, "replacement_year", 0)
    first = min(year, getattr(own, "inverter_replacement_year", None) or year)
    yield Rule(first >= finance.years, "replacement_*", f"the analysis ends by year {first}")
    yield Rule(
        2 * first >= finance.years, "replacement_repeats", "the analysis ends before a second"
    )


def _of_pv(scenario: Scenario) -> Iterator[Rule]:
    pv, space = scenario.pv, scenario.site.space_m2 or (0, 0)
    yield Rule(pv.cost_per_kw is not None, "prices", "pv.cost_per_kw is given")
    yield Rule(not pv.production_per_kwh, "production_*", "production_per_kwh is 0")
    yield _used("kw_per_roof_* acres_per_kw", any(row.space_m2 for row in scenario.arrays))
    yield Rule(not space[0], "kw_per_roof_*", "no roof area is given")
    yield Rule(not space[1], "acres_per_kw", "no land is given")
    yield Rule(True, "output_column", "there is no output file")
    yield _used("mounting", pv.cost_per_kw is None and not pv.prices)
    yield Rule(
        not _models_pv(scenario),
        "mounting *_degrees dc_ac_ratio losses_fraction inverter_efficiency",
        "the PV output is given",
    )
    yield Rule(not pv.degradation_per_year, "outage_age_years", "PV does not degrade")


def _of_tariff(tariff: Tariff) -> Iterator[Rule]:
    rule, since = tariff.rule, f"exports follow {tariff.rule}"
    nets = tariff.offers_net_metering
    yield Rule(not nets, "net_metering_* excess_rate_per_kwh", since)
    yield Rule(rule == "net_metering_dollars", "excess_rate_per_kwh", since)
    yield Rule(rule != "net_metering_retail", "tiers_on_gross_use", since)
    yield Rule(not tariff.carries_money, "credits_expire", since)
    settles = ("net_metering_kwh", "net_metering_dollars", "net_billing_carryover")
    yield Rule(rule not in settles, "true_up_month", since)
    has_minimum = tariff.minimum_per_month or tariff.minimum_per_day or tariff.minimum_per_year
    is_paid_out = tariff.carries_money and not (tariff.credits_expire or has_minimum)
    yield Rule(is_paid_out, "true_up_month", "credit is paid out in full whenever it falls")
    yield Rule(
        not (nets or tariff.carries_money),
        "non_bypassable_per_kwh",
        f"{since}, which offsets no charge",
    )
    never_sells = nets and rule != "net_metering_dollars" and not tariff.net_metering_limit_kw
    yield Rule(never_sells, "export_rate_per_kwh hourly_export_*", f"{since}, with no size limit")
    yield Rule(rule == "buy_all_sell_all", "meters", f"{since}, which has two")
    yield Rule(_buying_is_dearer(tariff), "meters", "selling never pays more than buying costs")
    yield Rule(True, "urdb_net_metering", "there is no URDB record")
    yield Rule(not any(tariff.ratchet_fraction), "ratchet_*", "there is no ratchet")
    has_demand = tariff.demand_rate_per_kw or tariff.monthly_demand
    yield Rule(
        not has_demand, "ratchet_*", "a ratchet applies to monthly demand, which has no rate"
    )
    by_day = any(period.days != "all" for period in tariff.periods)
    yield Rule(not by_day, "holidays", "no period depends on the day of the week")


def _of_reliability(inputs: Reliability) -> Iterator[Rule]:
    yield Rule(not inputs.eia_file, "utility utility_state major_events", "there is no eia_file")
    yield Rule(not inputs.log_file, "log_date_order", "there is no log_file")
    yield Rule(not inputs.log, "log_years customers_served", "there is no outage log")


def _of_outages(scenario: Scenario) -> Iterator[Rule]:
    resilience = scenario.resilience
    yield Rule(not scenario.outage.hours, "outage.start*", "outage.hours is 0")
    yield Rule(True, "schedule.date_order", "there is no schedule.file")
    yield from _under("resilience", _of_reliability(resilience))
    yield Rule(
        not scenario.has_outages,
        "resilience.islanding* resilience.loss_escalation objective.resilience",
        "no outage is given",
    )
    rules = [
        Rule(not resilience.islanding_cost_fraction, "islanding", "there is no islanding premium"),
        Rule(not resilience.durations_hours, "events_per_year", "durations_hours is blank"),
        Rule(
            not resilience.has_outages,
            "length_spread major_* measure worst_starts_fraction start_hours *_weights",
            "no uncertain outages are given",
        ),
    ]
    yield from _under("resilience", rules)
    prices = (resilience.value_of_lost_load_per_kwh, resilience.facility, resilience.customer_class)
    yield Rule(
        not (any(prices) or resilience.cost_curve),
        "resilience.loss_escalation objective.resilience",
        "lost load has no price",
    )


def _of_finance(scenario: Scenario) -> Iterator[Rule]:
    finance, pv = scenario.finance, scenario.pv
    offered = [own for own in (pv, scenario.battery, scenario.generator) if own.may_be_bought]
    offered += [pv] * bool(pv.offered and scenario.arrays)
    yield _used("finance.tax_credit_years finance.usable_*", scenario.sources or scenario.quotes)
    has_credit = any(own.tax_credit_fraction for own in offered)
    has_benefit = (
        has_credit
        or (finance.tax_rate and any(own.macrs_years for own in offered))
        or (pv.production_per_kwh and pv.production_paid_as == "tax_credit")
    )
    yield Rule(not has_credit, "finance.tax_credit_years", "there is no investment tax credit")
    yield Rule(not has_benefit, "finance.usable_*", "there is no tax credit or depreciation")
    yield Rule(not finance.property_tax_fraction, "finance.assess*", "there is no property tax")
    yield Rule(not finance.tax_rate, "financing.deduct_interest", "the owner pays no tax")


def _of_financing(financing: Financing) -> Iterator[Rule]:
    """The range of PPA prices is always worked out, so the terms of a contract always count."""
    yield Rule("loan" not in financing.offers, "loan_* deduct_interest", "loan_rate is blank")
    yield Rule(not financing.contract_years, "buyout_price", "contract_years is blank")


def _of_emissions(scenario: Scenario) -> Iterator[Rule]:
    emissions = scenario.emissions
    yield Rule(True, "cambium_rate needs_region first_year", "no Cambium or EASIUR files are given")
    pollutants = {name: getattr(emissions, name) for name in ("co2", "nox", "so2", "pm25")}
    own_rates = all(
        own.lb_per_kwh is not None or own.hourly_lb_per_kwh for own in pollutants.values()
    )
    yield Rule(own_rates, "region", "every grid rate is given")
    for name, own in pollutants.items():
        is_clean = scenario.generator.fuel == "diesel" and not own.fuel_lb_per_gallon
        yield Rule(is_clean, f"{name}.fuel_price_*", "fuel_lb_per_gallon is 0")
        is_priced = any(own.price_per_tonne) or own.fuel_price_per_tonne
        yield Rule(not is_priced, f"{name}.price_escalation", "it has no price")


def _of_payback(inputs: PaybackInputs) -> Iterator[Rule]:
    yield from _of_reliability(inputs)
    yield Rule(inputs.annual_revenue is None, "sites", "annual_revenue is blank")
    yield Rule(not inputs.momentary_per_year, "momentary_cost", "there are no momentary outages")
    has_cost = inputs.momentary_cost or inputs.customer_class or inputs.cost_curve
    yield Rule(not has_cost, "momentary_per_year", "momentary_cost is blank")
    yield Rule(inputs.pv_kw, "sizing_insolation_*", "pv_kw is given")
    yield Rule(inputs.battery_kwh, "backup_hours", "battery_kwh is given")
    is_replaced = inputs.battery_replacement_per_kwh
    yield Rule(not is_replaced, "battery_life_years", "the replacement has no price")
    yield Rule(
        inputs.battery_life_years >= inputs.years, "battery_replacement_*", "it outlasts the system"
    )
    yield from _in_a_calculator(inputs.financing)


def _of_comparison(inputs: Comparison, financed_option: str) -> Iterator[Rule]:
    for number, item in enumerate(inputs.items, start=1):
        yield Rule(item.kind in PURCHASE_KINDS, f"items.{number}.escalation", "it is paid at once")
    for number, option in enumerate(inputs.options, start=1):
        keys, is_financed = f"options.{number}.pv_*", option.name == financed_option
        yield Rule(not is_financed, keys, f"the financed option is {financed_option}")
        yield Rule(not option.pv_kwh_per_year, keys, "pv_kwh_per_year is 0")
        yield Rule(
            is_financed
            and not (option.pv_kwh_per_year or inputs.financing.lease_per_month is not None),
            "financing.payment_escalation financing.contract_years financing.upfront_payment",
            "there is no lease, and no PV output for a PPA",
        )
    yield Rule(not inputs.losses, "loss_escalation", "no outage losses are listed")
    by_length = any(
        (own.backup_hours, own.rides_through_fraction) != (None, None) for own in inputs.options
    ) or any(own.cost_per_outage or own.after_hours for own in inputs.losses)
    yield Rule(not by_length, "outage_length_hours", "no endurance or loss depends on it")
    yield from _in_a_calculator(inputs.financing)


def _in_a_calculator(financing: Financing) -> Iterator[Rule]:
    yield from _under("financing", _of_financing(financing))
    yield Rule(True, "financing.deduct_interest", "this calculator has no tax on the site")


def _of_community(inputs: Community) -> Iterator[Rule]:
    hazard, battery = inputs.hazard, inputs.battery
    yield from _under("weather", _of_weather(inputs.weather))
    yield Rule(inputs.synthetic_homes, "meters.*", "the homes are synthetic")
    in_money = "discount_rate years value_of_lost_load_per_kwh hazard.per_year"
    yield Rule(not inputs.hourly_metrics, in_money, "hourly_metrics is no")
    yield _used("hazard.kind hazard.simulations hazard.per_year battery.kwh sweeps.enabled")
    is_quake = hazard.kind == "earthquake"
    yield Rule(is_quake, "hazard.damage_probability", "the hazard is an earthquake")
    yield _used("hazard.damage_probability")
    yield Rule(not is_quake, "hazard.*", "the hazard is no earthquake")
    yield Rule(not battery.kwh, "battery.*", "battery.kwh is 0")
    yield Rule(not inputs.sweeps.enabled, "sweeps.*", "sweeps.enabled is no")
    has_minimum = any(
        getattr(inputs.tariff, f"minimum_per_{own}") for own in ("day", "month", "year")
    )
    yield Rule(True, "tariff.meters", "a home uses its own PV first")
    yield Rule(not has_minimum, "tariff.fixed_*", "a home pays it with PV or without")
