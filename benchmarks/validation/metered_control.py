"""The share of a battery's savings that each way of running it keeps, on metered buildings.

`python -m benchmarks.validation.metered_control` prints this section of the validation page alone.
"""

import json

import numpy as np
import pandas as pd

import paywatt
from benchmarks import control_sites, threshold_rule
from benchmarks.measure import table
from benchmarks.metered_sites import HALVES, TARIFFS, with_usual_battery, years
from benchmarks.reference import tariff_file
from benchmarks.validation import other_terms
from benchmarks.validation.batteries import SAM_CONTROLLERS, sam_savings
from paywatt.sizing.realistic.scheduled import LoadChange

NO_FORECAST = {"control.load_forecast_error": 1, "control.solar_forecast_error": 1}
CLEAR_LEAD = 0.1


def urdb_record(tariff):
    """One of `TARIFFS`, as SAM reads it. It has at most one period, which is on weekdays."""
    weekday = np.zeros((12, 24), dtype=int)
    for period in tariff.get("periods", ()):
        weekday[:, period["from_hour"] : period["to_hour"]] = 1
    rates = {
        "energy": [
            tariff["energy_rate_per_kwh"],
            *(row["rate_per_kwh"] for row in tariff.get("energy", ())),
        ],
        "demand": [0, *(row["rate_per_kw"] for row in tariff.get("demand", ()))],
    }
    record = {
        "flatdemandstructure": [[{"rate": tariff["demand_rate_per_kw"]}]],
        "flatdemandmonths": [0] * 12,
        "lookbackpercent": tariff.get("ratchet_fraction", 0),
        "lookbackrange": tariff.get("ratchet_range_months", 0),
    }
    for kind, by_period in rates.items():
        record[f"{kind}ratestructure"] = [[{"rate": rate}] for rate in by_period]
        record[f"{kind}weekdayschedule"] = weekday.tolist()
        record[f"{kind}weekendschedule"] = (0 * weekday).tolist()
    return record


def shares_kept(result, record):
    """By paywatt's controller and by SAM's, which are given the tariff as a URDB `record`."""
    best = result.realistic.workings.savings_with_foresight
    return {
        "paywatt": result.realistic.share_kept,
        "past alone": paywatt.value(result.design, NO_FORECAST).realistic.share_kept,
        **{
            name: sam_savings(result, record, *choices) / best
            for name, choices in SAM_CONTROLLERS.items()
        },
    }


def share_kept_next_year(settings, scenario, load):
    """By a scheduler with these settings, against the same battery with foresight in that year."""
    result = paywatt.run(scenario | {"load": load})
    [savings] = result.realistic.workings.scheduled.outcomes([settings], (LoadChange(),)).savings
    return savings / result.realistic.workings.savings_with_foresight


def metered_case(building, tariff):
    first, *later = years(building)
    scenario = with_usual_battery(first, tariff)
    result = paywatt.run(scenario)
    real = result.realistic
    return shares_kept(result, urdb_record(TARIFFS[tariff])) | {
        "rule": threshold_rule.savings(result) / result.realistic.workings.savings_with_foresight,
        "stand-in": real.scheduler_share_kept,
        "next year": share_kept_next_year(real.settings, scenario, *later) if later else np.nan,
    }


def metered_cases():
    """A row for each building under each tariff."""
    return pd.DataFrame(
        {"tariff": tariff, "half": half, "building": building} | metered_case(building, tariff)
        for tariff in TARIFFS
        for half, buildings in HALVES.items()
        for building in buildings
    )


def simulated_cases():
    """A row for each DOE reference building that no constant was chosen on."""
    rows = []
    for _, scenario, label in control_sites.measured_sites():
        result, record = paywatt.run(scenario), json.loads(tariff_file(label).read_text())
        shares = shares_kept(result, record.get("items", [record])[0])
        rows.append(shares | {"stand-in": result.realistic.scheduler_share_kept})
    return pd.DataFrame(rows)


def controllers_table(cases):
    columns = cases.groupby(["tariff", "half"], sort=False)
    means = columns.mean(numeric_only=True)
    two_years = cases.dropna(subset="next year").groupby(["tariff", "half"], sort=False)
    shares = {
        "**paywatt**": means["paywatt"],
        "paywatt, on its worst building": columns["paywatt"].min(),
        "paywatt, from the past alone": means["past alone"],
        "Threshold rule": means["rule"],
        **{f"SAM: {name.lower()}": means[name] for name in SAM_CONTROLLERS},
        "Scheduler, next year": means["next year"],
        "Scheduler, as paywatt estimates it": two_years["stand-in"].mean(),
    }
    rows = [[name, *(f"{share:.0%}" for share in row)] for name, row in shares.items()]
    is_ahead = cases["rule"] - cases["paywatt"] >= CLEAR_LEAD
    counts = is_ahead.groupby([cases["tariff"], cases["half"]], sort=False).sum()
    rows.append(["Buildings where the rule is ten points ahead of paywatt", *counts])
    return table(["Run by", *(f"{tariff}, {half.lower()}" for tariff, half in means.index)], rows)


def scheduler_text(cases):
    two_years = cases.dropna(subset="next year")
    held_out = two_years[two_years["half"] == "Held out"]
    error_points = 100 * (held_out["stand-in"] - held_out["next year"])
    count, bias = two_years["building"].nunique(), error_points.mean()
    median, worst = error_points.abs().quantile([0.5, 1])
    return f"""\
- **The scheduler** follows the [exported settings](control.md#the-settings). Its rows are for the
  {count} buildings that have a second year, which it runs on the first year's settings. The
  estimate is `scheduler_share_kept`, from the first year alone. On the held-out buildings its mean
  error is {bias:+.1f} points. It cannot know how one building's load will change, so a single
  estimate is off by a median of {median:.0f} points, and by {worst:.0f} at worst."""


def simulated_text(cases):
    means = cases.mean()
    ours, past, scheduler = means[["paywatt", "past alone", "stand-in"]]
    sam = means[list(SAM_CONTROLLERS)]
    return f"""\
On {len(cases)} simulated DOE reference buildings with real tariffs, most with PV and a four-hour
battery, paywatt keeps a mean of {ours:.0%}, or {past:.0%} from the past alone. SAM's controllers
keep from {sam.min():.0%} to {sam.max():.0%}, and the estimate for a scheduler is {scheduler:.0%}.
"""


def text(metered, others, simulated):
    count = metered["building"].nunique()
    return f"""## Real control

The table gives the mean [share kept](control.md) of what a battery would save with foresight, on
{count} metered buildings: a factory, a school, and university buildings. Each has a two-hour
battery of a quarter of its peak, and no PV. Our constants were chosen on half of them, and the
other half were held out. `benchmarks/metered_sites.py` has the three tariffs.

{controllers_table(metered)}
- **From the past alone** is our controller, given daily forecasts that err by 100%.
- **The threshold rule** has no forecast and ignores prices. It keeps the battery full, and holds a
  limit that it could have held on nine in ten of the last 28 days, or the peak so far if that is
  higher. Under the year's peak, it treats the year as one billing period.
- **SAM's** automatic controllers take the day before as their forecast, or are told the day ahead
  exactly. They have the same aged battery, and our engine bills them. SAM's peak shaving cannot be
  told a tariff, so it knows of no peak period and no ratchet. SAM's year must start on a Monday, so
  under time of use, four loads are moved by three days against its months.
{scheduler_text(metered)}

{others}
{simulated_text(simulated)}"""


def section():
    return text(metered_cases(), other_terms.text(), simulated_cases())


if __name__ == "__main__":
    print(section())
