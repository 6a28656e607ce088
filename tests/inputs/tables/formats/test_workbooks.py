import openpyxl
import pytest
import xlsxwriter
import xlwt

from caretier.inputs.tables import limits
from tests.inputs.tables.writers import CLEAN, HEADER, ROWS, WORKBOOKS, contents, ods, read, refusal, repack, xlsx

TABLE = [HEADER, *ROWS]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "wrongly named.csv"


@pytest.fixture(params=WORKBOOKS)
def write(request):
    return WORKBOOKS[request.param]


def test_a_workbook_reads_like_the_clean_file(path, write):
    rows = [[], ["", "Census 2020"], [], *(["", *row] for row in TABLE), ["", "Total", "", "", "", 1247517.5]]
    write(path, {"Notes": [["About"]], "Data": [*rows, [], ["", "Source: census"]], "Empty": []})
    table = read(path)
    assert contents(table) == CLEAN
    assert (table.row_number(0), table.notes[0][:20]) == (5, "Sheet 'Data' is read")


def test_two_likely_sheets_are_refused_until_one_is_named(path, write):
    write(path, {"2011": TABLE[:2], "2021": TABLE})
    assert "any sheet of '2011', '2021'. Write `sheet = \"2011\"` under [zones]" in refusal(path)
    assert "there is no sheet '2022'. Did you mean '2021'?" in refusal(path, sheet="2022")
    assert "no sheet of '2011', '2021' has the columns tier" in refusal(path, ("tier",))
    assert contents(read(path, sheet="2021")) == CLEAN


def test_a_numeric_cell_needs_no_decimal_mark(path, write):
    write(path, {"S": [["id", "n"], [7, 1.234], [8, "2,5"]]})
    assert contents(read(path, ("id", "n"))) == {"id": ["7", "8"], "n": [1.234, 2.5]}


def test_an_id_keeps_the_zeros_that_its_format_shows(path, write):
    formats = {(1, 0): "00000", (2, 0): "000000000.00"}
    write(path, {"S": [["id", "n"], [123, 1], [60816029, 2]]}, formats)
    assert read(path, ("id",)).text("id") == ["00123", "060816029.00"]


def test_an_error_cell_is_not_an_empty_one(path, write):
    write(path, {"S": [["tier", "n"], ["#N/A", 1], ["a", ""], ["b", "#N/A"]]})
    table = read(path, ("tier", "n"))
    table.text("tier"), table.numbers("n", empty=0)
    assert [(problem.place, problem.fault) for problem in table.problems()] == [
        ("row 2, column tier", "the cell holds the error #N/A"),
        ("row 4, column n", "the cell holds the error #N/A"),
    ]
    assert "row 2, column tier: the cell holds an error" in refusal(path, ("n",), where={"tier": "a"})


@pytest.mark.parametrize("write", [xlsx, ods])
def test_a_formula_with_no_value_is_not_an_empty_cell(path, write):
    write(path, {"S": [["id", "n"], ["A", "=1+1"]]})
    assert "row 2, column n: the cell holds a formula that was never calculated" in refusal(path, ("id", "n"))


def test_a_calculated_formula_is_its_value(path):
    xlsx(path, {"S": [["id", "n"], ["A", "=1+1"], ["B", "=T(1)"]]})
    repack(path, SHEET, b"<f>1+1</f><v />", b"<f>1+1</f><v>2</v>")
    repack(path, SHEET, b'<c r="B3">', b'<c r="B3" t="str">')
    table = read(path, ("id", "n"))
    assert (table.numbers("n", empty=0).tolist(), [*table.problems()]) == ([2, 0], [])


def test_merged_text_holds_for_each_row_and_a_merged_number_is_refused(path):
    book = openpyxl.Workbook()
    for row in (["id", "tier", "n"], ["A", "clinic", 5], ["B"]):
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.active.merge_cells("C2:C3")
    book.save(path)
    assert read(path, ("id", "tier")).text("tier") == ["clinic", "clinic"]
    assert "row 3, column n: the cell holds part of a merged number" in refusal(path, ("id", "n"))


