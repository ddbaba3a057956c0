"""For each input that matters, the value at which another option wins."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import NamedTuple

from paywatt.currency import price_text
from paywatt.equipment.base import in_words
from paywatt.reporting.papers.wording import percent

MOST_SHOWN = 4
PRICE_SWING, OUTAGE_SWING = 0.2, 0.5
"""By how much a price, and the cost of outages, may well be wrong."""


class Lever(NamedTuple):
    """An input that could turn the decision.

    Attributes
    ----------
    subject : what it is, such as "the price of PV".
    now, low, high : its value, and the range in which to look.
    swing : by how much it may well be wrong. The inputs with a turning point in the fewest swings
        matter most.
    text : writes a value.
    npv : of an option, by its number, at a value.
    """

    subject: str
    now: float
    low: float
    high: float
    swing: float
    text: Callable[[float], str]
    npv: Callable[[int, float], float]


class Turn(NamedTuple):
    lever: Lever
    value: float
    winner: int

    @property
    def swings(self) -> float:
        return abs(self.value - self.lever.now) / self.lever.swing


def price_lever(
    subject: str, now: float, unit: str, currency: str, npv: Callable[[int, float], float]
) -> Lever:
    """A price, from nothing to three times what it is. `unit` follows it, as in " a kW"."""

    def text(price: float) -> str:
        return price_text(price, currency) + unit

    return Lever(subject, now, 0, 3 * now, PRICE_SWING * now, text, npv)


def outage_lever(
    subject: str, now: float, text: Callable[[float], str], npv: Callable[[int, float], float]
) -> Lever:
    return Lever(subject, now, 0, 5 * now, OUTAGE_SWING * now, text, npv)


def discount_lever(now: float, npv: Callable[[int, float], float]) -> Lever:
    highest = min(max(now + 0.15, 2 * now), 0.45)
    return Lever("the discount rate", now, min(now, 0), highest, 0.02, percent, npv)


def escalation_lever(now: float, npv: Callable[[int, float], float]) -> Lever:
    low, high = max(now - 0.08, -0.2), min(now + 0.08, 0.45)
    subject = "the yearly rise in the price of electricity"
    return Lever(subject, now, low, high, 0.01, percent, npv)


def nearest_turn(lever: Lever, leader: int, rivals: Sequence[int]) -> Turn | None:
    """Where the first rival overtakes the leader. One that does is ahead at an end of the range."""
    from scipy.optimize import brentq

    npv = cache(lever.npv)

    def lead_of(rival: int, value: float) -> float:
        return npv(rival, value) - npv(leader, value)

    turns = []
    for end in lever.low, lever.high:
        for rival in rivals:
            if lead_of(rival, end) >= 0.5 and lead_of(rival, lever.now) <= 0:
                value = brentq(partial(lead_of, rival), lever.now, end, xtol=1e-4 * lever.swing)
                turns.append(Turn(lever, value, rival))
    return min(turns, key=lambda turn: turn.swings, default=None)


def turning_points(
    levers: Iterable[Lever],
    names: Sequence[str],
    npvs: Sequence[float],
    outcomes: Sequence[str] = (),
) -> list[str]:
    """A sentence for each of the few nearest turns, and one for the inputs that have none.

    `outcomes` say for each option what it means that it has the best NPV, if not that it "wins".
    """
    leader = max(range(len(npvs)), key=npvs.__getitem__)
    rivals = [number for number in range(len(npvs)) if number != leader]
    if not rivals:
        return []
    turns, steady = [], []
    for lever in levers:
        if turn := nearest_turn(lever, leader, rivals):
            turns.append(turn)
        else:
            steady.append(lever.subject)
    turns.sort(key=lambda turn: turn.swings)
    sentences = []
    for lever, value, winner in turns[:MOST_SHOWN]:
        subject = "its price" if lever.subject == f"the price of {names[winner]}" else lever.subject
        outcome = outcomes[winner] if outcomes else "wins"
        side = "above" if value > lever.now else "below"
        sentences.append(
            f"{names[winner]} {outcome} if {subject} is {side} {lever.text(value)}, against "
            f"{lever.text(lever.now)} here."
        )
    if steady:
        subjects = in_words(steady, "or")
        sentences.append(f"No likely change in {subjects} alters which of these has the best NPV.")
    return sentences
