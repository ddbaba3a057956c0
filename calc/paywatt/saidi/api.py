"""`paywatt.saidi_payback`."""

from collections.abc import Iterator, Mapping
from typing import Any

from paywatt.cashflow.dependence import findings_on_offers
from paywatt.currency import USD
from paywatt.inputs.doubts import doubts_of, ended_home_credit, output_beyond_use
from paywatt.inputs.payback import PaybackInputs
from paywatt.inputs.reads import recording
from paywatt.inputs.recorded_notes import notes_in, with_notes
from paywatt.inputs.unused import notes_on_unused
from paywatt.notes import Note, info, warning
from paywatt.readers.documents import Source, read_inputs
from paywatt.readers.local_prices import local_price_changes
from paywatt.results import noted
from paywatt.saidi.exposure import MATERIAL_SHARE, exposure_of
from paywatt.saidi.model import Project
from paywatt.saidi.result import PaybackResult

_READ_ON_DEMAND = ("financed_system", "pv_w_per_m2", "scenarios.")
"""The parts of the result that read these are worked out only when they are asked for."""


def saidi_payback(inputs: Source, changes: Mapping[str, Any] | None = None) -> PaybackResult:
    """Payback of PV with and without a battery, once revenue kept through outages counts.

    Parameters
    ----------
    inputs : a .toml or .xlsx file, a dict or a `PaybackInputs`.
    changes : new values by dotted key, such as `{"saidi_minutes": 500}`, applied first.

    Returns
    -------
    PaybackResult : each system's payback and NPV, and the SAIDI from which the battery pays.

    Raises
    ------
    InputError : if an input, or a file that it names, is at fault.

    References
    ----------
    Merigan and Sunter (2015), "Value of Energy Continuity for Commercial Photovoltaic Systems with
    Battery Storage", eq. 1 to 14.
    """
    given = read_inputs(PaybackInputs, inputs, changes)
    with recording() as reads:
        given = with_files_read(given)
        project = Project(given, exposure_of(given))
        # The cash flows are worked out when first asked for, which must be within the record.
        _ = project.base_flows
    notes = [
        *doubts_of(given),
        *output_beyond_use(_made_kwh(given), given.annual_kwh or 0, "pv_kw", "annual_kwh"),
        *_of_a_homes_credit(given),
        *notes_in(given),
        *project.exposure.notes,
        *_long_outages(project),
    ]
    result = PaybackResult(project, ())
    if len(given.financing.offers) > 1:
        notes += result.financing.offer_notes()
    findings = findings_on_offers(given.financing, lambda: result.financing, _READ_ON_DEMAND)
    return noted(result, *notes, *notes_on_unused(given, reads, findings, notes))


def _of_a_homes_credit(given: PaybackInputs) -> list[Note]:
    keys = [
        key
        for key in ("pv_tax_credit_fraction", "battery_tax_credit_fraction")
        if getattr(given, key)
    ]
    is_us_home = given.customer_class == "home" and given.currency == USD
    return [ended_home_credit(keys[0])] if keys and is_us_home else []


def _made_kwh(given: PaybackInputs) -> float:
    """Roughly, in a year, by PV whose size is given."""
    return (given.pv_kw or 0) * (given.insolation_kwh_per_m2_day or 0) * 365


def with_files_read(given: PaybackInputs) -> PaybackInputs:
    changes, notes = local_price_changes(given)
    given = with_notes(given, notes, changes)
    if not (given.eia_file or given.log_file or given.goes_by_utility):
        return given
    from paywatt.readers.resolve import reliability_changes

    fields, on_outages = reliability_changes(given, given.spreads_by_default)
    return with_notes(given, on_outages, fields)


def _long_outages(project: Project) -> Iterator[Note]:
    """Notes on outages that outlast the battery, or the cost curve."""
    given, exposure = project.inputs, project.exposure
    outages, time = exposure.shares_beyond(project.carried_hours)
    if max(outages, time) >= MATERIAL_SHARE:
        yield (
            info(
                "outages_outlast_battery",
                f"{outages:.1%} of outages outlast the battery's {project.carried_hours:.3g} "
                f"hours, and {time:.1%} of outage time lies beyond them. It earns only the hours "
                "that it carries.",
                "backup_hours",
            )
        )
    last_hours = exposure.curve.hours[-1]
    outages, time = exposure.shares_beyond(last_hours)
    if (given.customer_class or given.cost_curve) and time >= MATERIAL_SHARE:
        curve_key = "customer_class" if given.customer_class else "cost_curve"
        yield (
            warning(
                "cost_curve_extended",
                f"The outage cost curve ends at {last_hours:g} hours, and {outages:.1%} of outages "
                f"last longer. Its last slope is extended over {time:.1%} of outage time.",
                curve_key,
            )
        )
