"""Discounted cash flows of PV alone and with a battery. Both are straight lines in SAIDI."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from paywatt.arrays import Floats
from paywatt.cashflow.ledger import CashLedger, total_of
from paywatt.finance import Account
from paywatt.finance.arguments import unwrapped
from paywatt.inputs.payback import PaybackInputs
from paywatt.saidi import cash_lines, equations
from paywatt.saidi.exposure import Exposure


@dataclass(frozen=True, eq=False)
class FlowsBySaidi:
    """Present dollars in years 0 to N, along the last axis.

    `pv` is with no outages, and `battery` what a battery adds then. Each minute of SAIDI takes
    `output_lost` from both systems, and gives `loss_avoided` to the one with a battery.
    """

    pv: Floats
    battery: Floats
    output_lost: Floats
    loss_avoided: Floats

    def of_pv(self, saidi_minutes: ArrayLike) -> Floats:
        return self.pv - np.asarray(saidi_minutes, dtype=np.float64)[..., None] * self.output_lost

    def of_pv_battery(self, saidi_minutes: ArrayLike) -> Floats:
        return (
            self.of_pv(saidi_minutes)
            + self.battery
            + np.asarray(saidi_minutes, dtype=np.float64)[..., None] * self.loss_avoided
        )


class Ledgers(NamedTuple):
    """The cash lines of PV alone, and those that a battery adds."""

    pv: CashLedger
    battery: CashLedger


def _present_values(
    ledger: CashLedger,
    measured: dict[str, float],
    accounts: tuple[Account, ...] = ("owner", "outages"),
) -> Floats:
    return ledger.discounted(total_of(ledger.table(measured), accounts))


@dataclass(frozen=True, eq=False)
class Project:
    """One business's PV and battery: their sizes, and their cash by the ledger."""

    inputs: PaybackInputs
    exposure: Exposure

    @property
    def pv_kw(self) -> float:
        given = self.inputs
        insolation = given.sizing_insolation_kwh_per_m2_day or given.insolation_kwh_per_m2_day
        return given.pv_kw or float(
            equations.pv_size_kw(given.annual_kwh, insolation, given.losses_fraction)
        )

    @property
    def battery_kwh(self) -> float:
        given = self.inputs
        return given.battery_kwh or float(
            equations.battery_size_kwh(given.annual_kwh, given.backup_hours, given.usable_fraction)
        )

    @property
    def carried_hours(self) -> float:
        """For how long the battery carries the mean load."""
        if self.inputs.battery_kwh is None:
            return self.inputs.backup_hours
        return (
            self.battery_kwh
            * self.inputs.usable_fraction
            * equations.HOURS_PER_YEAR
            / self.inputs.annual_kwh
        )

    def measured(self, saidi_minutes: float) -> dict[str, float]:
        """Each quantity that a cash line is charged on, by name."""
        return {
            cash_lines.PV_KW.name: self.pv_kw,
            cash_lines.BATTERY_KWH.name: self.battery_kwh,
            cash_lines.MOMENTARY_LOSS.name: self.exposure.momentary_loss,
            cash_lines.SAIDI.name: saidi_minutes,
        }

    def _ledgers_on(self, terms: cash_lines.PaybackTerms) -> Ledgers:
        avoided_per_minute = self.exposure.avoided_per_minute(self.carried_hours)
        return Ledgers(
            CashLedger(cash_lines.pv_lines(terms, self.pv_kw), terms.discount_factor),
            CashLedger(cash_lines.battery_lines(terms, avoided_per_minute), terms.discount_factor),
        )

    @cached_property
    def _terms(self) -> cash_lines.PaybackTerms:
        return cash_lines.PaybackTerms(self.inputs, {})

    @cached_property
    def ledgers(self) -> Ledgers:
        """At the inputs' insolation and costs."""
        return self._ledgers_on(self._terms)

    def _by_saidi(self, ledgers: Ledgers) -> FlowsBySaidi:
        """Cash is linear in SAIDI, so two tables give it at any SAIDI."""
        no_saidi = self.measured(0)
        # With every other quantity at zero, only the lines that are charged on SAIDI remain.
        one_minute = dict.fromkeys(no_saidi, 0.0) | {cash_lines.SAIDI.name: 1.0}
        return FlowsBySaidi(
            pv=_present_values(ledgers.pv, no_saidi),
            battery=_present_values(ledgers.battery, no_saidi),
            output_lost=0.0 - _present_values(ledgers.pv, one_minute),
            loss_avoided=_present_values(ledgers.battery, one_minute),
        )

    @cached_property
    def base_flows(self) -> FlowsBySaidi:
        """At the inputs' insolation and costs."""
        return self._by_saidi(self.ledgers)

    @property
    def owners_cash(self) -> Floats:
        """PV with a battery at the site's SAIDI, in present dollars, without avoided losses."""
        measured = self.measured(self.exposure.saidi_minutes)
        pv, battery = (_present_values(ledger, measured, ("owner",)) for ledger in self.ledgers)
        return pv + battery

    def drawn_flows(self, random: np.random.Generator) -> Floats:
        """One life of PV with a battery, in present dollars, with outages drawn for each year."""
        base = self.base_flows
        minutes, avoided = self.exposure.draw_years(random, base.pv.size, self.carried_hours)
        worth_of_a_dollar = self.ledgers.battery.discounted(self._terms.with_inflation.factor.value)
        return base.of_pv_battery(0) + avoided * worth_of_a_dollar - minutes * base.output_lost

    def flows(
        self,
        insolation: ArrayLike | None = None,
        pv_cost_per_kw: ArrayLike | None = None,
        battery_cost_per_kwh: ArrayLike | None = None,
    ) -> FlowsBySaidi:
        """The flows of many cases at once, with the same sizes.

        The arguments broadcast together. Each that is given stands in for that input.
        """
        by_key = {
            "insolation_kwh_per_m2_day": insolation,
            "pv_cost_per_kw": pv_cost_per_kw,
            "battery_cost_per_kwh": battery_cost_per_kwh,
        }
        cases = {
            key: np.asarray(values, dtype=float)[..., None]
            for key, values in by_key.items()
            if values is not None
        }
        return self._by_saidi(self._ledgers_on(cash_lines.PaybackTerms(self.inputs, cases)))


