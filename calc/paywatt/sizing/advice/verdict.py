"""The recommendation in words, and the optimum as a line further down."""

from collections.abc import Iterator, Sequence

from paywatt.cashflow.financing.result import NAMES
from paywatt.currency import rounded_money_text
from paywatt.equipment.base import in_words
from paywatt.prose import BySign, Named, Part, Stated, as_text, chance_text
from paywatt.sizing.advice.range_words import meter_file_advice, range_in_brackets
from paywatt.sizing.audit.physics import needs_are_met_now
from paywatt.sizing.proposal import CONTRACTS, Proposal
from paywatt.sizing.valuation import Appraisal

MOST_WORDS = 75
WORTH_ASKING = 0.02
"""Another size is worth a quote if it beats the best one by this share of its own NPV."""
BUY_NOTHING = "Buy nothing: no system earns back its cost here."
_NOT_CASH = {
    "outages": "outage losses",
    "climate": "climate damage",
    "health": "health damage",
}

Sentence = list[Part]


def verdict(
    options: Sequence[Proposal], optimum: Appraisal, to_pay: Sequence[str], estimate_label: str
) -> list[Part]:
    """What to do, and its one NPV. The least needed sentences give way to the limit on words."""
    chosen = options[0]
    needed: list[Sentence]
    wanted: list[Sentence]
    if chosen.advice == "do_nothing":
        needed, wanted = [[_nothing_bought(options, optimum)]], [[text] for text in to_pay]
    else:
        needed = [_action(chosen, len(optimum.case.scenario.quotes)), _worth(chosen)]
        if not chosen.meets_requirements:
            needed.append(["It misses one of your requirements."])
        wanted = [*_details(chosen)]
        if chosen.quote and (other := size_to_ask_for(options)):
            wanted.append([f"Ask what it would cost to buy {other.workings.after.purchase}."])
        if _is_open(optimum) and not chosen.quote:
            wanted.append(["A better design is not ruled out."])
    last: list[Sentence] = [[*meter_file_advice(chosen), estimate_label]] if estimate_label else []

    def joined() -> list[Part]:
        return [part for words in (*needed, *wanted, *last) for part in (" ", *words)][1:]

    def is_too_long() -> bool:
        return len(as_text(joined(), chosen.currency).split()) > MOST_WORDS

    while wanted and is_too_long():
        wanted.pop()
    if is_too_long() and chosen.advice != "do_nothing":
        needed[1] = _worth(chosen, in_brief=True)
    return joined()


def _npv(chosen: Proposal) -> Stated:
    return Stated(chosen.npv, "rounded", "paid_total_today")


def _action(chosen: Proposal, quotes: int) -> Sentence:
    purchase = Named(chosen.workings.after.purchase, "purchase")
    is_needed = not needs_are_met_now(chosen.plan)
    if chosen.quote:
        opening: Part = "Decline"
        if chosen.meets_requirements:
            if_loss = "To meet your needs, accept" if is_needed else "Decline"
            opening = BySign(_npv(chosen), ["Accept"], [if_loss])
        among = f", the best of {quotes:,} quotes" if quotes > 1 else ""
        name = Named(chosen.name, "chosen_name")
        return [opening, ' "', name, f'"{among}: ', purchase, *_terms(chosen), "."]
    verb = "buy" if chosen.paid_by in ("cash", "loan") else "contract for"
    if_loss = f"To meet your needs, {verb}" if is_needed else f"It does not pay to {verb}"
    opening = BySign(_npv(chosen), [verb.capitalize()], [if_loss])
    return [opening, " ", purchase, *_terms(chosen), "."]


def _terms(chosen: Proposal) -> Sentence:
    if chosen.paid_by in CONTRACTS:
        return [f", under {NAMES[chosen.paid_by]}"]
    if chosen.paid_by == "third_party":
        payment = chosen.financing.developer_payment_per_year
        return [
            " from a developer, at ",
            Stated(payment, "rounded", "deal_level_payment"),
            " a year",
        ]
    price: Sentence = [" for ", Stated(chosen.first_cost, "rounded", "first_cost")]
    return [*price, ", with the loan"] if chosen.paid_by == "loan" else price


def _not_cash(chosen: Proposal) -> str:
    """What its NPV counts beside the owner's cash, in words; empty if that is nothing."""
    counted = [
        account
        for account in chosen.workings.case.counted
        if account != "owner" and abs(chosen.benefits[account]) >= 0.5
    ]
    avoided = [_NOT_CASH[account] for account in counted if account in _NOT_CASH]
    words = [f"avoided {in_words(avoided)}"] if avoided else []
    if "jobs" in counted:
        words.append("gross output")
    return ", and ".join(words)


def _worth(chosen: Proposal, in_brief: bool = False) -> Sentence:
    design = chosen.workings
    if not design.has_power_now:
        cost = Stated(design.before.lifecycle_cost - chosen.npv, "rounded", "lifecycle_cost")
        return ["With no grid, the life-cycle cost of power is ", cost, "."]
    npv: Sentence = ["Its NPV is ", _npv(chosen), *range_in_brackets(chosen)]
    if not (others := _not_cash(chosen)):
        return [*npv, "."]
    if in_brief:
        return [*npv, ", not all cash."]
    return [*npv, f", which is not all cash: it counts {others}."]


