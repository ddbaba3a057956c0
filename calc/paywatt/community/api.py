"""`paywatt.community_risk`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from paywatt.arrays import Floats, Ints
from paywatt.community import adoption
from paywatt.community.clusters import balanced_clusters
from paywatt.community.damage import simulate_damage
from paywatt.community.result import CommunityResult
from paywatt.community.risk import PERIODS, Spans
from paywatt.community.simulation import Setting, TownOutcome, simulate, standard_error
from paywatt.community.synthetic import US_HOME_KWH, synthetic_town, with_made_up_meters
from paywatt.community.town import Town, assign_meters
from paywatt.errors import InputError
from paywatt.finance import escalated, metrics, present_worth_factor
from paywatt.inputs.community import Community, SharedBattery
from paywatt.inputs.doubts import doubts_of
from paywatt.inputs.reads import recording
from paywatt.inputs.site import Site
from paywatt.inputs.sources import PV
from paywatt.inputs.unused import Findings, notes_on_unused
from paywatt.notes import Note, info, warning
from paywatt.profiles.climate import standard_zone
from paywatt.profiles.solar import pv_output
from paywatt.readers import neighbourhood
from paywatt.readers.dated.calendar import Calendar
from paywatt.readers.documents import Source, read_inputs
from paywatt.readers.local_prices import local_price_changes
from paywatt.readers.resolve import weather_changes
from paywatt.readers.series import read_pv_output
from paywatt.readers.tariffs import tariff_changes
from paywatt.results import Progress, noted, silent
from paywatt.tariff.rates import lay_out, with_some_rate


@dataclass(frozen=True, eq=False)
class _Choices:
    """Each home's PV if it adopts, and what that would save in a year."""

    town: Town
    pv_kw: Floats
    savings: Floats

    def adopted_kw(self, rule: str, fraction: float, clusters: Ints) -> Floats:
        if rule == "listed":
            return np.asarray(self.pv_kw * self.town.homes["has_pv"].to_numpy())
        if rule == "even":
            return self.pv_kw * adoption.even_adopters(self.savings, fraction, clusters)
        return self.pv_kw * adoption.overall_adopters(self.savings, fraction)


def community_risk(
    inputs: Source, changes: Mapping[str, Any] | None = None, *, progress: Progress = silent
) -> CommunityResult:
    """Simulate disasters to find which clusters of homes would make too little solar energy.

    Parameters
    ----------
    inputs : a .toml or .xlsx file, a dict or a `Community`.
    changes : new values by dotted key, such as `{"pv.adoption_fraction": 0.2}`, applied first.
    progress : called as `progress(stage, done, total)` while the work goes on.

    Returns
    -------
    CommunityResult : the risk for the town, each cluster and each home, and its value in dollars.

    Raises
    ------
    InputError : if an input, or a file that it names, is at fault.

    References
    ----------
    Patel and others, "The Disaster Resilience Value of Rooftop Solar in Residential Communities",
    eq. 3 to 6 and section 4.4.
    """
    given = read_inputs(Community, inputs, changes)
    with recording() as reads:
        result = _risk_of(given, progress)
    findings = Findings()
    periods = ("day", "month", "year")
    if not any(getattr(given.tariff, f"minimum_per_{period}") for period in periods):
        # A fixed charge is billed, but only a minimum could make it bear on the savings.
        fixed = (f"tariff.fixed_per_{period}" for period in periods)
        findings.ruled_out |= dict.fromkeys(fixed, "a home pays it with PV or without")
    return noted(result, *notes_on_unused(given, reads, findings))


