"""The workbook of `paywatt community`."""

import math

import numpy as np

from paywatt import Community, CommunityResult
from paywatt.reporting import RISK_PERIODS, TOWN_VALUE_LABELS
from paywatt_excel.workbooks.book import Book, Column, Formula, Sheet, cell
from paywatt_excel.workbooks.charts import PERCENT, Chart, Plot
from paywatt_excel.workbooks.formulas import add_notes, formulas
from paywatt_excel.workbooks.given import add_given
from paywatt_excel.workbooks.input_sheets import add_inputs, add_series
from paywatt_excel.workbooks.staleness import add_as_run, warn_in_titles
from paywatt_excel.workbooks.styles import RISK_COLOURS

METRICS = {
    "risk": ("Risk", "percent"),
    "outage_hours": ("Hours without power", "one"),
    "unserved_fraction": ("Load not served", "percent"),
    "bounding_battery_per_home": ("Spare solar to store, kWh a home", "one"),
    "bounding_battery_per_pv_kw": ("The same, for a kW of PV", "two"),
    "bounding_battery_per_mean_kw": ("The same, for a kW of mean load", "two"),
    "shortfall_chance_with_battery": ("Any shortfall, with the battery", "percent"),
    "unserved_fraction_with_battery": ("Not served, with the battery", "percent"),
}
SWEEPS = {
    "adoption_fraction": ("Adoption", PERCENT),
    "cluster_size": ("Homes in a cluster", "0"),
    "load_fraction": ("Load kept", PERCENT),
}
RULES = {"even": "spread evenly", "overall": "best savers", "listed": "as listed"}
MOST_MAPPED, CHART_ROWS, MAP_PIXELS = 20_000, 14, (465, 480)
RUN = (
    "Homes, meters and fragility go on Tables or in files. Save, then run: paywatt community "
    "THIS_FILE.xlsx -o result.xlsx"
)


def template(inputs: Community) -> Book:
    book = Book(inputs.currency)
    add_inputs(book, inputs, RUN, {"homes": 12})
    add_series(book, inputs)
    _add_closed_form(book, inputs)
    return book


def report(result: CommunityResult) -> Book:
    book = Book(result.currency)
    summary = book.sheet("Summary", (11, 9, 11, 12, 12, 15, 2, 66), one_page=True)
    label = "Synthetic town. " if result.synthetic else ""
    if result.has_estimated_loads:
        label += "Estimated loads. "
    _add_clusters(book, result, label)
    _add_distributions(book, result, label)
    _add_sweeps(book, result, label)
    _fill_summary(summary, result, _add_homes(book, result, label))
    _add_closed_form(book, result.inputs)
    add_inputs(book, result.inputs, RUN).is_printed = False
    add_series(book, result.inputs, only_given=True)
    notes = add_notes(
        book,
        result.notes,
        {
            "Risk": "The chance that a cluster's surviving PV makes less energy than its reduced "
            "load needs, on some day of the outage (Patel and others, eq. 4). It presumes that "
            "energy can be shifted within a day.",
            "Hours and load not served": "These allow no shifting, so they are high even where "
            "the risk is low. The spare solar to store is the most that a day with enough sun "
            "leaves over: no larger battery would help (the paper's bounding battery).",
            "Margin of error": "Standard errors of the mean over the simulated disasters. They "
            "leave out errors of the data and the models.",
            "Subsidy": "What even adopters must be paid for their savings per kW to match those "
            "of the town's best adopters. Its payback takes it as one payment up front, against "
            "the extra load that even adoption keeps on.",
        },
    )
    add_given(book, notes, result.inputs)
    add_as_run(book)
    warn_in_titles(book, ["Summary", "Clusters", "Distributions", "Sweeps", "Homes", "Notes"])
    book.sheets.sort(key=lambda sheet: not sheet.is_printed)
    return book


