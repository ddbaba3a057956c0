"""A design that is chosen on what is known of a metered building, and run on its true load.

For an estimate, the true load is the metered year. For a metered year, it is the next one.
"""

from functools import cache

import paywatt
from benchmarks.estimated_sites import METERED, load_from, place_of
from benchmarks.metered_sites import BATTERY_ALONE, TARIFFS, with_usual_battery, years
from paywatt.sizing.npv_range import present_worth_of_savings, savings_at_stake

USUAL_BATTERY, BATTERY, PV, PV_AND_BATTERY = (
    "The usual battery", "A battery alone", "PV alone", "PV and a battery",
)  # fmt: skip
CHEAP_PV = {"pv.offered": True, "pv.cost_per_kw": 1000}
"""So that it pays in England, and enough is bought for some of its output to go unused."""
OFFERED = {
    USUAL_BATTERY: {},
    BATTERY: {},
    PV: CHEAP_PV | {"battery.offered": False},
    PV_AND_BATTERY: CHEAP_PV,
}


def trial(building, tariff, design, known, year=0, smooth=False):
    """The promised and the true figures. None if nothing is bought, or there is no other year."""
    true_year = 1 - year if known == METERED else year
    if max(year, true_year) >= len(years(building)):
        return None
    sizes = ()
    if design == USUAL_BATTERY:
        usual = with_usual_battery(years(building)[0], tariff)
        sizes = 0, usual["battery.fixed_kw"], usual["battery.fixed_kwh"]
    promised = _figures(building, tariff, design, known, year, sizes, smooth)
    if not any(promised["sizes"]):
        return None
    true = _figures(building, tariff, design, METERED, true_year, sizes or promised["sizes"], False)
    names = {"building": building, "tariff": tariff, "design": design, "known": known}
    return names | promised | {"true_npv": true["npv"], "true_savings": true["savings"]}


@cache
def _figures(building, tariff, design, known, year, sizes, smooth):
    """Of the recommendation, or of these `sizes`: kW of PV, and kW and kWh of battery."""
    load = load_from(known, building, year) | ({"smooth": True} if smooth else {})
    inputs = BATTERY_ALONE | OFFERED[design] | place_of(building)
    inputs |= {"load": load, "tariff": TARIFFS[tariff]} | (_fixed(*sizes) if sizes else {})
    chosen = paywatt.run(inputs).recommendation
    worth = present_worth_of_savings(chosen.workings)
    at_stake = savings_at_stake(chosen.plan)._asdict()
    return {
        "sizes": (chosen.sizes.pv_kw, chosen.sizes.battery_kw, chosen.sizes.battery_kwh),
        "npv": chosen.npv,
        "savings": chosen.bill_before.total - chosen.bill_after.total,
        **chosen.npv_range._asdict(),
        **{kind: worth * dollars for kind, dollars in at_stake.items()},
    }


def _fixed(pv_kw, battery_kw, battery_kwh):
    pv = {"pv.fixed_kw": pv_kw} if pv_kw else {"pv.offered": False}
    if not battery_kw:
        return pv | {"battery.offered": False}
    return pv | {"battery.fixed_kw": battery_kw, "battery.fixed_kwh": battery_kwh}
