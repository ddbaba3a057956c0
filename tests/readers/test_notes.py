"""A note made in reading a file has a kind, and names the inputs that would settle it."""

import numpy as np
import pandas as pd
import pytest

import paywatt
from paywatt.inputs.keys import spec_at
from paywatt.inputs.recorded_notes import notes_in
from paywatt.inputs.scenario import Scenario
from paywatt.readers.documents import read_inputs
from paywatt.readers.resolve import resolve

HOURS = pd.date_range("2023-01-01", periods=8760, freq="h")
KW = 10.0 + HOURS.hour.to_numpy() % 5


def meter_file(folder, kw, heading="kW"):
    file = folder / "meter.csv"
    pd.DataFrame({"Time": HOURS, heading: kw}).to_csv(file, index=False)
    return str(file)


def test_each_note_names_its_file_and_the_option_in_that_section(tmp_path):
    file = meter_file(tmp_path, KW, heading="Reading")
    (tmp_path / "log.csv").write_text("Minutes\n30\n90\n")
    inputs = {
        "load.file": file,
        "critical_load.file": file,
        "resilience.log_file": str(tmp_path / "log.csv"),
    }
    notes = notes_in(resolve(read_inputs(Scenario, inputs)))
    assert [(note.code, note.severity, note.keys) for note in notes] == [
        ("unit_assumed", "info", ("load.file", "load.unit")),
        ("unit_assumed", "info", ("critical_load.file", "critical_load.unit")),
        ("log_years_assumed", "warning", ("resilience.log_file", "resilience.log_years")),
    ]
    assert all(spec_at(Scenario, key) for note in notes for key in note.keys)


def test_a_reading_far_above_the_rest_is_a_probable_slip(tmp_path):
    kw = np.where(np.arange(8760) == 4000, 5000, KW)
    [note] = paywatt.inspect(meter_file(tmp_path, kw)).notes
    assert (note.code, note.severity) == ("reading_spike", "check")


@pytest.mark.parametrize(("missing_days", "severity"), [(2, "info"), (60, "warning")])
def test_filled_gaps_are_a_warning_only_if_they_are_long(tmp_path, missing_days, severity):
    kw = KW.copy()
    kw[2400 : 2400 + 24 * missing_days] = np.nan
    bill = paywatt.bill(meter_file(tmp_path, kw), {"energy_rate_per_kwh": 0.1})
    assert {note.code: note.severity for note in bill.notes}["load_gaps_filled"] == severity
