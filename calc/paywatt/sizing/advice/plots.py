"""A design's pictures as a matplotlib figure."""

import math
from typing import Any

import numpy as np

from paywatt.cashflow.statement import PART_LABELS
from paywatt.currency import rounded_money_text
from paywatt.figures import new_figure
from paywatt.sizing.advice.pictures import (
    COLOURS,
    LOAD,
    UNSERVED,
    Picture,
    an_outage,
    typical_day,
    value_sources,
)
from paywatt.sizing.valuation import Appraisal


def plot_design(design: Appraisal) -> Any:
    pictures = [
        picture for picture in (typical_day(design.after), an_outage(design.after)) if picture
    ]
    figure = new_figure(9, 3.2 * (1 + len(pictures)))
    value, *others = figure.subplots(1 + len(pictures))
    sources, currency = value_sources(design).rename(PART_LABELS), design.case.scenario.currency
    colours = np.where(sources > 0, COLOURS["Battery"], COLOURS[UNSERVED])
    bars = value.barh(sources.index, sources, color=colours)
    value.bar_label(bars, [rounded_money_text(dollars, currency) for dollars in sources], padding=3)
    value.set(title="Where the value comes from, in today's money", xticks=[])
    value.invert_yaxis()
    value.use_sticky_edges = False
    value.margins(x=0.3)
    for axes, picture in zip(others, pictures, strict=True):
        _draw(axes, picture)
    return figure


def _draw(axes: Any, picture: Picture) -> None:
    hours = np.arange(len(picture.kw))
    ends = {True: np.zeros(hours.size), False: np.zeros(hours.size)}
    for name, kw in picture.kw.drop(columns=LOAD).items():
        axes.bar(hours, kw, 0.9, ends[kw.sum() > 0], color=COLOURS[str(name)], label=name)
        ends[kw.sum() > 0] = ends[kw.sum() > 0] + kw.to_numpy()
    axes.plot(hours, picture.kw[LOAD], color=COLOURS[LOAD], label=LOAD)
    axes.use_sticky_edges = False
    every = 3 * math.ceil(hours.size / 27)
    axes.set_xticks(hours[::every], picture.kw.index[::every])
    axes.set(title=picture.title, xlabel="Hour", ylabel="kW")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
