"""When nothing pays: the prices at which a small system would."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from paywatt.currency import money_text
from paywatt.equipment.base import a_size
from paywatt.errors import PaywattError
from paywatt.inputs.quotes import Quote
from paywatt.sizing.proposal import Proposal
from paywatt.sizing.repricing import repriced
from paywatt.sizing.valuation import Appraisal

TRIAL_HOURS = 4
TRIAL_SHARE_OF_PEAK = 0.05
HOPELESS = 0.05
"""Below this share of today's price, no figure is worth giving."""


class SmallSystem(NamedTuple):
    """A trial that loses money. Its price goes by the `unit` of the equipment in `section`."""

    section: str
    unit: str
    name: str
    proposal: Proposal


def small_systems(
    nothing: Appraisal, propose: Callable[[Quote], Proposal]
) -> Iterator[SmallSystem]:
    """The first kW is worth the most, so a small system of each kind is tried alone."""
    for section, unit, quote in _trials(nothing):
        try:
            proposal = propose(quote)
        except PaywattError:
            continue
        if proposal.npv < 0:
            yield SmallSystem(section, unit, quote.name, proposal)


def what_would_pay(trial: SmallSystem) -> str:
    section, unit, name, proposal = trial
    tried, money = proposal.workings, partial(money_text, currency=proposal.currency)
    size = getattr(proposal.new_sizes, f"{section}_{unit.lower()}")
    price = tried.after.present_cost(f"{section}_purchase")
    # The NPV is a straight line in the price, so two points give the price that breaks even.
    free = repriced(tried, {f"{section}.all_in_price": 0}).npv
    if free <= 0 or (share := free / (free - tried.npv)) < HOPELESS:
        return f"{name} would hardly pay if it were free."
    saved = tried.present_bill_savings
    dearer = ""
    if section == "pv" and saved > 0:
        dearer = f", or if electricity cost {-tried.npv / saved:.0%} more"
    return (
        f"{name} would pay at {money(share * price / size)} a {unit} in all, against "
        f"{money(price / size)} now{dearer}."
    )


def _trials(nothing: Appraisal) -> Iterator[tuple[str, str, Quote]]:
    case = nothing.case
    pv, battery, generator = case.equipment[0].power, case.battery, case.generator.power
    if pv.most and not case.scenario.arrays:
        kw = min(pv.smallest or TRIAL_SHARE_OF_PEAK * case.scale_kw, pv.most)
        yield "pv", "kW", Quote(name="PV", pv_kw=kw)
    if battery.power.most:
        kw = battery.power.step or max(TRIAL_SHARE_OF_PEAK * case.scale_kw, battery.power.smallest)
        kwh = battery.energy.step or TRIAL_HOURS * kw
        name = f"{a_size(kwh).capitalize()} kWh battery"
        yield "battery", "kWh", Quote(name=name, battery_kw=kw, battery_kwh=kwh)
    if generator.most and "outages" in case.counted:
        kw = generator.step or max(float(case.site.critical_kw.mean()), generator.smallest)
        yield (
            "generator",
            "kW",
            Quote(name=f"{a_size(kw).capitalize()} kW generator", generator_kw=kw or 1),
        )
