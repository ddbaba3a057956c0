"""A design as it is put to the owner: under real control, and as it is really paid for."""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from paywatt.cashflow.financing.as_paid import payback_of
from paywatt.cashflow.ledger import Table
from paywatt.equipment.base import in_words
from paywatt.errors import SolverError
from paywatt.finance import Metrics
from paywatt.inputs.options import DO_NOTHING
from paywatt.inputs.quotes import Quote
from paywatt.notes import Note, warning
from paywatt.results import jsonable
from paywatt.site.design import Design
from paywatt.site.ledger import TOTALS
from paywatt.sizing.advice.assumptions import assumptions_of
from paywatt.sizing.audit.physics import needs_are_met_now
from paywatt.sizing.backup import OutageCover, cover_that_matters, generator_year
from paywatt.sizing.npv_range import NpvRange, npv_range
from paywatt.sizing.realistic.result import Realistic, realistic_of
from paywatt.sizing.valuation import Appraisal
from paywatt.sizing.valued_design import ValuedDesign

CONTRACTS = ("lease", "ppa")
Advice = Literal["buy", "buy_to_meet_needs", "decline", "do_nothing"]
_IN_BRIEF = (
    "name", "sizes", "meets_requirements", "first_cost", "paid_by", "npv", "owner_cash_npv",
    "payback_years",
)  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False)
class Proposal(ValuedDesign):
    """One thing that the owner could do, such as `result.recommendation`.

    Its battery and generator are run by a controller that cannot see the future, unless
    `control.simulate` is no. Its money is against doing nothing, and as it is `paid_by`: in
    `cash_flows`, a column `financing` holds what a loan or a contract changes.

    Attributes
    ----------
    name : a quote's name, or else what it is made of, such as "PV and battery".
    realistic : the controller's `settings`, and the `share_kept` of the battery's savings; None if
        that is not simulated.
    meets_requirements : whether it rides through every outage that it must, and meets any target.
    quote : its row of `quotes`, if it is one.
    plan : internal, for paywatt's own reports: the same design with foresight.
    """

    name: str
    workings: Appraisal
    plan: Appraisal
    realistic: Realistic | None
    meets_requirements: bool = field(default=True, kw_only=True)
    quote: Quote | None = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        return f"<Proposal: {self.name}, NPV {self.npv:,.0f}>"

    @property
    def _table(self) -> Table:
        return self.workings.paid_table

    @cached_property
    def design(self) -> Design:
        """Its sizes and the plan that the controller starts from, for `paywatt.value`."""
        return replace(self.plan.after.design, baseline=self.plan.before.design)

    @property
    def paid_by(self) -> str:
        """Cash, loan, lease or ppa; or third_party, under `objective.third_party_owner`."""
        return self.workings.paid_by

    @property
    def money_down(self) -> float:
        """Dollars that the owner pays at signing, after grants and rebates."""
        return 0.0 - float(self.workings.paid.signing.value[0])

    @property
    def npv(self) -> float:
        """In dollars, over the values that the scenario sizes for."""
        return self.workings.net_value

    @cached_property
    def npv_range(self) -> NpvRange:
        """The `low` and `high` NPV between which the true one lies about eight times in ten, for
        all that is not known of the load. It leaves out prices, weather and outages."""
        return npv_range(self.workings, self.plan)

    @property
    def owner_cash_npv(self) -> float:
        """The part of `npv` that is the owner's cash."""
        return self.benefits["owner"]

    @cached_property
    def totals(self) -> dict[str, Metrics]:
        """NPV, IRR and paybacks of `owner`, `with_outages` and `with_society`."""
        ledger, totals = self.workings.ledger, {}
        for key, total in super().totals.items():
            flows = self.workings.net_of_debt(TOTALS[key][1])
            totals[key] = replace(
                total,
                payback_years=payback_of(flows),
                discounted_payback_years=payback_of(ledger.discounted(flows)),
            )
        return totals

    @property
    def payback_years(self) -> float:
        """Years until the owner's cash has covered the outlay, and all that is owed on any loan.

        It is `math.inf` for never, and NaN under a contract that leaves nothing to pay back.
        """
        return self.totals["owner"].payback_years

    @property
    def advice(self) -> Advice:
        """What to do about it.

        - "buy": its NPV is not negative.
        - "buy_to_meet_needs": it loses money, but doing nothing misses a requirement.
        - "decline": it loses money, and is here only because it was quoted or its sizes were
          given; or it is a quote that misses a requirement.
        - "do_nothing": nothing is bought.
        """
        if not self.workings.after.buys_anything:
            return "do_nothing"
        if self.quote and not self.meets_requirements:
            return "decline"
        if self.npv >= 0:
            return "buy"
        return "decline" if needs_are_met_now(self.plan) else "buy_to_meet_needs"

    @cached_property
    def backup(self) -> OutageCover:
        """Its `typical_hours` of backup, and its `chance` of carrying the outage that matters
        here, which is `outage_hours` long and starts at any time. Equipment may fail in it. With
        `resilience.kinds`, both are for the `kind` that is named."""
        return cover_that_matters(self.workings.after)

    @cached_property
    def assumptions(self) -> pd.DataFrame:
        """The defaults that move its NPV most, by key: what is `assumed`, what was tried
        `instead`, and the `npv_change`."""
        return assumptions_of(self.workings)

    def figures(self) -> dict[str, Any]:
        """Its JSON without the tables, and with infinity for "never"."""
        capacity = self.workings.after.design.capacity
        names = (
            "advice", "meets_requirements", "first_cost", "paid_by", "money_down", "npv",
            "owner_cash_npv", "irr", "payback_years", "benefits", "indicators",
        )  # fmt: skip
        return {
            "name": self.name,
            "sizes": self._sizes_by_name(capacity.total),
            "new_sizes": self._sizes_by_name(capacity.new),
            **{name: getattr(self, name) for name in names},
            "npv_range": self.npv_range._asdict(),
            "totals": {key: asdict(total) for key, total in self.totals.items()},
            "bill_before": self.bill_before.total,
            "bill_after": self.bill_after.total,
        }

    def in_brief(self) -> dict[str, Any]:
        """Its row of `options` in JSON, with infinity for "never"."""
        figures = self.figures()
        return {name: figures[name] for name in _IN_BRIEF} | {"backup": self.backup._asdict()}

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints for it, in plain JSON types. "Never" and "undefined" are None."""
        tables = {
            "cash_flows": self.cash_flows[list(TOTALS)].to_dict("list"),
            "financing": self.financing.to_dict(),
            "survival": self.survival.to_dict(),
            "loss_by_length": self.loss_by_length.to_dict("records"),
            "outage_kinds": self.outage_kinds.reset_index().to_dict("records"),
            "assumptions": self.assumptions.reset_index().to_dict("records"),
            "generator": generator_year(self.workings.after)._asdict(),
            "settings": self.realistic.settings.to_dict("records") if self.realistic else [],
        }
        for name in "share_kept", "scheduler_savings", "scheduler_share_kept":
            tables[name] = getattr(self.realistic, name) if self.realistic else None
        return dict(jsonable(self.figures() | self.in_brief() | tables))


def under_control(plan: Appraisal, realistic: Realistic | None = None) -> Proposal:
    """Hand a design to the controller, unless that was done for `realistic`.

    Raises
    ------
    SolverError : the controller's year fails its audit.
    """
    realistic = realistic or realistic_of(plan)
    real = realistic.workings.appraisal if realistic else plan
    return Proposal(name_of(plan), real, plan, realistic)


def proposed(plan: Appraisal, notes: list[Note], realistic: Realistic | None = None) -> Proposal:
    """The same for a design that cannot be done without: if its year fails the audit, the audited
    plan stands, and `notes` says so."""
    try:
        return under_control(plan, realistic)
    except SolverError as error:
        notes.append(warning("real_control_failed", str(error), "control.simulate"))
        return Proposal(name_of(plan), plan, plan, None)


def doing_nothing_beside(design: Proposal) -> Proposal:
    """The site as it is, under the same control as this design."""
    real, plan = (
        Appraisal(appraisal.before, appraisal.before)
        for appraisal in (design.workings, design.plan)
    )
    return Proposal(DO_NOTHING, real, plan, None, meets_requirements=needs_are_met_now(design.plan))


def name_of(design: Appraisal) -> str:
    """The kinds of equipment that it buys."""
    new = design.after.design.capacity.new
    bought = [item for item in design.case.equipment if new[item.power.name]]
    kinds = dict.fromkeys(
        {"pv": "PV", "battery": "battery", "generator": "generator"}.get(item.kind, item.label)
        for item in bought
    )
    if not kinds:
        return DO_NOTHING
    name = in_words([*kinds]) if len(kinds) > 1 else f"{next(iter(kinds))} only"
    return name[0].upper() + name[1:]
