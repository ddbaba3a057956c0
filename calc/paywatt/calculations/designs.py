"""A solved site as a worksheet keeps it, and its designs under other prices."""

from dataclasses import replace

from paywatt.sizing.repricing import NeedsSolving
from paywatt.sizing.result import SizingResult
from paywatt.sizing.what_if import WhatIf

__all__ = ["NeedsSolving", "WhatIf", "slimmed"]


def slimmed(result: SizingResult) -> SizingResult:
    """With only the optimum and the recommendation, in about a quarter of the memory.

    It lacks the other options, and the controllers with their forecasts.
    """
    chosen = replace(result.recommendation, realistic=None)
    return replace(result, realistic=None, quoted=(), proposals=(chosen,))
