"""Outage logs, dated records and EIA-861. Expected lengths are worked out by hand."""

from datetime import date, datetime, time, timedelta

import pytest
from openpyxl import Workbook
from pytest import approx

import paywatt
from paywatt.readers.documents import read_inputs
from paywatt.readers.resolve import resolve
from tests.support.sites import unused_keys

SHOP = {"annual_kwh": 87_600, "insolation_kwh_per_m2_day": 5, "loss_per_minute": 1}
SITE = {"load": {"building_type": "flat", "annual_kwh": 1}}


@pytest.fixture
def table(tmp_path):
    """Writes text, in which | ends a line, as a CSV file; or rows as a workbook."""

    def write(content):
        if isinstance(content, str):
            (file := tmp_path / "outages.csv").write_text(content.replace("|", "\n") + "\n")
            return file
        book = Workbook()
        for row in content:
            book.active.append(row)
        book.save(file := tmp_path / "outages.xlsx")
        return file

    return write


def resolved(changes):
    return resolve(read_inputs(paywatt.Scenario, SITE | changes))


@pytest.mark.parametrize(
    ("content", "minutes", "words"),
    [
        ("Outage date,Start time,End date,End time|2023-05-01,9:00,2023-05-03,9:30", [2910], ""),
        ("Date,Start,End|2023-05-01,9:00,2023-05-02 10:00|2023-06-01,9:00,9:20", [1500, 20], ""),
        ("Day,Date,Time off,Time on|Mon,2023-05-01,9:00,9:30", [30], ""),
        ("Started on,Restored on|2023-05-01 9:00,2023-05-01 9:30", [30], ""),
        ("Start,Estimated end,End|9:00,15:00,9:30", [30], "no dates"),
        ("Start,End|2023-03-12T01:30:00-06:00,2023-03-12T03:30:00-05:00", [60], ""),
        ("Date,Start,End|2023-05-01,10:00 AM,2:15 PM", [255], ""),
        ("Date,Start,End|2023-05-01,10:00,02:15", [975], "next day"),
        ("Hours,Minutes|3,10|,40|1,", [190, 40, 60], ""),
        ("Duration (hours),Duration (minutes)|1.5,90|0.3,20", [90, 20], ""),
        ("Duration|2h 5m|45 min|1.5 hours|26:10", [125, 45, 90, 1570], ""),
        ("Duration (mm:ss)|12:30", [12.5], ""),
        ("Start,End,Generator hours|9:00,9:30,7", [30], ""),
        ("Date,Hours on generator|2023-05-01,2", [120], "'Hours on generator'"),
        ("Start,End,Minutes|9:00,9:30,50|13:00,13:10,", [50, 10], "differs"),
        ("Cause,Minutes|Total blackout,50|Wind,10|Total,60", [50, 10], ""),
        ("Date,Minutes|2023-05-01,50|2023-06-01,10|,60", [50, 10], "total of those above"),
        ("Outage hours|Minutes|5|Minutes|7|From the front desk", [5, 7], "remark"),
        ("Date,Minutes|01/02/2023,5|03/04/2023,7", [5, 7], "one year"),
        ("Start,Minutes|2023-05-01 9:00,40|2023-05-01 9:00,40", [40], "same as an earlier"),
        ("Id,Start,Minutes|1,2023-05-01 9:00,40|2,2023-05-01 9:30,30", [60], "overlap"),
        ("Date,Minutes|2023-05-01,40|2023-05-01,40", [40, 40], "cannot be told from a repeat"),
        ("Start,finsh|2023-05-01 9:00,2023-05-01 9:30", [30], "ends were taken from 'finsh'"),
        ("Start,finsh|2023-05-01 00:00,2023-05-01 02:30", [150], "'finsh'"),
        ("Strat,End|22:00,01:00", [180], "starts were taken from 'Strat'"),
        ("Date,Start,Finsh,Checked|2023-05-01,09:00,09:30,11:00", [30], "'Finsh'"),
        ("Start,Finsh,Generator hours|09:00,09:30,7", [30], "'Finsh'"),
        ("Start,Checked,Generator hours|09:00,09:30,7", [420], "'Generator hours'"),
        ("Start,Warned,Cleared|09:00,08:00,09:30|14:00,14:05,14:10", [30, 10], "'Cleared'"),
        ("Fin,Inicio|2023-05-01 9:30,2023-05-01 9:00", [30], "starts were taken from 'Inicio'"),
        (
            "Date,Time,Cleared date,Cleared time|2023-05-01,09:00,2023-05-03,09:30",
            [2910],
            "'Cleared date' and 'Cleared time'",
        ),
        ([["Duration"], [time(1, 30)], [timedelta(hours=26)]], [90, 1560], ""),
        ([["Date", "From", "To"], [date(2023, 5, 1), time(22), time(1)]], [180], "next day"),
    ],
)
def test_lengths_as_people_log_them(table, content, minutes, words):
    result = paywatt.saidi_payback(SHOP | {"log_file": table(content)})
    assert [row.minutes for row in result.inputs.log] == approx(minutes)
    assert result.saidi_minutes == approx(sum(minutes))
    assert words in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Date,Start,End|2023-05-01,10:00,2:15", "line 2.*16.25 hours or 4.25"),
        ("Date,Start,End|2023-05-01,11:00 PM,12:30", "13.5 hours or 1.5"),
        ("Date,Minutes|2023-05-01,|2023-06-01,20", "line 2, column 2.*is blank"),
        ("Start,End|9:00,9:30|14:00,", "line 3, column 2.*is blank"),
        ("Start,End|2023-05-01,2023-05-01", "lacks a time of day"),
        ([["Start", "End"], [date(2023, 5, 1), date(2023, 5, 2)]], "lacks a time of day"),
        ("Start,End|2023-05-02 9:00,2023-05-01 9:00", "ends before it starts"),
        ("Start,End|01/02/2023 9:00,02/02/2023 9:00", "set log_date_order"),
        ("Hours,Minutes|1.5,200", "neither agree nor are parts"),
        ("Minutes|12:30", "h:mm or mm:ss"),
        ("Minutes|5|-5", "line 3.*negative"),
        ("Minutes|5|unknown", "line 3.*expected a number"),
        ("Minutes|0", "no outage longer than 0"),
        ("Duration|5", "does not name one unit"),
        ("Minutes,Customers|5,300", "customers_served"),
        ("Start,Seen,Cleared|09:00,09:05,09:30", "Is the end 'Seen' or 'Cleared'"),
        ("Start,Cleared|09:00,09:30|14:00,13:00", "Is the end 'Cleared'"),
        ("Start,Reported|09:00,09:30", "Is the end 'Reported'"),
        ("Date,Cause|2023-05-01,Wind", "headed minutes or hours"),
    ],
)
def test_a_log_in_doubt_is_refused_with_its_cause(table, content, words):
    with pytest.raises(paywatt.InputError, match=words):
        paywatt.saidi_payback(SHOP | {"log_file": table(content)})


