"""The building's load in its mean year, and the part of it that matters in an outage."""

import numpy as np

from paywatt.arrays import Floats
from paywatt.equipment.catalogue import levelised
from paywatt.errors import InputError
from paywatt.inputs.finance import Finance
from paywatt.inputs.load import CriticalLoad
from paywatt.inputs.outage_kinds import OutageKind
from paywatt.inputs.scenario import Scenario
from paywatt.notes import Note, info, warning
from paywatt.outages.kinds import Kind, events_of, rows_of_kinds
from paywatt.timeline import Timeline


def site_loads(
    scenario: Scenario,
    timeline: Timeline,
    building_kw: Floats,
    levelised_by: Finance,
    notes: list[Note],
) -> tuple[Floats, Floats, tuple[Kind, ...]]:
    """All the load, the critical load, and each kind of outage with its own. They are grown,
    and hold any added loads.

    No rate of discount or escalation may bear on an outage, so the critical load has the plain mean
    of the years.
    """
    growth = scenario.load.growth_per_year
    critical_kw = _critical(scenario, timeline, building_kw, notes)
    in_outages = float(np.mean((1 + growth) ** np.arange(levelised_by.years)))
    with_grid = in_outages if scenario.schedule.no_grid else levelised(growth, levelised_by)
    load_kw, critical_kw = building_kw * with_grid, critical_kw * in_outages
    if growth:
        notes.append(
            info(
                "load_growth_levelised",
                f"With its growth, the load of the mean year is {with_grid:.2f} times today's. The "
                "bills are those of that year, so early savings may be lower than shown.",
                "load.growth_per_year",
            )
        )
    added_critical_kw = np.zeros(timeline.steps)
    for row in scenario.added_loads:
        added_kw = row.kw * row.minutes(timeline).mean(axis=1)
        load_kw = load_kw + added_kw
        critical_fraction = 1 if scenario.schedule.no_grid else row.critical_fraction
        added_critical_kw += added_kw * critical_fraction
    critical_kw = critical_kw + added_critical_kw

    def critical_in(row: OutageKind) -> Floats:
        if row.critical_load_kw:
            return np.full(timeline.steps, row.critical_load_kw)
        if row.critical_load_fraction:
            return building_kw * (in_outages * row.critical_load_fraction) + added_critical_kw
        return critical_kw

    kinds = tuple(
        Kind(key, row, events_of(key, row, timeline), critical_in(row))
        for key, row in rows_of_kinds(scenario.resilience).items()
    )
    return load_kw, critical_kw, kinds


def _critical(scenario: Scenario, timeline: Timeline, load_kw: Floats, notes: list[Note]) -> Floats:
    critical = scenario.critical_load
    is_default = critical.kw is None and critical.fraction == CriticalLoad().fraction
    if scenario.schedule.no_grid:
        if not is_default and (critical.kw is not None or critical.fraction != 1):
            notes.append(
                warning(
                    "input_not_used",
                    "With no grid the whole load is served, so critical_load is not used.",
                    "critical_load",
                )
            )
        return load_kw
    if scenario.schedule.has_outages and is_default:
        notes.append(
            warning(
                "critical_share_assumed",
                f"In scheduled outages only {critical.fraction:.0%} of the load is served, and the "
                "rest is dropped at no cost; set critical_load.fraction to 100% to serve it all.",
                "critical_load.fraction",
            )
        )
    if critical.kw is not None:
        return timeline.from_same_year(critical.kw, "critical_load.kw")
    return critical.fraction * load_kw


def gross_load(
    scenario: Scenario, load_kw: Floats, existing_kw: Floats, notes: list[Note]
) -> Floats:
    """The building's own load, with the output of existing PV added back if the meter hid it."""
    net = scenario.load.net_of_existing_pv
    exports = bool((load_kw < 0).any())
    if net is None and exports:
        raise InputError.at(
            "load.net_of_existing_pv",
            "is required, since the load has exports. Set it to yes and give pv.existing_kw "
            "to add that PV's output back, or to no to keep the purchases only",
        )
    if net is None and existing_kw.any():
        notes.append(
            warning(
                "load_taken_as_gross",
                "The load is taken as the building's own, before existing PV. If the meter saw it "
                "after, set load.net_of_existing_pv to yes.",
                "load.net_of_existing_pv",
            )
        )
    gross_kw = load_kw + existing_kw if net else load_kw
    if negative := int((gross_kw < 0).sum()):
        cause = "after adding modelled PV output back" if net else "(exports)"
        notes.append(
            info(
                "negative_load_zeroed",
                f"{negative:,} steps of negative load {cause} were set to zero.",
                "load.net_of_existing_pv",
            )
        )
    return np.maximum(gross_kw, 0)
