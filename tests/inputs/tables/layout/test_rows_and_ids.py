import pytest

from tests.inputs.tables.writers import CLEAN, HEADER, ROWS, WORKBOOKS, contents, delimited, read, refusal

LABELS = ["Area code", "Area name", "Degrees east", "Degrees north", "All people, 2020"]
TAGS = ["#adm2 +code", "", "#geo+lon", "#geo+lat", "#population+total"]
TRAVEL = ((), ("zone", "site", "travel"))


@pytest.mark.parametrize("second", [LABELS, TAGS, ["", "", "(deg)", "(deg)", "(persons)"]])
@pytest.mark.parametrize("form", ["csv", *WORKBOOKS])
def test_labels_under_the_headings_are_skipped(save, second, form):
    path = save(delimited([HEADER, second, *ROWS]))
    if form in WORKBOOKS:
        WORKBOOKS[form](path, {"S": [HEADER, second, *ROWS]})
    assert contents(read(path)) == CLEAN


@pytest.mark.parametrize("first", ["Sea,n/a", "Sea,not known", "Z0,withheld", "Sea,12 people", "Sea,"])
def test_a_real_row_with_no_number_is_not_taken_for_labels(save, first):
    assert "row 2, column population" in refusal(save(f"id,population\n{first}\nZ1,5\nZ2,6\n"), ("id", "population"))


def test_words_in_a_column_that_is_not_used_do_not_make_a_row_of_labels(save):
    assert len(read(save("id,beds\nNorth,many\nS1,5\nS2,6\n"), ("id",))) == 3


def test_several_rows_of_labels_can_be_skipped(save):
    assert contents(read(save(delimited([HEADER, LABELS, TAGS, *ROWS])), label_rows=2)) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        '"id" "population"\n"1" 7 100\n"2" 8 200\n',
        '"id","population"\n"1","7",100\n"2","8",200\n',
        "name\tcode\tlat\tpopulation\n1\tAsh\t7\t50\t100\n2\tElm\t8\t51\t200\n",
    ],
)
def test_headings_that_are_one_cell_short(save, text):
    settings = {} if text.startswith('"') else {"row_names": True}
    assert contents(read(save(text), ("id", "population"), **settings)) == {"id": ["7", "8"], "population": [100, 200]}


def test_the_rows_names_are_the_ids_if_no_column_is(save):
    found = contents(read(save("lon,lat,population\nAsh,10,50,100\nElm,11,51,200\n")))
    assert found == {"id": ["Ash", "Elm"], "lon": [10, 11], "lat": [50, 51], "population": [100, 200]}


def test_a_wide_table_may_lack_its_corner_cell(save):
    table = read(save("North\tSouth\nG1\t5\t6\nG2\t7\t8\n"), *TRAVEL)
    assert (table.headings, table.text(0), table.text(2)) == (["", "North", "South"], ["G1", "G2"], ["6", "8"])


def test_a_comma_in_every_number_is_not_taken_for_a_short_header(save):
    assert "`row_names = true`" in refusal(save("id,lon,lat,population\n1,10,50,12,000\n2,11,51,13,500\n"))


def test_parts_that_run_together_need_a_joiner(save):
    path, columns = save("a,b,n\n1,11,5\n11,1,6\n"), {"id": ["a", "b"]}
    assert "both make the id '111'. Write `joiner" in refusal(path, ("id",), columns=columns)
    assert read(path, ("id",), columns=columns, joiner="-").text("id") == ["1-11", "11-1"]


def test_only_ids_are_made_of_parts(save):
    path = save("id,men,women\nA,1,2\n")
    assert "only an id" in refusal(path, ("id", "population"), columns={"population": ["men", "women"]})
    assert "no column is headed 'ward'" in refusal(path, ("id",), columns={"id": ["id", "ward"]})


def test_a_filter_does_not_renumber_the_rows(save):
    table = read(save("kind,n\na,1\nb,2\na,3\n"), ("id", "n"), columns={"id": ""}, where={"kind": "a"})
    assert table.text("id") == ["1", "3"]


def test_well_known_text_has_any_shape_and_may_name_its_system(save):
    text = 'id,at\nA,SRID=27700;point z (1 2 3)\nB,"SRID=27700;POLYGON ((0 0, 4 0, 4 4, 0 4, 0 0))"\nC,POINT (1\n'
    table = read(save(text), ("id",), geometry="at")
    assert (table.points.x[:2].tolist(), table.points.crs, table.extra) == ([1, 2], "EPSG:27700", {})
    assert [problem.place for problem in table.problems()] == ["row 4, column geometry"]
