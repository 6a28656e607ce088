import unicodedata

import pytest

from caretier.inputs.tables import limits
from caretier.inputs.tables.text import read_text
from tests.inputs.tables.writers import CLEAN, HEADER, ROWS, contents, delimited, read, refusal

TABLE = [HEADER, *ROWS]
TEXT = delimited(TABLE)
FORMS = {
    "clean": TEXT,
    "semicolons": delimited(TABLE, ";"),
    "tabs": delimited(TABLE, "\t"),
    "bars": delimited(TABLE, "|"),
    "declared separator": "sep=^\n" + delimited(TABLE, "^"),
    **{f"separated by {each!r}": delimited(TABLE, each) for each in "¬~^:# \x1f"},
    "decimal commas": delimited(TABLE, ";", ","),
    "quoted decimal commas": delimited(TABLE, ",", ","),
    "thousands by comma": delimited(TABLE, thousands=","),
    "thousands by point": delimited(TABLE, ";", ",", "."),
    "thousands by space": delimited(TABLE, ";", ",", " "),
    "thousands by no-break space": delimited(TABLE, ";", ",", "\xa0").encode("cp1252"),
    "thousands by apostrophe": delimited(TABLE, ";", ".", "'"),
    "lakhs": TEXT.replace("1234567.5", '"12,34,567.5"'),
    "typeset minus": TEXT.replace("-", "\u2212"),
    "UTF-8 with a mark": TEXT.encode("utf-8-sig"),
    "UTF-16 with a mark": TEXT.encode("utf-16"),
    "UTF-16 little-endian": TEXT.encode("utf-16-le"),
    "UTF-16 big-endian": TEXT.encode("utf-16-be"),
    "Windows line ends": delimited(TABLE, ending="\r\n"),
    "old Mac line ends": delimited(TABLE, ending="\r"),
    "padding": TEXT + "\x1a\0\0\0",
    "padded UTF-16": TEXT.encode("utf-16-le") + b"\0\0\0",
    "titles": "Population\nCensus, 2020, by area, all ages, final\n\n" + TEXT,
    "empty rows and columns": delimited([[], *(["", row[0], "", *row[1:], ""] for row in TABLE), [""] * 8]),
    "unnamed first column": delimited([[number or "", *row] for number, row in enumerate(TABLE)]),
    "totals": TEXT + "Total,,,,1247517.5\n",
    "totals first": delimited([HEADER, ["Total", "", "", "", 1247517.5], *ROWS]),
    "unlabelled totals": TEXT + ",,,,1247517.5\n",
    "named totals": TEXT + "Total for the town,,,,1247518\n",
    "footnotes": TEXT + "合计,,,,1247517.5\n\nRounded\nSource: census, 2020, a, b, c, d\n* provisional\n",
    "a sentence at the foot": TEXT + "\nAll figures are rounded to whole people\n",
    "loose headings": TEXT.replace("id,name,lon,lat", " ID , Name,LON\xa0,Lat"),
    "synonyms": TEXT.replace("id,name,lon,lat,population", "Zone,name,Longitude,latitude,pop"),
    "Chinese headings": TEXT.replace("id,name,lon,lat,population", "编号,名称,经度,纬度,人口").encode("gb18030"),
    "guarded zeros": TEXT.replace("001", '="001"').replace("060816029.00", '"=""060816029.00"""'),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_like_the_clean_file(save, form):
    assert contents(read(save(FORMS[form]))) == CLEAN


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_with_no_names_to_look_for(save, form):
    table = read(save(FORMS[form].replace(", final", "") if form == "titles" else FORMS[form]), ())
    assert CLEAN["id"] in [table.text(index) for index in range(len(table.headings))]


@pytest.mark.parametrize(
    ("form", "notes"),
    [
        ("clean", []),
        ("declared separator", []),
        ("titles", ["The headings are in row 4"]),
        ("footnotes", ["The footnotes from row 7 on", "Row 5 is a totals row"]),
        ("Chinese headings", ["'编号' is read as id", "as lon", "as lat", "as population"]),
    ],
)
def test_what_was_assumed_or_skipped_is_noted(save, form, notes):
    found = read(save(FORMS[form])).notes
    assert all(part in note for part, note in zip(notes, found, strict=True))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "gb18030") for name in ("黄浦区", "北", "A区", "浦东新区")),
        *((name, "cp1252") for name in ("Zürich", "Conceição", "Müßen", "Île-de-Ré", "St John\u2019s", "Århus")),
    ],
)
def test_a_legacy_encoding_is_told_from_the_text(save, name, encoding):
    assert read(save(f"id,n\n{name},1\n".encode(encoding)), ("id",)).text("id") == [name]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Москва", "cp1251"), ("Αθήνα", "cp1253"), ("서울", "cp949"), ("Łódź", "cp1250"), ("Évry", "cp1252")],
)
def test_text_that_may_be_misread_is_shown_as_read_until_its_encoding_is_named(save, name, encoding):
    path = save(f"id,n\n{name},1\n".encode(encoding))
    table = read(path, ("id",))
    [warning] = table.warnings
    assert (warning.code, repr(table.text("id")[0]) in warning, "`encoding = " in warning) == ("encoding", True, True)
    table = read(path, ("id",), encoding=encoding)
    assert (table.text("id"), table.warnings, repr(name) in table.notes[0]) == ([name], [], True)


