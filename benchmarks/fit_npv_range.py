"""Fit `paywatt.sizing.npv_range.SHARES` on the first half of the metered buildings.

Run it again after a change to the estimated loads, the controller or the choice of size, and copy
what it prints.
"""

from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from benchmarks.estimated_sites import BILLS, KWH_ALONE, METERED
from benchmarks.load_trials import OFFERED, trial
from benchmarks.metered_sites import TARIFFS, TUNED_ON
from paywatt.sizing.npv_range import Savings

NAMES = {METERED: "metered_year", BILLS: "bills_with_peaks", KWH_ALONE: "kwh_alone"}
QUANTILE = 0.92
"""For each end. With it, a fit to eight buildings holds about eight times in ten on the ninth."""


def trials(known):
    """Two metered years are tried in both orders, so that a trend in the load is no bias."""
    years = (0, 1) if known == METERED else (0,)
    cases = product(TUNED_ON, TARIFFS, OFFERED, [known], years)
    return pd.DataFrame(filter(None, (trial(*case) for case in cases)))


def shares_that_cover(misses, at_stake):
    """Quantile regression with no negative share. Each trial counts alike, whatever its size."""
    scale = at_stake.sum(axis=1)
    count, kinds = at_stake.shape
    # The variables are the shares, and then each trial's part above the fit and below it.
    cost = np.r_[np.zeros(kinds), np.full(count, QUANTILE), np.full(count, 1 - QUANTILE)]
    rows = np.c_[at_stake / scale[:, None], np.eye(count), -np.eye(count)]
    return linprog(cost, A_eq=rows, b_eq=misses / scale).x[:kinds]


def main():
    for known, name in NAMES.items():
        tried = trials(known)
        at_stake = tried[list(Savings._fields)].to_numpy()
        gain = (tried["true_npv"] - tried["npv"]).to_numpy()
        below, above = (
            tuple(shares_that_cover(misses, at_stake).round(2).tolist()) for misses in (-gain, gain)
        )
        print(f'"{name}": Shares(Savings{below}, Savings{above}),')


if __name__ == "__main__":
    main()
