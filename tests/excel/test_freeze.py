"""`paywatt excel freeze`, on workbooks in the form in which Excel saves them."""

import io
import re
import zipfile

import pytest
import xlsxwriter
from openpyxl import Workbook, load_workbook
from pytest import approx

import paywatt
from paywatt_excel import save_template

SHEET = "xl/worksheets/sheet1.xml"
SPREADSHEET = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
CONTENT = "application/vnd.openxmlformats-officedocument.spreadsheetml"
LINKED = ["file:///C:\\XLSTART\\paywatt.xlam", "rates.xlsx"]


def parts_of(file):
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name).decode("latin-1") for name in archive.namelist()}


def save(parts, file):
    with zipfile.ZipFile(file, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text.encode("latin-1"))
    return file


def workbook(fill):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        fill(book, book.add_worksheet("My model"))
    return parts_of(stream)


def model(book, sheet):
    money = book.add_format({"num_format": "$#,##0", "bold": True})
    sheet.write_column("A1", [0.1, -100, 60, 60])
    sheet.write_formula("B1", "=[1]!PW_NPV(A1,A2:A4)", money, 4.13)
    sheet.write_formula("B2", "=2*B1+A3", None, 68.26)
    sheet.write_formula("B3", "=_xldudf_PW_PAYBACK(A2:A4)-A1", None, 1.57)
    sheet.write_formula("B4", '="PW_NPV("&A3', None, "PW_NPV(60")
    sheet.write_formula("B5", "=[2]Rates!A1", None, 7)
    sheet.write_dynamic_array_formula("D1:D3", "=[1]!PW_SWEEP(A1)", None, " =head <b>")
    sheet.write_column("D2", [5, 6])
    sheet.write_formula("B6", "=SUM(_xlfn.ANCHORARRAY(D1))", None, 11)
    sheet.write_dynamic_array_formula("E1:E2", "=A3:A4*2", None, 120)
    sheet.write_formula("B7", "=SUM(_xlfn.ANCHORARRAY(E1))", None, 240)
    book.define_name("table", "=_xlfn.ANCHORARRAY('My model'!$D$1)")
    book.define_name("first", "='My model'!$D$1")
    book.define_name("worth", "=[1]!PW_NPV(0,'My model'!$A$2:$A$4)")
    book.define_name("twice", "=2*worth")
    sheet.write_formula("B8", "=twice", None, 40)
    sheet.write_formula("B9", "=MAX(_xlfn.ANCHORARRAY(first))", None, 6)
    sheet.write_formula("F1", "=SHARED", None, 1)
    sheet.write_formula("F2", "=SHARING", None, 2)
    sheet.conditional_format("B1", {"type": "cell", "criteria": "<", "value": 0, "format": money})
    chart = book.add_chart({"type": "column"})
    chart.add_series({"values": "='My model'!$D$2:$D$3"})
    sheet.insert_chart("H1", chart)


def as_excel_saves(parts):
    """With what XlsxWriter does not write: shared formulas, links, and the order of calculation."""

    def insert(part, text, before):
        parts[part] = parts[part].replace(before, text + before, 1)

    def add(part, kind, content):
        parts[f"xl/{part}"] = content
        declared = f'<Override PartName="/xl/{part}" ContentType="{CONTENT}.{kind}+xml"/>'
        insert("[Content_Types].xml", declared, "</Types>")
        relation = f'<Relationship Id="{part[-9:-4]}" Type="{RELATIONS}/{kind}" Target="{part}"/>'
        insert("xl/_rels/workbook.xml.rels", relation, "</Relationships>")

    shared = '<f t="shared" ref="F1:F2" si="0">[1]!PW_PV_SIZE(A3,5)</f>'
    parts[SHEET] = parts[SHEET].replace("<f>SHARED</f>", shared)
    parts[SHEET] = parts[SHEET].replace("<f>SHARING</f>", '<f t="shared" si="0"/>')
    add(
        "calcChain.xml",
        "calcChain",
        f'<calcChain xmlns="{SPREADSHEET}"><c r="B1" i="1"/></calcChain>',
    )
    for number, target in enumerate(LINKED, start=1):
        name = f"externalLink{number}.xml"
        link = f'<externalLink xmlns="{SPREADSHEET}" xmlns:r="{RELATIONS}"><externalBook r:id="a"/>'
        add(f"externalLinks/{name}", "externalLink", link + "</externalLink>")
        parts[f"xl/externalLinks/_rels/{name}.rels"] = (
            '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
            f'<Relationship Id="a" Type="{RELATIONS}/externalLinkPath" Target="{target}" '
            'TargetMode="External"/></Relationships>'
        )
    links = '<externalReference r:id="Link1"/><externalReference r:id="Link2"/>'
    insert("xl/workbook.xml", f"<externalReferences>{links}</externalReferences>", "<definedNames>")
    return parts


