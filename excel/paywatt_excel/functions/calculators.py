"""The SAIDI payback, a year's bill, and PV output."""

from typing import TYPE_CHECKING, Any

import paywatt
from paywatt import InputError, calculations, forms
from paywatt_excel.functions import cells
from paywatt_excel.functions.cells import Rows
from paywatt_excel.functions.finance import ANNUAL_KWH, INSOLATION, LOSS, PV_KW, SAIDI
from paywatt_excel.functions.labels import LABELS, headed
from paywatt_excel.functions.registry import argument, worksheet_function

if TYPE_CHECKING:
    from paywatt import PaybackResult

TARIFF = argument(
    "A flat rate; a URDB file's path; hourly prices, with or without their times; a table headed "
    "period, months, days, from_hour, to_hour, rate_per_kwh, rate_per_kw; or keys and values.",
    "range",
)
_PROJECT = {
    "loss_per_minute": LOSS,
    "annual_kwh": ANNUAL_KWH,
    "insolation": INSOLATION,
    "pv_cost_per_kw": argument(
        "Installed. Blank is 1,920, where PW_OPTIMIZE prices PV by its size.", gt=0
    ),
    "battery_cost_per_kwh": argument(
        "Installed. Blank is the paper's 256, where PW_OPTIMIZE prices a battery by its size and "
        "power.",
        ge=0,
    ),
    "inputs": argument(
        "Two columns: any keys of 'paywatt payback', and their values. The arguments before it "
        "win. Its discount_rate is the paper's 5.5%, where PW_OPTIMIZE takes 6.24%.",
        "range",
    ),
}
_LOSS_INPUTS = ("annual_revenue", "customer_class", "cost_curve")


def _project(
    inputs: Rows | None, insolation: float | None, **given: float | None
) -> "PaybackResult":
    """Run the payback calculator on a range of keys, with the arguments put over them."""

    form = forms.Form(paywatt.PaybackInputs, inputs)
    given["insolation_kwh_per_m2_day"] = insolation
    if given["loss_per_minute"] is not None:
        # The argument wins, and the inputs allow only one way of pricing an outage.
        for key in _LOSS_INPUTS:
            form.data.pop(key, None)
    form.data.update({key: value for key, value in given.items() if value is not None})
    if not form.data.keys() & {"saidi_minutes", "saifi", "log", "log_file", "eia_file", "utility"}:
        # PW_BREAKEVEN_SAIDI has no SAIDI of its own, but the inputs need one.
        form.data["saidi_minutes"] = 0
    return paywatt.saidi_payback(form.validated())


@worksheet_function(
    "PW_SAIDI_PAYBACK",
    saidi_minutes=SAIDI,
    with_battery=argument("FALSE for PV alone.", "flag"),
    **_PROJECT,
)
def saidi_payback(
    saidi_minutes: float,
    loss_per_minute: float | None = None,
    annual_kwh: float | None = None,
    insolation: float | None = None,
    pv_cost_per_kw: float | None = None,
    battery_cost_per_kwh: float | None = None,
    inputs: Rows | None = None,
    with_battery: bool = True,
) -> float:
    """Discounted payback in years of PV with a battery, counting the outage losses that
    it avoids, or "Never"."""
    result = _project(
        inputs,
        insolation,
        saidi_minutes=saidi_minutes,
        loss_per_minute=loss_per_minute,
        annual_kwh=annual_kwh,
        pv_cost_per_kw=pv_cost_per_kw,
        battery_cost_per_kwh=battery_cost_per_kwh,
    )
    return result.pv_battery_payback_years if with_battery else result.pv_payback_years


