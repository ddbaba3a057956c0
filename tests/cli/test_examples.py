"""Every command on every example, as terminal text, as JSON and as a workbook."""

import re
import shlex

import numpy as np
import pytest
from openpyxl import load_workbook
from pytest import approx

import paywatt
from paywatt.readers.documents import command_of, read_inputs
from paywatt_excel.reports import TEMPLATES
from tests.support.sites import OFFICE_KW

pytestmark = pytest.mark.long

EXAMPLES = {
    file.stem: command_of(file)
    for file in sorted(paywatt.example_path("school").parent.glob("*.toml"))
}
"""The command that each is for. The folder is listed so that a new example is tried too."""
SITES = [name for name, command in EXAMPLES.items() if command == "run" and name != "shelter"]
"""The shelter is slow to size, so it is run only for its decision paper, in tests/papers."""
FUNCTION_OF = {"payback": "saidi_payback", "community": "community_risk"}
TEMPLATE_OF = {
    "run": "sizing",
    "payback": "payback",
    "compare": "options",
    "community": "community",
}
TAKES = {
    "run": {"run"},
    "ladder": {"run"},
    "sweep": {"run", "payback", "compare"},
    "payback": {"payback"},
    "compare": {"compare"},
    "community": {"community"},
}
"""The kinds of example that each command takes."""
UNCONTROLLED = "--set control.simulate=no"
"""Each example's controller is tried once, by `run`."""