FOUR_YEARS = "Date,Minutes|2019-03-01,100|2020-08-01,100|2022-11-01,200"
WEEKLY = "Date,Minutes|" + "|".join(f"{date(2022, 1, 3) + timedelta(7 * n)},10" for n in range(65))


@pytest.mark.parametrize(
    ("content", "given", "years", "words"),
    [
        (FOUR_YEARS, None, 4, "cover 4 years"),
        (FOUR_YEARS, 1, 4, "cover 4 years"),
        (FOUR_YEARS, 5, 5, ""),
        (FOUR_YEARS, 2, 2, "span 3.7 years"),
        (WEEKLY, None, 1.26, "cover 1.26 years"),
        ("Date,Minutes|2023-12-20,5|2024-01-08,5", None, 1, "within 20 days"),
    ],
    ids=["blank", "a workbook's 1", "longer", "shorter", "66 weeks", "over New Year"],
)
def test_the_years_covered_come_from_the_dates_unless_given(table, content, given, years, words):
    scenario = resolved({"resilience": {"log_file": table(content), "log_years": given}})
    assert (scenario.resilience.log_years, scenario.resilience.log_file) == (years, None)
    assert words in " ".join(scenario.notes)


def test_a_row_of_no_length_is_a_momentary_outage(table):
    log = {"log_file": table("Minutes|0|30|0|0"), "log_years": 2}
    result = paywatt.saidi_payback(SHOP | log | {"momentary_cost": 100})
    assert result.saidi_minutes == 15
    assert result.quantities["avoided_loss_per_year"] == approx(15 + 1.5 * 100)
    typed = paywatt.saidi_payback(SHOP | log | {"momentary_per_year": 7})
    assert typed.inputs.momentary_per_year == 7
    assert "in their place" in str(typed.warnings)
    scenario = resolved({"resilience": log})
    assert [row.minutes for row in scenario.resilience.log] == [30]
    assert "1.5 a year. Sizing leaves them out" in str(scenario.notes)


