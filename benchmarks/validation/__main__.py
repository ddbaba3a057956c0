"""Writes docs/validation.md."""

import json
from dataclasses import astuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import paywatt
from benchmarks import (
    anderson,
    farthing,
    reopt_cases,
    required_chance,
    sam_cases,
    simulated_kinds,
    simulated_years,
)
from benchmarks.measure import table
from benchmarks.reference import CITIES, REFERENCE, ROOT
from benchmarks.validation import (
    batteries,
    battery_sizes,
    metered_control,
    saidi,
    solar,
    twelve_bills,
)
from paywatt.inputs.sources import PV

INTRODUCTION = """\
# Validation

With the `benchmarks` extra, `python -m benchmarks.validation` writes this page from [public
reference data](architecture.md#tests). A difference is our figure minus the reference figure, as a
share of the reference. No default was tuned to meet a figure here, except where a section says so.
"""


def off(ours, theirs):
    return f"{ours / theirs - 1:+.2%}" if theirs else ""


def reopt():
    rows = []
    for case in (*reopt_cases.SIZED, *reopt_cases.SIMULATED):
        is_sized = case in reopt_cases.SIZED
        output = (
            paywatt.run(reopt_cases.FOLDER / case / "scenario.json").to_reopt()
            if is_sized
            else reopt_cases.simulated(case)
        )
        wanted, missed = reopt_cases.expected(case), reopt_cases.misses(case, output)
        numbers = {
            name: (float(reopt_cases.look_up(output, name)), figure["value"])
            for name, figure in wanted.items()
            if np.isscalar(figure["value"])
        }
        name = max(
            numbers,
            key=lambda name: (
                abs(numbers[name][0] - numbers[name][1]) / max(abs(numbers[name][1]), 1)
            ),
        )
        rows.append(
            [
                f"`{case}`",
                f"{len(wanted) - len(missed)} of {len(wanted)}",
                f"`{name.rpartition('.')[2]}`",
                *(f"{value:,.{2 if abs(value) > 1 else 4}f}" for value in numbers[name]),
            ]
        )
    return f"""## REopt

The figures come from REopt's own tests and published runs, each with its own tolerance. The
importer sets the [options that reproduce REopt](methods.md#where-paywatt-differs-from-reopt).

{table(["Case", "Figures met", "Farthest figure", "paywatt", "REopt"], rows)}"""


def simulated():
    return f"""## Simulated years

`benchmarks/simulated_years.py` draws outages and failures, and runs a design through them hour by
hour with a controller that cannot see ahead. It shares no code with paywatt. The site is an office
with 150 kW of PV, a 400 kWh battery, and a 125 kW generator that fails to start one time in four.

Each cell gives paywatt's figure for a mean year. After it comes the simulated mean's difference
from that figure, with its standard error. There are 50,000 years, or 4,000 where outages are
frequent. The first three sites are also in the test suite. Each of the others varies the storm site
or the SAIDI site, so as to stress [an approximation](outages.md#method).

{table(["Site", "Bill ($)", "Fuel (gallons)", "Loss ($)"], list(simulated_years.rows()))}"""


def kinds():
    header = ["Design", "Kind", "Carried whole", "Simulated", "Loss a year ($)"]
    return f"""## Kinds of outage

`benchmarks/simulated_kinds.py` draws 200,000 years of faults, shut-offs and hurricanes for the same
office, and runs each outage hour by hour with the generator first. It shares no code with paywatt.
Every column of `resilience.kinds` is in use, and a running generator fails every 600 hours. The
simulated chances have a standard error of at most 0.2 points. The losses are given as above.

{table(header, list(simulated_kinds.rows()))}
With both a generator and a battery, the loss that is left in long outages is overstated. The money
takes a generator that fails on the way to be [absent from the start](outages.md#method) of some
outages, where really the battery is still full when it stops. The chance makes no such shortcut.
"""


def chances():
    header = ["Site", "Required", "paywatt buys", "Price ($)", "Against the other search"]
    return f"""## A required chance

`benchmarks/required_chance.py` makes sites with one storm and random prices, where a design costs
just its price. Each is also searched by differential evolution, with up to 1,600 simulations. The
method was tuned on other sites than these.

{table(header, list(required_chance.rows()))}"""


def sam():
    folder = REFERENCE / "tariffs"
    expected = json.loads((folder / "expected_bills.json").read_text())
    bills = {name: paywatt.bill(folder / "hospital_2018.csv", folder / name) for name in expected}
    worst = max(
        abs((bill.total - bill.line("ratchet")) / expected[name]["total"] - 1)
        for name, bill in bills.items()
    )
    rows = [
        [city, f"{theirs:,.0f}", off(ours, theirs), off(guess, ours)]
        for city, theirs, ours, guess in solar.rows()
    ]
    return f"""## SAM and PVWatts

On {len(bills)} URDB tariffs, a hospital's yearly bill differs from SAM's by {worst:.6%} at most.
SAM drops URDB's old ratchet field; we bill it on a line that this comparison leaves out.
Neither bills a record's coincident charge without the hours of the grid's peak.

The table gives a year's kWh from 1 kW on a roof. The estimated weather's spread of clear and
cloudy days was calibrated on these same TMY3 files, so its column is not an independent test.

{table(["TMY3 site", "PVWatts 8", "paywatt", "Estimated weather, against our TMY3"], rows)}"""


