"""The worksheet functions through xlwings, with values shaped as Excel sends them."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

import paywatt
from paywatt.inputs.keys import flatten
from paywatt.readers.documents import read_inputs
from paywatt_excel.functions import FUNCTIONS, optimizer
from paywatt_excel.functions.cells import as_rows
from tests.support import equipment, xlwings_host
from tests.support.calls import (
    CALLS,
    CASES,
    COMPANIONS,
    FLOWS,
    LOAD,
    LOOSE,
    SITE,
    STORM_LOSS,
    SUN,
    WITH_A_STORM,
)

MISSING, DIV_0, SPILL, CALC = -2147352572, -2146826281, -2146826243, -2146826238
"""What Excel sends for an argument left out, and for three error values."""


@pytest.fixture(scope="module")
def server():
    running = xlwings_host.Server()
    yield running
    running.close()


@pytest.fixture
def udf(server):
    def call(name, *given):
        left_out = [MISSING] * (len(FUNCTIONS[name].arguments) - len(given))
        return as_rows(server.CallUDF("paywatt_excel.udfs", name, [*given, *left_out]))

    return call


def test_every_function_is_tested():
    assert CASES.keys() == FUNCTIONS.keys()


def test_kinds_of_outage_in_cells(udf):
    handle = udf("PW_OPTIMIZE", WITH_A_STORM, LOAD, SUN, 0.1)[0][1]
    names, storm = udf("PW_OUTAGE_KINDS", handle)
    assert (storm[0], storm[names.index("loss_before")]) == ("Storm", approx(STORM_LOSS))
    assert udf("PW_OUTAGE_KINDS", handle, True, True)[0][5] == "Loss, doing nothing"


@pytest.mark.parametrize("name", CALLS)
def test_known_answer(udf, name):
    arguments, wanted = CALLS[name]
    assert udf(name, *arguments) == [[approx(wanted, rel=LOOSE.get(name, 1e-4))]]


@pytest.mark.parametrize("name", COMPANIONS)
def test_the_optimizer_and_its_companions(udf, name):
    table = udf("PW_OPTIMIZE", SITE, LOAD, SUN, 0.1)
    assert dict(table)["sizes.pv_kw"] == approx(125)
    arguments, pick, wanted = COMPANIONS[name]
    assert pick(udf(name, table[0][1], *arguments)) == approx(wanted)


@pytest.mark.long
def test_equipment_of_every_kind_is_sized_in_cells(udf):
    """The series of a table's row lies under its own key."""
    keys = [[key, value] for key, value in equipment.KEYS.items()]
    series = [list(equipment.SERIES), *np.transpose([*equipment.SERIES.values()]).tolist()]
    handle = udf("PW_OPTIMIZE", keys, *[MISSING] * 6, series)[0][1]
    wanted = equipment.result()
    for name, figure in (("npv", wanted.npv), ("realistic.npv", wanted.realistic.npv)):
        assert udf("PW_RESULT", handle, name) == [[approx(figure)]]
    assert [row[1] for row in udf("PW_QUOTES", handle)[1:]] == wanted.quotes["name"].tolist()
    assert len(udf("PW_SETTINGS", handle)) == 1 + len(wanted.realistic.settings)


def test_arguments_broadcast_as_excels_do(udf):
    assert udf("PW_AVOIDED_LOSS", [[1.0], [2.0]], [[10.0, 20.0]]) == [[10, 20], [20, 40]]
    assert udf("PW_PAYBACK", [[-100.0, 50.0, 50.0], [-100.0, 1.0, 1.0]]) == [[2], ["Never"]]
    [[good], [bad]] = udf("PW_NPV", [[0.0], [DIV_0]], FLOWS)
    assert (good, bad[:7]) == (20, "#VALUE!")


def test_blank_optional_arguments_and_trailing_blanks_are_harmless(udf):
    assert udf("PW_NPV", 0.0, [*FLOWS, [None], [""]], None) == [[20]]


@pytest.mark.parametrize(
    ("name", "arguments", "error", "words"),
    [
        ("PW_NPV", [0.1, [[-100.0], [None], [60.0]]], "#VALUE!", "cell 2"),
        ("PW_NPV", [0.1, [[-100.0], [60.0], [DIV_0]]], "#VALUE!", "#DIV/0!"),
        ("PW_NPV", [0.1, [[-100.0], [SPILL]]], "#VALUE!", "#SPILL!"),
        ("PW_AVOIDED_LOSS", [CALC, 1.0], "#VALUE!", "#CALC!"),
        ("PW_NPV", [0.1, FLOWS, DIV_0], "#VALUE!", "first_year"),
        ("PW_NPV", [5.5, FLOWS], "#VALUE!", "5.5%"),
        ("PW_IRR", [[[1.0, 2.0]]], "#NUM!", "no IRR"),
        ("PW_OPTIMIZE", [[["pv.cost_per_kv", 1.0]], LOAD], "#VALUE!", "pv.cost_per_kw"),
        ("PW_OPTIMIZE", [SITE, LOAD, SUN, 0.11, False], "#N/A", "run_now is off"),
        (
            "PW_OPTIMIZE",
            [[*SITE, ["outage.hours", 48.0], ["generator.offered", False]], LOAD, SUN, 0.1],
            "#NUM!",
            "fall short",
        ),
    ],
)
def test_a_fault_is_an_error_with_a_reason_that_can_be_looked_up(
    udf, name, arguments, error, words
):
    assert udf(name, *arguments)[0][0].startswith(error + " ")
    assert words in udf("PW_ERROR")[0][0]


def test_xlwings_can_import_the_functions_itself(server):
    source, categories = server.wrappers()
    assert [name for name in FUNCTIONS if f"Function {name}(" not in source] == []
    assert set(categories) == {"paywatt"}
    assert "CommandBars" not in source, "that test for the wizard returns 0 as a workbook opens"


@pytest.mark.parametrize("example", ["school", "hospital"])
def test_every_input_can_be_said_from_a_sheet(example):
    scenario = read_inputs(paywatt.Scenario, paywatt.example_path(example))
    rows = [
        [key, "; ".join(map(str, value)) if isinstance(value, tuple) else value]
        for key, _, value in flatten(scenario)
    ]
    assert list(flatten(optimizer.scenario_from_cells(rows))) == list(flatten(scenario))


def test_a_payback_cell_loads_no_solver_and_no_pvlib():
    code = """
import sys
from paywatt_excel.functions import FUNCTIONS

print(FUNCTIONS["PW_PAYBACK"]([[-100, 50, 50]]), "pandas" in sys.modules)
import paywatt_excel.udfs  # xlwings brings pandas.
print(*{"piqp", "pulp", "highspy", "pvlib"} & set(sys.modules))
"""
    output = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert output.strip() == "[[2.0]] False"