def _saidi_for_balance(balance: Floats, gain: Floats) -> Floats:
    """The least SAIDI at which `balance + SAIDI * gain` is not negative."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(gain > 0, -balance / gain, np.where(balance < 0, np.inf, 0))


def _within_a_year(saidi: Floats) -> Any:
    return unwrapped(np.where(saidi < equations.MINUTES_PER_YEAR, np.maximum(saidi, 0), np.inf))


def saidi_to_pay_back(flows: FlowsBySaidi) -> Any:
    """The least SAIDI at which PV with a battery pays back within its life."""
    balance, gain = flows.pv + flows.battery, flows.loss_avoided - flows.output_lost
    return _within_a_year(_saidi_for_balance(balance.sum(axis=-1), gain.sum(axis=-1)))


def npv_breakeven_saidi(flows: FlowsBySaidi) -> Any:
    """The least SAIDI at which the battery adds to the NPV of PV alone."""
    balance, gain = flows.battery.sum(axis=-1), flows.loss_avoided.sum(axis=-1)
    return _within_a_year(_saidi_for_balance(balance, gain))


def breakeven_saidi(flows: FlowsBySaidi) -> Any:
    """The least SAIDI at which PV with a battery pays back, and no later than PV alone.

    At any time T, there is a SAIDI above which the battery has paid back for good, and one above
    which PV alone has not. The answer is the least, over T, of the larger of the two. That lies at
    a year's end, or where the two meet inside a year: at the root of a quadratic.
    """
    yearly = np.array(
        np.broadcast_arrays(
            flows.pv,
            flows.output_lost,
            flows.pv + flows.battery,
            flows.loss_avoided - flows.output_lost,
        )
    )
    totals = yearly.cumsum(axis=-1)
    pv, lost, both, gain = totals[..., 1:]
    # A payback counts only if the balance stays paid, so each year looks at all later years too.
    needed = np.maximum.accumulate(_saidi_for_balance(both, gain)[..., ::-1], axis=-1)[..., ::-1]
    pv_unpaid = np.minimum.accumulate((pv / lost)[..., ::-1], axis=-1)[..., ::-1]

    # Part of the way through a year, each balance is its opening value (0) plus that part of the
    # year's flow (1). The two SAIDIs meet where pv * gain + both * lost = 0.
    pv0, lost0, both0, gain0 = totals[..., :-1]
    pv1, lost1, both1, gain1 = yearly[..., 1:]
    constant = pv0 * gain0 + both0 * lost0
    linear = pv0 * gain1 + pv1 * gain0 + both0 * lost1 + both1 * lost0
    square = pv1 * gain1 + both1 * lost1
    crosses = (constant + linear + square >= 0) & (
        (constant < 0) | ((constant == 0) & (linear < 0))
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        root = np.sqrt(np.maximum(linear**2 - 4 * square * constant, 0))
        # Two forms of the same root, each chosen where it subtracts no nearly equal numbers.
        part = np.where(linear < 0, (root - linear) / (2 * square), -2 * constant / (linear + root))
        meeting = np.where(
            crosses, _saidi_for_balance(both0 + part * both1, gain0 + part * gain1), np.inf
        )
    return _within_a_year(np.maximum(needed, np.minimum(pv_unpaid, meeting)).min(axis=-1))
