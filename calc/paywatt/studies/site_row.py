"""One site of a batch as plain data, which a worker can send and a journal can keep."""

from dataclasses import asdict
from typing import Any, TypedDict

from paywatt.cashflow.statement import present_values
from paywatt.errors import InfeasibleError, InputError, PaywattError, ServiceError
from paywatt.inputs.scenario import Scenario
from paywatt.sizing.advice.tables import bill_parts, hours_text, money_parts
from paywatt.sizing.api import run_for_a_study
from paywatt.sizing.backup import fuel_per_year, generator_year
from paywatt.sizing.result import SizingResult


class SiteDetails(TypedDict):
    """What the portfolio's totals and its paper need of a site's recommendation.

    `parts` is yearly money and `today` its present value, by the keys of `PART_LABELS`. `bill` is
    each part of a year's bill before and after. `notes` could change the decision.
    """

    purchase: str
    parts: dict[str, list[float]]
    today: dict[str, float]
    net_of_debt: list[float]
    bill: dict[str, tuple[float, float]]
    backup_hours: str
    outage_hours: int
    outage_kind: str
    chance: float
    generator: dict[str, float]
    fuel: tuple[float, str]
    finance: dict[str, float]
    place: tuple[float | None, float | None]
    notes: list[dict[str, Any]]


def size_site(scenario: Scenario) -> dict[str, Any]:
    """One row of the table, with its `details`. No fault in one site may stop the others."""
    try:
        return _row(run_for_a_study(scenario))
    except Exception as error:
        return failure(error)


def _row(result: SizingResult) -> dict[str, Any]:
    chosen = result.recommendation
    names = (
        "npv", "first_cost", "payback_years", "irr", "currency", "advice", "paid_by",
        "meets_requirements",
    )  # fmt: skip
    return {
        "status": "done",
        **{name: getattr(chosen, name) for name in names},
        **asdict(chosen.sizes),
        **{f"npv_{key}": total.npv for key, total in chosen.totals.items()},
        "lifecycle_cost": chosen.workings.before.lifecycle_cost - chosen.npv,
        "realistic_npv": result.realistic and chosen.workings.npv,
        "recommendation": chosen.name,
        "optimum_npv": result.npv,
        "estimates": ", ".join(result.estimates),
        "messages": " ".join(result.warnings),
        "details": _details(result),
    }


def _details(result: SizingResult) -> SiteDetails:
    chosen, scenario = result.recommendation, result.scenario
    design, parts = chosen.workings, money_parts(chosen.workings)
    terms = ("years", "discount_rate", "tax_rate", "electricity_escalation")
    return SiteDetails(
        purchase=design.after.purchase,
        parts={key: flows.tolist() for key, flows in parts.items()},
        today=present_values(parts, design.ledger.discount_factor.value),
        net_of_debt=design.net_of_debt(("owner",)).tolist(),
        bill=bill_parts(design),
        backup_hours=hours_text(chosen.backup),
        outage_hours=chosen.backup.outage_hours,
        outage_kind=chosen.backup.kind,
        chance=chosen.backup.chance,
        generator=generator_year(design.after)._asdict(),
        fuel=fuel_per_year(design.after),
        finance={name: getattr(scenario.finance, name) for name in terms},
        place=(scenario.site.latitude, scenario.site.longitude),
        notes=[asdict(note) for note in result.notes if note.severity != "info"],
    )


def failure(error: Exception) -> dict[str, Any]:
    kinds = {InputError: "bad input", ServiceError: "unavailable", InfeasibleError: "infeasible"}
    message = str(error) if isinstance(error, PaywattError) else f"{type(error).__name__}: {error}"
    return {"status": kinds.get(type(error), "failed"), "messages": " ".join(message.split())}
