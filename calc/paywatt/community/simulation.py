"""The metrics of every cluster, over every simulated disaster."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from paywatt.arrays import Bools, Floats, Ints
from paywatt.community.risk import PERIODS, Spans, daily_risk, hourly_metrics
from paywatt.inputs.community import SharedBattery

SIZES_AT_ONCE = 100


@dataclass(frozen=True, eq=False)
class Setting:
    """What stays the same as clusters and adopters change. `meter` is each home's row of load."""

    meter_kw: Floats
    meter: Ints
    sun: Floats
    damaged: Bools
    spans: Spans

    @cached_property
    def meter_kwh(self) -> Floats:
        """By day."""
        return np.asarray(self.meter_kw.reshape(len(self.meter_kw), -1, 24).sum(axis=-1))


@dataclass(frozen=True, eq=False)
class TownOutcome:
    """`clusters` has a row for each period and cluster, and `town` one for each period.

    Every metric has an `_error` column: the standard error of its mean over the disasters.
    `kept_kwh` is the town's load kept on in each disaster, without and with the battery.
    """

    clusters: pd.DataFrame
    town: pd.DataFrame
    kept_kwh: dict[str, Floats]


def simulate(
    setting: Setting,
    clusters: Ints,
    pv_kw: Floats,
    load_fraction: float,
    battery: SharedBattery | None = None,
    advance: Callable[[], object] = lambda: None,
) -> TownOutcome:
    """Work out the metrics of every cluster, and of the town, over all the disasters.

    `clusters` is each home's cluster, and `pv_kw` is 0 for a home that has not adopted. With no
    `battery`, only the daily risk is worked out. `advance` is called after each cluster.
    """
    sizes = np.bincount(clusters)
    by_cluster: dict[str, list[Floats]] = defaultdict(list)
    town: dict[str, Floats] = defaultdict(
        lambda: np.zeros((setting.damaged.shape[1], len(PERIODS)))
    )
    town_weight: dict[str, float] = defaultdict(float)
    for homes in np.split(np.argsort(clusters, kind="stable"), sizes.cumsum()[:-1]):
        for name, values in _metrics(setting, homes, pv_kw[homes], load_fraction, battery):
            by_cluster[name].append(values.mean(axis=0))
            by_cluster[f"{name}_error"].append(standard_error(values))
            # The town's kWh add up; its other metrics are means over homes.
            adds_up = name.endswith(("kwh", "kwh_with_battery")) and "_per_" not in name
            if np.isfinite(values).all():
                town[name] += values * (1 if adds_up else homes.size)
                town_weight[name] = 1 if adds_up else town_weight[name] + homes.size
        advance()
    means = {name: values / town_weight[name] for name, values in town.items()}
    kept = {}
    for suffix in ("", "_with_battery"):
        if f"unserved_kwh{suffix}" in means:
            means[f"unserved_fraction{suffix}"] = means[f"unserved_kwh{suffix}"] / means["load_kwh"]
            kept[f"kept{suffix}"] = (means["load_kwh"] - means[f"unserved_kwh{suffix}"])[:, 0]
    columns: dict[str, Floats] = {}
    for name, values in means.items():
        columns |= {name: values.mean(axis=0), f"{name}_error": standard_error(values)}
    index = pd.MultiIndex.from_product([PERIODS, range(sizes.size)], names=["period", "cluster"])
    table = pd.DataFrame(
        {name: np.array(rows).T.ravel() for name, rows in by_cluster.items()}, index
    )
    whole = pd.DataFrame(columns, pd.Index(PERIODS, name="period"))
    return TownOutcome(
        table.drop(columns="load_kwh_error", errors="ignore"),
        whole.drop(columns="load_kwh_error", errors="ignore"),
        kept,
    )


def standard_error(values: Floats) -> Floats:
    return np.asarray(values.std(axis=0, ddof=1) / np.sqrt(len(values)))


def _metrics(
    setting: Setting,
    homes: Ints,
    pv_kw: Floats,
    load_fraction: float,
    battery: SharedBattery | None,
) -> Iterator[tuple[str, Floats]]:
    """Each metric of one cluster, with a row a disaster and a column a period."""
    spans, sun = setting.spans, setting.sun.reshape(-1, 24)
    adopters = pv_kw > 0
    standing_kw = (pv_kw[adopters, None] * ~setting.damaged[homes[adopters]]).sum(axis=0)
    # A disaster matters only through the kW that it leaves, so each size is worked out once.
    sizes, disaster = np.unique(standing_kw, return_inverse=True)
    load_kwh = load_fraction * setting.meter_kwh[setting.meter[homes]].sum(axis=0)
    yield "risk", daily_risk(load_kwh, sun.sum(axis=1), sizes, spans)[disaster]
    if battery is None:
        return
    meters, counts = np.unique(setting.meter[homes], return_counts=True)
    load_kw = load_fraction * (counts @ setting.meter_kw[meters]).reshape(-1, 24)
    # In batches, since the arrays hold every hour of the year for each size.
    parts = [
        hourly_metrics(load_kw, sun, sizes[first : first + SIZES_AT_ONCE], spans, battery)
        for first in range(0, sizes.size, SIZES_AT_ONCE)
    ]
    found = {name: np.concatenate([part[name] for part in parts])[disaster] for name in parts[0]}
    needed_kwh, bounding = spans.mean_total(load_kwh), found["bounding_battery_kwh"]
    yield from found.items()
    yield "load_kwh", np.broadcast_to(needed_kwh, bounding.shape)
    for suffix in ("", "_with_battery"):
        if f"unserved_kwh{suffix}" in found:
            yield (
                f"unserved_fraction{suffix}",
                found[f"unserved_kwh{suffix}"] / np.maximum(needed_kwh, 1e-12),
            )
    usual_kw = spans.in_period @ load_kwh / spans.in_period.sum(axis=1) / (24 * load_fraction)
    yield "bounding_battery_per_home", bounding / homes.size
    yield "bounding_battery_per_pv_kw", bounding / (pv_kw.sum() or np.nan)
    yield "bounding_battery_per_mean_kw", bounding / np.maximum(usual_kw, 1e-12)
