"""The controller's year as a schedule that an installer could enter."""

import numpy as np
import pandas as pd

from paywatt.inputs.text import MONTHS
from paywatt.sizing.realistic.running import Controlled

COLUMNS = (
    "month", "days", "from_hour", "to_hour", "action", "power_kw", "import_limit_kw",
    "reserve_fraction",
)  # fmt: skip
STANDBY = "stand by"
ACTIVE_SHARE = 0.02
"""Of its power: less than this is standing by."""
USUAL_SHARE, POWER_QUANTILE, RESERVE_STEP = 0.4, 0.9, 0.05


def settings_of(controlled: Controlled) -> pd.DataFrame:
    """An hour's action is the commonest of its days, if enough of them have it."""
    plant, case = controlled.plant, controlled.plan.case
    if not plant.battery_kw:
        return pd.DataFrame(columns=COLUMNS)
    run, dispatch, timeline = controlled.run, controlled.design.dispatch, case.site.timeline
    battery, least_kw = dispatch.equipment[case.battery.name], ACTIVE_SHARE * plant.battery_kw
    charges = battery.charge_kw > least_kw
    from_grid = charges & (dispatch.import_kw > least_kw) & plant.can_grid_charge
    actions = {
        "charge from the grid": from_grid,
        "charge on site": charges & ~from_grid,
        "export": battery.export_kw > least_kw,
        "discharge": (battery.output_kw > least_kw) & (battery.export_kw <= least_kw),
    }
    limit_kw = np.full(timeline.steps, np.inf)
    for window, peak_kw in zip(controlled.windows, run.peak_kw, strict=True):
        limit_kw[window.steps] = np.minimum(limit_kw[window.steps], peak_kw)
    reserve = np.ceil((controlled.reserve.spared_kwh / plant.full_kwh / RESERVE_STEP).round(6))
    steps = pd.DataFrame(
        actions
        | {
            "power_kw": np.abs(run.charge_kw),
            "import_limit_kw": limit_kw,
            "reserve_fraction": (reserve * RESERVE_STEP).round(2),
        }
    )
    clock = timeline.clock
    slots = steps.groupby([timeline.month, clock.day_of_week >= 5, clock.hour])
    shares = slots[list(actions)].mean()
    hours = pd.DataFrame(
        {
            "action": shares.idxmax(axis=1).where(shares.max(axis=1) >= USUAL_SHARE, STANDBY),
            "import_limit_kw": slots["import_limit_kw"].quantile(0.5, interpolation="lower"),
            "reserve_fraction": slots["reserve_fraction"].max(),
        }
    ).rename_axis(["month", "days", "hour"])
    table = hours.reset_index()
    same = table.drop(columns="hour")
    table["power_kw"] = slots["power_kw"].quantile(POWER_QUANTILE).to_numpy()
    spans = table.groupby((same != same.shift()).any(axis=1).cumsum())
    table = spans.first().assign(
        from_hour=spans["hour"].min(),
        to_hour=spans["hour"].max() + 1,
        power_kw=spans["power_kw"].max(),
    )
    return table.assign(
        month=[MONTHS[month] for month in table["month"]],
        days=np.where(table["days"], "weekends", "weekdays"),
        power_kw=table["power_kw"].where(table["action"] != STANDBY).round(1),
        import_limit_kw=table["import_limit_kw"].replace(np.inf, np.nan).round(1),
    )[list(COLUMNS)].reset_index(drop=True)