@pytest.fixture
def answer_of(cli, monkeypatch, tmp_path):
    """Runs a command line for its text and workbook, then for its JSON, and solves only once."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        command, *options = shlex.split(line)
        name = FUNCTION_OF.get(command, command)
        solve, results = getattr(paywatt, name), []

        def solve_once(*arguments, **keywords):
            if not results:
                results.append(solve(*arguments, **keywords))
            return results[0]

        with monkeypatch.context() as patch:
            patch.setattr(paywatt, name, solve_once)
            printed = cli(command, *options, "-o", "result.xlsx")
            assert printed.status == 0, printed.err
            answer = cli(command, *options, "--json").json
        headline = results[0].headline()
        assert " ".join(printed.out.split()).startswith(headline)
        assert "nan" not in printed.out.split()
        book = load_workbook("result.xlsx", read_only=True, data_only=True)
        shown = (book["Summary"] if "Summary" in book else book.worksheets[0])["A2"].value
        book.close()
        # After its first sentence, a live headline may say more or less than Python's.
        assert shown.split(". ")[0].rstrip(".") == headline.split(". ")[0].rstrip(".")
        return answer

    return run


@pytest.mark.parametrize("example", SITES)
def test_run_finds_a_design_and_keeps_the_three_kinds_of_money_apart(answer_of, example):
    answer = answer_of(f"run --example {example}")
    benefits, totals = answer["benefits"], answer["totals"]
    assert answer["sizes"]["pv_kw"] > 0
    assert answer["bill_after"] < answer["bill_before"]
    assert totals["with_outages"]["npv"] == approx(benefits["owner"] + benefits["outages"])
    assert totals["with_society"]["npv"] == approx(sum(benefits.values()) - benefits["jobs"])
    if example == "hospital":
        assert min(benefits[name] for name in ("outages", "climate", "health", "jobs")) > 0


def test_the_schools_whole_ladder_is_printed(cli):
    finished = cli("ladder", "--example", "school", *shlex.split(UNCONTROLLED))
    assert finished.status == 0, finished.err
    assert re.match(
        r"Counting bills, .* is best, with an NPV of \$[\d.]+ million",
        " ".join(finished.out.split()),
    )
    designs = [line.split()[0] for line in finished.out.splitlines() if " BRCHJ " in line]
    assert designs == ["diesel", "hybrid", "renewable"]


@pytest.mark.parametrize("example", [name for name in SITES if name != "school"])
def test_ladder_gives_a_rung_for_each_design(answer_of, example):
    options = f"--values BR --designs diesel,renewable --workers 1 {UNCONTROLLED}"
    diesel, renewable = answer_of(f"ladder --example {example} {options}")["rungs"]
    assert diesel["pv_kw"] == 0 < renewable["pv_kw"]
    assert renewable["npv"] == approx(renewable["owner"] + renewable["outages"])


@pytest.mark.parametrize("example", SITES)
def test_a_sweep_of_a_site_loses_value_as_money_is_discounted_more(answer_of, example):
    options = "--vary finance.discount_rate=4%,30% --set study.resize=no --workers 1"
    patient, impatient = answer_of(f"sweep --example {example} {options} {UNCONTROLLED}")["sweep"]
    assert patient["npv"] > impatient["npv"]


@pytest.mark.parametrize(
    ("example", "key"), [("superstore", "saidi_minutes"), ("clinic", "outage_hours_per_year")]
)
def test_a_sweep_of_a_calculator_gains_value_with_more_outage(answer_of, example, key):
    few, many = answer_of(f"sweep --example {example} --vary {key}=30,900 --workers 1")["sweep"]
    assert few["npv"] < many["npv"]


def test_payback_is_sooner_without_the_superstores_battery(answer_of):
    answer = answer_of("payback --example superstore")
    assert 0 < answer["pv_payback_years"] < answer["pv_battery_payback_years"]


def test_compare_puts_the_clinics_best_option_first(answer_of):
    answer = answer_of("compare --example clinic")
    assert answer["best"] == max(answer["options"], key=lambda option: option["npv"])["option"]


def test_community_finds_the_towns_winter_riskier_than_its_summer(answer_of):
    periods = answer_of("community --example town")["periods"]
    assert 0 <= periods["summer"]["risk"] < periods["winter"]["risk"] <= 1


def test_batch_sizes_a_site_that_is_based_on_an_example(answer_of, tmp_path):
    (tmp_path / "sites.csv").write_text("name,pv.fixed_kw\nSmall,50\nLarge,100")
    base = shlex.quote(str(paywatt.example_path("school")))
    options = f"--base {base} --set battery.offered=no --workers 1"
    sites = answer_of(f"batch sites.csv {options}")["sites"]
    assert {site["name"]: site["pv_kw"] for site in sites} == approx({"Small": 50, "Large": 100})


def test_bill_and_inspect_read_the_same_energy_from_a_meter_file(answer_of, tmp_path):
    np.savetxt(tmp_path / "meter.csv", OFFICE_KW, header="kW", comments="")
    (tmp_path / "site.toml").write_text("tariff.energy_rate_per_kwh = 0.2")
    assert answer_of("inspect meter.csv")["import_kwh"] == approx(OFFICE_KW.sum())
    assert answer_of("bill meter.csv site.toml")["total"] == approx(0.2 * OFFICE_KW.sum())


@pytest.mark.parametrize("suffix", [".xlsx", ".toml"])
@pytest.mark.parametrize("example", EXAMPLES)
def test_a_template_of_an_example_is_read_back_for_the_same_command(cli, tmp_path, example, suffix):
    template, file = TEMPLATE_OF[EXAMPLES[example]], tmp_path / f"starter{suffix}"
    finished = cli("template", template, "--example", example, "-o", file)
    assert finished.status == 0, finished.err
    assert command_of(file) == EXAMPLES[example]
    name = read_inputs(getattr(paywatt, TEMPLATES[template]), file).name
    assert name.removesuffix(" (illustrative)") == f"Example {example}"


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_of_another_kind_is_refused_with_its_own_command(cli, tmp_path, example):
    kind = EXAMPLES[example]
    commands = [[command] for command, kinds in TAKES.items() if kind not in kinds]
    commands += [
        ["template", template, "-o", tmp_path / "starter.toml"]
        for command, template in TEMPLATE_OF.items()
        if command != kind
    ]
    for command in commands:
        finished = cli(*command, "--example", example)
        assert (finished.status, finished.out) == (2, ""), command
        assert f"paywatt {kind}" in finished.err, command