def ghi_alone():
    arrays = {"Roof, tilted 20°": PV(), "One-axis tracker": PV(mounting="one_axis")}
    errors = {name: list(solar.errors_from_ghi_alone(pv)) for name, pv in arrays.items()}
    rows = [
        [name, *(f"{summary(by_site):+.1%}" for summary in (np.mean, min, max))]
        for name, by_site in errors.items()
    ]
    return f"""## Weather with GHI alone

The direct and diffuse irradiance (DNI and DHI) are removed from each TMY3 file above, and estimated
from its global irradiance (GHI). The table compares the year's PV output with that from the whole
file. We chose DIRINT over Erbs and DISC on these files. Much of TMY3's irradiance is itself
modelled, and the error of a satellite's GHI, such as NASA POWER's, adds to these errors.

{table(["Array", "Mean", "Lowest site", "Highest site"], rows)}"""


def sam_exports():
    rows = []
    for file, stored in sam_cases.sam_bills().items():
        for rule in sam_cases.RULES:
            as_stored = sam_cases.as_stored(file)
            bills = [sam_cases.home_bill(file, rule), sam_cases.fresh_sam_bill(file, rule)]
            bills += [stored[rule], sam_cases.home_bill(file, rule, **as_stored)]
            name = sam_cases.TARIFF_NAMES[file.split("-")[0]]
            rows.append([name, f"`{rule}`", *(f"{bill:,.2f}" for bill in bills)])
    header = ["Tariff", "Rule", "paywatt", "SAM", "Stored", "paywatt, as stored"]
    return f"""## SAM's export rules

A year's bill in dollars, for a Phoenix home that uses 14,000 kWh and has 7 kW of PV. The SAM column
is from PySAM, run for this page on the same record.

{table(header, rows)}
"Stored" is SAM's bill as saved in the reference data. For FPL and PG&E, those bills include a fixed
charge of $10 a month that neither record has: FPL's fixed charge is $7.57, and PG&E has a $10
minimum. The last column adds that charge to our bill, and is the one that the tests check. SAM's
converter drops the older field that holds FPL's $7.57, so we gave it to SAM.
"""


def sam_financing():
    rows = []
    for name in sam_cases.DEALS:
        ours, theirs = sam_cases.deal(name), sam_cases.sam_deal(name)
        worst = np.abs(ours.cash_flows[ours.kind] - theirs["after_tax_cash_flow"]).max()
        figures = (ours.npv, theirs["npv"], worst)
        rows.append([name.replace("_", " "), *(f"{figure:,.2f}" for figure in figures)])
    return f"""## SAM's financing

In dollars, against SAM's Cashloan and Thirdpartyownership. SAM does not escalate the first year's
bill, so our electricity price starts a year's escalation lower.

{table(["Case", "Our NPV", "SAM's", "Largest difference in any year"], rows)}
The NPV also matches Cashloan's to the cent in five cases of tax: a straight line over the analysis
and over eight years, a custom schedule, and a rebate that is taxed or not. `python -m
benchmarks.sam_tax` runs both, with PySAM 7.1.1.
"""


def ageing():
    rows = [
        [use, name, *(f"{share:.0%}" for share in left)]
        for use, name, *left in batteries.capacities()
    ]
    return f"""## Ageing

The capacity that is left at 25 °C, by our default warranty and by two of SAM's life models. A cycle
goes from 95% to 15%. SAM's fade is quicker at first and slower later, so ours overstates the
capacity in the early years.

{table(["Use", "Model", *(f"{age} years" for age in batteries.AGES)], rows)}
On the school above, the battery's savings at its mean age differ from those of solving at each age,
and weighing the years by present worth, by {batteries.mean_age_error():+.1%}.
"""


