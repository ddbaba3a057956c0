"""What `paywatt new` must also ask outside the US, where no default weather or price applies."""

import re
from typing import Any

from paywatt.errors import InputError
from paywatt.inputs import first_questions as ask
from paywatt.inputs.first_questions import Question
from paywatt_cli.asking import Answers, agrees, read

ROOF = Question("site.roof_area_m2", "Roof for PV (m²)", "Blank: no limit")
WEATHER_FILE = Question("weather.file", "Weather file", "Such as an EPW file")
MONTHLY_SUN = Question(
    "weather.monthly_insolation_kwh_per_m2_day",
    "Or sunshine in each month (kWh/m² a day)",
    "Twelve numbers from January, separated by semicolons",
)
RATES = (
    Question("tariff.energy_rate_per_kwh", "Price of electricity ($/kWh)", "Required"),
    Question("tariff.demand_rate_per_kw", "Charge on each month's peak ($/kW)", "Blank: none"),
)
SAIDI = (ask.SAIDI[0]._replace(hint="Blank: none"), ask.SAIDI[1]._replace(hint=""))
LOST_LOAD = ask.LOST_LOAD._replace(label="Loss for each kWh that is not supplied ($)", hint="")
TANK = Question("generator.fuel_limit_litres", "Fuel that you can store (L)", "Blank: no limit")
OWN_GENERATOR = Question("generator.existing_kw", "A generator that you have (kW)", "Blank: none")
TAX_RATE = Question("finance.tax_rate", "Tax on profit", "Blank: 26%, as in the US")
DISCOUNT_RATE = "finance.discount_rate"
INFLATION = Question("finance.om_escalation", "Yearly rise in prices", "Blank: about 2%")
USUAL_END_HOUR = 21
"""Power is most often shed up to the end of the evening's peak."""


def sunshine(answers: Answers) -> None:
    if answers.scenario().weather.has_sun:
        return
    if agrees("Download a typical year of weather from PVGIS? This uses the network"):
        answers.given["weather.download"] = "pvgis"
        return
    answers.ask([WEATHER_FILE])
    if not answers.has(WEATHER_FILE):
        answers.ask([MONTHLY_SUN])


def rates(answers: Answers) -> None:
    """Unless they can be fitted to bills with their costs."""
    scenario = answers.scenario()
    has_costs = any(bill.cost for bill in scenario.load.bills)
    if not (has_costs or scenario.tariff.has_rates):
        answers.ask(RATES)


def outages(answers: Answers) -> None:
    if not (answers.scenario().has_outages or answers.keep(_daily_outages)):
        answers.ask(SAIDI, together=True)
    if answers.scenario().has_outages:
        # The published costs of outages are in dollars.
        answers.ask([LOST_LOAD, ask.CRITICAL_SHARE, OWN_GENERATOR])


def _daily_outages() -> dict[str, Any]:
    from paywatt.forms import read_number

    typed = read("Hours a day without power [Blank: none, or only now and then]")
    hours = read_number(typed or 0, "hours a day", [("ge", 0), ("le", 24)])
    if hours in (0, 24):
        return {"schedule.no_grid": hours == 24}
    start = (USUAL_END_HOUR - hours) % 24
    usual = f"{start:g}-{USUAL_END_HOUR}"
    times = read(f"At what times? [Such as 11-15, 18-21. Blank: {usual}]") or usual
    return {"schedule.periods": _periods(times, hours)}


def _periods(times: str, hours: float) -> list[dict[str, float]]:
    from paywatt.inputs.quantities import parse_hour

    periods = []
    for span in re.split(r"[,;]|\band\b", times):
        try:
            first, last = (parse_hour(end.strip()) for end in re.split(r"-|\bto\b", span))
        except ValueError:
            raise InputError.at("times", f"has {span.strip()!r}; expected such as 18-21") from None
        periods.append({"from_hour": first, "to_hour": last})
    total = sum((period["to_hour"] - period["from_hour"]) % 24 for period in periods)
    if abs(total - hours) > 1 / 60:
        raise InputError.at("times", f"come to {total:g} hours, and not {hours:g}")
    return periods


def prices(answers: Answers) -> None:
    """Each that has no default in the site's currency. One left blank rules its equipment out."""
    from paywatt.inputs.labels import label_of
    from paywatt.readers.local_prices import prices_lacking

    asked: set[str] = set()
    while lacking := [key for key in prices_lacking(answers.scenario()) if key not in asked]:
        key, scenario = lacking[0], answers.scenario()
        section = key.partition(".")[0]
        is_optional = key.endswith((".cost_per_kw", ".cost_per_kwh"))
        hint = "Blank: buy none" if is_optional else "Required"
        # A metric input is labelled as the alternative to a US one, which is not asked here.
        answers.ask([Question(key, label_of(scenario, key).replace(": or ", ": "), hint)])
        asked.add(key)
        if is_optional and key not in answers.given:
            answers.given[f"{section}.offered"] = "no"


def finance(answers: Answers) -> None:
    if answers.scenario().owner == "business":
        answers.ask([TAX_RATE])
    from paywatt.inputs.finance import Finance

    usual = Finance()
    answers.ask([INFLATION])
    discount_rate = usual.discount_rate
    if answers.has(INFLATION):
        rise = answers.scenario().finance.om_escalation
        answers.given.setdefault("finance.electricity_escalation", rise)
        if answers.scenario().has_outages:
            answers.given.setdefault("finance.fuel_escalation", rise)
        # The same real rate, since one below inflation would make almost anything pay.
        discount_rate = (1 + discount_rate) * (1 + rise) / (1 + usual.om_escalation) - 1
    answers.ask([Question(DISCOUNT_RATE, "Discount rate", f"Blank: {discount_rate:.2%}")])
    answers.given.setdefault(DISCOUNT_RATE, round(discount_rate, 4))