def _risk_of(given: Community, progress: Progress) -> CommunityResult:
    _, on_prices = local_price_changes(given)
    # Separate streams, so that a change to one stage leaves the others' draws as they were.
    for_town, for_meters, for_damage = np.random.default_rng(given.seed).spawn(3)
    progress("Homes and meters", 0, 1)
    town = _town(given, for_town)
    meter = assign_meters(town, _area_edges(given, town), for_meters)
    clusters, cluster_names = _clusters(town, given.cluster_size)
    sun, notes = _sun(given, town)
    choices = _choices(given, town, meter, sun, notes, progress)
    pv_kw = choices.adopted_kw(given.pv.rule, given.pv.adoption_fraction, clusters)
    if given.pv.rule == "listed" and not pv_kw.any():
        raise InputError.at("pv.rule", "is listed, but no home has has_pv set to yes")
    progress("Damage", 0, 1)
    damaged, assumed = simulate_damage(town, given.hazard, for_damage)
    spans = Spans.of(town.timeline.month[12::24], given.outage_days, southern=town.middle[0] < 0)
    setting = Setting(town.meter_kw, meter, sun, damaged, spans)

    done = iter(range(1, len(cluster_names) + 1))
    outcome = simulate(
        setting,
        clusters,
        pv_kw,
        given.load_fraction,
        given.battery if given.hourly_metrics else None,
        lambda: progress("Clusters", next(done), len(cluster_names)),
    )
    risk = outcome.clusters["risk"].unstack("period").iloc[clusters]
    homes = (
        town.homes[["id", "latitude", "longitude", "area_ft2", "storeys"]]
        .assign(
            meter=np.array(town.meter_names)[meter],
            cluster=cluster_names[clusters],
            pv_kw=pv_kw,
            bill_savings=choices.savings * (pv_kw > 0),
            damage_chance=damaged.mean(axis=1),
            **{f"risk_{period}": risk[period].to_numpy() for period in PERIODS},
        )
        .set_index("id")
    )
    facts = (
        pd.DataFrame({"homes": 1, "adopters": pv_kw > 0, "pv_kw": pv_kw}).groupby(clusters).sum()
    )
    table = (
        facts.rename_axis("cluster")
        .join(outcome.clusters)
        .rename(index=dict(enumerate(cluster_names)), level="cluster")
    )
    progress("Subsidy", 0, 1)
    values = _values(given, setting, choices, clusters, pv_kw, outcome, notes)
    sweeps = pd.DataFrame(list(_sweeps(given, setting, choices, clusters, notes, progress)))
    correlation = {
        period: _correlation(homes["area_ft2"], homes[f"risk_{period}"]) for period in PERIODS
    }
    return noted(
        CommunityResult(given, outcome.town, table, homes, sweeps, values, correlation, ()),
        *doubts_of(given),
        *on_prices,
        *town.notes,
        *assumed,
        *notes,
    )


def _town(given: Community, random: np.random.Generator) -> Town:
    """The homes and their meters: read from files, or made up where there are none."""
    if given.synthetic_homes:
        return synthetic_town(given.synthetic_homes, random)
    homes, on_homes = neighbourhood.read_homes(given)
    if given.meters.path is None:
        kwh = given.meters.annual_kwh or US_HOME_KWH
        site = Site(latitude=homes["latitude"].median(), longitude=homes["longitude"].median())
        weather = given.weather.updated(weather_changes(given.weather, site)[0])
        note = warning(
            "load_estimated",
            "The loads are an estimate: with no meter data, they are made up from each home's "
            f"floor area and the weather, at a mean of {kwh:,.0f} kWh a year (meters.annual_kwh). "
            "Give meters.path before you rely on the risk.",
            "meters.path",
            "meters.annual_kwh",
        )
        unnamed = homes.assign(meter=None)
        return with_made_up_meters(unnamed, site, weather, random, [*on_homes, note], kwh / 8760)
    timeline, names, areas, kw, notes = neighbourhood.read_meters(given.meters, homes)
    return Town(homes, timeline, names, areas, kw, [*on_homes, *notes])


def _area_edges(given: Community, town: Town) -> tuple[float, ...]:
    """Made-up meters may miss a class that few homes are in, which then joins its neighbour."""
    edges = given.meters.area_edges_ft2
    if given.meters.path:
        return edges
    with_meters = np.unique(np.searchsorted(edges, town.meter_areas_ft2))
    return tuple(edges[index] for index in with_meters[:-1])