def test_a_table_that_is_refused_shows_how_its_text_was_read(save):
    assert "`encoding = " in refusal(save("구역,인구\nA,1\n".encode("cp949")), ("id",))


@pytest.mark.parametrize("name", ["Ã©Ã©", "±5°", "ØÆÅ", "m²"])
def test_utf8_is_never_taken_for_another_encoding(save, name):
    table = read(save(f"id,n\n{name},1\n"), ("id",))
    assert (table.text("id"), table.warnings) == ([name], [])


def test_a_byte_order_mark_overrides_the_named_encoding(save):
    assert read(save("id,n\nZürich,1\n".encode("utf-8-sig")), ("id",), encoding="cp1252").text("id") == ["Zürich"]


def test_accents_have_one_spelling(save):
    assert read(save(unicodedata.normalize("NFD", "id,n\nOrléans,1\n")), ("id",)).text("id") == ["Orléans"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_settings_read_as_notepad_saves_them(save, encoding):
    text = 'name = "Zürich"\r\ncurrency = "€"\r\n'
    assert read_text(save(text.encode(encoding)), 1000).text == text


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0", {}, "encod"),
        ("id\nA\0B\nC\n" + TEXT, {}, "line 2: there is a zero byte"),
        (
            "id\nZürich\nGenève\n".encode() + b"B\xe2le\n",
            {"encoding": "utf-8"},
            "line 4: the text is not encoded as utf-8",
        ),
        ("<html><table>", {}, "this is a web page"),
        (TEXT, {"encoding": "klingon"}, "'klingon' is not a known encoding"),
        (TEXT, {"separator": ";;"}, "zones.separator: ';;' cannot separate cells"),
        (TEXT, {"header_row": 9}, "zones.header_row: there is nothing in row 9"),
        (TEXT, {"header_row": 0}, "zones.header_row: there is nothing in row 0"),
        (TEXT + "Total,all,1,1,5\n", {}, "row 5: this looks like a totals row, but"),
        (TEXT + "\nB8\n", {}, "row 6, column lat: the cell is empty"),
        (TEXT + "Total Care,,,,70\n", {}, "row 5, column lat: the cell is empty"),
    ],
)
def test_an_unreadable_file_is_refused_with_the_cause(save, content, settings, message):
    assert message in refusal(save(content), **settings)


def test_the_separator_and_header_row_can_be_named(save):
    table = read(save("x y\nzone A\n1 2\n"), (), separator="space", header_row=2)
    assert (table.headings, table.text(1), table.row_number(0)) == (["zone", "A"], ["2"], 3)


def test_a_wide_table_needs_no_corner_heading(save):
    table = read(save("Minutes\n\n;101;102\nA;1,5;\nB;3;4,25\n"), (), ("zone", "site", "travel"))
    assert table.headings == ["", "101", "102"]
    assert table.matrix([1, 2], empty=-1).tolist() == [[1.5, -1], [3, 4.25]]


@pytest.mark.parametrize("name", ["All Saints", "Total Care", "Summerhill"])
def test_a_real_last_row_stays_though_one_cell_is_a_sum(save, name):
    assert read(save(f"id,lat,beds\nA,50,20\nB,51,20\n{name},52,40\n"), ("id",)).text("id") == ["A", "B", name]


@pytest.mark.parametrize(
    ("rows", "note"), [("Wales,50\n", "Row 7 is kept, but holds the sum"), ("Total,50\nF,1\n", "Row 7 is kept, but is")]
)
def test_a_row_that_may_be_a_total_is_kept_with_a_warning(save, rows, note):
    table = read(save("id,population\nA,10\nB,10\nC,10\nD,10\nE,10\n" + rows), ("id",))
    assert table.numbers(1)[5] == 50
    assert table.warnings[0].startswith(note)


def test_a_table_past_the_limit_is_refused(save, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 14)
    assert "over 14 cells" in refusal(save(TEXT))


def test_rows_keep_their_numbers_across_blocks(save):
    rows = "".join(f"Z{n:020},{'ab'[n % 2]},{'x' if n == 59_999 else n}\r\n\r\n" for n in range(60_000))
    table = read(save("id,kind,n\r\n" + rows), ("id", "n"), where={"kind": "b"})
    assert table.numbers("n")[:-1].tolist() == list(range(1, 59_999, 2))
    assert [problem.place for problem in table.problems()] == ["row 120000, column n"]


@pytest.mark.parametrize("text", ["Site name\nOld Town\nNew Town\n", "ref\nA-1\nB-2\n", "at_time\n10_1\n10_2\n"])
def test_one_column_is_not_split_at_what_its_cells_have_in_common(save, text):
    assert len(read(save(text), ()).headings) == 1


@pytest.mark.parametrize("rows", ['A;";1;2;3\nB;";1;2;3\n', 'A;"Old, town;1;2;3\r\n\r\nB;New";1;2;3\n'])
def test_rows_between_stray_quotation_marks_are_not_swallowed(save, rows):
    assert refusal(save("id;name;lon;lat;population\n" + rows)).startswith("row 2: a quotation mark makes one cell")


def test_swallowed_rows_of_words_get_a_warning_and_an_address_does_not(save):
    assert [each.code for each in read(save('id,name\nA,"Ash\nB,Elm"\n'), ("id",)).warnings] == ["stray_quote"]
    table = read(save('id,address,lon,lat,population\nA,"1, Mill Lane\nAsh, Kent",1,2,3\n'))
    assert (contents(table)["population"], table.warnings) == ([3], [])