def test_one_far_cell_is_refused_before_memory_is_taken_for_it(path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "id", "stray"
    book.save(path)
    assert "the cells reach row 1,048,576 and column 16,384" in refusal(path)


def test_repeats_past_the_limit_are_refused(path):
    ods(path, {"S": TABLE})
    repack(path, "content.xml", b"<table:table-row>", b'<table:table-row table:number-rows-repeated="90000000">')
    assert "the limit is 80,000,000 cells" in refusal(path)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(path, monkeypatch):
    xlsx(path, {"S": TABLE})
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    assert "unpacks to over 1,000 bytes" in refusal(path)


def test_a_damaged_workbook_is_refused(path, write):
    write(path, {"S": TABLE})
    path.write_bytes(path.read_bytes()[:700])
    assert "cannot read this workbook" in refusal(path)


def test_a_formula_that_came_out_as_an_error_or_as_no_text_at_all_is_not_an_empty_cell(path):
    xlsx(path, {"S": [["id", "n"], ["A", "=NA()"], ["B", "=T(1)"]]})
    repack(path, SHEET, b'<c r="B2"><f>NA()</f><v />', b'<c r="B2" t="e"><f>NA()</f><v>#N/A</v>')
    repack(path, SHEET, b'<c r="B3"><f>T(1)</f><v />', b'<c r="B3" t="str"><f>T(1)</f>')
    first, second = refusal(path, ("id", "n")).splitlines()
    assert ("the error #N/A" in first, "never calculated" in second) == (True, True)


ODDITIES = {
    "strict": [
        (part, b"schemas.openxmlformats.org/spreadsheetml/2006/", b"purl.oclc.org/ooxml/spreadsheetml/")
        for part in (SHEET, "xl/workbook.xml", "xl/styles.xml")
    ],
    "an empty fill": [("xl/styles.xml", b"</fills>", b"<fill/></fills>")],
    "an odd alignment": [("xl/styles.xml", b" /></cellXfs>", b'><alignment horizontal="middle"/></xf></cellXfs>')],
    "an odd margin": [(SHEET, b'<pageMargins left="0.75"', b'<pageMargins left="wide"')],
    "an odd column": [(SHEET, b"<sheetData>", b'<cols><col min="1" max="1" widthPt="9"/></cols><sheetData>')],
    "an odd window": [("xl/workbook.xml", b"<workbookView ", b'<workbookView WindowWidth="9" ')],
    "an odd date": [("docProps/core.xml", b"</dcterms:created>", b" or so</dcterms:created>")],
    "too few rows stated": [(SHEET, b'<dimension ref="A1:B2"', b'<dimension ref="A1"')],
}


@pytest.mark.parametrize("oddity", ODDITIES)
def test_what_openpyxl_alone_would_refuse_or_miss_is_read(path, oddity):
    xlsx(path, {"S": [["id", "n"], [7, 1]]}, {(1, 0): "000"})
    for change in ODDITIES[oddity]:
        repack(path, *change)
    assert contents(read(path, ("id", "n"))) == {"id": ["007"], "n": [1]}


def test_a_stored_zero_is_refused_only_where_it_is_used_and_nothing_was_calculated(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([["id", "n", "given"], ["A", "=1+1"], ["B", "=2+2"]]):
            sheet.write_row(row, 0, cells)
        sheet.write_formula("C2", "=1-1", None, 0)
        sheet.write_formula("C3", "=3-1", None, 2)
    assert refusal(path, ("id", "n")).count("never calculated") == 2
    table = read(path, ("id", "given"))
    assert (contents(table)["given"], table.extra) == ([0, 2], {"n": ["0", "0"]})
    repack(path, "xl/workbook.xml", b' fullCalcOnLoad="1"', b"")
    assert contents(read(path, ("id", "n")))["n"] == [0, 0]


@pytest.mark.parametrize("form", WORKBOOKS)
def test_a_raised_mark_is_not_a_digit(path, form):
    WORKBOOKS[form](path, {"S": [["id", "n"], ["A", "45001"]]})
    if form == "xlsx":
        runs = b'<r><t>4500</t></r><r><rPr><vertAlign val="superscript"/></rPr><t>1</t></r>'
        repack(path, SHEET, b"<t>45001</t>", runs)
    elif form == "ods":
        style = b'<style:style style:name="T1"><style:text-properties style:text-position="super 58%"/></style:style>'
        repack(path, "content.xml", b"<office:body>", style + b"<office:body>")
        repack(path, "content.xml", b">45001<", b'>4500<text:span text:style-name="T1">1</text:span><')
    else:
        sheet = (book := xlwt.Workbook()).add_sheet("S")
        sheet.write(0, 0, "id"), sheet.write(0, 1, "n"), sheet.write(1, 0, "A")
        sheet.write_rich_text(1, 1, ["4500", ("1", xlwt.easyfont("escapement superscript"))])
        book.save(path)
    assert "row 2, column n: the cell holds a raised footnote mark" in refusal(path, ("id", "n"))
    assert read(path, ("id",)).extra == {"n": ["45001"]}


@pytest.mark.parametrize(("second", "refused"), [([7, 8], True), (["a", None], False)])
def test_a_merged_heading_is_refused_only_over_several_columns_of_numbers(path, second, refused):
    book = openpyxl.Workbook()
    for row in (["Census"], ["id", "n"], ["A", 5, second[0]], ["B", 6, second[1]]):
        book.active.append(row)
    book.active.merge_cells("A1:C1")
    book.active.merge_cells("B2:C2")
    book.save(path)
    table = read(path, ("id", "n"))
    table.numbers("n")
    assert [problem.code for problem in table.problems()] == ["merged_heading"] * refused


def test_a_raised_mark_on_a_year_is_part_of_its_heading(path):
    xlsx(path, {"S": [["id", "n", "20201"], ["A", 1, 2]]})
    repack(path, SHEET, b"<t>20201</t>", b'<r><t>2020</t></r><r><rPr><vertAlign val="superscript"/></rPr><t>1</t></r>')
    assert read(path, ("id", "n")).extra == {"20201": ["2"]}
