import re
import venv

import pytest
from oletools.olevba import VBA_Parser
from openpyxl import load_workbook
from openpyxl.utils import get_column_letter
from pytest import approx
from pyvbaanalysis import analyze_office_file

import paywatt
from paywatt.readers.documents import read_inputs
from paywatt_excel import save_template
from paywatt_excel.addin import launch, libreoffice, soffice, vba
from paywatt_excel.addin.live import live_book
from paywatt_excel.functions import FUNCTIONS
from paywatt_excel.reports import LIVE_STARTER
from paywatt_excel.workbooks.input_sheets import cell_name
from tests.support.calls import CASES, LOAD, SITE, SUN, check_in_a_host

PV_ONLY = {"battery.offered": False}


@pytest.fixture(autouse=True)
def home(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    vba.build_addin(folder / "paywatt.xlam", 'C:\\Users\\Zoë "Z"\\python.exe')
    save_template("sizing", folder / "live.xlsm", live=True, changes=PV_ONLY)
    return folder


@pytest.mark.parametrize("name", ["paywatt.xlam", "live.xlsm"])
@pytest.mark.long
def test_the_vba_is_read_back_by_another_reader_and_passes_a_linter(built, name):
    modules = {module: code for *_, module, code in VBA_Parser(str(built / name)).extract_macros()}
    ours = modules[f"{vba.WRAPPERS}.bas"]
    assert [function for function in FUNCTIONS if f'Link.Answer("{function}"' not in ours] == []
    assert max(len(line) for code in modules.values() for line in code.splitlines()) < 1023
    assert [
        finding for found in analyze_office_file(built / name).values() for finding in found
    ] == []


def test_all_help_fits_excels_255_characters():
    texts = [
        text
        for function in FUNCTIONS.values()
        for text in (function.help, *(given.help for given in function.arguments.values()))
    ]
    assert [text for text in texts if not 0 < len(text) <= 255] == []


@pytest.mark.long
def test_install_doctor_and_uninstall(cli, tmp_path, monkeypatch):
    folder = "--folder", tmp_path / "XLSTART"
    assert cli("excel", "doctor", *folder).status == 1
    assert cli("excel", "install", *folder).status == 0
    (theirs := tmp_path / "XLSTART/personal.xlsb").write_text("mine")
    assert cli("excel", "doctor", *folder).status == 0
    monkeypatch.setattr(launch, "version", lambda _: "99.0")
    assert "PROBLEM  It was built for the installed xlwings" in cli("excel", "doctor", *folder).out
    cli("excel", "uninstall", *folder)
    assert list(theirs.parent.iterdir()) == [theirs]


@pytest.mark.long
def test_doctor_notices_an_add_in_of_another_release_or_python(cli, tmp_path, monkeypatch):
    vba.build_addin(tmp_path / "paywatt.xlam", "C:\\Old\\python.exe")
    assert "PROBLEM  It uses this Python" in cli("excel", "doctor", "--folder", tmp_path).out
    with monkeypatch.context() as earlier:
        earlier.setattr(vba, "FUNCTIONS", {"PW_NPV": FUNCTIONS["PW_NPV"]})
        cli("excel", "install", "--folder", tmp_path)
    assert "PROBLEM  It is this release's" in cli("excel", "doctor", "--folder", tmp_path).out


def test_another_file_of_the_same_name_is_left_alone(cli, tmp_path):
    (theirs := tmp_path / "paywatt.xlam").write_text("mine")
    assert cli("excel", "install", "--folder", tmp_path).status == 2
    cli("excel", "uninstall", "--folder", tmp_path)
    assert theirs.read_text() == "mine"


def test_off_windows_install_says_what_works(cli):
    assert "--libreoffice" in cli("excel", "install").err


def test_libreoffice_uninstall_restores_the_profile(cli, tmp_path):
    index = tmp_path / "user/basic/Standard/script.xlb"
    index.parent.mkdir(parents=True)
    index.write_text(
        before := '<library:library>\n <library:element library:name="Mine"/>\n</library:library>'
    )
    cli("excel", "install", "--libreoffice", "--folder", tmp_path)
    assert "Paywatt" in index.read_text()
    cli("excel", "uninstall", "--libreoffice", "--folder", tmp_path)
    assert [(file, file.read_text()) for file in tmp_path.rglob("*.*")] == [(index, before)]


@pytest.fixture
def profile(script_provider, cli, tmp_path, monkeypatch):
    """The user's own, with the functions in it."""
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    assert cli("excel", "install", "--libreoffice").status == 0
    return tmp_path / "libreoffice/4"


@pytest.fixture
def another_python(tmp_path):
    """A PATH that starts with an environment, as one that has been activated does."""
    venv.create(tmp_path / "venv", symlinks=True)
    return f"{tmp_path / 'venv/bin'}:{soffice.PLAIN_PATH}"


@pytest.mark.long
def test_doctor_calls_a_function_in_libreoffice_and_advises_on_the_path(
    cli, profile, another_python, monkeypatch
):
    monkeypatch.setenv("PATH", another_python)
    doctor = cli("excel", "doctor")
    assert doctor.status == 0
    assert re.search(r"ok .*answers PW_PAYBACK.*\nno .*terminal\n.*PATH=/usr/bin", doctor.out)


@pytest.mark.long
def test_doctor_fails_if_the_call_does_though_every_file_is_in_place(cli, profile):
    index = profile / "user/basic/Standard/script.xlb"
    index.write_text(index.read_text().replace(libreoffice.ENTRY, f"<!--{libreoffice.ENTRY}-->"))
    doctor = cli("excel", "doctor")
    assert (doctor.status, doctor.out.count("PROBLEM")) == (1, 1), doctor.out
    assert "PROBLEM  Started as from the desktop" in doctor.out


@pytest.mark.long
def test_a_cell_says_why_libreoffice_cannot_reach_python(profile, another_python):
    def shown(path):
        environment = soffice.desktop_environment() | {"PATH": path}
        return soffice.shown_by(libreoffice.TRIAL, soffice.find_program(), profile, environment)

    assert shown(another_python) == f"#VALUE! {libreoffice.OTHER_PYTHON}"
    (profile / "user/Scripts/python/paywatt_bridge.py").unlink()
    assert shown(soffice.PLAIN_PATH) == f"#VALUE! {libreoffice.NO_BRIDGE}"


def test_without_the_script_provider_install_and_doctor_name_the_package(
    cli, tmp_path, monkeypatch
):
    (program := tmp_path / "office/program/soffice").parent.mkdir(parents=True)
    monkeypatch.setattr(soffice, "find_program", lambda: str(program))
    (index := tmp_path / "user/basic/Standard/script.xlb").parent.mkdir(parents=True)
    index.write_text("<library:library/>")
    for command, status in ("install", 0), ("doctor", 1):
        finished = cli("excel", command, "--libreoffice", "--folder", tmp_path)
        assert (finished.status, "script-provider-python" in finished.out) == (status, True)


class Layout:
    """Puts each argument in cells of its own, and gives the formula that refers to them."""

    def __init__(self):
        self.cells, self.column = {}, 10

    def place(self, value):
        rows = value if isinstance(value, list) else [[value]]
        first, last = (
            get_column_letter(self.column),
            get_column_letter(self.column + len(rows[0]) - 1),
        )
        self.column += len(rows[0])
        address = f"{first}1:{last}{len(rows)}"
        self.cells[f"Sheet1!{address}"] = [
            [
                "" if cell is None else float(cell) if isinstance(cell, bool) else cell
                for cell in row
            ]
            for row in rows
        ]
        return address

    def call(self, name, *arguments):
        return f"={name}({';'.join(map(self.place, arguments))})"


@pytest.mark.long
@pytest.mark.parametrize("name", CASES)
def test_every_function_answers_in_libreoffice_as_in_the_other_hosts(calc_with_functions, name):
    def formula(name, arguments, shape):
        layout, block = Layout(), f"Sheet1!AA1:{get_column_letter(26 + shape[1])}{shape[0]}"
        call = {block: "{" + layout.call(name, *arguments) + "}"}
        [sheet] = calc_with_functions.rounds(None, [layout.cells | call], [block], only_names=True)
        return sheet.names[block]

    check_in_a_host(name, formula)


@pytest.mark.long
def test_libreoffice_opens_a_saved_workbook_of_formulas_and_follows_an_input(
    calc_with_functions, tmp_path
):
    layout = Layout()
    formulas = {"Sheet1!C1:D22": "{" + layout.call("PW_OPTIMIZE", SITE, LOAD, SUN, 0.1) + "}"}
    formulas |= {
        "Sheet1!B1": '=PW_RESULT(D1;"pv_kw")',
        "Sheet1!B2": "=PW_IRR({1;2})",
        "Sheet1!B3": "=PW_ERROR(B2)",
    }
    calc_with_functions.recalculate(
        None, changes=layout.cells | formulas, save_as=tmp_path / "book.xlsx"
    )

    extras = "Sheet1!B1:B3"
    opened, dearer = calc_with_functions.rounds(
        tmp_path / "book.xlsx", [{}, {"Sheet1!K1": 2000}], [extras]
    )
    assert opened[extras][:2] == [approx(125), {"error": "#NUM!"}]
    assert "no IRR" in opened[extras][2]
    assert dearer[extras][0] == 0


@pytest.mark.long
def test_in_libreoffice_a_skipped_argument_is_never_taken_for_zero(calc_with_functions):
    formulas = {
        f"Sheet1!A{row}": f"=PW_BATTERY_SIZE(8760;{hours};1)"
        for row, hours in enumerate(("", '""', "B1", '"0"'), start=1)
    }
    assert calc_with_functions.recalculate(None, ["Sheet1!A1:A4"], formulas)["Sheet1!A1:A4"] == [
        {"error": "#VALUE!"},
        36,
        36,
        0,
    ]


def test_the_live_workbook_holds_its_answer_and_reads_back(built):
    rows = load_workbook(built / "live.xlsm", data_only=True)["Result"].iter_rows(values_only=True)
    assert next(row[2] for row in rows if row[1] == "npv") == approx(
        paywatt.run(built / "live.xlsm").npv
    )


@pytest.mark.long
def test_a_run_renews_a_live_workbook_with_its_inputs(cli, built, tmp_path):
    before = cli("run", built / "live.xlsm", "--json", "-o", tmp_path / "new.xlsm").json
    assert paywatt.run(tmp_path / "new.xlsm").npv == approx(before["npv"])
    assert VBA_Parser(str(tmp_path / "new.xlsm")).detect_vba_macros()


@pytest.fixture
def live_sheets(tmp_path):
    """The live workbook without the Windows macros, to run on the LibreOffice add-in."""
    scenario = read_inputs(paywatt.Scenario, LIVE_STARTER, PV_ONLY)
    live_book(scenario, paywatt.run(scenario)).save(tmp_path / "live.xlsx")
    return scenario, tmp_path / "live.xlsx"


@pytest.mark.long
def test_the_live_workbook_and_its_chart_follow_a_price_and_any_life(
    calc_with_functions, live_sheets
):
    scenario, file = live_sheets
    edits = [{}, {"pv.cost_per_kw": 900}, {"finance.years": 40}, {"finance.years": 12}]
    names = ["Result!C6", "cash_years", "Chart!A54", "Chart!B54"]
    rounds = [{cell_name(key): value for key, value in edit.items()} for edit in edits]
    for edit, sheet in zip(edits, calc_with_functions.rounds(file, rounds, names), strict=True):
        wanted = paywatt.run(scenario := scenario.updated(edit))
        life = scenario.finance.years
        assert sheet["Result!C6"] == approx(wanted.sizes.pv_kw)
        assert [year for year in sheet["cash_years"] if year != ""] == [*range(life + 1)]
        assert (sheet["Chart!A54"], sheet.errors) == (life, [])
        assert sheet["Chart!B54"] == approx(wanted.cash_flows["owner"].sum())


@pytest.mark.long
def test_the_live_workbook_says_why_it_has_no_answer(calc_with_functions, live_sheets):
    edits = {
        "pv.cost_per_kw: is 'dear'": {"pv_cost_per_kw": "dear"},
        "run_now is off": {"pv_cost_per_kw": 1234, "run_now": "no"},
        "fall short": {"run_now": "yes", "outage_hours": 48, "generator_offered": "no"},
        "is required in EUR": {
            "outage_hours": "",
            "pv_cost_per_kw": 1920,
            "currency": "EUR",
        },
    }
    names = ["Result!A2", "Cash flow!A2", "Notes!A2"]
    for words, sheet in zip(
        edits, calc_with_functions.rounds(live_sheets[1], [*edits.values()], names), strict=True
    ):
        assert [words in sheet[name] for name in names] == [True] * 3, sheet[names[0]]