def _details(chosen: Proposal) -> Iterator[Sentence]:
    """The most needed first."""
    design, kind = chosen.workings, chosen.paid_by
    if design.case.site.kinds and (cover := chosen.backup).kind and cover.chance:
        name = Named(cover.kind, "outage_kind")
        yield [f'It carries {chance_text(cover.chance)} of "', name, '" outages whole.']
    if design.has_power_now:
        yield from _of_cash(chosen)
    if design.financing.last_year < design.case.scenario.finance.years:
        yield [f"It all ends with the contract, in year {design.financing.last_year}."]
    if kind in ("loan", *CONTRACTS):
        offer = chosen.financing.figures()
        gain = Stated(offer["monthly_net_saving"], name=f"deal_{kind}_monthly_net_saving")
        yield [
            "In the first year you pay ",
            Stated(offer["monthly_payment"], name=f"deal_{kind}_monthly_payment"),
            " a month, and are ",
            Stated(abs(gain.value), name="paid_monthly_change"),
            " a month ",
            BySign(gain, ["better"], ["worse"]),
            " off before tax." if design.case.scenario.finance.tax_rate else " off.",
        ]


def _of_cash(chosen: Proposal) -> Iterator[Sentence]:
    cash = Stated(chosen.owner_cash_npv, name="paid_cash_today")
    is_all_cash = not _not_cash(chosen)
    subject = "It" if is_all_cash else "On cash alone it"
    if chosen.paid_by in ("cash", "loan"):
        ending = ", interest included." if chosen.paid_by == "loan" else "."
        gains: Sentence = [Stated(chosen.payback_years, "pays_back", "paid_payback"), ending]
    elif is_all_cash:
        return
    else:
        gains = ["saves money."]
    is_by_choice = needs_are_met_now(chosen.plan)
    loses = "is not worth its cost." if is_by_choice else "saves less than it costs."
    yield [f"{subject} ", BySign(cash, gains, [loses])]


def _is_open(optimum: Appraisal) -> bool:
    """Whether the search left more than the accepted gap."""
    return optimum.status not in ("optimal", "not_searched") and optimum.gap > 0


def _nothing_bought(options: Sequence[Proposal], optimum: Appraisal) -> str:
    if optimum.after.buys_anything:
        sized = [option for option in options if option.paid_by in NAMES.keys() - {"cash"}]
        if would_pay := [option for option in sized if option.workings.npv > 0]:
            return (
                f"Buy nothing with {NAMES[would_pay[0].paid_by]}: on its terms, no system earns "
                "back its cost. One that is bought for cash would."
            )
    elif _is_open(optimum):
        gap = rounded_money_text(optimum.gap, optimum.case.scenario.currency)
        return (
            "No system was found that earns back its cost, but one that gains up to "
            f"{gap} is not ruled out."
        )
    return BUY_NOTHING


def further_down(options: Sequence[Proposal], optimum: Appraisal) -> str:
    """Whether another size is worth a quote, and the most that any design could be worth."""
    chosen = options[0]
    sentences = [_another_size(options)] if chosen.quote else []
    if optimum.after.buys_anything and optimum.status != "not_searched":
        sentences.append(_with_foresight(chosen, optimum))
    return " ".join(filter(None, sentences))


def _with_foresight(chosen: Proposal, optimum: Appraisal) -> str:
    """The optimum's NPV, unless that is the recommendation's own."""
    npv, terms = optimum.net_value, ""
    if chosen.quote or chosen.paid_by != optimum.paid_by:
        npv = optimum.npv
        if optimum.paid_by != "third_party":
            terms = ", and bought for cash at the prices assumed"
    if not chosen.quote and abs(npv - chosen.npv) < 0.5:
        return ""
    # A cheap quote or loan can beat it, and a design that was resized is not the best one.
    is_a_bound = npv >= chosen.npv and not optimum.case.scenario.objective.realistic
    if optimum.case.required_kinds and _is_open(optimum):
        is_a_bound = False
    return (
        f"{'An upper bound: with' if is_a_bound else 'With'} perfect knowledge of the year "
        f"ahead{terms}, {optimum.after.purchase} would be worth "
        f"{rounded_money_text(npv, chosen.currency)}."
    )


def size_to_ask_for(options: Sequence[Proposal]) -> Proposal | None:
    """A design that nobody has quoted, if at the prices assumed it clearly beats the best quote."""
    chosen = options[0]
    for option in options:
        if not option.quote and option.advice in ("buy", "buy_to_meet_needs"):
            is_better = option.npv - chosen.npv > WORTH_ASKING * abs(option.npv)
            return option if is_better or not chosen.meets_requirements else None
    return None


def _another_size(options: Sequence[Proposal]) -> str:
    if (wanted := size_to_ask_for(options)) is None:
        return "At the prices assumed, no other size is worth asking for."
    price = rounded_money_text(wanted.first_cost, wanted.currency)
    gain = "do better" if options[0].meets_requirements else "meet your requirements"
    return (
        f"It is worth asking for {wanted.workings.after.purchase}: bought at the {price} that is "
        f"assumed, it would {gain}."
    )
