"""A scenario in the JSON of REopt.jl, with the named options that reproduce REopt's result.

A field that would change the answer and is not supported is an error, never dropped.
"""

from pathlib import Path
from typing import Any

import numpy as np

from paywatt.errors import InputError
from paywatt.inputs.load import Load
from paywatt.inputs.model import validate
from paywatt.inputs.sources import PV
from paywatt.notes import info, warning
from paywatt.profiles.pv_classes import PV_CAPACITY_FACTOR, PV_CLASSES, size_class
from paywatt.readers.input_format import Document
from paywatt.readers.reopt import fields
from paywatt.readers.reopt.importer import Importer
from paywatt.readers.reopt.tariff import take_tariff
from paywatt.readers.source import read_json
from paywatt.timeline import Timeline

NO_LIMIT = 1e6
"""REopt writes "no limit" as a huge number of kW, kWh or gallons."""
AVERT_DECREASE = 0.0459


def read_reopt(path: Path) -> Document:
    """Translate a REopt.jl scenario into paywatt's inputs."""
    source = Importer(path, _sections(read_json(path), path))
    for key, value in fields.CONVENTIONS.items():
        source.put(key, value)
    per_hour = source.number("Settings.time_steps_per_hour", 1)
    if per_hour not in (1, 2, 4):
        raise InputError.at(f"{path}, Settings.time_steps_per_hour", "expected 1, 2 or 4")
    year = int(source.number("ElectricLoad.year", 2017))
    source.put("load.start_date", f"{year:04}-01-01")
    source.put("load.step_minutes", 60 // per_hour)
    for section, technology in fields.TECHNOLOGIES.items():
        source.put(f"{technology}.offered", section in source.sections)
    for name, (key, default) in fields.DIRECT.items():
        section = name.partition(".")[0]
        if section in source.sections or section not in fields.TECHNOLOGIES:
            value = source.take(name, default)
            unlimited = (
                key.split(".")[1].startswith(("max_", "fuel_limit", "interconn"))
                and isinstance(value, int | float)
                and value >= NO_LIMIT
            )
            source.put(key, None if unlimited else value)
    source.put(
        "conventions.stored_energy_reward_per_kwh",
        float(source.flag("Settings.add_soc_incentive", True)),
    )
    # REopt's owner is a business whatever its size, and its rate is the default for one.
    if "tax_rate" not in source.document.data["finance"]:
        source.put("finance.owner", "business")
    _third_party(source)
    _load(source)
    _pv(source)
    _storage_and_generator(source)
    take_tariff(source, Timeline(steps_per_hour=int(per_hour)))
    _outages(source, per_hour)
    _emissions(source)
    source.refuse_the_rest()
    if source.problems:
        raise InputError(source.problems)
    return source.document


def _sections(document: Any, path: Path) -> dict[str, dict[str, Any]]:
    if isinstance(document, dict) and isinstance(document.get("inputs"), dict):
        document = document["inputs"]
    if not isinstance(document, dict) or "ElectricLoad" not in document:
        raise InputError.at(path, "is not a REopt.jl scenario with an ElectricLoad section")
    sections = {}
    for name, section in document.items():
        if isinstance(section, list) and len(section) == 1:
            section = section[0]
        if isinstance(section, dict):
            sections[name] = dict(section)
        elif isinstance(section, list) and section:
            raise InputError.at(
                f"{path}, {name}", f"lists {len(section)} items; only one is supported"
            )
    return sections


def _third_party(source: Importer) -> None:
    if source.flag("Financial.third_party_ownership", False):
        source.put("objective.third_party_owner", True)
        source.put(
            "financing.developer_return", source.take("Financial.owner_discount_rate_fraction")
        )
        source.put("financing.developer_tax_rate", source.take("Financial.owner_tax_rate_fraction"))


def _production_incentive(source: Importer) -> None:
    if not source.document.data["pv"].get("production_per_kwh"):
        return
    source.put("pv.production_years", source.take("PV.production_incentive_years", 1))
    if (most := source.number("PV.production_incentive_max_benefit", 1e9)) < 1e9:
        source.put("pv.production_cap_per_year", most)
    if source.number("PV.production_incentive_max_kw", NO_LIMIT) < NO_LIMIT:
        source.refuse("PV.production_incentive_max_kw")
    source.document.notes.append(
        info(
            "reopt_incentive_differs",
            "The production incentive is paid on new PV's output that is used or sold. REopt also "
            "pays on existing PV and on curtailed output.",
            "pv.production_per_kwh",
        )
    )


def _load(source: Importer) -> None:
    data = source.document.data
    building = source.take("ElectricLoad.doe_reference_name")
    annual, monthly = (
        source.take("ElectricLoad.annual_kwh"),
        source.take("ElectricLoad.monthly_totals_kwh"),
    )
    if "kw" not in data["load"] and "file" not in data["load"] and building:
        name = str(building).replace("Rest", "Restaurant").replace("FlatLoad", "flat")
        source.put("load.building_type", name)
        source.put("load.monthly_kwh" if monthly else "load.annual_kwh", monthly or annual)
        if monthly:
            source.put("load.monthly_peak_kw", source.take("ElectricLoad.monthly_peaks_kw"))
        if building != "FlatLoad":
            # REopt's reference loads are simulated, and so are smooth.
            source.put("load.smooth", True)
            source.document.notes.append(
                warning(
                    "reopt_load_replaced",
                    "The DOE reference load is replaced by paywatt's own shape, so results will "
                    "differ from REopt's.",
                    "load.building_type",
                )
            )
    has_pv = bool(data["pv"].get("existing_kw"))
    is_net = source.flag("ElectricLoad.loads_kw_is_net", True)
    source.put("load.net_of_existing_pv", is_net and has_pv and "annual_kwh" not in data["load"])
    if (
        source.flag("ElectricLoad.critical_loads_kw_is_net", False)
        and has_pv
        and "kw" in data.get("critical_load", {})
    ):
        source.refuse("ElectricLoad.critical_loads_kw_is_net")


def _incentives(source: Importer, section: str, technology: str) -> None:
    """Utility and then state incentives lower the basis, like a grant. Only one may have a cap."""
    cost = source.document.data[technology].get("cost_per_kw")
    kept = 1.0
    caps: dict[str, float] = {}
    for payer in ("utility", "state"):
        share = source.number(f"{section}.{payer}_ibi_fraction", 0)
        per_kw = source.number(f"{section}.{payer}_rebate_per_kw", 0)
        for amount, cap in ((share, "ibi_max"), (per_kw, "rebate_max")):
            most = source.number(f"{section}.{payer}_{cap}", 1e10)
            if amount:
                caps[f"{section}.{payer}_{cap}"] = most
        if per_kw and not isinstance(cost, int | float):
            source.refuse(f"{section}.{payer}_rebate_per_kw", "give installed_cost_per_kw with it")
        else:
            kept -= share * kept + (per_kw / cost if per_kw and cost else 0)
    source.put(f"{technology}.grant_fraction", min(1 - kept, 1))
    for name, most in caps.items():
        if most < 1e9 and len(caps) > 1:
            source.refuse(name, "only one state or utility incentive can be given with a cap")
        elif most < 1e9:
            source.put(f"{technology}.grant_cap", most, name)


def _pv(source: Importer) -> None:
    if "PV" not in source.sections:
        return
    _incentives(source, "PV", "pv")
    _production_incentive(source)
    data = source.document.data
    mounting, module = source.number("PV.array_type", 1), source.number("PV.module_type", 0)
    if "output_kw_per_kw" not in data["pv"] and (mounting not in fields.MOUNTINGS or module):
        source.refuse(
            "PV.module_type" if module else "PV.array_type", "give production_factor_series"
        )
    source.put("pv.mounting", fields.MOUNTINGS.get(mounting, "ground"))
    location = source.take("PV.location", "both")
    roof, land = source.number("Site.roof_squarefeet"), source.number("Site.land_acres")
    _price_by_class(
        source, None if location == "ground" else roof, None if location == "roof" else land
    )
    # If PV may go on either and one area is not given, the other is no limit.
    if location != "both" or None not in (roof, land):
        source.put("site.roof_area_ft2", None if location == "ground" else roof)
        source.put("site.land_acres", None if location == "roof" else land)


def _price_by_class(source: Importer, roof_ft2: float | None, land_acres: float | None) -> None:
    """Give PV the default price of the size class that REopt.jl would choose.

    Where any roof or land is given, that is the class of the largest array that fits, up to the
    size that would make the site's whole use.
    """
    number, given = source.number("PV.size_class"), source.document.data["pv"]
    try:
        pv = validate(PV, given)
        load = validate(Load, source.document.data["load"])
    except InputError:
        return  # The scenario's own validation names the fault, with its place.
    kwh = load.annual_kwh or sum(load.monthly_kwh or ()) or 8760 * float(np.mean(load.kw or 0))
    fits_kw = (roof_ft2 or 0) * pv.kw_per_roof_ft2 + (land_acres or 0) / pv.acres_per_kw
    if number is not None:
        if number not in range(1, len(PV_CLASSES) + 1):
            raise InputError.at(f"{source.path}, PV.size_class", f"is {number:g}; expected 1 to 5")
        kw, basis = PV_CLASSES[int(number) - 1][0], f"size class {number:g}"
    elif (roof_ft2, land_acres) != (None, None) and kwh and fits_kw < (pv.max_kw or np.inf):
        kw = max(min(fits_kw, kwh / 8760 / PV_CAPACITY_FACTOR), pv.min_kw)
        basis = f"about {kw:,.0f} kW"
    else:
        return
    cost, om = size_class(pv, kw)
    if pv.cost_per_kw is None:
        source.put("pv.cost_per_kw", round(cost))
        source.document.notes.append(
            warning(
                "default_pv_price",
                f"PV is priced at ${cost:,.0f} a kW, REopt's default for {basis}; set "
                "pv.cost_per_kw from a quote.",
                "pv.cost_per_kw",
            )
        )
    if pv.om_per_kw_year is None and (pv.cost_per_kw is None or number):
        source.put("pv.om_per_kw_year", om)


def _storage_and_generator(source: Importer) -> None:
    if "ElectricStorage" in source.sections:
        source.put("battery.warranty_capacity_fraction", 1)
    if source.flag("ElectricStorage.optimize_soc_init_fraction", False):
        source.document.data["battery"].pop("initial_charge_fraction")
    if "Generator" not in source.sections:
        return
    standby = source.flag("Generator.only_runs_during_grid_outage", True)
    source.put("generator.runs_with_grid", not standby)
    _incentives(source, "Generator", "generator")
    full = source.number("Generator.electric_efficiency_full_load", 0.322)
    if source.number("Generator.electric_efficiency_half_load", full) != full:
        source.refuse(
            "Generator.electric_efficiency_half_load", "it must equal the full-load efficiency"
        )
    kwh_per_gallon = full * source.number("Generator.fuel_higher_heating_value_kwh_per_gal", 40.7)
    source.put("generator.fuel_gallons_per_kwh", 1 / kwh_per_gallon if kwh_per_gallon else 0)
    turndown = source.number("Generator.min_turn_down_fraction", 0)
    source.put("generator.min_turndown_fraction", turndown)
    if turndown and (
        not standby or source.sections.get("ElectricUtility", {}).get("outage_durations")
    ):
        source.refuse("Generator.min_turn_down_fraction")
    for key in (
        "sells_energy_back_to_grid",
        "can_net_meter",
        "can_wholesale",
        "can_export_beyond_nem_limit",
        "can_curtail",
    ):
        if source.flag(f"Generator.{key}", False) and not standby:
            source.refuse(f"Generator.{key}")


def _outages(source: Importer, per_hour: float) -> None:
    first = source.number("ElectricUtility.outage_start_time_step", 0)
    last = source.number("ElectricUtility.outage_end_time_step", 0)
    if first and last:
        # REopt counts steps from 1, and its last step is part of the outage.
        source.put("outage.start_hour", (first - 1) / per_hour)
        source.put("outage.hours", (last - first + 1) / per_hour)
    premium = source.take("Financial.microgrid_upgrade_cost_fraction", 0)
    value = source.take("Financial.value_of_lost_load_per_kwh", 1)
    least_steps = source.number("Site.min_resil_time_steps", 0)
    chances = source.take("ElectricUtility.outage_probabilities")
    starts = source.numbers("ElectricUtility.outage_start_time_steps")
    durations = source.numbers("ElectricUtility.outage_durations")
    if durations is None or starts is None:
        return
    if first and last:
        source.refuse(
            "ElectricUtility.outage_durations", "not together with outage_start_time_step"
        )
    source.put("resilience.durations_hours", durations / per_hour)
    # REopt counts steps from 1.
    source.put("resilience.start_hours", (starts - 1) / per_hour)
    source.put("resilience.probabilities", chances)
    source.put("resilience.islanding_cost_fraction", premium)
    if premium and source.document.data.get("objective", {}).get("third_party_owner"):
        source.document.notes.append(
            info(
                "reopt_upgrade_cost_differs",
                "The microgrid upgrade is a share of capital after the site's own tax benefits; "
                "REopt takes the third party's.",
                "resilience.islanding_cost_fraction",
            )
        )
    source.put("resilience.value_of_lost_load_per_kwh", value)
    source.put("resilience.minimum_hours", least_steps / per_hour)
    if per_hour > 1:
        source.document.notes.append(
            info(
                "reopt_lost_load_differs",
                "Lost load is priced by the kWh; REopt prices it by the kW in each step, which "
                "overstates it.",
                "resilience.value_of_lost_load_per_kwh",
            )
        )


def _grid_sources(source: Importer) -> bool:
    """Whether CO2 rates are to be AVERT's, as paywatt's own are."""
    if region := source.take("ElectricUtility.avert_emissions_region"):
        source.put("emissions.region", fields.AVERT_REGIONS.get(str(region), region))
    utility = source.sections.get("ElectricUtility", {})
    cambium = [key for key in utility if key.startswith("cambium_") and key != "cambium_cef_metric"]
    if given := [key for key in cambium if source.take(f"ElectricUtility.{key}") is not None]:
        source.document.notes.append(
            info(
                "reopt_cambium_not_used",
                f"Not used: {', '.join(given)}. Nothing is downloaded, so CO2 is at AVERT's mean "
                "rate unless the scenario has its own.",
                "emissions.co2",
            )
        )
    return source.flag("ElectricUtility.co2_from_avert", False)


def _emissions(source: Importer) -> None:
    is_avert = _grid_sources(source)
    for theirs, name in fields.POLLUTANTS.items():
        ours = f"emissions.{name}"
        rate = source.numbers(f"ElectricUtility.emissions_factor_series_lb_{theirs}_per_kwh")
        if rate is not None:
            source.put(
                f"{ours}.{'hourly_lb_per_kwh' if np.size(rate) > 1 else 'lb_per_kwh'}",
                rate if np.size(rate) > 1 else np.sum(rate),
            )
        decrease = 0 if name == "co2" and not is_avert else AVERT_DECREASE
        source.put(
            f"{ours}.decrease_per_year",
            source.take(f"ElectricUtility.emissions_factor_{theirs}_decrease_fraction", decrease),
        )
        source.put(
            f"{ours}.price_per_tonne",
            source.take(f"Financial.{theirs}{'' if name == 'co2' else '_grid'}_cost_per_tonne"),
        )
        source.put(
            f"{ours}.fuel_price_per_tonne",
            source.take(f"Financial.{theirs}_onsite_fuelburn_cost_per_tonne"),
        )
        source.put(
            f"{ours}.price_escalation",
            source.take(f"Financial.{theirs}_cost_escalation_rate_fraction"),
        )
        source.put(
            f"{ours}.fuel_lb_per_gallon",
            source.take(f"Generator.emissions_factor_lb_{theirs}_per_gal"),
        )
    counted = source.flag("Site.include_exported_elec_emissions_in_total", True)
    source.put("emissions.count_exports", counted)
    share = source.number("Site.renewable_electricity_min_fraction", 0)
    source.put("emissions.min_renewable_fraction", share or None)
    if (
        source.flag("Site.include_exported_renewable_electricity_in_total", True) != counted
        and share
    ):
        source.refuse(
            "Site.include_exported_renewable_electricity_in_total",
            "it must match the setting for emissions",
        )
    for name in ("CO2_emissions_reduction_max_fraction", "renewable_electricity_max_fraction"):
        if (most := source.number(f"Site.{name}")) is not None:
            source.document.notes.append(
                warning(
                    "reopt_limit_not_enforced",
                    f"Site.{name} of {most:g} is not enforced; if the result passes it, REopt's "
                    "would differ.",
                )
            )
