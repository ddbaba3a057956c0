"""Layouts of real meter downloads, with made-up values. Totals are worked out by hand."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import paywatt
from tests.support.layouts import csv, saved, time_columns
from tests.support.sites import notes

HOURS = pd.date_range("2024-05-13", periods=24 * 10, freq="h")
QUARTERS = pd.date_range("2024-05-13", periods=96 * 10, freq="15min")
IS_DAY = (HOURS.hour >= 7) & (HOURS.hour < 23)
IS_NOON = (HOURS.hour >= 11) & (HOURS.hour < 14)
BOUGHT, SOLD = np.where(IS_NOON, 0, 3.0), np.where(IS_NOON, 2.0, 0)
"""630 and 60 kWh in all."""


@pytest.fixture
def read(tmp_path):
    def inspect(content, name="meter.csv", **options):
        (tmp_path / name).write_text(content)
        return paywatt.inspect(tmp_path / name, options)

    return inspect


def stacked(*tables, **options):
    rows = pd.concat(map(pd.DataFrame, tables))
    return rows.sort_values(rows.columns[0], kind="stable").to_csv(index=False, **options)


def block(values):
    spans = [f"{hour:%Y-%m-%d %H:%M} to {hour + HOURS.freq:%Y-%m-%d %H:%M}" for hour in HOURS]
    return "Meter Reading Information\n" + csv({"Time period": spans, "Usage (kWh)": values}) + "\n"


def nem12(**channels):
    lines = ["100,NEM12,202406010000,FROM,TO"]
    for suffix, (unit, kwh) in channels.items():
        lines.append(f"200,NMI0000007,E1E2B1Q1,{suffix},{suffix},,M7,{unit},30,")
        lines += [f"300,{day:%Y%m%d},{f'{kwh},' * 48}A,,,," for day in HOURS[::24]]
    return "\n".join([*lines, "900"])


def settlement_periods(first_day, lengths):
    days = pd.date_range(first_day, periods=len(lengths))
    rows = [(day, k + 1, 5) for day, n in zip(days, lengths, strict=True) for k in range(n)]
    table = pd.DataFrame(rows, columns=["Settlement Date", "Settlement Period", "kWh"])
    return table.to_csv(index=False, date_format="%d/%m/%Y")


LONDON = pd.date_range("2024-10-22", "2024-11-01", freq="30min", tz="Europe/London")[:-1]
UNEVEN = pd.date_range("2024-05-13", periods=144, freq="10min").append(
    pd.date_range("2024-05-14", periods=1440, freq="min")
)
LAYOUTS = {
    "limits beside the load": (
        csv({"Time": HOURS, "Max Export (kW)": 90, "Site Load (kW)": 4, "Max Import (kW)": -90}),
        960,
        0,
    ),
    "an offset on each row, over a clock change": (
        csv({"Consumption (kWh)": 0.5, "Start": [start.isoformat() for start in LONDON]}),
        0.5 * (480 + 2),
        0,
    ),
    "a step that changes": (
        csv({"Time": UNEVEN, "Wh": [1000] * 144 + [100] * 1440}),
        144 + 144,
        0,
    ),
    "a column for each price period": (
        csv(
            {
                "Time": HOURS,
                "Electricity 1 (Low Tariff) kWh": BOUGHT * ~IS_DAY,
                "Electricity 2 (Normal Tariff) kWh": BOUGHT * IS_DAY,
                "Electricity 1 Returned kWh": 0,
                "Electricity 2 Returned kWh": SOLD,
            }
        ),
        630,
        60,
    ),
    "price periods and their total": (
        csv(
            {
                "Time": HOURS,
                "Peak kWh": BOUGHT * IS_DAY,
                "Off-peak kWh": BOUGHT * ~IS_DAY,
                "Total kWh": BOUGHT,
            }
        ),
        630,
        0,
    ),
    "money beside energy": (
        csv(
            {
                "Time": HOURS,
                "Import cost": BOUGHT * 0.3,
                "Import (kWh)": BOUGHT,
                "Export credit": SOLD * 0.1,
                "Export (kWh)": SOLD,
            }
        ),
        630,
        60,
    ),
    "one heading twice": (
        "Time,Usage,Units,Usage,Units\n" + "".join(f"{time},2,kWh,8,kW\n" for time in QUARTERS),
        1920,
        0,
    ),
    "exports, imports and net in turn": (
        block(-SOLD) + block(BOUGHT) + block(BOUGHT - SOLD),
        630,
        60,
    ),
    "NEM12 with a controlled load and reactive power": (
        nem12(E1=("kWh", 0.5), E2=("Wh", 250), B1=("kWh", 0.1), Q1=("kVArh", 9)),
        360,
        48,
    ),
    "settlement periods in autumn": (settlement_periods("2024-10-26", [48, 50, 48]), 730, 0),
    "settlement periods in spring": (settlement_periods("2024-03-30", [48, 46, 48]), 710, 0),
    "a direction on each row": (
        stacked(
            {"From": HOURS, "Register": np.where(IS_DAY, "Offtake Day", "Offtake Night")}
            | {"Volume": BOUGHT, "Unit": "kWh"},
            {"From": HOURS, "Register": "Injection Day", "Volume": SOLD, "Unit": "kWh"},
            sep=";",
            decimal=",",
        ),
        630,
        60,
    ),
    "a unit in a label": (
        csv({"Read Value": 2, "Read Type": "Active Import Interval (kW)", "End Time": QUARTERS}),
        480,
        0,
    ),
    "gas rows": (
        stacked(
            {"Datum": HOURS, "Verbruik": BOUGHT, "Type": "Elektriciteit"},
            {"Datum": HOURS, "Verbruik": 0.7, "Type": "Gas"},
        ),
        630,
        0,
    ),
    "a row of units": (
        csv({"Time": HOURS, "Temp": 9, "Load": BOUGHT, "Note": "ok"}).replace(
            "Note\n", "Note\n-,°C,kW,text\n"
        ),
        630,
        0,
    ),
    "a unit in each cell": (csv({"Time": QUARTERS, "Usage": "25 kWh"}), 24_000, 0),
    "electricity beside all fuels": (
        csv(
            {
                "Time": HOURS,
                "out.site_energy.total.kwh": BOUGHT + 1 + 5,
                "out.electricity.fans.kwh": 1,
                "out.electricity.total.kwh": BOUGHT + 1,
                "out.propane.total.kwh": 5,
            }
        ),
        870,
        0,
    ),
    "generation that is used on site": (
        csv({"Time": HOURS, "Grid import kW": 5 - SOLD, "Generation kW": SOLD}),
        1140,
        0,
    ),
    "generation beside a smaller load": (
        csv({"Time": HOURS, "Consumption kW": 0.25, "Generation kW": SOLD}),
        60,
        0,
    ),
    "the codes of registers": (
        csv({"Time": HOURS, "1-0:1.29.0 [kWh]": BOUGHT, "1-0:2.29.0 [kWh]": SOLD}),
        630,
        60,
    ),
    "generation that is exported": (
        csv({"Time": HOURS, "Consumption kWh": BOUGHT, "Generation kWh": SOLD}),
        630,
        60,
    ),
    "blanks for nothing": (
        csv(
            {
                "Time": HOURS,
                "Peak kWh": np.where(IS_DAY, BOUGHT, np.nan),
                "Off-peak kWh": np.where(IS_DAY, np.nan, BOUGHT),
                "Export kWh": np.where(IS_NOON, SOLD, np.nan),
            }
        ),
        630,
        60,
    ),
    "a row a day, numbered for each quantity": (
        csv(
            {"Meter": 7, "Date": HOURS[::24].strftime("%d/%m/%Y")}
            | {f"kVArh_{n + 1}": 9 for n in range(48)}
            | {f"Import kWh_{n + 1}": BOUGHT[n // 2] / 2 for n in range(48)}
            | {f"Export kWh_{n + 1}": SOLD[n // 2] / 2 for n in range(48)}
        ),
        630,
        60,
    ),
    "hours from 1 to 24, in another language": (
        csv({"Data": HOURS.strftime("%d.%m.%Y"), "Godzina": HOURS.hour + 1, "kWh": BOUGHT}),
        630,
        0,
    ),
    "a unit in the block above": (
        "Compteur,Unité,Pas\n7,W,15\n" + csv({"Horodate": QUARTERS, "Valeur": 2000}),
        480,
        0,
    ),
    "kWatts": (csv({"Time (America/Denver)": QUARTERS, "Mains (kWatts)": 2}), 480, 0),
    "a heading that only holds a keyword": (
        csv({"Time": HOURS, "Battery load kW": 9, "Load forecast kW": 7, "Load kW": BOUGHT}),
        630,
        0,
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_table_is_understood(read, layout):
    content, bought, sold = LAYOUTS[layout]
    found = read(content)
    assert (found.import_kwh, found.export_kwh) == approx((bought, sold))
    assert not [note for note in found.warnings if "repeated" in note or "No reading" in note]


def test_rows_under_an_unknown_label_are_not_dropped_in_silence(read):
    labels = np.where(IS_DAY, "Offtake Day", "Prélèvement")
    found = read(csv({"From": HOURS, "Register": labels, "kWh": 1}))
    assert found.warnings[0].startswith("Not counted in the load")


def test_a_mark_for_a_missing_reading_is_a_gap(read):
    found = read(csv({"Time": HOURS, "kWh": np.where(np.arange(240) == 50, -9999, 2)}))
    assert (found.import_kwh, found.export_kwh) == (478, 0)
    assert "-9999 was taken to mark a missing reading" in found.warnings[0]


def test_a_spike_is_kept_and_its_line_named(read):
    found = read(csv({"kW": np.where(np.arange(8760) == 4000, 100_000, 100)}))
    assert found.peak_kw == 100_000
    assert "line 4002, column 1 is 1,000 times" in found.warnings[0]


def test_green_button_gas_is_refused_without_a_commodity(read):
    readings = "".join(
        "<IntervalReading><timePeriod><duration>3600</duration>"
        f"<start>{3600 * (470_000 + k)}</start></timePeriod><value>500</value></IntervalReading>"
        for k in range(48)
    )
    feed = (
        "<feed><entry><content><UsagePoint><ServiceCategory><kind>{}</kind></ServiceCategory>"
        "</UsagePoint></content></entry><entry><content><ReadingType><uom>72</uom></ReadingType>"
        f"</content></entry><entry><content><IntervalBlock>{readings}</IntervalBlock></content>"
        "</entry></feed>"
    )
    assert read(feed.format(0), "usage.xml", time_zone="UTC").import_kwh == 24
    with pytest.raises(paywatt.InputError, match="gas"):
        read(feed.format(1), "usage.xml", time_zone="UTC")


def test_each_answer_to_a_question_gives_a_right_total(read):
    content = csv({"Time": HOURS, "Shop kWh": BOUGHT, "Barn kWh": 1, "Export kWh": SOLD})
    with pytest.raises(paywatt.InputError) as asked:
        read(content)
    for answer, bought in ("Shop kWh + Barn kWh", 870), ("Shop kWh", 630), ("Barn kWh", 240):
        column = f"{answer} + Export kWh"
        assert repr(column) in str(asked.value)
        found = read(content, column=column)
        assert (found.import_kwh, found.export_kwh) == (bought, 60)


@pytest.mark.parametrize(
    ("columns", "answers"),
    [
        (
            {"baseline_kwh": BOUGHT, "retrofit_kwh": BOUGHT + 1, "change_kwh": 1},
            {"baseline_kwh": (630, 0), "retrofit_kwh": (870, 0)},
        ),
        (
            {"Site energy kWh": BOUGHT + 5, "Gas kWh": 5},
            {"Site energy kWh - Gas kWh": (630, 0), "Site energy kWh": (1830, 0)},
        ),
        (
            {"Use kWh": 1 * (HOURS.hour != 12), "Generation kWh": SOLD},
            {"Use kWh": (230, 0), "Use kWh + Generation kWh": (230, 60)},
        ),
        (
            {f"Flat {n} kWh": n + 50 for n in range(30)},
            {"Flat 0 kWh": (12_000, 0), "Flat 29 kWh": (18_960, 0)},
        ),
    ],
    ids=["a study", "all fuels", "generation", "thirty meters"],
)
def test_a_doubtful_heading_is_a_question_with_every_candidate(read, columns, answers):
    content = csv({"Time": HOURS} | columns)
    with pytest.raises(paywatt.InputError, match="set column") as asked:
        read(content)
    for column, flows in answers.items():
        assert repr(column) in str(asked.value)
        found = read(content, column=column)
        assert (found.import_kwh, found.export_kwh) == approx(flows)


def test_a_column_is_taken_off_another(read):
    content = csv({"Time": HOURS, "Mains - A kW": 1 - SOLD, "Solar kW": -SOLD, "Flat kW": 0.25})
    found = read(content, column="Mains - A kW - Solar - Flat")
    assert (found.import_kwh, found.export_kwh) == approx((180, 0))
    assert found.to_dict()["description"] == "'Mains - A kW' - 'Solar kW' - 'Flat kW', in kW"
    assert "take it off with ' - '" in notes(read(content, column="Mains - A kW + Solar"))


def test_generation_that_is_named_and_used_on_site_is_part_of_the_load(read):
    content = csv({"Time": HOURS, "Import kW": 5 - SOLD, "Generation kW": SOLD})
    found = read(content, column="Import + Generation")
    assert (found.import_kwh, found.export_kwh) == (1200, 0)


def test_use_as_negative_numbers_is_questioned(read):
    content = csv({"Time": HOURS, "kW": -2})
    assert "with a minus before it" in notes(read(content))
    assert read(content, column="-kW").import_kwh == 480


@pytest.mark.parametrize("blank", ["Barn kWh", "Export kWh"])
def test_blanks_in_one_column_are_gaps_and_are_filled(read, blank):
    table = pd.DataFrame({"Time": HOURS, "Shop kWh": BOUGHT, "Barn kWh": 1.0, "Export kWh": SOLD})
    table.loc[24:71, blank] = np.nan
    found = read(table.to_csv(index=False), column="Shop + Barn + Export")
    assert found.to_dict()["missing_intervals"] == 48
    assert "48 hours" in notes(found)
    bill = paywatt.bill(found, {"energy_rate_per_kwh": 0.1})
    assert (bill.line("import_kwh"), bill.line("export_kwh")) == approx((365 * 87, 365 * 6))


@pytest.mark.parametrize("row", [0, 100, 240])
@pytest.mark.parametrize("stray", ["NA,NA,3", "2024-05-14,,3"])
def test_a_row_with_no_time_is_left_out_and_named(read, row, stray):
    lines = csv({"Date": HOURS.date, "Time": HOURS.time, "kWh": 1}).splitlines()
    lines.insert(1 + row, stray)
    found = read("\n".join(lines))
    assert found.import_kwh == 240
    assert f"line {row + 2} has no time" in notes(found)


def test_rows_that_leave_their_date_to_the_one_above_are_refused(read):
    dates = np.where(HOURS.hour < 20, HOURS.strftime("%Y-%m-%d"), "")
    with pytest.raises(paywatt.InputError, match="expected a date"):
        read(csv({"Date": dates, "Time": HOURS.time, "kWh": 1}))


def test_a_block_of_xml_states_its_own_unit_and_interval(read):
    readings = "".join(
        f"<IntervalReading><timePeriod><start>{900 * (1_900_000 + k)}</start></timePeriod>"
        "<value>0.5</value></IntervalReading>"
        for k in range(96)
    )
    entry = (
        "<entry><content><IntervalBlock><interval><serviceType>{}</serviceType>"
        "<unitOfMeasure>kWH</unitOfMeasure><secondsPerInterval>900</secondsPerInterval>"
        f"<duration>86400</duration></interval>{readings}</IntervalBlock></content></entry>"
    )
    found = read(entry.format("ELECTRIC"), "usage.xml", time_zone="UTC")
    assert (found.import_kwh, found.interval_minutes) == (48, 15)
    with pytest.raises(paywatt.InputError, match="no interval readings of electricity"):
        read(entry.format("GAS"), "usage.xml", time_zone="UTC")


def test_several_files_a_folder_and_a_zip_are_one_history(tmp_path, cli):
    (folder := tmp_path / "downloads").mkdir()
    (folder / "b.csv").write_text(csv({"Time": HOURS[:150], "kWh": BOUGHT[:150]}))
    (folder / "a.csv").write_text(csv({"Time": HOURS[100:], "Wh": 1000 * BOUGHT[100:]}))
    (folder / "gas.csv").write_text(csv({"Time": HOURS, "Gas (therms)": 1}))
    files = sorted(folder.iterdir())
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for file in files:
            archive.write(file, file.name)
        archive.writestr("__MACOSX/._a.csv", b"\0\5")
    for given in files, [folder], [tmp_path / "all.zip"]:
        found = cli("inspect", *given, "--json").json
        assert found["import_kwh"] == approx(630)
        assert "gas.csv was left out" in found["warnings"][0]


def test_the_files_of_two_meters_are_not_one_history(tmp_path):
    for name, kwh in ("a.csv", 1), ("b.csv", 2):
        (tmp_path / name).write_text(csv({"Time": HOURS, "kWh": kwh}))
    with pytest.raises(paywatt.InputError, match="one meter only"):
        paywatt.inspect(tmp_path)


ZONES = "America/Chicago", "Europe/Berlin", "Australia/Sydney", "Asia/Kolkata", "America/Phoenix"
UNITS = {"kW": 1, "W": 1e3, "MW": 1e-3, "kWh": 1, "Wh": 1e3, "MWh": 1e-3}


def value_tables(rng, bought, sold, is_peak, unit):
    """The tables whose rows, all together, hold the two flows; and the options that they need."""
    style = rng.choice(["columns", "net", "periods", "labels", "difference", "totals"])
    if style == "difference":
        columns = {f"Mains ({unit})": bought - sold + 3, f"Tenant ({unit})": 3}
        return [columns], {"column": "Mains - Tenant"}
    if style == "totals" and unit.endswith("h"):
        dials = {
            f"{name} ({unit})": (99_900 * UNITS[unit] + flow.cumsum() - flow) % (1e5 * UNITS[unit])
            for name, flow in (("Import", bought), ("Export", sold))
        }
        return [dials], {"running_total": True}
    return plain_tables(style, bought, sold, is_peak, unit), {}


def plain_tables(style, bought, sold, is_peak, unit):
    if style == "columns":
        return [{f"Delivered ({unit})": bought, "Cost ($)": 1.5, f"Received ({unit})": sold}]
    if style == "net":
        return [{"Temperature": 12, f"Net {unit}": bought - sold}]
    if style == "periods":
        periods = {f"Peak {unit}": bought * is_peak, f"Off-peak {unit}": bought * ~is_peak}
        return [periods | {f"Export {unit}": -sold}]
    return [
        {"Direction": label, "Value": values, "Unit": unit}
        for label, values in (("Import", bought), ("Export", sold))
    ]


@pytest.mark.parametrize("seed", range(50))
def test_one_load_reads_the_same_in_any_layout_zone_and_unit(tmp_path, seed):
    rng = np.random.default_rng(seed)
    zone, unit, minutes = rng.choice(ZONES), rng.choice(list(UNITS)), rng.choice([15, 30, 60])
    step = pd.Timedelta(minutes=minutes)
    first = pd.Timestamp(
        rng.choice(["2023-03-05", "2023-03-20", "2023-09-25", "2023-10-20"]), tz=zone
    )
    starts = pd.date_range(first, periods=20 * 1440 // minutes, freq=step)
    net_kw = rng.uniform(-5, 20, starts.size).round(1)
    scale = UNITS[unit] * (minutes / 60 if unit.endswith("h") else 1)
    bought, sold = net_kw.clip(0) * scale, (-net_kw).clip(0) * scale
    tables, options = value_tables(rng, bought, sold, starts.hour >= 16, unit)
    if options.pop("running_total", False):
        # A dial is read at an instant, and its last reading starts no interval.
        times, net_kw = {"Time": [start.isoformat() for start in starts]}, net_kw[:-1]
    else:
        styles = ["offset", "utc", "clock", "apart", "epoch", "range", "numbered"]
        times = time_columns(rng, starts, step, styles)
    file = saved(rng, [times | table for table in tables], tmp_path)

    readings = paywatt.inspect(file, options | {"time_zone": str(zone)}).readings
    standard = pd.date_range(first.tz_localize(None) - first.dst(), periods=net_kw.size, freq=step)
    assert readings.index.tolist() == standard.tolist()
    assert (readings["import_kw"] - readings["export_kw"]).to_numpy() == approx(net_kw, abs=1e-4)
