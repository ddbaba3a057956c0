"""Survival as a matplotlib figure. Needs the `plot` extra."""

from typing import Any

import pandas as pd

from paywatt.figures import new_figure
from paywatt.inputs.text import MONTHS

CURVES = {
    "survival": "No shortfall",
    "survival_with_failures": "No shortfall, equipment can fail",
    "load_served": "Share of critical load served",
}


def plot_survival(curve: pd.DataFrame, hours_survived: "pd.Series[float]") -> Any:
    """Draw `curve` by outage length, beside the mean of `hours_survived` by month and hour."""
    figure = new_figure(11, 4)
    curves, grid = figure.subplots(1, 2)
    for name, label in CURVES.items():
        curves.plot(100 * curve[name], label=label)
    curves.set(xlabel="Outage length (hours)", ylabel="Percent", ylim=(0, 102))
    curves.legend()
    starts = pd.DatetimeIndex(hours_survived.index)
    means = hours_survived.groupby([starts.month, starts.hour]).mean().unstack()
    figure.colorbar(grid.imshow(means, aspect="auto"), label="Mean hours survived")
    grid.set_yticks(range(12), MONTHS)
    grid.set(xlabel="Hour at which the outage starts", ylabel="Month")
    return figure