@pytest.fixture
def freeze(cli, tmp_path):
    def run(parts, name="model.xlsx"):
        return cli("excel", "freeze", save(parts, tmp_path / name), "-o", tmp_path / "copy.xlsx")

    return run


@pytest.fixture
def copy(tmp_path):
    return tmp_path / "copy.xlsx"


def test_our_functions_become_values_and_the_other_formulas_live(freeze, copy):
    finished = freeze(as_excel_saves(workbook(model)))
    assert "values: 6." in finished.out
    assert "became a value in My model!B3, My model!B8." in finished.out
    book = load_workbook(copy)
    sheet = book.active
    assert [getattr(cell.value, "text", cell.value) for cell in sheet["B"]] == [
        4.13,
        "=2*B1+A3",
        1.57,
        '="PW_NPV("&A3',
        "=[1]Rates!A1",
        "=SUM('My model'!$D$1:$D$3)",
        "=SUM(_xlfn.ANCHORARRAY(E1))",
        40,
        "=MAX('My model'!$D$1:$D$3)",
    ]
    assert [sheet[cell].value for cell in ("D1", "D2", "F1", "F2")] == [" =head <b>", 5, 1, 2]
    assert (sheet["B1"].number_format, sheet["B1"].font.b) == ("$#,##0", True)
    assert {name: defined.value for name, defined in book.defined_names.items()} == {
        "table": "'My model'!$D$1:$D$3",
        "first": "'My model'!$D$1",
    }


def test_nothing_refers_to_the_add_in_and_the_other_parts_are_untouched(freeze, copy):
    freeze(before := as_excel_saves(workbook(model)))
    after = parts_of(copy)
    gone = [name for name in before if re.search("calcChain|externalLink1", name)]
    assert list(after) == [name for name in before if name not in gone]
    assert re.findall("(?i)paywatt|calcChain|Link1|!PW_", " ".join(after.values())) == []
    assert re.findall(r'<c r="(\w+)"[^>]* cm=', after[SHEET]) == ["E1", "B6", "B7", "B9"]
    assert {name for name in after if after[name] != before[name]} == {
        "[Content_Types].xml",
        "xl/_rels/workbook.xml.rels",
        "xl/workbook.xml",
        SHEET,
    }


def test_the_copy_recalculates_in_libreoffice(freeze, copy, calc):
    freeze(as_excel_saves(workbook(model)))
    sheet = calc.recalculate(copy, ["My model!B2", "My model!B6"], {"My model!A3": 1})
    assert (sheet["My model!B2"], sheet["My model!B6"]) == approx((9.26, 11))


def test_each_cell_of_a_shared_formula_gets_its_own_spill(freeze, copy):
    def fill(_, sheet):
        for column in "AB":
            sheet.write_dynamic_array_formula(f"{column}2:{column}4", "=PW_KEYS()", None, "key")
            sheet.write_formula(f"{column}1", f"=IN_{column}")

    parts = workbook(fill)
    first = '<f t="shared" ref="A1:B1" si="0">ROWS(_xlfn.ANCHORARRAY(A2))</f>'
    parts[SHEET] = parts[SHEET].replace("<f>IN_A</f>", first)
    parts[SHEET] = parts[SHEET].replace("<f>IN_B</f>", '<f t="shared" si="0"/>')
    freeze(parts)
    assert [cell.value for cell in load_workbook(copy).active[1]] == [
        "=ROWS('My model'!$A$2:$A$4)",
        "=ROWS('My model'!$B$2:$B$4)",
    ]


