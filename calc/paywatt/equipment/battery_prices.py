"""The price of a battery by the size that is bought."""

from paywatt.inputs.battery import Battery
from paywatt.inputs.keys import is_given

SMALL_COST_PER_KWH = 580
"""NREL's 2025 Annual Technology Baseline for a home battery, as REopt.jl gives it."""
LARGE_COST_PER_KWH = Battery().cost_per_kwh
LARGE_KWH = round(Battery().fixed_cost / (SMALL_COST_PER_KWH - LARGE_COST_PER_KWH), 2)
"""From this size on, REopt's fixed cost and its price for each kWh come to less."""


def is_priced_by_size(battery: Battery) -> bool:
    given = (is_given(battery, name) for name in ("cost_per_kwh", "fixed_cost"))
    return not (any(given) or battery.has_whole_price)


def cost_of_capacity(battery: Battery, kwh: float) -> float:
    """Without its power, or any fixed cost that is given.

    >>> cost_of_capacity(Battery(), 10), round(cost_of_capacity(Battery(), 1000))
    (5800, 475115)
    """
    extra = (SMALL_COST_PER_KWH - LARGE_COST_PER_KWH) * min(kwh, LARGE_KWH)
    return battery.cost_per_kwh * kwh + (extra if is_priced_by_size(battery) else 0)
