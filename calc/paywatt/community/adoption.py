"""Net-zero PV, what it saves, and who adopts it."""

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.errors import InputError
from paywatt.tariff.billing import monthly_lines
from paywatt.tariff.netting import Metered
from paywatt.tariff.rates import Rates


def net_zero_kw(load_kw: Floats, sun: Floats) -> Floats:
    """For each row of hourly load, the array that makes as much in the year."""
    return np.asarray(load_kw.sum(axis=-1) / sun.sum())


def bill_savings(rates: Rates, load_kw: Floats, pv_kw: float, sun: Floats) -> float:
    """A year's dollars, under the better of the export offers open to this size."""
    net_kw = load_kw - pv_kw * sun
    bought_kw, sold_kw = np.maximum(net_kw, 0), np.maximum(-net_kw, 0)
    if rates.tariff.rule == "buy_all_sell_all":
        bought_kw, sold_kw = load_kw, pv_kw * sun

    def bill(import_kw: Floats, export_kw: Floats, net_metered: bool) -> float:
        metered = Metered.of(import_kw, export_kw, rates.timeline.hours_per_step)
        return float(monthly_lines(rates, metered, net_metered)["total"].sum())

    before = bill(np.maximum(load_kw, 0), np.maximum(-load_kw, 0), False)
    return before - min(bill(bought_kw, sold_kw, offer) for offer in rates.offers(pv_kw))


def overall_adopters(savings: Floats, fraction: float) -> Bools:
    """Those who save most in the whole town."""
    adopts = np.zeros(savings.size, dtype=bool)
    adopts[np.argsort(-savings, kind="stable")[: round(fraction * savings.size)]] = True
    return adopts


def too_small_for_even(clusters: Ints, fraction: float) -> bool:
    """Whether the smallest cluster's share of the adopters is less than one home."""
    return 0 < fraction * int(np.bincount(clusters).min()) < 1 - 1e-9


def even_adopters(savings: Floats, fraction: float, clusters: Ints) -> Bools:
    """Those who save most in each cluster, and as many in all as under the overall rule.

    Where a cluster's share is not a whole number, the odd places go to the best next homes.
    """
    sizes = np.bincount(clusters)
    if too_small_for_even(clusters, fraction):
        raise InputError.at(
            "pv.adoption_fraction",
            f"is {fraction:g}, which is less than one adopter in a cluster of {sizes.min()}; "
            f"under the even rule use clusters of at least {np.ceil(1 / fraction - 1e-9):.0f}, "
            f"or an adoption of at least {np.ceil(1000 / sizes.min()) / 1000:g}",
        )
    # Each home's rank by savings within its own cluster, from 0.
    order = np.lexsort((-savings, clusters))
    rank = np.empty(savings.size, dtype=np.intp)
    rank[order] = np.arange(savings.size) - np.repeat(sizes.cumsum() - sizes, sizes)
    quota = np.floor(fraction * sizes + 1e-9)[clusters]
    adopts = rank < quota
    next_up = np.flatnonzero((rank == quota) & (quota < fraction * sizes[clusters] - 1e-9))
    spare = round(fraction * savings.size) - int(adopts.sum())
    adopts[next_up[np.argsort(-savings[next_up], kind="stable")[:spare]]] = True
    return np.asarray(adopts)