@worksheet_function(
    "PW_BREAKEVEN_SAIDI",
    within_life=argument("TRUE for the SAIDI needed to pay back within the life instead.", "flag"),
    **_PROJECT,
)
def breakeven_saidi(
    loss_per_minute: float | None = None,
    annual_kwh: float | None = None,
    insolation: float | None = None,
    pv_cost_per_kw: float | None = None,
    battery_cost_per_kwh: float | None = None,
    inputs: Rows | None = None,
    within_life: bool = False,
) -> float:
    """The minutes of outage a year from which PV with a battery pays back sooner than PV alone,
    or "Never"."""
    result = _project(
        inputs,
        insolation,
        loss_per_minute=loss_per_minute,
        annual_kwh=annual_kwh,
        pv_cost_per_kw=pv_cost_per_kw,
        battery_cost_per_kwh=battery_cost_per_kwh,
    )
    return result.saidi_to_pay_back_minutes if within_life else result.breakeven_saidi_minutes


@worksheet_function(
    "PW_BILL",
    load_kw=argument(
        "Two columns, of times and kW, negative for exports; a year of kW in one column; or a "
        "meter file's path.",
        "range",
    ),
    tariff=TARIFF,
    part=argument(
        "total, energy, demand, fixed or another line; monthly for the whole table; or warnings.",
        "text",
    ),
    inputs=argument(
        "Two columns: more keys, such as start_date or tariff.fixed_per_month, and their values.",
        "range",
    ),
    labels=LABELS,
)
def bill(
    load_kw: Rows,
    tariff: Rows,
    part: str = "total",
    inputs: Rows | None = None,
    labels: bool = False,
) -> Any:
    """A year's electricity bill. Give the load its times: one column alone starts on Sunday 1
    January unless start_date is given, so it may fall in the wrong seasons and days."""

    form = forms.Form(calculations.BillInputs, inputs, prefix="load.")
    form.add_tariff(tariff)
    load = form.load_of_a_bill(load_kw, "load_kw")
    with form.tables_as_files():
        result = calculations.bill_of(load, form.validated())
    tables = {
        "monthly": headed(cells.table_rows(result.monthly), labels),
        "warnings": [[text] for text in result.warnings or [""]],
    }
    lines = [name for name in result.monthly if name != "peak_kw"]
    wanted = forms.read_key(part)
    if wanted not in (*tables, *lines):
        raise InputError.at(
            "part", f"is {part!r}; expected one of {', '.join(map(str, (*lines, *tables)))}"
        )
    return tables.get(wanted) or result.line(wanted)


@worksheet_function(
    "PW_PV_OUTPUT",
    place=argument(
        "A US city such as Austin, TX, for an estimate; or a weather file's path.", "text"
    ),
    pv_kw=PV_KW,
    tilt=argument("Degrees from horizontal. Blank is 20.", ge=0, le=90),
    azimuth=argument("Degrees; 180 is south. Blank faces the equator.", ge=0, le=360),
    hourly=argument("TRUE spills the kW of each hour.", "flag"),
    inputs=argument(
        "Two columns: more keys, such as losses_fraction or site.latitude, and their values.",
        "range",
    ),
)
def pv_output(
    place: str | None = None,
    pv_kw: float = 1,
    tilt: float | None = None,
    azimuth: float | None = None,
    hourly: bool = False,
    inputs: Rows | None = None,
) -> Any:
    """A year's AC kWh from new PV, by the PVWatts models."""

    is_file = (place or "").lower().endswith((".csv", ".epw", ".json", ".xlsx", ".txt"))
    given = {
        "weather.file" if is_file else "site.location": place,
        "pv.tilt_degrees": tilt,
        "pv.azimuth_degrees": azimuth,
    }
    # A scenario must have a load, though PV output does not depend on it.
    changes = {key: value for key, value in given.items() if value is not None} | {
        "load": {"building_type": "flat", "annual_kwh": 1}
    }
    scenario = forms.Form(paywatt.Scenario, inputs, prefix="pv.").validated(changes)
    kw = pv_kw * calculations.pv_output_kw_per_kw(scenario)
    if hourly:
        return kw[:, None].tolist()
    steps_per_hour = kw.size // 8760
    return float(kw.sum()) / steps_per_hour