def test_a_tables_column_a_data_table_an_error_and_manual_calculation(freeze, copy):
    def fill(book, sheet):
        book.set_calc_mode("manual")
        sheet.add_table("A1:B2", {"columns": [{"header": "Use"}, {"formula": "=PW_PV_SIZE(A2,5)"}]})
        sheet.write_formula("B2", "=PW_PV_SIZE(A2,5)", None, 3)
        sheet.write_formula("D1", "=PW_IRR(A2)", None, "#NUM!")
        sheet.write_formula("D2", "=PW_IRR(A:A)")
        sheet.write_formula("F1", "=WHAT_IF", None, 9)

    parts = workbook(fill)
    parts[SHEET] = parts[SHEET].replace("<f>WHAT_IF</f>", '<f t="dataTable" ref="F1:F2" r1="A2"/>')
    said = freeze(parts).out
    assert re.search(
        r"(?s)data tables at My model!F1.*Check My model!D1.*D2: 0 was.*is manual", said
    )
    after = parts_of(copy)
    assert re.findall("PW_|<f", after[SHEET] + after["xl/tables/table1.xml"]) == []


@pytest.mark.parametrize("stored", ["#NAME?", 0, "#VALUE! LibreOffice cannot run Python scripts."])
def test_a_workbook_that_was_saved_without_its_answers_is_refused(freeze, copy, stored):
    finished = freeze(
        workbook(lambda _, sheet: sheet.write_formula("C7", "=PW_IRR(A:A)", None, stored))
    )
    assert (finished.status, copy.exists()) == (2, False)
    assert "without the answers of My model!C7" in " ".join(finished.err.split())


def test_so_is_one_that_a_program_wrote_with_no_values(freeze):
    book = Workbook()
    book.active["A1"] = "=pw_npv(0.1,{1,2})"
    book.save(stream := io.BytesIO())
    assert "without the answers of Sheet!A1" in " ".join(freeze(parts_of(stream)).err.split())


def test_a_call_that_is_in_no_cell_is_refused_by_its_sheet(freeze):
    def fill(book, sheet):
        sheet.write_formula("A1", "=PW_IRR(B:B)", None, 0.1)
        rule = {"type": "formula", "criteria": "=PW_IRR(B:B)>0", "format": book.add_format()}
        sheet.conditional_format("C1", rule)

    assert "sheet My model: has PW_IRR(B:B)>0" in " ".join(freeze(workbook(fill)).err.split())


def test_the_workbook_itself_is_never_changed_and_other_files_are_refused(cli, freeze, tmp_path):
    parts = workbook(model)
    assert "the workbook itself" in freeze(parts, "copy.xlsx").err
    assert parts_of(tmp_path / "copy.xlsx") == parts
    assert "save it as one" in freeze(parts, "model.ods").err
    assert "no cell that calls" in freeze(workbook(lambda _, sheet: sheet.write("A1", "=1"))).err
    assert "not a readable" in freeze(parts | {SHEET: parts[SHEET][:300]}).err


@pytest.mark.long
def test_a_live_workbook_loses_its_macros_and_keeps_its_answer(cli, calc, copy, tmp_path):
    save_template(
        "sizing", live := tmp_path / "live.xlsm", live=True, changes={"battery.offered": 0}
    )
    assert "macros are left out" in cli("excel", "freeze", live, "-o", copy).out
    assert (
        re.findall("(?i)vbaProject.bin|macroEnabled|PW_", " ".join(parts_of(copy).values())) == []
    )
    sheet = calc.recalculate(copy, ["Result!C12", "Chart!B54"])
    wanted = paywatt.run(copy).recommendation
    assert (sheet["Result!C12"], sheet.errors) == (approx(wanted.npv), [])
    assert sheet["Chart!B54"] == approx(wanted.cash_flows["owner"].sum())
