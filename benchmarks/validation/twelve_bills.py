"""The validation page's section on estimated loads, and on the range of the NPV."""

import pandas as pd

from benchmarks.estimated_sites import BILLS, KWH_ALONE, METERED
from benchmarks.load_trials import BATTERY, PV, PV_AND_BATTERY, USUAL_BATTERY, trial
from benchmarks.measure import table
from benchmarks.metered_sites import HALVES, TARIFFS


def cases_of(buildings):
    """To save time, each building takes only one tariff, in turn, for the slowest trials."""
    for number, building in enumerate(buildings):
        for index, tariff in enumerate(TARIFFS):
            is_its_turn = index == number % len(TARIFFS)
            for known in METERED, BILLS, KWH_ALONE:
                designs = [USUAL_BATTERY, PV]
                if known != KWH_ALONE or is_its_turn:
                    designs.append(BATTERY)
                if is_its_turn:
                    designs.append(PV_AND_BATTERY)
                yield from ((building, tariff, design, known) for design in designs)


def trials():
    tried = pd.DataFrame(
        figures | {"half": half}
        for half, buildings in HALVES.items()
        for case in cases_of(buildings)
        if (figures := trial(*case))
    )
    return tried.assign(
        npv_error=(tried["npv"] - tried["true_npv"]) / tried["npv"].abs(),
        savings_error=tried["savings"] / tried["true_savings"].clip(lower=1) - 1,
        is_held=tried["true_npv"].between(tried["low"], tried["high"]),
        width=(tried["high"] - tried["low"]) / tried["npv"].abs(),
    )


def error_text(errors):
    return f"{errors.abs().median():.0%} ({errors.median():+.0%})" if len(errors) else ""


def count_text(is_so):
    return f"{is_so.sum()} of {len(is_so)}"


def shortfall_text(chosen):
    is_short = chosen["npv_error"] > 0
    by = f", by {chosen['npv_error'][is_short].median():.0%}" if is_short.any() else ""
    return count_text(is_short) + by


def errors_table(tried):
    rows = []
    all_held_out = ("Held out", "**All**"), tried[tried["half"] == "Held out"]
    for names, part in *tried.groupby(["half", "tariff"], sort=False), all_held_out:
        usual, chosen = (part[part["design"] == design] for design in (USUAL_BATTERY, BATTERY))
        with_pv = part[part["design"].isin([PV, PV_AND_BATTERY])]
        rows.append(
            [
                *names,
                error_text(usual["savings_error"]),
                error_text(chosen["npv_error"]),
                shortfall_text(chosen),
                count_text(chosen["true_npv"] < 0),
                error_text(with_pv["npv_error"]),
                shortfall_text(with_pv),
            ]
        )
    header = [
        "Buildings", "Tariff", "Usual battery: savings", "A battery alone: NPV", "Falls short",
        "Loses money", "With PV: NPV", "Falls short",
    ]  # fmt: skip
    return table(header, rows)


def range_table(tried):
    def held(part):
        return [
            f"{count_text(same['is_held'])} ({same['width'].median():.0%})"
            for same in (part[part["known"] == known] for known in (METERED, BILLS, KWH_ALONE))
        ]

    rows = []
    for half, part in tried.groupby("half", sort=False):
        rows += [[half, tariff, *held(part[part["tariff"] == tariff])] for tariff in TARIFFS]
        rows += [[half, name, *held(same)] for name, same in part.groupby("design", sort=False)]
        rows.append([half, "**All**", *held(part)])
    return table(["Buildings", "Trials", METERED, BILLS, KWH_ALONE], rows)


def section():
    tried = trials()
    by_known = {known: errors_table(part) for known, part in tried.groupby("known")}
    return f"""## Estimated loads

Each design is chosen on what is known of a metered building, and then run at the same sizes on its
true load. Both runs are under real control. The [estimates' variation](methods.md#estimates) and
the range's shares were tuned on nine buildings, and nine more were held out. Most are university
buildings, and their types are model-labelled guesses. No shop, home or cold store is among them.

The usual battery lasts two hours at a quarter of the peak. The other designs are recommendations
for a tax-exempt owner, with batteries at $500 a kW and $300 a kWh, PV at $1,000 a kW, and no pay
for exports. A recommendation to buy nothing is left out.

An error is the promise less the true figure: the median size, with the signed median in brackets.
That of savings is a share of the true savings. That of an NPV is a share of the promise, and is
large where a design barely pays. A battery that is *chosen* falls short more often than a given
one, since it was chosen for fitting the luck of one year's peaks.

From twelve bills with peaks:

{by_known[BILLS]}
From a year's kWh alone:

{by_known[KWH_ALONE]}
From one metered year, against the next, for the 13 buildings that have two:

{by_known[METERED]}
### The range of the NPV

The table counts the trials in which [`npv_range`](decision.md#how-sure-the-npv-is) holds the true
NPV. The aim is eight in ten. In brackets is its median width, as a share of the stated NPV.

{range_table(tried)}"""


if __name__ == "__main__":
    print(section())