def _clusters(town: Town, size: int) -> tuple[Ints, Any]:
    """Each home's cluster from 0, and the clusters' names."""
    given_names = town.homes["cluster"]
    if given_names.isna().all():
        labels = balanced_clusters(town.positions_km, size)
        return labels, np.arange(1, labels.max() + 2)
    if given_names.isna().any():
        raise InputError.at(
            "homes",
            f"{given_names.isna().sum():,} have no cluster, such as "
            f"{town.homes['id'][given_names.isna()].iloc[0]}; give all or none",
        )
    labels, names = pd.factorize(given_names)
    return labels, names.to_numpy()


def _calendar(given: Community, town: Town) -> Calendar:
    site = Site(latitude=town.middle[0], longitude=town.middle[1])
    return Calendar(town.timeline, partial(standard_zone, site, given.weather))


def _sun(given: Community, town: Town) -> tuple[Floats, list[Note]]:
    """The hourly output of a kW of PV, which is the same on every roof, and notes on it."""
    site = Site(latitude=town.middle[0], longitude=town.middle[1])
    fields, notes = weather_changes(given.weather, site)
    series: Any = given.pv.output_kw_per_kw
    if given.pv.output_file:
        read = read_pv_output(
            given.pv.output_file, _calendar(given, town), array_kw=given.pv.output_array_kw
        )
        series, notes = read.values, notes + read.notes
    output = pv_output(
        PV().updated(tilt_degrees=given.pv.tilt_degrees, output_kw_per_kw=series),
        site,
        given.weather.updated(fields),
    )
    if not output.kw_per_kw.any():
        raise InputError.at("pv.output_kw_per_kw", "is zero all year")
    return town.timeline.from_typical_year(output.kw_per_kw), [*notes, *output.notes]


def _choices(
    given: Community, town: Town, meter: Ints, sun: Floats, notes: list[Note], progress: Progress
) -> _Choices:
    """Size each home's PV, by default to net zero, and work out what it saves on the bill."""
    fields, assumed, currency = tariff_changes(
        given.tariff, _calendar(given, town), True, given.currency, others=given
    )
    tariff, estimated = with_some_rate(given.tariff.updated(fields), currency)
    rates = lay_out(tariff, town.timeline, currency)
    notes += [*assumed, *estimated, *rates.notes]
    pv_kw = (
        town.homes["pv_kw"]
        .fillna(pd.Series(adoption.net_zero_kw(town.meter_kw, sun)[meter]))
        .to_numpy()
    )
    # Many homes share a meter and a size, so each such pair is billed once.
    cases, case = np.unique(np.column_stack([meter, pv_kw]), axis=0, return_inverse=True)
    savings = np.empty(len(cases))
    for index, (row, kw) in enumerate(cases):
        savings[index] = adoption.bill_savings(rates, town.meter_kw[int(row)], kw, sun)
        progress("Bill savings", index + 1, len(cases))
    return _Choices(town, pv_kw, savings[case.ravel()])


def _correlation(first: "pd.Series[float]", second: "pd.Series[float]") -> float:
    return float(first.corr(second)) if first.std() > 1e-12 and second.std() > 1e-12 else np.nan


