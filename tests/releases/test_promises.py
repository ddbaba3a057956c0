"""All that a release offered still works. The records must never be regenerated."""

import json
import re
from pathlib import Path

import pytest
from pytest import approx

import paywatt
from benchmarks.cases import AS_REOPT
from tests.support import surface

RECORDS = {"c924619": "0.1.0.json", "7680559": "7680559.json"}
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
NO_FADE = {"battery.warranty_capacity_fraction": 1}
SMOOTH = {"load.smooth": True}
"""Both releases estimated a load with none of a meter's variation."""
AS_RELEASED = {
    "school": {"conventions": AS_REOPT, **NO_FADE, **SMOOTH},
    "hospital": {"conventions": AS_REOPT, **NO_FADE, **SMOOTH, "resilience.measure": "worst"},
    "clinic": {"losses.2.cost_per_outage": 0, "losses.2.cost_per_hour": 3600 / 12},
}
"""0.1.0 took outages and batteries as REopt does, and vaccines to spoil by the hour."""
CORRECTED = {
    "school": "/survival/mean_hours",
    "hospital": "/(npv|lifecycle_cost|payback_years|irr)$|owner|society|benefits/(outages|cl|he)"
    "|emissions/.*_after|_roi|_damage",
}
"""An outage now comes in place of the required one, not on top of it. The fuel of uncertain outages
is owner's cash, and it emits."""
PV_FALLS_WITH_ITS_BATTERY = "survival_with_failures"
"""Both releases let PV carry load in the survival curve after its battery had failed."""
BY_THE_CONTROLLER = "/realistic/"
"""The controller of 7680559 spent the battery ahead of peaks. Its keys are checked on their own."""
HOSPITAL_SIZES = {
    "battery.fixed_kw": "battery_kw",
    "battery.fixed_kwh": "battery_kwh",
    "generator.fixed_kw": "generator_kw",
}
BY_THE_RESERVE = "lost_kwh.*_after|loss.*_after|battery_mileage|battery_cycles"
"""The hospital's optimum is flat: its outages are priced to 0.01% of the cost, and within that a
search may end at other sizes, or hold another reserve. So 7680559's figures are checked at its own
sizes, but for those that follow the reserve hour by hour. A test of its own checks the search."""
NO_DEPRECIATION = {f"{name}.macrs_years": 0 for name in ("pv", "battery", "generator")}
"""At 7680559 the developer behind the range of PPA prices deducted nothing."""


@pytest.fixture(scope="module", params=RECORDS)
def released(request):
    record = json.loads((Path(__file__).parent / RECORDS[request.param]).read_text())
    return record | {"commit": request.param}


def missing(released, section, now):
    return [
        (key, item) for key, items in released[section].items() for item in items
        if item not in now.get(key, ())
    ]  # fmt: skip


def moved(released, section, now):
    """Entries whose released items no longer come first, in their order."""
    return [key for key, items in released[section].items() if now[key][: len(items)] != items]


def test_python_names_and_attributes(released):
    names, _ = surface.python_names()
    assert released["names"].keys() <= names.keys()
    assert missing(released, "names", names) == []


def test_python_arguments_keep_their_place_and_default_and_new_ones_are_optional(released):
    _, signatures = surface.python_names()
    assert missing(released, "signatures", signatures) == []
    for key, then in released["signatures"].items():
        positional = [parameter for parameter in then if parameter[1] in BY_POSITION]
        assert signatures[key][: len(positional)] == positional, key
        assert all(len(new) == 3 for new in signatures[key] if new not in then), key


def test_commands_and_flags(released):
    now = surface.commands()
    for command, then in released["commands"].items():
        assert now[command]["argument"] == then["argument"], command
        assert set(then["option"]) <= set(now[command]["option"]), command


def test_input_keys_take_all_that_they_took(released):
    now = surface.input_keys()
    for key, (kind, required, bounds, choices) in released["input_keys"].items():
        new_kind, now_required, new_bounds, new_choices = now[key]
        assert (new_kind, now_required and not required) == (kind, False), key
        assert new_bounds.items() <= bounds.items(), key
        assert set(choices) <= set(new_choices), key
    added = now.keys() - released["input_keys"].keys()
    in_old_sections = [key for key in added if key.rpartition(".N.")[0] not in added]
    assert [key for key in in_old_sections if now[key][1]] == []


def test_worksheet_functions_keep_their_arguments_and_new_ones_are_optional(released):
    now = json.loads(json.dumps(surface.worksheet_functions()))
    assert moved(released, "worksheet_functions", now) == []
    for name, then in released["worksheet_functions"].items():
        assert all(len(new) == 3 for new in now[name][len(then) :]), name


@pytest.mark.long
def test_json_keys_and_table_columns(released):
    assert missing(released, "json_keys", surface.json_keys()) == []
    assert moved(released, "table_columns", surface.table_columns()) == []


@pytest.mark.parametrize("name", surface.EXAMPLES)
@pytest.mark.long
def test_the_examples_figures(released, name):
    """The tolerance leaves room for the solver's rounding only."""
    is_first = released["commit"] == "c924619"
    is_flat = name == "hospital" and not is_first
    left_out = [PV_FALLS_WITH_ITS_BATTERY, BY_THE_CONTROLLER]
    if is_first and name in CORRECTED:
        left_out.append(CORRECTED[name])
    if is_flat:
        left_out.append(BY_THE_RESERVE)
    corrected = "|".join(left_out)
    then = {
        path.removeprefix(name): value
        for path, value in released["figures"].items()
        if path.startswith(f"{name}/") and not re.search(corrected, path)
    }
    if is_flat:
        sizes = {key: then[f"/new_sizes/{size}"] for key, size in HOSPITAL_SIZES.items()}
        result = paywatt.run(paywatt.example_path(name), sizes | SMOOTH)
    elif is_first and name in AS_RELEASED:
        work_out = paywatt.compare if name == "clinic" else paywatt.run
        result = work_out(paywatt.example_path(name), AS_RELEASED[name])
    elif name == "school":
        result = paywatt.run(paywatt.example_path(name), SMOOTH)
    else:
        result = surface.example(name)
    now = surface.figures(result)
    if not is_first and isinstance(result, paywatt.SizingResult):
        offers = paywatt.value(result.design, NO_DEPRECIATION).financing.to_dict()
        now |= dict(surface.leaves(offers, "/financing"))
    assert {
        path: (now[path], value)
        for path, value in then.items()
        if now[path] != (value if value is None else approx(value, rel=1e-5, abs=1e-3))
    } == {}


@pytest.mark.long
def test_the_hospitals_design_is_no_dearer_than_it_was():
    figures = json.loads((Path(__file__).parent / RECORDS["7680559"]).read_text())["figures"]
    cost = paywatt.run(paywatt.example_path("hospital"), SMOOTH).lifecycle_cost
    assert cost == approx(figures["hospital/lifecycle_cost"], rel=1e-4)
