import pytest
from oletools.olevba import VBA_Parser
from openpyxl import load_workbook
from openpyxl.utils import get_column_letter
from pytest import approx
from pyvbaanalysis import analyze_office_file

import paywatt
from paywatt.readers.documents import read_inputs
from paywatt_excel import save_template
from paywatt_excel.addin import excel, vba
from paywatt_excel.addin.live import live_book
from paywatt_excel.functions import FUNCTIONS
from paywatt_excel.reports import STARTERS
from tests.support.calls import CALLS, LOAD, LOOSE, SITE, SUN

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
def test_the_vba_is_read_back_by_another_reader_and_passes_a_linter(built, name):
    modules = {module: code for *_, module, code in VBA_Parser(str(built / name)).extract_macros()}
    ours = modules[f"{vba.WRAPPERS}.bas"]
    assert [
        function for function in FUNCTIONS if f'"paywatt_excel.udfs", "{function}"' not in ours
    ] == []
    assert "PaywattPython()" in modules["xlwings.bas"]
    assert max(map(len, ours.splitlines())) < 1023
    findings = analyze_office_file(built / name)
    assert findings[vba.WRAPPERS] + findings["ThisWorkbook"] == []


def test_all_help_fits_excels_255_characters():
    texts = [
        text
        for function in FUNCTIONS.values()
        for text in (function.help, *(given.help for given in function.arguments.values()))
    ]
    assert [text for text in texts if not 0 < len(text) <= 255] == []


def test_install_doctor_and_uninstall(cli, tmp_path, monkeypatch):
    folder = "--folder", tmp_path / "XLSTART"
    assert cli("excel", "doctor", *folder).status == 1
    assert cli("excel", "install", *folder).status == 0
    (theirs := tmp_path / "XLSTART/personal.xlsb").write_text("mine")
    assert cli("excel", "doctor", *folder).status == 0
    monkeypatch.setattr(excel, "version", lambda _: "99.0")
    assert "PROBLEM  It was built for the installed xlwings" in cli("excel", "doctor", *folder).out
    cli("excel", "uninstall", *folder)
    assert list(theirs.parent.iterdir()) == [theirs]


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
            ["" if cell is None else float(cell) if cell is False else cell for cell in row]
            for row in rows
        ]
        return address

    def call(self, name, *arguments):
        return f"={name}({';'.join(map(self.place, arguments))})"


def test_libreoffice_opens_a_workbook_of_formulas_and_gets_pythons_numbers(calc, tmp_path):
    layout = Layout()
    formulas = {"Sheet1!C1:D22": "{" + layout.call("PW_OPTIMIZE", SITE, LOAD, SUN, 0.1) + "}"}
    formulas |= {
        f"Sheet1!A{row}": layout.call(name, *arguments)
        for row, (name, (arguments, _)) in enumerate(CALLS.items(), start=1)
    }
    formulas |= {
        "Sheet1!B1": '=PW_RESULT(D1;"pv_kw")',
        "Sheet1!B2": "=PW_IRR({1;2})",
        "Sheet1!B3": "=PW_ERROR(B2)",
    }
    calc.recalculate(None, changes=layout.cells | formulas, save_as=tmp_path / "book.xlsx")

    answers, extras = f"Sheet1!A1:A{len(CALLS)}", "Sheet1!B1:B3"
    opened, dearer = calc.rounds(
        tmp_path / "book.xlsx", [{}, {"Sheet1!K1": 2000}], [answers, extras]
    )
    assert opened[answers] == [
        approx(wanted, rel=LOOSE.get(name, 1e-4)) for name, (_, wanted) in CALLS.items()
    ]
    assert opened[answers] == approx(
        [FUNCTIONS[name](*arguments)[0][0] for name, (arguments, _) in CALLS.items()], rel=1e-12
    )
    assert opened[extras][:2] == [approx(125), {"error": "#NUM!"}]
    assert "no IRR" in opened[extras][2]
    assert dearer[extras][0] == 0


def test_in_libreoffice_a_skipped_argument_is_never_taken_for_zero(calc):
    formulas = {
        f"Sheet1!A{row}": f"=PW_BATTERY_SIZE(8760;{hours};1)"
        for row, hours in enumerate(("", '""', "B1", '"0"'), start=1)
    }
    assert calc.recalculate(None, ["Sheet1!A1:A4"], formulas)["Sheet1!A1:A4"] == [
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
def test_the_live_workbooks_formula_sizes_again_when_an_input_changes(calc, tmp_path):
    """Its sheets, without the Windows macros, run on the LibreOffice add-in."""

    scenario = read_inputs(paywatt.Scenario, STARTERS["sizing"], PV_ONLY)
    live_book(scenario).save(tmp_path / "live.xlsx")
    rounds = calc.rounds(tmp_path / "live.xlsx", [{}, {"pv_cost_per_kw": 900}], ["Result!C6"])
    wanted = [
        paywatt.run(scenario, changes).sizes.pv_kw for changes in ({}, {"pv.cost_per_kw": 900})
    ]
    assert [sheet["Result!C6"] for sheet in rounds] == approx(wanted)
    assert wanted[1] > wanted[0]