def _add_clusters(book: Book, result: CommunityResult, label: str) -> None:
    table = result.clusters.reset_index()
    columns = [
        Column("Period", table["period"].str.title()),
        Column("Cluster", table["cluster"], "left"),
        Column("Homes", table["homes"], "whole"),
        Column("Adopters", table["adopters"], "whole"),
        Column("PV (kW)", table["pv_kw"], "one"),
    ]
    for name, (heading, style) in METRICS.items():
        if name in table:
            columns += [
                Column(heading, table[name], style),
                Column("Margin", table[f"{name}_error"], f"key {style}"),
            ]
    sheet = book.sheet(
        "Clusters", (9, 8, 8, 9, 9, *[14, 8] * ((len(columns) - 5) // 2)), bulk=True, freeze=(4, 2)
    )
    sheet.heading(
        "Clusters", f"{label}Means over the simulated disasters, each with its standard error."
    )
    sheet.is_printed = False
    sheet.table(3, 0, columns)
    sheet.extras.append(
        lambda _, worksheet: worksheet.autofilter(3, 0, 3 + len(table), len(columns) - 1)
    )


def _add_distributions(book: Book, result: CommunityResult, label: str) -> None:
    sheet = book.sheet("Distributions", (24, *[8] * len(RISK_PERIODS), 2, 64), one_page=True)
    sheet.heading(
        "How risk is spread over the clusters",
        f"{label}Each line shows the share of clusters with at most a given risk.",
    )
    shares = np.linspace(0, 1, 21)
    quantiles = [
        Column(period.title(), np.quantile(result.clusters["risk"][period], shares), "percent")
        for period in RISK_PERIODS
    ]
    y, *risks = sheet.table(3, 0, [Column("Share of clusters", shares, "percent left"), *quantiles])
    plots = [Plot(period.title(), x, y) for period, x in zip(RISK_PERIODS, risks, strict=True)]
    whole = {"num_format": PERCENT, "min": 0, "max": 1}
    sheet.charts.append(
        (
            3,
            len(RISK_PERIODS) + 2,
            Chart(
                "line",
                "Cluster risk by season",
                "Risk",
                "Share of clusters",
                plots,
                (450, 440),
                whole,
                whole,
            ),
        )
    )
    sheet.put(26, 0, "Correlation with floor area", "bold band")
    for column, period in enumerate(RISK_PERIODS, start=1):
        sheet.put(26, column, result.size_risk_correlation[period], "two bold band")


def _add_sweeps(book: Book, result: CommunityResult, label: str) -> None:
    if result.sweeps.empty:
        return
    sheet = book.sheet("Sweeps", (92, 3, 19, 9, 9, *[11] * 6), one_page=True, portrait=True)
    sheet.print_to = 3 + 3 * CHART_ROWS, 0
    sheet.heading(
        "What would change the risk",
        f"{label}One input changes at a time. The charts show the mean over homes, with PV spread "
        "evenly or taken by those who save most. Their numbers lie to the right.",
        1,
    )
    # Sorted so that each of a chart's lines is one range of rows.
    table = result.sweeps.sort_values(
        ["input", "period", "rule", "value"],
        key=lambda column: column.map(RISK_PERIODS.index) if column.name == "period" else column,
        ignore_index=True,
    )
    shown = {
        "risk": "Mean risk",
        "risk_error": "Margin",
        "median": "Median",
        "upper_quartile": "Upper quartile",
        "worst": "Worst",
    }
    sheet.table(
        3, 2,
        [
            Column("Input", [SWEEPS[name][0] for name in table["input"]]),
            Column("Period", table["period"].str.title()),
            Column("Rule", table["rule"]),
            Column("Set to", table["value"], "two"),
            *(Column(heading, table[name], "percent") for name, heading in shown.items()),
        ],
    )  # fmt: skip
    for index, (name, rows) in enumerate(
        table[table["period"].isin(["year", "summer"])].groupby("input")
    ):
        title, pattern = SWEEPS[str(name)]
        plots = [
            Plot(
                f"{str(period).title()}, {RULES[str(rule)]}",
                sheet.ref(4 + part.index[0], 5, len(part)),
                sheet.ref(4 + part.index[0], 6, len(part)),
                dashed=rule == "overall",
            )
            for (period, rule), part in rows.groupby(["period", "rule"])
        ]
        chart = Chart(
            "line",
            f"Risk by {title.lower()}",
            title,
            "Mean risk",
            plots,
            (640, 20 * CHART_ROWS - 10),
            {"num_format": pattern} | ({"max": 1} if pattern == PERCENT else {}),
            {"num_format": PERCENT, "min": 0, "max": 1},
        )
        sheet.charts.append((3 + CHART_ROWS * index, 0, chart))


def _add_homes(book: Book, result: CommunityResult, label: str) -> Chart:
    """Add the sheet of homes, and return the map of their risk.

    They are in order of summer risk, so that each colour of the map is one range of rows.
    """
    homes = result.homes.reset_index()
    # A large town is thinned evenly for the map. The homes left off it go last in the table.
    mapped = homes.index % math.ceil(len(homes) / MOST_MAPPED) == 0
    homes = homes.assign(unmapped=~mapped).sort_values(
        ["unmapped", "risk_summer"], kind="stable", ignore_index=True
    )
    shown = {
        "id": ("Home", "plain"),
        "cluster": ("Cluster", "left"),
        "longitude": ("Longitude", "four"),
        "latitude": ("Latitude", "four"),
        "area_ft2": ("Area (ft²)", "whole"),
        "storeys": ("Storeys", "whole"),
        "meter": ("Meter", "indent"),
        "pv_kw": ("PV (kW)", "one"),
        "bill_savings": ("Savings a year", "money"),
        "damage_chance": ("Chance of damage", "percent"),
    } | {f"risk_{period}": (f"Risk, {period}", "percent") for period in RISK_PERIODS}
    sheet = book.sheet("Homes", [11] * len(shown), bulk=True, freeze=(4, 1), is_printed=False)
    sheet.heading(
        "Homes",
        f"{label}In order of summer risk, which the map relies on. A home's risk is its cluster's.",
    )
    sheet.table(
        3,
        0,
        [Column(heading, homes[name].tolist(), style) for name, (heading, style) in shown.items()],
    )
    bands = len(RISK_COLOURS)
    band = np.minimum(homes["risk_summer"][: mapped.sum()] * bands, bands - 1).astype(int)
    plots = [
        Plot(
            f"{index / bands:.0%} to {(index + 1) / bands:.0%}",
            sheet.ref(4 + rows[0], 2, len(rows)),
            sheet.ref(4 + rows[0], 3, len(rows)),
            RISK_COLOURS[index],
            marker=3 if len(homes) > 300 else 6,
        )
        for index in range(bands)
        if len(rows := np.flatnonzero(band == index))
    ]

    # A km is about as long across as up, and every home lies well inside the frame.
    across = np.cos(np.radians(homes["latitude"].mean()))
    span = 1.1 * max(np.ptp(homes["latitude"]), np.ptp(homes["longitude"]) * across, 1e-3)

    def axis(name: str) -> dict[str, object]:
        half = span / 2 / (across if name == "longitude" else 1)
        # Rounded to one figure, so that the gridlines fall on round numbers.
        unit = float(f"{half / 2:.1g}")
        middle = (homes[name].min() + homes[name].max()) / 2
        return {
            "min": float(np.floor((middle - half) / unit) * unit),
            "max": float(np.ceil((middle + half) / unit) * unit),
            "major_unit": unit,
            "num_format": "0.000" if unit >= 1e-3 else "0.0000",
            "crossing": "min",
        }

    title = "Summer risk of each home" + (f": {plots[0].name}" if len(plots) == 1 else "")
    return Chart(
        "points",
        title,
        "Longitude",
        "Latitude",
        plots,
        MAP_PIXELS,
        axis("longitude"),
        axis("latitude"),
    )


def _add_closed_form(book: Book, inputs: Community) -> None:
    sheet = book.sheet("Closed form", (44, 14, 3, 74), is_printed=False)
    sheet.heading(
        "Cluster size and risk, in closed form",
        "Equations 1 and 2 of Patel and others, in live formulas, for identical homes with normal "
        "load and sun. The yellow cells feed only this sheet.",
    )
    cells = {
        "share_adopting": ("Share of homes with PV", inputs.pv.adoption_fraction, "percent"),
        "share_standing": ("Share of those left standing", 0.85, "percent"),
        "share_of_load": ("Share of load kept", inputs.load_fraction, "percent"),
        "load_variation": ("A home's load: standard deviation over mean", 0.5, "two"),
        "sun_variation": ("Sun: standard deviation over mean", 0.15, "two"),
        "generation_ratio": ("An adopter's output over the mean load", 3.0, "two"),
    }
    for row, (name, (label, value, style)) in enumerate(cells.items(), start=3):
        sheet.put(row, 0, label, "row")
        book.define(name, sheet.put(row, 1, value, f"input {style}"))
    sheet.put(9, 0, "Mean supply over usual load", "row")
    book.define(
        "supply",
        sheet.put(9, 1, Formula("share_adopting*share_standing*generation_ratio"), "row two"),
    )

    def risk(load_variance: str) -> str:
        spread = f"SQRT({load_variance}+(supply*sun_variation)^2)"
        # With no variation the outcome is certain, and the formula would divide by zero.
        return f"IF({spread}>0,NORMSDIST((share_of_load-supply)/{spread}),1*(share_of_load>supply))"

    sheet.put(10, 0, "Risk of a very large cluster (eq. 2)", "bold band")
    book.define("limiting_risk", sheet.put(10, 1, Formula(risk("0")), "percent bold band"))
    sizes = (1, 2, 3, 5, 10, 15, 20, 30, 50, 75, 100)
    risks = formulas(
        risk(f"(share_of_load*load_variation)^2/{cell(13 + index, 0)}")
        for index in range(len(sizes))
    )
    x, y = sheet.table(
        12,
        0,
        [Column("Homes in a cluster", sizes, "left"), Column("Risk (eq. 1)", risks, "percent")],
    )
    book.define("cluster_risks", y)
    sheet.charts.append(
        (
            3,
            3,
            Chart(
                "line",
                "Risk by cluster size",
                "Homes in a cluster",
                "Risk",
                [Plot("Risk", x, y)],
                (515, 400),
                {"min": 0, "max": 100},
                {"num_format": PERCENT, "min": 0},
            ),
        )
    )


def _fill_summary(sheet: Sheet, result: CommunityResult, risk_map: Chart) -> None:
    width, town, homes = len(sheet.widths), result.town, result.homes
    sheet.heading(f"{result.inputs.name} (synthetic)" if result.synthetic else result.inputs.name)
    sheet.put(1, 0, result.headline(), "lead", width)
    sheet.put(
        2,
        0,
        f"{len(homes):,} homes in {homes['cluster'].nunique():,} clusters; "
        f"{(homes['pv_kw'] > 0).sum():,} have PV, {homes['pv_kw'].sum():,.0f} kW in all; "
        f"{result.inputs.hazard.simulations:,} disasters simulated. A cluster is the homes that "
        "share power. The risk is the chance that its PV makes less than it needs in a day.",
        "note",
        width,
    )
    names = [
        name
        for name in ("outage_hours", "unserved_fraction", "bounding_battery_per_home")
        if name in town
    ]
    columns = [
        Column("Risk", town["risk"], "percent bold"),
        Column("Margin of error", town["risk_error"], "percent"),
        *(Column(METRICS[name][0], town[name], METRICS[name][1]) for name in names),
    ]
    sheet.table(4, 0, [Column("Period", [period.title() for period in RISK_PERIODS]), *columns])
    sheet.at_least(4, 42)
    sheet.put(11, 0, "Money", "header", 6)
    for row, name in enumerate(
        (name for name in TOWN_VALUE_LABELS if name in result.values), start=12
    ):
        sheet.put(row, 0, TOWN_VALUE_LABELS[name], "row", 5)
        sheet.put(
            row, 5, result.values[name], "row years" if name.endswith("years") else "row money"
        )
    sheet.charts.append((4, width - 1, risk_map))
