import io
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
import xlsxwriter

from analytics.tables import Row, TableError, _limits, read_table


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        ("001017", "@", "001017"),
        (" 1E5 ", "@", "1E5"),
        (2.0, "0.00", "2"),
        (-1.234, "0.0", "-1.234"),
        (1017, "000000", "001017"),
        (1017, r"000\-000", "001-017"),
        (True, "General", "TRUE"),
        (date(2026, 3, 4), "dd/mm/yyyy", "2026-03-04"),
        (datetime.fromisoformat("2026-03-04T07:05"), "yyyy-mm-dd hh:mm", "2026-03-04T07:05:00"),
        (time(7, 5), "h:mm AM/PM", "07:05"),
        (time(0, 0), "hh:mm", "00:00"),
        (time(7, 5, 30), "hh:mm:ss", "07:05:30"),
        (1.0625, "hh:mm", "01:30"),
        (timedelta(hours=23, minutes=15), "[h]:mm", "23:15"),
        ("#N/A", "General", "#N/A"),
    ],
)
def test_a_typed_cell_becomes_canonical_text(value, number_format, text):
    book = workbook(["id", "value"], ["A", value])
    book.active["B2"].number_format = number_format
    assert read_table(saved(book)).rows == [Row(2, ("A", text))]


def test_a_merged_title_and_empty_rows_and_columns_are_left_out():
    book = workbook([None, "Visits"], [], [None, "id", None, "day"], [None, "A", None, 1], [], [None, "B"])
    book.active.merge_cells("B1:D1")
    table = read_table(saved(book))
    assert (table.columns, table.rows) == (("id", "day"), [Row(4, ("A", "1")), Row(6, ("B", ""))])


def test_wrongly_stated_dimensions_lose_no_row():
    source = zipfile.ZipFile(io.BytesIO(saved(workbook(["a", "b"], [1, 2], [3, 4]))))
    assert b"A1:B3" in source.read("xl/worksheets/sheet1.xml")
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as target:
        for member in source.namelist():
            target.writestr(member, source.read(member).replace(b"A1:B3", b"A1:A2"))
    assert [row.cells for row in read_table(file.getvalue()).rows] == [("1", "2"), ("3", "4")]


def test_the_sheet_is_chosen_by_its_columns_and_never_by_chance():
    book = workbook(["code", "meaning"], [1, "mild"])
    data = book.create_sheet("Data")
    data.append(["subject", "q1"])
    data.append(["A", 1])
    assert read_table(saved(book), name="x", expect=["q1"]).name == 'x, sheet "Data"'
    with pytest.raises(TableError, match='the sheets "Sheet" and "Data" could each be the table'):
        read_table(saved(book))
    book["Sheet"].sheet_state = "hidden"
    assert read_table(saved(book)).columns == ("subject", "q1")


def test_a_formula_gives_its_stored_result():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["a", "b"])
        sheet.write_number(1, 0, 2)
        sheet.write_formula(1, 1, "=A2*3", None, 6)
    assert read_table(file.getvalue()).rows == [Row(2, ("2", "6"))]


def test_a_formula_without_a_result_is_not_read_as_empty():
    with pytest.raises(TableError, match="cell B2: the formula has no stored result"):
        read_table(saved(workbook(["a", "b"], [2, "=A2*3"])))


def test_merged_answers_are_not_read_as_empty():
    book = workbook(["id", "q1"], ["A", 2], ["B"])
    book.active.merge_cells("B2:B3")
    with pytest.raises(TableError, match="cells B2:B3: they are merged"):
        read_table(saved(book))


def test_serials_follow_the_1904_date_system():
    book = workbook(["id", "date"], ["A", 44_561])
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    assert read_table(saved(book)).date_parser([1])("44561") == date(2026, 1, 1)


def test_dates_that_excel_half_converted_are_refused():
    rows = [["id", "date"], ["A", date(2026, 12, 4)], ["B", "13/04/2026"]]
    with pytest.raises(TableError, match=r"row 3, column date: Excel left .* swapped"):
        read_table(saved(workbook(*rows))).date_parser([1], "dmy")
    table = read_table(saved(workbook(*rows, ["C", date(2026, 4, 20)])))
    assert table.date_parser([1])("13/04/2026") == date(2026, 4, 13)


def test_a_typed_number_is_a_decimal_beside_text_with_decimal_commas():
    assert read_table(saved(workbook(["a", "b"], [1.234, "0,5"]))).parse_number("1.234") == 1.234


def test_a_workbook_that_unpacks_past_the_limit_is_refused(monkeypatch):
    data = saved(workbook(["a", "b"], *([["x" * 100, 1]] * 100)))
    monkeypatch.setattr(_limits, "UNPACKED_BYTES", len(data) * 2)
    with pytest.raises(TableError, match="unpacks to more than the limit"):
        read_table(data)


def test_a_cut_workbook_and_another_archive_are_named_as_such():
    with pytest.raises(TableError, match="damaged or cut short"):
        read_table(saved(workbook(["a"], [1]))[:-200])
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("data.csv", "a\n1\n")
    with pytest.raises(TableError, match="not an xlsx workbook"):
        read_table(file.getvalue())