def test_a_utilitys_outages_may_overlap(table):
    file = table("Start,Minutes,Cust. affected|2023-05-01 9:00,60,30|2023-05-01 9:00,20,10")
    result = paywatt.saidi_payback(SHOP | {"log_file": file, "customers_served": 100})
    assert result.saidi_minutes == approx((60 * 30 + 20 * 10) / 100)


@pytest.mark.parametrize(
    ("content", "more", "dated", "words"),
    [
        (
            "Start,End|2023-12-31 23:00,2024-01-01 01:30|2023-01-05 6:15,2023-01-05 6:30",
            {},
            [("Jan 5 06:15", 0.25), ("Dec 31 23:00", 2.5)],
            None,
        ),
        ("Start,Hours|Sep 15 15:00,2", {}, [("Sep 15 15:00", 2)], "rest of the year"),
        (
            "Date,Time,Minutes|02/03/2023,4 pm,30|04/03/2023,4 pm,0",
            {"schedule.date_order": "dmy"},
            [("Mar 2 16:00", 0.5)],
            "momentary",
        ),
        ("Date,Start,End|2023-05-01,2:00,4:00", {}, [("May 1 02:00", 2)], "24-hour clock"),
        (
            "Start,Hours|2022-06-01 14:00,1|2022-06-02 14:00,2|2023-06-01 14:00,3",
            {},
            [("Jun 2 14:00", 2), ("Jun 1 14:00", 3)],
            "2 of its 3 outages",
        ),
        (
            "Start,Hours|2023-01-10T03:00:00Z,1|2023-07-10T03:00:00Z,1",
            {"load.time_zone": "America/Chicago"},
            [("Jan 9 21:00", 1), ("Jul 9 22:00", 1)],
            "converted",
        ),
        (
            "Start (UTC+1),Hours|2023-01-10 15:00,1",
            {"load.time_zone": "Africa/Johannesburg"},
            [("Jan 10 16:00", 1)],
            "converted",
        ),
        ("Start,Hours|2023-01-10T15:00:00+02:00,1", {}, [("Jan 10 15:00", 1)], "site's own"),
        ([["Start", "Hours"], [datetime(2023, 5, 1, 9, 30), 2]], {}, [("May 1 09:30", 2)], "May 1"),
    ],
)
def test_a_dated_record_becomes_one_years_rows(table, content, more, dated, words):
    scenario = resolved({"schedule.file": table(content)} | more)
    assert [(row.start, row.hours) for row in scenario.schedule.dated] == dated
    assert scenario.schedule.file is None
    assert words in " ".join(scenario.notes) if words else not scenario.notes


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Minutes|30", "no dates.*resilience.log_file"),
        ("Date,Minutes|2023-05-01,30", "no times of day.*resilience.log_file"),
        ("Start,Minutes|2023-05-01 14:00,30|,20", "line 3.*lacks the date"),
        ("Start,Minutes|02/03/2023 14:00,30", "set schedule.date_order"),
        ("Start,Minutes|2023-05-01T14:00:00Z,30", "load.time_zone"),
        ("Start (UTC),Minutes|2023-05-01 14:00,30", "load.time_zone"),
        ("Date (UTC),Time,Minutes|2023-05-01,14:00,30", "load.time_zone"),
        ("End,Minutes|2023-05-01T14:00:00Z,30", "load.time_zone"),
        ("All times are GMT|Start,Minutes|2023-05-01 14:00,30", "load.time_zone"),
        ("Start,Time zone,Minutes|2023-05-01 14:00,UTC,30", "load.time_zone"),
    ],
)
def test_a_record_that_does_not_place_its_outages_is_refused(table, content, words):
    with pytest.raises(paywatt.InputError, match=words):
        resolved({"schedule.file": table(content)})