def merigan():
    differences = {}
    for case, minutes, name, printed in saidi.paper_cases():
        result = paywatt.saidi_payback(
            paywatt.example_path("superstore"), {"saidi_minutes": minutes}
        )
        ours = result.scenarios.set_index(["insolation_kwh_per_m2_day", "pv_cost_per_kw"])[name][
            case
        ]
        if printed and (case, minutes, name) not in saidi.ERRATA:
            differences.setdefault(name, []).append(
                abs(ours - printed) / (printed if "saidi" in name else 1)
            )
    pv, both, even = map(max, differences.values())
    changes = {"pv_cost_per_kw": 2760, "battery_cost_per_kwh": 1025, "saidi_minutes": 14437.6}
    current = paywatt.saidi_payback(paywatt.example_path("superstore"), changes)
    rows = [
        ["Payback at the highest SAIDI, years", 9.5, f"{current.pv_battery_payback_years:.2f}"],
        ["Break-even SAIDI, minutes", "10,820", f"{current.breakeven_saidi_minutes:,.0f}"],
        [
            "SAIDI to pay back in 25 years, minutes",
            "2,770",
            f"{current.saidi_to_pay_back_minutes:,.0f}",
        ],
    ]
    return f"""## Merigan and Sunter

The `superstore` example meets the paper's PV paybacks to {pv:.3f} years, its paybacks with a
battery to {both:.2f} years, and its break-even SAIDI values to {even:.1%}. Three printed entries
are errata. All are for current costs at 6.0 kWh/m² a day; they break the paper's own trend and do
not follow from its inputs.

{table(["Erratum", "Printed", "From its equations"], rows)}"""


def anderson_tables():
    published, rows, values = anderson.published(), [], []
    for site in anderson.SITES:
        for design in anderson.DESIGNS:
            result, paper = anderson.run(site, design), published.loc[site, design, "B"]
            sizes = (
                " / ".join(f"{size:,.0f}" for size in sizes)
                for sizes in (astuple(result.sizes), paper.iloc[:4])
            )
            rows.append(
                [
                    site,
                    design,
                    *sizes,
                    f"{result.npv:,.0f}",
                    f"{paper['npv']:,.0f}",
                    off(result.lifecycle_cost, paper["lcc"]),
                ]
            )
        values.append(
            [
                site,
                f"{result.benefits['outages']:,.0f}",
                f"{anderson.resilience_value(site):,.0f}",
                off(result.bau_lifecycle_cost, paper["bau_lcc"]),
            ]
        )
    return f"""## Anderson and others

This is the paper's case B, which optimizes for bill savings alone. Sizes are PV kW / battery kW /
battery kWh / generator kW, and money is in dollars.

{table(["Site", "Design", "Our sizes", "Theirs", "Our NPV", "Theirs", "Life-cycle cost"], rows)}
{table(["Site", "Our value of resilience", "The paper's", "Cost of doing nothing"], values)}
The misses, and why:

- The paper used other weather. A renewable design is set by the sun in one week, so Baton Rouge's
  battery is twice the paper's: that week ends with two dull days in its TMY3 year.
- Hybrid sizes lie on a flat optimum, where a small change in weather moves sizes but not cost.
- Petaluma's time-of-use hours are not printed, so we use PG&E's E-19 record of May 2019.
- Baton Rouge's printed tariff gives a lower bill than the paper reports.
- The paper's 2019 emission rates are not printed, so its climate and health cases are not compared.
"""


def farthing_medians():
    rows = []
    for building, paper in (
        ("Hospital", "1,300 / 22,300 / 11"),
        ("SecondarySchool", "530 / 7,400 / 9"),
    ):
        sizes = pd.DataFrame(
            [paywatt.run(farthing.site(city, building, "BR")).sizes for city in CITIES]
        )
        full_roofs = (sizes["pv_kw"] > farthing.BUILDINGS[building][0] / 100 - 0.1).sum()
        rows.append(
            [
                building,
                f"{sizes['battery_kw'].median():,.0f} / {sizes['battery_kwh'].median():,.0f} / "
                f"{full_roofs}",
                paper,
            ]
        )
    return f"""## Farthing

This is the paper's case BR, which counts bills and resilience, over 14 cities. Each cell gives the
median battery kW / the median battery kWh / the number of roofs that are filled with PV.

{table(["Building", "paywatt", "The paper"], rows)}
The paper's tariffs are not printed, so Table B3's mean rates stand in as flat ones. The likely
cause of the smaller school battery is that flat rates offer it no time-of-use savings.
Cambium's 2020 data is not at hand, so the climate and health dollars cannot be compared; the tests
check equations 3 to 9 on worked cases.
"""


UNTESTABLE = """\
## Ross, and Patel and others

Ross publishes one number, 98% availability for 175 hours, which we meet. Patel's meter data and
damage models are not public, so none of that paper's results can be reproduced. The tests compare
our simulation with its equations 1 and 2, and with a plain loop.
"""

if __name__ == "__main__":
    sections = (reopt, simulated, kinds, chances, sam, ghi_alone, sam_exports, sam_financing)
    sections += (metered_control.section, battery_sizes.section, twelve_bills.section)
    sections += (ageing, merigan, anderson_tables, farthing_medians)
    texts = Parallel(-1)(delayed(section)() for section in sections)
    (ROOT / "docs/validation.md").write_text("\n".join([INTRODUCTION, *texts, UNTESTABLE]), "utf-8")