def _values(
    given: Community,
    setting: Setting,
    choices: _Choices,
    clusters: Ints,
    pv_kw: Floats,
    outcome: TownOutcome,
    notes: list[Note],
) -> dict[str, float]:
    """The money figures of `CommunityResult.values`."""
    values = {"bill_savings_per_year": float(choices.savings @ (pv_kw > 0))}

    def add_value(name: str, kwh: Floats, per_year: float) -> float:
        dollars = kwh * given.value_of_lost_load_per_kwh * per_year
        values.update(
            {name: float(dollars.mean()), f"{name}_error": float(standard_error(dollars))}
        )
        return values[name]

    def add_return(name: str, cost: float, extra_kwh: Floats) -> None:
        flows = escalated(
            add_value(f"{name}_benefit_per_year", extra_kwh, given.hazard.per_year), 0, given.years
        )
        flows[0] = -cost
        found = metrics(flows, given.discount_rate)
        values.update({f"{name}_npv": found.npv, f"{name}_payback_years": found.payback_years})

    if given.hourly_metrics:
        add_value("kept_value_per_disaster", outcome.kept_kwh["kept"], 1)
        add_value("kept_value_per_year", outcome.kept_kwh["kept"], given.hazard.per_year)
    if given.battery.kwh:
        values["battery_cost"] = (
            float(clusters.max() + 1) * given.battery.kwh * given.battery.cost_per_kwh
        )
        add_return(
            "battery",
            values["battery_cost"],
            outcome.kept_kwh["kept_with_battery"] - outcome.kept_kwh["kept"],
        )

    fraction = (
        float((pv_kw > 0).mean()) if given.pv.rule == "listed" else given.pv.adoption_fraction
    )
    if adoption.too_small_for_even(clusters, fraction):
        notes.append(
            info(
                "no_subsidy_worked_out",
                "The clusters are too small for one adopter each, so no subsidy for even adoption "
                "is worked out.",
                "cluster_size",
            )
        )
    elif pv_kw.any():
        sizes = {rule: choices.adopted_kw(rule, fraction, clusters) for rule in ("even", "overall")}
        per_kw = {rule: float(choices.savings @ (kw > 0) / kw.sum()) for rule, kw in sizes.items()}
        values |= {f"savings_per_kw_{rule}": dollars for rule, dollars in per_kw.items()}
        # The subsidy makes up what a kW saves less when adoption is even than when those who save
        # most adopt.
        values["subsidy_per_year"] = max(per_kw["overall"] - per_kw["even"], 0) * float(
            sizes["even"].sum()
        )
        if given.hourly_metrics:
            kept = {
                rule: (
                    outcome
                    if rule == given.pv.rule
                    else simulate(setting, clusters, kw, given.load_fraction, SharedBattery())
                ).kept_kwh["kept"]
                for rule, kw in sizes.items()
            }
            up_front = values["subsidy_per_year"] * present_worth_factor(
                given.discount_rate, given.years
            )
            add_return("subsidy", up_front, kept["even"] - kept["overall"])
    return values


def _sweeps(
    given: Community,
    setting: Setting,
    choices: _Choices,
    clusters: Ints,
    notes: list[Note],
    progress: Progress,
) -> Iterator[dict[str, Any]]:
    """Rows of risk by period and adoption rule, as each swept input takes each of its values."""
    if not given.sweeps.enabled:
        return
    base = {
        "adoption_fraction": given.pv.adoption_fraction,
        "cluster_size": 0.0,
        "load_fraction": given.load_fraction,
    }
    points = [(name, value) for name in base for value in getattr(given.sweeps, f"{name}s")]
    for done, (name, value) in enumerate(points, start=1):
        fraction, size, load_fraction = (base | {name: value}).values()
        labels = balanced_clusters(choices.town.positions_km, round(size)) if size else clusters
        listed = given.pv.rule == "listed" and name != "adoption_fraction"
        for rule in ("listed",) if listed else ("even", "overall"):
            if rule == "even" and adoption.too_small_for_even(labels, fraction):
                notes.append(
                    info(
                        "even_rule_left_out",
                        "The sweeps leave out the even rule where clusters are too small for one "
                        "adopter each.",
                        "sweeps",
                    )
                )
                continue
            outcome = simulate(
                setting, labels, choices.adopted_kw(rule, fraction, labels), load_fraction
            )
            for period in PERIODS:
                quartiles = np.quantile(outcome.clusters["risk"][period], [0.25, 0.5, 0.75, 1])
                yield {
                    "input": name,
                    "value": value,
                    "rule": rule,
                    "period": period,
                    **{column: outcome.town[column][period] for column in outcome.town.columns},
                    **dict(
                        zip(
                            ("lower_quartile", "median", "upper_quartile", "worst"),
                            quartiles,
                            strict=True,
                        )
                    ),
                }
        progress("Sweeps", done, len(points))