def labelled(title, *rows):
    """A log in which each row is a label, a day of May, an hour and a length in minutes."""
    lines = [
        f"{label},2023-05-{day:02} {hour:02}:00,{minutes}" for label, day, hour, minutes in rows
    ]
    return "|".join([f"{title},Start,Minutes", *lines])


APART = ("North", 1, 9, 30), ("Hill", 2, 9, 50), ("North", 3, 9, 10), ("Hill", 4, 9, 70)
TOGETHER = ("North", 1, 9, 90), ("Hill", 1, 10, 50), ("North", 3, 9, 10), ("Hill", 3, 9, 70)
ONE_SLIP = *APART, ("North", 4, 10, 20)
BLOCKS = ("Block 10", 1, 9, 30), ("Block 2", 2, 9, 50)
IN_DISTRICTS = labelled("District,Feeder", ("A,1", 1, 9, 30), ("A,2", 2, 9, 50), ("B,1", 3, 9, 10))
MANY = labelled("Area", *((f"Ward {number}", 1, 9, number) for number in range(1, 301)))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            labelled("area_name", *APART),
            r"2 areas, under 'area_name'.*Hill or North\? Set log_area",
        ),
        (labelled("Zone", *APART), "Hill or North"),
        (labelled("Location", *TOGETHER), "Hill or North"),
        (labelled("Gebiet", *TOGETHER), "under 'Gebiet'"),
        (labelled("Name", *BLOCKS), "Block 2 or Block 10"),
        ("Site no.,Minutes|40123,5|40124,7", "40123 or 40124"),
        (IN_DISTRICTS, "A / 1, A / 2 or B / 1"),
        (MANY, "300 areas.*Ward 11, Ward 12 or one of 288 more"),
    ],
    ids=lambda text: text[:20],
)
def test_a_log_of_several_areas_asks_which(table, content, words):
    with pytest.raises(paywatt.InputError, match=words):
        paywatt.saidi_payback(SHOP | {"log_file": table(content)})


@pytest.mark.parametrize(
    ("content", "more", "saidi_minutes", "words"),
    [
        (labelled("Area", *TOGETHER), {"log_area": " NORTH"}, 100, "in North were taken"),
        (labelled("Area", *APART), {"log_area": "All"}, 160, ""),
        (labelled("Gebiet", *APART), {"log_area": "hill"}, 120, "2 of its 4"),
        (labelled("Area", *APART, ("All areas", 9, 9, 5)), {"log_area": "Hill"}, 125, "1 more"),
        (labelled("Area", *APART, ("", 9, 9, 5)), {"log_area": "Hill"}, 120, "no 'Area'"),
        (labelled("Area", *APART, ("North", 9, 9, "")), {"log_area": "Hill"}, 120, ""),
        ([["Block", "Minutes"], [7.0, 5], [8, 9]], {"log_area": 7}, 5, ""),
        ([["Area", "Minutes"], ["Ce\u0300ze.", 5], ["Hill", 9]], {"log_area": "c\xe8ze"}, 5, ""),
        (IN_DISTRICTS, {"log_area": "b/1"}, 10, ""),
        (IN_DISTRICTS, {"log_area": "A"}, 80, "2 places under 'Feeder'"),
        (
            "Area,Date,Minutes|A,2020-01-01,5|B,2021-06-01,80|A,2021-12-31,5",
            {"log_area": "B"},
            40,
            "2 years",
        ),
        (labelled("Feeder", *TOGETHER), {"customers_served": 2}, 110, ""),
        # A site's own logs:
        (labelled("Cause", *TOGETHER), {}, 180, "overlap"),
        (labelled("Stage", *TOGETHER), {}, 180, "overlap"),
        (labelled("Ursache", *ONE_SLIP), {}, 170, "overlap"),
        (labelled("Area affected", *APART), {}, 160, "set log_area to Hill or North"),
        (labelled("Site", ("Main St", 1, 9, 30), ("MAIN ST", 2, 9, 50)), {}, 80, ""),
        (labelled("Zone", ("EST", 1, 9, 30), ("EDT", 2, 9, 50)), {}, 80, ""),
    ],
)
def test_only_the_sites_outages_count(table, content, more, saidi_minutes, words):
    result = paywatt.saidi_payback(SHOP | {"log_file": table(content)} | more)
    assert result.saidi_minutes == approx(saidi_minutes)
    assert words in " ".join(result.warnings)
    assert not unused_keys(result)


