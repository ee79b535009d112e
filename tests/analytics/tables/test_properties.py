"""Seeded fuzzing: what is written comes back, and nothing else raises an unexpected error."""

import csv
import io
import math
import re
import zipfile
from datetime import date

import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from analytics.tables import (
    AmbiguousDates,
    CellError,
    TableError,
    parse_clock,
    parse_instant,
    read_table,
    read_toml,
)

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)

CELL = st.text("01,;\t|\"' \nxé=-.", max_size=6).map(str.strip).filter(lambda cell: not cell.startswith('="'))


@st.composite
def tables(draw):
    columns = [f"q{n}" for n in range(draw(st.integers(2, 5)))]
    row = st.tuples(*[CELL] * len(columns)).filter(any)
    return tuple(columns), draw(st.lists(row, max_size=6))


def as_workbook(columns, rows):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "strings_to_formulas": False}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([columns, *rows]):
            sheet.write_row(number, 0, row)
    return file.getvalue()


@seeded
@given(
    tables(),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["", "Week 4\r\n", "Week 4, all sites\r\n\r\n"]),
)
def test_any_delimited_table_comes_back_as_written(table, delimiter, encoding, quoting, title):
    columns, rows = table
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, quoting=quoting).writerows([columns, *rows])
    read = read_table((title + file.getvalue()).encode(encoding), expect=columns if title else ())
    assert (read.columns, [row.cells for row in read.rows]) == (columns, rows)


@settings(seeded, max_examples=30)
@given(tables())
def test_any_workbook_comes_back_as_written(table):
    read = read_table(as_workbook(*table))
    assert (read.columns, [row.cells for row in read.rows]) == table


@seeded
@given(st.binary(max_size=60) | st.text('ab1,;\t"\n\r =[].', max_size=40).map(str.encode))
def test_any_bytes_give_a_regular_table_or_a_named_fault(data):
    assert isinstance(attempt(read_toml, data, name="upload"), dict | TableError)
    assert_regular_or_refused(attempt(read_table, data, name="upload"))


def assert_regular_or_refused(table):
    if isinstance(table, TableError):
        assert str(table).startswith("upload")
    else:
        assert all(table.columns)
        assert all(len(row.cells) == len(table.columns) and any(row.cells) for row in table.rows)


WORKBOOK = as_workbook(("a", "b"), [("1", "x"), ("2", "y")])


@settings(seeded, max_examples=60)
@given(st.integers(4, len(WORKBOOK) - 1), st.integers(0, 255))
def test_a_damaged_workbook_is_refused_or_read_right(position, byte):
    table = attempt(read_table, WORKBOOK[:position] + bytes([byte]) + WORKBOOK[position + 1 :])
    assert isinstance(table, TableError) or [row.cells for row in table.rows] == [("1", "x"), ("2", "y")]


@settings(seeded, max_examples=60)
@given(st.data())
def test_a_workbook_with_odd_xml_gives_a_regular_table_or_a_named_fault(data):
    """A changed byte seldom gets past the archive's checksum, so this changes what is inside it."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(WORKBOOK)) as sound, zipfile.ZipFile(file, "w") as odd:
        for name in sound.namelist():
            xml = sound.read(name).decode()
            if name.endswith("sheet1.xml"):
                values = list(re.finditer(r'(?<=[rt]=")[^"]*|(?<=<v>)[^<]*', xml))
                start, end = data.draw(st.sampled_from(values)).span()
                new = data.draw(
                    st.sampled_from(["", "-1", "0", "9" * 12, "1e999", "A1", "XFD9", "b", "d", "e", "n"])
                )
                xml = xml[:start] + new + xml[end:]
            odd.writestr(name, xml)
    assert_regular_or_refused(attempt(read_table, file.getvalue(), name="upload"))


@seeded
@given(
    st.lists(st.dates(date(1970, 1, 1), date(2060, 1, 1)), min_size=1, max_size=4),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d-%m-%y", "%m/%d/%y", "%d.%m.%Y", "%d %b %Y", "%Y%m%d"]),
)
def test_dates_are_read_right_or_the_order_is_asked_for(days, form):
    table = read_table("\n".join(["id,date", *(f"1,{day:{form}}" for day in days)]).encode())
    try:
        parse = table.date_parser([1])
    except AmbiguousDates:
        parse = table.date_parser([1], "dmy" if form.startswith("%d") else "mdy")
    assert [parse(row.cells[1]) for row in table.rows] == days


@seeded
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.sampled_from([",.", ";,"]))
def test_numbers_come_back_as_written(numbers, marks):
    delimiter, point = marks
    lines = [f"id{delimiter}x", *(f"A{delimiter}{number!r}".replace(".", point) for number in numbers)]
    table = read_table("\n".join(lines).encode())
    assert [table.parse_number(row.cells[1]) for row in table.rows] == numbers


@seeded
@given(st.text("0129:-/., TZ+eapm٣", max_size=22) | st.text(max_size=8))
def test_any_cell_gives_a_value_or_a_cell_error(text):
    table = read_table(b"a,b\n1,2\n")
    number, clock = attempt(table.parse_number, text), attempt(parse_clock, text)
    instant = attempt(parse_instant, text)
    assert isinstance(number, CellError) or math.isfinite(number)
    assert isinstance(clock, CellError) or re.fullmatch(r"([01]\d|2[0-3]):[0-5]\d", clock)
    assert isinstance(instant, CellError) or instant.utcoffset() is not None
    assert isinstance(attempt(table.date_parser([0]), text), date | CellError)


def attempt(function, *arguments, **options):
    try:
        return function(*arguments, **options)
    except (TableError, CellError) as error:
        return error
