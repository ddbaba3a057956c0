"""What a design loses and burns in a year's outages, over their lengths, starts and failures."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats
from paywatt.outages.events import SAMPLED_STARTS, Events
from paywatt.outages.failures import State
from paywatt.outages.kinds import Kind
from paywatt.outages.losses import OutageCost, Shortfall
from paywatt.simulation.island import Backup, Island
from paywatt.simulation.shortfall import OutageEnergy, Starts, in_parts

MOST_ROUGH_CELLS = 48 * SAMPLED_STARTS


@dataclass(frozen=True, eq=False)
class Risk:
    """Outages, and by simulated length the chance of each state of the equipment in them.

    Those that are `known` ahead are in the dispatch, so only their failed states are here.
    """

    events: Events
    chances: Mapping[State, Floats]
    by_worst_start: bool = False
    known: bool = False
    kind: Kind | None = None

    @property
    def own_price_key(self) -> str:
        """The key of its kind, if that has its own price for lost load; otherwise empty."""
        return self.kind.key if self.kind and self.kind.has_own_price else ""

    def share(self, with_battery: bool = False) -> Floats:
        """By length: the chance of being in any of these states, or in one with the battery."""
        chances = [np.zeros(self.events.simulated_hours.size)]
        chances += [
            chance for state, chance in self.chances.items() if state.battery or not with_battery
        ]
        return np.asarray(self.events.interpolation @ sum(chances))

    def sampled(self) -> "Risk":
        """From a sample of its starts, which is the same for any design."""
        return replace(self, events=self.events.sample)


class Amounts(NamedTuple):
    """kWh and dollars at today's prices. The kWh are those of an `OutageEnergy`."""

    unserved_kwh: Floats
    loss: Floats
    generated_kwh: Floats
    drawn_kwh: Floats
    part_load_kwh: Floats


def _that_differ(chances: Mapping[State, Floats], starts: Starts) -> dict[State, Floats]:
    """Equipment that the design lacks may as well work, unless sources lack what holds them up."""
    backup, merged = starts.backup, dict[State, Floats]()
    forming_kw, source_kw = backup.battery_kw + backup.generator_kw, sum(backup.source_kw)
    is_held_up = source_kw / starts.island.pv_per_grid_forming_kw <= forming_kw
    is_held_up &= bool(forming_kw or not source_kw)
    for state, chance in chances.items():
        same = State(
            state.sources or not source_kw,
            state.battery or (is_held_up and not (backup.battery_kw or backup.battery_kwh)),
            state.generator or (is_held_up and not backup.generator_kw),
        )
        merged[same] = merged.get(same, 0) + chance
    return merged


def _by_state(
    starts: Starts, risk: Risk, cost: OutageCost
) -> Iterator[tuple[Floats, OutageEnergy, Floats | float]]:
    """Each state's chance; the kWh of its `OutageEnergy`, by simulated length and start;
    and on a cost curve, its loss by length and start."""
    events = risk.events
    for state, chance in risk.chances.items():
        outcome = starts.outcome(state)
        unserved = outcome.unserved_kwh * (outcome.unserved_kwh > starts.noise_kwh)
        kwh = outcome._replace(unserved_kwh=unserved)
        if cost.curve is None:
            yield chance, kwh, 0.0
            continue
        lost = unpowered = events.interpolation @ unserved
        if (for_lack_of_kw := starts.unpowered(state).unserved_kwh) is not outcome.unserved_kwh:
            unpowered = events.interpolation @ for_lack_of_kw
        short = Shortfall(events.hours, starts.wanted_at_each_length, lost, unpowered)
        yield chance, kwh, cost(short)


def _amounts(kwh: Floats, on_curve: Floats | float, cost: OutageCost) -> Floats:
    """In the order of `Amounts`."""
    unserved_kwh, *others = kwh
    return np.array([unserved_kwh, on_curve + cost.value_per_kwh * unserved_kwh, *others])


def expected(
    island: Island, risk: Risk, backup: Backup, cost: OutageCost, is_rough: bool = False
) -> Amounts:
    """A year's amounts, for each of the risk's lengths. `backup` goes by the steps of the year.

    By the worst start, as in REopt, the load lost and the fuel are each at their own worst.
    Rough amounts come from a sample of the starts and from wider steps, and serve only to steer.
    """
    if is_rough and not (risk.known or risk.by_worst_start):
        risk = risk.sampled()
    events, spread = risk.events, risk.events.interpolation
    total = np.zeros((len(Amounts._fields), events.hours.size))
    worst, highest = total.copy(), np.full(len(total), -np.inf)
    most_fine_cells = MOST_ROUGH_CELLS if is_rough else np.inf
    for starts in in_parts(island, events, backup.at(events.starts), most_fine_cells):
        fewer = replace(risk, chances=_that_differ(risk.chances, starts))
        if not risk.by_worst_start and events.length_index is None:
            shares = events.start_shares[starts.some]
            for chance, state_kwh, on_curve in _by_state(starts, fewer, cost):
                mean_kwh = np.array([kwh @ shares for kwh in state_kwh]) * chance
                mean_loss = (spread @ chance) * np.dot(on_curve, shares) if cost.curve else 0.0
                total += _amounts(mean_kwh @ spread.T, mean_loss, cost) * events.per_year
            continue
        kwh = np.zeros((len(OutageEnergy._fields), *starts.wanted_kwh.shape))
        loss = np.zeros((events.hours.size, starts.count))
        for chance, state_kwh, on_curve in _by_state(starts, fewer, cost):
            kwh += chance[:, None] * np.array(state_kwh)
            loss += (spread @ chance)[:, None] * on_curve
        by_start = _amounts(spread @ kwh, loss, cost) * events.by_length(starts.some)
        total += by_start @ events.start_shares[starts.some]
        for index, sums in enumerate(by_start.sum(axis=1) if risk.by_worst_start else ()):
            if sums.max() > highest[index]:
                highest[index], worst[index] = sums.max(), by_start[index, :, sums.argmax()]
    mean = Amounts(*total)
    return Amounts(*worst)._replace(drawn_kwh=mean.drawn_kwh) if risk.by_worst_start else mean


def possible_outages(
    island: Island, risk: Risk, backup: Backup, cost: OutageCost
) -> tuple[Floats, Amounts]:
    """Outages to draw from, and how many of each come in a year: every length and state, from a
    sample of the starts."""
    risk = risk.sampled()
    events = risk.events
    rates, amounts = [], []
    for starts in in_parts(island, events, backup.at(events.starts)):
        for chance, state_kwh, on_curve in _by_state(starts, risk, cost):
            rate = (
                (events.interpolation @ chance)[:, None]
                * events.by_length(starts.some)
                * events.start_shares[starts.some]
            )
            rates.append(rate[rate > 0])
            kwh = events.interpolation @ np.array(state_kwh)
            amounts.append(_amounts(kwh, on_curve, cost)[:, rate > 0])
    return np.concatenate(rates), Amounts(*np.concatenate(amounts, axis=1))