@pytest.mark.parametrize(
    ("content", "area", "words"),
    [
        (labelled("Area", *APART), "Nroth", "Did you mean North"),
        (MANY, "299", "Did you mean Ward 299"),
        (labelled("Area", *APART), "Quay", "expected Hill or North"),
        (labelled("Cause", *APART), "North", "no column of areas; clear resilience.log_area"),
    ],
    ids=lambda text: str(text)[:12],
)
def test_an_unknown_area_suggests_the_nearest(table, content, area, words):
    with pytest.raises(paywatt.InputError, match=words):
        resolved({"resilience": {"log_file": table(content), "log_area": area}})


def test_a_dated_record_of_several_areas_is_answered_by_its_own_key(table):
    record = {"schedule.file": table(labelled("Area", *TOGETHER))}
    with pytest.raises(paywatt.InputError, match=r"Set schedule\.area"):
        resolved(record)
    schedule = resolved(record | {"schedule.area": "hill"}).schedule
    assert [row.start for row in schedule.dated] == ["May 1 10:00", "May 3 09:00"]
    assert schedule.area is None


def eia(table, figures):
    """`figures` are SAIDI and SAIFI with and without major events, by IEEE's standard and other."""
    pairs = ",SAIDI With MED,SAIFI With MED,SAIDI Without MED,SAIFI Without MED" * 2
    file = table(f"Utility Number,Utility Name,State{pairs}|7,Town Power,OH,{figures}")
    return {"eia_file": file, "utility": "Town Power"}


@pytest.mark.parametrize(
    ("figures", "more", "shares", "words"),
    [
        ("400,2,100,1.5,900,9,800,8", {}, (0.75, 0.25), "0.5 a year, with a mean length of 10 h"),
        (".,.,50,1,400,2,100,1.5", {}, (0.75, 0.25), "population of their own"),
        ("400,2,.,.,.,.,100,1.5", {}, (0, 0), "by the same standard"),
        ("400,2,400,2", {}, (0, 0), "the same without"),
        ("400,2,100,2", {}, (0, 0), "one population"),
        ("400,2,450,1", {}, (0, 0), "one population"),
        ("400,2,0,1", {}, (0, 0), "one population"),
        ("400,2,100,1.999", {}, (0, 0), "one population"),
        ("400,2,100,1.5", {"length_spread": 0}, (0, 0), "with major events"),
        ("900,9,400,2", {"major_events": False}, (0, 0), "without major events"),
        (
            "400,2,100,1.5",
            {"major_saidi_fraction": 0.5, "major_saifi_fraction": 0.1},
            (0.5, 0.1),
            "typed shares",
        ),
    ],
)
def test_major_events_are_set_apart_where_both_pairs_allow(table, figures, more, shares, words):
    scenario = resolved({"resilience": eia(table, figures) | more})
    found = scenario.resilience
    assert (found.saidi_minutes, found.saifi) == (400, 2)
    assert (found.major_saidi_fraction, found.major_saifi_fraction) == approx(shares)
    assert words in scenario.notes[0]


def test_an_eia_table_saved_with_decimal_commas(table):
    headings = "Utility Number;Utility Name;State;SAIDI With MED;SAIFI With MED"
    file = table(f"{headings}|7;Town Power;OH;178,405;1,707|8;Coop;OH;31,5;0,9|9;City;OH;.;.")
    found = resolved({"resilience": {"eia_file": file, "utility": "7"}}).resilience
    assert (found.saidi_minutes, found.saifi) == (178.405, 1.707)


@pytest.mark.parametrize("one_length", [{"format_version": 1}, {"convention": "paper"}])
def test_one_length_stays_one_length_with_an_eia_file(table, one_length):
    """The mean outage of 200 minutes is within the battery's 4 hours; a major one would not be."""
    inputs = SHOP | eia(table, "400,2,100,1.5") | {"backup_hours": 4} | one_length
    assert paywatt.saidi_payback(inputs).quantities["avoided_loss_per_year"] == approx(400)
