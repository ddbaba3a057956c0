"""Compact clusters whose sizes differ by at most one."""

import numpy as np
from scipy.spatial import KDTree

from paywatt.arrays import Floats, Ints

NEIGHBOURS = 5
PASSES = 6


def balanced_clusters(positions_km: Floats, size: int) -> Ints:
    """The cluster of each home, from 0.

    The town is cut in two again and again; then neighbouring clusters trade homes while that
    lowers the k-means cost. Time grows about in step with the number of homes.
    """
    count = len(positions_km)
    clusters = max(round(count / size), 1)
    sizes = np.diff(np.arange(clusters + 1) * count // clusters)
    members = _cut(positions_km, np.arange(count), sizes)
    for _ in range(PASSES if clusters > 1 and size > 1 else 0):
        if not _trade(positions_km, members):
            break
    labels = np.empty(count, dtype=np.intp)
    labels[np.concatenate(members)] = np.repeat(np.arange(clusters), sizes)
    return labels


def _cut(positions: Floats, homes: Ints, sizes: Ints) -> list[Ints]:
    """Recursive bisection: split the homes across their wider axis, into groups of these sizes."""
    if sizes.size == 1:
        return [homes]
    points = positions[homes]
    ordered = homes[np.argsort(points[:, points.var(axis=0).argmax()], kind="stable")]
    half = sizes.size // 2
    split = sizes[:half].sum()
    return _cut(positions, ordered[:split], sizes[:half]) + _cut(
        positions, ordered[split:], sizes[half:]
    )


def _trade(positions: Floats, members: list[Ints]) -> bool:
    """Let neighbouring clusters swap homes, keeping their sizes. Returns whether any did."""
    centres = np.array([positions[homes].mean(axis=0) for homes in members])
    _, near = KDTree(centres).query(centres, k=min(NEIGHBOURS + 1, len(members)))
    changed = False
    for one, other in sorted(
        {(min(a, b), max(a, b)) for a, row in enumerate(near.tolist()) for b in row if a != b}
    ):
        both = np.concatenate([members[one], members[other]])
        # The best split of two clusters is by position along the line between their centres.
        toward_other = positions[both] @ (centres[other] - centres[one])
        split = members[one].size
        if toward_other[:split].max() > toward_other[split:].min():
            members[one], members[other] = np.split(
                both[np.argsort(toward_other, kind="stable")], [split]
            )
            centres[[one, other]] = [
                positions[members[index]].mean(axis=0) for index in (one, other)
            ]
            changed = True
    return changed
